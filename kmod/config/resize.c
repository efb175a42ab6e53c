// SPDX-License-Identifier: GPL-2.0
/* CFRESIZE: changing the capacity of a device that may be in use. */
#include <iotree/driver.h>
#include <linux/ctype.h>
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/config_lock.h"
#include "device/lookup.h"
#include "device/options.h"
#include "device/status.h"

#define IOT_SIZE_KEY "size="

static const struct iot_option iot_size_option = {
	.key = "size",
	.type = IOT_OPTION_SIZE,
	.size = sizeof(u64),
	.min = 1,
	.max = IOT_STORE_MAX,
};

/* The options that would make the device anew at @size, for a saved machine. */
static char *iot_options_with_size(const char *options, const char *size)
{
	size_t room = strlen(options) + strlen(size) + sizeof(" " IOT_SIZE_KEY);
	char *result = kmalloc(room, GFP_KERNEL);
	size_t used = 0;
	int length;

	if (!result)
		return NULL;
	for (; *(options = skip_spaces(options)); options += length) {
		for (length = 0; options[length] && !isspace(options[length]);)
			length++;
		if (!str_has_prefix(options, IOT_SIZE_KEY))
			used += scnprintf(result + used, room - used, "%.*s ",
					  length, options);
	}
	scnprintf(result + used, room - used, IOT_SIZE_KEY "%s", size);
	return result;
}

static int iot_resize_check(struct iot_device *dev, const struct cf_resize *call,
			    u64 *size, struct iot_report *why)
{
	const struct iot_media_ops *media = dev->model->media;
	int status;

	if (!media || !media->resize)
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"%s devices cannot be resized",
				dev->model->mnemonic);
	if (dev->driver && !dev->driver->resized)
		return iot_fail(why, IOT_ENXIO_NOT_SUPPORTED,
				"the driver %s cannot resize a device",
				dev->driver->name);
	status = iot_option_set(&iot_size_option, size, call->size, why);
	if (status || *size >= media->size(dev) || (call->flags & CF_RESIZE_SHRINK))
		return status;
	return iot_fail(why, IOT_EINVAL_WOULD_SHRINK,
			"it holds %llu bytes, and would lose the last %llu",
			media->size(dev), media->size(dev) - *size);
}

static int iot_resize(const struct cf_resize *call, struct iot_report *why)
{
	struct iot_device *dev = iot_device_by_iodn(call->iodn, why);
	char *options;
	u64 size = 0;
	int status;

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	status = iot_resize_check(dev, call, &size, why);
	if (status) {
		iot_report_prefix(why, "%s", dev->spec);
		return status;
	}
	options = iot_options_with_size(dev->options, call->size);
	if (!options)
		return -ENOMEM;
	status = dev->model->media->resize(dev, size, why);
	if (!status) {
		swap(dev->options, options);
		if (dev->driver)
			dev->driver->resized(dev);
	}
	kfree(options);
	return iot_explain(why, status, dev->spec);
}

int iot_call_resize(struct iot_session *session, void *arg)
{
	struct cf_resize *call = arg;
	int status;

	if (iot_reserved_used(call) || (call->flags & ~CF_RESIZE_SHRINK) ||
	    !memchr(call->size, 0, sizeof(call->size)))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = iot_resize(call, &session->why);
	iot_config_unlock();
	return status;
}
