// SPDX-License-Identifier: GPL-2.0
/* Applying a device's fault rules. */
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "device/device.h"
#include "emulation/fault.h"
#include "emulation/fault_rule.h"
#include "emulation/power.h"
#include "emulation/random.h"

/* The kinds that act on an operation as it arrives. */
#define IOT_FAULT_JUDGED ((IOT_FAULT_ALL & ~IOT_FAULT_OFFLINE) | IOT_FAULT_IOPS)

static u64 iot_rule_end(const struct iot_rule *rule)
{
	return rule->length ? rule->start + rule->length : U64_MAX;
}

static bool iot_rule_covers(const struct iot_rule *rule,
			    const struct iot_access *access)
{
	if (!rule->start && !rule->length)
		return true;
	return access->start < access->end && access->end > rule->start &&
	       access->start < iot_rule_end(rule);
}

static bool iot_rule_takes_op(const struct iot_rule *rule, enum iot_operation op)
{
	if (rule->op != IOT_OP_ANY)
		return rule->op == op;
	switch (rule->kind) {
	case IOT_FAULT_BAD:
		return op == IOT_OP_READ || (op == IOT_OP_WRITE && !rule->heal);
	case IOT_FAULT_ERROR:
		return op != IOT_OP_CONTROL;
	case IOT_FAULT_LATENCY:
	case IOT_FAULT_HANG:
		return true;
	case IOT_FAULT_NOFLUSH:
		return op == IOT_OP_FLUSH;
	case IOT_FAULT_POWERFAIL:
		return op != IOT_OP_READ && op != IOT_OP_CONTROL;
	default:
		return op <= IOT_OP_WRITE;
	}
}

bool iot_rule_selects(const struct iot_rule *rule, const struct iot_access *access)
{
	return iot_rule_takes_op(rule, access->op) && iot_rule_covers(rule, access);
}

bool iot_rule_fires(struct iot_rule *rule, struct iot_device *subject,
		    const struct iot_access *access)
{
	u64 remainder = 0;

	/* A controller's unit may be of a model that knows only the first kinds. */
	if (!(rule->kind & (IOT_FAULT_ALL | subject->model->faults)) ||
	    !iot_rule_selects(rule, access) ||
	    (rule->count && rule->fired >= rule->count))
		return false;
	if (++rule->seen <= rule->after)
		return false;
	if (rule->every)
		div64_u64_rem(rule->seen - rule->after, rule->every, &remainder);
	if (remainder ||
	    (rule->chance && reciprocal_scale(iot_random(rule->seed, rule->seen),
					      IOT_PPM) >= rule->chance))
		return false;
	rule->fired++;
	iot_count(subject, IOT_COUNT_FAULTS);
	return true;
}

/* Operations queue for the bandwidth, so the rate holds at any depth. */
static u64 iot_rule_throttle(struct iot_rule *rule, u64 bytes)
{
	u64 now = ktime_get_ns();

	rule->busy_until = max(rule->busy_until, now) +
			   mul_u64_u64_div_u64(min_t(u64, bytes, U32_MAX),
					       NSEC_PER_SEC, rule->rate);
	rule->busy_until = min(rule->busy_until, now + S64_MAX / 4096);
	return rule->busy_until - now;
}

/* An operation waits only for its turn, so one slower than the limit never does. */
static u64 iot_rule_pace(struct iot_rule *rule)
{
	u64 now = ktime_get_ns();
	u64 turn = clamp(rule->busy_until, now, now + S64_MAX / 4096);

	rule->busy_until = turn + DIV64_U64_ROUND_UP(NSEC_PER_SEC, rule->rate);
	return turn - now;
}

static u64 iot_rule_latency(const struct iot_rule *rule)
{
	if (!rule->max)
		return rule->time;
	return rule->time + mul_u64_u32_shr(rule->max - rule->time + 1,
					    iot_random(~rule->seed, rule->seen), 32);
}

static void iot_rule_apply(struct iot_rule *rule, struct iot_device *subject,
			   const struct iot_access *access,
			   struct iot_verdict *verdict)
{
	unsigned int obeyed = subject->model->faults;

	switch (rule->kind) {
	case IOT_FAULT_BAD:
	case IOT_FAULT_ERROR:
		if (iot_rule_errno(rule) && (obeyed & IOT_FAULT_ERRNO))
			verdict->status = -iot_rule_errno(rule);
		else if (!rule->soft)
			verdict->status = -IOT_EIO_HARD_IO_ERROR;
		else if (!verdict->status)
			verdict->status = -IOT_EIO_SOFT_IO_ERROR;
		break;
	case IOT_FAULT_LATENCY:
		verdict->delay_ns += iot_rule_latency(rule);
		break;
	case IOT_FAULT_IOPS:
		verdict->throttle_ns += iot_rule_pace(rule);
		break;
	case IOT_FAULT_BANDWIDTH:
		verdict->throttle_ns +=
			iot_rule_throttle(rule, access->end - access->start);
		break;
	case IOT_FAULT_HANG:
		verdict->hang = true;
		/* A probe holds the lock that is needed to look a device up. */
		verdict->forever |= rule->forever && (obeyed & IOT_FAULT_FOREVER) &&
				    READ_ONCE(subject->configured);
		break;
	case IOT_FAULT_CORRUPT:
		verdict->corrupt = true;
		verdict->noise = iot_random(~rule->seed, rule->seen);
		break;
	case IOT_FAULT_DROP:
		verdict->drop = true;
		break;
	}
}

/* Takes what was written out of a bad range, which may leave two. */
static int iot_rule_heal(struct iot_device *dev, struct iot_rule *rule,
			 const struct iot_access *write)
{
	u64 end = iot_rule_end(rule);
	struct iot_rule *tail = rule;

	if (write->start > rule->start && write->end < end) {
		if (dev->rule_count == CF_FAULT_RULES_MAX)
			return -IOT_EIO_HARD_IO_ERROR;
		tail = kmemdup(rule, sizeof(*rule), GFP_ATOMIC | __GFP_NOWARN);
		if (!tail)
			return -IOT_EIO_HARD_IO_ERROR;
		list_add(&tail->link, &rule->link);
		dev->rule_count++;
	}
	if (write->start > rule->start) {
		rule->length = write->start - rule->start;
	} else if (write->end >= end) {
		list_del(&rule->link);
		kfree(rule);
		dev->rule_count--;
		iot_device_rearm_faults(dev);
	}
	if (write->end < end) {
		tail->start = write->end;
		tail->length = end - write->end;
	}
	return 0;
}

/* @dev owns the rules, which may be those of @subject's controller. */
static void iot_rules_judge(struct iot_device *dev, struct iot_device *subject,
			    const struct iot_access *access,
			    struct iot_verdict *verdict)
{
	struct iot_rule *rule, *next;
	unsigned long irq_flags;

	spin_lock_irqsave(&dev->lock, irq_flags);
	list_for_each_entry(rule, &dev->rules, link) {
		if (rule->kind == IOT_FAULT_GARBAGE)
			verdict->garbage |= iot_rule_selects(rule, access);
		else if ((rule->kind & IOT_FAULT_JUDGED) &&
			 iot_rule_fires(rule, subject, access))
			iot_rule_apply(rule, subject, access, verdict);
	}
	if (access->op == IOT_OP_WRITE && !verdict->drop &&
	    (!verdict->hang || verdict->forever))
		list_for_each_entry_safe(rule, next, &dev->rules, link)
			if (!verdict->status && rule->heal &&
			    iot_rule_covers(rule, access))
				verdict->status = iot_rule_heal(dev, rule, access);
	spin_unlock_irqrestore(&dev->lock, irq_flags);
}

int iot_fault_offline(struct iot_device *dev)
{
	unsigned long irq_flags;
	struct iot_rule *rule;
	int status = 0;

	for (; dev && !status; dev = dev->parent) {
		if (!READ_ONCE(dev->faulty))
			continue;
		spin_lock_irqsave(&dev->lock, irq_flags);
		list_for_each_entry(rule, &dev->rules, link)
			if (rule->kind == IOT_FAULT_OFFLINE)
				status = -IOT_EIO_PHYSICAL_UNIT_FAILURE;
		if (iot_power_is_off(dev))
			status = -IOT_EIO_POWER_FAILED;
		if (dev->gone)
			status = -IOT_EIO_HARDWARE_REMOVED;
		spin_unlock_irqrestore(&dev->lock, irq_flags);
	}
	return status;
}
EXPORT_SYMBOL_GPL(iot_fault_offline);

void iot_fault_judge(struct iot_device *dev, enum iot_operation op, u64 offset,
		     u64 length, struct iot_verdict *verdict)
{
	const struct iot_access access = { op, offset, offset + length };
	struct iot_device *owner;

	*verdict = (struct iot_verdict){ .status = iot_fault_offline(dev) };
	for (owner = dev; owner && !verdict->status; owner = owner->parent)
		if (READ_ONCE(owner->faulty))
			iot_rules_judge(owner, dev, &access, verdict);
	verdict->delay_ns += verdict->throttle_ns;
	/* The front ends log only EIO: they take the rest for a caller's mistake. */
	if (verdict->status && iot_errno(verdict->status) != -EIO && !verdict->hang)
		iot_log_error(dev, op, offset, length, verdict->status);
}
EXPORT_SYMBOL_GPL(iot_fault_judge);

bool iot_fault_covers(struct iot_device *dev, enum iot_operation op, u64 offset,
		      u64 length)
{
	const struct iot_access access = { op, offset, offset + length };
	unsigned long irq_flags;
	struct iot_rule *rule;
	bool covered = false;

	spin_lock_irqsave(&dev->lock, irq_flags);
	list_for_each_entry(rule, &dev->rules, link)
		if (rule->kind == IOT_FAULT_BAD && iot_rule_selects(rule, &access))
			covered = true;
	spin_unlock_irqrestore(&dev->lock, irq_flags);
	return covered;
}
EXPORT_SYMBOL_GPL(iot_fault_covers);

int iot_faults_check(const struct iot_model *model, const char *text,
		     struct iot_report *why)
{
	LIST_HEAD(rules);
	int count = iot_rules_parse(model, text, &rules, why);

	iot_rules_free(&rules);
	return count;
}

int iot_faults_add(struct iot_device *dev, const char *text, u32 *last_id,
		   struct iot_report *why)
{
	struct iot_rule *rule;
	int count, status;
	LIST_HEAD(rules);

	count = iot_rules_parse(dev->model, text, &rules, why);
	if (count <= 0)
		return count ?: iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
					 "no fault rule was given");
	status = iot_rules_check_needs(dev, &rules, why);
	if (status) {
		iot_rules_free(&rules);
		return status;
	}
	spin_lock_irq(&dev->lock);
	if (dev->rule_count + count <= CF_FAULT_RULES_MAX) {
		list_for_each_entry(rule, &rules, link)
			rule->id = ++dev->last_rule_id;
		*last_id = dev->last_rule_id;
		list_splice_tail_init(&rules, &dev->rules);
		dev->rule_count += count;
		iot_device_rearm_faults(dev);
	}
	spin_unlock_irq(&dev->lock);
	if (list_empty(&rules))
		return 0;
	iot_rules_free(&rules);
	return iot_fail(why, IOT_EINVAL_TABLE_FULL,
			"a device can have at most %u fault rules",
			CF_FAULT_RULES_MAX);
}

int iot_faults_clear(struct iot_device *dev, u32 id, struct iot_report *why)
{
	struct iot_rule *rule, *next;
	LIST_HEAD(cleared);

	spin_lock_irq(&dev->lock);
	list_for_each_entry_safe(rule, next, &dev->rules, link) {
		if (!id || rule->id == id) {
			list_move(&rule->link, &cleared);
			dev->rule_count--;
		}
	}
	iot_device_rearm_faults(dev);
	spin_unlock_irq(&dev->lock);
	if (id && list_empty(&cleared))
		return iot_fail(why, IOT_EINVAL_BAD_FAULT_RULE,
				"there is no fault rule %u", id);
	iot_rules_free(&cleared);
	return 0;
}

void iot_faults_format(struct seq_buf *out, struct iot_device *dev)
{
	struct iot_rule *rule;

	spin_lock_irq(&dev->lock);
	list_for_each_entry(rule, &dev->rules, link) {
		seq_buf_printf(out, "%u %llu ", rule->id, rule->fired);
		iot_rule_format(out, rule);
		seq_buf_printf(out, "\n");
	}
	spin_unlock_irq(&dev->lock);
}
