#include "propagation/source_input.hpp"

namespace pinna {

void SourceInput::change(std::shared_ptr<SignalPlayer> next, int next_channel, InputGain old_gain,
                         const Clock& clock) {
    if (player && !onset_.is_closed()) {
        const bool sounds = player->is_playing() || player->silent_from() > clock.first_frame();
        outgoing_end_ = std::max(outgoing_end_, sounds ? clock.first_frame() + clock.fade_frames
                                                       : player->silent_from());
        if (outgoing_.size() == max_outgoing) outgoing_.erase(outgoing_.begin());
        Fader open;
        open.open_at_once(clock);
        if (sounds) outgoing_.push_back({player, channel, onset_, open, old_gain});
    }
    player = std::move(next);
    channel = next_channel;
    onset_frame_ = 0;
    onset_.close_at_once();
}

void SourceInput::restart() {
    onset_.close_at_once();
    outgoing_.clear();
}

void SourceInput::delay_onset(int offset, const Clock& clock) {
    onset_frame_ = clock.first_frame() + offset;
}

void SourceInput::scale_outgoing(float gain) {
    for (Outgoing& old : outgoing_) {
        old.gain.before *= gain;
        old.gain.after *= gain;
    }
}

void SourceInput::fade_in(float* out, bool is_wanted, const Clock& clock) {
    if (!is_wanted && onset_.is_closed()) {
        std::fill_n(out, clock.frames, 0.0F);
    } else if (clock.is_first() || player->has_attack_in(clock)) {
        onset_.open_at_once(clock);
    } else {
        Clock rest = clock;
        rest.frames -=
            static_cast<int>(std::max<std::int64_t>(0, onset_frame_ - clock.first_frame()));
        onset_.apply(out + (clock.frames - rest.frames), true, rest);
    }
}

void SourceInput::add_outgoing(float* out, float* spare, Inputs inputs, const Clock& clock) {
    for (Outgoing& old : outgoing_) {
        old.player->read(old.channel, spare, inputs, clock);
        old.fader.apply(spare, false, clock);
        old.onset.apply(spare, true, clock);
        const int offset = std::exchange(old.gain.offset, 0);
        for (int i = 0; i < clock.frames; ++i)
            out[i] += spare[i] * (i < offset ? old.gain.before : old.gain.after);
    }
    std::erase_if(outgoing_, [](const Outgoing& old) { return old.fader.is_closed(); });
}

std::optional<std::int64_t> SourceInput::silent_from() const {
    if (!player) return 0;
    if (player->is_playing() && !onset_.is_closed()) return std::nullopt;
    return std::max(outgoing_end_, onset_.is_closed() ? 0 : player->silent_from());
}

}  // namespace pinna
