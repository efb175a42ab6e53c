/* SPDX-License-Identifier: GPL-2.0 */
/* Builds the records of CFGRAPH. */
#ifndef RECORDS_H
#define RECORDS_H

#include <errno.h>
#include <iotree/graph.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#define ZERO_MAJOR 1
#define ZERO_MINOR 5

static uint32_t records[4 << 20];
static uint32_t records_length;
static struct cf_graph answer;

static inline struct cf_graph_record *add(int kind, const char *name,
					  const char *text)
{
	struct cf_graph_record *record = (void *)&records[records_length / 4];
	char *strings = (char *)(record + 1);
	size_t length = sizeof(*record) + strlen(name) + strlen(text) + 2;

	length = (length + 3) & ~(size_t)3;
	memset(record, 0, length);
	record->length = length;
	record->kind = kind;
	memcpy(strings, name, strlen(name) + 1);
	memcpy(strings + strlen(name) + 1, text, strlen(text) + 1);
	records_length += length;
	return record;
}

static inline struct cf_graph_record *add_vertex(const char *path)
{
	struct cf_graph_record *record = add(CF_GRAPH_VERTEX, path, "");

	record->value[0] = INV_NONE;
	return record;
}

/* It opens /dev/zero. */
static inline struct cf_graph_record *add_leaf(const char *path)
{
	struct cf_graph_record *record = add(CF_GRAPH_LEAF, path, "");

	record->value[0] = ZERO_MAJOR;
	record->value[1] = ZERO_MINOR;
	return record;
}

/* Every @step-th of @count devices under /t, with shortcuts under /s. */
static inline void add_devices(int count, int step)
{
	char path[64];

	for (int i = 0; i < count; i += step) {
		snprintf(path, sizeof(path), "/t/%d", i);
		add_vertex(path);
		add(CF_GRAPH_ATTRIBUTE, "name", path);
		add(CF_GRAPH_INVENTORY, "", "")->value[3] = i;
		add_leaf("disk/char");
		path[1] = 's';
		add(CF_GRAPH_EDGE, path, "disk/char");
	}
}

/* Sends what has been added, and starts afresh. Returns 0 or an errno. */
static inline int declare(int config)
{
	answer = (struct cf_graph){ .records = (uintptr_t)records,
				    .length = records_length };
	records_length = 0;
	return ioctl(config, CFGRAPH, &answer) ? errno : 0;
}

#endif
