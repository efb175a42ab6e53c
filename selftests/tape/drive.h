/* SPDX-License-Identifier: GPL-2.0 */
/* A fixture with one tape drive, and the calls that tests make on it. */
#ifndef SELFTESTS_TAPE_DRIVE_H
#define SELFTESTS_TAPE_DRIVE_H

#include <iotree/tape.h>
#include <linux/mtio.h>

#include "kselftest_harness.h"
#include "machine.h"

#define SPEC "st(scsi(0),4)"
#define NODE "/dev/iotst0.4.0"

FIXTURE(tape) {
	int config;
	int iodn;
};

FIXTURE_SETUP(tape)
{
	self->config = machine_open();
	ASSERT_GE(self->config, 0);
	machine_clear(self->config);
}

FIXTURE_TEARDOWN(tape)
{
	machine_clear(self->config);
	close(self->config);
}

#define CONFIGURE(options) \
	ASSERT_GT(self->iodn = machine_configure(self->config, SPEC, options), 0)

#define OPEN(suffix, flags)                             \
	({                                              \
		int opened = open(NODE suffix, flags);  \
							\
		ASSERT_GE(opened, 0);                   \
		opened;                                 \
	})

/* A new drive, open on the node that does not rewind. */
#define DRIVE(options) ({ CONFIGURE(options); OPEN("n", O_RDWR); })

#define FAULT(rule) ASSERT_GT(machine_fault(self->config, self->iodn, rule), 0)
#define HEAL() ASSERT_EQ(0, machine_heal(self->config, self->iodn, 0))
#define RAS() machine_ras(self->config, self->iodn)

/* Gives 0 or the errno. */
static inline int mt(int fd, short op, int count)
{
	struct mtop call = { .mt_op = op, .mt_count = count };

	return error_of(ioctl(fd, MTIOCTOP, &call));
}

static inline struct mtget status(int fd)
{
	struct mtget get;

	if (ioctl(fd, MTIOCGET, &get))
		abort();
	return get;
}

static inline struct iot_tape_medium medium(int fd)
{
	struct iot_tape_medium answer;

	if (ioctl(fd, IOT_TAPE_GET_MEDIUM, &answer))
		abort();
	return answer;
}

/* These three give a count, or minus the errno. */
static inline long tell(int fd)
{
	struct mtpos position;

	return ioctl(fd, MTIOCPOS, &position) ? -errno : position.mt_blkno;
}

static char record[1 << 17];

static inline long put(int fd, int fill, size_t length)
{
	ssize_t done = write(fd, memset(record, fill, length), length);

	return done < 0 ? -errno : done;
}

static inline long get(int fd, size_t length)
{
	ssize_t done = read(fd, record, length);

	return done < 0 ? -errno : done;
}

/* Writes a layout: a letter is a record of one byte, | a filemark, # a setmark. */
static inline int lay(int fd, const char *layout)
{
	int error = 0;

	for (; *layout && !error; layout++) {
		if (*layout == '|' || *layout == '#')
			error = mt(fd, *layout == '|' ? MTWEOF : MTWSM, 1);
		else
			error = error_of(write(fd, layout, 1));
	}
	return error;
}

/* The layout of the whole tape, by each record's first byte; ! is a bad one. */
static inline const char *survey(int fd)
{
	static char layout[256];
	size_t i, objects;

	if (mt(fd, MTREW, 1))
		return "cannot rewind";
	objects = medium(fd).objects;
	for (i = 0; i < objects && i < sizeof(layout) - 1; i++) {
		long length = get(fd, sizeof(record));

		if (length)
			layout[i] = length < 0 ? '!' : record[0];
		else
			layout[i] = GMT_SM(status(fd).mt_gstat) ? '#' : '|';
	}
	layout[i] = '\0';
	return layout;
}

/* A new drive whose tape has this layout, and is rewound. */
#define LAID(layout)                                    \
	({                                              \
		int laid = DRIVE("");                   \
							\
		ASSERT_EQ(0, lay(laid, layout));        \
		ASSERT_EQ(0, mt(laid, MTWEOF, 0));      \
		ASSERT_EQ(0, mt(laid, MTREW, 1));       \
		laid;                                   \
	})

MACHINE_WITHOUT_UDEV

#endif
