// SPDX-License-Identifier: GPL-2.0
/*
 * Linux does not tell a disk's driver which open a release ends. The end of a
 * claim shows in the count of holders; other opens are told apart by process.
 */
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "frontends/block_openers.h"

struct iot_opener {
	struct list_head link;
	struct pid *process;
	bool write;
	bool marked;
};

void iot_openers_init(struct iot_openers *openers)
{
	*openers = (struct iot_openers){};
	INIT_LIST_HEAD(&openers->shared);
}

int iot_openers_add(struct iot_openers *openers, bool write, bool exclusive)
{
	struct iot_opener *opener;

	if (exclusive) {
		openers->claims++;
		openers->claims_write |= write;
		return 0;
	}
	opener = kzalloc(sizeof(*opener), GFP_KERNEL_ACCOUNT);
	if (!opener)
		return -ENOMEM;
	opener->process = get_pid(task_tgid(current));
	opener->write = write;
	list_add(&opener->link, &openers->shared);
	return 0;
}

/* Each claim counts once on what it names, and once more on the whole disk. */
static unsigned int iot_disk_count_claims(struct gendisk *disk)
{
	struct block_device *part;
	unsigned int holders = 0;
	unsigned long index;

	xa_for_each(&disk->part_tbl, index, part)
		holders += READ_ONCE(part->bd_holders);
	return holders / 2;
}

static bool iot_disk_has_open_partition(struct gendisk *disk)
{
	struct block_device *part;
	unsigned long index;

	xa_for_each_start(&disk->part_tbl, index, part, 1)
		if (atomic_read(&part->bd_openers))
			return true;
	return false;
}

/*
 * How well an open fits the release in progress: one of this process's best,
 * then one that has outlived its process, as a loop device's does. Of equals,
 * the one that can do harm is taken to stay.
 */
static unsigned int iot_opener_fit(const struct iot_opener *opener)
{
	unsigned int fit = !opener->write + !opener->marked;

	if (opener->process == task_tgid(current))
		return fit + 6;
	return pid_has_task(opener->process, PIDTYPE_TGID) ? fit : fit + 3;
}

void iot_openers_remove(struct iot_openers *openers, struct gendisk *disk)
{
	struct iot_opener *opener, *best = NULL;

	lockdep_assert_held(&disk->open_mutex);
	if (openers->claims <= iot_disk_count_claims(disk))
		list_for_each_entry(opener, &openers->shared, link)
			if (!best || iot_opener_fit(opener) > iot_opener_fit(best))
				best = opener;
	if (best) {
		list_del(&best->link);
		put_pid(best->process);
		kfree(best);
	} else if (!--openers->claims) {
		openers->claims_write = false;
	}
	if (!iot_disk_has_open_partition(disk))
		WRITE_ONCE(openers->hidden_writer, false);
}

bool iot_openers_write(const struct iot_openers *openers)
{
	struct iot_opener *opener;

	list_for_each_entry(opener, &openers->shared, link)
		if (opener->write)
			return true;
	return openers->claims_write;
}

static bool iot_current_descends_from(struct pid *process)
{
	struct task_struct *task = current;

	/* A worker that completes a rule's cut acts for no program. */
	if (task->flags & PF_KTHREAD)
		return false;
	rcu_read_lock();
	while (task != &init_task && task_tgid(task) != process)
		task = rcu_dereference(task->real_parent);
	rcu_read_unlock();
	return task != &init_task;
}

void iot_openers_mark_writers(struct iot_openers *openers)
{
	struct iot_opener *opener;

	list_for_each_entry(opener, &openers->shared, link)
		if ((opener->write || READ_ONCE(openers->hidden_writer)) &&
		    !iot_current_descends_from(opener->process))
			opener->marked = true;
}

bool iot_openers_marked(const struct iot_openers *openers)
{
	struct iot_opener *opener;

	list_for_each_entry(opener, &openers->shared, link)
		if (opener->marked)
			return true;
	return false;
}
