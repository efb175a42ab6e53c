// SPDX-License-Identifier: GPL-2.0
/*
 * hwgfs: the graph as a filesystem. Inodes are made at lookup, and each holds a
 * reference to its vertex. The graph never calls in here: a dentry whose vertex
 * has been removed is dropped when it is next met. A vertex never moves, so it
 * has one dentry, and an additional edge is a symbolic link that never changes.
 */
#include <linux/fs_context.h>
#include <linux/module.h>
#include <linux/namei.h>
#include <linux/slab.h>
#include <linux/xattr.h>

#include "compat/fs.h"
#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

static const struct inode_operations directory_inode_operations;
static const struct file_operations directory_operations;

static atomic_t superblocks;

bool iot_hwgfs_is_mounted(void)
{
	return atomic_read(&superblocks);
}

static int hwgfs_setattr(IOT_IDMAP *idmap, struct dentry *dentry,
			 struct iattr *attr)
{
	struct inode *inode = d_inode(dentry);
	struct iot_vertex *vertex = inode->i_private;
	int error = simple_setattr(idmap, dentry, attr);

	if (error)
		return error;
	down_write(&iot_graph_lock);
	vertex->permissions = inode->i_mode & S_IALLUGO;
	vertex->uid = inode->i_uid;
	vertex->gid = inode->i_gid;
	up_write(&iot_graph_lock);
	return 0;
}

static const struct inode_operations leaf_inode_operations = {
	.setattr = hwgfs_setattr,
};

static const struct inode_operations edge_inode_operations = {
	.get_link = simple_get_link,
	.setattr = hwgfs_setattr,
};

/* Relative, so that it holds wherever the filesystem is mounted. */
static char *link_text(const struct iot_vertex *edge)
{
	const struct iot_vertex *top = edge->parent, *other = edge->target;
	size_t ups = 0, down;
	char *text, *end;

	while (top != other) {
		if (top->path_length > other->path_length) {
			top = top->parent;
			ups++;
		} else {
			other = other->parent;
		}
	}
	down = edge->target->path_length - top->path_length;
	text = kzalloc(ups * strlen("/..") + down + sizeof("/."), GFP_KERNEL);
	if (!text)
		return NULL;
	for (end = text; ups; ups--, end += strlen("/.."))
		memcpy(end, "/..", strlen("/.."));
	iot_graph_write_path(top, edge->target, end);
	if (!*text)
		text[1] = '.';
	return memmove(text, text + 1, strlen(text + 1) + 1);
}

static int fill_inode(struct inode *inode, struct iot_vertex *vertex)
{
	lockdep_assert_held(&iot_graph_lock);
	inode->i_private = iot_vertex_get(vertex);
	inode->i_ino = vertex->id;
	inode->i_mode = vertex->type | vertex->permissions;
	inode->i_uid = vertex->uid;
	inode->i_gid = vertex->gid;
	iot_inode_set_times(inode, vertex->made);
	/* A directory's link count stays 1, which tells find not to trust it. */
	if (S_ISDIR(vertex->type)) {
		inode->i_op = &directory_inode_operations;
		inode->i_fop = &directory_operations;
	} else if (S_ISLNK(vertex->type)) {
		inode->i_op = &edge_inode_operations;
		inode->i_link = link_text(vertex);
		if (!inode->i_link)
			return -ENOMEM;
		inode->i_size = strlen(inode->i_link);
	} else {
		inode->i_op = &leaf_inode_operations;
		init_special_inode(inode, inode->i_mode, vertex->number);
	}
	return 0;
}

static struct inode *make_inode(struct super_block *sb,
				struct iot_vertex *vertex)
{
	struct inode *inode = new_inode(sb);
	int error;

	if (!inode)
		return ERR_PTR(-ENOMEM);
	error = fill_inode(inode, vertex);
	if (error) {
		iput(inode);
		return ERR_PTR(error);
	}
	return inode;
}

/* No negative dentry is kept, so a new vertex shows at once. */
static struct dentry *hwgfs_lookup(struct inode *dir, struct dentry *dentry,
				   unsigned int flags)
{
	struct iot_vertex *child;
	struct inode *inode;

	down_read(&iot_graph_lock);
	child = iot_graph_child(dir->i_private, dentry->d_name.name,
				dentry->d_name.len);
	inode = child ? make_inode(dir->i_sb, child) : ERR_PTR(-ENOENT);
	up_read(&iot_graph_lock);
	return d_splice_alias(inode, dentry);
}

/* The position is an id, so no entry that stays is missed or repeated. */
static int hwgfs_readdir(struct file *file, struct dir_context *ctx)
{
	struct iot_vertex *child;
	bool more = dir_emit_dots(file, ctx);

	while (more) {
		down_read(&iot_graph_lock);
		child = iot_graph_child_from(file_inode(file)->i_private,
					     ctx->pos);
		if (child)
			iot_vertex_get(child);
		up_read(&iot_graph_lock);
		if (!child)
			break;
		/* Unlocked, since the reader's buffer may fault. */
		ctx->pos = child->id;
		more = dir_emit(ctx, child->name, strlen(child->name),
				child->id, fs_umode_to_dtype(child->type));
		ctx->pos += more;
		iot_vertex_put(child);
	}
	return 0;
}

static const struct inode_operations directory_inode_operations = {
	.lookup = hwgfs_lookup,
	.setattr = hwgfs_setattr,
	.listxattr = iot_hwgfs_listxattr,
};

static const struct file_operations directory_operations = {
	.llseek = generic_file_llseek,
	.read = generic_read_dir,
	.iterate_shared = hwgfs_readdir,
	.fsync = noop_fsync,
};

/* Safe in an RCU walk, as inodes and vertices both outlast one. */
static int hwgfs_is_stale(const struct dentry *dentry)
{
	const struct inode *inode = d_inode_rcu(dentry);
	const struct iot_vertex *vertex = inode ? inode->i_private : NULL;

	return !vertex || READ_ONCE(vertex->removed);
}

static int hwgfs_revalidate(IOT_REVALIDATE_PARAMS(dentry, flags))
{
	if (!hwgfs_is_stale(dentry))
		return 1;
	return flags & LOOKUP_RCU ? -ECHILD : 0;
}

static const struct dentry_operations dentry_operations = {
	.d_revalidate = hwgfs_revalidate,
	.d_delete = hwgfs_is_stale,
};

static void hwgfs_evict_inode(struct inode *inode)
{
	truncate_inode_pages_final(&inode->i_data);
	clear_inode(inode);
	iot_vertex_put(inode->i_private);
}

static void hwgfs_free_inode(struct inode *inode)
{
	if (S_ISLNK(inode->i_mode))
		kfree(inode->i_link);
	free_inode_nonrcu(inode);
}

static void hwgfs_put_super(struct super_block *sb)
{
	atomic_dec(&superblocks);
}

static const struct super_operations super_operations = {
	.statfs = simple_statfs,
	.drop_inode = inode_just_drop,
	.evict_inode = hwgfs_evict_inode,
	.free_inode = hwgfs_free_inode,
	.put_super = hwgfs_put_super,
};

static const struct xattr_handler *xattr_handlers[] = {
	&iot_hwgfs_user_xattrs,
	NULL,
};

static int hwgfs_fill_super(struct super_block *sb, struct fs_context *fc)
{
	struct inode *root;

	sb->s_blocksize = PAGE_SIZE;
	sb->s_blocksize_bits = PAGE_SHIFT;
	sb->s_maxbytes = MAX_LFS_FILESIZE;
	sb->s_magic = HWGFS_MAGIC;
	sb->s_iflags |= SB_I_NOEXEC;
	sb->s_time_gran = 1;
	sb->s_op = &super_operations;
	set_default_d_op(sb, &dentry_operations);
	sb->s_xattr = xattr_handlers;

	down_read(&iot_graph_lock);
	root = make_inode(sb, iot_graph_root);
	up_read(&iot_graph_lock);
	if (IS_ERR(root))
		return PTR_ERR(root);
	sb->s_root = d_make_root(root);
	if (!sb->s_root)
		return -ENOMEM;
	atomic_inc(&superblocks);
	return 0;
}

static int hwgfs_get_tree(struct fs_context *fc)
{
	int error = get_tree_single(fc, hwgfs_fill_super);

	/* An update makes a mount with no source, which must not ask again. */
	if (!error && fc->source)
		iot_graph_request_update();
	return error;
}

static const struct fs_context_operations context_operations = {
	.get_tree = hwgfs_get_tree,
};

static int hwgfs_init_fs_context(struct fs_context *fc)
{
	fc->ops = &context_operations;
	return 0;
}

/* Not FS_USERNS_MOUNT: its leaves open the host's devices. */
static struct file_system_type hwgfs_type = {
	.owner = THIS_MODULE,
	.name = "hwgfs",
	.init_fs_context = hwgfs_init_fs_context,
	.kill_sb = kill_anon_super,
};
MODULE_ALIAS_FS("hwgfs");

int iot_hwgfs_init(void)
{
	if (register_filesystem(&hwgfs_type))
		pr_warn("another filesystem is called hwgfs\n");
	return 0;
}

void iot_hwgfs_exit(void)
{
	unregister_filesystem(&hwgfs_type);
	/* hwgfs_free_inode() runs from RCU callbacks. */
	rcu_barrier();
}
