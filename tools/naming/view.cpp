// SPDX-License-Identifier: GPL-2.0
#include "naming/view.hpp"

namespace iotree {
namespace {

std::vector<View>& view_list() {
    static std::vector<View> views;
    return views;
}

} // namespace

ViewRegistration::ViewRegistration(const View& view) {
    view_list().push_back(view);
}

const std::vector<View>& registered_views() {
    return view_list();
}

} // namespace iotree
