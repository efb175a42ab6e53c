// SPDX-License-Identifier: GPL-2.0
/* A device's list of nodes, and what its driver can change in them later. */
#include "device/config_lock.h"
#include "device/node.h"

void iot_node_add(struct iot_device *dev, struct iot_node *node)
{
	lockdep_assert_held(&iot_config_mutex);
	node->dev = dev;
	node->published = false;
	node->turned_off = false;
	list_add_tail(&node->link, &dev->nodes);
}

void iot_resize_nodes(struct iot_device *dev, u64 size)
{
	struct iot_node *node;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(node, &dev->nodes, link)
		if (node->ops->resize)
			node->ops->resize(node, size);
}
EXPORT_SYMBOL_GPL(iot_resize_nodes);

void iot_set_queue_depth(struct iot_device *dev, unsigned int depth)
{
	struct iot_node *node;

	lockdep_assert_held(&iot_config_mutex);
	list_for_each_entry(node, &dev->nodes, link)
		if (node->ops->set_depth)
			node->ops->set_depth(node, max(depth, 1U));
}
EXPORT_SYMBOL_GPL(iot_set_queue_depth);
