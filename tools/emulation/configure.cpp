// SPDX-License-Identifier: GPL-2.0
#include "emulation/configure.hpp"

#include <algorithm>
#include <numeric>

#include <iotree/status.h>

#include "base/file.hpp"
#include "base/log.hpp"
#include "base/run_paths.hpp"
#include "boot/steps.hpp"
#include "discovery/nodes.hpp"
#include "discovery/udev_events.hpp"
#include "emulation/free_addresses.hpp"
#include "emulation/majors.hpp"
#include "emulation/plug_batch.hpp"
#include "kernel/drivers.hpp"
#include "kernel/interruption.hpp"
#include "kernel/models.hpp"
#include "kernel/module.hpp"
#include "naming/transaction.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

// Counted from the last name that appeared, so that it suits a batch of any size.
constexpr std::chrono::seconds naming_patience{120};

struct AwaitedLink {
    std::string path;
    Node node;

    [[nodiscard]] bool is_there() const { return leads_to(path, node); }
};

void await_links(const std::vector<AwaitedLink>& links) {
    auto next = links.begin();
    const auto all_there = [&] {
        next = std::find_if_not(next, links.end(), std::mem_fn(&AwaitedLink::is_there));
        return next == links.end();
    };
    for (auto before = next; !wait_for_udev(all_there, naming_patience); before = next) {
        if (next == before) {
            fail("the device is configured, but udev did not make {} in {} seconds; "
                 "'iotree check' may tell why",
                 next->path, naming_patience.count());
        }
    }
}

// A new number must come after those of the boot pass, or no two first boots would agree.
void let_boot_pass_number_first(const MachineDefinition& machine) {
    if (!path_exists(run_path::booting_flag)) {
        return;
    }
    const Table table = Store(Root()).table();
    std::set<std::string> identities;
    for (const Record& record : table.records) {
        identities.insert(record.retired ? "" : record.identity);
    }
    if (awaits_first_numbering(table) ||
        std::ranges::any_of(machine.devices, [&](const auto& device) {
            return !identities.contains("emul:" + device.spec);
        })) {
        finish_boot_pass();
    }
}

// One call of configure_devices().
class Configuration {
public:
    Configuration(const Control& control, ConfigureOptions options)
        : control_(&control), options_(std::move(options)),
          batch_(control, options_.keep_existing) {}

    void run(const MachineDefinition& machine) {
        Transaction transaction(Root(), Mode::configure);
        const Interruption interruption;
        try {
            plug(machine, interruption);
            plug_at_free_addresses(machine, transaction.table(), interruption);
            load_chosen_drivers();
            number(transaction);
            bind(transaction, interruption);
        } catch (const Error&) {
            batch_.undo_all();
            withdraw(transaction);
            throw;
        }
        // The nodes exist only now.
        transaction.number();
        keep_addresses_asked_for(machine, transaction);
        transaction.commit();
        transaction.publish();
        collect(transaction.snapshot());
    }

    [[nodiscard]] const std::vector<ConfiguredDevice>& devices() const { return devices_; }

    void wait() const {
        // udev would take away the link of the device's last life just after we had seen it.
        if (has_stale_link_) {
            settle_udev(naming_patience);
        }
        await_links(links_);
    }

    // Returns false for a failure that is to be lived with.
    template <typename Step>
    bool attempt(const Step& step) const {
        try {
            step();
            return true;
        } catch (const Error& error) {
            if (!options_.keep_going) {
                throw;
            }
            log_error(error.what());
            return false;
        }
    }

private:
    void plug(const MachineDefinition& machine, const Interruption& interruption) {
        for (const auto& profile : machine.profiles) {
            attempt([&] { batch_.define_profile(profile.first, profile.second); });
        }
        // Controllers go first, lest a unit plug in a plain one where options are given further on.
        const auto depth = [&](size_t index) {
            const std::string& spec = machine.devices[index].spec;
            return std::count(spec.begin(), spec.end(), '(');
        };
        std::vector<size_t> order(machine.devices.size());
        std::iota(order.begin(), order.end(), 0);
        std::erase_if(order,
                      [&](size_t index) { return is_bare_mnemonic(machine.devices[index].spec); });
        std::stable_sort(order.begin(), order.end(),
                         [&](size_t a, size_t b) { return depth(a) < depth(b); });
        // A device may name another that comes later, as a serial line does its peer.
        std::vector<size_t> postponed;
        for (const size_t index : order) {
            interruption.check();
            attempt([&] {
                try {
                    item_of_request_[index] = batch_.plug(machine.devices[index]);
                } catch (const Refusal& refusal) {
                    if (refusal.status() != IOT_ENXIO_NOT_CONFIGURED) {
                        throw;
                    }
                    postponed.push_back(index);
                }
            });
        }
        for (const size_t index : postponed) {
            attempt([&] { item_of_request_[index] = batch_.plug(machine.devices[index]); });
        }
    }

    // After the others, so as to take no address that one of them asks for.
    void plug_at_free_addresses(const MachineDefinition& machine, const Table& table,
                                const Interruption& interruption) {
        for (size_t index = 0; index < machine.devices.size(); ++index) {
            if (!is_bare_mnemonic(machine.devices[index].spec)) {
                continue;
            }
            interruption.check();
            attempt([&] {
                if (!free_addresses_) {
                    free_addresses_.emplace(*control_, table);
                }
                DeviceDefinition device = machine.devices[index];
                device.spec = free_addresses_->take(device.spec);
                item_of_request_[index] = batch_.plug(device);
            });
        }
    }

    // Only the plugged device tells, since the option may come from a profile.
    void load_chosen_drivers() {
        for (const PlugBatch::Item& item : batch_.items()) {
            const std::string name = item.needs_binding ? chosen_driver(item.parsed.syspath) : "";
            if (options_.load_driver && is_bare_mnemonic(name) && !loaded_driver(name)) {
                options_.load_driver(name);
            }
        }
    }

    void keep_addresses_asked_for(const MachineDefinition& machine, Transaction& transaction) {
        for (const auto& [request, index] : item_of_request_) {
            const Record* record = transaction.record_of(batch_.items()[index].parsed.syspath);
            if (record != nullptr && is_lent(*record) &&
                !is_bare_mnemonic(machine.devices[request].spec)) {
                end_lending(*transaction.table().find(record->name()));
            }
        }
    }

    void number(Transaction& transaction) {
        const std::vector<Model> models = list_models(*control_);
        for (PlugBatch::Item& item : batch_.items()) {
            item.parsed.syspath = real_path(item.parsed.syspath);
            if (item.needs_binding) {
                transaction.expect(item.parsed.syspath);
            }
        }
        transaction.number();
        if (free_addresses_) {
            free_addresses_->mark_as_lent(transaction.table());
        }
        MajorChooser chooser(transaction.table());
        for (const PlugBatch::Item& item : batch_.items()) {
            if (item.needs_binding) {
                majors_[item.parsed.iodn] = chooser.major_for(
                    find_model(models, item.parsed.mnemonic), chosen_driver(item.parsed.syspath));
            }
        }
        has_numbered_ = true;
        transaction.commit();
        // With the names out before the nodes, udev starts no process to name them.
        transaction.publish();
    }

    void bind(const Transaction& transaction, const Interruption& interruption) {
        for (PlugBatch::Item& item : batch_.items()) {
            interruption.check();
            if (item.needs_binding && !attempt([&] { bind_one(transaction, item); })) {
                batch_.undo(item);
            }
        }
    }

    void bind_one(const Transaction& transaction, PlugBatch::Item& item) {
        try {
            const Record* record = transaction.record_of(item.parsed.syspath);
            if (record == nullptr) {
                fail("{} was given no number; 'iotree check' may tell why", item.parsed.spec);
            }
            has_stale_link_ = has_stale_link_ || path_exists(Node().link(record->name()));
            const uint32_t major = majors_[item.parsed.iodn];
            const uint32_t in_use =
                bind_driver(*control_, item.parsed.iodn, major, major != 0 ? record->instance : 0);
            item.bound_here = true;
            if (major == 0 && in_use != 0) {
                log_warning(fmt::format("the major and minor of {} are not persistent: its driver "
                                        "is neither called {} nor registered with the model",
                                        item.parsed.spec, item.parsed.mnemonic));
            }
        } catch (const Error& error) {
            throw Error(with_origin(item.origin, error.what()));
        }
    }

    // The first failure is the one to report.
    void withdraw(Transaction& transaction) const {
        try {
            if (has_numbered_) {
                transaction.withdraw();
            }
        } catch (const Error& error) {
            log_notice(fmt::format("cannot withdraw the new records: {}", error.what()));
        }
    }

    void collect(const Snapshot& snapshot) {
        const bool has_links = udev_is_running();
        for (const auto& request : item_of_request_) {
            const PlugBatch::Item& item = batch_.items()[request.second];
            const Entry* entry = snapshot.emulated(item.parsed.spec);
            if (!item.failed && entry != nullptr && entry->record != nullptr) {
                collect_one(*entry, has_links);
            }
        }
    }

    void collect_one(const Entry& entry, bool has_links) {
        ConfiguredDevice device{entry.device()->spec, entry.record->name(), {}};
        for (const Node& node : entry.device()->nodes) {
            if (device.path.empty()) {
                device.path = has_links ? node.link(device.name) : node.devnode;
            }
            if (has_links) {
                links_.push_back({node.link(device.name), node});
            }
        }
        devices_.push_back(std::move(device));
    }

    const Control* control_;
    ConfigureOptions options_;
    PlugBatch batch_;
    std::optional<FreeAddresses> free_addresses_;
    std::map<size_t, size_t> item_of_request_;
    std::map<uint32_t, uint32_t> majors_; // by IODN
    bool has_numbered_ = false;
    bool has_stale_link_ = false;
    std::vector<ConfiguredDevice> devices_;
    std::vector<AwaitedLink> links_;
};

} // namespace

std::vector<ConfiguredDevice> configure_devices(const MachineDefinition& machine,
                                                const ConfigureOptions& options) {
    const Control control = Control::open_loading_module();
    Configuration configuration(control, options);
    for (const std::string& module : machine.modules) {
        configuration.attempt([&] { load_module(module); });
    }
    let_boot_pass_number_first(machine);
    configuration.run(machine);
    if (options.wait) {
        configuration.wait();
    }
    return configuration.devices();
}

} // namespace iotree
