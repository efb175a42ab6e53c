// SPDX-License-Identifier: GPL-2.0
/* Fault rules, power cuts, media and memory limits, on a disk. */
#include <linux/blkpg.h>

#include "fixture.h"

#define DIRECT (O_RDWR | O_DIRECT)
#define CYCLE (CF_POWER_CUT | CF_POWER_RESTORE)

/* Bit N is set if the Nth of 64 reads failed. */
static uint64_t failures(int fd)
{
	uint64_t bits = 0;

	for (int i = 0; i < 64; i++)
		bits |= (uint64_t)(content(fd, 0, 512) < 0) << i;
	return bits;
}

static int media(int iodn, uint32_t opts, uint64_t *offset, uint32_t length)
{
	struct cf_media call = { iodn, opts, *offset, (uintptr_t)buffer, length };

	if (ioctl(config, CFMEDIA, &call))
		return -1;
	*offset = call.offset;
	return call.length;
}

#define media_at(iodn, opts, at, length) media(iodn, opts, &(uint64_t){ at }, length)

TEST_F(machine, wrong_rules_are_refused_all_together)
{
	static const char *const cases[][2] = {
		{ "melt", "'melt' is not a fault of sd devices, which have: bad error" },
		{ "hang\nlatency", "rule 2: this latency rule needs time=TIME" },
		{ "error heal=yes", "there is no key 'heal'" },
		{ "error chance=101%", "chance must be at most 100%" },
		{ "corrupt op=flush", "applies only to reads and writes" },
		{ "offline count=1", "takes no keys" },
		{ "\n ", "no fault rule was given" },
	};
	int sd = configure(SD, "");

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(EINVAL, error_of(machine_fault(config, sd, cases[i][0])));
		EXPECT_TRUE(strstr(machine_detail(config), cases[i][1]))
		TH_LOG("%s", machine_detail(config));
	}
	EXPECT_STREQ("", machine_text(config, sd, Q_FAULTS));
	EXPECT_EQ(EINVAL, error_of(machine_heal(config, sd, 7)));

	for (int i = 0; i < CF_FAULT_RULES_MAX; i++)
		strcpy((char *)buffer + 5 * i, "hang\n");
	EXPECT_EQ(CF_FAULT_RULES_MAX, machine_fault(config, sd, (char *)buffer));
	EXPECT_EQ(IOT_EINVAL_TABLE_FULL, refusal(machine_fault(config, sd, "hang")));
}

TEST_F(machine, a_bad_range_lasts_and_is_logged)
{
	int sd = configure(SD, ""), fd = must_open(BLOCK, DIRECT);
	int rule = machine_fault(config, sd, "bad start=8K length=1K");
	struct cf_ras ras;

	EXPECT_EQ(0, content(fd, 0, 8 * KiB));
	EXPECT_EQ(0, content(fd, 9 * KiB, 512));
	EXPECT_EQ(EIO, fill(fd, 8 * KiB, PAGE, 1));
	for (int i = 0; i < 20; i++)
		EXPECT_EQ(-EIO, content(fd, 8 * KiB + 512, 512));
	ras = machine_ras(config, sd);
	EXPECT_EQ(21, ras.errors);
	EXPECT_EQ(21, ras.faults_fired);
	ASSERT_EQ(CF_ERROR_LOG_MAX, ras.log_length);
	EXPECT_EQ(8 * KiB + 512, ras.log[0].offset);
	EXPECT_EQ(IOT_EIO_HARD_IO_ERROR, ras.log[0].status);
	ASSERT_EQ(0, machine_heal(config, sd, rule));
	EXPECT_EQ(0, content(fd, 8 * KiB, PAGE));
}

TEST_F(machine, a_write_heals_only_what_it_covers)
{
	int sd = configure(SD, ""), fd = must_open(BLOCK, DIRECT);

	machine_fault(config, sd, "bad start=4K length=12K heal=yes");
	EXPECT_EQ(0, fill(fd, 2 * PAGE, PAGE, 1));
	EXPECT_STREQ("1 0 bad start=4K length=4K heal=yes\n"
		     "1 0 bad start=12K length=4K heal=yes\n",
		     machine_text(config, sd, Q_FAULTS));
	EXPECT_EQ(-EIO, content(fd, PAGE, PAGE));
	EXPECT_EQ(1, content(fd, 2 * PAGE, PAGE));
	EXPECT_EQ(0, fill(fd, PAGE + 512, 2 * PAGE, 2));
	EXPECT_EQ(-EIO, content(fd, PAGE, 512));
	EXPECT_EQ(2, content(fd, PAGE + 512, 2 * PAGE));
	EXPECT_EQ(-EIO, content(fd, 3 * PAGE + 512, 512));
	EXPECT_EQ(0, fill(fd, 0, 4 * PAGE, 3));
	EXPECT_STREQ("", machine_text(config, sd, Q_FAULTS));
}

TEST_F(machine, errors_come_every_nth_time_or_by_seed)
{
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);
	const char *const rules[] = { "error chance=25% seed=1", "error chance=25% seed=1",
				      "error chance=25% seed=2", "error every=4 count=3",
				      "error op=write" };
	uint64_t bits[ARRAY_SIZE(rules)];

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		ASSERT_GT(machine_fault(config, sd, rules[i]), 0);
		bits[i] = failures(fd);
		machine_heal(config, sd, 0);
	}
	EXPECT_EQ(bits[0], bits[1]);
	EXPECT_NE(bits[0], bits[2]);
	EXPECT_LT(abs(__builtin_popcountll(bits[0]) - 16), 10);
	EXPECT_EQ(0x888, bits[3]);
	EXPECT_EQ(0, bits[4]);
}

TEST_F(machine, soft_errors_are_retried_unless_the_channel_forbids_it)
{
	int sd = configure(SD, "retries=2"), fd = must_open(RAW, O_RDWR);
	uint32_t flags = IOT_CHANNEL_NO_RETRIES;

	machine_fault(config, sd, "error soft=yes count=5");
	EXPECT_EQ(EIO, fill(fd, 0, 512, 1));
	EXPECT_EQ(IOT_EIO_HARD_IO_ERROR, channel_status(fd));
	EXPECT_EQ(0, fill(fd, 0, 512, 1));
	EXPECT_EQ(4, machine_ras(config, sd).retries);
	ASSERT_EQ(0, ioctl(fd, IOT_IOC_SET_CHANNEL, &flags));
	machine_fault(config, sd, "error soft=yes count=1");
	EXPECT_EQ(-EIO, content(fd, 0, 512));
	EXPECT_EQ(4, machine_ras(config, sd).retries);
}

TEST_F(machine, latency_and_bandwidth_slow_a_disk_down)
{
	int scsi = configure("scsi(0)", ""), sd = configure(SD, "");
	int fd = must_open(BLOCK, DIRECT);
	double start = seconds();

	machine_fault(config, sd, "latency time=100ms count=1");
	EXPECT_EQ(0, content(fd, 0, 512));
	EXPECT_TRUE(seconds() - start >= 0.1);
	machine_fault(config, scsi, "bandwidth rate=10M");
	start = seconds();
	EXPECT_EQ(0, fill(fd, 0, MiB, 1));
	EXPECT_EQ(1, content(fd, 0, MiB));
	EXPECT_TRUE(seconds() - start >= 0.2);
}

TEST_F(machine, a_hung_write_times_out_and_is_not_done)
{
	int sd = configure(SD, "timeout=100ms"), fd = must_open(RAW, O_RDWR);
	double start = seconds();

	machine_fault(config, sd, "hang");
	EXPECT_EQ(EIO, fill(fd, 0, 512, 1));
	EXPECT_EQ(IOT_EIO_TIMED_OUT, channel_status(fd));
	EXPECT_TRUE(seconds() - start >= 0.1);
	EXPECT_EQ(1, machine_ras(config, sd).timeouts);
	machine_heal(config, sd, 0);
	EXPECT_EQ(0, content(fd, 0, 512));
}

TEST_F(machine, a_hung_raw_transfer_can_be_killed_and_is_not_done)
{
	int sd = configure(SD, "queue_depth=1 timeout=600s"), fd = must_open(RAW, O_RDWR);
	pid_t active, waiting;

	machine_fault(config, sd, "hang");
	active = in_child(content(fd, 0, 512));
	ASSERT_TRUE(eventually(disk_queue(sd).rv3 == 1));
	waiting = in_child(fill(fd, 0, 512, 1));
	ASSERT_TRUE(eventually(disk_queue(sd).rv4 == 1));
	kill(waiting, SIGKILL);
	ASSERT_TRUE(eventually(disk_queue(sd).rv4 == 0));
	EXPECT_EQ(128 + SIGKILL, outcome(waiting));
	kill(active, SIGTERM);
	EXPECT_EQ(128 + SIGTERM, outcome(active));
	machine_heal(config, sd, 0);
	EXPECT_EQ(0, content(fd, 0, 512));
	EXPECT_EQ(0, machine_ras(config, sd).errors);
}

TEST_F(machine, corruption_and_dropped_writes_are_silent)
{
	int sd = configure(SD, ""), fd = must_open(BLOCK, DIRECT), flipped = 0;

	machine_fault(config, sd, "corrupt op=read count=1");
	EXPECT_EQ(256, content(fd, 0, PAGE));
	EXPECT_EQ(0, content(fd, 0, PAGE));
	machine_fault(config, sd, "corrupt op=write count=1");
	EXPECT_EQ(0, fill(fd, 0, PAGE, 0xff));
	EXPECT_TRUE(all_bytes(buffer, 0xff, PAGE));
	content(fd, 0, PAGE);
	for (int i = 0; i < PAGE; i++)
		flipped += __builtin_popcount(buffer[i] ^ 0xff);
	EXPECT_EQ(1, flipped);
	machine_fault(config, sd, "drop op=write");
	EXPECT_EQ(0, fill(fd, PAGE, PAGE, 1));
	EXPECT_EQ(0, content(fd, PAGE, PAGE));
	EXPECT_EQ(0, machine_ras(config, sd).errors);
}

TEST_F(machine, an_offline_disk_neither_opens_nor_works)
{
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);

	machine_fault(config, sd, "offline");
	EXPECT_EQ(ENXIO, error_of(open(BLOCK, O_RDONLY)));
	EXPECT_EQ(-EIO, content(fd, 0, 512));
	EXPECT_EQ(IOT_EIO_PHYSICAL_UNIT_FAILURE, channel_status(fd));
	machine_heal(config, sd, 0);
	EXPECT_EQ(0, content(fd, 0, 512));

	must_open(BLOCK, O_RDONLY);
	machine_fault(config, sd, "offline");
	EXPECT_EQ(ENXIO, error_of(open(BLOCK, O_RDONLY)));
}

TEST_F(machine, a_buffered_write_fails_at_fsync)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, O_RDWR);

	machine_fault(config, sd, "error op=write count=1");
	EXPECT_EQ(0, fill(fd, 0, PAGE, 1));
	EXPECT_EQ(EIO, error_of(fsync(fd)));
	machine_fault(config, sd, "error op=flush count=1");
	EXPECT_EQ(EIO, error_of(fsync(fd)));
	EXPECT_EQ(0, fsync(fd));
}

TEST_F(machine, a_power_cut_loses_what_was_not_flushed)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, DIRECT);
	int buffered = must_open(BLOCK, O_RDONLY), raw = must_open(RAW, O_RDWR);

	fill(fd, 0, 2 * PAGE, 1);
	ASSERT_EQ(0, fsync(fd));
	fill(raw, 4 * PAGE, PAGE, 4);
	ASSERT_EQ(0, fsync(raw));
	fill(fd, PAGE, 2 * PAGE, 2);
	fill(must_open(RAW, O_RDWR | O_SYNC), 2 * PAGE, 512, 3);
	EXPECT_EQ(2, content(buffered, PAGE, PAGE));

	EXPECT_EQ(15, machine_power(config, 0, CYCLE, 0));
	EXPECT_EQ(1, content(buffered, 0, 2 * PAGE));
	EXPECT_EQ(3, content(fd, 2 * PAGE, 512));
	EXPECT_EQ(0, content(fd, 2 * PAGE + 512, PAGE));
	EXPECT_EQ(4, content(fd, 4 * PAGE, PAGE));
	EXPECT_EQ(1, machine_ras(config, sd).power_failures);
	EXPECT_EQ(4 * PAGE, machine_ras(config, sd).memory_used);
}

TEST_F(machine, a_seed_tears_the_same_sectors_each_time)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, DIRECT);
	char image[3][512];

	for (int round = 0; round < 3; round++) {
		long lost, old = 0;

		fill(fd, 0, 256 * KiB, 1);
		fsync(fd);
		fill(fd, 0, 256 * KiB, 2);
		lost = machine_power(config, sd, CYCLE | CF_POWER_TEAR, round / 2);
		content(fd, 0, 256 * KiB);
		for (int sector = 0; sector < 512; sector++) {
			image[round][sector] = buffer[512 * sector];
			ASSERT_TRUE(all_bytes(buffer + 512 * sector, image[round][sector], 512));
			old += image[round][sector] == 1;
		}
		EXPECT_EQ(lost, old);
		EXPECT_LT(labs(lost - 256), 128);
	}
	EXPECT_EQ(0, memcmp(image[0], image[1], 512));
	EXPECT_NE(0, memcmp(image[0], image[2], 512));
}

TEST_F(machine, a_full_cache_writes_itself_out)
{
	int sd = configure(SD, "cache=yes cache_size=64K"), fd = must_open(BLOCK, DIRECT);

	fill(fd, 0, 68 * KiB, 1);
	EXPECT_EQ(8, machine_power(config, sd, CYCLE, 0));
	EXPECT_EQ(1, content(fd, 0, 64 * KiB));
}

TEST_F(machine, a_disk_without_power_fails_until_its_driver_restarts_it)
{
	int scsi = configure("scsi(0)", ""), sd = configure(SD, "latency=1us timeout=600s");
	int fd = must_open(RAW, O_RDWR);
	pid_t writer;

	fill(fd, 0, PAGE, 1);
	machine_fault(config, sd, "hang count=1");
	writer = in_child(fill(fd, 0, PAGE, 2));
	ASSERT_TRUE(eventually(disk_queue(sd).rv3 == 1));
	EXPECT_EQ(0, machine_power(config, scsi, CF_POWER_CUT, 0));
	EXPECT_EQ(EIO, outcome(writer));
	EXPECT_EQ(-EIO, content(fd, 0, PAGE));
	EXPECT_EQ(IOT_EIO_POWER_FAILED, refusal(machine_power(config, sd, CF_POWER_RESTORE, 0)));
	machine_power(config, scsi, CF_POWER_RESTORE, 0);
	EXPECT_EQ(1, content(fd, 0, PAGE));
}

static int power_many(const int *iodns, int count, uint32_t flags)
{
	struct cf_power call = { .flags = flags, .count = count, .iodns = (uintptr_t)iodns };

	return ioctl(config, CFPOWER, &call) ?: (int)call.devices;
}

TEST_F(machine, a_list_of_devices_is_cut_once_each_or_not_at_all)
{
	int scsi = configure("scsi(0)", ""), sd = configure(SD, "");
	int board = configure("board(0)", "");
	int all[] = { sd, board, scsi, sd }, stale[] = { sd, board + 1 };

	EXPECT_EQ(ENODEV, error_of(power_many(stale, 2, CYCLE)));
	EXPECT_EQ(EFAULT, error_of(power_many(NULL, 2, CYCLE)));
	EXPECT_EQ(EINVAL, error_of(power_many(all, 1 << 30, CYCLE)));
	EXPECT_EQ(EINVAL, error_of(power_many(all, 0, CYCLE)));
	EXPECT_EQ(3, power_many(all, 4, CF_POWER_CUT));
	EXPECT_EQ(1, machine_ras(config, sd).power_failures);
	EXPECT_EQ(IOT_EIO_POWER_FAILED, refusal(power_many(all, 2, CF_POWER_RESTORE)));
	EXPECT_TRUE(machine_device(config, board).flags & CF_DEV_UNPOWERED);
	EXPECT_EQ(3, power_many(all, 4, CF_POWER_RESTORE));
}

/* As a mirror would: once @first fails, tries to note that on @second. */
static int note_failure(int first, int second)
{
	while (!fill(first, 0, 512, 1))
		;
	return fill(second, 0, 512, 1);
}

TEST_F(machine, no_device_of_a_cut_outlives_another)
{
	int iodns[66], count = 0, first, second;
	char spec[32];

	/* The boards between the disks make the cut take a while. */
	iodns[count++] = configure(SD, "cache=yes");
	while (count < (int)ARRAY_SIZE(iodns) - 1) {
		snprintf(spec, sizeof(spec), "board(%d)", count);
		iodns[count++] = machine_plug(config, spec, "");
	}
	iodns[count++] = configure("sd(scsi(1),0)", "cache=yes");
	first = must_open(BLOCK, DIRECT);
	second = must_open("/dev/iotsd1.0.0", DIRECT);
	for (int round = 0; round < 20; round++) {
		uint64_t writes = machine_ras(config, iodns[0]).writes;
		pid_t mirror = in_child(note_failure(first, second));

		ASSERT_TRUE(eventually(machine_ras(config, iodns[0]).writes > writes));
		ASSERT_EQ(count, power_many(iodns, count, CF_POWER_CUT));
		ASSERT_EQ(EIO, outcome(mirror));
		ASSERT_EQ(count, power_many(iodns, count, CF_POWER_RESTORE));
	}
}

TEST_F(machine, whoever_had_claimed_the_disk_is_cut_off_with_it)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, DIRECT | O_EXCL);

	must_open(BLOCK, O_RDONLY);
	machine_power(config, sd, CYCLE, 0);
	close(must_open(BLOCK, O_RDONLY));
	EXPECT_EQ(EIO, fill(fd, 0, PAGE, 1));
	close(fd);
	EXPECT_EQ(0, fill(must_open(BLOCK, DIRECT | O_EXCL), 0, PAGE, 1));
}

static bool is_fenced(int iodn)
{
	return machine_device(config, iodn).flags & CF_DEV_FENCED;
}

TEST_F(machine, a_claimed_disk_can_be_read_where_the_cut_changed_nothing)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, DIRECT | O_EXCL), other;

	fill(fd, 0, 3 * PAGE, 1);
	fsync(fd);
	fill(fd, PAGE, PAGE, 2);
	machine_power(config, sd, CYCLE, 0);
	other = must_open(BLOCK, DIRECT);
	EXPECT_EQ(1, content(other, 0, PAGE));
	EXPECT_EQ(1, content(other, 2 * PAGE, PAGE));
	EXPECT_EQ(-EIO, content(fd, 0, PAGE + 512));
	EXPECT_EQ(EIO, error_of(fsync(fd)));
	EXPECT_TRUE(is_fenced(sd));
	close(fd);
	EXPECT_FALSE(is_fenced(sd));
	EXPECT_EQ(1, content(other, 0, 3 * PAGE));
}

/* Stops after each write, for the power to be cut. Gives the errno of the last. */
static int outlive_two_cuts(void)
{
	int fd = open(BLOCK, DIRECT), buffered = open(BLOCK, O_RDWR);

	if (fill(fd, 0, PAGE, 1) || fsync(fd) || raise(SIGSTOP) ||
	    fill(fd, 0, PAGE, 2) || raise(SIGSTOP) ||
	    fill(buffered, PAGE, PAGE, 3) || !fdatasync(fd) ||
	    fill(buffered, 2 * PAGE, PAGE, 3))
		return ERANGE;
	return fill(fd, 0, PAGE, 4);
}

TEST_F(machine, another_program_that_lost_writes_is_cut_off_until_it_closes)
{
	int sd = configure(SD, "cache=yes"), reader, fd;
	pid_t writer = in_child(outlive_two_cuts());

	waitpid(writer, NULL, WUNTRACED);
	reader = must_open(BLOCK, O_RDONLY);
	EXPECT_EQ(0, machine_power(config, sd, CYCLE, 0));
	EXPECT_FALSE(is_fenced(sd));
	kill(writer, SIGCONT);
	waitpid(writer, NULL, WUNTRACED);
	EXPECT_EQ(8, machine_power(config, sd, CYCLE, 0));
	close(must_open(BLOCK, O_RDWR));
	EXPECT_TRUE(is_fenced(sd));
	EXPECT_EQ(1, content(reader, 0, PAGE));
	kill(writer, SIGCONT);
	EXPECT_EQ(EIO, outcome(writer));

	EXPECT_FALSE(is_fenced(sd));
	fd = must_open(BLOCK, O_RDWR);
	EXPECT_EQ(0, error_of(fsync(fd)));
	EXPECT_EQ(0, content(fd, PAGE, 2 * PAGE));
}

static int write_and_outlive_a_cut(const char *node)
{
	int fd = open(node, DIRECT);

	if (fill(fd, 0, PAGE, 1) || raise(SIGSTOP))
		return ERANGE;
	return error_of(fsync(fd));
}

/* As when udev is probing a partition at the time of losetup. */
TEST_F(machine, a_writer_that_joined_a_reader_of_a_partition_is_cut_off)
{
	struct blkpg_partition partition = { .start = MiB, .length = MiB, .pno = 1 };
	struct blkpg_ioctl_arg add = { BLKPG_ADD_PARTITION, 0, sizeof(partition), &partition };
	int sd = configure(SD, "cache=yes");
	pid_t reader, writer;

	ASSERT_EQ(0, ioctl(must_open(BLOCK, O_RDONLY), BLKPG, &add));
	reader = in_child(open(BLOCK "p1", O_RDONLY) < 0 || raise(SIGSTOP));
	waitpid(reader, NULL, WUNTRACED);
	writer = in_child(write_and_outlive_a_cut(BLOCK "p1"));
	waitpid(writer, NULL, WUNTRACED);
	kill(reader, SIGCONT);
	EXPECT_EQ(0, outcome(reader));
	EXPECT_EQ(8, machine_power(config, sd, CYCLE, 0));
	kill(writer, SIGCONT);
	EXPECT_EQ(EIO, outcome(writer));
	EXPECT_FALSE(is_fenced(sd));
}

TEST_F(machine, memory_limits_give_io_errors)
{
	int sd = configure(SD, "memory=64K cache=yes"), fd = must_open(RAW, O_RDWR), other;
	char *before = strdup(file_text(MEMORY_LIMIT));

	EXPECT_EQ(0, fill(fd, 0, 64 * KiB, 1));
	EXPECT_EQ(EIO, fill(fd, MiB, 512, 1));
	EXPECT_EQ(IOT_EIO_MEMORY_LIMIT, channel_status(fd));
	EXPECT_EQ(0, fill(fd, 0, 64 * KiB, 2));
	EXPECT_EQ(2, content(fd, 0, 64 * KiB));

	configure("sd(scsi(0),4)", "");
	other = must_open("/dev/iotsd0.4.0", DIRECT);
	EXPECT_EQ(EINVAL, set_file(MEMORY_LIMIT, "much"));
	ASSERT_EQ(0, set_file(MEMORY_LIMIT, "128K\n"));
	EXPECT_EQ(0, fill(other, 0, 64 * KiB, 1));
	EXPECT_EQ(EIO, fill(other, MiB, 64 * KiB, 1));
	close(fd);
	machine_remove(config, sd);
	EXPECT_EQ(0, fill(other, MiB, 64 * KiB, 1));
	set_file(MEMORY_LIMIT, before);
}

TEST_F(machine, a_medium_is_read_without_its_holes)
{
	int sd = configure(SD, "size=1T"), fd = must_open(RAW, O_RDWR);
	uint64_t offset = 0;

	fill(fd, 1L << 39, 2 * PAGE, 1);
	ASSERT_EQ(0, media(sd, CF_MEDIA_SIZE, &offset, 0));
	EXPECT_EQ(1L << 40, offset);
	offset = 0;
	memset(buffer, 0, MiB);
	EXPECT_EQ(2 * PAGE, media(sd, CF_MEDIA_READ, &offset, MiB));
	EXPECT_EQ(1L << 39, offset);
	EXPECT_TRUE(all_bytes(buffer, 1, 2 * PAGE));
	EXPECT_EQ(0, media_at(sd, CF_MEDIA_READ, offset + 2 * PAGE, MiB));
	EXPECT_EQ(IOT_ENXIO_NOT_SUPPORTED,
		  refusal(media_at(configure("board(0)", ""), CF_MEDIA_SIZE, 0, 0)));
}

TEST_F(machine, a_medium_is_replaced_whole_or_not_at_all)
{
	int sd = configure(SD, "size=1M memory=8K"), fd = must_open(RAW, O_RDWR);

	fill(fd, 0, 2 * PAGE, 1);
	EXPECT_EQ(IOT_EINVAL_BAD_MEDIA, refusal(media_at(sd, CF_MEDIA_BEGIN, MiB + 1, 0)));
	ASSERT_EQ(0, media_at(sd, CF_MEDIA_BEGIN, MiB, 0));
	EXPECT_EQ(IOT_EIO_MEMORY_LIMIT,
		  (memset(buffer, 2, MiB), refusal(media_at(sd, CF_MEDIA_WRITE, 0, MiB))));
	ASSERT_EQ(0, media_at(sd, CF_MEDIA_ABORT, 0, 0));
	EXPECT_EQ(1, content(fd, 0, 2 * PAGE));

	ASSERT_EQ(0, media_at(sd, CF_MEDIA_BEGIN, MiB, 0));
	memset(buffer, 0, MiB);
	memset(buffer + PAGE, 3, 2 * PAGE);
	ASSERT_EQ(MiB, media_at(sd, CF_MEDIA_WRITE, 0, MiB));
	EXPECT_EQ(IOT_EINVAL_BAD_MEDIA, refusal(media_at(sd, CF_MEDIA_WRITE, MiB, 1)));
	EXPECT_EQ(IOT_EBUSY_HAS_OPEN_UNITS, refusal(media_at(sd, CF_MEDIA_COMMIT, 0, 0)));
	close(fd);
	ASSERT_EQ(0, media_at(sd, CF_MEDIA_COMMIT, 0, 0));
	fd = must_open(BLOCK, DIRECT);
	EXPECT_EQ(0, content(fd, 0, PAGE));
	EXPECT_EQ(3, content(fd, PAGE, 2 * PAGE));
	EXPECT_EQ(2 * PAGE, machine_ras(config, sd).memory_used);

	ASSERT_EQ(0, media_at(sd, CF_MEDIA_BEGIN, MiB, 0));
	machine_pull(config, sd);
	EXPECT_EQ(IOT_EIO_HARDWARE_REMOVED, refusal(media_at(sd, CF_MEDIA_COMMIT, 0, 0)));
	close(config);
}

TEST_HARNESS_MAIN
