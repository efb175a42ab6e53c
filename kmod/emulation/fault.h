/* SPDX-License-Identifier: GPL-2.0 */
/* A device's fault rules, and whether one applies to an operation. */
#ifndef IOT_EMULATION_FAULT_H
#define IOT_EMULATION_FAULT_H

#include <iotree/model.h>
#include <linux/seq_buf.h>

#include "emulation/fault_rule.h"

struct iot_access {
	enum iot_operation op;
	u64 start, end;
};

/* Whether the rule's op and range take in @access. */
bool iot_rule_selects(const struct iot_rule *rule, const struct iot_access *access);
/* Counts @access towards the rule, and a firing against @subject. */
bool iot_rule_fires(struct iot_rule *rule, struct iot_device *subject,
		    const struct iot_access *access);

int iot_faults_add(struct iot_device *dev, const char *text, u32 *last_id,
		   struct iot_report *why);
int iot_faults_check(const struct iot_model *model, const char *text,
		     struct iot_report *why);
int iot_faults_clear(struct iot_device *dev, u32 id, struct iot_report *why);
void iot_faults_format(struct seq_buf *out, struct iot_device *dev);

#endif
