// SPDX-License-Identifier: GPL-2.0
#include "compat/memory_map.h"

#include <linux/fs.h>
#include <linux/kstrtox.h>
#include <linux/mm.h>
#include <linux/string.h>

#ifdef IOT_HAVE_E820_RAW
int iot_compat_check_firmware_ram(u64 start, u64 end)
{
	u64 page;

	if (e820__mapped_raw_any(start, end, E820_TYPE_RESERVED))
		return -ERANGE;
	for (page = start; page < end; page += PAGE_SIZE) {
		u64 last = page + PAGE_SIZE - 1;

		if (!e820__mapped_raw_any(page, page + 1, E820_TYPE_RAM) ||
		    !e820__mapped_raw_any(last, last + 1, E820_TYPE_RAM))
			return -ERANGE;
	}
	return 0;
}
#elif defined(CONFIG_X86)
/*
 * Only KVM may call e820__mapped_raw_any() here. The one view of the map that
 * is left to a module is the ABI in /sys/firmware/memmap.
 */
#define FIELD_SIZE 32

struct map_entry {
	u64 first;
	u64 last;
	bool ram;
};

static int read_field(unsigned int index, const char *name, char *text)
{
	struct file *file;
	loff_t position = 0;
	ssize_t length;
	char path[48];

	snprintf(path, sizeof(path), "/sys/firmware/memmap/%u/%s", index, name);
	file = filp_open(path, O_RDONLY, 0);
	if (IS_ERR(file))
		return PTR_ERR(file);
	length = kernel_read(file, text, FIELD_SIZE - 1, &position);
	filp_close(file, NULL);
	if (length < 0)
		return length;
	text[length] = '\0';
	return 0;
}

static int read_entry(unsigned int index, struct map_entry *entry)
{
	char text[FIELD_SIZE];
	int error;

	error = read_field(index, "start", text) ?:
		kstrtou64(text, 0, &entry->first) ?:
		read_field(index, "end", text) ?:
		kstrtou64(text, 0, &entry->last) ?:
		read_field(index, "type", text);
	entry->ram = !error && sysfs_streq(text, "System RAM");
	return error;
}

/* The firmware's entries are sorted and merged, so one must hold it all. */
int iot_compat_check_firmware_ram(u64 start, u64 end)
{
	struct map_entry entry;
	unsigned int index;
	int error;

	for (index = 0; !(error = read_entry(index, &entry)); index++)
		if (entry.first <= start && start <= entry.last)
			return entry.ram && end - 1 <= entry.last ? 0 : -ERANGE;
	return error == -ENOENT && index ? -ERANGE : error;
}
#endif
