#include "shared/panner.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>

#include "dsp/sphere/convex_hull.hpp"

namespace pinna::rendering {
namespace {

/// A wider pair, or a face nearer to the listener, would swing from one side to the other at once.
constexpr double widest_pair = 175 * radians_per_degree;

/// Faces are one where single precision cannot tell their planes apart. Each starts at a corner
/// that depends on its place alone, and not on the order of the loudspeakers.
std::vector<HullFace> faces_of(std::span<const Vec3> points) {
    std::vector<HullFace> faces = convex_hull(points, 1e-4);
    for (HullFace& face : faces) {
        const Plane plane = Plane::across(face.normal);
        std::ranges::sort(face.corners, {}, [&](uint32_t i) { return plane.angle(points[i]); });
    }
    return faces;
}
constexpr double least_face_offset = 0.05;
/// Within this angle of an edge the loudspeaker opposite is silent, whatever the rounding.
constexpr double dead_radians = 2e-6;
constexpr int map_side = 48;

/// The points that are triangulated: the loudspeakers first, then those that stand in for some.
struct LoudspeakerMesh {
    std::vector<Vec3> points;
    std::vector<std::vector<Panner::LoudspeakerGain>> feeds;
    std::vector<bool> imaginary;

    uint32_t add(const Vec3& point, std::vector<Panner::LoudspeakerGain> fed = {}) {
        points.push_back(point);
        imaginary.push_back(fed.empty());
        feeds.push_back(std::move(fed));
        return static_cast<uint32_t>(points.size() - 1);
    }
};

/// In a gap too wide for a pair, each end holds a source until it crosses over in the middle.
std::vector<HullFace> close_ring(LoudspeakerMesh& mesh, const Plane& plane) {
    for (Vec3& point : mesh.points) point = plane.at(plane.angle(point));
    const std::vector<uint32_t> order = plane.order(mesh.points);
    for (size_t i = 0; i < order.size(); ++i) {
        const uint32_t next = order[(i + 1) % order.size()];
        const double start = plane.angle(mesh.points[order[i]]);
        const double gap =
            plane.angle(mesh.points[next]) - start + (i + 1 == order.size() ? 2 * pi : 0);
        if (gap <= widest_pair + 1e-6) continue;
        const double crossing =
            std::clamp(2 * pi - gap, 60 * radians_per_degree, 120 * radians_per_degree);
        mesh.add(plane.at(start + (gap - crossing) / 2), {{order[i], 1}});
        mesh.add(plane.at(start + (gap + crossing) / 2), {{next, 1}});
    }
    mesh.add(plane.normal);
    mesh.add(plane.normal * -1);
    return faces_of(mesh.points);
}

/// Points on one circle have no hull, so they get the pole that is farther from them.
void leave_plane(LoudspeakerMesh& mesh) {
    const Vec3 a = mesh.points.front();
    const Vec3 b =
        *std::ranges::max_element(mesh.points, {}, [&](const Vec3& p) { return length(p - a); });
    const Vec3 c = *std::ranges::max_element(
        mesh.points, {}, [&](const Vec3& p) { return length(cross(b - a, p - a)); });
    const Vec3 normal = unit(cross(b - a, c - a));
    const auto in_plane = [&](const Vec3& p) { return std::abs(dot(p - a, normal)) < 1e-4; };
    if (std::ranges::all_of(mesh.points, in_plane))
        mesh.add(normal * (dot(a, normal) > 0 ? -1 : 1));
}

/// Fills the largest empty cap until none is near a hemisphere. Caps of one size are filled
/// together, which keeps a layout's symmetry.
std::vector<HullFace> close_sphere(LoudspeakerMesh& mesh) {
    leave_plane(mesh);
    for (;;) {
        std::vector<HullFace> faces = faces_of(mesh.points);
        const double least = std::ranges::min_element(faces, {}, &HullFace::offset)->offset;
        if (least >= least_face_offset) return faces;
        std::erase_if(faces, [&](const HullFace& face) { return face.offset > least + 1e-5; });
        for (const HullFace& face : faces) {
            Vec3 sum;
            for (const HullFace& other : faces) {
                if (dot(face.normal, other.normal) > 0.7) sum = sum + other.normal;
            }
            const Vec3 middle = unit(sum);
            const auto is_there = [&](const Vec3& p) { return length(p - middle) < 0.01; };
            if (std::ranges::none_of(mesh.points, is_there)) mesh.add(middle);
        }
    }
}

/// Keeps the outermost in four directions.
void thin_out(std::vector<Panner::LoudspeakerGain>& feeds, const LoudspeakerMesh& mesh,
              const Vec3& around) {
    if (feeds.size() <= 4) return;
    float total = 0;
    for (const Panner::LoudspeakerGain& feed : feeds) total += feed.gain;
    const Plane plane = Plane::across(unit(around));
    std::vector<Panner::LoudspeakerGain> kept;
    for (int quarter = 0; quarter < 4; ++quarter) {
        const auto reach = [&](const Panner::LoudspeakerGain& feed) {
            return dot(mesh.points[feed.loudspeaker], plane.at(quarter * pi / 2));
        };
        kept.push_back(
            {std::ranges::max_element(feeds, {}, reach)->loudspeaker, std::min(total, 1.0F) / 4});
    }
    feeds = std::move(kept);
}

void connect_imaginary(LoudspeakerMesh& mesh, const std::vector<HullFace>& faces, uint32_t real,
                       Panner::Fan fan) {
    for (uint32_t point = real; point < mesh.points.size(); ++point) {
        if (!mesh.imaginary[point]) continue;
        std::set<uint32_t> around;
        for (const HullFace& face : faces) {
            if (std::ranges::count(face.corners, point) == 0) continue;
            for (const uint32_t corner : face.corners) {
                if (corner < real) around.insert(corner);
            }
        }
        if (around.empty()) {
            for (uint32_t i = 0; i < real; ++i) around.insert(i);
        }
        const float share = 1 / std::sqrt(static_cast<float>(around.size()));
        for (const uint32_t loudspeaker : around) mesh.feeds[point].push_back({loudspeaker, share});
        if (fan == Panner::Fan::few) thin_out(mesh.feeds[point], mesh, mesh.points[point]);
    }
}

std::vector<std::array<uint32_t, 3>> triangulate(LoudspeakerMesh& mesh,
                                                 const std::vector<HullFace>& faces,
                                                 Panner::Fan fan) {
    std::vector<std::array<uint32_t, 3>> triangles;
    for (const auto& [corners, normal, offset] : faces) {
        const size_t count = corners.size();
        if (count == 3) {
            triangles.push_back({corners[0], corners[1], corners[2]});
            continue;
        }
        Vec3 sum;
        std::vector<Panner::LoudspeakerGain> feeds;
        for (const uint32_t corner : corners) {
            sum = sum + mesh.points[corner];
            for (const Panner::LoudspeakerGain& feed : mesh.feeds[corner]) {
                feeds.push_back({feed.loudspeaker, feed.gain / static_cast<float>(count)});
            }
        }
        if (fan == Panner::Fan::few) thin_out(feeds, mesh, normal);
        const uint32_t centroid = mesh.add(sum * (1.0 / static_cast<double>(count)), feeds);
        for (size_t i = 0; i < count; ++i) {
            triangles.push_back({corners[i], corners[(i + 1) % count], centroid});
        }
    }
    return triangles;
}

}  // namespace

Panner::Panner(std::span<const Vec3> directions, Fan fan) {
    LoudspeakerMesh mesh;
    const auto real = static_cast<uint32_t>(directions.size());
    for (uint32_t i = 0; i < real; ++i) mesh.add(unit(directions[i]), {{i, 1}});
    const std::optional<Plane> plane = flat_plane(mesh.points);
    const std::vector<HullFace> faces = plane ? close_ring(mesh, *plane) : close_sphere(mesh);
    connect_imaginary(mesh, faces, real, fan);
    const auto corners = triangulate(mesh, faces, fan);

    std::vector<uint32_t> first_feeds;
    for (const std::vector<LoudspeakerGain>& feeds : mesh.feeds) {
        first_feeds.push_back(static_cast<uint32_t>(feeds_.size()));
        feeds_.insert(feeds_.end(), feeds.begin(), feeds.end());
    }
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> left_of_edge;
    for (uint32_t t = 0; t < corners.size(); ++t) {
        for (int k = 0; k < 3; ++k) left_of_edge[{corners[t][k], corners[t][(k + 1) % 3]}] = t;
    }
    for (const auto& points : corners) {
        Triangle& triangle = triangles_.emplace_back();
        for (int k = 0; k < 3; ++k) {
            const uint32_t a = points[k];
            const uint32_t b = points[(k + 1) % 3];
            const uint32_t c = points[(k + 2) % 3];
            const Vec3 normal = cross(mesh.points[b], mesh.points[c]);
            const Vec3 row = normal * (1 / dot(normal, mesh.points[a]));
            const auto opposite = left_of_edge.find({c, b});
            if (opposite == left_of_edge.end()) {
                throw std::runtime_error("the directions could not be triangulated");
            }
            triangle[k] = {narrowed(row),    static_cast<float>(dead_radians * length(row)),
                           first_feeds[a],   static_cast<uint32_t>(mesh.feeds[a].size()),
                           opposite->second, mesh.imaginary[a]};
        }
    }
    fill_starts();
}

void Panner::fill_starts() {
    uint32_t found = 0;
    std::array<float, 3> gains{};
    for (const double up : {1, -1}) {
        for (int cell = 0; cell < map_side * map_side; ++cell) {
            const int row = cell / map_side;
            const double x = (row + 0.5) * 2 / map_side - 1;
            const double y = (cell % map_side + 0.5) * 2 / map_side - 1;
            const double z = up * std::max(1 - std::abs(x) - std::abs(y), 0.01);
            found = find(narrowed(unit({x, y, z})), found, gains);
            starts_.push_back(found);
        }
    }
}

uint32_t Panner::find(const pinna_vec3& direction, uint32_t start,
                      std::array<float, 3>& gains) const {
    const auto solve = [&](uint32_t index) {
        std::array<float, 3> margins{};
        for (int k = 0; k < 3; ++k) {
            const Corner& corner = triangles_[index][k];
            const pinna_vec3& row = corner.row;
            const float gain = row.x * direction.x + row.y * direction.y + row.z * direction.z;
            gains[k] = std::max(gain - corner.noise, 0.0F);
            margins[k] = gain + corner.noise;
        }
        return margins;
    };
    uint32_t index = start;
    for (size_t step = 0; step < triangles_.size(); ++step) {
        const auto margins = solve(index);
        if (std::min(std::min(margins[0], margins[1]), margins[2]) >= 0) return index;
        index = triangles_[index][std::ranges::min_element(margins) - margins.begin()].opposite;
    }
    // Centroids spoil the Delaunay property, without which a walk can go round in a circle.
    for (index = 0; index + 1 < triangles_.size(); ++index) {
        if (std::ranges::min(solve(index)) >= 0) return index;
    }
    solve(index);
    return index;
}

void Panner::pan(const pinna_vec3& direction, SparseGains& gains) const {
    const float scale = 0.4999F * map_side /
                        (std::abs(direction.x) + std::abs(direction.y) + std::abs(direction.z));
    const auto cell = [&](float coordinate) {
        return std::clamp(static_cast<int>(coordinate * scale + 0.5F * map_side), 0, map_side - 1);
    };
    const int half = static_cast<int>(direction.z < 0);
    const uint32_t start =
        starts_[(half * map_side + cell(direction.x)) * map_side + cell(direction.y)];
    std::array<float, 3> weights{};
    const Triangle& triangle = triangles_[find(direction, start, weights)];

    float real_weight = 0;
    for (int k = 0; k < 3; ++k) real_weight += triangle[k].imaginary ? 0 : weights[k];
    gains.clear();
    for (int k = 0; k < 3; ++k) {
        const Corner& corner = triangle[k];
        const float weight = weights[k] - (corner.imaginary ? real_weight : 0);
        if (weight <= 0) continue;
        for (const LoudspeakerGain& feed :
             std::span(feeds_).subspan(corner.first_feed, corner.feed_count)) {
            gains.add(feed.loudspeaker, weight * feed.gain);
        }
    }
}

}  // namespace pinna::rendering
