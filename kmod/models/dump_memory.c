// SPDX-License-Identifier: GPL-2.0
/* The hardware of dump(N): a range of RAM that was kept from the kernel at boot. */
#include <linux/bitmap.h>
#include <linux/io.h>
#include <linux/ioport.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_reserved_mem.h>
#include <linux/security.h>
#include <linux/sizes.h>

#include "compat/memory_map.h"
#include "models/dump_memory.h"
#include "models/models.h"

#define DUMP_SIZE_MAX SZ_64M
#define DUMP_RECORDS_MAX (DUMP_SIZE_MAX / IOT_DUMP_RECORD_SIZE)

struct iot_dump_memory {
	u64 address;
	u64 size;
	u64 volumes;
	void *base;
	struct mutex lock; /* orders the updates of @bad; no reader takes it */
	/* The bad ranges, by operation and record: the rules need a lock. */
	unsigned long bad[IOT_OP_WRITE + 1][BITS_TO_LONGS(DUMP_RECORDS_MAX)];
};

struct iot_dump_geometry iot_dump_memory_geometry(const struct iot_device *dev)
{
	const struct iot_dump_memory *memory = dev->hw;
	u32 volume_size = round_down((u32)memory->size / (u32)memory->volumes,
				     IOT_DUMP_RECORD_SIZE);

	return (struct iot_dump_geometry){ volume_size,
					   volume_size * memory->volumes };
}

int iot_dump_memory_transfer(struct iot_device *dev, enum iot_operation op,
			     u64 offset, void *buffer, size_t length)
{
	struct iot_dump_memory *memory = dev->hw;

	if (offset >= memory->size ||
	    offset % IOT_DUMP_RECORD_SIZE + length > IOT_DUMP_RECORD_SIZE ||
	    test_bit(offset / IOT_DUMP_RECORD_SIZE, memory->bad[op]))
		return -IOT_EIO_HARD_IO_ERROR;

	if (op == IOT_OP_READ) {
		memcpy(buffer, memory->base + offset, length);
		return 0;
	}
	if (buffer)
		memcpy(memory->base + offset, buffer, length);
	else
		memset(memory->base + offset, 0, length);
	/* A reset would lose what is still in the write-combining buffers. */
	wmb();
	return 0;
}

static void dump_faults_changed(struct iot_device *dev)
{
	struct iot_dump_memory *memory = dev->hw;
	enum iot_operation op;
	u64 offset;

	mutex_lock(&memory->lock);
	for (offset = 0; offset < memory->size; offset += IOT_DUMP_RECORD_SIZE) {
		for (op = IOT_OP_READ; op <= IOT_OP_WRITE; op++)
			assign_bit(offset / IOT_DUMP_RECORD_SIZE,
				   memory->bad[op],
				   iot_fault_covers(dev, op, offset,
						    IOT_DUMP_RECORD_SIZE));
		cond_resched();
	}
	mutex_unlock(&memory->lock);
}

#ifdef CONFIG_X86
#define DUMP_HOW_TO_RESERVE "by booting with memmap=SIZE$ADDRESS"

/* memmap= leaves a range in the firmware's map and takes it from the kernel's. */
static int dump_check_reserved(u64 start, u64 end)
{
	if (e820__mapped_any(start, end, E820_TYPE_RAM))
		return -ERANGE;
	return iot_compat_check_firmware_ram(start, end);
}
#else
#define DUMP_COMPATIBLE "iotree,dump"
#define DUMP_HOW_TO_RESERVE \
	"with a no-map node in /reserved-memory, compatible with " DUMP_COMPATIBLE

static int dump_check_reserved(u64 start, u64 end)
{
	struct device_node *node;

	for_each_compatible_node(node, NULL, DUMP_COMPATIBLE) {
		const struct reserved_mem *range = of_reserved_mem_lookup(node);

		if (range && range->base <= start &&
		    end - range->base <= range->size) {
			of_node_put(node);
			return 0;
		}
	}
	return -ERANGE;
}
#endif

/*
 * It is not enough that the kernel does not use the range. The same is true of
 * the firmware's memory and of devices, and writing there could wreck the host.
 */
static int dump_check_range(u64 start, u64 size, struct iot_report *why)
{
	int status = -ERANGE;

	if (region_intersects(start, size, IORESOURCE_SYSTEM_RAM,
			      IORES_DESC_NONE) == REGION_DISJOINT)
		status = dump_check_reserved(start, start + size);
	if (status == -ERANGE)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%#llx-%#llx is not reserved memory; reserve a range of System RAM %s",
				start, start + size - 1, DUMP_HOW_TO_RESERVE);
	if (status)
		return iot_fail(why, -status,
				"cannot read /sys/firmware/memmap to check that %#llx is RAM",
				start);
	return 0;
}

static int dump_check(struct iot_device *dev, struct iot_report *why)
{
	struct iot_dump_memory *memory = dev->hw;

	if (!memory->address || !memory->size)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"%s needs the address= and size= of memory reserved %s",
				dev->spec, DUMP_HOW_TO_RESERVE);
	if (!PAGE_ALIGNED(memory->address | memory->size))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"address= and size= must be multiples of %lu",
				PAGE_SIZE);
	if (!iot_dump_memory_geometry(dev).size)
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"size=%llu is too small for %llu volumes of 4K",
				memory->size, memory->volumes);
	if (security_locked_down(LOCKDOWN_DEV_MEM))
		return iot_fail(why, EPERM,
				"the kernel is locked down, so it keeps physical memory to itself");
	return dump_check_range(memory->address, memory->size, why);
}

static int dump_plug(struct iot_device *dev, struct iot_report *why)
{
	struct iot_dump_memory *memory = dev->hw;
	int status = dump_check(dev, why);

	if (status)
		return status;
	if (!request_mem_region(memory->address, memory->size, KBUILD_MODNAME))
		return iot_fail(why, EBUSY,
				"the memory at %#llx is in use; see /proc/iomem",
				memory->address);
	/* Not cached, for a reset does not write the caches back. */
	memory->base = memremap(memory->address, memory->size, MEMREMAP_WC);
	if (!memory->base) {
		release_mem_region(memory->address, memory->size);
		return -ENOMEM;
	}
	mutex_init(&memory->lock);
	dump_faults_changed(dev);
	return 0;
}

static void dump_release(struct iot_device *dev)
{
	struct iot_dump_memory *memory = dev->hw;

	mutex_destroy(&memory->lock);
	memunmap(memory->base);
	release_mem_region(memory->address, memory->size);
}

#define DUMP_OPTION(key, kind, member) \
	IOT_OPTION(key, kind, struct iot_dump_memory, member)

static const struct iot_option dump_options[] = {
	{ DUMP_OPTION("address", SIZE, address), .min = SZ_1M,
	  .max = PHYS_ADDR_MAX - DUMP_SIZE_MAX,
	  .help = "where the reserved memory starts" },
	{ DUMP_OPTION("size", SIZE, size), .min = IOT_DUMP_RECORD_SIZE,
	  .max = DUMP_SIZE_MAX, .help = "how much of it to use" },
	{ DUMP_OPTION("volumes", NUMBER, volumes), .preset = "4", .min = 1,
	  .max = 256,
	  .help = "equal parts; after an error a dump goes on in the next" },
	{}
};

const struct iot_model iot_dump_model = {
	.mnemonic = "dump",
	.io_class = "dump",
	.description = "Crash dump device in reserved memory",
	.owner = THIS_MODULE,
	.size = sizeof(struct iot_dump_memory),
	.options = dump_options,
	.faults = IOT_FAULT_BAD,
	.plug = dump_plug,
	.release = dump_release,
	.faults_changed = dump_faults_changed,
};
