#include "listening/stimuli/audio_condition.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/offline_render.hpp"
#include "io/audio/reader.hpp"

namespace pinna::listening {

void play_audio_file(Json& condition, Json& scene, const std::string& scene_name,
                     const std::filesystem::path& folder, const Note& note) {
    const JsonView keys = JsonView::of(condition, {"", folder, {}});
    keys.allow_keys({"audio", "layout", "gain_db", "lowpass_hz", "monitor", "then", "description"});
    const JsonView name = keys["audio"].is_object() ? keys["audio"][scene_name] : keys["audio"];
    const std::string file = name.path().string();
    const AudioFileInfo info = describe_audio(file);
    condition.erase("audio");
    condition.erase("layout");

    // The diotic family plays a signal as it is, and VBAP does at the place of a loudspeaker.
    std::map<std::size_t, std::array<double, 3>> places;
    if (const auto layout = keys.find("layout")) {
        Json panner = Json::object();
        panner["renderer"] = condition["renderer"] = "vbap";
        panner["parameters"]["layout"] = with_files_from(folder, layout->json());
        condition["parameters"] = panner["parameters"];
        analysis::OfflineRender render(Scene(), to_text(panner), {});
        if (render.engine().channels() != info.channels) {
            layout->fail(fmt::format("it has {} channels, and {} has {}",
                                     render.engine().channels(), file, info.channels));
        }
        for (const auto& one : render.output().loudspeakers) places[one.channel] = one.direction;
        if (std::ssize(places) < info.channels) {
            note("warning: the LFE channel of " + file +
                 ", and any with no loudspeaker, is not played");
        }
    } else if (info.channels <= 2) {
        condition["renderer"] = info.channels == 1 ? "diotic" : "diotic-by-side";
        places[0] = {0, 1, 0};
        if (info.channels == 2) places[1] = {0, -1, 0};
    } else {
        name.fail(
            fmt::format(R"({} has {} channels, so it needs a "layout")", file, info.channels));
    }

    Json plain = Json::object();
    for (const char* key : {"sample_rate", "block"}) {
        if (scene.contains(key)) plain[key] = scene[key];
    }
    plain["duration"] = static_cast<double>(info.frames) / info.sample_rate;
    plain["environment"]["speed_of_sound"] = 1e12;
    for (const auto& [channel, place] : places) {
        Json& source = plain["sources"].emplace_back();
        source["name"] = fmt::format("channel {}", channel + 1);
        source["signal"]["file"] = file;
        source["signal"]["channel"] = channel + 1;
        source["position"] = place;
    }
    scene = std::move(plain);
}

}  // namespace pinna::listening
