// SPDX-License-Identifier: GPL-2.0
// Writes the section 8 pages from the table of commands, when iotree is built.
#include <algorithm>

#include <fmt/core.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "cli/help.hpp"

namespace iotree {
namespace {

std::string roff_text(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        if (c == '.' && (escaped.empty() || escaped.back() == '\n')) {
            escaped += "\\&";
        }
        switch (c) {
        case '\\':
            escaped += "\\e";
            break;
        case '-':
            escaped += "\\-";
            break;
        case '\'':
            escaped += "\\(aq";
            break;
        default:
            escaped += c;
        }
    }
    return escaped;
}

std::string roff_bold(std::string_view text) {
    return "\\fB" + roff_text(text) + "\\fR";
}

std::string roff_italic(std::string_view text) {
    return "\\fI" + roff_text(text) + "\\fR";
}

std::string page_item(const std::string& tag, std::string_view help) {
    return fmt::format(".TP\n{}\n{}\n", tag, roff_text(help));
}

// As in --help, each line is a paragraph, or a list item if it has a tab.
std::string roff_paragraphs(std::string_view text) {
    std::string page;
    for (const std::string_view line : split(text, '\n')) {
        if (const auto parts = split(line, '\t'); parts.size() == 2) {
            page += page_item(roff_bold(parts[0]), parts[1]);
        } else if (!line.empty()) {
            page += (page.empty() ? "" : ".PP\n") + roff_text(line) + "\n";
        }
    }
    return page;
}

std::string page_name(const Command& command) {
    std::string name = command.is_program ? command.name : "iotree-" + command.name;
    std::replace(name.begin(), name.end(), ' ', '-');
    return name;
}

std::string page_head(const std::string& name, const std::string& summary,
                      const Arguments& arguments) {
    return fmt::format(".TH {0} 8 {1} \"iotree {2}\" \"System Administration\"\n.ad l\n.nh\n"
                       ".SH NAME\n{0} \\- {3}\n",
                       roff_text(name), arguments.value("--date"), arguments.value("--release"),
                       roff_text(summary));
}

std::string page_synopsis(const Command& command) {
    std::string line = roff_bold(command.is_program ? command.name : "iotree " + command.name);
    line += " [" + roff_italic("OPTIONS") + "]";
    for (const Operand& operand : command.operands) {
        const std::string word = roff_italic(operand.name) + (operand.repeats() ? "..." : "");
        line += operand.is_required() ? " " + word : " [" + word + "]";
    }
    return ".SH SYNOPSIS\n" + line + "\n";
}

std::string page_options(const Command& command) {
    std::string page = ".SH OPTIONS\n";
    for (const Option& option : command.all_options()) {
        std::vector<std::string> names;
        for (const std::string_view name : split(option.names, ',')) {
            names.push_back(roff_bold(name));
        }
        const std::string value =
            option.value_name.empty() ? "" : " " + roff_italic(option.value_name);
        page += page_item(join(names, ", ") + value, option.help_with_choices());
    }
    return page + page_item(roff_bold("--help"), "show a summary of this page");
}

constexpr const char* page_exit_status =
    ".SH EXIT STATUS\n.TP\n0\nSuccess.\n.TP\n1\nThe command failed, or found nothing.\n"
    ".TP\n2\nThe command line has an error.\n";

std::string command_page(const Command& command, const Arguments& arguments) {
    std::string page = page_head(page_name(command), command.summary, arguments);
    page += page_synopsis(command) + ".SH DESCRIPTION\n";
    page += roff_paragraphs(command.description.empty() ? command.summary : command.description);
    page += command.operands.empty() ? "" : ".SH ARGUMENTS\n";
    for (const Operand& operand : command.operands) {
        page += page_item(roff_italic(operand.name), operand.help_with_choices());
    }
    page += page_options(command) + page_exit_status;
    if (!command.examples.empty()) {
        page += ".SH EXAMPLES\n.EX\n" + roff_text(join(command.examples, "\n")) + "\n.EE\n";
    }
    return page + ".SH SEE ALSO\n.BR iotree (8)\n";
}

std::string index_item(const Command& command) {
    return page_item(roff_bold(page_name(command)) + "(8)", command.summary);
}

std::string command_index() {
    std::string page;
    for (const auto& [title, commands] : help_sections()) {
        page += ".SS " + roff_text(title) + "\n";
        for (const Command* command : commands) {
            page += index_item(*command);
        }
    }
    return page;
}

std::string classic_index() {
    std::string page;
    for (const Command& command : registered_commands()) {
        if (!command.hidden && command.is_program) {
            page += index_item(command);
        }
    }
    return page;
}

std::string overview_page(const Arguments& arguments) {
    return page_head("iotree", "stable device names, and emulated devices for tests", arguments) +
           R"(.SH SYNOPSIS
\fBiotree\fR \fICOMMAND\fR [\fIOPTIONS\fR]
.br
\fBiotree \-\-help\fR | \fB\-\-version\fR
.SH DESCRIPTION
.B iotree
gives each device a name that stays the same through reboots and moves, such as
.I /dev/io/disk3
or
.IR lan0 .
Linux names devices in the order in which it finds them, so a kernel name such as
.I sdb
can change at any boot.
The stable names come from udev rules, and need no kernel module.
Run
.B iotree list
to see them.
.PP
With its kernel module, iotree also emulates disks, tapes, serial lines and boards.
They hold real data, and fail when you tell them to.
Run
.B iotree models
to see what it can emulate.
.SH TERMS
.TP
.B name
A class, such as disk or lan, followed by an instance number.
A network card has its name as an altname: an alternative name for the interface.
.TP
.B instance table
The file that says which device has which number.
Each numbered device has one line there, its record.
.TP
.BR "hardware path" ", " place
The chain of slots and ports that leads to a device, and the slot, bay or socket at its end.
.TP
.B evidence
The facts by which a device is recognised, such as its serial number or its place.
.TP
.BR present ", " absent ", " retired
A present device is connected now.
An absent device is not, and its number is kept for it.
A retired number belongs to no device, and no new device gets it.
.TP
.BR model ", " spec
A model is a kind of emulated device, such as the disk
.BR sd .
A spec is a model with an address:
.B sd(scsi(0),3)
is the disk at target 3 of controller 0.
.PP
Documentation/concepts.md introduces these terms with examples,
and Documentation/glossary.md defines the rest.
.SH COMMANDS
)" + command_index() +
           ".SH CLASSIC COMMANDS\nThe package iotree\\-classic provides these commands of HP\\-UX, "
           "Solaris and IRIX.\nRun them by their own names, without iotree in front.\n" +
           classic_index() + page_exit_status + ".SH FILES\n" +
           page_item(roff_italic("/dev/io/"), "the stable names, as links to the device nodes") +
           page_item(roff_italic("/etc/iotree/instances"), "the instance table") +
           page_item(roff_italic("/boot/iotree/instances"),
                     "the second copy of the instance table") +
           page_item(roff_italic("/etc/iotree/iotree.conf"), "the settings") +
           page_item(roff_italic("/etc/iotree/machine"), "the emulated devices to create at boot") +
           page_item(roff_italic("/usr/share/doc/iotree/"), "the guides, under Documentation/") +
           R"(.SH SEE ALSO
.BR config (4),
.BR iotree\-ser (4),
.BR iotree\-st (4),
.BR iotree.conf (5),
.BR iotree\-class (5),
.BR iotree\-directives (5),
.BR iotree\-dump (5),
.BR iotree\-ignored\-ids (5),
.BR iotree\-instances (5),
.BR iotree\-json (5),
.BR iotree\-machine (5),
.BR iotree\-profile (5),
.BR iotree\-recording (5),
.BR iotree\-shares (5),
.BR udev (7),
.BR lsblk (8)
)";
}

int run_manual_pages(const Arguments& arguments) {
    const auto write_page = [&](const char* folder, const std::string& name,
                                const std::string& page) {
        replace_file(arguments.value(folder) + "/" + name + ".8", page, Durability::volatile_);
    };
    write_page("FOLDER", "iotree", overview_page(arguments));
    for (const Command& command : registered_commands()) {
        if (!command.hidden) {
            write_page(command.is_program ? "CLASSIC" : "FOLDER", page_name(command),
                       command_page(command, arguments));
        }
    }
    return 0;
}

const CommandRegistration manual_pages_command({
    .name = "manual-pages",
    .summary = "write a manual page for each command",
    .operands = {{"FOLDER", "for the pages of iotree", Count::one, Value::directory},
                 {"CLASSIC", "for those of the classic commands", Count::one, Value::directory}},
    .options = {{"--date", "DATE", "for the foot of each page"},
                {"--release", "VERSION", "for the foot of each page"}},
    .run = run_manual_pages,
    .live_only = true,
    .hidden = true,
});

} // namespace
} // namespace iotree
