/* SPDX-License-Identifier: GPL-2.0 */
/* /dev/config. */
#ifndef IOT_CONFIG_DISPATCH_H
#define IOT_CONFIG_DISPATCH_H

int iot_config_init(void);
void iot_config_exit(void);

#endif
