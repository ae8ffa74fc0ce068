#include "ear_paths.hpp"

namespace pinna::rendering {
namespace {

constexpr double same_direction = 1 * radians_per_degree;
/// A measurement that is farther away says nothing of a loudspeaker's phase.
constexpr double useful_reach = 15 * radians_per_degree;
/// What is kept of a response, around its peak.
constexpr double kept_before_s = 0.004;
constexpr double kept_after_s = 0.016;

Spectrum spectrum_about(std::span<const float> response, size_t peak, uint32_t rate, RealFft& fft) {
    const size_t first = peak - std::min(peak, static_cast<size_t>(kept_before_s * rate));
    const size_t end = std::min(response.size(), peak + static_cast<size_t>(kept_after_s * rate));
    std::vector<float> turned(fft.size());
    for (size_t i = first; i < end; ++i) turned[(i + fft.size() - peak) % fft.size()] = response[i];
    const auto bins = fft.forward(turned);
    return {bins.begin(), bins.end()};
}

/// The factor for each ear that gives `measured` the level of `model`, and its polarity between
/// the ears, which a file may have wrong.
std::array<float, 2> ear_factors(const EarPaths& measured, const EarPaths& model, double bin_hz) {
    double own = 1e-60;
    double wanted = 0;
    double agreement = 0;
    for (size_t side = 0; side < 2; ++side) {
        const auto& [left, right] = measured[side];
        const auto& [model_left, model_right] = model[side];
        for (size_t bin = 0; bin < left.size(); ++bin) {
            const double hz = bin_hz * static_cast<double>(bin);
            if (hz > 16000) break;
            own += norm(left[bin]) + norm(right[bin]);
            wanted += norm(model_left[bin]) + norm(model_right[bin]);
            if (hz < 300 || hz > 1500) continue;
            agreement += real(left[bin] * conj(right[bin] * model_left[bin]) * model_right[bin]);
        }
    }
    const auto gain = static_cast<float>(std::sqrt(wanted / own));
    return {gain, agreement < 0 ? -gain : gain};
}

}  // namespace

EarPathSet::EarPathSet(const HeadFilters& head, const pinna_responses& whole, bool mirror,
                       double span_degrees, uint32_t sample_rate, RealFft& fft)
    : head_(head),
      whole_(whole),
      mirror_(mirror),
      span_degrees_(span_degrees),
      sample_rate_(sample_rate),
      fft_(fft) {
    const Nearest left = nearest_to(direction_of(0, 0));
    const Nearest right = nearest_to(direction_of(1, 0));
    uses_measured_ = std::min(left.cosine, right.cosine) >= std::cos(useful_reach);
    if (!uses_measured_) return;
    peak_ = peak_frame({left.pair, size_t{2} * whole.frames});
    factors_ = ear_factors({measured(left), measured(right)},
                           {head.spectra(left.direction, fft), head.spectra(right.direction, fft)},
                           sample_rate / static_cast<double>(fft.size()));
}

Vec3 EarPathSet::direction_of(size_t side, double yaw_degrees) const {
    return direction_at((side == 0 ? 0.5 : -0.5) * span_degrees_ - yaw_degrees, 0);
}

EarPathSet::Nearest EarPathSet::nearest_to(const Vec3& wanted) const {
    Nearest best;
    for (size_t i = 0; i < whole_.count; ++i) {
        Vec3 direction = widened(whole_.directions[i]);
        direction.y *= mirror_ ? -1 : 1;
        if (const double cosine = dot(direction, wanted); cosine > best.cosine) {
            best = {whole_.samples + 2 * i * whole_.frames, direction, cosine};
        }
    }
    return best;
}

std::array<Spectrum, 2> EarPathSet::measured(const Nearest& nearest) const {
    const size_t frames = whole_.frames;
    return {spectrum_about({nearest.pair, frames}, peak_, sample_rate_, fft_),
            spectrum_about({nearest.pair + frames, frames}, peak_, sample_rate_, fft_)};
}

EarPaths EarPathSet::at(double yaw_degrees) const {
    EarPaths paths;
    for (size_t side = 0; side < 2; ++side) {
        const Vec3 direction = direction_of(side, yaw_degrees);
        paths[side] = head_.spectra(direction, fft_);
        if (!uses_measured_) continue;
        const Nearest nearest = nearest_to(direction);
        const bool exact = nearest.cosine > std::cos(same_direction);
        const auto whole = measured(nearest);
        const auto model = exact ? paths[side] : head_.spectra(nearest.direction, fft_);
        for (size_t ear = 0; ear < 2; ++ear) {
            for (size_t bin = 0; bin < fft_.bins(); ++bin) {
                const std::complex<float> value = factors_[ear] * whole[ear][bin];
                std::complex<float>& path = paths[side][ear][bin];
                const double phase = arg(std::complex<double>(value * conj(model[ear][bin])));
                path = exact ? value : path * std::complex<float>(std::polar(1.0, phase));
            }
        }
    }
    return paths;
}

}  // namespace pinna::rendering
