// SPDX-License-Identifier: GPL-2.0
/* The board driver: mmap reaches the memory, and read and write the FIFO. */
#include <asm/ioctls.h>
#include <iotree/board.h>
#include <iotree/board_hw.h>
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "drivers/drivers.h"

struct iot_board_usage {
	/* Guards the counts. maddmap takes it inside mmap_lock. */
	spinlock_t lock;
	u32 opens;
	u32 mappings;
	u32 last_closes;
	u32 unmaps;
};

static void iot_board_use(struct iot_channel *channel, int opens, int mappings)
{
	struct iot_board_usage *usage = channel->handle;

	spin_lock(&usage->lock);
	usage->opens += opens;
	usage->mappings += mappings;
	if (!usage->opens && !usage->mappings)
		usage->last_closes++;
	spin_unlock(&usage->lock);
}

static int iot_board_open(struct iot_channel *channel)
{
	if (iot_board_status(channel->dev->hw))
		return -IOT_ENXIO_UNIT_NOT_READY;
	iot_board_use(channel, 1, 0);
	return 0;
}

static void iot_board_close(struct iot_channel *channel)
{
	iot_board_use(channel, -1, 0);
}

static void iot_board_maddmap(struct iot_channel *channel, int delta)
{
	iot_board_use(channel, 0, delta);
}

static int iot_board_mmap(struct iot_channel *channel,
			  struct iot_mmap_request *request)
{
	struct iot_board *board = channel->dev->hw;

	if (request->offset > board->memory_size ||
	    request->length > board->memory_size - request->offset)
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	request->store = &board->memory;
	return 0;
}

static void iot_board_munmap(struct iot_channel *channel,
			     const struct iot_mmap_request *request)
{
	struct iot_board_usage *usage = channel->handle;

	spin_lock(&usage->lock);
	usage->unmaps++;
	spin_unlock(&usage->lock);
}

/* Polled, since an interrupt could reach another CPU after the close. */
static void iot_board_collect_error(struct iot_device *dev)
{
	int status = iot_board_take_error(dev->hw);

	if (likely(!status))
		return;
	iot_log_error(dev, IOT_OP_WRITE, 0, 0, status);
	iot_defer_error(dev, status);
}

static void iot_board_service_interrupt(struct iot_device *dev)
{
	__poll_t causes = iot_board_take_causes(dev->hw);

	if (causes)
		iot_select_satisfy(dev, causes);
}

static __poll_t iot_board_select(struct iot_channel *channel)
{
	struct iot_board *board = channel->dev->hw;
	unsigned int used = iot_board_fifo_used(board);

	if (iot_board_status(board))
		return EPOLLERR;
	return (used ? EPOLLIN : 0) | (used != board->fifo_size ? EPOLLOUT : 0);
}

/* The power may be back before the sleeper runs, so cuts are counted. */
static int iot_board_await_release(struct iot_request *request, unsigned int cuts)
{
	struct iot_device *dev = request->channel->dev;
	size_t length = iov_iter_count(request->iter);
	int status;

	status = iot_wait(dev,
			  READ_ONCE(dev->power_failures) != cuts ||
				  !iot_board_is_held(dev->hw, request->op, length),
			  MAX_SCHEDULE_TIMEOUT);
	if (!status && READ_ONCE(dev->power_failures) != cuts)
		return -IOT_EIO_POWER_FAILED;
	return status;
}

/* As on a pipe, a read takes what is there and a write waits to give it all. */
static int iot_board_read_write(struct iot_request *request)
{
	__poll_t awaited = request->op == IOT_OP_READ ? EPOLLIN : EPOLLOUT;
	struct iot_channel *channel = request->channel;
	size_t wanted = iov_iter_count(request->iter);
	struct iot_device *dev = channel->dev;
	int status = 0;

	if (request->op == IOT_OP_WRITE)
		status = iot_take_deferred_error(dev);
	while (!status && iov_iter_count(request->iter)) {
		unsigned int cuts = READ_ONCE(dev->power_failures);

		status = iot_board_transfer(dev->hw, request->op, request->iter);
		if (request->op == IOT_OP_WRITE)
			iot_board_collect_error(dev);
		else if (iov_iter_count(request->iter) < wanted)
			break;
		if (status != -EAGAIN && status != -EINPROGRESS && status != -EBUSY)
			continue;
		if (request->flags & IOT_CHANNEL_NO_WAIT)
			return -EAGAIN;
		if (status == -EINPROGRESS)
			return iot_wait(dev, false, iot_timeout(dev));
		if (status == -EBUSY)
			status = iot_board_await_release(request, cuts);
		else
			status = iot_wait(dev,
					  iot_board_select(channel) &
						  (awaited | EPOLLERR),
					  MAX_SCHEDULE_TIMEOUT);
	}
	return status;
}

static struct iot_board_info iot_board_describe(struct iot_device *dev)
{
	struct iot_board_usage *usage = dev->handle;
	struct iot_board *board = dev->hw;
	struct iot_board_info info = {
		.memory_size = board->memory_size,
		.fifo_size = board->fifo_size,
		.fifo_used = iot_board_fifo_used(board),
	};

	spin_lock(&usage->lock);
	info.opens = usage->opens;
	info.mappings = usage->mappings;
	info.last_closes = usage->last_closes;
	info.unmaps = usage->unmaps;
	spin_unlock(&usage->lock);
	return info;
}

static long iot_board_ioctl(struct iot_channel *channel, unsigned int command,
			    unsigned long arg)
{
	struct iot_board *board = channel->dev->hw;
	struct iot_board_info info;
	int status;

	switch (command) {
	case FIONREAD:
		return put_user(iot_board_fifo_used(board), (int __user *)arg);
	case IOT_BOARD_INFO:
		info = iot_board_describe(channel->dev);
		if (copy_to_user((void __user *)arg, &info, sizeof(info)))
			return -EFAULT;
		return 0;
	case IOT_BOARD_RESET:
		if (!(channel->flags & IOT_CHANNEL_WRITE))
			return -EBADF;
		status = iot_board_status(board);
		if (!status)
			iot_board_reset(board);
		return status;
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

static int iot_board_command(struct iot_device *dev, void *data, size_t length)
{
	struct cf_send_command *command = data;
	struct iot_board_info info;

	if (length != sizeof(*command) || command->rv2 != CF_BOARD_USE)
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	info = iot_board_describe(dev);
	command->rv2 = info.fifo_used;
	command->rv3 = info.opens;
	command->rv4 = info.mappings;
	return 0;
}

static void iot_board_powerfail(struct iot_device *dev)
{
	iot_board_reset(dev->hw);
}

static int iot_board_configure(struct iot_device *dev, struct iot_report *why)
{
	static const struct iot_char_node node = {};
	struct iot_board_usage *usage;
	int status;

	if (!iot_device_is(dev, "board"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	iot_board_reset(dev->hw);
	status = iot_board_status(dev->hw) ?: iot_add_char_node(dev, &node) ?:
		 iot_inventory_add(dev->vertex, INV_IOBD, INV_EMULATED_BOARD,
				   INV_NONE, INV_NONE, INV_NONE);
	if (status)
		return status;
	usage = kzalloc(sizeof(*usage), GFP_KERNEL);
	if (!usage)
		return -ENOMEM;
	spin_lock_init(&usage->lock);
	dev->handle = usage;
	return 0;
}

static void iot_board_deconfigure(struct iot_device *dev)
{
	kfree(dev->handle);
}

const struct iot_driver iot_board_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "board",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = iot_board_configure,
	.deconfigure = iot_board_deconfigure,
	.open = iot_board_open,
	.close = iot_board_close,
	.service_interrupt = iot_board_service_interrupt,
	.read_write = iot_board_read_write,
	.select = iot_board_select,
	.ioctl = iot_board_ioctl,
	.maddmap = iot_board_maddmap,
	.mmap = iot_board_mmap,
	.munmap = iot_board_munmap,
	.powerfail = iot_board_powerfail,
	.command = iot_board_command,
};
