/* SPDX-License-Identifier: GPL-2.0 */
/* Stores, beyond <iotree/store.h>. */
#ifndef IOT_EMULATION_STORE_H
#define IOT_EMULATION_STORE_H

#include <iotree/store.h>

/* For an interrupt: the first says if the second would skip nothing, as it adds no page. */
bool iot_store_is_filled(struct iot_store *store, u64 offset, u64 length);
void iot_store_overwrite(struct iot_store *store, u64 offset, const void *buffer,
			 size_t length);
void iot_store_exit(void);

#endif
