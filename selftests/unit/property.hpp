// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdlib>
#include <sstream>

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace iotree {

// The same cases on every run, unless RC_PARAMS asks for others.
template <typename Property>
void check_property(const Property& property, int cases = 100, int largest = 100) {
    rc::detail::TestParams parameters = rc::detail::configuration().testParams;
    if (std::getenv("RC_PARAMS") == nullptr) {
        parameters.seed = 20261220;
        parameters.maxSuccess = cases;
        parameters.maxSize = largest;
    }
    const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << report.str();
}

} // namespace iotree
