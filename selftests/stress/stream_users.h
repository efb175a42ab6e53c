/* SPDX-License-Identifier: GPL-2.0 */
/* The racers that use serial lines, boards and /hw. */
#ifndef SELFTESTS_STRESS_STREAM_USERS_H
#define SELFTESTS_STRESS_STREAM_USERS_H

#include <ftw.h>
#include <iotree/board.h>
#include <sched.h>
#include <setjmp.h>
#include <sys/mount.h>
#include <sys/xattr.h>
#include <termios.h>

#include "disk_users.h"

#define STREAM_PATIENCE 120

struct stream {
	enum device device;
	unsigned int cuts, spoilt;
};

static struct stream watch_stream(enum device device)
{
	return (struct stream){ device, mark(&shared->cuts[device]),
				mark(&shared->spoiling[device]) };
}

static bool is_unharmed(const struct stream *stream)
{
	return !harmed_since(&shared->cuts[stream->device], stream->cuts) &&
	       !harmed_since(&shared->spoiling[stream->device], stream->spoilt);
}

/* Whether data went through and was compared. Unharmed, it must all arrive. */
static bool pass_data(const struct stream *stream, int from, int to)
{
	struct pollfd wait = { to, POLLIN };
	long deadline = now() + STREAM_PATIENCE;
	size_t length = 1 + random() % 3000, done = 0;
	uint32_t stamp = new_stamp();
	ssize_t written = write(from, stamp_data(sent, length, stamp), length);

	if (written <= 0)
		return false;
	while (done < (size_t)written && is_unharmed(stream) && now() < deadline) {
		ssize_t count;

		if (!tally(POLL, poll(&wait, 1, 100) == 1))
			continue;
		count = read(to, received + done, sizeof(received) - done);
		if (count < 0 && errno == EAGAIN)
			continue;
		if (count <= 0)
			return false;
		done += count;
	}
	if (!is_unharmed(stream))
		return false;
	if (done != (size_t)written || !received_is(stamp, done))
		wrong("%s: %zu bytes differ from the %zd sent", devices[stream->device].spec, done,
		      written);
	return true;
}

static bool set_raw(int fd, speed_t speed, tcflag_t control)
{
	struct termios modes = { .c_cflag = control | CS8 | CREAD | CLOCAL, .c_cc[VMIN] = 1 };

	cfsetspeed(&modes, speed);
	return !tcsetattr(fd, TCSANOW, &modes);
}

static void use_pair(void)
{
	struct stream stream = watch_stream(LINE_A);
	int end = random() % 2, control = random() % 2 ? CRTSCTS : 0;
	int from = begin_session(devices[LINE_A + end].node, O_RDWR | O_NONBLOCK);
	int to = begin_session(devices[LINE_B - end].node, O_RDWR | O_NONBLOCK);

	tally(LINE_DATA, set_raw(from, B4000000, control) && set_raw(to, B4000000, control) &&
			 !tcflush(from, TCIOFLUSH) && !tcflush(to, TCIOFLUSH) &&
			 pass_data(&stream, from, to));
	tcflush(from, TCOFLUSH);
	close(from);
	end_session(to);
}

static void control_line(void)
{
	int fd = begin_session(devices[LOOP].node, O_RDWR | O_NONBLOCK), lines = random();

	if (fd < 0)
		return;
	tally(LINE_CONTROL,
	      set_raw(fd, random() % 8 ? B4000000 : B0, random() & (CRTSCTS | PARENB | HUPCL)) &&
	      write(fd, sent, random() % 2000) >= 0 && !ioctl(fd, TIOCMSET, &lines) &&
	      !tcflow(fd, random() % 4) && !tcflush(fd, random() % 3));
	end_session(fd);
	nap(200);
}

static void use_fifo(void)
{
	struct stream stream = watch_stream(BOARD);
	int fd = begin_session(devices[BOARD].node, O_RDWR | O_NONBLOCK);

	if (fd < 0)
		return;
	tally(FIFO_DATA, !ioctl(fd, IOT_BOARD_RESET) && pass_data(&stream, fd, fd));
	end_session(fd);
	nap(100);
}

static sigjmp_buf board_pulled;

static void on_bus_error(int signal)
{
	siglongjmp(board_pulled, 1);
}

/* Checks the memory and stamps it anew. False if the board has been pulled. */
static bool restamp(char *memory, size_t length, uint32_t old, uint32_t new)
{
	if (sigsetjmp(board_pulled, 1))
		return false;
	if (old && memcmp(memory, stamp_data(sent, length, old), length))
		wrong("the board's memory differs");
	stamp_data(memory, length, new);
	return true;
}

/* Nothing but a pull may harm a board's memory. */
static void map_board(void)
{
	int fd = begin_session(devices[BOARD].node, O_RDWR);
	uint32_t stamp = new_stamp();
	char *memory;
	pid_t child;

	if (fd < 0)
		return;
	memory = mmap(NULL, 4 * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, racer * 4 * PAGE);
	end_session(fd);
	if (!tally(MMAP, memory != MAP_FAILED))
		return;
	signal(SIGBUS, on_bus_error);
	if (restamp(memory, 4 * PAGE, 0, stamp)) {
		munmap(memory + 2 * PAGE, PAGE);
		child = fork();
		if (!child)
			_exit(!restamp(memory, 2 * PAGE, stamp, stamp + 2));
		tally(FORK, !exit_status(child) && restamp(memory, 2 * PAGE, stamp + 2, 0));
	}
	munmap(memory, 4 * PAGE);
	nap(400);
}

static void kill_user(void)
{
	bool disk = random() % 2;
	int fd = begin_session(disk ? devices[DISK_A].raw_node : devices[LOOP].node,
			       O_RDWR | O_NONBLOCK);
	pid_t child;

	if (fd < 0)
		return;
	fcntl(fd, F_SETFL, 0);
	child = fork();
	if (!child) {
		while (disk ? write_stamp(fd, own_place(DISK_RAW), TRANSFER_MAX, 1) :
			      read(fd, received, PAGE) > 0)
			;
		_exit(0);
	}
	end_session(fd);
	if (child > 0)
		kill(child, SIGKILL);
	tally(KILL, exit_status(child) == 128 + SIGKILL);
	let_users_work(30);
}

static int leaves_opened;

static int visit(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	char text[PAGE];
	int fd;

	if (type == FTW_D)
		listxattr(path, text, sizeof(text));
	if (type != FTW_F || random() % 4)
		return 0;
	fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
	leaves_opened += fd >= 0;
	close(fd);
	return 0;
}

/* In a mount namespace of its own, which spares systemd and ends with the racer. */
static void walk_graph(void)
{
	static bool alone;

	if (!alone && (unshare(CLONE_NEWNS) || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL)))
		wrong("no mount namespace: %m");
	alone = true;
	leaves_opened = 0;
	if (!mount("hwgfs", "/mnt", "hwgfs", 0, NULL)) {
		nftw("/mnt/emul", visit, 16, FTW_PHYS);
		umount("/mnt");
	}
	tally(WALK, leaves_opened);
	let_users_work(60);
}

#endif
