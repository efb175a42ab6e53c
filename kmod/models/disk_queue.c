// SPDX-License-Identifier: GPL-2.0
/*
 * The disk's command queue: operations that take time. Data moves when an
 * operation falls due, so one that is aborted or loses power has done nothing.
 */
#include <linux/sizes.h>

#include "compat/compat.h"
#include "models/disk.h"

/* The most that the timer copies with interrupts off. The engine does the rest. */
#define IOT_DISK_TICK_BYTES SZ_256K

static struct workqueue_struct *iot_disk_engines;

int iot_disk_init(void)
{
	iot_disk_engines = alloc_workqueue(
		"iotree_disk", WQ_UNBOUND | WQ_MEM_RECLAIM | WQ_HIGHPRI, 0);
	return iot_disk_engines ? 0 : -ENOMEM;
}

void iot_disk_exit(void)
{
	destroy_workqueue(iot_disk_engines);
}

static void iot_disk_post(struct iot_disk *disk, struct iot_op *op, int status)
{
	lockdep_assert_held(&disk->lock);
	op->status = status;
	op->hw.state = 0;
	list_add_tail(&op->hw.link, &disk->finished);
}

static void iot_disk_finish(struct iot_disk *disk, struct iot_op *op, int status)
{
	iot_disk_post(disk, op, status);
	iot_irq_raise(disk->dev);
}

/* The first operation if it is due; otherwise the timer is set for it. */
static struct iot_op *iot_disk_next_due(struct iot_disk *disk)
{
	struct iot_op *op;

	op = list_first_entry_or_null(&disk->pending, struct iot_op, hw.link);
	if (!op || !ktime_after(op->hw.due, ktime_get()))
		return op;
	hrtimer_start(&disk->timer, op->hw.due, HRTIMER_MODE_ABS);
	return NULL;
}

static void iot_disk_run(struct work_struct *work)
{
	struct iot_disk *disk = container_of(work, struct iot_disk, engine);
	struct iot_op *op;
	int status;

	spin_lock_irq(&disk->lock);
	while ((op = iot_disk_next_due(disk))) {
		list_del(&op->hw.link);
		op->hw.state &= ~IOT_DISK_WAITING;
		spin_unlock_irq(&disk->lock);

		status = op->status ?: iot_disk_perform(disk, op, op->hw.state);
		cond_resched();

		spin_lock_irq(&disk->lock);
		iot_disk_finish(disk, op, status);
	}
	disk->engine_runs = false;
	spin_unlock_irq(&disk->lock);
}

/* Waking the engine would add to the latency, so what is quick is done here. */
static enum hrtimer_restart iot_disk_tick(struct hrtimer *timer)
{
	struct iot_disk *disk = container_of(timer, struct iot_disk, timer);
	u32 harm, budget = IOT_DISK_TICK_BYTES;
	unsigned long irq_flags;
	bool posted = false;
	struct iot_op *op;

	spin_lock_irqsave(&disk->lock, irq_flags);
	while (!disk->engine_runs && (op = iot_disk_next_due(disk))) {
		if (op->length > budget || !iot_disk_is_quick(disk, op)) {
			disk->engine_runs = true;
			queue_work(iot_disk_engines, &disk->engine);
			break;
		}
		budget -= op->length;
		harm = op->hw.state | IOT_DISK_IN_PLACE;
		list_del(&op->hw.link);
		iot_disk_post(disk, op,
			      op->status ?: iot_disk_perform(disk, op, harm));
		posted = true;
	}
	spin_unlock_irqrestore(&disk->lock, irq_flags);
	if (posted)
		iot_irq_raise_now(disk->dev);
	return HRTIMER_NORESTART;
}

static void iot_disk_schedule(struct iot_disk *disk, struct iot_op *op)
{
	struct iot_op *earlier;

	list_for_each_entry_reverse(earlier, &disk->pending, hw.link)
		if (!ktime_after(earlier->hw.due, op->hw.due))
			break;
	list_add(&op->hw.link, &earlier->hw.link);
	if (list_is_first(&op->hw.link, &disk->pending))
		hrtimer_start(&disk->timer, op->hw.due, HRTIMER_MODE_ABS);
}

/*
 * A queue of merged requests can take minutes to pass a low limit on bandwidth,
 * and whoever set the limit did not ask for time-outs.
 */
static bool iot_disk_may_time_out(const struct iot_disk *disk,
				  const struct iot_verdict *verdict)
{
	u64 own = disk->latency_ns + verdict->delay_ns - verdict->throttle_ns;

	if (verdict->hang)
		return !verdict->forever;
	return !verdict->throttle_ns || own >= disk->dev->timeout_ns;
}

/*
 * Judged under the lock, so that no removal or cleared rule can miss it. Gives
 * what iot_disk_submit() does.
 */
static bool iot_disk_accept(struct iot_disk *disk, struct iot_op *op)
{
	struct iot_verdict verdict;

	lockdep_assert_held(&disk->lock);
	iot_fault_judge(disk->dev, op->op, op->offset, op->length, &verdict);
	/* The flush that a write brings with it can fail like any other. */
	if (op->preflush && op->op != IOT_OP_FLUSH && !verdict.status) {
		struct iot_verdict flush;

		iot_fault_judge(disk->dev, IOT_OP_FLUSH, 0, 0, &flush);
		verdict.status = flush.status;
		verdict.hang |= flush.hang;
		verdict.forever |= flush.forever;
		verdict.delay_ns += flush.delay_ns;
		verdict.throttle_ns += flush.throttle_ns;
	}
	if (verdict.status && iot_fault_offline(disk->dev)) {
		iot_disk_finish(disk, op, verdict.status);
		return true;
	}
	op->status = verdict.status;
	op->flags &= ~IOT_CHANNEL_NO_WAIT;
	op->hw.noise = verdict.noise;
	op->hw.state = IOT_DISK_WAITING | (verdict.drop ? IOT_DISK_DROP : 0) |
		       (verdict.corrupt ? IOT_DISK_CORRUPT : 0) |
		       (verdict.garbage ? IOT_DISK_GARBAGE : 0) |
		       (verdict.forever ? IOT_DISK_HELD : 0);
	op->hw.due = ktime_add_ns(ktime_get(), disk->latency_ns + verdict.delay_ns);
	if (verdict.hang)
		list_add_tail(&op->hw.link, &disk->hung);
	else
		iot_disk_schedule(disk, op);
	return iot_disk_may_time_out(disk, &verdict);
}

bool iot_disk_submit(struct iot_disk *disk, struct iot_op *op)
{
	unsigned long irq_flags;
	bool timed;

	spin_lock_irqsave(&disk->lock, irq_flags);
	timed = iot_disk_accept(disk, op);
	spin_unlock_irqrestore(&disk->lock, irq_flags);
	return timed;
}
EXPORT_SYMBOL_GPL(iot_disk_submit);

struct iot_op *iot_disk_reap(struct iot_disk *disk)
{
	unsigned long irq_flags;
	struct iot_op *op;

	spin_lock_irqsave(&disk->lock, irq_flags);
	op = list_first_entry_or_null(&disk->finished, struct iot_op, hw.link);
	if (op)
		list_del(&op->hw.link);
	spin_unlock_irqrestore(&disk->lock, irq_flags);
	return op;
}
EXPORT_SYMBOL_GPL(iot_disk_reap);

bool iot_disk_abort(struct iot_disk *disk, struct iot_op *op)
{
	unsigned long irq_flags;
	bool waiting;

	spin_lock_irqsave(&disk->lock, irq_flags);
	waiting = op->hw.state & IOT_DISK_WAITING;
	if (waiting)
		list_del(&op->hw.link);
	spin_unlock_irqrestore(&disk->lock, irq_flags);
	return waiting;
}
EXPORT_SYMBOL_GPL(iot_disk_abort);

static void iot_disk_fail_waiting(struct iot_disk *disk, int status)
{
	struct iot_op *op, *next;
	LIST_HEAD(failed);

	list_splice_tail_init(&disk->hung, &failed);
	list_splice_tail_init(&disk->pending, &failed);
	list_for_each_entry_safe(op, next, &failed, hw.link) {
		list_del(&op->hw.link);
		iot_disk_finish(disk, op, status);
	}
}

void iot_disk_queue_fail(struct iot_disk *disk, int status)
{
	spin_lock_irq(&disk->lock);
	iot_disk_fail_waiting(disk, status);
	spin_unlock_irq(&disk->lock);
	flush_work(&disk->engine);
}

/* It is not judged twice: its driver could no longer time out a plain hang. */
static void iot_disk_review_held(struct iot_disk *disk, struct iot_op *op)
{
	int status;

	if (iot_fault_holds(disk->dev, op->op, op->offset, op->length) ||
	    (op->preflush && iot_fault_holds(disk->dev, IOT_OP_FLUSH, 0, 0))) {
		list_add_tail(&op->hw.link, &disk->hung);
		return;
	}
	status = iot_fault_offline(disk->dev);
	if (status)
		iot_disk_finish(disk, op, status);
	else
		iot_disk_schedule(disk, op);
}

void iot_disk_queue_retry_hung(struct iot_disk *disk)
{
	struct iot_op *op, *next;
	LIST_HEAD(hung);

	spin_lock_irq(&disk->lock);
	/* Whoever keeps a rule's cut from completing may be waiting for these. */
	if (iot_fault_offline(disk->dev) == -IOT_EIO_POWER_FAILED)
		iot_disk_fail_waiting(disk, -IOT_EIO_POWER_FAILED);
	list_splice_init(&disk->hung, &hung);
	list_for_each_entry_safe(op, next, &hung, hw.link) {
		list_del(&op->hw.link);
		if (op->hw.state & IOT_DISK_HELD)
			iot_disk_review_held(disk, op);
		else
			iot_disk_accept(disk, op);
	}
	spin_unlock_irq(&disk->lock);
}

void iot_disk_queue_init(struct iot_disk *disk)
{
	spin_lock_init(&disk->lock);
	INIT_LIST_HEAD(&disk->pending);
	INIT_LIST_HEAD(&disk->hung);
	INIT_LIST_HEAD(&disk->finished);
	INIT_WORK(&disk->engine, iot_disk_run);
	hrtimer_setup(&disk->timer, iot_disk_tick, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS);
}

/* Nothing is pending, so the engine will not start the timer again. */
void iot_disk_queue_stop(struct iot_disk *disk)
{
	hrtimer_cancel(&disk->timer);
	cancel_work_sync(&disk->engine);
}
