#pragma once

#include <complex>
#include <span>
#include <vector>

namespace pinna {

/// The transform of real signals of one length. Only the constructor allocates.
class RealFft {
public:
    /// The first length from `least` on that transforms quickly.
    static size_t fast_size(size_t least);

    /// `size` is even. Transforms allocate too, unless it comes from fast_size.
    explicit RealFft(size_t size);
    RealFft(RealFft&&) = default;
    RealFft& operator=(RealFft&&) = default;

    size_t size() const { return signal_.size(); }
    size_t bins() const { return spectrum_.size(); }

    /// Pads `signal` with zeros. The result is spectrum().
    std::span<std::complex<float>> forward(std::span<const float> signal);
    std::span<std::complex<float>> spectrum() { return spectrum_; }
    /// The signal of spectrum(), times size(). It lasts until the next inverse.
    std::span<float> unscaled_inverse();
    /// Undoes `forward`, scale included.
    std::span<float> inverse(std::span<const std::complex<float>> bins);

private:
    std::span<float> transform_back(const std::complex<float>* bins);

    std::vector<float> padded_;
    std::vector<float> signal_;
    std::vector<std::complex<float>> spectrum_;
    std::vector<std::byte> forward_plan_;
    std::vector<std::byte> inverse_plan_;
};

}  // namespace pinna
