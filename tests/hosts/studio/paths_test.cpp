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

std::vector<double> arrivals_of(const Studio& studio) {
    std::vector<double> times_s;
    for (const Waypoint& point : studio.waypoints())
        times_s.push_back(rounded(point.arrives_s, 1e-6));
    return times_s;
}

void add_circle(Unheard& studio) {
    add_square(studio);
    set_curved(studio, true);
    studio.told();
}

TEST_CASE("a part that takes longer moves the later points, and its old time restores them") {
    Unheard studio(one_bee);
    add_circle(studio);
    const Json before = studio.document().json()["timeline"];
    studio.select({bee, 0});
    field_of(selection_fields(studio), "Over").set_number(4);
    CHECK(arrivals_of(studio) == std::vector<double>{0, 4, 5.4, 6.8, 8.2});
    CHECK(studio.told() == "The later points moved in time with it\nThe scene now lasts 8.2 s\n");
    CHECK(is_all_curved(studio));
    field_of(selection_fields(studio), "Over").set_number(1.4);
    CHECK(studio.document().json()["timeline"] == before);
    CHECK_THROWS_WITH(retime_entry(studio, 0, {}, 0.05), doctest::Contains("a curve needs"));
}

TEST_CASE("a part that begins earlier hurries the one before it, and a pause is used up first") {
    Unheard studio(one_bee);
    add_circle(studio);
    studio.select({bee, 1});
    field_of(selection_fields(studio), "At").set_number(1);
    CHECK(arrivals_of(studio) == std::vector<double>{0, 1, 2.4, 3.8, 5.2});
    retime_entry(studio, 2, 3.4);
    CHECK(arrivals_of(studio) == std::vector<double>{0, 1, 2.4, 4.8, 6.2});
    retime_entry(studio, 0, {}, 1.5);
    CHECK(arrivals_of(studio) == std::vector<double>{0, 1.5, 2.9, 4.8, 6.2});
    retime_entry(studio, 0, {}, 2.5);
    CHECK(arrivals_of(studio) == std::vector<double>{0, 2.5, 3.9, 5.3, 6.7});
    CHECK_THROWS_WITH(retime_entry(studio, 2, 1), doctest::Contains("cannot begin at 1 s"));
    CHECK(is_all_curved(studio));
}

TEST_CASE("no new time and no new entry takes a curve or a point from a path") {
    std::mt19937 random(5);
    Unheard studio(R"({"renderer": "diotic",
        "sources": [{"name": "bee", "signal": {"generator": "noise"}, "position": [1, 0, 0]}]})");
    add_circle(studio);
    studio.begin_gesture();
    int taken = 0;
    for (int step = 0; step < 45; ++step) {
        const Waypoint point = studio.waypoints()[1 + random() % (studio.waypoints().size() - 1)];
        const auto curves = [&] {
            return std::ranges::count(studio.waypoints(), true, &Waypoint::is_curved);
        };
        const double seconds = static_cast<double>(random() % 2000) / 1000;
        taken += studio.attempt([&] {
            if (step % 3 == 0) return retime_entry(studio, *point.entry, {}, seconds);
            if (step % 3 == 1)
                return retime_entry(studio, *point.entry,
                                    std::max(0.0, point.leaves_s + seconds - 1));
            go_to(studio, step % 2 == 0 ? point.leaves_s : point.arrives_s);
            add_entry(studio);
        });
        INFO(step);
        CHECK(curves() == 4);
        for (const Waypoint& one : studio.waypoints()) {
            CHECK(one.is_reached);
            CHECK(length(studio.place_of(bee, one.arrives_s) - place_of(studio, one)) < 1e-4);
        }
    }
    CHECK(taken > 35);
}

TEST_CASE("an entry that interrupts a path is told of, and another key leaves a curve whole") {
    Unheard studio(one_bee);
    add_circle(studio);
    studio.select({bee, 1});
    field_of(selection_fields(studio), "Also set").set_text("Gain");
    CHECK(is_all_curved(studio));
    CHECK(field_of(selection_fields(studio), "Gain").number == 0);
    field_of(selection_fields(studio), "At").set_number(2);
    CHECK(studio.told().empty());
    field_of(selection_fields(studio), "Also set").set_text("Velocity");
    const std::string told = studio.told();
    CHECK(told.find("does not reach its point at 2.8 s") != std::string::npos);
    CHECK(told.find("is straight") != std::string::npos);
    insert_waypoint(studio, 0.05);
    CHECK(studio.told().find("is straight") != std::string::npos);
}

TEST_CASE("Curved means the whole path, at a point too, and is not ticked for a part of it") {
    Unheard studio(one_bee);
    add_square(studio);
    field_of(selection_fields(studio), "Curved").set_number(1);
    CHECK(std::ranges::count(studio.waypoints(), true, &Waypoint::is_curved) == 4);
    field_of(selection_fields(studio), "Curve to here").set_number(0);
    CHECK(std::ranges::count(studio.waypoints(), true, &Waypoint::is_curved) == 3);
    studio.select({bee});
    CHECK(field_of(selection_fields(studio), "Curved").number == 0);
}

TEST_CASE("a copy moves as its source does, on a curve, in an orbit, or from a later start") {
    Unheard studio(R"({"renderer": "diotic", "sources": [
        {"name": "bee", "signal": {"generator": "noise"}},
        {"name": "still", "signal": {"link": "bee"}},
        {"name": "fly", "signal": {"link": "bee"}, "velocity": {"azimuth": 45}}], "timeline": [
        {"at": 1, "add": {"name": "late", "signal": {"link": "bee"}, "velocity": [1, 0, 0]}},
        {"at": 2, "source": "still", "gain_db": -6}, {"at": 7, "remove": "late"}]})");
    add_circle(studio);
    for (const std::string name : {"bee", "fly", "late", "still"}) {
        const CommandTarget own{CommandTarget::Kind::source, name};
        studio.select({own});
        duplicate_selection(studio);
        const CommandTarget copy = studio.selection().target;
        REQUIRE(copy.name == name + "-2");
        for (const double time_s : {1.3, 2.9, 6.0}) {
            CHECK((studio.place_of(copy, time_s) == studio.place_of(own, time_s)) ==
                  (name != "still"));
            CHECK(keys_at(studio.document().json(), copy, time_s)["gain_db"] ==
                  keys_at(studio.document().json(), own, time_s)["gain_db"]);
        }
        CHECK(is_all_curved(studio) == (name == "bee"));
        CHECK((studio.motion_preview().phase(copy, 8) == nullptr) == (name == "late"));
    }
}

}  // namespace
}  // namespace pinna::studio
