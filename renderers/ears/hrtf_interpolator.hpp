#pragma once

#include <optional>

#include "hrtf_table.hpp"
#include "near_field.hpp"

namespace pinna::binaural {

/// Where a path comes from.
struct PathPosition {
    pinna_vec3 direction;
    float distance;
};

enum class Interpolation : uint8_t { smooth, linear, nearest };

struct InterpolatorSettings {
    Interpolation interpolation = Interpolation::smooth;
    bool near_field = false;
    bool equal_levels = false;  ///< the near field, too, is the same in both ears
};

/// What the steps from a place to its blend hand on. One serves any number of calls on one thread.
struct HrtfShares {
    Shares shares;
    std::array<float, 3> corners{};  ///< as Triangulation::walk returns them
    Buses heights;
    float weight_sum = 1;  ///< more with residuals
};

/// A set of HRTFs, continuous in direction and distance.
class HrtfInterpolator {
public:
    /// `shared_error_db` is 0 for exact filters.
    HrtfInterpolator(const sdk::Setup& setup, const pinna_hrtf& set,
                     const InterpolatorSettings& settings, double shared_error_db);

    /// The pairs in a row.
    size_t width() const { return table_.width; }
    /// [bus][tap]: the filters that a row weighs. Empty if it holds taps.
    std::span<const float> basis() const { return table_.basis; }
    HrtfShares make_shares() const {
        return {Shares(3 + (is_smooth() ? smooth_->max_shares() : 0)),
                {},
                Buses(1, is_smooth() ? smooth_->height_floats() : 0)};
    }
    /// From here on a place's distance makes no difference.
    float far_distance() const { return far_distance_; }

    bool is_smooth() const { return smooth_ != nullptr; }

    /// Asks for what the next steps will read, if the direction stays in its triangle. Real time.
    void prefetch(const DirectionMemory& memory) const {
        if (memory.triangle == PINNA_NONE) return;
        pinna::prefetch(&grid_->mesh.triangles()[memory.triangle], 1);
        if (is_smooth()) smooth_->prefetch(memory.triangle);
    }

    // The four steps from a place to its blend. Each is a long chain of operations for one path,
    // so it pays to take each for several paths in turn. All are real time.
    void locate(const pinna_vec3& direction, DirectionMemory& memory, HrtfShares& hrtf) const {
        if (nearest_) return;
        if (memory.triangle == PINNA_NONE) memory.triangle = triangle_near(direction);
        const uint32_t last = memory.triangle;
        hrtf.corners = grid_->mesh.walk(direction, memory.triangle);
        if (memory.triangle != last && is_smooth()) smooth_->prefetch(memory.triangle);
    }
    void measure(const pinna_vec3& direction, const DirectionMemory& memory,
                 HrtfShares& hrtf) const {
        if (is_smooth()) smooth_->measure(direction, memory.triangle, hrtf.heights[0]);
    }
    /// `frames` have passed since the last call with this memory.
    void weigh(const pinna_vec3& direction, size_t frames, DirectionMemory& memory,
               HrtfShares& hrtf) const;
    /// It points into `hrtf`.
    RowBlend blend(const PathPosition& place, const HrtfShares& hrtf) const;

private:
    uint32_t triangle_near(const pinna_vec3& direction) const;
    RowBlend::Layer layer(size_t index, float weight) const;
    void weigh_distance(const PathPosition& place, RowBlend& blend) const;
    void add_near_field(const PathPosition& place, RowBlend& blend) const;

    decltype(pinna_hrtf_service::locate) locate_;
    const pinna_hrtf& set_;
    std::shared_ptr<const Grid> grid_;
    const SmoothWeights* smooth_;  ///< the grid's, or null
    std::optional<NearestPoint> nearest_;
    float radius_;
    bool equal_levels_;
    std::optional<NearField> near_field_;
    float far_distance_;
    HrtfTable table_;
};

}  // namespace pinna::binaural
