#include "dsp/sphere/mesh.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "dsp/sphere/convex_hull.hpp"

namespace pinna {
namespace {

constexpr double alike = 0.02 * radians_per_degree;
/// A place this far from every given direction is a gap.
constexpr double gap = 22 * radians_per_degree;
constexpr int filling_step_deg = 15;
constexpr int max_steps = 4096;

/// Calls `visit(i, j)` for at least all pairs that are alike, or alike once one is mirrored.
/// It returns whether to go on with that i.
template <class Visit>
void for_close_pairs(std::span<const Vec3> directions, Visit visit) {
    // Along this skew axis no ring of a usual grid falls on one spot.
    const Vec3 axis = unit({0.57, 0, 0.82});
    std::vector<std::pair<double, std::size_t>> sorted;
    sorted.reserve(directions.size());
    for (const Vec3& direction : directions)
        sorted.emplace_back(dot(direction, axis), sorted.size());
    std::ranges::sort(sorted);
    for (auto a = sorted.begin(); a != sorted.end(); ++a) {
        for (auto b = a + 1; b != sorted.end() && b->first - a->first < alike; ++b) {
            if (!visit(a->second, b->second)) break;
        }
    }
}

/// Undoes the rounding of a file's angles, which would otherwise decide how faces are split.
void make_exactly_symmetric(std::vector<Vec3>& points) {
    for (Vec3& p : points) {
        if (std::abs(p.y) < alike / 8) p = unit({p.x, 0, p.z});
    }
    for_close_pairs(points, [&](std::size_t i, std::size_t j) {
        const Vec3 mirrored{points[i].x, -points[i].y, points[i].z};
        if (length(mirrored - points[j]) < alike / 4) points[j] = mirrored;
        return true;
    });
}

void fill_gaps(std::vector<Vec3>& points) {
    const std::vector<Vec3> given = points;
    const auto add = [&](Vec3 candidate) {
        const auto is_near = [&](Vec3 p) { return dot(p, candidate) > std::cos(gap); };
        if (std::ranges::none_of(given, is_near)) points.push_back(candidate);
    };
    for (int elevation = -90; elevation <= 90; elevation += filling_step_deg) {
        const auto count =
            4 * std::lround(90 * std::cos(elevation * radians_per_degree) / filling_step_deg);
        if (count == 0) add({0, 0, elevation / 90.0});
        for (int i = 0; i < count; ++i) {
            add(direction_at(360.0 * i / static_cast<double>(count), elevation));
        }
    }
}

}  // namespace

std::vector<std::size_t> first_alike(std::span<const Vec3> directions) {
    // Joins each direction to the next one like it; a group's root is its lowest index.
    std::vector<std::size_t> first(directions.size());
    std::iota(first.begin(), first.end(), 0);
    const auto root = [&](std::size_t i) {
        while (first[i] != i) i = first[i] = first[first[i]];
        return i;
    };
    for_close_pairs(directions, [&](std::size_t i, std::size_t j) {
        const double distance = length(directions[i] - directions[j]);
        if (distance >= alike) return true;
        const std::size_t a = root(i);
        const std::size_t b = root(j);
        first[std::max(a, b)] = std::min(a, b);
        return distance > alike / 100;  // a twin will meet all the rest in its turn
    });
    for (std::size_t i = 0; i < first.size(); ++i) first[i] = root(i);
    return first;
}

DistinctDirections distinct(std::span<const Vec3> directions) {
    DistinctDirections found{{}, first_alike(directions)};
    for (std::size_t i = 0; i < directions.size(); ++i) {
        const std::size_t first = found.index_of[i];
        found.index_of[i] = first == i ? found.directions.size() : found.index_of[first];
        if (first == i) found.directions.push_back(directions[i]);
    }
    return found;
}

SphereMesh::SphereMesh(std::vector<Vec3> directions) : points_(std::move(directions)) {
    fill_gaps(points_);
    make_exactly_symmetric(points_);
    first_centre_ = points_.size();
    for (const HullFace& face : convex_hull(points_)) add_face(face.corners);
    connect();
    index_cells();
}

void SphereMesh::add_face(const std::vector<std::uint32_t>& corners) {
    if (corners.size() == 3) return add_triangle(corners[0], corners[1], corners[2]);
    const auto y = [&](std::uint32_t corner) { return points_[corner].y; };
    const auto [right, left] = std::ranges::minmax(corners, {}, y);
    if (corners.size() == 4 && y(left) * y(right) >= 0) {
        // The diagonal is chosen without regard to the sign of y, so a mirrored face mirrors it.
        const auto rank = [&](std::uint32_t corner) {
            const Vec3 p = points_[corner];
            return p.x + std::numbers::e * std::abs(p.y) + std::numbers::pi * p.z;
        };
        const std::size_t i = (std::ranges::min_element(corners, {}, rank) - corners.begin()) % 2;
        add_triangle(corners[i], corners[i + 1], corners[i + 2]);
        add_triangle(corners[i], corners[i + 2], corners[(i + 3) % 4]);
        return;
    }
    Vec3 sum;
    for (const std::uint32_t corner : corners) sum = sum + points_[corner];
    const auto centre = static_cast<std::uint32_t>(points_.size());
    points_.push_back(unit(sum));
    for (std::size_t i = 0; i < corners.size(); ++i) {
        add_triangle(centre, corners[i], corners[(i + 1) % corners.size()]);
    }
}

void SphereMesh::add_triangle(std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    Triangle& triangle = triangles_.emplace_back();
    triangle.corners = {a, b, c};
    for (std::size_t side = 0; side < 3; ++side) {
        const Vec3 normal = cross(points_[triangle.corners[(side + 1) % 3]],
                                  points_[triangle.corners[(side + 2) % 3]]);
        triangle.normals[side] = {static_cast<float>(normal.x), static_cast<float>(normal.y),
                                  static_cast<float>(normal.z)};
        triangle.tolerance =
            std::max(triangle.tolerance, static_cast<float>(2e-7 * length(normal)));
    }
}

std::vector<std::uint32_t> SphereMesh::triangles() const {
    std::vector<std::uint32_t> corners;
    for (const Triangle& triangle : triangles_) {
        corners.insert(corners.end(), triangle.corners.begin(), triangle.corners.end());
    }
    return corners;
}

void SphereMesh::connect() {
    areas_.resize(points_.size());
    neighbours_.resize(points_.size());
    std::vector<std::vector<std::uint32_t>> owners(
        points_.size());  // of the edge to each neighbour
    for (std::uint32_t t = 0; t < triangles_.size(); ++t) {
        const auto& corners = triangles_[t].corners;
        const Vec3 a = points_[corners[0]];
        const Vec3 b = points_[corners[1]];
        const Vec3 c = points_[corners[2]];
        // Van Oosterom and Strackee's solid angle.
        const double angle =
            2 * std::atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a));
        for (std::size_t i = 0; i < 3; ++i) {
            areas_[corners[i]] += angle / (12 * std::numbers::pi);
            neighbours_[corners[i]].push_back(corners[(i + 1) % 3]);
            owners[corners[i]].push_back(t);
        }
    }
    for (Triangle& triangle : triangles_) {
        for (std::size_t side = 0; side < 3; ++side) {
            const std::uint32_t from = triangle.corners[(side + 2) % 3];
            const auto edge =
                std::ranges::find(neighbours_[from], triangle.corners[(side + 1) % 3]);
            if (edge == neighbours_[from].end()) {
                throw std::runtime_error("the directions cannot be joined into triangles");
            }
            triangle.beyond[side] = owners[from][edge - neighbours_[from].begin()];
        }
    }
}

void SphereMesh::index_cells() {
    side_ = std::clamp(static_cast<int>(5 * std::sqrt(triangles_.size())), 64, 1024);
    cells_.reserve(std::size_t{2} * side_ * side_);
    std::array<float, 3> weights{};
    std::uint32_t found = 0;
    const auto middle = [&](int cell) { return static_cast<float>(2 * cell + 1 - side_) / side_; };
    for (const float sign : {1.0F, -1.0F}) {
        for (int row = 0; row < side_; ++row) {
            if (row > 0) found = cells_[cells_.size() - side_];
            for (int column = 0; column < side_; ++column) {
                // The octahedron's half is a square standing on a corner: x + y and x - y span it.
                const float x = (middle(row) + middle(column)) / 2;
                const float y = (middle(row) - middle(column)) / 2;
                const float z = sign * (1 - std::abs(x) - std::abs(y));
                found = &walk(found, x, y, z, weights) - triangles_.data();
                cells_.push_back(found);
            }
        }
    }
}

inline const SphereMesh::Triangle& SphereMesh::walk(std::uint32_t from, float x, float y, float z,
                                                    std::array<float, 3>& weights) const noexcept {
    for (int step = 0;; ++step) {
        const Triangle& triangle = triangles_[from];
        const auto weight = [&](const std::array<float, 3>& n) {
            return n[0] * x + n[1] * y + n[2] * z;
        };
        weights = {weight(triangle.normals[0]), weight(triangle.normals[1]),
                   weight(triangle.normals[2])};
        const float least = std::min(std::min(weights[0], weights[1]), weights[2]);
        if (!(least < -triangle.tolerance) || step == max_steps) return triangle;
        from = triangle.beyond[least == weights[0] ? 0 : least == weights[1] ? 1 : 2];
    }
}

void SphereMesh::locate(float x, float y, float z, std::uint32_t* points,
                        float* weights) const noexcept {
    float size = std::abs(x) + std::abs(y) + std::abs(z);
    if (!(size > 1e-6F && size < 1e6F)) {
        x = size = 1;
        y = z = 0;
    }
    const float half = 0.5F * static_cast<float>(side_);
    const float scale = 0.99999F * half / size;
    const auto row = static_cast<int>(half + (x + y) * scale);
    const auto column = static_cast<int>(half + (x - y) * scale);
    std::array<float, 3> found{};
    const Triangle& triangle =
        walk(cells_[((z < 0) * side_ + row) * side_ + column], x, y, z, found);
    // The tiny term keeps the sum above 0.
    const float a = std::max(found[0], 1e-25F);
    const float b = std::max(found[1], 0.0F);
    const float c = std::max(found[2], 0.0F);
    const float normaliser = 1 / (a + b + c);
    weights[0] = a * normaliser;
    weights[1] = b * normaliser;
    weights[2] = c * normaliser;
    std::ranges::copy(triangle.corners, points);
}

std::vector<PointWeight> interpolation_weights(const SphereMesh& mesh, std::size_t point,
                                               const std::vector<bool>& known,
                                               double lateral_stress) {
    if (known[point]) return {{static_cast<std::uint32_t>(point), 1}};
    std::vector<PointWeight> shares;
    const std::vector<std::uint32_t>& around = mesh.neighbours(point);
    if (mesh.is_centre(point) && std::ranges::all_of(around, [&](auto p) { return known[p]; })) {
        for (const std::uint32_t corner : around) shares.push_back({corner, 1});
    } else {
        // Shepard's weights, by the fourth power of distance, without the many faint ones.
        constexpr double faint = 0.02;
        const auto squared_distance = [&](std::size_t other) {
            Vec3 way = mesh.points()[other] - mesh.points()[point];
            way.y *= lateral_stress;
            return dot(way, way);
        };
        double nearest = HUGE_VAL;
        for (std::uint32_t p = 0; p < known.size(); ++p) {
            if (known[p]) nearest = std::min(nearest, squared_distance(p));
        }
        for (std::uint32_t p = 0; p < known.size(); ++p) {
            const double ratio = known[p] ? nearest / squared_distance(p) : 0;
            if (ratio * ratio > faint) shares.push_back({p, ratio * ratio - faint});
        }
    }
    double sum = 0;
    for (const PointWeight& share : shares) sum += share.weight;
    for (PointWeight& share : shares) share.weight /= sum;
    return shares;
}

}  // namespace pinna
