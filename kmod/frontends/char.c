// SPDX-License-Identifier: GPL-2.0
/* The character front end. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "compat/compat.h"
#include "device/node.h"
#include "device/numbers.h"
#include "frontends/async_io.h"
#include "frontends/channel.h"
#include "frontends/char.h"

struct iot_char {
	struct iot_node node;
	struct device device;
	u64 size;
	bool ignore_seek;
};

#define to_iot_char(n) container_of(n, struct iot_char, node)

static int iot_char_reserve(struct iot_channel *channel, dev_t number,
			    u32 flags, struct iot_node **node)
{
	int status = -IOT_ENXIO_NOT_CONFIGURED;

	xa_lock(&iot_char_nodes);
	*node = xa_load(&iot_char_nodes, number);
	/* The array also has nodes of other front ends, such as ttys. */
	if (*node && ((*node)->dev->driver->flags & IOT_DRIVER_CHAR))
		status = iot_channel_reserve(channel, *node, flags);
	xa_unlock(&iot_char_nodes);
	return status;
}

static int iot_char_open(struct inode *inode, struct file *file)
{
	struct iot_file *open = kzalloc(sizeof(*open), GFP_KERNEL_ACCOUNT);
	int status;

	if (!open)
		return -ENOMEM;
	status = iot_char_reserve(&open->channel, inode->i_rdev,
				  iot_channel_flags(file), &open->node);
	if (!status)
		status = iot_channel_activate(&open->channel);
	if (status) {
		kfree(open);
		return iot_errno(status);
	}
	open->file = file;
	INIT_LIST_HEAD(&open->link);
	file->private_data = open;

	if (READ_ONCE(to_iot_char(open->node)->size))
		return 0;
	stream_open(inode, file);
	if (to_iot_char(open->node)->ignore_seek)
		file->f_mode |= FMODE_LSEEK;
	return 0;
}

static int iot_char_flush(struct file *file, fl_owner_t id)
{
	struct iot_file *open = file->private_data;
	struct iot_channel *channel = &open->channel;
	const struct iot_driver *driver = channel->dev->driver;
	int status = 0;

	if (driver->flush)
		status = driver->flush(channel, file_count(file) == 1);
	if (!status && (file->f_mode & FMODE_WRITE))
		status = iot_take_deferred_error(channel->dev);
	return iot_channel_errno(channel, status);
}

static int iot_char_release(struct inode *inode, struct file *file)
{
	struct iot_file *open = file->private_data;

	iot_file_forget_mappings(open);
	iot_channel_close(&open->channel);
	kfree(open);
	return 0;
}

/* The VFS forgets O_EXCL and O_NOCTTY after the open, and fcntl() does more. */
static u32 iot_file_flags(struct iot_file *open)
{
	return iot_channel_flags(open->file) |
	       (READ_ONCE(open->channel.flags) &
		(IOT_CHANNEL_SETTABLE | IOT_CHANNEL_EXCLUSIVE |
		 IOT_CHANNEL_NOCTTY));
}

static ssize_t iot_char_transfer(struct kiocb *iocb, struct iov_iter *iter,
				 enum iot_operation op)
{
	struct iot_file *open = iocb->ki_filp->private_data;
	bool seekable = READ_ONCE(to_iot_char(open->node)->size);
	struct iot_request request = {
		.channel = &open->channel,
		.op = op,
		.flags = iot_file_flags(open),
		.offset = seekable ? iocb->ki_pos : 0,
		.iter = iter,
		.check_self_id = op == IOT_OP_READ &&
				 READ_ONCE(open->check_self_id),
		.self_id = READ_ONCE(open->self_id),
	};
	ssize_t count;

	if (iocb->ki_flags & IOCB_DSYNC)
		request.flags |= IOT_CHANNEL_SYNC;
	if (iocb->ki_flags & IOCB_NOWAIT)
		request.flags |= IOT_CHANNEL_NO_WAIT;
	count = iot_channel_read_write(&request);
	if (seekable && count > 0)
		iocb->ki_pos += count;
	return count;
}

static ssize_t iot_char_read(struct kiocb *iocb, struct iov_iter *iter)
{
	return iot_char_transfer(iocb, iter, IOT_OP_READ);
}

static ssize_t iot_char_write(struct kiocb *iocb, struct iov_iter *iter)
{
	return iot_char_transfer(iocb, iter, IOT_OP_WRITE);
}

static loff_t iot_char_llseek(struct file *file, loff_t offset, int whence)
{
	struct iot_file *open = file->private_data;
	u64 size = READ_ONCE(to_iot_char(open->node)->size);

	return size ? fixed_size_llseek(file, offset, whence, size) :
		      noop_llseek(file, offset, whence);
}

static int iot_char_fsync(struct file *file, loff_t start, loff_t end,
			  int datasync)
{
	struct iot_file *open = file->private_data;
	struct iot_channel *channel = &open->channel;

	if (!channel->dev->driver->start_io)
		return -EINVAL;
	return iot_channel_errno(channel, iot_channel_flush_cache(channel));
}

static __poll_t iot_char_poll(struct file *file, poll_table *wait)
{
	struct iot_file *open = file->private_data;
	struct iot_device *dev = open->channel.dev;
	__poll_t events = EPOLLIN | EPOLLOUT;

	poll_wait(file, &dev->select, wait);
	/* Pairs with wq_has_sleeper() in iot_select_satisfy(). */
	smp_mb();
	if (iot_device_gone(dev))
		return EPOLLHUP | EPOLLERR;
	if (dev->driver->select)
		events = dev->driver->select(&open->channel);
	if (events & EPOLLIN)
		events |= EPOLLRDNORM;
	if (events & EPOLLOUT)
		events |= EPOLLWRNORM;
	if (READ_ONCE(dev->deferred_error))
		events |= EPOLLPRI;
	return events;
}

static int iot_char_fasync(int fd, struct file *file, int on)
{
	struct iot_file *open = file->private_data;

	return fasync_helper(fd, file, on, &open->channel.dev->fasync);
}

static int iot_char_set_channel(struct iot_file *open, u32 __user *arg)
{
	u32 flags;

	if (get_user(flags, arg))
		return -EFAULT;
	if (flags & ~IOT_CHANNEL_SETTABLE)
		return -EINVAL;
	return iot_channel_change(&open->channel, flags, IOT_CHANNEL_SETTABLE);
}

static int iot_char_set_self_id(struct iot_file *open, void __user *arg)
{
	struct iot_self_id id;

	if (copy_from_user(&id, arg, sizeof(id)))
		return -EFAULT;
	if (id.check > 1 || id.reserved)
		return -EINVAL;
	/* Only a device made of sectors has anything to check. */
	if (!open->channel.dev->driver->start_io)
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	WRITE_ONCE(open->self_id, id.id);
	WRITE_ONCE(open->check_self_id, id.check);
	return 0;
}

static long iot_char_ioctl(struct file *file, unsigned int command,
			   unsigned long arg)
{
	struct iot_file *open = file->private_data;
	struct iot_channel *channel = &open->channel;
	u32 __user *word = (u32 __user *)arg;

	switch (command) {
	case IOT_IOC_GET_CHANNEL:
		return put_user(iot_file_flags(open), word);
	case IOT_IOC_GET_STATUS:
		return put_user(READ_ONCE(channel->status), word);
	case IOT_IOC_SET_CHANNEL:
		return iot_channel_errno(channel,
					 iot_char_set_channel(open, word));
	case IOT_IOC_SET_SELF_ID:
		return iot_channel_errno(channel,
					 iot_char_set_self_id(open, word));
	default:
		return iot_channel_ioctl(channel, command, arg);
	}
}

const struct file_operations iot_char_fops = {
	.owner = THIS_MODULE,
	.open = iot_char_open,
	.flush = iot_char_flush,
	.release = iot_char_release,
	.read_iter = iot_char_read,
	.write_iter = iot_char_write,
	.llseek = iot_char_llseek,
	.fsync = iot_char_fsync,
	.poll = iot_char_poll,
	.fasync = iot_char_fasync,
	.mmap = iot_file_mmap,
	.unlocked_ioctl = iot_char_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static int iot_char_uevent(IOT_UEVENT_CONST struct device *device,
			   struct kobj_uevent_env *env)
{
	const struct iot_node *node = dev_get_drvdata(device);
	int err = 0;

	if (node->prefix)
		err = add_uevent_var(env, "IOTREE_PREFIX=%s", node->prefix);
	if (!err && node->suffix)
		err = add_uevent_var(env, "IOTREE_SUFFIX=%s", node->suffix);
	return err;
}

static void iot_char_device_release(struct device *device)
{
	kfree(container_of(device, struct iot_char, device));
}

static struct class iot_char_class = {
	.name = "iotree_char",
	.dev_uevent = iot_char_uevent,
	.dev_release = iot_char_device_release,
};

static int iot_char_publish(struct iot_node *node)
{
	struct device *device = &to_iot_char(node)->device;
	int err;

	node->devno = iot_numbers_devno(node->dev, node->minor_index, false);
	device->devt = node->devno.number;
	err = dev_set_name(device, "iot%s%s%s", node->prefix ?: "",
			   dev_name(&node->dev->dev), node->suffix ?: "");
	if (err)
		return err;
	err = iot_node_enter(node);
	if (err)
		return err;
	err = device_add(device);
	if (err)
		iot_node_leave(node);
	return err;
}

static void iot_char_withdraw(struct iot_node *node)
{
	device_del(&to_iot_char(node)->device);
}

static void iot_char_free(struct iot_node *node)
{
	put_device(&to_iot_char(node)->device);
}

static void iot_char_resize(struct iot_node *node, u64 size)
{
	struct iot_char *chr = to_iot_char(node);

	if (chr->size)
		WRITE_ONCE(chr->size, size);
}

static const struct iot_node_ops iot_char_ops = {
	.publish = iot_char_publish,
	.withdraw = iot_char_withdraw,
	.free = iot_char_free,
	.resize = iot_char_resize,
};

int iot_add_char_node(struct iot_device *dev, const struct iot_char_node *node)
{
	struct iot_char *chr;

	if (!(dev->driver->flags & IOT_DRIVER_CHAR) ||
	    node->unit >= dev->driver->minors)
		return -EINVAL;
	chr = kzalloc(sizeof(*chr), GFP_KERNEL);
	if (!chr)
		return -ENOMEM;
	chr->size = node->size;
	chr->ignore_seek = node->ignore_seek;
	chr->node.ops = &iot_char_ops;
	chr->node.minor_index = node->unit;
	chr->node.prefix = node->prefix;
	chr->node.suffix = node->suffix;

	device_initialize(&chr->device);
	device_set_pm_not_required(&chr->device);
	chr->device.class = &iot_char_class;
	chr->device.parent = &dev->dev;
	dev_set_drvdata(&chr->device, &chr->node);
	iot_node_add(dev, &chr->node);
	return 0;
}
EXPORT_SYMBOL_GPL(iot_add_char_node);

int iot_char_init(void)
{
	return class_register(&iot_char_class);
}

void iot_char_exit(void)
{
	class_unregister(&iot_char_class);
}
