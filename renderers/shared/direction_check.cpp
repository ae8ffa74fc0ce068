#include "shared/direction_check.hpp"

#include <utility>

#include "dsp/buffer.hpp"

namespace pinna::rendering {

bool is_silent(const float* samples, size_t frames) {
    return peak_of(samples, static_cast<int>(frames)) < 1e-7F;
}

DirectionCheck::DirectionCheck(const sdk::Setup& setup, size_t reading)
    : reading_(reading),
      block_frames_(setup.block_frames),
      patience_frames_(setup.sample_rate / 4 + setup.block_frames),
      tolerance_deg_(setup.number("tolerance") > 0 ? setup.number("tolerance") + 1e-4 : HUGE_VAL) {}

void DirectionCheck::add(const pinna_path& path, const Vec3& played) {
    if (path.kind != PINNA_PATH_DIRECT) return;
    const Vec3 wanted = widened(path.direction_end);
    const auto degrees_to = [&](const Vec3& other) {
        return std::atan2(length(cross(wanted, other)), dot(wanted, other)) / radians_per_degree;
    };
    const double error_deg = degrees_to(played);
    if (error_deg <= std::min(worst_deg_, tolerance_deg_) || is_silent(path.samples, block_frames_))
        return;
    const double reach_deg =
        degrees_to(widened(path.direction_start)) * patience_frames_ / block_frames_;
    is_still_beyond_ |= error_deg > tolerance_deg_ + reach_deg;
    if (error_deg > worst_deg_) {
        worst_deg_ = error_deg;
        worst_direction_ = wanted;
    }
}

const char* DirectionCheck::finish(const sdk::Block& block) {
    const double error_deg = std::exchange(worst_deg_, 0);
    block.abi().readings[reading_] = error_deg;
    frames_beyond_ = error_deg > tolerance_deg_ ? frames_beyond_ + block_frames_ : 0;
    if (!is_still_beyond_ && frames_beyond_ < patience_frames_) return nullptr;
    std::snprintf(cause_.data(), cause_.size(),
                  "the loudspeakers play the source at azimuth %.1f, elevation %.1f from %.1f "
                  "degrees away, which is more than the parameter \"tolerance\" allows",
                  azimuth_deg(worst_direction_), elevation_deg(worst_direction_), error_deg);
    return cause_.data();
}

}  // namespace pinna::rendering
