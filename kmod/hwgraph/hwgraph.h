/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the module needs from the hardware graph. */
#ifndef IOT_HWGRAPH_HWGRAPH_H
#define IOT_HWGRAPH_HWGRAPH_H

#include <iotree/hwgraph.h>

struct attribute_group;
struct device;
struct iot_device;
struct iot_report;

int iot_hwgraph_init(void);
void iot_hwgraph_exit(void);
int iot_inventory_init(void);
void iot_inventory_exit(void);
int iot_graph_proc_init(void);
void iot_graph_proc_exit(void);
/* Never fails, so that it can come after the module is in use. */
int iot_hwgfs_init(void);
void iot_hwgfs_exit(void);

/* Sets dev->vertex, before a driver is offered the device. */
int iot_hwgraph_add_device(struct iot_device *dev);
/* Once its nodes are published. */
int iot_hwgraph_add_nodes(struct iot_device *dev);
/* Before its nodes are withdrawn. dev->vertex stays a valid reference. */
void iot_hwgraph_remove_device(struct iot_device *dev);
/* When the driver has let go: removes it if need be, and clears dev->vertex. */
void iot_hwgraph_release_device(struct iot_device *dev);

/* Replaces the tools' part of the graph. */
int iot_graph_declare(struct cf_graph *call, struct iot_report *why);

/* For the control device, which carries requests for an update to udev. */
extern const struct attribute_group *iot_hwgraph_groups[];
void iot_hwgraph_set_messenger(struct device *dev);

#endif
