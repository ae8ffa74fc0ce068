#pragma once

#include <deque>
#include <optional>

#include "dsp/low_pass.hpp"
#include "engine/audio/monitor.hpp"
#include "propagation/paths/abi_view.hpp"

namespace pinna {

/// What the control side knows of a chain.
struct PresetState {
    std::shared_ptr<const Preset> preset;   ///< with the parameters that commands have changed
    std::shared_ptr<const Preset> untuned;  ///< as `reference` gave it
    std::optional<JsonView> reference;
    int rack_slot = -1;
};

/// A preset at work: its renderer, its monitor, its effects, its gain, and the delay that puts it
/// in step with the other chains of the run.
class RendererChain : public std::enable_shared_from_this<RendererChain> {
public:
    /// Throws Error.
    RendererChain(const Preset& preset, const InstanceSetup& setup, const Clock& clock);

    const RunningRenderer& renderer() const { return renderer_; }
    bool turns_with_head() const { return renderer_.info().turns_with_head(); }
    std::span<float* const> outputs() const { return last().outputs(); }
    /// Of its last part.
    const InstanceInfo& output_info() const { return last().info(); }
    int channels() const { return last().info().channels; }
    int own_latency_frames() const;
    int tail_frames() const;
    std::vector<std::filesystem::path> files() const;

    /// [control] Before it plays: delays it to this latency, if its own is shorter.
    void align(int latency_frames);

    /// [audio] Returns false once it has failed, and must then not be called again.
    bool process(const AbiView& view, const Clock& clock) noexcept;
    /// [audio] Moves a live parameter. They are numbered as all_values lists them.
    void set(std::size_t index, double value, double over_s, bool is_smoothed, const Clock& clock);
    /// [audio] True once: after the first block in which a source could not give a delay.
    bool take_overreach();
    /// [audio]
    bool has_played() const { return has_played_; }

    /// Null while it works.
    const char* failure() const { return failure_.load(std::memory_order_acquire); }
    /// [control] Once it has failed: the renderer, monitor or effect of `state` that did.
    const Preset& failed_part() const;
    /// [control] The last value of a read-only parameter.
    double reading(std::size_t index) const;

    /// [control] The recent peak of what the monitor is fed in a channel. Nothing without a
    /// monitor.
    std::optional<float> monitored_peak(std::size_t channel) const;

    /// [control] What it was made of, and what the commands that have acted have made of that.
    std::shared_ptr<const Preset> made_of;
    PresetState state;

private:
    struct Effect {
        Effect(const Preset& preset, const InstanceSetup& setup);
        RunningRenderer running;
        float gain;
        LowPass low_pass;
    };

    const RunningRenderer& last() const {
        return !effects_.empty() ? effects_.back().running
               : monitor_        ? monitor_->renderer()
                                 : renderer_;
    }
    void add_effects(const Preset& preset, InstanceSetup setup);
    const char* run_parts(const AbiView& view, const Clock& clock) noexcept;
    void meter_feeds(const Clock& clock);
    void delay(int frames);

    RunningRenderer renderer_;
    std::optional<Monitor> monitor_;
    std::vector<std::atomic<float>> feed_peaks_;
    std::deque<Effect> effects_;  ///< the monitor's, then the preset's
    std::size_t monitor_effects_ = 0;
    float gain_;
    LowPass low_pass_;
    int delay_frames_ = 0;
    int delay_position_ = 0;
    std::vector<float> delayed_;
    bool has_played_ = false;
    bool has_told_of_overreach_ = false;
    /// The last to have run: 0 for the renderer, 1 for the monitor, and from 2 on the effects.
    std::size_t part_ = 0;
    std::atomic<const char*> failure_{nullptr};
};

}  // namespace pinna
