// SPDX-License-Identifier: GPL-2.0
#include "kernel/trace.hpp"

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstdio>
#include <thread>

#include "base/json_output.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "emulation/finder.hpp"
#include "kernel/interruption.hpp"

namespace iotree {
namespace {

using TraceClock = std::chrono::steady_clock; // CLOCK_MONOTONIC, as the records are

constexpr uint32_t default_trace_entries = 16384;
constexpr std::chrono::milliseconds trace_interval{20};

struct TracedDevice {
    std::string spec;
    std::shared_ptr<const cf_trace_header> ring;
    TraceReader reader;
    std::map<uint64_t, uint64_t> started{}; // the times of requests in flight, by sequence
};

struct TraceEvent {
    cf_trace_record record;
    TracedDevice* device;
};

std::optional<uint64_t> take_latency(const TraceEvent& event) {
    auto& started = event.device->started;
    if (event.record.event == CF_TRACE_REQUEST) {
        started[event.record.sequence] = event.record.time_ns;
        // Those whose completions were overwritten would pile up.
        if (started.size() > event.device->ring->entries) {
            started.erase(started.begin());
        }
        return std::nullopt;
    }
    const auto request = started.extract(event.record.request);
    return request ? std::optional(event.record.time_ns - request.mapped()) : std::nullopt;
}

void print_event_json(const TraceEvent& event, std::optional<uint64_t> latency) {
    const cf_trace_record& record = event.record;
    const bool is_request = record.event == CF_TRACE_REQUEST;
    Json json{{"time_ns", record.time_ns},
              {"device", event.device->spec},
              {"event", is_request ? "request" : "completion"},
              {"request", is_request ? record.sequence : record.request},
              {"op", operation_name(record.op)},
              {"offset", record.offset},
              {"length", record.length}};
    if (is_request) {
        json["pid"] = record.pid;
    } else {
        json["status"] = record.status;
        json["result"] = describe_status(record.status);
        json["latency_ns"] = number_or_null(latency);
    }
    fmt::print("{}\n", as_one_line(json));
}

class Tracer {
public:
    Tracer(std::vector<TracedDevice> devices, const Arguments& arguments)
        : devices_(std::move(devices)), json_(arguments.has("--json")),
          errors_only_(arguments.has("--errors")),
          wanted_(arguments.number("--count", UINT64_MAX, UINT64_MAX)) {
        for (const TracedDevice& device : devices_) {
            width_ = std::max(width_, device.spec.size());
        }
        if (!json_) {
            print_row("TIME", "DEVICE", "EVENT", "OP", "OFFSET", "LENGTH", "DETAIL");
        }
    }

    // Returns whether there is more to wait for.
    bool print_news() {
        bool all_ended = true;
        std::vector<TraceEvent> events;
        for (TracedDevice& device : devices_) {
            all_ended = all_ended && device.reader.has_ended();
            std::vector<cf_trace_record> records;
            device.reader.read(records);
            for (const cf_trace_record& record : records) {
                events.push_back({record, &device});
            }
        }
        std::stable_sort(events.begin(), events.end(), [](const auto& a, const auto& b) {
            return a.record.time_ns < b.record.time_ns;
        });
        for (auto event = events.begin(); event != events.end() && wanted_ > 0; ++event) {
            print_event(*event);
        }
        return std::fflush(stdout) == 0 && !all_ended && wanted_ > 0;
    }

    void report_losses() const {
        for (const TracedDevice& device : devices_) {
            if (device.reader.lost() != 0) {
                log_warning(fmt::format("{}: {} records were overwritten unread; raise --entries",
                                        device.spec, device.reader.lost()));
            }
        }
    }

private:
    void print_event(const TraceEvent& event) {
        const cf_trace_record& record = event.record;
        const bool is_request = record.event == CF_TRACE_REQUEST;
        const auto latency = take_latency(event);
        if (errors_only_ && record.status == 0) {
            return;
        }
        wanted_ -= is_request ? 0 : 1;
        if (json_) {
            print_event_json(event, latency);
            return;
        }
        std::string detail =
            is_request ? fmt::format("pid {}", record.pid) : describe_status(record.status);
        if (latency) {
            detail += fmt::format(" after {:.3f} ms", static_cast<double>(*latency) / 1e6);
        }
        print_row(fmt::format("{:.6f}", static_cast<double>(record.time_ns) / 1e9),
                  event.device->spec, is_request ? "start" : "done", operation_name(record.op),
                  std::to_string(record.offset), std::to_string(record.length), detail);
    }

    void print_row(std::string_view time, std::string_view device, std::string_view event,
                   std::string_view operation, std::string_view offset, std::string_view length,
                   std::string_view detail) const {
        fmt::print("{:>14}  {:<{}}  {:<5}  {:<7}  {:>13}  {:>8}  {}\n", time, device, width_, event,
                   operation, offset, length, detail);
    }

    std::vector<TracedDevice> devices_;
    bool json_;
    bool errors_only_;
    uint64_t wanted_;
    size_t width_ = 6;
};

int run_trace(const Arguments& arguments) {
    const auto entries = std::bit_ceil(static_cast<uint32_t>(
        arguments.number("--entries", CF_TRACE_ENTRIES_MAX, default_trace_entries)));
    const std::chrono::seconds duration(arguments.number("--seconds", INT32_MAX, INT32_MAX));
    const Control control = Control::open();
    EmulatedFinder finder(control);
    const Interruption interruption;
    std::vector<TracedDevice> devices;
    for (const std::string& name : arguments.values("NAME")) {
        const Hardware hardware = finder.find(name);
        const auto ring = map_trace(control, hardware.iodn, entries);
        devices.push_back({hardware.spec, ring, TraceReader(ring.get())});
    }

    Tracer tracer(std::move(devices), arguments);
    const auto deadline = TraceClock::now() + duration;
    for (bool last = false; tracer.print_news() && !last;) {
        std::this_thread::sleep_for(trace_interval);
        last = interruption.requested() || TraceClock::now() >= deadline;
    }
    tracer.report_losses();
    return 0;
}

const CommandRegistration trace_command({
    .name = "trace",
    .summary = "print each request to emulated devices, and its completion",
    .description = "Prints each request to the named emulated devices, and each completion. It "
                   "runs until it is interrupted or the devices are removed. Offsets and lengths "
                   "are in bytes. Times are in seconds since boot.\n"
                   "The kernel records the events in a ring buffer for each device, so tracing "
                   "never delays a request. Records that are not read in time are overwritten. "
                   "Their number is reported at the end.",
    .operands = {{"NAME", "an emulated device", Count::some, Value::device}},
    .options = {{"-n,--count", "N", "stop after N completions (default: no limit)"},
                {"--seconds", "N", "stop after N seconds (default: no limit)"},
                {"--errors", "", "print only completions that failed"},
                {"--entries", "N",
                 "the number of records in each ring buffer, rounded up to a power of two (default "
                 "16384)"},
                {"--json", "", "print one JSON object on each line"}},
    .examples = {"iotree trace disk3", "iotree trace --errors --json disk3 tape0"},
    .run = run_trace,
    .live_only = true,
});

} // namespace
} // namespace iotree
