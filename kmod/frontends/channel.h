/* SPDX-License-Identifier: GPL-2.0 */
/* Channels: what every front end opens, and makes its calls through. */
#ifndef IOT_FRONTENDS_CHANNEL_H
#define IOT_FRONTENDS_CHANNEL_H

#include <iotree/driver.h>

#include "device/node.h"

/*
 * Opens a channel: checks the intents, pins the driver and calls its open
 * routine. Returns a status. The node and the driver's handle stay until
 * iot_channel_close(), but may be freed before that returns. Neither takes the
 * configuration lock; the caller keeps withdraw from returning meanwhile.
 */
int iot_channel_open(struct iot_channel *channel, struct iot_node *node,
		     u32 flags);
void iot_channel_close(struct iot_channel *channel);

/*
 * The two halves of iot_channel_open(), for a front end that finds its node
 * under a spinlock: the first does not sleep, and the second undoes the first
 * if it fails.
 */
int iot_channel_reserve(struct iot_channel *channel, struct iot_node *node,
			u32 flags);
int iot_channel_activate(struct iot_channel *channel);

/* Changes the WRITE and EXCLUDE_WRITERS intents that a channel is counted as. */
int iot_channel_change(struct iot_channel *channel, u32 set, u32 clear);

u32 iot_channel_flags(const struct file *file);

/*
 * Calls read_write, and counts, logs and traces it. Returns the count
 * transferred, or an errno. A front end that moves data by other means
 * brackets it with iot_account_start() and iot_account_end().
 */
ssize_t iot_channel_read_write(struct iot_request *request);

long iot_channel_ioctl(struct iot_channel *channel, unsigned int command,
		       unsigned long arg);

/* Keeps a failure for IOT_IOC_GET_STATUS, and returns its errno. */
int iot_channel_errno(struct iot_channel *channel, int status);

#endif
