// SPDX-License-Identifier: GPL-2.0
/* A unit that uses no symbol of its controller's module, iotree_rack. */
#include <iotree/driver.h>
#include <iotree/model.h>

static const struct iot_model shelf_model = {
	.mnemonic = "shelf",
	.io_class = "shelf",
	.description = "Test shelf",
	.owner = THIS_MODULE,
	.parent = "rack",
	.parameters = { { "slot", 7 } },
};

static int shelf_configure(struct iot_device *dev, struct iot_report *why)
{
	if (!iot_device_is(dev, "shelf"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return iot_add_char_node(dev, &(struct iot_char_node){});
}

static const struct iot_driver shelf_driver = {
	.version = IOT_DRIVER_VERSION,
	.name = "shelf",
	.owner = THIS_MODULE,
	.flags = IOT_DRIVER_CHAR,
	.minors = 1,
	.configure = shelf_configure,
};

module_iot_driver(&shelf_model, &shelf_driver);

MODULE_DESCRIPTION("A shelf, for iotree's tests");
MODULE_LICENSE("GPL");
