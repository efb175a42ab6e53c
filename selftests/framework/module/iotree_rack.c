// SPDX-License-Identifier: GPL-2.0
/* A controller whose units are in another module, iotree_shelf. */
#include <iotree/driver.h>
#include <iotree/model.h>

static const struct iot_model rack_model = {
	.mnemonic = "rack",
	.io_class = "rack",
	.description = "Test rack",
	.owner = THIS_MODULE,
};

static int rack_configure(struct iot_device *dev, struct iot_report *why)
{
	if (!iot_device_is(dev, "rack"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return 0;
}

static const struct iot_driver rack_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "rack",
	.owner = THIS_MODULE,
	.configure = rack_configure,
};

module_iot_driver(&rack_model, &rack_driver);

MODULE_DESCRIPTION("A rack, for iotree's tests");
MODULE_LICENSE("GPL");
