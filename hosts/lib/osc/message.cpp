// liblo reads and writes the messages. Its own server cannot be bound to one address, so packets
// come from our socket, and bundles, which only that server opens, are taken apart here.
#include "osc/message.hpp"

#include <fmt/core.h>
#include <lo/lo.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <memory>
#include <optional>
#include <tuple>

#include "io/text.hpp"
#include "network/split.hpp"
#include "pinna/error.hpp"

namespace pinna::hosts {
namespace {

using namespace std::string_view_literals;
using LoMessage = std::unique_ptr<std::remove_pointer_t<lo_message>, decltype(&lo_message_free)>;

constexpr auto bundle_mark = "#bundle\0"sv;
constexpr int max_bundle_depth = 8;
constexpr std::size_t max_address_bytes = 1024;

std::uint32_t take_word(std::string_view& bytes) {
    if (bytes.size() < 4) throw Error("a bundle is cut short");
    std::uint32_t word = 0;
    for (int i = 0; i < 4; ++i) word = word << 8 | static_cast<unsigned char>(bytes[i]);
    bytes.remove_prefix(4);
    return word;
}

/// liblo leaves its arguments on boundaries of four bytes, even those of eight.
template <class Value>
Value unaligned(const void* data) {
    Value value{};
    std::memcpy(&value, data, sizeof value);
    return value;
}

/// The number that the sender wrote: 0.1, not 0.10000000149.
double widened(float value) {
    const std::string text = fmt::format("{}", value);
    double wide = value;
    std::from_chars(text.data(), text.data() + text.size(), wide);
    return wide;
}

OscMessage::Argument argument_of(char type, const void* data, const OscMessage& message) {
    const auto finite = [&](double value) {
        if (!std::isfinite(value)) message.fail("an argument is not a finite number");
        return value;
    };
    switch (type) {
        case LO_INT32:
            return static_cast<double>(unaligned<std::int32_t>(data));
        case LO_INT64:
            return static_cast<double>(unaligned<std::int64_t>(data));
        case LO_FLOAT:
            return finite(widened(unaligned<float>(data)));
        case LO_DOUBLE:
            return finite(unaligned<double>(data));
        case LO_STRING:
        case LO_SYMBOL:
            return std::string(static_cast<const char*>(data));
        default:
            return type == LO_TRUE;
    }
}

OscMessage decode_message(std::string_view bytes) {
    OscMessage message;
    message.address = bytes.substr(0, bytes.find('\0'));
    if (!bytes.starts_with('/') || message.address.size() > max_address_bytes) {
        throw Error("a packet is not OSC");
    }
    std::string copy(bytes);
    const std::size_t types_at = (message.address.size() + 4) & ~std::size_t{3};
    if (types_at > copy.size()) message.fail("the message is cut short");
    // Old senders leave the types out when there are no arguments.
    if (types_at == copy.size()) return message;
    const std::string types = copy.c_str() + types_at;
    if (types.find_first_not_of("ihfdsSTF", 1) != std::string::npos) {
        message.fail("arguments must be numbers, strings, true or false");
    }
    const LoMessage parsed(lo_message_deserialise(copy.data(), copy.size(), nullptr),
                           lo_message_free);
    if (!parsed) message.fail("the message is malformed");
    lo_arg* const* const arguments = lo_message_get_argv(parsed.get());
    for (std::size_t i = 1; i < types.size(); ++i) {
        message.arguments.push_back(argument_of(types[i], arguments[i - 1], message));
    }
    return message;
}

void decode_into(std::string_view bytes, double delay_s, int depth, std::vector<OscMessage>& out) {
    if (!bytes.starts_with(bundle_mark)) {
        out.push_back(decode_message(bytes));
        out.back().delay_s = delay_s;
        return;
    }
    if (depth == max_bundle_depth) {
        throw Error(fmt::format("bundles are nested deeper than the limit of {}", depth));
    }
    bytes.remove_prefix(bundle_mark.size());
    const lo_timetag due{take_word(bytes), take_word(bytes)};
    lo_timetag now{};
    lo_timetag_now(&now);
    if (due.sec != 0) delay_s = std::max(delay_s, lo_timetag_diff(due, now));
    while (!bytes.empty()) {
        const std::size_t size = take_word(bytes);
        if (size > bytes.size()) throw Error("a bundle is cut short");
        decode_into(bytes.substr(0, size), delay_s, depth + 1, out);
        bytes.remove_prefix(size);
    }
}

/// How much of the start of `pattern` stands for `letter`; 0 if it stands for another.
std::size_t length_that_matches(std::string_view pattern, char letter) {
    const bool is_negated = pattern.starts_with("[!") || pattern.starts_with("[^");
    const std::size_t first = is_negated ? 2 : 1;
    const std::size_t close = pattern[0] == '[' ? pattern.find(']', first + 1) : pattern.npos;
    if (close == pattern.npos) return pattern[0] == '?' || pattern[0] == letter ? 1 : 0;
    bool is_listed = false;
    for (std::size_t i = first; i < close; ++i) {
        const char lowest = pattern[i];
        if (pattern[i + 1] == '-' && i + 2 < close) i += 2;
        is_listed |= lowest <= letter && letter <= pattern[i];
    }
    return is_listed != is_negated ? close + 1 : 0;
}

/// lo_pattern_match takes exponential time on a row of stars. Only the last need ever take more.
bool wildcards_match(std::string_view pattern, std::string_view name) {
    std::optional<std::pair<std::string_view, std::string_view>> after_star;
    while (!name.empty()) {
        if (pattern.starts_with('*')) {
            pattern.remove_prefix(1);
            after_star = {pattern, name};
        } else if (const auto length =
                       pattern.empty() ? 0 : length_that_matches(pattern, name[0])) {
            pattern.remove_prefix(length);
            name.remove_prefix(1);
        } else if (after_star) {
            after_star->second.remove_prefix(1);
            std::tie(pattern, name) = *after_star;
        } else {
            return false;
        }
    }
    return pattern.find_first_not_of('*') == pattern.npos;
}

}  // namespace

void OscMessage::fail(const std::string& cause) const {
    throw Error(in_quotes(address) + ": " + cause);
}

std::vector<double> OscMessage::numbers(std::size_t count) const {
    std::vector<double> values;
    for (const Argument& argument : arguments) {
        if (const auto* value = std::get_if<double>(&argument)) values.push_back(*value);
        if (const auto* value = std::get_if<bool>(&argument)) values.push_back(*value ? 1 : 0);
    }
    if (values.size() != count || arguments.size() != count) {
        fail(count == 1 ? "it takes one number" : fmt::format("it takes {} numbers", count));
    }
    return values;
}

const std::string& OscMessage::text() const {
    if (arguments.empty() || !std::holds_alternative<std::string>(arguments[0])) {
        fail("it takes a string");
    }
    return std::get<std::string>(arguments[0]);
}

std::vector<OscMessage> decode_osc(std::string_view packet) {
    std::vector<OscMessage> messages;
    decode_into(packet, 0, 0, messages);
    return messages;
}

std::string encode_osc(const OscMessage& message) {
    const LoMessage built(lo_message_new(), lo_message_free);
    for (const OscMessage::Argument& argument : message.arguments) {
        if (const auto* number = std::get_if<double>(&argument)) {
            lo_message_add_float(built.get(), static_cast<float>(*number));
        } else if (const auto* truth = std::get_if<bool>(&argument)) {
            lo_message_add_int32(built.get(), *truth ? 1 : 0);
        } else {
            lo_message_add_string(built.get(), std::get<std::string>(argument).c_str());
        }
    }
    std::string bytes(lo_message_length(built.get(), message.address.c_str()), '\0');
    lo_message_serialise(built.get(), message.address.c_str(), bytes.data(), nullptr);
    return bytes;
}

bool osc_matches(const std::string& pattern, const std::string& name) {
    const auto matches = [&](const std::string& plain) { return wildcards_match(plain, name); };
    const std::size_t open = pattern.find('{');
    const std::size_t close = pattern.find('}', open);
    if (close == std::string::npos) return matches(pattern);
    return std::ranges::any_of(
        split(std::string_view(pattern).substr(open + 1, close - open - 1), ','),
        [&](const std::string& one) {
            return matches(pattern.substr(0, open) + one + pattern.substr(close + 1));
        });
}

bool is_osc_pattern(std::string_view part) {
    return part.find_first_of("*?[{") != std::string_view::npos;
}

}  // namespace pinna::hosts
