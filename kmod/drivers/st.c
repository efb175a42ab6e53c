// SPDX-License-Identifier: GPL-2.0
/* The tape driver: configuring, opening and closing, as st(4) has them. */
#include <iotree/hwgraph.h>
#include <linux/mtio.h>
#include <linux/slab.h>

#include "drivers/drivers.h"
#include "drivers/st.h"

static int st_check_ready(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	struct iot_tape_status status;

	iot_tape_get_status(st->dev, &status);
	if (!status.online)
		return iot_st_refuse(st, IOT_ENXIO_UNIT_NOT_READY, EIO);
	if (!(status.medium.flags & IOT_TAPE_LOADED))
		return iot_st_refuse(st, IOT_ENXIO_UNIT_NOT_READY, ENOMEDIUM);
	if ((channel->flags & IOT_CHANNEL_WRITE) &&
	    (status.medium.flags & IOT_TAPE_PROTECTED))
		return iot_st_refuse(st, IOT_ENXIO_NO_WRITE_RING, EROFS);
	return iot_st_set_density(st, st->default_density);
}

static int st_open(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	int status;

	if (atomic_xchg(&st->opened, 1))
		return iot_st_refuse(st, IOT_ENXIO_OPEN_INTENT_CONFLICTS,
				     EBUSY);

	mutex_lock(&st->lock);
	iot_st_take_events(st);
	st->data_lost = false;
	st->closing = false;
	status = st_check_ready(channel);
	mutex_unlock(&st->lock);

	/* mt must get at a drive in any state, to report it or to recover it. */
	if (channel->flags & IOT_CHANNEL_NONBLOCK)
		return 0;
	if (status)
		atomic_set_release(&st->opened, 0);
	return status;
}

static int st_end_file(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	bool two = st->options & MT_ST_TWO_FM;
	int status;

	if (st->data_lost || (st->position_lost && st->stream.writing))
		return -IOT_EIO_EARLIER_REQUEST;
	if (st->position_lost)
		return 0;

	if (st->stream.writing) {
		status = iot_st_write_filemarks(channel, two ? 2 : 1, false);
		if (status || !two)
			return status;
		return iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS, -1);
	}
	if ((st->options & MT_ST_SYSV) && st->stream.reading &&
	    !st->stream.at_blank && (channel->unit & IOT_TAPE_NO_REWIND))
		return iot_st_control(channel, IOT_TAPE_SPACE_FILEMARKS, 1);
	return 0;
}

static int st_rewind_at_close(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;
	struct iot_tape_status drive;
	int status;

	iot_tape_get_status(st->dev, &drive);
	if (!drive.object && !st->position_lost) {
		st->stream = (struct iot_st_stream){};
		return 0;
	}
	status = iot_st_control(channel, IOT_TAPE_LOCATE, 0);
	if (!status)
		st->position_lost = false;
	return status;
}

static int st_flush(struct iot_channel *channel, bool last)
{
	struct iot_st *st = channel->handle;
	int status = 0, rewound = 0;

	if (!last)
		return 0;

	mutex_lock(&st->lock);
	if (!st->closing) {
		st->closing = true;
		iot_st_catch_up(st);
		status = st_end_file(channel);
		if (!(channel->unit & IOT_TAPE_NO_REWIND))
			rewound = st_rewind_at_close(channel);
		st->stream.block_read = 0;
		st->stream.reading = false;
		st->stream.writing = false;
	}
	mutex_unlock(&st->lock);
	return status ?: rewound;
}

static void st_close(struct iot_channel *channel)
{
	struct iot_st *st = channel->handle;

	/* The last reference need not have been dropped by close(2). */
	st_flush(channel, true);
	iot_tape_idle(st->dev);
	atomic_set_release(&st->opened, 0);
}

static void st_wake(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	wake_up(&st->ready);
}

/* The lock may be held for as long as a time-out, so its next taker acts. */
static void st_powerfail(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	atomic_set(&st->restarted, 1);
	st_wake(dev);
}

static int st_add_nodes(struct iot_device *dev)
{
	static const char *const suffixes[IOT_TAPE_MINORS] = {
		NULL, "n", "b", "nb", "v", "nv", "bv", "nbv",
	};
	struct iot_char_node node = { .ignore_seek = true };
	int status = 0;

	for (; !status && node.unit < IOT_TAPE_MINORS; node.unit++) {
		node.suffix = suffixes[node.unit];
		status = iot_add_char_node(dev, &node);
	}
	return status;
}

static int st_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_st *st;
	int status;

	if (!iot_device_is(dev, "st"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	status = iot_scsi_self_test(dev) ?: st_add_nodes(dev) ?:
		 iot_inventory_add(dev->vertex, INV_TAPE, INV_SCSITAPE,
				   INV_NONE, dev->number[0], dev->number[1]);
	if (status)
		return status;

	st = kzalloc_node(sizeof(*st), GFP_KERNEL, dev->numa_node);
	if (!st)
		return -ENOMEM;
	st->dev = dev;
	init_waitqueue_head(&st->ready);
	mutex_init(&st->lock);
	st->options = MT_ST_READ_AHEAD | MT_ST_CAN_BSR;
	st->default_block_size = iot_tape_switches(dev)->block_size;
	st->block_size = st->default_block_size;
	st->timeout = iot_timeout(dev);
	st->long_timeout = st->timeout;
	dev->handle = st;
	return 0;
}

static void st_deconfigure(struct iot_device *dev)
{
	struct iot_st *st = dev->handle;

	mutex_destroy(&st->lock);
	kfree(st);
}

const struct iot_driver iot_st_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "st",
	.owner = THIS_MODULE,
	.minors = IOT_TAPE_MINORS,
	.configure = st_configure,
	.deconfigure = st_deconfigure,
	.open = st_open,
	.close = st_close,
	.service_interrupt = st_wake,
	.read_write = iot_st_read_write,
	.ioctl = iot_st_ioctl,
	.powerfail = st_powerfail,
	.hangup = st_wake,
	.flush = st_flush,
};
