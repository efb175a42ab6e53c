// SPDX-License-Identifier: GPL-2.0
#include "base/encoding.hpp"

#include <algorithm>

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
        const char32_t unit = byte_at(bytes, high) << 8U | byte_at(bytes, 1 - high);
        bytes.remove_prefix(2);
        return unit;
    };
    const char32_t first = take_unit();
    if (first < 0xd800 || first > 0xdbff) {
        return first;
    }
    const char32_t second = take_unit();
    if (second < 0xdc00 || second > 0xdfff) {
        return 0;
    }
    return 0x10000 + ((first - 0xd800) << 10U) + (second - 0xdc00);
}

// UTF-8 where the bytes form it, else Latin-1 with the quotes of Windows-1252.
char32_t take_utf8_or_latin1(std::string_view& bytes) {
    const char32_t lead = byte_at(bytes, 0);
    if (lead >= 0xc2 && lead <= 0xf4) {
        const size_t length = 2 + (lead >= 0xe0 ? 1 : 0) + (lead >= 0xf0 ? 1 : 0);
        char32_t code = lead & (0x7fU >> length);
        size_t taken = 1;
        for (; taken < std::min(length, bytes.size()) && byte_at(bytes, taken) >> 6U == 2;
             ++taken) {
            code = code << 6U | (byte_at(bytes, taken) & 0x3fU);
        }
        if (taken == length) {
            bytes.remove_prefix(length);
            return code;
        }
    }
    bytes.remove_prefix(1);
    if (lead >= 0x91 && lead <= 0x94) {
        return lead <= 0x92 ? '\'' : '"';
    }
    return lead;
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

void append_plainly(std::string& text, char32_t code) {
    if (code == 0xfeff || code == 0x200b) {
        return; // byte-order mark, zero-width space
    }
    if (code == '\f' || code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f ||
        code == 0x3000) {
        text += ' ';
    } else if (code >= 0x201c && code <= 0x201f) {
        text += '"';
    } else if (code >= 0x2018 && code <= 0x201b) {
        text += '\'';
    } else {
        append_utf8(text, code);
    }
}

} // namespace

std::string decode_text(std::string_view bytes) {
    const Encoding encoding = detect_encoding(bytes);
    std::string text;
    text.reserve(bytes.size());
    char32_t previous = 0;
    while (!bytes.empty()) {
        const char32_t code =
            encoding == Encoding::bytes ? take_utf8_or_latin1(bytes) : take_utf16(bytes, encoding);
        if (code == '\r') {
            text += '\n';
        } else if (code >= ' ' && code <= '~') {
            text += static_cast<char>(code);
        } else if (!(code == '\n' && previous == '\r') && !(code == 0x1a && bytes.empty())) {
            append_plainly(text, code); // 0x1a ends a DOS file
        }
        previous = code;
    }
    return text;
}

} // namespace iotree
