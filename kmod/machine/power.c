// SPDX-License-Identifier: GPL-2.0
/* Power cuts. */
#include "machine/machine.h"

static void iot_power_set(struct iot_device *dev, bool on)
{
	spin_lock_irq(&dev->lock);
	dev->unpowered = !on;
	iot_faults_rearm(dev);
	spin_unlock_irq(&dev->lock);
}

static void iot_power_off(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_node *node;

	if (dev->unpowered)
		return;
	list_for_each_entry(node, &dev->nodes, link)
		if (node->published && node->ops->before_power_cut)
			node->ops->before_power_cut(node);
	iot_power_set(dev, false);
	/* Pairs with iot_block_submit_bio(), which must then see the fence. */
	smp_store_release(&dev->power_failures, dev->power_failures + 1);
}

static void iot_power_lose(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_node *node;

	if (dev->model->power_cut)
		dev->model->power_cut(dev, cut);
	list_for_each_entry(node, &dev->nodes, link)
		if (node->published && node->ops->after_power_cut)
			node->ops->after_power_cut(node);
}

/* Takes @step on @top and all below it, or on every device; and counts them. */
static unsigned int
iot_power_walk(struct iot_device *top, struct iot_power_cut *cut,
	       void (*step)(struct iot_device *dev, struct iot_power_cut *cut))
{
	struct iot_device *dev;
	unsigned int count = 0;

	if (!top) {
		iot_for_each_device(dev)
			if (!dev->parent)
				count += iot_power_walk(dev, cut, step);
		return count;
	}
	step(top, cut);
	cond_resched();
	list_for_each_entry(dev, &top->children, sibling)
		count += iot_power_walk(dev, cut, step);
	return count + 1;
}

/* Nothing is lost until every device is off: a RAID set fails as one. */
unsigned int iot_power_cut(struct iot_device *top, struct iot_power_cut *cut)
{
	lockdep_assert_held(&iot_config_mutex);
	iot_power_walk(top, cut, iot_power_off);
	return iot_power_walk(top, cut, iot_power_lose);
}

/* A unit plugged in while its controller was off restarts with it. */
static unsigned int iot_power_on(struct iot_device *dev, bool was_off)
{
	struct iot_device *child;
	unsigned int count = 1;

	was_off |= dev->unpowered;
	iot_power_set(dev, true);
	if (was_off && dev->configured && dev->driver->powerfail)
		dev->driver->powerfail(dev);
	list_for_each_entry(child, &dev->children, sibling)
		count += iot_power_on(child, was_off);
	return count;
}

unsigned int iot_power_restore(struct iot_device *top)
{
	struct iot_device *dev;
	unsigned int count = 0;

	lockdep_assert_held(&iot_config_mutex);
	if (top)
		return iot_power_on(top, false);
	iot_for_each_device(dev)
		if (!dev->parent)
			count += iot_power_on(dev, false);
	return count;
}
