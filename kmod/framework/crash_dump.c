// SPDX-License-Identifier: GPL-2.0
/*
 * At a panic, writes the kernel log through a driver's dump routines. That path
 * takes no lock and allocates nothing: its memory is set aside when the first
 * destination is configured.
 */
#include <iotree/driver.h>
#include <linux/crc32.h>
#include <linux/kmsg_dump.h>
#include <linux/rculist.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/vmalloc.h>

#include "compat/compat.h"
#include "device/config_lock.h"
#include "framework/crash_dump.h"

#define IOT_DUMP_LOG_MAX SZ_4M
/* A driver that never runs out of volumes must not keep a panic from ending. */
#define IOT_DUMP_RESTARTS_MAX 1024

static char dump_device[CF_SPEC_MAX];
module_param_string(dump_device, dump_device, sizeof(dump_device), 0644);
MODULE_PARM_DESC(dump_device, "Spec of the device that a dump tries first");

struct iot_dump_destination {
	struct list_head link;
	struct iot_device *dev;
};

struct iot_dump {
	struct iot_dump_record record;
	struct iot_dump_record read_back;
	char log[IOT_DUMP_LOG_MAX];
	u64 time_ns;
	u16 reason;
	struct cf_dump result;
};

/* Changed under the configuration lock; a panic reads them under RCU. */
static LIST_HEAD(iot_dump_destinations);
static struct iot_dump *iot_dump;

static void iot_dump_fill_record(struct iot_dump *dump, u32 sequence)
{
	const size_t summed = offsetof(struct iot_dump_record, version);
	struct iot_dump_record *record = &dump->record;
	u32 end = dump->result.total - sequence * IOT_DUMP_TEXT_SIZE;
	u32 length = min_t(u32, end, IOT_DUMP_TEXT_SIZE);

	memset(record, 0, sizeof(*record));
	record->magic = cpu_to_le64(IOT_DUMP_MAGIC);
	record->version = cpu_to_le16(IOT_DUMP_VERSION);
	record->reason = cpu_to_le16(dump->reason);
	record->time_ns = cpu_to_le64(dump->time_ns);
	record->sequence = cpu_to_le32(sequence);
	record->total = cpu_to_le32(dump->result.total);
	record->length = cpu_to_le32(length);
	memcpy(record->text, dump->log + end - length, length);
	record->crc = cpu_to_le32(~crc32_le(~0, (u8 *)record + summed,
					    sizeof(*record) - summed));
}

/* Returns as write_dump does. A record that reads back wrong ends its volume. */
static int iot_dump_put_record(struct iot_dump *dump,
			       const struct iot_driver *driver, void *handle)
{
	struct iot_dump_request request = {
		.handle = handle,
		.buffer = &dump->record,
		.length = sizeof(dump->record),
	};
	int status = driver->write_dump(&request);

	if (status == IOT_TAKE_CHECKPOINT)
		dump->result.volumes++;
	if (status < 0 || !driver->read_dump)
		return status;

	request.buffer = &dump->read_back;
	if (!driver->read_dump(&request) &&
	    !memcmp(&dump->record, &dump->read_back, sizeof(dump->record)))
		return status;
	driver->close_dump(handle);
	return -IOT_EIO_HARD_IO_ERROR;
}

static int iot_dump_write_records(struct iot_dump *dump,
				  const struct iot_driver *driver, void *handle)
{
	u32 count = DIV_ROUND_UP(dump->result.total, IOT_DUMP_TEXT_SIZE);
	u32 sequence = 0, checkpoint = 0;
	int status;

	while (dump->result.restarts < IOT_DUMP_RESTARTS_MAX) {
		if (sequence < count) {
			iot_dump_fill_record(dump, sequence);
			status = iot_dump_put_record(dump, driver, handle);
		} else {
			status = driver->close_dump(handle);
			if (status != -IOT_EIO_HARD_IO_ERROR)
				return status;
		}
		if (status == -IOT_EIO_HARD_IO_ERROR) {
			dump->result.restarts++;
			sequence = checkpoint;
			continue;
		}
		if (status < 0)
			break;
		if (status == IOT_TAKE_CHECKPOINT)
			checkpoint = sequence;
		sequence++;
		dump->result.written = clamp(sequence * IOT_DUMP_TEXT_SIZE,
					     dump->result.written,
					     dump->result.total);
	}
	driver->close_dump(handle);
	return status;
}

/* Succeeds if at least the end of the log is on the device. */
static int iot_dump_to(struct iot_dump *dump, struct iot_device *dev)
{
	void *handle;
	int status;

	dump->result = (struct cf_dump){ .iodn = dev->iodn,
					 .total = dump->result.total };
	status = dev->driver->open_dump(dev, &handle);
	if (!status)
		status = iot_dump_write_records(dump, dev->driver, handle);
	if (status && !dump->result.written) {
		pr_err("%s took no dump: error %d\n", dev->spec,
		       iot_errno(status));
		return status;
	}
	pr_notice("dumped %u of %u bytes to %s; volumes: %u, restarts: %u\n",
		  dump->result.written, dump->result.total, dev->spec,
		  dump->result.volumes, dump->result.restarts);
	return 0;
}

static void iot_dump_begin(struct iot_dump *dump, u16 reason)
{
	struct kmsg_dump_iter iter;
	size_t length = 0;

	kmsg_dump_rewind(&iter);
	kmsg_dump_get_buffer(&iter, false, dump->log, sizeof(dump->log),
			     &length);
	dump->result.total = length;
	dump->time_ns = ktime_get_real_fast_ns();
	dump->reason = reason;
}

/* Tries dump_device= or else the others, in the order they were configured. */
static int iot_dump_to_any(struct iot_dump *dump, bool preferred)
{
	struct iot_dump_destination *destination;

	list_for_each_entry_rcu(destination, &iot_dump_destinations, link,
				lockdep_is_held(&iot_config_mutex)) {
		struct iot_device *dev = destination->dev;

		if (sysfs_streq(dump_device, dev->spec) == preferred &&
		    !iot_dump_to(dump, dev))
			return 0;
	}
	return -IOT_EIO_HARD_IO_ERROR;
}

static int iot_dump_to_best(struct iot_dump *dump)
{
	return iot_dump_to_any(dump, true) ? iot_dump_to_any(dump, false) : 0;
}

/* kmsg_dump() holds the RCU read lock. */
static void iot_dump_panic(struct kmsg_dumper *dumper, IOT_KMSG_DUMP_CAUSE cause)
{
	iot_dump_begin(iot_dump, IOT_DUMP_PANIC);
	iot_dump_to_best(iot_dump);
}

static struct kmsg_dumper iot_dumper = {
	.dump = iot_dump_panic,
	.max_reason = KMSG_DUMP_PANIC,
};

static struct iot_dump_destination *iot_dump_find(u32 iodn)
{
	struct iot_dump_destination *destination;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(destination, &iot_dump_destinations, link)
		if (!iodn || destination->dev->iodn == iodn)
			return destination;
	return NULL;
}

int iot_dump_live(struct cf_dump *call, struct iot_report *why)
{
	struct iot_dump_destination *destination = iot_dump_find(call->iodn);
	int status;

	if (!destination && call->iodn)
		return iot_fail(why, IOT_ENXIO_DUMP_NOT_SUPPORTED,
				"IODN %u is not a configured dump device",
				call->iodn);
	if (!destination)
		return iot_fail(why, IOT_ENXIO_DUMP_NOT_SUPPORTED,
				"no dump device is configured");

	/* After "dmesg --clear" there would be nothing to write. */
	pr_notice("taking a live dump\n");
	iot_dump_begin(iot_dump, IOT_DUMP_LIVE);
	status = call->iodn ? iot_dump_to(iot_dump, destination->dev) :
			      iot_dump_to_best(iot_dump);
	if (status)
		return iot_fail(why, -status,
				"no volume of a dump device could be written");
	*call = iot_dump->result;
	return 0;
}

static int iot_dump_arm(void)
{
	int err;

	iot_dump = vzalloc(sizeof(*iot_dump));
	if (!iot_dump)
		return -ENOMEM;
	err = kmsg_dump_register(&iot_dumper);
	if (err)
		vfree(iot_dump);
	return err;
}

int iot_dump_attach(struct iot_device *dev)
{
	const struct iot_driver *driver = dev->driver;
	struct iot_dump_destination *destination;
	int err;

	lockdep_assert_held(&iot_config_mutex);
	if (!driver->open_dump || !driver->write_dump || !driver->close_dump)
		return 0;
	destination = kzalloc(sizeof(*destination), GFP_KERNEL);
	if (!destination)
		return -ENOMEM;
	err = list_empty(&iot_dump_destinations) ? iot_dump_arm() : 0;
	if (err) {
		kfree(destination);
		return err;
	}
	destination->dev = dev;
	list_add_tail_rcu(&destination->link, &iot_dump_destinations);
	return 0;
}

void iot_dump_detach(struct iot_device *dev)
{
	struct iot_dump_destination *destination = iot_dump_find(dev->iodn);

	if (!destination)
		return;
	list_del_rcu(&destination->link);
	/* A panic may be on its way into the driver. */
	synchronize_rcu();
	kfree(destination);
	if (list_empty(&iot_dump_destinations)) {
		kmsg_dump_unregister(&iot_dumper);
		vfree(iot_dump);
	}
}
