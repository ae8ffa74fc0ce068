// The action that renders the scene to a file.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/rack_names.hpp"
#include "pinna/render.hpp"
#include "platform/file_identity.hpp"
#include "studio/model/actions.hpp"

namespace pinna::studio {
namespace {

/// The channels of the renderers that the scene starts with or switches to. Nothing if it has no
/// rack, or states its channels. It makes an engine, which takes a while.
std::optional<int> channels_that_sound(const Scene& scene, const EngineOptions& options) {
    Json json = Json::parse(scene.json());
    if (!json.contains("rack") || json.contains("channels")) return std::nullopt;
    const Json written = json;
    json["renderer"] = analysis::first_renderer(written, options);
    for (Json& entry : json["timeline"]) {
        if (!entry.contains("renderer")) continue;
        if (const auto racked = analysis::rack_entry_named(written, entry["renderer"], options))
            entry["renderer"] = *racked;
    }
    return Engine(scene.with("rack", "null")
                      .with("renderer", to_text(json["renderer"]))
                      .with("timeline", to_text(json["timeline"])),
                  options)
        .channels();
}

}  // namespace

void render_to(Studio& studio, const std::filesystem::path& file, SampleFormat format,
               std::optional<double> duration_s) {
    if (studio.playback() == nullptr) throw Error("a remote scene cannot be rendered here");
    studio.set_recording(false);
    Scene scene = studio.document().scene();
    if (duration_s) scene = scene.with("duration", to_text(*duration_s));
    const auto work = [&studio, scene, file, format, own = studio.document().file(),
                       options = studio.playback()->engine_options()](
                          const BackgroundJob::ProgressCallback& report) {
        Engine engine(scene, options);
        std::vector<std::filesystem::path> inputs = engine.files();
        inputs.push_back(own);
        for (const std::filesystem::path& input : inputs) {
            if (is_same_file(file, input)) {
                throw Error(file.string() +
                            ": the scene reads this file, so it is not overwritten");
            }
        }
        const int sounding = channels_that_sound(scene, options).value_or(engine.channels());
        const auto expected = static_cast<double>(engine.expected_frames().value_or(0));
        const std::int64_t frames = render_to_file(engine, file, format, [&](std::int64_t done) {
            return report(expected > 0 ? std::min(1.0, done / expected) : -1);
        });
        const Status status = engine.status();
        const std::string message = fmt::format(
            "Wrote {}: {:.2f} s, {} channels, peak {:.1f} dB{}", file.filename().string(),
            static_cast<double>(frames) / engine.sample_rate(), engine.channels(), status.peak_db,
            status.clips > 0 ? fmt::format(", {} samples beyond full scale", status.clips) : "");
        return BackgroundJob::Completion([&studio, message, clipped = status.clips > 0, sounding,
                                          channels = engine.channels()] {
            studio.notify(clipped ? Event::Kind::warning : Event::Kind::note, message);
            if (sounding >= channels) return;
            studio.notify(
                Event::Kind::warning,
                fmt::format("Only the first {} of the file's {} channels have sound. To leave out "
                            "the others, remove the renderers with more channels from the rack",
                            sounding, channels));
        });
    };
    studio.start("Rendering " + file.filename().string(), work);
}

}  // namespace pinna::studio
