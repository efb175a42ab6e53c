// SPDX-License-Identifier: GPL-2.0
#include "crashtest/result.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/json_output.hpp"
#include "base/strings.hpp"
#include "crashtest/record.hpp"

namespace iotree {
namespace {

constexpr size_t most_lines_shown = 20;
constexpr size_t most_files_shown = 20;

std::string counted(uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string headline(const CrashVerdict& verdict) {
    switch (verdict.symptom) {
    case Symptom::hang:
        return "the check hangs";
    case Symptom::mount:
        return "the filesystem does not mount";
    case Symptom::fsck:
        return fmt::format("fsck fails with status {}", verdict.status);
    default:
        return fmt::format("the check fails with status {}", verdict.status);
    }
}

// Its first line has the heading.
std::string headed(std::string_view heading, const std::vector<std::string>& lines) {
    std::string text;
    for (const std::string& line : lines) {
        text += fmt::format("  {:<16}{}\n", text.empty() ? heading : "", line);
    }
    return text;
}

std::string output_as_text(const CrashVerdict& verdict) {
    const auto all = split(trim(verdict.output), '\n');
    const size_t skipped = all.size() - std::min(all.size(), most_lines_shown);
    std::vector<std::string> lines;
    if (skipped != 0) {
        lines.push_back(fmt::format("({} before these)", counted(skipped, "line")));
    }
    for (size_t index = skipped; index < all.size(); ++index) {
        lines.push_back(printable(all[index]));
    }
    constexpr std::array headings{"check's output", "check's output", "kernel", "fsck's output"};
    return headed(headings.at(static_cast<size_t>(verdict.symptom)),
                  trim(verdict.output).empty() ? std::vector<std::string>{"(none)"} : lines);
}

std::string files_as_text(const Failure& failure) {
    if (!failure.files) {
        return "";
    }
    const std::string other =
        failure.last_good_state != 0
            ? fmt::format("state {}, the last good one", failure.last_good_state)
            : "what --setup left";
    if (failure.files->empty()) {
        return headed("files", {"the same as in " + other});
    }
    std::vector<std::string> lines{fmt::format("compared with {}:", other)};
    for (const FileDifference& file : *failure.files) {
        if (lines.size() > most_files_shown) {
            lines.push_back(fmt::format("and {} more, which --json lists",
                                        failure.files->size() - most_files_shown));
            break;
        }
        lines.push_back(fmt::format("{} {}: {}", file.change, printable(file.path), file.detail));
    }
    return headed("files", lines);
}

std::string failure_as_text(const Failure& failure) {
    const std::string last_line =
        failure.lines == 0
            ? "(none yet)"
            : fmt::format("{} (line {})", printable(failure.last_line), failure.lines);
    return fmt::format("FAILED in {}: {}\n", counted(failure.count, "state"),
                       headline(failure.verdict)) +
           headed("earliest", {fmt::format("state {}, {}", failure.state, failure.crash)}) +
           headed("last line", {last_line}) + output_as_text(failure.verdict) +
           files_as_text(failure) + "\n";
}

std::string summary_as_text(const CrashTestResult& result) {
    std::string text =
        result.failed == 0
            ? fmt::format("{} passed", counted(result.tested, "crash state"))
            : fmt::format("{} of {} failed", result.failed, counted(result.tested, "crash state"));
    text += fmt::format(" on {} (--seed {})", result.filesystem, result.seed);
    if (result.left_out != 0) {
        text += fmt::format("; {} more left out {}", result.left_out,
                            result.stopped_by_hangs ? "after the hangs (see --timeout)"
                                                    : "by --max-states");
    }
    uint64_t shown = 0;
    for (const Failure& failure : result.failures) {
        shown += failure.count;
    }
    if (shown < result.failed) {
        text +=
            fmt::format("\n{} failed in yet other ways", counted(result.failed - shown, "state"));
    }
    return text + "\n";
}

} // namespace

std::string kind_of(const CrashVerdict& verdict) {
    std::string key = fmt::format("{} {} ", static_cast<int>(verdict.symptom), verdict.status);
    if (verdict.symptom == Symptom::hang) {
        return key;
    }
    // Such a word is a count, a checksum or a generated name.
    for (const std::string_view word : split(split(trim(verdict.output), '\n').back(), ' ')) {
        key += word.find_first_of("0123456789") == std::string_view::npos ? word : "";
    }
    return key;
}

std::string result_as_text(const CrashTestResult& result, const std::string& saved_as) {
    if (!result.failures.empty() && result.failures[0].state == 0) {
        const CrashVerdict& verdict = result.failures[0].verdict;
        return fmt::format("FAILED without any crash: {}\n{}\nNo crash state was tested, since the "
                           "check must first pass on the uncrashed result{}.\n",
                           headline(verdict), output_as_text(verdict),
                           verdict.symptom == Symptom::hang ? "; a slow one needs --timeout"
                                                            : advice_for_status(verdict.status));
    }
    std::string text;
    for (const Failure& failure : result.failures) {
        text += failure_as_text(failure);
    }
    text += summary_as_text(result);
    if (!result.failures.empty() && !saved_as.empty()) {
        text += fmt::format("To look at one: iotree recording mount {} {}\n", printable(saved_as),
                            result.failures[0].state);
    }
    return text;
}

std::string result_as_json(const CrashTestResult& result) {
    constexpr std::array symptoms{"check", "hang", "mount", "fsck"};
    const auto state_or_null = [](uint64_t number) { return number != 0 ? Json(number) : Json(); };
    Json failures = Json::array();
    for (const Failure& failure : result.failures) {
        const Symptom symptom = failure.verdict.symptom;
        Json files = failure.files ? Json::array() : Json();
        for (const FileDifference& file : failure.files.value_or(std::vector<FileDifference>())) {
            files.push_back(
                {{"path", file.path}, {"change", file.change}, {"detail", file.detail}});
        }
        failures.push_back({{"kind", symptoms.at(static_cast<size_t>(symptom))},
                            {"uncrashed", failure.state == 0},
                            {"count", failure.count},
                            {"state", state_or_null(failure.state)},
                            {"crash", failure.state != 0 ? Json(failure.crash) : Json()},
                            {"lines", failure.lines},
                            {"last_line", failure.lines != 0 ? Json(failure.last_line) : Json()},
                            {"status", symptom == Symptom::check || symptom == Symptom::fsck
                                           ? Json(failure.verdict.status)
                                           : Json()},
                            {"output", failure.verdict.output},
                            {"last_good_state", state_or_null(failure.last_good_state)},
                            {"files", files}});
    }
    const Json json{{"version", 1},
                    {"seed", result.seed},
                    {"filesystem", result.filesystem},
                    {"lines", result.lines},
                    {"states", result.tested},
                    {"left_out", result.left_out},
                    {"failed", result.failed},
                    {"failures", failures}};
    return as_one_line(json) + "\n";
}

} // namespace iotree
