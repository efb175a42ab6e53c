// SPDX-License-Identifier: GPL-2.0
#include "capture/disguise_table.hpp"

#include <algorithm>

#include "base/strings.hpp"
#include "capture/disguise.hpp"

namespace iotree {
namespace {

// The words of the reasons that iotree gives. A reason may also name a file or have been written
// by hand, so any other word is replaced.
constexpr std::string_view reason_words =
    "a address addresses and another at back be became been before boot but by carrier configured "
    "contents controller copy damaged decides device differs for forgotten found free from gets "
    "had has have identity imported in inherited is it its known lent may model moved name new "
    "next not now number numbered of own partition place product renumbered replaced reserved "
    "restored same serial served shared so spec stranger table taken that the this to took until "
    "use was way when which while with";

using ClassNames = std::set<std::string>;

bool is_reason_word(std::string_view word, const ClassNames& classes) {
    static const auto words = split(reason_words, ' ');
    const auto name = parse_name(word);
    return std::ranges::count(words, word) != 0 || (name && classes.contains(name->class_name));
}

std::string disguise_reason(Pseudonyms& pseudonyms, std::string_view why,
                            const ClassNames& classes) {
    // An identifier may have blanks and commas in it.
    constexpr std::string_view inherited = "inherited from ";
    std::string result;
    if (const size_t end = why.rfind(", which was in this place");
        why.starts_with(inherited) && end != std::string_view::npos && why.find(':') < end) {
        result = std::string(inherited) +
                 disguise_identifier(pseudonyms, why.substr(0, end).substr(inherited.size()));
        why.remove_prefix(end);
    }
    for (const std::string_view piece : split(why, ' ')) {
        const std::string_view word = piece.substr(0, piece.find_last_not_of(",:") + 1);
        if (result == "moved from " || result == "replaced the device at ") {
            result += disguise_hardware_path(pseudonyms, word);
        } else {
            result += is_reason_word(word, classes) ? std::string(word)
                                                    : disguise_words(pseudonyms, word);
        }
        result.append(piece.substr(word.size())).append(1, ' ');
    }
    result.pop_back();
    return result;
}

// Those that the classic formats keep their own numbers and classes in stay.
void disguise_extras(Pseudonyms& pseudonyms, Extras& extras) {
    for (auto& [key, value] : extras) {
        if (!matches_pattern("@(irix.number|solaris.instance|ioconfig.@(class|reserved))", key)) {
            value = disguise_words(pseudonyms, value);
        }
    }
}

void disguise_identifiers(Pseudonyms& pseudonyms, std::vector<std::string>& ids) {
    for (std::string& id : ids) {
        id = disguise_identifier(pseudonyms, id);
    }
}

// Of a Record or a Device.
template <typename Holder>
void disguise_evidence(Pseudonyms& pseudonyms, Holder& holder) {
    holder.path = disguise_hardware_path(pseudonyms, holder.path);
    holder.identity = disguise_identifier(pseudonyms, holder.identity);
    holder.carrier = disguise_identifier(pseudonyms, holder.carrier);
    // Discovery sorts them, and a record that differs from its device is written again.
    disguise_identifiers(pseudonyms, holder.other_ids);
    std::ranges::sort(holder.other_ids);
}

// Of a Record or of Contents.
template <typename Holder>
void disguise_contents(Pseudonyms& pseudonyms, Holder& holder) {
    holder.partition_table = pseudonyms.number(holder.partition_table);
    holder.volume = pseudonyms.number(holder.volume);
}

} // namespace

void disguise_table(Pseudonyms& pseudonyms, Table& table) {
    ClassNames classes;
    for (const Record& record : table.records) {
        classes.insert(record.class_name);
    }
    for (Record& record : table.records) {
        disguise_evidence(pseudonyms, record);
        disguise_contents(pseudonyms, record);
        record.why = disguise_reason(pseudonyms, record.why, classes);
        disguise_extras(pseudonyms, record.extras);
    }
    // Aliases stay, as the captured fstab uses them.
    for (Place& place : table.places) {
        for (std::string& path : place.paths) {
            path = disguise_hardware_path(pseudonyms, path);
        }
    }
    for (DriverMajors& majors : table.majors) {
        disguise_extras(pseudonyms, majors.extras);
    }
    disguise_extras(pseudonyms, table.extras);
}

void disguise_given_name(Pseudonyms& pseudonyms, GivenName& given) {
    RecordKey& key = given.key;
    key.path = disguise_hardware_path(pseudonyms, key.path);
    key.identity = disguise_identifier(pseudonyms, key.identity);
    key.partition_table = pseudonyms.number(key.partition_table);
    // The volume, and then the product.
    const size_t product =
        std::min({key.rest.find("usb:"), key.rest.find("pci:"), key.rest.size()});
    key.rest.replace(0, product, pseudonyms.number(key.rest.substr(0, product)));
    given.syspath = disguise_kernel_names(pseudonyms, given.syspath);
    given.place = disguise_hardware_path(pseudonyms, given.place);
    given.properties.clear(); // only udev has a use for them
    disguise_contents(pseudonyms, given.contents);
}

void disguise_device(Pseudonyms& pseudonyms, Device& device) {
    disguise_evidence(pseudonyms, device);
    disguise_identifiers(pseudonyms, device.relayed_ids);
    if (device.contents) {
        disguise_contents(pseudonyms, *device.contents);
    }
    for (auto* paths : {&device.other_paths, &device.former_paths}) {
        for (std::string& path : *paths) {
            path = disguise_hardware_path(pseudonyms, path);
        }
    }
    for (Node& node : device.nodes) {
        node.kernel_name = disguise_kernel_names(pseudonyms, node.kernel_name);
    }
}

} // namespace iotree
