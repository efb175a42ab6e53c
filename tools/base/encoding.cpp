// SPDX-License-Identifier: GPL-2.0
#include "base/encoding.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/core.h>

#include "base/log.hpp"

namespace iotree {
namespace {

enum class Encoding { bytes, utf16_little, utf16_big };

char32_t byte_at(std::string_view bytes, size_t index) {
    return static_cast<unsigned char>(bytes[index]);
}

Encoding detect_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe")) {
        return Encoding::utf16_little;
    }
    if (bytes.starts_with("\xfe\xff")) {
        return Encoding::utf16_big;
    }
    // With no mark, UTF-16 shows as a zero in every other byte of the ASCII that starts the file.
    if (bytes.size() >= 2 && bytes.size() % 2 == 0 && (bytes[0] == 0) != (bytes[1] == 0)) {
        return bytes[1] == 0 ? Encoding::utf16_little : Encoding::utf16_big;
    }
    return Encoding::bytes;
}

char32_t take_utf16(std::string_view& bytes, Encoding encoding) {
    const auto take_unit = [&]() -> char32_t {
        if (bytes.size() < 2) {
            bytes = {};
            return 0; // half a character: reported as binary data
        }
        const size_t high = encoding == Encoding::utf16_big ? 0 : 1;
        const char32_t code = byte_at(bytes, high) << 8U | byte_at(bytes, 1 - high);
        bytes.remove_prefix(2);
        return code;
    };
    const char32_t first = take_unit();
    if (first < 0xd800 || first > 0xdfff) {
        return first;
    }
    const char32_t second = take_unit();
    if (first > 0xdbff || second < 0xdc00 || second > 0xdfff) {
        return 0;
    }
    return 0x10000 + ((first - 0xd800) << 10U) + (second - 0xdc00);
}

// Takes nothing unless the bytes start with a well-formed character.
std::optional<char32_t> take_utf8(std::string_view& bytes) {
    constexpr std::array<char32_t, 5> least_of_length{0, 0, 0x80, 0x800, 0x10000};
    const char32_t lead = byte_at(bytes, 0);
    if (lead < 0x80) {
        bytes.remove_prefix(1);
        return lead;
    }
    const size_t length = 2 + (lead >= 0xe0 ? 1 : 0) + (lead >= 0xf0 ? 1 : 0);
    char32_t code = lead & (0x7fU >> length);
    size_t taken = 1;
    for (; taken < std::min(length, bytes.size()) && byte_at(bytes, taken) >> 6U == 2; ++taken) {
        code = code << 6U | (byte_at(bytes, taken) & 0x3fU);
    }
    if (lead < 0xc2 || lead > 0xf4 || taken != length || code < least_of_length.at(length) ||
        code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
        return std::nullopt;
    }
    bytes.remove_prefix(length);
    return code;
}

// The five bytes that it does not define stay the control characters that they are in Latin-1.
char32_t take_windows_1252(std::string_view& bytes) {
    constexpr std::u32string_view from_0x80 = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
    const char32_t byte = byte_at(bytes, 0);
    bytes.remove_prefix(1);
    return byte < 0xa0 ? from_0x80.at(byte - 0x80) : byte;
}

void note_line(std::vector<size_t>& lines, size_t line) {
    if (lines.empty() || lines.back() != line) {
        lines.push_back(line);
    }
}

void append_utf8(std::string& text, char32_t code) {
    if (code < 0x80) {
        text += static_cast<char>(code);
        return;
    }
    unsigned trailing = 1 + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
    text += static_cast<char>(0xff80U >> trailing | code >> (6 * trailing));
    while (trailing-- > 0) {
        text += static_cast<char>(0x80U | (code >> (6 * trailing) & 0x3fU));
    }
}

} // namespace

DecodedText decode_text(std::string_view bytes) {
    constexpr char32_t byte_order_mark = 0xfeff;
    constexpr char32_t end_of_dos_file = 0x1a;
    const Encoding encoding = detect_encoding(bytes);
    DecodedText decoded;
    std::string& text = decoded.text;
    text.reserve(bytes.size());
    std::vector<size_t> lines_not_utf8;
    bool has_utf8 = false;
    size_t line = 1;
    for (char32_t previous = 0, code = 0; !bytes.empty(); previous = code) {
        if (encoding != Encoding::bytes) {
            code = take_utf16(bytes, encoding);
        } else if (const auto taken = take_utf8(bytes)) {
            code = *taken;
            has_utf8 = has_utf8 || code >= 0x80;
        } else {
            code = take_windows_1252(bytes);
            note_line(lines_not_utf8, line);
            if (code < 0xa0) {
                note_line(decoded.unclear_lines, line);
            }
        }
        if (code == '\r' || (code == '\n' && previous != '\r')) {
            text += '\n';
            ++line;
        } else if (code != '\n' && !(code == byte_order_mark && text.empty()) &&
                   !(code == end_of_dos_file && bytes.empty())) {
            append_utf8(text, code);
        }
    }
    if (has_utf8) {
        decoded.unclear_lines = std::move(lines_not_utf8);
    }
    return decoded;
}

void warn_of_unclear_encoding(const std::string& file, size_t line) {
    log_warning(fmt::format("{}:{}: the encoding is unclear, and what is not UTF-8 is read as "
                            "Windows-1252; check the line, and save the file as UTF-8",
                            file, line));
}

} // namespace iotree
