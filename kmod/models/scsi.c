// SPDX-License-Identifier: GPL-2.0
/* The SCSI controller. Its fault rules apply to all its units. */
#include <iotree/model.h>
#include <iotree/scsi.h>

#include "models/models.h"

int iot_scsi_self_test(struct iot_device *dev)
{
	struct iot_verdict verdict;

	iot_fault_judge(dev, IOT_OP_CONTROL, 0, 0, &verdict);
	if (!verdict.status && verdict.hang)
		return iot_wait(dev, false, iot_timeout(dev));
	return verdict.status ?: iot_fault_begin(dev, IOT_OP_CONTROL, 0, 0);
}
EXPORT_SYMBOL_GPL(iot_scsi_self_test);

const struct iot_model iot_scsi_model = {
	.mnemonic = "scsi",
	.io_class = "ctlr",
	.description = "Emulated SCSI controller",
	.owner = THIS_MODULE,
	.flags = IOT_MODEL_IRQ,
	.path_name = "scsi_ctlr",
	.faults = (IOT_FAULT_ALL & ~IOT_FAULT_BAD) | IOT_FAULT_IOPS |
		  IOT_FAULT_GARBAGE | IOT_FAULT_NOFLUSH | IOT_FAULT_POWERFAIL |
		  IOT_FAULT_ERRNO | IOT_FAULT_FOREVER,
};
