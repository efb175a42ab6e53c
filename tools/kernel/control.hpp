// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/error.hpp"
#include "base/fd.hpp"

namespace iotree {

// The kernel said no. The text is its own sentence, from CFRSTAT.
class Refusal : public Error {
public:
    Refusal(uint32_t status, const std::string& sentence) : Error(sentence), status_(status) {}
    // An enum iot_status, or an errno.
    [[nodiscard]] uint32_t status() const { return status_; }

private:
    uint32_t status_;
};

// An open /dev/config.
class Control {
public:
    // Throws, with advice, if the module is not loaded or the user may not use it.
    static Control open();
    // The same, but loads the module if need be.
    static Control open_loading_module();
    // Nothing in place of an error, for commands that work without the module and without root.
    static std::optional<Control> try_open();

    // One ioctl. Throws Refusal.
    void call(unsigned long request, void* argument) const;
    // The write() that follows some calls.
    void write(std::string_view bytes) const;
    [[nodiscard]] int fd() const { return fd_.get(); }

private:
    explicit Control(Fd fd) : fd_(std::move(fd)) {}
    [[noreturn]] void fail_with_status() const;

    Fd fd_;
};

bool module_is_loaded();

// A few words for an enum iot_status or an errno, such as "timed out".
std::string describe_status(uint32_t status);
// "read" for CF_OP_READ, and so on.
std::string_view operation_name(unsigned operation);

// A pointer as the structures of /dev/config carry it.
inline uint64_t address_of(const void* pointer) {
    return reinterpret_cast<uintptr_t>(pointer); // NOLINT(*-reinterpret-cast)
}

// A string field of those structures.
template <typename Field>
std::string text_of(const Field& field) {
    const std::string_view whole(std::data(field), std::size(field));
    return std::string(whole.substr(0, whole.find('\0')));
}

// Text of any length, from a call that takes a buffer and its room and returns the full size.
std::string fetch_text(const std::function<uint32_t(uint64_t buffer, uint32_t room)>& call);

} // namespace iotree
