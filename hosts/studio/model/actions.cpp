#include "studio/model/actions.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "io/audio/reader.hpp"
#include "io/text.hpp"
#include "platform/system.hpp"
#include "studio/model/paths.hpp"
#include "studio/model/rack.hpp"

namespace pinna::studio {
namespace {

constexpr double least_length_m = 0.001;
constexpr double least_angle = 0.1;

const MotionPreview::MotionSegment& phase_now(const Studio& studio, const CommandTarget& target) {
    const auto* phase = studio.motion_preview().phase(target, studio.time_s());
    if (phase == nullptr) throw Error(in_quotes(target.name) + " is not there at this time");
    return *phase;
}

/// On a spiral about the listener, so that new sources do not hide each other.
Vec3 free_place(const Studio& studio) {
    const SceneSnapshot& snapshot = studio.snapshot();
    const auto count = static_cast<double>(snapshot.sources.size());
    return place(snapshot.body, to_cartesian({std::fmod(137.5 * count, 360), 0, 1.5}));
}

void add_and_select(Studio& studio, const std::string& wish, Json keys, Vec3 place) {
    const std::string name = free_name(studio.document().json(), wish);
    Json source{{"name", name}};
    keys.erase("name");
    source.update(keys);
    source["position"] = position_json({false, place});
    if (studio.is_recording() && studio.playback()->is_running()) {
        studio.command({{"add", source}});
    } else {
        studio.edit([&](Json& scene) { scene["sources"].push_back(source); });
    }
    studio.select({{CommandTarget::Kind::source, name}});
}

std::string lower_case_extension(const std::filesystem::path& file) {
    std::string extension = file.extension().string();
    for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    return extension;
}

}  // namespace

double rounded(double value, double step) {
    const double per_unit = std::round(1 / step);
    return step < 1 ? std::round(value * per_unit) / per_unit + 0.0
                    : std::round(value / step) * step;
}

Json position_json(Point point) {
    const Vec3 v = point.values;
    if (!point.polar) {
        return {rounded(v.x, least_length_m), rounded(v.y, least_length_m),
                rounded(v.z, least_length_m)};
    }
    return {{"azimuth", rounded(v.x, least_angle)},
            {"elevation", rounded(v.y, least_angle)},
            {"distance", rounded(std::max(v.z, 0.0), least_length_m)}};
}

Point position_of(const Studio& studio, const CommandTarget& target) {
    const Point point = phase_now(studio, target).script.position(studio.time_s());
    return point.as(studio.keys(target)["position"].is_object());
}

void set_position(Studio& studio, const CommandTarget& target, Point position) {
    const MotionPreview::MotionSegment& phase = phase_now(studio, target);
    const double now_s = studio.time_s();
    if (const Trajectory* trajectory = phase.script.trajectory();
        trajectory != nullptr && !studio.is_recording()) {
        throw Error(fmt::format("it follows {}: clear its trajectory to move it",
                                trajectory->file.filename().string()));
    }
    if (now_s > phase.leaves_s && now_s < phase.placed_s - 1e-6 && !studio.is_recording()) {
        throw Error(
            fmt::format("it glides from {:g} s to {:g} s: go to either time to move it, or record",
                        phase.leaves_s, phase.placed_s));
    }
    Point start = position;
    if (now_s > phase.placed_s && !phase.script.rests(now_s)) {
        const Point now = phase.script.position(now_s);
        const Point placed =
            studio.motion_preview().phase(target, phase.placed_s)->script.position(phase.placed_s);
        Vec3 values = placed.as(now.polar).values + position.as(now.polar).values - now.values;
        if (now.polar) values.x = wrapped(values.x);
        start = Point{now.polar, values}.as(position.polar);
    }
    studio.command(command_for(target, {{"position", position_json(position)}}), [&](Json& scene) {
        fold(scene, command_for(target, {{"position", position_json(start)}}), now_s);
    });
}

void move_to(Studio& studio, const CommandTarget& target, Vec3 place) {
    const Pose frame = studio.motion_preview().frame(target, studio.time_s());
    const Point old = position_of(studio, target);
    Point point =
        Point{false, rotate(inverse(frame.rotation), place - frame.position)}.as(old.polar);
    // A glide goes along the angles as written, so whole turns are kept.
    if (old.polar && studio.keys(target)["velocity"] == Json{0, 0, 0} &&
        std::abs(old.values.x) > 180) {
        point.values.x = old.values.x + wrapped(point.values.x - old.values.x);
    }
    set_position(studio, target, point);
}

void turn_to(Studio& studio, const CommandTarget& target, Vec3 direction, bool in_pitch,
             bool body) {
    const bool is_head = target.kind == CommandTarget::Kind::listener && !body;
    const Pose frame =
        is_head ? studio.snapshot().body : studio.motion_preview().frame(target, studio.time_s());
    const Vec3 angles = to_polar(rotate(inverse(frame.rotation), direction));
    const Json turn{{in_pitch ? "pitch" : "yaw", rounded(in_pitch ? angles.y : angles.x, 1)}};
    studio.command(command_for(target, {{is_head ? "head" : "orientation", turn}}));
}

void move_wall(Studio& studio, int wall, double coordinate) {
    constexpr double least_width_m = 0.1;
    const auto& room = studio.snapshot().environment.room;
    if (!room) return;
    const int axis = wall / 2;
    const bool is_high = wall % 2 == 0;
    Vec3 corner = is_high ? room->max : room->min;
    corner[axis] = is_high ? std::max(coordinate, room->min[axis] + least_width_m)
                           : std::min(coordinate, room->max[axis] - least_width_m);
    corner[axis] = rounded(corner[axis], 0.01);
    const Json change{{is_high ? "max" : "min", {corner.x, corner.y, corner.z}}};
    studio.command(command_for({CommandTarget::Kind::environment}, {{"room", change}}));
}

Json signal_of(const std::string& kind) {
    if (kind == "input") return {{"input", 1}};
    if (kind == "impulse") return {{"generator", kind}, {"amplitude", 0.5}, {"period", 0.5}};
    return {{"generator", kind}, {"amplitude", 0.05}};
}

void add_source(Studio& studio, const std::string& kind) {
    add_and_select(studio, kind, {{"signal", signal_of(kind)}}, free_place(studio));
}

bool is_scene_file(const std::filesystem::path& file) {
    if (lower_case_extension(file) != ".json") return false;
    const JsonView root = JsonView::load(file);
    return !root.find("renderer") || root.find("sources") || root.find("timeline") ||
           root.find("rack");
}

void take_file(Studio& studio, const std::filesystem::path& file, std::optional<Vec3> place) {
    require_readable(file);
    const std::string extension = lower_case_extension(file);
    const std::string path = absolute(file).string();
    if (extension == ".sofa") return set_hrtf(studio, path);
    if (extension == library_extension || extension == ".py" || extension == ".json")
        return add_to_rack(studio, path);
    if (extension == ".obj") return add_model(studio, path);
    if (extension == ".csv") {
        const CommandTarget& target = studio.selection().target;
        if (studio.motion_preview().phase(target, studio.time_s()) == nullptr) {
            throw Error("select the source or the listener that should follow this trajectory");
        }
        return studio.command(command_for(target, {{"velocity", {0, 0, 0}}, {"trajectory", path}}));
    }
    describe_audio(file);
    add_and_select(studio, file.stem().string(), {{"signal", {{"file", path}}}},
                   place.value_or(free_place(studio)));
}

void duplicate_selection(Studio& studio) {
    const CommandTarget target = studio.selection().target;
    if (target.kind != CommandTarget::Kind::source) return;
    const Json& whole = studio.document().json();
    const std::string name = free_name(whole, target.name);
    Json copy{{"sources", Json::array()}, {"timeline", Json::array()}};
    bool moves = false;
    const auto has_motion = [](const Json& keys) {
        return keys.value("velocity", Json{0, 0, 0}) != Json{0, 0, 0} ||
               !keys.value("trajectory", Json()).is_null();
    };
    for (const Json& source : whole.value("sources", Json::array())) {
        if (source["name"] != target.name) continue;
        copy["sources"].push_back(source);
        moves |= has_motion(source);
    }
    for (const Json& entry : whole.value("timeline", Json::array())) {
        if (target_of(entry) != target) continue;
        copy["timeline"].push_back(entry);
        moves |= has_motion(keys_in(entry)) || keys_in(entry).contains("position");
    }
    rename_source(copy, target.name, name);
    if (!moves && !copy["sources"].empty())
        copy["sources"][0]["position"] = position_json({false, free_place(studio)});
    if (studio.is_recording() && studio.playback()->is_running()) {
        if (!copy["timeline"].empty())
            throw Error("stop recording to duplicate a source that has timeline entries");
        studio.command({{"add", copy["sources"].at(0)}});
    } else {
        studio.edit([&](Json& scene) {
            for (const char* key : {"sources", "timeline"}) {
                for (const Json& item : copy[key]) scene[key].push_back(item);
            }
        });
    }
    studio.select({{CommandTarget::Kind::source, name}});
    if (moves) {
        studio.notify(Event::Kind::note,
                      fmt::format("{} moves exactly as {} does, so one hides the other",
                                  in_quotes(name), in_quotes(target.name)));
    }
}

void remove_selection(Studio& studio) {
    const Selection selection = studio.selection();
    if (selection.entry) {
        remove_entry(studio, *selection.entry);
        studio.select({selection.target});
    } else if (selection.target.kind == CommandTarget::Kind::source) {
        studio.edit([&](Json& scene) { remove_source(scene, selection.target.name); });
    } else if (selection.target.kind == CommandTarget::Kind::environment) {
        studio.command(command_for(selection.target, {{"room", nullptr}}));
    }
}

void toggle_mute(Studio& studio, const std::string& name) {
    const CommandTarget target{CommandTarget::Kind::source, name};
    studio.command(command_for(target, {{"mute", !phase_now(studio, target).muted}}));
}

void toggle_solo(Studio& studio, const std::string& name) {
    const CommandTarget target{CommandTarget::Kind::source, name};
    studio.command(command_for(target, {{"solo", !phase_now(studio, target).soloed}}));
}

void add_model(Studio& studio, const std::filesystem::path& file) {
    const CommandTarget environment{CommandTarget::Kind::environment};
    Json surfaces = studio.keys(environment)["surfaces"];
    surfaces.push_back({{"file", file.string()}, {"materials", {{"all", "plaster"}}}});
    studio.command(command_for(environment, {{"surfaces", surfaces}}));
    studio.select({environment});
}

void add_entry(Studio& studio) {
    if (studio.playback() == nullptr) throw Error("a remote scene has no timeline");
    const CommandTarget target = studio.selection().target;
    double now_s = rounded(studio.time_s(), 0.01);
    // An entry at the very end or start of a glide would interrupt that glide or the next.
    const auto is_now = [&](double time_s) { return std::abs(time_s - now_s) < 0.0051; };
    for (const Waypoint& point : studio.waypoints()) {
        if (studio.is_recording() || !point.glides()) continue;
        if (is_now(point.arrives_s) && point.is_reached) {
            studio.playback()->seek(point.arrives_s);
            return studio.select({target, point.entry});
        }
        if (!is_now(point.leaves_s)) continue;
        now_s = point.leaves_s;
        studio.playback()->seek(now_s);
        const auto there = std::ranges::find_if(studio.waypoints(), is_now, &Waypoint::arrives_s);
        if (there != studio.waypoints().end()) return studio.select({target, there->entry});
    }
    const auto is_under_way = [&](const Waypoint& point) {
        return point.is_reached && point.leaves_s < now_s && now_s < point.arrives_s;
    };
    if (!studio.is_recording() && std::ranges::any_of(studio.waypoints(), is_under_way)) {
        insert_waypoint(studio, now_s);
        return studio.playback()->seek(now_s);
    }
    Json entry{{"at", now_s}};
    if (target.kind == CommandTarget::Kind::source ||
        target.kind == CommandTarget::Kind::listener) {
        const auto* before = studio.motion_preview().phase(target, std::max(0.0, now_s - 1e-6));
        const double from_s =
            std::min((before != nullptr ? *before : phase_now(studio, target)).placed_s, now_s);
        entry["at"] = from_s;
        entry.update(
            command_for(target, {{"position", position_json(position_of(studio, target))}}));
        entry["over"] = rounded(now_s - from_s, 1e-6);
    } else if (target.kind == CommandTarget::Kind::environment) {
        entry.update(command_for(target, {{"room", studio.keys(target)["room"]}}));
    } else {
        entry.update(studio.keys({CommandTarget::Kind::renderer}));
    }
    studio.edit([&](Json& scene) { scene["timeline"].push_back(entry); });
    studio.playback()->seek(now_s);
}

void nudge_selection(Studio& studio, Vec3 way) {
    const CommandTarget target = studio.selection().target;
    if (studio.motion_preview().phase(target, studio.time_s()) == nullptr) return;
    move_to(studio, target, studio.motion_preview().pose(target, studio.time_s()).position + way);
}

void toggle_playing(Studio& studio) {
    Playback& playback = *studio.playback();
    if (!playback.is_playing()) return playback.play();
    playback.pause();
    studio.set_recording(false);
}

void step_volume(Studio& studio, double step_db) {
    studio.set_volume(std::clamp(studio.volume_db() + step_db, least_volume_db, most_volume_db));
}

void lift_guard(Studio& studio) {
    if (const auto guard = studio.playback()->guard()) guard->lift();
}

void toggle_loop(Studio& studio) { studio.playback()->loops = !studio.playback()->loops; }

void toggle_recording(Studio& studio) {
    studio.set_recording(!studio.is_recording());
    if (studio.is_recording()) studio.playback()->play();
}

void go_to(Studio& studio, double time_s) {
    studio.set_recording(false);
    studio.playback()->seek(time_s);
}

void go_to_start(Studio& studio) {
    const Playback& playback = *studio.playback();
    go_to(studio, playback.loops && playback.loop_span ? playback.loop_span->start_s : 0);
}

}  // namespace pinna::studio
