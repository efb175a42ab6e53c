/* SPDX-License-Identifier: GPL-2.0 */
/* Each test starts with an empty machine, and leaves one. */
#ifndef SELFTESTS_FRAMEWORK_FIXTURE_H
#define SELFTESTS_FRAMEWORK_FIXTURE_H

#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>

#include "kselftest_harness.h"
#include "machine.h"

#define SD "sd(scsi(0),3)"
#define BLOCK "/dev/iotsd0.3.0"
#define RAW "/dev/iotrsd0.3.0"
#define BOARD "/dev/iotboard0"
#define MEMORY_LIMIT "/sys/module/iotree/parameters/memory_limit"

#define KiB 1024L
#define MiB (1024 * KiB)
#define PAGE (4 * KiB)

MACHINE_WITHOUT_UDEV

static int config;

FIXTURE(machine) {};

FIXTURE_SETUP(machine)
{
	config = machine_open();
	ASSERT_GE(config, 0);
	machine_clear(config);
}

FIXTURE_TEARDOWN(machine)
{
	int own = machine_open();

	machine_clear(own);
	close(own);
}

#define configure(spec, options)                                         \
	({                                                               \
		int made = machine_configure(config, spec, options);     \
									 \
		ASSERT_GT(made, 0) TH_LOG("%s", machine_detail(config)); \
		made;                                                    \
	})

#define must_open(path, flags)                                         \
	({                                                             \
		int opened = open(path, flags);                        \
								       \
		ASSERT_GE(opened, 0) TH_LOG("%s: %s", path, strerror(errno)); \
		opened;                                                \
	})

#define refusal(call) status_of(config, call)

/* Aligned for O_DIRECT. */
static unsigned char buffer[MiB] __attribute__((aligned(PAGE)));

static inline bool all_bytes(const void *data, int byte, size_t length)
{
	return *(const unsigned char *)data == byte &&
	       !memcmp(data, (const char *)data + 1, length - 1);
}

/* 0 or the errno. */
static inline int fill(int fd, off_t offset, size_t length, int byte)
{
	ssize_t count = pwrite(fd, memset(buffer, byte, length), length, offset);

	return count < 0 ? errno : (size_t)count < length ? ERANGE : 0;
}

/* The byte that fills the range, 256 if it is mixed, or a negative errno. */
static inline int content(int fd, off_t offset, size_t length)
{
	ssize_t count = pread(fd, memset(buffer, 0xee, length), length, offset);

	if (count < 0)
		return -errno;
	return (size_t)count == length && all_bytes(buffer, buffer[0], length) ?
		       buffer[0] :
		       256;
}

/* The exit status of a child, or 128 and its signal. */
static inline int outcome(pid_t child)
{
	int status;

	if (waitpid(child, &status, 0) != child)
		return -1;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

#define in_child(expression)               \
	({                                 \
		pid_t forked = fork();     \
					   \
		if (!forked)               \
			_exit(expression); \
		forked;                    \
	})

static inline const char *file_text(const char *path)
{
	static char text[16384];
	size_t length = 0;
	FILE *file = fopen(path, "r");

	if (file) {
		length = fread(text, 1, sizeof(text) - 1, file);
		fclose(file);
	}
	text[length] = '\0';
	return text;
}

static inline int set_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	int error = error_of(write(fd, text, strlen(text)));

	close(fd);
	return error;
}

static inline bool is_asleep(pid_t pid)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	return strstr(file_text(path), ") S ");
}

static inline double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

/* Sends a driver one of its commands, by way of a device's character node. */
static inline int send_command(int iodn, struct cf_send_command *command)
{
	struct cf_device device = machine_device(config, iodn);
	struct cf_unxdrv call = {
		.major = device.char_major,
		.minor = device.minor,
		.ddi = (uintptr_t)command,
		.ddilen = sizeof(*command),
	};

	return ioctl(config, CFUDRV, &call);
}

static inline struct cf_send_command disk_queue(int iodn)
{
	struct cf_send_command command = { CF_SD_QUEUE };

	send_command(iodn, &command);
	return command;
}

#endif
