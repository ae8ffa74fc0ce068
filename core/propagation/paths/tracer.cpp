#include "propagation/paths/tracer.hpp"

#include <limits>

namespace pinna {
namespace {

constexpr Bands flat{1, 1, 1, 1, 1, 1, 1, 1};

/// Two one-pole smoothers in a row, which start and end without a corner.
void settle(float target, float rate, float& first, float& second) {
    const bool has_arrived = std::abs(target - second) < 1e-6F && std::abs(target - first) < 1e-6F;
    first = has_arrived ? target : first + (target - first) * rate;
    second = has_arrived ? target : second + (first - second) * rate;
}

}  // namespace

void Tracer::begin(float* send) {
    batch_.begin(send);
    ran_out_of_voices = false;
    if (std::exchange(begun_block_, around_.clock.block) == around_.clock.block) return;
    const auto& surfaces = around_.acoustics.environment().surfaces;
    keeps_routes_ = surfaces && surfaces->is_large();
    spare_reach_frames_ = spare_reach_frames(around_.acoustics.frames_per_metre, around_.clock);
    begin_steady();
}

void Tracer::trace_any(Source& source) {
    const Clock& clock = around_.clock;
    source_ = &source;
    cursor_ = &source.voices;
    jumped_ = source.jumped || around_.listener.jumped() || around_.acoustics.jumped;
    direct_delay_frames_ = 0;
    source.has_steady_routes = source.lacks_a_voice = false;
    source.path_count = 0;
    source.longest_delay = 0;
    if (source.is_wanted() && source.field) {
        play_field();
    } else if (source.is_wanted()) {
        keeps_routes_ && !is_search_due() ? revisit() : search();
        if (keeps_routes_) source.kept_block = clock.block;
        if (around_.acoustics.tail) {
            move_followers();  // for the direct sound's delay
            send_to_tail();
        }
    }
    while (*cursor_ != nullptr) dismiss();
    coast_leaving();
}

void Tracer::coast_leaving() {
    for (Voice* voice = source_->leaving; voice != nullptr; voice = voice->next) {
        if (voice->fader.is_closed()) voice->silent_frames += around_.clock.frames;
        source_->field ? play_wave(*voice, false) : coast(*voice, false);
    }
}

void Tracer::finish() {
    move_followers();
    move_steady();
    batch_.finish();
}

// ---- Matching routes with voices

void Tracer::search() {
    const Source& source = *source_;
    const Pose& head = around_.listener.head().end;
    const Vec3 here = source.pose.end.position;
    find_routes(around_.acoustics, source.reflections, source.is_on_head ? place(head, here) : here,
                head.position, *this);
}

/// Sources take turns by their names, which are the same in every run of a scene.
bool Tracer::is_search_due() const {
    const Clock& clock = around_.clock;
    const Source& source = *source_;
    if (jumped_ || source.is_new || around_.acoustics.changed ||
        (source.voices != nullptr && source.voices->is_redefined) ||
        source.kept_block != clock.block - 1)
        return true;
    std::int64_t turn = clock.block;
    for (const char letter : source.name) turn += static_cast<unsigned char>(letter);
    return turn % (2 * clock.fade_frames / clock.frames + 1) == 0;
}

/// Follows the routes of the last search. Their delays and directions are still exact.
void Tracer::revisit() {
    while (*cursor_ != nullptr && (*cursor_)->key != send_key) {
        const Route route = around_.pool.route_of(**cursor_);
        visit(route);
    }
}

void Tracer::visit(const Route& route) {
    Voice* voice = seek(route.key);
    if (voice != nullptr) {
        voice->is_stale |= jumped_ || (route.key != 0 && around_.acoustics.room_jumped);
        if (!voice->is_stale) {
            cursor_ = &voice->next;
            if (voice->next != nullptr) prefetch(voice->next, sizeof(Voice) - sizeof(AirFilter));
            followers_[follower_count_++] = {source_, voice, route};
            if (follower_count_ == batch) move_followers();
            return;
        }
    }
    const Arrival start = locate(route, false, 0);
    if (route.key == 0) direct_delay_frames_ = start.delay_frames;
    voice = renew(voice, route.key, start.delay_frames);
    source_->lacks_a_voice |= voice == nullptr;
    if (voice == nullptr) return;
    voice->kind = route.order == 0 ? PINNA_PATH_DIRECT : PINNA_PATH_REFLECTION;
    voice->order = route.order;
    voice->direction.end = to_abi(start.direction);
    voice->distance.end = static_cast<float>(start.distance);
    voice->gain = shade(*voice, route, start, false);
    Arrival end = locate(route, true, start.delay_frames);
    if (!can_glide(*voice, end.delay_frames)) end = start;
    cursor_ = &voice->next;
    follow(*voice, route, end);
}

void Tracer::send_to_tail() {
    if (direct_delay_frames_ == 0) direct_delay_frames_ = locate({}, true, 0).delay_frames;
    const Acoustics& acoustics = around_.acoustics;
    const double onset_m = acoustics.tail->onset_m;
    const double delay_frames =
        std::max(onset_m * acoustics.frames_per_metre, direct_delay_frames_);
    // The tail's own level is for a loss of 1 / r.
    float gain = distance_gain(onset_m) * static_cast<float>(onset_m);
    Bands colour = flat;
    if (source_->distance_law.rolloff != 1 || source_->distance_law.radius > onset_m / 20) {
        colour = acoustics.tail->send_gains([this](double way_m) { return distance_gain(way_m); });
        gain = std::max(std::ranges::max(colour), 1e-30F);
        for (float& band : colour) band /= gain;
    }
    if (source_->directivity) gain *= source_->directivity->mean();
    Voice* voice = seek(send_key);
    if (voice != nullptr) {
        const bool moves = voice->delay_frames != delay_frames;
        voice->is_stale |= moves && (jumped_ || acoustics.room_jumped);
    }
    if (voice == nullptr || voice->is_stale || !can_glide(*voice, delay_frames)) {
        voice = renew(voice, send_key, delay_frames);
        if (voice == nullptr) return;
        voice->gain = gain;
        voice->filter.is_new = colour != flat;
    }
    voice->colour = colour;
    voice->is_filtered |= colour != flat;
    reach_for(delay_frames);
    cursor_ = &voice->next;
    play(*voice, delay_frames, gain, true);
}

void Tracer::play_field() {
    const bool is_sudden = around_.clock.is_first() ||
                           (source_->is_new && source_->input.player->has_attack_in(around_.clock));
    for (std::uint64_t wave = 0; wave < source_->field->directions.size(); ++wave) {
        Voice* voice = seek(wave);
        const bool is_soft =
            voice != nullptr && voice->is_redefined && voice->fader.is_open(around_.clock);
        if (is_soft) voice->fader.soften();
        if (voice != nullptr && voice->is_stale) {
            dismiss();
            voice = nullptr;
        }
        if (voice == nullptr) voice = insert(wave, is_sudden);
        if (voice == nullptr) continue;
        if (is_soft && !is_sudden) voice->fader.soften();
        cursor_ = &voice->next;
        play_wave(*voice, true);
    }
}

/// The voice of this key, or null. Those of lower keys have lost their routes.
Voice* Tracer::seek(std::uint64_t key) {
    while (*cursor_ != nullptr && (*cursor_)->key < key) dismiss();
    return *cursor_ != nullptr && (*cursor_)->key == key ? *cursor_ : nullptr;
}

Voice* Tracer::insert(std::uint64_t key, bool is_open) {
    Voice* voice = around_.pool.take(around_.clock);
    if (voice == nullptr) {
        ran_out_of_voices = true;
        return nullptr;
    }
    voice->key = key;
    if (is_open) voice->fader.open_at_once(around_.clock);
    voice->next = std::exchange(*cursor_, voice);
    return voice;
}

/// A new voice in place of `old`, which may be null; or null where there can be none yet.
Voice* Tracer::renew(Voice* old, std::uint64_t key, double delay_frames) {
    reach_for(delay_frames);
    if (old != nullptr && !old->fader.is_open(around_.clock)) {
        // One cross-fade at a time, or a stream of jumps would use up the voices and be silent.
        old->is_stale = true;
        cursor_ = &old->next;
        coast(*old, true);
        return nullptr;
    }
    const bool is_soft = old != nullptr && old->is_redefined;
    if (is_soft) old->fader.soften();
    if (old != nullptr) dismiss();
    if (delay_frames + around_.clock.frames > source_->line.reach()) return nullptr;
    // A source that has just woken has a silent past, and fades in by itself.
    Voice* voice = insert(key, source_->is_new);
    if (voice != nullptr) voice->delay_frames = delay_frames;
    if (voice != nullptr && is_soft && !source_->is_new) voice->fader.soften();
    return voice;
}

void Tracer::dismiss() {
    Voice* voice = *cursor_;
    *cursor_ = voice->next;
    voice->next = std::exchange(source_->leaving, voice);
}

// ---- What arrives by a route

inline Sight Tracer::sight(const Source& source, const Route& route, bool at_end,
                           double delay_frames) const {
    const Pose& head = at_end ? around_.listener.head().end : around_.listener.head().start;
    auto [from, step] =
        source.line.passage(delay_frames * blocks_per_frame_ + (at_end ? 0 : 1), around_.clock);
    if (source.is_on_head) {
        from = place(head, from);
        step = rotate(head.rotation, step);
    }
    if (route.order > 0) {
        from = route.image(from);
        step = route.image.turn(step);
    }
    if (route.is_bent) [[unlikely]] {
        // It is heard from the edge's direction, as far away as the whole way is long.
        const Vec3 onward = route.apex - head.position;
        const Vec3 towards = onward * (1 / (length(onward) + 1e-30));
        const double before = length(from - route.apex) + 1e-30;
        return {onward + towards * before, towards * (dot(step, from - route.apex) / before)};
    }
    return {from - head.position, step};
}

/// Solves for the moment at which what arrives now left the source.
Arrival Tracer::locate(const Route& route, bool at_end, double guess_frames) const {
    const Pose& head = at_end ? around_.listener.head().end : around_.listener.head().start;
    Arrival arrival{{}, 0, std::max(guess_frames, 0.0)};
    Sight seen;
    // Where a fast source started or stopped, Newton's steps can go to and fro. Halving ends that.
    double least = 0;
    double most = std::numeric_limits<double>::infinity();
    for (int round = 0; round < 32; ++round) {
        const double tried = arrival.delay_frames;
        seen = sight(*source_, route, at_end, tried);
        if (improve(arrival, seen)) break;
        (arrival.delay_frames > tried ? least : most) = tried;
        if (round > 2 && std::isfinite(most) && round % 2 == 1) {
            arrival.delay_frames = (least + most) / 2;
        }
    }
    if (arrival.distance < nearest_m) {
        const Vec3 up = rotate(head.rotation, {0, 0, 1});
        const Vec3 leaning = seen.apart + up * (nearest_m - arrival.distance);
        arrival.direction = length(leaning) > 1e-9 ? leaning * (1 / length(leaning)) : up;
    }
    return arrival;
}

/// Moves the voice's colour towards the route's, and returns its gain. At the start of a block,
/// which is asked of new voices alone, nothing is smoothed.
float Tracer::shade(Voice& voice, const Route& route, const Arrival& arrival, bool at_end) const {
    const Acoustics& acoustics = around_.acoustics;
    float gain = distance_gain(arrival.distance);
    const bool is_plain = route.order == 0 && route.passed[0] == 1 &&
                          !acoustics.environment().surfaces && !source_->directivity &&
                          !acoustics.has_air;
    if (is_plain && at_end && voice.passed == 1 && !voice.is_filtered) {
        voice.is_shaded = voice.passing == 1;
        return gain;
    }

    const float passed = std::ranges::max(route.passed);
    Bands colour = route.passed;
    for (float& band : colour) band /= passed;
    bool is_coloured = colour != flat || acoustics.has_air;
    if (source_->directivity) {
        Quaternion facing = (at_end ? source_->pose.end : source_->pose.start).rotation;
        if (source_->is_on_head) facing = around_.listener.head().end.rotation * facing;
        Vec3 leaving = arrival.direction * -1;
        if (route.is_bent) {
            const Vec3 here = source_->pose.end.position;
            leaving =
                route.apex -
                route.image(source_->is_on_head ? place(around_.listener.head().end, here) : here);
            leaving =
                length(leaving) > 1e-9 ? leaving * (1 / length(leaving)) : arrival.direction * -1;
        }
        const Vec3 departure = route.image.turn_back(leaving);
        gain *=
            source_->directivity->towards(rotate(inverse(facing), departure), colour, is_coloured);
    }
    if (!at_end) {
        voice.passed = voice.passing = passed;
        voice.colour = voice.colouring = colour;
        voice.filter.is_new = is_coloured;
    }
    voice.is_filtered |= is_coloured;
    settle(passed, around_.settling, voice.passing, voice.passed);
    voice.is_shaded = voice.passed == passed && voice.passing == passed;
    if (colour != voice.colour || colour != voice.colouring) {
        voice.is_shaded = false;
        for (int b = 0; b < band_count; ++b) {
            settle(colour[b], around_.settling, voice.colouring[b], voice.colour[b]);
        }
    }
    return (route.is_inverted ? -gain : gain) * voice.passed;
}

// ---- Samples

/// For most voices, one step from where they were direction_at is enough. It is taken for all in
/// short loops, so that their roots and divisions overlap.
void Tracer::move_followers() {
    const std::size_t count = std::exchange(follower_count_, 0);
    std::array<bool, batch> is_found;
    for (std::size_t i = 0; i < count; ++i) {
        const auto& [source, voice, route] = followers_[i];
        arrivals_[i].delay_frames = std::max(voice->delay_frames + voice->delay_change, 0.0);
        sights_[i] = sight(*source, route, true, arrivals_[i].delay_frames);
    }
    for (std::size_t i = 0; i < count; ++i) is_found[i] = improve(arrivals_[i], sights_[i]);
    Source* const traced = source_;
    for (std::size_t i = 0; i < count; ++i) {
        const auto& [source, voice, route] = followers_[i];
        source_ = source;
        Arrival& arrival = arrivals_[i];
        if (!is_found[i] || arrival.distance < nearest_m) {
            arrival = locate(route, true, arrival.delay_frames);
        }
        // One that cannot get there is cross-faded from the next block on.
        voice->is_stale = !can_glide(*voice, arrival.delay_frames);
        if (!voice->is_stale) {
            follow(*voice, route, arrival);
            continue;
        }
        if (route.key == 0) direct_delay_frames_ = arrival.delay_frames;
        reach_for(arrival.delay_frames);
        coast(*voice, true);
    }
    source_ = traced;
}

void Tracer::follow(Voice& voice, const Route& route, const Arrival& arrival) {
    if (route.key == 0) direct_delay_frames_ = arrival.delay_frames;
    reach_for(arrival.delay_frames);
    voice.wall = route.wall;
    if (keeps_routes_) around_.pool.route_of(voice) = route;
    voice.direction = {voice.direction.end, to_abi(arrival.direction)};
    voice.distance = {voice.distance.end, static_cast<float>(arrival.distance)};
    play(voice, arrival.delay_frames, shade(voice, route, arrival, true), true);
}

/// Goes on as it was going, at the same pitch.
void Tracer::coast(Voice& voice, bool stays) {
    voice.direction.start = voice.direction.end;
    voice.distance.start = voice.distance.end;
    const double reach = source_->line.reach();
    play(voice, std::clamp(voice.delay_frames + voice.delay_change, 0.0, reach), voice.gain, stays);
}

void Tracer::play_wave(Voice& voice, bool stays) {
    const Clock& clock = around_.clock;
    const SoundField& field = *source_->field;
    const auto direction_at = [&](const Pose& pose, const Pose& head) {
        const Vec3 direction = rotate(pose.rotation, field.directions[voice.key]);
        return to_abi(source_->is_on_head ? rotate(head.rotation, direction) : direction);
    };
    const Ramp<Pose>& head = around_.listener.head();
    voice.direction = {
        voice.is_new ? direction_at(source_->pose.start, head.start) : voice.direction.end,
        direction_at(source_->pose.end, head.end)};
    voice.distance = {plane_wave_distance, plane_wave_distance};
    ++source_->path_count;

    float* samples = voice.samples.next_block(clock);
    std::fill_n(samples, clock.frames, 0.0F);
    const auto channels = source_->input.player->channels();
    for (int c = 0; c < field.channels; ++c) {
        const float weight = field.weights[voice.key * field.channels + c];
        add_scaled(channels[c], {weight * source_->gain.start, weight * source_->gain.end},
                   clock.frames, samples);
    }
    voice.fader.apply(samples, stays, clock);
}

}  // namespace pinna
