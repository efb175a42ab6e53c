// SPDX-License-Identifier: GPL-2.0
/* Vertices and edges, as drivers see them. */
#include <linux/export.h>
#include <linux/slab.h>

#include "hwgraph/graph.h"

struct iot_vertex *iot_vertex_find(struct iot_vertex *from, const char *path)
{
	struct iot_vertex *vertex;

	down_read(&iot_graph_lock);
	vertex = iot_graph_walk(iot_vertex_or_root(from), path, true);
	vertex = vertex ? iot_vertex_get(vertex) : ERR_PTR(-ENOENT);
	up_read(&iot_graph_lock);
	return vertex;
}
EXPORT_SYMBOL_GPL(iot_vertex_find);

static struct iot_vertex *build(struct iot_vertex *from, const char *path,
				const struct iot_shape *shape)
{
	struct iot_vertex *vertex;

	down_write(&iot_graph_lock);
	vertex = iot_graph_make(iot_vertex_or_root(from), path, shape, false);
	if (!IS_ERR(vertex) && vertex->built && !shape->target)
		vertex = ERR_PTR(-EEXIST);
	if (!IS_ERR(vertex))
		iot_vertex_get(vertex)->built = true;
	up_write(&iot_graph_lock);
	return vertex;
}

struct iot_vertex *iot_vertex_add(struct iot_vertex *from, const char *path)
{
	struct iot_shape shape = { .type = S_IFDIR };

	return build(from, path, &shape);
}
EXPORT_SYMBOL_GPL(iot_vertex_add);

struct iot_vertex *iot_vertex_add_leaf(struct iot_vertex *from,
				       const char *path, umode_t type,
				       dev_t number)
{
	struct iot_shape shape = { .type = type, .number = number };

	if (type != S_IFBLK && type != S_IFCHR)
		return ERR_PTR(-EINVAL);
	return build(from, path, &shape);
}
EXPORT_SYMBOL_GPL(iot_vertex_add_leaf);

void iot_vertex_destroy(struct iot_vertex *vertex)
{
	bool was_shared = false;

	if (IS_ERR_OR_NULL(vertex))
		return;
	down_write(&iot_graph_lock);
	if (!WARN_ON_ONCE(vertex == iot_graph_root)) {
		was_shared = !list_empty(&vertex->declared);
		iot_graph_remove(vertex);
	}
	up_write(&iot_graph_lock);
	iot_vertex_put(vertex);
	/* The tools put back what was theirs. */
	if (was_shared)
		iot_graph_request_update();
}
EXPORT_SYMBOL_GPL(iot_vertex_destroy);

int iot_vertex_path(struct iot_vertex *vertex, char *buffer, size_t size)
{
	static const char top[] = "/hw";
	int length;

	vertex = iot_vertex_or_root(vertex);
	length = strlen(top) + vertex->path_length;
	if (length >= size)
		return -ENAMETOOLONG;
	down_read(&iot_graph_lock);
	if (vertex->removed) {
		length = -ENOENT;
	} else {
		strscpy(buffer, top, size);
		iot_graph_write_path(iot_graph_root, vertex,
				     buffer + strlen(top));
		buffer[length] = '\0';
	}
	up_read(&iot_graph_lock);
	return length;
}
EXPORT_SYMBOL_GPL(iot_vertex_path);

void iot_vertex_set_data(struct iot_vertex *vertex, void *data)
{
	down_write(&iot_graph_lock);
	if (!vertex->removed)
		/* Pairs with iot_vertex_data(), which takes no lock. */
		smp_store_release(&vertex->data, data);
	up_write(&iot_graph_lock);
}
EXPORT_SYMBOL_GPL(iot_vertex_set_data);

void *iot_vertex_data(const struct iot_vertex *vertex)
{
	/* What it points at is as the driver left it before setting it. */
	return smp_load_acquire(&vertex->data);
}
EXPORT_SYMBOL_GPL(iot_vertex_data);

int iot_vertex_controller(const struct iot_vertex *vertex)
{
	return READ_ONCE(vertex->controller);
}
EXPORT_SYMBOL_GPL(iot_vertex_controller);

int iot_edge_add(struct iot_vertex *from, const char *path,
		 struct iot_vertex *to)
{
	struct iot_shape shape = { .type = S_IFLNK,
				   .target = iot_vertex_or_root(to) };
	struct iot_vertex *edge = build(from, path, &shape);

	iot_vertex_put(edge);
	return PTR_ERR_OR_ZERO(edge);
}
EXPORT_SYMBOL_GPL(iot_edge_add);

static int add_numbered(struct iot_vertex *vertex, const char *stem,
			const char *path)
{
	struct iot_shape shape = { .type = S_IFLNK };
	struct iot_vertex *edge;
	char *name;

	shape.target = iot_graph_walk(vertex, path, true);
	if (!shape.target)
		return -ENOENT;
	if (vertex->controller == INV_NONE)
		return -ENODATA;
	name = kasprintf(GFP_KERNEL, "%s%d", stem, vertex->controller);
	if (!name)
		return -ENOMEM;
	edge = iot_graph_make(iot_graph_root, name, &shape, false);
	kfree(name);
	if (IS_ERR(edge))
		return PTR_ERR(edge);
	edge->built = true;
	hlist_del_init(&edge->numbered_node);
	hlist_add_head(&edge->numbered_node, &vertex->numbered);
	return 0;
}

int iot_edge_add_numbered(struct iot_vertex *vertex, const char *stem,
			  const char *path)
{
	int error;

	down_write(&iot_graph_lock);
	error = add_numbered(vertex, stem, path);
	up_write(&iot_graph_lock);
	return error;
}
EXPORT_SYMBOL_GPL(iot_edge_add_numbered);

int iot_edge_remove(struct iot_vertex *from, const char *path)
{
	struct iot_vertex *edge;
	int error = 0;

	down_write(&iot_graph_lock);
	edge = iot_graph_walk(iot_vertex_or_root(from), path, false);
	if (!edge)
		error = -ENOENT;
	else if (!edge->target)
		error = -EINVAL;
	else
		iot_graph_remove(edge);
	up_write(&iot_graph_lock);
	return error;
}
EXPORT_SYMBOL_GPL(iot_edge_remove);

struct iot_vertex *iot_edge_next(struct iot_vertex *from, u64 *cursor,
				 char *name)
{
	struct iot_vertex *next;

	down_read(&iot_graph_lock);
	next = iot_graph_child_from(iot_vertex_or_root(from), *cursor);
	if (next) {
		*cursor = next->id + 1;
		strscpy(name, next->name, IOT_HW_EDGE_MAX);
		next = iot_vertex_get(next->target ?: next);
	}
	up_read(&iot_graph_lock);
	return next;
}
EXPORT_SYMBOL_GPL(iot_edge_next);
