#include "dsp/fourier/stepwise_fft.hpp"

#include <kiss_fft.h>

#include <algorithm>
#include <numbers>

#include "dsp/mix.hpp"

namespace pinna {
namespace {

using Complex = std::complex<float>;

/// A step takes about as long as a row. Rows of 64 are the quickest, until the columns grow longer.
size_t fewest_rows(size_t points) {
    const size_t longest_row = points <= 128 || points > 4096 ? 256 : 64;
    size_t rows = (points + longest_row - 1) / longest_row;
    while (points % rows != 0) ++rows;
    return rows;
}

std::vector<std::byte> complex_plan(size_t size, int inverse) {
    size_t bytes = 0;
    kiss_fft_alloc(static_cast<int>(size), inverse, nullptr, &bytes);
    std::vector<std::byte> memory(bytes);
    kiss_fft_alloc(static_cast<int>(size), inverse, memory.data(), &bytes);
    return memory;
}

void transform(std::vector<std::byte>& plan, const Complex* in, Complex* out) {
    kiss_fft(reinterpret_cast<kiss_fft_cfg>(plan.data()), reinterpret_cast<const kiss_fft_cpx*>(in),
             reinterpret_cast<kiss_fft_cpx*>(out));
}

/// Without the standard product's care for infinities.
Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace

StepwiseFft::Plans::Plans(size_t size)
    : forward(complex_plan(size, 0)), inverse(complex_plan(size, 1)) {}

StepwiseFft::StepwiseFft(size_t size)
    : pieces_(fewest_rows(size / 2)),
      width_(size / 2 / pieces_),
      piece_bins_(padded(width_)),
      // The columns take about twice as long as the rows, with their turns and scattered samples.
      column_steps_(std::min(2 * pieces_, width_)),
      column_plans_(pieces_),
      row_plans_(width_),
      row_turns_(pieces_),
      turns_(size / 2),
      matrix_(size / 2),
      in_(std::max(pieces_, width_)),
      out_(in_.size()) {
    const auto turn = [size](double quarter_bins) {
        return Complex(
            std::polar(1.0, std::numbers::pi * quarter_bins / static_cast<double>(size)));
    };
    for (size_t row = 0; row < pieces_; ++row) {
        row_turns_[row] = turn(static_cast<double>(row * width_));
        for (size_t column = 0; column < width_; ++column) {
            turns_[column * pieces_ + row] =
                turn(static_cast<double>(column) * (1 - 4 * static_cast<double>(row)));
        }
    }
}

void StepwiseFft::forward(size_t step, std::span<const float> signal, float* spectrum) {
    const size_t half = size() / 2;
    const auto point = [&](size_t n) {
        return Complex(n < signal.size() ? signal[n] : 0,
                       n + half < signal.size() ? signal[n + half] : 0);
    };
    if (pieces_ == 1) {
        for (size_t n = 0; n < width_; ++n) matrix_[n] = times(point(n), turns_[n]);
    } else if (step < column_steps_) {
        for (size_t column = first_column(step); column < first_column(step + 1); ++column) {
            for (size_t row = 0; row < pieces_; ++row)
                in_[row] = times(point(row * width_ + column), row_turns_[row]);
            transform(column_plans_.forward, in_.data(), out_.data());
            for (size_t row = 0; row < pieces_; ++row)
                matrix_[row * width_ + column] = times(out_[row], turns_[column * pieces_ + row]);
        }
        return;
    }
    const size_t row = pieces_ == 1 ? 0 : step - column_steps_;
    transform(row_plans_.forward, &matrix_[row * width_], out_.data());
    float* const piece = spectrum + 2 * row * piece_bins_;
    for (size_t i = 0; i < width_; ++i) {
        piece[i] = out_[i].real();
        piece[piece_bins_ + i] = out_[i].imag();
    }
}

void StepwiseFft::add_inverse(size_t step, float* spectrum, std::span<float> ring, size_t start,
                              size_t frames) {
    const size_t half = size() / 2;
    const auto add_sample = [&](size_t n, float sample) {
        if (n < frames) ring[start + n - (start + n < ring.size() ? 0 : ring.size())] += sample;
    };
    const auto add_point = [&](size_t n, Complex point) {
        add_sample(n, point.real());
        add_sample(n + half, point.imag());
    };
    if (step < pieces_) {
        float* const piece = spectrum + 2 * step * piece_bins_;
        for (size_t i = 0; i < width_; ++i) in_[i] = {piece[i], piece[piece_bins_ + i]};
        std::fill_n(piece, 2 * piece_bins_, 0.0F);
        transform(row_plans_.inverse, in_.data(), &matrix_[step * width_]);
        if (pieces_ > 1) return;
        for (size_t n = 0; n < width_; ++n) add_point(n, times(matrix_[n], conj(turns_[n])));
        return;
    }
    const size_t end = first_column(step - pieces_ + 1);
    for (size_t column = first_column(step - pieces_); column < end; ++column) {
        for (size_t row = 0; row < pieces_; ++row)
            in_[row] = times(matrix_[row * width_ + column], conj(turns_[column * pieces_ + row]));
        transform(column_plans_.inverse, in_.data(), out_.data());
        for (size_t row = 0; row < pieces_; ++row)
            add_point(row * width_ + column, times(out_[row], conj(row_turns_[row])));
    }
}

}  // namespace pinna
