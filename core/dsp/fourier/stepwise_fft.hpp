#pragma once

#include <complex>
#include <span>
#include <vector>

namespace pinna {

/// A transform for convolving real signals, done in steps of about equal time, so that a long one
/// can be spread over many blocks. Only the constructor allocates. The steps of one transform are
/// taken in order, and before those of the next.
///
/// The signal's halves are the real and imaginary parts of one of half the length, which is turned
/// by a quarter of a bin. The product of two spectra is then that of the signals' convolution, if
/// this fits into size(). The complex transform is one of short columns, and then of short rows.
///
/// A spectrum is good for nothing but such products. It is in pieces, each laid out as
/// multiply_add_spectra takes it.
class StepwiseFft {
public:
    /// `size` comes from RealFft::fast_size.
    explicit StepwiseFft(size_t size);

    size_t size() const { return 2 * pieces_ * width_; }
    size_t steps() const { return pieces_ == 1 ? 1 : column_steps_ + pieces_; }
    size_t pieces() const { return pieces_; }
    /// Padded.
    size_t piece_bins() const { return piece_bins_; }
    size_t spectrum_floats() const { return 2 * pieces_ * piece_bins_; }

    /// Pads `signal` with zeros.
    void forward(size_t step, std::span<const float> signal, float* spectrum);
    /// Empties `spectrum`, and adds the first `frames` of its signal, times size() / 2, to a ring
    /// from `start` on.
    void add_inverse(size_t step, float* spectrum, std::span<float> ring, size_t start,
                     size_t frames);

private:
    using Complex = std::complex<float>;
    struct Plans {
        explicit Plans(size_t size);
        std::vector<std::byte> forward;
        std::vector<std::byte> inverse;
    };

    size_t first_column(size_t step) const { return step * width_ / column_steps_; }

    size_t pieces_;  ///< the number of rows
    size_t width_;   ///< and of columns
    size_t piece_bins_;
    size_t column_steps_;
    Plans column_plans_;
    Plans row_plans_;
    std::vector<Complex> row_turns_;  ///< [row]: before a column's transform
    std::vector<Complex> turns_;      ///< [column][row]: after it
    std::vector<Complex> matrix_;     ///< [row][column]
    std::vector<Complex> in_;
    std::vector<Complex> out_;
};

}  // namespace pinna
