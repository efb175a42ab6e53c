// SPDX-License-Identifier: GPL-2.0
/* A driver whose node repeats what the administrator has told it. */
#include <iotree/attributes.h>
#include <iotree/driver.h>
#include <iotree/model.h>

static const struct iot_driver parrot_driver;

static const struct iot_model parrot_model = {
	.mnemonic = "parrot",
	.io_class = "parrot",
	.description = "Repeats its attributes",
	.owner = THIS_MODULE,
};

static int parrot_configure(struct iot_device *dev, struct iot_report *why)
{
	const struct iot_char_node node = { .size = PAGE_SIZE };

	if (!iot_device_is(dev, "parrot"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return iot_add_char_node(dev, &node);
}

static int parrot_read_write(struct iot_request *request)
{
	char own[32] = "", shared[32] = "", text[128];
	struct iot_device *dev = request->channel->dev;
	int own_length, shared_length, length;

	if (request->offset)
		return 0;
	own_length = iot_device_admin(dev, "word", own, sizeof(own));
	shared_length = iot_driver_admin(&parrot_driver, "word", shared,
					 sizeof(shared));
	length = scnprintf(text, sizeof(text), "%d[%s] %d[%s]\n", own_length,
			   own, shared_length, shared);
	return copy_to_iter(text, length, request->iter) ? 0 : -EFAULT;
}

static const struct iot_driver parrot_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "parrot",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = parrot_configure,
	.read_write = parrot_read_write,
};

module_iot_driver(&parrot_model, &parrot_driver);

MODULE_DESCRIPTION("Repeats its attributes, for iotree's tests");
MODULE_LICENSE("GPL");
