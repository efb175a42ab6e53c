/* SPDX-License-Identifier: GPL-2.0 */
/* The iotree bus. */
#ifndef IOT_DEVICE_BUS_H
#define IOT_DEVICE_BUS_H

#include <iotree/device.h>

#include "compat/compat.h"

extern iot_bus_type iot_bus;

int iot_bus_init(void);
void iot_bus_exit(void);
void iot_bus_prepare(struct iot_device *dev, void (*release)(struct device *));

#endif
