/* SPDX-License-Identifier: GPL-2.0 */
/* The dump device: memory that a warm reboot leaves alone, cut into volumes. */
#ifndef IOT_MODELS_DUMP_MEMORY_H
#define IOT_MODELS_DUMP_MEMORY_H

#include <iotree/dump.h>
#include <iotree/model.h>

/* In bytes: whole records a volume, and whole volumes in all. */
struct iot_dump_geometry {
	u64 volume_size;
	u64 size;
};

struct iot_dump_geometry iot_dump_memory_geometry(const struct iot_device *dev);

/*
 * Moves bytes of one record; writing from NULL stores zeros. The transfer is
 * over on return, and takes no lock, so a panic can use it. Returns 0 or
 * -IOT_EIO_HARD_IO_ERROR.
 */
int iot_dump_memory_transfer(struct iot_device *dev, enum iot_operation op,
			     u64 offset, void *buffer, size_t length);

#endif
