#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "dsp/resampler.hpp"
#include "io/audio/reader.hpp"
#include "modules/services/services.hpp"

namespace pinna {
namespace {

constexpr std::int64_t max_audio_samples = 1 << 26;

struct OpenedAudio {
    std::vector<float> samples;
    pinna_audio view{};
};

/// The silence to put on both sides of a response, in its own frames, for the resampler to ring
/// in. Where the rates allow, it is a whole number of frames at both.
std::int64_t ringing_margin(std::int64_t from_hz, std::int64_t to_hz) {
    const std::int64_t least = 128 * ((from_hz + to_hz - 1) / to_hz);
    const std::int64_t period = from_hz / std::gcd(from_hz, to_hz);
    return period > 16 * least ? least : (least + period - 1) / period * period;
}

void read_at_rate(const std::filesystem::path& file, std::uint32_t use, int rate,
                  OpenedAudio& into) {
    const Sound sound = read_audio(file, max_audio_samples);
    if (sound.frames() == 0) throw Error(file.string() + ": it holds no samples");
    const std::int64_t from = sound.sample_rate;
    const std::int64_t to = use == PINNA_AUDIO_AS_STORED ? from : rate;
    const bool is_response = use == PINNA_AUDIO_RESPONSE;
    const std::int64_t margin = is_response && from != to ? ringing_margin(from, to) : 0;
    const double ratio = static_cast<double>(to) / static_cast<double>(from);
    std::vector<float> channel(sound.frames() + 2 * margin);
    const std::int64_t frames = (std::ssize(channel) * to + from - 1) / from;
    if (frames * sound.channels > max_audio_samples) {
        throw Error(fmt::format("{}: at {} Hz it comes to {} samples; the limit is {}",
                                file.string(), to, frames * sound.channels, max_audio_samples));
    }
    into.samples.resize(frames * sound.channels);
    for (int c = 0; c < sound.channels; ++c) {
        for (std::int64_t i = 0; i < static_cast<std::int64_t>(sound.frames()); ++i) {
            channel[margin + i] = sound.samples[i * sound.channels + c];
        }
        const std::span out = std::span(into.samples).subspan(c * frames, frames);
        if (from == to) {
            std::ranges::copy(channel, out.begin());
        } else {
            // More samples in the same time would sum to more.
            Resampler(static_cast<double>(from), static_cast<double>(to),
                      is_response ? 1 / ratio : 1)
                .convert(channel, out);
        }
    }
    into.view = {
        .size = sizeof(pinna_audio),
        .sample_rate = static_cast<std::uint32_t>(to),
        .channels = static_cast<std::uint32_t>(sound.channels),
        .frames = static_cast<std::uint32_t>(frames),
        .lead_frames = static_cast<std::uint32_t>(std::lround(static_cast<double>(margin) * ratio)),
        .reserved = 0,
        .samples = into.samples.data()};
}

const pinna_audio* PINNA_CALL open_audio(const pinna_host* host, const char* name,
                                         std::uint32_t use, pinna_error* error) {
    return across_the_abi(error, [&]() -> const pinna_audio* {
        ServiceContext& context = ServiceContext::of(host);
        if (name == nullptr || *name == 0) throw Error("no audio file was given");
        if (use > PINNA_AUDIO_AS_STORED)
            throw Error(fmt::format("{} is no PINNA_AUDIO_ constant", use));
        const std::filesystem::path file = name;
        context.files.push_back(file);
        const auto audio = std::make_shared<OpenedAudio>();
        read_at_rate(file, use, context.setup.sample_rate, *audio);
        const std::string warning = describe_audio(file).warning;
        if (context.setup.log && !warning.empty() && context.remarks.insert(warning).second) {
            context.setup.log(Event::Kind::warning, warning);
        }
        context.kept.push_back(audio);
        return &audio->view;
    });
}

}  // namespace

const pinna_audio_service& audio_service() {
    static constexpr pinna_audio_service service{sizeof(pinna_audio_service), open_audio};
    return service;
}

}  // namespace pinna
