/* SPDX-License-Identifier: GPL-2.0 */
/* The SCSI controller: an interrupt line that its units share. */
#ifndef IOTREE_SCSI_H
#define IOTREE_SCSI_H

#include <iotree/driver.h>

/* The address of a unit, for &iot_model.parameters. */
#define IOT_SCSI_ADDRESS { { "target", 1023 }, { "lun", 255, true } }

/* 0 if a controller or unit answers, or a status. May sleep for its time-out. */
int iot_scsi_self_test(struct iot_device *dev);

#endif
