// SPDX-License-Identifier: GPL-2.0
/* What every device has, whatever its model: options, holds and a fault flag. */
#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "device/device.h"
#include "device/irq.h"
#include "device/lookup.h"

const struct iot_option iot_device_options[] = {
	{ IOT_OPTION("memory", SIZE, struct iot_device, memory_limit),
	  .max = S64_MAX / 2,
	  .help = "the most memory that its data may use; 0 for no limit" },
	{ IOT_OPTION("timeout", TIME, struct iot_device, timeout_ns),
	  .preset = "30s", .min = NSEC_PER_MSEC, .max = 3600ULL * NSEC_PER_SEC,
	  .help = "how long the driver waits for the hardware" },
	{ IOT_OPTION("driver", TEXT, struct iot_device, chosen_driver),
	  .help = "the driver that is to have it, in place of the model's own" },
	{}
};

bool iot_device_is(const struct iot_device *dev, const char *mnemonic)
{
	return !strcmp(dev->model->mnemonic, mnemonic);
}
EXPORT_SYMBOL_GPL(iot_device_is);

void iot_device_free(struct iot_device *dev)
{
	struct iot_device *parent = dev->parent;
	atomic_t *population = dev->population;

	iot_line_destroy(dev);
	free_percpu(dev->counters);
	kfree(dev->error_log);
	kfree(dev->options);
	kvfree(dev->hw);
	put_device(&dev->dev);
	if (parent)
		iot_device_put(parent);
	if (atomic_dec_and_test(population))
		wake_up_var(population);
}

void iot_device_put(struct iot_device *dev)
{
	might_sleep();
	if (!refcount_dec_and_test(&dev->holds))
		return;
	if (dev->model->release)
		dev->model->release(dev);
	iot_device_free(dev);
}
EXPORT_SYMBOL_GPL(iot_device_put);

void iot_device_rearm_faults(struct iot_device *dev)
{
	lockdep_assert_held(&dev->lock);
	WRITE_ONCE(dev->faulty, dev->gone || dev->unpowered || dev->in_cut ||
					dev->outage.pending || dev->rule_count);
}

static bool iot_device_within(const struct iot_device *dev,
			      const struct iot_device *ancestor)
{
	while (dev && dev != ancestor)
		dev = dev->parent;
	return dev;
}

/*
 * Without the configuration lock, whose holder may be waiting for a hang. So a
 * controller's list of units cannot be walked, and they are sought among all.
 */
void iot_device_announce_faults(struct iot_device *dev)
{
	struct iot_device *other;
	u32 iodn = 0;

	if (list_empty(&dev->children)) {
		if (dev->model->faults_changed)
			dev->model->faults_changed(dev);
		return;
	}
	while ((other = iot_device_hold_after(iodn))) {
		iodn = other->iodn;
		if (other->model->faults_changed && iot_device_within(other, dev))
			other->model->faults_changed(other);
		iot_device_put(other);
		cond_resched();
	}
}
