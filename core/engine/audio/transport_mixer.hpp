#pragma once

#include "engine/audio/block_size_adapter.hpp"

namespace pinna {

/// A run that is ready to take over the output, and how it is to. The control side owns it, and
/// may destroy it once it is released.
struct Cue {
    enum class When {
        at_once,
        in_step,  ///< at the same frame of the scene
        at_loop_end,
    };
    enum class State { ready, playing, released };

    Cue(AudioSide& run_audio, BlockSizeAdapter& run_adapter);

    AudioSide& audio;
    BlockSizeAdapter& adapter;
    When when = When::at_once;
    int fade_frames = 0;
    bool gap = false;

    // ---- For any thread.
    std::atomic<State> state{State::ready};
    std::atomic<std::int64_t> target{0};    ///< its first frame at full level, or after the gap
    std::atomic<bool> is_cancelled{false};  ///< it is released unless it has begun
    std::atomic<bool> continues_head{false};
    std::atomic<bool> was_late{false};  ///< the pass before had faded out when it began
    std::atomic<bool> has_finished{false};
    /// It has faded out by this frame, and waits there for the next pass.
    std::atomic<std::int64_t> loop_end{Ending::never};
    std::atomic<int> loop_fade_frames{0};
    std::atomic<std::int64_t> position{0};  ///< the frame of the scene that is heard next
    std::atomic<std::int64_t> pass{0};      ///< how many have begun before it

    // ---- The audio side's.
    std::int64_t rises_from = 0;
    int rise_frames = 0;  ///< with 0, it is at full level from `rises_from` on
    double closing = 1;   ///< how much of its fade-out is left
    Channels scratch;
};

/// The transport's audio side. It plays one run, fades to the next that it is offered, and pauses
/// and mutes. Nothing here allocates, frees, locks or waits.
class TransportMixer {
public:
    /// It plays `first` from where that stands, with no fade.
    explicit TransportMixer(Cue& first);

    // ---- The control side, one thread at a time.

    /// In place of any that has not yet begun.
    void offer(Cue& cue);
    void pause(bool pauses, int fade_frames) { pause_.order(!pauses, fade_frames, false); }
    /// With `gap`, an unmuting first spends as long on fading out.
    void mute(bool mutes, int fade_frames, bool gap) { mute_.order(!mutes, fade_frames, gap); }

    // ---- For any thread.
    bool is_paused() const { return !pause_.is_ordered_open(); }
    bool is_muted() const { return !mute_.is_ordered_open(); }
    /// Whether a pause has faded out.
    bool stands_still() const { return stands_still_; }

    // ---- The audio side.

    void process(const Buffer& buffer, InputQueue* queued) noexcept;
    /// The run that is heard, or is fading out.
    Cue& current() const { return *current_; }
    bool is_in_transition() const {
        return next_ != nullptr ||
               (waiting_ != nullptr && waiting_->when != Cue::When::at_loop_end);
    }
    /// The pass whose block is being rendered.
    std::int64_t rendering_pass() const { return rendering_pass_; }

private:
    /// A raised-cosine fade that a control thread orders open or shut, and that can turn back.
    class Gate {
    public:
        struct alignas(8) Order {
            std::int32_t fade_frames = 0;
            std::uint16_t serial = 0;
            std::uint8_t opens = 1;
            std::uint8_t gap = 0;
        };
        static_assert(std::atomic<Order>::is_always_lock_free);

        void order(bool opens, int fade_frames, bool gap);
        bool is_ordered_open() const { return ordered_.load().opens != 0; }

        Order ordered() const { return ordered_; }
        /// Takes up an order: at once, where nothing sounds.
        void update(Order order, bool is_silent);
        bool is_open() const { return level_ == 1 && obeyed_.opens != 0 && gap_frames_ == 0; }
        bool is_shut() const { return level_ == 0 && obeyed_.opens == 0; }
        bool is_shutting() const { return obeyed_.opens == 0; }
        float next();

    private:
        std::atomic<Order> ordered_{Order{}};
        Order obeyed_;
        double level_ = 1;
        int gap_frames_ = 0;
    };

    void take_offer();
    void begin_if_due(int frames);
    void begin_transition();
    void join();
    void hand_over_head();
    void end_transition();
    void catch_up(int frames);
    int frames_to_mix(int wanted) const;
    void mix(const Buffer& part, InputQueue* queued);
    void pull(Cue& cue, const Buffer& part, InputQueue* queued);
    float fade_out(std::int64_t frame);
    bool is_plain(int frames) const;
    Buffer part_of(const Buffer& buffer, int first, int frames);

    std::atomic<Cue*> offered_{nullptr};
    std::atomic<bool> stands_still_{false};
    Gate pause_;
    Gate mute_;

    Cue* current_;
    Cue* waiting_ = nullptr;
    Cue* next_ = nullptr;
    std::int64_t until_seam_ = 0;  ///< frames until `next_` is at its target and `current_` silent
    bool has_joined_ = false;
    std::int64_t passes_ = 0;
    std::int64_t rendering_pass_ = 0;
    int sample_rate_;
    std::vector<const float*> inputs_;
    std::vector<const float*> later_inputs_;
    std::vector<float*> outputs_;
    std::vector<float> gains_;
    std::vector<float> next_gains_;
};

}  // namespace pinna
