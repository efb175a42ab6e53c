// SPDX-License-Identifier: GPL-2.0
/* The tables of models and drivers, which framework/registry.c fills. */
#include "device/catalog.h"
#include "device/config_lock.h"

LIST_HEAD(iot_models);
LIST_HEAD(iot_drivers);

struct iot_model_entry *iot_model_find(const char *mnemonic)
{
	struct iot_model_entry *entry;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(entry, &iot_models, link)
		if (!strcmp(entry->model->mnemonic, mnemonic))
			return entry;
	return NULL;
}

struct iot_driver_entry *iot_driver_called(const char *name)
{
	struct iot_driver_entry *entry;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(entry, &iot_drivers, link)
		if (!strcmp(entry->driver->name, name))
			return entry;
	return NULL;
}

/* A model's own driver: the one registered with it, or else named after it. */
struct iot_driver_entry *iot_driver_find(const char *mnemonic)
{
	struct iot_driver_entry *entry;

	list_for_each_entry(entry, &iot_drivers, link)
		if (!strcmp(entry->mnemonic, mnemonic))
			return entry;
	return iot_driver_called(mnemonic);
}
