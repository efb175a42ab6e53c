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

static inline void iot_inode_set_times(struct inode *inode, time64_t seconds)
{
	struct timespec64 time = { .tv_sec = seconds };

#ifdef IOT_HAVE_INODE_TIME_SETTERS
	inode_set_atime_to_ts(inode, time);
	inode_set_mtime_to_ts(inode, time);
	inode_set_ctime_to_ts(inode, time);
#else
	inode->i_atime = time;
	inode->i_mtime = time;
	inode->i_ctime = time;
#endif
}

#endif
