// How the tracer moves the voices of a source whose routes stay as they are. Only their delays,
// directions and distances change, so it searches for no routes and shades no voices.

#include "propagation/paths/tracer.hpp"

namespace pinna {

void Tracer::begin_steady() {
    const Acoustics& acoustics = around_.acoustics;
    const Environment& environment = acoustics.environment();
    has_box_ = environment.room.has_value();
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

/// Sights the source at the delay that the path has so far.
inline void Tracer::look(SteadyPath& path) const {
    auto [from, step] =
        path.source->line.passage(path.arrival.delay_frames * blocks_per_frame_, around_.clock);
    if (const auto [x, y, z] = path.mirrors; x != nullptr) {
        from = {x->sign * from.x + x->shift, y->sign * from.y + y->shift,
                z->sign * from.z + z->shift};
        step = {x->sign * step.x, y->sign * step.y, z->sign * step.z};
    }
    path.seen = {from - around_.listener.head().end.position, step};
}

void Tracer::trace_steady(Source& source) {
    source.path_count = 0;
    source.longest_delay = 0;
    if (has_box_) images_.set_ends(source.pose.end.position, around_.listener.head().end.position);
    Voice** link = &source.voices;
    for (; *link != nullptr && (*link)->key != send_key; link = &(*link)->next) {
        Voice& voice = **link;
        SteadyPath& path = steady_[steady_count_++];
        path.source = &source;
        path.voice = &voice;
        path.mirrors[0] = nullptr;
        if (voice.key != 0) {
            around_.pool.prefetch_after(voice);
            path.mirrors = images_.mirrors(voice.key);
            voice.wall = BoxImages::last_wall(path.mirrors);
        }
        path.arrival.delay_frames = std::max(voice.delay_frames + voice.delay_change, 0.0);
        look(path);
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

/// For a path that one step has not found. Returns whether the voice can get there. One that cannot
/// is cross-faded from the next block on.
bool Tracer::search_further(SteadyPath& path) {
    Arrival& arrival = path.arrival;
    if (!path.is_found) {
        look(path);
        path.is_found = improve(arrival, path.seen);
    }
    if (!path.is_found || arrival.distance < nearest_m) {
        Route route;
        route.order = path.voice->order;
        for (int axis = 0; axis < 3 && route.order > 0; ++axis) {
            route.image.rows[axis][axis] = path.mirrors[axis]->sign;
            route.image.shift[axis] = path.mirrors[axis]->shift;
        }
        arrival = locate(route, true, arrival.delay_frames);
    }
    if (can_glide(*path.voice, arrival.delay_frames)) return true;
    path.voice->is_stale = true;
    source_->has_steady_routes = false;
    reach_for(arrival.delay_frames);
    coast(*path.voice, true);
    return false;
}

/// In short loops, so that the roots and divisions of several paths overlap.
void Tracer::move_steady() {
    const auto paths = std::span(steady_).first(std::exchange(steady_count_, 0));
    for (SteadyPath& path : paths) path.is_found = improve(path.arrival, path.seen);
    for (SteadyPath& path : paths) {
        source_ = path.source;
        Voice& voice = *path.voice;
        const Arrival& arrival = path.arrival;
        const bool is_easy = path.is_found && arrival.distance >= nearest_m &&
                             can_glide(voice, arrival.delay_frames);
        if (!is_easy && !search_further(path)) continue;
        reach_for(arrival.delay_frames);
        voice.direction = {voice.direction.end, to_abi(arrival.direction)};
        voice.distance = {voice.distance.end, static_cast<float>(arrival.distance)};
        play(voice, arrival.delay_frames, distance_gain(arrival.distance) * voice.passed, true);
    }
}

}  // namespace pinna
