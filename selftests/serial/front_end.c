// SPDX-License-Identifier: GPL-2.0
/* The tty front end under another driver. */
#include "line.h"

#define SHOUT_ANSWER _IO(IOT_IOC_TYPE, 0xe0)

TEST_F(serial, a_driver_with_only_the_required_routines_is_a_terminal)
{
	int fd;

	ASSERT_EQ(0, system("insmod helpers/shout.ko"));
	ASSERT_GT(machine_configure(self->config, "shout(0)", ""), 0);
	CONFIGURE(0, "");
	fd = open("/dev/ttyIOTshout0", O_RDWR | O_NOCTTY);
	SET(fd, B9600, CS8, 0);
	SEND_AND_DRAIN(fd, "more than its sixteen bytes, twice over");
	RECEIVE(fd, "MORE THAN ITS SIXTEEN BYTES, TWICE OVER");
	ASSERT_EQ(42, ioctl(fd, SHOUT_ANSWER));
	ASSERT_EQ(ENOTTY, error_of(ask(fd, TIOCSERGETLSR)));
	ASSERT_TRUE(ask(fd, TIOCMGET) & TIOCM_CD);

	ASSERT_EQ(0, tcflow(fd, TCOOFF));
	ASSERT_EQ(0, fcntl(fd, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(EAGAIN, error_of(write(fd, "x", 1)));

	/* A hung-up descriptor keeps neither the device nor its module. */
	ASSERT_NE(0, system("rmmod shout 2>/dev/null"));
	machine_clear(self->config);
	ASSERT_EQ(0, system("rmmod shout"));
	ASSERT_EQ(EIO, error_of(ioctl(fd, SHOUT_ANSWER)));
}

TEST_HARNESS_MAIN
