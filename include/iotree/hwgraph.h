/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hardware graph, for drivers. /hw shows it.
 *
 * Every vertex but the root is made at the end of one edge, whose source is its
 * "..". Additional edges join any two vertices, and may form cycles. A path is
 * edge labels joined by '/', without "/hw", and starts at @from, or at the root
 * if that is NULL. The vertices on the way to a new vertex or edge are made as
 * needed, and go again once nothing is left under them.
 *
 * A configured device has dev->vertex. The framework adds a leaf for each node,
 * and removes the vertex, all below it and every edge into it with the device.
 *
 * A function that returns a vertex returns a reference, or an ERR_PTR(). A
 * reference keeps the memory only: once the vertex has been removed, calls on
 * it give -ENOENT. All may sleep, but for iot_vertex_get(), iot_vertex_put(),
 * iot_vertex_data() and iot_vertex_controller().
 */
#ifndef IOTREE_HWGRAPH_H
#define IOTREE_HWGRAPH_H

#include <iotree/graph.h>
#include <linux/types.h>

struct iot_vertex;

struct iot_vertex *iot_vertex_get(struct iot_vertex *vertex);
void iot_vertex_put(struct iot_vertex *vertex);

/* Follows edges of both kinds, "." and "..". An empty path gives @from. */
struct iot_vertex *iot_vertex_find(struct iot_vertex *from, const char *path);

/* Gives -EEXIST if a driver has added it already. The tools' can be shared. */
struct iot_vertex *iot_vertex_add(struct iot_vertex *from, const char *path);

/* A leaf that opens a device, for root alone. @type is S_IFBLK or S_IFCHR. */
struct iot_vertex *iot_vertex_add_leaf(struct iot_vertex *from,
				       const char *path, umode_t type,
				       dev_t number);

/*
 * Removes a vertex that the caller added, with all below it and every edge into
 * them, unless that has happened already. Then puts the reference.
 */
void iot_vertex_destroy(struct iot_vertex *vertex);

/* Writes "/hw/..." and returns its length, or -ENAMETOOLONG. */
int iot_vertex_path(struct iot_vertex *vertex, char *buffer, size_t size);

/* One pointer for the vertex's driver. It reads NULL after removal. */
void iot_vertex_set_data(struct iot_vertex *vertex, void *data);
void *iot_vertex_data(const struct iot_vertex *vertex);

/* The controller number that ioconfig assigned, or INV_NONE. */
int iot_vertex_controller(const struct iot_vertex *vertex);

/* An additional edge. Adding the same one again is no error. */
int iot_edge_add(struct iot_vertex *from, const char *path,
		 struct iot_vertex *to);
int iot_edge_remove(struct iot_vertex *from, const char *path);

/*
 * A shortcut from the root, called @stem and the vertex's controller number, to
 * @path below the vertex: "mbox/" and "char" give /hw/mbox/0. It goes when that
 * number changes, so it never leads to the wrong device. Gives -ENODATA if the
 * vertex has no number.
 */
int iot_edge_add_numbered(struct iot_vertex *vertex, const char *stem,
			  const char *path);

/*
 * The target of the next edge out of @from, oldest first, or NULL at the end.
 * Start with a @cursor of 0. @label has room for IOT_HW_EDGE_MAX bytes.
 */
struct iot_vertex *iot_edge_next(struct iot_vertex *from, u64 *cursor,
				 char *label);

/* Anyone can read the attribute, as the extended attribute user.LABEL. */
#define IOT_ATTRIBUTE_EXPORTED 0x1

/* Sets or changes a labelled string. Both strings are copied. */
int iot_attribute_set(struct iot_vertex *vertex, const char *label,
		      const char *value, unsigned int flags);
/* Returns the value's length, -ENODATA, or -ERANGE if it does not fit. */
int iot_attribute_get(struct iot_vertex *vertex, const char *label, char *value,
		      size_t size);
int iot_attribute_remove(struct iot_vertex *vertex, const char *label);

/* A row of the inventory, in the codes of <iotree/inventory.h>. */
struct iot_inventory {
	int class;
	int type;
	int controller; /* once ioconfig has numbered the vertex, that number */
	int unit;
	int state;
};

/* IRIX's device_inventory_add(). */
int iot_inventory_add(struct iot_vertex *vertex, int class, int type,
		      int controller, int unit, int state);
/* The vertex's row at @index, counted from 0; -ENODATA past the last. */
int iot_inventory_get(struct iot_vertex *vertex, unsigned int index,
		      struct iot_inventory *columns);
/* Removes the rows of that class and type that drivers added, or -ENODATA. */
int iot_inventory_remove(struct iot_vertex *vertex, int class, int type);

/* The call of drivers that know no graph: the row hangs on the root. */
static inline int add_to_inventory(int class, int type, int controller,
				   int unit, int state)
{
	return iot_inventory_add(NULL, class, type, controller, unit, state);
}

#endif
