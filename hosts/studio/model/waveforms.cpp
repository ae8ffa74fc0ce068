#include "studio/model/waveforms.hpp"

#include <algorithm>
#include <numeric>

#include "io/audio/reader.hpp"
#include "pinna/error.hpp"
#include "scene/keys.hpp"

namespace pinna::studio {
namespace {

float generator_peak(const Generator& generator, double from_s, double to_s) {
    const auto amplitude = static_cast<float>(generator.amplitude);
    if (generator.kind != Generator::Kind::impulse) return amplitude;
    const double next_s =
        generator.period_s > 0 ? std::ceil(from_s / generator.period_s) * generator.period_s : 0;
    return from_s <= next_s && next_s < to_s ? amplitude : 0;
}

const MotionPreview::MotionSegment* source_at(const MotionPreview& preview, const std::string& name,
                                              double time_s) {
    return preview.phase({CommandTarget::Kind::source, name}, time_s);
}

/// With its parents'.
double gain_at(const MotionPreview& preview, const std::string& name, double time_s) {
    double gain = 1;
    for (const auto* one = source_at(preview, name, time_s); one != nullptr;
         one = source_at(preview, one->parent, time_s))
        gain *= one->enabled && !one->muted ? gain_of(one->gain_db.at(time_s)) : 0;
    return gain;
}

/// The source whose signal it plays.
const MotionPreview::MotionSegment* signal_owner(const MotionPreview& preview,
                                                 const std::string& name, double time_s) {
    const auto* one = source_at(preview, name, time_s);
    for (int links = 0; one != nullptr && one->signal && links < 16; ++links) {
        if (one->signal->kind != SignalKeys::Kind::link) return one;
        one = source_at(preview, one->signal->name, time_s);
    }
    return nullptr;
}

}  // namespace

float Waveforms::Overview::peak(double from_s, double to_s, bool loops) const {
    if (peaks.empty() || (!loops && from_s >= length_s)) return 0;
    const double span_s = std::min(to_s - from_s, length_s);
    from_s = std::fmod(from_s, length_s);
    const auto first = std::min(static_cast<std::size_t>(from_s / bin_s), peaks.size() - 1);
    const auto end = std::clamp(static_cast<std::size_t>(std::ceil((from_s + span_s) / bin_s)),
                                first + 1, peaks.size());
    const float most = std::ranges::max(std::span(peaks).subspan(first, end - first));
    const double beyond_s = from_s + span_s - length_s;
    return loops && beyond_s > 0 ? std::max(most, peak(0, beyond_s, false)) : most;
}

Waveforms::Overview Waveforms::read(const std::filesystem::path& file, int channel) const {
    constexpr std::int64_t most_bins = 200'000;
    AudioReader reader(file);
    const AudioFileInfo& info = reader.info();
    const std::int64_t bin =
        std::max<std::int64_t>(info.sample_rate / 1000, info.frames / most_bins) + 1;
    Overview overview{static_cast<double>(bin) / info.sample_rate,
                      static_cast<double>(info.frames) / info.sample_rate,
                      {}};
    std::vector<float> samples(static_cast<std::size_t>(bin * info.channels));
    while (!is_closing_ && channel <= info.channels) {
        const std::int64_t frames = reader.read(samples.data(), bin);
        if (frames == 0) break;
        float most = 0;
        for (std::int64_t i = 0; i < frames; ++i) {
            const float* frame = samples.data() + i * info.channels;
            const float sample = channel > 0 ? frame[channel - 1]
                                             : std::accumulate(frame, frame + info.channels, 0.0F) /
                                                   static_cast<float>(info.channels);
            if (is_sane_sample(sample)) most = std::max(most, std::abs(sample));
        }
        overview.peaks.push_back(most);
    }
    return overview;
}

const Waveforms::Overview* Waveforms::overview_of(const SignalKeys& signal) {
    const int channel = signal.tracks && !signal.tracks->empty() ? signal.tracks->front().channel
                        : signal.field                           ? 1
                                                                 : signal.channel;
    std::string key;
    try {
        key = std::to_string(channel) + " " + file_identity(signal.name);
    } catch (const Error&) {
        return nullptr;  // The engine that plays says why.
    }
    if (const auto known = overviews_.find(key); known != overviews_.end()) return &known->second;
    if (!reading_.valid()) {
        being_read_ = key;
        reading_ = std::async(std::launch::async,
                              [this, file = signal.name, channel] { return read(file, channel); });
    }
    return nullptr;
}

bool Waveforms::has_news() {
    if (!reading_.valid() ||
        reading_.wait_for(std::chrono::seconds(0)) != std::future_status::ready)
        return false;
    try {
        overviews_[being_read_] = reading_.get();
    } catch (const Error&) {
        overviews_[being_read_] = {};  // The engine that plays says why.
    }
    return true;
}

std::vector<float> Waveforms::peaks(const MotionPreview& preview, const std::string& source,
                                    double from_s, double to_s, int count) {
    std::vector<float> result(static_cast<std::size_t>(std::max(count, 0)));
    std::map<const SignalKeys*, const Overview*> files;
    for (int i = 0; i < count; ++i) {
        const double start_s = std::lerp(from_s, to_s, static_cast<double>(i) / count);
        const double end_s = std::lerp(from_s, to_s, static_cast<double>(i + 1) / count);
        // At the part's end, so that a sound that begins within it is found.
        const double time_s = std::nextafter(end_s, 0.0);
        const auto* owner = signal_owner(preview, source, time_s);
        if (owner == nullptr || owner->is_paused) continue;
        const SignalKeys& signal = *owner->signal;
        const double ahead_s = owner->signal_s - owner->from_s;
        const double first_s = std::max(0.0, start_s + ahead_s);
        float peak = 0;
        if (signal.kind == SignalKeys::Kind::generator) {
            peak = generator_peak(signal.generator, first_s, end_s + ahead_s);
        } else if (signal.kind == SignalKeys::Kind::file) {
            const auto [file, is_new] = files.try_emplace(&signal);
            if (is_new) file->second = overview_of(signal);
            if (file->second != nullptr)
                peak = file->second->peak(first_s, end_s + ahead_s, signal.loop);
        }
        result[i] = peak * static_cast<float>(gain_at(preview, source, time_s));
    }
    return result;
}

}  // namespace pinna::studio
