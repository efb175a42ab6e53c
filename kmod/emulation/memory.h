/* SPDX-License-Identifier: GPL-2.0 */
/* Limits on the memory that holds devices' data, beyond <iotree/model.h>. */
#ifndef IOT_EMULATION_MEMORY_H
#define IOT_EMULATION_MEMORY_H

#include <iotree/model.h>

u64 iot_memory_default_limit(void);
/* Uncharges a page of data now, and frees it once its readers have gone. */
void iot_memory_free_page_rcu(struct iot_device *dev, struct page *page);

#endif
