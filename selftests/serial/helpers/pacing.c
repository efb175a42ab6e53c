// SPDX-License-Identifier: GPL-2.0
/* Prints how far the speed of a paced pair is from its baud rate. */
#include <err.h>
#include <linux/serial.h>
#include <sys/wait.h>
#include <termios.h>

#include "machine.h"

#define PACED_SECONDS 3

MACHINE_WITHOUT_UDEV

static char buffer[64 << 10];

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static int make_raw(int fd, speed_t speed)
{
	struct termios modes;

	if (tcgetattr(fd, &modes))
		err(1, "cannot open or read a terminal");
	cfmakeraw(&modes);
	cfsetspeed(&modes, speed);
	if (tcsetattr(fd, TCSANOW, &modes))
		err(1, "cannot set a terminal up");
	return fd;
}

static int open_line(int config, int number, const char *options)
{
	char name[32];

	snprintf(name, sizeof(name), "ser(%d)", number);
	if (machine_configure(config, name, options) < 0)
		errx(1, "%s", machine_detail(config));
	snprintf(name, sizeof(name), "/dev/ttyIOTser%d", number);
	return make_raw(open(name, O_RDWR | O_NOCTTY), B115200);
}

static void move(int fd, bool out, size_t left)
{
	while (left) {
		size_t size = left < sizeof(buffer) ? left : sizeof(buffer);
		ssize_t done = out ? write(fd, buffer, size) :
				     read(fd, buffer, size);

		if (done <= 0)
			err(1, "cannot %s", out ? "write" : "read");
		left -= done;
	}
}

static size_t overruns(int fd)
{
	struct serial_icounter_struct counts;

	return ioctl(fd, TIOCGICOUNT, &counts) ? 0 : counts.overrun;
}

/* Bytes a second after the first. A reader that the host stalls loses some. */
static double paced_stream(const int *pair, size_t bytes)
{
	size_t arrived = 0, lost_before = overruns(pair[1]);
	double start, rate;

	if (!fork()) {
		move(pair[0], true, bytes + 1);
		_exit(0);
	}
	move(pair[1], false, 1);
	start = now();
	while (arrived + overruns(pair[1]) - lost_before < bytes) {
		ssize_t done = read(pair[1], buffer, sizeof(buffer));

		if (done <= 0)
			err(1, "cannot read");
		arrived += done;
	}
	rate = arrived / (now() - start);
	wait(NULL);
	return rate;
}

int main(void)
{
	static const unsigned int speeds[][2] = {
		{ B300, 300 },	     { B9600, 9600 },	    { B115200, 115200 },
		{ B921600, 921600 }, { B4000000, 4000000 },
	};
	int config = machine_open(), paced[2];

	setlinebuf(stdout);
	machine_clear(config);
	paced[0] = open_line(config, 0, "");
	paced[1] = open_line(config, 1, "peer=ser(0)");
	for (size_t i = 0; i < sizeof(speeds) / sizeof(*speeds); i++) {
		unsigned int rate = speeds[i][1] / 10;

		make_raw(paced[0], speeds[i][0]);
		make_raw(paced[1], speeds[i][0]);
		printf("%u baud: %+.2f%%\n", speeds[i][1],
		       100 * paced_stream(paced, rate * PACED_SECONDS) / rate - 100);
	}

	machine_clear(config);
	return 0;
}
