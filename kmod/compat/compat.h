/* SPDX-License-Identifier: GPL-2.0 */
/* Newer kernels' interfaces on older ones. probes.mk sets the IOT_HAVE_ names. */
#ifndef IOT_COMPAT_H
#define IOT_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/mm.h>

#ifdef IOT_HAVE_HEX_H
#include <linux/hex.h>
#else
#include <linux/kernel.h>
#endif

/* For a function that starts an RCU read section if it returns true, and one that ends it. */
#ifdef IOT_HAVE_CONTEXT_ANALYSIS
#define __iot_cond_acquires_rcu __cond_acquires_shared(true, RCU)
#define __iot_releases_rcu __releases_shared(RCU)
#else
#define __iot_cond_acquires_rcu __cond_acquires(RCU)
#define __iot_releases_rcu __releases(RCU)
#endif

/* Until the two were told apart, creating a worker also started it. */
#ifndef IOT_HAVE_KTHREAD_RUN_WORKER
#define kthread_run_worker kthread_create_worker
#endif

/* The qualifier on the device of a class's dev_uevent, and on match's driver. */
#ifdef IOT_HAVE_CONST_UEVENT
#define IOT_UEVENT_CONST const
#else
#define IOT_UEVENT_CONST
#endif

#ifdef IOT_HAVE_CONST_MATCH
#define IOT_MATCH_CONST const
#else
#define IOT_MATCH_CONST
#endif

/* A bus, which is const where the driver core allows it. */
#define iot_bus_type typeof(*((struct device *)NULL)->bus)

/* Where this flag is gone, what it asks for is the default. */
#ifndef IOT_HAVE_IRQ_MOVE_PCNTXT
#define IRQ_MOVE_PCNTXT 0
#endif

/* The type of the second argument of a kmsg_dumper's routine. */
#ifdef IOT_HAVE_KMSG_DUMP_DETAIL
#define IOT_KMSG_DUMP_CAUSE struct kmsg_dump_detail *
#else
#define IOT_KMSG_DUMP_CAUSE enum kmsg_dump_reason
#endif

#ifndef IOT_HAVE_VM_FLAGS_SET
static inline void vm_flags_set(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags |= flags;
}

static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

#ifndef IOT_HAVE_HRTIMER_SETUP
static inline void
hrtimer_setup(struct hrtimer *timer,
	      enum hrtimer_restart (*function)(struct hrtimer *),
	      clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#endif
