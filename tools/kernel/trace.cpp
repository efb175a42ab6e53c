// SPDX-License-Identifier: GPL-2.0
#include "kernel/trace.hpp"

#include <atomic>

#include <sys/mman.h>

namespace iotree {
namespace {

// Not std::atomic_ref, which cannot refer to a const object.
template <typename Word>
Word load_acquire(const Word& word) {
    return __atomic_load_n(&word, __ATOMIC_ACQUIRE);
}

} // namespace

TraceReader::TraceReader(const cf_trace_header* header) : header_(header) {
    if (header->version != CF_TRACE_VERSION || header->record_size < sizeof(cf_trace_record) ||
        header->entries == 0) {
        fail("the module writes version {} of the trace, and this program reads version {}",
             header->version, CF_TRACE_VERSION);
    }
}

bool TraceReader::copy(uint64_t sequence, cf_trace_record& record) const {
    const uint64_t slot = (sequence - 1) % header_->entries;
    const void* place = static_cast<const char*>(static_cast<const void*>(header_)) +
                        header_->records_offset + slot * header_->record_size;
    const auto* shared = static_cast<const cf_trace_record*>(place);
    if (load_acquire(shared->sequence) != sequence) {
        return false;
    }
    record = *shared;
    std::atomic_thread_fence(std::memory_order_acquire);
    return load_acquire(shared->sequence) == sequence;
}

void TraceReader::read(std::vector<cf_trace_record>& records) {
    const uint64_t head = load_acquire(header_->head);
    if (head - done_ > header_->entries) {
        lost_ += head - done_ - header_->entries;
        done_ = head - header_->entries;
    }
    while (done_ < head) {
        if (cf_trace_record record{}; copy(++done_, record)) {
            records.push_back(record);
        } else {
            ++lost_;
        }
    }
}

bool TraceReader::has_ended() const {
    return (load_acquire(header_->flags) & CF_TRACE_ENDED) != 0;
}

std::shared_ptr<const cf_trace_header> map_trace(const Control& control, uint32_t iodn,
                                                 uint32_t entries) {
    cf_buff call{};
    call.iodn = iodn;
    call.opts = ADD_IODN;
    call.entries = entries;
    control.call(CFBUFF, &call);
    const size_t length = call.map_length;
    void* ring = ::mmap(nullptr, length, PROT_READ, MAP_SHARED, control.fd(),
                        static_cast<off_t>(call.map_offset));
    if (ring == MAP_FAILED) {
        fail_errno("cannot map the trace ring");
    }
    return {static_cast<cf_trace_header*>(ring),
            [length](cf_trace_header* header) { ::munmap(header, length); }};
}

} // namespace iotree
