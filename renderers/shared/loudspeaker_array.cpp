#include "shared/loudspeaker_array.hpp"

#include "dsp/decibels.hpp"

namespace pinna::rendering {
namespace {

constexpr double lfe_cutoff_hz = 120;
constexpr double lfe_ring_s = 0.04;

bool is_lfe(const pinna_loudspeaker& loudspeaker) {
    return (loudspeaker.flags & PINNA_LOUDSPEAKER_LFE) != 0;
}

}  // namespace

LoudspeakerArray::LoudspeakerArray(const sdk::Setup& setup, const pinna_layout& layout,
                                   Distances distances)
    : layout_(layout),
      buses_(layout_.loudspeaker_count, setup.block_frames),
      lfe_warp_(std::tan(pi * lfe_cutoff_hz / setup.sample_rate)) {
    for (const pinna_loudspeaker& loudspeaker : sdk::loudspeakers(layout_)) {
        if (is_lfe(loudspeaker)) continue;
        farthest_ = std::max<double>(farthest_, loudspeaker.distance);
        distances_.push_back(loudspeaker.distance);
        directions_.push_back(unit(widened(loudspeaker.direction)));
    }
    const double lfe_db = setup.number("lfe_gain_db");
    const auto lfe_count = static_cast<double>(layout_.loudspeaker_count - directions_.size());
    if (lfe_db > lfe_off_db && lfe_count == 0) {
        setup.warn("lfe_gain_db has no effect: the layout has no LFE channel");
    }
    for (const pinna_loudspeaker& loudspeaker : sdk::loudspeakers(layout_)) {
        const bool lfe = is_lfe(loudspeaker);
        if (lfe && lfe_db <= lfe_off_db) continue;
        // Subwoofers add up in phase.
        const double share = lfe ? db_to_amplitude(lfe_db) / lfe_count : 1;
        const double distance =
            lfe || distances == Distances::evened_out ? loudspeaker.distance : farthest_;
        const double lead_s = std::max(farthest_ - distance, 0.0) / room_speed_of_sound;
        const auto frames = [&](double s) { return std::lround(s * setup.sample_rate); };
        (lfe ? lfe_outputs_ : outputs_)
            .push_back({loudspeaker.channel, static_cast<float>(share * distance / farthest_),
                        std::vector<float>(frames(lead_s))});
        tail_frames_ = std::max<uint32_t>(tail_frames_, frames(lead_s + (lfe ? lfe_ring_s : 0)));
    }
}

void LoudspeakerArray::set_latency(uint32_t frames) {
    latency_frames_ = frames;
    for (OutputChannel& output : lfe_outputs_) output.line.resize(output.line.size() + frames);
}

pinna_info LoudspeakerArray::info() const {
    pinna_info info{};
    info.output = PINNA_OUTPUT_LOUDSPEAKERS;
    info.channels = layout_.channels;
    info.latency_frames = latency_frames_;
    info.tail_frames = tail_frames_;
    info.loudspeaker_count = layout_.loudspeaker_count;
    info.loudspeaker_stride = layout_.loudspeaker_stride;
    info.loudspeakers = layout_.loudspeakers;
    return info;
}

void LoudspeakerArray::OutputChannel::write(const float* in, const sdk::Block& block) {
    float* const out = block.output(channel);
    const size_t frames = block.frames();
    std::transform(in, in + frames, out, [factor = gain](float x) { return factor * x; });
    for (size_t done = 0; done < frames && !line.empty();) {
        const size_t count = std::min(frames - done, line.size() - cursor);
        std::swap_ranges(out + done, out + done + count, &line[cursor]);
        cursor = (cursor + count) % line.size();
        done += count;
    }
}

/// A Linkwitz-Riley low-pass of fourth order: two Butterworth sections, by the bilinear transform.
void LoudspeakerArray::fill_lfe_bus(const sdk::Block& block) {
    float* const bus = buses_[outputs_.size()];
    const Send send{bus, 1, 1};
    for (const pinna_path& path : block.paths())
        send_ramped(path.samples, {&send, 1}, block.frames());

    const double k = lfe_warp_;
    const double a0 = 1 + std::numbers::sqrt2 * k + k * k;
    const double b = k * k / a0;
    const double a1 = 2 * (k * k - 1) / a0;
    const double a2 = (1 - std::numbers::sqrt2 * k + k * k) / a0;
    const Biquad butterworth{b, 2 * b, b, a1, a2};
    for (Biquad::State& state : lfe_state_) {
        if (!std::isfinite(state.first + state.second)) state = {};
        for (float& sample : std::span(bus, block.frames())) {
            sample = static_cast<float>(butterworth.process(sample, state));
        }
    }
}

void LoudspeakerArray::play(const sdk::Block& block) {
    for (size_t i = 0; i < outputs_.size(); ++i) outputs_[i].write(buses_[i], block);
    if (!lfe_outputs_.empty()) fill_lfe_bus(block);
    for (OutputChannel& output : lfe_outputs_) output.write(buses_[outputs_.size()], block);
    buses_.clear();
}

}  // namespace pinna::rendering
