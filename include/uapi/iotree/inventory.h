/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The codes of the hardware inventory. See getinvent(3).
 *
 * A record has a class, a type within the class, a controller, a unit and a
 * state. A column that a type does not mention below holds INV_NONE.
 */
#ifndef _UAPI_IOTREE_INVENTORY_H
#define _UAPI_IOTREE_INVENTORY_H

#define INV_NONE (-1) /* does not apply, or has no number yet */

#define INV_PROCESSOR 1
#define INV_DISK 2
#define INV_MEMORY 3
#define INV_SERIAL 4
#define INV_PARALLEL 5
#define INV_TAPE 6
#define INV_GRAPHICS 7
#define INV_NETWORK 8
#define INV_SCSI 9 /* SCSI devices other than disks and tapes */
#define INV_AUDIO 10
#define INV_IOBD 11
#define INV_VIDEO 12
#define INV_BUS 13
#define INV_MISC 14
#define INV_PROM 15

/* INV_PROCESSOR */
#define INV_CPUBOARD 1 /* controller: MHz; unit: CPU; state: its ELF machine */
#define INV_CPUCHIP 2 /* unit: the first CPU of its kind; state: model number */
#define INV_FPUCHIP 3 /* likewise */

/* INV_DISK. A drive's unit is its target or namespace, and its state its LUN. */
#define INV_SCSICONTROL 1 /* controller: the N of ctlrN */
#define INV_SCSIDRIVE 2

/* INV_MEMORY. The state is a size in bytes; a cache's unit is its first CPU. */
#define INV_MAIN 1 /* stops at INT_MAX */
#define INV_DCACHE 6
#define INV_ICACHE 7
#define INV_SDCACHE 9 /* the secondary caches; controller: level, from 2 */
#define INV_SICACHE 10
#define INV_SIDCACHE 11
#define INV_MAIN_MB 12 /* in megabytes */

/* INV_SERIAL. The controller is the N of serialN. */
#define INV_ONBOARD 1
#define INV_SERIAL_ADAPTER 2

/* INV_PARALLEL */
#define INV_PARALLEL_PORT 1 /* unit: the N of parportN */

/* INV_TAPE, with columns as for a disk drive */
#define INV_SCSITAPE 1

/* INV_GRAPHICS and INV_AUDIO. The state is a PCI device ID. */
#define INV_GRAPHICS_BOARD 1
#define INV_AUDIO_BOARD 1

/* INV_NETWORK. The controller is the N of lanN. */
#define INV_NET_ETHER 0
#define INV_NET_WIRELESS 1
#define INV_NET_OTHER 2 /* state: its ARPHRD_ type */

/* INV_SCSI: SCSI's own device types, with columns as for a disk drive */
#define INV_CDROM 5
#define INV_JUKEBOX 8

/* INV_IOBD */
#define INV_EMULATED_BOARD 1 /* controller: the N of boardN */
#define INV_PCIADAP 2 /* controller: vendor ID; unit: slot; state: device ID */
#define INV_USBDEV 3 /* controller: vendor ID; state: product ID */

/* INV_VIDEO */
#define INV_VIDEO_DEVICE 1 /* controller: the N of videoN */

/* INV_BUS */
#define INV_BUS_PCI 1 /* controller: domain; unit: root bus */
#define INV_BUS_USB 2 /* state: the generation of USB */

/* INV_MISC */
#define INV_MISC_OTHER 1 /* any other device; the state is its driver's choice */

/* INV_PROM */
#define INV_FIRMWARE 1

#endif
