// What the views are given to draw.

#include <fstream>

#include "pinna/render.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/recent_files.hpp"
#include "studio/model/waveforms.hpp"
#include "support/scratch.hpp"
#include "unheard.hpp"

namespace pinna::studio {
namespace {

TEST_CASE("a lane shows a file where it sounds, through pauses, loops, links and gains") {
    const test::Scratch scratch;
    // One second, with a click at 0.25 s.
    Engine click(Scene::parse(R"({"duration": 1, "renderer": "diotic",
        "environment": {"speed_of_sound": 1e9},
        "sources": [{"name": "a", "signal": {"generator": "impulse"}, "transport": "pause"}],
        "timeline": [{"at": 0.25, "source": "a", "transport": "play"}]})"));
    render_to_file(click, scratch / "click.wav", SampleFormat::f32);
    Json scene = Json::parse(R"({"renderer": "diotic", "sources": [
        {"name": "bee", "signal": {"loop": true}, "transport": "pause"},
        {"name": "fly", "signal": {"link": "bee"}, "gain_db": -20}],
        "timeline": [{"at": 0.5, "source": "bee", "transport": "play"},
                     {"at": 2, "source": "bee", "transport": "rewind"},
                     {"at": 3, "source": "bee", "mute": true}]})");
    scene["sources"][0]["signal"]["file"] = (scratch / "click.wav").string();
    Unheard studio(to_text(scene));
    Waveforms waveforms;
    const auto peaks = [&](const char* name) {
        return waveforms.peaks(studio.motion_preview(), name, 0, 4, 40);
    };
    peaks("bee");
    studio.tick_until([&] { return waveforms.has_news(); });
    const std::vector<float> own = peaks("bee");
    const std::vector<float> linked = peaks("fly");
    for (int tenth = 0; tenth < 40; ++tenth) {
        INFO(tenth);
        const bool sounds = tenth == 7 || tenth == 17 || tenth == 22;
        CHECK(std::abs(own[tenth] - (sounds ? 1 : 0)) < 0.05);
        CHECK(std::abs(linked[tenth] - (sounds || tenth == 32 ? 0.1 : 0)) < 0.005);
    }
}

TEST_CASE("a solo leaves its children heard, and a mute counts all the same") {
    Unheard studio(R"({"renderer": "diotic", "sources": [{"name": "a"},
        {"name": "b", "parent": "a", "signal": {"generator": "sine"}},
        {"name": "c", "parent": "a", "signal": {"generator": "sine"}},
        {"name": "d", "signal": {"generator": "sine"}}]})");
    toggle_solo(studio, "a");
    toggle_mute(studio, "c");
    std::string heard;
    for (const auto& source : studio.snapshot().sources)
        heard += source.is_heard ? source.name : "";
    CHECK(heard == "ab");
}

TEST_CASE("the reverberation time is Eyring's until it is set") {
    Unheard studio(R"({"renderer": "diotic", "environment": {"room": {"size": [7, 5, 3],
        "reverb": true, "materials": {"absorption": 0.2}}}})");
    studio.select({{CommandTarget::Kind::environment}});
    studio.tick_until([&] { return !studio.snapshot().reverberation_s.empty(); });
    CHECK(mid_frequency_mean(studio.snapshot().reverberation_s) ==
          doctest::Approx(0.161 * 105 / (-142 * std::log(0.8))).epsilon(0.002));
    field_of(selection_fields(studio), "Set the time").set_number(1.2);
    studio.tick_until([&] { return studio.snapshot().reverberation_s.at(2) > 1; });
    CHECK(field_of(selection_fields(studio), "Reverb time").text == "1.20 s");
}

TEST_CASE("the paths round a dropped model are drawn as long as they are, and over its edges") {
    const test::Scratch scratch;
    // A screen in the plane x = 1, from y = -1 to 2 and from z = -1.4 to 0.5.
    std::ofstream(scratch / "screen.obj")
        << "v 1 -1.4 1\nv 1 -1.4 -2\nv 1 0.5 -2\nv 1 0.5 1\nusemtl Felt\nf 1 2 3 4\n";
    Unheard studio(R"({"renderer": "diotic", "environment": {"surface_order": 2,
        "room": {"min": [-3, -2.2, -1.5], "max": [4, 3.1, 1.3], "order": 2}},
        "sources": [{"name": "bee", "signal": {"generator": "noise"}, "position": [2.5, 0.3, 0.1]}]})");
    take_file(studio, scratch / "screen.obj");
    field_of(selection_fields(studio), "Diffraction").set_number(1);
    const SceneSnapshot& snapshot = studio.snapshot();
    studio.tick_until(
        [&] { return std::ranges::count(snapshot.rays, 0, &SceneSnapshot::Ray::order) > 1; });
    std::array<int, 3> diffracted{};
    for (const SceneSnapshot::Ray& ray : snapshot.rays) {
        const SoundPath path = sound_path(snapshot, ray, {2.5, 0.3, 0.1});
        double sum = 0;
        for (std::size_t i = 1; i < path.corners.size(); ++i)
            sum += length(path.corners[i] - path.corners[i - 1]);
        CHECK(std::abs(sum - ray.length) < 0.01);
        CHECK(path.corners.size() == 2U + ray.order + (path.edge ? 1 : 0));
        if (!path.edge) continue;
        ++diffracted[ray.order];
        const Vec3 edge = *path.edge;
        CHECK(std::abs(edge.x - 1) < 0.01);
        CHECK(std::abs(std::min({edge.y + 1, 2 - edge.y, edge.z + 1.4, 0.5 - edge.z})) < 0.01);
    }
    CHECK(diffracted[0] >= 4);
    CHECK(diffracted[1] > 0);
}

TEST_CASE("recent scenes are the last ten that still exist, each once") {
    const test::Scratch scratch;
    const auto scene = [&](int number) { return scratch / (std::to_string(number) + ".json"); };
    const std::filesystem::path list = scratch / "new/recent.txt";
    for (int number = 0; number < 12; ++number) {
        std::ofstream(scene(number)) << "{}";
        remember_scene(list, scene(number));
    }
    remember_scene(list, scene(10));
    CHECK(recent_scenes(list).size() == 10);
    remove(scene(11));
    const auto recent = recent_scenes(list);
    CHECK(std::vector(recent.begin(), recent.begin() + 2) == std::vector{scene(10), scene(9)});
}

TEST_CASE("a box that is unticked and ticked again has the settings that it had") {
    Unheard studio(R"({"renderer": "diotic", "environment": {"air": {"humidity_percent": 20},
        "room": {"min": [-1, -2, -1], "max": [3, 2, 1], "reverb": {"time": 0.6}}}})");
    const CommandTarget environment{CommandTarget::Kind::environment};
    studio.select({environment});
    const Json before = studio.keys(environment);
    for (const char* label : {"Reverb", "Walls", "Absorption"}) {
        field_of(selection_fields(studio), label).set_number(0);
        CHECK(studio.keys(environment) != before);
        field_of(selection_fields(studio), label).set_number(1);
        CHECK(studio.keys(environment) == before);
    }
    studio.open(Document());
    studio.select({environment});
    field_of(selection_fields(studio), "Absorption").set_number(1);
    CHECK(studio.keys(environment)["air"] == Json::object());
}

}  // namespace
}  // namespace pinna::studio
