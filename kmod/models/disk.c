// SPDX-License-Identifier: GPL-2.0
/* The emulated disk: its options, its medium and its power. */
#include <iotree/scsi.h>
#include <linux/blk_types.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "models/disk.h"
#include "models/disk_cache.h"
#include "models/disk_write_log.h"
#include "models/models.h"

#define IOT_DISK_KEY(key, type, member) \
	IOT_OPTION(key, type, struct iot_disk, member)

static const char *const iot_disk_queues[] = { "auto", "bio", "mq", NULL };
static const char *const iot_disk_errors[] = { "dgux", "linux", NULL };

static const struct iot_option iot_disk_options[] = {
	{ IOT_DISK_KEY("size", SIZE, size), .preset = "64M", .min = SECTOR_SIZE,
	  .max = IOT_STORE_MAX, .help = "capacity; only what is written uses memory" },
	{ IOT_DISK_KEY("block_size", SIZE, block_size), .preset = "512",
	  .min = SECTOR_SIZE, .max = SZ_64K, .help = "logical sector size" },
	{ IOT_DISK_KEY("latency", TIME, latency_ns), .preset = "0",
	  .max = 3600ULL * NSEC_PER_SEC,
	  .help = "time that each request takes; it then ends by interrupt" },
	{ IOT_DISK_KEY("cache", BOOL, write_cache), .preset = "no",
	  .help = "have a write cache, which a power cut loses" },
	{ IOT_DISK_KEY("cache_size", SIZE, cache_size), .preset = "64M",
	  .min = SZ_64K, .help = "unflushed data after which the cache empties itself" },
	{ IOT_DISK_KEY("readonly", BOOL, read_only), .preset = "no",
	  .help = "refuse writes" },
	{ IOT_DISK_KEY("queue_depth", NUMBER, queue_depth), .preset = "32",
	  .min = 1, .max = IOT_DISK_QUEUE_MAX,
	  .help = "requests that the disk works on at once" },
	{ IOT_DISK_KEY("max_transfer", SIZE, max_transfer), .preset = "256M",
	  .min = SZ_64K, .max = SZ_1G, .help = "largest single request" },
	{ IOT_DISK_KEY("retries", NUMBER, retries), .preset = "3", .max = 100,
	  .help = "times that the driver repeats a request after a soft error" },
	{ IOT_DISK_KEY("queue", CHOICE, queue), .preset = "auto",
	  .choices = iot_disk_queues,
	  .help = "mq merges and schedules requests; auto is mq if there is latency" },
	{ IOT_DISK_KEY("errors", CHOICE, errors), .preset = "dgux",
	  .choices = iot_disk_errors,
	  .help = "linux logs failures, and tells medium errors and time-outs from EIO" },
	{ IOT_DISK_KEY("physical_block_size", SIZE, physical_block_size),
	  .min = SECTOR_SIZE, .max = SZ_64K,
	  .help = "physical sector size; the default is block_size" },
	{ IOT_DISK_KEY("rotational", BOOL, rotational), .preset = "no",
	  .help = "tell Linux that it is a spinning disk" },
	{ IOT_DISK_KEY("model", TEXT, model), .preset = "IOTREE-DISK",
	  .help = "model name, as lsblk shows it" },
	{ IOT_DISK_KEY("serial", TEXT, serial),
	  .help = "serial number, as lsblk shows it; the default is its address" },
	{}
};

static ssize_t model_show(struct device *device, struct device_attribute *attr,
			  char *buf)
{
	struct iot_disk *disk = to_iot_device(device)->hw;

	return sysfs_emit(buf, "%s\n", disk->model);
}
static DEVICE_ATTR_RO(model);

static ssize_t serial_show(struct device *device, struct device_attribute *attr,
			   char *buf)
{
	struct iot_disk *disk = to_iot_device(device)->hw;

	return sysfs_emit(buf, "%s\n", disk->serial);
}
static DEVICE_ATTR_RO(serial);

static struct attribute *iot_disk_attrs[] = {
	&dev_attr_model.attr,
	&dev_attr_serial.attr,
	NULL,
};
ATTRIBUTE_GROUPS(iot_disk);

void iot_disk_spin_up(struct iot_disk *disk)
{
	WRITE_ONCE(disk->spinning, true);
}
EXPORT_SYMBOL_GPL(iot_disk_spin_up);

bool iot_disk_is_ready(struct iot_disk *disk)
{
	return READ_ONCE(disk->spinning) && !iot_fault_offline(disk->dev);
}
EXPORT_SYMBOL_GPL(iot_disk_is_ready);

static void iot_disk_power_cut(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_disk *disk = dev->hw;

	WRITE_ONCE(disk->spinning, false);
	iot_disk_queue_fail(disk, -IOT_EIO_POWER_FAILED);
	mutex_lock(&disk->write_lock);
	iot_write_log_stop(disk->log, -IOT_EIO_POWER_FAILED);
	if (disk->cache)
		iot_cache_lose(disk->cache, disk->physical_block_size, cut);
	mutex_unlock(&disk->write_lock);
}

static void iot_disk_faults_changed(struct iot_device *dev)
{
	iot_disk_queue_retry_hung(dev->hw);
}

static u64 iot_disk_media_size(struct iot_device *dev)
{
	struct iot_disk *disk = dev->hw;

	return READ_ONCE(disk->size);
}

static ssize_t iot_disk_media_read(struct iot_device *dev, u64 *offset,
				   void *buffer, size_t length)
{
	struct iot_disk *disk = dev->hw;

	return iot_store_read_sparse(&disk->medium, READ_ONCE(disk->size), offset,
				     buffer, length);
}

/* Snapshots hold only how they differ from this medium. */
static int iot_disk_check_no_snapshots(struct iot_disk *disk, struct iot_report *why)
{
	if (!READ_ONCE(disk->snapshot_count))
		return 0;
	return iot_fail(why, EBUSY,
			"%s has snapshots or a write log; delete them first",
			disk->dev->spec);
}

static int iot_disk_media_check(struct iot_device *dev, u64 size,
				struct iot_report *why)
{
	u64 capacity = iot_disk_media_size(dev);

	if (size <= capacity)
		return iot_disk_check_no_snapshots(dev->hw, why);
	return iot_fail(why, IOT_EINVAL_BAD_MEDIA,
			"%s holds %llu bytes, and the image has %llu", dev->spec,
			capacity, size);
}

static int iot_disk_media_load(struct iot_device *dev, struct iot_store *image,
			       u64 size, struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;
	/* Again, since the disk may have shrunk during the transfer. */
	int status = iot_disk_media_check(dev, size, why);

	if (status)
		return status;
	if (disk->cache) {
		mutex_lock(&disk->write_lock);
		iot_cache_flush(disk->cache);
		mutex_unlock(&disk->write_lock);
	}
	iot_store_swap(&disk->medium, image);
	return 0;
}

static int iot_disk_check_blocks(struct iot_device *dev, const char *key,
				 u64 bytes, struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;

	if (IS_ALIGNED(bytes, disk->block_size))
		return 0;
	return iot_fail(why, IOT_EINVAL_BAD_VALUE,
			"%s: %s must be a multiple of the block size, %llu",
			dev->spec, key, disk->block_size);
}

static void iot_disk_erase_from(struct iot_disk *disk, u64 offset)
{
	mutex_lock(&disk->write_lock);
	iot_disk_discard(disk, offset, IOT_STORE_MAX);
	mutex_unlock(&disk->write_lock);
}

static int iot_disk_media_resize(struct iot_device *dev, u64 size,
				 struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;
	int status = iot_disk_check_blocks(dev, "size", size, why) ?:
		     iot_disk_check_no_snapshots(disk, why);
	u64 old = disk->size;

	if (status)
		return status;
	/* A write that was under way at a shrink may have landed past the end. */
	if (size > old)
		iot_disk_erase_from(disk, old);
	WRITE_ONCE(disk->size, size);
	if (size < old)
		iot_disk_erase_from(disk, size);
	return 0;
}

static const struct iot_media_ops iot_disk_media = {
	.size = iot_disk_media_size,
	.read = iot_disk_media_read,
	.check = iot_disk_media_check,
	.load = iot_disk_media_load,
	.resize = iot_disk_media_resize,
};

static int iot_disk_plug(struct iot_device *dev, struct iot_report *why)
{
	struct iot_disk *disk = dev->hw;
	int err;

	if (!is_power_of_2(disk->block_size))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s: block_size must be a power of two", dev->spec);
	if (!disk->physical_block_size)
		disk->physical_block_size = disk->block_size;
	if (!is_power_of_2(disk->physical_block_size) ||
	    disk->physical_block_size < disk->block_size)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s: physical_block_size must be a power of two, and at least the block size, %llu",
				dev->spec, disk->block_size);
	err = iot_disk_check_blocks(dev, "size", disk->size, why) ?:
	      iot_disk_check_blocks(dev, "max_transfer", disk->max_transfer, why);
	if (err)
		return err;
	if (!disk->serial[0])
		strscpy(disk->serial, dev_name(&dev->dev), sizeof(disk->serial));
	disk->dev = dev;
	disk->serialised = disk->write_cache;
	mutex_init(&disk->write_lock);
	INIT_LIST_HEAD(&disk->snapshots);
	iot_disk_queue_init(disk);
	err = iot_store_init(&disk->medium, dev);
	if (err || !disk->write_cache)
		return err;
	disk->cache = iot_cache_create(&disk->medium, disk->cache_size,
				       &disk->write_lock);
	if (disk->cache)
		return 0;
	iot_store_destroy(&disk->medium);
	return -ENOMEM;
}

static void iot_disk_unplug(struct iot_device *dev)
{
	struct iot_snapshot *snapshot, *next;
	struct iot_disk *disk = dev->hw;

	iot_disk_queue_fail(disk, -IOT_EIO_HARDWARE_REMOVED);
	iot_write_log_delete(disk);
	mutex_lock(&disk->write_lock);
	list_for_each_entry_safe(snapshot, next, &disk->snapshots, link)
		iot_snapshot_delete(disk, snapshot);
	mutex_unlock(&disk->write_lock);
}

static void iot_disk_release(struct iot_device *dev)
{
	struct iot_disk *disk = dev->hw;

	iot_disk_queue_stop(disk);
	iot_cache_destroy(disk->cache);
	iot_store_destroy(&disk->medium);
}

const struct iot_model iot_disk_model = {
	.mnemonic = "sd",
	.io_class = "disk",
	.description = "Emulated SCSI disk",
	.owner = THIS_MODULE,
	.parent = "scsi",
	.parameters = IOT_SCSI_ADDRESS,
	.size = sizeof(struct iot_disk),
	.options = iot_disk_options,
	.faults = IOT_DISK_FAULTS,
	.fault_needs = iot_disk_fault_needs,
	.media = &iot_disk_media,
	.groups = iot_disk_groups,
	.plug = iot_disk_plug,
	.unplug = iot_disk_unplug,
	.release = iot_disk_release,
	.power_cut = iot_disk_power_cut,
	.faults_changed = iot_disk_faults_changed,
};
