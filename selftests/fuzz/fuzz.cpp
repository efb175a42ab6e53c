// SPDX-License-Identifier: GPL-2.0
// One libFuzzer target for each parser; IOTREE_FUZZ_TARGET chooses it. A parser may refuse its
// input with an Error. Anything else that it throws, and any broken promise, is a crash.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <set>

#include <endian.h>

#include <iotree/dump.h>

#include "base/file.hpp"
#include "classic/ioinit_file.hpp"
#include "classic_files/edits.hpp"
#include "containers/shares.hpp"
#include "crashtest/describe.hpp"
#include "crashtest/replay.hpp"
#include "discovery/classes.hpp"
#include "formats/merge.hpp"
#include "graph/directives.hpp"
#include "ioperms/file.hpp"
#include "kernel/definition.hpp"
#include "kernel/dump.hpp"
#include "kernel/profiles.hpp"
#include "store/settings.hpp"
#include "sysgen/master.hpp"
#include "sysgen/system_file.hpp"
#include "sysgen/tunables.hpp"

namespace iotree {
namespace {

void promise(bool kept, const char* what) {
    if (!kept) {
        std::fprintf(stderr, "broken promise: %s\n", what);
        std::abort();
    }
}

Table read_quietly(const Format& format, std::string_view bytes) {
    std::vector<std::string> warnings;
    return settle(format, format.list("input", bytes), warnings);
}

Table read_own(const Format& format, std::string_view bytes) noexcept {
    return read_quietly(format, bytes); // what we wrote must not be refused
}

Table small_machine() {
    return {.records = {{"disk", 0, "sd", "/a", "wwn:a"},
                        {"disk", 1, "sd", "/b"},
                        {.class_name = "disk", .instance = 2, .retired = true},
                        {"tape", 0, "st", "/a"}}};
}

void fuzz_recording(std::string_view bytes) {
    const Recording recording("input", bytes, true);
    Replay replay(recording);
    for (const CrashState& state : recording.states()) {
        describe_state(recording, state);
        promise(recording.output(state.lines).size() >= state.lines, "a line has its newline");
        replay.move_to(state, [&](uint64_t offset, std::string_view run) {
            promise(offset + run.size() <= recording.disk().size, "a state stays on its disk");
        });
    }
}

void fuzz_text(std::string_view bytes) {
    if (bytes.size() < max_line_length / 5) {
        const TextFile quoted("quoted", quote(bytes));
        promise(quoted.lines()[0].fields()[0] == bytes, "quoting keeps every byte");
    }
    const TextFile file("input", bytes);
    for (const Line& line : file.lines()) {
        promise(!line.fields().empty(), "a line has a field");
    }
}

template <const Format& format>
void fuzz_format(std::string_view bytes) {
    const Table table = read_quietly(format, bytes);
    for (const std::string& name : format_names()) {
        const Format& other = format_named(name);
        const Table back = read_own(other, other.render(table).bytes);
        promise(other.is_classic || back.same_content(table), "native and json keep everything");
        promise(&other != &format || back.records.size() == table.records.size(),
                "a format keeps its own records");
    }
    Table machine = small_machine();
    merge_tables(machine, table, {"input", format.is_classic});
    promise(!find_clash(machine.records), "an import leaves a sound table");
}

template <const Format& format>
void fuzz_edit(std::string_view bytes) {
    Table machine = small_machine();
    adopt_edited_files(machine, {{format.list("input", bytes),
                                  format.list("input", format.render(machine).bytes)}});
    promise(!find_clash(machine.records), "an edit leaves a sound table");
}

void fuzz_ioinit(std::string_view bytes) {
    Table machine = small_machine();
    apply_assignments(machine, parse_ioinit_file("input", bytes));
    promise(!find_clash(machine.records), "ioinit leaves a sound table");
}

// The administrator's files come in sets; a form feed parts two of them.
std::vector<Source> as_sources(std::string_view bytes) {
    const size_t feed = std::min(bytes.find('\f'), bytes.size());
    return {{"sd", std::string(bytes.substr(0, feed))}, {"scsi", std::string(bytes.substr(feed))}};
}

void fuzz_tunables(std::string_view bytes) {
    Findings findings;
    const auto sources = as_sources(bytes);
    const Tunables tunables({sources[0]}, {sources[1]}, findings);
    edit_stune(sources[1].bytes, "maxbios", 1);
}

void fuzz_shares(std::string_view bytes) {
    Findings findings;
    const Shares shares = parse_shares({"input", std::string(bytes)}, findings);
    for (const auto& [container, names] : shares.names) {
        promise(container.find('/') == std::string::npos && !container.starts_with('.'),
                "a container's folder stays among the others");
    }
    promise(parse_shares({"output", format_shares({shares.names, {}})}, findings).names ==
                shares.names,
            "an edit keeps every share");
}

// Settings are read only from a tree.
void fuzz_settings(std::string_view bytes) {
    const Root root(directory_of(real_path("/proc/self/exe")) + "/root");
    replace_file(root.path("/etc/iotree/iotree.conf"), bytes, Durability::volatile_);
    load_settings(root);
}

// A record gets its magic number and checksum here, as no mutation would find them. The input is
// the fields from `version` to `length`, for one record after another.
void fuzz_dump(std::string_view bytes) {
    constexpr size_t start = offsetof(iot_dump_record, version);
    constexpr size_t fields = offsetof(iot_dump_record, reserved) - start;
    const uint64_t magic = htole64(IOT_DUMP_MAGIC);
    DumpAssembler assembler;
    std::set<std::pair<uint64_t, uint64_t>> totals;
    for (bytes = bytes.substr(0, 16 * fields); bytes.size() >= fields;
         bytes.remove_prefix(fields)) {
        std::string record(IOT_DUMP_RECORD_SIZE, '.');
        bytes.copy(&record[start], fields);
        const uint32_t crc = htole32(crc32_of(std::string_view(record).substr(start)));
        std::memcpy(record.data(), &magic, sizeof(magic));
        std::memcpy(&record[offsetof(iot_dump_record, crc)], &crc, sizeof(crc));
        assembler.add(record);
        iot_dump_record head{};
        std::memcpy(&head, record.data(), sizeof(head));
        totals.emplace(le64toh(head.time_ns), le32toh(head.total));
    }
    for (const Dump& dump : assembler.dumps()) {
        const auto text = static_cast<uint64_t>(std::count(dump.log.begin(), dump.log.end(), '.'));
        promise(totals.contains({dump.time_ns, text + dump.missing}),
                "a log and its gaps add up to the total in its records");
    }
}

using Target = void (*)(std::string_view);

const std::map<std::string, Target>& targets() {
    static const std::map<std::string, Target> all{
        {"text", fuzz_text},
        {"native", fuzz_format<native_format>},
        {"json", fuzz_format<json_format>},
        {"path_to_inst", fuzz_format<path_to_inst_format>},
        {"ioconfig", fuzz_format<ioconfig_format>},
        {"ioconfig.conf", fuzz_format<ioconfig_conf_format>},
        {"edited-path_to_inst", fuzz_edit<path_to_inst_format>},
        {"edited-ioconfig.conf", fuzz_edit<ioconfig_conf_format>},
        {"ioinit", fuzz_ioinit},
        {"tunables", fuzz_tunables},
        {"class", [](std::string_view bytes) { parse_class("disk.class", bytes); }},
        {"ignored-ids",
         [](std::string_view bytes) {
             Classes classes;
             parse_ignored_ids("input", bytes, classes);
             parse_identifier(std::string(bytes.substr(0, 40)), {});
         }},
        {"machine", [](std::string_view bytes) { parse_definition("input", bytes); }},
        {"profile", [](std::string_view bytes) { profile_text("input", bytes); }},
        {"dump", fuzz_dump},
        {"recording", fuzz_recording},
        {"settings", fuzz_settings},
        {"shares", fuzz_shares},
        {"directives",
         [](std::string_view bytes) {
             Findings findings;
             parse_directives({"input", std::string(bytes)}, findings);
         }},
        {"ioperms",
         [](std::string_view bytes) {
             Findings findings;
             parse_ioperms({"input", std::string(bytes)}, Root("/nonexistent"), findings);
         }},
        {"master",
         [](std::string_view bytes) {
             Findings findings;
             parse_masters(as_sources(bytes), findings);
         }},
        {"system",
         [](std::string_view bytes) {
             Findings findings;
             parse_system_files(as_sources(bytes), findings);
         }},
    };
    return all;
}

// With no target named, lists them.
Target chosen_target() {
    const char* name = std::getenv("IOTREE_FUZZ_TARGET");
    if (name != nullptr && targets().contains(name)) {
        return targets().at(name);
    }
    for (const auto& target : targets()) {
        std::puts(target.first.c_str());
    }
    std::exit(name == nullptr ? 0 : 2);
}

Target target = nullptr;

} // namespace
} // namespace iotree

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
    iotree::target = iotree::chosen_target();
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
    try {
        iotree::target({data, size});
    } catch (const iotree::Error&) {
        return 0;
    }
    return 0;
}
// NOLINTEND(readability-identifier-naming)
