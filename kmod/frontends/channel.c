// SPDX-License-Identifier: GPL-2.0
/* Channels: what an open may do, and the calls that go through it. */
#include "device/config_lock.h"
#include "device/node.h"
#include "device/ras.h"
#include "device/spec.h"
#include "frontends/channel.h"

#define IOT_INTENTS \
	(IOT_CHANNEL_WRITE | IOT_CHANNEL_EXCLUDE_WRITERS | IOT_CHANNEL_EXCLUSIVE)

u32 iot_channel_flags(const struct file *file)
{
	unsigned int f_flags = READ_ONCE(file->f_flags);
	u32 flags = 0;

	if (file->f_mode & FMODE_READ)
		flags |= IOT_CHANNEL_READ;
	if (file->f_mode & FMODE_WRITE)
		flags |= IOT_CHANNEL_WRITE;
	if (f_flags & O_APPEND)
		flags |= IOT_CHANNEL_APPEND;
	if (f_flags & O_DSYNC)
		flags |= IOT_CHANNEL_SYNC;
	if (f_flags & O_NONBLOCK)
		flags |= IOT_CHANNEL_NONBLOCK | IOT_CHANNEL_NO_WAIT;
	if (f_flags & FASYNC)
		flags |= IOT_CHANNEL_ASYNC;
	if (f_flags & O_NOCTTY)
		flags |= IOT_CHANNEL_NOCTTY;
	if (f_flags & O_EXCL)
		flags |= IOT_CHANNEL_EXCLUSIVE;
	return flags;
}

static void iot_channel_count(struct iot_channel *channel, int sign)
{
	struct iot_device *dev = channel->dev;

	lockdep_assert_held(&dev->lock);
	if (channel->intents & IOT_CHANNEL_WRITE)
		dev->writers += sign;
	if (channel->intents & IOT_CHANNEL_EXCLUDE_WRITERS)
		dev->excluders += sign;
	if (channel->intents & IOT_CHANNEL_EXCLUSIVE)
		dev->exclusive = sign > 0;
}

/* Whether the channel, itself not counted, could have @intents. */
static bool iot_channel_may(struct iot_channel *channel, u32 intents)
{
	struct iot_device *dev = channel->dev;
	struct iot_node *node;

	if ((intents & IOT_CHANNEL_EXCLUDE_WRITERS) && dev->writers)
		return false;
	if (!(intents & IOT_CHANNEL_WRITE))
		return true;
	if (dev->excluders)
		return false;
	if (channel->flags & IOT_CHANNEL_BLOCK_SPECIAL)
		return true;
	list_for_each_entry(node, &dev->nodes, link)
		if (node->ops->excludes_writers &&
		    node->ops->excludes_writers(node))
			return false;
	return true;
}

int iot_channel_change(struct iot_channel *channel, u32 set, u32 clear)
{
	struct iot_device *dev = channel->dev;
	int status = 0;

	spin_lock_irq(&dev->lock);
	iot_channel_count(channel, -1);
	if (iot_channel_may(channel, set)) {
		channel->intents = (channel->intents & ~clear) |
				   (set & IOT_INTENTS);
		WRITE_ONCE(channel->flags, (channel->flags & ~clear) | set);
	} else {
		status = -IOT_ENXIO_OPEN_INTENT_CONFLICTS;
	}
	iot_channel_count(channel, 1);
	spin_unlock_irq(&dev->lock);
	return status;
}

/*
 * An open unit keeps its controllers configured, even once they are pulled, so
 * it must keep their modules loaded as well as its own.
 */
static bool iot_device_pin(const struct iot_device *dev)
{
	if (!dev)
		return true;
	if (!try_module_get(dev->driver->owner))
		return false;
	if (!try_module_get(dev->model->owner))
		goto put_driver;
	if (iot_device_pin(dev->parent))
		return true;
	module_put(dev->model->owner);
put_driver:
	module_put(dev->driver->owner);
	return false;
}

static int iot_channel_admit(struct iot_channel *channel, struct iot_node *node)
{
	struct iot_device *dev = channel->dev;

	if (dev->gone || node->turned_off || !dev->users)
		return -IOT_ENXIO_NOT_CONFIGURED;
	if (dev->sealed)
		return -IOT_ENXIO_UNIT_NOT_READY;
	if (dev->exclusive || !iot_channel_may(channel, channel->intents) ||
	    ((channel->intents & IOT_CHANNEL_EXCLUSIVE) && dev->opens))
		return -IOT_ENXIO_OPEN_INTENT_CONFLICTS;
	return iot_device_pin(dev) ? 0 : -IOT_ENXIO_NOT_CONFIGURED;
}

int iot_channel_reserve(struct iot_channel *channel, struct iot_node *node,
			u32 flags)
{
	struct iot_device *dev = node->dev;
	unsigned long irq_flags;
	int status;

	*channel = (struct iot_channel){
		.dev = dev,
		.handle = dev->handle,
		.unit = node->minor_index,
		.flags = flags,
		.intents = flags & IOT_INTENTS,
	};
	spin_lock_irqsave(&dev->lock, irq_flags);
	status = iot_channel_admit(channel, node);
	if (!status) {
		if ((flags & IOT_CHANNEL_WRITE) && (flags & IOT_CHANNEL_BLOCK_SPECIAL))
			dev->block_writer = node;
		else if ((flags & IOT_CHANNEL_WRITE) && !dev->writers)
			dev->block_writer = NULL;
		dev->users++;
		dev->opens++;
		iot_channel_count(channel, 1);
	}
	spin_unlock_irqrestore(&dev->lock, irq_flags);
	return status;
}

static void iot_channel_unreserve(struct iot_channel *channel)
{
	struct module *pinned[2 * (IOT_SPEC_DEPTH + 1)];
	struct iot_device *dev = channel->dev, *above;
	unsigned int count = 0;
	bool last;

	/* Noted now, as the devices may retire once this user has gone. */
	for (above = dev; above; above = above->parent) {
		pinned[count++] = above->driver->owner;
		pinned[count++] = above->model->owner;
	}
	spin_lock_irq(&dev->lock);
	iot_channel_count(channel, -1);
	dev->opens--;
	last = !--dev->users;
	spin_unlock_irq(&dev->lock);

	/* Queued first: unloading a module waits for the queue. */
	if (last)
		iot_device_retire_later(dev);
	while (count)
		module_put(pinned[--count]);
}

int iot_channel_activate(struct iot_channel *channel)
{
	const struct iot_driver *driver = channel->dev->driver;
	int status = driver->open ? driver->open(channel) : 0;

	if (status)
		iot_channel_unreserve(channel);
	return status;
}

int iot_channel_open(struct iot_channel *channel, struct iot_node *node,
		     u32 flags)
{
	int status = iot_channel_reserve(channel, node, flags);

	return status ?: iot_channel_activate(channel);
}

void iot_channel_close(struct iot_channel *channel)
{
	const struct iot_driver *driver = channel->dev->driver;

	if (driver->close)
		driver->close(channel);
	iot_channel_unreserve(channel);
}

int iot_channel_errno(struct iot_channel *channel, int status)
{
	if (status == -ERESTARTSYS)
		WRITE_ONCE(channel->status, IOT_EINTR_INTERRUPTED_BY_SIGNAL);
	else if (status < 0)
		WRITE_ONCE(channel->status, -status);
	return iot_errno(status);
}

ssize_t iot_channel_read_write(struct iot_request *request)
{
	struct iot_device *dev = request->channel->dev;
	size_t wanted = iov_iter_count(request->iter);
	u64 offset = request->offset;
	size_t moved;
	int status;
	u64 tag;

	tag = iot_account_start(dev, request->op, offset, wanted);
	if (unlikely(iot_device_gone(dev)))
		status = -IOT_EIO_HARDWARE_REMOVED;
	else if (unlikely(!dev->driver->read_write))
		status = -EINVAL;
	else
		status = dev->driver->read_write(request);
	moved = wanted - iov_iter_count(request->iter);

	if (!moved && status) {
		iot_account_end(dev, request->op, offset, wanted, status, tag);
		return iot_channel_errno(request->channel, status);
	}
	if (status)
		iot_account_failure(dev, request->op, offset + moved,
				    wanted - moved, status);
	iot_account_end(dev, request->op, offset, moved, 0, tag);
	return moved;
}

long iot_channel_ioctl(struct iot_channel *channel, unsigned int command,
		       unsigned long arg)
{
	const struct iot_driver *driver = channel->dev->driver;
	long result = -IOT_EINVAL_COMMAND_NOT_SUPPORTED;

	if (iot_device_gone(channel->dev))
		result = -IOT_EIO_HARDWARE_REMOVED;
	else if (driver->ioctl)
		result = driver->ioctl(channel, command, arg);

	/* Programs try other disks' ioctls, and know only this refusal. */
	if (result == -IOT_EINVAL_COMMAND_NOT_SUPPORTED &&
	    (READ_ONCE(channel->flags) & IOT_CHANNEL_BLOCK_SPECIAL))
		return -ENOTTY;
	return IS_ERR_VALUE(result) ? iot_channel_errno(channel, result) :
				      result;
}

void iot_defer_error(struct iot_device *dev, int status)
{
	unsigned long irq_flags;
	struct iot_node *block;

	spin_lock_irqsave(&dev->lock, irq_flags);
	block = dev->block_writer;
	if (!status || !block || !block->ops->defer_error(block))
		WRITE_ONCE(dev->deferred_error, status);
	spin_unlock_irqrestore(&dev->lock, irq_flags);
	iot_select_satisfy(dev, EPOLLPRI);
}
EXPORT_SYMBOL_GPL(iot_defer_error);

int iot_take_deferred_error(struct iot_device *dev)
{
	unsigned long irq_flags;
	int status;

	if (likely(!READ_ONCE(dev->deferred_error)))
		return 0;
	spin_lock_irqsave(&dev->lock, irq_flags);
	status = dev->deferred_error;
	WRITE_ONCE(dev->deferred_error, 0);
	spin_unlock_irqrestore(&dev->lock, irq_flags);
	return status ? -IOT_EIO_EARLIER_REQUEST : 0;
}
EXPORT_SYMBOL_GPL(iot_take_deferred_error);
