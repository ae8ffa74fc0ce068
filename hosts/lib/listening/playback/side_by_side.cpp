#include "listening/playback/side_by_side.hpp"

#include <algorithm>
#include <thread>

#include "dsp/fade.hpp"

namespace pinna::listening {

SideBySide::SideBySide(std::vector<Player*> players, int channels, int fade_frames, Turns turns)
    : players_(std::move(players)),
      fade_frames_(std::max(fade_frames, 1)),
      sample_rate_(players_[0]->sample_rate()),
      turns_(turns),
      level_(fade_frames_),
      outputs_(channels) {
    for (const Player* player : players_) {
        inputs_.resize(std::max<std::size_t>(inputs_.size(), player->input_channels()));
    }
}

std::int64_t SideBySide::switch_to(std::size_t player) {
    // A buffer reads the choice before it counts its frames, so this is the first to see it.
    const std::int64_t frame = frames_pulled_;
    chosen_ = {chosen_.load().serial + 1, static_cast<std::uint32_t>(player)};
    return frame + fade_frames_;
}

void SideBySide::wait_for_buffer() const {
    const std::int64_t frames = frames_pulled_;
    while (is_pulling_ && frames_pulled_ == frames) {
        std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
}

double SideBySide::clock_of(std::int64_t frame) const {
    return clock_of_first_ + static_cast<double>(frame) / sample_rate_;
}

std::int64_t SideBySide::start_together(std::size_t player, std::int64_t lead,
                                        const std::function<void()>& change) {
    is_held_ = true;
    while (is_pulling_) std::this_thread::sleep_for(std::chrono::microseconds(100));
    switch_to(player);
    heard_ = chosen_;
    level_ = fade_frames_;
    const std::int64_t frame = started_at_ = frames_pulled_ + lead;
    try {
        change();
    } catch (...) {
        is_held_ = false;
        throw;
    }
    is_held_ = false;
    return frame;
}

std::span<float* const> SideBySide::pull(const Buffer& buffer, int first, int frames) {
    const auto inputs = std::span(inputs_).first(std::min(inputs_.size(), buffer.inputs.size()));
    const auto outputs =
        std::span(outputs_).first(std::min(outputs_.size(), buffer.outputs.size()));
    for (std::size_t c = 0; c < inputs.size(); ++c) {
        inputs[c] = buffer.inputs[c] == nullptr ? nullptr : buffer.inputs[c] + first;
    }
    for (std::size_t c = 0; c < outputs.size(); ++c) outputs[c] = buffer.outputs[c] + first;
    const double clock = buffer.clock == 0 ? 0 : buffer.clock + 1.0 * first / sample_rate_;
    // The one that is heard comes last, and so overwrites the others.
    for (std::size_t i = 1; i <= players_.size(); ++i) {
        players_[(heard_.player + i) % players_.size()]->process({inputs, outputs, frames, clock});
    }
    return outputs;
}

void SideBySide::pull_and_fade(const Buffer& buffer, int first, int frames, bool fades_out) {
    const auto outputs = pull(buffer, first, frames);
    for (int i = 0; i < frames && (fades_out || level_ < fade_frames_); ++i) {
        level_ += fades_out ? -1 : 1;
        const float gain = raised_cosine(level_, fade_frames_);
        for (float* const samples : outputs) samples[i] *= gain;
    }
}

void SideBySide::follow_choice(const Buffer& buffer) {
    const Choice chosen = chosen_;
    frames_pulled_ += buffer.frames;
    int done = 0;
    if (chosen.serial != heard_.serial) {
        done = std::min(buffer.frames, level_);
        pull_and_fade(buffer, 0, done, true);
        if (level_ == 0) heard_ = chosen;
    }
    if (done < buffer.frames) pull_and_fade(buffer, done, buffer.frames - done, false);
}

/// Each player repeats its scene once a period, and fades it in by itself.
void SideBySide::take_turns(const Buffer& buffer, std::int64_t since_start) {
    int done = static_cast<int>(std::clamp<std::int64_t>(-since_start, 0, buffer.frames));
    if (done > 0) pull(buffer, 0, done);
    while (done < buffer.frames) {
        const auto turn = static_cast<std::size_t>((since_start + done) / turns_.period);
        const std::int64_t place = (since_start + done) % turns_.period;
        const auto frames =
            static_cast<int>(std::min<std::int64_t>(buffer.frames - done, turns_.period - place));
        const bool is_over = turn >= turns_.count;
        if (!is_over) heard_.player = turns_.players[turn];
        const auto outputs = pull(buffer, done, frames);
        for (int i = 0; i < frames; ++i) {
            const std::int64_t left = is_over ? 0 : turns_.length - place - i;
            if (left >= fade_frames_) continue;
            const float gain = raised_cosine(left, fade_frames_);
            for (float* const samples : outputs) samples[i] *= gain;
        }
        done += frames;
    }
}

void SideBySide::process(const Buffer& buffer) noexcept {
    for (float* const samples : buffer.outputs) std::fill_n(samples, buffer.frames, 0.0F);
    if (is_held_) return;
    is_pulling_ = true;
    if (!is_held_) {
        clock_of_first_ = buffer.clock - static_cast<double>(frames_pulled_) / sample_rate_;
        if (turns_.count > 0) {
            take_turns(buffer, frames_pulled_.fetch_add(buffer.frames) - started_at_);
        } else {
            follow_choice(buffer);
        }
    }
    is_pulling_ = false;
}

}  // namespace pinna::listening
