// SPDX-License-Identifier: GPL-2.0
/* The devices= parameter: configuration with no tools and no table. */
#include <linux/ctype.h>
#include <linux/slab.h>

#include "config/devices.h"
#include "machine/machine.h"

static char *devices;
module_param(devices, charp, 0444);
MODULE_PARM_DESC(devices,
		 "Devices to configure, as in \"sd(scsi(0),0) size=1G;board(0)\"");

/* IODNs are given out in order, so the parameter's devices are 1 to this. */
static u32 iot_last_iodn;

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
	iot_last_iodn = dev->iodn;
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

int iot_devices_bind(void)
{
	struct iot_device *dev;
	u32 iodn = 0;

	iot_config_lock();
	while ((dev = iot_device_after(iodn)) && dev->iodn <= iot_last_iodn) {
		struct iot_report why = {};

		iodn = dev->iodn;
		if (!dev->configured && iot_device_bind(dev, 0, 0, &why)) {
			pr_err("devices=: %s\n", why.detail);
			iot_device_pull(dev);
		}
	}
	iot_config_unlock();
	return 0;
}
