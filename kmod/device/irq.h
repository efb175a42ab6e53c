/* SPDX-License-Identifier: GPL-2.0 */
/* Interrupt lines. */
#ifndef IOT_DEVICE_IRQ_H
#define IOT_DEVICE_IRQ_H

#include <iotree/device.h>

int iot_line_create(struct iot_device *dev, struct iot_report *why);
void iot_line_destroy(struct iot_device *dev);
int iot_line_attach(struct iot_device *dev);
void iot_line_detach(struct iot_device *dev);
/* The Linux IRQ of the device's own line or its controller's, or -1. */
int iot_device_irq(const struct iot_device *dev);

#endif
