// SPDX-License-Identifier: GPL-2.0
// Random histories of disks that show more or less of themselves in each kind of slot, judged by a
// model that knows which disk is which.
#include <algorithm>
#include <array>
#include <map>
#include <random>

#include <fmt/core.h>
#include <rapidcheck.h>

#include "match_fixture.hpp"
#include "property.hpp"

namespace iotree {
namespace {

enum class Bay {
    plain,     // shows both identifiers
    no_wwn,    // as virtio does, with the serial cut short
    no_serial, // the WWN alone
    bare,      // neither
    counted,   // neither, and a serial of the slot
    dock,      // neither, and the dock's serial
};
constexpr std::array bays{Bay::plain, Bay::plain, Bay::no_wwn,  Bay::no_wwn,  Bay::no_serial,
                          Bay::bare,  Bay::bare,  Bay::counted, Bay::counted, Bay::dock};
constexpr size_t unplugged = bays.size();

struct Drive {
    std::string wwn;
    std::string serial;
    std::string contents;
    size_t bay = unplugged;
    std::optional<RecordKey> held{};
    std::string name{};
};

// What a drive shows in its bay, in the model's own terms.
struct Shown {
    std::string wwn;
    std::string serial;
    std::string contents;
    size_t bay = unplugged;
};

// What has been shown under one name since it was last inherited.
struct Account {
    size_t holder;
    Shown shown;
};

class DiskHistory {
public:
    explicit DiskHistory(unsigned seed) : random_(seed) {}

    void step(unsigned choice) {
        Drive& drive = drives_[choice / 16 % drives_.size()];
        const size_t bay = choice / 512 % bays.size();
        const auto occupant = std::ranges::find(drives_, bay, &Drive::bay);
        const unsigned action = choice % 16;
        if (action <= 2) {
            running_ = !running_;
            ++boots_;
            for (Drive& each : drives_) {
                each.held.reset();
            }
        } else if (action <= 5) {
            drive.bay = unplugged;
            drive.held.reset();
        } else if (action == 6) {
            drive.contents = fmt::format("made-{}", ++formats_);
        } else if (action == 7) {
            drive.contents = drives_[choice / 8192 % drives_.size()].contents;
        } else if (occupant == drives_.end() || !running_) {
            if (occupant != drives_.end()) {
                occupant->bay = drive.bay;
            }
            drive.bay = bay;
            drive.held.reset();
        }
        if (running_) {
            pass();
        }
    }

private:
    static Shown shown_by(const Drive& drive) {
        const Bay bay = bays.at(drive.bay);
        return {bay == Bay::plain || bay == Bay::no_serial ? drive.wwn : "",
                bay == Bay::plain || bay == Bay::no_wwn ? drive.serial : "", drive.contents,
                drive.bay};
    }

    [[nodiscard]] Sighting sight(const Drive& drive) const {
        const Shown shown = shown_by(drive);
        const Bay bay = bays.at(drive.bay);
        std::vector<std::string> ids;
        if (!shown.wwn.empty()) {
            ids.push_back("wwn:naa.5" + shown.wwn);
        }
        if (!shown.serial.empty()) {
            ids.push_back("serial:" + shown.serial.substr(0, bay == Bay::no_wwn ? 20 : 40));
        }
        if (bay == Bay::counted) {
            ids.push_back(fmt::format("serial:QM{}", (drive.bay + boots_) % 3));
        }
        Sighting seen = disk_at(fmt::format("/bay/{}", drive.bay), "", shown.contents);
        if (bay == Bay::dock) {
            seen.identity = seen.carrier = "usb:1:1:DOCK/lun0";
        } else if (!ids.empty()) {
            seen.identity = ids[0];
            seen.other_ids.assign(ids.begin() + 1, ids.end());
        }
        seen.held = drive.held;
        return seen;
    }

    std::map<size_t, std::string> match_shuffled(Table& table) {
        std::map<const Sighting*, size_t> drive_of;
        std::vector<Sighting> seen(drives_.size());
        std::vector<const Sighting*> sightings;
        for (size_t which = 0; which < drives_.size(); ++which) {
            if (drives_[which].bay != unplugged) {
                seen[which] = sight(drives_[which]);
                drive_of[sightings.emplace_back(&seen[which])] = which;
            }
        }
        std::shuffle(sightings.begin(), sightings.end(), random_);
        const Matching matching = match_devices(table, sightings, usual_options());
        std::map<size_t, std::string> names;
        for (size_t at = 0; at < sightings.size(); ++at) {
            RC_ASSERT(matching.records[at] != no_record);
            names[drive_of[sightings[at]]] = table.records[matching.records[at]].name();
        }
        return names;
    }

    void pass() {
        Table reordered = table_;
        const auto names = match_shuffled(table_);
        RC_ASSERT(match_shuffled(reordered) == names);
        RC_ASSERT(reordered.same_content(table_));
        RC_ASSERT(!find_clash(table_.records));
        std::set<std::string> given;
        for (const auto& [which, name] : names) {
            const Shown shown = shown_by(drives_[which]);
            RC_LOG() << fmt::format("{}: drive {} in bay {} ({}) is {}\n", passes_, which,
                                    shown.bay, shown.contents, name);
            RC_ASSERT(given.insert(name).second);
            RC_ASSERT(!drives_[which].held || name == drives_[which].name);
            RC_ASSERT(may_have(which, name));
            RC_ASSERT(accounts_.contains(name) || table_.find(name)->interim ||
                      !is_recognisable(which));
        }
        for (const auto& [which, name] : names) {
            drives_[which].held = key_of(*table_.find(name));
            drives_[which].name = name;
            note(which, name);
        }
        ++passes_;
        Table again = table_;
        RC_ASSERT(match_shuffled(again) == names);
        RC_ASSERT(again.same_content(table_));
    }

    static bool ids_differ(const Shown& a, const Shown& b) {
        return !agree_if_known(a.wwn, b.wwn) || !agree_if_known(a.serial, b.serial);
    }

    [[nodiscard]] bool is_alone_with(size_t which, std::string Drive::*member) const {
        const std::string& value = drives_[which].*member;
        return !value.empty() && std::ranges::count(drives_, value, member) == 1;
    }

    // Whether nothing tells the drive from the one that had the name.
    [[nodiscard]] bool may_have(size_t which, const std::string& name) const {
        const auto found = accounts_.find(name);
        if (found == accounts_.end() || found->second.holder == which) {
            return true;
        }
        const Shown& was = found->second.shown;
        const Shown now = shown_by(drives_[which]);
        const bool same_contents = was.contents == now.contents;
        if (ids_differ(was, now)) {
            return same_contents && !now.contents.empty() && was.bay == now.bay; // restored
        }
        // It has come back to a stand-in's name; or it is a twin, which looks like a reformatting.
        const bool same_id = (!now.wwn.empty() && now.wwn == was.wwn) ||
                             (!now.serial.empty() && now.serial == was.serial);
        return same_id || (same_contents && (!now.contents.empty() || was.bay == now.bay));
    }

    // Whether it shows something that only it has, and that it has shown under a name before.
    [[nodiscard]] bool is_recognisable(size_t which) const {
        const Shown now = shown_by(drives_[which]);
        if ((!now.wwn.empty() && !is_alone_with(which, &Drive::wwn) && now.serial.empty()) ||
            (!now.serial.empty() && !is_alone_with(which, &Drive::serial))) {
            return false; // until it has been seen beside its twin, it may be taken for that
        }
        return std::ranges::any_of(accounts_, [&](const auto& entry) {
            const std::string& name = entry.first;
            const Account& account = entry.second;
            if (account.holder != which || passed_on_.contains(name) ||
                table_.find(name)->retired || table_.find(name)->interim) {
                return false;
            }
            const auto same = [&](std::string Drive::*own, std::string Shown::*member) {
                return is_alone_with(which, own) && !(now.*member).empty() &&
                       now.*member == account.shown.*member &&
                       names_with_.at(now.*member).size() == 1;
            };
            // A serial that virtio may have cut does not outweigh new contents.
            return !is_anothers_now(name, which) &&
                   (same(&Drive::wwn, &Shown::wwn) ||
                    (same(&Drive::serial, &Shown::serial) && now.serial.size() <= 20) ||
                    same(&Drive::contents, &Shown::contents));
        });
    }

    // Whether a present twin or copy could lay claim to the name too.
    [[nodiscard]] bool is_anothers_now(const std::string& name, size_t which) const {
        for (size_t other = 0; other < drives_.size(); ++other) {
            if (other != which && drives_[other].bay != unplugged && may_have(other, name)) {
                return true;
            }
        }
        return false;
    }

    void note(size_t which, const std::string& name) {
        const Shown now = shown_by(drives_[which]);
        Account& account = accounts_.try_emplace(name, Account{which, now}).first->second;
        if (account.holder != which) {
            passed_on_.insert(name);
        }
        Shown& was = account.shown;
        const bool has_id = !was.wwn.empty() || !was.serial.empty();
        const bool vouched = (!now.wwn.empty() && now.wwn == was.wwn) ||
                             (!now.serial.empty() && now.serial == was.serial);
        if (ids_differ(was, now)) {
            was = now;
        } else if (vouched || !has_id) {
            was.wwn = now.wwn.empty() ? was.wwn : now.wwn;
            was.serial = now.serial.empty() ? was.serial : now.serial;
        }
        was.contents = now.contents;
        was.bay = now.bay;
        account.holder = which;
        for (const std::string& value : {now.wwn, now.serial, now.contents}) {
            names_with_[value].insert(name);
        }
    }

    std::vector<Drive> drives_{
        {"001", "SERIAL-0001", "one"},
        {"002", "SERIAL-0002-that-is-too-long-for-virtio", ""},
        {"777", "BATCH-00001", "three"}, // one WWN for the batch
        {"777", "BATCH-00002", ""},
        {"", "ALWAYS-THE-SAME", "five"},
        {"", "ALWAYS-THE-SAME", "six"},
        {"", "", "seven"},
        {"", "", ""},
        {"", "", ""},
    };
    Table table_;
    std::map<std::string, Account> accounts_;
    std::set<std::string> passed_on_;
    std::map<std::string, std::set<std::string>>
        names_with_; // under which each value has been shown
    std::mt19937 random_;
    unsigned boots_ = 0;
    unsigned formats_ = 0;
    unsigned passes_ = 0;
    bool running_ = false;
};

TEST(History, NoNameReachesAnotherDiskWhileAnyEvidenceTellsThemApart) {
    check_histories<DiskHistory>(300, 150);
}

} // namespace
} // namespace iotree
