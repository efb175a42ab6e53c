/* SPDX-License-Identifier: GPL-2.0 */
/* A device node, as its front end (block, character, tty) shows it to the rest. */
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
	unsigned int minor_index; /* among the device's; drivers see it as @unit */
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

#endif
