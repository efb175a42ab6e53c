/* SPDX-License-Identifier: GPL-2.0 */
/* The lock around every change to the emulated machine. */
#ifndef IOT_DEVICE_CONFIG_LOCK_H
#define IOT_DEVICE_CONFIG_LOCK_H

#include <iotree/device.h>
#include <linux/mutex.h>

/*
 * The configuration lock: guards the tables of models, drivers, majors and
 * profiles, and which devices are plugged and configured. No open, close or
 * I/O takes it. It is held around add_disk() and del_gendisk(), and so comes
 * before a disk's open_mutex.
 */
extern struct mutex iot_config_mutex;

/*
 * Takes it, once devices that were waiting for their last close have retired,
 * and the power cuts that rules have begun are complete.
 */
void iot_config_lock(void);

static inline void iot_config_unlock(void)
{
	mutex_unlock(&iot_config_mutex);
}

/* Any context. They queue dev->retire and dev->outage.work, which take the lock. */
void iot_device_retire_later(struct iot_device *dev);
void iot_device_finish_outage_later(struct iot_device *dev);

int iot_config_lock_init(void);
void iot_config_lock_exit(void);

#endif
