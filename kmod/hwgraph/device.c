// SPDX-License-Identifier: GPL-2.0
/* The vertex of an emulated device, and the leaves of its nodes. */
#include <iotree/model.h>
#include <linux/slab.h>

#include "device/node.h"
#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

static int export(struct iot_device *dev, const char *label, const char *value)
{
	return iot_attribute_set(dev->vertex, label, value ?: "",
				 IOT_ATTRIBUTE_EXPORTED);
}

int iot_hwgraph_add_device(struct iot_device *dev)
{
	struct iot_vertex *vertex = iot_vertex_add(NULL, dev->hw_path);
	int error;

	if (IS_ERR(vertex))
		return PTR_ERR(vertex);
	WRITE_ONCE(vertex->is_device, true);
	dev->vertex = vertex;
	error = export(dev, "spec", dev->spec) ?:
		export(dev, "class", dev->model->io_class) ?:
		export(dev, "description", dev->model->description);
	if (error)
		iot_hwgraph_release_device(dev);
	return error;
}

/* tools/graph/devices.cpp lays real devices out in the same way. */
static char *leaf_path(const struct iot_node *node)
{
	const char *class = node->dev->model->io_class;
	const char *prefix = node->prefix ?: "", *suffix = node->suffix ?: "";

	if (node->devno.block)
		return kstrdup("disk/volume/block", GFP_KERNEL);
	if (!strcmp(prefix, "r") && !*suffix)
		return kstrdup("disk/volume/char", GFP_KERNEL);
	return kasprintf(GFP_KERNEL, "%s/%s%s/char",
			 strcmp(class, "tape") ? "" : class, prefix, suffix);
}

int iot_hwgraph_add_nodes(struct iot_device *dev)
{
	struct iot_vertex *leaf;
	struct iot_node *node;
	char *path;

	list_for_each_entry(node, &dev->nodes, link) {
		path = leaf_path(node);
		if (!path)
			return -ENOMEM;
		leaf = iot_vertex_add_leaf(dev->vertex, path,
					   node->devno.block ? S_IFBLK : S_IFCHR,
					   node->devno.number);
		kfree(path);
		if (IS_ERR(leaf))
			return PTR_ERR(leaf);
		iot_vertex_put(leaf);
	}
	return export(dev, "driver", dev->driver->name);
}

void iot_hwgraph_remove_device(struct iot_device *dev)
{
	if (!dev->vertex)
		return;
	down_write(&iot_graph_lock);
	iot_graph_remove(dev->vertex);
	up_write(&iot_graph_lock);
}

void iot_hwgraph_release_device(struct iot_device *dev)
{
	iot_hwgraph_remove_device(dev);
	iot_vertex_put(dev->vertex);
	dev->vertex = NULL;
}
