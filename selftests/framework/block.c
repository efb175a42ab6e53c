// SPDX-License-Identifier: GPL-2.0
/* The block node, on the bio path and on blk-mq: data, errors, limits and size. */
#include <linux/aio_abi.h>
#include <linux/fs.h>
#include <sys/syscall.h>

#include "fixture.h"

#define DIRECT (O_RDWR | O_DIRECT)
#define FOLDER "/sys/block/iotsd0.3.0/"

FIXTURE(node) {};

FIXTURE_VARIANT(node)
{
	const char *queue;
};

FIXTURE_VARIANT_ADD(node, bio) { "queue=bio " };
FIXTURE_VARIANT_ADD(node, mq) { "queue=mq " };

FIXTURE_SETUP(node)
{
	config = machine_open();
	machine_clear(config);
}

FIXTURE_TEARDOWN(node)
{
	machine_clear(config);
}

#define configure_disk(options)                                             \
	({                                                                  \
		char all[256];                                              \
									    \
		snprintf(all, sizeof(all), "%s%s", variant->queue, options); \
		configure(SD, all);                                         \
	})

static int resize(int iodn, const char *size, uint32_t flags)
{
	struct cf_resize call = { .iodn = iodn, .flags = flags };

	strcpy(call.size, size);
	return ioctl(config, CFRESIZE, &call);
}

static int open_log(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);

	lseek(log, 0, SEEK_END);
	return log;
}

static bool has_logged(int log, const char *part)
{
	char record[2048];
	ssize_t length;

	while ((length = read(log, record, sizeof(record))) > 0)
		if (memmem(record, length, part, strlen(part)))
			return true;
	return false;
}

/* Writes page N of the buffer, filled with N + 1, at N times @stride. */
static aio_context_t start_writes(int fd, int count, long stride)
{
	aio_context_t context = 0;

	syscall(SYS_io_setup, count, &context);
	for (int i = 0; i < count; i++) {
		struct iocb request = {
			.aio_lio_opcode = IOCB_CMD_PWRITE,
			.aio_fildes = fd,
			.aio_buf = (uintptr_t)memset(buffer + i * PAGE, i + 1, PAGE),
			.aio_nbytes = PAGE,
			.aio_offset = i * stride,
		};

		syscall(SYS_io_submit, context, 1, &(struct iocb *){ &request });
	}
	return context;
}

static int count_successes(aio_context_t context, int count)
{
	struct io_event event;
	int good = 0;

	while (count && syscall(SYS_io_getevents, context, 1, 1, &event, NULL) == 1) {
		good += event.res == PAGE;
		count--;
	}
	return good;
}

TEST_F(node, keeps_data_through_splits_discards_and_a_cut)
{
	int sd = configure_disk("cache=yes max_transfer=64K"), fd = must_open(BLOCK, DIRECT);
	uint64_t hole[2] = { PAGE, PAGE };

	ASSERT_EQ(0, fill(fd, 0, MiB, 1));
	ASSERT_EQ(0, ioctl(fd, BLKZEROOUT, hole));
	ASSERT_EQ(0, fsync(fd));
	ASSERT_EQ(0, fill(must_open(BLOCK, DIRECT | O_DSYNC), 2 * MiB, PAGE, 2));
	ASSERT_EQ(0, fill(fd, 3 * MiB, PAGE, 3));
	EXPECT_EQ(8, machine_power(config, sd, CF_POWER_CUT | CF_POWER_RESTORE, 0));
	EXPECT_EQ(0, content(fd, PAGE, PAGE));
	EXPECT_EQ(1, content(fd, 2 * PAGE, MiB - 2 * PAGE));
	EXPECT_EQ(2, content(fd, 2 * MiB, PAGE));
	EXPECT_EQ(0, content(fd, 3 * MiB, PAGE));
}

TEST_F(node, a_discard_gives_memory_back)
{
	int sd = configure_disk(""), fd = must_open(BLOCK, DIRECT);
	uint64_t range[2] = { 0, MiB - PAGE };

	ASSERT_EQ(0, fill(fd, 0, MiB, 1));
	ASSERT_EQ(0, ioctl(fd, BLKDISCARD, range));
	EXPECT_EQ(0, content(fd, 0, MiB - PAGE));
	EXPECT_EQ(PAGE, machine_ras(config, sd).memory_used);
}

TEST_F(node, a_claim_is_fenced_by_a_cut)
{
	int sd = configure_disk("cache=yes"), fd = must_open(BLOCK, DIRECT | O_EXCL);

	ASSERT_EQ(0, fill(fd, 0, PAGE, 1));
	machine_power(config, sd, CF_POWER_CUT | CF_POWER_RESTORE, 0);
	EXPECT_EQ(EIO, error_of(fsync(fd)));
	EXPECT_EQ(EIO, fill(fd, MiB, PAGE, 1));
	EXPECT_EQ(-EIO, content(fd, 0, PAGE));
	close(fd);
	EXPECT_EQ(0, fill(must_open(BLOCK, DIRECT), 0, PAGE, 1));
}

TEST_F(node, every_failure_is_a_quiet_eio_by_default)
{
	int sd = configure_disk("memory=4K"), fd = must_open(BLOCK, DIRECT), log = open_log();

	machine_fault(config, sd, "bad start=1M length=4K");
	EXPECT_EQ(-EIO, content(fd, MiB, PAGE));
	EXPECT_EQ(EIO, fill(fd, 0, 2 * PAGE, 1));
	EXPECT_FALSE(has_logged(log, "error, dev iotsd"));
}

TEST_F(node, linux_errors_tell_failures_apart_and_are_logged)
{
	int sd = configure_disk("errors=linux memory=4K"), fd = must_open(BLOCK, DIRECT);
	int log = open_log();

	machine_fault(config, sd, "bad start=1M length=4K");
	EXPECT_EQ(-ENODATA, content(fd, MiB, PAGE));
	/* Other tests may have used up what Linux lets a disk log in five seconds. */
	EXPECT_TRUE(eventually(
		has_logged(log, "critical medium error, dev iotsd0.3.0, sector 2048 op 0x0:(READ)") ||
		!content(fd, MiB, PAGE)));
	EXPECT_EQ(ENOSPC, fill(fd, 0, 2 * PAGE, 1));
	machine_fault(config, sd, "offline");
	EXPECT_EQ(-EIO, content(fd, 0, PAGE));
}

TEST_F(node, linux_errors_name_a_time_out)
{
	int sd = configure_disk("errors=linux timeout=200ms"), fd = must_open(BLOCK, DIRECT);

	machine_fault(config, sd, "hang");
	EXPECT_EQ(-ETIMEDOUT, content(fd, 0, PAGE));
}

TEST_F(node, a_wait_for_bandwidth_is_no_time_out)
{
	int sd = configure_disk("timeout=10ms"), fd = must_open(BLOCK, DIRECT);

	machine_fault(config, sd, "bandwidth rate=1M");
	EXPECT_EQ(32, count_successes(start_writes(fd, 32, MiB), 32));
	machine_fault(config, sd, "latency time=600s");
	EXPECT_EQ(EIO, fill(fd, 0, PAGE, 1));
}

TEST_F(node, pulling_it_fails_what_is_queued)
{
	int sd = configure_disk("queue_depth=2 timeout=600s"), fd = must_open(BLOCK, DIRECT);
	aio_context_t context;

	machine_fault(config, sd, "hang");
	context = start_writes(fd, 16, MiB);
	ASSERT_TRUE(eventually(disk_queue(sd).rv3 == 2));
	ASSERT_EQ(0, machine_pull(config, sd));
	EXPECT_EQ(0, count_successes(context, 16));
}

TEST_F(node, its_depth_can_be_raised_while_requests_wait)
{
	int sd = configure_disk("queue_depth=2 timeout=600s"), fd = must_open(BLOCK, DIRECT);
	aio_context_t context;

	machine_fault(config, sd, "hang");
	context = start_writes(fd, 16, MiB);
	ASSERT_TRUE(eventually(disk_queue(sd).rv3 == 2));
	ASSERT_EQ(0, send_command(sd, &(struct cf_send_command){ CF_SD_QUEUE, 12 }));
	EXPECT_TRUE(eventually(disk_queue(sd).rv3 == 12));
	machine_heal(config, sd, 0);
	EXPECT_EQ(16, count_successes(context, 16));
}

TEST_F(node, shows_its_geometry)
{
	configure_disk("physical_block_size=4K rotational=yes");
	EXPECT_STREQ("512\n", file_text(FOLDER "queue/logical_block_size"));
	EXPECT_STREQ("4096\n", file_text(FOLDER "queue/physical_block_size"));
	EXPECT_STREQ("4096\n", file_text(FOLDER "queue/minimum_io_size"));
	EXPECT_STREQ("1\n", file_text(FOLDER "queue/rotational"));
}

TEST_F(node, grows_and_shrinks_under_its_users)
{
	int sd = configure_disk("size=1M cache=yes"), fd = must_open(BLOCK, DIRECT);
	int raw = must_open(RAW, O_RDONLY), cached = must_open(BLOCK, O_RDONLY);

	ASSERT_EQ(0, fill(fd, 0, MiB, 1));
	ASSERT_EQ(0, resize(sd, "2M", 0));
	EXPECT_EQ(2 * MiB, lseek(fd, 0, SEEK_END));
	EXPECT_EQ(2 * MiB, lseek(raw, 0, SEEK_END));
	EXPECT_EQ(0, content(raw, MiB, MiB));
	EXPECT_EQ(0, fill(fd, MiB, MiB, 2));
	EXPECT_EQ(2, content(cached, MiB, MiB));

	EXPECT_EQ(IOT_EINVAL_WOULD_SHRINK, refusal(resize(sd, "1M", 0)));
	EXPECT_EQ(IOT_EINVAL_BAD_VALUE, refusal(resize(sd, "1000", CF_RESIZE_SHRINK)));
	EXPECT_EQ(2, content(fd, MiB, MiB));
	ASSERT_EQ(0, resize(sd, "512", CF_RESIZE_SHRINK));
	EXPECT_EQ(ENOSPC, fill(fd, 512, 512, 3));
	EXPECT_EQ(0, pread(raw, buffer, 512, 512));
	EXPECT_EQ(PAGE, machine_ras(config, sd).memory_used);

	ASSERT_EQ(0, resize(sd, "2M", 0));
	EXPECT_EQ(1, content(cached, 0, 512));
	EXPECT_EQ(0, content(cached, 512, MiB));
	EXPECT_EQ(0, content(cached, MiB, MiB));
}

TEST_F(machine, only_a_disk_with_latency_has_a_scheduler_by_default)
{
	configure(SD, "");
	configure("sd(scsi(0),4)", "latency=1us");
	EXPECT_EQ(ENOENT, error_of(access(FOLDER "mq", F_OK)));
	EXPECT_STREQ("0\n", file_text(FOLDER "queue/rotational"));
	EXPECT_TRUE(strstr(file_text("/sys/block/iotsd0.4.0/queue/scheduler"), "mq-deadline"));
	EXPECT_STREQ("1\n", file_text("/sys/block/iotsd0.4.0/queue/iostats"));
}

TEST_F(machine, neighbours_that_wait_are_merged_and_keep_their_data)
{
	enum { COUNT = 64 };
	int sd = configure(SD, "queue=mq queue_depth=1 timeout=600s");
	int fd = must_open(BLOCK, DIRECT);
	aio_context_t context;

	machine_fault(config, sd, "hang");
	context = start_writes(fd, COUNT, PAGE);
	machine_heal(config, sd, 0);
	ASSERT_EQ(COUNT, count_successes(context, COUNT));
	/* The first few may have left the scheduler before their neighbours came. */
	EXPECT_GE(COUNT / 4, machine_ras(config, sd).writes);
	for (int i = 0; i < COUNT; i++)
		EXPECT_EQ(i + 1, content(fd, i * PAGE, PAGE));
}

TEST_F(machine, a_cut_never_tears_a_physical_sector)
{
	int sd = configure(SD, "cache=yes physical_block_size=4K"), fd = must_open(BLOCK, DIRECT);
	int kept = 0;

	ASSERT_EQ(0, fill(fd, 0, MiB, 1));
	machine_power(config, sd, CF_POWER_CUT | CF_POWER_RESTORE | CF_POWER_TEAR, 1);
	for (off_t at = 0; at < MiB; at += PAGE) {
		ASSERT_GE(1, content(fd, at, PAGE));
		kept += buffer[0];
	}
	EXPECT_TRUE(kept > 0 && kept < MiB / PAGE);
}

TEST_F(machine, an_image_must_still_fit_after_a_shrink)
{
	int sd = configure(SD, "size=1M");
	struct cf_media call = { .iodn = sd, .opts = CF_MEDIA_BEGIN, .offset = MiB };

	ASSERT_EQ(0, ioctl(config, CFMEDIA, &call));
	ASSERT_EQ(0, resize(sd, "4K", CF_RESIZE_SHRINK));
	call.opts = CF_MEDIA_COMMIT;
	EXPECT_EQ(IOT_EINVAL_BAD_MEDIA, refusal(ioctl(config, CFMEDIA, &call)));
	close(config);
}

/* The scan holds the disk's open_mutex, and only a call on /dev/config can end it. */
TEST_F(node, shrinks_while_a_scan_of_its_partitions_hangs)
{
	int sd = configure_disk("size=2M"), fd = must_open(BLOCK, DIRECT);
	pid_t scan;

	machine_fault(config, sd, "hang forever=yes");
	scan = in_child(error_of(ioctl(fd, BLKRRPART)));
	ASSERT_TRUE(eventually(disk_queue(sd).rv3 == 1));
	EXPECT_EQ(0, resize(sd, "1M", CF_RESIZE_SHRINK));
	machine_heal(config, sd, 0);
	EXPECT_EQ(0, outcome(scan));
}

TEST_F(node, a_chosen_error_reaches_the_submitter)
{
	int sd = configure_disk(""), fd = must_open(BLOCK, DIRECT);

	machine_fault(config, sd, "error op=write errno=ENOSPC\nerror op=read errno=EBADE");
	EXPECT_EQ(ENOSPC, fill(fd, 0, PAGE, 1));
	EXPECT_EQ(-EBADE, content(fd, 0, PAGE));
}

TEST_F(node, a_rule_cuts_the_power_between_two_queued_writes)
{
	int sd = configure_disk("latency=1ms queue_depth=4"), fd = must_open(BLOCK, DIRECT);
	int written = 0;

	/* Half are overwrites, which the disk's timer carries out by itself. */
	for (int i = 0; i < 16; i += 2)
		ASSERT_EQ(0, fill(fd, i * MiB, PAGE, 0));
	machine_fault(config, sd, "powerfail op=write after=7");
	EXPECT_EQ(7, count_successes(start_writes(fd, 16, MiB), 16));
	machine_power(config, sd, CF_POWER_RESTORE, 0);
	for (int i = 0; i < 16; i++)
		written += content(fd, i * MiB, PAGE) == i + 1;
	EXPECT_EQ(7, written);
}

TEST_F(machine, a_partition_is_turned_off_alone_and_stays_off_after_a_scan)
{
	static const uint32_t entries[8] = { 0, 0x83, 2048, 2048, 0, 0x83, 4096, 2048 };
	int sd = configure(SD, ""), fd = must_open(BLOCK, DIRECT), part;
	struct cf_device device = machine_device(config, sd);
	struct cf_unxdrv off = { .major = device.block_major,
				 .minor = device.minor + 1,
				 .flags = CF_BLOCK };
	struct cf_unxdrv on = { .iodn = sd, .opts = CF_TURN_ON };

	EXPECT_EQ(IOT_ENXIO_NOT_CONFIGURED, refusal(ioctl(config, CFUDRV, &off)));
	memset(buffer, 0, 512);
	memcpy(buffer + 446, entries, sizeof(entries));
	memcpy(buffer + 510, "\x55\xaa", 2);
	ASSERT_EQ(512, pwrite(fd, buffer, 512, 0));
	ASSERT_EQ(0, ioctl(fd, BLKRRPART));
	part = must_open(BLOCK "p1", DIRECT);
	EXPECT_EQ(0, fill(part, 0, MiB, 5));
	EXPECT_EQ(IOT_EBUSY_HAS_OPEN_UNITS, refusal(ioctl(config, CFUDRV, &off)));
	close(part);

	ASSERT_EQ(0, ioctl(config, CFUDRV, &off));
	EXPECT_TRUE(machine_device(config, sd).flags & CF_DEV_TURNED_OFF);
	EXPECT_EQ(ENXIO, error_of(open(BLOCK "p1", O_RDONLY)));
	ASSERT_EQ(0, ioctl(fd, BLKRRPART));
	EXPECT_EQ(ENXIO, error_of(open(BLOCK "p1", O_RDONLY)));
	close(must_open(BLOCK "p2", O_RDONLY));
	close(must_open(RAW, O_RDONLY));

	ASSERT_EQ(0, ioctl(config, CFUDRV, &on));
	EXPECT_FALSE(machine_device(config, sd).flags & CF_DEV_TURNED_OFF);
	part = must_open(BLOCK "p1", DIRECT);
	EXPECT_EQ(MiB, lseek(part, 0, SEEK_END));
	EXPECT_EQ(5, content(part, 0, MiB));
}

TEST_HARNESS_MAIN
