/* SPDX-License-Identifier: GPL-2.0 */
/* Reliability, availability and service: a device's counters and error log. */
#ifndef IOT_DEVICE_RAS_H
#define IOT_DEVICE_RAS_H

#include <iotree/device.h>

#include "device/trace.h"

/* Returns a tag for iot_account_end(). Any context. */
static inline u64 iot_account_start(struct iot_device *dev,
				    enum iot_operation op, u64 offset,
				    u32 length)
{
	if (likely(!rcu_access_pointer(dev->trace)))
		return 0;
	return iot_trace_record(dev, CF_TRACE_REQUEST, op, offset, length, 0,
				0);
}

void iot_account_failure(struct iot_device *dev, enum iot_operation op,
			 u64 offset, u32 length, int status);

/* @length is the count transferred, or after a failure the count asked for. */
static inline void iot_account_end(struct iot_device *dev,
				   enum iot_operation op, u64 offset,
				   u32 length, int status, u64 tag)
{
	if (unlikely(status)) {
		iot_account_failure(dev, op, offset, length, status);
		length = 0;
	} else {
		this_cpu_inc(dev->counters->count[op]);
		if (op <= IOT_OP_WRITE)
			this_cpu_add(
				dev->counters->count[IOT_COUNT_BYTES_READ + op],
				length);
	}
	if (unlikely(rcu_access_pointer(dev->trace)))
		iot_trace_record(dev, CF_TRACE_COMPLETION, op, offset, length,
				 status, tag);
}

void iot_ras_read(struct iot_device *dev, struct cf_ras *ras);

#endif
