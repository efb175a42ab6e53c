/* SPDX-License-Identifier: GPL-2.0 */
/* What every device has, beyond <iotree/device.h>. */
#ifndef IOT_DEVICE_DEVICE_H
#define IOT_DEVICE_DEVICE_H

#include <iotree/model.h>

extern const struct iot_option iot_device_options[];

/* Frees a device whose model has nothing left in it, or never had. */
void iot_device_free(struct iot_device *dev);

/* Works dev->faulty out anew. Under dev->lock. */
void iot_device_rearm_faults(struct iot_device *dev);
/* Calls faults_changed for @dev and every unit below it. */
void iot_device_announce_faults(struct iot_device *dev);

#endif
