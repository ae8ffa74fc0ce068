#include "engine/audio/audio_side.hpp"

#include <chrono>

#include "dsp/fade.hpp"
#include "dsp/flush_denormals.hpp"

namespace pinna {

AudioSide::AudioSide(const Clock& clock, const Environment& environment, Capacity capacity,
                     const InitialRenderers& initial, Ending ending, WorkerPool& workers,
                     SourceHandles& handles, bool live)
    : latency_frames(initial.latency_frames),
      queue(6 * static_cast<std::size_t>(capacity.sources) + 16 * limits::source_handles, live),
      meter(initial.channels, clock),
      snapshot(capacity),
      clock_(clock),
      propagator_(environment, capacity, clock_, workers, *this, live),
      switcher_(initial, clock_, queue),
      agenda_(clock_, live),
      handles_(handles),
      handle_versions_(limits::source_handles),
      ending_(ending),
      end_frame_(ending.frame) {
    std::ranges::transform(handles.all(), handle_versions_.begin(),
                           [](const SourceHandle::Slot& slot) { return slot.logged.load(); });
}

void AudioSide::run(Inputs inputs) noexcept {
    const FlushDenormals flush;
    if (clock_.block < skips_until_) {
        take_operations(inputs);
        switcher_.prepare(propagator_);
        propagator_.skip();
        ++clock_.block;
        return;
    }
    const auto started = std::chrono::steady_clock::now();
    if (std::exchange(head_has_moved_on_, false)) head_moved_outside_ = true;
    take_operations(inputs);
    switcher_.prepare(propagator_);
    propagator_.run(inputs);
    // What was planned for a renderer that has failed must be planned again.
    if (!switcher_.run(propagator_)) queue.give_up_plan(queue.progress());
    end_with_silence();
    finish_outputs();
    ++clock_.block;
    snapshot.take_if_asked(propagator_, clock_);
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
    meter.note_work(spent.count(), clock_);
}

void AudioSide::stand_still() noexcept {
    take_posted(false, false);
    while (Operation* operation = agenda_.take_due()) act(*operation, {});
    take_moves(false);
    snapshot.take_if_asked(propagator_, clock_);
}

void AudioSide::move_head() noexcept {
    head_has_moved_on_ |= propagator_.listener().is_turning_head();
    propagator_.listener().advance_head_only(clock_);
}

void AudioSide::continue_head_of(AudioSide& other) noexcept {
    // Commands are sent to the other first, so it has then had all that this one has taken.
    other.take_posted(false, true);
    while (Operation* operation = other.agenda_.take_due()) other.act(*operation, {});
    // A run that has rendered nothing starts with its head at rest, where it was last put.
    head_has_moved_on_ =
        other.propagator_.listener().is_turning_head() || propagator_.listener().is_turning_head();
    propagator_.listener().continue_head_of(other.propagator_.listener());
}

void AudioSide::tell(Kind kind, Source* source, int number) {
    Notice notice;
    notice.news = kind;
    notice.block = clock_.block;
    notice.number = number;
    if (source != nullptr) notice.source = source->shared_from_this();
    queue.tell(std::move(notice), kind != Kind::signal_starved && kind != Kind::outside_room &&
                                      kind != Kind::decay_missed);
}

void AudioSide::take_posted(bool begins_block, bool is_heard) {
    queue.take_posted(begins_block, [&](Operation& operation) {
        if (!is_heard && !operation.is_scheduled) operation.is_smoothed = false;
        agenda_.add(operation);
        if (operation.starts_sound)
            ending_.held_block = std::max(ending_.held_block, operation.due.block);
    });
    agenda_.drop_plans_before(queue.progress().plan, queue);
}

void AudioSide::take_operations(Inputs inputs) {
    take_posted(true, true);
    while (Operation* operation = agenda_.take_due()) act(*operation, inputs);
    // In a run-up, a position that was sent earlier may still be to come.
    if (clock_.first_frame() >= measured_from_) take_moves(true);
    for (Operation* operation : agenda_.take_early(propagator_.sources())) act(*operation, inputs);
}

/// Each becomes a step of the position, which the control side logs as a command.
void AudioSide::take_moves(bool is_smoothed) {
    const auto slots = handles_.all();
    for (std::size_t i = 0; i < slots.size() && queue.has_room(); ++i) {
        const std::optional<Vec3> place = slots[i].read(handle_versions_[i]);
        if (!place) continue;
        Notice notice;
        notice.kind = propagator_.move(slots[i].name, *place, is_smoothed)
                          ? Notice::Kind::moved
                          : Notice::Kind::not_moved;
        notice.block = clock_.block;
        notice.number = static_cast<int>(i);
        notice.place = *place;
        notice.is_smoothed = is_smoothed;
        notice.version = handle_versions_[i];
        queue.tell(std::move(notice));
    }
}

void AudioSide::act(Operation& operation, Inputs inputs) {
    if (operation.plan && !queue.claim(*operation.plan)) {
        operation.is_superseded = true;
    } else {
        operation.failure = operation.is_refused ? "another command has come before it"
                                                 : perform(operation, inputs);
    }
    queue.hand_back(operation);
}

const char* AudioSide::perform(Operation& operation, Inputs inputs) {
    auto* does = &operation.does;
    if (auto* source = std::get_if<Operation::ChangeSource>(does)) {
        if (const char* cause = source->added ? propagator_.insert(source->added) : nullptr)
            return cause;
        const std::int64_t offset =
            frame_at(operation.due.at_s, clock_.sample_rate) - clock_.first_frame();
        source->change.is_smoothed = operation.is_smoothed;
        return propagator_.change(source->change, !!source->added,
                                  operation.is_early ? static_cast<int>(offset) : 0, inputs);
    }
    if (const auto* gone = std::get_if<Command::Remove>(does)) {
        return propagator_.remove(gone->name, operation.is_smoothed);
    }
    if (auto* change = std::get_if<Operation::Switch>(does)) {
        if (!operation.is_smoothed) change->fade.length_ms = 0;
        switcher_.apply(*change);
    }
    if (auto* keys = std::get_if<ListenerKeys>(does)) {
        propagator_.change(*keys, operation.over_s);
        if (!operation.is_smoothed && keys->movement.any()) propagator_.listener().catch_up(clock_);
    }
    if (auto* change = std::get_if<EnvironmentChange>(does))
        propagator_.change(*change, operation.over_s);
    if (auto* grow = std::get_if<Operation::Grow>(does))
        grow->source->line.move_into(grow->memory, clock_);
    if (const auto* tune = std::get_if<Operation::Tune>(does)) {
        for (const auto& [index, value] : tune->values) {
            switcher_.playing().set(index, value, operation.over_s, operation.is_smoothed, clock_);
        }
    }
    if (std::holds_alternative<Command::Stop>(*does))
        end_frame_ = std::min(end_frame(), clock_.first_frame());
    return nullptr;
}

void AudioSide::end_with_silence() {
    if (!ending_.with_silence || clock_.block < ending_.held_block) return;
    const auto silent_from = propagator_.silent_from();
    if (!silent_from) return;
    const RendererChain& chain = switcher_.playing();
    const std::int64_t end = *silent_from + chain.tail_frames() +
                             std::max(0, chain.own_latency_frames() - latency_frames);
    if (end > clock_.first_frame() + clock_.frames) return;
    end_frame_ = std::min(end_frame(), std::max(end, clock_.first_frame()));
}

void AudioSide::finish_outputs() {
    const std::int64_t scene_frame = clock_.first_frame() - latency_frames;
    const auto within_block = [&](std::int64_t frame) {
        return static_cast<int>(std::clamp<std::int64_t>(frame - scene_frame, 0, clock_.frames));
    };
    const std::int64_t end = end_frame();
    if (silent_until_ > 0) {
        for (float* samples : outputs()) std::fill_n(samples, within_block(silent_until_), 0.0F);
    }
    meter.measure(outputs(), within_block(measured_from_), within_block(end), clock_, queue);
    for (int i = within_block(end); i < clock_.frames; ++i) {
        const float gain = 1 - raised_cosine(scene_frame + i - end, clock_.fade_frames);
        for (float* samples : outputs()) samples[i] *= gain;
    }
}

}  // namespace pinna
