// SPDX-License-Identifier: GPL-2.0
/* Block I/O communication areas: rings of requests that user space maps. */
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/vmalloc.h>

#include "compat/compat.h"
#include "device/trace.h"

#define IOT_TRACE_DEFAULT_ENTRIES 4096

static unsigned int maxbios = 16;
module_param(maxbios, uint, 0644);
MODULE_PARM_DESC(maxbios, "Most devices that can be traced at once (default 16)");

struct iot_trace {
	struct list_head link;
	struct iot_device *dev; /* ends the ring before it leaves the bus */
	const void *owner;
	struct cf_trace_header *header;
	struct cf_trace_record *records;
	u32 mask;

	spinlock_t lock; /* taken with interrupts off; one writer at a time */
	u64 head;
};

/* Guards the list and dev->trace. Taken inside mmap_lock. */
static DEFINE_MUTEX(iot_trace_mutex);
static LIST_HEAD(iot_traces);
static unsigned int iot_trace_count;

u64 iot_trace_record(struct iot_device *dev, u16 event, enum iot_operation op,
		     u64 offset, u32 length, int status, u64 request)
{
	struct cf_trace_record *record;
	struct iot_trace *trace;
	unsigned long irq_flags;
	u64 sequence = 0;

	rcu_read_lock();
	trace = rcu_dereference(dev->trace);
	if (!trace)
		goto unlock;
	spin_lock_irqsave(&trace->lock, irq_flags);
	record = &trace->records[trace->head & trace->mask];
	sequence = ++trace->head;

	WRITE_ONCE(record->sequence, 0);
	smp_wmb(); /* a reader that sees new fields sees the record as spoilt */
	record->time_ns = ktime_get_ns();
	record->request = event == CF_TRACE_REQUEST ? sequence : request;
	record->offset = offset;
	record->length = length;
	record->pid = event == CF_TRACE_REQUEST && in_task() ? current->pid : 0;
	record->event = event;
	record->op = op;
	record->status = status == -ERESTARTSYS ? EINTR : -status;
	smp_wmb(); /* the fields, before the sequence that vouches for them */
	WRITE_ONCE(record->sequence, sequence);
	smp_wmb(); /* the record, before the head that announces it */
	WRITE_ONCE(trace->header->head, sequence);
	spin_unlock_irqrestore(&trace->lock, irq_flags);
unlock:
	rcu_read_unlock();
	return sequence;
}

static struct iot_trace *iot_trace_alloc(struct iot_device *dev,
					 struct cf_buff *call)
{
	struct iot_trace *trace = kzalloc(sizeof(*trace), GFP_KERNEL);

	if (!trace)
		return NULL;
	call->entries = call->entries ?: IOT_TRACE_DEFAULT_ENTRIES;
	call->map_length =
		PAGE_SIZE + PAGE_ALIGN(call->entries * sizeof(*trace->records));
	call->map_offset = (u64)dev->iodn << PAGE_SHIFT;
	trace->header = vmalloc_user(call->map_length);
	if (!trace->header) {
		kfree(trace);
		return NULL;
	}
	trace->header->version = CF_TRACE_VERSION;
	trace->header->records_offset = PAGE_SIZE;
	trace->header->record_size = sizeof(*trace->records);
	trace->header->entries = call->entries;
	trace->header->iodn = dev->iodn;
	trace->records = (void *)trace->header + PAGE_SIZE;
	trace->mask = call->entries - 1;
	trace->dev = dev;
	spin_lock_init(&trace->lock);
	return trace;
}

static int iot_trace_check_room(struct iot_device *dev, struct iot_report *why)
{
	unsigned int limit = READ_ONCE(maxbios);

	if (iot_device_gone(dev))
		return iot_fail(why, IOT_ENODEV_NO_SUCH_IODN, "%s was removed",
				dev->spec);
	if (rcu_access_pointer(dev->trace))
		return iot_fail(why, IOT_EEXIST_IODN,
				"%s is already being traced", dev->spec);
	if (iot_trace_count >= limit)
		return iot_fail(why, IOT_EINVAL_TABLE_FULL,
				"no more than %u devices can be traced at once; raise maxbios",
				limit);
	return 0;
}

int iot_trace_add(struct iot_device *dev, const void *owner, struct cf_buff *call,
		  struct iot_report *why)
{
	struct iot_trace *trace;
	int status;

	if (call->entries > CF_TRACE_ENTRIES_MAX ||
	    (call->entries && !is_power_of_2(call->entries)))
		return iot_fail(why, IOT_EINVAL_BAD_VALUE,
				"a ring's entries must be a power of two up to %u",
				CF_TRACE_ENTRIES_MAX);
	trace = iot_trace_alloc(dev, call);
	if (!trace)
		return -ENOMEM;
	trace->owner = owner;

	mutex_lock(&iot_trace_mutex);
	status = iot_trace_check_room(dev, why);
	if (!status) {
		list_add(&trace->link, &iot_traces);
		iot_trace_count++;
		rcu_assign_pointer(dev->trace, trace);
	}
	mutex_unlock(&iot_trace_mutex);
	if (status) {
		vfree(trace->header);
		kfree(trace);
	}
	return status;
}

/* Mappings keep the pages, so a reader still sees the last records. */
static void iot_trace_end(struct iot_trace *trace)
{
	lockdep_assert_held(&iot_trace_mutex);
	RCU_INIT_POINTER(trace->dev->trace, NULL);
	list_del(&trace->link);
	iot_trace_count--;
	synchronize_rcu();
	WRITE_ONCE(trace->header->flags, CF_TRACE_ENDED);
	vfree(trace->header);
	kfree(trace);
}

static struct iot_trace *iot_trace_find(unsigned long iodn, const void *owner)
{
	struct iot_trace *trace;

	list_for_each_entry(trace, &iot_traces, link)
		if (trace->dev->iodn == iodn && trace->owner == owner)
			return trace;
	return NULL;
}

int iot_trace_delete(u32 iodn, const void *owner, struct iot_report *why)
{
	struct iot_trace *trace;
	int status = 0;

	mutex_lock(&iot_trace_mutex);
	trace = iot_trace_find(iodn, owner);
	if (trace)
		iot_trace_end(trace);
	else
		status = iot_fail(why, IOT_ENODEV_NO_SUCH_IODN,
				  "this descriptor has no ring for IODN %u", iodn);
	mutex_unlock(&iot_trace_mutex);
	return status;
}

void iot_trace_end_device(struct iot_device *dev)
{
	struct iot_trace *trace;

	mutex_lock(&iot_trace_mutex);
	trace = rcu_dereference_protected(dev->trace,
					  lockdep_is_held(&iot_trace_mutex));
	if (trace)
		iot_trace_end(trace);
	mutex_unlock(&iot_trace_mutex);
}

void iot_trace_end_owner(const void *owner)
{
	struct iot_trace *trace, *next;

	mutex_lock(&iot_trace_mutex);
	list_for_each_entry_safe(trace, next, &iot_traces, link)
		if (trace->owner == owner)
			iot_trace_end(trace);
	mutex_unlock(&iot_trace_mutex);
}

int iot_trace_mmap(const void *owner, struct vm_area_struct *vma)
{
	struct iot_trace *trace;
	int err = -ENODEV;

	if (vma->vm_flags & VM_WRITE)
		return -EACCES;
	vm_flags_clear(vma, VM_MAYWRITE);

	mutex_lock(&iot_trace_mutex);
	trace = iot_trace_find(vma->vm_pgoff, owner);
	if (trace)
		err = remap_vmalloc_range(vma, trace->header, 0);
	mutex_unlock(&iot_trace_mutex);
	return err;
}
