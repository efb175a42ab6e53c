// SPDX-License-Identifier: GPL-2.0
/* The labelled attributes of vertices. */
#include <linux/export.h>
#include <linux/slab.h>

#include "hwgraph/graph.h"

struct iot_attribute *iot_graph_attribute(struct iot_vertex *vertex,
					  const char *label)
{
	struct iot_attribute *attribute;

	lockdep_assert_held(&iot_graph_lock);
	list_for_each_entry(attribute, &vertex->attributes, link)
		if (!strcmp(attribute->label, label))
			return attribute;
	return NULL;
}

void iot_graph_free_attribute(struct iot_attribute *attribute)
{
	lockdep_assert_held_write(&iot_graph_lock);
	list_del(&attribute->link);
	list_del(&attribute->declared);
	kfree(attribute);
}

struct iot_attribute *iot_graph_set_attribute(struct iot_vertex *vertex,
					      const char *label,
					      const char *value, bool exported)
{
	size_t label_size = strlen(label) + 1, value_size = strlen(value) + 1;
	struct iot_attribute *attribute, *old;

	if (!iot_graph_is_label(label))
		return ERR_PTR(-EINVAL);
	if (value_size > IOT_HW_VALUE_MAX)
		return ERR_PTR(-E2BIG);
	if (vertex->removed)
		return ERR_PTR(-ENOENT);
	attribute = kmalloc(struct_size(attribute, label, label_size + value_size),
			    GFP_KERNEL);
	if (!attribute)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&attribute->declared);
	attribute->exported = exported;
	memcpy(attribute->label, label, label_size);
	attribute->value =
		memcpy(attribute->label + label_size, value, value_size);

	old = iot_graph_attribute(vertex, label);
	if (old)
		iot_graph_free_attribute(old);
	list_add_tail(&attribute->link, &vertex->attributes);
	return attribute;
}

int iot_attribute_set(struct iot_vertex *vertex, const char *label,
		      const char *value, unsigned int flags)
{
	struct iot_attribute *attribute;

	if (flags & ~IOT_ATTRIBUTE_EXPORTED)
		return -EINVAL;
	down_write(&iot_graph_lock);
	attribute = iot_graph_set_attribute(iot_vertex_or_root(vertex), label,
					    value, flags);
	up_write(&iot_graph_lock);
	return PTR_ERR_OR_ZERO(attribute);
}
EXPORT_SYMBOL_GPL(iot_attribute_set);

static struct iot_attribute *require(struct iot_vertex *vertex,
				     const char *label)
{
	vertex = iot_vertex_or_root(vertex);
	if (vertex->removed)
		return ERR_PTR(-ENOENT);
	return iot_graph_attribute(vertex, label) ?: ERR_PTR(-ENODATA);
}

int iot_attribute_get(struct iot_vertex *vertex, const char *label, char *value,
		      size_t size)
{
	struct iot_attribute *attribute;
	int length;

	down_read(&iot_graph_lock);
	attribute = require(vertex, label);
	length = PTR_ERR_OR_ZERO(attribute) ?:
			 strscpy(value, attribute->value, size);
	up_read(&iot_graph_lock);
	return length == -E2BIG ? -ERANGE : length;
}
EXPORT_SYMBOL_GPL(iot_attribute_get);

int iot_attribute_remove(struct iot_vertex *vertex, const char *label)
{
	struct iot_attribute *attribute;

	down_write(&iot_graph_lock);
	attribute = require(vertex, label);
	if (!IS_ERR(attribute))
		iot_graph_free_attribute(attribute);
	up_write(&iot_graph_lock);
	return PTR_ERR_OR_ZERO(attribute);
}
EXPORT_SYMBOL_GPL(iot_attribute_remove);
