// SPDX-License-Identifier: GPL-2.0
/* The mistakes in a model or a driver that can be found when it is registered. */
#include <linux/ctype.h>
#include <linux/log2.h>
#include <linux/slab.h>

#include "device/options.h"
#include "framework/validation.h"

#define IOT_MNEMONIC_MAX 11

static __printf(3, 4) int iot_refuse(const char *kind, const char *name,
				     const char *format, ...)
{
	struct va_format cause = { .fmt = format };
	va_list args;

	va_start(args, format);
	cause.va = &args;
	pr_err("%s '%s' is refused: %pV\n", kind, name ?: "", &cause);
	va_end(args);
	return -EINVAL;
}

/* A number follows each: a last digit would make "a1" 0 and "a" 10 one name. */
static int iot_check_word(const char *kind, const char *name, const char *field,
			  const char *word, size_t limit)
{
	size_t length = word ? strlen(word) : 0;

	if (!length)
		return iot_refuse(kind, name, "it has no %s", field);
	if (length > limit || !islower(word[0]) ||
	    strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789_") != length)
		return iot_refuse(kind, name,
				  "its %s '%s' must be at most %zu of a-z, 0-9 and _, and start with a letter",
				  field, word, limit);
	if (isdigit(word[length - 1]))
		return iot_refuse(kind, name,
				  "its %s '%s' must not end in a digit, since a number follows it",
				  field, word);
	return 0;
}

static const char *iot_quantity_flaw(const struct iot_option *option)
{
	if (!is_power_of_2(option->size) || option->size > sizeof(u64))
		return "needs a field that is an integer";
	if (!option->is_signed && (s64)option->min < 0)
		return "has a negative min, which needs a signed field";
	if (option->max && (option->is_signed ?
				    (s64)option->min > (s64)option->max :
				    option->min > option->max))
		return "has a min above its max";
	return NULL;
}

static const char *iot_option_flaw(const struct iot_option *option, size_t room)
{
	if (option->offset + option->size > room)
		return "has a field that lies beyond the model's size";
	switch (option->type) {
	case IOT_OPTION_BOOL:
		return option->size == sizeof(bool) ? NULL :
						      "needs a field of type bool";
	case IOT_OPTION_CHOICE:
		if (!option->choices || !option->choices[0])
			return "needs choices";
		return option->size == sizeof(int) ?
			       NULL : "needs a field of type unsigned int";
	case IOT_OPTION_TEXT:
		return option->size ? NULL : "needs a field that is a char array";
	default:
		return iot_quantity_flaw(option);
	}
}

static int iot_check_presets(const struct iot_model *model)
{
	struct iot_option_set set = { model->options };
	struct iot_report why = {};
	int status;

	set.target = kvzalloc(model->size, GFP_KERNEL);
	if (!set.target)
		return -ENOMEM;
	status = iot_options_parse(&set, 1, "", &why);
	kvfree(set.target);
	if (!why.status)
		return status;
	return iot_refuse("model", model->mnemonic, "the preset of %s",
			  why.detail);
}

int iot_model_validate(const struct iot_model *model)
{
	const char *name = model->mnemonic;
	const struct iot_option *option;
	const char *flaw;
	int err;

	err = iot_check_word("model", name, "mnemonic", name, IOT_MNEMONIC_MAX) ?:
	      iot_check_word("model", name, "io_class", model->io_class,
			     CF_NAME_MAX - 1);
	if (err)
		return err;
	if (!model->description)
		return iot_refuse("model", name, "it has no description");
	if (model->parent && !model->parameters[0].name)
		return iot_refuse("model", name,
				  "it has a parent, and so needs parameters");
	for (option = model->options; option && option->key; option++) {
		flaw = iot_option_flaw(option, model->size);
		if (flaw)
			return iot_refuse("model", name, "its option %s %s",
					  option->key, flaw);
	}
	return iot_check_presets(model);
}

static const char *iot_driver_flaw(const struct iot_driver *driver)
{
	if (!driver->configure)
		return "it has no configure routine";
	if (driver->flags & ~(IOT_DRIVER_BLOCK | IOT_DRIVER_CHAR))
		return "its flags can be only IOT_DRIVER_BLOCK and IOT_DRIVER_CHAR";
	if (driver->flags && !driver->minors)
		return "it has nodes, and so needs minors";
	if (driver->minors > MINORMASK)
		return "it asks for more minors than a major has";
	if ((driver->flags & IOT_DRIVER_BLOCK) && !driver->start_io)
		return "it has block nodes, and so needs a start_io routine";
	return NULL;
}

int iot_driver_validate(const struct iot_driver *driver)
{
	const char *flaw;
	int err;

	if (driver->version != IOT_DRIVER_VERSION) {
		pr_err("a driver has version %u of the routines vector, not %u: set its version and rebuild it\n",
		       driver->version, IOT_DRIVER_VERSION);
		return -EPROTO;
	}
	err = iot_check_word("driver", driver->name, "name", driver->name,
			     IOT_MNEMONIC_MAX);
	if (err)
		return err;
	flaw = iot_driver_flaw(driver);
	return flaw ? iot_refuse("driver", driver->name, "%s", flaw) : 0;
}
