// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>
#include <vector>

#include "kernel/control.hpp"

namespace iotree {

struct ModelOption {
    std::string key;
    std::string type;
    std::string preset;
    std::string help;
};

// A kind of emulated hardware, and its driver.
struct Model {
    std::string mnemonic;
    std::string parent; // its controller's mnemonic, if it has one
    std::string class_name;
    std::string description;
    std::string usage;  // sd(scsi(N),target[,lun])
    std::string faults; // the kinds of rule that it obeys
    std::string driver; // the name of its own, or empty
    bool block = false;
    bool character = false;
    bool has_media = false;
    bool takes_dumps = false;
    bool needs_major = false;
    std::vector<ModelOption> options{};
};

std::vector<Model> list_models(const Control& control);
// Throws, with a suggestion, if there is none.
const Model& find_model(const std::vector<Model>& models, const std::string& mnemonic);

// " (did you mean 'size'?)" for the first of the key=value words whose key the model lacks.
std::string suggest_option(const Model& model, const std::vector<std::string>& options);
// The same for the kind and the keys of a fault rule.
std::string suggest_fault_word(const Model& model, const std::string& rule);
// The same for a mnemonic.
std::string suggest_mnemonic(const std::vector<Model>& models, std::string_view typed);

} // namespace iotree
