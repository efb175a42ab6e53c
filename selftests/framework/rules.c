// SPDX-License-Identifier: GPL-2.0
/* Rules that count, cut the power, lie, pace, garble and hang, on each model. */
#include <linux/mtio.h>
#include <sys/uio.h>
#include <termios.h>

#include "fixture.h"

#define OTHER_SD "sd(scsi(0),5)"
#define OTHER_RAW "/dev/iotrsd0.5.0"
#define ST "st(scsi(0),4)"
#define TAPE "/dev/iotst0.4.0n"
#define DIRECT (O_RDWR | O_DIRECT)
#define CYCLE (CF_POWER_CUT | CF_POWER_RESTORE)
#define MIXED 256

#define rule(iodn, text)                                                  \
	({                                                                \
		int added = machine_fault(config, iodn, text);            \
									  \
		ASSERT_GT(added, 0) TH_LOG("%s", machine_detail(config)); \
		added;                                                    \
	})

#define heal(iodn) ASSERT_EQ(0, machine_heal(config, iodn, 0))
#define power_on(iodn) ASSERT_EQ(0, machine_power(config, iodn, CF_POWER_RESTORE, 0))
#define flags_of(iodn) machine_device(config, iodn).flags
#define fired(iodn) machine_ras(config, iodn).faults_fired

/* fill() and content() for a device that cannot seek. */
static int put(int fd, size_t length, int byte)
{
	return error_of(write(fd, memset(buffer, byte, length), length));
}

static int get(int fd, size_t length)
{
	ssize_t count = read(fd, buffer, length);

	if (count <= 0)
		return count ? -errno : -ENODEV;
	return all_bytes(buffer, buffer[0], count) ? buffer[0] : MIXED;
}

static int rewind_tape(int fd)
{
	return error_of(ioctl(fd, MTIOCTOP, &(struct mtop){ MTREW, 1 }));
}

static int end_file(int fd)
{
	return error_of(ioctl(fd, MTIOCTOP, &(struct mtop){ MTWEOF, 1 }));
}

static int open_line(const char *path)
{
	int fd = open(path, O_RDWR | O_NOCTTY);
	struct termios modes;

	if (tcgetattr(fd, &modes))
		return -1;
	cfmakeraw(&modes);
	modes.c_cflag |= CLOCAL;
	return tcsetattr(fd, TCSANOW, &modes) ?: fd;
}

static bool receive(int fd, unsigned char *text, size_t length)
{
	while (length--)
		if (read(fd, text++, 1) != 1)
			return false;
	return true;
}

TEST_F(machine, rules_are_listed_as_given_or_refused_with_the_reason)
{
	static const char *const good[] = {
		"error after=2 errno=EIO",
		"bad length=4K errno=EILSEQ",
		"latency seed=3 time=1ms max=5ms",
		"iops op=flush rate=200",
		"hang forever=yes",
		"garbage op=read start=4K length=1K seed=9",
		"powerfail after=9 seed=7 count=1 tear=yes restore=yes",
		"powerfail op=flush every=5",
	};
	int sd = configure(SD, ""), ser = configure("ser(0)", "");
	int st = configure(ST, "cache_size=0"), board = configure("board(0)", "");
	const struct {
		int iodn;
		const char *text, *reason;
	} bad[] = {
		{ sd, "noflush", "a noflush rule needs a device with cache=yes" },
		{ st, "noflush", "a cache_size above 0" },
		{ sd, "noflush op=write", "applies only to flushes" },
		{ board, "noflush", "not a fault of board devices" },
		{ sd, "error errno=EPERM", "errno must be one of EIO|ENOSPC|" },
		{ sd, "error errno=EIO soft=yes", "not both" },
		{ ser, "error errno=EIO", "ser devices do not take errno=" },
		{ sd, "latency time=2ms max=1ms", "less than its time=" },
		{ sd, "iops", "needs rate=NUMBER" },
		{ sd, "garbage op=flush", "applies only to reads and writes" },
		{ sd, "powerfail seed=1", "without tear=yes" },
	};
	char listed[128];

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		snprintf(listed, sizeof(listed), "%d 0 %s\n", rule(sd, good[i]), good[i]);
		EXPECT_STREQ(listed, machine_text(config, sd, Q_FAULTS));
		heal(sd);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(EINVAL, error_of(machine_fault(config, bad[i].iodn, bad[i].text)));
		EXPECT_TRUE(strstr(machine_detail(config), bad[i].reason))
		TH_LOG("%s", machine_detail(config));
	}
}

TEST_F(machine, an_error_comes_after_so_many_and_is_the_one_chosen)
{
	static const struct {
		const char *name;
		int number;
	} errors[] = {
#define NAMED(error) { #error, error }
		NAMED(EIO),	NAMED(ENOSPC),	NAMED(ETIMEDOUT),
		NAMED(ENODATA), NAMED(ENOLINK), NAMED(EREMOTEIO),
		NAMED(EBADE),	NAMED(EILSEQ),	NAMED(EOPNOTSUPP),
	};
	int sd = configure(SD, ""), raw = must_open(RAW, O_RDWR);
	int st = configure(ST, "block_size=1"), tape = must_open(TAPE, O_RDWR);
	int board = configure("board(0)", ""), fifo = must_open(BOARD, O_RDWR);
	unsigned int failed = 0;
	char text[64];

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		snprintf(text, sizeof(text), "error count=1 errno=%s", errors[i].name);
		rule(sd, text);
		EXPECT_EQ(errors[i].number, fill(raw, 0, 512, 1));
	}
	EXPECT_EQ(ARRAY_SIZE(errors), machine_ras(config, sd).errors);

	rule(sd, "error after=4 every=3 count=2");
	for (int i = 0; i < 16; i++)
		failed |= (content(raw, 0, 512) < 0) << i;
	EXPECT_EQ(1 << 6 | 1 << 9, failed);

	ASSERT_EQ(3, write(tape, "abc", 3));
	ASSERT_EQ(0, rewind_tape(tape));
	rule(st, "bad start=1 length=1 errno=ENODATA");
	EXPECT_EQ('a', get(tape, 3));
	EXPECT_EQ(-ENODATA, get(tape, 1));
	EXPECT_EQ('c', get(tape, 1));

	rule(board, "error after=1 errno=ENOLINK");
	EXPECT_EQ(0, put(fifo, 1, 1));
	EXPECT_EQ(ENOLINK, put(fifo, 1, 1));
	EXPECT_EQ(-ENOLINK, get(fifo, 1));
}

TEST_F(machine, a_rule_cuts_the_power_at_each_write_and_flush_in_turn)
{
	/* Write, flush, write, write with FUA: the pages that each cut leaves. */
	static const int kept[] = { 0, 0, 1, 1 };
	int sd = configure(SD, "cache=yes"), fd = must_open(RAW, O_RDWR);
	int fua = must_open(RAW, O_RDWR | O_DSYNC);
	char text[64];

	for (int after = 0; after < 4; after++) {
		snprintf(text, sizeof(text), "powerfail after=%d", after);
		rule(sd, text);
		EXPECT_EQ(0, content(fd, MiB, PAGE));
		EXPECT_EQ(after > 0 ? 0 : EIO, fill(fd, 0, PAGE, 1));
		EXPECT_EQ(after > 1 ? 0 : EIO, error_of(fsync(fd)));
		EXPECT_EQ(after > 2 ? 0 : EIO, fill(fd, PAGE, PAGE, 1));
		EXPECT_EQ(EIO, fill(fua, 2 * PAGE, PAGE, 1));
		EXPECT_EQ(IOT_EIO_POWER_FAILED, channel_status(fua));
		EXPECT_EQ(EIO, error_of(fsync(fd)));
		EXPECT_TRUE(flags_of(sd) & CF_DEV_UNPOWERED);
		EXPECT_EQ(after + 1, machine_ras(config, sd).power_failures);
		power_on(sd);
		EXPECT_EQ(kept[after], content(fd, 0, PAGE));
		EXPECT_EQ(0, content(fd, PAGE, 2 * PAGE));
		ASSERT_EQ(0, fill(fua, 0, PAGE, 0));
	}
}

TEST_F(machine, a_rule_tears_as_a_cut_by_hand_does_and_fences_even_its_setter)
{
	static unsigned char by_hand[64 * KiB];
	int sd = configure(SD, "cache=yes"), raw = must_open(RAW, O_RDWR), fd;

	ASSERT_EQ(0, fill(raw, 0, sizeof(by_hand), 1));
	ASSERT_GT(machine_power(config, sd, CYCLE | CF_POWER_TEAR, 7), 0);
	ASSERT_EQ(MIXED, content(raw, 0, sizeof(by_hand)));
	memcpy(by_hand, buffer, sizeof(by_hand));
	ASSERT_EQ(0, fill(raw, 0, sizeof(by_hand), 0));
	ASSERT_EQ(0, fsync(raw));

	fd = must_open(BLOCK, DIRECT);
	rule(sd, "powerfail op=flush tear=yes seed=7 restore=yes");
	ASSERT_EQ(0, fill(fd, 0, sizeof(by_hand), 1));
	EXPECT_EQ(EIO, error_of(fsync(fd)));
	EXPECT_EQ(CF_DEV_FENCED, flags_of(sd) & (CF_DEV_FENCED | CF_DEV_UNPOWERED));
	EXPECT_EQ(EIO, fill(fd, 0, PAGE, 2));
	ASSERT_EQ(MIXED, content(raw, 0, sizeof(by_hand)));
	EXPECT_EQ(0, memcmp(by_hand, buffer, sizeof(by_hand)));
	close(fd);
	EXPECT_EQ(0, fill(must_open(BLOCK, DIRECT), 0, PAGE, 2));
}

/* Writes pages until one fails, and gives how many did not. */
static int write_until_cut(int fd, off_t start)
{
	int done = 0;

	while (done < 200 && !fill(fd, start + done * PAGE, PAGE, 1))
		done++;
	return done;
}

TEST_F(machine, a_controller_is_cut_at_the_nth_write_of_its_busy_units)
{
	int sd = configure(SD, "cache=yes"), other = configure(OTHER_SD, "latency=100us");
	int scsi = machine_device(config, sd).parent_iodn, total = 0;
	int fds[] = { must_open(RAW, O_RDWR | O_DSYNC), must_open(OTHER_RAW, O_RDWR) };
	pid_t writers[4];
	int done[4];

	rule(scsi, "latency max=1ms\npowerfail op=write after=60");
	for (int i = 0; i < 4; i++)
		writers[i] = in_child(write_until_cut(fds[i % 2], i * MiB));
	for (int i = 0; i < 4; i++)
		done[i] = outcome(writers[i]);
	EXPECT_TRUE(flags_of(sd) & flags_of(other) & CF_DEV_UNPOWERED);
	power_on(scsi);
	for (int i = 0; i < 4; i++) {
		total += done[i];
		if (done[i])
			EXPECT_EQ(1, content(fds[i % 2], i * MiB, done[i] * PAGE));
		EXPECT_EQ(0, content(fds[i % 2], i * MiB + done[i] * PAGE, PAGE));
	}
	EXPECT_EQ(60, total);
}

/* The scan for partitions reads the disk while it holds the configuration lock. */
TEST_F(machine, rules_that_strike_a_configure_do_not_deadlock_it)
{
	int sd;

	configure("scsi(0)", "");
	sd = machine_plug(config, SD, "cache=yes timeout=1ms");
	rule(sd, "hang op=read count=1 forever=yes");
	ASSERT_EQ(sd, machine_bind(config, sd, 0, 0));
	EXPECT_GT(machine_ras(config, sd).timeouts, 0);

	sd = machine_plug(config, OTHER_SD, "cache=yes");
	rule(sd, "powerfail op=read");
	ASSERT_EQ(sd, machine_bind(config, sd, 0, 0));
	EXPECT_TRUE(flags_of(sd) & CF_DEV_UNPOWERED);
}

static bool awaits_io(pid_t pid)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/stack", pid);
	return strstr(file_text(path), "read_part_sector");
}

TEST_F(machine, a_cut_fails_the_request_that_a_configure_is_waiting_for)
{
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);
	int other = machine_plug(config, OTHER_SD, "timeout=600s latency=500s");
	pid_t binder;

	rule(machine_device(config, sd).parent_iodn, "powerfail");
	binder = in_child(machine_bind(machine_open(), other, 0, 0) != other);
	ASSERT_TRUE(eventually(awaits_io(binder)));
	EXPECT_EQ(EIO, fill(fd, 0, 512, 1));
	EXPECT_EQ(0, outcome(binder));
	EXPECT_TRUE(flags_of(other) & CF_DEV_UNPOWERED);
}

TEST_F(machine, a_rule_cuts_the_power_of_a_tape_a_board_and_a_line)
{
	int st = configure(ST, ""), tape = must_open(TAPE, O_RDWR);
	int board = configure("board(0)", ""), fifo = must_open(BOARD, O_RDWR);
	int ser = configure("ser(0)", "paced=no"), near, far;
	unsigned char text[4];

	rule(st, "powerfail op=write after=2");
	EXPECT_EQ(0, put(tape, 8, 'a') ?: end_file(tape) ?: put(tape, 8, 'b'));
	EXPECT_EQ(EIO, put(tape, 8, 'c'));
	EXPECT_EQ(EIO, end_file(tape));
	power_on(st);
	ASSERT_EQ(0, rewind_tape(tape));
	EXPECT_EQ('a', get(tape, 8));
	EXPECT_EQ(0, read(tape, buffer, 8));
	EXPECT_EQ(0, read(tape, buffer, 8));

	rule(board, "powerfail after=1");
	EXPECT_EQ(0, put(fifo, 1, 'a'));
	EXPECT_EQ(EIO, put(fifo, 1, 'b'));
	EXPECT_EQ(-EIO, get(fifo, 1));
	power_on(board);
	EXPECT_EQ(0, put(fifo, 1, 'c'));
	EXPECT_EQ('c', get(fifo, 8));

	configure("ser(1)", "paced=no peer=ser(0)");
	near = open_line("/dev/ttyIOTser0");
	far = open_line("/dev/ttyIOTser1");
	rule(ser, "powerfail after=3");
	ASSERT_EQ(6, write(near, "abcdef", 6));
	ASSERT_TRUE(eventually(flags_of(ser) & CF_DEV_UNPOWERED));
	power_on(ser);
	ASSERT_EQ(1, write(near, "g", 1));
	ASSERT_TRUE(receive(far, text, 4));
	EXPECT_EQ(0, memcmp(text, "abcg", 4));
}

TEST_F(machine, ignored_flushes_succeed_and_save_nothing)
{
	int sd = configure(SD, "cache=yes"), fd = must_open(RAW, O_RDWR);
	int st = configure(ST, ""), tape = must_open(TAPE, O_RDWR);
	int scsi = machine_device(config, sd).parent_iodn;
	int fua = must_open(BLOCK, DIRECT | O_DSYNC);

	rule(sd, "noflush after=1");
	rule(st, "noflush after=1");
	EXPECT_EQ(0, fill(fd, 0, PAGE, 1) ?: fsync(fd));
	EXPECT_EQ(0, fill(fd, PAGE, PAGE, 1) ?: fsync(fd));
	EXPECT_EQ(0, fill(fua, 2 * PAGE, PAGE, 1));
	EXPECT_EQ(1, content(fd, 0, 3 * PAGE));
	EXPECT_EQ(0, put(tape, 512, 'a') ?: end_file(tape));
	EXPECT_EQ(0, put(tape, 512, 'b') ?: end_file(tape));

	EXPECT_EQ(2 * PAGE / 512 + 1, machine_power(config, scsi, CYCLE, 0));
	EXPECT_EQ(1, content(fd, 0, PAGE));
	EXPECT_EQ(0, content(fd, PAGE, 2 * PAGE));
}

/* A busy host makes anything slower, so only the least time is checked. */
TEST_F(machine, iops_are_limited_at_any_depth)
{
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);
	pid_t readers[8];
	double start;

	rule(sd, "iops rate=20");
	start = seconds();
	for (int i = 0; i < 8; i++)
		readers[i] = in_child(content(fd, 0, 512));
	for (int i = 0; i < 8; i++)
		EXPECT_EQ(0, outcome(readers[i]));
	EXPECT_GE(seconds() - start, 0.35);

	rule(configure("board(0)", ""), "iops rate=20");
	fd = must_open(BOARD, O_RDWR);
	start = seconds();
	EXPECT_EQ(0, put(fd, 1, 1) ?: put(fd, 1, 1) ?: put(fd, 1, 1));
	EXPECT_GE(seconds() - start, 0.1);
}

TEST_F(machine, a_slow_board_times_out_and_a_cut_ends_its_wait)
{
	int board = configure("board(0)", "timeout=1ms"), fd = must_open(BOARD, O_RDWR);
	pid_t child;

	rule(board, "latency time=1s");
	EXPECT_EQ(EIO, put(fd, 1, 1));
	EXPECT_EQ(IOT_EIO_TIMED_OUT, channel_status(fd));
	ASSERT_EQ(0, machine_pull(config, board));

	board = configure("board(0)", "timeout=600s");
	fd = must_open(BOARD, O_RDWR);
	rule(board, "latency time=500s");
	child = in_child(put(fd, 1, 1));
	ASSERT_TRUE(eventually(fired(board)));
	ASSERT_EQ(0, machine_power(config, board, CYCLE, 0));
	EXPECT_EQ(EIO, outcome(child));
}

/* The times are worked out from SipHash-2-4, so they are the same on any kernel. */
TEST_F(machine, a_seed_fixes_each_latency_of_a_range)
{
	static const double least[] = { 0.031, 0.115, 0.118, 0.089, 0.025 };
	int sd = configure(SD, ""), fd = must_open(RAW, O_RDWR);

	rule(sd, "latency time=20ms max=120ms seed=1");
	for (size_t i = 0; i < ARRAY_SIZE(least); i++) {
		double start = seconds();

		EXPECT_EQ(0, content(fd, 0, 512));
		EXPECT_GE(seconds() - start, least[i]);
	}
}

static int differences(const unsigned char *data, int byte, size_t length)
{
	int count = 0;

	while (length--)
		count += *data++ != byte;
	return count;
}

TEST_F(machine, garbage_takes_whole_blocks_of_the_buffer_or_of_the_medium)
{
	static unsigned char noise[KiB];
	int sd = configure(SD, "cache=yes"), fd = must_open(BLOCK, DIRECT);
	unsigned char *spoilt = buffer + 2 * PAGE - 512;
	const struct iovec apart[] = { { buffer, PAGE }, { buffer + 4 * PAGE, 2 * PAGE } };

	ASSERT_EQ(0, fill(fd, 0, 3 * PAGE, 1));
	rule(sd, "garbage op=read start=8191 length=2 seed=5");
	ASSERT_EQ(3 * PAGE, preadv(fd, apart, 2, 0));
	memcpy(noise, buffer + 5 * PAGE - 512, KiB);
	EXPECT_GT(differences(noise, 1, KiB), 1000);
	ASSERT_EQ(MIXED, content(fd, 0, 3 * PAGE));
	EXPECT_EQ(0, memcmp(noise, spoilt, KiB));
	EXPECT_EQ(differences(noise, 1, KiB), differences(buffer, 1, 3 * PAGE));
	heal(sd);
	EXPECT_EQ(1, content(fd, 0, 3 * PAGE));

	rule(sd, "garbage op=write after=15 count=2 seed=5");
	ASSERT_EQ(0, fill(fd, 0, 3 * PAGE, 2));
	EXPECT_TRUE(all_bytes(buffer, 2, 3 * PAGE));
	ASSERT_EQ(MIXED, content(fd, 0, 3 * PAGE));
	EXPECT_EQ(0, memcmp(noise, spoilt, KiB));
	EXPECT_EQ(differences(noise, 2, KiB), differences(buffer, 2, 3 * PAGE));

	rule(sd, "garbage op=read seed=6");
	ASSERT_EQ(MIXED, content(fd, 0, 3 * PAGE));
	EXPECT_NE(0, memcmp(noise, spoilt, KiB));
}

TEST_F(machine, garbage_is_the_same_noise_on_a_tape_a_board_and_a_line)
{
	int st = configure(ST, ""), tape = must_open(TAPE, O_RDWR);
	int board = configure("board(0)", ""), fifo = must_open(BOARD, O_RDWR);
	int ser = configure("ser(0)", "paced=no"), line = open_line("/dev/ttyIOTser0");
	unsigned char expected[16];

	rule(st, "garbage op=write after=1");
	ASSERT_EQ(0, put(tape, 7, 'a') ?: put(tape, 9, 'a') ?: rewind_tape(tape));
	ASSERT_EQ(7, read(tape, expected, 7));
	ASSERT_EQ(9, read(tape, expected + 7, 9));
	EXPECT_EQ(0, differences(expected, 'a', 7));
	EXPECT_GT(differences(expected + 7, 'a', 9), 7);

	rule(board, "garbage op=read start=7");
	ASSERT_EQ(0, put(fifo, 16, 'a'));
	ASSERT_EQ(MIXED, get(fifo, 16));
	EXPECT_EQ(0, memcmp(expected, buffer, 16));

	rule(ser, "garbage after=7");
	ASSERT_EQ(0, put(line, 16, 'a'));
	ASSERT_TRUE(receive(line, buffer, 16));
	EXPECT_EQ(0, memcmp(expected, buffer, 16));
}

FIXTURE(hung) {};

FIXTURE_VARIANT(hung) {
	const char *spec, *node;
};

FIXTURE_VARIANT_ADD(hung, disk) { SD, RAW };
FIXTURE_VARIANT_ADD(hung, tape) { ST, TAPE };
FIXTURE_VARIANT_ADD(hung, board) { "board(0)", BOARD };

FIXTURE_SETUP(hung)
{
	config = machine_open();
	ASSERT_GE(config, 0);
	machine_clear(config);
}

FIXTURE_TEARDOWN(hung)
{
	machine_clear(machine_open());
}

/* Gives a child whose write hangs, and has outlasted a time-out of 1 ms. */
#define hung_writer(iodn, fd)                                   \
	({                                                      \
		uint64_t before = fired(iodn);                  \
		pid_t writer;                                   \
								\
		rule(iodn, "hang op=write count=1 forever=yes"); \
		writer = in_child(put(fd, 512, 1));             \
		ASSERT_TRUE(eventually(fired(iodn) > before));  \
		usleep(30000);                                  \
		ASSERT_EQ(0, waitpid(writer, NULL, WNOHANG));   \
		writer;                                         \
	})

TEST_F(hung, forever_ends_at_a_clear_a_kill_a_cut_or_a_pull)
{
	int iodn = configure(variant->spec, "timeout=1ms");
	int fd = must_open(variant->node, O_RDWR);
	pid_t child = hung_writer(iodn, fd);

	/* Another rule's coming and going does not release it. */
	ASSERT_EQ(0, machine_heal(config, iodn, rule(iodn, "error op=read")));
	usleep(30000);
	ASSERT_EQ(0, waitpid(child, NULL, WNOHANG));
	heal(iodn);
	EXPECT_EQ(0, outcome(child));

	child = hung_writer(iodn, fd);
	kill(child, SIGKILL);
	EXPECT_EQ(128 + SIGKILL, outcome(child));

	child = hung_writer(iodn, fd);
	ASSERT_GE(machine_power(config, iodn, CYCLE, 0), 0);
	EXPECT_EQ(EIO, outcome(child));
	rewind_tape(fd);

	child = hung_writer(iodn, fd);
	EXPECT_EQ(0, machine_ras(config, iodn).timeouts);
	ASSERT_EQ(0, machine_pull(config, iodn));
	EXPECT_EQ(EIO, outcome(child));
}

TEST_HARNESS_MAIN
