#include "dsp/fourier/fft.hpp"

#include <kiss_fftr.h>

#include <algorithm>

namespace pinna {
namespace {

std::vector<std::byte> plan(size_t size, int inverse) {
    size_t bytes = 0;
    kiss_fftr_alloc(static_cast<int>(size), inverse, nullptr, &bytes);
    std::vector<std::byte> memory(bytes);
    kiss_fftr_alloc(static_cast<int>(size), inverse, memory.data(), &bytes);
    return memory;
}

}  // namespace

// KissFFT allocates as it transforms if a length has a factor above 5.
size_t RealFft::fast_size(size_t least) {
    return kiss_fftr_next_fast_size_real(static_cast<int>(least));
}

RealFft::RealFft(size_t size)
    : padded_(size),
      signal_(size),
      spectrum_(size / 2 + 1),
      forward_plan_(plan(size, 0)),
      inverse_plan_(plan(size, 1)) {}

std::span<std::complex<float>> RealFft::forward(std::span<const float> signal) {
    std::fill(std::ranges::copy(signal, padded_.begin()).out, padded_.end(), 0.0F);
    kiss_fftr(reinterpret_cast<kiss_fftr_cfg>(forward_plan_.data()), padded_.data(),
              reinterpret_cast<kiss_fft_cpx*>(spectrum_.data()));
    return spectrum_;
}

std::span<float> RealFft::unscaled_inverse() { return transform_back(spectrum_.data()); }

std::span<float> RealFft::inverse(std::span<const std::complex<float>> bins) {
    const float scale = 1.0F / static_cast<float>(size());
    for (float& sample : transform_back(bins.data())) sample *= scale;
    return signal_;
}

std::span<float> RealFft::transform_back(const std::complex<float>* bins) {
    kiss_fftri(reinterpret_cast<kiss_fftr_cfg>(inverse_plan_.data()),
               reinterpret_cast<const kiss_fft_cpx*>(bins), signal_.data());
    return signal_;
}

}  // namespace pinna
