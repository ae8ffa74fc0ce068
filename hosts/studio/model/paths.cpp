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

/// Makes a scene last until that time, if it has a duration. True if it was shorter.
bool lengthen(Json& scene, double end_s) {
    const Json duration = scene.value("duration", Json());
    end_s = rounded(end_s, 1e-6);
    if (!duration.is_number() || duration.get<double>() >= end_s) return false;
    scene["duration"] = end_s;
    return true;
}

void tell_duration(Studio& studio, double end_s) {
    studio.notify(Event::Kind::note, fmt::format("The scene now lasts {:g} s", end_s));
}

/// Whether nothing else of the path happens between those times.
bool is_free(std::span<const Waypoint> points, std::size_t own, double from_s, double to_s) {
    return std::ranges::all_of(points, [&](const Waypoint& one) {
        return one.entry == own || one.arrives_s <= from_s || one.leaves_s >= to_s;
    });
}

/// Ends the glide to `before` by that time. True if it took longer.
bool arrive_by(Json& timeline, const Waypoint& before, double time_s) {
    if (!before.entry || time_s >= before.arrives_s - 1e-6) return false;
    if (!before.is_reached && time_s >= before.leaves_s) return false;  // as it was before
    if (time_s - before.leaves_s < shortest_curve_s - 1e-9) {
        throw Error(fmt::format(
            "it cannot begin at {:g} s: the part of the path before it begins at {:g} s", time_s,
            before.leaves_s));
    }
    timeline[*before.entry]["over"] = rounded(time_s - before.leaves_s, 1e-6);
    return true;
}

/// Moves the points after the first, which now arrives `shift_s` later. Those that follow with no
/// pause keep doing so, and a pause is used up before its end moves. Gives the last that has moved.
Waypoint shift_later_points(Json& timeline, std::span<const Waypoint> points, double shift_s) {
    Waypoint last = points.front();
    last.arrives_s += shift_s;
    if (!last.is_reached) return last;  // They overlapped before, and this may be the repair.
    for (std::size_t i = 1; i < points.size(); ++i) {
        Json& entry = timeline[*points[i].entry];
        const double pause_s = points[i].leaves_s - points[i - 1].arrives_s;
        if (pause_s >= path_tick_s) shift_s = std::max(0.0, shift_s - pause_s);
        if (std::abs(shift_s) < 1e-7 || entry.contains("add")) break;
        entry["at"] = rounded(points[i].leaves_s + shift_s, 1e-6);
        last = points[i];
        last.arrives_s += shift_s;
    }
    return last;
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
    bool grows = false;
    std::size_t added = 0;
    studio.edit([&](Json& scene) {
        grows = lengthen(scene, to_s);
        Json& timeline = scene["timeline"];
        added = timeline.size();
        timeline.push_back(glide_entry(target, position_json({false, goal}), from_s, to_s));
        if (last.is_curved) timeline.back()["curve"] = true;
    });
    if (grows) tell_duration(studio, to_s);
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

void retime_entry(Studio& studio, std::size_t entry, std::optional<double> at_s,
                  std::optional<double> over_s) {
    const Json old = studio.document().json().at("timeline").at(entry);
    const std::vector<Waypoint> points = waypoints_of(studio.document().json(), target_of(old));
    const auto point = std::ranges::find(points, std::optional(entry), &Waypoint::entry);
    const double from_s = at_s.value_or(old.value("at", 0.0));
    const double to_s = from_s + over_s.value_or(old.value("over", 0.0));
    const bool glides =
        point != points.end() && !old.contains("add") && (point->glides() || to_s > from_s);
    if (glides && point->is_curved && to_s - from_s < shortest_curve_s - 1e-9)
        throw Error(
            fmt::format("a curve needs {:g} s or more: make it straight first", shortest_curve_s));
    const bool is_first = point == points.begin();
    const bool changes_order =
        glides && !is_first && from_s < point[-1].leaves_s && is_free(points, entry, from_s, to_s);
    bool hurries = false;
    bool grows = false;
    Waypoint last;
    last.entry = entry;
    studio.edit([&](Json& scene) {
        Json& timeline = scene["timeline"];
        if (at_s) timeline[entry]["at"] = *at_s;
        if (over_s) timeline[entry]["over"] = *over_s;
        if (!glides || changes_order) return;
        hurries = at_s && !is_first && arrive_by(timeline, point[-1], from_s);
        last = shift_later_points(timeline, {point, points.end()}, to_s - point->arrives_s);
        // A path that was meant to outlast the scene still does.
        const double old_end_s = std::ranges::find(points, last.entry, &Waypoint::entry)->arrives_s;
        const Json duration = scene.value("duration", Json());
        grows = duration.is_number() && old_end_s <= duration.get<double>() + path_tick_s &&
                lengthen(scene, last.arrives_s);
    });
    if (hurries)
        studio.notify(Event::Kind::note,
                      fmt::format("The point before it is now reached at {:g} s", from_s));
    if (last.entry != entry)
        studio.notify(Event::Kind::note, "The later points moved in time with it");
    if (grows) tell_duration(studio, last.arrives_s);
}

bool is_all_curved(const Studio& studio) {
    const std::vector<Waypoint>& points = studio.waypoints();
    return std::ranges::any_of(points, &Waypoint::is_curved) &&
           std::ranges::all_of(
               points, [](const Waypoint& one) { return one.is_curved || !one.can_curve(); });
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
}

}  // namespace pinna::studio
