// SPDX-License-Identifier: GPL-2.0
/* The calls that only ask. */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "config/calls.h"
#include "config/session.h"
#include "device/catalog.h"
#include "device/config_lock.h"
#include "device/device.h"
#include "device/irq.h"
#include "device/lookup.h"
#include "device/node.h"
#include "device/options.h"
#include "device/ras.h"
#include "device/spec.h"
#include "device/status.h"
#include "emulation/fault.h"
#include "emulation/fault_rule.h"
#include "emulation/profile.h"

#define iot_copy_field(field, text) strscpy_pad(field, text, sizeof(field))

/* Sends what @write puts in a buffer, which grows until it all fits. */
static int iot_reply_text(struct iot_session *session, u64 pointer, u32 *length,
			  void (*write)(struct seq_buf *out, void *subject),
			  void *subject)
{
	int status = -EOVERFLOW;
	struct seq_buf out;
	size_t size;

	for (size = SZ_4K; size <= SZ_1M && status == -EOVERFLOW; size *= 4) {
		seq_buf_init(&out, kvmalloc(size, GFP_KERNEL), size);
		if (!out.buffer)
			return -ENOMEM;
		write(&out, subject);
		if (!seq_buf_has_overflowed(&out))
			status = iot_session_reply(session, pointer, length,
						   out.buffer, out.len);
		kvfree(out.buffer);
	}
	return status;
}

static void iot_write_value(struct seq_buf *out,
			    const struct iot_option *option, const void *target)
{
	seq_buf_printf(out, "%s=", option->key);
	iot_option_format(out, option, target);
	seq_buf_printf(out, "\n");
}

static void iot_write_hardware(struct seq_buf *out, void *subject)
{
	struct iot_device *dev = subject;
	const struct iot_option *option;

	for (option = dev->model->options; option && option->key; option++)
		iot_write_value(out, option, dev->hw);
	for (option = iot_device_options; option->key; option++)
		if (dev->chosen_driver[0] || strcmp(option->key, "driver"))
			iot_write_value(out, option, dev);
}

static void iot_write_faults(struct seq_buf *out, void *dev)
{
	iot_faults_format(out, dev);
}

static u32 iot_device_flags(struct iot_device *dev)
{
	struct iot_node *node;
	u32 flags = 0;

	if (dev->configured)
		flags |= CF_DEV_CONFIGURED;
	if (dev->code >= 0)
		flags |= CF_DEV_HAS_CODE;
	if (dev->numbers && !dev->major)
		flags |= CF_DEV_TRANSIENT;
	if (dev->unpowered)
		flags |= CF_DEV_UNPOWERED;
	if (rcu_access_pointer(dev->trace))
		flags |= CF_DEV_TRACED;
	list_for_each_entry(node, &dev->nodes, link) {
		if (node->turned_off || node->has_partition_off)
			flags |= CF_DEV_TURNED_OFF;
		if (node->ops->is_fenced && node->ops->is_fenced(node))
			flags |= CF_DEV_FENCED;
	}
	return flags;
}

static void iot_describe_device(struct iot_device *dev, struct cf_device *info)
{
	struct iot_device *child;
	struct iot_node *node;

	info->iodn = dev->iodn;
	info->iocn = dev->iocn;
	info->parent_iodn = dev->parent ? dev->parent->iodn : 0;
	info->flags = iot_device_flags(dev);
	info->code = max(dev->code, 0);
	info->irq = iot_device_irq(dev);
	info->opens = READ_ONCE(dev->opens);
	info->mappings = atomic_read(&dev->mappings);
	list_for_each_entry(child, &dev->children, sibling)
		info->children++;
	iot_copy_field(info->spec, dev->spec);
	iot_copy_field(info->hw_path, dev->hw_path);
	iot_copy_field(info->name, dev_name(&dev->dev));
	iot_copy_field(info->mnemonic, dev->model->mnemonic);
	iot_copy_field(info->io_class, dev->model->io_class);
	iot_copy_field(info->description, dev->model->description);
	if (!dev->configured)
		return;

	iot_copy_field(info->driver, dev->driver->name);
	info->instance = dev->instance;
	info->minor = dev->instance * dev->driver->minors;
	list_for_each_entry(node, &dev->nodes, link) {
		if (node->devno.block)
			info->block_major = MAJOR(node->devno.number);
		else
			info->char_major = MAJOR(node->devno.number);
	}
}

static int iot_reply_structure(struct iot_session *session,
			       struct iot_device *dev, struct cf_qdev *call)
{
	bool ras = call->options == Q_RAS;
	size_t size = ras ? sizeof(struct cf_ras) : sizeof(struct cf_device);
	void *answer = kzalloc(size, GFP_KERNEL);
	int status;

	if (!answer)
		return -ENOMEM;
	if (ras)
		iot_ras_read(dev, answer);
	else
		iot_describe_device(dev, answer);
	status = iot_session_reply(session, call->buffer, &call->length, answer,
				   size);
	kfree(answer);
	return status;
}

static int iot_qdev(struct iot_session *session, struct cf_qdev *call)
{
	struct iot_device *dev;

	dev = call->flags & CF_NEXT ? iot_device_after(call->iodn) :
				      iot_device_by_iodn(call->iodn, &session->why);
	if (!dev)
		return iot_fail(&session->why, IOT_ENODEV_NO_SUCH_IODN,
				"there is no device after IODN %u", call->iodn);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	call->iodn = dev->iodn;

	switch (call->options) {
	case Q_HRDW:
		return iot_reply_text(session, call->buffer, &call->length,
				      iot_write_hardware, dev);
	case Q_FAULTS:
		return iot_reply_text(session, call->buffer, &call->length,
				      iot_write_faults, dev);
	case Q_OPTIONS:
		return iot_session_reply(session, call->buffer, &call->length,
					 dev->options, strlen(dev->options));
	case Q_DEV:
	case Q_RAS:
		return iot_reply_structure(session, dev, call);
	default:
		return iot_session_bad_call(session);
	}
}

int iot_call_qdev(struct iot_session *session, void *arg)
{
	struct cf_qdev *call = arg;
	int status;

	if (iot_reserved_used(call) || (call->flags & ~CF_NEXT))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = iot_qdev(session, call);
	iot_config_unlock();
	return status;
}

static void iot_write_keys(struct seq_buf *out, const struct iot_option *option)
{
	for (; option && option->key; option++) {
		seq_buf_printf(out, "%s\t", option->key);
		iot_option_format_type(out, option);
		seq_buf_printf(out, "\t%s\t%s\n", option->preset ?: "",
			       option->help ?: "");
	}
}

static void iot_write_help(struct seq_buf *out, void *subject)
{
	struct iot_model_entry *entry = subject;

	iot_write_keys(out, entry->model->options);
	iot_write_keys(out, iot_device_options);
}

static int iot_describe_model(struct iot_session *session,
			      struct iot_model_entry *entry,
			      struct cf_qdrv *call)
{
	const struct iot_model *model = entry->model;
	struct iot_driver_entry *named = iot_driver_find(model->mnemonic);
	struct seq_buf out;

	*call = (struct cf_qdrv){
		.index = call->index,
		.flags = model->media ? CF_DRV_MEDIA : 0,
		.length = call->length,
		.buffer = call->buffer,
	};
	iot_copy_field(call->mnemonic, model->mnemonic);
	iot_copy_field(call->parent, model->parent ?: "");
	iot_copy_field(call->io_class, model->io_class);
	iot_copy_field(call->description, model->description);
	seq_buf_init(&out, call->usage, sizeof(call->usage));
	iot_spec_usage(&out, model);
	seq_buf_init(&out, call->faults, sizeof(call->faults));
	iot_faults_format_kinds(&out, model->faults);
	if (named) {
		const struct iot_driver *driver = named->driver;

		iot_copy_field(call->driver, driver->name);
		call->minors = driver->minors;
		if (driver->flags & IOT_DRIVER_BLOCK)
			call->flags |= CF_DRV_BLOCK;
		if (driver->flags & IOT_DRIVER_CHAR)
			call->flags |= CF_DRV_CHAR;
		if (driver->open_dump)
			call->flags |= CF_DRV_DUMP;
	}
	return iot_reply_text(session, call->buffer, &call->length,
			      iot_write_help, entry);
}

int iot_call_qdrv(struct iot_session *session, void *arg)
{
	struct iot_model_entry *entry;
	struct cf_qdrv *call = arg;
	int status = -ENOENT;
	u32 index = 0;

	if (iot_reserved_used(call))
		return iot_session_bad_call(session);
	iot_config_lock();
	list_for_each_entry(entry, &iot_models, link)
		if (index++ == call->index)
			status = iot_describe_model(session, entry, call);
	iot_config_unlock();
	return status;
}

int iot_call_qcode(struct iot_session *session, void *arg)
{
	const struct iot_profile *profile;
	struct cf_qcode *call = arg;
	int status;

	if (iot_reserved_used(call) || (call->flags & ~CF_NEXT))
		return iot_session_bad_call(session);
	iot_config_lock();
	profile = iot_profile_find(&call->iocn, call->flags, &session->why);
	status = PTR_ERR_OR_ZERO(profile);
	if (!status)
		status = iot_session_reply(session, call->buffer, &call->length,
					   profile->text, strlen(profile->text));
	iot_config_unlock();
	return status;
}

static void iot_describe_spec(const struct iot_spec *spec, struct cf_spec *call)
{
	struct iot_device *dev = iot_device_at(spec);

	call->iodn = dev ? dev->iodn : 0;
	call->flags = dev ? iot_device_flags(dev) & ~CF_DEV_HAS_CODE : 0;
	call->flags |= spec->code >= 0 ? CF_DEV_HAS_CODE : 0;
	call->code = max(spec->code, 0);
	iot_copy_field(call->spec, spec->canonical);
	iot_copy_field(call->parent, spec->parent);
	iot_copy_field(call->hw_path, spec->hw_path);
	iot_copy_field(call->name, spec->name);
	iot_copy_field(call->mnemonic, spec->entry->model->mnemonic);
	iot_copy_field(call->io_class, spec->entry->model->io_class);
}

int iot_call_spec(struct iot_session *session, void *arg)
{
	struct cf_spec *call = arg;
	struct iot_spec spec;
	int status;

	if (iot_reserved_used(call))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = iot_spec_parse(&spec, call->spec, &session->why);
	if (!status)
		iot_describe_spec(&spec, call);
	iot_config_unlock();
	return status;
}

static int iot_name_of_number(struct iot_session *session, struct cf_name *call)
{
	const struct iot_devno devno = { MKDEV(call->major, call->minor),
					 call->flags & CF_BLOCK };
	bool fits = MAJOR(devno.number) == call->major &&
		    MINOR(devno.number) == call->minor;
	struct iot_driver_entry *entry;

	list_for_each_entry(entry, &iot_drivers, link) {
		const struct iot_driver *driver = entry->driver;
		typeof(driver->device_to_name) translate =
			driver->device_to_name ?: iot_device_to_name;

		if (fits && !translate(driver, devno, call->spec, CF_SPEC_MAX))
			return 0;
	}
	return iot_fail(&session->why, IOT_ENXIO_NOT_CONFIGURED,
			"no device is configured as %u:%u", call->major,
			call->minor);
}

static int iot_number_of_name(struct iot_session *session, struct cf_name *call)
{
	struct iot_devno devno = { .block = call->flags & CF_BLOCK };
	int status = -IOT_ENXIO_NAME_NOT_RECOGNIZED;
	struct iot_driver_entry *entry;

	list_for_each_entry(entry, &iot_drivers, link) {
		const struct iot_driver *driver = entry->driver;
		typeof(driver->name_to_device) translate =
			driver->name_to_device ?: iot_name_to_device;

		status = translate(driver, call->spec, &devno);
		if (status != -IOT_ENXIO_NAME_NOT_RECOGNIZED)
			break;
	}
	call->major = MAJOR(devno.number);
	call->minor = MINOR(devno.number);
	return iot_explain(&session->why, status, call->spec);
}

int iot_call_name(struct iot_session *session, void *arg)
{
	struct cf_name *call = arg;
	int status;

	if (iot_reserved_used(call) || (call->flags & ~CF_BLOCK) ||
	    !memchr(call->spec, 0, sizeof(call->spec)))
		return iot_session_bad_call(session);
	iot_config_lock();
	status = call->spec[0] ? iot_number_of_name(session, call) :
				 iot_name_of_number(session, call);
	iot_config_unlock();
	return status;
}
