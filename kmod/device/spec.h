/* SPDX-License-Identifier: GPL-2.0 */
/* Device specifications. Everything here runs under the configuration lock. */
#ifndef IOT_DEVICE_SPEC_H
#define IOT_DEVICE_SPEC_H

#include <linux/seq_buf.h>

#include "device/catalog.h"

/* The most controllers that can be above a device. */
#define IOT_SPEC_DEPTH 4

struct iot_spec {
	struct iot_model_entry *entry;
	u32 number[IOT_SPEC_NUMBERS];
	int code; /* or -1 */
	char canonical[CF_SPEC_MAX];
	char parent[CF_SPEC_MAX]; /* as typed, or empty */
	char name[CF_NAME_MAX];
	char hw_path[CF_PATH_MAX];
};

int iot_spec_parse(struct iot_spec *spec, const char *text,
		   struct iot_report *why);
void iot_spec_usage(struct seq_buf *out, const struct iot_model *model);

#endif
