#pragma once

#include "driving_functions.hpp"

namespace pinna::rendering {

/// A gain and a shelf of first order in each octave, whose settings may move sample by sample.
class Prefilter {
public:
    static constexpr size_t shelves = 9;
    static constexpr double ring_s = 0.15;

    struct Settings {
        double gain = 1;
        std::array<double, shelves> pole{};    ///< k / (1 + k), for k = tan(pi f / rate)
        std::array<double, shelves> treble{};  ///< the gain above the pole, less 1
    };

    /// Moves from one to the other over the block.
    void process(const float* in, const Settings& start, const Settings& end, size_t frames,
                 float* out);
    /// Whether what still rings is below -140 dB.
    bool is_at_rest() const;

private:
    std::array<double, shelves> states_{};
};

/// The theory's prefilter is sqrt(j omega), which holds between two frequencies that depend on
/// where the source is. So each source gets its own: the inverse of the summed contributions.
/// It has minimum phase, and so the theory's 45 degrees.
class PrefilterDesign {
public:
    PrefilterDesign(double aliasing_hz, double sample_rate);

    /// Contributions of no amplitude are best left out. Real time.
    Prefilter::Settings design(std::span<const Contribution> contributions) const;

private:
    static constexpr size_t points = 2 * Prefilter::shelves + 1;  ///< half an octave apart
    static constexpr size_t unknowns = Prefilter::shelves + 1;    ///< the last is the gain
    using Curve = std::array<double, points>;
    using Decibels = std::array<double, unknowns>;

    Curve wanted_db(std::span<const Contribution> contributions) const;
    Decibels fit(const Curve& curve_db) const;

    double lowest_hz_ = 0;
    size_t unaliased_points_ = 1;
    std::array<double, Prefilter::shelves> corners_{};  ///< tan(pi f / rate); 0 if too high
    /// [shelf][point]: the square of the frequency over the corner's, both warped
    std::array<Curve, Prefilter::shelves> squares_{};
    std::array<Decibels, points> least_squares_{};  ///< the answer to 1 dB at each point
};

}  // namespace pinna::rendering
