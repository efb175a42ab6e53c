// SPDX-License-Identifier: GPL-2.0
/* The devices= parameter: configuration with no tools and no table. */
#include <linux/ctype.h>
#include <linux/notifier.h>
#include <linux/slab.h>

#include "config/devices_param.h"
#include "device/bus.h"
#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/spec.h"
#include "device/status.h"
#include "framework/binding.h"
#include "framework/plug.h"

static char *devices;
module_param(devices, charp, 0444);
MODULE_PARM_DESC(devices,
		 "Devices to configure, as in \"sd(scsi(0),0) size=1G;board(0)\"");

static int iot_devices_plug_one(const char *text, const char *options,
				struct iot_report *why)
{
	const struct iot_plug plug = { .spec = text, .options = options };
	struct iot_spec *spec = kmalloc(sizeof(*spec), GFP_KERNEL);
	struct iot_device *dev;
	int status;

	if (!spec)
		return -ENOMEM;
	status = iot_spec_parse(spec, text, why);
	if (!status && spec->parent[0] &&
	    IS_ERR(iot_device_by_spec(spec->parent, NULL)))
		status = iot_devices_plug_one(spec->parent, "", why);
	kfree(spec);
	if (status)
		return status;
	dev = iot_device_plug(&plug, why);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	dev->awaits_driver = true;
	return 0;
}

/* Cuts @entry after its spec, which may have spaces, and returns the rest. */
static const char *iot_split_options(char *entry)
{
	int depth = 0;

	for (; *entry; entry++) {
		depth += (*entry == '(') - (*entry == ')');
		if (*entry == ')' && !depth && isspace(entry[1])) {
			entry[1] = '\0';
			return entry + 2;
		}
	}
	return "";
}

int iot_devices_plug(void)
{
	char *copy = kstrdup(devices ?: "", GFP_KERNEL);
	struct iot_report why = {};
	char *entry, *rest = copy;
	int status = 0;

	if (!copy)
		return -ENOMEM;
	iot_config_lock();
	while (!status && (entry = strsep(&rest, ";"))) {
		entry = strim(entry);
		if (*entry)
			status = iot_devices_plug_one(
				entry, iot_split_options(entry), &why);
	}
	iot_config_unlock();
	kfree(copy);
	if (!iot_explain(&why, status, NULL))
		return 0;
	pr_err("devices=: %s\n", why.detail);
	return status == -ENOMEM ? status : -EINVAL;
}

/* A module whose init may yet fail must not have its nodes opened. */
static bool iot_devices_can_bind(const struct iot_device *dev)
{
	struct iot_driver_entry *entry;
	struct module *owner;

	if (dev->parent && dev->parent->awaits_driver)
		return false;
	if (!dev->chosen_driver[0])
		return true;
	entry = iot_driver_called(dev->chosen_driver);
	if (!entry)
		return false;
	owner = entry->driver->owner;
	return !owner || owner == THIS_MODULE ||
	       READ_ONCE(owner->state) == MODULE_STATE_LIVE;
}

static void iot_devices_bind_ready(void)
{
	struct iot_device *dev;
	u32 iodn = 0;

	lockdep_assert_held(&iot_config_mutex);
	while ((dev = iot_device_after(iodn))) {
		struct iot_report why = {};

		iodn = dev->iodn;
		if (dev->awaits_driver && iot_devices_can_bind(dev) &&
		    iot_device_bind(dev, 0, 0, &why)) {
			pr_err("devices=: %s\n", why.detail);
			iot_device_pull(dev);
		}
	}
}

static int iot_driver_is_of(struct device_driver *driver, void *module)
{
	return driver->owner == module;
}

/*
 * A driver in another module can be loaded only after this one. The load of a
 * module without a driver must not wait: the lock's holder may have asked for it.
 */
static int iot_devices_notify(struct notifier_block *block, unsigned long state,
			      void *module)
{
	if (state != MODULE_STATE_LIVE ||
	    !bus_for_each_drv(&iot_bus, NULL, module, iot_driver_is_of))
		return NOTIFY_DONE;
	iot_config_lock();
	iot_devices_bind_ready();
	iot_config_unlock();
	return NOTIFY_OK;
}

static struct notifier_block iot_devices_notifier = {
	.notifier_call = iot_devices_notify,
};

int iot_devices_bind(void)
{
	struct iot_device *dev;

	iot_config_lock();
	iot_devices_bind_ready();
	iot_for_each_device(dev)
		if (dev->awaits_driver && dev->chosen_driver[0])
			pr_notice("devices=: %s waits for the driver '%s' to be loaded\n",
				  dev->spec, dev->chosen_driver);
	iot_config_unlock();
	/* It fails only for a notifier that is registered already. */
	register_module_notifier(&iot_devices_notifier);
	return 0;
}

void iot_devices_exit(void)
{
	unregister_module_notifier(&iot_devices_notifier);
}
