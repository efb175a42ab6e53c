// SPDX-License-Identifier: GPL-2.0
/* Registering hardware models and drivers, and unregistering them. */
#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "device/bus.h"
#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "framework/binding.h"
#include "framework/plug.h"
#include "framework/validation.h"

/* The kinds of node that its major is for, which the tools must know first. */
static ssize_t nodes_show(struct device_driver *bus_driver, char *buf)
{
	const struct iot_driver *driver =
		container_of(bus_driver, struct iot_driver_entry, bus_driver)->driver;

	if (!driver->minors)
		return sysfs_emit(buf, "none\n");
	if (!(driver->flags & IOT_DRIVER_BLOCK))
		return sysfs_emit(buf, "char\n");
	return sysfs_emit(buf, "block%s\n",
			  driver->flags & IOT_DRIVER_CHAR ? " char" : "");
}
static DRIVER_ATTR_RO(nodes);

static struct attribute *iot_driver_attrs[] = {
	&driver_attr_nodes.attr,
	NULL,
};
ATTRIBUTE_GROUPS(iot_driver);

static int iot_model_add(const struct iot_model *model)
{
	struct iot_model_entry *entry;
	int err;

	err = iot_model_validate(model);
	if (err)
		return err;
	if (iot_model_find(model->mnemonic)) {
		pr_err("there is already a model called %s\n", model->mnemonic);
		return -EEXIST;
	}
	entry = kzalloc(sizeof(*entry), GFP_KERNEL);
	if (!entry)
		return -ENOMEM;
	entry->model = model;
	list_add_tail(&entry->link, &iot_models);
	return 0;
}

static int iot_driver_add(const struct iot_driver *driver,
			  const struct iot_model *model)
{
	struct iot_driver_entry *entry;
	int err;

	err = iot_driver_validate(driver);
	if (err)
		return err;
	if (iot_driver_called(driver->name)) {
		pr_err("there is already a driver called %s\n", driver->name);
		return -EEXIST;
	}
	entry = kzalloc(sizeof(*entry), GFP_KERNEL);
	if (!entry)
		return -ENOMEM;
	if (model)
		strscpy(entry->mnemonic, model->mnemonic, sizeof(entry->mnemonic));
	entry->driver = driver;
	entry->bus_driver.name = driver->name;
	entry->bus_driver.bus = &iot_bus;
	entry->bus_driver.owner = driver->owner;
	entry->bus_driver.groups = iot_driver_groups;
	entry->bus_driver.suppress_bind_attrs = true;
	err = driver_register(&entry->bus_driver);
	if (err) {
		kfree(entry);
		return err;
	}
	if (driver->init)
		driver->init();
	list_add_tail(&entry->link, &iot_drivers);
	return 0;
}

int iot_register(const struct iot_model *model, const struct iot_driver *driver)
{
	struct iot_model_entry *entry;
	int err = 0;

	iot_config_lock();
	if (model)
		err = iot_model_add(model);
	if (!err && driver) {
		err = iot_driver_add(driver, model);
		if (err && model) {
			entry = iot_model_find(model->mnemonic);
			list_del(&entry->link);
			kfree(entry);
		}
	}
	iot_config_unlock();
	return err;
}
EXPORT_SYMBOL_GPL(iot_register);

/* A controller's units lose their drivers with it, and keep their data. */
static int iot_unbind_with_units(struct iot_device *dev)
{
	struct iot_device *child;

	list_for_each_entry(child, &dev->children, sibling)
		if (child->configured)
			iot_unbind_with_units(child);
	return iot_device_unbind(dev, NULL);
}

/* In the orderly way if possible; another module's hardware is only unbound. */
static void iot_remove_devices_of(const struct iot_model *model,
				  const struct iot_driver *driver)
{
	struct iot_device *dev;
	u32 iodn = 0;
	bool busy;

	while ((dev = iot_device_after(iodn))) {
		iodn = dev->iodn;
		if (dev->model == model)
			busy = iot_device_remove(dev, NULL);
		else
			busy = driver && dev->driver == driver &&
			       iot_unbind_with_units(dev);
		if (busy)
			iot_device_pull(dev);
	}
}

void iot_unregister(const struct iot_model *model,
		    const struct iot_driver *driver)
{
	struct iot_driver_entry *driver_entry = NULL;
	struct iot_model_entry *model_entry = NULL;

	iot_config_lock();
	iot_remove_devices_of(model, driver);
	if (driver) {
		driver_entry = iot_driver_called(driver->name);
		list_del(&driver_entry->link);
		driver_unregister(&driver_entry->bus_driver);
	}
	if (model) {
		model_entry = iot_model_find(model->mnemonic);
		list_del(&model_entry->link);
	}
	iot_config_unlock();

	/* A control call may still hold one of its devices. */
	if (model_entry)
		wait_var_event(&model_entry->population,
			       !atomic_read_acquire(&model_entry->population));
	kfree(model_entry);
	kfree(driver_entry);
}
EXPORT_SYMBOL_GPL(iot_unregister);
