// SPDX-License-Identifier: GPL-2.0
/* The tables of hardware models and drivers. */
#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "machine/machine.h"

#define IOT_MNEMONIC_MAX 11

DEFINE_MUTEX(iot_config_mutex);
LIST_HEAD(iot_models);
LIST_HEAD(iot_drivers);

struct iot_model_entry *iot_model_find(const char *mnemonic)
{
	struct iot_model_entry *entry;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(entry, &iot_models, link)
		if (!strcmp(entry->model->mnemonic, mnemonic))
			return entry;
	return NULL;
}

struct iot_driver_entry *iot_driver_find(const char *name)
{
	struct iot_driver_entry *entry;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(entry, &iot_drivers, link)
		if (!strcmp(entry->driver->name, name))
			return entry;
	return NULL;
}

/* A last digit would make "a1(0)" and "a(10)" the same kernel name. */
static bool iot_mnemonic_valid(const char *name)
{
	size_t length = name ? strlen(name) : 0;

	return length && length <= IOT_MNEMONIC_MAX &&
	       strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_") == length &&
	       islower(name[0]) && !isdigit(name[length - 1]);
}

static int iot_model_add(const struct iot_model *model)
{
	struct iot_model_entry *entry;

	if (!iot_mnemonic_valid(model->mnemonic) || !model->io_class ||
	    !model->description || (model->parent && !model->parameters[0].name)) {
		pr_err("a model needs a valid mnemonic, a class, a description and, under a parent, parameters\n");
		return -EINVAL;
	}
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

static int iot_driver_check(const struct iot_driver *driver)
{
	if (driver->version != IOT_DRIVER_VERSION) {
		pr_err("a driver has version %u of the routines vector, not %u: rebuild it\n",
		       driver->version, IOT_DRIVER_VERSION);
		return -EPROTO;
	}
	if (!iot_mnemonic_valid(driver->name) || !driver->configure ||
	    (driver->flags & ~(IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR)) ||
	    (driver->flags && !driver->minors) || driver->minors > MINORMASK ||
	    ((driver->flags & IOT_DRIVER_BLOCK) && !driver->start_io)) {
		pr_err("a driver needs a valid name, configure, minors for its nodes and start_io for a block node\n");
		return -EINVAL;
	}
	if (iot_driver_find(driver->name)) {
		pr_err("there is already a driver called %s\n", driver->name);
		return -EEXIST;
	}
	return 0;
}

static int iot_driver_add(const struct iot_driver *driver)
{
	struct iot_driver_entry *entry;
	int err;

	err = iot_driver_check(driver);
	if (err)
		return err;
	entry = kzalloc(sizeof(*entry), GFP_KERNEL);
	if (!entry)
		return -ENOMEM;
	entry->driver = driver;
	entry->bus_driver.name = driver->name;
	entry->bus_driver.bus = &iot_bus;
	entry->bus_driver.owner = driver->owner;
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
		err = iot_driver_add(driver);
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
			       iot_device_unbind(dev, NULL);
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
		driver_entry = iot_driver_find(driver->name);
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
