#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "dsp/sphere/directions.hpp"

namespace pinna {

/// For each direction, the index of the first one that lies within 0.02 degrees of it.
std::vector<std::size_t> first_alike(std::span<const Vec3> directions);

struct DistinctDirections {
    std::vector<Vec3> directions;       ///< the first of each kind, in their order
    std::vector<std::size_t> index_of;  ///< among those, for each direction that was given
};

DistinctDirections distinct(std::span<const Vec3> directions);

/// Triangles that cover the sphere, for interpolation between values at their corners. Directions
/// that are symmetric between left and right get symmetric triangles.
class SphereMesh {
public:
    /// Takes one or more distinct unit directions. They become the first points; more are added in
    /// every gap, and in the middle of faces that no diagonal would split symmetrically.
    explicit SphereMesh(std::vector<Vec3> directions);

    /// For storing a mesh: an empty one is of use only once its `members` have been filled in.
    SphereMesh() = default;
    static auto members(auto& mesh) {
        auto& [points, first_centre, areas, neighbours, triangles, cells, side] = mesh;
        return std::tie(points, first_centre, areas, neighbours, triangles, cells, side);
    }

    const std::vector<Vec3>& points() const { return points_; }
    /// Each point's share of the sphere. They sum to 1.
    const std::vector<double>& areas() const { return areas_; }
    /// The points that share an edge with `point`.
    const std::vector<std::uint32_t>& neighbours(std::size_t point) const {
        return neighbours_[point];
    }
    /// Whether `point` was added in the middle of a face, whose corners are its neighbours.
    bool is_centre(std::size_t point) const { return point >= first_centre_; }

    /// The three corners of each triangle, anticlockwise as seen from outside.
    std::vector<std::uint32_t> triangles() const;

    /// The three points around a direction, with weights of 0 or more that sum to 1, whatever the
    /// input. Real-time safe, and independent of earlier calls.
    void locate(float x, float y, float z, std::uint32_t* points, float* weights) const noexcept;

private:
    /// Side i is the one opposite corner i.
    struct alignas(64) Triangle {
        /// Of the plane through the origin and each side, pointing inward. Their products with a
        /// direction are its barycentric weights, up to a common factor.
        std::array<std::array<float, 3>, 3> normals;
        std::array<std::uint32_t, 3> corners, beyond;
        float tolerance;  ///< the rounding error of those products
    };

    void add_face(const std::vector<std::uint32_t>& corners);
    void add_triangle(std::uint32_t a, std::uint32_t b, std::uint32_t c);
    void connect();
    void index_cells();
    const Triangle& walk(std::uint32_t from, float x, float y, float z,
                         std::array<float, 3>& weights) const noexcept;

    std::vector<Vec3> points_;
    std::size_t first_centre_ = 0;
    std::vector<double> areas_;
    std::vector<std::vector<std::uint32_t>> neighbours_;
    std::vector<Triangle> triangles_;
    /// A triangle near each cell of an octahedron seen from above and from below.
    std::vector<std::uint32_t> cells_;
    int side_ = 0;
};

struct PointWeight {
    std::uint32_t point;
    double weight;
};

/// How to make up a value at `point` of the mesh from those at the points that are `known`. The
/// weights sum to 1. Distance along y counts `lateral_stress` times.
std::vector<PointWeight> interpolation_weights(const SphereMesh& mesh, std::size_t point,
                                               const std::vector<bool>& known,
                                               double lateral_stress);

}  // namespace pinna
