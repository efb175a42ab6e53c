/* SPDX-License-Identifier: GPL-2.0 */
/* Rings of requests. @owner is the descriptor that a ring belongs to. */
#ifndef IOT_DEVICE_TRACE_H
#define IOT_DEVICE_TRACE_H

#include <iotree/device.h>
#include <linux/mm_types.h>

int iot_trace_add(struct iot_device *dev, const void *owner,
		  struct cf_buff *call, struct iot_report *why);
int iot_trace_delete(u32 iodn, const void *owner, struct iot_report *why);
void iot_trace_end_device(struct iot_device *dev);
void iot_trace_end_owner(const void *owner);
int iot_trace_mmap(const void *owner, struct vm_area_struct *vma);

u64 iot_trace_record(struct iot_device *dev, u16 event, enum iot_operation op,
		     u64 offset, u32 length, int status, u64 request);

#endif
