// SPDX-License-Identifier: GPL-2.0
#include "store/store.hpp"

#include <algorithm>
#include <set>

#include <unistd.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/mounts.hpp"
#include "base/text.hpp"
#include "store/native.hpp"
#include "store/watermark.hpp"

namespace iotree {
namespace {

// Returns the file's bytes. Those that equal `known` are not parsed again.
std::string read_copy(Copy& copy, Table& table, const std::string* known = nullptr) {
    std::optional<std::string> bytes;
    try {
        bytes = read_file_if_present(copy.path);
        if (!bytes) {
            copy.problem = copy.path + " is missing";
            return {};
        }
        copy.current = known != nullptr && *known == *bytes;
        if (!copy.current) {
            table = parse_native(copy.path, *bytes);
            table.sort();
            copy.generation = table.generation;
        }
        copy.state = CopyState::sound;
    } catch (const NewerFormatError&) {
        throw;
    } catch (const LineError& error) {
        copy.state = is_text(*bytes) ? CopyState::wrong_edit : CopyState::damaged;
        copy.problem = error.what();
    } catch (const Error& error) {
        copy.state = CopyState::damaged;
        copy.problem = error.what();
    }
    return std::move(bytes).value_or("");
}

// Keeps a file that is about to be replaced under a name of its own, and returns the name.
std::string keep_aside(const Copy& copy) {
    const std::string_view kind = copy.state == CopyState::sound        ? "old"
                                  : copy.state == CopyState::wrong_edit ? "refused"
                                                                        : "damaged";
    for (unsigned number = 1;; ++number) {
        std::string kept = fmt::format("{}.{}.{}", copy.path, kind, number);
        if (!path_exists(kept)) {
            if (::rename(copy.path.c_str(), kept.c_str()) != 0) {
                fail_errno("cannot keep {} as {}", copy.path, kept);
            }
            return kept;
        }
    }
}

// An earlier release cannot read a later version, so going back to one takes the file as it was.
void keep_old_version(const std::string& path, unsigned old_version, unsigned new_version) {
    const std::string bytes = read_file(path);
    const std::string stem = fmt::format("{}.v{}", path, old_version);
    std::string kept = stem;
    for (unsigned number = 2; read_file_if_present(kept).value_or(bytes) != bytes; ++number) {
        kept = fmt::format("{}.{}", stem, number);
    }
    if (update_file(kept, bytes)) {
        log_notice(fmt::format("{} becomes version {}; the old file is kept as {}", path,
                               new_version, kept));
    }
}

// What cannot be read back must never replace what can.
void check_readable(const std::string& text) {
    if (text.size() > max_file_size) {
        fail("the table was not changed: it would be past its limit of {} bytes", max_file_size);
    }
    try {
        parse_native("the new table", text);
    } catch (const Error& error) {
        fail("the table was not changed: {}", error.what());
    }
}

bool is_spoilt(const Copy& copy) {
    return copy.state == CopyState::damaged || copy.state == CopyState::wrong_edit;
}

void set_sound(Copy& copy, const Table& table) {
    copy = {copy.path, CopyState::sound, "", table.generation, true};
}

} // namespace

Store::Store(Root root)
    : root_(std::move(root)), first_{root_.path(first_copy_path)}, second_{root_.path(
                                                                       second_copy_path)} {
    const std::string bytes = read_copy(first_, table_);
    const bool have_first = first_.state == CopyState::sound;
    first_.current = have_first;
    Table other;
    if (boot_is_mounted(root_)) {
        read_copy(second_, other, have_first ? &bytes : nullptr);
    } else {
        second_.state = CopyState::unreachable;
        second_.problem = second_.path + " cannot be reached until /boot is mounted";
    }

    // A copy that is put back outranks the table that was started without it.
    const auto rank = [](const Table& table) {
        return std::pair(!table.after_loss, table.generation);
    };
    if (second_.current) {
        second_.generation = first_.generation;
    } else if (second_.state != CopyState::sound) {
        lost_ = !have_first && (is_spoilt(first_) || is_spoilt(second_) || read_watermark(root_));
    } else if (!have_first || rank(other) > rank(table_)) {
        if (have_first) {
            first_.problem = fmt::format("{} is older than the second copy (generation {}, not {})",
                                         first_.path, first_.generation, second_.generation);
        }
        table_ = std::move(other);
        first_.current = false;
        second_.current = true;
        retire_numbers_given_since();
    } else if (rank(other) == rank(table_)) {
        second_.current = table_.same_content(other);
        edited_ = !second_.current;
    }
}

// The second copy lags while /boot is not mounted. Numbers that only the lost first copy held may
// be in an fstab, so they must not go to whichever device comes first.
void Store::retire_numbers_given_since() {
    const auto watermark = read_watermark(root_);
    if (!watermark || watermark->generation <= table_.generation) {
        return;
    }
    recovery_note_ = fmt::format(
        "{} is behind (generation {}, not {}): devices numbered since then get new numbers",
        second_.path, table_.generation, watermark->generation);
    std::set<std::pair<std::string, uint32_t>> held;
    for (const Record& record : table_.records) {
        held.emplace(record.class_name, record.instance);
    }
    constexpr uint32_t most_retired = 100'000; // allocation fills from below, and never gets here
    for (const auto& [class_name, highest] : watermark->highest) {
        for (uint32_t instance = 0; instance <= std::min(highest, most_retired); ++instance) {
            if (!held.contains({class_name, instance})) {
                table_.records.push_back({.class_name = class_name,
                                          .instance = instance,
                                          .why = "may have been in use when the table was damaged",
                                          .retired = true});
            }
        }
    }
    table_.sort();
    table_.generation = watermark->generation;
    second_.current = false;
}

std::string Store::loss() const {
    const std::string causes =
        lost_ ? fmt::format(" ({}; {})", first_.problem, second_.problem) : "";
    if (lost_ && second_.state == CopyState::unreachable) {
        return fmt::format("the instance table cannot be read{}: no device gets a name until you "
                           "mount /boot and run 'iotree scan'",
                           causes);
    }
    return fmt::format(
        "THE INSTANCE TABLE IS LOST{}: disks and tapes get no names until you put a "
        "copy back, load one with 'iotree import', or number afresh with 'iotree reset'",
        causes);
}

std::vector<std::string> Store::problems() const {
    if (lost_ || table_.after_loss) {
        return {loss()};
    }
    std::vector<std::string> problems;
    const bool fresh = first_.state == CopyState::missing && second_.state != CopyState::sound;
    for (const Copy* copy : {&first_, &second_}) {
        if (!copy->problem.empty() && !fresh) {
            problems.push_back(copy->problem);
        }
    }
    if (second_.state == CopyState::sound && !second_.current) {
        problems.push_back(edited_ ? first_.path + " has an edit that the second copy lacks"
                                   : second_.path + " is behind the first copy");
    }
    return problems;
}

void Store::repair() {
    if (lost_) {
        throw Error(loss());
    }
    if (first_.current && edited_) {
        log_notice(first_.path + " was edited; the edit stands");
        commit(table_);
    } else if (first_.current) {
        if (!second_.current) {
            write_second(format_native(table_));
        }
    } else if (second_.state == CopyState::sound) {
        std::string message = first_.problem;
        try {
            if (first_.state != CopyState::missing) {
                message += "; the file is kept as " + keep_aside(first_);
                first_.state = CopyState::missing;
            }
            replace_file(first_.path, format_native(table_));
        } catch (const Error& error) {
            fail("{}; it cannot be restored: {}", message, error.what());
        }
        log_warning(fmt::format("{}; restored from {}", message, second_.path));
        set_sound(first_, table_);
        if (!recovery_note_.empty()) {
            log_warning(recovery_note_);
            write_second(format_native(table_));
        }
    }
}

void Store::commit(Table table) {
    table.sort();
    table.generation = table_.generation + 1;
    if (lost_ && second_.state == CopyState::unreachable) {
        // Far enough ahead to outrank the second copy, should it come back into reach.
        table.generation = read_watermark(root_).value_or(Watermark{}).generation + 1'000'000;
    }
    const std::string text = format_native(table);
    check_readable(text);
    if (is_spoilt(first_)) {
        log_warning(fmt::format("{} is kept as {}", first_.path, keep_aside(first_)));
        first_.state = CopyState::missing;
    }
    if (first_.state == CopyState::sound && table_.format_version() < table.format_version()) {
        keep_old_version(first_.path, table_.format_version(), table.format_version());
    }
    replace_file(first_.path, text);
    table_ = std::move(table);
    set_sound(first_, table_);
    lost_ = edited_ = second_.current = false;
    write_second(text);
}

void Store::write_second(const std::string& text) {
    const bool is_first_table = !read_watermark(root_);
    try {
        if (second_.state != CopyState::unreachable) {
            std::string message = second_.problem;
            if (is_spoilt(second_)) {
                message += "; the file is kept as " + keep_aside(second_);
                second_.state = CopyState::missing;
            }
            replace_file(second_.path, text);
            if (!message.empty() && !is_first_table) {
                log_warning(fmt::format("{}; written again from {}", message, first_.path));
            }
            set_sound(second_, table_);
        }
    } catch (const Error& error) {
        log_warning(fmt::format("the second copy of the table is behind: {}", error.what()));
    }
    try {
        // A watermark that is ahead of a current second copy would mislead a later recovery.
        if (!table_.after_loss &&
            (is_first_table || !second_.current ||
             read_watermark(root_).value_or(Watermark{}).generation > table_.generation)) {
            write_watermark(root_, table_);
        }
    } catch (const Error& error) {
        log_warning(error.what());
    }
}

} // namespace iotree
