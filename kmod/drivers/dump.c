// SPDX-License-Identifier: GPL-2.0
/*
 * The driver of dump(N). A dump fills its volumes in turn, as it would reels of
 * tape; with no operator to change them, the next one is mounted at once. The
 * character node shows all the volumes end to end, for savecore.
 */
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <linux/slab.h>

#include "drivers/drivers.h"
#include "models/dump_memory.h"

/* Only the dump routines change it, and they never run side by side. */
struct dump_state {
	struct iot_device *dev;
	struct iot_dump_geometry geometry;
	u64 position; /* of the next record */
	u64 volume_end; /* equal to @position while no volume is open */
};

static int dump_put(struct dump_state *state, void *record)
{
	return iot_dump_memory_transfer(state->dev, IOT_OP_WRITE, state->position,
					record, IOT_DUMP_RECORD_SIZE);
}

static int dump_open_dump(struct iot_device *dev, void **handle)
{
	struct dump_state *state = dev->handle;

	state->position = 0;
	state->volume_end = 0;
	*handle = state;
	return 0;
}

/* A volume that refuses its first record is passed over, with no error. */
static int dump_start_volume(struct dump_state *state, void *record)
{
	while (state->volume_end < state->geometry.size) {
		state->volume_end += state->geometry.volume_size;
		if (!dump_put(state, record))
			return IOT_TAKE_CHECKPOINT;
		state->position = state->volume_end;
	}
	return -ENOSPC;
}

static int dump_write_dump(struct iot_dump_request *request)
{
	struct dump_state *state = request->handle;
	int status;

	if (request->length != IOT_DUMP_RECORD_SIZE)
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
	if (state->position == state->volume_end)
		status = dump_start_volume(state, request->buffer);
	else
		status = dump_put(state, request->buffer);
	if (status < 0) {
		state->position = state->volume_end;
		return status;
	}
	request->offset = state->position;
	state->position += IOT_DUMP_RECORD_SIZE;
	return status;
}

static int dump_read_dump(struct iot_dump_request *request)
{
	struct dump_state *state = request->handle;

	return iot_dump_memory_transfer(state->dev, IOT_OP_READ, request->offset,
					request->buffer, request->length);
}

/* A record of zeros is the end-of-file mark of a volume that is not full. */
static int dump_close_dump(void *handle)
{
	struct dump_state *state = handle;
	int status = 0;

	if (state->position != state->volume_end)
		status = dump_put(state, NULL);
	state->position = state->volume_end;
	return status;
}

static int dump_move(struct iot_request *request, u64 offset, void *bounce,
		     size_t length)
{
	struct iot_device *dev = request->channel->dev;
	int status;

	if (request->op == IOT_OP_READ) {
		status = iot_dump_memory_transfer(dev, IOT_OP_READ, offset,
						  bounce, length);
		if (!status && copy_to_iter(bounce, length, request->iter) != length)
			return -EFAULT;
		return status;
	}
	if (!copy_from_iter_full(bounce, length, request->iter))
		return -EFAULT;
	status = iot_dump_memory_transfer(dev, IOT_OP_WRITE, offset, bounce,
					  length);
	if (status)
		iov_iter_revert(request->iter, length);
	return status;
}

static int dump_read_write(struct iot_request *request)
{
	struct dump_state *state = request->channel->handle;
	u64 offset = request->offset;
	int status = 0;
	void *bounce;

	if (offset >= state->geometry.size)
		return request->op == IOT_OP_READ ? 0 : -ENOSPC;
	bounce = kmalloc(IOT_DUMP_RECORD_SIZE, GFP_KERNEL);
	if (!bounce)
		return -ENOMEM;
	while (!status && iov_iter_count(request->iter) &&
	       offset < state->geometry.size) {
		size_t length = min_t(size_t, iov_iter_count(request->iter),
				      IOT_DUMP_RECORD_SIZE -
					      offset % IOT_DUMP_RECORD_SIZE);

		status = dump_move(request, offset, bounce, length);
		offset += length;
		cond_resched();
	}
	kfree(bounce);
	return status;
}

static int dump_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_char_node node = {};
	struct dump_state *state;
	int status;

	if (!iot_device_is(dev, "dump"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	state = kzalloc(sizeof(*state), GFP_KERNEL);
	if (!state)
		return -ENOMEM;
	state->dev = dev;
	state->geometry = iot_dump_memory_geometry(dev);
	node.size = state->geometry.size;
	status = iot_add_char_node(dev, &node) ?:
		 iot_inventory_add(dev->vertex, INV_MISC, INV_MISC_OTHER,
				   INV_NONE, INV_NONE, INV_NONE);
	if (status) {
		kfree(state);
		return status;
	}
	dev->handle = state;
	return 0;
}

static void dump_deconfigure(struct iot_device *dev)
{
	kfree(dev->handle);
}

const struct iot_driver iot_dump_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "dump",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = dump_configure,
	.deconfigure = dump_deconfigure,
	.read_write = dump_read_write,
	.open_dump = dump_open_dump,
	.write_dump = dump_write_dump,
	.read_dump = dump_read_dump,
	.close_dump = dump_close_dump,
};
