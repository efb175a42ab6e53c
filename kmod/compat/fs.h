/* SPDX-License-Identifier: GPL-2.0 */
/* Newer kernels' filesystem interfaces on older ones. */
#ifndef IOT_COMPAT_FS_H
#define IOT_COMPAT_FS_H

#include <linux/fs.h>

/* The first argument of setattr. */
#ifdef IOT_HAVE_MNT_IDMAP
#define IOT_IDMAP struct mnt_idmap
#else
#define IOT_IDMAP struct user_namespace
#endif

/* The parameters of d_revalidate. */
#ifdef IOT_HAVE_REVALIDATE_NAME
#define IOT_REVALIDATE_PARAMS(child, flags) \
	struct inode *dir, const struct qstr *name, struct dentry *child, \
	unsigned int flags
#else
#define IOT_REVALIDATE_PARAMS(child, flags) \
	struct dentry *child, unsigned int flags
#endif

#ifndef IOT_HAVE_INODE_JUST_DROP
#define inode_just_drop generic_delete_inode
#endif

#ifndef IOT_HAVE_SET_DEFAULT_D_OP
static inline void set_default_d_op(struct super_block *sb,
				    const struct dentry_operations *ops)
{
	sb->s_d_op = ops;
}
#endif

static inline void iot_inode_set_times(struct inode *inode, time64_t seconds)
{
	struct timespec64 time = { .tv_sec = seconds };

#ifdef IOT_HAVE_INODE_TIME_SETTERS
	inode_set_atime_to_ts(inode, time);
	inode_set_mtime_to_ts(inode, time);
#else
	inode->i_atime = time;
	inode->i_mtime = time;
#endif
#ifdef IOT_HAVE_INODE_CTIME_SETTER
	inode_set_ctime_to_ts(inode, time);
#else
	inode->i_ctime = time;
#endif
}

#endif
