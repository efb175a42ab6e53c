/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of the tape drive, shared by tape.c and tape_command.c. */
#ifndef IOT_MODELS_TAPE_DRIVE_H
#define IOT_MODELS_TAPE_DRIVE_H

#include <iotree/tape_hw.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>

#include "models/tape_medium.h"

struct iot_tape_drive {
	struct iot_device *dev;
	struct iot_tape_switches switches;
	u64 capacity;
	u64 warning; /* how far before the end of the medium */
	u64 buffer_size;

	struct hrtimer timer; /* runs while a command takes time */
	bool ready;
	bool held; /* the command hangs with no time-out */

	/* The command in progress, as fault rules see it. */
	enum iot_operation op;
	u64 offset;
	u32 length;

	/* Guards the rest. Held while data are copied to or from user space. */
	struct mutex lock;
	struct iot_reel reel;
	u64 synced; /* the image is safe from power cuts up to here */
	u64 density;
	unsigned int events;
	bool loaded;
	bool locked;
	bool protect;
	bool worm;
	bool buffered;
};

static inline bool iot_tape_past_warning(const struct iot_tape_drive *drive)
{
	return drive->reel.head.bytes > drive->capacity - drive->warning;
}

#endif
