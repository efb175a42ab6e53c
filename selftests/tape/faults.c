// SPDX-License-Identifier: GPL-2.0
/* A tape under fault rules, memory limits, power cuts and removal. */
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "drive.h"

#define POWER_CYCLE(flags, seed)                       \
	machine_power(self->config, self->iodn,        \
		      CF_POWER_CUT | CF_POWER_RESTORE | (flags), seed)

TEST_F(tape, a_bad_range_costs_its_record_only)
{
	int fd = LAID("abc|de|");

	FAULT("bad start=3 length=1");
	ASSERT_STREQ("abc|!e|", survey(fd));
	ASSERT_EQ(IOT_EIO_HARD_IO_ERROR, channel_status(fd));
	HEAL();
	ASSERT_STREQ("abc|de|", survey(fd));
}

TEST_F(tape, a_fixed_read_reports_a_bad_block_after_the_good_ones)
{
	int fd = LAID("abcde|");

	ASSERT_EQ(0, mt(fd, MTSETBLK, 1));
	FAULT("bad start=2 length=1");
	ASSERT_EQ(2, get(fd, 9));
	ASSERT_EQ(-EIO, get(fd, 9));
	ASSERT_EQ(2, get(fd, 9));
	ASSERT_EQ('d', record[0]);
}

TEST_F(tape, soft_errors_are_retried_and_counted_unless_forbidden)
{
	uint32_t flags = IOT_CHANNEL_NO_RETRIES;
	int fd = DRIVE("");

	FAULT("error op=write soft=yes count=2");
	ASSERT_EQ(1, put(fd, 'a', 1));
	ASSERT_EQ(2, status(fd).mt_erreg);
	ASSERT_EQ(0, status(fd).mt_erreg);
	ASSERT_EQ(2, RAS().retries);

	ASSERT_EQ(0, ioctl(fd, IOT_IOC_SET_CHANNEL, &flags));
	FAULT("error op=write soft=yes count=1");
	ASSERT_EQ(-EIO, put(fd, 'b', 1));
	ASSERT_STREQ("a|", survey(fd));
}

TEST_F(tape, close_reports_a_filemark_that_failed)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a"));
	FAULT("error op=flush");
	ASSERT_EQ(EIO, error_of(close(fd)));
	fd = OPEN("", O_RDONLY);
	ASSERT_STREQ("a", survey(fd));
}

static int bits_set_in_record(size_t length)
{
	int bits = 0;

	while (length--)
		bits += __builtin_popcount((unsigned char)record[length]);
	return bits;
}

TEST_F(tape, corruption_flips_one_bit_and_lasts_if_written)
{
	int fd = DRIVE("");

	FAULT("corrupt op=write count=1");
	ASSERT_EQ(5000, put(fd, 0, 5000));
	ASSERT_EQ(5000, put(fd, 0, 5000));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(5000, get(fd, 5000));
	ASSERT_EQ(1, bits_set_in_record(5000));

	FAULT("corrupt op=read count=1");
	for (int bits = 1; bits >= 0; bits--) {
		ASSERT_EQ(0, mt(fd, MTSEEK, 1));
		ASSERT_EQ(5000, get(fd, 5000));
		ASSERT_EQ(bits, bits_set_in_record(5000));
	}
}

TEST_F(tape, dropped_records_vanish_silently)
{
	int fd = DRIVE("");

	FAULT("drop op=write every=2");
	ASSERT_EQ(0, lay(fd, "abcde"));
	ASSERT_STREQ("ace|", survey(fd));
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	FAULT("drop op=read count=1");
	ASSERT_EQ(1, get(fd, 9));
	ASSERT_EQ('c', record[0]);
}

TEST_F(tape, a_slow_command_ends_with_an_interrupt)
{
	struct timespec before, after;
	int fd = DRIVE("timeout=200s");

	FAULT("latency op=write time=50ms");
	clock_gettime(CLOCK_MONOTONIC, &before);
	ASSERT_EQ(0, lay(fd, "a"));
	clock_gettime(CLOCK_MONOTONIC, &after);
	ASSERT_GE((after.tv_sec - before.tv_sec) * 1000000000LL +
			  after.tv_nsec - before.tv_nsec,
		  50000000);
	ASSERT_TRUE(eventually(RAS().interrupts == 1));
}

TEST_F(tape, a_hang_times_out_and_the_tape_has_not_moved)
{
	int fd = DRIVE("timeout=50ms");

	FAULT("hang op=write count=1");
	ASSERT_EQ(-EIO, put(fd, 'a', 1));
	ASSERT_EQ(IOT_EIO_TIMED_OUT, channel_status(fd));
	ASSERT_EQ(1, RAS().timeouts);
	ASSERT_EQ(0, lay(fd, "b"));
	ASSERT_STREQ("b|", survey(fd));
}

static void ignore(int signal)
{
}

TEST_F(tape, a_signal_ends_a_hung_transfer)
{
	struct itimerval often = { { 0, 20000 }, { 0, 20000 } }, never = {};
	struct sigaction action = { .sa_handler = ignore };
	int fd = DRIVE("timeout=200s");
	long result;

	FAULT("hang op=write");
	ASSERT_EQ(0, sigaction(SIGALRM, &action, NULL));
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &often, NULL));
	result = put(fd, 'a', 1);
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &never, NULL));
	ASSERT_EQ(-EINTR, result);
	ASSERT_EQ(IOT_EINTR_INTERRUPTED_BY_SIGNAL, channel_status(fd));
}

TEST_F(tape, a_killed_writer_still_gets_its_filemark)
{
	pid_t writer;
	int fd;

	CONFIGURE("timeout=200s");
	FAULT("latency op=flush time=20ms");
	writer = fork();
	if (!writer) {
		lay(open(NODE, O_WRONLY), "a");
		raise(SIGKILL);
	}
	ASSERT_EQ(writer, waitpid(writer, NULL, 0));
	fd = OPEN("", O_RDONLY);
	ASSERT_EQ(0, tell(fd));
	ASSERT_STREQ("a|", survey(fd));
}

TEST_F(tape, an_offline_drive_is_not_ready)
{
	int fd = LAID("a|");

	FAULT("offline");
	ASSERT_EQ(-EIO, get(fd, 9));
	ASSERT_EQ(IOT_EIO_PHYSICAL_UNIT_FAILURE, channel_status(fd));
	ASSERT_FALSE(GMT_ONLINE(status(fd).mt_gstat));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(ENXIO, error_of(open(NODE, O_RDONLY)));
	HEAL();
	fd = OPEN("", O_RDONLY);
	ASSERT_STREQ("a|", survey(fd));
}

TEST_F(tape, the_memory_limit_fails_a_whole_record)
{
	int fd = DRIVE("memory=128K");

	ASSERT_EQ(100000, put(fd, 'a', 100000));
	ASSERT_EQ(-EIO, put(fd, 'b', 100000));
	ASSERT_EQ(IOT_EIO_MEMORY_LIMIT, channel_status(fd));
	ASSERT_STREQ("a|", survey(fd));

	/* What a shorter recording leaves over is given back at the close. */
	ASSERT_EQ(0, mt(fd, MTREW, 1));
	ASSERT_EQ(0, lay(fd, "c"));
	ASSERT_EQ(0, close(fd));
	ASSERT_EQ(getpagesize(), RAS().memory_used);
}

TEST_F(tape, a_power_cut_loses_the_buffer_and_the_position)
{
	int fd = DRIVE("cache_size=2K");

	for (int fill = 'a'; fill <= 'e'; fill++)
		ASSERT_EQ(1024, put(fd, fill, 1024));
	ASSERT_EQ(4, POWER_CYCLE(0, 0));
	ASSERT_EQ(-EIO, put(fd, 'x', 1));
	ASSERT_EQ(IOT_EIO_POWER_FAILED, channel_status(fd));
	ASSERT_EQ(EIO, error_of(close(fd)));

	fd = OPEN("n", O_RDWR);
	ASSERT_EQ(-EIO, put(fd, 'x', 1));
	ASSERT_EQ(EIO, mt(fd, MTFSF, 1));
	ASSERT_EQ(EIO, mt(fd, MTERASE, 1));
	ASSERT_EQ(-1, status(fd).mt_fileno);
	ASSERT_STREQ("abc", survey(fd));
	ASSERT_EQ(0, close(fd));
}

TEST_F(tape, a_power_cut_keeps_what_was_flushed)
{
	int fd = DRIVE("");

	ASSERT_EQ(0, lay(fd, "a|b"));
	ASSERT_EQ(0, mt(fd, MTWEOFI, 1));
	ASSERT_EQ(1, POWER_CYCLE(0, 0));
	ASSERT_STREQ("a|", survey(fd));
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, 0));
	ASSERT_EQ(0, lay(fd, "c"));
	ASSERT_EQ(0, POWER_CYCLE(0, 0));
	ASSERT_STREQ("a|c", survey(fd));
	ASSERT_EQ(0, mt(fd, MTSETDRVBUFFER, 1));
	close(fd);

	fd = OPEN("n", O_RDWR | O_SYNC);
	ASSERT_EQ(0, lay(fd, "d"));
	ASSERT_EQ(0, POWER_CYCLE(0, 0));
	ASSERT_STREQ("a|cd", survey(fd));
}

TEST_F(tape, a_cut_tears_one_record_as_its_seed_says)
{
	static const char whole[] = "abcdefghijklmnopqrstuvwxyz";
	static const int seeds[] = { 1, 2, 1 };
	size_t kept[ARRAY_SIZE(seeds)];
	int fd = DRIVE("");

	for (size_t i = 0; i < ARRAY_SIZE(seeds); i++) {
		const char *left;

		ASSERT_EQ(0, mt(fd, MTREW, 1));
		ASSERT_EQ(0, lay(fd, whole));
		ASSERT_GE(POWER_CYCLE(CF_POWER_TEAR, seeds[i]), 0);
		left = survey(fd);
		kept[i] = strlen(left) - 1;
		ASSERT_EQ(0, strncmp(left, whole, kept[i]));
		ASSERT_EQ('!', left[kept[i]]);
	}
	ASSERT_NE(kept[0], kept[1]);
	ASSERT_EQ(kept[0], kept[2]);
}

TEST_F(tape, pulling_the_drive_fails_a_hung_write)
{
	int outcome, fd = DRIVE("timeout=1000s");
	pid_t writer;

	ASSERT_EQ(0, lay(fd, "a"));
	FAULT("hang");
	writer = fork();
	if (!writer)
		_exit(put(fd, 'b', 1) != -EIO);
	ASSERT_TRUE(eventually(RAS().faults_fired == 1));
	ASSERT_EQ(0, machine_pull(self->config, self->iodn));
	ASSERT_EQ(writer, waitpid(writer, &outcome, 0));
	ASSERT_EQ(0, outcome);
	ASSERT_EQ(IOT_EIO_HARDWARE_REMOVED, channel_status(fd));
	ASSERT_EQ(EIO, mt(fd, MTREW, 1));

	/* Its successor starts blank, while the old one is still open. */
	ASSERT_STREQ("", survey(DRIVE("")));
	ASSERT_EQ(EIO, error_of(close(fd)));
}

TEST_HARNESS_MAIN
