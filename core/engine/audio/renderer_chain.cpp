#include "engine/audio/renderer_chain.hpp"

#include "io/text.hpp"

namespace pinna {
namespace {

void filter_and_scale(std::span<float* const> channels, LowPass& low_pass, float gain, int frames) {
    low_pass.process(channels, frames);
    if (gain == 1) return;
    for (float* samples : channels) scale(samples, {gain, gain}, frames, samples);
}

}  // namespace

RendererChain::Effect::Effect(const Preset& preset, const InstanceSetup& setup)
    : running(preset, setup),
      gain(static_cast<float>(gain_of(preset.gain_db))),
      low_pass(preset.lowpass_hz, setup.sample_rate, running.info().channels) {}

RendererChain::RendererChain(const Preset& preset, const InstanceSetup& setup, const Clock& clock)
    : renderer_(preset, setup), gain_(static_cast<float>(gain_of(preset.gain_db))) {
    double lowpass_hz = preset.lowpass_hz;
    if (preset.monitor && !turns_with_head()) {
        if (renderer_.info().output != PINNA_OUTPUT_LOUDSPEAKERS) {
            throw Error("renderer " + in_quotes(preset.name) +
                        ": a monitor plays loudspeakers, and this output is Ambisonic");
        }
        monitor_.emplace(*preset.monitor, renderer_.info().loudspeakers, setup, clock);
        feed_peaks_ = std::vector<std::atomic<float>>(renderer_.outputs().size());
        gain_ *= static_cast<float>(gain_of(preset.monitor->gain_db));
        lowpass_hz = std::min(lowpass_hz, preset.monitor->lowpass_hz);
        add_effects(*preset.monitor, setup);
        monitor_effects_ = effects_.size();
    }
    add_effects(preset, setup);
    low_pass_ = LowPass(lowpass_hz, clock.sample_rate, channels());
}

void RendererChain::add_effects(const Preset& preset, InstanceSetup setup) {
    setup.max_sources = setup.max_paths = 0;
    for (const Preset& effect : preset.effects) {
        setup.input = last().info();
        effects_.emplace_back(effect, setup);
    }
}

int RendererChain::own_latency_frames() const {
    int frames = renderer_.info().latency_frames + (monitor_ ? monitor_->latency_frames() : 0);
    for (const Effect& effect : effects_)
        frames += effect.running.info().latency_frames + effect.low_pass.latency_frames();
    return frames + low_pass_.latency_frames();
}

int RendererChain::tail_frames() const {
    std::int64_t frames = renderer_.info().tail_frames + low_pass_.tail_frames();
    if (monitor_) frames += monitor_->renderer().info().tail_frames;
    for (const Effect& effect : effects_)
        frames += effect.running.info().tail_frames + effect.low_pass.tail_frames();
    return static_cast<int>(std::min<std::int64_t>(frames, INT32_MAX / 2));
}

std::vector<std::filesystem::path> RendererChain::files() const {
    std::vector<std::filesystem::path> result = renderer_.info().files;
    const auto add = [&](const RunningRenderer& part) {
        std::ranges::copy(part.info().files, std::back_inserter(result));
    };
    if (monitor_) add(monitor_->renderer());
    for (const Effect& effect : effects_) add(effect.running);
    return result;
}

const Preset& RendererChain::failed_part() const {
    const Preset& preset = *state.preset;
    if (part_ < 2) return part_ == 0 ? preset : *preset.monitor;
    const std::size_t effect = part_ - 2;
    return effect < monitor_effects_ ? preset.monitor->effects[effect]
                                     : preset.effects[effect - monitor_effects_];
}

void RendererChain::set(std::size_t index, double value, double over_s, bool is_smoothed,
                        const Clock& clock) {
    RunningRenderer* owner = &renderer_;
    for (std::size_t next = monitor_effects_; index >= owner->parameter_count(); ++next) {
        index -= owner->parameter_count();
        owner = &effects_[next].running;
    }
    owner->set(index, value, over_s, is_smoothed, clock);
}

double RendererChain::reading(std::size_t index) const {
    const RunningRenderer* owner = &renderer_;
    for (std::size_t next = monitor_effects_; index >= owner->parameter_count(); ++next) {
        index -= owner->parameter_count();
        owner = &effects_[next].running;
    }
    return owner->reading(index);
}

std::optional<float> RendererChain::monitored_peak(std::size_t channel) const {
    if (channel >= feed_peaks_.size()) return std::nullopt;
    return feed_peaks_[channel].load(std::memory_order_relaxed);
}

void RendererChain::meter_feeds(const Clock& clock) {
    constexpr double falling_s = 0.2;
    constexpr auto relaxed = std::memory_order_relaxed;
    const auto falling = static_cast<float>(std::exp(-clock.block_s / falling_s));
    for (std::size_t c = 0; c < feed_peaks_.size(); ++c) {
        const float peak = peak_of(renderer_.outputs()[c], clock.frames);
        feed_peaks_[c].store(std::max(peak, feed_peaks_[c].load(relaxed) * falling), relaxed);
    }
}

bool RendererChain::take_overreach() {
    const bool has =
        renderer_.has_overreached() || (monitor_ && monitor_->renderer().has_overreached());
    return has && !std::exchange(has_told_of_overreach_, true);
}

void RendererChain::align(int latency_frames) {
    delay_frames_ = std::max(0, latency_frames - own_latency_frames());
    delayed_.assign(static_cast<std::size_t>(delay_frames_) * channels(), 0.0F);
}

const char* RendererChain::run_parts(const AbiView& view, const Clock& clock) noexcept {
    part_ = 0;
    if (const char* cause = renderer_.process(view.block, clock, view.source_parameters()))
        return cause;
    part_ = 1;
    if (monitor_) meter_feeds(clock);
    if (const char* cause =
            monitor_ ? monitor_->process(renderer_.outputs(), view.block, clock) : nullptr)
        return cause;
    pinna_block block = view.block;
    block.source_count = block.path_count = 0;
    block.inputs = (monitor_ ? monitor_->renderer() : renderer_).outputs().data();
    for (Effect& effect : effects_) {
        ++part_;
        if (const char* cause = effect.running.process(block, clock)) return cause;
        filter_and_scale(effect.running.outputs(), effect.low_pass, effect.gain, clock.frames);
        block.inputs = effect.running.outputs().data();
    }
    return nullptr;
}

bool RendererChain::process(const AbiView& view, const Clock& clock) noexcept {
    has_played_ = true;
    if (const char* cause = run_parts(view, clock)) {
        failure_.store(cause, std::memory_order_release);
        return false;
    }
    filter_and_scale(outputs(), low_pass_, gain_, clock.frames);
    if (delay_frames_ > 0) delay(clock.frames);
    return true;
}

void RendererChain::delay(int frames) {
    for (int done = 0; done < frames;) {
        const int count = std::min(frames - done, delay_frames_ - delay_position_);
        float* ring = delayed_.data() + delay_position_;
        for (float* samples : outputs()) {
            std::swap_ranges(samples + done, samples + done + count, ring);
            ring += delay_frames_;
        }
        done += count;
        delay_position_ = (delay_position_ + count) % delay_frames_;
    }
}

}  // namespace pinna
