// SPDX-License-Identifier: GPL-2.0
/*
 * Binding drivers to devices.
 *
 * Unbinding has two steps. Withdrawal takes the nodes and numbers away at once,
 * so that they can be used again. Retirement calls deconfigure, and waits for
 * dev->users to reach zero: hardware can be pulled out while it is open.
 */
#include "admin/admin.h"
#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/irq.h"
#include "device/node.h"
#include "device/numbers.h"
#include "device/status.h"
#include "framework/binding.h"
#include "framework/crash_dump.h"
#include "frontends/char.h"
#include "hwgraph/hwgraph.h"

static void iot_device_forget_driver(struct iot_device *dev)
{
	struct iot_node *node, *next;

	list_for_each_entry_safe(node, next, &dev->nodes, link) {
		list_del(&node->link);
		node->ops->free(node);
	}
	iot_hwgraph_release_device(dev);
	dev->driver = NULL;
	dev->handle = NULL;
	dev->major = 0;
	dev->instance = 0;
}

static unsigned int iot_device_add_users(struct iot_device *dev, int count)
{
	unsigned int users;

	spin_lock_irq(&dev->lock);
	dev->users += count;
	users = dev->users;
	spin_unlock_irq(&dev->lock);
	return users;
}

/* A controller that was waiting for this device alone retires with it. */
static void iot_device_retire(struct iot_device *dev)
{
	while (dev) {
		struct iot_device *parent = dev->parent;

		iot_line_detach(dev);
		if (dev->driver->deconfigure)
			dev->driver->deconfigure(dev);
		iot_device_forget_driver(dev);
		iot_take_deferred_error(dev);
		if (parent && iot_device_add_users(parent, -1))
			parent = NULL;
		iot_device_put(dev);
		dev = parent;
	}
}

void iot_device_retire_work(struct work_struct *work)
{
	mutex_lock(&iot_config_mutex);
	iot_device_retire(container_of(work, struct iot_device, retire));
	mutex_unlock(&iot_config_mutex);
}

static void iot_device_withdraw(struct iot_device *dev)
{
	struct iot_node *node;

	iot_hwgraph_remove_device(dev);
	iot_dump_detach(dev);
	list_for_each_entry_reverse(node, &dev->nodes, link)
		iot_node_withdraw(node);
	WRITE_ONCE(dev->configured, false);
	device_release_driver(&dev->dev);
	iot_numbers_release(dev);
	if (!iot_device_add_users(dev, -1))
		iot_device_retire(dev);
}

static int iot_device_offer(struct iot_device *dev,
			    const struct iot_driver *driver, unsigned int major,
			    unsigned int instance, struct iot_report *why)
{
	int status;

	if (!major && driver->minors) {
		status = iot_numbers_next_transient(driver);
		if (status < 0)
			return status;
		instance = status;
	}
	dev->driver = driver;
	dev->major = driver->minors ? major : 0;
	dev->instance = instance;
	status = iot_hwgraph_add_device(dev) ?: driver->configure(dev, why);
	if (status)
		iot_device_forget_driver(dev);
	return status;
}

static int iot_device_offer_to_chosen(struct iot_device *dev, unsigned int major,
				      unsigned int instance,
				      struct iot_report *why)
{
	struct iot_driver_entry *entry = iot_driver_called(dev->chosen_driver);
	int status;

	if (!entry)
		return iot_fail(why, IOT_ENXIO_NAME_NOT_RECOGNIZED,
				"%s: the driver '%s' is not loaded", dev->spec,
				dev->chosen_driver);
	status = iot_device_offer(dev, entry->driver, major, instance, why);
	if (status == -IOT_ENXIO_NAME_NOT_RECOGNIZED)
		iot_fail(why, -status, "%s: the driver %s does not take %s devices",
			 dev->spec, dev->chosen_driver, dev->model->mnemonic);
	return status;
}

/* The model's own goes first, so that loading another changes nothing. */
static int iot_device_offer_to_all(struct iot_device *dev, unsigned int major,
				   unsigned int instance, struct iot_report *why)
{
	struct iot_driver_entry *own = iot_driver_find(dev->model->mnemonic);
	int status = -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	struct iot_driver_entry *entry;

	if (own)
		status = iot_device_offer(dev, own->driver, major, instance, why);
	list_for_each_entry(entry, &iot_drivers, link)
		if (status == -IOT_ENXIO_NAME_NOT_RECOGNIZED && entry != own)
			status = iot_device_offer(dev, entry->driver, major,
						  instance, why);
	return status;
}

/* Otherwise the unit's requests would wait for ever. */
static int iot_device_check_line(struct iot_device *dev, struct iot_report *why)
{
	struct iot_device *owner = dev;

	if (!dev->line || !dev->driver->service_interrupt)
		return 0;
	while (!(owner->model->flags & IOT_MODEL_IRQ))
		owner = owner->parent;
	if (owner->driver->service_interrupt)
		return 0;
	return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
			"%s needs interrupts, and the driver %s of %s has no service_interrupt routine",
			dev->spec, owner->driver->name, owner->spec);
}

static int iot_device_link_driver(struct iot_device *dev)
{
	struct iot_driver_entry *entry = iot_driver_called(dev->driver->name);
	int err;

	device_lock(&dev->dev);
	dev->dev.driver = &entry->bus_driver;
	err = device_bind_driver(&dev->dev);
	if (err)
		dev->dev.driver = NULL;
	device_unlock(&dev->dev);
	return err;
}

/* After configure: what fails here is undone by iot_device_withdraw(). */
static int iot_device_publish(struct iot_device *dev, struct iot_report *why)
{
	struct iot_node *node;
	int status;

	status = iot_device_check_line(dev, why);
	if (status)
		return status;
	status = iot_numbers_claim(dev, &iot_char_fops, why);
	if (status)
		return status;
	status = iot_line_attach(dev);
	if (status)
		return status;
	status = iot_dump_attach(dev);
	if (status)
		return status;
	status = iot_device_link_driver(dev);
	if (status)
		return status;
	iot_device_unseal(dev);
	list_for_each_entry(node, &dev->nodes, link) {
		status = iot_node_publish(node);
		if (status)
			return status;
	}
	status = iot_hwgraph_add_nodes(dev);
	if (status)
		return status;
	WRITE_ONCE(dev->configured, true);
	return 0;
}

static int iot_device_check_bind(struct iot_device *dev, unsigned int major,
				 struct iot_report *why)
{
	if (dev->configured)
		return iot_fail(why, IOT_ENXIO_ALREADY_CONFIGURED,
				"%s is already configured", dev->spec);
	if (dev->driver)
		return iot_fail(why, IOT_EBUSY_HAS_OPEN_UNITS,
				"%s is still open under its last driver",
				dev->spec);
	if (dev->parent && !dev->parent->configured)
		return iot_fail(why, IOT_ENXIO_PARENT_MISSING,
				"%s needs %s to be configured first", dev->spec,
				dev->parent->spec);
	if (iot_admin_excludes(iot_admin_driver_name(dev)))
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"%s: a system file excludes the driver %s",
				dev->spec, iot_admin_driver_name(dev));
	if (major && (major < CF_MAJOR_FIRST || major > CF_MAJOR_LAST))
		return iot_fail(why, IOT_EINVAL_BAD_NUMBER,
				"%s: major %u is not between %u and %u",
				dev->spec, major, CF_MAJOR_FIRST, CF_MAJOR_LAST);
	return 0;
}

int iot_device_bind(struct iot_device *dev, unsigned int major,
		    unsigned int instance, struct iot_report *why)
{
	int status;

	lockdep_assert_held(&iot_config_mutex);
	status = iot_device_check_bind(dev, major, why);
	if (status)
		return status;

	if (dev->chosen_driver[0])
		status = iot_device_offer_to_chosen(dev, major, instance, why);
	else
		status = iot_device_offer_to_all(dev, major, instance, why);
	if (status)
		return iot_explain(why, status, dev->spec);

	dev->awaits_driver = false;
	refcount_inc(&dev->holds);
	iot_device_add_users(dev, 1);
	if (dev->parent)
		iot_device_add_users(dev->parent, 1);

	/* The bind event says "configured", so it waits for the nodes. */
	dev_set_uevent_suppress(&dev->dev, true);
	status = iot_device_publish(dev, why);
	if (status)
		iot_device_withdraw(dev);
	dev_set_uevent_suppress(&dev->dev, false);
	if (!status)
		kobject_uevent(&dev->dev.kobj, KOBJ_BIND);
	return iot_explain(why, status, dev->spec);
}

int iot_device_seal(struct iot_device *dev, struct iot_report *why)
{
	bool busy;

	spin_lock_irq(&dev->lock);
	busy = dev->opens;
	if (!busy)
		dev->sealed = true;
	spin_unlock_irq(&dev->lock);
	if (!busy)
		return 0;
	return iot_fail(why, IOT_EBUSY_HAS_OPEN_UNITS, "%s is busy: it is %s",
			dev->spec,
			atomic_read(&dev->mappings) ? "mapped into memory" :
						      "open or mounted");
}

void iot_device_unseal(struct iot_device *dev)
{
	spin_lock_irq(&dev->lock);
	dev->sealed = false;
	spin_unlock_irq(&dev->lock);
}

int iot_device_unbind(struct iot_device *dev, struct iot_report *why)
{
	struct iot_device *child;
	int status;

	lockdep_assert_held(&iot_config_mutex);
	if (!dev->configured)
		return iot_fail(why, IOT_ENXIO_NOT_CONFIGURED,
				"%s is not configured", dev->spec);
	list_for_each_entry(child, &dev->children, sibling)
		if (child->configured)
			return iot_fail(why, IOT_EBUSY_HAS_CHILDREN,
					"%s is busy: %s is attached to it",
					dev->spec, child->spec);
	status = iot_device_seal(dev, why);
	if (status)
		return status;
	if (iot_device_add_users(dev, 0) > 1) {
		iot_device_unseal(dev);
		return iot_fail(why, IOT_EBUSY_HAS_OPEN_UNITS,
				"%s is busy: a unit that was pulled from it is still open",
				dev->spec);
	}
	iot_device_withdraw(dev);
	return 0;
}

/* A bind that failed half-way can leave a channel open, with no nodes left. */
void iot_device_hang_up(struct iot_device *dev)
{
	lockdep_assert_held(&iot_config_mutex);
	if (!dev->driver)
		return;
	if (dev->driver->hangup)
		dev->driver->hangup(dev);
	iot_select_satisfy(dev, EPOLLHUP | EPOLLERR);
	iot_device_revoke_mappings(dev);
	if (dev->configured)
		iot_device_withdraw(dev);
}
