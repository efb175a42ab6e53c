// SPDX-License-Identifier: GPL-2.0
#include "naming/transaction.hpp"

#include <algorithm>
#include <unordered_map>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/run_paths.hpp"
#include "naming/initramfs.hpp"
#include "naming/interfaces.hpp"
#include "naming/name_index.hpp"
#include "naming/present_devices.hpp"
#include "naming/publish.hpp"
#include "naming/udev_files.hpp"
#include "store/lock.hpp"
#include "store/settings.hpp"
#include "store/store.hpp"

namespace iotree {

struct Transaction::State {
    State(const Root& tree, Mode chosen, Effect effect)
        : root(tree), mode(chosen), rules(rules_of(mode)), dry_run(effect == Effect::dry_run),
          lock(dry_run ? Fd() : lock_table(root)), signature(table_signature()), store(root),
          settings(load_settings(root)), classes(load_classes(root)),
          given_names(root.has_devices() ? read_given_names(root) : GivenNames()) {}

    [[nodiscard]] bool may_write() const { return !dry_run && rules.occasion != Occasion::early; }

    void report(std::string_view problem) {
        log_warning(problem);
        trouble = true;
    }

    // Runs something whose failure must not stop numbering.
    template <typename Work>
    void contain(const Work& work) {
        try {
            work();
        } catch (const std::exception& error) {
            report(sentence_for(error));
        }
    }

    void load();
    void face_loss();
    void adopt_edits();
    void drop_absent_provisional();
    void give_names(const Table& source);
    void fall_back_on_disk();
    void describe_for_udev();

    Root root;
    Mode mode;
    ModeRules rules;
    bool dry_run;
    Fd lock;
    std::string signature;
    Store store;
    Settings settings;
    Classes classes;
    GivenNames given_names; // as last published

    Table table;
    std::vector<DriverMajors> majors_at_start;
    std::set<std::string> expected;
    std::set<std::string> reserved; // by interfaces that are not ours
    std::vector<Device> devices;
    std::vector<size_t> records;                       // beside the devices
    std::unordered_map<std::string, size_t> record_at; // the same, by syspath
    GivenNames next_names;
    Publication publication;
    std::vector<Change> changes;
    std::vector<std::string> made_for_expected;
    std::string unwritable; // why nothing can be committed
    bool first_pass = mode == Mode::boot_pass && path_exists(run_path::booting_flag);
    bool still_probing = rules.announce_while_probing && root.is_live() && !dry_run &&
                         path_exists(run_path::booting_flag);
    bool edit_pending = false; // a view's file has an edit that only the boot pass can commit
    bool numbered = false;
    bool committed = false; // the table is as on disk
    bool trouble = false;
};

void Transaction::State::load() {
    if (store.is_lost() || store.table().after_loss) {
        face_loss();
        return;
    }
    trouble = store.first().state == CopyState::wrong_edit;
    if (may_write()) {
        try {
            const bool rewrites = !store.first().current || !store.second().current;
            store.repair();
            signature = rewrites ? table_signature() : signature;
        } catch (const Error& error) {
            unwritable = error.what();
            report(unwritable);
        }
    } else if (dry_run && !store.first().current && !store.table().records.empty()) {
        log_warning(store.first().problem);
    }
    table = store.table();
    adopt_edits();
    edit_pending = still_probing && !may_write() && !table.same_content(store.table());
}

// The boot pass starts a table for the classes that hold no data, so that the machine can be
// reached over its network and serial lines. It must not while the second copy may yet turn up.
void Transaction::State::face_loss() {
    table = store.table();
    table.after_loss = mode != Mode::replace_table;
    if (mode == Mode::replace_table || rules.occasion == Occasion::early) {
        return;
    }
    const bool may_start =
        mode == Mode::boot_pass && store.second().state != CopyState::unreachable;
    if (store.is_lost() && !may_start) {
        if (root.is_live() && may_write()) {
            update_file(run_path::why_unnamed, store.loss(), Durability::volatile_);
        }
        throw Error(store.loss());
    }
    log_error(store.loss());
    trouble = true;
}

void Transaction::State::adopt_edits() {
    for (const View& view : active_views()) {
        if (view.adopt_edits != nullptr) {
            contain([&] { view.adopt_edits(root, table); });
        }
    }
}

// The first boot after a reset may be a clone's, which has no use for the original's devices.
void Transaction::State::drop_absent_provisional() {
    const auto is_provisional = [](const Record& record) { return record.provisional; };
    if (std::none_of(table.records.begin(), table.records.end(), is_provisional)) {
        return;
    }
    Table scratch = table;
    for (const size_t index : match_present(scratch, devices, classes, Reach::known).records) {
        if (index != no_record) {
            table.records[index].provisional = false;
        }
    }
    std::erase_if(table.records, is_provisional);
}

void Transaction::State::give_names(const Table& source) {
    next_names.clear();
    record_at.clear();
    for (size_t index = 0; index < devices.size(); ++index) {
        if (records[index] != no_record) {
            const Record& record = source.records[records[index]];
            const Device& device = devices[index];
            record_at.emplace(device.syspath, records[index]);
            next_names[device.incarnation] = {.name = record.name(),
                                              .key = key_of(record),
                                              .syspath = device.syspath,
                                              .place = device.path,
                                              .contents = device.contents.value_or(
                                                  Contents{record.partition_table, record.volume}),
                                              .basis = device.decided_by};
        }
    }
}

// Nothing was committed, so only what is on disk may give names. Devices hold their records as
// they stand there, which is where the next transaction will look for them.
void Transaction::State::fall_back_on_disk() {
    table = edit_pending ? Table() : store.table();
    note_held(devices, given_names);
    const Reach reach = still_probing ? Reach::vouched : Reach::known;
    records = match_present(table, devices, classes, reach).records;
    give_names(store.table());
    changes.clear();
}

void Transaction::State::describe_for_udev() {
    std::vector<std::function<std::string(const Record&)>> describers;
    for (const View& view : active_views()) {
        if (view.udev_properties != nullptr) {
            contain([&] { describers.push_back(view.udev_properties(table)); });
        }
    }
    std::erase(describers, nullptr);
    const auto describe = [&](const Record& record, const AliasIndex& aliases) {
        std::string properties = udev_properties(record, aliases.of(record));
        for (const auto& describer : describers) {
            properties += describer(record);
        }
        return properties;
    };
    const AliasIndex present = index_aliases(table, devices, records);
    for (size_t index = 0; index < devices.size(); ++index) {
        if (records[index] != no_record) {
            next_names[devices[index].incarnation].properties =
                describe(table.records[records[index]], present);
        }
    }
    // The index names only a device that is where its record says.
    const AliasIndex recorded(table, recorded_occupants(table));
    write_name_index(table, signature,
                     [&](const Record& record) { return describe(record, recorded); });
}

Transaction::Transaction(const Root& root, Mode mode, Effect effect) {
    set_journal(root.is_live() && effect == Effect::real);
    state_ = std::make_unique<State>(root, mode, effect);
    if (mode == Mode::boot_pass || state_->rules.occasion == Occasion::command) {
        for (const auto* problems : {&state_->settings.problems, &state_->classes.problems}) {
            for (const std::string& problem : *problems) {
                state_->report(problem);
            }
        }
    }
    state_->load();
    state_->majors_at_start = state_->table.majors;
}

Transaction::~Transaction() = default;

Table& Transaction::table() {
    state_->committed = false;
    return state_->table;
}

const Table& Transaction::stored() const {
    return state_->store.table();
}

void Transaction::expect(const std::string& syspath) {
    state_->expected.insert(real_path(syspath));
}

void Transaction::number() {
    State& s = *state_;
    if (s.root.has_devices()) {
        s.devices = sight_devices(s.root, s.classes, s.expected);
        s.reserved = foreign_interface_names(s.root, s.given_names);
    }
    number_again();
}

void Transaction::number_again() {
    State& s = *state_;
    note_held(s.devices, s.numbered ? s.next_names : s.given_names);
    s.numbered = true;
    s.committed = false;
    if (s.rules.occasion == Occasion::early) {
        s.fall_back_on_disk();
        return;
    }
    if (s.first_pass) {
        s.drop_absent_provisional();
    }
    const size_t known = s.table.records.size();
    const auto cannot_wait = [&](const Device& device) {
        return s.expected.contains(device.syspath) ||
               (s.mode == Mode::network_cards && device.is_interface());
    };
    Matching matching =
        match_present(s.table, s.devices, s.classes, s.still_probing ? Reach::vouched : Reach::all,
                      s.reserved, cannot_wait);
    s.records = std::move(matching.records);
    s.changes.insert(s.changes.end(), matching.changes.begin(), matching.changes.end());
    for (size_t index = 0; index < s.devices.size(); ++index) {
        if (s.records[index] != no_record && s.records[index] >= known &&
            s.expected.contains(s.devices[index].syspath)) {
            s.made_for_expected.push_back(s.table.records[s.records[index]].name());
        }
    }
    s.give_names(s.table);
}

const Record* Transaction::record_of(const std::string& syspath) const {
    const State& s = *state_;
    const std::string resolved = real_path(syspath);
    const auto found = s.record_at.find(resolved);
    return found == s.record_at.end() ? nullptr : &s.table.records[found->second];
}

Snapshot Transaction::snapshot() const {
    std::vector<std::string> names;
    for (const Device& device : state_->devices) {
        names.push_back(name_given_to(state_->next_names, device.incarnation));
    }
    return {state_->table, state_->devices, names};
}

std::vector<std::string> Transaction::changes() const {
    // An edit between two calls of number() may have undone some.
    std::set<std::pair<std::string, std::string>> standing;
    for (const auto& [incarnation, given] : state_->next_names) {
        standing.emplace(given.name, given.key.path);
    }
    std::vector<std::string> sentences;
    for (const Change& change : state_->changes) {
        if (standing.erase({change.name, change.path}) != 0) {
            sentences.push_back(change.sentence);
        }
    }
    return sentences;
}

void Transaction::commit() {
    State& s = *state_;
    if (!s.may_write()) {
        return;
    }
    Table sorted = s.table;
    sorted.sort();
    if (s.store.is_lost() || !sorted.same_content(s.store.table())) {
        // A command rebuilds it by itself; a boot or a hotplug must not.
        const auto outdated = s.rules.occasion == Occasion::command
                                  ? std::set<std::string>()
                                  : names_outdated_in_initramfs(s.root, s.store.table(), sorted);
        try {
            if (!s.unwritable.empty()) {
                throw Error(s.unwritable);
            }
            s.store.commit(std::move(sorted));
        } catch (const Error& error) {
            s.unwritable = error.what();
            throw;
        }
        s.signature = table_signature();
        for (const std::string& sentence : changes()) {
            log_notice(sentence);
        }
        for (const std::string& name : outdated) {
            log_warning(fmt::format("{} has changed, and the boot needs it: rebuild the initramfs, "
                                    "as with 'update-initramfs -u'",
                                    name));
        }
        s.changes.clear();
    }
    s.committed = true;
    // Files that follow the table may be all that is left of a lost one.
    for (const View& view : active_views()) {
        if (view.committed != nullptr && !s.table.after_loss && s.unwritable.empty()) {
            s.contain([&] { view.committed(s.root, s.store.table()); });
        }
    }
}

void Transaction::publish() {
    State& s = *state_;
    if (!s.root.has_devices() || s.dry_run) {
        return;
    }
    if (!s.numbered) {
        s.devices = sight_devices(s.root, s.classes, s.expected);
    }
    if (!s.numbered || (!s.committed && s.rules.occasion != Occasion::early)) {
        s.fall_back_on_disk();
    }
    if (s.root.is_captured()) {
        write_given_names(s.next_names, s.root);
        return;
    }
    s.describe_for_udev();
    write_subsystem_flags(s.classes);
    const std::string reason = s.table.after_loss ? s.store.loss() : s.unwritable;
    if (reason.empty()) {
        remove_file(run_path::why_unnamed);
    } else {
        update_file(run_path::why_unnamed, reason, Durability::volatile_);
    }
    write_device_files(s.devices, s.next_names, s.still_probing);
    const Announce announce = s.still_probing
                                  ? s.rules.announce_while_probing.value_or(Announce::nothing)
                                  : s.rules.announce;
    s.publication =
        publish_names(s.devices, s.given_names, s.next_names, announce, s.settings.rename_lan);
    for (const std::string& problem : s.publication.problems) {
        s.report(problem);
    }
    s.given_names = s.next_names;

    std::optional<Snapshot> made;
    const LazySnapshot published = [&]() -> const Snapshot& {
        return made ? *made : made.emplace(snapshot());
    };
    for (const View& view : active_views()) {
        if (view.published != nullptr) {
            s.contain([&] { view.published(published, s.rules.occasion); });
        }
    }
}

void Transaction::withdraw() {
    State& s = *state_;
    std::set<std::string> made(s.made_for_expected.begin(), s.made_for_expected.end());
    std::erase_if(s.table.records,
                  [&](const Record& record) { return made.contains(record.name()); });
    s.table.majors = s.majors_at_start;
    s.expected.clear();
    s.made_for_expected.clear();
    number();
    commit();
    for (const Record& record : s.table.records) {
        made.erase(record.name());
    }
    for (const std::string& name : made) {
        log_notice(name + " is withdrawn: its device could not be configured");
    }
    publish();
}

const std::set<std::string>& Transaction::triggered() const {
    return state_->publication.triggered;
}

bool Transaction::had_trouble() const {
    return state_->trouble;
}

} // namespace iotree
