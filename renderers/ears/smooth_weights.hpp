// Interpolation over the sphere with no corner anywhere, on any grid.
//
// Each point has a bell, (1 - q)^4 inside an ellipse q < 1 that has the shape of the point's cell
// and reaches past its neighbours. A direction's weights are the bells' heights there, tilted so
// that they sum to 1 and their centre of mass is the direction itself (moving least squares).
// Such weights would blur a set's values. So they are applied to coefficients instead, which are
// fitted for the blend to be the measured value at each point. Where an uneven grid leaves the fit
// a residual, that is blended between the corners of the triangle.
#pragma once

#include <memory>

#include "dsp/prefetch.hpp"
#include "kernels/kernels.hpp"
#include "point_weights.hpp"

namespace pinna::binaural {

class SmoothWeights {
public:
    SmoothWeights(const pinna_hrtf& set, const Triangulation& mesh);

    /// The most shares of any direction, as a multiple of BellGroup::size.
    size_t max_shares() const { return max_groups_ * BellGroup::size; }

    /// The floats that `measure` writes at most.
    size_t height_floats() const { return 3 * max_shares() + 2 * max_lanes; }

    /// Asks for what `measure` will read. Real time, like the next two.
    void prefetch(uint32_t triangle) const {
        pinna::prefetch(&groups_[first_group_[triangle]], sizeof(BellGroup));
    }
    /// Finds the bells' heights at a unit direction in `triangle`. `heights` is aligned.
    void measure(const pinna_vec3& direction, uint32_t triangle, float* heights) const {
        const uint32_t first = first_group_[triangle];
        kernels_.measure(&groups_[first], first_group_[triangle + 1] - first, direction, heights);
    }
    /// From those, it lists the weights that are not 0.
    void list(uint32_t triangle, const float* heights, Shares& shares) const {
        const uint32_t first = first_group_[triangle];
        shares.count = kernels_.list(&groups_[first], first_group_[triangle + 1] - first, heights,
                                     shares.points.data(), shares.weights.data());
    }

    /// Turns `values`, which are [point][ear][width], into their coefficients, and returns the
    /// residuals. Those of an ear are made zero if they are within `relative` of its values, or
    /// within `absolute`.
    std::vector<float> fit(std::span<float> values, size_t width, float relative,
                           float absolute) const;

private:
    struct PointShare {
        uint32_t point;
        float weight;
    };

    WeightKernels kernels_ = weight_kernels();
    std::vector<BellGroup> groups_;      ///< of the bells that reach into each triangle
    std::vector<uint32_t> first_group_;  ///< [triangle], and the end
    size_t max_groups_ = 0;
    std::vector<PointShare> at_points_;  ///< the shares of each point's own direction
    std::vector<size_t> first_at_point_;
    /// [point]: others lie so near that fitting it would make the curve overshoot. It is not
    /// fitted.
    std::vector<bool> is_crowded_;
};

/// What follows from a set's points alone.
struct Grid {
    Grid(const pinna_hrtf& set, bool is_smooth);

    std::vector<pinna_vec3> directions;
    Triangulation mesh;
    std::unique_ptr<const SmoothWeights> smooth;  ///< may be null
};

/// Recent results are remembered, so sets with the same points share one.
std::shared_ptr<const Grid> grid_of(const pinna_hrtf& set, bool is_smooth);

}  // namespace pinna::binaural
