// SPDX-License-Identifier: GPL-2.0
/* Fault rules as text. */
#include <linux/slab.h>

#include "device/options.h"
#include "device/status.h"
#include "emulation/fault_rule.h"

#define IOT_HOUR (3600ULL * NSEC_PER_SEC)

/* In the order of the IOT_FAULT_* bits. */
static const char *const iot_kinds[] = {
	"bad",	"error",   "latency", "bandwidth", "hang",    "corrupt",
	"drop", "offline", "iops",    "garbage",   "noflush", "powerfail",
};

static const char *const iot_ops[] = { "read",	  "write", "flush", "discard",
				       "control", "any",   NULL };

/* Those that the block layer can carry. Each list ends with the choice of none. */
static const char *const iot_errno_names[] = {
	"EIO",	     "ENOSPC", "ETIMEDOUT", "ENODATA",	  "ENOLINK",
	"EREMOTEIO", "EBADE",  "EILSEQ",    "EOPNOTSUPP", NULL,
};

static const int iot_errnos[ARRAY_SIZE(iot_errno_names)] = {
	EIO,	   ENOSPC, ETIMEDOUT, ENODATA,	  ENOLINK,
	EREMOTEIO, EBADE,  EILSEQ,    EOPNOTSUPP, 0,
};

static const struct iot_rule iot_default_rule = {
	.op = IOT_OP_ANY,
	.error = ARRAY_SIZE(iot_errnos) - 1,
};

#define IOT_RULE_KEY(name, type) IOT_OPTION(#name, type, struct iot_rule, name)
#define IOT_ERRNO_KEY \
	IOT_OPTION("errno", CHOICE, struct iot_rule, error), .choices = iot_errno_names

static const struct iot_option iot_selector_keys[] = {
	{ IOT_RULE_KEY(op, CHOICE), .choices = iot_ops },
	{ IOT_RULE_KEY(start, SIZE), .max = S64_MAX },
	{ IOT_RULE_KEY(length, SIZE), .min = 1, .max = S64_MAX },
	{ IOT_RULE_KEY(after, NUMBER) },
	{ IOT_RULE_KEY(every, NUMBER), .min = 1 },
	{ IOT_RULE_KEY(chance, PERCENT), .min = 1, .max = IOT_PPM },
	{ IOT_RULE_KEY(seed, NUMBER) },
	{ IOT_RULE_KEY(count, NUMBER), .min = 1 },
	{}
};

static const struct iot_option iot_bad_keys[] = {
	{ IOT_RULE_KEY(heal, BOOL) },
	{ IOT_ERRNO_KEY },
	{}
};

static const struct iot_option iot_error_keys[] = {
	{ IOT_RULE_KEY(soft, BOOL) },
	{ IOT_ERRNO_KEY },
	{}
};

static const struct iot_option iot_latency_keys[] = {
	{ IOT_RULE_KEY(time, TIME), .max = IOT_HOUR },
	{ IOT_RULE_KEY(max, TIME), .min = 1, .max = IOT_HOUR },
	{}
};

static const struct iot_option iot_bandwidth_keys[] = {
	{ IOT_RULE_KEY(rate, SIZE), .min = 1 },
	{}
};

static const struct iot_option iot_hang_keys[] = {
	{ IOT_RULE_KEY(forever, BOOL) },
	{}
};

static const struct iot_option iot_iops_keys[] = {
	{ IOT_RULE_KEY(rate, NUMBER), .min = 1, .max = NSEC_PER_SEC },
	{}
};

static const struct iot_option iot_powerfail_keys[] = {
	{ IOT_RULE_KEY(tear, BOOL) },
	{ IOT_RULE_KEY(restore, BOOL) },
	{}
};

int iot_rule_errno(const struct iot_rule *rule)
{
	return iot_errnos[rule->error];
}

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
	case IOT_FAULT_HANG:
		return iot_hang_keys;
	case IOT_FAULT_IOPS:
		return iot_iops_keys;
	case IOT_FAULT_POWERFAIL:
		return iot_powerfail_keys;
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
	if (rule->kind == IOT_FAULT_LATENCY && !rule->time && !rule->max)
		return "needs time=TIME, above 0";
	if (rule->max && rule->max < rule->time)
		return "has a max= that is less than its time=";
	if (rule->kind == IOT_FAULT_BANDWIDTH && !rule->rate)
		return "needs rate=SIZE, in bytes a second";
	if (rule->kind == IOT_FAULT_IOPS && !rule->rate)
		return "needs rate=NUMBER, in operations a second";
	if (rule->soft && iot_rule_errno(rule))
		return "takes soft=yes or errno=, not both: a chosen error is not retried";
	if (rule->kind == IOT_FAULT_POWERFAIL && rule->seed && !rule->tear &&
	    !rule->chance)
		return "has no use for a seed without tear=yes or chance=";
	if (rule->kind == IOT_FAULT_NOFLUSH &&
	    (rule->start || rule->length ||
	     (rule->op != IOT_OP_ANY && rule->op != IOT_OP_FLUSH)))
		return "applies only to flushes, which have no range";
	if (rule->heal && rule->op == IOT_OP_WRITE)
		return "heals on a write, so it cannot fail writes";
	if (!data && (rule->kind & (IOT_FAULT_BAD | IOT_FAULT_BANDWIDTH |
				    IOT_FAULT_CORRUPT | IOT_FAULT_DROP |
				    IOT_FAULT_GARBAGE)))
		return "applies only to reads and writes";
	if ((rule->start || rule->length) &&
	    (rule->op == IOT_OP_FLUSH || rule->op == IOT_OP_CONTROL))
		return "is for an operation that has no range";
	return NULL;
}

static const char *iot_rule_foreign_key(const struct iot_rule *rule,
					const struct iot_model *model)
{
	if (iot_rule_errno(rule) && !(model->faults & IOT_FAULT_ERRNO))
		return "errno";
	if (rule->forever && !(model->faults & IOT_FAULT_FOREVER))
		return "forever";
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
	flaw = iot_rule_foreign_key(rule, model);
	if (flaw)
		return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
				"%s devices do not take %s=", model->mnemonic, flaw);
	/* Or it would cut again at the first write of the recovery. */
	if (rule->kind == IOT_FAULT_POWERFAIL && !rule->every && !rule->chance)
		rule->count = rule->count ?: 1;
	return 0;
}

int iot_rules_check_needs(struct iot_device *dev, struct list_head *rules,
			  struct iot_report *why)
{
	struct iot_rule *rule;
	const char *need;

	if (!dev->model->fault_needs)
		return 0;
	list_for_each_entry(rule, rules, link) {
		need = dev->model->fault_needs(dev, rule->kind);
		if (need)
			return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
					"a %s rule needs a device with %s",
					iot_kinds[__ffs(rule->kind)], need);
	}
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
		rule = kmemdup(&iot_default_rule, sizeof(*rule), GFP_KERNEL);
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
		if (!memcmp((const void *)rule + key->offset,
			    (const void *)&iot_default_rule + key->offset, key->size))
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
