// SPDX-License-Identifier: GPL-2.0
/* Prints how true the pacing is, and how an unpaced pair compares with a pty. */
#include <err.h>
#include <linux/serial.h>
#include <sys/wait.h>
#include <termios.h>

#include "machine.h"

#define ROUNDS 9
#define PACED_SECONDS 3
#define STREAM_BYTES (1 << 20)
#define ROUND_TRIPS 300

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

/* As stream(), for a line that loses bytes if the host stalls its reader. */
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

/* Bytes a second, from the arrival of the first to that of the last. */
static double stream(const int *pair, size_t bytes)
{
	double start, rate;

	if (!fork()) {
		move(pair[0], true, bytes + 1);
		_exit(0);
	}
	move(pair[1], false, 1);
	start = now();
	move(pair[1], false, bytes);
	rate = bytes / (now() - start);
	wait(NULL);
	return rate;
}

static double round_trips(const int *pair, size_t count)
{
	bool echo = !fork();
	double start = now();

	for (size_t i = 0; i < count; i++) {
		move(pair[echo], !echo, 1);
		move(pair[echo], echo, 1);
	}
	if (echo)
		_exit(0);
	wait(NULL);
	return count / (now() - start);
}

static int ascending(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static void compare(const char *name, double (*run)(const int *, size_t),
		    size_t amount, const int *lines, const int *pty)
{
	double ratios[ROUNDS];

	for (int i = 0; i < ROUNDS; i++)
		ratios[i] = run(lines, amount) / run(pty, amount);
	qsort(ratios, ROUNDS, sizeof(*ratios), ascending);
	printf("%s: %.2f of a pty pair's (%.2f to %.2f)\n", name,
	       ratios[ROUNDS / 2], ratios[0], ratios[ROUNDS - 1]);
}

int main(void)
{
	static const unsigned int speeds[][2] = {
		{ B300, 300 },	     { B9600, 9600 },	    { B115200, 115200 },
		{ B921600, 921600 }, { B4000000, 4000000 },
	};
	int config = machine_open(), paced[2], unpaced[2], pty[2];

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

	unpaced[0] = open_line(config, 2, "paced=no");
	unpaced[1] = open_line(config, 3, "paced=no peer=ser(2)");
	pty[0] = make_raw(posix_openpt(O_RDWR | O_NOCTTY), B115200);
	unlockpt(pty[0]);
	pty[1] = make_raw(open(ptsname(pty[0]), O_RDWR | O_NOCTTY), B115200);
	compare("throughput", stream, STREAM_BYTES, unpaced, pty);
	compare("round trips", round_trips, ROUND_TRIPS, unpaced, pty);
	machine_clear(config);
	return 0;
}
