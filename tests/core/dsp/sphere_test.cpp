#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include "dsp/sphere/convex_hull.hpp"
#include "dsp/sphere/harmonics.hpp"
#include "dsp/sphere/legendre.hpp"
#include "dsp/sphere/mesh.hpp"

using namespace pinna;

namespace {

std::vector<Vec3> random_directions(size_t count, unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    std::vector<Vec3> directions(count);
    for (Vec3& one : directions) one = unit({normal(random), normal(random), normal(random)});
    return directions;
}

}  // namespace

TEST_CASE("azimuth runs to the left and elevation up, and yaw and pitch turn the nose there") {
    CHECK(length(direction_at(90, 0) - Vec3{0, 1, 0}) < 1e-15);
    CHECK(length(direction_at(0, 90) - Vec3{0, 0, 1}) < 1e-15);
    for (const Vec3& direction : random_directions(100, 1)) {
        const Vec3 angles{azimuth_deg(direction), elevation_deg(direction), 170 * direction.x};
        CHECK(length(direction_at(angles.x, angles.y) - direction) < 1e-12);
        const Quaternion rotation = from_yaw_pitch_roll(angles);
        CHECK(length(rotate(rotation, {1, 0, 0}) - direction) < 1e-12);
        CHECK(length(to_yaw_pitch_roll(rotation) - angles) < 1e-9);
    }
}

TEST_CASE("a hull has Euler's number of triangles, anticlockwise, with no point outside any") {
    for (const size_t count : {4, 9, 200}) {
        const std::vector<Vec3> points = random_directions(count, 2);
        const std::vector<HullFace> faces = convex_hull(points);
        CHECK(faces.size() == 2 * count - 4);
        for (const auto& [corners, normal, offset] : faces) {
            const Vec3 a = points[corners[0]];
            const Vec3 outward = unit(cross(points[corners[1]] - a, points[corners[2]] - a));
            CHECK(length(outward - normal) < 1e-9);
            double farthest = -1;
            for (const Vec3& point : points) farthest = std::max(farthest, dot(point, normal));
            CHECK(farthest == doctest::Approx(offset));
        }
    }
}

TEST_CASE("a cube has six faces, and a slightly bent one has them within a tolerance") {
    std::vector<Vec3> cube(8);
    for (int i = 0; i < 8; ++i) cube[i] = {(i & 1) - 0.5, (i >> 1 & 1) - 0.5, (i >> 2) - 0.5};
    CHECK(convex_hull(cube).size() == 6);
    cube[0] = cube[0] * (1 + 1e-6);
    CHECK(convex_hull(cube).size() == 9);
    CHECK(convex_hull(cube, 1e-4).size() == 6);
}

TEST_CASE("the three points of a mesh around a direction add up to that direction") {
    for (const size_t count : {1, 5, 300}) {
        const SphereMesh mesh(random_directions(count, 3));
        for (const Vec3& direction : random_directions(200, 4)) {
            std::array<std::uint32_t, 3> points{};
            std::array<float, 3> weights{};
            mesh.locate(direction.x, direction.y, direction.z, points.data(), weights.data());
            Vec3 sum;
            for (size_t i = 0; i < 3; ++i) sum = sum + mesh.points()[points[i]] * weights[i];
            CHECK(length(unit(sum) - direction) < 1e-5);
        }
    }
}

TEST_CASE("Gauss-Legendre quadrature integrates every power below twice its count") {
    for (int count = 1; count <= 8; ++count) {
        for (int power = 0; power < 2 * count; ++power) {
            double mean = 0;
            for (int i = 0; i < count; ++i) {
                const auto [z, weight] = gauss_node(count, i);
                mean += weight * std::pow(z, power);
            }
            CHECK(std::abs(mean - (power % 2 == 0 ? 1.0 / (power + 1) : 0)) < 1e-13);
        }
    }
}

TEST_CASE("spherical harmonics start as AmbiX's W, Y, Z and X, and obey the addition theorem") {
    const SphericalHarmonics harmonics(SphericalHarmonics::max_order);
    const std::vector<Vec3> directions = random_directions(40, 5);
    const std::vector<double> table = harmonics.table(directions);
    for (size_t i = 1; i < directions.size(); ++i) {
        const double* const a = &table[i * harmonics.count()];
        const double* const b = a - harmonics.count();
        CHECK(a[0] == 1);
        CHECK(length(Vec3{a[3], a[1], a[2]} - directions[i]) < 1e-6);
        for (int n = 0; n <= harmonics.order(); ++n) {
            double sum = 0;
            for (int c = n * n; c < (n + 1) * (n + 1); ++c) sum += a[c] * b[c];
            CHECK(std::abs(sum - legendre(n, 0, dot(directions[i], directions[i - 1]))) < 1e-5);
        }
    }
}
