// SPDX-License-Identifier: GPL-2.0
#include "classic_files/upkeep.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "base/strings.hpp"
#include "classic_files/edits.hpp"
#include "classic_files/kept_file.hpp"
#include "store/settings.hpp"

namespace iotree {
namespace {

// Each is kept in /etc under the name of its format.
constexpr std::array kept_formats{&path_to_inst_format, &ioconfig_conf_format, &ioconfig_format};
constexpr std::string_view second_ioconfig = "/boot/iotree/ioconfig";

// An edited file that has been dealt with, and so may be replaced.
struct Handled {
    std::string bytes;
    std::string damage{}; // why it could not be read
};

// By path. It passes from the first hook of a transaction to the second.
std::map<std::string, Handled>& handled_files() {
    static std::map<std::string, Handled> files;
    return files;
}

bool classic_is_installed(const Root& root) {
    const std::string own_folder = directory_of(real_path("/proc/self/exe"));
    const std::array folders{root.path("/usr/sbin"), root.path("/usr/local/sbin"), own_folder,
                             directory_of(own_folder) + "/sbin"};
    return std::any_of(folders.begin(), folders.end(),
                       [](const std::string& folder) { return path_exists(folder + "/ioscan"); });
}

std::optional<FormatListing> list_written(const Format& format, const KeptFile& file,
                                          const std::optional<std::string>& written) {
    try {
        return written ? std::optional(format.list(file.path(), *written)) : std::nullopt;
    } catch (const Error&) {
        return std::nullopt; // a damaged copy is as good as none
    }
}

void adopt_all(const Root& root, Table& table) {
    std::vector<EditedFile> edited;
    std::map<std::string, Handled> adopted;
    for (const Format* format : kept_formats) {
        const KeptFile file(root, format->name);
        auto bytes = file.read();
        const auto written = file.last_written();
        if (!bytes || bytes == written) {
            continue;
        }
        try {
            edited.push_back(
                {format->list(file.path(), *bytes), list_written(*format, file, written)});
            adopted[file.path()] = {std::move(*bytes)};
        } catch (const Error& error) {
            if (format != &ioconfig_format) {
                throw;
            }
            // Nobody repairs a binary file by hand, so there is no use in leaving it in place.
            handled_files()[file.path()] = {std::move(*bytes), error.what()};
        }
    }
    if (edited.empty()) {
        return;
    }
    // With room to spare: growing would hold the records twice, and untouched room costs nothing.
    Table changed;
    changed.records.reserve(2 * table.records.size());
    changed = table;
    const Adoption adoption = adopt_edited_files(changed, edited);
    table = std::move(changed);
    handled_files().merge(adopted);
    for (const std::string& sentence : adoption.warnings) {
        log_warning(sentence);
    }
    for (const std::string& sentence : adoption.changes) {
        log_warning(sentence);
    }
}

void write_kept_file(const KeptFile& file, const Rendering& rendering) {
    const auto bytes = file.read();
    const auto written = file.last_written();
    if (bytes == rendering.bytes && bytes == written) {
        return;
    }
    std::string message;
    if (!bytes && written) {
        message = file.path() + " was removed, and is written again; no number has changed. To "
                                "number every device afresh, run 'iotree reset'";
    } else if (bytes && bytes != written && bytes != rendering.bytes) {
        const auto handled = handled_files().find(file.path());
        if (handled == handled_files().end() || handled->second.bytes != *bytes) {
            return; // refused, or edited since we looked
        }
        const std::string kept = file.keep_edited(*bytes);
        if (!handled->second.damage.empty()) {
            message = fmt::format("{}; it is kept as {}, and written again", handled->second.damage,
                                  kept);
        }
    }
    if (!file.replace(bytes, rendering.bytes)) {
        return;
    }
    if (!message.empty()) {
        log_warning(message);
    }
    for (const std::string& misfit : rendering.misfits) {
        log_warning(fmt::format("{}: {}", file.path(), misfit));
    }
}

} // namespace

bool keeps_classic_files(const Root& root) {
    return classic_is_installed(root) && load_settings(root).classic_files;
}

void adopt_classic_edits(const Root& root, Table& table) {
    handled_files().clear();
    if (!keeps_classic_files(root)) {
        return;
    }
    try {
        adopt_all(root, table);
    } catch (const Error& error) {
        fail("{}; the edit is refused, and the numbers stay as they were. Correct the file, or "
             "remove it to have it written again",
             error.what());
    }
}

void write_classic_files(const Root& root, const Table& table) {
    if (!keeps_classic_files(root)) {
        return;
    }
    std::vector<std::string> failures; // one file's must not hold back the others
    for (const Format* format : kept_formats) {
        try {
            const Rendering rendering = format->render(table);
            write_kept_file(KeptFile(root, format->name), rendering);
            if (format == &ioconfig_format && boot_is_mounted(root)) {
                update_file(root.path(second_ioconfig), rendering.bytes);
            }
        } catch (const Error& error) {
            failures.emplace_back(error.what());
        }
    }
    if (!failures.empty()) {
        throw Error(join(failures, "; "));
    }
}

} // namespace iotree
