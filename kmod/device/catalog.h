/* SPDX-License-Identifier: GPL-2.0 */
/* The registered models and drivers, under the configuration lock. */
#ifndef IOT_DEVICE_CATALOG_H
#define IOT_DEVICE_CATALOG_H

#include <iotree/driver.h>
#include <iotree/model.h>

struct iot_model_entry {
	struct list_head link;
	const struct iot_model *model;
	atomic_t population; /* devices whose hardware is not yet released */
};

struct iot_driver_entry {
	struct list_head link;
	const struct iot_driver *driver;
	struct device_driver bus_driver;
	char mnemonic[CF_NAME_MAX]; /* of the model that came with it, if any */
};

extern struct list_head iot_models;
extern struct list_head iot_drivers;

struct iot_model_entry *iot_model_find(const char *mnemonic);
struct iot_driver_entry *iot_driver_find(const char *mnemonic);
struct iot_driver_entry *iot_driver_called(const char *name);

#endif
