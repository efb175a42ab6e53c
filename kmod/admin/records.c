// SPDX-License-Identifier: GPL-2.0
/* Making a set of attributes from the records that the tools send. */
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/uaccess.h>

#include "admin/admin.h"
#include "device/config_lock.h"

static void iot_admin_free(struct iot_admin_set *set)
{
	if (set)
		kvfree(set->records);
	kvfree(set);
}

static int iot_admin_compare(const void *left, const void *right)
{
	const struct iot_admin_entry *a = left, *b = right;

	return strcmp(a->target, b->target) ?: strcmp(a->label, b->label);
}

/* Returns the number of records, or a status. */
static int iot_admin_count(const char *records, size_t length,
			   struct iot_report *why)
{
	static const struct {
		const char *name;
		size_t least, size;
	} parts[] = {
		{ "target", 1, CF_ADMIN_TARGET_MAX },
		{ "label", 1, CF_ADMIN_LABEL_MAX },
		{ "value", 0, CF_ADMIN_VALUE_MAX },
	};
	size_t at = 0, used, i;
	int count;

	for (count = 0; at < length; count++) {
		for (i = 0; i < ARRAY_SIZE(parts); i++) {
			used = strnlen(records + at, length - at);
			if (used == length - at)
				return iot_fail(why, IOT_EINVAL_BAD_CALL,
						"attribute %d is cut short",
						count + 1);
			if (used < parts[i].least || used >= parts[i].size)
				return iot_fail(why, IOT_EINVAL_BAD_VALUE,
						"attribute %d: its %s is not %zu to %zu bytes long",
						count + 1, parts[i].name,
						parts[i].least,
						parts[i].size - 1);
			at += used + 1;
		}
	}
	return count;
}

static int iot_admin_index(struct iot_admin_set *set, struct iot_report *why)
{
	struct iot_admin_entry *entry, *end = set->entries + set->count;
	const char *next = set->records;

	for (entry = set->entries; entry < end; entry++) {
		entry->target = next;
		entry->label = entry->target + strlen(entry->target) + 1;
		entry->value = entry->label + strlen(entry->label) + 1;
		next = entry->value + strlen(entry->value) + 1;
	}
	sort(set->entries, set->count, sizeof(*entry), iot_admin_compare, NULL);
	for (entry = set->entries + 1; entry < end; entry++)
		if (!iot_admin_compare(entry - 1, entry))
			return iot_fail(why, IOT_EINVAL_BAD_VALUE,
					"%s is given twice for %s",
					entry->label, entry->target);
	return 0;
}

static struct iot_admin_set *iot_admin_read(const struct cf_admin *call,
					    struct iot_report *why)
{
	struct iot_admin_set *set;
	char *records;
	int status;

	if (!call->length)
		return NULL;
	records = vmemdup_user(u64_to_user_ptr(call->records), call->length);
	if (IS_ERR(records))
		return ERR_CAST(records);
	status = iot_admin_count(records, call->length, why);
	if (status < 0)
		goto free_records;
	if (status > CF_ADMIN_COUNT_MAX) {
		status = iot_fail(why, IOT_EINVAL_TABLE_FULL,
				  "there are more than the limit of %u attributes",
				  CF_ADMIN_COUNT_MAX);
		goto free_records;
	}
	set = kvmalloc(struct_size(set, entries, status), GFP_KERNEL);
	if (!set) {
		status = -ENOMEM;
		goto free_records;
	}
	set->records = records;
	set->length = call->length;
	set->count = status;
	status = iot_admin_index(set, why);
	if (!status)
		return set;

	kvfree(set);
free_records:
	kvfree(records);
	return ERR_PTR(status);
}

int iot_admin_replace(const struct cf_admin *call, struct iot_report *why)
{
	struct iot_admin_set *set;

	if (call->length > CF_ADMIN_BYTES_MAX)
		return iot_fail(why, IOT_EINVAL_TABLE_FULL,
				"the attributes take more than the limit of %u bytes",
				CF_ADMIN_BYTES_MAX);
	set = iot_admin_read(call, why);
	if (IS_ERR(set))
		return PTR_ERR(set);

	iot_config_lock();
	set = rcu_replace_pointer(iot_admin_current, set,
				  lockdep_is_held(&iot_config_mutex));
	iot_admin_follow(set);
	iot_config_unlock();
	if (set)
		synchronize_rcu();
	iot_admin_free(set);
	return 0;
}

void iot_admin_exit(void)
{
	iot_admin_free(rcu_dereference_protected(iot_admin_current, true));
}
