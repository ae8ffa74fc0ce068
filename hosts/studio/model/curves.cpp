#include "studio/model/curves.hpp"

#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "pinna/error.hpp"
#include "scene/scene_data.hpp"
#include "studio/model/actions.hpp"

namespace pinna::studio {
namespace {

constexpr int curve_pieces = 16;
constexpr double curve_tick_s = 1e-6;
constexpr const char* piece_description = "part of a curve";

std::vector<std::size_t> entries_of(const Json& scene, const CommandTarget& target) {
    std::vector<std::size_t> indices;
    if (!scene.contains("timeline")) return indices;
    const Json& timeline = scene["timeline"];
    for (std::size_t i = 0; i < timeline.size(); ++i) {
        if (target_of(timeline[i]) == target) indices.push_back(i);
    }
    std::ranges::stable_sort(indices, {},
                             [&](std::size_t i) { return timeline[i].value("at", 0.0); });
    return indices;
}

const Json* starting_keys(const Json& scene, const CommandTarget& target) {
    static const Json none = Json::object();
    if (target.kind == CommandTarget::Kind::listener)
        return scene.contains("listener") ? &scene["listener"] : &none;
    if (target.kind != CommandTarget::Kind::source || !scene.contains("sources")) return nullptr;
    for (const Json& source : scene["sources"]) {
        if (source["name"] == target.name) return &source;
    }
    return nullptr;
}

Vec3 chord_of(const Waypoint& point) { return point.place.cartesian() - point.from; }

/// The heading where one glide goes over into another: midway between theirs. It shrinks to
/// nothing where the way turns back. Nothing if they do not meet.
std::optional<Vec3> heading_between(const Waypoint& before, const Waypoint& after) {
    constexpr double near_m = 0.005;
    const Vec3 in = chord_of(before);
    const Vec3 out = chord_of(after);
    if (!before.glides() || !after.glides() || length(in) < near_m || length(out) < near_m ||
        length(before.place.cartesian() - after.from) > near_m)
        return std::nullopt;
    const Vec3 sum = in * (1 / length(in)) + out * (1 / length(out));
    return sum * (1 / std::max(length(sum), 0.5));
}

/// A cubic Hermite curve, whose tangents are as long as its chord. An end with no neighbour has no
/// curvature. A way that ends where it began is smooth there too.
Vec3 on_curve(const std::vector<Waypoint>& points, std::size_t index, double part) {
    const Waypoint& point = points[index];
    const Vec3 chord = chord_of(point);
    const auto in = heading_between(index > 1 ? points[index - 1] : points.back(), point);
    const auto out = heading_between(point, points[index + 1 < points.size() ? index + 1 : 1]);
    Vec3 first = in ? *in * length(chord) : chord;
    Vec3 last = out ? *out * length(chord) : chord;
    if (!in) first = chord * 1.5 - last * 0.5;
    if (!out) last = chord * 1.5 - first * 0.5;
    const double rest = 1 - part;
    return point.from + chord * (part * part * (3 - 2 * part)) + first * (part * rest * rest) -
           last * (part * part * rest);
}

void expand_curve(Json& timeline, const std::vector<Waypoint>& points, std::size_t index) {
    // Each piece aims a little beyond the start of the next, which acts up to a block late, so
    // that the motion never halts.
    constexpr double overlap = 1.25;
    const std::size_t own = *points[index].entry;
    const CommandTarget target = target_of(timeline[own]);
    const double at_s = rounded(points[index].leaves_s, curve_tick_s);
    const double over_s = rounded(points[index].arrives_s - points[index].leaves_s, curve_tick_s);
    const auto start_of = [&](int piece) {
        return rounded(at_s + over_s * piece / curve_pieces, curve_tick_s);
    };
    for (int piece = 0; piece < curve_pieces - 1; ++piece) {
        const Vec3 place = on_curve(points, index, (piece + overlap) / curve_pieces);
        const Json position{rounded(place.x, 1e-4), rounded(place.y, 1e-4), rounded(place.z, 1e-4)};
        Json entry{{"at", start_of(piece)}};
        entry.update(command_for(target, {{"position", position}}));
        entry["over"] = rounded(over_s * overlap / curve_pieces, curve_tick_s);
        entry["description"] = piece_description;
        timeline.push_back(std::move(entry));
    }
    timeline[own]["at"] = start_of(curve_pieces - 1);
    timeline[own]["over"] = rounded(at_s + over_s - start_of(curve_pieces - 1), curve_tick_s);
}

bool is_piece(const Json& entry) {
    return entry.contains("description") && entry["description"] == piece_description;
}

/// Makes one glide again of the curve whose pieces begin at `first`.
void join_pieces(Json& timeline, std::size_t own_entries, std::size_t first) {
    const double at_s = timeline[first].value("at", 0.0);
    const double last_s = timeline[first + curve_pieces - 2].value("at", 0.0);
    const double own_s = last_s + (last_s - at_s) / (curve_pieces - 2);
    for (std::size_t i = 0; i < own_entries; ++i) {
        Json& entry = timeline[i];
        if (std::abs(entry.value("at", 0.0) - own_s) > 10 * curve_tick_s || !only_moves(entry) ||
            target_of(entry) != target_of(timeline[first]))
            continue;
        const double arrives_s = entry.value("at", 0.0) + entry.value("over", 0.0);
        entry["at"] = at_s;
        entry["over"] = rounded(arrives_s - at_s, curve_tick_s);
        entry["curve"] = true;
        return;
    }
}

}  // namespace

std::vector<Waypoint> waypoints_of(const Json& scene, const CommandTarget& target) {
    std::vector<Waypoint> points;
    const bool is_source = target.kind == CommandTarget::Kind::source;
    if (!is_source && target.kind != CommandTarget::Kind::listener) return points;
    Motion motion;
    const auto apply = [&](const Json& keys, Waypoint point, bool is_first) {
        if (is_first) motion = Motion(is_source ? default_source_position : Point{});
        const bool leaves_way = keys.contains("position") || keys.contains("velocity") ||
                                keys.contains("trajectory") || keys.contains("remove");
        if (!leaves_way && !is_first) return;
        if (!points.empty() && points.back().arrives_s > point.leaves_s + 10 * curve_tick_s)
            points.back().is_reached = false;
        Movement movement = parse_movement(JsonView::of(keys));
        point.from = motion.position(point.leaves_s).cartesian();
        motion.apply(movement, point.leaves_s, point.arrives_s - point.leaves_s);
        point.place = motion.position(point.arrives_s);
        if ((is_first || keys.contains("position")) && motion.trajectory() == nullptr)
            points.push_back(point);
    };
    if (const Json* keys = starting_keys(scene, target)) apply(*keys, {}, true);
    for (const std::size_t index : entries_of(scene, target)) {
        const Json& entry = scene["timeline"][index];
        const double at_s = entry.value("at", 0.0);
        apply(keys_in(entry),
              {index, at_s, at_s + entry.value("over", 0.0), {}, {}, entry.value("curve", false)},
              entry.contains("add"));
    }
    return points;
}

bool only_moves(const Json& entry) {
    const Json& keys = keys_in(entry);
    for (const auto& [key, value] : keys.items()) {
        if (key != "position" && !is_envelope(key)) return false;
    }
    return keys.contains("position");
}

void expand_curves(Json& scene) {
    if (!scene.contains("timeline")) return;
    std::set<CommandTarget> targets;
    for (const Json& entry : scene["timeline"]) {
        if (entry.contains("curve")) targets.insert(target_of(entry));
    }
    for (const CommandTarget& target : targets) {
        const std::vector<Waypoint> points = waypoints_of(scene, target);
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Waypoint& point = points[i];
            if (point.is_curved && point.can_curve() && points.size() > 1 &&
                only_moves(scene["timeline"][*point.entry]))
                expand_curve(scene["timeline"], points, i);
        }
    }
    for (Json& entry : scene["timeline"]) entry.erase("curve");
}

std::optional<Json> with_whole_curves(const Json& scene) {
    if (!scene.contains("timeline") || scene["timeline"].empty() ||
        !is_piece(scene["timeline"].back()))
        return std::nullopt;
    Json whole = scene;
    Json& timeline = whole["timeline"];
    std::size_t own_entries = timeline.size();
    while (own_entries > 0 && is_piece(timeline[own_entries - 1])) --own_entries;
    if ((timeline.size() - own_entries) % (curve_pieces - 1) != 0) return std::nullopt;
    for (std::size_t first = own_entries; first < timeline.size(); first += curve_pieces - 1)
        join_pieces(timeline, own_entries, first);
    timeline.get_ref<Json::array_t&>().resize(own_entries);
    Json again = whole;
    try {
        expand_curves(again);
    } catch (const Error&) {
        return std::nullopt;  // A trajectory's file has gone since the scene was read.
    }
    return again == scene ? std::make_optional(std::move(whole)) : std::nullopt;
}

}  // namespace pinna::studio
