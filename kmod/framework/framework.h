/* SPDX-License-Identifier: GPL-2.0 */
/* The framework's inner interfaces. Drivers and models do not include this. */
#ifndef IOT_FRAMEWORK_H
#define IOT_FRAMEWORK_H

#include <iotree/model.h>

#include "device/node.h"

/* The most controllers that can be above a device. */
#define IOT_SPEC_DEPTH 4

/*
 * The configuration lock: guards the tables of models, drivers, majors and
 * profiles, and which devices are plugged and configured. No open, close or
 * I/O takes it. It is held around add_disk() and del_gendisk(), and so comes
 * before a disk's open_mutex.
 */
extern struct mutex iot_config_mutex;

/*
 * Takes it, once devices that were waiting for their last close have retired,
 * and the power cuts that rules have begun are complete.
 */
void iot_config_lock(void);

static inline void iot_config_unlock(void)
{
	mutex_unlock(&iot_config_mutex);
}

/* registry.c */
struct iot_model_entry {
	struct list_head link;
	const struct iot_model *model;
	atomic_t population; /* devices whose hardware is not yet released */
};

struct iot_driver_entry {
	struct list_head link;
	const struct iot_driver *driver;
	struct device_driver bus_driver;
};

extern struct list_head iot_models;
extern struct list_head iot_drivers;

struct iot_model_entry *iot_model_find(const char *mnemonic);
struct iot_driver_entry *iot_driver_find(const char *mnemonic);
struct iot_driver_entry *iot_driver_called(const char *name);

/* binding.c */
int iot_binding_init(void);
void iot_binding_exit(void);
int iot_device_bind(struct iot_device *dev, unsigned int major,
		    unsigned int instance, struct iot_report *why);
int iot_device_unbind(struct iot_device *dev, struct iot_report *why);
void iot_device_hang_up(struct iot_device *dev);
/* Refuses further opens, unless a channel is open. */
int iot_device_seal(struct iot_device *dev, struct iot_report *why);
void iot_device_unseal(struct iot_device *dev);
void iot_device_retire_work(struct work_struct *work);
void iot_device_retire_later(struct iot_device *dev);

/* numbers.c */
int iot_numbers_next_transient(const struct iot_driver *driver);
int iot_numbers_claim(struct iot_device *dev, struct iot_report *why);
void iot_numbers_release(struct iot_device *dev);
struct iot_devno iot_numbers_devno(const struct iot_device *dev,
				   unsigned int unit, bool block);
int iot_node_publish(struct iot_node *node);
void iot_node_withdraw(struct iot_node *node);
/*
 * Lets a node be found by its number. Publication does it afterwards, unless
 * the front end has, so as to be ready for the first open.
 */
int iot_node_enter(struct iot_node *node);
void iot_node_leave(struct iot_node *node);
/* A partition's number gives its disk. */
struct iot_node *iot_node_find(struct iot_devno devno);
int iot_channel_reserve_char(struct iot_channel *channel, dev_t number,
			     u32 flags, struct iot_node **node);

/* block_bio.c */
int iot_block_init(void);
void iot_block_exit(void);

/* char.c and mmap.c */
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

/* op.c */
int iot_channel_flush_cache(struct iot_channel *channel);

/* select.c */
int iot_server_init(void);
void iot_server_exit(void);

/* status.c */
/* Gives @status a sentence about @subject, unless it has one; and returns it. */
int iot_explain(struct iot_report *why, int status, const char *subject);
/* Puts "@format: " before the sentence in @why. */
__printf(2, 3) void iot_report_prefix(struct iot_report *why,
				      const char *format, ...);

/* ras.c */
void iot_ras_read(struct iot_device *dev, struct cf_ras *ras);

#endif
