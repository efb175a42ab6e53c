// SPDX-License-Identifier: GPL-2.0
/* Plugging hardware in and pulling it out. */
#include <linux/slab.h>

#include "admin/admin.h"
#include "device/bus.h"
#include "device/config_lock.h"
#include "device/device.h"
#include "device/irq.h"
#include "device/lookup.h"
#include "device/options.h"
#include "device/spec.h"
#include "device/status.h"
#include "device/trace.h"
#include "emulation/fault.h"
#include "emulation/fault_rule.h"
#include "emulation/memory.h"
#include "emulation/power.h"
#include "emulation/profile.h"
#include "framework/binding.h"
#include "framework/plug.h"

/* After iot_device_free(), once sysfs has let go too. */
static void iot_device_release(struct device *device)
{
	struct iot_device *dev = to_iot_device(device);

	iot_rules_free(&dev->rules);
	kfree(dev->spec);
	kfree(dev->hw_path);
	kfree(dev);
}

static struct iot_device *iot_device_alloc(const struct iot_spec *spec,
					   struct iot_device *parent)
{
	struct iot_device *dev = kzalloc(sizeof(*dev), GFP_KERNEL);

	if (!dev)
		return NULL;
	dev->parent = parent;
	if (parent)
		refcount_inc(&parent->holds);
	dev->model = spec->entry->model;
	dev->population = &spec->entry->population;
	atomic_inc(dev->population);
	memcpy(dev->number, spec->number, sizeof(dev->number));
	dev->code = spec->code;
	dev->memory_limit = iot_memory_default_limit();
	refcount_set(&dev->holds, 1);
	init_waitqueue_head(&dev->select);
	spin_lock_init(&dev->lock);
	init_rwsem(&dev->map_lock);
	INIT_WORK(&dev->retire, iot_device_retire_work);
	INIT_WORK(&dev->outage.work, iot_power_finish_outage);
	INIT_LIST_HEAD(&dev->children);
	INIT_LIST_HEAD(&dev->sibling);
	INIT_LIST_HEAD(&dev->nodes);
	INIT_LIST_HEAD(&dev->rules);
	INIT_LIST_HEAD(&dev->files);
	INIT_LIST_HEAD(&dev->interrupting);
	iot_bus_prepare(dev, iot_device_release);

	dev->spec = kstrdup(spec->canonical, GFP_KERNEL);
	dev->hw_path = kstrdup(spec->hw_path, GFP_KERNEL);
	dev->numa_node = dev->hw_path ? iot_admin_node(dev) : NUMA_NO_NODE;
	dev->hw = kvzalloc_node(dev->model->size, GFP_KERNEL, dev->numa_node);
	dev->counters = alloc_percpu(struct iot_counters);
	if (!dev->spec || !dev->hw_path || !dev->hw || !dev->counters ||
	    dev_set_name(&dev->dev, "%s", spec->name)) {
		iot_device_free(dev);
		return NULL;
	}
	return dev;
}

/* The profile's options come first, so that those of the call override them. */
static int iot_device_define(struct iot_device *dev, const struct iot_plug *plug,
			     struct iot_report *why)
{
	const struct iot_option_set sets[] = {
		{ dev->model->options, dev->hw },
		{ iot_device_options, dev },
	};
	const struct iot_profile *profile = NULL;
	u32 id;
	int status;

	dev->iocn = plug->iocn;
	if (dev->iocn) {
		profile = iot_profile_find(&dev->iocn, false, why);
		if (IS_ERR(profile))
			return PTR_ERR(profile);
		if (!iot_device_is(dev, profile->mnemonic))
			return iot_fail(why, IOT_EINVAL_BAD_PROFILE,
					"profile %u is for %s devices",
					dev->iocn, profile->mnemonic);
	}
	dev->options = kasprintf(GFP_KERNEL, "%s%s",
				 profile ? profile->options : "", plug->options);
	if (!dev->options)
		return -ENOMEM;
	status = iot_options_parse(sets, ARRAY_SIZE(sets), dev->options, why);
	if (status)
		return status;
	/* The driver's attributes may name another node. */
	if (dev->chosen_driver[0])
		dev->numa_node = iot_admin_node(dev);
	if (profile && *profile->rules)
		status = iot_faults_add(dev, profile->rules, &id, why);
	return status;
}

static void iot_device_mark_gone(struct iot_device *dev)
{
	struct iot_device *child;

	spin_lock_irq(&dev->lock);
	WRITE_ONCE(dev->gone, true);
	iot_device_rearm_faults(dev);
	spin_unlock_irq(&dev->lock);
	list_for_each_entry(child, &dev->children, sibling)
		iot_device_mark_gone(child);
}

static int iot_device_build(struct iot_device *dev, const struct iot_plug *plug,
			    struct iot_report *why)
{
	int status;

	status = iot_device_define(dev, plug, why);
	if (!status)
		status = iot_device_reserve_iodn(dev, plug->iodn, why);
	if (status) {
		iot_report_prefix(why, "%s", dev->spec);
		goto free;
	}
	status = iot_line_create(dev, why);
	if (status)
		goto unlist;
	iot_admin_start_line(dev);
	if (dev->model->plug)
		status = dev->model->plug(dev, why);
	if (status)
		goto unlist;
	status = device_add(&dev->dev);
	if (status)
		goto unplug;
	iot_device_list(dev);
	return 0;

unplug:
	iot_device_mark_gone(dev);
	if (dev->model->unplug)
		dev->model->unplug(dev);
	iot_device_unlist(dev);
	iot_device_put(dev);
	return status;
unlist:
	iot_device_unlist(dev);
free:
	iot_device_free(dev);
	return status;
}

/* Not inlined: two parsed specs are too much for one stack frame. */
static noinline struct iot_device *iot_parent_of(const struct iot_spec *spec,
						 struct iot_report *why)
{
	struct iot_device *parent = iot_device_by_spec(spec->parent, why);

	if (parent != ERR_PTR(-IOT_ENXIO_NOT_CONFIGURED))
		return parent;
	iot_report_prefix(why, "%s", spec->canonical);
	if (why)
		why->status = IOT_ENXIO_PARENT_MISSING;
	return ERR_PTR(-IOT_ENXIO_PARENT_MISSING);
}

struct iot_device *iot_device_plug(const struct iot_plug *plug,
				   struct iot_report *why)
{
	struct iot_device *dev, *parent = NULL;
	struct iot_spec spec;
	int status;

	lockdep_assert_held(&iot_config_mutex);
	status = iot_spec_parse(&spec, plug->spec, why);
	if (!status)
		status = iot_spec_check_free(&spec, why);
	if (status)
		return ERR_PTR(status);
	if (spec.parent[0]) {
		parent = iot_parent_of(&spec, why);
		if (IS_ERR(parent))
			return parent;
	}
	dev = iot_device_alloc(&spec, parent);
	status = dev ? iot_device_build(dev, plug, why) : -ENOMEM;
	return status ? ERR_PTR(iot_explain(why, status, spec.canonical)) : dev;
}

void iot_device_pull(struct iot_device *dev)
{
	struct iot_device *child, *next;

	lockdep_assert_held(&iot_config_mutex);
	iot_device_mark_gone(dev);
	list_for_each_entry_safe(child, next, &dev->children, sibling)
		iot_device_pull(child);
	if (dev->model->unplug)
		dev->model->unplug(dev);
	iot_device_hang_up(dev);
	iot_trace_end_device(dev);
	iot_device_unlist(dev);
	device_del(&dev->dev);
	iot_device_put(dev);
}

/* The orderly way: nothing changes unless the device is idle. */
int iot_device_remove(struct iot_device *dev, struct iot_report *why)
{
	struct iot_device *child;
	int status;

	child = list_first_entry_or_null(&dev->children, struct iot_device,
					 sibling);
	if (child)
		return iot_fail(why, IOT_EBUSY_HAS_CHILDREN,
				"%s is busy: %s is attached to it", dev->spec,
				child->spec);
	if (dev->configured) {
		status = iot_device_unbind(dev, why);
		if (status)
			return status;
	}
	iot_device_pull(dev);
	return 0;
}
