/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the administrator has said in DEVICE_ADMIN and DRIVER_ADMIN statements.
 * A driver asks from its configure routine, and again from admin_changed.
 * These work in any context.
 */
#ifndef IOTREE_ATTRIBUTES_H
#define IOTREE_ATTRIBUTES_H

#include <iotree/admin.h>
#include <linux/types.h>

struct iot_device;
struct iot_driver;

/*
 * Each copies the value of @label and returns its length, -ENODATA if there is
 * none, or -ERANGE if it does not fit. CF_ADMIN_VALUE_MAX bytes always do.
 */
int iot_device_admin(const struct iot_device *dev, const char *label,
		     char *value, size_t size);
int iot_driver_admin(const struct iot_driver *driver, const char *label,
		     char *value, size_t size);
/* For any other vertex: @path starts with "/hw/". */
int iot_path_admin(const char *path, const char *label, char *value,
		   size_t size);

/*
 * A decimal or 0x number, from the nearest that has @label: the device, the
 * vertices above it, or its driver. Returns 0, -ENODATA or -EINVAL.
 */
int iot_admin_number(const struct iot_device *dev, const char *label,
		     u64 *number);

#endif
