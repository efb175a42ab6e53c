// SPDX-License-Identifier: GPL-2.0
/* The disk driver's queue, with its retries and time-outs. */
#include "drivers/sd.h"

static void iot_sd_issue(struct iot_sd *sd, struct iot_op *op)
{
	lockdep_assert_held(&sd->lock);
	op->attempts++;
	op->deadline = ktime_add_ns(ktime_get(), sd->dev->timeout_ns);
	list_move_tail(&op->link,
		       iot_disk_submit(sd->disk, op) ? &sd->active : &sd->untimed);
}

/* Keeps the disk busy, and the watchdog set for the oldest operation. */
void iot_sd_advance(struct iot_sd *sd)
{
	struct iot_op *oldest;
	s64 left;

	while (sd->waiting_count && sd->active_count < sd->depth) {
		sd->waiting_count--;
		sd->active_count++;
		iot_sd_issue(sd, list_first_entry(&sd->waiting, struct iot_op, link));
	}
	oldest = list_first_entry_or_null(&sd->active, struct iot_op, link);
	if (!oldest || sd->watching)
		return;
	sd->watching = true;
	left = max_t(s64, ktime_sub(oldest->deadline, ktime_get()), 0);
	kthread_queue_delayed_work(iot_driver_server(sd->dev), &sd->watchdog,
				   nsecs_to_jiffies(left) + 1);
}

/* Completion may submit more, so it runs with the lock dropped. */
static void iot_sd_complete(struct list_head *done)
{
	struct iot_op *op, *next;

	list_for_each_entry_safe(op, next, done, link)
		iot_op_complete(op, op->status);
}

static bool iot_sd_should_retry(struct iot_sd *sd, const struct iot_op *op)
{
	return op->status == -IOT_EIO_SOFT_IO_ERROR &&
	       !(op->flags & IOT_CHANNEL_NO_RETRIES) &&
	       op->attempts <= sd->disk->retries;
}

void iot_sd_service_interrupt(struct iot_device *dev)
{
	struct iot_sd *sd = dev->handle;
	struct iot_op *op;
	LIST_HEAD(done);

	spin_lock(&sd->lock);
	while ((op = iot_disk_reap(sd->disk))) {
		if (iot_sd_should_retry(sd, op)) {
			iot_count(sd->dev, IOT_COUNT_RETRIES);
			iot_sd_issue(sd, op);
			continue;
		}
		if (op->status == -IOT_EIO_SOFT_IO_ERROR)
			op->status = -IOT_EIO_HARD_IO_ERROR;
		list_move_tail(&op->link, &done);
		sd->active_count--;
	}
	iot_sd_advance(sd);
	spin_unlock(&sd->lock);
	iot_sd_complete(&done);
}

static void iot_sd_watchdog(struct kthread_work *work)
{
	struct iot_sd *sd = container_of(work, struct iot_sd, watchdog.work);
	ktime_t now = ktime_get();
	struct iot_op *op, *next;
	LIST_HEAD(done);

	spin_lock_irq(&sd->lock);
	sd->watching = false;
	list_for_each_entry_safe(op, next, &sd->active, link) {
		if (ktime_after(op->deadline, now))
			break;
		if (!iot_disk_abort(sd->disk, op))
			continue;
		op->status = -IOT_EIO_TIMED_OUT;
		list_move_tail(&op->link, &done);
		sd->active_count--;
	}
	iot_sd_advance(sd);
	spin_unlock_irq(&sd->lock);
	iot_sd_complete(&done);
}

static bool iot_sd_holds(struct list_head *queue, const struct iot_op *op)
{
	struct iot_op *queued;

	list_for_each_entry(queued, queue, link)
		if (queued == op)
			return true;
	return false;
}

void iot_sd_cancel_io(struct iot_op *op)
{
	struct iot_sd *sd = op->channel->handle;
	LIST_HEAD(done);

	spin_lock_irq(&sd->lock);
	if (iot_sd_holds(&sd->waiting, op)) {
		list_move(&op->link, &done);
		sd->waiting_count--;
	} else if ((iot_sd_holds(&sd->active, op) || iot_sd_holds(&sd->untimed, op)) &&
		   iot_disk_abort(sd->disk, op)) {
		list_move(&op->link, &done);
		sd->active_count--;
	}
	if (!list_empty(&done))
		op->status = -IOT_EINTR_INTERRUPTED_BY_SIGNAL;
	iot_sd_advance(sd);
	spin_unlock_irq(&sd->lock);
	iot_sd_complete(&done);
}

void iot_sd_enqueue(struct iot_sd *sd, struct iot_op *op)
{
	op->attempts = 0;
	spin_lock_irq(&sd->lock);
	list_add_tail(&op->link, &sd->waiting);
	sd->waiting_count++;
	iot_sd_advance(sd);
	spin_unlock_irq(&sd->lock);
}

void iot_sd_queue_init(struct iot_sd *sd)
{
	kthread_init_delayed_work(&sd->watchdog, iot_sd_watchdog);
	spin_lock_init(&sd->lock);
	INIT_LIST_HEAD(&sd->waiting);
	INIT_LIST_HEAD(&sd->active);
	INIT_LIST_HEAD(&sd->untimed);
}

void iot_sd_queue_stop(struct iot_sd *sd)
{
	kthread_cancel_delayed_work_sync(&sd->watchdog);
}
