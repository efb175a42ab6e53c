/* SPDX-License-Identifier: GPL-2.0 */
/* The calls of /dev/config, each in the file of its subject. */
#ifndef IOT_CONFIG_CALLS_H
#define IOT_CONFIG_CALLS_H

#include <iotree/device.h>

struct iot_session;

/*
 * A call gets a kernel copy of its structure, which is copied back if the call
 * succeeds and its number says so. It returns a status.
 */
int iot_call_ddev(struct iot_session *session, void *arg);
int iot_call_udrv(struct iot_session *session, void *arg);
int iot_call_spec(struct iot_session *session, void *arg);
int iot_call_name(struct iot_session *session, void *arg);
int iot_call_qdev(struct iot_session *session, void *arg);
int iot_call_qdrv(struct iot_session *session, void *arg);
int iot_call_dcode(struct iot_session *session, void *arg);
int iot_call_qcode(struct iot_session *session, void *arg);
int iot_call_buff(struct iot_session *session, void *arg);
int iot_call_fault(struct iot_session *session, void *arg);
int iot_call_power(struct iot_session *session, void *arg);
int iot_call_media(struct iot_session *session, void *arg);
int iot_call_resize(struct iot_session *session, void *arg);
int iot_call_snap(struct iot_session *session, void *arg);
int iot_call_log(struct iot_session *session, void *arg);
int iot_call_remove(struct iot_session *session, void *arg);
int iot_call_admin(struct iot_session *session, void *arg);
int iot_call_qadmin(struct iot_session *session, void *arg);
int iot_call_graph(struct iot_session *session, void *arg);
int iot_call_dump(struct iot_session *session, void *arg);

int iot_session_write_profile(struct iot_session *session, u32 iocn,
			      const char __user *text, size_t length);
void iot_session_abandon_media(struct iot_session *session);
/* Tells the nodes that the medium is another. Under the configuration lock. */
void iot_media_announce(struct iot_device *dev);

#endif
