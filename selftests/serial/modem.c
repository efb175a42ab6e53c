// SPDX-License-Identifier: GPL-2.0
/* The modem lines, and a terminal's settings and numbers. */
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "line.h"

#define INPUTS (TIOCM_CTS | TIOCM_DSR | TIOCM_CD | TIOCM_RI)
#define READY (TIOCM_CTS | TIOCM_DSR | TIOCM_CD)

static int inputs(int fd)
{
	return ask(fd, TIOCMGET) & INPUTS;
}

TEST_F(serial, the_plug_and_the_cable_cross_the_same_lines)
{
	int fd;

	CONFIGURE(0, "");
	fd = OPEN(0);
	ASSERT_EQ(TIOCM_DTR | TIOCM_RTS | READY, ask(fd, TIOCMGET));
	CONFIGURE(1, "peer=ser(0)");
	ASSERT_EQ(0, inputs(fd));

	self->b = OPEN(1);
	ASSERT_EQ(0, tell(self->b, TIOCMSET, TIOCM_RTS));
	ASSERT_EQ(TIOCM_CTS, inputs(fd));
	ASSERT_EQ(0, tell(self->b, TIOCMSET, TIOCM_DTR));
	ASSERT_EQ(TIOCM_DSR | TIOCM_CD, inputs(fd));
	ASSERT_EQ(0, tell(self->b, TIOCMSET, 0x2000 /* OUT1 */));
	ASSERT_EQ(TIOCM_RI, inputs(fd));
	ASSERT_EQ(1, counts(fd).rng);
}

TEST_F(serial, speed_zero_and_hupcl_drop_the_outputs)
{
	PAIR("");
	SET(self->a, B0, CS8, 0);
	ASSERT_EQ(0, inputs(self->b));
	SET(self->a, B9600, CS8, 0);
	ASSERT_EQ(READY, inputs(self->b));
	ASSERT_EQ(0, close(self->a));
	ASSERT_EQ(0, inputs(self->b));

	self->a = OPEN(0);
	ASSERT_EQ(0, clear_control(self->a, HUPCL));
	ASSERT_EQ(0, close(self->a));
	ASSERT_EQ(READY, inputs(self->b));
}

TEST_F(serial, tiocmiwait_wakes_for_its_own_line_only)
{
	struct serial_icounter_struct before;
	pid_t waiter;

	PAIR("");
	before = counts(self->b);
	waiter = fork();
	if (!waiter)
		_exit(ioctl(self->b, TIOCMIWAIT, TIOCM_DSR) ||
		      counts(self->b).dsr != before.dsr + 1);
	ASSERT_TRUE(eventually(is_asleep(waiter)));
	ASSERT_EQ(0, tell(self->a, TIOCMBIC, TIOCM_RTS));
	usleep(20000);
	ASSERT_EQ(0, tell(self->a, TIOCMBIC, TIOCM_DTR));
	ASSERT_EQ(0, reap(waiter));
	ASSERT_EQ(before.cts + 1, counts(self->b).cts);
	ASSERT_EQ(before.dcd + 1, counts(self->b).dcd);
}

TEST_F(serial, without_clocal_the_carrier_starts_and_ends_a_session)
{
	pid_t session;
	char byte;

	PAIR("");
	ASSERT_EQ(0, clear_control(self->b, CLOCAL));
	ASSERT_EQ(0, close(self->b));
	ASSERT_EQ(0, tell(self->a, TIOCMBIC, TIOCM_DTR));
	session = fork();
	if (!session) {
		int fd = open(NODE "1", O_RDWR | O_NOCTTY);

		_exit(!(inputs(fd) & TIOCM_CD) || write(fd, "in", 2) != 2 ||
		      read(fd, &byte, 1) > 0 ||
		      !eventually(error_of(write(fd, "", 0)) == EIO));
	}
	ASSERT_TRUE(eventually(inputs(self->a) == READY));
	usleep(20000);
	ASSERT_EQ(0, counts(self->a).rx);
	ASSERT_EQ(0, tell(self->a, TIOCMBIS, TIOCM_DTR));
	RECEIVE(self->a, "in");
	ASSERT_EQ(0, tell(self->a, TIOCMBIC, TIOCM_DTR));
	ASSERT_EQ(0, reap(session));
}

TEST_F(serial, settings_last_across_a_close_but_not_into_a_new_device)
{
	struct termios modes;
	int fd;

	CONFIGURE(0, "");
	ASSERT_EQ(0, close(OPEN(0)));
	fd = open(NODE "0", O_RDWR | O_NOCTTY);
	ASSERT_EQ(0, tcgetattr(fd, &modes));
	ASSERT_EQ(B115200, cfgetospeed(&modes));
	SEND_AND_DRAIN(fd, "secret");

	ASSERT_EQ(0, machine_pull(self->config, self->iodn[0]));
	CONFIGURE(0, "");
	fd = open(NODE "0", O_RDWR | O_NOCTTY);
	ASSERT_EQ(0, tcgetattr(fd, &modes));
	ASSERT_EQ(B9600, cfgetospeed(&modes));
	ASSERT_FALSE(modes.c_lflag & ECHO);
	SEND(fd, "new\n");
	RECEIVE(fd, "new\n");
}

TEST_F(serial, the_minor_is_the_instance)
{
	int config = self->config;
	struct stat node;

	ASSERT_GT(machine_bind(config, machine_plug(config, "ser(0)", ""), 383, 70), 0);
	ASSERT_EQ(0, fstat(OPEN(0), &node));
	ASSERT_EQ(makedev(383, 70), node.st_rdev);
	ASSERT_EQ(IOT_EBUSY_INSTANCE_IN_USE,
		  status_of(config, machine_bind(config,
						 machine_plug(config, "ser(1)", ""),
						 383, 70)));
}

TEST_F(serial, the_closing_wait_is_set_by_root_only)
{
	struct serial_struct port;
	int fd;

	CONFIGURE(0, "timeout=5s");
	fd = OPEN(0);
	ASSERT_EQ(0, ioctl(fd, TIOCGSERIAL, &port));
	ASSERT_EQ(5, port.closing_wait / 100);
	port.closing_wait = 200;
	ASSERT_EQ(0, ioctl(fd, TIOCSSERIAL, &port));
	ASSERT_EQ(0, ioctl(fd, TIOCGSERIAL, &port));
	ASSERT_EQ(200, port.closing_wait);

	port.closing_wait = 300;
	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(EPERM, error_of(ioctl(fd, TIOCSSERIAL, &port)));
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(ENOTTY, error_of(ioctl(fd, _IO('x', 1), NULL)));
}

TEST_HARNESS_MAIN
