// SPDX-License-Identifier: GPL-2.0
#include "base/text.hpp"

#include <algorithm>

#include "base/encoding.hpp"
#include "base/strings.hpp"

namespace iotree {
namespace {

bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

bool is_control(char c) {
    return (static_cast<unsigned char>(c) < ' ' && c != '\t') || c == '\x7f';
}

// Takes the text after an opening quote, up to and with the closing one.
void take_quoted(const Line& line, std::string_view& rest, std::string& field) {
    while (!rest.empty() && rest.front() != '"') {
        size_t length = 1;
        if (rest.starts_with("\\\"") || rest.starts_with("\\\\")) {
            field += rest[1];
            length = 2;
        } else if (rest.starts_with("\\x")) {
            const auto byte = parse_number("0x" + std::string(rest.substr(2, 2)));
            if (!byte || rest.size() < 4) {
                line.fail("\\x must be followed by two hexadecimal digits");
            }
            field += static_cast<char>(*byte);
            length = 4;
        } else {
            field += rest.front();
        }
        rest.remove_prefix(length);
    }
    if (rest.empty()) {
        line.fail("a quote is not closed");
    }
    rest.remove_prefix(1);
}

} // namespace

LineError::LineError(const std::string& file, size_t line, const std::string& cause)
    : Error(fmt::format("{}:{}: {}", file, line, printable(cause))) {}

std::string Line::where() const {
    return fmt::format("{}:{}", *file_, number_);
}

std::vector<std::string> Line::fields() const {
    std::vector<std::string> fields;
    std::string_view rest = text_;
    while (!rest.empty() && rest.front() != '#') {
        std::string& field = fields.emplace_back();
        while (!rest.empty() && !is_blank(rest.front())) {
            const size_t plain = std::min(rest.find_first_of(" \t\""), rest.size());
            field += rest.substr(0, plain);
            rest.remove_prefix(plain);
            if (rest.starts_with('"')) {
                rest.remove_prefix(1);
                take_quoted(*this, rest, field);
                if (rest.starts_with('#')) {
                    break;
                }
            }
        }
        rest = trim(rest);
    }
    return fields;
}

uint64_t Line::number_in(std::string_view field, std::string_view what, uint64_t most) const {
    const auto value = parse_number(field);
    if (!value || *value > most) {
        fail("{} '{}' is not a number from 0 to {}", what, field, most);
    }
    return *value;
}

TextFile::TextFile(std::string name, std::string_view bytes)
    : name_(std::move(name)), text_(decode_text(bytes)) {
    std::string_view rest = text_;
    for (size_t number = 1; !rest.empty(); ++number) {
        const std::string_view whole = rest.substr(0, rest.find('\n'));
        rest.remove_prefix(std::min(whole.size() + 1, rest.size()));
        const Line line(name_, number, trim(whole));
        if (const auto* odd = std::find_if(whole.begin(), whole.end(), is_control);
            odd != whole.end()) {
            line.fail("binary data (byte 0x{:02x}) in a text file", *odd);
        }
        if (whole.size() > max_line_length) {
            line.fail("the line is longer than the limit of {} bytes", max_line_length);
        }
        if (!line.text().empty()) {
            (line.is_comment() ? comments_ : lines_).push_back(line);
        }
    }
}

std::string quote(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        if (c == '"' || c == '\\') {
            escaped += '\\';
        }
        escaped += c;
    }
    return '"' + printable(escaped) + '"';
}

std::string quote_if_needed(std::string_view text) {
    const bool plain = std::all_of(text.begin(), text.end(), [](char c) {
        return c > ' ' && c <= '~' && c != '"' && c != '#';
    });
    return plain && !text.empty() ? std::string(text) : quote(text);
}

} // namespace iotree
