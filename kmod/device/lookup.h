/* SPDX-License-Identifier: GPL-2.0 */
/* The plugged devices. All but the two that hold need the configuration lock. */
#ifndef IOT_DEVICE_LOOKUP_H
#define IOT_DEVICE_LOOKUP_H

#include <iotree/device.h>

#define IOT_DEVICES_MAX 65536

struct iot_spec;

int iot_device_reserve_iodn(struct iot_device *dev, u32 iodn,
			    struct iot_report *why);
void iot_device_list(struct iot_device *dev);
void iot_device_unlist(struct iot_device *dev);
int iot_spec_check_free(const struct iot_spec *spec, struct iot_report *why);
struct iot_device *iot_device_at(const struct iot_spec *spec);
struct iot_device *iot_device_by_spec(const char *text, struct iot_report *why);
struct iot_device *iot_device_by_iodn(u32 iodn, struct iot_report *why);
struct iot_device *iot_device_after(u32 iodn);
struct iot_device *iot_device_hold(u32 iodn, struct iot_report *why);
struct iot_device *iot_device_hold_after(u32 iodn);

/* The body must not remove @dev. */
#define iot_for_each_device(dev) \
	for (dev = iot_device_after(0); dev; dev = iot_device_after(dev->iodn))

#endif
