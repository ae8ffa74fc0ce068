// Laws that hold in every room, tried where things lie exactly on each other.

#include "propagation/room/routes.hpp"

#include <doctest/doctest.h>

#include <complex>
#include <nlohmann/json.hpp>
#include <random>

#include "propagation/room/box_images.hpp"
#include "scene/surfaces/surfaces.hpp"

namespace pinna {
namespace {

/// Sums a source's routes at the listener.
struct Microphone final : RouteVisitor {
    Microphone(const Acoustics& acoustics, Vec3 from, Vec3 to) : source(from), listener(to) {
        find_routes(acoustics, {}, source, listener, *this);
    }
    void visit(const Route& route) override {
        is_in_order = is_in_order && (shortest_m > 1e8 || route.key > last_key);
        last_key = route.key;
        const Vec3 image = route.image(source);
        const double way_m = route.is_bent
                                 ? length(image - route.apex) + length(route.apex - listener)
                                 : length(image - listener);
        shortest_m = std::min(shortest_m, way_m);
        // At 125 Hz, and relative to the free field.
        pressure += std::polar(route.passed[0] * length(source - listener) / way_m, -2.29 * way_m) *
                    (route.is_inverted ? -1.0 : 1.0);
    }

    Vec3 source;
    Vec3 listener;
    std::complex<double> pressure;
    double shortest_m = 1e9;
    std::uint64_t last_key = 0;
    bool is_in_order = true;
};

Acoustics acoustics_of(const Json& keys) {
    const JsonView node = JsonView::of(keys);
    Environment environment;
    environment.apply_checked(parse_environment(node), node);
    return {environment, Clock(48000, 128, 15)};
}

Json upright(double x0, double y0, double x1, double y1, double top = 1.5) {
    return {{"corners", {{x0, y0, -1.5}, {x1, y1, -1.5}, {x1, y1, top}, {x0, y0, top}}}};
}

using Plan = std::vector<std::array<double, 2>>;

/// Walls, floor and ceiling.
Json prism(const Plan& plan) {
    Json surfaces = Json::array();
    Json floor;
    Json ceiling;
    for (std::size_t i = 0; i < plan.size(); ++i) {
        const auto [x, y] = plan[i];
        surfaces.push_back(
            upright(x, y, plan[(i + 1) % plan.size()][0], plan[(i + 1) % plan.size()][1]));
        floor["corners"].push_back({x, y, -1.5});
        ceiling["corners"].push_back({x, y, 1.5});
    }
    surfaces.insert(surfaces.end(), {floor, ceiling});
    return surfaces;
}

const Plan oblong{{-3, -2}, {3, -2}, {3, 2}, {-3, 2}};
const Plan l_shape{{-3, -2}, {3, -2}, {3, 0}, {0, 0}, {0, 2}, {-3, 2}};
const Plan hexagon{{-3, -1}, {0, -2}, {3, -1}, {3, 1}, {0, 2}, {-3, 1}};

Json in_box(const Json& surfaces = Json::array(), bool diffraction = false) {
    return {{"room", {{"min", {-3, -2, -1.5}}, {"max", {3, 2, 1.5}}, {"order", 2}}},
            {"surfaces", surfaces},
            {"surface_order", 2},
            {"diffraction", diffraction}};
}

Json alone(const Json& surfaces, bool diffraction = false) {
    return {{"surfaces", surfaces}, {"surface_order", 2}, {"diffraction", diffraction}};
}

/// Places in and on the box: each coordinate is a round number, as users type, or any.
class Places {
public:
    Vec3 next(double scale = 1) {
        Vec3 point{3, 2, 1.5};
        for (int axis = 0; axis < 3; ++axis) {
            const double any = unit() * point[axis] * scale;
            point[axis] = random_() % 2 == 0 ? std::round(any * 2) / 2 : any;
        }
        return point;
    }
    Vec3 millimetre() {
        const Vec3 any{unit(), unit(), unit()};
        return any * (0.001 / length(any));
    }
    double unit() { return static_cast<double>(random_()) / 2147483648.0 - 1; }

private:
    std::mt19937 random_{17};
};

struct Case {
    std::string name;
    Json keys;
    double scale = 1;
};

std::vector<Case> cases() {
    Json carpet{{"corners", {{-2, -2, -1.5}, {1, -2, -1.5}, {1, 1, -1.5}, {-2, 1, -1.5}}},
                {"material", "open"}};
    Json tiles = Json::array({upright(1, -1, 1, 0, 0.5), upright(1, 0, 1, 1, 0.5)});
    tiles[0]["material"] = "carpet";
    return {{"a box, from inside and outside", in_box(), 1.5},
            {"a carpet", in_box(Json::array({carpet}))},
            {"a partition", in_box(Json::array({upright(1, -2, 1, 2)}))},
            {"a screen of two tiles", in_box(tiles)},
            {"six surfaces", alone(prism(oblong))},
            {"an L", alone(prism(l_shape))},
            {"a hexagon", alone(prism(hexagon))},
            {"a diffracting screen", in_box(tiles, true)},
            {"a diffracting L", alone(prism(l_shape), true)}};
}

std::string text_of(Vec3 point) { return Json{point.x, point.y, point.z}.dump(); }

}  // namespace

TEST_CASE("source and listener can change places, and nothing arrives before the direct sound") {
    for (const Case& one : cases()) {
        const Acoustics acoustics = acoustics_of(one.keys);
        Places places;
        for (int trial = 0; trial < 1500; ++trial) {
            const Vec3 a = places.next(one.scale);
            const Vec3 b = places.next(one.scale);
            if (length(a - b) < 0.3) continue;
            const Microphone there(acoustics, a, b);
            const Microphone back(acoustics, b, a);
            INFO(one.name, ": ", text_of(a), " and ", text_of(b));
            CHECK(there.is_in_order);
            CHECK(there.shortest_m > length(a - b) - 1e-3);
            CHECK(std::abs(there.pressure - back.pressure) < 0.001);
        }
    }
}

TEST_CASE("a level does not jump when a source moves by a millimetre") {
    for (const Case& one : cases()) {
        const Acoustics acoustics = acoustics_of(one.keys);
        Places places;
        for (int trial = 0; trial < 1500; ++trial) {
            const Vec3 a = places.next(one.scale);
            const Vec3 b = places.next(one.scale);
            const Vec3 moved = a + places.millimetre();
            if (length(a - b) < 0.3) continue;
            const auto before = Microphone(acoustics, a, b).pressure;
            const auto after = Microphone(acoustics, moved, b).pressure;
            INFO(one.name, ": ", text_of(a), " to ", text_of(moved), ", heard at ", text_of(b));
            // 1.5 dB of the level, or of the free field's where paths cancel.
            CHECK(std::abs(after - before) < 0.19 * std::max(1.0, std::abs(before)));
        }
    }
}

TEST_CASE("a level does not jump as a source goes through an edge or a surface's plane") {
    struct Walk {
        Json keys;
        Vec3 through;
        Vec3 listener;
    };
    const Json screen = in_box(Json::array({upright(1, -1, 1, 1, 0.5)}));
    const Json tiles = Json::array({upright(1, -1, 1, 0, 0.5), upright(1, 0, 1, 1, 0.5)});
    for (const Walk& walk :
         std::vector<Walk>{{in_box(Json::array({upright(1, -2, 1, 2)})), {1, -1, 1}, {1, 0.5, 1}},
                           {screen, {1, 1, 0.5}, {2.5, -1.5, 1}},
                           {screen, {1, 1.04, 0}, {2.5, -1.5, 1}},
                           {in_box(tiles, true), {1.5, 1.5, 1}, {0, -1, -0.5}},
                           {alone(prism(l_shape)), {0, 0, 1}, {-1, 0.65, -1.1}},
                           {alone(prism(l_shape)), {-1, 0, 1}, {0.7, 0, 1}},
                           {alone(prism(hexagon)), {0, -2, -1}, {-1.5, -1.75, -0.5}}}) {
        const Acoustics acoustics = acoustics_of(walk.keys);
        std::optional<std::complex<double>> before;
        for (int step = -1800; step <= 1800; ++step) {
            const Vec3 source = walk.through + Vec3{0.6, 0.7, 0.4} * (step * 1e-5);
            const auto now = Microphone(acoustics, source, walk.listener).pressure;
            INFO(text_of(source), ", heard at ", text_of(walk.listener));
            CHECK(std::abs(now - before.value_or(now)) < 0.03 * std::max(1.0, std::abs(now)));
            before = now;
        }
    }
}

TEST_CASE("an opaque surface that fills a room's section lets nothing through") {
    Json walled = prism(oblong);
    walled.push_back(upright(1, -2, 1, 2));
    for (const bool diffraction : {false, true}) {
        for (const Json& keys :
             {in_box(Json::array({upright(1, -2, 1, 2)}), diffraction),
              in_box(Json::array({upright(1, -2.05, 1, 2.05)}), diffraction),
              in_box(Json::array({upright(0.6, -2, 1.4, 2)}), diffraction),
              in_box(Json::array({upright(1, -2, 1, 0), upright(1, 0, 1, 2)}), diffraction),
              in_box(Json::array({upright(1, -2, 1.4, 0), upright(1.4, 0, 1, 2)}), diffraction),
              alone(walled, diffraction)}) {
            const Acoustics acoustics = acoustics_of(keys);
            Places places;
            for (int trial = 0; trial < 1500; ++trial) {
                const Vec3 a = places.next();
                const Vec3 b = places.next();
                if (a.x < 1.45 || b.x > 0.55) continue;
                INFO(keys.dump(), ": ", text_of(a), " and ", text_of(b));
                CHECK(std::abs(Microphone(acoustics, a, b).pressure) < 1e-5);
            }
        }
    }
}

TEST_CASE("a level does not jump as a surface leaves a wall by millimetres") {
    const Vec3 source{2, 1.5, -1};
    const Vec3 listener{0, 1.5, 0.3};
    const auto gap = [](double m) { return upright(1, -2, 1, 2 - m); };
    const auto panel = [](double m) { return upright(0.5, 2 - m, 2, 2 - m); };
    for (const auto surface : {+gap, +panel}) {
        std::optional<std::complex<double>> before;
        for (int mm = -3; mm < 150; ++mm) {
            const auto now = Microphone(acoustics_of(in_box(Json::array({surface(mm * 0.001)}))),
                                        source, listener)
                                 .pressure;
            INFO(surface(mm * 0.001).dump());
            CHECK(std::abs(now - before.value_or(now)) < 0.05 * std::max(1.0, std::abs(now)));
            before = now;
        }
    }
}

TEST_CASE("six surfaces sound as their box, also on its walls and in its corners") {
    const Acoustics box = acoustics_of(in_box());
    const Acoustics six = acoustics_of(alone(prism(oblong)));
    const Acoustics both = acoustics_of(in_box(prism(oblong)));
    Places places;
    for (int trial = 0; trial < 2000; ++trial) {
        const Vec3 a = places.next();
        const Vec3 b = places.next();
        if (length(a - b) < 0.3) continue;
        INFO(text_of(a), " and ", text_of(b));
        const auto expected = Microphone(box, a, b).pressure;
        CHECK(std::abs(Microphone(six, a, b).pressure - expected) < 0.02);
        CHECK(std::abs(Microphone(both, a, b).pressure - expected) < 0.02);
    }
}

TEST_CASE("the tables of a box room give the images and the last walls that a search finds") {
    struct Comparison final : RouteVisitor {
        void visit(const Route& route) override {
            if (route.key == 0) return;
            const auto mirrors = images.mirrors(route.key);
            bool is_same = BoxImages::last_wall(mirrors) == route.wall;
            for (int axis = 0; axis < 3; ++axis) {
                is_same = is_same && mirrors[axis]->sign == route.image.rows[axis][axis] &&
                          mirrors[axis]->shift == route.image.shift[axis];
            }
            same += is_same ? 1 : 0;
        }
        BoxImages images;
        int same = 0;
    };
    std::mt19937 random(5);
    std::uniform_int_distribution<int> halves(-3, 3);
    const auto point = [&] {
        return Vec3{0.5 * halves(random), 0.5 * halves(random), 0.5 * halves(random)};
    };
    for (const auto& [order, count] : {std::pair{1, 6}, {2, 24}, {4, 128}}) {
        const Acoustics acoustics = acoustics_of(
            {{"room", {{"min", {-3, -1.5, -2}}, {"max", {2, 2.5, 1.5}}, {"order", order}}}});
        Comparison comparison;
        comparison.images.set_room(acoustics);
        for (int trial = 0; trial < 100; ++trial) {
            const Vec3 source = point();
            const Vec3 listener = point();
            comparison.images.set_ends(source, listener);
            find_routes(acoustics, {}, source, listener, comparison);
        }
        const int expected = 100 * count;
        CHECK(comparison.same == expected);
    }
}

}  // namespace pinna
