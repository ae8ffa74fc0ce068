#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "pinna/player.hpp"

namespace pinna::listening {

/// Pulls players in step, and lets one of them be heard. It makes the gap between two itself, since
/// commands to two engines may fall in different buffers, which would change the gap's length.
class SideBySide {
public:
    /// Players that are heard in turn, each for `length` frames from a multiple of `period`.
    struct Turns {
        static constexpr std::size_t most = 16;
        std::array<std::uint32_t, most> players{};
        std::size_t count = 0;  ///< 0 where the subject switches
        std::int64_t length = 0, period = 0;
    };

    /// The players must outlive it.
    SideBySide(std::vector<Player*> players, int channels, int fade_frames, Turns turns);

    // ---- The control side, one thread at a time.

    /// Fades out what is heard, and then fades that in, even if it is the same. Returns the frame
    /// at which it begins to fade in.
    std::int64_t switch_to(std::size_t player);
    /// While all are silent: they are not pulled during `change`, so what it tells them acts in one
    /// buffer. Then `player`, or the first turn, is heard with no gap, from the frame returned.
    /// The players are silent for `lead` frames before that.
    std::int64_t start_together(std::size_t player, std::int64_t lead,
                                const std::function<void()>& change);
    /// Those of a buffer count from its start, and it has been played when `wait_for_buffer`
    /// returns.
    std::int64_t frames_pulled() const { return frames_pulled_; }
    void wait_for_buffer() const;
    /// When a frame of the last buffer, or one near it, is heard, as Buffer::clock.
    double clock_of(std::int64_t frame) const;

    void process(const Buffer& buffer) noexcept;

private:
    struct alignas(8) Choice {
        std::uint32_t serial = 0;
        std::uint32_t player = 0;
    };

    std::span<float* const> pull(const Buffer& buffer, int first, int frames);
    void pull_and_fade(const Buffer& buffer, int first, int frames, bool fades_out);
    void follow_choice(const Buffer& buffer);
    void take_turns(const Buffer& buffer, std::int64_t since_start);

    std::vector<Player*> players_;
    int fade_frames_;
    int sample_rate_;
    Turns turns_;
    std::atomic<Choice> chosen_{Choice{}};
    std::atomic<bool> is_held_{false};
    std::atomic<bool> is_pulling_{false};
    std::atomic<std::int64_t> frames_pulled_{0};
    std::atomic<double> clock_of_first_{0};  ///< by the last buffer

    // The audio side's, unless it is held.
    Choice heard_;
    int level_;  ///< frames into the fade
    std::int64_t started_at_ = 0;
    std::vector<const float*> inputs_;
    std::vector<float*> outputs_;
};

}  // namespace pinna::listening
