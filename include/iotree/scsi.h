/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The emulated SCSI controller, "scsi": an interrupt line that its units share.
 * It has no state, and commands go straight to the units. Its fault rules and
 * power cuts reach them all.
 *
 * Its driver needs no nodes, but must call iot_service_units() from its
 * service_interrupt routine. A unit's dev->number[] is its target and its LUN.
 */
#ifndef IOTREE_SCSI_H
#define IOTREE_SCSI_H

#include <iotree/driver.h>

/* The address of a unit, for &iot_model.parameters. */
#define IOT_SCSI_ADDRESS { { "target", 1023 }, { "lun", 255, true } }

/*
 * For a configure routine: 0 if the controller or unit answers, or a status.
 * Under a hang rule it sleeps for the device's time-out.
 */
int iot_scsi_self_test(struct iot_device *dev);

#endif
