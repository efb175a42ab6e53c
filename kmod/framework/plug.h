/* SPDX-License-Identifier: GPL-2.0 */
/* Plugging hardware in and pulling it out, under the configuration lock. */
#ifndef IOT_FRAMEWORK_PLUG_H
#define IOT_FRAMEWORK_PLUG_H

#include <iotree/model.h>

struct iot_plug {
	const char *spec;
	const char *options;
	u32 iodn; /* or 0 */
	u32 iocn; /* or 0 */
};

struct iot_device *iot_device_plug(const struct iot_plug *plug,
				   struct iot_report *why);
int iot_device_remove(struct iot_device *dev, struct iot_report *why);
void iot_device_pull(struct iot_device *dev);

#endif
