// SPDX-License-Identifier: GPL-2.0
#include "kernel/models.hpp"

#include "base/columns.hpp"
#include "base/strings.hpp"
#include "cli/command.hpp"
#include "sysgen/drivers.hpp"

namespace iotree {
namespace {

void print_model(const Model& model) {
    std::vector<Row> rows{{"OPTION", "TYPE", "DEFAULT", "MEANING"}};
    for (const ModelOption& option : model.options) {
        rows.push_back(
            {option.key, option.type, option.preset.empty() ? "-" : option.preset, option.help});
    }
    fmt::print("{}: {}\n\n{}", printable(model.usage), printable(model.description),
               format_columns(rows));
    if (!model.faults.empty()) {
        fmt::print("\nFault rules: {}\n", printable(model.faults));
    }
}

int run_models(const Arguments& arguments) {
    const std::vector<Model> models = load_drivers_for(arguments.values("MODEL"));
    if (arguments.has("MODEL")) {
        print_model(find_model(models, arguments.value("MODEL")));
        return 0;
    }
    std::vector<Row> rows{{"SPEC", "CLASS", "DESCRIPTION"}};
    for (const Model& model : models) {
        rows.push_back({model.usage, model.class_name, model.description});
    }
    fmt::print("{}", format_columns(rows));
    return 0;
}

const CommandRegistration models_command({
    .name = "models",
    .summary = "list the kinds of emulated device, or the options of one",
    .description = "Lists the models: the kinds of device that the kernel module can emulate. It "
                   "loads the module if necessary.\n"
                   "With MODEL, lists the options that 'iotree configure' accepts for that model, "
                   "and the kinds of fault rule that it supports. The model is loaded on demand if "
                   "its file in /etc/iotree/master.d has the flag d.",
    .operands = {{"MODEL", "a model's short name, such as sd", Count::optional}},
    .examples = {"iotree models", "iotree models sd"},
    .run = run_models,
    .live_only = true,
});

} // namespace
} // namespace iotree
