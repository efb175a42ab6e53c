/* SPDX-License-Identifier: GPL-2.0 */
/* The models of iotree.ko, which config/module.c registers. */
#ifndef IOT_MODELS_MODELS_H
#define IOT_MODELS_MODELS_H

#include <iotree/model.h>

extern const struct iot_model iot_scsi_model;
extern const struct iot_model iot_disk_model;
extern const struct iot_model iot_tape_model;
extern const struct iot_model iot_uart_model;
extern const struct iot_model iot_board_model;
extern const struct iot_model iot_dump_model;

#endif
