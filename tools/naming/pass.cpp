// SPDX-License-Identifier: GPL-2.0
#include "naming/pass.hpp"

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/run_paths.hpp"

namespace iotree {
namespace {

PassResult conclude(Transaction& transaction, const SessionOptions& options) {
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
                (options.probing != Probing::done_for_cards || entry.device()->is_interface())) {
                log_warning(fmt::format("{} at {} has no name, since its number cannot be stored",
                                        entry.device()->kernel_name, entry.device()->path));
            }
        }
    }
    return {transaction.stored().after_loss, transaction.triggered()};
}

} // namespace

PassResult run_pass(const SessionOptions& options) {
    Transaction transaction(Root(), options);
    if (options.occasion == Occasion::boot) {
        // From here on a new device is either seen by this pass or runs the allocator itself.
        remove_file(run_path::booting_flag);
    }
    transaction.number();
    return conclude(transaction, options);
}

void run_boot_pass_if(const std::function<bool(const Snapshot&)>& is_final) {
    const SessionOptions boot{.occasion = Occasion::boot};
    Transaction transaction(Root(), boot);
    if (!path_exists(run_path::booting_flag)) {
        return;
    }
    transaction.number();
    if (is_final(transaction.snapshot())) {
        remove_file(run_path::booting_flag);
        conclude(transaction, boot);
    }
}

} // namespace iotree
