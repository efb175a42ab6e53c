// SPDX-License-Identifier: GPL-2.0
#include "cli/entry_view.hpp"

#include <algorithm>
#include <set>

#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "discovery/classes.hpp"

namespace iotree {
namespace {

std::vector<std::string> links_of(const Entry& entry) {
    std::vector<std::string> links;
    std::set<std::string> seen; // the paths of a multipath disk have the same
    for (const std::string& name : entry.names()) {
        for (const Device* device : entry.devices) {
            for (const Node& node : device->nodes) {
                if (node.has_link() && seen.insert(node.link(name)).second) {
                    links.push_back(node.link(name));
                }
            }
        }
    }
    return links;
}

} // namespace

EntryView view_entry(const Entry& entry) {
    EntryView view;
    view.state = entry.state();
    if (const Record* record = entry.record) {
        view.name = record->name();
        view.class_name = record->class_name;
        view.driver = record->driver;
        view.model = record->model;
        view.identity = record->identity;
    } else {
        view.class_name = entry.device()->class_name;
        view.driver = entry.device()->driver;
        view.model = entry.device()->model;
        view.identity = entry.device()->identity;
    }
    if (view.identity.starts_with("emul:")) {
        view.spec = view.identity.substr(view.identity.find(':') + 1);
    }
    view.aliases = entry.aliases;
    view.links = links_of(entry);
    for (const Device* device : entry.devices) {
        view.paths.push_back(device->path);
        view.paths.insert(view.paths.end(), device->other_paths.begin(), device->other_paths.end());
        view.size = device->size;
        view.decided_by = view.decided_by != Basis::none ? view.decided_by : device->decided_by;
        for (const Node& node : device->nodes) {
            if (view.node == nullptr || (node.is_map && node.partition == 0)) {
                view.node = &node;
            }
        }
    }
    if (entry.devices.empty()) {
        view.paths.push_back(entry.record->path);
    } else {
        view.kernel_name =
            view.node != nullptr ? view.node->kernel_name : entry.device()->kernel_name;
    }
    return view;
}

Explainer::Explainer(const Root& root, const Snapshot& snapshot)
    : root_(root), table_(&snapshot.table()), options_(load_classes(root).match_options()),
      assessments_(assess_records(*table_, options_)), slots_(root.path("/sys")) {}

size_t Explainer::index_of(const Entry& entry) const {
    return static_cast<size_t>(entry.record - table_->records.data());
}

Basis Explainer::known_by(const Entry& entry) const {
    return entry.record != nullptr ? assessments_[index_of(entry)].known_by : Basis::none;
}

std::vector<Clue> Explainer::clues(const Entry& entry) const {
    const Evidence evidence = entry.record != nullptr
                                  ? assessments_[index_of(entry)].evidence
                                  : evidence_of(*entry.device(), options_.ignored);
    const auto remark = [](const Identifier& id) {
        return id.standing == Standing::shared    ? "seen on another device too"
               : id.standing == Standing::ignored ? "not its own; see iotree-ignored-ids(5)"
                                                  : "";
    };
    std::vector<Clue> clues;
    for (const Identifier& id : evidence.ids) {
        clues.push_back({Basis::identifier, id.text, "Identifier", remark(id)});
    }
    const Contents contents = evidence.contents.value_or(Contents());
    clues.push_back({Basis::contents, contents.partition_table, "Partition table", ""});
    clues.push_back({Basis::contents, contents.volume, "Volume", ""});
    if (evidence.carrier) {
        clues.push_back(
            {Basis::carrier, evidence.carrier->text, "Carrier", remark(*evidence.carrier)});
    }
    clues.push_back({Basis::product, evidence.product, "Product", ""});
    if (entry.state() != "retired") {
        clues.push_back({Basis::place,
                         entry.record != nullptr ? entry.record->path : entry.device()->path,
                         "Place", ""});
    }
    std::erase_if(clues, [](const Clue& clue) { return clue.value.empty(); });
    return clues;
}

Slot Explainer::slot(const Entry& entry) const {
    for (const Device* device : entry.devices) {
        if (auto found = slots_.slot_of(device->syspath)) {
            return std::move(*found);
        }
    }
    return {};
}

std::string Explainer::why(const Entry& entry) const {
    if (entry.record != nullptr) {
        const Record& record = *entry.record;
        if (record.reserved) {
            return "reserved for the first new device at this path";
        }
        return record.why.empty() ? "took the lowest free number when it was first seen"
                                  : record.why;
    }
    if (std::string reason = read_attribute(root_.path(run_path::why_unnamed)); !reason.empty()) {
        return "it has no number: " + reason;
    }
    if (entry.device()->awaits_probe) {
        return "it is waiting for udev to read what is on it";
    }
    return path_exists(root_.path(run_path::booting_flag))
               ? "it is waiting for the boot pass"
               : "it has not been numbered yet; run 'iotree scan'";
}

} // namespace iotree
