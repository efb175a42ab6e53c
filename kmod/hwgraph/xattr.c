// SPDX-License-Identifier: GPL-2.0
/*
 * Exported attributes as extended ones. Linux allows no user.* attribute on a
 * device node, so a leaf's appear on its directory, as user.LEAF.LABEL.
 */
#include <linux/slab.h>
#include <linux/xattr.h>

#include "admin/admin.h"
#include "hwgraph/graph.h"

/* Returns true to end the walk. @leaf is "" for the directory's own. */
typedef bool visit_fn(void *context, const char *leaf, const char *label,
		      const char *value);

static bool visit_vertex(struct iot_vertex *vertex, const char *leaf,
			 visit_fn *visit, void *context)
{
	struct iot_attribute *attribute;

	list_for_each_entry(attribute, &vertex->attributes, link)
		if (attribute->exported &&
		    visit(context, leaf, attribute->label, attribute->value))
			return true;
	return false;
}

/* The administrator's are kept by path, as they may come before the vertex. */
static bool visit_admin(struct iot_vertex *vertex, const char *path,
			visit_fn *visit, void *context)
{
	const struct iot_admin_entry *entry;
	struct iot_attribute *own;
	bool done = false;
	size_t count;

	rcu_read_lock();
	count = iot_admin_of(rcu_dereference(iot_admin_current), path, &entry);
	for (; count && !done; count--, entry++) {
		own = iot_graph_attribute(vertex, entry->label);
		if (!own || !own->exported)
			done = visit(context, "", entry->label, entry->value);
	}
	rcu_read_unlock();
	return done;
}

static int visit_directory(struct iot_vertex *vertex, visit_fn *visit,
			   void *context)
{
	char *path = kzalloc(CF_ADMIN_TARGET_MAX, GFP_KERNEL);
	struct iot_vertex *child;
	struct rb_node *node;
	bool done;

	if (!path)
		return -ENOMEM;
	/* If this fails the path stays empty, which no attribute has. */
	iot_vertex_path(vertex, path, CF_ADMIN_TARGET_MAX);
	down_read(&iot_graph_lock);
	done = visit_vertex(vertex, "", visit, context) ||
	       visit_admin(vertex, path, visit, context);
	for (node = rb_first(&vertex->by_id); node && !done;
	     node = rb_next(node)) {
		child = rb_entry(node, struct iot_vertex, id_node);
		if (S_ISBLK(child->type) || S_ISCHR(child->type))
			done = visit_vertex(child, child->name, visit, context);
	}
	up_read(&iot_graph_lock);
	kfree(path);
	return 0;
}

struct answer {
	const char *name; /* that was asked for */
	char *buffer;
	size_t size; /* 0 asks for the length alone */
	ssize_t length;
};

static void append(struct answer *answer, const char *text, size_t length)
{
	if (answer->length + length <= answer->size)
		memcpy(answer->buffer + answer->length, text, length);
	answer->length += length;
}

static ssize_t result_of(const struct answer *answer)
{
	if (answer->size && answer->length > (ssize_t)answer->size)
		return -ERANGE;
	return answer->length;
}

static bool answer_if_named(void *context, const char *leaf, const char *label,
			    const char *value)
{
	struct answer *answer = context;
	const char *name = answer->name;

	if (*leaf) {
		if (!strstarts(name, leaf) || name[strlen(leaf)] != '.')
			return false;
		name += strlen(leaf) + 1;
	}
	if (strcmp(name, label))
		return false;
	answer->length = 0;
	append(answer, value, strlen(value));
	return true;
}

static int get_user_xattr(const struct xattr_handler *handler,
			  struct dentry *dentry, struct inode *inode,
			  const char *name, void *buffer, size_t size)
{
	struct answer answer = { name, buffer, size, -ENODATA };

	return visit_directory(inode->i_private, answer_if_named, &answer) ?:
	       result_of(&answer);
}

const struct xattr_handler iot_hwgfs_user_xattrs = {
	.prefix = XATTR_USER_PREFIX,
	.get = get_user_xattr,
};

static bool list_name(void *context, const char *leaf, const char *label,
		      const char *value)
{
	append(context, XATTR_USER_PREFIX, XATTR_USER_PREFIX_LEN);
	if (*leaf) {
		append(context, leaf, strlen(leaf));
		append(context, ".", 1);
	}
	append(context, label, strlen(label) + 1);
	return false;
}

ssize_t iot_hwgfs_listxattr(struct dentry *dentry, char *buffer, size_t size)
{
	struct answer answer = { .buffer = buffer, .size = size };

	return visit_directory(d_inode(dentry)->i_private, list_name, &answer) ?:
	       result_of(&answer);
}
