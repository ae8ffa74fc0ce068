// What the current renderer makes use of: the questions of rack.hpp that change nothing.

#include <nlohmann/json.hpp>
#include <set>

#include "studio/model/rack.hpp"

namespace pinna::studio {
namespace {

std::string why_ambisonics_ignores(const std::string& parameter, const Json& values) {
    const auto is_among = [&](const std::set<std::string>& names) {
        return names.contains(parameter);
    };
    const std::string output = values.value("output", "");
    const bool is_for_loudspeakers =
        is_among({"layout", "decoder", "weights", "lfe_gain_db", "decoder_file", "crossover_hz"});
    if ((is_for_loudspeakers && output != "loudspeakers") ||
        (is_among({"hrtf", "calibration", "mirror"}) && output != "binaural"))
        return "the output is " + output;
    if (output != "loudspeakers") return "";
    if (!values.value("decoder_file", "").empty() &&
        is_among({"order", "layout", "decoder", "weights", "crossover_hz"}))
        return "a decoder file is given";
    if (values.value("decoder", "") == "plain" && is_among({"weights", "crossover_hz"}))
        return "the decoder is plain";
    return "";
}

}  // namespace

std::string why_unused(const Studio& studio, const std::string& parameter) {
    const std::string renderer = studio.parameters().value("renderer", "");
    const Json values = studio.parameters().value("parameters", Json::object());
    if (renderer == "ambisonics") {
        if (std::string why = why_ambisonics_ignores(parameter, values); !why.empty()) return why;
    }
    if (renderer == "microphones" && parameter == "mirror" && !values.value("array", "").empty())
        return "the microphones are ideal ones";
    if (parameter == "lfe_gain_db" && !studio.heard().speakers.empty() && !studio.heard().has_lfe)
        return "the layout has no LFE channel";
    return "";
}

bool is_monitored_for_device(Studio& studio) {
    return studio.playback() != nullptr && studio.playback()->fit()->is_needed() &&
           studio.heard().is_monitored && current_preset(studio).value("monitor", Json()).is_null();
}

bool is_silent_on_device(const Studio& studio) {
    return studio.playback() != nullptr && studio.playback()->fit()->is_needed() &&
           studio.playback()->fit()->known_way(
               studio.keys({CommandTarget::Kind::renderer})["renderer"]) == DeviceFit::Way::silent;
}

std::optional<std::string> hrtf_in_use(Studio& studio) {
    Json values = studio.parameters().value("parameters", Json::object());
    if (studio.heard().is_monitored) {
        const Json monitor = current_preset(studio).value("monitor", Json());
        if (!monitor.is_object()) return "";
        values = monitor.value("parameters", Json::object());
    } else if (!why_unused(studio, "hrtf").empty()) {
        return std::nullopt;
    }
    for (const char* name : {"hrtf", "brir"}) {
        if (values.contains(name) && values[name].is_string())
            return values[name].get<std::string>();
    }
    return std::nullopt;
}

std::vector<std::string> effects_on_offer(const Studio& studio) {
    if (studio.renderers().empty()) return {};
    std::set<std::string> names;
    for (const Json& one : studio.renderers().at("renderers")) {
        if (one.value("effect", false)) names.insert(one.value("name", ""));
    }
    const std::set<std::string> effects = names;
    for (const Json& one : studio.renderers().at("presets")) {
        if (effects.contains(one.value("renderer", ""))) names.insert(one.value("name", ""));
    }
    return {names.begin(), names.end()};
}

}  // namespace pinna::studio
