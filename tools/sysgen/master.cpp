// SPDX-License-Identifier: GPL-2.0
#include "sysgen/master.hpp"

#include <algorithm>
#include <utility>

#include <iotree/config.h>

#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

constexpr size_t max_masters = 4096;

void parse_master_flags(const Line& line, const std::string& flags, Master& master) {
    // True of every driver here, or without effect on Linux.
    constexpr std::string_view harmless = "-DNRnopstw";
    for (const char flag : flags) {
        if (flag == 'f' || flag == 'm') {
            line.fail("the flag '{}' is for STREAMS, which Linux does not have", flag);
        }
        if (std::string_view("bcdr").find(flag) == std::string_view::npos &&
            harmless.find(flag) == std::string_view::npos) {
            line.fail("unknown flag '{}'; the flags are b, c, d, D, n, N, o, p, r, R, s, t and w",
                      flag);
        }
        master.block |= flag == 'b';
        master.character |= flag == 'c';
        master.loadable |= flag == 'd';
        master.required |= flag == 'r';
    }
}

void parse_master_major(const Line& line, const std::string& field, Master& master) {
    if (field == "-") {
        return;
    }
    const auto major = parse_number(field);
    if (!major || *major < CF_MAJOR_FIRST || *major > CF_MAJOR_LAST) {
        line.fail("the major is '-' or a number from {} to {}, not '{}'", CF_MAJOR_FIRST,
                  CF_MAJOR_LAST, field);
    }
    if (!master.block && !master.character) {
        line.fail("a driver with a major needs the flag b or c");
    }
    master.major = static_cast<int>(*major);
}

Master parse_master_line(const Line& line, const std::string& name) {
    const auto fields = line.fields(Quotes::shell);
    if (fields.size() < 4) {
        line.fail("expected FLAGS PREFIX MAJOR DEVICES [DEPENDENCIES], with '-' for none");
    }
    Master master{.where = line.where(), .name = name, .prefix = fields[1]};
    parse_master_flags(line, fields[0], master);
    if (master.prefix == "-") {
        master.prefix = name;
    } else if (parse_number(master.prefix)) {
        line.fail("the prefix is missing before the major {}; write '-' for none", master.prefix);
    } else if (!is_identifier(master.prefix)) {
        line.fail("the prefix '{}' is not made of letters, digits and '_'", master.prefix);
    }
    parse_master_major(line, fields[2], master);
    if (fields[3] != "-" && !parse_number(fields[3])) {
        line.fail("the count of devices is '-' or a number, not '{}'", fields[3]);
    }
    for (size_t i = 4; i < fields.size(); ++i) {
        for (const std::string_view dependency : split(fields[i], ',')) {
            if (!dependency.empty() && dependency != "-") {
                master.dependencies.emplace_back(dependency);
            }
        }
    }
    return master;
}

std::optional<Master> parse_master(const Source& source, Findings& findings) {
    const std::string name = base_name(source.name);
    if (!is_identifier(name)) {
        findings.mistake(source.name, "a master file is named after its driver, with no suffix");
        return std::nullopt;
    }
    const size_t mistakes_before = findings.mistakes.size();
    std::optional<Master> master;
    bool described = false;
    bool in_code = false;
    for_each_statement(source, findings, [&](const Line& line) {
        if (in_code) {
            findings.warn(line.where(), "C code after $$$ is not compiled; use a tunable");
        } else if (line.text().starts_with('$')) {
            in_code = true;
        } else if (std::exchange(described, true)) {
            line.fail("a master file describes one driver, on one line");
        } else {
            master = parse_master_line(line, name);
        }
    });
    if (!master && findings.mistakes.size() == mistakes_before) {
        findings.mistake(source.name, "no line describes the driver");
    }
    return master;
}

void check_master_clash(const Masters& masters, const Master& master) {
    if (masters.size() >= max_masters) {
        fail("more than the limit of {} drivers", max_masters);
    }
    for (const auto& [name, other] : masters) {
        if (master.prefix == other.prefix || master.prefix == name || master.name == other.prefix) {
            fail("its name or prefix is taken by {} ({})", name, other.where);
        }
        if (master.major && master.major == other.major) {
            fail("major {} is taken by {} ({})", *master.major, name, other.where);
        }
    }
}

// What remains once every driver whose dependencies are met has been taken is unmet or circular.
Masters take_satisfied(Masters& pending) {
    Masters met;
    for (size_t before = SIZE_MAX; before != met.size();) {
        before = met.size();
        for (auto next = pending.begin(); next != pending.end();) {
            const auto current = next++;
            const auto& needs = current->second.dependencies;
            if (std::all_of(needs.begin(), needs.end(),
                            [&](const std::string& need) { return met.contains(need); })) {
                met.insert(pending.extract(current));
            }
        }
    }
    return met;
}

void append_dependencies(const Masters& masters, const Master& master,
                         std::vector<const Master*>& order) {
    if (std::find(order.begin(), order.end(), &master) == order.end()) {
        for (const std::string& name : master.dependencies) {
            append_dependencies(masters, masters.at(name), order);
        }
        order.push_back(&master);
    }
}

} // namespace

Masters parse_masters(const std::vector<Source>& sources, Findings& findings) {
    Masters pending;
    for (const Source& source : sources) {
        const auto master = parse_master(source, findings);
        if (master &&
            findings.attempt(master->where, [&] { check_master_clash(pending, *master); })) {
            pending.emplace(master->name, *master);
        }
    }
    Masters met = take_satisfied(pending);
    for (const auto& [name, master] : pending) {
        for (const std::string& need : master.dependencies) {
            if (!met.contains(need)) {
                findings.mistake(master.where, "{} depends on {}, {}", name, need,
                                 pending.contains(need)
                                     ? "whose own dependencies are circular or unmet"
                                     : "which has no valid file in master.d");
            }
        }
    }
    return met;
}

std::vector<const Master*> with_dependencies(const Masters& masters, const Master& master) {
    std::vector<const Master*> order;
    append_dependencies(masters, master, order);
    return order;
}

} // namespace iotree
