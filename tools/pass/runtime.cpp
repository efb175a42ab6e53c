// SPDX-License-Identifier: GPL-2.0
#include "pass/runtime.hpp"

#include "base/file.hpp"
#include "base/text.hpp"

namespace iotree {
namespace {

// The version is in the name, so that a release that cannot read the file starts afresh.
std::string bindings_path() {
    return runtime_folder + "/bindings.1";
}

} // namespace

Bindings read_bindings() {
    Bindings bindings;
    const TextFile file(bindings_path(), read_file_if_present(bindings_path()).value_or(""));
    for (const Line& line : file.lines()) {
        const auto fields = line.fields();
        if (fields.size() >= 7) { // a machine upgraded in this boot has no places yet
            bindings[fields[0]] = {.name = fields[1],
                                   .key = {fields[2], fields[3], fields[4]},
                                   .syspath = fields[5],
                                   .place = fields.size() > 7 ? fields[7] : "",
                                   .properties = fields[6]};
        }
    }
    return bindings;
}

void write_bindings(const Bindings& bindings) {
    std::string text;
    for (const auto& [stamp, bound] : bindings) {
        text += fmt::format("{} {} {} {} {} {} {} {}\n", stamp, bound.name, quote(bound.key.path),
                            quote(bound.key.identity), quote(bound.key.label), quote(bound.syspath),
                            quote(bound.properties), quote(bound.place));
    }
    update_file(bindings_path(), text, Durability::volatile_);
}

std::string bound_name(const Bindings& bindings, const std::string& stamp) {
    const auto found = bindings.find(stamp);
    return found == bindings.end() ? "" : found->second.name;
}

} // namespace iotree
