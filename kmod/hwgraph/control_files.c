// SPDX-License-Identifier: GPL-2.0
/*
 * The files through which udev's rules and the tools keep the graph current:
 * "graph" in the control device's sysfs folder, and one in /proc for CFGRAPH.
 */
#include <iotree/device.h>
#include <linux/capability.h>
#include <linux/compat.h>
#include <linux/proc_fs.h>
#include <linux/uaccess.h>

#include "hwgraph/graph.h"
#include "hwgraph/hwgraph.h"

#define UPDATE_NAME "driver/iotree_graph"

static ssize_t graph_store(struct device *dev, struct device_attribute *attr,
			   const char *word, size_t count)
{
	if (sysfs_streq(word, "stale")) {
		iot_graph_request_update();
	} else if (sysfs_streq(word, "stale-view")) {
		/* Only /hw would show the change, and a mount asks by itself. */
		if (iot_hwgfs_is_mounted())
			iot_graph_request_update();
	} else if (sysfs_streq(word, "updating")) {
		iot_graph_update_begun();
	} else {
		return -EINVAL;
	}
	return count;
}
static DEVICE_ATTR_WO(graph);

static struct attribute *update_attributes[] = { &dev_attr_graph.attr, NULL };

static const struct attribute_group update_group = {
	.attrs = update_attributes,
};

const struct attribute_group *iot_hwgraph_groups[] = { &update_group, NULL };

/*
 * An open /dev/config holds the module, so an update from udev would make rmmod
 * fail at random. A file in /proc holds nothing, and its removal waits.
 */
static long update_ioctl(struct file *file, unsigned int command,
			 unsigned long arg)
{
	void __user *user = (void __user *)arg;
	struct cf_graph call;
	int status;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (command != CFGRAPH)
		return -ENOTTY;
	if (copy_from_user(&call, user, sizeof(call)))
		return -EFAULT;
	status = iot_graph_declare(&call, NULL);
	if (!status && copy_to_user(user, &call, sizeof(call)))
		return -EFAULT;
	return iot_errno(status);
}

#ifdef CONFIG_COMPAT
static long update_compat_ioctl(struct file *file, unsigned int command,
				unsigned long arg)
{
	return update_ioctl(file, command, (unsigned long)compat_ptr(arg));
}
#endif

static const struct proc_ops update_operations = {
	.proc_lseek = noop_llseek,
	.proc_ioctl = update_ioctl,
#ifdef CONFIG_COMPAT
	.proc_compat_ioctl = update_compat_ioctl,
#endif
};

int iot_graph_proc_init(void)
{
	if (!proc_create(UPDATE_NAME, 0200, NULL, &update_operations))
		return -ENOMEM;
	return 0;
}

void iot_graph_proc_exit(void)
{
	remove_proc_entry(UPDATE_NAME, NULL);
}
