#pragma once

#include <optional>

#include "basis.hpp"
#include "dsp/buses.hpp"
#include "near_field.hpp"
#include "smooth_weights.hpp"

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

/// What both ears hear from a place: a weighted sum of the set's rows, and a delay each. One serves
/// any number of calls on one thread.
struct HrtfBlend {
    explicit HrtfBlend(size_t max_shares)
        : terms(2 * max_shares + 1), shares(max_shares), bells(1, 3 * max_shares) {}

    std::vector<WeightedRow> terms;
    size_t count = 0;
    std::array<float, 2> delays_frames{};
    std::vector<PointShare> shares;
    std::array<float, 3> corners{};  ///< as Triangulation::walk returns them
    Buses bells;
};

/// A set of HRTFs, continuous in direction and distance. Its rows hold each ear's filter: as taps,
/// or as weights of a basis if it has one.
class HrtfInterpolator {
public:
    /// `basis` may be null.
    HrtfInterpolator(const pinna_hrtf_service& service, const pinna_hrtf& set, const Basis* basis,
                     const InterpolatorSettings& settings, double sample_rate);

    /// The floats that a row has for each ear.
    size_t width() const { return width_; }
    /// For the constructor of an HrtfBlend.
    size_t max_shares() const { return 3 + (grid_->smooth ? grid_->smooth->max_shares() : 0); }
    /// From here on a place's distance makes no difference.
    float far_distance() const;

    bool is_smooth() const { return grid_->smooth != nullptr; }

    // The three steps from a place to its blend. Each is a long chain of operations for one path,
    // so it pays to take each for several paths in turn. All are real time.
    void locate(const pinna_vec3& direction, DirectionMemory& memory, HrtfBlend& hrtf) const;
    void weigh(const pinna_vec3& direction, const DirectionMemory& memory, HrtfBlend& hrtf) const {
        if (is_smooth()) grid_->smooth->weigh(direction, memory.triangle, hrtf.bells[0]);
    }
    /// `frames` have passed since the last call with this memory.
    void combine(const PathPosition& place, size_t frames, DirectionMemory& memory,
                 HrtfBlend& hrtf) const;

private:
    /// What one distance has at each point, or the treble of the nearest.
    struct Layer {
        std::vector<float> rows, delays, row_residuals, delay_residuals;
    };

    Layer layer_of(std::span<const float> filters, const float* delays, const Basis* basis) const;
    void store(std::vector<Layer> layers);
    size_t list_shares(const pinna_vec3& direction, size_t frames, DirectionMemory& memory,
                       HrtfBlend& hrtf) const;
    void add_near_field(const PathPosition& place, HrtfBlend& hrtf) const;
    void draw_to_centre(const PathPosition& place, HrtfBlend& hrtf) const;

    decltype(pinna_hrtf_service::locate) locate_;
    const pinna_hrtf& set_;
    std::shared_ptr<const Grid> grid_;
    std::optional<NearestPoint> nearest_;
    size_t width_;
    float radius_;
    bool equal_levels_;
    std::optional<NearField> near_field_;
    /// Each layer has a row for every point, then one for every point that has a residual.
    size_t layer_rows_ = 0;
    std::vector<uint32_t> residual_rows_;  ///< [point], or PINNA_NONE; empty if all are that
    Buses rows_{0, 0};                     ///< [layer][row]
    std::vector<float> delays_;            ///< [layer][row][ear]
    Buses centre_;                         ///< the row for the centre of the head
    float centre_delay_ = 0;
};

}  // namespace pinna::binaural
