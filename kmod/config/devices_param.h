/* SPDX-License-Identifier: GPL-2.0 */
/* The devices= parameter. */
#ifndef IOT_CONFIG_DEVICES_PARAM_H
#define IOT_CONFIG_DEVICES_PARAM_H

/* Fails the load if anything in the parameter is wrong. */
int iot_devices_plug(void);
/* Makes nodes, so it cannot fail the load: it drops a device and logs why. */
int iot_devices_bind(void);
void iot_devices_exit(void);

#endif
