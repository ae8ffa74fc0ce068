#include "studio/model/paths.hpp"

#include <random>

#include "studio/model/actions.hpp"
#include "support/scratch.hpp"
#include "unheard.hpp"

namespace pinna::studio {
namespace {

constexpr const char* one_bee = R"({"duration": 1, "renderer": "diotic",
    "sources": [{"name": "bee", "signal": {"generator": "noise"}, "position": [1, 0, 0]}]})";

void add_square(Studio& studio) {
    studio.select({bee});
    for (const Vec3 corner : {Vec3{0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {1, 0, 0}})
        append_waypoint(studio, corner);
}

TEST_CASE("a curve through the corners of a square is nearly its circle, also after saving") {
    Unheard studio(one_bee);
    add_square(studio);
    const Json straight = studio.document().json();
    CHECK(straight["duration"] == 5.6);
    CHECK(length(studio.place_of(bee, 0.7)) == doctest::Approx(std::sqrt(0.5)));
    set_curved(studio, true);
    for (int step = 0; step <= 560; ++step)
        CHECK(std::abs(length(studio.place_of(bee, step / 100.0)) - 1) < 0.05);
    CHECK(studio.motion_preview().entries().size() == 4);

    const test::Scratch scratch;
    studio.save(scratch / "circle.json");
    studio.open(Document(Scene::load(scratch / "circle.json")));
    studio.select({bee});
    CHECK(std::ranges::count(studio.waypoints(), true, &Waypoint::is_curved) == 4);
    go_to(studio, 0.7);
    CHECK_THROWS_WITH(move_to(studio, bee, {}), doctest::Contains("from 0 s to 1.4 s"));
    set_curved(studio, false);
    CHECK(studio.document().json()["timeline"] == straight["timeline"]);
}

TEST_CASE("a curve that was changed outside the studio is kept as it is written") {
    Unheard studio(one_bee);
    add_square(studio);
    set_curved(studio, true);
    Json written = Json::parse(studio.document().scene().json());
    written["timeline"][10]["position"][2] = 0.5;
    studio.open(Document(Scene::parse(to_text(written))));
    toggle_mute(studio, "bee");
    CHECK(Json::parse(studio.document().scene().json())["timeline"] == written["timeline"]);
}

TEST_CASE("a path passes each of its points on time, however they are added, moved and removed") {
    std::mt19937 random(3);
    std::uniform_real_distribution<double> within(-2, 2);
    Unheard studio(one_bee);
    add_square(studio);
    studio.begin_gesture();
    for (int step = 0; step < 40; ++step) {
        const std::size_t count = studio.waypoints().size();
        const std::size_t index = 1 + random() % (count - 1);
        const Waypoint point = studio.waypoints()[index];
        const double end_s = studio.waypoints().back().arrives_s;
        const Vec3 place{within(random), within(random), within(random)};
        if (step % 4 == 0) {
            set_curved(studio, step % 12 != 8);
        } else if (step % 4 == 1) {
            move_waypoint(studio, point, place);
            CHECK(length(studio.place_of(bee, point.arrives_s) - place) < 0.002);
        } else if (step % 4 == 2) {
            const double time_s = rounded((point.leaves_s + point.arrives_s) / 2, 0.001);
            const Vec3 before = studio.place_of(bee, time_s);
            insert_waypoint(studio, time_s);
            CHECK(studio.waypoints().size() == count + 1);
            CHECK(length(studio.place_of(bee, time_s) - before) < 0.002);
        } else if (index + 1 < count) {
            studio.select({bee, point.entry});
            remove_selection(studio);
            CHECK(studio.waypoints().size() == count - 1);
        }
        CHECK(studio.waypoints().back().arrives_s == doctest::Approx(end_s));
        CHECK(studio.document().json()["timeline"].size() + 1 == studio.waypoints().size());
        double last_s = 0;
        for (const Waypoint& one : studio.waypoints()) {
            CHECK(one.leaves_s == doctest::Approx(std::exchange(last_s, one.arrives_s)));
            CHECK(length(studio.place_of(bee, one.arrives_s) - place_of(studio, one)) < 1e-4);
        }
    }
}

TEST_CASE("a new point leaves an orbit and a gain that glides with it as they were") {
    Unheard studio(R"({"renderer": "diotic",
        "sources": [{"name": "bee", "signal": {"generator": "noise"}}], "timeline": [
        {"at": 1, "source": "bee", "position": {"azimuth": 720}, "gain_db": -20, "over": 4}]})");
    studio.select({bee});
    const Vec3 before = studio.place_of(bee, 4.2);
    go_to(studio, 2.5);
    add_entry(studio);
    CHECK(studio.waypoints().size() == 3);
    CHECK(length(studio.place_of(bee, 4.2) - before) < 0.002);
    CHECK(studio.motion_preview().phase(bee, 4)->gain_db.at(4) == doctest::Approx(-15));
}

TEST_CASE("every kind of timeline entry has controls, and none of them shows JSON") {
    Unheard studio(R"({"rack": ["diotic", "vbap"],
        "sources": [{"name": "bee", "signal": {"generator": "noise"}}], "timeline": [
        {"at": 1, "source": "bee", "position": [1, 2, 0], "gain_db": -6, "over": 1},
        {"at": 2, "source": "bee", "position": {"azimuth": 9, "distance": 2}, "mute": true},
        {"at": 2, "source": "bee", "signal": {"generator": "sine"}, "parameters": {"width": 9}},
        {"at": 2, "listener": {"head": {"yaw": 45}}},
        {"at": 3, "environment": {"room": {"min": [-3, -3, -3], "max": [3, 3, 3], "order": 1}}},
        {"at": 3, "add": {"name": "fly", "signal": {"link": "bee"}, "position": [0, 1, 0]}},
        {"at": 4, "remove": "fly"},
        {"at": 4, "renderer": "vbap", "fade": "gap"}, {"at": 5, "parameters": {"spread": 20}},
        {"at": 5, "mark": "here"}, {"at": 6, "stop": true}]})");
    const Json before = studio.document().json();
    for (std::size_t entry = 0; entry < before["timeline"].size(); ++entry) {
        studio.select({target_of(before["timeline"][entry]), entry});
        for (const FormField& field : selection_fields(studio)) {
            INFO(entry, " ", field.label);
            CHECK(field.text.find_first_of("{[\"") == std::string::npos);
            studio.begin_gesture();
            if (field.kind == FormField::Kind::number) {
                CHECK_NOTHROW(field.set_number(field.number + field.step));
            } else if (field.label == "Also set") {
                for (const std::string& key : field.choices) CHECK_NOTHROW(field.set_text(key));
            } else {
                continue;
            }
            CHECK(studio.document().json() != before);
            studio.undo();
        }
    }
    studio.end_gesture();
    studio.select({bee, 0});
    field_of(selection_fields(studio), "Position").set_number(-3);
    CHECK(studio.place_of(bee, 1.5) == Vec3{-1, 1, 0});
}

}  // namespace
}  // namespace pinna::studio
