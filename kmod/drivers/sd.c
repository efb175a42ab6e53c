// SPDX-License-Identifier: GPL-2.0
/* The disk driver: a block node, a raw node, a queue, retries and time-outs. */
#include <iotree/attributes.h>
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "machine/disk.h"
#include "machine/scsi.h"

#define IOT_SD_MINORS 64

struct iot_sd {
	struct iot_device *dev;
	struct iot_disk *disk;
	struct kthread_work reap;
	struct kthread_delayed_work watchdog;

	/* Guards the rest. Taken before the disk's, and never in an interrupt. */
	spinlock_t lock;
	struct list_head waiting;
	struct list_head active; /* at the disk, by deadline */
	unsigned int waiting_count;
	unsigned int active_count;
	unsigned int depth;
	unsigned int set_depth; /* by an attribute or the option, not a command */
};

static void iot_sd_issue(struct iot_sd *sd, struct iot_op *op)
{
	lockdep_assert_held(&sd->lock);
	op->attempts++;
	op->deadline = ktime_add_ns(ktime_get(), sd->dev->timeout_ns);
	list_move_tail(&op->link, &sd->active);
	iot_disk_submit(sd->disk, op);
}

/* Keeps the disk busy, and the watchdog set for the oldest operation. */
static void iot_sd_advance(struct iot_sd *sd)
{
	struct iot_op *oldest;
	s64 left;

	while (sd->waiting_count && sd->active_count < sd->depth) {
		sd->waiting_count--;
		sd->active_count++;
		iot_sd_issue(sd, list_first_entry(&sd->waiting, struct iot_op, link));
	}
	oldest = list_first_entry_or_null(&sd->active, struct iot_op, link);
	if (!oldest)
		return;
	left = max_t(s64, ktime_sub(oldest->deadline, ktime_get()), 0);
	kthread_queue_delayed_work(iot_driver_server(sd->dev), &sd->watchdog,
				   nsecs_to_jiffies(left) + 1);
}

/* Completion may submit more, so it runs with the lock dropped. */
static void iot_sd_complete_and_unlock(struct iot_sd *sd, struct list_head *done)
	__releases(&sd->lock)
{
	struct iot_op *op, *next;

	iot_sd_advance(sd);
	spin_unlock(&sd->lock);
	list_for_each_entry_safe(op, next, done, link)
		iot_op_complete(op, op->status);
}

static bool iot_sd_should_retry(struct iot_sd *sd, const struct iot_op *op)
{
	return op->status == -IOT_EIO_SOFT_IO_ERROR &&
	       !(op->flags & IOT_CHANNEL_NO_RETRIES) &&
	       op->attempts <= sd->disk->retries;
}

static void iot_sd_reap(struct kthread_work *work)
{
	struct iot_sd *sd = container_of(work, struct iot_sd, reap);
	struct iot_op *op;
	LIST_HEAD(done);

	spin_lock(&sd->lock);
	while ((op = iot_disk_reap(sd->disk))) {
		if (iot_sd_should_retry(sd, op)) {
			iot_count(sd->dev, IOT_COUNT_RETRIES);
			iot_sd_issue(sd, op);
			continue;
		}
		if (op->status == -IOT_EIO_SOFT_IO_ERROR)
			op->status = -IOT_EIO_HARD_IO_ERROR;
		list_move_tail(&op->link, &done);
		sd->active_count--;
	}
	iot_sd_complete_and_unlock(sd, &done);
}

static void iot_sd_watchdog(struct kthread_work *work)
{
	struct iot_sd *sd = container_of(work, struct iot_sd, watchdog.work);
	ktime_t now = ktime_get();
	struct iot_op *op, *next;
	LIST_HEAD(done);

	spin_lock(&sd->lock);
	list_for_each_entry_safe(op, next, &sd->active, link) {
		if (ktime_after(op->deadline, now))
			break;
		if (!iot_disk_abort(sd->disk, op))
			continue;
		op->status = -IOT_EIO_TIMED_OUT;
		list_move_tail(&op->link, &done);
		sd->active_count--;
	}
	iot_sd_complete_and_unlock(sd, &done);
}

static bool iot_sd_holds(struct list_head *queue, const struct iot_op *op)
{
	struct iot_op *queued;

	list_for_each_entry(queued, queue, link)
		if (queued == op)
			return true;
	return false;
}

static void iot_sd_cancel_io(struct iot_op *op)
{
	struct iot_sd *sd = op->channel->handle;
	LIST_HEAD(done);

	spin_lock(&sd->lock);
	if (iot_sd_holds(&sd->waiting, op)) {
		list_move(&op->link, &done);
		sd->waiting_count--;
	} else if (iot_sd_holds(&sd->active, op) && iot_disk_abort(sd->disk, op)) {
		list_move(&op->link, &done);
		sd->active_count--;
	}
	if (!list_empty(&done))
		op->status = -IOT_EINTR_INTERRUPTED_BY_SIGNAL;
	iot_sd_complete_and_unlock(sd, &done);
}

static void iot_sd_service_interrupt(struct iot_device *dev)
{
	struct iot_sd *sd = dev->handle;

	kthread_queue_work(iot_driver_server(dev), &sd->reap);
}

static int iot_sd_check(const struct iot_disk *disk, const struct iot_op *op)
{
	if (op->op == IOT_OP_FLUSH)
		return 0;
	if (unlikely(!IS_ALIGNED(op->length, disk->block_size)))
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
	if (unlikely(!IS_ALIGNED(op->offset, disk->block_size) ||
		     op->offset > disk->size ||
		     op->length > disk->size - op->offset))
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	return unlikely(disk->read_only) && op->op != IOT_OP_READ ? -EROFS : 0;
}

static int iot_sd_start_io(struct iot_op *op)
{
	struct iot_sd *sd = op->channel->handle;
	struct iot_disk *disk = sd->disk;
	int status;

	if (unlikely(op->length > disk->max_transfer) && op->op <= IOT_OP_WRITE)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	status = iot_sd_check(disk, op);
	if (unlikely(status)) {
		iot_op_complete(op, status);
		return 0;
	}
	if (likely(iot_disk_is_instant(disk))) {
		status = iot_disk_execute(disk, op);
		/* What may not sleep here can on the queue. */
		if (likely(status != -EAGAIN)) {
			iot_op_complete(op, status);
			return 0;
		}
	}
	op->attempts = 0;
	spin_lock(&sd->lock);
	list_add_tail(&op->link, &sd->waiting);
	sd->waiting_count++;
	iot_sd_advance(sd);
	spin_unlock(&sd->lock);
	return 0;
}

static int iot_sd_read_write(struct iot_request *request)
{
	struct iot_sd *sd = request->channel->handle;
	size_t length = iov_iter_count(request->iter);
	struct iot_disk *disk = sd->disk;

	if (!IS_ALIGNED(length, disk->block_size))
		return -IOT_EINVAL_ILLEGAL_REQUEST_SIZE;
	if (length > disk->max_transfer)
		return -IOT_EINVAL_REQUEST_TOO_LARGE;
	if (request->offset == disk->size && request->op == IOT_OP_READ)
		return 0;
	if (request->offset >= disk->size ||
	    !IS_ALIGNED(request->offset, disk->block_size))
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	return iot_request_by_start_io(
		request, min_t(u64, length, disk->size - request->offset));
}

static int iot_sd_open(struct iot_channel *channel)
{
	struct iot_sd *sd = channel->handle;

	if (!iot_disk_is_ready(sd->disk))
		return -IOT_ENXIO_UNIT_NOT_READY;
	if (sd->disk->read_only && (channel->flags & IOT_CHANNEL_WRITE))
		return -EROFS;
	return 0;
}

/* For the raw node: Linux answers these itself on the block node. */
static long iot_sd_ioctl(struct iot_channel *channel, unsigned int command,
			 unsigned long arg)
{
	struct iot_sd *sd = channel->handle;

	switch (command) {
	case BLKSSZGET:
		return put_user(sd->disk->block_size, (int __user *)arg);
	/* BLKGETSIZE64, whose number holds the size of the caller's size_t. */
	case _IOR(_IOC_TYPE(BLKGETSIZE64), _IOC_NR(BLKGETSIZE64), u32):
	case _IOR(_IOC_TYPE(BLKGETSIZE64), _IOC_NR(BLKGETSIZE64), u64):
		return put_user(sd->disk->size, (u64 __user *)arg);
	default:
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	}
}

static int iot_sd_command(struct iot_device *dev, void *data, size_t length)
{
	struct cf_send_command *command = data;
	struct iot_sd *sd = dev->handle;

	if (length != sizeof(*command) || command->rv2 != CF_SD_QUEUE)
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	if (command->rv3 > IOT_DISK_QUEUE_MAX)
		return -EINVAL;
	spin_lock(&sd->lock);
	sd->depth = command->rv3 ?: sd->depth;
	iot_sd_advance(sd);
	command->rv2 = sd->depth;
	command->rv3 = sd->active_count;
	command->rv4 = sd->waiting_count;
	spin_unlock(&sd->lock);
	return 0;
}

static void iot_sd_admin_changed(struct iot_device *dev)
{
	struct iot_sd *sd = dev->handle;
	u64 depth;

	if (iot_admin_number(dev, IOT_ADMIN_QUEUE_DEPTH, &depth))
		depth = sd->disk->queue_depth;
	depth = clamp_t(u64, depth, 1, IOT_DISK_QUEUE_MAX);
	spin_lock(&sd->lock);
	if (depth != sd->set_depth) {
		sd->set_depth = depth;
		sd->depth = depth;
		iot_sd_advance(sd);
	}
	spin_unlock(&sd->lock);
}

static void iot_sd_powerfail(struct iot_device *dev)
{
	iot_disk_spin_up(dev->hw);
}

static int iot_sd_add_nodes(struct iot_device *dev, const struct iot_disk *disk)
{
	const struct iot_char_node raw = { .prefix = "r", .size = disk->size };
	const struct iot_block_node block = {
		.size = disk->size,
		.block_size = disk->block_size,
		.max_transfer = disk->max_transfer,
		.write_cache = disk->write_cache,
		.discard = true,
		.read_only = disk->read_only,
	};

	return iot_add_char_node(dev, &raw) ?: iot_add_block_node(dev, &block);
}

static int iot_sd_configure(struct iot_device *dev, struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;
	struct iot_sd *sd;
	int status;

	if (!iot_device_is(dev, "sd"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	if (disk->block_size > PAGE_SIZE)
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"%s: the driver takes a block_size of at most %lu",
				dev->spec, PAGE_SIZE);
	iot_disk_spin_up(disk);
	status = iot_scsi_self_test(dev) ?: iot_sd_add_nodes(dev, disk) ?:
		 iot_inventory_add(dev->vertex, INV_DISK, INV_SCSIDRIVE,
				   INV_NONE, dev->number[0], dev->number[1]);
	if (status)
		return status;

	sd = kzalloc_node(sizeof(*sd), GFP_KERNEL, dev->numa_node);
	if (!sd)
		return -ENOMEM;
	sd->dev = dev;
	sd->disk = disk;
	kthread_init_work(&sd->reap, iot_sd_reap);
	kthread_init_delayed_work(&sd->watchdog, iot_sd_watchdog);
	spin_lock_init(&sd->lock);
	INIT_LIST_HEAD(&sd->waiting);
	INIT_LIST_HEAD(&sd->active);
	dev->handle = sd;
	iot_sd_admin_changed(dev);
	return 0;
}

static void iot_sd_deconfigure(struct iot_device *dev)
{
	struct iot_sd *sd = dev->handle;

	kthread_cancel_work_sync(&sd->reap);
	kthread_cancel_delayed_work_sync(&sd->watchdog);
	kfree(sd);
}

const struct iot_driver iot_sd_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR,
	.name = "sd",
	.owner = THIS_MODULE,
	.minors = IOT_SD_MINORS,
	.configure = iot_sd_configure,
	.deconfigure = iot_sd_deconfigure,
	.device_to_name = iot_device_to_name,
	.name_to_device = iot_name_to_device,
	.open = iot_sd_open,
	.service_interrupt = iot_sd_service_interrupt,
	.read_write = iot_sd_read_write,
	.start_io = iot_sd_start_io,
	.ioctl = iot_sd_ioctl,
	.powerfail = iot_sd_powerfail,
	.admin_changed = iot_sd_admin_changed,
	.command = iot_sd_command,
	.cancel_io = iot_sd_cancel_io,
};
