/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fault rule. fault_rule.c reads and writes them. fault.c applies them as an
 * operation arrives, and fault_effect.c as it is carried out.
 */
#ifndef IOT_EMULATION_FAULT_RULE_H
#define IOT_EMULATION_FAULT_RULE_H

#include <iotree/model.h>
#include <linux/seq_buf.h>

#define IOT_PPM 1000000

/* Beyond enum iot_operation, for &iot_rule.op. */
#define IOT_OP_ANY (IOT_OP_CONTROL + 1)

/* In dev->rules, under dev->lock. A limit of 0 is no limit. */
struct iot_rule {
	struct list_head link;
	u32 id;
	unsigned int kind; /* one IOT_FAULT_* */

	unsigned int op;
	u64 start, length;
	u64 after, every, chance, seed, count;
	u64 time, max, rate;
	unsigned int error; /* for iot_rule_errno() */
	bool heal, soft, forever, tear, restore;

	u64 seen; /* operations that matched its op and range */
	u64 fired;
	u64 busy_until; /* bandwidth and iops: when all so far will have passed */
};

/* What errno= chose, or 0. */
int iot_rule_errno(const struct iot_rule *rule);

/* Appends the rules of @text to @rules and counts them; or appends nothing. */
int iot_rules_parse(const struct iot_model *model, const char *text,
		    struct list_head *rules, struct iot_report *why);
/* Refuses rules that could do nothing with the options that @dev has. */
int iot_rules_check_needs(struct iot_device *dev, struct list_head *rules,
			  struct iot_report *why);
void iot_rules_free(struct list_head *rules);
void iot_rule_format(struct seq_buf *out, const struct iot_rule *rule);
void iot_faults_format_kinds(struct seq_buf *out, unsigned int kinds);

#endif
