// SPDX-License-Identifier: GPL-2.0
#include "check/altname_uses.hpp"

#include <algorithm>
#include <deque>
#include <filesystem>
#include <utility>

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

using Words = std::vector<std::string>;

constexpr size_t max_network_file_size = size_t{256} << 20;

// What a program would take for an interface in one line, and the files that the line brings in.
struct Meaning {
    Words interfaces{};
    Words includes{}; // patterns; a relative one starts from the including file's folder
};

struct Program {
    const char* name;
    Words files; // patterns
    std::string_view separators;
    Meaning (*read)(const Words& words);
};

Words words_of(std::string_view line, std::string_view separators) {
    Words words;
    const std::string ends = fmt::format("{} \t\r\"", separators);
    while (!line.empty() && line[0] != '#') {
        const bool quoted = line[0] == '"';
        line.remove_prefix(quoted ? 1 : 0);
        const std::string_view word = line.substr(0, line.find_first_of(quoted ? "\"" : ends));
        if (!word.empty()) {
            words.emplace_back(word);
        }
        line.remove_prefix(std::min(line.size(), word.size() + (quoted || word.empty() ? 1 : 0)));
    }
    return words;
}

// Sets, maps and variables carry an interface's name far from the rule that uses it, so every word
// counts but the names of nftables' own objects, and the devices of a hook, which the kernel finds.
Meaning read_nftables(const Words& words) {
    if (words[0] == "include" && words.size() > 1) {
        return {.includes = {words[1].starts_with("/") ? words[1] : "/etc/" + words[1], words[1]}};
    }
    Meaning meaning;
    for (size_t index = 0; index < words.size() && !words[index].starts_with("device"); ++index) {
        const auto follows = [&](size_t distance, const char* pattern) {
            return index >= distance && matches_pattern(pattern, words[index - distance]);
        };
        if (!follows(1,
                     "@(chain|jump|goto|set|map|?(re|un)define|flowtable|table|comment|prefix)") &&
            !follows(1, "name") && !(index == 1 && follows(1, "@(counter|quota|limit)")) &&
            !follows(2, "table")) {
            meaning.interfaces.push_back(words[index]);
        }
    }
    return meaning;
}

Meaning read_iptables(const Words& words) {
    Meaning meaning;
    for (size_t index = 1; index < words.size(); ++index) {
        if (matches_pattern("@(-[io]|--@(in|out)-interface|--physdev-@(in|out))",
                            words[index - 1])) {
            std::string& name = meaning.interfaces.emplace_back(words[index]);
            std::ranges::replace(name, '+', '*');
        }
    }
    return meaning;
}

// "auto lan0" and "iface lan0" work, as they come down to the ip command.
Meaning read_ifupdown(const Words& words) {
    const Words rest(words.begin() + 1, words.end());
    if (words[0] == "source") {
        return {.includes = rest};
    }
    if (words[0] == "source-directory" && !rest.empty()) {
        return {.includes = {rest[0] + "/*"}};
    }
    if (words[0] == "iface" && !rest.empty() && matches_pattern("*.+([0-9])?(:*)", rest[0])) {
        return {{rest[0].substr(0, rest[0].find('.'))}};
    }
    Meaning meaning;
    if (matches_pattern("@(allow-hotplug|bridge[-_]ports|?(bond[-_])slaves|vlan[-_]raw[-_]device)",
                        words[0])) {
        meaning.interfaces = rest;
    }
    return meaning;
}

Meaning read_sysctl(const Words& words) {
    const bool is_per_interface = words.size() > 3 && matches_pattern("?(-)net", words[0]) &&
                                  matches_pattern("@(conf|neigh)", words[2]);
    return is_per_interface ? Meaning{{words[3]}} : Meaning();
}

Meaning read_network_manager(const Words& words) {
    return words[0] == "interface-name" || words[0] == "parent"
               ? Meaning{{words.begin() + 1, words.end()}}
               : Meaning();
}

const std::vector<Program> programs{
    {"nftables", {"/etc/nftables.conf"}, "{},;:=!", read_nftables},
    {"iptables", {"/etc/iptables/rules.v[46]"}, "", read_iptables},
    {"ifupdown", {"/etc/network/interfaces"}, "", read_ifupdown},
    {"sysctl", {"/etc/sysctl.conf", "/etc/sysctl.d/*.conf"}, "./=", read_sysctl},
    {"NetworkManager", {"/etc/NetworkManager/system-connections/*"}, "=;", read_network_manager},
};

std::string as_pattern(const std::string& text) {
    std::string pattern;
    for (const char c : text) {
        pattern += c == '*' || c == '?' || c == '[' ? std::string{'[', c, ']'} : std::string{c};
    }
    return pattern;
}

class Search {
public:
    Search(const Root& root, const std::set<std::string>& altnames, Words& sentences)
        : root_(root), altnames_(altnames), sentences_(sentences) {}

    void run(const Program& program) {
        add_files(program.files, "");
        for (; !waiting_.empty(); waiting_.pop_front()) {
            read(program, waiting_.front());
        }
    }

private:
    void add_files(const Words& patterns, const std::string& folder) {
        for (const std::string& pattern : patterns) {
            Words paths = expand_wildcards(
                as_pattern(pattern.starts_with('/') ? root_.path("") : folder + '/') + pattern);
            std::ranges::sort(paths);
            for (const std::string& path : paths) {
                std::error_code unreadable;
                if (std::filesystem::is_regular_file(path, unreadable) &&
                    seen_.insert(real_path(path)).second) {
                    waiting_.push_back(path);
                }
            }
        }
    }

    void read(const Program& program, const std::string& path) {
        std::string text;
        try {
            text = read_file(path, max_network_file_size);
        } catch (const Error&) {
            return; // NetworkManager's files are for root alone
        }
        size_t number = 0;
        Words words;
        for (const std::string_view line : split(text, '\n')) {
            ++number;
            const bool continues = trim(line).ends_with('\\');
            const Words more =
                words_of(continues ? line.substr(0, line.rfind('\\')) : line, program.separators);
            words.insert(words.end(), more.begin(), more.end());
            if (!continues && !words.empty()) {
                const Meaning meaning = program.read(std::exchange(words, {}));
                add_files(meaning.includes, directory_of(path));
                report(program, meaning.interfaces, fmt::format("{}:{}", path, number));
            }
        }
    }

    // A wildcard may be meant for a switch's ports, which are really called so.
    [[nodiscard]] bool means(const std::string& word, const std::string& altname) const {
        return word == altname ||
               (word.ends_with('*') && word.size() > 1 && matches_pattern(word, altname) &&
                expand_wildcards(as_pattern(root_.path("/sys/class/net/")) + word).empty());
    }

    void report(const Program& program, const Words& interfaces, const std::string& where) {
        for (const std::string& altname : altnames_) {
            if (std::ranges::any_of(
                    interfaces, [&](const std::string& word) { return means(word, altname); })) {
                sentences_.push_back(fmt::format(
                    "{}: {} is only an altname, which {} does not match here; set 'rename-lan = "
                    "yes' in /etc/iotree/iotree.conf, and use a card's first alias if it has one",
                    where, altname, program.name));
            }
        }
    }

    const Root& root_;
    const std::set<std::string>& altnames_;
    Words& sentences_;
    std::deque<std::string> waiting_;
    std::set<std::string> seen_; // with links resolved, since files may include each other
};

} // namespace

std::vector<std::string> find_futile_altnames(const Root& root,
                                              const std::set<std::string>& altnames) {
    Words sentences;
    if (!altnames.empty()) {
        for (const Program& program : programs) {
            Search(root, altnames, sentences).run(program);
        }
    }
    return sentences;
}

} // namespace iotree
