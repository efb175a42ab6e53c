/* SPDX-License-Identifier: GPL-2.0 */
/* Statuses in words. */
#ifndef IOT_DEVICE_STATUS_H
#define IOT_DEVICE_STATUS_H

#include <iotree/device.h>

/* Gives @status a sentence about @subject, unless it has one; and returns it. */
int iot_explain(struct iot_report *why, int status, const char *subject);
/* Puts "@format: " before the sentence in @why. */
__printf(2, 3) void iot_report_prefix(struct iot_report *why,
				      const char *format, ...);

/* Whether a call sets a field that is kept for later versions. */
#define iot_reserved_used(call) \
	memchr_inv((call)->reserved, 0, sizeof((call)->reserved))

#endif
