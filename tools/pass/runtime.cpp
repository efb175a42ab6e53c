// SPDX-License-Identifier: GPL-2.0
#include "pass/runtime.hpp"

#include "base/file.hpp"
#include "base/text.hpp"

namespace iotree {
namespace {

// The version is in the name, so that an upgrade on a running machine starts afresh.
std::string bindings_path() {
    return runtime_folder + "/bindings.1";
}

} // namespace

Bindings read_bindings() {
    Bindings bindings;
    const TextFile file(bindings_path(), read_file_if_present(bindings_path()).value_or(""));
    for (const Line& line : file.lines()) {
        const auto fields = line.fields();
        if (fields.size() == 7) {
            bindings[fields[0]] = {
                fields[1], {fields[2], fields[3], fields[4]}, fields[5], fields[6]};
        }
    }
    return bindings;
}

void write_bindings(const Bindings& bindings) {
    std::string text;
    for (const auto& [stamp, bound] : bindings) {
        text += fmt::format("{} {} {} {} {} {} {}\n", stamp, bound.name, quote(bound.key.path),
                            quote(bound.key.identity), quote(bound.key.label), quote(bound.syspath),
                            quote(bound.properties));
    }
    update_file(bindings_path(), text, Durability::volatile_);
}

std::string bound_name(const Bindings& bindings, const std::string& stamp) {
    const auto found = bindings.find(stamp);
    return found == bindings.end() ? "" : found->second.name;
}

} // namespace iotree
