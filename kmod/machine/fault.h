/* SPDX-License-Identifier: GPL-2.0 */
/* A fault rule: fault_rule.c reads and writes them, and fault.c applies them. */
#ifndef IOT_MACHINE_FAULT_H
#define IOT_MACHINE_FAULT_H

#include "machine/machine.h"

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
	u64 every, chance, seed, count;
	u64 time, rate;
	bool heal, soft;

	u64 seen; /* operations that matched its op and range */
	u64 fired;
	u64 busy_until; /* bandwidth: when the bytes so far will have passed */
};

/* Appends the rules of @text to @rules and counts them; or appends nothing. */
int iot_rules_parse(const struct iot_model *model, const char *text,
		    struct list_head *rules, struct iot_report *why);
void iot_rules_free(struct list_head *rules);
void iot_rule_format(struct seq_buf *out, const struct iot_rule *rule);

#endif
