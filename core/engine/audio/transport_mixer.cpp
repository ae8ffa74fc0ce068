#include "engine/audio/transport_mixer.hpp"

namespace pinna {
namespace {

constexpr int most_frames = limits::max_block;

float half_cosine(double way) {
    return way >= 1   ? 1
           : way <= 0 ? 0
                      : static_cast<float>(0.5 - 0.5 * std::cos(std::numbers::pi * way));
}

float rise_of(const Cue& cue, std::int64_t frame) {
    return frame < cue.rises_from ? 0 : raised_cosine(frame - cue.rises_from, cue.rise_frames);
}

/// A scene starts in its stated values, so there is no fade into its beginning unless a gap is
/// asked for.
void rise_after_target(Cue& cue) {
    cue.rises_from = cue.target;
    cue.rise_frames = cue.gap || cue.target > 0 ? cue.fade_frames : 0;
}

/// How long before the seam the fade to a cue begins, or the cue has to be pulled.
std::int64_t lead_of(const Cue& cue) {
    return std::max<std::int64_t>(cue.target - cue.position, cue.fade_frames);
}

}  // namespace

Cue::Cue(AudioSide& run_audio, BlockSizeAdapter& run_adapter)
    : audio(run_audio),
      adapter(run_adapter),
      position(run_adapter.frame()),
      scratch(static_cast<int>(run_audio.outputs().size()), most_frames) {}

// ---- Gate

void TransportMixer::Gate::order(bool opens, int fade_frames, bool gap) {
    ordered_ = {fade_frames, static_cast<std::uint16_t>(ordered_.load().serial + 1), opens, gap};
}

void TransportMixer::Gate::update(Order order, bool is_silent) {
    if (order.serial != obeyed_.serial) gap_frames_ = order.gap != 0 ? order.fade_frames : 0;
    obeyed_ = order;
    if (!is_silent) return;
    level_ = order.opens;
    gap_frames_ = 0;
}

float TransportMixer::Gate::next() {
    const bool rises = obeyed_.opens != 0 && gap_frames_ == 0;
    gap_frames_ = std::max(gap_frames_ - 1, 0);
    level_ = std::clamp(level_ + (rises ? 1.0 : -1.0) / std::max(obeyed_.fade_frames, 1), 0.0, 1.0);
    return half_cosine(level_);
}

// ---- Cues

TransportMixer::TransportMixer(Cue& first)
    : current_(&first),
      sample_rate_(first.audio.clock().sample_rate),
      inputs_(limits::channels),
      later_inputs_(limits::channels),
      outputs_(limits::channels),
      gains_(most_frames),
      next_gains_(most_frames) {
    first.state = Cue::State::playing;
    first.rises_from = first.position;
}

void TransportMixer::offer(Cue& cue) {
    if (Cue* untaken = offered_.exchange(&cue)) untaken->state = Cue::State::released;
}

void TransportMixer::take_offer() {
    Cue* newer = offered_.load() != nullptr ? offered_.exchange(nullptr) : nullptr;
    if (waiting_ != nullptr && (newer != nullptr || waiting_->is_cancelled)) {
        std::exchange(waiting_, nullptr)->state = Cue::State::released;
    }
    if (newer != nullptr) waiting_ = newer;
}

/// Runs the waiting cue unheard towards the present, at twice its pace at most.
void TransportMixer::catch_up(int frames) {
    const std::int64_t behind = current_->position - waiting_->position;
    if (behind <= 0) return;
    const auto count = static_cast<int>(std::min<std::int64_t>(behind, 2 * frames));
    waiting_->adapter.skip(count);
    waiting_->position += count;
}

void TransportMixer::begin_if_due(int frames) {
    if (waiting_ == nullptr || next_ != nullptr) return;
    Cue& cue = *waiting_;
    // A seek waits for a pause to fade out, or the new run would stand still past its target.
    if (cue.when == Cue::When::at_once && pause_.is_shutting() && !stands_still_) return;
    const std::int64_t now = current_->position;
    until_seam_ = lead_of(cue);
    if (cue.when == Cue::When::at_loop_end) {
        const std::int64_t left = current_->loop_end - now;
        if (pause_.is_shut() || left - frames >= until_seam_) return;
        cue.was_late = left < cue.target - cue.position || (left == 0 && cue.fade_frames > 0);
        until_seam_ = std::max(left, cue.target - cue.position);
    } else if (cue.when == Cue::When::in_step && !pause_.is_shut() && !current_->has_finished) {
        catch_up(frames);
        if (cue.position < now) return;
        cue.target = std::max(cue.target.load(), cue.position + cue.fade_frames);
        until_seam_ = cue.target - now;
    }
    begin_transition();
}

void TransportMixer::begin_transition() {
    Cue& cue = *(next_ = std::exchange(waiting_, nullptr));
    if (cue.gap || cue.target == 0) {
        rise_after_target(cue);
    } else {
        cue.rises_from = std::max<std::int64_t>(cue.target - cue.fade_frames, cue.position);
        cue.rise_frames = static_cast<int>(cue.target - cue.rises_from);
    }
    has_joined_ = false;
    hand_over_head();  // for queries, which the new run answers from now on
    cue.pass = ++passes_;
    cue.state = Cue::State::playing;
}

/// Just before the next run is first pulled, so that its head loses no time.
void TransportMixer::join() {
    if (!std::exchange(has_joined_, true)) hand_over_head();
}

void TransportMixer::hand_over_head() {
    next_->audio.stand_still();
    if (next_->continues_head && next_->audio.clock().frames == current_->audio.clock().frames) {
        next_->audio.continue_head_of(current_->audio);
    }
}

void TransportMixer::end_transition() {
    join();
    std::exchange(current_, std::exchange(next_, nullptr))->state = Cue::State::released;
}

// ---- Samples

bool TransportMixer::is_plain(int frames) const {
    const Cue& cue = *current_;
    return next_ == nullptr && waiting_ == nullptr && pause_.is_open() && mute_.is_open() &&
           cue.closing == 1 && cue.position >= cue.rises_from + cue.rise_frames &&
           cue.position + frames < cue.loop_end - cue.loop_fade_frames;
}

/// Pieces end on the current run's blocks where they can, so that its inputs are not delayed.
int TransportMixer::frames_to_mix(int wanted) const {
    const Cue& cue = *current_;
    const int block = cue.audio.clock().frames;
    const auto to_block_end = [&](std::int64_t frames) {
        const std::int64_t end =
            cue.position + cue.audio.latency_frames + std::max<std::int64_t>(frames, 1);
        return std::max<std::int64_t>(frames, 1) + (block - end % block) % block;
    };
    std::int64_t frames = std::min(wanted, most_frames / block * block);
    if (pause_.is_shutting()) frames = std::min(frames, to_block_end(1));
    if (next_ != nullptr) {
        const std::int64_t until_join = until_seam_ - (next_->target - next_->position);
        return static_cast<int>(
            std::min(frames, to_block_end(has_joined_ ? until_seam_ : until_join)));
    }
    if (cue.position < cue.loop_end)
        frames = std::min(frames, to_block_end(cue.loop_end - cue.position));
    return static_cast<int>(frames);
}

Buffer TransportMixer::part_of(const Buffer& buffer, int first, int frames) {
    const std::size_t inputs = std::min(buffer.inputs.size(), inputs_.size());
    const std::size_t outputs = std::min(buffer.outputs.size(), outputs_.size());
    for (std::size_t c = 0; c < inputs; ++c)
        inputs_[c] = buffer.inputs[c] == nullptr ? nullptr : buffer.inputs[c] + first;
    for (std::size_t c = 0; c < outputs; ++c) outputs_[c] = buffer.outputs[c] + first;
    return {std::span(inputs_).first(inputs), std::span(outputs_).first(outputs), frames,
            buffer.clock == 0 ? 0 : buffer.clock + static_cast<double>(first) / sample_rate_};
}

void TransportMixer::pull(Cue& cue, const Buffer& part, InputQueue* queued) {
    rendering_pass_ = cue.pass;
    cue.adapter.process(part, queued);
    cue.position += part.frames;
    cue.has_finished = cue.position >= cue.audio.end_frame() + cue.audio.clock().fade_frames;
}

/// The current run's gain as it nears the seam or its loop's end, either of which may move.
float TransportMixer::fade_out(std::int64_t frame) {
    Cue& cue = *current_;
    std::int64_t left = cue.loop_end - frame;
    int fade_frames = cue.loop_fade_frames;
    if (next_ != nullptr && until_seam_ - (frame - cue.position) < left) {
        left = until_seam_ - (frame - cue.position);
        fade_frames = next_->fade_frames;
    }
    const double step = 1.0 / std::max(fade_frames, 1);
    const double wanted = std::clamp(static_cast<double>(left) * step, 0.0, 1.0);
    cue.closing = std::clamp(wanted, cue.closing - step * (1 + 1e-9), cue.closing + step);
    return half_cosine(cue.closing);
}

void TransportMixer::mix(const Buffer& part, InputQueue* queued) {
    Cue& cue = *current_;
    // The next run joins when it is as far from its target as the seam is.
    const int joins = next_ == nullptr
                          ? part.frames
                          : static_cast<int>(std::clamp<std::int64_t>(
                                until_seam_ - (next_->target - next_->position), 0, part.frames));
    const bool waits = cue.closing == 0 && cue.position >= cue.loop_end;
    for (int i = 0; i < part.frames; ++i) {
        const float gate = pause_.next() * mute_.next();
        gains_[i] = waits ? 0 : gate * rise_of(cue, cue.position + i) * fade_out(cue.position + i);
        next_gains_[i] = i < joins ? 0 : gate * rise_of(*next_, next_->position + i - joins);
    }
    if (waits) {
        cue.adapter.stand_still(part.frames, true);
        for (float* samples : part.outputs) std::fill_n(samples, part.frames, 0.0F);
    } else {
        pull(cue, part, queued);
    }
    for (float* samples : part.outputs) {
        for (int i = 0; i < part.frames; ++i) samples[i] *= gains_[i];
    }
    if (next_ == nullptr) return;

    if (joins < part.frames) {
        join();
        // Queued inputs are the current run's, and the next hears silence until the seam.
        const std::size_t inputs = queued != nullptr ? queued->channels() : part.inputs.size();
        for (std::size_t c = 0; c < inputs; ++c) {
            later_inputs_[c] =
                queued != nullptr || part.inputs[c] == nullptr ? nullptr : part.inputs[c] + joins;
        }
        const auto own = next_->scratch.all();
        pull(*next_,
             {std::span(later_inputs_).first(inputs), own, part.frames - joins,
              part.clock == 0 ? 0 : part.clock + static_cast<double>(joins) / sample_rate_},
             nullptr);
        for (std::size_t c = 0; c < std::min(own.size(), part.outputs.size()); ++c) {
            for (int i = joins; i < part.frames; ++i)
                part.outputs[c][i] += own[c][i - joins] * next_gains_[i];
        }
    }
    until_seam_ -= part.frames;
    if (until_seam_ <= 0 && (cue.closing == 0 || waits)) end_transition();
}

void TransportMixer::process(const Buffer& buffer, InputQueue* queued) noexcept {
    // In this order, a seek that was sent before the end of a pause is not missed.
    const auto [pause_order, mute_order] = std::pair(pause_.ordered(), mute_.ordered());
    take_offer();
    const auto is_silent = [this] {
        return next_ == nullptr && current_->position <= current_->rises_from;
    };
    // What is silent already needs no fading out, and must not be heard again as a pause ends.
    if (waiting_ != nullptr && next_ == nullptr && waiting_->when == Cue::When::at_once &&
        (stands_still_ || (waiting_->gap && is_silent()))) {
        begin_transition();
        rise_after_target(*next_);
        end_transition();
    }
    // What was sent during a pause is in force, unsmoothed, even if it came just before its end.
    if (stands_still_ && pause_order.opens != 0) current_->adapter.stand_still(0, false);
    pause_.update(pause_order, is_silent());
    mute_.update(mute_order, is_silent() || pause_.is_shut());
    if (is_plain(buffer.frames)) {
        stands_still_ = false;
        return pull(*current_, buffer, queued);
    }
    if (waiting_ != nullptr) waiting_->audio.stand_still();
    for (float* samples : buffer.outputs) std::fill_n(samples, buffer.frames, 0.0F);
    for (int done = 0;;) {
        const Cue& cue = *current_;
        const bool is_between_blocks =
            (cue.position + cue.audio.latency_frames) % cue.audio.clock().frames == 0;
        const bool is_still = pause_.is_shut() && (is_between_blocks || stands_still_);
        stands_still_ = is_still;
        begin_if_due(std::min(buffer.frames - done, most_frames));
        if (is_still && next_ != nullptr) {
            // No one hears a fade. What plays next fades in by itself, from its target.
            if (next_->position <= next_->target) rise_after_target(*next_);
            end_transition();
            continue;
        }
        if (is_still) return current_->adapter.stand_still(buffer.frames - done, true);
        if (done == buffer.frames) return;
        const int frames = frames_to_mix(buffer.frames - done);
        mix(part_of(buffer, done, frames), queued);
        done += frames;
    }
}

}  // namespace pinna
