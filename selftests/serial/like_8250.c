// SPDX-License-Identifier: GPL-2.0
/* The ioctls of a UART, on our line and on the guest's own 16550. */
#include "line.h"

#define KERNEL_NODE "/dev/ttyS0"

FIXTURE(uart) {
	int config;
	int iodn[1];
	int fd;
	/* The 16550 is the console, and is left as it was found. */
	struct serial_struct port;
	struct termios modes;
};

FIXTURE_VARIANT(uart) {
	const char *node;
};

FIXTURE_VARIANT_ADD(uart, ours) { NODE "0" };

#if defined(__x86_64__) || defined(__i386__)
FIXTURE_VARIANT_ADD(uart, the_kernels) { KERNEL_NODE };
#endif

FIXTURE_SETUP(uart)
{
	self->config = machine_open();
	ASSERT_GE(self->config, 0);
	machine_clear(self->config);
	CONFIGURE(0, "");
	self->fd = open(variant->node, O_RDWR | O_NOCTTY | O_NONBLOCK);
	ASSERT_EQ(0, ioctl(self->fd, TIOCGSERIAL, &self->port));
	ASSERT_EQ(0, tcgetattr(self->fd, &self->modes));
}

FIXTURE_TEARDOWN(uart)
{
	EXPECT_EQ(0, seteuid(0));
	EXPECT_EQ(0, ioctl(self->fd, TIOCSSERIAL, &self->port));
	EXPECT_EQ(0, tcsetattr(self->fd, TCSANOW, &self->modes));
	tcflow(self->fd, TCOON);
	machine_clear(self->config);
	close(self->config);
}

static int set_port(int fd, struct serial_struct port)
{
	return error_of(ioctl(fd, TIOCSSERIAL, &port));
}

TEST_F(uart, any_user_sets_a_custom_speed_and_termios_does_not_show_it)
{
	struct serial_struct port = self->port, kept;
	struct termios modes;

	SET(self->fd, B38400, CS8, 0);
	port.flags |= ASYNC_SPD_CUST | ASYNC_LOW_LATENCY;
	port.custom_divisor = 2;
	ASSERT_EQ(0, seteuid(65534));
	ASSERT_EQ(0, set_port(self->fd, port));
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, close(self->fd));

	self->fd = open(variant->node, O_RDWR | O_NOCTTY | O_NONBLOCK);
	ASSERT_EQ(0, ioctl(self->fd, TIOCGSERIAL, &kept));
	EXPECT_EQ(port.flags, kept.flags);
	EXPECT_EQ(2, kept.custom_divisor);
	ASSERT_EQ(0, tcgetattr(self->fd, &modes));
	EXPECT_EQ(B38400, cfgetospeed(&modes));
}

TEST_F(uart, the_base_and_the_other_flags_are_for_root)
{
	struct serial_struct based = self->port, flagged = self->port, kept;

	based.baud_base = 230400;
	flagged.flags ^= ASYNC_HUP_NOTIFY;
	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(EPERM, set_port(self->fd, based));
	EXPECT_EQ(EPERM, set_port(self->fd, flagged));
	ASSERT_EQ(0, seteuid(0));
	EXPECT_EQ(0, set_port(self->fd, flagged));
	EXPECT_EQ(0, set_port(self->fd, based));
	based.baud_base = 9599;
	EXPECT_EQ(EINVAL, set_port(self->fd, based));
	ASSERT_EQ(0, ioctl(self->fd, TIOCGSERIAL, &kept));
	EXPECT_EQ(230400, kept.baud_base);
}

TEST_F(uart, the_transmitter_is_empty_when_drained_or_stopped)
{
	ASSERT_TRUE(eventually(ask(self->fd, TIOCSERGETLSR) == TIOCSER_TEMT));
	ASSERT_EQ(0, tcflow(self->fd, TCOOFF));
	SEND(self->fd, "held");
	EXPECT_EQ(4, ask(self->fd, TIOCOUTQ));
	EXPECT_TRUE(eventually(ask(self->fd, TIOCSERGETLSR) == TIOCSER_TEMT));
	ASSERT_EQ(0, tcflush(self->fd, TCOFLUSH));
	EXPECT_EQ(EFAULT, error_of(ioctl(self->fd, TIOCSERGETLSR, NULL)));
}

TEST_F(uart, rs485_is_off_at_first)
{
	struct serial_rs485 config, off = {};

	ASSERT_EQ(0, ioctl(self->fd, TIOCGRS485, memset(&config, 0xff, sizeof(config))));
	EXPECT_EQ(0, memcmp(&config, &off, sizeof(off)));
	EXPECT_EQ(EFAULT, error_of(ioctl(self->fd, TIOCGRS485, NULL)));
}

/* QEMU's 16550 sends at once, so it is never seen busy. */
TEST_F(serial, the_transmitter_is_not_empty_until_the_last_character_has_arrived)
{
	PAIR("");
	FAULT(0, "hang start=2");
	SEND(self->a, "abc");
	RECEIVE(self->b, "ab");
	ASSERT_EQ(0, ask(self->a, TIOCSERGETLSR));
	HEAL(0);
	ASSERT_TRUE(eventually(ask(self->a, TIOCSERGETLSR) == TIOCSER_TEMT));
	ASSERT_EQ(3, counts(self->b).rx);
}

/* Whether @fd sends at the speed that @listener is set to. */
static bool in_step(int fd, int listener)
{
	int errors = counts(listener).frame;
	char byte;

	if (write(fd, "U", 1) != 1 || take(listener, &byte, 1) != 1)
		abort();
	return counts(listener).frame == errors;
}

TEST_F(serial, the_spd_flags_change_what_38400_means_on_the_wire)
{
	static const struct {
		int flags, base, divisor;
		speed_t speed;
	} aliases[] = {
		{ ASYNC_SPD_HI, 4000000, 0, B57600 },
		{ ASYNC_SPD_VHI, 4000000, 0, B115200 },
		{ ASYNC_SPD_SHI, 4000000, 0, B230400 },
		{ ASYNC_SPD_WARP, 4000000, 0, B460800 },
		{ ASYNC_SPD_CUST, 4000000, 8, B500000 },
		{ ASYNC_SPD_CUST, 4000000, 0, B38400 },
		{ ASYNC_SPD_CUST, 115200, 6, B19200 },
		{ ASYNC_SPD_CUST, INT32_MAX, 1, B4000000 },
		{ 0, 115200, 6, B38400 },
	};
	struct serial_struct port;

	PAIR("");
	ASSERT_EQ(0, ioctl(self->a, TIOCGSERIAL, &port));
	ASSERT_EQ(4000000, port.baud_base);
	for (size_t i = 0; i < ARRAY_SIZE(aliases); i++) {
		port.flags = aliases[i].flags;
		port.baud_base = aliases[i].base;
		port.custom_divisor = aliases[i].divisor;
		SET(self->a, B38400, CS8, 0);
		ASSERT_EQ(0, set_port(self->a, port));
		SET(self->b, aliases[i].speed, CS8, 0);
		EXPECT_TRUE(in_step(self->a, self->b))
			TH_LOG("alias %zu", i);
		SET(self->b, B9600, CS8, 0);
		EXPECT_FALSE(in_step(self->a, self->b));
		SET(self->a, B9600, CS8, 0);
		EXPECT_TRUE(in_step(self->a, self->b));
	}
}

TEST_HARNESS_MAIN
