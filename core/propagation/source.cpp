#include "propagation/source.hpp"

namespace pinna {
namespace {

/// Merges `keys` into `kept`, moving to the memory of `spare` so that nothing is allocated.
/// Returns whether an image has moved.
bool merge(std::vector<Reflection>& kept, const std::vector<ReflectionKeys>& keys,
           std::vector<Reflection>& spare) {
    spare.assign(kept.begin(), kept.end());
    bool moved = false;
    for (const ReflectionKeys& given : keys) {
        auto found = std::ranges::find(spare, given.cell, &Reflection::cell);
        if (found == spare.end()) {
            if (spare.size() == spare.capacity()) continue;
            found = spare.insert(found, {given.cell, {}, {}, {}});
        }
        moved = moved || (given.offset && given.offset != found->offset);
        if (given.enabled) found->enabled = given.enabled;
        if (given.offset) found->offset = given.offset;
        if (given.gain_db) found->gain = static_cast<float>(gain_of(*given.gain_db));
    }
    kept.swap(spare);
    return moved;
}

void make_stale(Voice* voices) {
    for (Voice* voice = voices; voice != nullptr; voice = voice->next)
        voice->is_stale = voice->is_redefined = true;
}

bool is_swung(const Source& source) {
    const Source* parent = source.parent;
    return parent != nullptr && (parent->motion.is_smoothing_turn() || is_swung(*parent));
}

double gain_with_parents(const Source& source, const Clock& clock) {
    return source.level.unsmoothed(clock) *
           (source.parent != nullptr ? gain_with_parents(*source.parent, clock) : 1);
}

}  // namespace

bool Source::would_lack_level(const SourceChange& change) const {
    const SourceKeys& keys = change.keys;
    const bool wants = keys.level_db_spl ? keys.level_db_spl->has_value() : !!wanted_rms_db;
    const SignalLevel* known = (keys.signal ? change.signal_level : signal_level).get();
    return wants && (known == nullptr || std::isnan(known->rms_db.load()));
}

void Source::apply(SourceChange& change, double speed_of_sound, const Clock& clock) {
    is_settled = has_steady_routes = false;
    SourceKeys& keys = change.keys;
    const double over_s = change.over_s;
    const bool at_once = is_asleep && !(is_parent && block == clock.block - 1);
    if (change.latency) motion.provide(change.latency);
    if (keys.movement.any()) motion.apply(keys.movement, over_s, speed_of_sound, clock, at_once);
    if (keys.gain_db) level.set(*keys.gain_db, over_s, clock, true);
    if (keys.signal) signal_level.swap(change.signal_level);
    if (keys.level_db_spl || (keys.signal && wanted_rms_db)) {
        if (keys.level_db_spl)
            wanted_rms_db = *keys.level_db_spl ? std::optional(change.wanted_rms_db) : std::nullopt;
        to_wanted_rms.set(wanted_rms_db ? *wanted_rms_db - signal_level->rms_db : 0,
                          keys.signal ? 0 : over_s, clock, true);
    }
    is_muted = keys.mute.value_or(is_muted);
    is_soloed = keys.solo.value_or(is_soloed);
    if (keys.radius) radius.set(*keys.radius, over_s, clock, at_once);
    if (keys.rolloff) rolloff.set(*keys.rolloff, over_s, clock, at_once);
    if (keys.min_distance) min_distance.set(*keys.min_distance, over_s, clock, at_once);
    parameters.apply(keys.parameters, change.parameters, over_s, at_once, clock);
    has_parameters = has_parameters || !keys.parameters.empty();
    enabled = keys.enabled.value_or(enabled);
    follows_head = keys.follows_head.value_or(follows_head);
    if (keys.tag) {
        if (*keys.tag != tag) make_stale(voices);
        tag.swap(*keys.tag);
    }
    if (keys.directivity) {
        directivity.swap(change.directivity);
        make_stale(voices);
    }
    if (!keys.reflections.empty() && merge(reflections, keys.reflections, change.reflections)) {
        make_stale(voices);
    }
}

bool Source::is_silent(const Clock& clock) const {
    if (is_asleep) return true;
    const auto end = input.silent_from();
    const auto on_its_way = static_cast<std::int64_t>(longest_delay) + taps_of(clock.interpolation);
    return end && (*end == 0 || *end + on_its_way + clock.history_frames <= clock.first_frame());
}

bool Source::has_only_silence_on_its_way(const Clock& clock) const {
    if (is_silent(clock)) return true;
    const int frames =
        static_cast<int>(longest_delay) + taps_of(clock.interpolation) + clock.history_frames;
    return !field && line.ends_in_silence(frames);
}

bool Source::is_smoothing(const Clock& clock) const {
    const Pose target = motion.scripted(clock.start_s());
    constexpr double near = 1e-7;
    if (will_jump || (parent == nullptr && follows_head != is_on_head) || motion.will_jump() ||
        (!motion.is_late() && length(target.position - motion.end().position) > near) ||
        length(to_turn(target.rotation * inverse(motion.end().rotation))) > near ||
        std::abs(radius.unsmoothed(clock) - radius.end()) > near ||
        std::abs(min_distance.unsmoothed(clock) - min_distance.end()) > near ||
        std::abs(rolloff.unsmoothed(clock) - rolloff.end()) > near) {
        return true;
    }
    for (const Voice* voice = voices; voice != nullptr; voice = voice->next) {
        if (voice->is_stale || !voice->fader.is_open(clock)) return true;
    }
    return leaving != nullptr;
}

void Source::catch_up(const Clock& clock) {
    is_settled = false;
    will_jump = will_jump || is_smoothing(clock);
    if (!motion.is_late()) motion.catch_up(clock);
    radius.catch_up(clock);
    rolloff.catch_up(clock);
    min_distance.catch_up(clock);
    parameters.catch_up(clock);
}

double Source::unsmoothed_gain(const Clock& clock) const {
    return is_silenced ? 0 : gain_with_parents(*this, clock) * to_wanted_rms.unsmoothed(clock);
}

void Source::catch_up_gain(int offset, const Clock& clock) {
    is_settled = false;
    const std::int64_t frame = clock.first_frame() + offset;
    const std::int64_t earlier = std::exchange(started_frame, frame);
    const bool follows_another = earlier >= clock.first_frame() && earlier < frame;
    if (field || (is_silent(clock) && !follows_another && !smoothed_gain.was_split_in(clock))) {
        smoothed_gain.restart_at(unsmoothed_gain(clock));
    } else {
        smoothed_gain.split_at(offset, unsmoothed_gain(clock), line, input, clock);
    }
}

void Source::wake(const Clock& clock) {
    if (has_slept) line.clear();
    is_asleep = has_steady_routes = false;
    presence.open_at_once(clock);
    input.restart();
}

void Source::advance_all(double speed_of_sound, const Clock& clock) {
    if (block == clock.block) return;
    if (const std::int64_t start = smoothed_gain.kept_until();
        start >= 0 && start < clock.first_frame() + clock.frames) {
        catch_up_gain(static_cast<int>(std::max<std::int64_t>(start - clock.first_frame(), 0)),
                      clock);
    }
    const bool was_running = block == clock.block - 1;
    if (!was_running) motion.catch_up(clock);
    block = clock.block;
    jumped = motion.advance(clock);
    jumped = std::exchange(will_jump, false) || jumped;
    level.advance(clock);
    to_wanted_rms.advance(clock);
    radius.advance(clock);
    rolloff.advance(clock);
    min_distance.advance(clock);
    distance_law = {radius.end(), rolloff.end(), min_distance.end()};
    parameters.advance(was_running, clock);
    pose = {motion.start(), motion.end()};
    shared_gain = {was_running ? level.start() : level.unsmoothed(clock), level.end()};
    bool on_head = follows_head;
    if (parent != nullptr) {
        parent->advance(speed_of_sound, clock);
        pose = {place(parent->pose.start, pose.start), place(parent->pose.end, pose.end)};
        shared_gain = {shared_gain.start * parent->shared_gain.start,
                       shared_gain.end * parent->shared_gain.end};
        jumped = jumped || parent->jumped;
        on_head = parent->is_on_head;
    }
    Ramp<double> own_gain{0, 0};
    if (!is_silenced) {
        own_gain = {shared_gain.start *
                        (was_running ? to_wanted_rms.start() : to_wanted_rms.unsmoothed(clock)),
                    shared_gain.end * to_wanted_rms.end()};
    }
    if (is_asleep && !smoothed_gain.was_split_in(clock)) smoothed_gain.restart_at(own_gain.start);
    gain = smoothed_gain.advance(own_gain, line, clock);
    jumped = std::exchange(is_on_head, on_head) != on_head || jumped;
    is_settled = was_running && !is_asleep && parent == nullptr && level.is_settled() &&
                 to_wanted_rms.is_settled() && radius.is_settled() && rolloff.is_settled() &&
                 min_distance.is_settled() && parameters.are_settled() &&
                 smoothed_gain.rests_at(own_gain.end) && gain.start == gain.end;
    limit_speed(speed_of_sound, clock);
}

void Source::limit_speed(double speed_of_sound, const Clock& clock) {
    const Vec3 step = pose.end.position - pose.start.position;
    if (!is_faster(step, swing_mach, speed_of_sound, clock)) return;
    if (!is_swung(*this)) {
        if (!is_faster(step, limits::mach, speed_of_sound, clock)) return;
        speed.note_too_fast(clock);
    }
    pose.start = pose.end;
    jumped = true;
}

}  // namespace pinna
