// SPDX-License-Identifier: GPL-2.0
/*
 * drum: a disk that answers by interrupt once a turn, and whose memory can be
 * mapped. Documentation/drivers/writing-a-block-driver.md goes through this file.
 */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <iotree/store.h>
#include <linux/blk_types.h>
#include <linux/highmem.h>

/* The hardware. */

struct drum {
	u64 size;
	unsigned int turn_ns;
	struct iot_device *dev;
	struct iot_store store;
	struct kthread_delayed_work turn;

	spinlock_t lock; /* guards the lists; taken with interrupts off */
	struct list_head turning;
	struct list_head finished;
};

static int drum_transfer(struct drum *drum, struct iot_op *op)
{
	bool nowait = op->flags & IOT_CHANNEL_NO_WAIT;
	u64 offset = op->offset;
	struct bvec_iter iter;
	struct bio_vec vec;
	int status = 0;

	for_each_bvec(vec, op->vec, iter, op->iter) {
		void *data = bvec_kmap_local(&vec);

		if (op->op == IOT_OP_WRITE)
			status = iot_store_write(&drum->store, offset, data,
						 vec.bv_len, nowait);
		else
			iot_store_read(&drum->store, offset, data, vec.bv_len);
		kunmap_local(data);
		if (status)
			break;
		offset += vec.bv_len;
	}
	return status;
}

/* Refuses an operation at once, or keeps it until the end of the turn. */
static int drum_submit(struct drum *drum, struct iot_op *op)
{
	struct iot_verdict verdict;
	int status;

	iot_fault_judge(drum->dev, op->op, op->offset, op->length, &verdict);
	status = verdict.status ?: drum_transfer(drum, op);
	if (status)
		return status;
	spin_lock_irq(&drum->lock);
	list_add_tail(&op->hw.link, &drum->turning);
	spin_unlock_irq(&drum->lock);
	kthread_queue_delayed_work(iot_driver_server(drum->dev), &drum->turn,
				   nsecs_to_jiffies(drum->turn_ns));
	return 0;
}

static void drum_end_turn(struct kthread_work *work)
{
	struct drum *drum = container_of(work, struct drum, turn.work);

	spin_lock_irq(&drum->lock);
	list_splice_tail_init(&drum->turning, &drum->finished);
	spin_unlock_irq(&drum->lock);
	iot_irq_raise(drum->dev);
}

/* With interrupts off. */
static void drum_collect(struct drum *drum, struct list_head *ops)
{
	spin_lock(&drum->lock);
	list_splice_init(&drum->finished, ops);
	spin_unlock(&drum->lock);
}

static int drum_plug(struct iot_device *dev, struct iot_report *why)
{
	struct drum *drum = dev->hw;

	if (!PAGE_ALIGNED(drum->size))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s: size must be whole pages", dev->spec);
	drum->dev = dev;
	kthread_init_delayed_work(&drum->turn, drum_end_turn);
	spin_lock_init(&drum->lock);
	INIT_LIST_HEAD(&drum->turning);
	INIT_LIST_HEAD(&drum->finished);
	return iot_store_init(&drum->store, dev);
}

static void drum_release(struct iot_device *dev)
{
	struct drum *drum = dev->hw;

	kthread_cancel_delayed_work_sync(&drum->turn);
	iot_store_destroy(&drum->store);
}

static const struct iot_option drum_options[] = {
	{ IOT_OPTION("size", SIZE, struct drum, size), .preset = "16M",
	  .min = PAGE_SIZE, .max = IOT_STORE_MAX, .help = "its capacity" },
	{ IOT_OPTION("turn", TIME, struct drum, turn_ns), .preset = "4ms",
	  .max = NSEC_PER_SEC, .help = "how long an answer takes" },
	{}
};

static const struct iot_model drum_model = {
	.mnemonic = "drum",
	.io_class = "drum",
	.description = "Drum memory",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.size = sizeof(struct drum),
	.options = drum_options,
	.faults = IOT_FAULT_BAD | IOT_FAULT_ERROR,
	.plug = drum_plug,
	.release = drum_release,
};

/* The driver. */

static int drum_configure(struct iot_device *dev, struct iot_report *why)
{
	const struct iot_char_node raw = { .prefix = "r" };
	struct iot_block_node disk = {};
	struct drum *drum = dev->hw;

	if (!iot_device_is(dev, "drum"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	dev->handle = drum;
	disk.size = drum->size;
	return iot_add_char_node(dev, &raw) ?: iot_add_block_node(dev, &disk);
}

static int drum_start_io(struct iot_op *op)
{
	int status = drum_submit(op->channel->handle, op);

	if (status)
		iot_op_complete(op, status);
	return 0;
}

static void drum_service_interrupt(struct iot_device *dev)
{
	struct iot_op *op, *next;
	LIST_HEAD(ops);

	drum_collect(dev->handle, &ops);
	list_for_each_entry_safe(op, next, &ops, hw.link)
		iot_op_complete(op, 0);
}

static int drum_mmap(struct iot_channel *channel,
		     struct iot_mmap_request *request)
{
	struct drum *drum = channel->handle;

	if (request->offset + request->length > drum->size)
		return -IOT_ENXIO_ILLEGAL_DEVICE_ADDRESS;
	request->store = &drum->store;
	return 0;
}

static const struct iot_driver drum_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR,
	.name = "drum",
	.owner = THIS_MODULE,
	.minors = 16,
	.configure = drum_configure,
	.start_io = drum_start_io,
	.service_interrupt = drum_service_interrupt,
	.mmap = drum_mmap,
};

module_iot_driver(&drum_model, &drum_driver);

MODULE_DESCRIPTION("A drum memory: iotree's sample block driver");
MODULE_LICENSE("GPL");
