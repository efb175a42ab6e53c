// SPDX-License-Identifier: GPL-2.0
#include "kernel/models.hpp"

#include <algorithm>

#include <iotree/config.h>

#include "base/strings.hpp"

namespace iotree {
namespace {

Model query_model(const Control& control, uint32_t index) {
    cf_qdrv query{};
    const std::string options = fetch_text([&](uint64_t buffer, uint32_t room) {
        query = {};
        query.index = index;
        query.buffer = buffer;
        query.length = room;
        control.call(CFQDRV, &query);
        return query.length;
    });
    Model model{.mnemonic = text_of(query.mnemonic),
                .parent = text_of(query.parent),
                .class_name = text_of(query.io_class),
                .description = text_of(query.description),
                .usage = text_of(query.usage),
                .faults = text_of(query.faults),
                .driver = text_of(query.driver),
                .block = (query.flags & CF_DRV_BLOCK) != 0,
                .character = (query.flags & CF_DRV_CHAR) != 0,
                .has_media = (query.flags & CF_DRV_MEDIA) != 0,
                .takes_dumps = (query.flags & CF_DRV_DUMP) != 0,
                .needs_major = query.minors != 0};
    for (const std::string_view line : split(options, '\n')) {
        if (const auto cells = split(line, '\t'); cells.size() >= 4) {
            model.options.push_back({std::string(cells[0]), std::string(cells[1]),
                                     std::string(cells[2]), std::string(cells[3])});
        }
    }
    return model;
}

std::string suggest_key(const std::vector<std::string>& words,
                        const std::vector<std::string>& keys) {
    for (const std::string& word : words) {
        const std::string key = word.substr(0, word.find('='));
        if (std::find(keys.begin(), keys.end(), key) == keys.end()) {
            return suggestion(key, keys);
        }
    }
    return {};
}

} // namespace

std::vector<Model> list_models(const Control& control) {
    std::vector<Model> models;
    try {
        for (;;) {
            models.push_back(query_model(control, static_cast<uint32_t>(models.size())));
        }
    } catch (const Refusal& refusal) {
        if (refusal.status() != ENOENT) {
            throw;
        }
    }
    return models;
}

const Model& find_model(const std::vector<Model>& models, const std::string& mnemonic) {
    const auto found = std::find_if(models.begin(), models.end(),
                                    [&](const Model& model) { return model.mnemonic == mnemonic; });
    if (found == models.end()) {
        fail("there is no model called '{}'{}", mnemonic, suggest_mnemonic(models, mnemonic));
    }
    return *found;
}

std::string suggest_fault_word(const Model& model, const std::string& rule) {
    std::vector<std::string> known{"clear",  "op",   "start", "length",  "after", "every",
                                   "chance", "seed", "count", "heal",    "soft",  "errno",
                                   "time",   "max",  "rate",  "forever", "tear",  "restore"};
    for (const std::string_view kind : split(model.faults, ' ')) {
        known.emplace_back(kind);
    }
    const auto words = split(rule, ' ');
    return suggest_key({words.begin(), words.end()}, known);
}

std::string suggest_option(const Model& model, const std::vector<std::string>& options) {
    std::vector<std::string> keys{"profile"};
    for (const ModelOption& option : model.options) {
        keys.push_back(option.key);
    }
    return suggest_key(options, keys);
}

std::string suggest_mnemonic(const std::vector<Model>& models, std::string_view typed) {
    std::vector<std::string> mnemonics;
    for (const Model& model : models) {
        if (model.mnemonic == typed) {
            return {};
        }
        if (model.class_name == typed) {
            return fmt::format(" (did you mean '{}'?)", model.mnemonic);
        }
        mnemonics.push_back(model.mnemonic);
    }
    return suggestion(typed, mnemonics);
}

} // namespace iotree
