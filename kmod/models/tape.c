// SPDX-License-Identifier: GPL-2.0
/* The model of a tape drive: its options, settings, power and medium. */
#include <linux/hash.h>
#include <linux/sizes.h>

#include "compat/compat.h"
#include "models/models.h"
#include "models/tape_drive.h"

#define DENSITY_DEFAULT 0x00
#define DENSITY_UNCHANGED 0x7f
#define SECTOR_BYTES 512

/* SCSI density codes: nine-track reels, DDS-1 to DDS-4 and LTO-1 to LTO-9. */
static const u8 densities[] = {
	0x01, 0x02, 0x03, 0x13, 0x24, 0x25, 0x26, 0x40,
	0x42, 0x44, 0x46, 0x58, 0x5a, 0x5c, 0x5e, 0x60,
};

static bool density_supported(u64 code)
{
	return code <= U8_MAX && memchr(densities, code, sizeof(densities));
}

const struct iot_tape_switches *iot_tape_switches(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	return &drive->switches;
}
EXPORT_SYMBOL_GPL(iot_tape_switches);

void iot_tape_get_status(struct iot_device *dev, struct iot_tape_status *status)
{
	struct iot_tape_drive *drive = dev->hw;
	struct iot_reel *reel = &drive->reel;

	memset(status, 0, sizeof(*status));
	status->online = !iot_fault_offline(dev);

	mutex_lock(&drive->lock);
	status->medium.capacity = drive->capacity;
	status->medium.used = reel->end.bytes;
	status->medium.objects = reel->end.object;
	status->medium.flags = (drive->loaded ? IOT_TAPE_LOADED : 0) |
			       (drive->protect ? IOT_TAPE_PROTECTED : 0) |
			       (drive->worm ? IOT_TAPE_WORM : 0);
	status->object = reel->head.object;
	status->block = reel->head.block;
	status->file = reel->head.file;
	status->density = drive->density;
	status->early_warning = iot_tape_past_warning(drive);
	status->buffered = drive->buffered;
	if (!iot_reel_at_start(reel)) {
		u32 word = iot_reel_previous(reel);

		status->after_filemark = word == IOT_REEL_FILEMARK;
		status->after_setmark = word == IOT_REEL_SETMARK;
	}
	mutex_unlock(&drive->lock);
}
EXPORT_SYMBOL_GPL(iot_tape_get_status);

unsigned int iot_tape_acknowledge(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;
	unsigned int events;

	mutex_lock(&drive->lock);
	events = drive->events;
	drive->events = 0;
	mutex_unlock(&drive->lock);
	return events;
}
EXPORT_SYMBOL_GPL(iot_tape_acknowledge);

int iot_tape_set_density(struct iot_device *dev, u64 code)
{
	struct iot_tape_drive *drive = dev->hw;
	int status = 0;

	if (code == DENSITY_DEFAULT || code == DENSITY_UNCHANGED)
		return 0;
	if (!density_supported(code))
		return -IOT_ENXIO_DENSITY_NOT_SUPPORTED;

	mutex_lock(&drive->lock);
	if (iot_reel_at_start(&drive->reel))
		drive->density = code;
	else if (code != drive->density)
		status = -IOT_ENXIO_CANNOT_CHANGE_DENSITY;
	mutex_unlock(&drive->lock);
	return status;
}
EXPORT_SYMBOL_GPL(iot_tape_set_density);

void iot_tape_set_buffered(struct iot_device *dev, bool buffered)
{
	struct iot_tape_drive *drive = dev->hw;

	mutex_lock(&drive->lock);
	drive->buffered = buffered && drive->buffer_size;
	/* A rule may have cut the power, and the buffer not yet been emptied. */
	if (iot_fault_offline(dev) != -IOT_EIO_POWER_FAILED)
		drive->synced = drive->reel.end.offset;
	mutex_unlock(&drive->lock);
}
EXPORT_SYMBOL_GPL(iot_tape_set_buffered);

void iot_tape_set_locked(struct iot_device *dev, bool locked)
{
	struct iot_tape_drive *drive = dev->hw;

	mutex_lock(&drive->lock);
	drive->locked = locked;
	mutex_unlock(&drive->lock);
}
EXPORT_SYMBOL_GPL(iot_tape_set_locked);

void iot_tape_set_protected(struct iot_device *dev, bool protect)
{
	struct iot_tape_drive *drive = dev->hw;

	mutex_lock(&drive->lock);
	drive->protect = protect;
	mutex_unlock(&drive->lock);
}
EXPORT_SYMBOL_GPL(iot_tape_set_protected);

void iot_tape_idle(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	mutex_lock(&drive->lock);
	iot_reel_trim(&drive->reel);
	mutex_unlock(&drive->lock);
}
EXPORT_SYMBOL_GPL(iot_tape_idle);

static void become_ready(struct iot_tape_drive *drive)
{
	WRITE_ONCE(drive->ready, true);
	iot_irq_raise(drive->dev);
}

static enum hrtimer_restart tape_timer(struct hrtimer *timer)
{
	become_ready(container_of(timer, struct iot_tape_drive, timer));
	return HRTIMER_NORESTART;
}

/* Moves the head to the oldest object that is still only in the buffer. */
static void seek_buffered(struct iot_tape_drive *drive)
{
	struct iot_reel *reel = &drive->reel;

	reel->head = reel->end;
	while (reel->head.offset > drive->synced) {
		u32 word = iot_reel_previous(reel);

		iot_reel_back(reel, word);
		if (reel->end.bytes - reel->head.bytes > drive->buffer_size) {
			iot_reel_forward(reel, word);
			break;
		}
		cond_resched();
	}
}

/* Some of the buffer reaches the tape, and the record under the head tears. */
static void tear(struct iot_reel *reel, u64 seed)
{
	u64 whole = reciprocal_scale(
		hash_64(seed, 32),
		min_t(u64, reel->end.object - reel->head.object, U32_MAX));
	u32 word;

	while (whole--) {
		iot_reel_forward(reel, iot_reel_next(reel));
		cond_resched();
	}
	word = iot_reel_next(reel);
	if (!iot_reel_is_mark(word) && !iot_reel_spoil(reel, word))
		iot_reel_forward(reel, word);
}

static void tape_power_cut(struct iot_device *dev, struct iot_power_cut *cut)
{
	struct iot_tape_drive *drive = dev->hw;
	struct iot_reel *reel = &drive->reel;

	mutex_lock(&drive->lock);
	drive->events |= IOT_TAPE_POWERED_UP;
	if (!iot_reel_at_start(reel))
		drive->events |= IOT_TAPE_POSITION_LOST;

	seek_buffered(drive);
	if (!iot_reel_at_end(reel)) {
		u64 safe = reel->head.bytes;

		if (cut->tear)
			tear(reel, cut->seed);
		cut->sectors_kept += DIV_ROUND_UP_ULL(reel->head.bytes - safe,
						      SECTOR_BYTES);
		cut->sectors_lost += DIV_ROUND_UP_ULL(
			reel->end.bytes - reel->head.bytes, SECTOR_BYTES);
		reel->end = reel->head;
		drive->events |= IOT_TAPE_DATA_LOST;
	}

	drive->synced = reel->end.offset;
	drive->locked = false;
	iot_reel_rewind(reel);
	become_ready(drive);
	mutex_unlock(&drive->lock);
}

/* Without the lock, whose holder may be in a page fault on a disk that hangs. */
static void tape_faults_changed(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	if (READ_ONCE(drive->held))
		iot_irq_raise(dev);
}

static const char *tape_fault_needs(struct iot_device *dev, unsigned int kind)
{
	struct iot_tape_drive *drive = dev->hw;

	if (kind == IOT_FAULT_NOFLUSH && !drive->buffer_size)
		return "a cache_size above 0";
	return NULL;
}

static u64 tape_media_size(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;
	u64 size;

	mutex_lock(&drive->lock);
	size = drive->reel.end.offset;
	mutex_unlock(&drive->lock);
	return size;
}

static ssize_t tape_media_read(struct iot_device *dev, u64 *offset,
			       void *buffer, size_t length)
{
	struct iot_tape_drive *drive = dev->hw;
	u64 size;

	mutex_lock(&drive->lock);
	size = drive->reel.end.offset;
	length = min_t(u64, length, size - min(*offset, size));
	if (length)
		iot_store_read(&drive->reel.store, *offset, buffer, length);
	mutex_unlock(&drive->lock);
	return length;
}

static int tape_media_load(struct iot_device *dev, struct iot_store *image,
			   u64 size, struct iot_report *why)
{
	struct iot_tape_drive *drive = dev->hw;
	int status;

	mutex_lock(&drive->lock);
	if (drive->locked)
		status = iot_fail(
			why, EBUSY,
			"the door of %s is locked; open it with mt unlock",
			dev->spec);
	else
		status = iot_reel_load(&drive->reel, image, size,
				       drive->capacity, why);
	if (!status) {
		drive->synced = drive->reel.end.offset;
		drive->loaded = true;
		drive->events &= IOT_TAPE_POWERED_UP;
		drive->events |= IOT_TAPE_NEW_MEDIUM;
	}
	mutex_unlock(&drive->lock);
	return status;
}

static int tape_plug(struct iot_device *dev, struct iot_report *why)
{
	struct iot_tape_drive *drive = dev->hw;

	if (!drive->warning)
		drive->warning = min_t(u64, drive->capacity / 16, SZ_64M);
	if (drive->warning >= drive->capacity)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"warning=%llu must be less than size=%llu",
				drive->warning, drive->capacity);
	if (!density_supported(drive->density))
		return iot_fail(
			why, IOT_ENXIO_DENSITY_NOT_SUPPORTED,
			"density=%#llx is not one of the hexadecimal codes %*ph",
			drive->density, (int)sizeof(densities), densities);

	drive->dev = dev;
	drive->buffered = drive->buffer_size;
	mutex_init(&drive->lock);
	hrtimer_setup(&drive->timer, tape_timer, CLOCK_MONOTONIC,
		      HRTIMER_MODE_REL);
	return iot_store_init(&drive->reel.store, dev);
}

static void tape_release(struct iot_device *dev)
{
	struct iot_tape_drive *drive = dev->hw;

	hrtimer_cancel(&drive->timer);
	iot_store_destroy(&drive->reel.store);
	mutex_destroy(&drive->lock);
}

static const char *const error_styles[] = {
	[IOT_TAPE_ERRORS_DGUX] = "dgux",
	[IOT_TAPE_ERRORS_LINUX] = "linux",
	NULL,
};

#define TAPE_OPTION(key, kind, member) \
	IOT_OPTION(key, kind, struct iot_tape_drive, member)

static const struct iot_option tape_options[] = {
	/* A record of one byte takes ten in the store. */
	{ TAPE_OPTION("size", SIZE, capacity), .preset = "4G", .min = SZ_4K,
	  .max = IOT_STORE_MAX / 16,
	  .help = "bytes of records that the tape holds" },
	{ TAPE_OPTION("warning", SIZE, warning), .min = 1,
	  .help = "distance of the early warning from the end; by default size/16, at most 64M" },
	{ TAPE_OPTION("block_size", SIZE, switches.block_size), .preset = "0",
	  .max = IOT_TAPE_MAX_RECORD,
	  .help = "size of fixed blocks, or 0 for variable ones" },
	{ TAPE_OPTION("density", NUMBER, density), .preset = "3",
	  .help = "SCSI density code; 1, 2 and 3 are 800, 1600 and 6250 bpi" },
	{ TAPE_OPTION("readonly", BOOL, protect), .preset = "no",
	  .help = "the tape is write-protected" },
	{ TAPE_OPTION("worm", BOOL, worm), .preset = "no",
	  .help = "the tape is write-once: it can be added to, but not overwritten or erased" },
	{ TAPE_OPTION("loaded", BOOL, loaded), .preset = "yes",
	  .help = "the tape is in the drive" },
	{ TAPE_OPTION("cache_size", SIZE, buffer_size), .preset = "1M",
	  .max = SZ_1G,
	  .help = "the drive's write buffer, which a power cut loses; 0 for none" },
	{ TAPE_OPTION("retries", NUMBER, switches.retries), .preset = "3",
	  .max = 100, .help = "how often a soft error is tried again" },
	{ TAPE_OPTION("errors", CHOICE, switches.errors), .preset = "dgux",
	  .choices = error_styles,
	  .help = "dgux, or linux for the errnos, filemarks and writev of Linux's st" },
	{}
};

static const struct iot_media_ops tape_media = {
	.size = tape_media_size,
	.read = tape_media_read,
	.load = tape_media_load,
};

const struct iot_model iot_tape_model = {
	.mnemonic = "st",
	.io_class = "tape",
	.description = "Emulated SCSI tape",
	.owner = THIS_MODULE,
	.parent = "scsi",
	.parameters = IOT_SCSI_ADDRESS,
	.size = sizeof(struct iot_tape_drive),
	.options = tape_options,
	.faults = IOT_FAULT_ALL | IOT_FAULT_IOPS | IOT_FAULT_GARBAGE |
		  IOT_FAULT_NOFLUSH | IOT_FAULT_POWERFAIL | IOT_FAULT_ERRNO |
		  IOT_FAULT_FOREVER,
	.media = &tape_media,
	.plug = tape_plug,
	.release = tape_release,
	.power_cut = tape_power_cut,
	.faults_changed = tape_faults_changed,
	.fault_needs = tape_fault_needs,
};
