#pragma once

#include "propagation/signal_player.hpp"

namespace pinna {

/// A gain that may step within this block.
struct InputGain {
    float before = 1;
    int offset = 0;
    float after = 1;
};

/// What enters a source's delay line: one channel of a player, and the earlier ones that are still
/// fading out. For the audio thread.
class SourceInput {
public:
    SourceInput() { outgoing_.reserve(max_outgoing); }

    /// Cross-fades to another player. What has not been heard is dropped at once, and the rest
    /// fades out from the gain `old_gain`.
    void change(std::shared_ptr<SignalPlayer> next, int next_channel, InputGain old_gain,
                const Clock& clock);
    /// A player that starts at this frame of the block begins its fade-in there.
    void delay_onset(int offset, const Clock& clock);
    /// Forgets what has been heard, so that it begins with a fade or an attack.
    void restart();
    /// Multiplies all that is fading out.
    void scale_outgoing(float gain);

    /// Writes this block of the player to `out`. One that has not been heard stays silent while the
    /// source is not wanted.
    void read(float* out, bool is_wanted, Inputs inputs, const Clock& clock) {
        player->read(channel, out, inputs, clock);
        if (!onset_.is_open(clock)) fade_in(out, is_wanted, clock);
    }
    bool has_outgoing() const { return !outgoing_.empty(); }
    /// Adds what is fading out. `spare` has room for a block.
    void add_outgoing(float* out, float* spare, Inputs inputs, const Clock& clock);

    /// The frame after its last sample, or nothing while there is more to come.
    std::optional<std::int64_t> silent_from() const;
    bool lacks_channel() const { return channel > 1 && channel > std::ssize(player->channels()); }

    template <class Visit>
    void for_each_player(Visit visit) const {
        if (player) visit(*player);
        for (const Outgoing& old : outgoing_) visit(*old.player);
    }

    std::shared_ptr<SignalPlayer> player;
    int channel = 0;

private:
    /// One for each block of a fade, at the shortest block and the usual rates.
    static constexpr std::size_t max_outgoing = 32;
    struct Outgoing {
        std::shared_ptr<SignalPlayer> player;
        int channel;
        Fader onset;  ///< goes on, since a fade that turned back would click
        Fader fader;
        InputGain gain;
    };

    void fade_in(float* out, bool is_wanted, const Clock& clock);

    Fader onset_;
    std::vector<Outgoing> outgoing_;
    std::int64_t onset_frame_ = 0;
    std::int64_t outgoing_end_ = 0;  ///< the frame after the last sample of earlier players
};

}  // namespace pinna
