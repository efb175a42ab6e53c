// SPDX-License-Identifier: GPL-2.0
/* The least that a terminal needs: it gives back what is written, in capitals. */
#include <iotree/model.h>
#include <iotree/tty.h>
#include <linux/ctype.h>
#include <linux/kfifo.h>

#define SHOUT_ANSWER _IO(IOT_IOC_TYPE, 0xe0)

struct shout {
	spinlock_t lock; /* guards @fifo */
	DECLARE_KFIFO(fifo, u8, 16);
};

static unsigned int shout_input(struct iot_channel *channel, u8 *flag)
{
	struct shout *shout = channel->dev->hw;

	*flag = TTY_NORMAL;
	return kfifo_len(&shout->fifo);
}

static unsigned int shout_room(struct iot_channel *channel)
{
	struct shout *shout = channel->dev->hw;

	return kfifo_avail(&shout->fifo);
}

static int shout_read_write(struct iot_request *request)
{
	struct iot_device *dev = request->channel->dev;
	struct shout *shout = dev->hw;
	unsigned long flags;
	u8 byte;

	spin_lock_irqsave(&shout->lock, flags);
	if (request->op == IOT_OP_WRITE)
		while (!kfifo_is_full(&shout->fifo) &&
		       copy_from_iter_full(&byte, 1, request->iter))
			kfifo_put(&shout->fifo, toupper(byte));
	else
		while (kfifo_peek(&shout->fifo, &byte) &&
		       copy_to_iter(&byte, 1, request->iter))
			kfifo_skip(&shout->fifo);
	spin_unlock_irqrestore(&shout->lock, flags);
	iot_irq_raise(dev);
	return 0;
}

static void shout_service_interrupt(struct iot_device *dev)
{
	iot_tty_notify(dev->handle, IOT_TTY_INPUT | IOT_TTY_OUTPUT);
}

static long shout_ioctl(struct iot_channel *channel, unsigned int command,
			unsigned long arg)
{
	return command == SHOUT_ANSWER ? 42 : -IOT_EINVAL_COMMAND_NOT_SUPPORTED;
}

static int shout_configure(struct iot_device *dev, struct iot_report *why)
{
	static const struct iot_tty_ops ops = {
		.input = shout_input,
		.room = shout_room,
	};
	struct shout *shout = dev->hw;

	if (!iot_device_is(dev, "shout"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	spin_lock_init(&shout->lock);
	INIT_KFIFO(shout->fifo);
	dev->handle = iot_add_tty_node(dev, &ops);
	return PTR_ERR_OR_ZERO(dev->handle);
}

static const struct iot_model shout_model = {
	.mnemonic = "shout",
	.io_class = "serial",
	.description = "Terminal for tests",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.parameters = { { "unit", 9 } },
	.size = sizeof(struct shout),
};

static const struct iot_driver shout_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "shout",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = shout_configure,
	.read_write = shout_read_write,
	.service_interrupt = shout_service_interrupt,
	.ioctl = shout_ioctl,
};

module_iot_driver(&shout_model, &shout_driver);

MODULE_DESCRIPTION("Tests the tty front end from another module");
MODULE_LICENSE("GPL");
