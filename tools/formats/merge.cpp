// SPDX-License-Identifier: GPL-2.0
#include "formats/merge.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <unordered_set>

#include "base/strings.hpp"
#include "formats/classic_writer.hpp"
#include "formats/reassign.hpp"
#include "formats/solaris_aliases.hpp"
#include "numbering/aliases.hpp"
#include "numbering/path.hpp"
#include "numbering/roster.hpp"

namespace iotree {
namespace {

constexpr size_t unmatched = SIZE_MAX;

using Names = std::unordered_set<std::string>;

std::string evidence_key(const Record& record, std::initializer_list<std::string_view> parts) {
    std::string key = record.class_name;
    for (const std::string_view part : parts) {
        key.append(1, '\0').append(part);
    }
    return key;
}

std::string describe_majors(const DriverMajors& majors) {
    std::vector<std::string> parts;
    if (majors.block != no_major) {
        parts.push_back(fmt::format("block major {}", majors.block));
    }
    if (majors.character != no_major) {
        parts.push_back(fmt::format("character major {}", majors.character));
    }
    return join(parts, " and ");
}

// The records of one side, each with its evidence.
struct Side {
    const std::vector<Record>& records;
    std::vector<Assessment> assessed;

    Side(const Table& table, const IgnoredIds& ignored)
        : records(table.records), assessed(assess_records(table, {.ignored = ignored})) {}

    [[nodiscard]] const Evidence& evidence(size_t index) const { return assessed[index].evidence; }
};

// What may show that two records are of one device; none if the record offers none of this kind.
using Keys = std::vector<std::string>;
using KeysOf = Keys (*)(const Record&, const Evidence&);

Keys by_everything(const Record& record, const Evidence& /*evidence*/) {
    return {
        evidence_key(record, {record.identity, record.partition_table, record.volume, record.model,
                              record.path, record.driver, record.displaced ? "displaced" : ""})};
}

Keys by_identifier(const Record& record, const Evidence& evidence) {
    Keys keys;
    for (const Identifier& id : evidence.ids) {
        if (id.standing == Standing::own) {
            keys.push_back(evidence_key(record, {evidence.sharing_key(id)}));
        }
    }
    return keys;
}

Keys by_contents(const Record& record, const Evidence& evidence) {
    return evidence.has_contents()
               ? Keys{evidence_key(record, {record.partition_table, record.volume})}
               : Keys();
}

// A dock's serial, or one that covers several LUNs.
Keys by_carrier(const Record& record, const Evidence& evidence) {
    const bool counts = !record.identity.empty() && !record.shared &&
                        evidence.headline(record).standing != Standing::ignored;
    return counts ? Keys{evidence_key(record, {record.identity, record.model})} : Keys();
}

Keys by_path_and_driver(const Record& record, const Evidence& /*evidence*/) {
    return is_placed(record) ? Keys{evidence_key(record, {place_key(record.path), record.driver})}
                             : Keys();
}

std::string place_of(const Record& record) {
    return is_placed(record) ? evidence_key(record, {place_key(record.path)}) : "";
}

Keys by_path(const Record& record, const Evidence& /*evidence*/) {
    return is_placed(record) ? Keys{place_of(record)} : Keys();
}

// A file may say less than the table does, so only what both sides state can differ.
bool may_be_one_device(const Evidence& ours, const Evidence& theirs) {
    const IdComparison ids = compare_ids(ours, theirs);
    if (ids.identifies()) {
        return true;
    }
    const Agreement contents = ours.has_contents() && theirs.has_contents()
                                   ? compare_contents(ours, theirs)
                                   : Agreement::undecided;
    const bool unrelated = ours.has_id() && theirs.has_id() && !ids.overlap;
    if (ids.doubt || contents != Agreement::undecided) {
        return !ids.doubt && contents == Agreement::agree;
    }
    return !unrelated && !carriers_differ(ours, theirs);
}

class Merger {
public:
    Merger(Table& table, Table incoming, const MergeOptions& options)
        : table_(table), incoming_(std::move(incoming)), options_(options), file_(options.file),
          partner_(incoming_.records.size(), unmatched), matched_(table.records.size()) {}

    MergeReport run() {
        pair_records();
        merge_aliases();
        renumber_known();
        add_unknown();
        merge_majors();
        merge_extras();
        return std::move(report_);
    }

private:
    void pair_records() {
        const Side ours(table_, options_.ignored);
        const Side theirs(incoming_, options_.ignored);
        for (const KeysOf keys_of :
             {by_everything, by_identifier, by_contents, by_carrier, by_path_and_driver, by_path}) {
            pair_by(keys_of, ours, theirs);
        }
    }

    // Pairs records whose evidence is unique on both sides.
    void pair_by(KeysOf keys_of, const Side& ours, const Side& theirs) {
        struct Candidates {
            size_t ours = 0;
            size_t our_count = 0;
            size_t their_count = 0;
        };
        std::unordered_map<std::string, Candidates> found;
        for (size_t index = 0; index < matched_.size(); ++index) {
            if (!matched_[index] && !ours.records[index].retired) {
                for (std::string& key : keys_of(ours.records[index], ours.evidence(index))) {
                    Candidates& candidates = found[std::move(key)];
                    candidates.ours = index;
                    ++candidates.our_count;
                }
            }
        }
        std::vector<std::pair<size_t, const Candidates*>> hits;
        for (size_t index = 0; index < partner_.size() && !found.empty(); ++index) {
            if (partner_[index] == unmatched && !theirs.records[index].retired) {
                for (const auto& key : keys_of(theirs.records[index], theirs.evidence(index))) {
                    if (const auto hit = found.find(key); hit != found.end()) {
                        ++hit->second.their_count;
                        hits.emplace_back(index, &hit->second);
                    }
                }
            }
        }
        for (const auto& [index, pair] : hits) {
            if (pair->our_count == 1 && pair->their_count == 1 && partner_[index] == unmatched &&
                !matched_[pair->ours] &&
                may_be_one_device(ours.evidence(pair->ours), theirs.evidence(index))) {
                partner_[index] = pair->ours;
                matched_[pair->ours] = true;
            }
        }
    }

    // An alias that is in use here stays where it is, since fstab may rely on it.
    void merge_aliases() {
        std::unordered_map<std::string, std::string> owners;
        for (const Alias& alias : list_aliases(table_)) {
            owners.emplace(alias.name, alias.owner());
        }
        const auto is_taken = [&](const std::string& alias) {
            const auto owner = owners.find(alias);
            if (owner != owners.end()) {
                report_.warnings.push_back(
                    fmt::format("{}: the alias {} is left out: here it is that of {}", file_, alias,
                                owner->second));
            }
            return owner != owners.end();
        };
        for (size_t index = 0; index < partner_.size(); ++index) {
            std::vector<std::string>& theirs = incoming_.records[index].aliases;
            if (partner_[index] == unmatched) {
                std::erase_if(theirs, is_taken); // the rest come with the record
                continue;
            }
            Record& ours = table_.records[partner_[index]];
            for (const std::string& alias : theirs) {
                if (std::ranges::count(ours.aliases, alias) == 0 && !is_taken(alias)) {
                    ours.aliases.push_back(alias);
                }
            }
        }
        for (const Place& place : incoming_.places) {
            if (std::ranges::count(table_.places, place) == 0 && !is_taken(place.alias)) {
                table_.places.push_back(place);
            }
        }
    }

    // Takes away the mark of a number that settle() made up, and says whether there was one.
    static bool unmark(Record& record) {
        return std::erase_if(record.extras, [](const auto& extra) {
                   return extra.first == path_to_inst_format.own_number_key ||
                          extra.first == ioconfig_conf_format.own_number_key;
               }) > 0;
    }

    [[nodiscard]] bool is_tentative(size_t ours) const {
        return options_.tentative.contains(table_.records[ours].name());
    }

    void renumber_known() {
        std::vector<Request> requests;
        Names unknown; // of the incoming records that have no partner
        for (size_t index = 0; index < partner_.size(); ++index) {
            Record& theirs = incoming_.records[index];
            const bool made_up = unmark(theirs);
            const size_t ours = partner_[index];
            if (ours == unmatched) {
                unknown.insert(theirs.name());
            } else if (!made_up &&
                       (table_.records[ours].instance != theirs.instance || is_tentative(ours))) {
                requests.push_back({ours, theirs.instance, file_, is_tentative(ours)});
            }
        }
        make_way(requests, unknown);
        Names freed; // other numbers that are left behind are retired
        for (const Request& request : requests) {
            std::string name = table_.records[request.record].name();
            if (request.tentative || unknown.contains(name)) {
                freed.insert(std::move(name));
            }
        }
        for (auto& change : reassign(table_, requests)) {
            report_.changes.push_back(std::move(change));
        }
        std::erase_if(table_.records, [&](const Record& record) {
            return record.retired && freed.contains(record.name());
        });
    }

    // Asks for spare numbers for the records that are in the way.
    void make_way(std::vector<Request>& requests, const Names& unknown) {
        if (requests.empty() && options_.tentative.empty()) {
            return;
        }
        Names wanted;
        std::vector<bool> moves(table_.records.size());
        for (const Request& request : requests) {
            wanted.insert(table_.records[request.record].class_name +
                          std::to_string(request.instance));
            moves[request.record] = true;
        }
        Names taken;
        for (const Table* table : {&table_, &incoming_}) {
            for (const Record& record : table->records) {
                taken.insert(record.name());
            }
        }
        std::map<std::string, uint32_t> spare;
        for (size_t index = 0; index < moves.size(); ++index) {
            const Record& record = table_.records[index];
            const std::string name = record.name();
            if (moves[index] ||
                !(wanted.contains(name) || (is_tentative(index) && unknown.contains(name)))) {
                continue;
            }
            if (record.retired) {
                report_.changes.push_back(name + " was retired, and is handed out again");
                continue;
            }
            uint32_t& next = spare[record.class_name];
            while (taken.contains(record.class_name + std::to_string(next))) {
                ++next;
            }
            requests.push_back({index, next++, file_ + ", to make way", is_tentative(index)});
        }
    }

    void add_unknown() {
        std::unordered_map<std::string, size_t> holders;
        std::unordered_set<std::string> occupied;
        for (size_t index = 0; index < table_.records.size(); ++index) {
            holders.emplace(table_.records[index].name(), index);
            occupied.insert(place_of(table_.records[index]));
        }
        occupied.erase("");
        for (size_t index = 0; index < partner_.size(); ++index) {
            Record& theirs = incoming_.records[index];
            if (partner_[index] != unmatched) {
                continue;
            }
            if (options_.paths_only && has_unknown_alias(theirs)) {
                report_.warnings.push_back(fmt::format(
                    "{}: {} is left out, since its class is not known", file_, theirs.path));
                continue;
            }
            if (const auto holder = holders.find(theirs.name()); holder != holders.end()) {
                warn_of_holder(theirs, table_.records[holder->second]);
                continue;
            }
            theirs.displaced = theirs.displaced || occupied.contains(place_of(theirs));
            if (options_.paths_only) {
                theirs.reserved = !theirs.displaced;
                theirs.why = "imported from " + file_;
            }
            report_.changes.push_back(
                theirs.retired
                    ? theirs.name() + " is retired"
                    : fmt::format("{} is kept for {}", theirs.name(), describe_device(theirs)));
            table_.records.push_back(std::move(theirs));
        }
    }

    void warn_of_holder(const Record& theirs, const Record& ours) {
        if (!theirs.retired) {
            report_.warnings.push_back(fmt::format(
                "{}: {} is left out: {}{} is not known here, and the number {}", file_,
                theirs.name(), describe_device(theirs),
                theirs.identity.empty() || theirs.path.empty() ? "" : " (" + theirs.identity + ")",
                ours.retired ? "is retired" : "belongs to " + describe_device(ours)));
        }
    }

    // A driver keeps the majors that it has, since nodes made with mknod depend on them.
    void merge_majors() {
        for (const DriverMajors& theirs : incoming_.majors) {
            const std::string obstacle = obstacle_to(theirs);
            if (!obstacle.empty()) {
                report_.warnings.push_back(fmt::format("{}: the majors of {} are left out: {}",
                                                       file_, theirs.driver, obstacle));
            } else if (std::none_of(
                           table_.majors.begin(), table_.majors.end(),
                           [&](const auto& ours) { return ours.driver == theirs.driver; })) {
                table_.majors.push_back(theirs);
                report_.changes.push_back(theirs.driver + " has " + describe_majors(theirs));
            }
        }
    }

    [[nodiscard]] std::string obstacle_to(const DriverMajors& theirs) const {
        const auto usable = [](int major) {
            return major == no_major || (major >= first_major && major <= last_major);
        };
        if (!usable(theirs.block) || !usable(theirs.character) ||
            std::max(theirs.block, theirs.character) == no_major) {
            return fmt::format("persistent majors are from {} to {}", first_major, last_major);
        }
        for (const DriverMajors& ours : table_.majors) {
            if (ours.driver == theirs.driver) {
                return ours.block == theirs.block && ours.character == theirs.character
                           ? ""
                           : "it has others here";
            }
            // The module gives a number to one driver, for both kinds of node.
            const auto is_taken = [&](int major) {
                return major != no_major && (major == ours.block || major == ours.character);
            };
            if (is_taken(theirs.block) || is_taken(theirs.character)) {
                return ours.driver + " has one of them here";
            }
        }
        return {};
    }

    void merge_extras() {
        std::unordered_set<std::string> keys;
        for (const auto& extra : table_.extras) {
            keys.insert(extra.first);
        }
        for (auto& extra : incoming_.extras) {
            if (!keys.contains(extra.first)) {
                table_.extras.push_back(std::move(extra));
            }
        }
    }

    Table& table_;
    Table incoming_;
    const MergeOptions& options_;
    const std::string& file_;
    std::vector<size_t> partner_; // for each incoming record, ours
    std::vector<bool> matched_;   // for each of ours
    MergeReport report_;
};

} // namespace

void borrow_classes(FormatListing& listing, const Table& table) {
    std::unordered_multimap<std::string_view, const Record*> at_path;
    for (size_t index = 0; index < listing.origins.size(); ++index) {
        if (!listing.origins[index].class_guessed) {
            continue;
        }
        if (at_path.empty()) {
            at_path.emplace("", nullptr); // built only once, and only if it is needed
            for (const Record& ours : table.records) {
                if (is_placed(ours)) {
                    at_path.emplace(ours.path, &ours);
                }
            }
        }
        Record& theirs = listing.table.records[index];
        const auto [first, last] = at_path.equal_range(theirs.path);
        if (first != last && std::next(first) == last &&
            (theirs.driver.empty() || has_unknown_alias(theirs) ||
             theirs.driver == first->second->driver)) {
            theirs.class_name = first->second->class_name;
        }
    }
}

MergeReport merge_tables(Table& table, Table incoming, const MergeOptions& options) {
    return Merger(table, std::move(incoming), options).run();
}

} // namespace iotree
