/* SPDX-License-Identifier: GPL-2.0 */
/* The models and drivers of iotree.ko, which config/module.c registers. */
#ifndef IOT_MACHINE_BUILT_IN_H
#define IOT_MACHINE_BUILT_IN_H

#include <iotree/driver.h>
#include <iotree/model.h>

extern const struct iot_model iot_scsi_model;
extern const struct iot_model iot_disk_model;
extern const struct iot_model iot_tape_model;
extern const struct iot_model iot_uart_model;
extern const struct iot_model iot_board_model;
extern const struct iot_model iot_dump_model;

extern const struct iot_driver iot_scsi_driver;
extern const struct iot_driver iot_sd_driver;
extern const struct iot_driver iot_st_driver;
extern const struct iot_driver iot_ser_driver;
extern const struct iot_driver iot_board_driver;
extern const struct iot_driver iot_dump_driver;

#endif
