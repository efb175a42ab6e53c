# SPDX-License-Identifier: GPL-2.0
"""Network cards have their names before Debian's own network managers and firewall start."""

from boot.real_devices import refusal

MANY_BOOTS = True

MANAGERS = ("networking", "systemd-networkd", "NetworkManager", "nftables")
# QEMU answers for addresses in 10.0.2.0/24, which NetworkManager would take for duplicates.
FILES = {
    # Nothing but our ordering then keeps the managers from starting before the cards are there.
    "/etc/modprobe.d/slow.conf": "install virtio_net sleep 4; modprobe --ignore-install virtio_net",
    "/etc/network/interfaces.d/lan0": "auto lan0\niface lan0 inet static\naddress 10.1.0.2/24",
    "/etc/systemd/network/lan1.network": "[Match]\nName=lan1\n[Network]\nAddress=10.1.1.2/24",
    "/etc/NetworkManager/conf.d/only.conf":
        "[main]\nno-auto-default=*\n[keyfile]\nunmanaged-devices=*,except:interface-name:lan2",
    **{f"/etc/systemd/system/{unit}.service.d/witness.conf":
       "[Service]\nExecStartPre=+sh -ec 'for n in 0 1 2; do ip link show lan$$n; done'"
       for unit in MANAGERS},
}
# These need the real name. nftables refuses "oif" for an interface that is not there.
RENAMED_FILES = {
    "/etc/nftables.conf": 'table ip t { chain c { type filter hook output priority 0\n'
                          'oif "lan0" oifname "lan0" icmp type echo-request counter drop\n}\n}',
    "/etc/NetworkManager/system-connections/lan2.nmconnection":
        "[connection]\nid=lan2\ntype=ethernet\ninterface-name=lan2\n"
        "[ipv4]\nmethod=manual\naddress1=10.1.2.2/24\n[ipv6]\nmethod=disabled",
    "/etc/network/interfaces.d/lan3":
        "auto br0\niface br0 inet manual\nbridge-ports lan3\nbridge-maxwait 0\n"
        "auto lan0.5\niface lan0.5 inet manual\n"
        "allow-hotplug lan4\niface lan4 inet static\naddress 10.1.4.2/24",
    "/etc/sysctl.d/lan.conf": "net.ipv4.conf.lan0.arp_ignore = 2",
}


def mac(maker, number):
    return f"52:54:00:00:{maker:02}:{number:02}"


def boot(vm, slots, maker):
    return vm.boot(" ".join(
        f"-netdev user,id=n{number},restrict=on -device virtio-net-pci,addr={slot},"
        f"mac={mac(maker, number)},netdev=n{number},romfile=" for number, slot in enumerate(slots)))


def put_all(vm, files):
    for path, text in files.items():
        vm.put(path, text + "\n")


def assert_configured(vm, state, maker, numbers):
    assert state == "running", vm.run("systemctl --failed; journalctl -b -p err")
    assert vm.run(f"systemctl is-active {' '.join(MANAGERS)}").split() == ["active"] * 4
    assert vm.run(f"systemctl show -P NRestarts {' '.join(MANAGERS)}").split() == ["0"] * 4
    for number in numbers:
        vm.wait_until(f"ip address show lan{number} | grep -w 10.1.{number}.2", timeout=60)
        assert mac(maker, number) in vm.run(f"ip link show lan{number}")


def test_cards_are_named_before_the_network(vm):
    vm.state.packages, vm.state.server = ("iotree",), True
    here, there = "56789", "9a765"
    boot(vm, here, 1)
    put_all(vm, FILES)
    vm.run("rm /etc/systemd/system/NetworkManager.service\n"
           "systemctl enable --no-reload systemd-networkd nftables\n"
           "systemctl mask --no-reload systemd-networkd-wait-online ifupdown-pre")
    for case, slots, maker in (("unchanged", here, 1), ("moved", there, 1), ("replaced", there, 2)):
        state = boot(vm, slots, maker)
        with vm.case(f"{case} cards have their altnames first"):
            assert_configured(vm, state, maker, (0, 1))
            vm.run("iotree check")

    put_all(vm, RENAMED_FILES)
    vm.run("chmod 600 /etc/NetworkManager/system-connections/*")
    with vm.case("check reports each use that an altname is not enough for"):
        refusal(vm, "iotree check")
        places = [line.split(": ")[0] for line in vm.attempt("iotree check").out.splitlines()]
        assert [place.rpartition("/")[2] for place in places] == [
            "nftables.conf:2", "lan3:3", "lan3:6", "lan3:7", "lan.conf:1", "lan2.nmconnection:4"]
    vm.run("echo rename-lan = yes >>/etc/iotree/iotree.conf")
    for case, slots, maker in (("unchanged", there, 2), ("moved", here, 2), ("replaced", here, 3)):
        state = boot(vm, slots, maker)
        with vm.case(f"{case} cards are renamed first, and all those uses work"):
            assert_configured(vm, state, maker, (0, 1, 2, 4))
            vm.attempt("ping -c 1 -W 1 10.1.0.1")
            assert "counter packets 1 " in vm.run("nft list ruleset")
            assert vm.run("cat /proc/sys/net/ipv4/conf/lan0/arp_ignore") == "2"
            vm.run("test -e /sys/class/net/br0/brif/lan3; ip link show lan0.5; iotree check")
