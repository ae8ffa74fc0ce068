#include "pinna/render.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/audio/writer.hpp"
#include "io/json.hpp"
#include "platform/file_identity.hpp"

namespace pinna {
namespace {

constexpr std::int64_t max_samples_in_memory = std::int64_t{1} << 31;

/// The frames that a render will have, about.
std::int64_t require_an_end(const Engine& engine) {
    if (engine.input_channels() > 0) {
        throw Error(
            R"(the scene has a signal of the form {"input": N}, which only a device can feed: )"
            "play it, or give that source a file");
    }
    if (const auto frames = engine.expected_frames()) return *frames;
    throw Error(
        R"(the scene has a signal that never ends: give it a "duration", or use --duration)");
}

int frames_at_a_time(const Engine& engine) { return std::max(256, 16384 / engine.channels()); }

}  // namespace

Sound render(const Scene& scene, EngineOptions options) {
    Engine engine(scene, std::move(options));
    const std::int64_t samples = require_an_end(engine) * engine.channels();
    if (samples > max_samples_in_memory) {
        throw Error(fmt::format(
            "the scene has {} samples, and the limit in memory is {}: render it to a file", samples,
            max_samples_in_memory));
    }
    Sound whole{engine.sample_rate(), engine.channels(), {}};
    whole.samples.reserve(samples);
    for (bool goes_on = true; goes_on;) {
        const Sound part = engine.render(frames_at_a_time(engine));
        whole.samples.insert(whole.samples.end(), part.samples.begin(), part.samples.end());
        goes_on = part.frames() == frames_at_a_time(engine);
        for (const Event& event : engine.events()) {
            if (event.kind == Event::Kind::error) throw Error(event.message);
        }
    }
    return whole;
}

std::int64_t render_to_file(Engine& engine, const std::filesystem::path& file, SampleFormat format,
                            const Progress& progress) {
    require_an_end(engine);
    for (const std::filesystem::path& input : engine.files()) {
        if (is_same_file(input, file)) {
            throw Error(file.string() + ": the scene reads this file, so it cannot be the output");
        }
    }
    const std::string channels = JsonView::parse(engine.query("parameters"))["channels"].text();
    AudioWriter writer(file, engine.sample_rate(), engine.channels(), format,
                       parse_layout_text(channels));
    std::int64_t frames = 0;
    for (bool goes_on = true; goes_on;) {
        const Sound part = engine.render(frames_at_a_time(engine));
        writer.write(part.samples);
        frames += part.frames();
        goes_on = part.frames() == frames_at_a_time(engine);
        if (progress && !progress(frames))
            throw Error("cancelled; " + file.string() + " was not written");
    }
    writer.finish();
    return frames;
}

}  // namespace pinna
