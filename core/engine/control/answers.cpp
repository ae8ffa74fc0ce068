#include "engine/control/answers.hpp"

#include <nlohmann/json.hpp>

#include "engine/audio/meter.hpp"
#include "engine/snapshot.hpp"
#include "scene/file_names.hpp"

namespace pinna {
namespace {

/// As the user wrote it, unless a command has changed it since.
Json as_written(const PresetState& state) {
    const bool is_as_it_was = sounds_alike(*state.preset, *state.untuned);
    return is_as_it_was && state.reference ? with_absolute_paths("renderer", *state.reference)
                                           : to_json(*state.preset);
}

}  // namespace

Json status_to_json(const Status& status, const Engine& engine) {
    Json result = Json::object();
    result["time"] = status.time;
    result["renderer"] = status.renderer;
    result["load"] = status.load;
    result["xruns"] = status.xruns;
    result["clips"] = status.clips;
    result["peak_db"] = status.peak_db;
    result["levels_db"] = status.levels_db;
    result["finished"] = status.finished;
    result["sample_rate"] = engine.sample_rate();
    result["channels"] = engine.channels();
    result["block"] = engine.block_frames();
    result["latency_frames"] = engine.latency_frames();
    return result;
}

Json parameters_to_json(const RendererState::Entry& playing) {
    const Preset& preset = *playing.state.preset;
    Json result = Json::object();
    result["renderer"] = preset.renderer->name;
    result["version"] = preset.renderer->version;
    result["preset"] = preset.name;
    result["parameters"] = Json::object();
    result["readings"] = Json::object();
    const std::vector<NamedValue> all = all_values(preset);
    for (std::size_t i = 0; i < all.size(); ++i) {
        const auto& [key, parameter, value] = all[i];
        if (parameter->output) {
            result["readings"][key] =
                value_to_json(*parameter, {playing.chain->reading(i), {}, {}});
        } else {
            result["parameters"][key] = value_to_json(*parameter, *value);
        }
    }
    for (const Preset& effect : preset.effects) {
        result["effects"].push_back({{"preset", effect.name},
                                     {"renderer", effect.renderer->name},
                                     {"version", effect.renderer->version}});
    }
    return result;
}

const char* output_kind_of(const RendererChain& chain) {
    constexpr std::array names{"headphones", "loudspeakers", "ambisonic", "head"};
    return names.at(chain.output_info().output);
}

Json loudspeakers_to_json(const RendererChain& chain) {
    Json result = Json::array();
    const auto& fed = chain.output_info().loudspeakers;
    for (const pinna_loudspeaker& one : fed.empty() ? chain.renderer().info().loudspeakers : fed) {
        Json& entry = result.emplace_back();
        entry["channel"] = one.channel + 1;
        entry["direction"] = point_to_json({one.direction.x, one.direction.y, one.direction.z});
        entry["distance"] = one.distance;
        entry["lfe"] = (one.flags & PINNA_LOUDSPEAKER_LFE) != 0;
        if (const auto peak = chain.monitored_peak(one.channel))
            entry["monitored_db"] = level_db(*peak);
    }
    return result;
}

void write_renderers(Json& scene, const RendererState& renderers) {
    scene["renderer"] = as_written(renderers.playing.state);
    for (std::size_t slot = 0; slot < renderers.rack.size(); ++slot) {
        scene["rack"][slot] = as_written(renderers.rack[slot].state);
    }
}

}  // namespace pinna
