#include "matrix_decoder.hpp"

namespace pinna::rendering {

MatrixDecoder::MatrixDecoder(LoudspeakerArray array, DecoderMatrices matrices,
                             const sdk::Setup& setup)
    : array_(std::move(array)),
      matrices_(std::move(matrices)),
      bands_(2 * matrices_.low_gains.size() / array_.directions().size(), setup.block_frames),
      states_(bands_.size()) {
    if (matrices_.low_gains.empty()) return;
    const double share = matrices_.crossover_hz / setup.sample_rate;
    // Linkwitz-Riley of second order, with the high band inverted, as in AmbDec: both bands have
    // the same phase, and they add up to an all-pass.
    const double k = std::tan(pi * share);
    const double pole = (k - 1) / (k + 1);
    const double high = 1 / ((1 + k) * (1 + k));
    const double low = k * k * high;
    crossover_ = {{{low, 2 * low, low, 2 * pole, pole * pole},
                   {-high, 2 * high, -high, 2 * pole, pole * pole}}};
    ring_frames_ = static_cast<uint32_t>(3 / share);
    for (size_t i = 0; i < bands_.size(); ++i) band_rows_.push_back(bands_[i]);
}

pinna_info MatrixDecoder::info() const {
    pinna_info info = array_.info();
    info.tail_frames += ring_frames_;
    return info;
}

std::vector<double> MatrixDecoder::order_powers(const SphericalHarmonics& harmonics) const {
    std::vector<double> powers(harmonics.order() + 1);
    for (size_t i = 0; i < matrices_.gains.size(); ++i) {
        const size_t channel = i % harmonics.count();
        powers[harmonics.order_of(channel)] +=
            harmonics.mean_square(channel) * matrices_.gains[i] * matrices_.gains[i];
    }
    return powers;
}

void MatrixDecoder::decode(std::span<const float* const> field, const float* matrix,
                           size_t frames) {
    for (size_t i = 0; i < array_.directions().size(); ++i) {
        const float* const gains = matrix + i * field.size();
        gather_ramped(field, gains, gains, frames, array_.bus(i));
    }
}

void MatrixDecoder::split_bands(std::span<const float* const> field, size_t frames) {
    for (size_t i = 0; i < bands_.size(); ++i) {
        const float* const in = field[i % field.size()];
        const Biquad& filter = crossover_[i / field.size()];
        Biquad::State& state = states_[i];
        if (!std::isfinite(state.first + state.second)) state = {};
        std::transform(in, in + frames, bands_[i],
                       [&](float x) { return static_cast<float>(filter.process(x, state)); });
    }
}

void MatrixDecoder::play(std::span<const float* const> field, const sdk::Block& block) {
    if (matrices_.low_gains.empty()) {
        decode(field, matrices_.gains.data(), block.frames());
    } else {
        split_bands(field, block.frames());
        decode(std::span(band_rows_).first(field.size()), matrices_.low_gains.data(),
               block.frames());
        decode(std::span(band_rows_).last(field.size()), matrices_.gains.data(), block.frames());
    }
    array_.play(block);
}

}  // namespace pinna::rendering
