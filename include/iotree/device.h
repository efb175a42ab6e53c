/* SPDX-License-Identifier: GPL-2.0 */
/* What drivers and hardware models share: the device, statuses and counters. */
#ifndef IOTREE_DEVICE_H
#define IOTREE_DEVICE_H

#include <iotree/config.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/percpu.h>
#include <linux/refcount.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#define IOT_SPEC_NUMBERS 4

struct iot_driver;
struct iot_model;
struct iot_vertex;

/*
 * Routines return 0, a negative errno or a negative enum iot_status. The
 * framework turns a status into its errno on the way to user space.
 */
static inline int iot_errno(int status)
{
	return status >= 0 ? status : -IOT_STATUS_ERRNO(-status);
}

/* Why a call on /dev/config failed, for CFRSTAT. */
struct iot_report {
	int status;
	char detail[CF_DETAIL_MAX];
};

/*
 * Records a (positive) status with a sentence for the administrator, and
 * returns the status negated. Name the device or the value, say the cause, and
 * leave out the full stop. @why may be NULL.
 */
__printf(3, 4) int iot_fail(struct iot_report *why, int status,
			    const char *format, ...);

enum iot_operation {
	IOT_OP_READ = CF_OP_READ,
	IOT_OP_WRITE = CF_OP_WRITE,
	IOT_OP_FLUSH = CF_OP_FLUSH,
	IOT_OP_DISCARD = CF_OP_DISCARD, /* reads as zeros afterwards */
	IOT_OP_CONTROL = CF_OP_CONTROL,
};

/* Successful operations are counted under their own enum iot_operation. */
enum iot_counter {
	IOT_COUNT_BYTES_READ = IOT_OP_CONTROL + 1,
	IOT_COUNT_BYTES_WRITTEN,
	IOT_COUNT_ERRORS,
	IOT_COUNT_RETRIES,
	IOT_COUNT_TIMEOUTS,
	IOT_COUNT_INTERRUPTS,
	IOT_COUNT_FAULTS,
	IOT_COUNTERS
};

struct iot_counters {
	u64 count[IOT_COUNTERS];
};

/**
 * struct iot_device - a piece of emulated hardware on the iotree bus
 * @dev: named after the spec, as in "sd0.3.0"
 * @parent: its controller, which outlives it; or NULL
 * @model: what kind of hardware it is
 * @hw: the model's state, &iot_model.size bytes
 * @spec: canonical, as in "sd(scsi(0),3)"
 * @hw_path: as in "/emul/scsi_ctlr/0/target/3/lun/0"
 * @number: the numbers of the spec, without its parent's
 * @iodn: its number on /dev/config
 * @code: the spec's device code, or -1
 * @numa_node: where its buffers are allocated
 * @timeout_ns: the timeout= option: how long a driver waits for the hardware
 * @memory_limit: the memory= option; 0 is no limit of its own
 * @driver: set from just before configure until deconfigure has returned
 * @vertex: its place in the graph of <iotree/hwgraph.h>, while @driver is set
 * @handle: the driver's own, set by its configure routine
 * @major: the persistent major, or 0 if the device's numbers are transient
 * @instance: unique among the devices of the same driver and @major
 * @select: the select list: all who wait for the device
 * @power_failures: how often its power was cut
 *
 * Drivers write @handle and models write behind @hw; the rest is read-only.
 */
struct iot_device {
	struct device dev;
	struct iot_device *parent;
	const struct iot_model *model;
	void *hw;
	const char *spec;
	const char *hw_path;
	u32 number[IOT_SPEC_NUMBERS];
	u32 iodn;
	int code;
	int numa_node;
	u64 timeout_ns;
	u64 memory_limit;

	const struct iot_driver *driver;
	struct iot_vertex *vertex;
	void *handle;
	unsigned int major;
	unsigned int instance;
	wait_queue_head_t select;
	unsigned int power_failures;

	/* private: read on every request */
	struct iot_counters __percpu *counters;
	struct iot_trace __rcu *trace;
	bool gone;
	bool faulty; /* it has rules, no power, or is gone */
	bool unpowered;

	/* Under the configuration lock. */
	bool configured;
	bool in_cut; /* changed under @lock too */
	u32 iocn;
	char *options;
	struct hlist_node by_path;
	struct list_head children;
	struct list_head sibling;
	struct list_head nodes;
	struct iot_major *numbers;

	/* Keeps @hw: the bus, the driver, each child and each control call. */
	refcount_t holds;
	atomic_t *population; /* of its model */
	struct work_struct retire;

	/* Taken with interrupts off. Guards down to @error_log. */
	spinlock_t lock;
	bool sealed; /* opens are refused */
	bool exclusive;
	unsigned int users; /* the binding, channels and configured children */
	unsigned int opens;
	unsigned int writers;
	unsigned int excluders;
	int deferred_error;
	struct iot_node *block_writer; /* the block node, if it was written last */
	struct list_head rules;
	unsigned int rule_count;
	u32 last_rule_id;
	struct iot_error_log *error_log;

	/* Orders page faults against removal, and guards @files. */
	struct rw_semaphore map_lock;
	struct list_head files;
	atomic_t mappings;
	struct fasync_struct *fasync;

	struct iot_line *line; /* its own or its controller's */
	struct list_head interrupting; /* under the line's lock */
	bool serviced; /* likewise: a driver is listening */
	bool unheard; /* likewise: it interrupted while none was */

	atomic64_t memory_used;
	u64 memory_credit; /* allowed above the limit while media are staged */
	atomic_t staging;

	struct hlist_node by_code; /* under the configuration lock */
	bool awaits_driver; /* likewise: of devices=, and never yet bound */
	char chosen_driver[CF_NAME_MAX]; /* the driver= option, or empty */

	/* A rule's power cut, from its instant until it is complete. Under @lock. */
	struct {
		bool pending, tear, restore;
		u64 seed;
		struct work_struct work;
	} outage;
};

#define to_iot_device(d) container_of(d, struct iot_device, dev)

/* Whether @dev is hardware of the model called @mnemonic. */
bool iot_device_is(const struct iot_device *dev, const char *mnemonic);

/* Whether the hardware has been pulled out. It never comes back. */
static inline bool iot_device_gone(const struct iot_device *dev)
{
	return READ_ONCE(dev->gone);
}

/*
 * Finds a plugged device and holds it: @hw stays valid, even once the device is
 * gone, until iot_device_put(). Only for plug and configure routines. Returns
 * an ERR_PTR() of a status. Both may sleep.
 */
struct iot_device *iot_device_find(const char *spec, struct iot_report *why);
void iot_device_put(struct iot_device *dev);

/*
 * The RAS counters and the error log, from any context. The front ends count
 * and log the requests that pass through them; drivers add what only they see.
 */
static inline void iot_count(struct iot_device *dev, enum iot_counter counter)
{
	this_cpu_inc(dev->counters->count[counter]);
}

void iot_log_error(struct iot_device *dev, enum iot_operation op, u64 offset,
		   u32 length, int status);

#endif
