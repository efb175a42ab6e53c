/* SPDX-License-Identifier: GPL-2.0 */
/* The generic server's start and stop. */
#ifndef IOT_DEVICE_SELECT_H
#define IOT_DEVICE_SELECT_H

int iot_server_init(void);
void iot_server_exit(void);

#endif
