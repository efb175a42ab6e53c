/* SPDX-License-Identifier: GPL-2.0 */
/* The character front end: char.c and char_mmap.c. */
#ifndef IOT_FRONTENDS_CHAR_H
#define IOT_FRONTENDS_CHAR_H

#include <iotree/driver.h>

#include "device/node.h"

struct iot_file {
	struct iot_channel channel;
	struct iot_node *node;
	struct file *file;
	struct list_head link; /* in dev->files, from its first mmap */
	u64 self_id;
	bool check_self_id;
};

extern const struct file_operations iot_char_fops;

int iot_char_init(void);
void iot_char_exit(void);
int iot_file_mmap(struct file *file, struct vm_area_struct *vma);
void iot_file_forget_mappings(struct iot_file *open);
void iot_device_revoke_mappings(struct iot_device *dev);

#endif
