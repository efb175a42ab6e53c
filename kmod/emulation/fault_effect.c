// SPDX-License-Identifier: GPL-2.0
/*
 * The rules that act as an operation is carried out. Counting then, and not on
 * arrival, puts a power cut between two operations however many are queued.
 */
#include "emulation/fault.h"
#include "emulation/fault_rule.h"
#include "emulation/power.h"
#include "emulation/random.h"

/* Counts @access towards each of @owner's rules of @kind; gives one that fired. */
static const struct iot_rule *iot_rules_strike(struct iot_device *owner,
					       struct iot_device *subject,
					       unsigned int kind,
					       const struct iot_access *access)
{
	struct iot_rule *rule, *struck = NULL;

	lockdep_assert_held(&owner->lock);
	list_for_each_entry(rule, &owner->rules, link)
		if (rule->kind == kind && iot_rule_fires(rule, subject, access))
			struck = rule;
	return struck;
}

static bool iot_fault_strikes(struct iot_device *dev, unsigned int kind,
			      const struct iot_access *access, u64 *seed)
{
	const struct iot_rule *rule;
	struct iot_device *owner;
	unsigned long irq_flags;
	bool struck = false;

	for (owner = dev; owner; owner = owner->parent) {
		if (!READ_ONCE(owner->faulty))
			continue;
		spin_lock_irqsave(&owner->lock, irq_flags);
		rule = iot_rules_strike(owner, dev, kind, access);
		if (rule) {
			struck = true;
			*seed = rule->seed;
		}
		spin_unlock_irqrestore(&owner->lock, irq_flags);
	}
	return struck;
}

int iot_fault_begin(struct iot_device *dev, enum iot_operation op, u64 offset,
		    u64 length)
{
	const struct iot_access access = { op, offset, offset + length };
	const struct iot_rule *rule;
	unsigned long irq_flags;
	struct iot_device *owner;
	bool off;

	/* A unit's rules must not count what its controller has no power for. */
	off = iot_fault_offline(dev) == -IOT_EIO_POWER_FAILED;
	for (owner = dev; owner && !off; owner = owner->parent) {
		if (!READ_ONCE(owner->faulty))
			continue;
		spin_lock_irqsave(&owner->lock, irq_flags);
		if (!owner->gone && !iot_power_is_off(owner)) {
			rule = iot_rules_strike(owner, dev, IOT_FAULT_POWERFAIL,
						&access);
			if (rule)
				iot_power_begin_outage(owner, rule->tear,
						       rule->seed, rule->restore);
		}
		off = iot_power_is_off(owner);
		spin_unlock_irqrestore(&owner->lock, irq_flags);
	}
	return off ? -IOT_EIO_POWER_FAILED : 0;
}
EXPORT_SYMBOL_GPL(iot_fault_begin);

bool iot_fault_holds(struct iot_device *dev, enum iot_operation op, u64 offset,
		     u64 length)
{
	const struct iot_access access = { op, offset, offset + length };
	unsigned long irq_flags;
	struct iot_rule *rule;
	bool held = false;

	if (iot_fault_offline(dev))
		return false;
	for (; dev && !held; dev = dev->parent) {
		spin_lock_irqsave(&dev->lock, irq_flags);
		list_for_each_entry(rule, &dev->rules, link)
			if (rule->forever && rule->fired &&
			    iot_rule_selects(rule, &access))
				held = true;
		spin_unlock_irqrestore(&dev->lock, irq_flags);
	}
	return held;
}
EXPORT_SYMBOL_GPL(iot_fault_holds);

bool iot_fault_ignores_flush(struct iot_device *dev)
{
	const struct iot_access access = { .op = IOT_OP_FLUSH };
	u64 seed;

	return iot_fault_strikes(dev, IOT_FAULT_NOFLUSH, &access, &seed);
}
EXPORT_SYMBOL_GPL(iot_fault_ignores_flush);

bool iot_fault_garbles(struct iot_device *dev, enum iot_operation op, u64 offset,
		       u64 length, u64 *seed)
{
	const struct iot_access access = { op, offset, offset + length };

	return iot_fault_strikes(dev, IOT_FAULT_GARBAGE, &access, seed);
}
EXPORT_SYMBOL_GPL(iot_fault_garbles);

void iot_fault_noise(void *data, size_t length, u64 seed, u64 offset)
{
	size_t done, piece;

	for (done = 0; done < length; done += piece) {
		__le32 word = cpu_to_le32(iot_random(~seed, (offset + done) >> 2));
		size_t at = (offset + done) & 3;

		piece = min(length - done, sizeof(word) - at);
		memcpy(data + done, (u8 *)&word + at, piece);
	}
}
EXPORT_SYMBOL_GPL(iot_fault_noise);
