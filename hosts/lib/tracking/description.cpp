#include "tracking/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/text.hpp"
#include "network/split.hpp"
#include "pinna/error.hpp"

namespace pinna::hosts {
namespace {

using Kind = TrackerDescription::Kind;

int choice(const std::string& what, const std::string& text,
           const std::vector<std::string>& known) {
    const auto found = std::ranges::find(known, text);
    if (found == known.end()) {
        throw Error(fmt::format("the {} {} is not one of {}{}", what, in_quotes(text),
                                fmt::join(known, ", "), suggestion(text, known)));
    }
    return static_cast<int>(found - known.begin());
}

template <class Number>
Number number(const std::string& what, const std::string& text, Number minimum, Number maximum) {
    Number value{};
    const char* const end = text.data() + text.size();
    const auto read = std::from_chars(text.data(), end, value);
    if (read.ec != std::errc() || read.ptr != end || !(value >= minimum && value <= maximum)) {
        throw Error(fmt::format("the {} {} is not a number from {} to {}", what, in_quotes(text),
                                minimum, maximum));
    }
    return value;
}

AngleOrder angle_order(const std::string& text) {
    std::vector<int> axes;
    for (const std::string& name : split(text, '+')) {
        axes.push_back(choice("angle", name, {"yaw", "pitch", "roll"}));
    }
    if (!std::ranges::is_permutation(axes, yaw_pitch_roll)) {
        throw Error("the order names each angle once, as in order=roll+pitch+yaw");
    }
    return {axes[0], axes[1], axes[2]};
}

void take_option(const std::string& option, TrackerDescription& tracker) {
    const std::size_t equals = option.find('=');
    const std::string key = option.substr(0, equals);
    std::vector<std::string> keys{"predict_ms"};
    if (tracker.kind == Kind::file) {
        keys.emplace_back("port");
    } else {
        keys.insert(keys.end(), {"invert", "inverse", "order"});
        if (tracker.kind != Kind::osc) keys.insert(keys.end(), {"offset", "position"});
    }
    if (tracker.kind == Kind::fastrak) keys.insert(keys.end(), {"baud", "station"});
    choice("option", key, keys);
    if (equals == std::string::npos) throw Error(fmt::format("write {}=VALUE", key));
    const std::string value = option.substr(equals + 1);

    Mounting& mounting = tracker.mounting;
    if (key == "invert") {
        for (const std::string& name : split(value, '+')) {
            const int axis = choice("axis", name, {"yaw", "pitch", "roll", "x", "y", "z"});
            (axis < 3 ? mounting.angle_signs : mounting.position_signs)[axis % 3] = -1;
        }
    } else if (key == "inverse") {
        mounting.is_inverse = choice(key, value, {"on", "off"}) == 0;
    } else if (key == "order") {
        mounting.order = angle_order(value);
    } else if (key == "predict_ms") {
        tracker.predict_ms = number(key, value, 0.0, 100.0);
    } else if (key == "port") {
        tracker.port = number(key, value, 0, 65535);
    } else if (key == "offset") {
        const std::vector<std::string> metres = split(value, '/');
        if (metres.size() != 3) throw Error("write the offset as X/Y/Z, in metres");
        for (int axis = 0; axis < 3; ++axis) {
            mounting.offset[axis] = number(key, metres[axis], -1.0, 1.0);
        }
    } else if (key == "position") {
        mounting.moves_listener = choice(key, value, {"on", "off"}) == 0;
    } else if (key == "baud") {
        tracker.baud = number(key, value, 1200, 921600);
    } else {
        tracker.station = number(key, value, 1, 4);
    }
}

TrackerDescription without_options(const std::string& text) {
    TrackerDescription tracker;
    if (is_tracker_file(text)) {
        tracker.kind = Kind::file;
        tracker.file = read_tracker_file(text);
        tracker.port = tracker.file.port;
        return tracker;
    }
    const std::size_t colon = text.find(':');
    tracker.kind =
        static_cast<Kind>(choice("kind", text.substr(0, colon), {"opentrack", "osc", "fastrak"}));
    if (colon == std::string::npos || colon + 1 == text.size()) {
        throw Error("write KIND:WHERE, as in opentrack:4242 or fastrak:/dev/ttyUSB0, or FILE.json");
    }
    const std::string where = text.substr(colon + 1);
    if (tracker.kind == Kind::fastrak) {
        tracker.path = where;
    } else {
        tracker.port = number("port", where, 0, 65535);
    }
    return tracker;
}

}  // namespace

bool is_tracker_file(std::string_view text) {
    return text.ends_with(".json") && !text.starts_with("fastrak:");
}

TrackerDescription parse_tracker(std::string_view text) {
    const std::vector<std::string> pieces = split(text, ',');
    TrackerDescription tracker = without_options(pieces[0]);
    for (std::size_t i = 1; i < pieces.size(); ++i) take_option(pieces[i], tracker);
    return tracker;
}

std::vector<std::string> doubts_about(const TrackerDescription& tracker) {
    const Mounting& mounting = tracker.mounting;
    const Vec3 signs = mounting.angle_signs;
    std::vector<std::string> doubts;
    if (tracker.kind == Kind::opentrack && (signs.y < 0 || signs.z < 0)) {
        doubts.emplace_back(
            "Pinna used to read opentrack's pitch and roll inverted, and no longer does; if "
            "invert= was there to correct that, take pitch and roll out of it");
    }
    if (signs == Vec3{-1, -1, -1} && mounting.order == yaw_pitch_roll && !mounting.is_inverse) {
        doubts.emplace_back(
            "invert=yaw+pitch+roll is not the inverse rotation, and differs from it when the head "
            "turns about two axes; for a sender of the inverse, write inverse=on instead");
    }
    return doubts;
}

}  // namespace pinna::hosts
