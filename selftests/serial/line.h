/* SPDX-License-Identifier: GPL-2.0 */
/* A fixture with a pair of serial lines, and the calls that tests make on it. */
#ifndef SELFTESTS_SERIAL_LINE_H
#define SELFTESTS_SERIAL_LINE_H

#include <linux/serial.h>
#include <poll.h>
#include <sys/wait.h>
#include <termios.h>

#include "kselftest_harness.h"
#include "machine.h"

#define NODE "/dev/ttyIOTser"
#define PATIENCE_MS 120000

FIXTURE(serial) {
	int config;
	int iodn[2];
	int a, b; /* descriptors of ser(0) and ser(1) */
};

FIXTURE_SETUP(serial)
{
	self->config = machine_open();
	ASSERT_GE(self->config, 0);
	machine_clear(self->config);
}

FIXTURE_TEARDOWN(serial)
{
	machine_clear(self->config);
	close(self->config);
}

/* Raw mode. @control holds the size and may hold parity and CRTSCTS. */
static inline int set_line(int fd, speed_t speed, tcflag_t control,
			   tcflag_t input)
{
	struct termios modes = {
		.c_cflag = control | CREAD | CLOCAL | HUPCL,
		.c_iflag = input,
		.c_cc = { [VMIN] = 1, [VSTART] = 0x11, [VSTOP] = 0x13 },
	};

	cfsetspeed(&modes, speed);
	return tcsetattr(fd, TCSANOW, &modes);
}

static inline int clear_control(int fd, tcflag_t flags)
{
	struct termios modes;

	if (tcgetattr(fd, &modes))
		return -1;
	modes.c_cflag &= ~flags;
	return tcsetattr(fd, TCSANOW, &modes);
}

#define SET(fd, speed, control, input) \
	ASSERT_EQ(0, set_line(fd, speed, control, input))

#define OPEN(n)                                                 \
	({                                                      \
		int opened = open(NODE #n, O_RDWR | O_NOCTTY);  \
								\
		ASSERT_GE(opened, 0);                           \
		SET(opened, B115200, CS8, 0);                   \
		opened;                                         \
	})

#define CONFIGURE(n, options)                                              \
	ASSERT_GT(self->iodn[n] = machine_configure(self->config,          \
						    "ser(" #n ")", options), 0)

/* Both ends are open and raw, at 115200 baud. */
#define PAIR(options)                                   \
	do {                                            \
		CONFIGURE(0, options);                  \
		CONFIGURE(1, options " peer=ser(0)");   \
		self->a = OPEN(0);                      \
		self->b = OPEN(1);                      \
	} while (0)

#define FAULT(n, rule) \
	ASSERT_GT(machine_fault(self->config, self->iodn[n], rule), 0)
#define HEAL(n) ASSERT_EQ(0, machine_heal(self->config, self->iodn[n], 0))

/* Reads @length bytes, and gives how many came before patience ran out. */
static inline size_t take(int fd, void *buffer, size_t length)
{
	struct pollfd wait = { .fd = fd, .events = POLLIN };
	size_t done = 0;

	while (done < length && poll(&wait, 1, PATIENCE_MS) == 1) {
		ssize_t count = read(fd, (char *)buffer + done, length - done);

		if (count <= 0)
			break;
		done += count;
	}
	return done;
}

#define SEND(fd, text) \
	ASSERT_EQ(sizeof(text) - 1, write(fd, text, sizeof(text) - 1))

#define SEND_AND_DRAIN(fd, text)                \
	do {                                    \
		SEND(fd, text);                 \
		ASSERT_EQ(0, tcdrain(fd));      \
	} while (0)

#define RECEIVE(fd, text)                                               \
	do {                                                            \
		char got[sizeof(text) - 1];                             \
									\
		ASSERT_EQ(sizeof(got), take(fd, got, sizeof(got)));     \
		ASSERT_EQ(0, memcmp(got, text, sizeof(got)))            \
			TH_LOG("got '%.*s'", (int)sizeof(got), got);    \
	} while (0)

/* The answer of an ioctl that gives an int, or -1. */
static inline int ask(int fd, unsigned long command)
{
	int answer;

	return ioctl(fd, command, &answer) ?: answer;
}

static inline int tell(int fd, unsigned long command, int lines)
{
	return ioctl(fd, command, &lines);
}

static inline struct serial_icounter_struct counts(int fd)
{
	struct serial_icounter_struct answer;

	if (ioctl(fd, TIOCGICOUNT, &answer))
		abort();
	return answer;
}

static inline long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

/* The exit status of a child, or -1. */
static inline int reap(pid_t child)
{
	int outcome;

	if (waitpid(child, &outcome, 0) != child || !WIFEXITED(outcome))
		return -1;
	return WEXITSTATUS(outcome);
}

static inline bool is_asleep(pid_t child)
{
	char path[64], state = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/stat", child);
	file = fopen(path, "r");
	if (!file || fscanf(file, "%*d (%*[^)]) %c", &state) != 1)
		abort();
	fclose(file);
	return state == 'S';
}

MACHINE_WITHOUT_UDEV

#endif
