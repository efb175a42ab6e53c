# SPDX-License-Identifier: GPL-2.0
"""The packages that make deb has left in build/; make test-packages runs both."""

import shlex
import tempfile
from pathlib import Path

from vm import host, kernels, rootfs

SLOW = True

TABLE = "cat /etc/iotree/instances /boot/iotree/instances"
NAMES = ("cd /dev/io; for n in disk*; do "
         "echo $n $(cat /sys/block/$(basename $(readlink $n))/serial); done")
OTHERS_NAMES = ("udevadm settle; find /dev -path /dev/io -prune -o -type l -printf '%p %l\\n' "
                "| sort; ls /sys/class/net /sys/block")


def hardware(*serials):
    return "-device virtio-net-pci,addr=4 " + " ".join(
        f"-device virtio-blk-pci,addr={slot},drive={serial},serial={serial}"
        for slot, serial in enumerate(serials, 5))


def deb(package):
    return next(host.BUILD.glob(f"{package}_*.deb"))


def next_version(package):
    with tempfile.TemporaryDirectory() as folder:
        host.run(["dpkg-deb", "-R", deb(package), f"{folder}/tree"])
        control = Path(folder, "tree/DEBIAN/control")
        control.write_text(control.read_text().replace("\nVersion: ", "\nVersion: 1:"))
        host.run(["dpkg-deb", "--root-owner-group", "-b", f"{folder}/tree", f"{folder}/next.deb"])
        return Path(folder, "next.deb").read_bytes()


def test_install_upgrade_and_removal(vm):
    vm.state.packages = ()
    vm.boot(hardware("a", "b"))
    vm.run("rm -f /var/lib/man-db/auto-update /etc/systemd/system/iotree-hw.service")
    for package in ("iotree", "iotree-classic", "iotree-dev"):
        vm.put(f"/root/{package}.deb", deb(package).read_bytes())
    vm.put("/root/next.deb", next_version("iotree"))
    expected = "disk0 root\ndisk1 a\ndisk2 b"

    with vm.case("iotree alone names disks at once, and changes no other name or link"):
        before = vm.run(OTHERS_NAMES)
        vm.run("dpkg -i iotree.deb")
        assert vm.run(OTHERS_NAMES) == before
        assert vm.run(NAMES) == expected

    with vm.case("with no module, names survive a reboot in another order"):
        vm.run("dpkg -i iotree-classic.deb iotree-dev.deb")
        assert vm.boot(hardware("b", "a")) == "running"
        assert vm.run(NAMES) == expected
        assert "disk" in vm.run("ioscan -f")

    with vm.case("manual pages and completion work as installed"):
        assert "--class" in vm.run("man iotree-list | cat")
        assert vm.run(""". /usr/share/bash-completion/bash_completion || true; set +e
            __load_completion iotree
            COMP_LINE='iotree show di' COMP_POINT=14 COMP_WORDS=(iotree show di) COMP_CWORD=2
            _iotree; echo ${COMPREPLY[*]}""") == "disk0 disk1 disk2"
        assert "renumber" in vm.run("zsh -f", r"""zmodload zsh/zpty; zpty z zsh -fi
            zpty -w z 'autoload compinit; compinit -D -u; echo rea""dy'; zpty -r z line '*ready*'
            zpty -w -n z $'iotree renu\t'; zpty -r z line '*mber*'
            print -r -- ${line//?$'\b'}""", timeout=300)

    with vm.case("an upgrade keeps the table and the settings"):
        table = vm.run(TABLE)
        vm.run("echo '# mine' >>/etc/iotree/iotree.conf; dpkg -P iotree-classic iotree-dev")
        vm.run("dpkg -i next.deb; grep -q '# mine' /etc/iotree/iotree.conf")
        assert vm.run(TABLE) == table

    with vm.case("a purge keeps the table, and installing again brings the names back"):
        vm.run("dpkg -P iotree")
        assert vm.run(TABLE) == table
        assert vm.run("find /usr /lib/ -name '*iotree*'") == ""
        assert vm.boot(hardware("b", "a")) == "running"
        vm.run("[ ! -e /dev/io ]; dpkg -i iotree.deb")
        assert vm.run(NAMES) == expected


def test_dkms(vm):
    """apt installs into a bare image before it boots: DKMS is too slow on an emulated CPU."""
    releases = [kernels.get(name).release for name in kernels.STOCK]
    packages = ["systemd-sysv", "e2fsprogs", "initramfs-tools"]
    packages += [f"linux-{part}-{release}" for release in releases for part in ("image", "headers")]
    debs = shlex.join(str(path) for path in host.BUILD.glob("iotree*.deb"))
    image = vm.folder / "clean.img"
    rootfs.build(image, packages, [
        f'cp {debs} "$1/tmp"',
        'chroot "$1" sh -c "apt-get install -y --no-install-recommends /tmp/iotree*.deb"'])
    vm.create_root(image)
    vm.state.packages = ()

    specs = ["sd(scsi(0),3)", "sd(scsi(0),1)"]
    first = None
    for kernel in kernels.STOCK:
        assert vm.boot(kernel=kernel) == "running"
        with vm.case("the module that DKMS built gives a working disk under a lasting name"):
            assert "/dkms/" in vm.run("modinfo -n iotree")
            vm.run("[ -s /var/lib/dkms/iotree/kernel-$(uname -r)-x86_64/module/Module.symvers ]")
            names = {spec: vm.run(f"iotree configure '{spec}' size=64M") for spec in specs}
            disk = names[specs[0]]
            vm.run(f"mkfs.ext4 -q {disk}; mount {disk} /mnt; cp /bin/bash /mnt; umount /mnt")
            vm.run(f"mount {disk} /mnt; cmp /bin/bash /mnt/bash; umount /mnt")
            first = first or names
            assert names == first
        specs.reverse()
        vm.run("rm -f /etc/systemd/system/iotree-hw.service")

    with vm.case("/hw is mounted at boot, and hinv lists the disks"):
        assert vm.run("findmnt -no FSTYPE /hw") == "hwgfs"
        assert "Disk drive" in vm.run("hinv")

    with vm.case("removing iotree-dkms removes the module from both kernels"):
        vm.run("dpkg -r iotree-dkms", timeout=1800)
        assert vm.run("find /lib/modules -name 'iotree.ko*'") == ""
