/* SPDX-License-Identifier: GPL-2.0 */
/* Power cuts. */
#ifndef IOT_EMULATION_POWER_H
#define IOT_EMULATION_POWER_H

#include <iotree/model.h>
#include <linux/xarray.h>

/* Under the configuration lock. @chosen maps IODNs to their devices. */
unsigned int iot_power_cut(struct xarray *chosen, struct iot_power_cut *cut);
int iot_power_check_restore(struct xarray *chosen, struct iot_report *why);
unsigned int iot_power_restore(struct xarray *chosen);
/* Under dev->lock instead. */
bool iot_power_is_off(struct iot_device *dev);
void iot_power_begin_outage(struct iot_device *dev, bool tear, u64 seed,
			    bool restore);
/* Under neither. */
void iot_power_finish_outage(struct work_struct *work);

#endif
