#include "point_weights.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/fade.hpp"
#include "shared/directions.hpp"

namespace pinna::binaural {

Triangulation::Triangulation(const pinna_hrtf& set)
    : triangles_(set.triangle_count),
      around_(3 * triangles_.size()),
      first_around_(set.point_count + 1) {
    for (const uint32_t corner : std::span(set.triangles, around_.size())) ++first_around_[corner];
    std::partial_sum(first_around_.begin(), first_around_.end(), first_around_.begin());
    for (size_t i = 0; i < around_.size(); ++i) {
        triangles_[i / 3].corners[i % 3] = set.triangles[i];
        around_[--first_around_[set.triangles[i]]] = static_cast<uint32_t>(i / 3);
    }
    for (Triangle& triangle : triangles_) {
        for (size_t side = 0; side < 3; ++side) {
            const uint32_t a = triangle.corners[(side + 1) % 3];
            const uint32_t b = triangle.corners[(side + 2) % 3];
            const Vec3 normal =
                cross(rendering::widened(set.directions[a]), rendering::widened(set.directions[b]));
            triangle.normals[side] = rendering::narrowed(normal);
            triangle.tolerance =
                std::max(triangle.tolerance, static_cast<float>(2e-7 * length(normal)));
            for (const uint32_t index : around(a)) {
                const Triangle& other = triangles_[index];
                if (&other != &triangle && std::ranges::count(other.corners, b) > 0) {
                    triangle.beyond[side] = index;
                }
            }
        }
    }
}

NearestPoint::NearestPoint(const pinna_hrtf& set, double sample_rate)
    : measured_(set.directions, set.measured_count),
      fade_frames_(static_cast<uint32_t>(0.01 * sample_rate)) {}

void NearestPoint::search(const pinna_vec3& direction, DirectionMemory& memory) const {
    constexpr float beyond_all = 16;
    float nearest = beyond_all;
    float second = beyond_all;
    memory.to = 0;
    for (size_t i = 0; i < measured_.size(); ++i) {
        const float distance = squared_distance(direction, measured_[i]);
        if (!(distance < second)) continue;
        second = std::max(nearest, distance);
        if (distance >= nearest) continue;
        nearest = distance;
        memory.to = static_cast<uint32_t>(i);
    }
    memory.searched_at = direction;
    memory.leeway = (std::sqrt(second) - std::sqrt(nearest)) / 2;
}

void NearestPoint::weigh(const pinna_vec3& direction, size_t frames, DirectionMemory& memory,
                         Shares& shares) const {
    if (memory.fade_frame >= fade_frames_) memory.from = memory.to;
    // A fade always ends before the next one starts.
    if (memory.from == memory.to) {
        memory.fade_frame = 0;
        if (squared_distance(direction, memory.searched_at) > memory.leeway * memory.leeway ||
            memory.to == PINNA_NONE) {
            search(direction, memory);
        }
        if (memory.from == PINNA_NONE) memory.from = memory.to;
    }
    if (memory.from != memory.to) memory.fade_frame += static_cast<uint32_t>(frames);
    const float way = raised_cosine(memory.fade_frame, fade_frames_);
    shares.add(memory.from, 1 - way);
    shares.add(memory.to, way);
}

}  // namespace pinna::binaural
