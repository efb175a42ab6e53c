/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Drives the emulated machine through /dev/config, with no tools. Calls give -1
 * and errno on failure. Nodes are in /dev under their kernel names at once.
 */
#ifndef SELFTESTS_MACHINE_H
#define SELFTESTS_MACHINE_H

#include <errno.h>
#include <fcntl.h>
#include <iotree/config.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define MACHINE_UDEV \
	"systemd-udevd-kernel.socket systemd-udevd-control.socket systemd-udevd"

/*
 * Loads the module, and stops udev for the length of the program: it would open
 * each new disk at a time of its own choosing, and write names in the table.
 * reset-failed clears the count by which systemd refuses a sixth start in 10 s.
 */
#define MACHINE_WITHOUT_UDEV                                              \
	static pid_t machine_owner;                                       \
	__attribute__((constructor)) static void machine_begin(void)      \
	{                                                                 \
		machine_owner = getpid();                                 \
		if (system("udevadm settle; systemctl stop " MACHINE_UDEV \
			   " && modprobe iotree"))                        \
			exit(1);                                          \
	}                                                                 \
	__attribute__((destructor)) static void machine_end(void)         \
	{                                                                 \
		if (getpid() == machine_owner &&                          \
		    system("systemctl reset-failed " MACHINE_UDEV         \
			   "; systemctl start " MACHINE_UDEV))            \
			_exit(1);                                         \
	}

/* Every x86 guest is booted with this memory reserved. The others have no memmap=. */
#define DUMP_OPTIONS "address=400M size=256K"
#if defined(__x86_64__) || defined(__i386__)
#define HAS_DUMP_MEMORY 1
#else
#define HAS_DUMP_MEMORY 0
#endif

/* Gives up after two minutes, and then is false. */
#define eventually(condition)                                    \
	({                                                       \
		time_t deadline = time(NULL) + 120;              \
		bool holds;                                      \
								 \
		while (!(holds = (condition)) && time(NULL) < deadline) \
			usleep(5000);                            \
		holds;                                           \
	})

/* The errno of a call that should fail, or 0 if it did not. */
#define error_of(call) ((long)(call) == -1 ? errno : 0)

static inline int machine_open(void)
{
	return open("/dev/config", O_RDWR | O_CLOEXEC);
}

static inline int machine_status(int config)
{
	return ioctl(config, CFRSTAT, NULL);
}

/* The status of a call that should fail, or 0 if it did not. */
#define status_of(config, call) ((call) == -1 ? machine_status(config) : 0)

static inline const char *machine_detail(int config)
{
	static struct cf_status status;

	return ioctl(config, CFRSTAT, &status) < 0 ? "" : status.detail;
}

/* These three give the IODN. */
static inline int machine_plug_from(int config, const char *spec,
				    const char *options, uint32_t iocn)
{
	struct cf_defdev call = {
		.opts = ADD_IODN,
		.iocn = iocn,
		.options = (uintptr_t)options,
		.options_length = strlen(options),
	};

	snprintf(call.spec, sizeof(call.spec), "%s", spec);
	return ioctl(config, CFDDEV, &call) ?: (int)call.iodn;
}

static inline int machine_plug(int config, const char *spec, const char *options)
{
	return machine_plug_from(config, spec, options, 0);
}

static inline int machine_bind(int config, int iodn, int major, int instance)
{
	struct cf_unxdrv call = {
		.iodn = iodn,
		.opts = CF_BIND,
		.major = major,
		.instance = instance,
	};

	return iodn < 0 ? -1 : ioctl(config, CFUDRV, &call) ?: iodn;
}

/* The IODN of a spec, 0 if it is not plugged in, or -1. */
static inline int machine_find(int config, const char *spec, struct cf_spec *call)
{
	memset(call, 0, sizeof(*call));
	snprintf(call->spec, sizeof(call->spec), "%s", spec);
	return ioctl(config, CFSPEC, call) ?: (int)call->iodn;
}

/* Plugs and binds, with transient numbers and any parent that is missing. */
static inline int machine_configure(int config, const char *spec,
				    const char *options)
{
	struct cf_spec device, parent;

	if (machine_find(config, spec, &device) < 0)
		return -1;
	if (device.parent[0] && !machine_find(config, device.parent, &parent) &&
	    machine_configure(config, device.parent, "") < 0)
		return -1;
	return machine_bind(config, machine_plug(config, spec, options), 0, 0);
}

static inline int machine_unbind(int config, int iodn)
{
	struct cf_unxdrv call = { .iodn = iodn, .opts = CF_UNBIND };

	return ioctl(config, CFUDRV, &call);
}

static inline int machine_delete(int config, int iodn, uint32_t flags)
{
	struct cf_defdev call = { .iodn = iodn, .opts = DEL_IODN, .flags = flags };

	return ioctl(config, CFDDEV, &call);
}

#define machine_pull(config, iodn) machine_delete(config, iodn, 0)
#define machine_remove(config, iodn) machine_delete(config, iodn, CF_DEL_IF_IDLE)

/* Gives the size of the whole answer. */
static inline int machine_query(int config, int iodn, uint32_t what,
				void *answer, size_t size)
{
	struct cf_qdev call = {
		.iodn = iodn,
		.options = what,
		.buffer = (uintptr_t)answer,
		.length = size,
	};

	memset(answer, 0, size);
	return ioctl(config, CFQDEV, &call) ?: (int)call.length;
}

static inline const char *machine_text(int config, int iodn, uint32_t what)
{
	static char text[4096];

	machine_query(config, iodn, what, text, sizeof(text));
	return text;
}

static inline struct cf_device machine_device(int config, int iodn)
{
	struct cf_device device;

	machine_query(config, iodn, Q_DEV, &device, sizeof(device));
	return device;
}

static inline struct cf_ras machine_ras(int config, int iodn)
{
	struct cf_ras ras;

	machine_query(config, iodn, Q_RAS, &ras, sizeof(ras));
	return ras;
}

/* The IODN of the first device after @iodn, or 0. */
static inline int machine_next(int config, int iodn)
{
	struct cf_qdev call = { .iodn = iodn, .options = Q_DEV, .flags = CF_NEXT };

	return ioctl(config, CFQDEV, &call) ? 0 : call.iodn;
}

static inline void machine_clear(int config)
{
	int iodn;

	while ((iodn = machine_next(config, 0)) && !machine_pull(config, iodn))
		;
}

/* Gives the id of the last rule. */
static inline int machine_fault(int config, int iodn, const char *rules)
{
	struct cf_fault call = {
		.iodn = iodn,
		.opts = CF_FAULT_ADD,
		.rules = (uintptr_t)rules,
		.length = strlen(rules),
	};

	return ioctl(config, CFFAULT, &call) ?: (int)call.id;
}

static inline int machine_heal(int config, int iodn, int id)
{
	struct cf_fault call = { .iodn = iodn, .opts = CF_FAULT_CLEAR, .id = id };

	return ioctl(config, CFFAULT, &call);
}

/* Gives the sectors lost. */
static inline long machine_power(int config, int iodn, uint32_t flags,
				 uint64_t seed)
{
	struct cf_power call = { .iodn = iodn, .flags = flags, .seed = seed };

	return ioctl(config, CFPOWER, &call) ?: (long)call.sectors_lost;
}

static inline int machine_profile(int config, uint32_t iocn, const char *text)
{
	struct cf_defcode call = { .iocn = iocn, .opts = ADD_IOCN };

	if (ioctl(config, CFDCODE, &call))
		return -1;
	return write(config, text, strlen(text)) < 0 ? -1 : 0;
}

static inline int machine_forget_profile(int config, uint32_t iocn)
{
	struct cf_defcode call = { .iocn = iocn, .opts = DEL_IOCN };

	return ioctl(config, CFDCODE, &call);
}

/* The status behind the last failure on a character node's descriptor. */
static inline int channel_status(int fd)
{
	uint32_t status;

	return ioctl(fd, IOT_IOC_GET_STATUS, &status) ?: (int)status;
}

#endif
