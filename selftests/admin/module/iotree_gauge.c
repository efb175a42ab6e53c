// SPDX-License-Identifier: GPL-2.0
/*
 * Options in fields of many types, a driver that is not named after its model,
 * and on request one of the mistakes that registration refuses.
 */
#include <iotree/driver.h>
#include <iotree/model.h>

static char *mistake = "";
module_param(mistake, charp, 0444);

static bool apart;
module_param(apart, bool, 0444);

struct gauge {
	s8 trim;
	u8 gain;
	short skew;
	int level;
	s64 drift;
	char label[3];
};

static struct iot_option gauge_options[] = {
	{ IOT_OPTION("level", NUMBER, struct gauge, level), .preset = "-5",
	  .min = -40, .max = 85 },
	{ IOT_OPTION("gain", NUMBER, struct gauge, gain), .preset = "7" },
	{ IOT_OPTION("trim", NUMBER, struct gauge, trim), .min = -1000 },
	{ IOT_OPTION("skew", SIZE, struct gauge, skew) },
	{ IOT_OPTION("drift", TIME, struct gauge, drift), .min = S64_MIN },
	{}
};

static struct iot_model gauge_model = {
	.mnemonic = "gauge",
	.io_class = "gauge",
	.description = "Test gauge",
	.owner = THIS_MODULE,
	.size = sizeof(struct gauge),
	.options = gauge_options,
};

static int gauge_configure(struct iot_device *dev, struct iot_report *why)
{
	if (!iot_device_is(dev, "gauge"))
		return -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	return iot_add_char_node(dev, &(struct iot_char_node){});
}

static int gauge_read_write(struct iot_request *request)
{
	const struct gauge *gauge = request->channel->dev->hw;
	char text[64];
	int length;

	length = scnprintf(text, sizeof(text), "%d %u %d %d %lld\n", gauge->level,
			   gauge->gain, gauge->trim, gauge->skew, gauge->drift);
	return copy_to_iter(text, length, request->iter) ? 0 : -EFAULT;
}

static struct iot_driver gauge_driver = {
	.version = IOT_DRIVER_VERSION,
	.flags = IOT_DRIVER_CHAR,
	.name = "needle",
	.owner = THIS_MODULE,
	.minors = 1,
	.configure = gauge_configure,
	.read_write = gauge_read_write,
};

static void gauge_make_mistake(void)
{
	struct iot_option *level = &gauge_options[0];

	if (!strcmp(mistake, "digit"))
		gauge_model.io_class = "rs232";
	else if (!strcmp(mistake, "capital"))
		gauge_model.io_class = "Gauge";
	else if (!strcmp(mistake, "size"))
		gauge_model.size = 0;
	else if (!strcmp(mistake, "bool"))
		level->type = IOT_OPTION_BOOL;
	else if (!strcmp(mistake, "choices"))
		level->type = IOT_OPTION_CHOICE;
	else if (!strcmp(mistake, "array"))
		*level = (struct iot_option){ IOT_OPTION("level", NUMBER, struct gauge, label) };
	else if (!strcmp(mistake, "unsigned"))
		gauge_options[1].min = -1;
	else if (!strcmp(mistake, "bounds"))
		level->max = -41;
	else if (!strcmp(mistake, "preset"))
		level->preset = "86";
	else if (!strcmp(mistake, "minors"))
		gauge_driver.minors = 0;
	else if (!strcmp(mistake, "start_io"))
		gauge_driver.flags = IOT_DRIVER_BLOCK;
}

static int __init gauge_load(void)
{
	int err;

	gauge_make_mistake();
	if (!apart)
		return iot_register(&gauge_model, &gauge_driver);
	err = iot_register(&gauge_model, NULL);
	if (err)
		return err;
	err = iot_register(NULL, &gauge_driver);
	if (err)
		iot_unregister(&gauge_model, NULL);
	return err;
}

static void __exit gauge_unload(void)
{
	iot_unregister(&gauge_model, &gauge_driver);
}

module_init(gauge_load);
module_exit(gauge_unload);

MODULE_DESCRIPTION("A gauge, for iotree's tests");
MODULE_LICENSE("GPL");
