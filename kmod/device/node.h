/* SPDX-License-Identifier: GPL-2.0 */
/* What a front end (block, character, tty) needs from the framework. */
#ifndef IOT_DEVICE_NODE_H
#define IOT_DEVICE_NODE_H

#include <iotree/driver.h>

/* All run under the configuration lock. */
struct iot_node_ops {
	/* Makes the node appear, once configure has succeeded. */
	int (*publish)(struct iot_node *node);
	/* Makes a published node vanish. Channels may be open if it is gone. */
	void (*withdraw)(struct iot_node *node);
	/* After the last channel has closed, published or not. */
	void (*free)(struct iot_node *node);
	/* Optional: the power is about to be cut, takes data, and has been cut. */
	void (*before_power_cut)(struct iot_node *node);
	void (*data_lost)(struct iot_node *node, u64 offset, u64 length);
	void (*after_power_cut)(struct iot_node *node);
	/* Optional: whether it fails I/O for one who held it through a cut. */
	bool (*is_fenced)(struct iot_node *node);
	/* Optional: another medium was loaded. */
	void (*media_changed)(struct iot_node *node);
	/* Optional: what iot_resize_nodes() and iot_set_queue_depth() ask for. */
	void (*resize)(struct iot_node *node, u64 size);
	void (*set_depth)(struct iot_node *node, unsigned int depth);
	/* Of a block node, for CFUDRV. The first gives a status. */
	int (*turn_partition_off)(struct iot_node *node, unsigned int index);
	void (*turn_partitions_on)(struct iot_node *node);
	/* Optional, and under dev->lock: other nodes must not be written. */
	bool (*excludes_writers)(struct iot_node *node);
	/*
	 * Of dev->block_writer, and under dev->lock: reports a deferred error,
	 * and says whether no other node's writer need hear of it.
	 */
	bool (*defer_error)(struct iot_node *node);
};

/* Embedded in a front end's own structure, which fills in the first five. */
struct iot_node {
	const struct iot_node_ops *ops;
	struct iot_devno devno; /* at the latest in publish */
	unsigned int unit;
	const char *prefix; /* or NULL */
	const char *suffix; /* or NULL */

	struct iot_device *dev;
	struct list_head link; /* in dev->nodes */
	bool published;
	bool turned_off; /* under dev->lock */
	bool has_partition_off;
};

/* From a driver's configure routine. ops->free will be called, come what may. */
void iot_node_add(struct iot_device *dev, struct iot_node *node);

/*
 * Opens a channel: checks the intents, pins the driver and calls its open
 * routine. Returns a status. The node and the driver's handle stay until
 * iot_channel_close(), but may be freed before that returns. Neither takes the
 * configuration lock; the caller keeps withdraw from returning meanwhile.
 */
int iot_channel_open(struct iot_channel *channel, struct iot_node *node,
		     u32 flags);
void iot_channel_close(struct iot_channel *channel);

/*
 * The two halves of iot_channel_open(), for a front end that finds its node
 * under a spinlock: the first does not sleep, and the second undoes the first
 * if it fails.
 */
int iot_channel_reserve(struct iot_channel *channel, struct iot_node *node,
			u32 flags);
int iot_channel_activate(struct iot_channel *channel);

/* Changes the WRITE and EXCLUDE_WRITERS intents that a channel is counted as. */
int iot_channel_change(struct iot_channel *channel, u32 set, u32 clear);

u32 iot_channel_flags(const struct file *file);

/*
 * Calls read_write, and counts, logs and traces it. Returns the count
 * transferred, or an errno. A front end that moves data by other means
 * brackets it with iot_account_start() and iot_account_end().
 */
ssize_t iot_channel_read_write(struct iot_request *request);

long iot_channel_ioctl(struct iot_channel *channel, unsigned int command,
		       unsigned long arg);

/* Keeps a failure for IOT_IOC_GET_STATUS, and returns its errno. */
int iot_channel_errno(struct iot_channel *channel, int status);

u64 iot_trace_record(struct iot_device *dev, u16 event, enum iot_operation op,
		     u64 offset, u32 length, int status, u64 request);

/* Returns a tag for iot_account_end(). Any context. */
static inline u64 iot_account_start(struct iot_device *dev,
				    enum iot_operation op, u64 offset,
				    u32 length)
{
	if (likely(!rcu_access_pointer(dev->trace)))
		return 0;
	return iot_trace_record(dev, CF_TRACE_REQUEST, op, offset, length, 0,
				0);
}

void iot_account_failure(struct iot_device *dev, enum iot_operation op,
			 u64 offset, u32 length, int status);

/* @length is the count transferred, or after a failure the count asked for. */
static inline void iot_account_end(struct iot_device *dev,
				   enum iot_operation op, u64 offset,
				   u32 length, int status, u64 tag)
{
	if (unlikely(status)) {
		iot_account_failure(dev, op, offset, length, status);
		length = 0;
	} else {
		this_cpu_inc(dev->counters->count[op]);
		if (op <= IOT_OP_WRITE)
			this_cpu_add(
				dev->counters->count[IOT_COUNT_BYTES_READ + op],
				length);
	}
	if (unlikely(rcu_access_pointer(dev->trace)))
		iot_trace_record(dev, CF_TRACE_COMPLETION, op, offset, length,
				 status, tag);
}

#endif
