/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the module needs from the administrator's attributes. */
#ifndef IOT_ADMIN_ADMIN_H
#define IOT_ADMIN_ADMIN_H

#include <iotree/attributes.h>

struct iot_report;

/* lookup.c. A set never changes once it is made, and NULL is the empty one. */
struct iot_admin_entry {
	const char *target;
	const char *label;
	const char *value;
};

struct iot_admin_set {
	char *records; /* as they came, which the entries point into */
	size_t length;
	size_t count;
	struct iot_admin_entry entries[]; /* by target, then label */
};

/* Read under RCU or the configuration lock, and replaced under that lock. */
extern struct iot_admin_set __rcu *iot_admin_current;
/* The current set, for the holder of the configuration lock. */
const struct iot_admin_set *iot_admin_locked(void);

/* The attributes of one target: returns how many, and the first in @first. */
size_t iot_admin_of(const struct iot_admin_set *set, const char *target,
		    const struct iot_admin_entry **first);
const char *iot_admin_find(const struct iot_admin_set *set, const char *target,
			   const char *label);
/* The name by which the attributes of its driver go, bound or not. */
const char *iot_admin_driver_name(const struct iot_device *dev);
/* The device's own, else that of a vertex above it, else its driver's. */
const char *iot_admin_nearest(const struct iot_admin_set *set,
			      const struct iot_device *dev, const char *label);
int iot_admin_parse_number(const char *text, u64 *number);

/* records.c */
/* Takes the configuration lock, and brings every device to the new set. */
int iot_admin_replace(const struct cf_admin *call, struct iot_report *why);
void iot_admin_exit(void);

/* effects.c; under the configuration lock */
/* The memory node for a device that is being plugged in. */
int iot_admin_node(const struct iot_device *dev);
/* Gives a new device's own interrupt line, if any, its affinity and priority. */
void iot_admin_start_line(struct iot_device *dev);
bool iot_admin_excludes(const char *driver);
/* Brings every device from the set @old to the current one. */
void iot_admin_follow(const struct iot_admin_set *old);

#endif
