// SPDX-License-Identifier: GPL-2.0
/* The disk's data path, its raw node, channel flags and interrupts. */
#include <linux/aio_abi.h>
#include <linux/fs.h>
#include <poll.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "fixture.h"

#define DIRECT (O_RDWR | O_DIRECT)

static int set_channel(int fd, uint32_t flags)
{
	return ioctl(fd, IOT_IOC_SET_CHANNEL, &flags);
}

static uint32_t get_channel(int fd)
{
	uint32_t flags = 0;

	ioctl(fd, IOT_IOC_GET_CHANNEL, &flags);
	return flags;
}

/* Interrupts of a line on one CPU, as /proc/interrupts has them. */
static long irq_count(int irq, int cpu)
{
	const char *text = file_text("/proc/interrupts");
	char label[16], *at;
	long count = -1;

	snprintf(label, sizeof(label), " %d:", irq);
	at = strstr(text, label);
	for (at = at ? at + strlen(label) : NULL; at && cpu >= 0; cpu--)
		count = strtol(at, &at, 10);
	return count;
}

TEST_F(machine, a_huge_disk_costs_only_what_is_written)
{
	const off_t size = 1L << 50;
	int sd = configure(SD, "size=1P"), fd = must_open(BLOCK, DIRECT);

	EXPECT_EQ(size, lseek(fd, 0, SEEK_END));
	EXPECT_EQ(0, content(fd, 1L << 40, MiB));
	EXPECT_EQ(0, fill(fd, size - 512, 512, 0xa5));
	EXPECT_EQ(0, fill(fd, (1L << 32) - 512, 1024, 0x5a));
	EXPECT_EQ(0xa5, content(fd, size - 512, 512));
	EXPECT_EQ(0, content(fd, size - PAGE, PAGE - 512));
	EXPECT_EQ(0x5a, content(fd, (1L << 32) - 512, 1024));
	EXPECT_EQ(0, content(fd, 0, PAGE));
	EXPECT_EQ(3 * PAGE, machine_ras(config, sd).memory_used);
}

TEST_F(machine, discards_zero_a_range_and_give_back_its_memory)
{
	int sd = configure(SD, "size=1T"), fd = must_open(BLOCK, DIRECT);
	uint64_t part[2] = { 512, 3 * PAGE }, all[2] = { 0, 1L << 40 };

	fill(fd, 0, MiB, 1);
	ASSERT_EQ(0, ioctl(fd, BLKZEROOUT, part));
	EXPECT_EQ(1, content(fd, 0, 512));
	EXPECT_EQ(0, content(fd, 512, 3 * PAGE));
	EXPECT_EQ(1, content(fd, 512 + 3 * PAGE, PAGE));
	EXPECT_EQ(MiB - 2 * PAGE, machine_ras(config, sd).memory_used);
	ASSERT_EQ(0, ioctl(fd, BLKDISCARD, all));
	EXPECT_EQ(0, content(fd, 0, MiB));
	EXPECT_EQ(0, machine_ras(config, sd).memory_used);
}

TEST_F(machine, a_new_disk_shows_nothing_of_an_earlier_one)
{
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);

	fill(fd, 0, MiB, 0x77);
	close(fd);
	ASSERT_EQ(0, machine_remove(config, sd));
	configure(SD, "");
	fd = must_open(RAW, O_RDWR);
	for (off_t at = 0; at < MiB; at += PAGE) {
		ASSERT_EQ(0, fill(fd, at, 512, 1));
		ASSERT_EQ(0, content(fd, at + 512, PAGE - 512));
	}
}

TEST_F(machine, partitions_take_the_minors_after_their_disk)
{
	static const uint32_t entry[4] = { 0, 0x83, 2048, 4096 };
	int sd = configure(SD, ""), fd = must_open(BLOCK, DIRECT);
	struct stat part;

	memset(buffer, 0, 512);
	memcpy(buffer + 446, entry, sizeof(entry));
	memcpy(buffer + 510, "\x55\xaa", 2);
	ASSERT_EQ(512, pwrite(fd, buffer, 512, 0));
	ASSERT_EQ(0, ioctl(fd, BLKRRPART));
	ASSERT_EQ(0, stat(BLOCK "p1", &part));
	EXPECT_EQ(machine_device(config, sd).minor + 1, minor(part.st_rdev));
	EXPECT_EQ(0, fill(must_open(BLOCK "p1", DIRECT), 0, PAGE, 9));
	EXPECT_EQ(9, content(fd, MiB, PAGE));
	close(fd);
	EXPECT_EQ(IOT_EBUSY_HAS_OPEN_UNITS, refusal(machine_remove(config, sd)));
}

TEST_F(machine, the_raw_node_takes_whole_sectors_within_the_disk)
{
	int fd;

	configure(SD, "size=1M max_transfer=512K");
	fd = must_open(RAW, O_RDWR);
	EXPECT_EQ(0, fill(fd, 512, 512 * KiB, 3));
	EXPECT_EQ(3, content(must_open(BLOCK, DIRECT), 512, 512 * KiB));
	EXPECT_EQ(EINVAL, fill(fd, 0, 511, 1));
	EXPECT_EQ(IOT_EINVAL_ILLEGAL_REQUEST_SIZE, channel_status(fd));
	EXPECT_EQ(-EINVAL, content(fd, 0, 512 * KiB + 512));
	EXPECT_EQ(IOT_EINVAL_REQUEST_TOO_LARGE, channel_status(fd));
	EXPECT_EQ(-ENXIO, content(fd, 100, 512));
	EXPECT_EQ(-ENXIO, content(fd, MiB + 512, 512));
	EXPECT_EQ(ENXIO, fill(fd, MiB, 512, 1));
	EXPECT_EQ(IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS, channel_status(fd));
	EXPECT_EQ(0, pread(fd, buffer, 512, MiB));
	EXPECT_EQ(512, pread(fd, buffer, 1024, MiB - 512));
	EXPECT_EQ(EFAULT, error_of(syscall(SYS_pwrite64, fd, NULL, 512, 0)));
	EXPECT_EQ(0, content(fd, 0, 512));
	EXPECT_EQ(MiB, lseek(fd, 0, SEEK_END));
	EXPECT_EQ(1, poll(&(struct pollfd){ fd, POLLIN }, 1, 0));
	EXPECT_EQ(ENODEV, error_of(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 0)));
}

TEST_F(machine, the_block_node_splits_what_is_too_large)
{
	int sd = configure(SD, "max_transfer=64K block_size=4K");
	int fd = must_open(BLOCK, DIRECT);

	EXPECT_EQ(0, fill(fd, PAGE, MiB, 4));
	EXPECT_EQ(4, content(fd, PAGE, MiB));
	EXPECT_EQ(16, machine_ras(config, sd).writes);
	EXPECT_EQ(MiB, machine_ras(config, sd).bytes_written);
	EXPECT_EQ(EINVAL, fill(must_open(RAW, O_RDWR), 0, 512, 1));
}

TEST_F(machine, vectors_may_cut_sectors_anywhere)
{
	char a[100], b[924], whole[1024];
	struct iovec vector[] = { { a, sizeof(a) }, { b, sizeof(b) } };
	int fd;

	configure(SD, "");
	fd = must_open(RAW, O_RDWR);
	memset(a, 'a', sizeof(a));
	memset(b, 'b', sizeof(b));
	ASSERT_EQ(1024, writev(fd, vector, 2));
	ASSERT_EQ(1024, pread(fd, whole, 1024, 0));
	EXPECT_TRUE(all_bytes(whole, 'a', 100) && all_bytes(whole + 100, 'b', 924));
	ASSERT_EQ(1024, readv(fd, vector, 2));
	EXPECT_TRUE(all_bytes(a, 0, 100) && all_bytes(b, 0, 924));
}

TEST_F(machine, a_read_only_disk_refuses_writes)
{
	configure(SD, "readonly=yes");
	EXPECT_EQ(EROFS, error_of(open(RAW, O_RDWR)));
	EXPECT_EQ(0, content(must_open(RAW, O_RDONLY), 0, 512));
	EXPECT_EQ(EROFS, error_of(open(BLOCK, O_RDWR)));
	EXPECT_EQ(0, content(must_open(BLOCK, O_RDONLY), 0, 512));
	EXPECT_EQ(EROFS, error_of(open(BLOCK, O_WRONLY)));
}

TEST_F(machine, the_self_id_is_checked_in_every_sector)
{
	struct iot_self_id id = { 0x0707070707070707, 1 };
	int fd;

	configure(SD, "");
	fd = must_open(RAW, O_RDWR);
	fill(fd, 0, 1024, 7);
	ASSERT_EQ(0, ioctl(fd, IOT_IOC_SET_SELF_ID, &id));
	EXPECT_EQ(7, content(fd, 0, 1024));
	EXPECT_EQ(-EIO, content(fd, 0, 1536));
	EXPECT_EQ(IOT_EIO_SELF_ID_MISMATCH, channel_status(fd));
	EXPECT_EQ(0xee, buffer[0]);
	id.check = 0;
	ASSERT_EQ(0, ioctl(fd, IOT_IOC_SET_SELF_ID, &id));
	EXPECT_EQ(0, content(fd, 1024, 512));
}

TEST_F(machine, open_flags_become_channel_flags)
{
	int fd;

	configure(SD, "");
	fd = must_open(RAW, O_WRONLY | O_APPEND | O_SYNC | O_NOCTTY | O_EXCL);
	EXPECT_EQ(IOT_CHANNEL_WRITE | IOT_CHANNEL_APPEND | IOT_CHANNEL_SYNC |
			  IOT_CHANNEL_NOCTTY | IOT_CHANNEL_EXCLUSIVE,
		  get_channel(fd));
	close(fd);
	fd = must_open(RAW, O_RDONLY);
	fcntl(fd, F_SETFL, O_NONBLOCK | O_ASYNC);
	EXPECT_EQ(IOT_CHANNEL_READ | IOT_CHANNEL_NONBLOCK | IOT_CHANNEL_NO_WAIT |
			  IOT_CHANNEL_ASYNC,
		  get_channel(fd));
	EXPECT_EQ(EINVAL, error_of(set_channel(fd, IOT_CHANNEL_WRITE)));
}

TEST_F(machine, an_exclusive_open_is_the_only_one)
{
	int fd;

	configure(SD, "");
	fd = must_open(RAW, O_RDONLY | O_EXCL);
	EXPECT_EQ(ENXIO, error_of(open(RAW, O_RDONLY)));
	EXPECT_EQ(ENXIO, error_of(open(BLOCK, O_RDONLY)));
	close(fd);
	must_open(BLOCK, O_RDONLY);
	EXPECT_EQ(ENXIO, error_of(open(RAW, O_RDONLY | O_EXCL)));
}

TEST_F(machine, writers_can_be_excluded)
{
	int fd, writer;

	configure(SD, "");
	fd = must_open(RAW, O_RDWR);
	writer = must_open(RAW, O_WRONLY);
	EXPECT_EQ(ENXIO, error_of(set_channel(fd, IOT_CHANNEL_EXCLUDE_WRITERS)));
	EXPECT_EQ(IOT_ENXIO_OPEN_INTENT_CONFLICTS, channel_status(fd));
	close(writer);
	ASSERT_EQ(0, set_channel(fd, IOT_CHANNEL_EXCLUDE_WRITERS));
	EXPECT_EQ(ENXIO, error_of(open(RAW, O_WRONLY)));
	EXPECT_EQ(ENXIO, error_of(open(BLOCK, O_WRONLY)));
	close(must_open(BLOCK, O_RDONLY));
	ASSERT_EQ(0, set_channel(fd, 0));
	must_open(RAW, O_WRONLY);
}

TEST_F(machine, write_intent_on_the_block_node_ends_with_the_writer)
{
	int raw, writer;

	configure(SD, "");
	raw = must_open(RAW, O_RDONLY);
	for (int claim = 0; claim < 2; claim++) {
		pid_t reader = in_child(open(BLOCK, O_RDONLY) < 0 || raise(SIGSTOP));

		waitpid(reader, NULL, WUNTRACED);
		writer = must_open(BLOCK, O_WRONLY | (claim ? O_EXCL : 0));
		close(must_open(BLOCK, O_RDONLY));
		EXPECT_EQ(ENXIO, error_of(set_channel(raw, IOT_CHANNEL_EXCLUDE_WRITERS)));
		close(writer);
		EXPECT_EQ(0, set_channel(raw, IOT_CHANNEL_EXCLUDE_WRITERS));
		set_channel(raw, 0);
		kill(reader, SIGCONT);
		EXPECT_EQ(0, outcome(reader));
	}
}

/* O_EXCL claims a block device just as a mount does. */
TEST_F(machine, a_claimed_disk_and_a_raw_writer_exclude_each_other)
{
	int fd;

	configure(SD, "");
	fd = must_open(BLOCK, O_RDWR | O_EXCL);
	EXPECT_EQ(ENXIO, error_of(open(RAW, O_WRONLY)));
	close(must_open(RAW, O_RDONLY));
	close(fd);
	must_open(RAW, O_WRONLY);
	EXPECT_EQ(ENXIO, error_of(open(BLOCK, O_RDONLY | O_EXCL)));
}

TEST_F(machine, only_a_disk_with_latency_interrupts)
{
	int sd = configure(SD, ""), irq = machine_device(config, sd).irq, slow;
	char affinity[64];
	double start;

	fill(must_open(BLOCK, DIRECT), 0, PAGE, 1);
	EXPECT_EQ(0, irq_count(irq, 0) + irq_count(irq, 1));

	slow = configure("sd(scsi(0),4)", "latency=30ms");
	EXPECT_EQ(irq, machine_device(config, slow).irq);
	snprintf(affinity, sizeof(affinity), "/proc/irq/%d/smp_affinity_list", irq);
	for (int cpu = 0; cpu < 2; cpu++) {
		int fd = must_open("/dev/iotsd0.4.0", DIRECT);
		long here = irq_count(irq, cpu), there = irq_count(irq, !cpu);

		ASSERT_EQ(0, set_file(affinity, cpu ? "1" : "0"));
		start = seconds();
		EXPECT_EQ(0, fill(fd, 0, PAGE, 2 + cpu));
		EXPECT_EQ(2 + cpu, content(fd, 0, PAGE));
		EXPECT_TRUE(seconds() - start >= 0.06);
		EXPECT_EQ(here + 2, irq_count(irq, cpu));
		EXPECT_EQ(there, irq_count(irq, !cpu));
	}
}

TEST_F(machine, requests_beyond_the_queue_depth_wait_their_turn)
{
	enum { COUNT = 16 };
	int sd = configure(SD, "queue_depth=4 timeout=600s"), fd = must_open(BLOCK, DIRECT);
	struct iocb requests[COUNT], *pointers[COUNT];
	struct io_event events[COUNT];
	aio_context_t context = 0;

	ASSERT_EQ(0, syscall(SYS_io_setup, COUNT, &context));
	for (int i = 0; i < COUNT; i++) {
		pointers[i] = &requests[i];
		requests[i] = (struct iocb){
			.aio_lio_opcode = IOCB_CMD_PWRITE,
			.aio_fildes = fd,
			.aio_buf = (uintptr_t)memset(buffer + i * PAGE, i, PAGE),
			.aio_nbytes = PAGE,
			.aio_offset = i * PAGE,
		};
	}
	machine_fault(config, sd, "hang");
	ASSERT_EQ(COUNT, syscall(SYS_io_submit, context, COUNT, pointers));
	EXPECT_EQ(4, disk_queue(sd).rv3);
	EXPECT_EQ(COUNT - 4, disk_queue(sd).rv4);
	machine_heal(config, sd, 0);
	ASSERT_EQ(COUNT, syscall(SYS_io_getevents, context, COUNT, COUNT, events, NULL));
	for (int i = 0; i < COUNT; i++) {
		EXPECT_EQ(PAGE, events[i].res);
		EXPECT_EQ(i, content(fd, i * PAGE, PAGE));
	}
}

TEST_F(machine, pulling_a_busy_controller_fails_its_requests)
{
	int scsi = configure("scsi(0)", ""), sd = configure(SD, "queue_depth=1 timeout=600s");
	int block = must_open(BLOCK, DIRECT), raw = must_open(RAW, O_RDWR);
	int irq = machine_device(config, sd).irq;
	pid_t first, second;

	machine_fault(config, sd, "hang");
	first = in_child(fill(block, 0, PAGE, 1));
	second = in_child(fill(raw, 0, PAGE, 1));
	ASSERT_TRUE(eventually(disk_queue(sd).rv4 == 1));
	ASSERT_EQ(0, machine_pull(config, scsi));
	EXPECT_EQ(EIO, outcome(first));
	EXPECT_EQ(EIO, outcome(second));
	EXPECT_EQ(ENOENT, error_of(access(BLOCK, F_OK)));

	/* Its successor has the same numbers, and the old descriptors miss it. */
	configure(SD, "");
	EXPECT_NE(0, fill(block, 0, PAGE, 1));
	EXPECT_EQ(EIO, fill(raw, 0, PAGE, 1));
	EXPECT_EQ(IOT_EIO_HARDWARE_REMOVED, channel_status(raw));
	EXPECT_EQ(0, content(must_open(RAW, O_RDONLY), 0, PAGE));
	close(block);
	close(raw);
	EXPECT_TRUE(eventually(irq_count(irq, 0) == -1));
}

TEST_HARNESS_MAIN
