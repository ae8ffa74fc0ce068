#pragma once

#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "studio/model/forms/fields.hpp"

namespace pinna::studio {

inline const CommandTarget bee{CommandTarget::Kind::source, "bee"};

inline constexpr const char* two_sources = R"({
    "duration": 8, "renderer": "diotic", "description": "kept",
    "environment": {"room": {"min": [-3, -2, -1.5], "max": [4, 3, 1.5], "order": 3}},
    "sources": [
        {"name": "bee", "signal": {"generator": "noise"}, "position": [1, 1, 0.5]},
        {"name": "fly", "signal": {"link": "bee"}, "position": {"azimuth": 30},
         "velocity": {"azimuth": 45}}]})";

/// With no device, so that it is the same on every machine.
struct Unheard : Studio {
    explicit Unheard(const std::string& json, const EngineOptions& options = {})
        : Studio(Document(Scene::parse(json)), options,
                 {"alsa", "no such device", 48000, 0, {}, {}}) {
        settle();
    }

    template <class Condition>
    void tick_until(Condition holds) {
        for (int waited_ms = 0; tick(), !holds(); ++waited_ms) {
            REQUIRE(waited_ms < 60'000);
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    }
    void settle() {
        tick_until([&] { return playback()->is_current() && job() == nullptr; });
    }
    /// The messages since the last call, one to a line.
    std::string told() {
        std::string all;
        for (const Event& notice : take_notices()) all += notice.message + "\n";
        return all;
    }
    Vec3 place_of(const CommandTarget& target, double time_s) const {
        return motion_preview().pose(target, time_s).position;
    }
};

inline FormField field_of(const FormFields& fields, const std::string& label) {
    const auto found = std::ranges::find(fields, label, &FormField::label);
    REQUIRE_MESSAGE(found != fields.end(), label);
    return *found;
}

}  // namespace pinna::studio
