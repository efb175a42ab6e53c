// SPDX-License-Identifier: GPL-2.0
/* Looking the administrator's attributes up. */
#include <iotree/driver.h>
#include <iotree/model.h>
#include <linux/rcupdate.h>

#include "admin/admin.h"
#include "device/config_lock.h"

#define IOT_HW_PREFIX "/hw"
#define IOT_HW_PATH_SIZE (sizeof(IOT_HW_PREFIX) + CF_PATH_MAX)

struct iot_admin_set __rcu *iot_admin_current;

const struct iot_admin_set *iot_admin_locked(void)
{
	return rcu_dereference_protected(iot_admin_current,
					 lockdep_is_held(&iot_config_mutex));
}

/* The index of the first entry that does not sort before the two. */
static size_t iot_admin_search(const struct iot_admin_set *set,
			       const char *target, const char *label)
{
	size_t low = 0, high = set->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct iot_admin_entry *entry = &set->entries[middle];

		if ((strcmp(entry->target, target) ?:
			     strcmp(entry->label, label)) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

size_t iot_admin_of(const struct iot_admin_set *set, const char *target,
		    const struct iot_admin_entry **first)
{
	size_t start, end;

	if (!set)
		return 0;
	start = iot_admin_search(set, target, "");
	end = start;
	while (end < set->count && !strcmp(set->entries[end].target, target))
		end++;
	*first = set->entries + start;
	return end - start;
}

const char *iot_admin_find(const struct iot_admin_set *set, const char *target,
			   const char *label)
{
	const struct iot_admin_entry *entry;
	size_t index;

	if (!set)
		return NULL;
	index = iot_admin_search(set, target, label);
	if (index == set->count)
		return NULL;
	entry = &set->entries[index];
	if (strcmp(entry->target, target) || strcmp(entry->label, label))
		return NULL;
	return entry->value;
}

const char *iot_admin_driver_name(const struct iot_device *dev)
{
	if (dev->driver)
		return dev->driver->name;
	return dev->chosen_driver[0] ? dev->chosen_driver : dev->model->mnemonic;
}

const char *iot_admin_nearest(const struct iot_admin_set *set,
			      const struct iot_device *dev, const char *label)
{
	char path[IOT_HW_PATH_SIZE];
	const char *value;
	char *slash;

	if (!set)
		return NULL;
	snprintf(path, sizeof(path), IOT_HW_PREFIX "%s", dev->hw_path);
	while ((slash = strrchr(path, '/'))) {
		value = iot_admin_find(set, path, label);
		if (value)
			return value;
		*slash = '\0';
	}
	return iot_admin_find(set, iot_admin_driver_name(dev), label);
}

/* A leading zero does not mean octal. */
int iot_admin_parse_number(const char *text, u64 *number)
{
	if (!text)
		return -ENODATA;
	if (kstrtou64(text, strncasecmp(text, "0x", 2) ? 10 : 16, number))
		return -EINVAL;
	return 0;
}

int iot_path_admin(const char *path, const char *label, char *value,
		   size_t size)
{
	const char *found;
	int length;

	rcu_read_lock();
	found = iot_admin_find(rcu_dereference(iot_admin_current), path, label);
	length = found ? strscpy(value, found, size) : -ENODATA;
	rcu_read_unlock();
	return length == -E2BIG ? -ERANGE : length;
}
EXPORT_SYMBOL_GPL(iot_path_admin);

int iot_device_admin(const struct iot_device *dev, const char *label,
		     char *value, size_t size)
{
	char path[IOT_HW_PATH_SIZE];

	snprintf(path, sizeof(path), IOT_HW_PREFIX "%s", dev->hw_path);
	return iot_path_admin(path, label, value, size);
}
EXPORT_SYMBOL_GPL(iot_device_admin);

int iot_driver_admin(const struct iot_driver *driver, const char *label,
		     char *value, size_t size)
{
	return iot_path_admin(driver->name, label, value, size);
}
EXPORT_SYMBOL_GPL(iot_driver_admin);

int iot_admin_number(const struct iot_device *dev, const char *label,
		     u64 *number)
{
	const char *text;
	int err;

	rcu_read_lock();
	text = iot_admin_nearest(rcu_dereference(iot_admin_current), dev, label);
	err = iot_admin_parse_number(text, number);
	rcu_read_unlock();
	return err;
}
EXPORT_SYMBOL_GPL(iot_admin_number);
