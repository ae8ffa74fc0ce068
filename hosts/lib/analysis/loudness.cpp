#include "analysis/loudness.hpp"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "analysis/offline_render.hpp"
#include "analysis/rack_names.hpp"
#include "io/json.hpp"
#include "io/text.hpp"

namespace pinna::analysis {
namespace {

constexpr double max_preset_gain_db = 60;

/// A gain moves blocks across the absolute gate, so the first guess may need correcting.
double gain_to_reach(const LoudnessMeter& meter, double target_lufs) {
    double gain_db = std::isfinite(meter.lufs()) ? 0 : max_preset_gain_db;
    for (int round = 0; round < 20 && std::isfinite(meter.lufs(gain_db)); ++round) {
        gain_db += target_lufs - meter.lufs(gain_db);
    }
    // A thousandth of a decibel is fine enough, and reads well where it is stored.
    return std::round(gain_db * 1000) / 1000 + 0.0;
}

MatchedPreset with_gain(const OfflineRender& render, const LoudnessMeter& meter, double gain_db) {
    Json preset = JsonView::parse(render.preset()).json();
    const double total_db = preset.value("gain_db", 0.0) + gain_db;
    preset["gain_db"] = total_db;
    if (total_db > max_preset_gain_db) {
        throw Error(
            fmt::format("{} would need a gain of {:.0f} dB to be matched in loudness, and "
                        "the limit is {} dB",
                        in_quotes(render.name()), total_db, max_preset_gain_db));
    }
    return {render.name(), to_text(preset), gain_db, meter.lufs(gain_db),
            meter.peak_db() + gain_db};
}

LoudnessMeter measure(OfflineRender& render, const Listener& listen, const Progress& progress) {
    LoudnessMeter meter(render.engine().sample_rate(), render.output().weights);
    render.play(
        [&](const Sound& piece) {
            meter.add(piece);
            if (listen) listen(piece);
        },
        progress);
    return meter;
}

}  // namespace

MatchedPreset measure_loudness(const Scene& scene, const std::string& preset,
                               const EngineOptions& options) {
    OfflineRender render(scene, preset, options);
    return measure_loudness(render, {});
}

MatchedPreset measure_loudness(OfflineRender& render, const Listener& listen) {
    return with_gain(render, measure(render, listen, {}), 0);
}

MatchedPreset match_loudness(OfflineRender& render, std::optional<double> target_lufs,
                             const Listener& listen, const Progress& progress) {
    const LoudnessMeter meter = measure(render, listen, progress);
    const double gain_db = gain_to_reach(meter, target_lufs.value_or(meter.lufs()));
    if (!std::isfinite(gain_db) || !std::isfinite(meter.lufs(gain_db))) {
        throw Error(in_quotes(render.name()) +
                    " cannot be matched in loudness: on this scene it is silent, or below -70 "
                    "LUFS (a device's inputs cannot be measured beforehand)");
    }
    return with_gain(render, meter, gain_db);
}

std::vector<MatchedPreset> match_loudness(const Scene& scene,
                                          const std::vector<std::string>& presets,
                                          const EngineOptions& options,
                                          std::optional<double> target_lufs,
                                          const Progress& progress) {
    std::vector<MatchedPreset> matched;
    // Each outlives the making of the next, which shares its files.
    std::unique_ptr<OfflineRender> render;
    for (const std::string& preset : presets) {
        render = std::make_unique<OfflineRender>(scene, preset, options);
        matched.push_back(match_loudness(*render, target_lufs, {}, progress));
        if (!target_lufs) target_lufs = matched.back().loudness_lufs;
    }
    return matched;
}

MatchedScene match_scene(const Scene& scene, const Scene& reference, const EngineOptions& options,
                         std::optional<double> target_lufs) {
    if (!target_lufs) {
        const std::string own =
            to_text(first_renderer(JsonView::parse(reference.json()).json(), options));
        target_lufs = match_loudness(scene, {own}, options)[0].loudness_lufs;
    }
    MatchedScene result{scene, {}};
    std::map<std::string, std::string> known;
    const auto match = [&](Json& renderer) {
        const auto [entry, is_new] = known.try_emplace(to_text(renderer));
        if (is_new) {
            result.presets.push_back(
                match_loudness(scene, {entry->first}, options, target_lufs)[0]);
            entry->second = result.presets.back().preset;
        }
        renderer = JsonView::parse(entry->second).json();
    };
    const Json written = JsonView::parse(scene.json()).json();
    Json document = written;
    document["renderer"] = first_renderer(written, options);
    match(document["renderer"]);
    for (Json& entry : document["rack"]) match(entry);
    for (Json& command : document["timeline"]) {
        // A matched renderer of the rack keeps its name.
        if (command.contains("renderer") &&
            !rack_entry_named(written, command["renderer"], options))
            match(command["renderer"]);
    }
    for (const char* key : {"renderer", "rack", "timeline"}) {
        result.scene = result.scene.with(key, to_text(document[key]));
    }
    return result;
}

}  // namespace pinna::analysis
