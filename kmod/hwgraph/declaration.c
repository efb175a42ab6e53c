// SPDX-License-Identifier: GPL-2.0
/*
 * CFGRAPH: the tools declare their whole part of the graph. What they declared
 * before is set aside, each record takes back or makes its piece, and what is
 * still aside at the end goes. So the cost is linear, and a reader never sees a
 * gap in what has not changed.
 */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "device/status.h"
#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

/* Under iot_graph_lock. */
static LIST_HEAD(declared_vertices);
static LIST_HEAD(declared_attributes);
static LIST_HEAD(declared_rows);
static u64 this_round;

static const char *name_of(const struct cf_graph_record *record)
{
	return (const char *)(record + 1);
}

static const char *text_of(const struct cf_graph_record *record)
{
	return name_of(record) + strlen(name_of(record)) + 1;
}

static bool is_framed(const struct cf_graph_record *record, size_t room)
{
	size_t used;

	if (room < sizeof(*record) || record->length < sizeof(*record) ||
	    record->length > room || !IS_ALIGNED(record->length, 4))
		return false;
	room = record->length - sizeof(*record);
	used = strnlen(name_of(record), room) + 1;
	return used < room && strnlen(text_of(record), room - used) < room - used;
}

static bool uses_only(const struct cf_graph_record *record, u16 flags,
		      size_t values)
{
	return !(record->flags & ~flags) &&
	       !memchr_inv(record->value + values, 0,
			   sizeof(record->value) - values * sizeof(s32));
}

static bool is_sound(const struct cf_graph_record *record)
{
	const char *name = name_of(record), *text = text_of(record);
	const s32 *value = record->value;

	switch (record->kind) {
	case CF_GRAPH_VERTEX:
		return uses_only(record, CF_GRAPH_IF_BUILT, 1) && !*text &&
		       iot_graph_is_path(name) && value[0] >= INV_NONE;
	case CF_GRAPH_LEAF:
		return uses_only(record, CF_GRAPH_BLOCK, 3) && !*text &&
		       iot_graph_is_path(name) &&
		       (u32)value[0] <= MAJOR(U32_MAX) &&
		       (u32)value[1] <= MINORMASK;
	case CF_GRAPH_EDGE:
		return uses_only(record, 0, 0) && iot_graph_is_path(name) &&
		       iot_graph_is_path(text);
	case CF_GRAPH_ATTRIBUTE:
		return uses_only(record, CF_GRAPH_PRIVATE, 0) &&
		       iot_graph_is_label(name) &&
		       strlen(text) < IOT_HW_VALUE_MAX;
	case CF_GRAPH_INVENTORY:
		return uses_only(record, 0, 5) && !*name && !*text;
	}
	return false;
}

static int check_records(const void *records, u32 length,
			 struct iot_report *why)
{
	const struct cf_graph_record *record;
	u32 offset;

	for (offset = 0; offset < length; offset += record->length) {
		record = records + offset;
		if (!is_framed(record, length - offset) || !is_sound(record) ||
		    (!offset && record->kind != CF_GRAPH_VERTEX))
			return iot_fail(why, IOT_EINVAL_BAD_CALL,
					"the graph's record at byte %u is malformed",
					offset);
		cond_resched();
	}
	return 0;
}

static struct iot_vertex *claim(struct iot_vertex *from, const char *path,
				const struct iot_shape *shape)
{
	struct iot_vertex *vertex = iot_graph_make(from, path, shape, true);

	if (!IS_ERR(vertex))
		list_move_tail(&vertex->declared, &declared_vertices);
	return vertex;
}

/* Returns a reference, or NULL for a vertex that is to be passed over. */
static struct iot_vertex *declare_vertex(const struct cf_graph_record *record)
{
	struct iot_shape shape = { .type = S_IFDIR };
	struct iot_vertex *vertex;

	vertex = iot_graph_walk(iot_graph_root, name_of(record), false);
	if (vertex && vertex->built && !vertex->target) {
		list_move_tail(&vertex->declared, &declared_vertices);
	} else {
		if (record->flags & CF_GRAPH_IF_BUILT)
			return NULL;
		vertex = claim(iot_graph_root, name_of(record), &shape);
		if (IS_ERR(vertex))
			return vertex;
	}
	iot_graph_set_controller(iot_vertex_get(vertex), record->value[0]);
	return vertex;
}

static int declare_leaf(struct iot_vertex *vertex,
			const struct cf_graph_record *record)
{
	struct iot_shape shape = {
		.type = record->flags & CF_GRAPH_BLOCK ? S_IFBLK : S_IFCHR,
		.number = MKDEV((u32)record->value[0], (u32)record->value[1]),
		.incarnation = record->value[2],
	};

	return PTR_ERR_OR_ZERO(claim(vertex, name_of(record), &shape));
}

static int declare_edge(struct iot_vertex *vertex,
			const struct cf_graph_record *record)
{
	struct iot_shape shape = {
		.type = S_IFLNK,
		.target = iot_graph_walk(vertex, text_of(record), true),
	};

	/* A driver's leaf may be yet to come, or gone. */
	if (!shape.target)
		return 0;
	return PTR_ERR_OR_ZERO(claim(iot_graph_root, name_of(record), &shape));
}

static int declare_attribute(struct iot_vertex *vertex,
			     const struct cf_graph_record *record)
{
	bool exported = !(record->flags & CF_GRAPH_PRIVATE);
	const char *label = name_of(record), *value = text_of(record);
	struct iot_attribute *attribute = iot_graph_attribute(vertex, label);

	/* A driver's value wins. */
	if (attribute && list_empty(&attribute->declared))
		return 0;
	if (!attribute || attribute->exported != exported ||
	    strcmp(attribute->value, value))
		attribute =
			iot_graph_set_attribute(vertex, label, value, exported);
	if (IS_ERR(attribute))
		return PTR_ERR(attribute);
	list_move_tail(&attribute->declared, &declared_attributes);
	return 0;
}

static int declare_record(struct iot_vertex **vertex,
			  const struct cf_graph_record *record)
{
	const s32 *value = record->value;
	struct iot_inventory columns = { value[0], value[1], value[2], value[3],
					 value[4] };

	if (record->kind == CF_GRAPH_VERTEX) {
		iot_vertex_put(*vertex);
		*vertex = declare_vertex(record);
		return PTR_ERR_OR_ZERO(*vertex);
	}
	if (IS_ERR_OR_NULL(*vertex))
		return 0;
	switch (record->kind) {
	case CF_GRAPH_LEAF:
		return declare_leaf(*vertex, record);
	case CF_GRAPH_EDGE:
		return declare_edge(*vertex, record);
	case CF_GRAPH_ATTRIBUTE:
		return declare_attribute(*vertex, record);
	default:
		return iot_graph_declare_row(*vertex, &columns, &declared_rows,
					     this_round);
	}
}

static void sweep(struct list_head *vertices, struct list_head *attributes,
		  struct list_head *rows)
{
	struct iot_attribute *attribute, *next;
	struct iot_vertex *vertex;

	list_for_each_entry_safe(attribute, next, attributes, declared)
		iot_graph_free_attribute(attribute);
	iot_graph_free_declared_rows(rows);
	/* Removing one may remove others of the list. */
	while (!list_empty(vertices)) {
		vertex = list_first_entry(vertices, typeof(*vertex), declared);
		iot_graph_set_controller(vertex, INV_NONE);
		list_del_init(&vertex->declared);
		iot_graph_prune(vertex);
	}
}

/* Out of memory, it still sweeps: a missing leaf is safer than a stale one. */
static int declare_all(struct cf_graph *call, const void *records)
{
	const struct cf_graph_record *record;
	struct iot_vertex *vertex = NULL;
	LIST_HEAD(attributes);
	LIST_HEAD(vertices);
	LIST_HEAD(rows);
	int error, result = 0;
	u32 offset;

	call->refused = 0;
	call->first_refused = 0;
	down_write(&iot_graph_lock);
	this_round++;
	list_splice_init(&declared_vertices, &vertices);
	list_splice_init(&declared_attributes, &attributes);
	list_splice_init(&declared_rows, &rows);
	for (offset = 0; offset < call->length; offset += record->length) {
		record = records + offset;
		error = declare_record(&vertex, record);
		if (error == -ENOMEM)
			result = error;
		else if (error && !call->refused++)
			call->first_refused = offset;
		cond_resched();
	}
	iot_vertex_put(vertex);
	sweep(&vertices, &attributes, &rows);
	call->vertices = iot_graph_size;
	up_write(&iot_graph_lock);
	return result;
}

int iot_graph_declare(struct cf_graph *call, struct iot_report *why)
{
	void *records;
	int status;

	if (call->flags || iot_reserved_used(call))
		return iot_fail(why, IOT_EINVAL_BAD_CALL,
				"the graph comes with a flag or a field that this version of the module does not know");
	if (call->length > CF_GRAPH_BYTES_MAX)
		return iot_fail(why, E2BIG,
				"the graph takes %u bytes, and the limit is %u",
				call->length, CF_GRAPH_BYTES_MAX);
	records = vmemdup_user(u64_to_user_ptr(call->records), call->length);
	if (IS_ERR(records))
		return PTR_ERR(records);
	status = check_records(records, call->length, why) ?:
			 declare_all(call, records);
	kvfree(records);
	return status;
}
