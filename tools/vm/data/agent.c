// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the host's commands in a guest, one at a time on each virtio serial port.
 *
 * Request: "ID SCRIPT INPUT .\n". Replies: "\nID o DATA\n" for output, "\nID e DATA\n" for
 * errors and "\nID x STATUS\n" at the end, all in hexadecimal. Lines and IDs let either side
 * drop what remains of a command that the host gave up on.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

#define PORTS 4
#define CHUNK 16384

static int port;

static void write_all(int fd, const char *data, size_t length)
{
	while (length) {
		ssize_t done = write(fd, data, length);

		if (done < 0)
			err(1, "write");
		data += done;
		length -= done;
	}
}

static void reply(const char *id, char kind, const unsigned char *data, size_t length)
{
	static const char digits[] = "0123456789abcdef";
	static char line[2 * CHUNK + 64];
	char *end = line + sprintf(line, "\n%.32s %c ", id, kind);

	for (size_t i = 0; i < length; i++) {
		*end++ = digits[data[i] >> 4];
		*end++ = digits[data[i] & 15];
	}
	*end++ = '\n';
	write_all(port, line, end - line);
}

static int nibble(char digit)
{
	return digit <= '9' ? digit - '0' : digit - 'a' + 10;
}

static size_t decode_in_place(char *text)
{
	size_t length = strlen(text) / 2;

	for (size_t i = 0; i < length; i++)
		text[i] = nibble(text[2 * i]) << 4 | nibble(text[2 * i + 1]);
	text[length] = '\0';
	return length;
}

static bool forward(const char *id, char kind, int fd)
{
	unsigned char data[CHUNK];
	ssize_t length = read(fd, data, sizeof(data));

	if (length > 0)
		reply(id, kind, data, length);
	return length > 0;
}

static pid_t spawn(const char *script, int input, int output, int errors)
{
	pid_t child = fork();
	sigset_t none;

	if (child < 0)
		err(1, "fork");
	if (child)
		return child;
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	setsid();
	dup2(input, STDIN_FILENO);
	dup2(output, STDOUT_FILENO);
	dup2(errors, STDERR_FILENO);
	execl("/bin/bash", "bash", "-e", "-o", "pipefail", "-c", script, NULL);
	err(127, "/bin/bash");
}

/* News of a connection travels apart from its data, so a hang-up may be the last one's. */
static bool host_moved_on(void)
{
	struct pollfd host = { port, POLLIN };

	for (int tries = 0; tries < 100; tries++) {
		if (poll(&host, 1, 0) <= 0)
			return false;
		/* A hang-up shows as POLLIN too. The second poll rules out one that has just ended. */
		if (!(host.revents & POLLHUP))
			return poll(&host, 1, 0) > 0;
		usleep(50000);
	}
	return true;
}

/* Returns false if the host left, or sent another request, before the child ended. */
static bool relay(const char *id, pid_t child, int output, int errors)
{
	enum { OUTPUT, ERRORS, CHILD, HOST, COUNT };
	struct pollfd fds[COUNT] = {
		{ output, POLLIN }, { errors, POLLIN },
		{ pidfd_open(child, 0), POLLIN }, { port, POLLIN },
	};

	while (!fds[CHILD].revents && !fds[HOST].revents) {
		if (poll(fds, COUNT, -1) < 0)
			continue;
		for (int i = OUTPUT; i <= ERRORS; i++)
			if (fds[i].revents && !forward(id, "oe"[i], fds[i].fd))
				fds[i].fd = -1;
		if (fds[HOST].revents && !host_moved_on())
			fds[HOST].revents = 0;
	}
	close(fds[CHILD].fd);
	if (fds[HOST].revents)
		return false;
	/* Not to the end of file: a process left in the background may keep the pipes open. */
	for (int i = OUTPUT; i <= ERRORS; i++)
		while (poll(&fds[i], 1, 0) > 0 && forward(id, "oe"[i], fds[i].fd))
			continue;
	return true;
}

static void execute(char *request)
{
	char *id = strsep(&request, " ");
	char *script = strsep(&request, " ");
	char *data = strsep(&request, " ");
	int input, output[2], errors[2], status;
	unsigned char code;
	pid_t child;

	if (!request || strcmp(request, ".\n"))
		return;
	input = memfd_create("input", MFD_CLOEXEC);
	if (input < 0 || pipe2(output, O_CLOEXEC) || pipe2(errors, O_CLOEXEC))
		err(1, "descriptors for a command");
	write_all(input, data, decode_in_place(data));
	lseek(input, 0, SEEK_SET);
	decode_in_place(script);
	child = spawn(script, input, output[1], errors[1]);
	close(input);
	close(output[1]);
	close(errors[1]);
	if (relay(id, child, output[0], errors[0])) {
		waitpid(child, &status, 0);
		code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
		reply(id, 'x', &code, 1);
	} else {
		kill(-child, SIGKILL);
		/* One that is stuck in the kernel must not take this port with it. */
		for (int tries = 0; tries < 100 && !waitpid(child, NULL, WNOHANG); tries++)
			usleep(50000);
	}
	close(output[0]);
	close(errors[0]);
}

static void open_port(int number)
{
	char pattern[32];
	glob_t found;

	snprintf(pattern, sizeof(pattern), "/dev/vport*p%d", number);
	while (glob(pattern, 0, NULL, &found))
		usleep(50000);
	/* The node appears a moment before the driver lists its port. */
	while ((port = open(found.gl_pathv[0], O_RDWR | O_CLOEXEC)) < 0 && errno == ENXIO)
		usleep(50000);
	if (port < 0 || fcntl(port, F_SETOWN, getpid()) || fcntl(port, F_SETFL, O_ASYNC))
		err(1, "%s", found.gl_pathv[0]);
	globfree(&found);
}

/* A port reads as empty until the host connects, which raises SIGIO. */
static ssize_t read_port(void *io, char *buffer, size_t size)
{
	ssize_t length;

	while (!(length = read(port, buffer, size)))
		sigwaitinfo(io, NULL);
	return length;
}

static void serve(int number)
{
	size_t capacity = 0;
	char *line = NULL;
	FILE *requests;
	sigset_t io;

	sigemptyset(&io);
	sigaddset(&io, SIGIO);
	sigprocmask(SIG_BLOCK, &io, NULL);
	open_port(number);
	requests = fopencookie(&io, "r", (cookie_io_functions_t){ .read = read_port });
	while (getline(&line, &capacity, requests) > 0)
		execute(line);
	err(1, "port %d", number);
}

int main(void)
{
	int number = 1;

	while (number < PORTS && fork() > 0)
		number++;
	serve(number);
}
