// SPDX-License-Identifier: GPL-2.0
/* Serial lines under fault rules, power cuts and removal. */
#include "line.h"

TEST_F(serial, every_nth_byte_can_be_dropped_at_either_end)
{
	PAIR("paced=no");
	FAULT(0, "drop op=write every=3");
	SEND(self->a, "ab-cd-e");
	RECEIVE(self->b, "abcde");
	HEAL(0);
	FAULT(1, "drop op=read every=2");
	SEND(self->a, "f-g-h");
	RECEIVE(self->b, "fgh");
}

TEST_F(serial, corruption_flips_one_bit_silently)
{
	unsigned char got[3];

	PAIR("");
	FAULT(0, "corrupt every=2");
	SEND(self->a, "aaa");
	ASSERT_EQ(3, take(self->b, got, 3));
	ASSERT_EQ('a', got[0]);
	ASSERT_EQ(1, __builtin_popcount(got[1] ^ 'a'));
	ASSERT_EQ('a', got[2]);
	ASSERT_EQ(0, counts(self->b).frame + counts(self->b).parity);
}

TEST_F(serial, a_bad_range_arrives_with_framing_errors)
{
	PAIR("");
	SET(self->b, B115200, CS8, INPCK | PARMRK);
	FAULT(0, "bad start=2 length=1");
	SEND(self->a, "abcd");
	RECEIVE(self->b, "ab\377\0cd");
}

TEST_F(serial, latency_and_bandwidth_slow_an_unpaced_line)
{
	static const char *const rules[] = {
		"latency time=10ms",
		"bandwidth rate=100",
	};

	PAIR("paced=no");
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		long long start = now_ns();

		FAULT(0, rules[i]);
		SEND(self->a, "slowly");
		RECEIVE(self->b, "slowly");
		ASSERT_GE(now_ns() - start, 50000000);
		HEAL(0);
	}
}

TEST_F(serial, a_hang_lasts_until_it_is_cleared_or_a_close_times_out)
{
	PAIR("paced=no timeout=50ms");
	FAULT(0, "hang");
	SEND(self->a, "late");
	ASSERT_EQ(4, ask(self->a, TIOCOUTQ));
	HEAL(0);
	RECEIVE(self->b, "late");

	FAULT(0, "hang");
	SEND(self->a, "never");
	ASSERT_EQ(0, close(self->a));
	HEAL(0);
	ASSERT_EQ(4, counts(self->b).rx);
}

TEST_F(serial, offline_pulls_the_cable)
{
	PAIR("");
	FAULT(0, "offline");
	ASSERT_FALSE(ask(self->b, TIOCMGET) & TIOCM_CD);
	ASSERT_EQ(EIO, error_of(write(self->a, "x", 1)));
	SEND_AND_DRAIN(self->b, "lost");
	HEAL(0);
	ASSERT_TRUE(ask(self->b, TIOCMGET) & TIOCM_CD);
	SEND(self->b, "back");
	RECEIVE(self->a, "back");

	ASSERT_EQ(0, close(self->a));
	FAULT(0, "offline");
	ASSERT_EQ(ENXIO, error_of(open(NODE "0", O_RDWR | O_NOCTTY)));
}

TEST_F(serial, a_power_cut_loses_the_output_and_the_driver_restarts_the_line)
{
	PAIR("");
	ASSERT_EQ(0, tcflow(self->a, TCOOFF));
	SEND(self->a, "lost");
	ASSERT_EQ(0, machine_power(self->config, self->iodn[0], CF_POWER_CUT, 0));
	ASSERT_FALSE(ask(self->b, TIOCMGET) & TIOCM_CD);
	ASSERT_EQ(EIO, error_of(write(self->a, "x", 1)));

	ASSERT_EQ(0, machine_power(self->config, self->iodn[0],
				   CF_POWER_RESTORE, 0));
	ASSERT_TRUE(ask(self->b, TIOCMGET) & TIOCM_CD);
	ASSERT_EQ(0, tcflow(self->a, TCOON));
	SEND(self->a, "back");
	RECEIVE(self->b, "back");
}

TEST_F(serial, an_open_line_is_busy)
{
	PAIR("");
	ASSERT_EQ(IOT_EBUSY_HAS_OPEN_UNITS,
		  status_of(self->config,
			    machine_remove(self->config, self->iodn[0])));
	ASSERT_EQ(0, close(self->a));
	ASSERT_EQ(0, machine_remove(self->config, self->iodn[0]));
	ASSERT_EQ(ENOENT, error_of(access(NODE "0", F_OK)));
}

TEST_F(serial, pulling_a_line_wakes_all_who_wait_on_it)
{
	static char buffer[8192];
	pid_t waiters[3];

	PAIR("");
	ASSERT_EQ(0, tcflow(self->a, TCOOFF));
	for (int i = 0; i < 3; i++) {
		waiters[i] = fork();
		if (!waiters[i] && i == 0)
			_exit(read(self->a, buffer, 1) > 0);
		if (!waiters[i] && i == 1)
			_exit(write(self->a, buffer, 8192) == 8192);
		if (!waiters[i])
			_exit(error_of(ioctl(self->a, TIOCMIWAIT, TIOCM_RI)) != EIO);
		ASSERT_TRUE(eventually(is_asleep(waiters[i])));
	}
	ASSERT_EQ(0, machine_pull(self->config, self->iodn[0]));
	for (int i = 0; i < 3; i++)
		ASSERT_EQ(0, reap(waiters[i]));
	ASSERT_EQ(EIO, error_of(write(self->a, "x", 1)));

	/* The other end has a loose cable, which a new line can take up. */
	ASSERT_FALSE(ask(self->b, TIOCMGET) & TIOCM_CD);
	SEND_AND_DRAIN(self->b, "lost");
	CONFIGURE(0, "peer=ser(1)");
	SEND(OPEN(0), "anew");
	RECEIVE(self->b, "anew");
}

TEST_F(serial, pulling_a_line_ends_a_close_that_waits_for_output)
{
	pid_t closer;

	CONFIGURE(0, "timeout=1000s");
	FAULT(0, "hang");
	closer = fork();
	if (!closer) {
		int fd = open(NODE "0", O_RDWR | O_NOCTTY);

		_exit(write(fd, "x", 1) != 1 || close(fd));
	}
	ASSERT_TRUE(eventually(
		machine_ras(self->config, self->iodn[0]).faults_fired &&
		is_asleep(closer)));
	ASSERT_EQ(0, machine_pull(self->config, self->iodn[0]));
	ASSERT_EQ(0, reap(closer));
}

TEST_HARNESS_MAIN
