// SPDX-License-Identifier: GPL-2.0
/* The attributes that the machine itself acts on. */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <linux/interrupt.h>
#include <linux/moduleparam.h>
#include <linux/nodemask.h>
#include <uapi/linux/sched/types.h>

#include "admin/admin.h"
#include "device/irq.h"
#include "device/lookup.h"

#define IOT_NO_PRIORITY 0

static unsigned char default_intr_pri;
module_param(default_intr_pri, byte, 0444);
MODULE_PARM_DESC(default_intr_pri,
		 "INTR_SWLEVEL of lines that are given none (0: not real-time)");

/* Too large for the stack. Under the configuration lock. */
static struct cpumask iot_cpus_before, iot_cpus_now;

static bool iot_admin_is_on(const char *value)
{
	u64 number;

	return !iot_admin_parse_number(value, &number) && number;
}

/* The number in a value such as /hw/cpunum/3, or @limit if it is not below it. */
static unsigned int iot_admin_numbered(const char *value, const char *prefix,
				       unsigned int limit)
{
	unsigned int number;

	if (!value || !strstarts(value, prefix) ||
	    kstrtouint(value + strlen(prefix), 10, &number))
		return limit;
	return min(number, limit);
}

int iot_admin_node(const struct iot_device *dev)
{
	const char *value;
	unsigned int node;

	value = iot_admin_nearest(iot_admin_locked(), dev, IOT_ADMIN_DMA_NODE);
	node = iot_admin_numbered(value, IOT_ADMIN_NODE_PATH, nr_node_ids);
	if (node < nr_node_ids && node_online(node))
		return node;
	return dev->parent ? dev->parent->numa_node : NUMA_NO_NODE;
}

static void iot_admin_cpus(const struct iot_admin_set *set,
			   const struct iot_device *dev, struct cpumask *cpus)
{
	const char *value = iot_admin_nearest(set, dev, IOT_ADMIN_INTR_TARGET);
	char path[sizeof(IOT_ADMIN_CPU_PATH) + 10];
	unsigned int cpu;

	cpu = iot_admin_numbered(value, IOT_ADMIN_CPU_PATH, nr_cpu_ids);
	if (cpu < nr_cpu_ids && cpu_online(cpu)) {
		cpumask_copy(cpus, cpumask_of(cpu));
		return;
	}
	cpumask_clear(cpus);
	for_each_possible_cpu(cpu) {
		snprintf(path, sizeof(path), IOT_ADMIN_CPU_PATH "%u", cpu);
		if (!iot_admin_is_on(iot_admin_find(set, path, IOT_ADMIN_NOINTR)))
			cpumask_set_cpu(cpu, cpus);
	}
	if (!cpumask_intersects(cpus, cpu_online_mask))
		cpumask_copy(cpus, cpu_possible_mask);
}

/* An affinity that was set by hand stays, unless the attributes change it. */
static void iot_admin_steer(const struct iot_admin_set *old,
			    struct iot_device *dev)
{
	int err;

	iot_admin_cpus(old, dev, &iot_cpus_before);
	iot_admin_cpus(iot_admin_locked(), dev, &iot_cpus_now);
	if (cpumask_equal(&iot_cpus_before, &iot_cpus_now))
		return;
	err = irq_set_affinity(iot_device_irq(dev), &iot_cpus_now);
	if (err)
		pr_warn("%s: cannot move its interrupt: error %d\n", dev->spec,
			err);
}

static unsigned int iot_admin_priority(const struct iot_admin_set *set,
				       const struct iot_device *dev)
{
	const char *value = iot_admin_nearest(set, dev, IOT_ADMIN_INTR_SWLEVEL);
	unsigned int level = default_intr_pri;
	u64 given;

	if (!iot_admin_parse_number(value, &given) && given <= IOT_SWLEVEL_MAX)
		level = given;
	else if (!level)
		return IOT_NO_PRIORITY;
	return IOT_SWLEVEL_PRIORITY(level);
}

static void iot_admin_schedule(struct iot_device *dev, unsigned int before)
{
	unsigned int priority = iot_admin_priority(iot_admin_locked(), dev);
	const struct sched_attr attr = {
		.sched_policy = priority ? SCHED_FIFO : SCHED_NORMAL,
		.sched_priority = priority,
	};
	int err;

	if (priority == before)
		return;
	err = sched_setattr_nocheck(iot_driver_server(dev)->task, &attr);
	if (err)
		pr_warn("%s: cannot set its thread's priority: error %d\n",
			dev->spec, err);
}

void iot_admin_start_line(struct iot_device *dev)
{
	if (!(dev->model->flags & IOT_MODEL_IRQ))
		return;
	iot_admin_steer(NULL, dev);
	iot_admin_schedule(dev, IOT_NO_PRIORITY);
}

bool iot_admin_excludes(const char *driver)
{
	return iot_admin_is_on(iot_admin_find(iot_admin_locked(), driver,
					      IOT_ADMIN_EXCLUDE));
}

static void iot_admin_follow_below(const struct iot_admin_set *old,
				   struct iot_device *dev)
{
	struct iot_device *child;

	/* What is allocated already stays where it is. */
	WRITE_ONCE(dev->numa_node, iot_admin_node(dev));
	if (dev->model->flags & IOT_MODEL_IRQ) {
		iot_admin_steer(old, dev);
		iot_admin_schedule(dev, iot_admin_priority(old, dev));
	}
	if (dev->configured && dev->driver->admin_changed)
		dev->driver->admin_changed(dev);
	cond_resched();
	list_for_each_entry(child, &dev->children, sibling)
		iot_admin_follow_below(old, child);
}

void iot_admin_follow(const struct iot_admin_set *old)
{
	struct iot_device *dev;

	iot_for_each_device(dev)
		if (!dev->parent)
			iot_admin_follow_below(old, dev);
}
