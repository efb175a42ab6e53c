// SPDX-License-Identifier: GPL-2.0
#include "base/log.hpp"

#include <cstdio>
#include <cstdlib>
#include <string>

#include <fmt/core.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

std::string program_name = "iotree";
bool journal_on = false;

bool stderr_is_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

void log_line(int priority, std::string_view message) {
    const std::string line = printable(message);
    if (journal_on) {
        ::syslog(priority, "%s", line.c_str());
    }
    if (priority <= LOG_WARNING && !(journal_on && stderr_is_journal())) {
        std::fprintf(stderr, "%s: %s\n", program_name.c_str(), line.c_str());
    }
}

} // namespace

void set_program_name(std::string_view name) {
    program_name = name;
}

void set_journal(bool on) {
    journal_on = on;
    ::openlog("iotree", LOG_PID, LOG_DAEMON);
}

void log_notice(std::string_view message) {
    log_line(LOG_NOTICE, message);
}

void log_warning(std::string_view message) {
    log_line(LOG_WARNING, message);
}

void log_error(std::string_view message) {
    log_line(LOG_ERR, message);
}

} // namespace iotree
