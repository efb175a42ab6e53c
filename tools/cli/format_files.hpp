// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "formats/format.hpp"

// What export, import and convert share. The file "-" is standard input or output.
namespace iotree {

Option format_option(const std::string& names, const std::string& help);
// The paragraphs of a description that say what each format is.
std::string format_list();
const Format& required_format(const Arguments& arguments, const char* option);

FormatListing list_file(const Format& format, const std::string& path);
// Says what the format does not take. If that includes records which it should hold, nothing is
// written unless `force` is set.
void write_table_file(const Table& table, const Format& format, const std::string& path,
                      bool force);

// Keeps only the records of the classes that --class names, if it is given.
void keep_chosen_classes(Table& table, const Arguments& arguments);

} // namespace iotree
