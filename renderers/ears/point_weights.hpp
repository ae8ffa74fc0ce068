// Which points of a set stand for a direction: the three around it, or the nearest alone.
#pragma once

#include <pinna/services.h>

#include <algorithm>
#include <array>
#include <span>
#include <vector>

namespace pinna::binaural {

/// Some points of a set, and their weights.
struct Shares {
    explicit Shares(size_t most) : points(most), weights(most) {}

    void add(uint32_t point, float weight) {
        points[count] = point;
        weights[count++] = weight;
    }

    std::vector<uint32_t> points;
    std::vector<float> weights;
    size_t count = 0;
};

/// What is remembered of a path's direction, from one call to the next.
struct DirectionMemory {
    uint32_t triangle = PINNA_NONE;
    /// The rest is NearestPoint's.
    uint32_t from = PINNA_NONE, to = PINNA_NONE;
    uint32_t fade_frame = 0;
    pinna_vec3 searched_at{};
    float leeway = 0;  ///< how far from there `to` is sure to be the nearest
};

/// The triangles of a set, with their neighbours.
class Triangulation {
public:
    /// Side i is the one opposite corner i.
    struct alignas(64) Triangle {
        /// Their products with a direction are its weights, up to a positive factor.
        std::array<pinna_vec3, 3> normals;
        std::array<uint32_t, 3> corners, beyond;
        float tolerance;  ///< the rounding error of those products
    };

    explicit Triangulation(const pinna_hrtf& set);

    std::span<const Triangle> triangles() const { return triangles_; }
    /// The triangles that have a point as a corner.
    std::span<const uint32_t> around(size_t point) const {
        return {&around_[first_around_[point]], first_around_[point + 1] - first_around_[point]};
    }

    /// Walks from `triangle` to the one that holds a direction. Returns the corners' weights, which
    /// are 0 or more, up to rounding, and are not yet divided by their sum. Real time.
    std::array<float, 3> walk(const pinna_vec3& direction, uint32_t& triangle) const;

private:
    std::vector<Triangle> triangles_;
    std::vector<uint32_t> around_, first_around_;
};

inline std::array<float, 3> Triangulation::walk(const pinna_vec3& direction,
                                                uint32_t& triangle) const {
    constexpr int max_steps = 4096;
    const auto along = [&](const pinna_vec3& n) {
        return n.x * direction.x + n.y * direction.y + n.z * direction.z;
    };
    for (int step = 0;; ++step) {
        const Triangle& at = triangles_[triangle];
        const std::array weights{along(at.normals[0]), along(at.normals[1]), along(at.normals[2])};
        const float least = std::min(std::min(weights[0], weights[1]), weights[2]);
        if (!(least < -at.tolerance) || step == max_steps) return weights;
        triangle = at.beyond[least == weights[0] ? 0 : least == weights[1] ? 1 : 2];
    }
}

/// The nearest measured point. A path that passes to another fades to it.
class NearestPoint {
public:
    NearestPoint(const pinna_hrtf& set, double sample_rate);

    /// Adds two shares, as they are `frames` after the last call. Real time.
    void weigh(const pinna_vec3& direction, size_t frames, DirectionMemory& memory,
               Shares& shares) const;

private:
    void search(const pinna_vec3& direction, DirectionMemory& memory) const;

    std::span<const pinna_vec3> measured_;
    uint32_t fade_frames_;
};

inline float squared_distance(const pinna_vec3& a, const pinna_vec3& b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

}  // namespace pinna::binaural
