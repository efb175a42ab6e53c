/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The tools' part of the hardware graph, on /dev/config. See hwgfs(5).
 *
 * CFGRAPH replaces that part whole with a run of records. What was declared
 * last time and is declared again stays as it is, with its permissions; the
 * rest goes. What drivers built is never replaced. A malformed run changes
 * nothing.
 *
 * IOT_GRAPH_FILE takes the same call without holding the module, for programs
 * that run unbidden and must not make rmmod fail. It has no CFRSTAT.
 */
#ifndef _UAPI_IOTREE_GRAPH_H
#define _UAPI_IOTREE_GRAPH_H

#include <iotree/channel.h>
#include <iotree/inventory.h>
#include <linux/ioctl.h>
#include <linux/types.h>

#define IOT_GRAPH_FILE "/proc/driver/iotree_graph"
#define HWGFS_MAGIC 0x68776766 /* "hwgf", for statfs() */

/* Sizes of strings, with their NUL. A path does not count its "/hw". */
#define IOT_HW_PATH_MAX 1024
#define IOT_HW_EDGE_MAX 256
#define IOT_HW_LABEL_MAX 128
#define IOT_HW_VALUE_MAX 4096

#define CF_GRAPH_BYTES_MAX (256U << 20)

/*
 * A record is followed by two strings with their NULs, a name and a text, and
 * by zeros up to a multiple of 4 bytes. Unused strings are empty and unused
 * values 0. Each record but a CF_GRAPH_VERTEX is about the latest of those.
 */
struct cf_graph_record {
	__u32 length; /* with the strings and the padding */
	__u16 kind;
	__u16 flags;
	__s32 value[6];
};

/* name: its path from the root; value[0]: its controller number, or INV_NONE */
#define CF_GRAPH_VERTEX 1
/*
 * name: a path down from the vertex; value: major, minor, and a stamp that
 * changes when another device has taken those numbers
 */
#define CF_GRAPH_LEAF 2
/* name: the edge's path from the root; text: where it leads, from the vertex */
#define CF_GRAPH_EDGE 3
/* name: label; text: value */
#define CF_GRAPH_ATTRIBUTE 4
/* value: class, type, controller, unit, state */
#define CF_GRAPH_INVENTORY 5

/* Of a vertex: unless a driver has made it, pass over it and its records. */
#define CF_GRAPH_IF_BUILT 0x1
#define CF_GRAPH_BLOCK 0x2 /* of a leaf */
#define CF_GRAPH_PRIVATE 0x4 /* of an attribute: for drivers only */

struct cf_graph {
	__aligned_u64 records;
	__u32 length;
	__u32 flags;
	__u32 refused; /* out: records left out, as their place is taken */
	__u32 first_refused; /* out: the offset of the first of them */
	__u32 vertices; /* out: in the whole graph, with its additional edges */
	__u32 reserved[5];
};

#define CFGRAPH _IOWR(IOT_IOC_TYPE, 0x40, struct cf_graph)

#endif
