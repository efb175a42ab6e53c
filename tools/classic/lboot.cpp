// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"
#include "base/strings.hpp"
#include "base/subject_lock.hpp"
#include "cli/command.hpp"
#include "ioperms/file.hpp"
#include "ioperms/permissions.hpp"
#include "sysgen/apply_plan.hpp"
#include "sysgen/drivers.hpp"
#include "sysgen/module_parameters.hpp"

namespace iotree {
namespace {

void print_boot_plan(const BootPlan& plan, const Tunables& tunables) {
    const auto say = [](const std::string& line) { fmt::print("{}\n", printable(line)); };
    for (const auto& [name, master] : plan.masters) {
        say(fmt::format(
            "driver {}: prefix {}{}{}{}{}{}", name, master.prefix, master.block ? ", block" : "",
            master.character ? ", character" : "", master.loadable ? ", loadable" : "",
            master.major ? fmt::format(", major {}", *master.major) : "",
            master.dependencies.empty() ? "" : ", needs " + join(master.dependencies, " ")));
    }
    for (const ModuleChoice& choice : plan.included) {
        say((choice.kind == ModuleChoice::Kind::use ? "use " : "include ") + choice.name);
    }
    for (const auto& excluded : plan.excluded) {
        say("exclude " + excluded.first);
    }
    for (const Tunable& tunable : tunables.all()) {
        if (tunable.chosen) {
            say(fmt::format("tune {} = {}", tunable.name, *tunable.chosen));
        }
    }
    for (const Attribute& attribute : plan.attributes) {
        say(fmt::format("set {} {} = {}", attribute.target, attribute.label, attribute.value));
    }
    for (const DeviceStatement& device : plan.devices) {
        const std::string condition = device.probe.empty() ? "" : "if " + device.probe + ", ";
        if (!device.module.empty()) {
            say(condition + "include " + device.module);
        }
        if (!device.spec.empty()) {
            const std::string words = device.spec + ' ' + join(device.options, " ");
            say(fmt::format("{}configure {}", condition, trim(words)));
        }
    }
}

// Under the lock of 'iotree tune', lest its change be written over with what was read before.
Tunables take_tunables(const Root& root, bool dry_run, Findings& findings) {
    const Fd lock = dry_run ? Fd() : lock_subject(root, "tunables");
    Tunables tunables = load_tunables(root, findings);
    if (!dry_run) {
        findings.attempt({}, [&] { write_module_options(root, tunables); });
    }
    return tunables;
}

int run_lboot(const Arguments& arguments) {
    const Root& root = arguments.root;
    const bool dry_run = arguments.has("--dry-run");
    const Fd lock = dry_run ? Fd() : lock_subject(root, "configuration");
    set_journal(root.is_live() && !dry_run);
    Findings findings;
    const BootPlan plan = load_boot_plan(root, findings);
    const Tunables tunables = take_tunables(root, dry_run, findings);
    if (arguments.has("--verbose")) {
        print_boot_plan(plan, tunables);
    }
    if (!dry_run) {
        findings.attempt({}, [&] { write_exclusions(root, plan); });
    }
    findings.attempt({}, [&] { fix_majors(root, plan.masters, dry_run, findings); });
    if (root.is_live() && !dry_run) {
        findings.attempt({}, [&] { enforce_ioperms(findings); });
        apply_boot_plan(plan, tunables, findings);
        return findings.report();
    }
    for (const Source& source : read_source(root.path(ioperms_path), findings)) {
        parse_ioperms(source, root, findings);
    }
    if (root.is_live()) {
        check_boot_plan(plan, findings);
    }
    return findings.report();
}

const CommandRegistration lboot_command({
    .name = "lboot",
    .summary = "check and apply the system files, master.d, tunables and ioperms",
    .description =
        "Sets up drivers and emulated devices from the system files, as lboot does on IRIX. It "
        "runs at each boot. Run it again after you edit one of the files.\n"
        "It reads system/*.sm, master.d, mtune and stune in /etc/iotree, and /etc/ioperms. From "
        "them, it assigns fixed major numbers, and sets tunables, attributes and permissions. It "
        "loads each driver that is included, or whose hardware a VECTOR line finds. It configures "
        "the listed devices that do not exist yet.\n"
        "Each error is reported with its file and line, and makes the exit status 1. The other "
        "lines still apply. With --root, the command only writes files under that directory.\n"
        "See system(5) and master(5).",
    .options = {{"-n,--dry-run", "", "check everything and change nothing"},
                {"-v,--verbose", "", "print what the files ask for"}},
    .examples = {"lboot -nv", "lboot"},
    .run = run_lboot,
    .is_program = true,
});

} // namespace
} // namespace iotree
