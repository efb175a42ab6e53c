/* SPDX-License-Identifier: GPL-2.0 */
/* The drivers of iotree.ko, which config/module.c registers. */
#ifndef IOT_DRIVERS_DRIVERS_H
#define IOT_DRIVERS_DRIVERS_H

#include <iotree/driver.h>

extern const struct iot_driver iot_scsi_driver;
extern const struct iot_driver iot_sd_driver;
extern const struct iot_driver iot_st_driver;
extern const struct iot_driver iot_ser_driver;
extern const struct iot_driver iot_board_driver;
extern const struct iot_driver iot_dump_driver;

#endif
