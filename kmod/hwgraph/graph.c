// SPDX-License-Identifier: GPL-2.0
/* The structure of the hardware graph: making, finding and removing. */
#include <linux/ctype.h>
#include <linux/export.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

DECLARE_RWSEM(iot_graph_lock);
struct iot_vertex *iot_graph_root;
unsigned int iot_graph_size;

static const struct iot_shape directory = { .type = S_IFDIR };
static u64 last_id;

#define named(node) rb_entry(node, struct iot_vertex, name_node)
#define numbered(node) rb_entry(node, struct iot_vertex, id_node)

struct iot_vertex *iot_vertex_get(struct iot_vertex *vertex)
{
	kref_get(&vertex->ref);
	return vertex;
}
EXPORT_SYMBOL_GPL(iot_vertex_get);

static void release_vertex(struct kref *ref)
{
	struct iot_vertex *vertex = container_of(ref, typeof(*vertex), ref);

	kfree_rcu(vertex, rcu);
}

void iot_vertex_put(struct iot_vertex *vertex)
{
	if (!IS_ERR_OR_NULL(vertex))
		kref_put(&vertex->ref, release_vertex);
}
EXPORT_SYMBOL_GPL(iot_vertex_put);

/* Skips slashes, and returns the length of the edge's name at *@path. */
static size_t next_step(const char **path)
{
	*path += strspn(*path, "/");
	return strcspn(*path, "/");
}

static bool is_dots(const char *name, size_t length)
{
	return length <= 2 && !strncmp(name, "..", length);
}

/* Without blanks or control characters, so that it is safe in a line of text. */
static bool is_word(const char *text)
{
	for (; *text; text++)
		if (!isascii(*text) || !isgraph(*text))
			return false;
	return true;
}

bool iot_graph_is_path(const char *path)
{
	size_t length;

	if (strlen(path) >= IOT_HW_PATH_MAX || !is_word(path))
		return false;
	for (; (length = next_step(&path)); path += length)
		if (length >= IOT_HW_EDGE_MAX || is_dots(path, length))
			return false;
	return true;
}

bool iot_graph_is_label(const char *label)
{
	return *label && strlen(label) < IOT_HW_LABEL_MAX && is_word(label);
}

static int compare_name(const void *key, const struct rb_node *node)
{
	const struct qstr *name = key;
	const char *other = named(node)->name;

	return strncmp(name->name, other, name->len) ?: -!!other[name->len];
}

static bool name_is_less(struct rb_node *a, const struct rb_node *b)
{
	return strcmp(named(a)->name, named(b)->name) < 0;
}

static bool id_is_less(struct rb_node *a, const struct rb_node *b)
{
	return numbered(a)->id < numbered(b)->id;
}

struct iot_vertex *iot_graph_child(struct iot_vertex *parent, const char *name,
				   size_t length)
{
	struct qstr key = QSTR_INIT(name, length);
	struct rb_node *node = rb_find(&key, &parent->by_name, compare_name);

	lockdep_assert_held(&iot_graph_lock);
	return node ? named(node) : NULL;
}

struct iot_vertex *iot_graph_child_from(struct iot_vertex *parent, u64 id)
{
	struct rb_node *node = parent->by_id.rb_node;
	struct iot_vertex *found = NULL;

	lockdep_assert_held(&iot_graph_lock);
	while (node) {
		if (numbered(node)->id >= id) {
			found = numbered(node);
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return found;
}

struct iot_vertex *iot_graph_walk(struct iot_vertex *from, const char *path,
				  bool follow)
{
	struct iot_vertex *here = from;
	size_t length;

	if (from->removed)
		return NULL;
	for (; here && (length = next_step(&path)); path += length) {
		here = here->target ?: here;
		if (!is_dots(path, length))
			here = iot_graph_child(here, path, length);
		else if (length == 2 && here->parent)
			here = here->parent;
	}
	return here && follow && here->target ? here->target : here;
}

void iot_graph_write_path(const struct iot_vertex *top,
			  const struct iot_vertex *vertex, char *buffer)
{
	lockdep_assert_held(&iot_graph_lock);
	for (; vertex != top; vertex = vertex->parent) {
		char *step =
			buffer + vertex->parent->path_length - top->path_length;

		*step = '/';
		memcpy(step + 1, vertex->name, strlen(vertex->name));
	}
}

static struct iot_vertex *allocate(const char *name, size_t length,
				   const struct iot_shape *shape)
{
	struct iot_vertex *vertex;

	vertex = kzalloc(struct_size(vertex, name, length + 1), GFP_KERNEL);
	if (!vertex)
		return NULL;
	kref_init(&vertex->ref);
	vertex->id = ++last_id;
	vertex->type = shape->type;
	vertex->number = shape->number;
	vertex->incarnation = shape->incarnation;
	vertex->target = shape->target;
	vertex->made = ktime_get_real_seconds();
	INIT_LIST_HEAD(&vertex->declared);
	INIT_LIST_HEAD(&vertex->attributes);
	INIT_LIST_HEAD(&vertex->rows);
	vertex->controller = INV_NONE;
	if (S_ISDIR(shape->type))
		vertex->permissions = 0555;
	else
		vertex->permissions = shape->target ? 0777 : 0600;
	vertex->uid = GLOBAL_ROOT_UID;
	vertex->gid = GLOBAL_ROOT_GID;
	memcpy(vertex->name, name, length);
	iot_graph_size++;
	return vertex;
}

static struct iot_vertex *add_child(struct iot_vertex *parent, const char *name,
				    size_t length,
				    const struct iot_shape *shape)
{
	size_t path_length = parent->path_length + 1 + length;
	struct iot_vertex *child;

	if (!S_ISDIR(parent->type))
		return ERR_PTR(-ENOTDIR);
	if (path_length >= IOT_HW_PATH_MAX)
		return ERR_PTR(-ENAMETOOLONG);
	child = allocate(name, length, shape);
	if (!child)
		return ERR_PTR(-ENOMEM);
	child->parent = parent;
	child->path_length = path_length;
	rb_add(&child->name_node, &parent->by_name, name_is_less);
	rb_add(&child->id_node, &parent->by_id, id_is_less);
	if (child->target)
		hlist_add_head(&child->inward_node, &child->target->inward);
	return child;
}

/* Takes out a vertex that has no children and no edge into it. */
static void detach(struct iot_vertex *vertex)
{
	struct iot_attribute *attribute, *next;

	lockdep_assert_held_write(&iot_graph_lock);
	list_for_each_entry_safe(attribute, next, &vertex->attributes, link)
		iot_graph_free_attribute(attribute);
	iot_graph_free_rows(vertex);
	list_del_init(&vertex->declared);
	hlist_del_init(&vertex->inward_node);
	hlist_del_init(&vertex->numbered_node);
	while (!hlist_empty(&vertex->numbered))
		hlist_del_init(vertex->numbered.first);
	if (vertex->parent) {
		rb_erase(&vertex->name_node, &vertex->parent->by_name);
		rb_erase(&vertex->id_node, &vertex->parent->by_id);
	}
	vertex->parent = NULL;
	vertex->target = NULL;
	WRITE_ONCE(vertex->data, NULL);
	WRITE_ONCE(vertex->controller, INV_NONE);
	WRITE_ONCE(vertex->removed, true);
	iot_graph_size--;
	iot_vertex_put(vertex);
}

static bool is_wanted(const struct iot_vertex *vertex)
{
	return vertex->built || !list_empty(&vertex->declared) ||
	       !RB_EMPTY_ROOT(&vertex->by_id);
}

/*
 * Removing a vertex dooms the edges into it, and removing those may leave
 * their sources empty. A list in place of recursion keeps the stack small.
 */
static void remove_doomed(struct hlist_head *doomed)
{
	while (!hlist_empty(doomed)) {
		struct iot_vertex *top, *vertex, *parent;
		struct hlist_node *edge;

		top = hlist_entry(doomed->first, typeof(*top), inward_node);
		for (vertex = top;; vertex = parent) {
			while (!RB_EMPTY_ROOT(&vertex->by_id))
				vertex = numbered(vertex->by_id.rb_node);
			while ((edge = vertex->inward.first)) {
				hlist_del(edge);
				hlist_add_head(edge, doomed);
			}
			parent = vertex->parent;
			if (vertex == top)
				break;
			detach(vertex);
		}
		detach(top);
		if (parent && !is_wanted(parent) &&
		    hlist_unhashed(&parent->inward_node))
			hlist_add_head(&parent->inward_node, doomed);
		cond_resched();
	}
}

void iot_graph_remove(struct iot_vertex *vertex)
{
	HLIST_HEAD(doomed);

	if (vertex->removed)
		return;
	hlist_del_init(&vertex->inward_node);
	hlist_add_head(&vertex->inward_node, &doomed);
	remove_doomed(&doomed);
}

void iot_graph_prune(struct iot_vertex *vertex)
{
	if (!is_wanted(vertex))
		iot_graph_remove(vertex);
}

void iot_graph_set_controller(struct iot_vertex *vertex, int controller)
{
	if (vertex->controller == controller)
		return;
	WRITE_ONCE(vertex->controller, controller);
	while (!hlist_empty(&vertex->numbered))
		iot_graph_remove(hlist_entry(vertex->numbered.first,
					     struct iot_vertex, numbered_node));
}

static bool has_shape(const struct iot_vertex *vertex,
		      const struct iot_shape *shape)
{
	return vertex->type == shape->type && vertex->number == shape->number &&
	       vertex->incarnation == shape->incarnation && vertex->target == shape->target;
}

/* The new one comes first, so that what is above them both is not pruned. */
static struct iot_vertex *replace_child(struct iot_vertex *old,
					const struct iot_shape *shape)
{
	struct iot_vertex *child;
	bool lost;

	child = add_child(old->parent, old->name, strlen(old->name), shape);
	if (IS_ERR(child))
		return child;
	/* An edge's target may have lived only for an edge into the old one. */
	iot_vertex_get(child);
	iot_graph_remove(old);
	lost = child->removed;
	iot_vertex_put(child);
	return lost ? ERR_PTR(-ENOENT) : child;
}

struct iot_vertex *iot_graph_make(struct iot_vertex *from, const char *path,
				  const struct iot_shape *shape, bool replace)
{
	struct iot_vertex *here = from, *next;
	size_t length;

	lockdep_assert_held_write(&iot_graph_lock);
	if (!iot_graph_is_path(path))
		return ERR_PTR(-EINVAL);
	if (from->removed || (shape->target && shape->target->removed))
		return ERR_PTR(-ENOENT);
	while ((length = next_step(&path))) {
		const char *name = path;

		path += length;
		here = here->target ?: here;
		next = iot_graph_child(here, name, length) ?:
			       add_child(here, name, length,
					 next_step(&path) ? &directory : shape);
		if (IS_ERR(next)) {
			iot_graph_prune(here);
			return next;
		}
		here = next;
	}
	if (has_shape(here, shape))
		return here;
	if (!replace || here->built || here == from || here == shape->target ||
	    !RB_EMPTY_ROOT(&here->by_id))
		return ERR_PTR(-EEXIST);
	return replace_child(here, shape);
}

int iot_hwgraph_init(void)
{
	iot_graph_root = allocate("", 0, &directory);
	if (!iot_graph_root)
		return -ENOMEM;
	iot_graph_root->built = true;
	return 0;
}

void iot_hwgraph_exit(void)
{
	down_write(&iot_graph_lock);
	iot_graph_remove(iot_graph_root);
	up_write(&iot_graph_lock);
}
