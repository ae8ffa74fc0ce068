#include "encoder.hpp"

#include "dsp/mix.hpp"
#include "shared/source_width.hpp"

namespace pinna::rendering {

Encoder::Encoder(const SphericalHarmonics& harmonics, std::vector<double> order_powers)
    : harmonics_(harmonics),
      order_powers_(std::move(order_powers)),
      start_(harmonics.count()),
      end_(harmonics.count()) {
    for (size_t c = 0; c < harmonics.count(); ++c) orders_.push_back(harmonics.order_of(c));
}

/// Order n is weighted by its mean over the source, of half angle h. On an arc that is
/// sin(n h) / (n h). On a cap it is the Jacobi polynomial P(n - 1; 1, 1) of cos(h), times
/// (1 + cos(h)) / (2 n); its recurrence stays exact for the narrowest cap.
void Encoder::widen(std::span<SphericalHarmonics::Row> gains, size_t column,
                    double width_deg) const {
    if (width_deg < 1e-6) return;
    const double half = width_deg * radians_per_degree / 2;
    const double z = std::cos(half);
    std::array<double, SphericalHarmonics::max_order + 1> weights{1, (1 + z) / 2};
    for (int n = 1; n <= harmonics_.order(); ++n) {
        if (harmonics_.plane()) {
            weights[n] = std::sin(n * half) / (n * half);
        } else if (n > 1) {
            weights[n] = ((2 * n - 1) * z * weights[n - 1] - (n - 2) * weights[n - 2]) / (n + 1);
        }
    }
    double narrow = 0;
    double wide = 0;
    for (size_t n = 0; n < order_powers_.size(); ++n) {
        narrow += order_powers_[n];
        wide += order_powers_[n] * weights[n] * weights[n];
    }
    // A decoder from a file may play next to nothing of order 0.
    const double scale = narrow > 0 ? std::sqrt(narrow / std::max(wide, narrow / 1000)) : 1;
    for (size_t c = 0; c < gains.size(); ++c)
        gains[c][column] *= static_cast<float>(scale * weights[orders_[c]]);
}

void Encoder::add(const sdk::Block& block, std::span<float* const> field) {
    const auto paths = block.paths();
    SphericalHarmonics::Directions starts;
    SphericalHarmonics::Directions ends;
    std::array<const float*, SphericalHarmonics::batch> inputs{};
    for (size_t first = 0; first < paths.size(); first += inputs.size()) {
        const size_t size = std::min(inputs.size(), paths.size() - first);
        for (size_t i = 0; i < size; ++i) {
            const pinna_path& path = paths[first + i];
            starts.set(i, path.direction_start);
            ends.set(i, path.direction_end);
            inputs[i] = path.samples;
            prefetch_block(path.samples, block.frames());
        }
        harmonics_.evaluate(starts, start_.data());
        harmonics_.evaluate(ends, end_.data());
        for (size_t i = 0; i < size; ++i) {
            const sdk::Block::Change width = width_of(paths[first + i], block);
            widen(start_, i, width.start);
            widen(end_, i, width.end);
        }
        for (size_t channel = 0; channel < field.size(); ++channel) {
            gather_ramped({inputs.data(), size}, start_[channel].data(), end_[channel].data(),
                          block.frames(), field[channel]);
        }
    }
}

}  // namespace pinna::rendering
