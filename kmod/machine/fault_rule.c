// SPDX-License-Identifier: GPL-2.0
/* Fault rules as text. */
#include <linux/slab.h>

#include "machine/fault.h"

#define IOT_HOUR (3600ULL * NSEC_PER_SEC)

/* In the order of the IOT_FAULT_* bits. */
static const char *const iot_kinds[] = { "bad",	 "error",   "latency", "bandwidth",
					 "hang", "corrupt", "drop",    "offline" };

static const char *const iot_ops[] = { "read",	  "write", "flush", "discard",
				       "control", "any",   NULL };

#define IOT_RULE_KEY(name, type) IOT_OPTION(#name, type, struct iot_rule, name)

static const struct iot_option iot_selector_keys[] = {
	{ IOT_RULE_KEY(op, CHOICE), .choices = iot_ops, .preset = "any" },
	{ IOT_RULE_KEY(start, SIZE), .max = S64_MAX },
	{ IOT_RULE_KEY(length, SIZE), .min = 1, .max = S64_MAX },
	{ IOT_RULE_KEY(every, NUMBER), .min = 1 },
	{ IOT_RULE_KEY(chance, PERCENT), .min = 1, .max = IOT_PPM },
	{ IOT_RULE_KEY(seed, NUMBER) },
	{ IOT_RULE_KEY(count, NUMBER), .min = 1 },
	{}
};

static const struct iot_option iot_bad_keys[] = {
	{ IOT_RULE_KEY(heal, BOOL) },
	{}
};

static const struct iot_option iot_error_keys[] = {
	{ IOT_RULE_KEY(soft, BOOL) },
	{}
};

static const struct iot_option iot_latency_keys[] = {
	{ IOT_RULE_KEY(time, TIME), .min = 1, .max = IOT_HOUR },
	{}
};

static const struct iot_option iot_bandwidth_keys[] = {
	{ IOT_RULE_KEY(rate, SIZE), .min = 1 },
	{}
};

static const struct iot_option *iot_kind_keys(unsigned int kind)
{
	switch (kind) {
	case IOT_FAULT_BAD:
		return iot_bad_keys;
	case IOT_FAULT_ERROR:
		return iot_error_keys;
	case IOT_FAULT_LATENCY:
		return iot_latency_keys;
	case IOT_FAULT_BANDWIDTH:
		return iot_bandwidth_keys;
	default:
		return NULL;
	}
}

void iot_faults_format_kinds(struct seq_buf *out, unsigned int kinds)
{
	const char *separator = "";
	size_t i;

	for (i = 0; i < ARRAY_SIZE(iot_kinds); i++) {
		if (kinds & BIT(i)) {
			seq_buf_printf(out, "%s%s", separator, iot_kinds[i]);
			separator = " ";
		}
	}
}

static const char *iot_rule_flaw(const struct iot_rule *rule)
{
	bool data = rule->op == IOT_OP_ANY || rule->op <= IOT_OP_WRITE;

	if (rule->kind == IOT_FAULT_BAD && !rule->length)
		return "needs length=SIZE";
	if (rule->kind == IOT_FAULT_LATENCY && !rule->time)
		return "needs time=TIME";
	if (rule->kind == IOT_FAULT_BANDWIDTH && !rule->rate)
		return "needs rate=SIZE, in bytes a second";
	if (rule->heal && rule->op == IOT_OP_WRITE)
		return "heals on a write, so it cannot fail writes";
	if (!data && (rule->kind & (IOT_FAULT_BAD | IOT_FAULT_BANDWIDTH |
				    IOT_FAULT_CORRUPT | IOT_FAULT_DROP)))
		return "applies only to reads and writes";
	if ((rule->start || rule->length) &&
	    (rule->op == IOT_OP_FLUSH || rule->op == IOT_OP_CONTROL))
		return "is for an operation that has no range";
	return NULL;
}

static int iot_rule_parse(struct iot_rule *rule, const struct iot_model *model,
			  char *line, struct iot_report *why)
{
	struct iot_option_set sets[] = { { NULL, rule },
					 { iot_selector_keys, rule } };
	const char *name = strsep(&line, " \t");
	int status, kind = match_string(iot_kinds, ARRAY_SIZE(iot_kinds), name);
	char known[CF_SPEC_MAX] = "none";
	struct seq_buf kinds;
	const char *flaw;

	if (kind < 0 || !(model->faults & BIT(kind))) {
		seq_buf_init(&kinds, known, sizeof(known));
		iot_faults_format_kinds(&kinds, model->faults);
		return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
				"'%.32s' is not a fault of %s devices, which have: %s",
				name, model->mnemonic, known);
	}
	rule->kind = BIT(kind);
	if (rule->kind == IOT_FAULT_OFFLINE && line)
		return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
				"an offline rule takes no keys");
	sets[0].table = iot_kind_keys(rule->kind);
	status = iot_options_parse(sets, ARRAY_SIZE(sets), line ?: "", why);
	if (status)
		return status;
	flaw = iot_rule_flaw(rule);
	if (flaw)
		return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE, "this %s rule %s",
				name, flaw);
	return 0;
}

void iot_rules_free(struct list_head *rules)
{
	struct iot_rule *rule, *next;

	list_for_each_entry_safe(rule, next, rules, link)
		kfree(rule);
	INIT_LIST_HEAD(rules);
}

int iot_rules_parse(const struct iot_model *model, const char *text,
		    struct list_head *rules, struct iot_report *why)
{
	char *copy = kstrdup(text, GFP_KERNEL);
	char *line, *rest = copy;
	int status = 0, count = 0;
	struct iot_rule *rule;
	LIST_HEAD(parsed);

	if (!copy)
		return -ENOMEM;
	while (!status && (line = strsep(&rest, "\n"))) {
		line = strim(line);
		if (!*line)
			continue;
		rule = kzalloc(sizeof(*rule), GFP_KERNEL);
		if (!rule) {
			status = -ENOMEM;
			break;
		}
		list_add_tail(&rule->link, &parsed);
		status = iot_rule_parse(rule, model, line, why);
		if (count++ && status)
			iot_report_prefix(why, "rule %d", count);
	}
	kfree(copy);
	if (status)
		iot_rules_free(&parsed);
	list_splice_tail(&parsed, rules);
	return status ?: count;
}

/* Leaves out what is at its default, so that the text can be given again. */
static void iot_rule_format_keys(struct seq_buf *out, const struct iot_rule *rule,
				 const struct iot_option *key)
{
	for (; key && key->key; key++) {
		if (key->type == IOT_OPTION_CHOICE ?
			    rule->op == IOT_OP_ANY :
			    !memchr_inv((const void *)rule + key->offset, 0,
					key->size))
			continue;
		seq_buf_printf(out, " %s=", key->key);
		iot_option_format(out, key, rule);
	}
}

void iot_rule_format(struct seq_buf *out, const struct iot_rule *rule)
{
	iot_faults_format_kinds(out, rule->kind);
	iot_rule_format_keys(out, rule, iot_selector_keys);
	iot_rule_format_keys(out, rule, iot_kind_keys(rule->kind));
}
