// SPDX-License-Identifier: GPL-2.0
/*
 * Works on a device or its peer and checks the data. For each byte of its input it takes one turn,
 * and prints the rate.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define TURN_SECONDS 0.06
#define MIB (1024.0 * 1024)
#define BLOCK (256 * 1024)
#define BLOCKS 256
#define CHUNK 4096
#define MAPPING (16 * 1024 * 1024)

/* One process's way in and way out. */
struct end {
	int in, out;
};

static unsigned char buffer[BLOCK] __attribute__((aligned(4096)));

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static int open_device(const char *path, int flags)
{
	int fd = open(path, flags | O_NOCTTY);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

/* Each pass opens the device anew, which rewinds a tape. */
static double pass_blocks(const char *path, int writing)
{
	struct stat status;
	int fd;

	if (stat(path, &status))
		err(1, "%s", path);
	fd = open_device(path, (writing ? O_WRONLY : O_RDONLY) |
			       (S_ISBLK(status.st_mode) ? O_DIRECT : 0));
	for (int block = 0; block < BLOCKS; block++) {
		buffer[BLOCK - 1] = writing ? block : ~block;
		if ((writing ? write(fd, buffer, BLOCK) : read(fd, buffer, BLOCK)) != BLOCK)
			err(1, "%s: block %d", path, block);
		if (buffer[BLOCK - 1] != block)
			errx(1, "%s: block %d holds other data", path, block);
	}
	close(fd);
	return BLOCKS * (BLOCK / MIB);
}

static double pass_mapping(const char *path)
{
	int fd = strcmp(path, "anonymous") ? open_device(path, O_RDWR) : -1;
	volatile long *words = mmap(NULL, MAPPING, PROT_READ | PROT_WRITE,
				    MAP_SHARED | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);
	const long count = MAPPING / sizeof(long), step = 64 / sizeof(long);

	if (words == MAP_FAILED)
		err(1, "mmap of %s", path);
	for (long at = 0; at < count; at += step)
		words[at] = at;
	for (long at = 0; at < count; at += step)
		if (words[at] != at)
			errx(1, "%s holds other data", path);
	munmap((void *)words, MAPPING);
	close(fd);
	return MAPPING / MIB;
}

static struct end raw_terminal(int fd)
{
	struct termios settings;

	if (tcgetattr(fd, &settings))
		err(1, "tcgetattr");
	cfmakeraw(&settings);
	tcsetattr(fd, TCSANOW, &settings);
	tcflush(fd, TCIOFLUSH);
	return (struct end){ fd, fd };
}

/* Two terminals are each other's peers; two FIFOs carry a direction each. */
static void connect_ends(char **names, struct end *near, struct end *far)
{
	int a[2], b[2];

	if (!strcmp(names[0], "pipe")) {
		if (pipe(a) || pipe(b))
			err(1, "pipe");
	} else if (!strcmp(names[0], "pty")) {
		if (openpty(&a[0], &b[0], NULL, NULL, NULL))
			err(1, "openpty");
	} else {
		a[0] = a[1] = open_device(names[0], O_RDWR);
		b[0] = b[1] = open_device(names[1], O_RDWR);
	}
	*near = isatty(a[0]) ? raw_terminal(a[0]) : (struct end){ a[0], b[1] };
	*far = isatty(b[0]) ? raw_terminal(b[0]) : (struct end){ b[0], a[1] };
}

static ssize_t receive(int fd, size_t most)
{
	struct pollfd ready = { fd, POLLIN, 0 };
	ssize_t length;

	if (poll(&ready, 1, -1) != 1)
		err(1, "poll");
	length = read(fd, buffer, most);
	if (length <= 0)
		err(1, "read");
	return length;
}

static void transmit(int fd, ssize_t length)
{
	if (write(fd, buffer, length) != length)
		err(1, "write");
}

static double pass_echo(struct end near)
{
	static unsigned char count;

	buffer[0] = ++count;
	transmit(near.out, 1);
	buffer[0] = ~count;
	receive(near.in, 1);
	if (buffer[0] != count)
		errx(1, "another byte came back");
	return 1e-3;
}

static double pass_stream(struct end near)
{
	static unsigned char expected;
	ssize_t length = receive(near.in, CHUNK);

	if (buffer[0] != expected)
		errx(1, "bytes were lost");
	expected += length;
	return length / MIB;
}

static pid_t start_far_end(struct end far, int echo)
{
	pid_t child = fork();

	if (child < 0)
		err(1, "fork");
	for (int at = 0; at < CHUNK; at++)
		buffer[at] = at;
	while (!child)
		transmit(far.out, echo ? receive(far.in, 1) : CHUNK);
	return child;
}

static double work_for(double seconds, const char *work, const char *path, struct end near)
{
	const int echo = !strcmp(work, "echo"), stream = !strcmp(work, "stream");
	double start = now(), done = 0;

	do {
		if (echo || stream) {
			for (int batch = 0; batch < 20; batch++)
				done += echo ? pass_echo(near) : pass_stream(near);
		} else if (!strcmp(work, "map")) {
			done += pass_mapping(path);
		} else if (!strcmp(work, "read") || !strcmp(work, "write")) {
			done += pass_blocks(path, !strcmp(work, "write"));
		} else {
			errx(2, "%s is not write, read, map, stream or echo", work);
		}
	} while (now() - start < seconds);
	return done / (now() - start);
}

int main(int argc, char **argv)
{
	struct end near = {}, far = {};
	pid_t child = 0;

	if (argc < 3)
		errx(2, "usage: streams WORK DEVICE [DEVICE]");
	if (!strcmp(argv[1], "echo") || !strcmp(argv[1], "stream")) {
		connect_ends(argv + 2, &near, &far);
		child = start_far_end(far, !strcmp(argv[1], "echo"));
	}
	while (getchar() != EOF) {
		/* What the far end sent between turns does not count. */
		if (child)
			work_for(TURN_SECONDS / 4, argv[1], argv[2], near);
		printf("%f\n", work_for(TURN_SECONDS, argv[1], argv[2], near));
		fflush(stdout);
	}
	if (child) {
		kill(child, SIGKILL);
		waitpid(child, NULL, 0);
		tcflush(far.out, TCIOFLUSH);
	}
	return 0;
}
