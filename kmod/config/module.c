// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading iotree.ko. */
#include "admin/admin.h"
#include "config/devices_param.h"
#include "config/dispatch.h"
#include "device/bus.h"
#include "device/config_lock.h"
#include "device/select.h"
#include "drivers/drivers.h"
#include "emulation/profile.h"
#include "emulation/store.h"
#include "frontends/block_bio.h"
#include "frontends/char.h"
#include "hwgraph/hwgraph.h"
#include "models/disk.h"
#include "models/models.h"

static const struct iot_part parts[] = {
	{ &iot_scsi_model, &iot_scsi_driver },
	{ &iot_disk_model, &iot_sd_driver },
	{ &iot_tape_model, &iot_st_driver },
	{ &iot_uart_model, &iot_ser_driver },
	{ &iot_board_model, &iot_board_driver },
	{ &iot_dump_model, &iot_dump_driver },
};

static void iot_parts_unregister(size_t count)
{
	while (count--)
		iot_part_unregister(&parts[count]);
}

static int iot_parts_init(void)
{
	size_t i;
	int err;

	for (i = 0; i < ARRAY_SIZE(parts); i++) {
		err = iot_part_register(&parts[i]);
		if (err) {
			iot_parts_unregister(i);
			return err;
		}
	}
	return 0;
}

static void iot_parts_exit(void)
{
	iot_parts_unregister(ARRAY_SIZE(parts));
}

/*
 * Started in this order and stopped in reverse. Whatever devices use goes
 * before the parts, whose exit removes the devices. No stage may fail once a
 * node or /dev/config can be open, since a failed load frees the module's code
 * whoever is using it.
 */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} stages[] = {
	{ NULL, iot_store_exit },
	{ NULL, iot_profile_exit },
	{ iot_hwgraph_init, iot_hwgraph_exit },
	{ iot_inventory_init, iot_inventory_exit },
	{ iot_graph_proc_init, iot_graph_proc_exit },
	{ NULL, iot_admin_exit },
	{ iot_server_init, iot_server_exit },
	{ iot_bus_init, iot_bus_exit },
	{ iot_block_init, iot_block_exit },
	{ iot_char_init, iot_char_exit },
	{ iot_disk_init, iot_disk_exit },
	{ iot_config_lock_init, iot_config_lock_exit },
	{ iot_parts_init, iot_parts_exit },
	{ iot_devices_plug, NULL },
	{ iot_config_init, iot_config_exit },
	{ iot_devices_bind, iot_devices_exit },
	{ iot_hwgfs_init, iot_hwgfs_exit },
};

static void iot_stop(size_t count)
{
	while (count--)
		if (stages[count].exit)
			stages[count].exit();
}

static int __init iot_init(void)
{
	size_t i;
	int err;

	for (i = 0; i < ARRAY_SIZE(stages); i++) {
		err = stages[i].init ? stages[i].init() : 0;
		if (err) {
			iot_stop(i);
			return iot_errno(err);
		}
	}
	return 0;
}

static void __exit iot_exit(void)
{
	iot_stop(ARRAY_SIZE(stages));
}

module_init(iot_init);
module_exit(iot_exit);

MODULE_DESCRIPTION("Driver framework with emulated disks, tapes, serial lines and boards");
MODULE_LICENSE("GPL");
