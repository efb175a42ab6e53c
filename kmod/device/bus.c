// SPDX-License-Identifier: GPL-2.0
/* The iotree bus: how emulated hardware looks to sysfs and udev. */
#include <iotree/model.h>

#include "compat/compat.h"
#include "device/bus.h"

static struct device *iot_root;

#define IOT_ATTR(name, format, value)                                        \
	static ssize_t name##_show(struct device *device,                    \
				   struct device_attribute *attr, char *buf) \
	{                                                                    \
		const struct iot_device *dev = to_iot_device(device);        \
									     \
		return sysfs_emit(buf, format "\n", value);                  \
	}                                                                    \
	static DEVICE_ATTR_RO(name)

IOT_ATTR(spec, "%s", dev->spec);
IOT_ATTR(hw_path, "%s", dev->hw_path);
IOT_ATTR(io_class, "%s", dev->model->io_class);
IOT_ATTR(mnemonic, "%s", dev->model->mnemonic);
IOT_ATTR(description, "%s", dev->model->description);
IOT_ATTR(chosen_driver, "%s", dev->chosen_driver);
IOT_ATTR(iodn, "%u", dev->iodn);
IOT_ATTR(memory_used, "%lld", atomic64_read(&dev->memory_used));
IOT_ATTR(state, "%s", READ_ONCE(dev->configured) ? "configured" : "defined");

static struct attribute *iot_device_attrs[] = {
	&dev_attr_spec.attr,
	&dev_attr_hw_path.attr,
	&dev_attr_io_class.attr,
	&dev_attr_mnemonic.attr,
	&dev_attr_description.attr,
	&dev_attr_chosen_driver.attr,
	&dev_attr_iodn.attr,
	&dev_attr_memory_used.attr,
	&dev_attr_state.attr,
	NULL,
};
ATTRIBUTE_GROUPS(iot_device);

/* Nothing binds by itself: a driver needs its major and instance first. */
static int iot_bus_match(struct device *device,
			 IOT_MATCH_CONST struct device_driver *driver)
{
	return 0;
}

iot_bus_type iot_bus = {
	.name = "iotree",
	.match = iot_bus_match,
	.dev_groups = iot_device_groups,
};

/* From here on, put_device() ends in @release. */
void iot_bus_prepare(struct iot_device *dev, void (*release)(struct device *))
{
	device_initialize(&dev->dev);
	device_set_pm_not_required(&dev->dev);
	dev->dev.bus = &iot_bus;
	dev->dev.parent = dev->parent ? &dev->parent->dev : iot_root;
	dev->dev.groups = dev->model->groups;
	dev->dev.release = release;
}

int iot_bus_init(void)
{
	int err;

	iot_root = root_device_register("iotree");
	if (IS_ERR(iot_root))
		return PTR_ERR(iot_root);
	err = bus_register(&iot_bus);
	if (err)
		root_device_unregister(iot_root);
	return err;
}

void iot_bus_exit(void)
{
	bus_unregister(&iot_bus);
	root_device_unregister(iot_root);
}
