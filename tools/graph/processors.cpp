// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <climits>
#include <set>

#include <elf.h>
#include <fmt/core.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "graph/describe.hpp"

namespace iotree {
namespace {

constexpr uint64_t megabyte = 1 << 20;

int clamped(uint64_t value) {
    return static_cast<int>(std::min<uint64_t>(value, INT_MAX));
}

uint64_t leading_number(std::string_view text) {
    text = trim(text);
    return parse_number(text.substr(0, text.find_first_not_of("0123456789"))).value_or(0);
}

// The N of each entry of the folder that is called stemN, in order.
std::vector<unsigned> numbered_entries(const std::string& folder, std::string_view stem) {
    std::vector<unsigned> numbers;
    for (const std::string& name : list_directory(folder)) {
        if (name.starts_with(stem) && is_decimal(name.substr(stem.size()))) {
            numbers.push_back(static_cast<unsigned>(leading_number(name.substr(stem.size()))));
        }
    }
    std::sort(numbers.begin(), numbers.end());
    return numbers;
}

using CpuFacts = std::map<std::string, std::string, std::less<>>;

std::map<uint64_t, CpuFacts> read_cpuinfo(const Root& root) {
    std::map<uint64_t, CpuFacts> cpus;
    const std::string text = read_file_if_present(root.path("/proc/cpuinfo")).value_or("");
    uint64_t cpu = 0;
    for (const std::string_view line : split(text, '\n')) {
        const size_t colon = line.find(':');
        if (colon == std::string_view::npos) {
            continue;
        }
        const std::string_view key = trim(line.substr(0, colon));
        const std::string_view value = trim(line.substr(colon + 1));
        cpu = key == "processor" ? leading_number(value) : cpu;
        cpus[cpu].emplace(key, value);
    }
    return cpus;
}

// Each architecture has its own words in cpuinfo.
std::string first_fact(const CpuFacts& facts, std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) {
        if (const auto found = facts.find(key); found != facts.end()) {
            return found->second;
        }
    }
    return {};
}

// A property of the device tree is a list of strings, the most exact first.
std::string first_in_property(const std::string& path) {
    const std::string strings = read_attribute(path);
    return strings.substr(0, strings.find('\0'));
}

std::string architecture_name() {
    utsname system{};
    return ::uname(&system) == 0 ? std::data(system.machine) : "unknown";
}

int elf_machine(const std::string& name) {
    static const std::vector<std::pair<std::string, int>> architectures{
        {"x86_64", EM_X86_64}, {"i?86", EM_386},     {"aarch64*", EM_AARCH64}, {"arm*", EM_ARM},
        {"ppc64*", EM_PPC64},  {"riscv*", EM_RISCV}, {"s390*", EM_S390},       {"mips*", EM_MIPS},
    };
    const auto found =
        std::find_if(architectures.begin(), architectures.end(),
                     [&](const auto& entry) { return matches_pattern(entry.first, name); });
    return found == architectures.end() ? INV_NONE : found->second;
}

void describe_caches(Vertex& vertex, const std::string& folder, int cpu) {
    for (const unsigned index : numbered_entries(folder + "/cache", "index")) {
        const std::string cache = fmt::format("{}/cache/index{}/", folder, index);
        const std::string type = read_attribute(cache + "type");
        const int level = clamped(leading_number(read_attribute(cache + "level")));
        const int bytes = clamped(leading_number(read_attribute(cache + "size")) * 1024);
        if (bytes == 0) {
            continue;
        }
        if (level == 1 && type != "Unified") {
            const int kind = type == "Data" ? INV_DCACHE : INV_ICACHE;
            vertex.rows.push_back({INV_MEMORY, kind, INV_NONE, cpu, bytes});
        } else if (type == "Unified") {
            vertex.rows.push_back({INV_MEMORY, INV_SIDCACHE, level, cpu, bytes});
        } else {
            const int kind = type == "Data" ? INV_SDCACHE : INV_SICACHE;
            vertex.rows.push_back({INV_MEMORY, kind, level, cpu, bytes});
        }
    }
}

void describe_chip(Vertex& vertex, const CpuFacts& facts, int cpu) {
    const int model = clamped(parse_number(first_fact(facts, {"model", "CPU part"})).value_or(0));
    vertex.rows.push_back({INV_PROCESSOR, INV_CPUCHIP, INV_NONE, cpu, model});
    const std::string features = fmt::format(" {} ", first_fact(facts, {"flags", "Features"}));
    if (matches_pattern("* @(fpu|fp|vfp) *", features)) {
        vertex.rows.push_back({INV_PROCESSOR, INV_FPUCHIP, INV_NONE, cpu, model});
    }
}

void describe_cpus(Graph& graph, const Root& root) {
    const std::string folder = root.path("/sys/devices/system/cpu");
    const std::string architecture = architecture_name();
    const int architecture_code = elf_machine(architecture);
    auto cpuinfo = read_cpuinfo(root);
    std::set<std::string> kinds;
    for (const unsigned cpu : numbered_entries(folder, "cpu")) {
        const std::string here = fmt::format("{}/cpu{}", folder, cpu);
        const std::string path = fmt::format("/cpunum/{}", cpu);
        const auto nodes = numbered_entries(here, "node");
        const std::string node = fmt::format("/nodenum/{}", nodes.empty() ? 0 : nodes[0]);
        graph[node].shortcuts.push_back({path + "/node"});
        Vertex& vertex = graph[path];
        vertex.shortcuts.push_back({fmt::format("{}/cpu/{}", node, cpu)});
        const bool online = read_attribute(here + "/online") != "0";
        vertex.set("state", online ? "online" : "offline");
        if (!online) {
            continue;
        }
        const CpuFacts& facts = cpuinfo[cpu];
        std::string model = first_fact(facts, {"model name", "cpu model", "cpu", "uarch"});
        if (model.empty()) { // as on arm64
            model = first_in_property(here + "/of_node/compatible");
        }
        vertex.set("description", model.empty() ? architecture : model);
        vertex.set("machine", architecture);
        vertex.set("vendor", first_fact(facts, {"vendor_id", "CPU implementer"}));
        vertex.set("revision", first_fact(facts, {"stepping", "CPU revision", "revision"}));
        // The rated speed where it is known, since the current one never stays.
        uint64_t mhz = leading_number(read_attribute(here + "/cpufreq/cpuinfo_max_freq")) / 1000;
        mhz = mhz != 0 ? mhz : leading_number(first_fact(facts, {"cpu MHz", "clock"}));
        vertex.rows.push_back({INV_PROCESSOR, INV_CPUBOARD, mhz != 0 ? clamped(mhz) : INV_NONE,
                               clamped(cpu), architecture_code});
        if (kinds.insert(model + first_fact(facts, {"CPU part"})).second) {
            describe_chip(vertex, facts, clamped(cpu));
            describe_caches(vertex, here, clamped(cpu));
        }
    }
}

// MemTotal leaves out what the kernel keeps for itself; the zones count every page.
std::map<uint64_t, uint64_t> bytes_by_node(const Root& root) {
    const auto page = static_cast<uint64_t>(::sysconf(_SC_PAGESIZE));
    const std::string text = read_file_if_present(root.path("/proc/zoneinfo")).value_or("");
    std::map<uint64_t, uint64_t> bytes;
    uint64_t node = 0;
    bool is_memory = true;
    for (std::string_view line : split(text, '\n')) {
        line = trim(line);
        if (line.starts_with("Node ")) {
            node = leading_number(line.substr(line.find(' ')));
            is_memory = !line.ends_with("Device");
        } else if (is_memory && line.starts_with("present ")) {
            bytes[node] += leading_number(line.substr(line.find(' '))) * page;
        }
    }
    return bytes;
}

void describe_memory(Graph& graph, const Root& root) {
    const auto megabytes = [](uint64_t bytes) { return (bytes + megabyte - 1) / megabyte; };
    uint64_t total = 0;
    for (const auto& [node, bytes] : bytes_by_node(root)) {
        graph[fmt::format("/nodenum/{}/memory", node)].set("megabytes",
                                                           std::to_string(megabytes(bytes)));
        total += bytes;
    }
    if (total != 0) {
        auto& rows = graph["/memory"].rows;
        rows.push_back({INV_MEMORY, INV_MAIN, INV_NONE, INV_NONE, clamped(total)});
        rows.push_back({INV_MEMORY, INV_MAIN_MB, INV_NONE, INV_NONE, clamped(megabytes(total))});
        graph["/memory"].set("megabytes", std::to_string(megabytes(total)));
    }
}

void describe_firmware(Graph& graph, const Root& root) {
    const std::string dmi = root.path("/sys/class/dmi/id/");
    if (const std::string version = read_attribute(dmi + "bios_version"); !version.empty()) {
        Vertex& vertex = graph["/prom"];
        vertex.rows.push_back({INV_PROM, INV_FIRMWARE});
        vertex.set("revision", version);
        vertex.set("vendor", read_attribute(dmi + "bios_vendor"));
        vertex.set("date", read_attribute(dmi + "bios_date"));
    }
    graph[""].set("vendor", read_attribute(dmi + "sys_vendor"));
    std::string product = read_attribute(dmi + "product_name");
    if (product.empty()) {
        product = first_in_property(root.path("/sys/firmware/devicetree/base/model"));
    }
    graph[""].set("description", product);
}

} // namespace

void describe_processors(Graph& graph, const Root& root) {
    describe_cpus(graph, root);
    describe_memory(graph, root);
    describe_firmware(graph, root);
}

} // namespace iotree
