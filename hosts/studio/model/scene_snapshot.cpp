#include "studio/model/scene_snapshot.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace pinna::studio {
namespace {

Vec3 vector_of(const Json& xyz) { return {xyz.at(0), xyz.at(1), xyz.at(2)}; }

Quaternion rotation_of(const Json& angles) {
    return from_yaw_pitch_roll({angles.at("yaw"), angles.at("pitch"), angles.at("roll")});
}

void find_who_is_heard(SceneSnapshot& snapshot, const MotionPreview& motion_preview) {
    const bool has_solo = std::ranges::any_of(snapshot.sources, &SceneSnapshot::Source::soloed);
    const auto phase = [&](const std::string& name) {
        return motion_preview.phase({CommandTarget::Kind::source, name}, snapshot.time_s);
    };
    for (SceneSnapshot::Source& source : snapshot.sources) {
        bool is_chosen = !has_solo;
        for (const auto* one = phase(source.name); one != nullptr; one = phase(one->parent)) {
            source.is_heard = source.is_heard && one->enabled && !one->muted;
            is_chosen = is_chosen || one->soloed;
        }
        source.is_heard = source.is_heard && is_chosen;
    }
}

}  // namespace

const SceneSnapshot::Source* SceneSnapshot::find(const std::string& name) const {
    const auto found = std::ranges::find(sources, name, &Source::name);
    return found == sources.end() ? nullptr : &*found;
}

SceneSnapshot snapshot_of(const MotionPreview& motion_preview, double time_s) {
    SceneSnapshot snapshot;
    snapshot.time_s = time_s;
    snapshot.body = motion_preview.pose({CommandTarget::Kind::listener}, time_s);
    snapshot.head = motion_preview.head(time_s);
    snapshot.environment = motion_preview.environment(time_s);
    int number = 0;
    for (const std::string& name : motion_preview.source_names()) {
        const CommandTarget target{CommandTarget::Kind::source, name};
        if (const auto* phase = motion_preview.phase(target, time_s)) {
            snapshot.sources.push_back({name, number, motion_preview.pose(target, time_s),
                                        no_level_db, phase->enabled, phase->directional,
                                        phase->muted, phase->soloed});
        }
        ++number;
    }
    find_who_is_heard(snapshot, motion_preview);
    return snapshot;
}

PathsAnswer::PathsAnswer(const std::string& answer) {
    const Json paths = Json::parse(answer);
    if (paths.empty()) return;
    const Json& listener = paths.at("listener");
    body = {vector_of(listener.at("position")), rotation_of(listener.at("orientation"))};
    neck = rotation_of(listener.at("head"));
    for (const Json& source : paths.at("sources")) {
        places_and_levels[source.at("name")] = {vector_of(source.at("position")),
                                                source.at("level_db").get<double>()};
    }
    for (const Json& speaker : paths.at("loudspeakers")) {
        has_lfe = has_lfe || speaker.at("lfe").get<bool>();
        is_monitored = speaker.contains("monitored_db");
        if (speaker.at("lfe")) continue;
        speakers.push_back({speaker.at("channel"),
                            vector_of(speaker.at("direction")) * speaker.at("distance"),
                            speaker.value("monitored_db", no_level_db)});
    }
    reverberation_s = paths.value("reverberation_s", std::vector<double>());
    for (const Json& path : paths.at("paths")) {
        if (path.at("kind") == "reverberation") continue;
        rays.push_back({path.at("source"), path.at("order"), vector_of(path.at("direction")),
                        path.at("distance")});
    }
    // The engine has two paths for each way round an edge.
    rays.erase(std::unique(rays.begin(), rays.end()), rays.end());
}

void PathsAnswer::hold_peaks_of(const PathsAnswer& earlier) {
    constexpr double fall_db = 2;
    for (auto& [name, now] : places_and_levels) {
        const auto before = earlier.places_and_levels.find(name);
        if (before != earlier.places_and_levels.end())
            now.second = std::max(now.second, before->second.second - fall_db);
    }
}

void PathsAnswer::add_levels(SceneSnapshot& snapshot) const {
    for (SceneSnapshot::Source& source : snapshot.sources) {
        const auto found = places_and_levels.find(source.name);
        if (found != places_and_levels.end() && source.enabled)
            source.level_db = found->second.second;
    }
}

void PathsAnswer::add_places(SceneSnapshot& snapshot) const {
    if (!body) return;
    snapshot.body = *body;
    snapshot.head = place(*body, Pose{{}, neck});
    for (SceneSnapshot::Source& source : snapshot.sources) {
        const auto found = places_and_levels.find(source.name);
        if (found != places_and_levels.end() && source.enabled)
            source.pose.position = found->second.first;
    }
}

std::vector<Vec3> trajectory_of(const MotionPreview& motion_preview, const CommandTarget& target,
                                double from_s, double to_s) {
    constexpr double step_s = 1.0 / 20;
    std::vector<Vec3> trajectory;
    // On a fixed grid of times, so that the line does not crawl.
    for (auto step = std::llround(std::max(from_s, 0.0) / step_s); step * step_s <= to_s; ++step) {
        if (motion_preview.phase(target, step * step_s) == nullptr) continue;
        const Vec3 place = motion_preview.pose(target, step * step_s).position;
        if (trajectory.empty() || place != trajectory.back()) trajectory.push_back(place);
    }
    if (trajectory.size() == 1) trajectory.clear();
    return trajectory;
}

}  // namespace pinna::studio
