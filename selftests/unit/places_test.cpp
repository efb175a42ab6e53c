// SPDX-License-Identifier: GPL-2.0
// Paths that are counted among neighbours, while the neighbours come and go.
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "naming/present_devices.hpp"

namespace iotree {
namespace {

using testing::ElementsAre;

class CardOfPorts : public testing::Test {
protected:
    // The ports with these incarnations, as discovery reads them: counted in this order.
    [[nodiscard]] std::vector<Device> read(const std::vector<std::string>& incarnations) const {
        std::vector<Device> ports(incarnations.size());
        for (size_t rank = 0; rank < ports.size(); ++rank) {
            Device& port = ports[rank];
            port.class_name = class_name;
            port.incarnation = incarnations[rank];
            port.port = std::to_string(rank);
            port.path = fmt::format("/pci/0000-00/06.0/{}/{}", class_name, rank);
            port.identity = rank == 0 || serial.empty() ? serial : serial + "/port" + port.port;
        }
        return ports;
    }

    // Numbers and names them as a pass does, and returns their names.
    std::vector<std::string> number(const std::vector<std::string>& incarnations) {
        return number_as_read(incarnations, [](Device& /*port*/) {});
    }

    std::vector<std::string> number_as_read(const std::vector<std::string>& incarnations,
                                            void (*alter)(Device&)) {
        std::vector<Device> ports = read(incarnations);
        std::ranges::for_each(ports, alter);
        note_held(ports, given_names);
        const Matching matching = match_present(table, ports, Classes(), Reach::all);
        given_names.clear();
        for (size_t index = 0; index < ports.size(); ++index) {
            const Record& record = table.records.at(matching.records[index]);
            given_names[incarnations[index]] = {record.name(), key_of(record), "",
                                                ports[index].path};
        }
        return names_from(table, matching);
    }

    std::string class_name = "serial";
    std::string serial;
    Table table;
    GivenNames given_names;
};

TEST_F(CardOfPorts, ARemovalInOrderLeavesEveryNameOnItsPort) {
    for (const char* identity : {"", "serial:CARD"}) {
        serial = identity;
        table = {};
        given_names.clear();
        number({"a", "b", "c"});
        const Table before = table;
        EXPECT_THAT(number({"b", "c"}), ElementsAre("serial1", "serial2"));
        EXPECT_THAT(number({"c"}), ElementsAre("serial2"));
        EXPECT_THAT(number({"d", "e", "f"}), ElementsAre("serial0", "serial1", "serial2"));
        EXPECT_TRUE(table.same_content(before)) << identity;
    }
}

TEST_F(CardOfPorts, PortsThatComeBackLastFillTheGapsInOrder) {
    serial = "serial:CARD";
    number({"a", "b", "c"});
    const Table before = table;
    EXPECT_THAT(number({"b", "c", "d"}), ElementsAre("serial1", "serial2", "serial0"));
    EXPECT_THAT(number({"c", "e", "f"}), ElementsAre("serial2", "serial0", "serial1"));
    EXPECT_THAT(number({"c", "g"}), ElementsAre("serial2", "serial0"));
    EXPECT_THAT(number({"c", "g", "h"}), ElementsAre("serial2", "serial0", "serial1"));
    EXPECT_TRUE(table.same_content(before));
}

TEST_F(CardOfPorts, APortThatAnotherClassTakesOverHasThatClassInItsPath) {
    number({"a"});
    class_name = "modem";
    EXPECT_THAT(number({"a"}), ElementsAre("modem0"));
    EXPECT_EQ(table.find("modem0")->path, "/pci/0000-00/06.0/modem/0");
}

TEST_F(CardOfPorts, TwoDevicesThatReadAsOnOnePathEachKeepAName) {
    const auto number_twins = [&](const std::vector<std::string>& incarnations) {
        return number_as_read(incarnations, [](Device& port) {
            port.port = "0";
            port.path = "/odd/serial/0";
            port.syspath = "/sys/devices/odd/" + port.incarnation;
        });
    };
    EXPECT_THAT(number_twins({"b", "a"}), ElementsAre("serial1", "serial0"));
    EXPECT_FALSE(find_clash(table.records));
    EXPECT_THAT(number_twins({"b"}), ElementsAre("serial1"));
    EXPECT_THAT(number_twins({"b", "c"}), ElementsAre("serial1", "serial0"));
}

} // namespace
} // namespace iotree
