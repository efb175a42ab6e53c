# SPDX-License-Identifier: GPL-2.0
"""USB devices that QEMU lacks, made in the guest. Each of dummy_hcd's controllers is a socket."""

import json
from dataclasses import dataclass

GADGETS = "/sys/kernel/config/usb_gadget"


@dataclass(frozen=True)
class Gadget:
    vendor: str
    product: str
    function: str
    node: str  # where the host's driver puts its device, below the USB interface
    serial: str = ""

    @property
    def name(self):
        return f"{self.vendor}:{self.product}:{self.serial}"


def serial_stick(vendor, product):
    return Gadget(vendor, product, "acm", "tty/ttyACM*")


def can_adapter(serial):
    """An EMS CPC-USB. Its driver's probe is one bulk write, which the sink swallows."""
    return Gadget("12d6", "0444", "SourceSink", "net/*", serial)


def _node(socket, gadget):
    return f"/sys/devices/platform/dummy_hcd.{socket}/usb*/*-1/*:1.0/{gadget.node}"


def add_sockets(vm, count):
    vm.run(f"modprobe dummy_hcd num={count}; modprobe libcomposite; udevadm settle")
    vm.wait_until(f"test -d {GADGETS}")


def insert(vm, socket, gadget):
    vm.run(f"""mkdir {GADGETS}/{gadget.name}; cd {GADGETS}/{gadget.name}
        echo 0x{gadget.vendor} >idVendor; echo 0x{gadget.product} >idProduct
        if [ -n "{gadget.serial}" ]; then
            mkdir strings/0x409; echo {gadget.serial} >strings/0x409/serialnumber
        fi
        function=functions/{gadget.function}.{socket}
        mkdir configs/c.1 $function
        if [ -e $function/pattern ]; then echo 2 >$function/pattern; fi # accept any data
        ln -s $function configs/c.1; echo dummy_udc.{socket} >UDC""")
    vm.wait_until(f"test -e {_node(socket, gadget)}")
    vm.run("udevadm settle")


def remove(vm, socket, gadget):
    vm.run(f"echo >{GADGETS}/{gadget.name}/UDC")
    vm.wait_until(f"! test -e {_node(socket, gadget)}")
    vm.run("udevadm settle")


def gadget_names(vm):
    """The name of each gadget, found by following the links and asking 'ip link' for altnames."""
    devices = {name: f"net/{link['ifname']}" for link in json.loads(vm.run("ip -j link"))
               for name in link.get("altnames", []) if name.startswith("canbus")}
    for line in vm.run("find /dev/io -lname '../ttyACM*' -printf '%f %l\\n'").splitlines():
        name, target = line.split()
        devices[name] = target.replace("..", "tty")
    return {vm.run(f"cd -P /sys/class/{device}/device/..; "
                   "echo $(<idVendor):$(<idProduct):$(cat serial 2>/dev/null)"): name
            for name, device in devices.items()}
