// SPDX-License-Identifier: GPL-2.0
/*
 * Interrupt lines. Each is a real Linux IRQ on a software chip, delivered by
 * IPI to a CPU of its affinity, and has a thread for its driver server.
 */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/irq_work.h>
#include <linux/slab.h>
#include <linux/smp.h>

#include "compat/compat.h"
#include "device/irq.h"

struct iot_line {
	struct iot_device *owner;
	int irq;
	struct irq_desc *desc; /* saves a look-up at each interrupt */
	const struct cpumask *affinity;
	struct kthread_worker *server;
	struct irq_work local;
	call_single_data_t remote;
	atomic_t crossing; /* 1 while @remote is queued */
	atomic_t crossings; /* remote calls that have not finished */

	/* Taken with interrupts off, and never around a driver's routine. */
	spinlock_t lock;
	struct list_head units; /* devices under the owner that want service */
};

/* Nothing to mask: the edge handler holds back what arrives meanwhile. */
static void iot_chip_nop(struct irq_data *data)
{
}

static int iot_chip_set_affinity(struct irq_data *data,
				 const struct cpumask *mask, bool force)
{
	irq_data_update_effective_affinity(data, mask);
	return IRQ_SET_MASK_OK;
}

static const struct irq_chip iot_chip = {
	.name = "iotree",
	.irq_ack = iot_chip_nop,
	.irq_mask = iot_chip_nop,
	.irq_unmask = iot_chip_nop,
	.irq_set_affinity = iot_chip_set_affinity,
	.flags = IRQCHIP_SKIP_SET_WAKE,
};

static void iot_line_arrive(void *info)
{
	struct iot_line *line = info;

	atomic_xchg(&line->crossing, 0);
	generic_handle_irq_desc(line->desc);
	atomic_dec_return_release(&line->crossings);
}

/* With interrupts off. */
static void iot_line_deliver(struct iot_line *line)
{
	unsigned int cpu = smp_processor_id();

	if (!cpumask_test_cpu(cpu, line->affinity))
		cpu = cpumask_first_and(line->affinity, cpu_online_mask);
	if (cpu < nr_cpu_ids && cpu != smp_processor_id()) {
		/* A call that is still on its way will see this request too. */
		if (atomic_xchg(&line->crossing, 1))
			return;
		atomic_inc(&line->crossings);
		if (!smp_call_function_single_async(cpu, &line->remote))
			return;
		/* That CPU has just gone offline. */
		atomic_dec(&line->crossings);
		atomic_xchg(&line->crossing, 0);
	}
	generic_handle_irq_desc(line->desc);
}

static void iot_line_work(struct irq_work *work)
{
	iot_line_deliver(container_of(work, struct iot_line, local));
}

/* Notes the request, and says whether anyone is there to be interrupted. */
static bool iot_line_post(struct iot_device *dev)
{
	struct iot_line *line = dev->line;

	lockdep_assert_held(&line->lock);
	if (!dev->serviced) {
		dev->unheard = true;
		return false;
	}
	if (dev != line->owner && list_empty(&dev->interrupting))
		list_add_tail(&dev->interrupting, &line->units);
	return line->owner->serviced;
}

void iot_irq_raise(struct iot_device *dev)
{
	struct iot_line *line = dev->line;
	unsigned long irq_flags;

	if (WARN_ON_ONCE(!line))
		return;
	spin_lock_irqsave(&line->lock, irq_flags);
	if (iot_line_post(dev))
		irq_work_queue(&line->local);
	spin_unlock_irqrestore(&line->lock, irq_flags);
}
EXPORT_SYMBOL_GPL(iot_irq_raise);

void iot_irq_raise_now(struct iot_device *dev)
{
	struct iot_line *line = dev->line;
	unsigned long irq_flags;
	bool wanted;

	if (!line || IS_ENABLED(CONFIG_PREEMPT_RT) ||
	    !(in_hardirq() || (in_task() && !irqs_disabled()))) {
		iot_irq_raise(dev);
		return;
	}
	spin_lock_irqsave(&line->lock, irq_flags);
	wanted = iot_line_post(dev);
	spin_unlock(&line->lock);
	if (wanted)
		iot_line_deliver(line);
	local_irq_restore(irq_flags);
}
EXPORT_SYMBOL_GPL(iot_irq_raise_now);

static void iot_service(struct iot_device *dev)
{
	iot_count(dev, IOT_COUNT_INTERRUPTS);
	dev->driver->service_interrupt(dev);
}

static irqreturn_t iot_line_handle(int irq, void *dev)
{
	iot_service(dev);
	return IRQ_HANDLED;
}

void iot_service_units(struct iot_device *controller)
{
	struct iot_line *line = controller->line;
	struct iot_device *unit;
	LIST_HEAD(units);

	spin_lock(&line->lock);
	list_splice_init(&line->units, &units);
	while (!list_empty(&units)) {
		unit = list_first_entry(&units, struct iot_device, interrupting);
		list_del_init(&unit->interrupting);
		spin_unlock(&line->lock);
		iot_service(unit);
		spin_lock(&line->lock);
	}
	spin_unlock(&line->lock);
}
EXPORT_SYMBOL_GPL(iot_service_units);

int iot_line_attach(struct iot_device *dev)
{
	struct iot_line *line = dev->line;
	bool unheard;
	int err;

	if (!line || !dev->driver->service_interrupt)
		return 0;
	if (dev == line->owner) {
		err = request_irq(line->irq, iot_line_handle, 0,
				  dev_name(&dev->dev), dev);
		if (err)
			return err;
	}
	spin_lock_irq(&line->lock);
	dev->serviced = true;
	unheard = dev->unheard;
	dev->unheard = false;
	spin_unlock_irq(&line->lock);
	if (unheard)
		iot_irq_raise(dev);
	return 0;
}

static void iot_line_quiesce(struct iot_line *line)
{
	irq_work_sync(&line->local);
	while (atomic_read_acquire(&line->crossings))
		cpu_relax();
}

void iot_line_detach(struct iot_device *dev)
{
	struct iot_line *line = dev->line;

	if (!line || !dev->serviced)
		return;
	spin_lock_irq(&line->lock);
	dev->serviced = false;
	list_del_init(&dev->interrupting);
	spin_unlock_irq(&line->lock);
	if (dev == line->owner) {
		iot_line_quiesce(line);
		free_irq(line->irq, dev);
	} else {
		synchronize_irq(line->irq);
	}
}

int iot_line_create(struct iot_device *dev, struct iot_report *why)
{
	struct iot_line *line;
	int err;

	if (!(dev->model->flags & IOT_MODEL_IRQ)) {
		dev->line = dev->parent ? dev->parent->line : NULL;
		return 0;
	}
	line = kzalloc_node(sizeof(*line), GFP_KERNEL, dev->numa_node);
	if (!line)
		return -ENOMEM;
	line->server = kthread_run_worker(0, "iot/%s", dev_name(&dev->dev));
	if (IS_ERR(line->server)) {
		err = PTR_ERR(line->server);
		goto free_line;
	}
	/* No owner: a requested IRQ would keep this module from unloading. */
	line->irq = __irq_alloc_descs(-1, 1, 1, dev->numa_node, NULL, NULL);
	if (line->irq < 0) {
		err = iot_fail(why, ENOMEM,
			       "%s: the kernel has no IRQ number or memory left",
			       dev->spec);
		goto stop_server;
	}
	irq_set_chip_and_handler_name(line->irq, &iot_chip, handle_edge_irq,
				      "edge");
	irq_modify_status(line->irq, IRQ_NOREQUEST | IRQ_NOAUTOEN,
			  IRQ_NOPROBE | IRQ_MOVE_PCNTXT);
	line->desc = irq_data_to_desc(irq_get_irq_data(line->irq));
	line->affinity = irq_get_affinity_mask(line->irq);
	line->owner = dev;
	line->local = IRQ_WORK_INIT_HARD(iot_line_work);
	INIT_CSD(&line->remote, iot_line_arrive, line);
	spin_lock_init(&line->lock);
	INIT_LIST_HEAD(&line->units);
	dev->line = line;
	return 0;

stop_server:
	kthread_destroy_worker(line->server);
free_line:
	kfree(line);
	return err;
}

void iot_line_destroy(struct iot_device *dev)
{
	struct iot_line *line = dev->line;

	if (!line || line->owner != dev)
		return;
	iot_line_quiesce(line);
	irq_free_desc(line->irq);
	kthread_destroy_worker(line->server);
	kfree(line);
}

int iot_device_irq(const struct iot_device *dev)
{
	return dev->line ? dev->line->irq : -1;
}

struct kthread_worker *iot_driver_server(const struct iot_device *dev)
{
	return dev->line ? dev->line->server : NULL;
}
EXPORT_SYMBOL_GPL(iot_driver_server);
