# SPDX-License-Identifier: GPL-2.0
"""A folder laid out like a machine with much storage hardware, for --replay on the host."""

import os


class MockMachine:
    def __init__(self, top):
        self.top = top
        self.devices = top / "sys/devices"
        self.disks = 0
        self.hosts = 0

    def write(self, path, content):
        path = self.top / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else f"{content}\n".encode())

    def join(self, link, target):
        link.parent.mkdir(parents=True, exist_ok=True)
        if not link.is_symlink():
            link.symlink_to(os.path.relpath(target, link.parent))

    def device(self, folder, subsystem="", driver="", attributes=None):
        for name, content in {"uevent": "", **(attributes or {})}.items():
            self.write(folder / name, content)
        if subsystem:
            home = self.top / "sys" / subsystem
            entries = home if subsystem.startswith("class/") else home / "devices"
            self.join(entries / folder.name, folder)
            self.join(folder / "subsystem", home)
        if driver:
            (home / "drivers" / driver).mkdir(parents=True, exist_ok=True)
            self.join(folder / "driver", home / "drivers" / driver)
        return folder

    def card(self, slot, driver):
        root = self.device(self.devices / "pci0000:00")
        return self.device(root / f"0000:00:{slot}", "bus/pci", driver, {
            "uevent": "PCI_ID=1000:0097", "vendor": "0x1000", "device": "0x0097",
            "class": "0x010700", "revision": "0x02"})

    def host(self, parent, **attributes):
        self.hosts += 1
        host = self.device(parent / f"host{self.hosts}", "bus/scsi")
        self.device(host / "scsi_host" / host.name, "class/scsi_host", attributes=attributes)
        return host

    def block(self, folder, udev="", **attributes):
        self.disks += 1
        minor = self.disks
        uevent = f"MAJOR=259\nMINOR={minor}\nDEVNAME={folder.name}\n{attributes.pop('uevent', '')}"
        self.write(f"run/udev/data/b259:{minor}",
                   "".join(f"E:{line}\n" for line in udev.split()) + "V:1")
        return self.device(folder, "class/block", attributes={
            "uevent": uevent, "dev": f"259:{minor}", "size": 4096, "diskseq": minor, **attributes})

    def lun(self, parent, name, lun=0, udev="", removable=0, **attributes):
        address = f"{self.hosts}:0:0"
        target = self.device(parent / f"target{address}", "bus/scsi")
        unit = self.device(target / f"{address}:{lun}", "bus/scsi", "sd",
                           {"vendor": "ACME", "model": "Store", **attributes})
        return self.block(unit / "block" / name, udev, removable=removable)

    def interface(self, parent, name, address, **attributes):
        return self.device(parent / "net" / name, "class/net", attributes={
            "uevent": f"INTERFACE={name}\nIFINDEX=2", "type": 1, "address": address,
            "addr_assign_type": 0, "statistics/rx_bytes": 0, **attributes})

    def usb(self, port, serial):
        hub = self.device(self.card("14.0", "xhci_hcd") / "usb1", "bus/usb", "usb",
                          {"version": " 2.00"})
        device = self.device(hub / f"1-{port}", "bus/usb", "usb", {
            "uevent": "PRODUCT=152d/578/100", "idVendor": "152d", "idProduct": "0578",
            "product": "Gadget", "serial": serial})
        return self.device(device / f"1-{port}:1.0", "bus/usb", "gadget",
                           {"bInterfaceNumber": "00"})

    def virtio_disk(self, slot, name, serial, udev=""):
        bus = self.device(self.card(slot, "virtio-pci") / f"virtio{self.disks}", "bus/virtio",
                          "virtio_blk")
        return self.block(bus / "block" / name, udev, serial=serial.encode())

    def vmbus(self, guid, driver):
        system = self.device(self.devices / "LNXSYSTM:00", "bus/acpi")
        return self.device(self.device(system / "VMBUS:00", "bus/acpi") / guid, "bus/vmbus", driver)


def page_80(serial):
    return bytes([0, 0x80, 0, len(serial)]) + serial.encode()


def page_83(*designators):
    """Each is its code set, its association and type, and its bytes."""
    body = b"".join(bytes([code, kind, 0, len(value)]) + value for code, kind, value in designators)
    return bytes([0, 0x83, 0, len(body)]) + body


def identify_words(serial, vendors_own):
    data = (bytes(20) + serial.ljust(20).encode()).ljust(260, b"\0") + vendors_own.encode()
    return data.ljust(512, b"\0").hex(" ", 2)
