#pragma once

#include <pinna/renderer.hpp>

#include "shared/directions.hpp"

namespace pinna::rendering {

inline constexpr pinna_parameter tolerance_parameter = sdk::number(
    "tolerance", "Fail if a source is played further than this from its direction; 0 never fails.",
    0, 0, 180, "degrees");
inline constexpr pinna_parameter direction_error_parameter = sdk::output(sdk::number(
    "direction_error", "How far from its direction the worst placed source is being played.", 0, 0,
    180, "degrees"));

/// Whether no sample reaches -140 dB.
bool is_silent(const float* samples, size_t frames);

/// For a renderer that cannot play every direction: it serves the two parameters above. Only direct
/// paths that sound count. One may be beyond the tolerance for a moment, if it moves fast enough to
/// be on its way from one good place to the next.
class DirectionCheck {
public:
    /// `reading` is the index of direction_error_parameter.
    DirectionCheck(const sdk::Setup& setup, size_t reading);

    /// `played` is the unit direction that the path is given at the block's end. Real time.
    void add(const pinna_path& path, const Vec3& played);
    /// Ends a block, and returns what `process` should. Real time.
    const char* finish(const sdk::Block& block);

private:
    size_t reading_;
    uint32_t block_frames_;
    uint32_t patience_frames_;
    double tolerance_deg_;
    double worst_deg_ = 0;
    Vec3 worst_direction_;
    bool is_still_beyond_ = false;
    uint32_t frames_beyond_ = 0;
    std::array<char, 256> cause_{};
};

}  // namespace pinna::rendering
