/* SPDX-License-Identifier: GPL-2.0 */
/* Crash dumps. Everything here runs under the configuration lock. */
#ifndef IOT_FRAMEWORK_CRASH_DUMP_H
#define IOT_FRAMEWORK_CRASH_DUMP_H

#include <iotree/device.h>
#include <iotree/dump.h>

/* A configured device is a destination if its driver has the dump routines. */
int iot_dump_attach(struct iot_device *dev);
void iot_dump_detach(struct iot_device *dev);

/* Dumps the running kernel's log, and fills in the answers of @call. */
int iot_dump_live(struct cf_dump *call, struct iot_report *why);

#endif
