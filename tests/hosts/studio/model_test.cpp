#include <doctest/doctest.h>

#include <nlohmann/json.hpp>
#include <random>

#include "pinna/installation.hpp"
#include "pinna/render.hpp"
#include "studio/model/actions.hpp"
#include "studio/model/forms/fields.hpp"
#include "studio/model/rack.hpp"
#include "support/scratch.hpp"
#include "unheard.hpp"

namespace pinna::studio {
namespace {

TEST_CASE("a source is where it was dragged to, whenever that was and however it moves") {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> within(-1.4, 1.4);
    Unheard studio(two_sources);
    const Json original = studio.document().json();
    for (int step = 0; step < 30; ++step) {
        const CommandTarget target{CommandTarget::Kind::source, step % 2 == 0 ? "bee" : "fly"};
        const double time_s = random() % 800 / 100.0;
        const Vec3 place{within(random), within(random), within(random)};
        go_to(studio, time_s);
        studio.begin_gesture();
        move_to(studio, target, place * 0.5);
        move_to(studio, target, place);
        studio.end_gesture();
        CHECK(length(studio.place_of(target, time_s) - place) < 0.005);
    }
    const Json edited = studio.document().json();
    for (int step = 0; step < 30; ++step) studio.undo();
    CHECK(studio.document().json() == original);
    CHECK(!studio.is_modified());
    for (int step = 0; step < 30; ++step) studio.redo();
    CHECK(studio.document().json() == edited);
}

TEST_CASE("an entry glides from the last place to where the source is then put") {
    Unheard studio(two_sources);
    studio.select({bee});
    go_to(studio, 4);
    add_entry(studio);
    move_to(studio, bee, {1, -1, 0.5});
    CHECK(studio.place_of(bee, 0) == Vec3{1, 1, 0.5});
    CHECK(studio.place_of(bee, 2) == Vec3{1, 0, 0.5});

    go_to(studio, 0);
    move_to(studio, bee, {3, 1, 0.5});
    CHECK(studio.place_of(bee, 2) == Vec3{2, 0, 0.5});
    go_to(studio, 2);
    CHECK_THROWS_AS(move_to(studio, bee, {}), Error);
}

TEST_CASE("a refused edit changes nothing, and a new name reaches all who use it") {
    Unheard studio(two_sources);
    studio.select({bee});
    const FormField name = field_of(selection_fields(studio), "Name");
    CHECK_THROWS_AS(name.set_text("fly"), Error);
    CHECK_THROWS_AS(add_to_rack(studio, "no-such-renderer"), Error);
    CHECK_THROWS_AS(remove_selection(studio), Error);
    CHECK(!studio.document().can_undo());
    name.set_text("wasp");
    CHECK(studio.document().json()["sources"][1]["signal"]["link"] == "wasp");
}

TEST_CASE("every control of every form gives a value that the scene takes") {
    Unheard studio(two_sources);
    for (const CommandTarget& target :
         {bee, {CommandTarget::Kind::listener}, {CommandTarget::Kind::environment}, {}}) {
        studio.select({target});
        for (const FormField& field : selection_fields(studio)) {
            INFO(field.label);
            const Json before = studio.document().json();
            const auto check = [&](const std::function<void()>& change) {
                CHECK_NOTHROW(change());
                CHECK_NOTHROW(selection_fields(studio));
                CHECK(studio.document().json() != before);
                studio.undo();
            };
            if (field.kind == FormField::Kind::number)
                check([&] { field.set_number(field.number + field.step); });
            if (field.kind == FormField::Kind::toggle)
                check([&] { field.set_number(1 - field.number); });
            for (const std::string& choice : field.choices) {
                if (choice != field.text) check([&] { field.set_text(choice); });
            }
        }
    }
}

TEST_CASE("each reflection is drawn as long as it is, with its corners on walls") {
    Unheard studio(two_sources);
    studio.tick_until([&] { return !studio.snapshot().rays.empty(); });
    const SceneSnapshot& snapshot = studio.snapshot();
    const Room& room = *snapshot.environment.room;
    int count = 0;
    for (const SceneSnapshot::Ray& ray : snapshot.rays) {
        if (ray.source != "bee" || ray.order == 0) continue;
        const std::vector<Vec3> way = sound_path(snapshot, ray, {1, 1, 0.5}).corners;
        double sum = 0;
        for (std::size_t i = 1; i < way.size(); ++i) {
            sum += length(way[i] - way[i - 1]);
            double from_wall = HUGE_VAL;
            for (int axis = 0; axis < 3; ++axis) {
                from_wall = std::min(
                    {from_wall, way[i][axis] - room.min[axis], room.max[axis] - way[i][axis]});
            }
            if (i + 1 < way.size()) CHECK(std::abs(from_wall) < 0.01);
        }
        CHECK(std::abs(sum - ray.length) < 0.01);
        ++count;
    }
    CHECK(count == 6 + 18 + 38);
}

TEST_CASE("matching gives one ear the 3 dB that it lacks, and a saved preset keeps them") {
    Unheard studio(
        R"({"duration": 1, "renderer": "diotic", "sources": [{"name": "a", "signal": {"generator": "pink"}}]})");
    add_to_rack(studio, "monotic-left");
    match_rack_loudness(studio);
    studio.settle();

    CHECK(slots_of(studio).at(1).gain_db == doctest::Approx(3.01));

    const test::Scratch scratch;
    save_preset(studio, scratch / "mine.json");
    const Scene& scene = studio.document().scene();
    CHECK(render(scene.with("renderer", to_text((scratch / "mine.json").string()))).samples ==
          render(scene).samples);
}

TEST_CASE("a renderer's controls come from its description, and set its parameters") {
    Unheard studio(R"({"renderer": "vbap"})");
    const FormField spread = field_of(renderer_fields(studio, {}), "Spread");
    CHECK(spread.text_of(spread.number_in("12,0 °")) == "12°");
    CHECK_THROWS_AS(spread.number_in("-1"), Error);
    CHECK_THROWS_AS(spread.number_in("nan"), Error);
    spread.set_number(12);
    field_of(renderer_fields(studio, {}), "Layout").set_text("octagon");
    studio.tick_until([&] { return studio.snapshot().speakers.size() == 8; });
    CHECK(studio.document().json()["renderer"]["parameters"] ==
          Json{{"spread", 12}, {"layout", "octagon"}});
}

TEST_CASE("an effect's controls follow the renderer's, and it is not offered as a renderer") {
    Unheard studio(R"({"renderer": {"renderer": "diotic", "then": ["equaliser"]}})");
    field_of(renderer_fields(studio, {}), "Peak2").set_number(-6);
    studio.tick_until(
        [&] { return studio.parameters()["parameters"]["equaliser.peak2_db"] == -6; });
    CHECK(studio.document().json()["renderer"]["parameters"] == Json{{"equaliser.peak2_db", -6}});
    CHECK(!on_offer(studio).contains("equaliser"));
}

TEST_CASE("a source has controls for what the renderer lets it set") {
    const test::Scratch scratch;
    EngineOptions options;
    options.modules = {scratch.folder()};
    std::filesystem::copy(data_folder() / "../../tests/modules/probes.so", scratch.folder());
    Unheard studio(R"({"renderer": "per-source", "sources": [
        {"name": "bee", "signal": {"generator": "noise"}, "parameters": {"count": 3}}]})",
                   options);
    studio.select({bee});
    CHECK(field_of(selection_fields(studio), "Level").number == 0.5);
    field_of(selection_fields(studio), "Level").set_number(0.25);
    field_of(selection_fields(studio), "Colour").set_text("blue");
    CHECK(field_of(selection_fields(studio), "Level").number == 0.25);
    CHECK(studio.document().json()["sources"][0]["parameters"] ==
          Json{{"count", 3}, {"level", 0.25}, {"colour", "blue"}});
}

TEST_CASE("a renderer that needs a file is added with one") {
    Unheard studio(R"({"renderer": "diotic"})");
    CHECK_THROWS_AS(add_to_rack(studio, "brir"), Error);
    CHECK(file_parameter_of(studio, "diotic").empty());
    add_to_rack(studio, "brir",
                {{file_parameter_of(studio, "brir"), data_folder() / "hrtf/default.sofa"}});
    CHECK(slots_of(studio).back() == RackSlot{"brir (brir default)", 0, true});
}

TEST_CASE("a render that is cancelled leaves no file") {
    Unheard studio(two_sources);
    const test::Scratch scratch;
    render_to(studio, scratch / "long.wav", SampleFormat::s16, 20'000);
    studio.tick_until([&] { return studio.job()->progress() > 0; });
    studio.job()->cancel();
    studio.settle();
    CHECK(std::filesystem::is_empty(scratch.folder()));
}

TEST_CASE("saving warns of comments, and of another program's changes") {
    const test::Scratch scratch;
    const auto file = scratch.write("scene.json", "{} // mine");
    Document document(Scene::load(file), file);
    CHECK(document.loss_on_saving().find("comments") != std::string::npos);
    document.save(file);
    CHECK(document.loss_on_saving().empty());
    scratch.write("scene.json", R"({"block": 32})");
    CHECK(document.loss_on_saving().starts_with("Another program"));
}

TEST_CASE("a marked part is looped by the engine, with no seek, until the loop is ended") {
    Unheard studio(two_sources);
    Playback& playback = *studio.playback();
    playback.loop_span = {1, 1.3};
    playback.loops = true;
    go_to_start(studio);
    playback.play();
    studio.tick_until(
        [&] { return Json::parse(playback.query("status"))["loop"] == Json{1, 1.3}; });
    studio.settle();
    const int generation = playback.generation();
    double before_s = 0;
    studio.tick_until([&] { return studio.time_s() < std::exchange(before_s, studio.time_s()); });
    CHECK(studio.time_s() >= 1);
    CHECK(playback.generation() == generation);
    playback.loops = false;
    studio.tick_until([&] { return studio.time_s() > 1.4; });
}

TEST_CASE("a loop that is too short is refused in words, and the scene plays on") {
    Unheard studio(two_sources);
    Playback& playback = *studio.playback();
    playback.loop_span = {0, 0.06};
    playback.loops = true;
    playback.play();
    studio.tick_until([&] { return !playback.loops; });
    CHECK(studio.take_notices().back().message.starts_with("No loop"));
    CHECK(playback.is_playing());
}

TEST_CASE("what is undone while playing is no longer heard") {
    Unheard studio(two_sources);
    Playback& playback = *studio.playback();
    const auto heard = [&] { return Json::parse(playback.query("scene"))["scene"]; };
    playback.play();
    studio.tick_until([&] { return playback.is_running(); });
    const Json::json_pointer gain("/sources/0/gain_db");
    const Json::json_pointer yaw("/listener/head/yaw");
    studio.command({{"source", "bee"}, {"gain_db", -9}});
    studio.command({{"listener", {{"head", {{"yaw", 40}}}}}});
    studio.tick_until(
        [&] { return heard().value(gain, 0.0) == -9 && heard().value(yaw, 0.0) == 40; });
    studio.undo();
    studio.undo();
    studio.settle();
    CHECK(heard().value(gain, 0.0) == 0);
    CHECK(heard().value(yaw, 0.0) == 0);
}

TEST_CASE("a scene plays to its end, and then waits at its start") {
    Unheard studio(R"({"duration": 0.2, "renderer": "diotic"})");
    for (int round = 0; round < 2; ++round) {
        studio.playback()->play();
        studio.tick_until([&] { return !studio.playback()->is_playing(); });
        studio.settle();
        CHECK(studio.time_s() == 0);
        CHECK(studio.playback()->problem().empty());
    }
}

}  // namespace
}  // namespace pinna::studio
