// SPDX-License-Identifier: GPL-2.0
#include "naming/view.hpp"

namespace iotree {
namespace {

std::vector<View>& view_list() {
    static std::vector<View> views;
    return views;
}

} // namespace

void set_views(std::vector<View> views) {
    view_list() = std::move(views);
}

const std::vector<View>& active_views() {
    return view_list();
}

} // namespace iotree
