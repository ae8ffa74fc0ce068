// How the tracer moves the voices of a source whose routes stay as they are. Only their delays,
// directions and distances change, so it searches for no routes and shades no voices.

#include "propagation/paths/tracer.hpp"

namespace pinna {

void Tracer::begin_steady() {
    const Acoustics& acoustics = around_.acoustics;
    const Environment& environment = acoustics.environment();
    const bool had_box = std::exchange(has_box_, environment.room.has_value());
    if (had_box && !has_box_) steady_arrivals_.forget_mirrors();
    allows_steady_ = !acoustics.changed && !acoustics.jumped && !acoustics.room_jumped &&
                     !around_.listener.jumped() && !environment.surfaces &&
                     (!has_box_ || environment.room->order <= BoxImages::max_order);
    if (!allows_steady_ || !has_box_) return;
    images_.set_room(acoustics);
    allows_steady_ = images_.holds(around_.listener.head().end.position);
}

bool Tracer::has_come_to_rest(const Source& source) const {
    if (source.lacks_a_voice || source.is_on_head || source.field || source.directivity ||
        !source.reflections.empty() || source.voices == nullptr ||
        (has_box_ && !images_.holds(source.pose.end.position))) {
        return false;
    }
    for (const Voice* voice = source.voices; voice != nullptr; voice = voice->next) {
        if (voice->key == send_key) continue;
        if (!voice->is_shaded || voice->is_stale || !voice->fader.is_open(around_.clock))
            return false;
    }
    return true;
}

/// Enters a path in the batch, with its source as it was at the delay that it is likely to have.
inline void Tracer::sight_steady(Source& source, Voice& voice) {
    const std::size_t lane = steady_count_++;
    ArrivalBatch& paths = steady_arrivals_;
    steady_[lane] = {&source, &voice};
    const double delay_frames = std::max(voice.delay_frames + voice.delay_change, 0.0);
    const auto [later, earlier, back] =
        source.line.places_around(delay_frames * blocks_per_frame_, around_.clock);
    paths.delays_frames[lane] = delay_frames;
    paths.back[lane] = back;
    paths.radii[lane] = source.distance_law.radius;
    paths.min_distances[lane] = source.distance_law.min_distance;
    for (int axis = 0; axis < 3; ++axis) {
        paths.later[axis][lane] = later[axis];
        paths.earlier[axis][lane] = earlier[axis];
    }
    if (!has_box_) return;
    around_.pool.prefetch_after(voice);
    const BoxImages::Mirrors mirrors = images_.mirrors(voice.key);
    voice.wall = BoxImages::last_wall(mirrors);
    for (int axis = 0; axis < 3; ++axis) {
        paths.signs[axis][lane] = mirrors[axis]->sign;
        paths.shifts[axis][lane] = mirrors[axis]->shift;
    }
}

void Tracer::trace_steady(Source& source) {
    source.path_count = 0;
    source.longest_delay = 0;
    if (has_box_) images_.set_ends(source.pose.end.position, around_.listener.head().end.position);
    Voice** link = &source.voices;
    for (; *link != nullptr && (*link)->key != send_key; link = &(*link)->next) {
        sight_steady(source, **link);
        if (steady_count_ == steady_.size()) move_steady();
    }
    if (!around_.acoustics.tail) return;
    move_steady();
    source_ = &source;
    cursor_ = link;
    jumped_ = false;
    direct_delay_frames_ = source.has_steady_routes ? source.voices->delay_frames : 0;
    send_to_tail();
    coast_leaving();
}

inline void Tracer::arrive(Voice& voice, double delay_frames, pinna_vec3 direction, double distance,
                           float gain) {
    reach_for(delay_frames);
    voice.direction = {voice.direction.end, direction};
    voice.distance = {voice.distance.end, static_cast<float>(distance)};
    play(voice, delay_frames, gain * voice.passed, true);
}

/// For a path that one step has not found. A voice that cannot get there is cross-faded from the
/// next block on.
void Tracer::search_further(Voice& voice, std::size_t lane) {
    Route route;
    route.order = voice.order;
    for (int axis = 0; axis < 3; ++axis) {
        route.image.rows[axis][axis] = steady_arrivals_.signs[axis][lane];
        route.image.shift[axis] = steady_arrivals_.shifts[axis][lane];
    }
    const Arrival arrival = locate(route, true, steady_arrivals_.delays_frames[lane]);
    if (can_glide(voice, arrival.delay_frames)) {
        return arrive(voice, arrival.delay_frames, to_abi(arrival.direction), arrival.distance,
                      distance_gain(arrival.distance));
    }
    voice.is_stale = true;
    source_->has_steady_routes = false;
    reach_for(arrival.delay_frames);
    coast(voice, true);
}

void Tracer::move_steady() {
    const std::size_t count = std::exchange(steady_count_, 0);
    if (count == 0) return;
    const Acoustics& acoustics = around_.acoustics;
    ArrivalBatch& paths = steady_arrivals_;
    paths.improve(count, around_.listener.head().end.position, acoustics.frames_per_metre,
                  blocks_per_frame_, acoustics.reference_distance());
    for (std::size_t lane = 0; lane < count; ++lane) {
        source_ = steady_[lane].source;
        Voice& voice = *steady_[lane].voice;
        const double delay_frames = paths.delays_frames[lane];
        const double distance = paths.distances[lane];
        if (paths.misses_frames[lane] < close_frames && distance >= nearest_m &&
            can_glide(voice, delay_frames)) {
            const auto& [x, y, z] = paths.directions;
            arrive(
                voice, delay_frames, {x[lane], y[lane], z[lane]}, distance,
                source_->distance_law.rolloff == 1 ? paths.gains[lane] : distance_gain(distance));
        } else {
            search_further(voice, lane);
        }
    }
}

}  // namespace pinna
