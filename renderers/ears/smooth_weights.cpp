#include "smooth_weights.hpp"

#include <algorithm>
#include <deque>
#include <mutex>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "dsp/buses.hpp"
#include "shared/directions.hpp"

namespace pinna::binaural {
namespace {

/// A bell's radius, in widths of its cell. Wider ones are smoother, but slower to blend and to fit.
constexpr double bell_radius = 1.6;
/// At the corners of a bell's own cell q is no more than this, so bells cover the whole sphere.
constexpr double max_corner_q = 0.5;
/// From here on a bell is below -100 dB.
constexpr double faint_q = 0.95;
/// Of a point at its own direction. On an even grid it is about 0.65.
constexpr float least_own_weight = 0.42F;
constexpr size_t max_bells_in_triangles = size_t{1} << 23;

struct Bell {
    Vec3 centre, first_axis, second_axis;
    double depth;  ///< keeps the bell from the far side of the sphere

    /// q is the square of its length.
    Vec3 offset(Vec3 x) const {
        return {dot(first_axis, x), dot(second_axis, x), depth * (1 - dot(centre, x))};
    }

    bool reaches_arc(Vec3 from, Vec3 to) const {
        const Vec3 start = offset(from);
        const Vec3 way = offset(to) - start;
        const double nearest = std::clamp(-dot(start, way) / dot(way, way), 0.0, 1.0);
        const Vec3 there = offset(unit(between(from, to, nearest)));
        return dot(there, there) < faint_q;
    }
};

/// `corners` are those of the point's Voronoi cell, in any order.
Bell bell_of(Vec3 centre, std::vector<Vec3> corners) {
    const Plane plane = Plane::across(centre);
    for (Vec3& corner : corners) {
        const double x = dot(corner, plane.first);
        const double y = dot(corner, plane.second);
        // Rises with the angle, at less cost.
        corner = {x, y, std::copysign(1 - x / (std::abs(x) + std::abs(y) + 1e-30), y)};
    }
    std::ranges::sort(corners, {}, &Vec3::z);
    double xx = 0, xy = 0, yy = 0, areas = 1e-30;
    for (size_t i = 0; i < corners.size(); ++i) {
        const Vec3 a = corners[i];
        const Vec3 b = corners[(i + 1) % corners.size()];
        const double area = std::abs(cross(a, b).z);
        for (const Vec3& v : {a, b, a + b}) {
            xx += area * v.x * v.x;
            xy += area * v.x * v.y;
            yy += area * v.y * v.y;
        }
        areas += area;
    }
    // These second moments are the squares of a rectangle's sides.
    const double mean = (xx + yy) / 2 / areas + 1e-12;
    const double spread = std::hypot((xx - yy) / 2, xy) / areas;
    const double angle = std::atan2(2 * xy, xx - yy) / 2;
    const double along = 1 / (bell_radius * std::sqrt(mean + spread));
    const double across = 1 / (bell_radius * std::sqrt(std::max(mean - spread, 1e-12)));
    const Vec3 first{along * std::cos(angle), along * std::sin(angle), 0};
    const Vec3 second{-across * std::sin(angle), across * std::cos(angle), 0};
    double most = max_corner_q;
    for (const Vec3& corner : corners) {
        most = std::max(most, std::pow(dot(first, corner), 2) + std::pow(dot(second, corner), 2));
    }
    const double scale = std::sqrt(max_corner_q / most);
    const auto in_space = [&](Vec3 v) { return (plane.first * v.x + plane.second * v.y) * scale; };
    return {centre, in_space(first), in_space(second), std::max(along * scale, 0.75)};
}

std::vector<Bell> bells_of(const std::vector<Vec3>& points, const Triangulation& mesh) {
    std::vector<Vec3> circumcentres;
    for (const Triangulation::Triangle& triangle : mesh.triangles()) {
        const auto [a, b, c] = triangle.corners;
        circumcentres.push_back(unit(cross(points[b] - points[a], points[c] - points[a])));
    }
    std::vector<Bell> bells;
    for (size_t point = 0; point < points.size(); ++point) {
        std::vector<Vec3> corners;
        for (const uint32_t triangle : mesh.around(point))
            corners.push_back(circumcentres[triangle]);
        bells.push_back(bell_of(points[point], std::move(corners)));
    }
    return bells;
}

/// A triangle, and the point of a bell that reaches into it.
using Overlap = std::pair<uint32_t, uint32_t>;

std::vector<Overlap> overlaps_of(const std::vector<Bell>& bells, const Triangulation& mesh) {
    std::vector<Overlap> overlaps;
    std::vector<uint32_t> last_point(mesh.triangles().size(), PINNA_NONE);
    for (uint32_t point = 0; point < bells.size(); ++point) {
        const auto enter = [&](uint32_t triangle) {
            last_point[triangle] = point;
            overlaps.emplace_back(triangle, point);
        };
        size_t next = overlaps.size();
        for (const uint32_t triangle : mesh.around(point)) enter(triangle);
        for (; next < overlaps.size(); ++next) {
            const Triangulation::Triangle& triangle = mesh.triangles()[overlaps[next].first];
            for (size_t side = 0; side < 3; ++side) {
                if (last_point[triangle.beyond[side]] != point &&
                    bells[point].reaches_arc(bells[triangle.corners[(side + 1) % 3]].centre,
                                             bells[triangle.corners[(side + 2) % 3]].centre)) {
                    enter(triangle.beyond[side]);
                }
            }
        }
        if (overlaps.size() > max_bells_in_triangles) {
            throw std::runtime_error(
                R"(the HRTFs' directions are too many or too uneven for smooth )"
                R"(interpolation; set "interpolation" to "linear")");
        }
    }
    return overlaps;
}

void put_bell(const Bell& bell, uint32_t point, BellGroup& group, size_t lane) {
    for (int axis = 0; axis < 3; ++axis) {
        group.centre[axis][lane] = static_cast<float>(bell.centre[axis]);
        group.first_axis[axis][lane] = static_cast<float>(bell.first_axis[axis]);
        group.second_axis[axis][lane] = static_cast<float>(bell.second_axis[axis]);
    }
    group.half_depth[lane] = static_cast<float>(bell.depth / 2);
    group.points[lane] = point;
}

float energy_of(const float* values, size_t count) {
    return std::transform_reduce(values, values + count, values, 0.0F);
}

}  // namespace

SmoothWeights::SmoothWeights(const pinna_hrtf& set, const Triangulation& mesh) {
    std::vector<Vec3> points;
    points.reserve(set.point_count);
    for (size_t i = 0; i < set.point_count; ++i) {
        points.push_back(unit(rendering::widened(set.directions[i])));
    }
    const std::vector<Bell> bells = bells_of(points, mesh);
    const std::vector<Overlap> overlaps = overlaps_of(bells, mesh);
    std::vector<uint32_t> counts(mesh.triangles().size());
    for (const Overlap& overlap : overlaps) ++counts[overlap.first];
    first_group_.push_back(0);
    for (uint32_t& count : counts) {
        const size_t groups = (std::exchange(count, 0) + BellGroup::size - 1) / BellGroup::size;
        max_groups_ = std::max(max_groups_, groups);
        first_group_.push_back(static_cast<uint32_t>(first_group_.back() + groups));
    }
    BellGroup unused{};
    unused.half_depth.fill(2);
    groups_.assign(first_group_.back(), unused);
    for (const auto& [triangle, point] : overlaps) {
        const size_t place = counts[triangle]++;
        put_bell(bells[point], point, groups_[first_group_[triangle] + place / BellGroup::size],
                 place % BellGroup::size);
    }

    Buses heights(1, height_floats());
    Shares shares(max_shares());
    first_at_point_.push_back(0);
    for (size_t point = 0; point < points.size(); ++point) {
        measure(set.directions[point], mesh.around(point)[0], heights[0]);
        list(mesh.around(point)[0], heights[0], shares);
        float own_weight = 0;
        for (size_t k = 0; k < shares.count; ++k) {
            at_points_.push_back({shares.points[k], shares.weights[k]});
            if (shares.points[k] == point) own_weight = shares.weights[k];
        }
        first_at_point_.push_back(at_points_.size());
        is_crowded_.push_back(!(own_weight > least_own_weight));
    }
}

// Richardson's iteration.
std::vector<float> SmoothWeights::fit(std::span<float> values, size_t width, float relative,
                                      float absolute) const {
    constexpr int rounds = 16;
    constexpr float relaxation = 1.35F;
    const std::vector<float> wanted(values.begin(), values.end());
    std::vector<float> allowed(values.size() / width);
    for (size_t i = 0; i < allowed.size(); ++i) {
        allowed[i] =
            relative * relative * energy_of(&wanted[i * width], width) + absolute * absolute;
    }
    std::vector<float> residuals(values.size());
    std::vector<bool> is_close(allowed.size());
    double last_total = HUGE_VAL;
    for (int round = 0;; ++round) {
        residuals = wanted;
        for (size_t point = 0; 2 * point < allowed.size(); ++point) {
            float* const rest = &residuals[2 * point * width];
            for (size_t k = first_at_point_[point]; k < first_at_point_[point + 1]; ++k) {
                const float weight = at_points_[k].weight;
                const float* const part = &values[2 * width * at_points_[k].point];
                for (size_t i = 0; i < 2 * width; ++i) rest[i] -= weight * part[i];
            }
        }
        double total = 0;
        for (size_t i = 0; i < allowed.size(); ++i) {
            const float energy = energy_of(&residuals[i * width], width);
            is_close[i] = energy <= allowed[i];
            total += is_crowded_[i / 2] ? 0 : energy;
        }
        const bool improves = std::exchange(last_total, total) > total;
        if (round == rounds || !improves || std::ranges::count(is_close, false) == 0) break;
        for (size_t point = 0; point < is_crowded_.size(); ++point) {
            const float factor = is_crowded_[point] ? 0 : relaxation;
            for (size_t i = 2 * point * width; i < 2 * (point + 1) * width; ++i)
                values[i] += factor * residuals[i];
        }
    }
    for (size_t i = 0; i < allowed.size(); ++i) {
        if (is_close[i]) std::fill_n(&residuals[i * width], width, 0.0F);
    }
    return residuals;
}

Grid::Grid(const pinna_hrtf& set, bool is_smooth)
    : directions(set.directions, set.directions + set.point_count),
      mesh(set),
      smooth(is_smooth ? std::make_unique<const SmoothWeights>(set, mesh) : nullptr) {}

std::shared_ptr<const Grid> grid_of(const pinna_hrtf& set, bool is_smooth) {
    constexpr size_t remembered = 4;
    static std::mutex mutex;
    static std::deque<std::shared_ptr<const Grid>> recent;
    const std::lock_guard lock(mutex);
    for (const auto& grid : recent) {
        if (std::ranges::equal(grid->directions, std::span(set.directions, set.point_count),
                               rendering::same) &&
            (grid->smooth != nullptr) == is_smooth) {
            return grid;
        }
    }
    recent.push_back(std::make_shared<const Grid>(set, is_smooth));
    if (recent.size() > remembered) recent.pop_front();
    return recent.back();
}

}  // namespace pinna::binaural
