/* SPDX-License-Identifier: GPL-2.0 */
/* Binding drivers to devices. */
#ifndef IOT_FRAMEWORK_BINDING_H
#define IOT_FRAMEWORK_BINDING_H

#include <iotree/device.h>

int iot_device_bind(struct iot_device *dev, unsigned int major,
		    unsigned int instance, struct iot_report *why);
int iot_device_unbind(struct iot_device *dev, struct iot_report *why);
void iot_device_hang_up(struct iot_device *dev);
/* Refuses further opens, unless a channel is open. */
int iot_device_seal(struct iot_device *dev, struct iot_report *why);
void iot_device_unseal(struct iot_device *dev);
void iot_device_retire_work(struct work_struct *work);

#endif
