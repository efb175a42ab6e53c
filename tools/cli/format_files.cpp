// SPDX-License-Identifier: GPL-2.0
#include "cli/format_files.hpp"

#include <algorithm>

#include <fcntl.h>
#include <sys/stat.h>

#include "base/fd.hpp"
#include "base/file.hpp"
#include "base/log.hpp"
#include "base/strings.hpp"
#include "kernel/image_file.hpp"

namespace iotree {
namespace {

// A regular file is replaced whole, through any link and with its owner and mode. A device or
// pipe is written.
void write_output(const std::string& path, std::string_view bytes) {
    struct stat status {};
    if (path == "-" || path == "/dev/stdout") {
        write_all(STDOUT_FILENO, "the output", bytes);
    } else if (::stat(path.c_str(), &status) != 0) {
        if (real_path(directory_of(path)).empty()) {
            fail("cannot write {}: there is no directory {}", path, directory_of(path));
        }
        const mode_t mask = ::umask(0);
        ::umask(mask);
        replace_file(path, bytes, Durability::on_disk, 0666 & ~mask);
    } else if (S_ISREG(status.st_mode)) {
        ImageWriter replacement(path);
        replacement.write(0, bytes);
        replacement.finish(bytes.size());
    } else if (const Fd file(::open(path.c_str(), O_WRONLY | O_NOCTTY | O_CLOEXEC)); !file) {
        fail_errno("cannot write {}", path);
    } else {
        write_all(file.get(), path, bytes);
    }
}

} // namespace

Option format_option(const std::string& names, const std::string& help) {
    return {names, "FORMAT", help, format_names()};
}

std::string format_list() {
    return "The formats are:\n"
           "native\tThe whole table, as iotree stores it.\n"
           "json\tThe whole table, as JSON.\n"
           "path_to_inst\tThe text file of Solaris.\n"
           "ioconfig\tA binary file, modelled on that of HP-UX.\n"
           "ioconfig.conf\tThe text file of IRIX.\n"
           "The last three are the classic formats. They know a device only by its hardware "
           "path.\n";
}

const Format& required_format(const Arguments& arguments, const char* option) {
    if (!arguments.has(option)) {
        fail_usage("{} is required: one of {}", option, join(format_names(), ", "));
    }
    return format_named(arguments.value(option));
}

FormatListing list_file(const Format& format, const std::string& path) {
    const std::string name = path == "-" ? "standard input" : path;
    const std::string bytes = path == "-" ? read_all(STDIN_FILENO, name) : read_file(path);
    if (bytes.empty()) { // what a failed export leaves
        fail("{} is empty", name);
    }
    return format.list(name, bytes);
}

void write_table_file(const Table& table, const Format& format, const std::string& path,
                      bool force) {
    const Rendering rendering = format.render(table);
    for (const std::string& misfit : rendering.misfits) {
        log_warning(misfit);
    }
    if (!rendering.misfits.empty() && !force) {
        fail("nothing was written; --force leaves out what {} cannot hold", format.name);
    }
    if (rendering.bytes.size() > max_file_size) {
        fail("nothing was written: the file would be larger than the limit of {} bytes",
             max_file_size);
    }
    for (const std::string& note : rendering.notes) {
        log_warning(note);
    }
    if (&format == &ioconfig_format && path == "-" && ::isatty(STDOUT_FILENO) != 0) {
        fail_usage("ioconfig is a binary format: name a file, or redirect the output");
    }
    write_output(path, rendering.bytes);
}

void keep_chosen_classes(Table& table, const Arguments& arguments) {
    const std::vector<std::string> classes = arguments.values("--class");
    if (classes.empty()) {
        return;
    }
    std::erase_if(table.records, [&](const Record& record) {
        return std::find(classes.begin(), classes.end(), record.class_name) == classes.end();
    });
    std::erase_if(table.places, [&](const Place& place) {
        return std::ranges::count(classes, place.class_name) == 0;
    });
    if (table.records.empty() && table.places.empty()) {
        fail("there is no record of class {}", join(classes, " or "));
    }
    table.majors.clear();
    table.extras.clear();
}

} // namespace iotree
