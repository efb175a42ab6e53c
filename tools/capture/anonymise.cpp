// SPDX-License-Identifier: GPL-2.0
#include "capture/anonymise.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/paths.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "base/text.hpp"
#include "capture/attribute_list.hpp"
#include "capture/collect.hpp"
#include "capture/disguise.hpp"
#include "capture/disguise_attribute.hpp"
#include "capture/disguise_table.hpp"
#include "discovery/sysfs.hpp"
#include "naming/name_uses.hpp"
#include "store/native.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

// A shell pattern that matches just this text.
std::string literal_pattern(std::string_view text) {
    std::string pattern;
    for (const char c : text) {
        const bool is_special = std::string_view("*?[]\\()|").find(c) != std::string_view::npos;
        pattern.append(is_special ? 1 : 0, '\\').append(1, c);
    }
    return pattern;
}

class Anonymiser {
public:
    Anonymiser(const Capture& real, const Root& source, const Classes& classes)
        : real_(real), source_(source), classes_(classes), pseudonyms_(shipped_) {}

    Capture run(std::vector<Device>& devices) {
        for (const Device& device : devices) {
            note_if_ignored(device);
            for (const std::string& id : device.relayed_ids) {
                note_if_ignored(id);
            }
        }
        // The first round only draws the stand-ins.
        disguise_all();
        pseudonyms_.keep_order();
        for (Device& device : devices) {
            disguise_device(pseudonyms_, device);
        }
        return disguise_all();
    }

private:
    Capture disguise_all() {
        Capture result{.items = {},
                       .given_names = real_.given_names,
                       .kernel = real_.kernel,
                       .is_anonymised = true,
                       .warnings = real_.warnings};
        for (const auto& [path, item] : real_.items) {
            CapturedItem& copy = result.items[disguise_kernel_names(pseudonyms_, path)];
            copy.kind = item.kind;
            try {
                copy.content = item.kind == CapturedItem::Kind::file
                                   ? disguise_file(path, item.content)
                                   : disguise_kernel_names(pseudonyms_, item.content);
            } catch (const Error& error) {
                if (!path.starts_with("/etc/") && !path.starts_with("/boot/")) {
                    throw;
                }
                // What cannot be parsed cannot be disguised. This cannot be parsed either.
                copy.content = "unreadable, and left out by 'iotree capture --anonymise'\n";
                result.warnings.push_back(
                    fmt::format("{}; what the file holds is left out", error.what()));
            }
        }
        for (auto& [incarnation, given] : result.given_names) {
            disguise_given_name(pseudonyms_, given);
        }
        if (real_.items.contains(captured_ignored_ids)) {
            result.add_file(captured_ignored_ids, list_ignored());
        }
        return result;
    }

    std::string disguise_file(const std::string& path, const std::string& bytes) {
        if (lies_within(path, "/sys")) {
            return disguise_attribute(pseudonyms_, path, bytes);
        }
        if (lies_within(path, run_path::udev_data)) {
            return disguise_udev_data(bytes);
        }
        if (lies_within(path, captured_classes)) {
            return disguise_class(path, bytes);
        }
        if (path == first_copy_path || path == second_copy_path) {
            return disguise_copy(path, bytes);
        }
        if (path == fstab_path || path == crypttab_path) {
            return disguise_column(bytes, path == fstab_path ? 1 : 0);
        }
        if (path == captured_settings) {
            const Settings settings = load_settings(source_);
            return fmt::format("classic-files = {}\nrename-lan = {}\nprobe-wait = {}\n",
                               settings.classic_files, settings.rename_lan, settings.probe_wait);
        }
        if (path == run_path::why_unnamed) {
            return "the reason is left out of an anonymised capture\n"; // it may quote the table
        }
        return disguise_kernel_names(pseudonyms_, bytes);
    }

    std::string disguise_udev_data(std::string_view text) {
        std::vector<std::string> lines;
        for (const std::string_view line : split(text, '\n')) {
            const std::string key(line.substr(0, line.find('=') + 1));
            lines.push_back(key.find("UUID") == std::string::npos
                                ? std::string(line)
                                : key + pseudonyms_.number(line.substr(key.size())));
        }
        return join(lines, "\n");
    }

    std::string disguise_copy(const std::string& path, const std::string& bytes) {
        Table table = parse_native(source_.path(path), bytes);
        for (const Record& record : table.records) {
            note_if_ignored(record);
        }
        disguise_table(pseudonyms_, table);
        return format_native(table);
    }

    // Mount points and the names of encrypted volumes are often made of UUIDs or people's names.
    std::string disguise_column(std::string_view text, size_t column) {
        static const std::string usual =
            "@(boot|efi|home|media|mnt|none|opt|root|srv|swap|tmp|usr|var)";
        std::string result;
        for (const std::string_view line : split(trim(text), '\n')) {
            const auto views = split(line, ' ');
            std::vector<std::string> fields(views.begin(), views.end());
            std::vector<std::string> parts;
            for (const std::string_view view : split(views.at(column), '/')) {
                const std::string part(view);
                parts.push_back(matches_pattern(usual, part) ? part : pseudonyms_.address(part));
            }
            fields[column] = join(parts, "/");
            result += join(fields, " ") + '\n';
        }
        return result;
    }

    // Without its comments.
    std::string disguise_class(const std::string& path, const std::string& bytes) {
        const DeviceClass kind = parse_class(source_.path(path), bytes);
        auto rule = kind.rules.begin();
        std::string result;
        const TextFile file(path, bytes);
        for (const Line& line : file.lines()) {
            const auto fields = line.fields();
            result += (fields[0] == "match" ? disguise_rule(*rule++) : join(fields, " ")) + '\n';
        }
        return result;
    }

    std::string disguise_rule(const MatchRule& rule) {
        std::string line =
            fmt::format("match subsystem={} kernel={}", rule.subsystem,
                        quote_if_needed(disguise_kernel_names(pseudonyms_, rule.kernel)));
        for (const auto& [attribute, pattern] : rule.attributes) {
            line += fmt::format(" {}={}", quote_if_needed("attr." + attribute),
                                quote_if_needed(is_plain_attribute(base_name(attribute))
                                                    ? pattern
                                                    : disguise_pattern(rule, attribute, pattern)));
        }
        return rule.suffix.empty() ? line : line + " suffix=" + rule.suffix;
    }

    // A list of the stand-ins of those values that the pattern matches.
    std::string disguise_pattern(const MatchRule& rule, const std::string& attribute,
                                 const std::string& pattern) {
        std::set<std::string> values;
        for (const std::string& link : subsystem_links(source_.path("/sys"), rule.subsystem)) {
            const std::string file = real_path(fmt::format("{}/{}", link, attribute));
            if (!lies_within(file, source_.path("/sys"))) {
                continue;
            }
            const auto item = real_.items.find(file.substr(source_.path("").size()));
            if (item != real_.items.end() &&
                matches_pattern(pattern, std::string(trim(item->second.content)))) {
                values.insert(literal_pattern(
                    trim(disguise_attribute(pseudonyms_, item->first, item->second.content))));
            }
        }
        return fmt::format("@({})", join({values.begin(), values.end()}, "|"));
    }

    // The administrator's patterns hold real identifiers, or parts of them. So those that they
    // cover get stand-ins like any other, and the file lists these.
    void note_if_ignored(const std::string& id) {
        if (!id.empty() && parse_identifier(id, classes_.ignored).standing == Standing::ignored &&
            parse_identifier(id, shipped_).standing != Standing::ignored) {
            ignored_.insert(id);
        }
    }

    template <typename Holder>
    void note_if_ignored(const Holder& holder) {
        note_if_ignored(holder.identity);
        note_if_ignored(holder.carrier);
        for (const std::string& id : holder.other_ids) {
            note_if_ignored(id);
        }
    }

    std::string list_ignored() {
        std::set<std::string> lines;
        for (const std::string& id : ignored_) {
            lines.insert(quote(literal_pattern(disguise_identifier(pseudonyms_, id))) + '\n');
        }
        return "version 1\n" + join({lines.begin(), lines.end()}, "");
    }

    const Capture& real_;
    const Root& source_;
    const Classes& classes_;
    IgnoredIds shipped_ = load_classes(Root("/dev/null")).ignored; // a tree with no /etc
    Pseudonyms pseudonyms_;
    std::set<std::string> ignored_;
};

} // namespace

void anonymise(Capture& capture, const Root& source, const Classes& classes,
               std::vector<Device>& devices) {
    capture = Anonymiser(capture, source, classes).run(devices);
}

} // namespace iotree
