# SPDX-License-Identifier: GPL-2.0
"""Installing and removing, from the packages and from source: make test-packages."""

from boot import clean_machine, debs, doc_blocks
from boot.clean_machine import as_user

SLOW = True

TOOLS = ("iotree", "iotree-classic", "iotree-dev")
TABLE = "cat /etc/iotree/instances /boot/iotree/instances"
NAMES = ("cd /dev/io; for n in disk[0-2]; do "
         "echo $n $(cat /sys/block/$(basename $(readlink $n))/serial); done")
EXPECTED = "disk0 root\ndisk1 a\ndisk2 b"
SPECS = ["sd(scsi(0),3)", "sd(scsi(0),1)"]
# The harness keeps /hw unmounted, and a user's machine would not.
UNMASK_HW = "rm /etc/systemd/system/iotree-hw.service"

FUTURE_KERNEL = """mkdir -p /lib/modules/99.0/build/include; cd /lib/modules/99.0/build
    cp /lib/modules/$(uname -r)/build/.config .
    echo '$(error an interface has changed)' >Makefile"""

COMPLETE_IN_BASH = """. /usr/share/bash-completion/bash_completion || true; set +e
    __load_completion iotree
    COMP_LINE='iotree show di' COMP_POINT=14 COMP_WORDS=(iotree show di) COMP_CWORD=2
    _iotree; echo ${COMPREPLY[*]}"""
COMPLETE_IN_ZSH = r"""zmodload zsh/zpty; zpty z zsh -fi
    zpty -w z 'autoload compinit; compinit -D -u; echo rea""dy'
    zpty -r z line '*ready*'
    zpty -w z $'iotree sho\t la\t; echo do""ne'; zpty -r z line '*done*'; print -r -- $line"""


def hardware(*serials):
    return "-device virtio-net-pci,addr=4 " + " ".join(
        f"-device virtio-blk-pci,addr={slot},drive={serial},serial={serial}"
        for slot, serial in enumerate(serials, 5))


def names_and_links(vm):
    return set(vm.run("udevadm settle; find /dev -type l -printf '%p %l\\n'; "
                      "ls /sys/class/net /sys/block").splitlines())


def system_files(vm):
    return set(vm.run("find /usr /etc /boot -xdev -not -type d").splitlines())


def check_only_the_table_is_left(vm, before, ignored=()):
    after = system_files(vm)
    assert before <= after, before - after
    left = {name for name in after - before if not name.startswith(
        ("/etc/iotree/instances", "/etc/iotree/classic/", "/boot/iotree/", *ignored))}
    assert left == {"/etc/.iotree-stamp", "/etc/ioconfig", "/etc/ioconfig.conf",
                    "/etc/path_to_inst"}, left


def bring_packages(vm):
    for package in TOOLS:
        vm.put(f"/root/{package}.deb", debs.current(vm.system, package).read_bytes())


def boot_clean_machine(vm):
    vm.state.packages = ()
    vm.state.own_modules = True
    vm.create_root(clean_machine.image(vm.system))
    assert vm.boot(hardware("a", "b")) == "running"
    vm.run(UNMASK_HW)


def main_job(vm, specs):
    """Checks a boot's names and emulated disks, and returns the names of those."""
    assert vm.run(NAMES) == EXPECTED
    vm.run("ip link show lan0")
    names = {spec: vm.run(f"iotree configure '{spec}' size=64M") for spec in specs}
    disk = names[specs[0]]
    vm.run(f"mkfs.ext4 -q {disk}; mount {disk} /mnt; cp /bin/bash /mnt; umount /mnt")
    vm.run(f"mount {disk} /mnt; cmp /bin/bash /mnt/bash; umount /mnt")
    assert vm.run("findmnt -no FSTYPE /hw") == "hwgfs"
    assert "Disk drive: unit 3" in vm.run("hinv")
    vm.run("iotree check")
    return names


def test_install_and_removal(vm):
    vm.state.packages = ()
    vm.boot(hardware("a", "b"))
    vm.run(f"rm -f /var/lib/man-db/auto-update; {UNMASK_HW}")
    bring_packages(vm)

    with vm.case("iotree alone names disks at once, and changes no other name or link"):
        before = names_and_links(vm)
        vm.run("dpkg -i iotree.deb")
        assert {line for line in names_and_links(vm) if not line.startswith("/dev/io/")} == before
        assert vm.run(NAMES) == EXPECTED

    with vm.case("with no module, names survive a reboot in another order"):
        vm.run("dpkg -i iotree-classic.deb iotree-dev.deb")
        assert vm.boot(hardware("b", "a")) == "running"
        assert vm.run(NAMES) == EXPECTED
        assert "disk" in vm.run("ioscan -f")
        assert "is not installed for Linux" in vm.attempt("iotree configure 'ser(0)'").err

    with vm.case("man finds the pages of commands, files and /dev/config"):
        assert "--class" in vm.run("man iotree-list | cat")
        assert "CFDDEV" in vm.run("man 4 config | cat")
        vm.run("man -w iotree ioscan hinv iotree-instances path_to_inst stune setinvent")

    with vm.case("bash completes the names of devices"):
        assert vm.run(COMPLETE_IN_BASH) == "disk0 disk1 disk2"

    with vm.case("zsh completes a command and the name of a device"):
        assert "virtio_net" in vm.run("zsh -f", COMPLETE_IN_ZSH)

    with vm.case("a purge keeps the table, and installing again brings the names back"):
        table = vm.run(TABLE)
        vm.run(f"dpkg -P {' '.join(TOOLS)}")
        assert vm.run(TABLE) == table
        assert vm.run("find /usr -name '*iotree*'") == ""
        assert vm.boot(hardware("b", "a")) == "running"
        vm.run("[ ! -e /dev/io ]; dpkg -i iotree.deb")
        assert vm.run(NAMES) == EXPECTED


def test_upgrade_from_the_first_release(vm):
    vm.state.packages = ()
    vm.boot(hardware("a", "b"))
    vm.put("/root/libfmt9.deb", debs.first_release("libfmt9").read_bytes())
    vm.run("rm -f /var/lib/man-db/auto-update; dpkg -i libfmt9.deb")
    stock = system_files(vm)
    bring_packages(vm)
    for package in TOOLS:
        vm.put(f"/root/old/{package}.deb", debs.first_release(package).read_bytes())
    vm.run("""dpkg -i old/*.deb
        iotree renumber disk1 7; iotree renumber disk2 1; iotree renumber disk7 2
        echo '# mine' >>/etc/iotree/iotree.conf
        mkfs.ext4 -q /dev/io/disk1; echo '/dev/io/disk1 /srv ext4' >>/etc/fstab""")
    swapped = "disk0 root\ndisk1 b\ndisk2 a"
    assert vm.boot(hardware("a", "b")) == "running"
    assert vm.run(NAMES) == swapped
    old_table = vm.run("cat /etc/iotree/instances")

    with vm.case("an upgrade keeps the names, the mounts, the settings and the old table"):
        vm.run("apt install -y -o Dpkg::Options::=--force-confold ./iotree*.deb")
        assert vm.run(NAMES) == swapped
        vm.run("findmnt /srv; grep -q '# mine' /etc/iotree/iotree.conf")
        assert vm.run("cat /etc/iotree/instances.v1") == old_table
    with vm.case("no file is lost where the two releases name it by different paths"):
        assert vm.run(f"dpkg --verify {' '.join(TOOLS)}").split()[1:] == [
            "c", "/etc/iotree/iotree.conf"]

    state = vm.boot(hardware("b", "a"), kernel=vm.other_kernel)
    with vm.case("after it, the names survive a reboot in another order"):
        assert state == "running", vm.run("systemctl --failed")
        assert vm.run(NAMES) == swapped
        assert vm.run("lsblk -dno SERIAL $(findmnt -no SOURCE /srv)") == "b"
        vm.run("iotree check")

    with vm.case("a purge leaves nothing of either release but the table"):
        vm.run("sed -i /srv/d /etc/fstab; apt purge -y 'iotree*'")
        # The harness has brought the other kernel's modules.
        check_only_the_table_is_left(vm, stock, ignored=["/usr/lib/modules/"])


def check_programming(vm):
    with vm.case("the example of libinvent builds through pkg-config, and counts as hinv does"):
        source = doc_blocks.find("Documentation/classic/inventory.md", "#include <invent.h>").text
        vm.put("/root/count.c", source + '#include <stdio.h>\n'
               'int main(void) { printf("%d\\n", count_disks()); }\n')
        vm.run("cc -Wall -Werror count.c $(pkg-config --cflags --libs invent) -o count")
        assert vm.run("./count") == vm.run("hinv | grep -c 'Disk drive'") != "0"

    with vm.case("the sample driver builds against iotree-dev and DKMS's module, and works"):
        steps = doc_blocks.find("Documentation/drivers/writing-a-driver.md", "cp -r")
        vm.run(steps.text, timeout=1800)
        box = vm.run("insmod mbox/mbox.ko; iotree configure 'mbox(0)'")
        assert vm.run(f"echo first >{box}; dd if={box} count=1 status=none") == "first"


def test_all_four_packages(vm):
    boot_clean_machine(vm)
    bring_packages(vm)
    with vm.case("installing changes no name or link that was there"):
        before = names_and_links(vm)
        vm.run("apt install -y ./iotree.deb ./iotree-classic.deb ./iotree-dev.deb")
        assert before < names_and_links(vm)

    names = []
    installed = clean_machine.kernels_of(vm.system)
    for kernel, order, specs in ((installed[0], "ba", SPECS), (installed[-1], "ab", SPECS[::-1])):
        state = vm.boot(hardware(*order), kernel=kernel.name)
        with vm.case("after a reboot, the module that DKMS built does the main job"):
            assert state == "running", vm.run("systemctl --failed")
            assert "/dkms/" in vm.run("modinfo -n iotree")
            names.append(main_job(vm, specs))
            assert names[0] == names[-1]
    check_programming(vm)

    with vm.case("a kernel that the module cannot be built for is installed all the same"):
        vm.run(FUTURE_KERNEL)
        for hooks in ("header_postinst.d", "postinst.d"):
            said = vm.run("INITRD=No run-parts --exit-on-error --arg=99.0 "
                          f"/etc/kernel/{hooks} 2>&1", timeout=1800)
            assert "Linux 99.0 will have no iotree.ko" in said, said
        assert "an interface has changed" in vm.run("cat /var/log/iotree-dkms/99.0.log")
        vm.run("rm -r /lib/modules/99.0")

    with vm.case("a purge takes the module from every kernel, and keeps the table"):
        table = vm.run(TABLE)
        vm.run("apt purge -y 'iotree*'", timeout=1800)
        assert vm.run("find /usr /var/lib/dkms -name '*iotree*'") == ""
        assert vm.run(TABLE) == table


def test_make_install(vm):
    boot_clean_machine(vm)
    vm.run("dpkg -P iotree-dkms", timeout=1800)
    files = system_files(vm)
    assert not [name for name in files if "iotree" in name]

    with vm.case("make install and a scan change no name or link that was there"):
        before = names_and_links(vm)
        vm.run(as_user("sudo make install; sudo iotree scan"), timeout=1800)
        assert before < names_and_links(vm)
        assert vm.run(NAMES) == EXPECTED

    state = vm.boot(hardware("b", "a"))
    with vm.case("after a reboot, what it installed does the main job"):
        assert state == "running", vm.run("systemctl --failed")
        assert "/extra/" in vm.run("modinfo -n iotree")
        main_job(vm, SPECS)

    with vm.case("make uninstall leaves only the table and the files that follow it"):
        table = vm.run(TABLE)
        vm.run(as_user("sudo make uninstall"), timeout=1800)
        check_only_the_table_is_left(vm, files)
        assert vm.run("find /usr -name '*iotree*'") == ""
        assert vm.run(TABLE) == table
        assert vm.attempt("modinfo iotree").status
