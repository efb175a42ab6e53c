#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""iotree capture, with a mock machine as its source."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
import traceback
from pathlib import Path

import lib as mock

PROGRAM = Path(os.environ.get("IOTREE", "build/iotree")).resolve()

SECRETS = set()
LONG_SERIAL = "Zq81LongSerialNumber7731Tail"
TABLE = "etc/iotree/instances"


def secret(text):
    SECRETS.add(text)
    return text


def run(*words, **options):
    return subprocess.run([PROGRAM, *words], capture_output=True, text=True, **options)


def iotree(*words, **options):
    """It must succeed, with no warning."""
    outcome = run(*words, **options)
    assert (outcome.returncode, outcome.stderr) == (0, ""), (words, outcome)
    return outcome.stdout


def listing(top):
    return json.loads(iotree("list", "--json", "--replay", top))["devices"]


def entry(top, name):
    return json.loads(iotree("show", name, "--json", "--replay", top))["devices"][0]


def capture(machine, *options, name="copy"):
    folder = machine.top.with_name(name)
    iotree("capture", *options, "--replay", machine.top, folder)
    return folder


def add_sas_and_sata(m):
    host = m.host(m.card("02.0", "mpt3sas"))
    port = m.device(host / "port-1:0", attributes={"sas_port/port-1:0/num_phys": 1})
    m.join(port / "phy-1:5", m.device(host / "phy-1:5"))
    wwn = secret("5000c500a1b2c3d4")
    disk = m.lun(m.device(port / "end_device-1:0"), "sda", wwid="naa." + wwn,
                 udev=f"ID_PART_TABLE_UUID={secret('7d3f9a10-55e2-4c1b-9e77-0a1b2c3d4e5f')} "
                      f"ID_SERIAL={secret('UdevOnlySerial')}",
                 vpd_pg80=mock.page_80("   " + secret("ZA1SASDISK")),
                 vpd_pg83=mock.page_83(
                     (1, 3, bytes.fromhex(wwn)), (1, 0x14, bytes(4)),
                     (1, 0x13, bytes.fromhex(secret("5000c500deadbe01"))),
                     (3, 0x28, b"naa." + secret("5000C500DEADBE02").encode() + bytes(4)),
                     (1, 10, b"\x10\0" + bytes.fromhex(secret("91e2d3c4b5a6978812345678abcdef01"))),
                     (2, 0, secret("VendorsOwnName").encode()),
                     (2, 1, b"ACME    " + secret("T10NameOfDisk").encode())))
    m.block(disk / "sda1", uevent=f"PARTN=1\nPARTNAME={secret('PayrollPartition')}")

    host = m.host(m.card("03.0", "smartpqi"))
    port = m.device(host / "port-2:0", attributes={"sas_port/port-2:0/num_phys": 0})
    end = m.device(port / "end_device-2:0", attributes={
        "sas_device/end_device-2:0/sas_address": "0x" + secret("50014380aabbcc01")})
    m.lun(end, "sdb", lun=2, vpd_pg80=mock.page_80(secret("PQISERIAL77")))

    sata = m.card("17.0", "ahci")
    port = m.device(sata / "ata1", attributes={"ata_port/ata1/port_no": 1})
    m.lun(m.host(port), "sdc", vendor="ATA",
          wwid="t10.ATA     " + "Plain SSD".ljust(40) + secret("S3Z9NB0K123456").rjust(20))
    port = m.device(sata / "ata2", attributes={
        "ata_port/ata2/port_no": 2, "link2/dev2.0/ata_device/dev2.0/id":
        mock.identify_words(secret("DVDSERIAL9"), secret("PieceId42X"))})
    m.lun(m.host(port), "sr0")


def add_fabrics(m):
    wwn = secret("600a0b80005f1e2d3c4b5a6978871234")
    paths = []
    for index, name in enumerate(("sdd", "sde")):
        host = m.host(m.card(f"04.{index}", "lpfc"))
        remote = f"rport-{m.hosts}:0-0"
        port = m.device(host / remote, attributes={
            f"fc_remote_ports/{remote}/port_name": "0x" + secret(f"20{index}700a0b8c1d2e3")})
        paths.append(m.lun(port, name, lun=1, wwid="naa." + wwn))
    whole = m.block(m.devices / "virtual/block/dm-0", **{"dm/uuid": f"mpath-3{wwn}"})
    part = m.block(m.devices / "virtual/block/dm-1", **{"dm/uuid": f"part1-mpath-3{wwn}"})
    crypt = m.block(m.devices / "virtual/block/dm-2", **{
        "dm/uuid": f"CRYPT-LUKS2-{secret('0f1e2d3c4b5a69788796a5b4c3d2e1f0')}-{secret('vault')}"})
    for below, above in ((paths[0], whole), (paths[1], whole), (whole, part), (part, crypt)):
        m.join(below / "holders" / above.name, above)
        m.join(above / "slaves" / below.name, below)

    host = m.host(m.device(m.devices / "platform"))
    portal = "connection1:0/iscsi_connection/connection1:0/persistent_"
    session = m.device(host / "session1", attributes={
        "iscsi_session/session1/targetname": f"iqn.2020-01.{secret('org.hospital')}:records",
        "iscsi_session/session1/ifacename": "bnx2i." + secret("00:10:18:aa:bb:c7"),
        "iscsi_session/session1/password": secret("ChapPassword"),
        portal + "address": secret("2001:db8::77:1234"), portal + "port": 3260})
    m.lun(session, "sdf", wwid="t10.IET     " + secret("00010001beef") + "\\0\\0")

    host = m.host(m.card("05.0", "mlx5_core"), ioc_guid="0x" + secret("0002c903000e8acc"),
                  id_ext="0x" + secret("200400a0b81146a1"), local_ib_port=1,
                  orig_dgid="fe80:0000:0000:0000:" + secret("0002:c903:000e:8acd"))
    m.lun(host, "sdg", wwid="eui." + secret("0123abcd4567ef89"))


def add_nvme(m):
    local = m.device(m.card("06.0", "nvme") / "nvme/nvme0", "class/nvme", attributes={
        "model": "Fast", "serial": secret("NVMESERIAL01") + "   ", "transport": "pcie"})
    m.block(local / "nvme0n1", nsid=1, wwid="eui." + secret("e8238fa6bf530001001b448b4a1c2d3e"),
            nguid="e8238fa6-bf53-0001-001b-448b4a1c2d3e", eui=secret("00 1b 44 8b 4a 1c 2d 3e"),
            uuid=secret("NeverToBeRead"))
    m.block(local / "nvme0n2", nsid=2, wwid=f"nvme.1234-{b'NVMESERIAL01'.hex()}-46617374-00000002")

    subsystem = m.device(m.devices / "virtual/nvme-subsystem/nvme-subsys1", "class/nvme-subsystem")
    fabrics = m.device(m.devices / "virtual/nvme-fabrics/ctl", "class/nvme-fabrics")
    for number in (1, 2):
        remote = m.device(fabrics / f"nvme{number}", "class/nvme", attributes={
            "model": "Linux", "serial": secret("c0ffee1234abcd99"), "transport": "tcp",
            "address": f"traddr={secret(f'198.51.100.17{number}')},trsvcid=4420,"
                       f"src_addr={secret('203.0.113.199')}",
            "subsysnqn": f"nqn.2014-08.{secret('com.bank')}:ledger"})
        m.join(subsystem / remote.name, remote)
    m.block(subsystem / "nvme1n1", nsid=1,
            wwid="uuid." + secret("3b9d1c52-8e4f-4a6b-b1c2-d3e4f5a6b7c8"))


def add_usb_and_others(m):
    m.lun(m.host(m.usb(1, secret("DOCKSERIAL55"))), "sdh",
          vpd_pg80=mock.page_80(secret("RELAYED9")),
          udev=f"ID_FS_UUID={secret('Xk3Lm9-aB2c-Qq7R-zz01-Pw4e-Hh8u-Tt5yVv')}")
    m.lun(m.host(m.usb(2, secret("StickSerial"))), "sdi", removable=1,
          udev=f"ID_FS_UUID={secret('A1B2-C3D4')}")
    address = secret("00:e0:4c:68:1a:2b")
    m.interface(m.usb(3, secret("00E04C681A2B")), "enx00e04c681a2b", address)
    line = m.device(m.usb(4, secret("FTDI7Q2X")) / "ttyUSB0", "bus/usb-serial", "ftdi_sio",
                    {"port_number": 0})
    m.device(line / "tty/ttyUSB0", "class/tty")

    for index, guid in enumerate(("f8b3781a-1e82-4818-a1c3-63d806ec15bb",
                                  "0c9e4d21-77aa-4b1f-8d02-5e6f7a8b9c0d",
                                  "7a1b2c3d-9f8e-4d7c-b6a5-443322110fed")):
        m.lun(m.host(m.vmbus(secret(guid), "hv_storvsc")), f"sd{'jkl'[index]}")

    card = m.card("07.0", "ixgbe")
    function = m.card("07.1", "ixgbevf")
    m.join(card / "virtfn0", function)
    m.join(function / "physfn", card)
    m.interface(function, "eth0", secret("3a:11:22:c3:d4:e5"), addr_assign_type=3,
                **{".permanent_address": secret("a0:36:9f:12:ab:cd")})
    m.interface(m.card("05.0", "mlx5_core"), "ib0", type=32, phys_port_name="n0p1",
                address="80:00:02:08:fe:80:00:00:00:00:00:00:" + secret("00:02:c9:03:00:f1:e2:d3"))
    m.interface(m.devices / "virtual", "lan0", secret("ca:fe:12:34:56:78"))
    m.interface(m.devices / "virtual", secret("wgoffice"), "")

    reader = m.card("08.0", "sdhci-pci")
    m.device(reader / "mmc_host/mmc0", "class/mmc_host")
    slot = m.device(reader / "mmc_host/mmc1", "class/mmc_host")
    card = m.device(slot / "mmc1:aaaa", "bus/mmc", "mmcblk",
                    {"name": "SD32G", "cid": secret("035344534333324780a1b2c3d4012345")})
    m.block(card / "block/mmcblk0")

    bus = m.device(m.device(m.devices / "platform/e820_pmem", "bus/platform") / "ndbus0", "bus/nd",
                   attributes={"provider": "e820"})
    m.device(bus / "region0", "bus/nd")
    region = m.device(bus / "region1", "bus/nd")
    m.device(region / "namespace1.0", "bus/nd",
             attributes={"uuid": secret("5e4d3c2b-1a09-4f8e-a7d6-c5b4a3928170")})
    m.block(m.device(region / "btt1.0", "bus/nd", "nd_pmem", {"namespace": "namespace1.0"})
            / "block/pmem1s")
    m.virtio_disk("09.0", "vda", secret("AdminIgnores01"))


def fill(m):
    """Every kind of hardware, numbered, with an absent disk and the administrator's files."""
    for add in (add_sas_and_sata, add_fabrics, add_nvme, add_usb_and_others):
        add(m)
    m.write("etc/iotree/ignored-ids", f"# {secret('CommentOnIds')}\nserial:adminignores*")
    m.write("etc/iotree/iotree.conf", f"rename-lan = yes # {secret('CommentOnSetting')}")
    m.write("etc/iotree/classes/modem.class",
            f"# {secret('CommentOnClass')}\nmatch subsystem=tty attr.device/../../serial=FTDI7Q2*")
    m.join(next(m.devices.rglob("tty/ttyUSB0")) / "device", next(m.devices.rglob("*.0/ttyUSB0")))
    m.write(TABLE, f"""iotree-instances 2
disk 90 sd /pci/0000-00/04.0/scsi_ctlr/0/wwpn/0x{secret('21000024ff3dbeef')}/lun/7 \
id=serial:{secret('AbsentSerial')}@lun7 also=wwn:naa.{secret('5000cca0bbadf00d')} \
label={secret('9c8b7a65')} x-note="{secret('Rack7Shelf2')} holds AbsentSerial" \
why="inherited from serial:{secret('Former One')}, which was in this place"
disk 91 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/1/lun/0 \
why="moved from /iscsi/iqn.2019-05.{secret('net.formersite')}-x/portal/{secret('198.51.100.244')}\
-3260\
/lun/0, known by its identity"
disk 92 sd /pci@0,0/fp@0,0/disk@w{secret('500a09819d7c1234')},0 \
why="imported from /home/{secret('margaret')}/table"
end""")
    iotree("scan", "--replay", m.top)
    m.write("etc/fstab", f"/dev/io/disk0p1 /srv/{secret('CustomerData')} ext4 "
                         f"password={secret('MountSecret')} 0 2\n"
                         f"//{secret('fileserver')}/share /mnt cifs defaults")
    m.write("etc/crypttab", f"luks-{secret('6f5e4d3c-2b1a-4098-b7a6-958473625140')} /dev/io/disk1 "
                            f"/root/{secret('KeyFileName')}")
    m.write("etc/initramfs-tools/conf.d/resume", "RESUME=/dev/io/disk77")
    m.write("proc/cmdline", f"root=/dev/io/disk0p1 ip={secret('203.0.113.207')} quiet")


def letters_and_digits(data):
    return re.sub(rb"[^0-9a-z]", b"", data.lower())


def survivors(top, secrets):
    """Those in any name, link or file: in any case and punctuation, as text or as bytes."""
    pieces = []
    for path in top.rglob("*"):
        pieces.append(os.fsencode(path.relative_to(top)))
        if path.is_symlink():
            pieces.append(os.fsencode(path.readlink()))
        elif path.is_file():
            pieces += [path.read_bytes(), path.read_bytes().hex().encode()]
    everything = b" ".join(letters_and_digits(re.sub(rb"%..", b"", piece)) for piece in pieces)
    return {text for text in secrets if letters_and_digits(text.encode()) in everything
            or text.encode().hex().encode() in everything}


def outline(top):
    """What anonymising leaves the same: all but the letters and digits of identifiers."""
    def shape(value):
        return re.sub(r"[0-9a-zA-Z]", "x", json.dumps(value))

    replaced = ("identity", "path", "paths", "why", "kernel_name")
    return [{key: sorted(map(shape, value)) if key == "evidence"
             else shape(value) if key in replaced else value for key, value in device.items()}
            for device in listing(top)]


def reboot(top):
    shutil.rmtree(top / "run/iotree")


def test_a_capture_replays_as_its_source_does(m):
    fill(m)
    copy = capture(m)
    assert len([found for found in listing(copy) if found["state"] == "present"]) >= 30
    assert listing(copy) == listing(m.top)
    for words in (["tree"], ["tree", "--dot"], ["scan"]):
        assert iotree(*words, "--replay", copy) == iotree(*words, "--replay", m.top)
    checks = [run("check", "--replay", top).stdout.replace(str(top), "") for top in (m.top, copy)]
    assert checks[0] == checks[1] and "disk77" in checks[0]


def test_a_capture_needs_neither_its_inodes_nor_empty_folders(m):
    fill(m)
    copy = capture(m)
    assert not [path for path in copy.rglob("*") if path.is_dir() and not any(path.iterdir())]
    moved = shutil.copytree(copy, copy.with_name("devices") / "moved", symlinks=True)
    assert listing(moved) == listing(m.top)
    assert all(path.exists() for path in moved.rglob("*"))


def test_a_plain_capture_leaves_out_what_naming_does_not_read(m):
    fill(m)
    unread = {"ChapPassword", "NeverToBeRead", "UdevOnlySerial", "MountSecret", "fileserver",
              "KeyFileName", "203.0.113.207", "wgoffice"}
    assert SECRETS - survivors(capture(m), SECRETS) == unread


def test_no_secret_survives_anonymising(m):
    fill(m)
    assert survivors(m.top, SECRETS) == SECRETS, "the search must be able to find each"
    assert survivors(capture(m, "--anonymise"), SECRETS) == set()


def test_an_anonymised_machine_matches_alike_in_this_boot_and_the_next(m):
    fill(m)
    copy = capture(m, "--anonymize")
    assert outline(copy) == outline(m.top)
    for top in (m.top, copy):
        reboot(top)
        before = (top / TABLE).read_bytes()
        iotree("scan", "--replay", top)
        assert (top / TABLE).read_bytes() == before
    assert outline(copy) == outline(m.top)
    assert entry(copy, "modem0")["kernel_name"] == "ttyUSB0"
    assert entry(copy, "vda")["known_by"] == "place"
    assert entry(copy, "disk90")["why"].endswith(", which was in this place")
    assert entry(copy, "disk91")["why"].startswith("moved from /iscsi/iqn.")


def test_an_anonymised_machine_numbers_its_devices_in_the_same_order(m):
    add_usb_and_others(m)
    add_nvme(m)
    copy = capture(m, "--anonymise")
    for top in (m.top, copy):
        iotree("scan", "--replay", top)
    assert outline(copy) == outline(m.top)


def test_each_anonymising_draws_anew_and_one_mac_has_one_stand_in(m):
    add_usb_and_others(m)
    names = set()
    for name in ("one", "two"):
        interface, = capture(m, "--anonymise", name=name).glob("sys/class/net/enx*")
        assert interface.name[3:] == (interface / "address").read_text().strip().replace(":", "")
        names.add(interface.name)
    assert len(names) == 2


def test_short_serials_stay_apart_and_stock_ones_stay(m):
    short = [*"123456789abcdeghijklmnopqrstuvwxyzABC", *(f"{n:02}" for n in range(2, 100)), "7"]
    stock = ["0", "f", "00", "0000", "QM00001", "drive-virtio-disk0", "0123456789ABCDEF"]
    for index, serial in enumerate(short + stock):
        m.virtio_disk(f"{index // 8:02x}.{index % 8}", "vd" + "".join(
            chr(ord("a") + int(digit)) for digit in str(index)), serial)
    iotree("scan", "--replay", m.top)
    copy = capture(m, "--anonymise")
    assert outline(copy) == outline(m.top)
    pairs = {(old.read_text(), (copy / old.relative_to(m.top)).read_text())
             for old in m.top.glob("sys/class/block/*/serial")}
    assert len(pairs) == len(dict(pairs)) == len({new for _, new in pairs})
    assert {old for old, new in pairs if new in stock} == set(stock)


def test_a_disk_is_still_known_in_another_spelling_of_its_serial(m):
    m.write(TABLE, f"""iotree-instances 2
disk 5 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/0/lun/0 id=serial:{LONG_SERIAL}
disk 6 sd /pci/0000-00/1f.2/scsi_ctlr/0/target/1/lun/0 \
id="serial:t10.ATA     {'Plain SSD'.ljust(40)}   WD 12345678AB"
disk 7 nvme /pci/0000-00/1e.0/nvme/ns/1 id=serial:NVME12345678/ns1
end""")
    for slot, name, serial in (("03.0", "vda", "NVME12345678"), ("04.0", "vdb", "WD  12345678AB"),
                               ("05.0", "vdc", LONG_SERIAL[:20])):
        m.virtio_disk(slot, name, serial)
    copy = capture(m, "--anonymise")
    assert [entry(copy, name)["name"] for name in ("vda", "vdb", "vdc")] == [
        "disk7", "disk6", "disk5"]
    assert not survivors(copy, {LONG_SERIAL[:20], "7731Tail", "12345678"})


def add_slots(m):
    """Returns the slot and the enclosure that each device should be given, by kernel name."""
    card = m.card("02.0", "mpt3sas")
    m.write("sys/bus/pci/slots/4/address", "0000:00:02")
    m.write("sys/bus/pci/slots/empty/address", "0000:07")
    host = m.host(card)
    shelf = m.device(host / "port-1:9/end_device-1:9/target1:0:9/1:0:9:0/enclosure/1:0:9:0",
                     "class/enclosure", attributes={"id": "0x5000ccab0405db00"})
    for index, (name, component, bay) in enumerate((
            ("sda", "Slot 05 ", "31"), ("sdb", "2", ""), ("sdc", "SLOT 07,8DG3TXZD", ""),
            ("sdd", "", "12"), ("sde", "", ""))):
        port = m.device(host / f"port-1:{index}",
                        attributes={f"sas_port/port-1:{index}/num_phys": 1})
        m.join(port / f"phy-1:{index}", m.device(host / f"phy-1:{index}"))
        sas = f"sas_device/end_device-1:{index}"
        end = m.device(port / f"end_device-1:{index}", attributes={
            f"{sas}/bay_identifier": bay, f"{sas}/enclosure_identifier": "0x500605b00a1b2c30"})
        unit = m.lun(end, name, wwid=f"naa.5000c500a1b2c3d{index}").parent.parent
        if component:
            m.join(unit / f"enclosure_device:{component}",
                   m.device(shelf / component, attributes={"slot": 9}))

    onboard = m.card("03.0", "igb")
    m.write(onboard / "label", "NIC\x1b[31m 1")
    m.interface(onboard, "eno1", "a0:36:9f:12:ab:01")
    m.write("sys/bus/pci/slots/7/address", "0000:00:05")
    switch = m.card("05.0", "pcieport")
    m.interface(m.device(switch / "0000:03:00.0", "bus/pci", "igb"), "eth1", "a0:36:9f:12:ab:02")
    function = m.card("06.0", "igbvf")
    m.join(function / "physfn", card)
    m.join(card / "virtfn0", function)
    m.interface(function, "eth2", "a0:36:9f:12:ab:03")
    add_nvme(m)
    m.write("sys/bus/pci/slots/21/address", "0000:00:08")
    m.join(m.devices / "virtual/nvme-subsystem/nvme-subsys1/nvme3",
           m.device(m.card("08.0", "nvme") / "nvme/nvme3", "class/nvme"))
    m.write("sys/bus/pci/slots/9/address", "0000:00:14")
    m.lun(m.host(m.usb(1, "STICK")), "sdf", removable=1)
    return {"sda": ("Slot 05", "0x5000ccab0405db00"), "sdb": ("bay 9", "0x5000ccab0405db00"),
            "sdc": ("SLOT 07,8DG3TXZD", "0x5000ccab0405db00"),
            "sdd": ("bay 12", "0x500605b00a1b2c30"), "sde": (None, None), "sdf": (None, None),
            "eno1": ("NIC\x1b[31m 1", None), "eth1": ("PCI 7", None), "eth2": ("PCI 4", None),
            "nvme1n1": ("PCI 21", None)}


def slots(top, names):
    return {found["kernel_name"]: (found["slot"], found["enclosure"]) for found in listing(top)
            if found["kernel_name"] in names}


def test_slots_are_listed_and_captured(m):
    expected = add_slots(m)
    iotree("scan", "--replay", m.top)
    for top in (m.top, capture(m)):
        assert slots(top, expected) == expected, slots(top, expected)
    assert re.search(r"Slot: +bay 12\nEnclosure: +0x500605b00a1b2c30\n",
                     iotree("show", "sdd", "--replay", m.top))
    table = iotree("list", "--replay", m.top)
    assert table.split("\n")[0].split() == "NAME KERNEL STATE SIZE MODEL PATH SLOT".split()
    assert "NIC\\x1b[31m 1" in table and "\x1b" not in iotree("show", "eno1", "--replay", m.top)


def test_anonymising_keeps_slots_but_no_identifier_in_them(m):
    expected = add_slots(m)
    copy = capture(m, "--anonymise")
    assert not survivors(copy, {"8DG3TXZD", "5000ccab0405db00", "500605b00a1b2c30"})
    found = slots(copy, expected)
    assert found.pop("sdc")[0].startswith("SLOT 07,") and found["sda"][1] == found["sdb"][1]
    assert all(slot == expected[name][0] for name, (slot, _) in found.items()), found


def test_a_damaged_table_is_copied_but_cannot_be_anonymised(m):
    m.virtio_disk("03.0", "vda", "SERIALNUMBER")
    iotree("scan", "--replay", m.top)
    m.write(TABLE, (m.top / TABLE).read_bytes()[:-4])
    assert (capture(m) / TABLE).read_bytes() == (m.top / TABLE).read_bytes()
    public = m.top.with_name("public")
    outcome = run("capture", "--anonymise", "--replay", m.top, public)
    assert outcome.returncode == 0 and "cut short" in outcome.stderr
    assert "the replay" not in outcome.stderr and not survivors(public, {"SERIALNUMBER"})


def test_a_replay_that_differs_is_reported(m):
    m.interface(m.card("03.0", "r8152"), "enx00e04c681a2b", "00:e0:4c:68:1a:2b")
    m.write("etc/iotree/classes/dongle.class", "match subsystem=net kernel=enx00e04c68*")
    outcome = run("capture", "--anonymise", "--replay", m.top, m.top.with_name("copy"))
    assert outcome.returncode == 0 and "the replay lacks enx00e04c681a2b" in outcome.stderr


def test_the_folder_must_be_new_or_empty(m):
    m.virtio_disk("03.0", "vda", "A")
    home = m.top.parent
    m.write(home / "file", "")
    for name, cause in (("machine", "is not empty"), ("file", "is not a directory"),
                        ("missing/copy", "No such file")):
        outcome = run("capture", "--replay", m.top, home / name)
        assert outcome.returncode == 1 and cause in outcome.stderr, outcome
    (home / "empty").mkdir()
    iotree("capture", "--replay", m.top, ".", cwd=home / "empty")
    assert sorted(os.listdir(home / "empty")) == ["iotree-capture", "run", "sys"]
    iotree("capture", "--replay", m.top, "new/", cwd=home)
    assert sorted(os.listdir(home)) == ["empty", "file", "machine", "new"]


def test_a_write_that_fails_leaves_nothing(m):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    add_sas_and_sata(m)
    outcome = run("capture", "--replay", m.top, m.top.with_name("copy"), preexec_fn=limit_files)
    assert outcome.returncode == 1 and "File too large" in outcome.stderr
    assert os.listdir(m.top.parent) == ["machine"]


def test_a_program_copied_without_its_classes_says_so(m):
    m.virtio_disk("03.0", "vda", "A")
    home = m.top.parent
    (home / "bin").mkdir()
    alone = shutil.copy(PROGRAM, home / "bin")
    for words, status in ((["capture", home / "copy"], 1), (["check"], 1), (["scan"], 0)):
        outcome = subprocess.run([alone, *words, "--replay", m.top], capture_output=True, text=True)
        assert outcome.returncode == status, outcome
        assert f"{home}/share/iotree/classes is missing" in outcome.stdout + outcome.stderr, outcome
    assert not (home / "copy").exists()


def test_a_later_format_is_refused(m):
    m.virtio_disk("03.0", "vda", "A")
    m.write("iotree-capture", "format=1\nkernel=6.1.0-9")
    assert re.fullmatch(r"format=1\niotree=[\d.]+\nkernel=6.1.0-9\nanonymised=yes\n",
                        (capture(m, "--anonymise") / "iotree-capture").read_text())
    m.write("iotree-capture", "format=2")
    assert "needs a newer iotree" in run("list", "--replay", m.top).stderr


TESTS = {name: test for name, test in globals().items() if name.startswith("test_")}
print(f"KTAP version 1\n1..{len(TESTS)}")
for number, (name, test) in enumerate(TESTS.items(), 1):
    with tempfile.TemporaryDirectory() as scratch:
        try:
            test(mock.MockMachine(Path(scratch).resolve() / "machine"))
            verdict = "ok"
        except Exception:
            verdict = re.sub(r"(?m)^(?=.)", "# ", traceback.format_exc()) + "not ok"
    print(verdict, number, name.removeprefix("test_").replace("_", " "))
