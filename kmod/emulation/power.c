// SPDX-License-Identifier: GPL-2.0
/* Power cuts. */
#include "device/config_lock.h"
#include "device/device.h"
#include "device/node.h"
#include "emulation/power.h"

/*
 * The one switch for all the devices that are in_cut. Were they turned off in
 * turn, a RAID set could see one member fail and record that on the next.
 */
static bool iot_switch_thrown;

bool iot_power_is_off(struct iot_device *dev)
{
	lockdep_assert_held(&dev->lock);
	return dev->unpowered || dev->outage.pending ||
	       (dev->in_cut && READ_ONCE(iot_switch_thrown));
}

static void iot_power_set(struct iot_device *dev, bool on)
{
	spin_lock_irq(&dev->lock);
	dev->unpowered = !on;
	dev->in_cut = false;
	iot_device_rearm_faults(dev);
	spin_unlock_irq(&dev->lock);
}

static void iot_power_enlist(struct iot_device *dev, struct iot_power_cut *cut)
{
	spin_lock_irq(&dev->lock);
	dev->in_cut = !dev->unpowered;
	iot_device_rearm_faults(dev);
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

void iot_power_data_lost(struct iot_device *dev, u64 offset, u64 length)
{
	struct iot_node *node;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(node, &dev->nodes, link)
		if (node->published && node->ops->data_lost)
			node->ops->data_lost(node, offset, length);
}
EXPORT_SYMBOL_GPL(iot_power_data_lost);

static void iot_power_lose(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_node *node;

	if (dev->model->power_cut)
		dev->model->power_cut(dev, cut);
	list_for_each_entry(node, &dev->nodes, link)
		if (node->published && node->ops->after_power_cut)
			node->ops->after_power_cut(node);
}

/* Whether a chosen device is not also reached from a controller above it. */
static bool iot_power_is_top(struct xarray *chosen, struct iot_device *dev)
{
	while ((dev = dev->parent))
		if (xa_load(chosen, dev->iodn))
			return false;
	return true;
}

static unsigned int
iot_power_descend(struct iot_device *top, struct iot_power_cut *cut,
		  void (*step)(struct iot_device *dev, struct iot_power_cut *cut))
{
	struct iot_device *dev;
	unsigned int count = 1;

	step(top, cut);
	cond_resched();
	list_for_each_entry(dev, &top->children, sibling)
		count += iot_power_descend(dev, cut, step);
	return count;
}

/* Takes @step once on each chosen device and all below it, and counts them. */
static unsigned int
iot_power_walk(struct xarray *chosen, struct iot_power_cut *cut,
	       void (*step)(struct iot_device *dev, struct iot_power_cut *cut))
{
	unsigned int count = 0;
	struct iot_device *dev;
	unsigned long iodn;

	xa_for_each(chosen, iodn, dev)
		if (iot_power_is_top(chosen, dev))
			count += iot_power_descend(dev, cut, step);
	return count;
}

unsigned int iot_power_cut(struct xarray *chosen, struct iot_power_cut *cut)
{
	lockdep_assert_held(&iot_config_mutex);
	iot_power_walk(chosen, cut, iot_power_enlist);
	/* Whoever gets an error from one device must find the others enlisted. */
	smp_mb();
	/* Likewise before the errors that iot_power_off() causes. */
	smp_store_mb(iot_switch_thrown, true);
	iot_power_walk(chosen, cut, iot_power_off);
	WRITE_ONCE(iot_switch_thrown, false);
	return iot_power_walk(chosen, cut, iot_power_lose);
}

int iot_power_check_restore(struct xarray *chosen, struct iot_report *why)
{
	struct iot_device *dev;
	unsigned long iodn;

	xa_for_each(chosen, iodn, dev)
		if (dev->parent && dev->parent->unpowered &&
		    iot_power_is_top(chosen, dev))
			return iot_fail(why, IOT_EIO_POWER_FAILED,
					"%s cannot have power while %s has none",
					dev->spec, dev->parent->spec);
	return 0;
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

unsigned int iot_power_restore(struct xarray *chosen)
{
	unsigned int count = 0;
	struct iot_device *dev;
	unsigned long iodn;

	lockdep_assert_held(&iot_config_mutex);
	xa_for_each(chosen, iodn, dev)
		if (iot_power_is_top(chosen, dev))
			count += iot_power_on(dev, false);
	return count;
}

/*
 * The instant of a rule's cut: from now on @dev and its units do nothing. What
 * they lose is worked out later, since that needs the configuration lock.
 */
void iot_power_begin_outage(struct iot_device *dev, bool tear, u64 seed,
			    bool restore)
{
	lockdep_assert_held(&dev->lock);
	dev->outage.pending = true;
	dev->outage.tear = tear;
	dev->outage.seed = seed;
	dev->outage.restore = restore;
	iot_device_rearm_faults(dev);
	refcount_inc(&dev->holds);
	iot_device_finish_outage_later(dev);
}

static void iot_power_settle_outage(struct iot_device *dev)
{
	struct iot_power_cut cut = {
		.tear = dev->outage.tear,
		.seed = dev->outage.seed,
	};
	/* If it was also turned off by hand meanwhile, it stays off. */
	bool restore = dev->outage.restore && !dev->unpowered;

	iot_power_descend(dev, &cut, iot_power_off);
	iot_power_descend(dev, &cut, iot_power_lose);
	spin_lock_irq(&dev->lock);
	dev->outage.pending = false;
	spin_unlock_irq(&dev->lock);
	if (restore)
		iot_power_on(dev, false);
	dev_info_ratelimited(&dev->dev,
			     "a rule cut the power; unflushed sectors: %llu lost, %llu kept\n",
			     cut.sectors_lost, cut.sectors_kept);
}

void iot_power_finish_outage(struct work_struct *work)
{
	struct iot_device *dev = container_of(work, struct iot_device, outage.work);

	/* First, since the lock's holder may be waiting for a request. */
	iot_device_announce_faults(dev);
	mutex_lock(&iot_config_mutex);
	if (!dev->gone)
		iot_power_settle_outage(dev);
	mutex_unlock(&iot_config_mutex);
	iot_device_put(dev);
}
