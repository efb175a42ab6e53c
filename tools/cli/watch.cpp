// SPDX-License-Identifier: GPL-2.0
#include "cli/watch.hpp"

#include <array>
#include <csignal>
#include <set>

#include <poll.h>
#include <sys/inotify.h>

#include "base/columns.hpp"
#include "base/error.hpp"
#include "base/file.hpp"
#include "base/run_paths.hpp"
#include "base/strings.hpp"
#include "cli/entry_view.hpp"
#include "discovery/classes.hpp"
#include "discovery/udev_events.hpp"
#include "store/store.hpp"

namespace iotree {
namespace {

constexpr std::chrono::milliseconds pause_that_ends_a_burst{200};
constexpr std::chrono::seconds longest_burst{3};

// Wakes when the listing may have changed.
class ChangeAlarm {
public:
    explicit ChangeAlarm(const std::set<std::string>& subsystems)
        : events_(subsystems), files_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
        if (!files_) {
            fail_errno("cannot watch the table");
        }
        // The names of controllers and network cards change with no event.
        for (const std::string& folder :
             {run_path::top, directory_of(std::string(first_copy_path))}) {
            if (::inotify_add_watch(files_.get(), folder.c_str(), IN_MOVED_TO) < 0 &&
                errno != ENOENT) {
                fail_errno("cannot watch {}", folder);
            }
        }
    }

    // Returns once for a whole burst; false if the output has been closed.
    bool wait() {
        while (!poll_once(-1) && !is_unread_) {
        }
        const auto deadline = std::chrono::steady_clock::now() + longest_burst;
        // While udev is busy, a new device may be about to get its name.
        while (!is_unread_ && std::chrono::steady_clock::now() < deadline &&
               (poll_once(static_cast<int>(pause_that_ends_a_burst.count())) || udev_is_busy())) {
        }
        return !is_unread_;
    }

private:
    // Returns whether anything came.
    bool poll_once(int timeout_ms) {
        std::array<pollfd, 3> sources{
            {{events_.descriptor(), POLLIN, 0}, {files_.get(), POLLIN, 0}, {STDOUT_FILENO, 0, 0}}};
        if (::poll(sources.data(), sources.size(), timeout_ms) < 0 && errno != EINTR) {
            fail_errno("cannot wait for devices");
        }
        is_unread_ = sources[2].revents != 0;
        events_.discard();
        std::array<char, 4096> notices{};
        while (::read(files_.get(), notices.data(), notices.size()) > 0) {
        }
        return sources[0].revents != 0 || sources[1].revents != 0;
    }

    UdevMonitor events_;
    Fd files_;
    bool is_unread_ = false;
};

// A present device, in a form that outlasts it.
struct Watched {
    std::vector<std::string> incarnations; // of its paths
    std::vector<std::string> names;        // ours and the kernel's: a difference is a change
    Row cells;
    std::string json;
};

std::vector<Watched> read_watched(const std::string& class_name, bool as_json) {
    const Snapshot snapshot = read_snapshot({});
    const Explainer explainer({}, snapshot);
    std::vector<Watched> all;
    for (const Entry& entry : snapshot.entries()) {
        const EntryView view = view_entry(entry);
        if (entry.devices.empty() || (!class_name.empty() && view.class_name != class_name)) {
            continue;
        }
        Watched& watched = all.emplace_back(
            Watched{.incarnations = {},
                    .names = entry.names(),
                    .cells = {view.name, view.kernel_name,
                              view.size != 0 ? format_size(view.size) : "", view.model,
                              join(view.aliases, ","), explainer.slot(entry).name, view.paths[0]},
                    .json = as_json ? entry_as_json_line(entry, explainer) : ""});
        watched.names.push_back(view.kernel_name);
        for (const Device* device : entry.devices) {
            watched.incarnations.push_back(view.class_name + ' ' + device->incarnation);
        }
    }
    return all;
}

using WatchEvents = std::vector<std::pair<std::string, const Watched*>>;

// Removals come first, so that a replug reads in the order in which it happened.
WatchEvents events_between(const std::vector<Watched>& before, const std::vector<Watched>& now) {
    std::map<std::string, const Watched*> by_incarnation;
    for (const Watched& device : before) {
        for (const std::string& incarnation : device.incarnations) {
            by_incarnation.emplace(incarnation, &device);
        }
    }
    WatchEvents news;
    std::set<const Watched*> stayed;
    for (const Watched& device : now) {
        const auto known =
            std::ranges::find_if(device.incarnations, [&](const std::string& incarnation) {
                return by_incarnation.contains(incarnation);
            });
        const Watched* was = known != device.incarnations.end() ? by_incarnation[*known] : nullptr;
        if (was == nullptr || !stayed.insert(was).second) {
            news.emplace_back("add", &device);
        } else if (was->names != device.names || was->incarnations != device.incarnations) {
            news.emplace_back("change", &device);
        }
    }
    WatchEvents events;
    for (const Watched& device : before) {
        if (!stayed.contains(&device)) {
            events.emplace_back("remove", &device);
        }
    }
    events.insert(events.end(), news.begin(), news.end());
    return events;
}

// A table that is printed a few rows at a time. Its columns only ever widen.
class WatchTable {
public:
    std::string format(const WatchEvents& events) {
        std::vector<Row> rows{widest_};
        if (!std::exchange(has_heading_, true)) {
            rows.push_back({"EVENT", "NAME", "KERNEL", "SIZE", "MODEL", "ALIAS", "SLOT", "PATH"});
        }
        for (const auto& [event, device] : events) {
            Row& row = rows.emplace_back(Row{event});
            for (const std::string& cell : device->cells) {
                row.push_back(cell.empty() ? "-" : cell);
            }
            for (size_t column = 0; column < row.size(); ++column) {
                if (printable(row[column]).size() > widest_[column].size()) {
                    widest_[column].assign(printable(row[column]).size(), '.');
                }
            }
        }
        const std::string text = format_columns(rows);
        return text.substr(text.find('\n') + 1);
    }

private:
    // Room for a usual device, so that its row lines up with those before it.
    Row widest_{"present",  "serial10", "nvme10n1", "999.9G", "A model's long name.",
                "an-alias", "Slot 10",  ""};
    bool has_heading_ = false;
};

// False if nobody reads them.
bool print_events(const WatchEvents& events, WatchTable& table, bool as_json) {
    std::string text = as_json ? "" : table.format(events);
    for (const auto& [event, device] : events) {
        text += as_json ? event_as_json(event, device->json) : "";
    }
    try {
        write_all(STDOUT_FILENO, "the output", text);
    } catch (const SystemError& error) {
        if (error.code() != EPIPE) {
            throw;
        }
        return false;
    }
    return true;
}

// Throws if there is no such class, whose devices would be waited for in vain.
std::set<std::string> subsystems_to_watch(const std::string& class_name) {
    std::set<std::string> subsystems{"iotree"};
    std::vector<std::string> known{"board"}; // emulated devices need no class file
    for (const DeviceClass& kind : load_classes({}).list) {
        known.push_back(kind.name);
        for (const MatchRule& rule : kind.rules) {
            if (class_name.empty() || kind.name == class_name) {
                subsystems.insert(rule.subsystem);
            }
        }
    }
    if (!class_name.empty() && std::ranges::count(known, class_name) == 0 &&
        std::ranges::count(read_table({}).records, class_name, &Record::class_name) == 0) {
        fail("there is no class '{}'{}", class_name, suggestion(class_name, known));
    }
    return subsystems;
}

} // namespace

void watch_devices(const std::string& class_name, bool as_json) {
    std::ignore = std::signal(SIGPIPE, SIG_IGN);
    // Before the first reading, so that nothing falls between the two.
    ChangeAlarm alarm(subsystems_to_watch(class_name));
    WatchTable table;
    std::vector<Watched> devices = read_watched(class_name, as_json);
    WatchEvents present;
    for (const Watched& device : devices) {
        present.emplace_back("present", &device);
    }
    for (bool is_read = print_events(present, table, as_json); is_read && alarm.wait();) {
        std::vector<Watched> now = read_watched(class_name, as_json);
        is_read = print_events(events_between(devices, now), table, as_json);
        devices = std::move(now);
    }
}

} // namespace iotree
