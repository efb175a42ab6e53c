// SPDX-License-Identifier: GPL-2.0
#include "kernel/control.hpp"

#include <array>
#include <cstring>

#include <fcntl.h>
#include <sys/ioctl.h>

#include <iotree/config.h>

#include "base/file.hpp"
#include "base/strings.hpp"
#include "kernel/module.hpp"

namespace iotree {
namespace {

constexpr const char* config_node = "/dev/config";

[[noreturn]] void fail_unprivileged() {
    fail("emulated devices need root (CAP_SYS_ADMIN); run the command with sudo");
}

} // namespace

bool module_is_loaded() {
    return path_exists("/sys/class/misc/iotree");
}

std::optional<Control> Control::try_open() {
    Fd fd(module_is_loaded() ? ::open(config_node, O_RDWR | O_CLOEXEC) : -1);
    if (!fd) {
        return std::nullopt;
    }
    return Control(std::move(fd));
}

Control Control::open() {
    if (!module_is_loaded()) {
        fail("there are no emulated devices, as the iotree module is not loaded; "
             "'iotree configure' makes one");
    }
    Fd fd(::open(config_node, O_RDWR | O_CLOEXEC));
    if (!fd && (errno == EACCES || errno == EPERM)) {
        fail_unprivileged();
    }
    if (!fd) {
        fail_errno("the iotree module is loaded, but {} cannot be opened", config_node);
    }
    return Control(std::move(fd));
}

Control Control::open_loading_module() {
    if (!module_is_loaded()) {
        if (::geteuid() != 0) {
            fail_unprivileged();
        }
        load_module("iotree");
    }
    return open();
}

void Control::call(unsigned long request, void* argument) const {
    if (::ioctl(fd(), request, argument) < 0) {
        fail_with_status();
    }
}

void Control::write(std::string_view bytes) const {
    if (::write(fd(), bytes.data(), bytes.size()) < 0) {
        fail_with_status();
    }
}

void Control::fail_with_status() const {
    const int code = errno;
    if (code == ENOTTY) {
        fail("the loaded iotree module is older than this program; load the new one, or reboot");
    }
    cf_status last{};
    if (::ioctl(fd(), CFRSTAT, &last) < 0 || last.status == 0) {
        last = {};
        last.status = static_cast<uint32_t>(code);
    }
    const std::string detail = text_of(last.detail);
    throw Refusal(last.status, detail.empty() ? describe_status(last.status) : detail);
}

std::string describe_status(uint32_t status) {
    switch (status) {
    case IOT_OK:
        return "ok";
    case IOT_ENXIO_UNIT_NOT_READY:
        return "not ready";
    case IOT_EIO_PHYSICAL_UNIT_FAILURE:
        return "unit failure";
    case IOT_EIO_TIMED_OUT:
        return "timed out";
    case IOT_EIO_HARD_IO_ERROR:
        return "hard error";
    case IOT_EIO_SOFT_IO_ERROR:
        return "soft error";
    case IOT_EIO_EARLIER_REQUEST:
        return "an earlier request failed";
    case IOT_EIO_SELF_ID_MISMATCH:
        return "self-id mismatch";
    case IOT_EIO_MEMORY_LIMIT:
        return "memory limit reached";
    case IOT_EIO_OUT_OF_MEMORY:
        return "the system has no memory to spare";
    case IOT_EIO_POWER_FAILED:
        return "power failed";
    case IOT_EIO_HARDWARE_REMOVED:
        return "hardware removed";
    case IOT_EINVAL_ILLEGAL_REQUEST_SIZE:
        return "illegal request size";
    case IOT_EINVAL_REQUEST_TOO_LARGE:
        return "request too large";
    default:
        return std::strerror(static_cast<int>(IOT_STATUS_ERRNO(status)));
    }
}

std::string_view operation_name(unsigned operation) {
    constexpr std::array names{"read", "write", "flush", "discard", "control"};
    return operation < names.size() ? names.at(operation) : "other";
}

std::string fetch_text(const std::function<uint32_t(uint64_t, uint32_t)>& call) {
    std::string text(1024, '\0');
    for (;;) {
        const size_t room = text.size();
        text.resize(call(address_of(text.data()), static_cast<uint32_t>(room)));
        if (text.size() <= room) {
            return text;
        }
    }
}

} // namespace iotree
