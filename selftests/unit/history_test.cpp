// SPDX-License-Identifier: GPL-2.0
// Random histories of plugging, moving, unplugging and rebooting, judged by who each device really
// is.
#include <algorithm>
#include <map>
#include <random>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "numbering/match.hpp"
#include "property.hpp"

namespace iotree {
namespace {

constexpr unsigned slot_count = 7;

enum class Tell { identity, partition_table, shared_identity, nothing };

struct Thing {
    Sighting seen;
    Tell tell;
};

std::vector<Thing> make_things() {
    std::vector<Thing> things;
    for (const char* class_name : {"disk", "lan", "serial"}) {
        const auto add = [&](Tell tell, std::string identity, std::string partition_table) {
            things.push_back({{.class_name = class_name,
                               .identity = std::move(identity),
                               .contents = Contents{std::move(partition_table)},
                               .reads_contents = class_name == std::string_view("disk")},
                              tell});
        };
        for (const std::string name : {"a", "b"}) {
            add(Tell::identity, "serial:" + name, "");
            add(Tell::shared_identity, "usb:twin", "");
            add(Tell::nothing, "", "");
            if (class_name == std::string_view("disk")) {
                add(Tell::partition_table, "", name);
            }
        }
    }
    return things;
}

class Machine {
public:
    explicit Machine(unsigned seed) : random_(seed) {}

    void step(unsigned choice) {
        const size_t which = choice / 8 % things_.size();
        Sighting& seen = things_[which].seen;
        const std::string slot = "/slot/" + std::to_string(choice / 256 % slot_count);
        const auto occupant = std::find_if(things_.begin(), things_.end(), [&](const Thing& thing) {
            return thing.seen.path == slot && thing.seen.class_name == seen.class_name;
        });
        const unsigned action = choice % 8;
        if (action == 0) {
            running_ = !running_; // what is done while it is off is all found by one boot pass
            for (Thing& thing : things_) {
                thing.seen.held.reset();
            }
        } else if (action <= 2) {
            seen.path.clear();
            seen.held.reset();
        } else if (occupant == things_.end() || !running_) {
            if (occupant != things_.end()) {
                occupant->seen.path = seen.path; // the two swap
            }
            seen.path = slot;
            seen.held.reset();
        }
        if (running_) {
            pass();
        }
    }

private:
    std::map<size_t, std::string> match_shuffled(Table& table) {
        std::vector<size_t> order;
        for (size_t which = 0; which < things_.size(); ++which) {
            if (!things_[which].seen.path.empty()) {
                order.push_back(which);
            }
        }
        std::shuffle(order.begin(), order.end(), random_);
        std::vector<const Sighting*> sightings;
        sightings.reserve(order.size());
        for (const size_t which : order) {
            sightings.push_back(&things_[which].seen);
        }
        const Matching matching = match_devices(table, sightings, options_);
        std::map<size_t, std::string> names;
        for (size_t at = 0; at < order.size(); ++at) {
            RC_ASSERT(matching.records[at] != no_record);
            names[order[at]] = table.records[matching.records[at]].name();
        }
        return names;
    }

    void pass() {
        const Table before = table_;
        Table reordered = table_;
        const auto names = match_shuffled(table_);
        RC_ASSERT(match_shuffled(reordered) == names);
        RC_ASSERT(reordered.same_content(table_));
        RC_ASSERT(!find_clash(table_.records));

        std::set<std::string> given;
        for (const auto& [which, name] : names) {
            RC_ASSERT(given.insert(name).second);
            judge(which, name, before.find(name));
        }
        for (const auto& [which, name] : names) {
            const Record& record = *table_.find(name);
            things_[which].seen.held = key_of(record);
            owners_[name] = which;
            last_names_[which] = name;
        }
        Table again = table_;
        RC_ASSERT(match_shuffled(again) == names);
        RC_ASSERT(again.same_content(table_));
    }

    void judge(size_t which, const std::string& name, const Record* was) {
        const Thing& thing = things_[which];
        const bool distinct = thing.tell == Tell::identity || thing.tell == Tell::partition_table;
        const auto last = last_names_.find(which);
        if (last != last_names_.end() &&
            (thing.seen.held || (distinct && owners_[last->second] == which))) {
            RC_ASSERT(name == last->second);
        }
        if (was == nullptr || owners_[name] == which) {
            return;
        }
        // The name has passed to another device.
        const Thing& old = things_[owners_[name]];
        const bool alike = old.tell == thing.tell && !distinct;
        const bool same_slot = was->path == thing.seen.path;
        const bool twin_not_yet_known =
            alike && thing.tell == Tell::shared_identity && !was->shared;
        const bool inherits = thing.seen.class_name == "lan" ||
                              (thing.seen.class_name == "serial" && old.tell != Tell::identity);
        // A blank disk may have gained a serial, as when a hypervisor is told to give it one.
        const bool gains = old.tell == Tell::nothing && thing.tell == Tell::identity;
        RC_ASSERT(twin_not_yet_known || (same_slot && (alike || inherits || gains)));
    }

    std::vector<Thing> things_ = make_things();
    MatchOptions options_{.policies = {{"disk", {Inheritance::never, true}},
                                       {"lan", {Inheritance::always}},
                                       {"serial", {Inheritance::if_anonymous}}}};
    Table table_;
    std::map<std::string, size_t> owners_;
    std::map<size_t, std::string> last_names_;
    std::mt19937 random_;
    bool running_ = false;
};

TEST(History, NamesStayDistinctKeepToPolicyAndIgnoreTheOrderOfEvents) {
    check_histories<Machine>(300, 200);
}

} // namespace
} // namespace iotree
