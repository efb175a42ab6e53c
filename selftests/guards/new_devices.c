// SPDX-License-Identifier: GPL-2.0
/*
 * A new device shows nothing of the one that had its place and numbers, whose
 * descriptors and mappings are still there and must not reach it either.
 */
#include <iotree/tape.h>
#include <linux/mtio.h>
#include <termios.h>

#include "../framework/fixture.h"

#define SECRET 0x53
#define TAPE "/dev/iotst0.4.0n"
#define LINE "/dev/ttyIOTser0"

#define replace(iodn, spec, options)                     \
	({                                               \
		ASSERT_EQ(0, machine_pull(config, iodn)); \
		configure(spec, options);                \
	})

static int image_bytes(int iodn)
{
	struct cf_media call = { iodn, CF_MEDIA_READ, 0, (uintptr_t)buffer, MiB };

	return ioctl(config, CFMEDIA, &call) ?: (int)call.length;
}

TEST_F(machine, a_disk_is_zeros_through_every_way_in)
{
	int iodn = configure(SD, "size=1M cache=yes");
	int old = must_open(BLOCK, O_RDWR), old_raw = must_open(RAW, O_RDWR), fd;

	ASSERT_EQ(0, fill(old_raw, 0, MiB, SECRET));
	ASSERT_EQ(0, fsync(old_raw));
	/* In the disk's cache, and dirty in the page cache. */
	ASSERT_EQ(0, fill(old_raw, 0, MiB / 2, SECRET));
	ASSERT_EQ(0, fill(old, 0, MiB / 4, SECRET));
	iodn = replace(iodn, SD, "size=1M cache=yes");

	EXPECT_EQ(EIO, fill(old_raw, 0, PAGE, SECRET));
	fill(old, 0, PAGE, SECRET);
	fsync(old);
	close(old);
	EXPECT_EQ(0, image_bytes(iodn));
	EXPECT_EQ(0, content(must_open(BLOCK, O_RDONLY), 0, MiB));
	fd = must_open(RAW, O_RDWR);
	EXPECT_EQ(0, content(fd, 0, MiB));
	/* A page that is written in part, and one that a power cut takes back. */
	ASSERT_EQ(0, fill(fd, 512, 512, 1));
	EXPECT_EQ(0, content(fd, 0, 512));
	EXPECT_EQ(0, content(fd, 1024, MiB - 1024));
	EXPECT_EQ(1, machine_power(config, iodn, CF_POWER_CUT | CF_POWER_RESTORE, 0));
	EXPECT_EQ(0, content(fd, 0, MiB));
}

TEST_F(machine, a_tape_is_blank_and_a_record_has_no_more_than_was_written)
{
	int iodn = configure("st(scsi(0),4)", ""), old = must_open(TAPE, O_RDWR), fd;

	ASSERT_EQ(MiB, write(old, memset(buffer, SECRET, MiB), MiB));
	iodn = replace(iodn, "st(scsi(0),4)", "");

	EXPECT_EQ(EIO, error_of(write(old, buffer, PAGE)));
	close(old);
	EXPECT_EQ(0, image_bytes(iodn));
	fd = must_open(TAPE, O_RDWR);
	EXPECT_EQ(EIO, error_of(read(fd, buffer, MiB)));
	ASSERT_EQ(3, write(fd, "new", 3));
	ASSERT_EQ(0, ioctl(fd, MTIOCTOP, &(struct mtop){ MTREW, 1 }));
	EXPECT_EQ(3, read(fd, memset(buffer, 0, MiB), MiB));
	EXPECT_TRUE(all_bytes(buffer + 3, 0, MiB - 3));
	ASSERT_EQ(16, image_bytes(iodn));
	EXPECT_EQ(0, memcmp(buffer, "\3\0\0\0new\0\3\0\0\0\0\0\0\0", 16));
}

static int open_raw_line(void)
{
	int fd = open(LINE, O_RDWR | O_NOCTTY);
	struct termios modes;

	if (tcgetattr(fd, &modes) || cfgetospeed(&modes) != B9600)
		return -1;
	cfmakeraw(&modes);
	cfsetspeed(&modes, B115200);
	return tcsetattr(fd, TCSANOW, &modes) ?: fd;
}

TEST_F(machine, a_serial_line_has_no_old_input_output_or_settings)
{
	int iodn = configure("ser(0)", ""), old = open_raw_line(), fd, waiting;

	ASSERT_EQ(100, write(old, memset(buffer, SECRET, 100), 100));
	ASSERT_TRUE(eventually(!ioctl(old, FIONREAD, &waiting) && waiting == 100));
	ASSERT_GT(machine_fault(config, iodn, "hang"), 0);
	ASSERT_EQ(100, write(old, buffer, 100));
	replace(iodn, "ser(0)", "");

	fd = open_raw_line();
	ASSERT_GE(fd, 0);
	EXPECT_EQ(EIO, error_of(write(old, buffer, 100)));
	ASSERT_EQ(1, write(fd, "n", 1));
	EXPECT_EQ(0, read(old, buffer, PAGE));
	EXPECT_EQ(1, read(fd, buffer, PAGE));
	EXPECT_EQ('n', buffer[0]);
}

TEST_F(machine, a_board_has_zeroed_memory_and_an_empty_fifo)
{
	int iodn = configure("board(0)", ""), old = must_open(BOARD, O_RDWR), fd;
	char *stale = mmap(NULL, MiB, PROT_READ | PROT_WRITE, MAP_SHARED, old, 0);

	ASSERT_EQ(PAGE, write(old, memset(stale, SECRET, MiB), PAGE));
	replace(iodn, "board(0)", "");

	fd = must_open(BOARD, O_RDWR | O_NONBLOCK);
	EXPECT_EQ(EIO, error_of(write(old, "x", 1)));
	EXPECT_EQ(128 + SIGBUS, outcome(in_child(*(volatile char *)stale = SECRET)));
	EXPECT_EQ(EAGAIN, error_of(read(fd, buffer, PAGE)));
	EXPECT_TRUE(all_bytes(mmap(NULL, MiB, PROT_READ, MAP_SHARED, fd, 0), 0, MiB));
}

TEST_F(machine, rules_errors_and_traces_go_with_a_controller_and_its_disk)
{
	int scsi = configure("scsi(0)", ""), iodn = configure(SD, "");
	struct cf_buff ring = { iodn, ADD_IODN };
	char *records;

	ASSERT_EQ(0, ioctl(config, CFBUFF, &ring));
	ASSERT_GT(machine_fault(config, scsi, "error"), 0);
	ASSERT_EQ(-EIO, content(must_open(RAW, O_RDONLY), 0, PAGE));
	ASSERT_EQ(1, machine_ras(config, iodn).log_length);
	scsi = replace(scsi, "scsi(0)", "");
	iodn = configure(SD, "");

	EXPECT_STREQ("", machine_text(config, scsi, Q_FAULTS));
	EXPECT_TRUE(all_bytes(machine_ras(config, iodn).log, 0,
			      CF_ERROR_LOG_MAX * sizeof(struct cf_error)));
	ring = (struct cf_buff){ iodn, ADD_IODN };
	ASSERT_EQ(0, ioctl(config, CFBUFF, &ring));
	records = mmap(NULL, ring.map_length, PROT_READ, MAP_SHARED, config, ring.map_offset);
	EXPECT_TRUE(all_bytes(records + sizeof(struct cf_trace_header), 0,
			      ring.map_length - sizeof(struct cf_trace_header)));
}

TEST_HARNESS_MAIN
