/* SPDX-License-Identifier: GPL-2.0 */
/* Asynchronous operations, beyond <iotree/driver.h>. */
#ifndef IOT_FRONTENDS_ASYNC_IO_H
#define IOT_FRONTENDS_ASYNC_IO_H

#include <iotree/driver.h>

int iot_channel_flush_cache(struct iot_channel *channel);

#endif
