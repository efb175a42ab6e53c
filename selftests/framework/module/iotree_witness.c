// SPDX-License-Identifier: GPL-2.0
/* A driver that writes down each call it gets, and the context of the call. */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <linux/delay.h>

static char calls[512];
module_param_string(calls, calls, sizeof(calls), 0644);

static ushort version = IOT_DRIVER_VERSION;
module_param(version, ushort, 0444);

static DEFINE_SPINLOCK(calls_lock);

struct witness {
	struct iot_device *dev;
	struct work_struct generic;
	struct kthread_work driver;
	bool answered;
};

static void note(const char *call)
{
	unsigned long flags;

	spin_lock_irqsave(&calls_lock, flags);
	strlcat(calls, call, sizeof(calls));
	strlcat(calls, " ", sizeof(calls));
	spin_unlock_irqrestore(&calls_lock, flags);
}

static void witness_driver_message(struct kthread_work *work)
{
	struct witness *witness = container_of(work, struct witness, driver);

	note(current->comm);
	WRITE_ONCE(witness->answered, true);
	iot_select_satisfy(witness->dev, EPOLLOUT);
}

static void witness_generic_message(struct work_struct *work)
{
	struct witness *witness = container_of(work, struct witness, generic);

	msleep(20);
	note("generic_server");
	kthread_queue_work(iot_driver_server(witness->dev), &witness->driver);
}

static void witness_service_interrupt(struct iot_device *dev)
{
	struct witness *witness = dev->hw;

	note(in_hardirq() && irqs_disabled() ? "interrupt" : "false_interrupt");
	queue_work(iot_generic_server(), &witness->generic);
}

static int witness_start_io(struct iot_op *op)
{
	iot_op_complete(op, 0);
	note("start_io_returns");
	return 0;
}

static void witness_done(struct iot_op *op)
{
	note("completion");
}

/* A read starts an operation, and a write interrupts. */
static int witness_read_write(struct iot_request *request)
{
	struct iot_op op = { .channel = request->channel, .done = witness_done };
	struct iot_device *dev = request->channel->dev;
	struct witness *witness = dev->hw;

	if (request->op == IOT_OP_READ) {
		iot_op_start(&op);
		return 0;
	}
	WRITE_ONCE(witness->answered, false);
	iot_irq_raise(dev);
	iov_iter_advance(request->iter, iov_iter_count(request->iter));
	return iot_wait(dev, READ_ONCE(witness->answered), iot_timeout(dev));
}

static int witness_open(struct iot_channel *channel)
{
	note("open");
	return 0;
}

static void witness_close(struct iot_channel *channel)
{
	note("close");
}

static void witness_hangup(struct iot_device *dev)
{
	note("hangup");
}

static void witness_powerfail(struct iot_device *dev)
{
	note("powerfail");
}

static void witness_init(void)
{
	note("init");
}

static int witness_configure(struct iot_device *dev, struct iot_report *why)
{
	static const struct iot_char_node node = {};
	struct witness *witness = dev->hw;

	if (!iot_device_is(dev, "witness"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	note("configure");
	witness->dev = dev;
	INIT_WORK(&witness->generic, witness_generic_message);
	kthread_init_work(&witness->driver, witness_driver_message);
	return iot_add_char_node(dev, &node);
}

static void witness_deconfigure(struct iot_device *dev)
{
	struct witness *witness = dev->hw;

	cancel_work_sync(&witness->generic);
	kthread_cancel_work_sync(&witness->driver);
	note("deconfigure");
}

static int decliner_configure(struct iot_device *dev, struct iot_report *why)
{
	note("declined");
	return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
}

static const struct iot_model witness_model = {
	.mnemonic = "witness",
	.io_class = "witness",
	.description = "Test device",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.size = sizeof(struct witness),
};

static const struct iot_driver decliner = {
	.version = IOT_DRIVER_VERSION,
	.name = "decliner",
	.owner = THIS_MODULE,
	.configure = decliner_configure,
};

static struct iot_driver witness_driver = {
	.flags = IOT_DRIVER_CHAR,
	.name = "witness",
	.owner = THIS_MODULE,
	.minors = 1,
	.init = witness_init,
	.configure = witness_configure,
	.deconfigure = witness_deconfigure,
	.open = witness_open,
	.close = witness_close,
	.service_interrupt = witness_service_interrupt,
	.read_write = witness_read_write,
	.start_io = witness_start_io,
	.powerfail = witness_powerfail,
	.hangup = witness_hangup,
};

static int __init witness_load(void)
{
	int err = iot_register(NULL, &decliner);

	if (err)
		return err;
	witness_driver.version = version;
	err = iot_register(&witness_model, &witness_driver);
	if (err)
		iot_unregister(NULL, &decliner);
	return err;
}

static void __exit witness_unload(void)
{
	iot_unregister(&witness_model, &witness_driver);
	iot_unregister(NULL, &decliner);
}

module_init(witness_load);
module_exit(witness_unload);

MODULE_DESCRIPTION("Test of iotree's routines vector");
MODULE_LICENSE("GPL");
