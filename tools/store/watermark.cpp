// SPDX-License-Identifier: GPL-2.0
#include "store/watermark.hpp"

#include <algorithm>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"

namespace iotree {
namespace {

// Outside /etc/iotree, so that it outlasts that folder; not in /var, which may be mounted late.
constexpr std::string_view watermark_path = "/etc/.iotree-stamp";

} // namespace

std::optional<Watermark> read_watermark(const Root& root) {
    const std::string path = root.path(watermark_path);
    if (!path_exists(path)) {
        return std::nullopt;
    }
    Watermark watermark;
    try {
        const TextFile file(path, read_file(path));
        for (const Line& line : file.lines()) {
            const auto fields = line.fields();
            if (fields.size() == 2 && fields[0] == "generation") {
                watermark.generation = parse_number(fields[1]).value_or(0);
            } else if (fields.size() == 3 && fields[0] == "highest" && is_class_name(fields[1])) {
                watermark.highest[fields[1]] =
                    static_cast<uint32_t>(line.number_in(fields[2], "the number", max_instance));
            }
        }
    } catch (const Error&) {
        return Watermark{}; // that it exists still shows that there was a table
    }
    return watermark;
}

void write_watermark(const Root& root, const Table& table) {
    std::map<std::string, uint32_t> highest;
    for (const Record& record : table.records) {
        highest[record.class_name] = std::max(highest[record.class_name], record.instance);
    }
    std::string text = fmt::format("iotree-stamp 1\n# This machine has had an instance table.\n"
                                   "generation {}\n",
                                   table.generation);
    for (const auto& [class_name, instance] : highest) {
        text += fmt::format("highest {} {}\n", class_name, instance);
    }
    update_file(root.path(watermark_path), text);
}

} // namespace iotree
