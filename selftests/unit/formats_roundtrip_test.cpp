// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "formats/format.hpp"
#include "formats/json.hpp"
#include "property.hpp"

namespace iotree {
namespace {

std::string any_bytes() {
    return *rc::gen::container<std::string>(rc::gen::arbitrary<char>());
}

std::string any_of(const std::vector<std::string>& words) {
    return words[*rc::gen::resize(100, rc::gen::inRange<size_t>(0, words.size()))];
}

int any_below(int bound) {
    return *rc::gen::resize(100, rc::gen::inRange(0, bound));
}

// Only what the classic formats hold.
Table any_placed_table() {
    Table table;
    uint32_t instance = 0;
    for (int count = any_below(12); count > 0; --count) {
        instance += 1 + static_cast<uint32_t>(any_below(max_instance / 12));
        table.records.push_back(
            {any_of({"disk", "lan", "major", "end", "class", "sixteen_letters_"}), instance,
             any_of({"sd", "", "SUNW,sx", "a \"b\" #\\", "\xe9", "sixteen_letters_"}),
             "/" + std::to_string(count) + "/" + any_bytes() + any_bytes() + any_bytes() + "0"});
    }
    return table;
}

void add_any_majors(Table& table) {
    for (int count = any_below(3); count > 0; --count) {
        table.majors.push_back(
            {"d" + std::to_string(count), any_below(400) - 1, any_below(400) - 1});
    }
}

Table any_whole_table() {
    Table table = any_placed_table();
    add_any_majors(table);
    table.generation = static_cast<uint64_t>(any_below(1 << 30));
    table.extras = {{"a.b", any_bytes()}};
    for (Record& record : table.records) {
        for (std::string* text :
             {&record.driver, &record.identity, &record.partition_table, &record.model,
              &record.volume, &record.carrier, &record.product}) {
            *text = any_bytes();
        }
        for (const auto& flag : json_table::flag_fields) {
            record.*flag.second = any_below(2) == 1;
        }
        for (int count = any_below(3); count > 0; --count) {
            record.other_ids.push_back("x" + any_bytes());
        }
        record.why = any_bytes();
        record.extras = {{"note", any_bytes()}};
    }
    return table;
}

Table through(const Format& format, const Table& table) {
    const Rendering rendering = format.render(table);
    RC_ASSERT(rendering.misfits.empty());
    std::vector<std::string> warnings;
    return settle(format, format.list("f", rendering.bytes), warnings);
}

TEST(RoundTrip, NativeAndJsonKeepEverything) {
    check_property([] {
        const Table table = any_whole_table();
        for (const Format* format : {&native_format, &json_format}) {
            const Table back = through(*format, table);
            RC_ASSERT(back.same_content(table));
            RC_ASSERT(back.generation == table.generation);
        }
    });
}

TEST(RoundTrip, PathToInstKeepsClassesNumbersDriversAndPaths) {
    check_property([] {
        const Table table = any_placed_table();
        RC_ASSERT(through(path_to_inst_format, table).same_content(table));
    });
}

TEST(RoundTrip, IoconfigConfKeepsClassesNumbersAndPaths) {
    check_property([] {
        Table table = any_placed_table();
        const Table back = through(ioconfig_conf_format, table);
        for (Record& record : table.records) {
            record.driver.clear();
        }
        RC_ASSERT(back.same_content(table));
    });
}

TEST(RoundTrip, IoconfigKeepsRecordsAndMajors) {
    check_property([] {
        Table table = any_placed_table();
        add_any_majors(table);
        RC_ASSERT(through(ioconfig_format, table).same_content(table));
    });
}

TEST(RoundTrip, ASolarisFileComesBackFromNativeAndJsonWithEveryLine) {
    check_property([] {
        std::vector<std::string> lines;
        std::map<std::string, int> next;
        std::string text;
        for (int count = any_below(20); count > 0; --count) {
            const std::string driver =
                any_of({"sd", "cmdk", "rge", "e1000g", "pci-ide", "pci_ide"});
            next[driver] += 1 + any_below(2);
            lines.push_back(fmt::format("\"/x@{}\" {} \"{}\"\n", count, next[driver], driver));
            text += lines.back();
        }
        std::vector<std::string> warnings;
        const Table table =
            settle(path_to_inst_format, path_to_inst_format.list("f", text), warnings);
        const std::string back =
            path_to_inst_format.render(through(json_format, through(native_format, table))).bytes;
        for (const std::string& line : lines) {
            RC_ASSERT(back.find(line) != std::string::npos);
        }
    });
}

} // namespace
} // namespace iotree
