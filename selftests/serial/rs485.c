// SPDX-License-Identifier: GPL-2.0
/* RS-485 mode, which QEMU's 16550 lacks. */
#include "line.h"

#define ON SER_RS485_ENABLED
#define HIGH SER_RS485_RTS_ON_SEND
#define LOW SER_RS485_RTS_AFTER_SEND
#define DUPLEX SER_RS485_RX_DURING_TX
#define MS 1000000LL

#define MODE(fd, ...) \
	ASSERT_EQ(0, ioctl(fd, TIOCSRS485, &(struct serial_rs485){ __VA_ARGS__ }))

static bool sees_cts(int fd)
{
	return ask(fd, TIOCMGET) & TIOCM_CTS;
}

TEST_F(serial, a_mode_is_corrected_or_refused_as_serial_core_does_it)
{
	static const struct {
		struct serial_rs485 asked, given;
	} modes[] = {
		{ { ON | LOW | DUPLEX, 3, 4 }, { ON | LOW | DUPLEX, 3, 4 } },
		{ { HIGH, 3, 4 }, {} },
		{ { ON, 101, -1 }, { ON | HIGH, 100, 100 } },
		{ { ON | HIGH | LOW | SER_RS485_TERMINATE_BUS, .padding[4] = 1 }, { ON | HIGH } },
	};
	struct serial_rs485 config;
	int fd;

	CONFIGURE(0, "");
	fd = OPEN(0);
	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		config = modes[i].asked;
		ASSERT_EQ(0, ioctl(fd, TIOCSRS485, &config));
		EXPECT_EQ(0, memcmp(&config, &modes[i].given, sizeof(config)))
			TH_LOG("mode %zu", i);
	}
	config = (struct serial_rs485){ ON | LOW | SER_RS485_ADDRB };
	ASSERT_EQ(EINVAL, error_of(ioctl(fd, TIOCSRS485, &config)));
	config = (struct serial_rs485){ ON | LOW, .addr_dest = 1 };
	ASSERT_EQ(EINVAL, error_of(ioctl(fd, TIOCSRS485, &config)));
	ASSERT_EQ(EFAULT, error_of(ioctl(fd, TIOCSRS485, NULL)));

	ASSERT_EQ(0, close(fd));
	machine_power(self->config, self->iodn[0], CF_POWER_CUT | CF_POWER_RESTORE, 0);
	ASSERT_EQ(0, ioctl(OPEN(0), TIOCGRS485, &config));
	ASSERT_EQ(ON | HIGH, config.flags);
}

TEST_F(serial, rts_follows_the_transmitter_and_not_the_program)
{
	PAIR("");
	for (int high = 0; high <= 1; high++) {
		MODE(self->a, ON | (high ? HIGH : LOW));
		ASSERT_EQ(!high, sees_cts(self->b));
		FAULT(0, "hang");
		SEND(self->a, "x");
		ASSERT_EQ(high, sees_cts(self->b));
		HEAL(0);
		RECEIVE(self->b, "x");
		ASSERT_EQ(!high, sees_cts(self->b));
	}
	ASSERT_EQ(0, tell(self->a, TIOCMSET, TIOCM_RTS));
	ASSERT_EQ(TIOCM_DSR, ask(self->b, TIOCMGET) & (TIOCM_CTS | TIOCM_DSR));
	MODE(self->a, 0);
	ASSERT_EQ(TIOCM_CTS, ask(self->b, TIOCMGET) & (TIOCM_CTS | TIOCM_DSR));
}

static void check_delays(struct __test_metadata *_metadata, int a, int b)
{
	long long start;
	int edges;

	MODE(a, ON | HIGH, 60, 90);
	edges = counts(b).cts;
	start = now_ns();
	SEND(a, "abc");
	RECEIVE(b, "abc");
	ASSERT_GE(now_ns() - start, 60 * MS);
	ASSERT_TRUE(eventually(!sees_cts(b)));
	ASSERT_GE(now_ns() - start, 150 * MS);
	ASSERT_EQ(edges + 2, counts(b).cts);
}

TEST_F(serial, rts_leads_and_trails_the_data_by_its_delays)
{
	PAIR("");
	check_delays(_metadata, self->a, self->b);
}

TEST_F(serial, a_line_without_a_speed_keeps_the_delays_too)
{
	PAIR("paced=no");
	check_delays(_metadata, self->a, self->b);
}

TEST_F(serial, an_answer_that_comes_too_soon_is_lost)
{
	PAIR("");
	MODE(self->a, ON | HIGH);
	FAULT(0, "hang op=write");
	SEND(self->a, "?");
	SEND_AND_DRAIN(self->b, "early");
	HEAL(0);
	RECEIVE(self->b, "?");
	SEND(self->b, "late");
	RECEIVE(self->a, "late");
}

TEST_F(serial, the_plug_echoes_only_to_a_line_that_hears_while_it_sends)
{
	int fd;

	CONFIGURE(0, "");
	fd = OPEN(0);
	MODE(fd, ON | HIGH);
	SEND_AND_DRAIN(fd, "lost");
	MODE(fd, ON | HIGH | DUPLEX);
	SEND(fd, "echo");
	RECEIVE(fd, "echo");
}

TEST_F(serial, a_peer_that_obeys_cts_waits_its_turn)
{
	PAIR("");
	SET(self->b, B115200, CS8 | CRTSCTS, 0);
	MODE(self->a, ON | LOW, 0, 20);
	FAULT(0, "hang op=write");
	SEND(self->a, "?");
	SEND(self->b, "answer");
	HEAL(0);
	RECEIVE(self->a, "answer");
}

TEST_F(serial, either_end_can_be_pulled_while_rts_is_up)
{
	PAIR("");
	MODE(self->a, ON | HIGH, 100, 100);
	MODE(self->b, ON | HIGH, 100, 100);
	SEND(self->a, "a");
	SEND(self->b, "b");
	ASSERT_EQ(0, machine_pull(self->config, self->iodn[0]));
	ASSERT_EQ(0, close(self->a));
	ASSERT_EQ(0, tcdrain(self->b));
	ASSERT_FALSE(sees_cts(self->b));
}

TEST_HARNESS_MAIN
