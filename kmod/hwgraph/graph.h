/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of the hardware graph, for the files of this folder. */
#ifndef IOT_HWGRAPH_GRAPH_H
#define IOT_HWGRAPH_GRAPH_H

#include <iotree/hwgraph.h>
#include <linux/fs.h>
#include <linux/kref.h>
#include <linux/rbtree.h>
#include <linux/rwsem.h>

/*
 * Guards the whole graph. Nothing that can wait for user space runs under it,
 * and no other lock of ours is taken under it.
 */
extern struct rw_semaphore iot_graph_lock;
extern struct iot_vertex *iot_graph_root;
extern unsigned int iot_graph_size;

/*
 * A vertex, with the edge that it was made at. An additional edge is one of
 * these too, of type S_IFLNK, and is never handed to a driver.
 *
 * It stays in the graph while a driver or the tools want it, or it has
 * children. What the tools declared is on a list through @declared, and so are
 * their attributes and rows: see declaration.c.
 */
struct iot_vertex {
	struct kref ref; /* one for being in the graph */
	struct rcu_head rcu; /* path walks read @removed without a reference */

	/* Constant. */
	u64 id; /* grows: the inode number and the place in a listing */
	umode_t type;
	u16 path_length;
	dev_t number;
	u32 incarnation; /* differs once another device has taken @number */
	time64_t made;

	bool removed;
	bool built; /* by a driver */
	bool is_device; /* it is some dev->vertex */
	struct list_head declared;
	struct iot_vertex *parent; /* NULL at the root and after removal */
	struct rb_node name_node, id_node;
	struct rb_root by_name, by_id;

	struct iot_vertex *target; /* of an additional edge */
	struct hlist_node inward_node;
	struct hlist_head inward; /* the additional edges that lead here */

	struct hlist_node numbered_node;
	struct hlist_head numbered; /* the edges named after @controller */

	struct list_head attributes;
	struct list_head rows;
	int controller;
	void *data;

	/* Kept here so that they outlast the inode and the mount. */
	umode_t permissions;
	kuid_t uid;
	kgid_t gid;

	char name[];
};

struct iot_attribute {
	struct list_head link;
	struct list_head declared;
	bool exported;
	const char *value; /* follows @label */
	char label[];
};

static inline struct iot_vertex *iot_vertex_or_root(struct iot_vertex *vertex)
{
	return vertex ?: iot_graph_root;
}

/* What to make at the end of a path. */
struct iot_shape {
	umode_t type;
	dev_t number;
	u32 incarnation;
	struct iot_vertex *target;
};

bool iot_graph_is_path(const char *path);
bool iot_graph_is_label(const char *label);

/* The rest need iot_graph_lock, for writing if they change anything. */
struct iot_vertex *iot_graph_child(struct iot_vertex *parent, const char *name,
				   size_t length);
/* The oldest child whose id is at least @id. */
struct iot_vertex *iot_graph_child_from(struct iot_vertex *parent, u64 id);
/* Unless @follow, an additional edge at the end is itself the result. */
struct iot_vertex *iot_graph_walk(struct iot_vertex *from, const char *path,
				  bool follow);
/*
 * Finds or makes the vertex; the caller must then want it. Something of another
 * shape in its place gives -EEXIST, unless @replace and the tools made it.
 */
struct iot_vertex *iot_graph_make(struct iot_vertex *from, const char *path,
				  const struct iot_shape *shape, bool replace);
void iot_graph_remove(struct iot_vertex *vertex);
void iot_graph_set_controller(struct iot_vertex *vertex, int controller);
/* Removes the vertex, and so on upwards, unless something keeps it. */
void iot_graph_prune(struct iot_vertex *vertex);
/* The path from @top, with a leading '/', in that many bytes and no NUL. */
void iot_graph_write_path(const struct iot_vertex *top,
			  const struct iot_vertex *vertex, char *buffer);

struct iot_attribute *iot_graph_attribute(struct iot_vertex *vertex,
					  const char *label);
/* Takes the place of any with that label. */
struct iot_attribute *iot_graph_set_attribute(struct iot_vertex *vertex,
					      const char *label,
					      const char *value, bool exported);
void iot_graph_free_attribute(struct iot_attribute *attribute);

/* Puts a row on @declared: an equal one of an earlier @round, or a new one. */
int iot_graph_declare_row(struct iot_vertex *vertex,
			  const struct iot_inventory *columns,
			  struct list_head *declared, u64 round);
void iot_graph_free_declared_rows(struct list_head *declared);
void iot_graph_free_rows(struct iot_vertex *vertex);

/* Asks the tools for an update. Not under iot_graph_lock. */
void iot_graph_request_update(void);
/* The tools have begun one, so the next request is not absorbed. */
void iot_graph_update_begun(void);
bool iot_hwgfs_is_mounted(void);

extern const struct xattr_handler iot_hwgfs_user_xattrs;
ssize_t iot_hwgfs_listxattr(struct dentry *dentry, char *buffer, size_t size);

#endif
