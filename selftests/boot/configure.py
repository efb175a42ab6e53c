# SPDX-License-Identifier: GPL-2.0
"""Emulated devices across a reboot and a panic: names, numbers, fstab and dumps."""

import re

QUICK = True

MEMMAP = "memmap=1M$512M"
SAVED = "'sd(scsi(2),0)'"
SPECS = ["sd(scsi(0),3)", "sd(scsi(0),1)", "sd(scsi(1),0)", "board(0)", "ser(0)", "st(scsi(0),5)"]
CFUVRM = 0xD607


def configure_one_by_one(vm, specs):
    """Each spec's path, major and minor."""
    script = "".join(f"stat -Lc '%n %Hr:%Lr' $(iotree configure '{spec}')\n" for spec in specs)
    return dict(zip(specs, vm.run(script).splitlines(), strict=True))


def live_dump(vm, *rules):
    """Dumps with these bad ranges; gives the log, and the numbers of volumes and restarts."""
    vm.run("".join(f"iotree fault dump0 bad {rule}\n" for rule in rules))
    log = vm.run("iotree savecore --live --print; iotree fault dump0 clear")
    report = vm.run("iotree savecore --clear /tmp >/dev/null; dmesg | grep 'iotree: dumped'")
    counts = re.findall(r"volumes: (\d+), restarts: (\d+)", report)[-1]
    return log, int(counts[0]), int(counts[1])


def is_whole(log):
    return "Linux version" in log and "missing]" not in log and log.endswith("a live dump")


def check_dump_device(vm):
    with vm.case("memory that memmap= did not reserve is refused"):
        for place in ("256M size=1M", "512M size=2M", "0xfffc0000 size=64K", "64G size=1M"):
            result = vm.attempt(f"iotree configure 'dump(0)' address={place}")
            assert result.status == 1 and "is not reserved memory" in result.err, result.err

    with vm.case("a dump spans volumes, and a small device keeps the end of the log"):
        vm.run("iotree configure 'dump(0)' address=512M size=512K volumes=64")
        log, volumes, restarts = live_dump(vm)
        assert is_whole(log) and volumes > 2 and restarts == 0, (volumes, restarts)
        log, volumes, _ = live_dump(vm, "start=16K length=1M")
        assert volumes == 2 and re.match(r"\[\d+ bytes are missing\]", log), log[:80]
        assert log.endswith("a live dump")

    with vm.case("a failed write, read-back or close starts again from the checkpoint"):
        for rule in ("start=12K length=4K op=write", "start=12K length=4K op=read"):
            log, _, restarts = live_dump(vm, rule)
            assert is_whole(log) and restarts == 1, (rule, restarts)
        vm.run("iotree deconfigure dump0")
        vm.run("iotree configure 'dump(0)' address=512M size=1M volumes=8")
        # The log is now one record long, so the second is the end-of-file mark.
        vm.run("dmesg --clear")
        log, volumes, restarts = live_dump(vm, "start=4K length=4K")
        assert log.endswith("a live dump") and (volumes, restarts) == (2, 1), (volumes, restarts)

    with vm.case("a dump goes to the chosen device, or else to another"):
        vm.run("iotree deconfigure dump0; iotree configure 'dump(0)' address=512M size=512K"
               " 'dump(1)' address=0x20080000 size=512K")
        vm.run("echo 'dump(1)' >/sys/module/iotree/parameters/dump_device")
        last = "iotree savecore --live --print --clear >/dev/null; dmesg | grep dumped | tail -n 1"
        assert "to dump(1)" in vm.run(last)
        vm.run("iotree fault dump1 bad start=0 length=512K")
        assert "to dump(0)" in vm.run(last)
        result = vm.attempt("iotree savecore")
        assert result.status == 1 and "there is no dump" in result.err, result.err


def test_devices_come_back_after_a_panic(vm):
    vm.boot(append=MEMMAP, cpus=2)
    before = configure_one_by_one(vm, SPECS)
    check_dump_device(vm)

    vm.run("iotree deconfigure --all")
    vm.run("iotree configure 'dump(0)' address=512M size=1M volumes=8")
    disk = vm.run(f"iotree configure {SAVED} profile=failing-disk size=16M")
    vm.run(f"echo '{disk} /srv ext4 x-systemd.makefs 0 0' >>/etc/fstab")
    with vm.case("CFUVRM is answered by saving the machine"):
        vm.run(f"python3 -c 'import fcntl; fcntl.ioctl(open(\"/dev/config\"), {CFUVRM})'")
        vm.wait_until("test -e /etc/iotree/machine")
    saved = vm.run("iotree save --print")
    assert saved == vm.run("cat /etc/iotree/machine")

    # The real panic meets a bad range too, in the second record of its first volume.
    vm.run("iotree fault dump0 bad start=4K length=4K op=write")
    vm.run("for i in {1..200}; do echo \"last words $i\" >/dev/kmsg; done; sync")
    vm.panic("echo c >/proc/sysrq-trigger")

    with vm.case("the saved machine is back in time for fstab"):
        assert vm.run("iotree save --print") == saved
        assert vm.run("findmnt -no SOURCE /srv") == vm.run(f"realpath {disk}")

    with vm.case("savecore gives the log of the panic, and has saved it at boot"):
        vm.wait_until("ls /var/crash/iotree/panic-*.log")
        path = vm.run("iotree savecore")
        assert path == vm.run("ls /var/crash/iotree/*")
        log = vm.run(f"cat {path}")
        assert "Kernel panic - not syncing: sysrq triggered crash" in log
        assert re.findall(r"last words (\d+)", log) == [str(n) for n in range(1, 201)]
        assert "restarts: 1" in vm.console().rpartition("iotree: dumped")[2].splitlines()[0]
        assert "holds the dump of a panic" in vm.attempt("iotree savecore --live").err

    with vm.case("configured in another order, devices have their old names, majors and minors"):
        stranger = vm.run("iotree configure 'sd(scsi(0),0)'")
        assert stranger not in [line.split()[0] for line in before.values()]
        assert configure_one_by_one(vm, SPECS[::-1]) == before
