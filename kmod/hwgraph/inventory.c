// SPDX-License-Identifier: GPL-2.0
/* The hardware inventory: rows on vertices, and the table of them in /proc. */
#include <linux/export.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

#define TABLE_NAME "driver/iotree_inventory"

struct row {
	struct iot_inventory columns;
	struct iot_vertex *vertex;
	struct list_head link;
	struct list_head declared;
	u64 round; /* in which the tools last declared it; 0 for a driver's */
	u32 index;
};

/*
 * Every row, so that a reader of the table resumes at an index, whatever has
 * come and gone meanwhile. Index 0 is the heading. Under iot_graph_lock.
 */
static DEFINE_XARRAY_ALLOC1(table);

static struct row *add_row(struct iot_vertex *vertex,
			   const struct iot_inventory *columns)
{
	struct row *row;
	int error;

	lockdep_assert_held_write(&iot_graph_lock);
	if (vertex->removed)
		return ERR_PTR(-ENOENT);
	row = kzalloc(sizeof(*row), GFP_KERNEL);
	if (!row)
		return ERR_PTR(-ENOMEM);
	error = xa_alloc(&table, &row->index, row, xa_limit_31b, GFP_KERNEL);
	if (error) {
		kfree(row);
		return ERR_PTR(error);
	}
	row->columns = *columns;
	row->vertex = vertex;
	INIT_LIST_HEAD(&row->declared);
	list_add_tail(&row->link, &vertex->rows);
	return row;
}

static void free_row(struct row *row)
{
	lockdep_assert_held_write(&iot_graph_lock);
	xa_erase(&table, row->index);
	list_del(&row->link);
	list_del(&row->declared);
	kfree(row);
}

void iot_graph_free_rows(struct iot_vertex *vertex)
{
	struct row *row, *next;

	list_for_each_entry_safe(row, next, &vertex->rows, link)
		free_row(row);
}

void iot_graph_free_declared_rows(struct list_head *declared)
{
	struct row *row, *next;

	list_for_each_entry_safe(row, next, declared, declared)
		free_row(row);
}

static struct row *find_earlier(struct iot_vertex *vertex,
				const struct iot_inventory *columns, u64 round)
{
	struct row *row;

	list_for_each_entry(row, &vertex->rows, link)
		if (row->round && row->round != round &&
		    !memcmp(&row->columns, columns, sizeof(*columns)))
			return row;
	return NULL;
}

int iot_graph_declare_row(struct iot_vertex *vertex,
			  const struct iot_inventory *columns,
			  struct list_head *declared, u64 round)
{
	struct row *row;

	row = find_earlier(vertex, columns, round) ?: add_row(vertex, columns);
	if (IS_ERR(row))
		return PTR_ERR(row);
	row->round = round;
	list_move_tail(&row->declared, declared);
	return 0;
}

static struct iot_inventory columns_of(const struct row *row)
{
	struct iot_inventory columns = row->columns;

	if (!row->round && row->vertex->controller != INV_NONE)
		columns.controller = row->vertex->controller;
	return columns;
}

int iot_inventory_add(struct iot_vertex *vertex, int class, int type,
		      int controller, int unit, int state)
{
	struct iot_inventory columns = { class, type, controller, unit, state };
	struct row *row;

	vertex = iot_vertex_or_root(vertex);
	down_write(&iot_graph_lock);
	row = add_row(vertex, &columns);
	up_write(&iot_graph_lock);
	/* A directive may want it numbered. udev meets a device by itself. */
	if (!IS_ERR(row) && !READ_ONCE(vertex->is_device))
		iot_graph_request_update();
	return PTR_ERR_OR_ZERO(row);
}
EXPORT_SYMBOL_GPL(iot_inventory_add);

int iot_inventory_get(struct iot_vertex *vertex, unsigned int index,
		      struct iot_inventory *columns)
{
	struct row *row;
	int error;

	vertex = iot_vertex_or_root(vertex);
	down_read(&iot_graph_lock);
	error = vertex->removed ? -ENOENT : -ENODATA;
	list_for_each_entry(row, &vertex->rows, link) {
		if (!index--) {
			*columns = columns_of(row);
			error = 0;
			break;
		}
	}
	up_read(&iot_graph_lock);
	return error;
}
EXPORT_SYMBOL_GPL(iot_inventory_get);

int iot_inventory_remove(struct iot_vertex *vertex, int class, int type)
{
	struct row *row, *next;
	int error;

	vertex = iot_vertex_or_root(vertex);
	down_write(&iot_graph_lock);
	error = vertex->removed ? -ENOENT : -ENODATA;
	list_for_each_entry_safe(row, next, &vertex->rows, link) {
		if (!row->round && row->columns.class == class &&
		    row->columns.type == type) {
			free_row(row);
			error = 0;
		}
	}
	up_write(&iot_graph_lock);
	return error;
}
EXPORT_SYMBOL_GPL(iot_inventory_remove);

static void *row_from(loff_t *position)
{
	unsigned long index = *position;
	struct row *row;

	if (*position > INT_MAX)
		return NULL;
	row = xa_find(&table, &index, ULONG_MAX, XA_PRESENT);
	if (row)
		*position = index;
	return row;
}

static void *table_start(struct seq_file *file, loff_t *position)
{
	down_read(&iot_graph_lock);
	return *position ? row_from(position) : SEQ_START_TOKEN;
}

static void *table_next(struct seq_file *file, void *row, loff_t *position)
{
	++*position;
	return row_from(position);
}

static void table_stop(struct seq_file *file, void *row)
{
	up_read(&iot_graph_lock);
}

static const char *source_of(const struct row *row)
{
	if (row->round)
		return "tools";
	return READ_ONCE(row->vertex->is_device) ? "device" : "driver";
}

static int table_show(struct seq_file *file, void *item)
{
	const struct row *row = item;
	struct iot_inventory columns;
	char *path;

	if (item == SEQ_START_TOKEN) {
		seq_puts(file,
			 "# 1: class type controller unit state source vertex path\n");
		return 0;
	}
	columns = columns_of(row);
	seq_printf(file, "%d %d %d %d %d %s %llu /hw", columns.class,
		   columns.type, columns.controller, columns.unit,
		   columns.state, source_of(row), row->vertex->id);
	if (seq_get_buf(file, &path) > row->vertex->path_length) {
		iot_graph_write_path(iot_graph_root, row->vertex, path);
		seq_commit(file, row->vertex->path_length);
	} else {
		seq_commit(file, -1);
	}
	seq_putc(file, '\n');
	return 0;
}

static const struct seq_operations table_operations = {
	.start = table_start,
	.next = table_next,
	.stop = table_stop,
	.show = table_show,
};

int iot_inventory_init(void)
{
	if (!proc_create_seq(TABLE_NAME, 0444, NULL, &table_operations))
		return -ENOMEM;
	return 0;
}

void iot_inventory_exit(void)
{
	remove_proc_entry(TABLE_NAME, NULL);
}
