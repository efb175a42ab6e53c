// SPDX-License-Identifier: GPL-2.0
/* Characters on a serial line: cabling, pacing, flow control and errors. */
#include "line.h"

/* More than all the buffers between a writer and a reader hold. */
#define FLOOD (256 << 10)

static char sent[FLOOD], received[FLOOD];

/* Starts a child that writes FLOOD letters and waits for them to leave. */
static pid_t flood(int fd, int far_end)
{
	pid_t child;

	for (size_t i = 0; i < FLOOD; i++)
		sent[i] = 'A' + (i + i / 4099) % 53;
	child = fork();
	if (!child)
		_exit(close(far_end) || write(fd, sent, FLOOD) != FLOOD ||
		      tcdrain(fd));
	return child;
}

#define RECEIVE_FLOOD(writer)                                           \
	do {                                                            \
		ASSERT_EQ(FLOOD, take(self->b, received, FLOOD));       \
		ASSERT_EQ(0, memcmp(sent, received, FLOOD));            \
		ASSERT_EQ(0, reap(writer));                             \
		ASSERT_EQ(0, counts(self->b).overrun);                  \
	} while (0)

TEST_F(serial, the_loopback_plug_returns_every_byte)
{
	int fd;

	CONFIGURE(0, "");
	fd = OPEN(0);
	for (int i = 0; i < 256; i++)
		sent[i] = i;
	ASSERT_EQ(256, write(fd, sent, 256));
	ASSERT_EQ(256, take(fd, received, 256));
	ASSERT_EQ(0, memcmp(sent, received, 256));
	ASSERT_EQ(256, counts(fd).tx);
	ASSERT_EQ(256, counts(fd).rx);
	ASSERT_EQ(256, machine_ras(self->config, self->iodn[0]).bytes_written);
	ASSERT_GT(machine_ras(self->config, self->iodn[0]).interrupts, 0);
}

TEST_F(serial, a_pair_talks_both_ways_and_not_to_itself)
{
	PAIR("");
	SEND_AND_DRAIN(self->a, "ping");
	SEND(self->b, "pong");
	RECEIVE(self->b, "ping");
	RECEIVE(self->a, "pong");
}

/* No line ever ends, so a read finds nothing, and first waits for the worker. */
static void echo_for_ever(struct __test_metadata *_metadata, int near, int far)
{
	struct termios modes;
	pid_t reader;
	int status;

	ASSERT_EQ(0, tcgetattr(near, &modes));
	modes.c_lflag = ICANON | ECHO;
	ASSERT_EQ(0, tcsetattr(near, TCSANOW, &modes));
	ASSERT_EQ(0, tcsetattr(far, TCSANOW, &modes));
	ASSERT_EQ(0, fcntl(near, F_SETFL, O_NONBLOCK));
	SEND(near, "echo");
	ASSERT_TRUE(eventually(counts(near).rx > 8192));

	reader = fork();
	if (!reader)
		_exit(read(near, received, 1) != -1 || errno != EAGAIN);
	ASSERT_TRUE(eventually(waitpid(reader, &status, WNOHANG) == reader));
	ASSERT_EQ(0, status);
}

TEST_F(serial, an_endless_echo_in_a_loopback_plug_holds_up_no_reader)
{
	int fd;

	CONFIGURE(0, "paced=no");
	fd = OPEN(0);
	echo_for_ever(_metadata, fd, fd);
}

TEST_F(serial, an_endless_echo_in_a_pair_holds_up_no_reader)
{
	PAIR("paced=no");
	echo_for_ever(_metadata, self->a, self->b);
}

TEST_F(serial, a_peer_must_be_another_serial_line_that_is_free)
{
	static const char *const refused[][2] = {
		{ "peer=ser(0)", "already cabled to ser(1)" },
		{ "peer=ser(7)", "ser(7)" },
		{ "peer=ser(2)", "ser(2)" },
		{ "peer=scsi(0)", "not another serial line" },
	};

	PAIR("");
	ASSERT_GT(machine_configure(self->config, "scsi(0)", ""), 0);
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
		ASSERT_EQ(-1, machine_plug(self->config, "ser(2)", refused[i][0]));
		EXPECT_NE(NULL, strstr(machine_detail(self->config), refused[i][1]))
			TH_LOG("%s", machine_detail(self->config));
	}
}

TEST_F(serial, a_closed_line_or_one_without_cread_hears_nothing)
{
	PAIR("paced=no");
	ASSERT_EQ(0, close(self->b));
	SEND_AND_DRAIN(self->a, "lost");
	self->b = OPEN(1);
	ASSERT_EQ(0, clear_control(self->b, CREAD));
	SEND_AND_DRAIN(self->a, "lost");
	SET(self->b, B115200, CS8, 0);
	SEND(self->a, "kept");
	RECEIVE(self->b, "kept");
}

TEST_F(serial, no_byte_arrives_before_its_bits_have_had_their_time)
{
	static const struct {
		speed_t speed;
		long baud;
		tcflag_t format;
		int bits, count;
	} lines[] = {
		{ B300, 300, CS8, 10, 3 },
		{ B9600, 9600, CS8 | PARENB | CSTOPB, 12, 80 },
		{ B1000000, 1000000, CS5, 7, 4000 },
	};

	PAIR("");
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		long long start, done = 0;

		SET(self->a, lines[i].speed, lines[i].format, 0);
		SET(self->b, lines[i].speed, lines[i].format, 0);
		start = now_ns();
		ASSERT_EQ(lines[i].count, write(self->a, sent, lines[i].count));
		while (done < lines[i].count) {
			ssize_t count = read(self->b, received, FLOOD);

			ASSERT_GT(count, 0);
			done += count;
			ASSERT_GE(now_ns() - start, done * lines[i].bits *
							    1000000000 /
							    lines[i].baud);
		}
	}
}

TEST_F(serial, the_last_close_waits_for_the_output)
{
	PAIR("timeout=200s");
	SET(self->a, B1200, CS8, 0);
	SET(self->b, B1200, CS8, 0);
	SEND(self->a, "goodbye");
	ASSERT_EQ(0, close(self->a));
	ASSERT_EQ(7, counts(self->b).rx);
}

TEST_F(serial, an_unpaced_line_ignores_its_speed_and_waits_for_the_reader)
{
	pid_t writer;

	PAIR("paced=no");
	SET(self->a, B50, CS8, 0);
	SET(self->b, B50, CS8, 0);
	writer = flood(self->a, self->b);
	ASSERT_TRUE(eventually(ask(self->a, TIOCOUTQ) == 4096 &&
			       is_asleep(writer)));
	RECEIVE_FLOOD(writer);
}

TEST_F(serial, flushing_the_input_lets_a_blocked_writer_go_on)
{
	pid_t writer;
	int before;

	PAIR("paced=no");
	writer = flood(self->a, self->b);
	ASSERT_TRUE(eventually(ask(self->a, TIOCOUTQ) == 4096 &&
			       counts(self->b).rx > 64 << 10 && is_asleep(writer)));
	before = counts(self->b).rx;
	ASSERT_EQ(0, tcflush(self->b, TCIFLUSH));
	ASSERT_TRUE(eventually(counts(self->b).rx > before + (64 << 10)));
	ASSERT_EQ(0, close(self->b));
	ASSERT_EQ(0, reap(writer));
}

TEST_F(serial, without_flow_control_a_slow_reader_is_overrun)
{
	PAIR("");
	SET(self->a, B4000000, CS8, 0);
	SET(self->b, B4000000, CS8, 0);
	ASSERT_EQ(0, reap(flood(self->a, self->b)));
	ASSERT_GT(counts(self->b).overrun, 0);
	ASSERT_EQ(FLOOD, counts(self->b).overrun + counts(self->b).rx);
}

TEST_F(serial, rts_holds_a_sender_for_a_slow_reader)
{
	pid_t writer;

	PAIR("paced=no");
	SET(self->a, B115200, CS8 | CRTSCTS, 0);
	SET(self->b, B115200, CS8 | CRTSCTS, 0);
	writer = flood(self->a, self->b);
	ASSERT_TRUE(eventually(!(ask(self->a, TIOCMGET) & TIOCM_CTS)));
	RECEIVE_FLOOD(writer);
	ASSERT_TRUE(ask(self->a, TIOCMGET) & TIOCM_CTS);
}

TEST_F(serial, xoff_holds_a_sender_for_a_slow_reader)
{
	pid_t writer;

	PAIR("paced=no");
	SET(self->a, B115200, CS8, IXON);
	SET(self->b, B115200, CS8, IXOFF);
	writer = flood(self->a, self->b);
	ASSERT_TRUE(eventually(counts(self->a).rx == 1));
	RECEIVE_FLOOD(writer);
	ASSERT_GT(counts(self->a).rx, 1);
	ASSERT_EQ(0, ask(self->a, FIONREAD));
}

TEST_F(serial, nothing_is_sent_while_cts_is_off)
{
	PAIR("");
	SET(self->a, B115200, CS8 | CRTSCTS, 0);
	ASSERT_EQ(0, tell(self->b, TIOCMBIC, TIOCM_RTS));
	SEND(self->a, "held");
	usleep(20000);
	ASSERT_EQ(4, ask(self->a, TIOCOUTQ));
	ASSERT_EQ(0, tell(self->b, TIOCMBIS, TIOCM_RTS));
	RECEIVE(self->b, "held");
}

TEST_F(serial, xoff_stops_the_output_but_for_flow_characters)
{
	PAIR("");
	SET(self->a, B115200, CS8, IXON);
	SEND(self->b, "\x13.");
	RECEIVE(self->a, ".");
	SEND(self->a, "held");
	ASSERT_EQ(0, tcflow(self->a, TCIOFF));
	RECEIVE(self->b, "\x13");
	usleep(20000);
	ASSERT_EQ(4, ask(self->a, TIOCOUTQ));
	SEND(self->b, "\x11");
	RECEIVE(self->b, "held");
}

TEST_F(serial, flushing_the_output_discards_it)
{
	PAIR("");
	ASSERT_EQ(0, tcflow(self->a, TCOOFF));
	SEND(self->a, "old");
	ASSERT_EQ(0, tcflush(self->a, TCOFLUSH));
	ASSERT_EQ(0, tcflow(self->a, TCOON));
	SEND(self->a, "new");
	RECEIVE(self->b, "new");
}

TEST_F(serial, different_speeds_give_framing_errors)
{
	char marked[3];

	PAIR("");
	SET(self->b, B57600, CS8, INPCK | PARMRK);
	SEND(self->a, "A");
	ASSERT_EQ(3, take(self->b, marked, 3));
	ASSERT_EQ(0, memcmp(marked, "\377\0", 2));
	ASSERT_NE('A', marked[2]);
	ASSERT_EQ(1, counts(self->b).frame);

	SET(self->b, B57600, CS8, IGNPAR);
	SEND_AND_DRAIN(self->a, "ignored");
	SET(self->a, B57600, CS8, 0);
	SEND(self->a, "good");
	RECEIVE(self->b, "good");
	ASSERT_EQ(8, counts(self->b).frame);
}

TEST_F(serial, different_formats_give_what_a_uart_would_sample)
{
	static const struct {
		tcflag_t from, to;
		unsigned char sent, received;
		int frame, parity;
	} cases[] = {
		{ CS7, CS7, 0xc1, 0x41, 0, 0 },
		{ CS8 | CSTOPB, CS8, 'a', 'a', 0, 0 },
		{ CS8, CS8 | CSTOPB, 'a', 'a', 0, 0 },
		{ CS8, CS7, 'a', 'a', 1, 0 },
		{ CS8, CS8 | PARENB, 'a', 'a', 1, 0 },
		{ CS7 | PARENB, CS8, 'a', 0xe1, 0, 0 },
		{ CS7 | PARENB, CS7 | PARENB, 'a', 'a', 0, 0 },
		{ CS8 | PARENB, CS8 | PARENB | PARODD, 'a', 'a', 0, 1 },
		{ CS8 | PARENB | CMSPAR, CS8 | PARENB, 'a', 'a', 0, 1 },
	};

	PAIR("paced=no");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct serial_icounter_struct before = counts(self->b);
		unsigned char byte;

		SET(self->a, B9600, cases[i].from, 0);
		SET(self->b, B9600, cases[i].to, 0);
		ASSERT_EQ(1, write(self->a, &cases[i].sent, 1));
		ASSERT_EQ(1, take(self->b, &byte, 1));
		EXPECT_TRUE(byte == cases[i].received &&
			    counts(self->b).frame == before.frame + cases[i].frame &&
			    counts(self->b).parity == before.parity + cases[i].parity)
			TH_LOG("case %zu gave %#x", i, byte);
	}
}

TEST_F(serial, a_break_arrives_once_and_holds_the_output)
{
	PAIR("");
	SET(self->b, B115200, CS8, PARMRK);
	ASSERT_EQ(0, ioctl(self->a, TIOCSBRK));
	SEND(self->a, "x");
	RECEIVE(self->b, "\377\0\0");
	ASSERT_EQ(1, ask(self->a, TIOCOUTQ));
	ASSERT_EQ(0, ioctl(self->a, TIOCCBRK));
	RECEIVE(self->b, "x");

	SET(self->b, B115200, CS8, IGNBRK);
	ASSERT_EQ(0, ioctl(self->a, TCSBRKP, 1));
	SEND(self->a, "y");
	RECEIVE(self->b, "y");
	ASSERT_EQ(2, counts(self->b).brk);
}

TEST_HARNESS_MAIN
