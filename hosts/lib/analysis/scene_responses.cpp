#include "analysis/scene_responses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "analysis/rack_names.hpp"
#include "analysis/room_figures.hpp"
#include "hrtf/limits.hpp"
#include "hrtf/sofa/sofa_writer.hpp"
#include "io/audio/writer.hpp"
#include "io/json.hpp"
#include "io/text.hpp"
#include "pinna/installation.hpp"

namespace pinna::analysis {
namespace {

Vec3 vector_in(const Json& list) {
    return {list.at(0).get<double>(), list.at(1).get<double>(), list.at(2).get<double>()};
}

Quaternion rotation_in(const Json& angles) {
    return from_yaw_pitch_roll(
        {angles.value("yaw", 0.0), angles.value("pitch", 0.0), angles.value("roll", 0.0)});
}

std::vector<std::string> sources_to_measure(const Json& scene, const ResponseRequest& request) {
    std::vector<std::string> names;
    std::vector<std::string> usual;
    for (const Json& source : scene.value("sources", Json::array())) {
        const Json signal = source.value("signal", Json());
        if (signal.is_object() && signal.value("format", "") == "ambix") continue;
        names.push_back(source.at("name").get<std::string>());
        if (!signal.is_null()) usual.push_back(names.back());
    }
    for (const std::string& name : request.sources) {
        if (std::ranges::find(names, name) != names.end()) continue;
        throw Error("the scene starts with no point source " + in_quotes(name));
    }
    if (!request.sources.empty()) return request.sources;
    if (names.empty()) throw Error("the scene starts with no point source to measure");
    return usual.empty() ? names : usual;
}

/// Takes out all that sounds, moves or changes.
void hold_still(Json& scene) {
    for (const char* key : {"timeline", "duration", "start", "run_up", "rack", "channels"})
        scene.erase(key);
    const auto stop = [](Json& keys) {
        keys.erase("velocity");
        if (!keys.value("trajectory", Json()).is_null()) keys["trajectory_paused"] = true;
    };
    if (scene.contains("listener")) stop(scene["listener"]);
    for (Json& source : scene["sources"]) {
        stop(source);
        for (const char* key : {"gain_db", "transport"}) source.erase(key);
        source["signal"] = {{"generator", "impulse"}, {"amplitude", 0}};
        source["enabled"] = std::any_of(
            scene["sources"].begin(), scene["sources"].end(),
            [&](const Json& other) { return other.value("parent", Json()) == source["name"]; });
    }
}

Json& entry_named(Json& list, const std::string& name) {
    return *std::find_if(list.begin(), list.end(),
                         [&](const Json& one) { return one["name"] == name; });
}

/// Azimuth, elevation and distance, or nothing for where the source is.
std::vector<std::optional<Vec3>> places_asked(const ResponseRequest& request, Vec3 own) {
    if (request.azimuths.empty() && request.elevations.empty() && !request.distance)
        return {std::nullopt};
    std::vector<std::optional<Vec3>> places;
    for (const double elevation :
         request.elevations.empty() ? std::vector{own.y} : request.elevations) {
        for (const double azimuth :
             request.azimuths.empty() ? std::vector{own.x} : request.azimuths) {
            places.emplace_back(Vec3{azimuth, elevation, request.distance.value_or(own.z)});
        }
    }
    return places;
}

Json snapshot_of(Engine& engine) { return JsonView::parse(engine.query("paths")).json(); }

Pose body_in(const Json& snapshot) {
    return {vector_in(snapshot["listener"]["position"]),
            rotation_in(snapshot["listener"]["orientation"])};
}

Vec3 polar_from(const Pose& body, Vec3 point) {
    return to_polar(rotate(inverse(body.rotation), point - body.position));
}

/// Renders the responses one by one.
class ResponseTaker {
public:
    ResponseTaker(const ResponseRequest& request, const EngineOptions& options, std::string preset,
                  std::size_t count)
        : request_(request), options_(options), preset_(std::move(preset)), count_(count) {}

    void take(const Json& scene, const std::string& source) {
        OfflineRender render(Scene::parse(to_text(scene)), preset_, options_);
        Engine& engine = render.engine();
        if (result.all.empty()) {
            result.output = render.output();
            result.renderer = render.name();
            if (request_.on_start) request_.on_start(result.output, count_);
        }
        Sound sound = render.render(1);
        Json seen = snapshot_of(engine);
        const auto longest = static_cast<std::int64_t>(hrtf::max_response_s * engine.sample_rate());
        for (Sound piece; (piece = render.render(8192)).frames() > 0;) {
            sound.samples.insert(sound.samples.end(), piece.samples.begin(), piece.samples.end());
            if (sound.frames() > longest || sound.samples.size() * count_ > hrtf::max_values) {
                throw Error(
                    fmt::format("the responses pass the limits of {} s each and {} samples in all; "
                                "ask for fewer, or for a shorter duration",
                                hrtf::max_response_s, hrtf::max_values));
            }
        }
        const Pose body = body_in(seen);
        const Json& head = seen["listener"]["head"];
        const Vec3 position = vector_in(entry_named(seen["sources"], source)["position"]);
        result.all.push_back({source,
                              position,
                              polar_from(body, position),
                              {body.position, body.rotation * rotation_in(head)},
                              head.value("yaw", 0.0),
                              std::move(sound)});
        if (request_.on_progress)
            request_.on_progress(
                static_cast<double>(result.all.size()) / static_cast<double>(count_), engine);
    }

    SceneResponses result;

private:
    const ResponseRequest& request_;
    const EngineOptions& options_;
    std::string preset_;
    std::size_t count_;
};

}  // namespace

SceneResponses measure_responses(const Scene& scene, const ResponseRequest& request,
                                 const EngineOptions& options) {
    Json still = JsonView::parse(scene.json()).json();
    const std::vector<std::string> names = sources_to_measure(still, request);
    const std::string preset = to_text(first_renderer(still, options));
    hold_still(still);
    if (request.duration_s) still["duration"] = *request.duration_s;
    const std::size_t count = names.size() * std::max<std::size_t>(request.azimuths.size(), 1) *
                              std::max<std::size_t>(request.elevations.size(), 1) *
                              std::max<std::size_t>(request.yaws.size(), 1);
    if (count > hrtf::max_measurements) {
        throw Error(fmt::format("this makes {} responses, and the limit is {}", count,
                                hrtf::max_measurements));
    }
    OfflineRender survey(Scene::parse(to_text(still)).with("duration", "1"), preset, options);
    survey.render(1);
    Json seen = snapshot_of(survey.engine());
    const Pose body = body_in(seen);

    ResponseTaker taker(request, options, preset, count);
    for (const std::string& name : names) {
        const Vec3 own =
            polar_from(body, vector_in(entry_named(seen["sources"], name)["position"]));
        for (const std::optional<Vec3>& polar : places_asked(request, own)) {
            Json one = still;
            Json& source = entry_named(one["sources"], name);
            source["signal"] = {{"generator", "impulse"}};
            source["enabled"] = true;
            if (polar) {
                for (const char* key : {"parent", "frame", "trajectory", "trajectory_paused"})
                    source.erase(key);
                const Vec3 point = place(body, to_cartesian(*polar));
                source["position"] = {point.x, point.y, point.z};
            }
            if (request.yaws.empty()) taker.take(one, name);
            for (const double yaw : request.yaws) {
                Json head = seen["listener"]["head"];
                head["yaw"] = yaw;
                one["listener"]["head"] = std::move(head);
                taker.take(one, name);
            }
        }
    }
    SceneResponses result = std::move(taker.result);
    result.is_whole = !request.duration_s;
    std::size_t longest = 0;
    for (const auto& one : result.all) longest = std::max(longest, one.sound.samples.size());
    for (auto& one : result.all) one.sound.samples.resize(longest);
    const Json environment = still.value("environment", Json::object());
    result.has_room = !environment.value("room", Json()).is_null() ||
                      !environment.value("surfaces", Json()).empty() ||
                      static_cast<double>(result.all.front().sound.frames()) >
                          0.1 * result.all.front().sound.sample_rate;
    return result;
}

Report report_on(const SceneResponses& responses) {
    const Sound& first = responses.all.front().sound;
    Report report{"Impulse responses",
                  "",
                  {{"renderer", "renderer", responses.renderer},
                   {"sample_rate", "", std::int64_t{first.sample_rate}},
                   {"channels", "channels in each", std::int64_t{first.channels}},
                   {"frames", "frames", first.frames()}},
                  {},
                  {{"responses", "Responses"}, {"octaves", "By octave"}}};
    const auto tidy = [](double value) { return std::round(value * 1e6) / 1e6 + 0.0; };
    std::int64_t number = 0;
    for (const SceneResponses::Response& one : responses.all) {
        const LabelledValue label{"response", "response", ++number};
        report.sections[0].rows.push_back({label,
                                           {"source", "source", one.source},
                                           {"azimuth", "azimuth", tidy(one.polar.x), 1},
                                           {"elevation", "elevation", tidy(one.polar.y), 1},
                                           {"distance", "distance", tidy(one.polar.z), 2},
                                           {"yaw", "head's yaw", tidy(one.yaw), 1}});
        for (const OctaveFigures& octave :
             room_figures(one.sound, responses.output.weights, responses.is_whole)) {
            report.sections[1].rows.push_back(
                {label,
                 {"centre_hz", "Hz", std::int64_t{octave.centre_hz}},
                 {"t20_s", "T20, s", octave.t20_s, 2},
                 {"c50_db", "C50, dB", octave.c50_db, 1},
                 {"drr_db", "direct over reverberant, dB", octave.drr_db, 1}});
        }
    }
    return report;
}

void write_responses_as_wav(const std::filesystem::path& file, const SceneResponses& responses) {
    const Sound& first = responses.all.front().sound;
    AudioWriter writer(file, first.sample_rate,
                       static_cast<int>(responses.all.size()) * first.channels, SampleFormat::f32);
    std::vector<float> piece;
    for (std::int64_t frame = 0; frame < first.frames(); ++frame) {
        for (const SceneResponses::Response& one : responses.all) {
            const auto start = one.sound.samples.begin() + frame * first.channels;
            piece.insert(piece.end(), start, start + first.channels);
        }
        if (piece.size() < 65536 && frame + 1 < first.frames()) continue;
        writer.write(piece);
        piece.clear();
    }
    writer.finish();
}

void write_responses_as_sofa(const std::filesystem::path& file, const SceneResponses& responses) {
    const SceneResponses::Response& first = responses.all.front();
    hrtf::SofaContents contents;
    contents.attributes = {
        {"Title", "Simulated impulse responses"},
        {"ApplicationName", "Pinna"},
        {"ApplicationVersion", std::string(version())},
        {"Comment", "Through the renderer " + responses.renderer +
                        ". They hold the sound's travel and its loss with distance."}};
    contents.sample_rate = first.sound.sample_rate;
    contents.frames = first.sound.frames();
    const bool has_ears = responses.output.kind == "headphones";
    if (!has_ears) contents.receivers.assign(first.sound.channels, {});
    contents.listeners.clear();
    contents.samples.reserve(responses.all.size() * first.sound.samples.size());
    for (const SceneResponses::Response& one : responses.all) {
        contents.sources.push_back(one.position);
        contents.listeners.push_back(one.head);
        for (std::size_t channel = 0; channel < contents.receivers.size(); ++channel) {
            for (std::size_t i = channel; i < one.sound.samples.size(); i += one.sound.channels) {
                contents.samples.push_back(one.sound.samples[i]);
            }
        }
    }
    if (std::ranges::count(contents.listeners, first.head) == std::ssize(contents.listeners))
        contents.listeners.resize(1);
    if (responses.has_room) {
        contents.attributes.insert({{"RoomType", "reverberant"}, {"RoomDescription", "simulated"}});
    } else if (has_ears && contents.listeners == std::vector{Pose{}}) {
        contents.convention = "SimpleFreeFieldHRIR";
    }
    hrtf::write_sofa(file, contents);
}

}  // namespace pinna::analysis
