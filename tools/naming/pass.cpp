// SPDX-License-Identifier: GPL-2.0
#include "naming/pass.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/run_paths.hpp"

namespace iotree {
namespace {

PassResult conclude(Transaction& transaction, Mode mode) {
    std::string failure;
    try {
        transaction.commit();
    } catch (const Error& error) {
        failure = error.what();
    }
    transaction.publish();
    if (!failure.empty()) {
        log_warning(failure + "; known devices keep their names");
        const Snapshot snapshot = transaction.snapshot();
        for (const Entry& entry : snapshot.entries()) {
            if (entry.record == nullptr &&
                (mode != Mode::network_cards || entry.device()->is_interface())) {
                log_warning(fmt::format("{} at {} has no name, since its number cannot be stored",
                                        entry.device()->kernel_name, entry.device()->path));
            }
        }
    }
    return {transaction.stored().after_loss, transaction.triggered()};
}

} // namespace

PassResult run_pass(Mode mode) {
    Transaction transaction(Root(), mode);
    if (mode == Mode::boot_pass) {
        // From here on a new device is either seen by this pass or runs the allocator itself.
        remove_file(run_path::booting_flag);
    }
    transaction.number();
    return conclude(transaction, mode);
}

Mode mode_for_event() {
    return path_exists(run_path::booting_flag) ? Mode::during_coldplug : Mode::hotplug;
}

void run_boot_pass_if(const std::function<bool(const Snapshot&)>& is_final) {
    Transaction transaction(Root(), Mode::boot_pass);
    if (!path_exists(run_path::booting_flag)) {
        return;
    }
    transaction.number();
    if (is_final(transaction.snapshot())) {
        remove_file(run_path::booting_flag);
        conclude(transaction, Mode::boot_pass);
    }
}

} // namespace iotree
