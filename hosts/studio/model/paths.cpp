#include "studio/model/paths.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "studio/model/actions.hpp"

namespace pinna::studio {
namespace {

constexpr double path_tick_s = 0.001;

CommandTarget path_owner(const Studio& studio) {
    if (studio.playback() == nullptr) throw Error("a remote scene has no timeline");
    if (studio.is_recording()) throw Error("stop recording to change a path");
    const CommandTarget& target = studio.selection().target;
    if (target.kind != CommandTarget::Kind::source && target.kind != CommandTarget::Kind::listener)
        throw Error("select the source or the listener whose path it is");
    return target;
}

Vec3 in_own_frame(const Studio& studio, double time_s, Vec3 place) {
    const Pose frame = studio.motion_preview().frame(studio.selection().target, time_s);
    return rotate(inverse(frame.rotation), place - frame.position);
}

Json glide_entry(const CommandTarget& target, const Json& position, double from_s, double to_s) {
    Json entry{{"at", from_s}};
    entry.update(command_for(target, {{"position", position}}));
    entry["over"] = rounded(to_s - from_s, 1e-6);
    return entry;
}

/// Moves what else an entry sets to an entry of its own, at the timeline's end, so that the
/// position's times can change without it.
void isolate_position(Json& timeline, std::size_t index) {
    if (only_moves(timeline[index])) return;
    Json rest = timeline[index];
    keys_in(rest).erase("position");
    const double at_s = rest.value("at", 0.0);
    timeline[index] = glide_entry(target_of(rest), keys_in(timeline[index])["position"], at_s,
                                  at_s + rest.value("over", 0.0));
    timeline.push_back(std::move(rest));
}

}  // namespace

Vec3 place_of(const Studio& studio, const Waypoint& point) {
    return place(studio.motion_preview().frame(studio.selection().target, point.arrives_s),
                 point.place.cartesian());
}

void move_waypoint(Studio& studio, const Waypoint& point, Vec3 place) {
    const CommandTarget target = path_owner(studio);
    const Point& old = point.place;
    Point moved = Point{false, in_own_frame(studio, point.arrives_s, place)}.as(old.polar);
    // A glide goes along the angles as written, so whole turns are kept.
    if (old.polar) moved.values.x = old.values.x + wrapped(moved.values.x - old.values.x);
    studio.edit([&](Json& scene) {
        if (point.entry) {
            keys_in(scene["timeline"][*point.entry])["position"] = position_json(moved);
        } else {
            fold(scene, command_for(target, {{"position", position_json(moved)}}), -1);
        }
    });
}

void insert_waypoint(Studio& studio, double time_s) {
    const CommandTarget target = path_owner(studio);
    time_s = rounded(time_s, path_tick_s);
    const std::vector<Waypoint>& points = studio.waypoints();
    const auto found = std::ranges::find_if(points, [&](const Waypoint& one) {
        return one.leaves_s < time_s && time_s < one.arrives_s && one.is_reached;
    });
    if (found == points.end()) throw Error(fmt::format("it does not glide at {:g} s", time_s));
    const Waypoint next = *found;
    const Point here = studio.motion_preview().phase(target, time_s)->script.position(time_s);
    std::size_t added = 0;
    studio.edit([&](Json& scene) {
        Json& timeline = scene["timeline"];
        isolate_position(timeline, *next.entry);
        Json& later = timeline[*next.entry];
        later["at"] = time_s;
        later["over"] = rounded(next.arrives_s - time_s, 1e-6);
        // What it leaves out would now be taken from the new point.
        keys_in(later)["position"] = position_json(next.place);
        added = timeline.size();
        timeline.push_back(glide_entry(target, position_json(here), next.leaves_s, time_s));
        if (next.is_curved) timeline.back()["curve"] = true;
    });
    studio.select({target, added});
}

void append_waypoint(Studio& studio, std::optional<Vec3> place) {
    const CommandTarget target = path_owner(studio);
    const std::vector<Waypoint>& points = studio.waypoints();
    const Waypoint last = points.empty() ? Waypoint{} : points.back();
    const auto* phase = studio.motion_preview().phase(target, last.arrives_s);
    if (phase == nullptr) throw Error("it is no longer in the scene at the end of its path");
    if (const Trajectory* trajectory = phase->script.trajectory()) {
        throw Error(fmt::format("it follows {}: clear its trajectory to give it points",
                                trajectory->file.filename().string()));
    }
    const Vec3 from = last.place.cartesian();
    const Vec3 way = from - last.from;
    const Vec3 onward = last.glides() && length(way) > 0 ? way * (1 / length(way)) : Vec3{0, 1, 0};
    const Vec3 goal = place ? in_own_frame(studio, last.arrives_s, *place) : from + onward;
    const double from_s = rounded(last.arrives_s, 1e-6);
    const double to_s = from_s + std::max(0.5, rounded(length(goal - from), 0.1));
    const Json duration = studio.document().json().value("duration", Json());
    const bool grows = duration.is_number() && duration.get<double>() < to_s;
    std::size_t added = 0;
    studio.edit([&](Json& scene) {
        if (grows) scene["duration"] = rounded(to_s, 1e-6);
        Json& timeline = scene["timeline"];
        added = timeline.size();
        timeline.push_back(glide_entry(target, position_json({false, goal}), from_s, to_s));
        if (last.is_curved) timeline.back()["curve"] = true;
    });
    if (grows) studio.notify(Event::Kind::note, fmt::format("The scene now lasts {:g} s", to_s));
    studio.select({target, added});
}

void remove_entry(Studio& studio, std::size_t entry) {
    const std::vector<Waypoint> points = studio.waypoints();
    const auto point = std::ranges::find(points, std::optional(entry), &Waypoint::entry);
    studio.edit([&](Json& scene) {
        Json& timeline = scene["timeline"];
        if (point != points.end() && point + 1 != points.end() && point->glides() &&
            point[1].glides() && std::abs(point[1].leaves_s - point->arrives_s) < path_tick_s) {
            isolate_position(timeline, *point[1].entry);
            timeline[*point[1].entry]["at"] = point->leaves_s;
            timeline[*point[1].entry]["over"] = rounded(point[1].arrives_s - point->leaves_s, 1e-6);
        }
        timeline.erase(entry);
    });
}

void set_curved(Studio& studio, bool is_curved, std::optional<std::size_t> entry) {
    path_owner(studio);
    const std::vector<Waypoint> points = studio.waypoints();
    studio.edit([&](Json& scene) {
        for (const Waypoint& point : points) {
            if (!point.glides() || (entry && point.entry != entry)) continue;
            Json& timeline = scene["timeline"];
            timeline[*point.entry].erase("curve");
            if (!is_curved) continue;
            isolate_position(timeline, *point.entry);
            keys_in(timeline[*point.entry])["position"] = position_json(point.place.as(false));
            timeline[*point.entry]["curve"] = true;
        }
    });
    if (is_curved && std::ranges::none_of(studio.waypoints(), [&](const Waypoint& point) {
            return point.is_curved && (!entry || point.entry == entry);
        })) {
        studio.notify(Event::Kind::warning,
                      "A curve needs a glide of 0.1 s or more that no other entry cuts short");
    }
}

}  // namespace pinna::studio
