/* SPDX-License-Identifier: GPL-2.0 */
/* Majors, instances, and which node has which device number. */
#ifndef IOT_DEVICE_NUMBERS_H
#define IOT_DEVICE_NUMBERS_H

#include <iotree/driver.h>
#include <linux/xarray.h>

#include "device/node.h"

/*
 * Published nodes by dev_t. Changed under the configuration lock; the open of
 * a character node holds the array's own lock until it has become a user.
 */
extern struct xarray iot_char_nodes;

int iot_numbers_next_transient(const struct iot_driver *driver);
/* A character major that has to be registered gets @char_fops. */
int iot_numbers_claim(struct iot_device *dev,
		      const struct file_operations *char_fops,
		      struct iot_report *why);
void iot_numbers_release(struct iot_device *dev);
struct iot_devno iot_numbers_devno(const struct iot_device *dev,
				   unsigned int minor_index, bool block);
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

#endif
