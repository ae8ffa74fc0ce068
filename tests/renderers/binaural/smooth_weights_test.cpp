#include "ears/smooth_weights.hpp"

#include <random>

#include "dsp/buses.hpp"
#include "dsp/sphere/mesh.hpp"
#include "shared/directions.hpp"
#include "support/simd_targets.hpp"

namespace pinna::binaural {
namespace {

/// A set of two values at each point, interpolated as the renderer does it.
class Field {
public:
    template <class Function>
    Field(const std::vector<Vec3>& given, Function value_at) {
        const SphereMesh sphere(distinct(given).directions);
        points = sphere.points();
        const std::vector<uint32_t> triangles = sphere.triangles();
        std::vector<pinna_vec3> directions;
        for (const Vec3& point : points) {
            directions.push_back(rendering::narrowed(point));
            values.insert(values.end(), 2, static_cast<float>(value_at(point)));
        }
        pinna_hrtf set{};
        set.point_count = static_cast<uint32_t>(points.size());
        set.directions = directions.data();
        set.triangle_count = static_cast<uint32_t>(triangles.size() / 3);
        set.triangles = triangles.data();
        grid_ = std::make_unique<Grid>(set, true);
        coefficients_ = values;
        residuals_ = grid_->smooth->fit(coefficients_, 1, 0, 1e-4F);
    }

    double at(const Vec3& place) {
        const SmoothWeights& smooth = *grid_->smooth;
        const pinna_vec3 direction = rendering::narrowed(place);
        const auto corners = grid_->mesh.walk(direction, triangle_);
        Buses heights(1, smooth.height_floats());
        Shares shares(smooth.max_shares());
        smooth.measure(direction, triangle_, heights[0]);
        smooth.list(triangle_, heights[0], shares);
        double sum = 0;
        for (size_t k = 0; k < shares.count; ++k)
            sum += shares.weights[k] * coefficients_[size_t{2} * shares.points[k]];
        for (size_t i = 0; i < 3; ++i) {
            sum += corners[i] / (corners[0] + corners[1] + corners[2]) *
                   residuals_[size_t{2} * grid_->mesh.triangles()[triangle_].corners[i]];
        }
        return sum;
    }

    std::vector<Vec3> points;
    std::vector<float> values;

private:
    std::unique_ptr<Grid> grid_;
    std::vector<float> coefficients_, residuals_;
    uint32_t triangle_ = 0;
};

std::vector<Vec3> scattered(size_t count, unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    std::vector<Vec3> directions(count);
    for (Vec3& direction : directions)
        direction = unit({normal(random), normal(random), normal(random)});
    return directions;
}

std::vector<Vec3> rings(int azimuths, const std::vector<double>& elevations) {
    std::vector<Vec3> directions;
    for (const double elevation : elevations) {
        for (int i = 0; i < azimuths; ++i)
            directions.push_back(direction_at(360.0 * i / azimuths, elevation));
    }
    return directions;
}

std::vector<std::vector<Vec3>> awkward_grids() {
    std::vector<Vec3> twins = scattered(60, 3);
    for (size_t i = 0; i < 30; ++i) twins.push_back(unit(twins[i] + Vec3{0, 1e-3, 1e-3}));
    return {{{1, 0, 0}},
            rings(4, {0}),
            rings(360, {0}),
            rings(72, {-30, 0, 1, 30, 60, 80, 88, 90}),
            scattered(19, 1),
            scattered(500, 2),
            twins};
}

TEST_CASE("on any grid, noise keeps its values at the points and stays near them between") {
    for (const std::vector<Vec3>& grid : awkward_grids()) {
        INFO(grid.size(), " directions");
        std::mt19937 random(4);
        Field field(grid, [&](Vec3) { return std::uniform_real_distribution(-1.0, 1.0)(random); });
        double miss = 0;
        for (size_t i = 0; i < field.points.size(); ++i) {
            miss = std::max(miss, std::abs(field.at(field.points[i]) - field.values[2 * i]));
        }
        CHECK(miss < 1e-3);
    }
}

TEST_CASE("on any grid, a constant stays one and a slope is followed") {
    test::for_each_simd_target([] {
        for (const std::vector<Vec3>& grid : awkward_grids()) {
            INFO(grid.size(), " directions");
            Field constant(grid, [](Vec3) { return 1; });
            Field slope(grid, [](Vec3 point) { return point.y; });
            double constant_miss = 0;
            double slope_miss = 0;
            for (const Vec3& place : scattered(500, 6)) {
                constant_miss = std::max(constant_miss, std::abs(constant.at(place) - 1));
                slope_miss = std::max(slope_miss, std::abs(slope.at(place) - place.y));
            }
            CHECK(constant_miss < 1e-4);
            // A flat triangle whose corners are 25 degrees from its middle misses by 1 - cos 25.
            CHECK(slope_miss < 0.094);
        }
    });
}

}  // namespace
}  // namespace pinna::binaural
