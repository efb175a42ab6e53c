// SPDX-License-Identifier: GPL-2.0
/* Majors, instances, and which node has which device number. */
#include <linux/blkdev.h>
#include <linux/idr.h>
#include <linux/slab.h>

#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/node.h"
#include "device/numbers.h"
#include "device/spec.h"

#define IOT_MINORS (MINORMASK + 1)

/* A driver's major, registered with Linux for as long as a device uses it. */
struct iot_major {
	struct list_head link;
	const struct iot_driver *driver;
	unsigned int major; /* 0: Linux chose the two below */
	unsigned int block_major;
	unsigned int char_major;
	struct ida instances;
	char name[16]; /* in /proc/devices */
};

static LIST_HEAD(iot_majors);

DEFINE_XARRAY(iot_char_nodes);
static DEFINE_XARRAY(iot_block_nodes); /* as iot_char_nodes */

static struct iot_major *iot_major_find(const struct iot_driver *driver,
					unsigned int major)
{
	struct iot_major *numbers;

	list_for_each_entry(numbers, &iot_majors, link)
		if (numbers->major == major &&
		    (major || numbers->driver == driver))
			return numbers;
	return NULL;
}

static void iot_major_free(struct iot_major *numbers)
{
	if (numbers->char_major)
		__unregister_chrdev(numbers->char_major, 0, IOT_MINORS,
				    numbers->name);
	if (numbers->block_major)
		unregister_blkdev(numbers->block_major, numbers->name);
	ida_destroy(&numbers->instances);
	list_del(&numbers->link);
	kfree(numbers);
}

static int iot_major_register(struct iot_major *numbers,
			      const struct file_operations *char_fops)
{
	unsigned int major = numbers->major;
	int got;

	if (numbers->driver->flags & IOT_DRIVER_CHAR) {
		got = __register_chrdev(major, 0, IOT_MINORS, numbers->name,
					char_fops);
		if (got < 0)
			return got;
		numbers->char_major = major ?: got;
	}
	if (numbers->driver->flags & IOT_DRIVER_BLOCK) {
		got = register_blkdev(major, numbers->name);
		if (got < 0)
			return got;
		numbers->block_major = major ?: got;
	}
	return 0;
}

static struct iot_major *iot_major_create(const struct iot_driver *driver,
					  unsigned int major,
					  const struct file_operations *char_fops)
{
	struct iot_major *numbers = kzalloc(sizeof(*numbers), GFP_KERNEL);
	int err;

	if (!numbers)
		return ERR_PTR(-ENOMEM);
	numbers->driver = driver;
	numbers->major = major;
	ida_init(&numbers->instances);
	snprintf(numbers->name, sizeof(numbers->name), "iot_%s", driver->name);
	list_add(&numbers->link, &iot_majors);
	err = iot_major_register(numbers, char_fops);
	if (err) {
		iot_major_free(numbers);
		return ERR_PTR(err);
	}
	return numbers;
}

/* The instance that the driver's next device without a major would get. */
int iot_numbers_next_transient(const struct iot_driver *driver)
{
	struct iot_major *numbers = iot_major_find(driver, 0);
	int instance;

	if (!numbers)
		return 0;
	instance = ida_alloc(&numbers->instances, GFP_KERNEL);
	if (instance >= 0)
		ida_free(&numbers->instances, instance);
	return instance;
}

static int iot_instance_clash(struct iot_device *dev, struct iot_major *numbers,
			      struct iot_report *why)
{
	struct iot_device *other;

	iot_for_each_device(other)
		if (other->numbers == numbers &&
		    other->instance == dev->instance)
			break;
	return iot_fail(why, IOT_EBUSY_INSTANCE_IN_USE,
			"%s: instance %u is still in use by %s", dev->spec,
			dev->instance, other ? other->spec : "another device");
}

int iot_numbers_claim(struct iot_device *dev,
		      const struct file_operations *char_fops,
		      struct iot_report *why)
{
	const struct iot_driver *driver = dev->driver;
	struct iot_major *numbers;
	int err;

	if (!driver->minors)
		return 0;
	if (dev->instance >= IOT_MINORS / driver->minors)
		return iot_fail(why, IOT_EINVAL_BAD_NUMBER,
				"%s: instance %u is above %u, the last that fits in a minor number",
				dev->spec, dev->instance,
				IOT_MINORS / driver->minors - 1);

	numbers = iot_major_find(driver, dev->major);
	if (!numbers)
		numbers = iot_major_create(driver, dev->major, char_fops);
	if (numbers == ERR_PTR(-EBUSY))
		return iot_fail(why, IOT_EBUSY_MAJOR_IN_USE,
				"%s: major %u is taken by a driver outside iotree (see /proc/devices)",
				dev->spec, dev->major);
	if (IS_ERR(numbers))
		return PTR_ERR(numbers);
	if (numbers->driver != driver)
		return iot_fail(why, IOT_EBUSY_MAJOR_IN_USE,
				"%s: major %u is taken by the %s driver",
				dev->spec, dev->major, numbers->driver->name);

	err = ida_alloc_range(&numbers->instances, dev->instance, dev->instance,
			      GFP_KERNEL);
	if (err == -ENOSPC)
		return iot_instance_clash(dev, numbers, why);
	if (err < 0) {
		if (ida_is_empty(&numbers->instances))
			iot_major_free(numbers);
		return err;
	}
	dev->numbers = numbers;
	return 0;
}

void iot_numbers_release(struct iot_device *dev)
{
	struct iot_major *numbers = dev->numbers;

	if (!numbers)
		return;
	dev->numbers = NULL;
	ida_free(&numbers->instances, dev->instance);
	if (ida_is_empty(&numbers->instances))
		iot_major_free(numbers);
}

struct iot_devno iot_numbers_devno(const struct iot_device *dev,
				   unsigned int minor_index, bool block)
{
	unsigned int major = block ? dev->numbers->block_major :
				     dev->numbers->char_major;
	unsigned int minor = dev->instance * dev->driver->minors + minor_index;

	return (struct iot_devno){ MKDEV(major, minor), block };
}

static struct xarray *iot_nodes_of(struct iot_devno devno)
{
	return devno.block ? &iot_block_nodes : &iot_char_nodes;
}

int iot_node_enter(struct iot_node *node)
{
	int err = xa_insert(iot_nodes_of(node->devno), node->devno.number, node,
			    GFP_KERNEL);

	node->published = !err;
	return err;
}

void iot_node_leave(struct iot_node *node)
{
	xa_erase(iot_nodes_of(node->devno), node->devno.number);
	node->published = false;
}

int iot_node_publish(struct iot_node *node)
{
	int err = node->ops->publish(node);

	if (err || node->published)
		return err;
	err = iot_node_enter(node);
	if (err)
		node->ops->withdraw(node);
	return err;
}

void iot_node_withdraw(struct iot_node *node)
{
	if (!node->published)
		return;
	iot_node_leave(node);
	node->ops->withdraw(node);
}

struct iot_node *iot_node_find(struct iot_devno devno)
{
	dev_t first = devno.number - min_t(dev_t, MINOR(devno.number), DISK_MAX_PARTS - 1);
	struct iot_node *node, *found;
	unsigned long number;

	lockdep_assert_held(&iot_config_mutex);
	found = xa_load(iot_nodes_of(devno), devno.number);
	if (found || !devno.block)
		return found;
	xa_for_each_range(&iot_block_nodes, number, node, first, devno.number)
		if (devno.number - number < node->dev->driver->minors)
			found = node;
	return found;
}

int iot_device_to_name(const struct iot_driver *self, struct iot_devno devno,
		       char *name, size_t size)
{
	struct iot_node *node = iot_node_find(devno);

	if (!node || node->dev->driver != self)
		return -IOT_ENXIO_NOT_CONFIGURED;
	strscpy(name, node->dev->spec, size);
	return 0;
}
EXPORT_SYMBOL_GPL(iot_device_to_name);

/* devno->block says which kind of node is wanted. */
int iot_name_to_device(const struct iot_driver *self, const char *name,
		       struct iot_devno *devno)
{
	struct iot_driver_entry *own;
	struct iot_device *dev;
	struct iot_node *node;
	struct iot_spec spec;

	if (iot_spec_parse(&spec, name, NULL))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	dev = iot_device_at(&spec);
	if (dev && dev->driver && dev->driver != self)
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	if (!dev || !dev->driver) {
		own = iot_driver_find(spec.entry->model->mnemonic);
		if (own && own->driver == self)
			return -IOT_ENXIO_NOT_CONFIGURED;
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	}
	list_for_each_entry(node, &dev->nodes, link) {
		if (node->published && node->devno.block == devno->block) {
			*devno = node->devno;
			return 0;
		}
	}
	return -IOT_ENXIO_NOT_SUPPORTED;
}
EXPORT_SYMBOL_GPL(iot_name_to_device);
