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

// Has a History, made from a seed, take a random series of steps, each of 20 random bits.
template <typename History>
void check_histories(int cases, int longest) {
    const auto property = [] {
        const auto any = rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0U, 1U << 20U));
        History history(*any);
        for (const unsigned choice : *rc::gen::container<std::vector<unsigned>>(any)) {
            history.step(choice);
        }
    };
    check_property(property, cases, longest);
}

} // namespace iotree
