// SPDX-License-Identifier: GPL-2.0
/*
 * mbox: a mailbox that keeps whole messages between programs, whether or not it
 * is open. Documentation/drivers/writing-a-driver.md goes through this file.
 */
#include <iotree/driver.h>
#include <iotree/hwgraph.h>
#include <iotree/model.h>
#include <linux/kfifo.h>

#define MBOX_MESSAGE_MAX 4096
#define MBOX_STATE 0x6d62 /* by which mbox.ioconfig knows its inventory row */
#define MBOX_IOCONFIG _IO(IOT_IOC_TYPE, 0xe0)

struct mbox {
	u64 size;
	struct mutex lock; /* guards the rest */
	struct kfifo_rec_ptr_2 fifo;
	char message[MBOX_MESSAGE_MAX];
};

static const struct iot_option mbox_options[] = {
	{ IOT_OPTION("size", SIZE, struct mbox, size), .preset = "64K",
	  .min = 8 << 10, .max = 1 << 20, .help = "room for messages" },
	{}
};

static const struct iot_model mbox_model = {
	.mnemonic = "mbox",
	.io_class = "mbox",
	.description = "Message mailbox",
	.owner = THIS_MODULE,
	.size = sizeof(struct mbox),
	.options = mbox_options,
};

static int mbox_configure(struct iot_device *dev, struct iot_report *why)
{
	struct mbox *box = dev->hw;

	if (!iot_device_is(dev, "mbox"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	mutex_init(&box->lock);
	dev->handle = box;
	/* The framework undoes the first two if anything fails. */
	return iot_add_char_node(dev, &(struct iot_char_node){}) ?:
	       iot_inventory_add(dev->vertex, INV_MISC, INV_MISC_OTHER,
				 INV_NONE, INV_NONE, MBOX_STATE) ?:
	       kfifo_alloc(&box->fifo, box->size, GFP_KERNEL);
}

static void mbox_deconfigure(struct iot_device *dev)
{
	struct mbox *box = dev->handle;

	kfifo_free(&box->fifo);
}

static __poll_t mbox_select(struct iot_channel *channel)
{
	struct mbox *box = channel->handle;
	bool has_room = kfifo_avail(&box->fifo) >= MBOX_MESSAGE_MAX;

	return (kfifo_is_empty(&box->fifo) ? 0 : EPOLLIN | EPOLLRDNORM) |
	       (has_room ? EPOLLOUT | EPOLLWRNORM : 0);
}

static int mbox_transfer(struct mbox *box, bool writing, struct iov_iter *iter)
{
	size_t length = iov_iter_count(iter);

	if (writing ? length > MBOX_MESSAGE_MAX :
		      length < kfifo_peek_len(&box->fifo))
		return -EMSGSIZE;
	if (!writing) {
		length = kfifo_out(&box->fifo, box->message, MBOX_MESSAGE_MAX);
		return copy_to_iter(box->message, length, iter) ? 0 : -EFAULT;
	}
	if (!copy_from_iter_full(box->message, length, iter))
		return -EFAULT;
	if (length)
		kfifo_in(&box->fifo, box->message, length);
	return 0;
}

static int mbox_read_write(struct iot_request *request)
{
	struct iot_channel *channel = request->channel;
	bool writing = request->op == IOT_OP_WRITE;
	__poll_t ready = writing ? EPOLLOUT : EPOLLIN;
	struct mbox *box = channel->handle;
	int status;

	do {
		status = -EAGAIN;
		mutex_lock(&box->lock);
		if (mbox_select(channel) & ready)
			status = mbox_transfer(box, writing, request->iter);
		mutex_unlock(&box->lock);
		if (status != -EAGAIN || request->flags & IOT_CHANNEL_NO_WAIT)
			break;
		status = iot_wait(channel->dev, mbox_select(channel) & ready,
				  MAX_SCHEDULE_TIMEOUT);
	} while (!status);
	if (status != -EAGAIN)
		iot_select_satisfy(channel->dev, writing ? EPOLLIN : EPOLLOUT);
	return status;
}

/* ioconfig has assigned the controller number: make /hw/mbox/N. */
static long mbox_ioctl(struct iot_channel *channel, unsigned int command,
		       unsigned long arg)
{
	if (command != MBOX_IOCONFIG)
		return -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
	return iot_edge_add_numbered(channel->dev->vertex, "mbox/", "char");
}

static const struct iot_driver mbox_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "mbox",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = mbox_configure,
	.deconfigure = mbox_deconfigure,
	.read_write = mbox_read_write,
	.select = mbox_select,
	.ioctl = mbox_ioctl,
};

module_iot_driver(&mbox_model, &mbox_driver);

MODULE_DESCRIPTION("A message mailbox: iotree's sample driver");
MODULE_LICENSE("GPL");
