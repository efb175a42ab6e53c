# SPDX-License-Identifier: GPL-2.0
"""Sound cards, graphics cards, CAN interfaces and sensors, each through its real client."""

import os
import struct

from boot import doc_blocks
from boot.real_devices import boot, listed

LIBDRM = """
import ctypes, os, sys
drm = ctypes.CDLL("libdrm.so.2")
drm.drmGetRenderDeviceNameFromFd.restype = ctypes.c_char_p
drm.drmModeGetResources.restype = ctypes.POINTER(ctypes.c_int)
card = os.open(sys.argv[1], os.O_RDWR)
assert drm.drmGetRenderDeviceNameFromFd(card).decode() == os.path.realpath(sys.argv[1] + "-render")
print(drm.drmModeGetResources(card)[4])  # count_crtcs
"""
# Half a second of noise, in stereo at 48 kHz.
CHIME = struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", 96036, b"WAVEfmt ", 16, 1, 2, 48000, 192000, 4, 16,
                    b"data", 96000) + os.urandom(96000)
# QEMU's SMBus has EEPROMs, which serve a sensor's driver as its registers.
CHIPS = {"adm1031": "0x50", "lm75": "0x51"}


def recipe(start):
    return doc_blocks.find("Documentation/administration/guide.md", start).text


def machine(first_driver, can_slots):
    """The kernel numbers the cards of the first driver first."""
    later = {"snd_ens1370": "snd_usb_audio", "snd_usb_audio": "snd_ens1370"}[first_driver]
    devices = [
        "-machine smbus=on", "qemu-xhci,addr=4", "nvme,addr=a,serial=WARMDRIVE01",
        "-audiodev wav,id=pci,path=pci.wav", "ES1370,addr=3,audiodev=pci",
        "-audiodev wav,id=usb,path=usb.wav", "usb-audio,audiodev=usb",
        "virtio-gpu-pci,addr=6,max_outputs=1", "virtio-gpu-pci,addr=7,max_outputs=2",
        "-object can-bus,id=wire", "-object can-bus,id=other",
        *(f"kvaser_pci,addr={slot},canbus={bus}" for slot, bus in can_slots.items())]
    return devices, later


def add_chip(vm, chip):
    vm.run(f"echo {chip} {CHIPS[chip]} >$(echo /sys/bus/pci/devices/*1f.3/i2c-*)/new_device\n"
           "udevadm settle")


def start(vm, first_driver, can_slots, chips):
    devices, later = machine(first_driver, can_slots)
    # virtio-gpu warns if the console draws on it during a shutdown.
    boot(vm, devices, append=f"modprobe.blacklist={later} drm_kms_helper.fbdev_emulation=0")
    vm.wait_until("[ -e /dev/snd/controlC0 ]")
    vm.run(f"modprobe {later}")
    for chip in chips:
        add_chip(vm, chip)
    vm.run("iotree wait sound0 sound1 gpu0-render gpu1-render canbus0 canbus1 hwmon0 hwmon2")


def heard_on(vm, command):
    """Which of QEMU's outputs the sound reaches."""
    def sizes():
        return {bus: (vm.folder / f"{bus}.wav").stat().st_size for bus in ("pci", "usb")}

    before = sizes()
    vm.put("/run/chime.wav", CHIME)
    vm.run(f"cd /run; {command}")
    return [bus for bus, size in sizes().items() if size > before[bus] + 20000]


def outputs_of(vm, name):
    return vm.run(f"python3 -IS - /dev/io/{name}", LIBDRM)


def send(vm, source, target):
    return vm.run(f"for n in {source} {target}; do ip link set $n up type can bitrate 500000\n"
                  "done\n"
                  f"candump -n 1 -T 60000 {target} &\n"
                  f"while kill -0 $! 2>/dev/null; do cansend {source} 123#C0FFEE; sleep 0.2; done")


def test_more_classes(vm):
    start(vm, "snd_ens1370", {"8": "wire", "9": "wire"}, ["adm1031", "lm75"])
    with vm.case("each card has one name, and a sensor's leads to its folder"):
        assert vm.run("cat /dev/io/hwmon{0..2}/name").split() == ["nvme", "adm1031", "lm75"]
        assert [entry["links"] for entry in listed(vm, "gpu").values()] == [
            [f"/dev/io/gpu{n}", f"/dev/io/gpu{n}-render"] for n in (0, 1)]
        assert list(listed(vm, "sound")) == ["sound0", "sound1"]
        vm.run("iotree check")
    name_speakers, play = recipe("iotree alias sound1").splitlines()
    vm.run(f"{name_speakers}; {recipe('iotree alias /sys/class/hwmon')}")
    vm.put("/etc/fancontrol", recipe("INTERVAL="))
    vm.put("/etc/systemd/system/fancontrol.service.d/override.conf", recipe("[Service]"))

    # The other driver is first, the chips come in the other order, and can0 is a new card.
    start(vm, "snd_usb_audio", {"5": "other", "8": "wire", "9": "wire"}, ["lm75"])
    with vm.case("aplay plays through the named card, though the kernel's numbers have swapped"):
        assert vm.run("readlink /dev/io/sound0") == "../snd/controlC1"
        assert heard_on(vm, play) == ["usb"]
        assert heard_on(vm, play.replace("speakers", "sound0")) == ["pci"]
    with vm.case("libdrm finds each card and its render node, though they are bound in reverse"):
        vm.run("cd /sys/bus/virtio/drivers/virtio_gpu; set virtio*\n"
               "for n in $1 $2; do echo $n >unbind; done; for n in $2 $1; do echo $n >bind; done\n"
               "udevadm settle; iotree wait gpu0-render gpu1-render")
        assert vm.run("readlink /dev/io/gpu0") == "../dri/card1"
        assert (outputs_of(vm, "gpu0"), outputs_of(vm, "gpu1")) == ("1", "2")
    with vm.case("a CAN frame goes from one named interface to the other"):
        assert listed(vm, "canbus")["canbus2"]["kernel_name"] == "can0"
        assert "C0 FF EE" in send(vm, "canbus0", "canbus1")
    with vm.case("Debian's fancontrol service waits for the named chip, which is now hwmon2"):
        vm.run("rm /etc/systemd/system/fancontrol.service; systemctl daemon-reload\n"
               "systemctl start --no-block fancontrol")
        vm.wait_until("[ $(systemctl show -P SubState fancontrol) = start-pre ]")
        add_chip(vm, "adm1031")
        vm.wait_until("[ $(cat /sys/class/hwmon/hwmon2/pwm1) = 48 ]", timeout=120)
        assert vm.run("readlink /dev/io/fans").endswith("/hwmon2")
        vm.run("systemctl stop fancontrol; iotree check")
    with vm.case("a sensor's links go with it, and another chip at its address gets none"):
        vm.run("cd /sys/bus/pci/devices/*1f.3/i2c-*; echo 0x50 >delete_device; udevadm settle\n"
               "test ! -L /dev/io/fans; test ! -L /dev/io/hwmon1\n"
               "echo lm75 0x50 >new_device; iotree wait hwmon3; test ! -L /dev/io/fans")
    with vm.case("the administrator's classes win, by name or by device"):
        vm.run("cd /etc/iotree/classes; echo 'match subsystem=sound kernel=card*' >audio.class\n"
               "echo 'match subsystem=drm kernel=card+([0-9])' >screen.class\n"
               "echo 'match subsystem=hwmon attr.name=nvme' >hwmon.class\n"
               "iotree scan; udevadm trigger --settle -s drm -s sound; udevadm settle")
        links = vm.run("cd /dev/io; echo *")
        assert links == ("audio0 audio1 disk0 gpu0-render gpu1-render hwmon0 screen0 screen1 "
                         "serial0"), links
        vm.run("test -e /dev/io/audio0/id; iotree check")
