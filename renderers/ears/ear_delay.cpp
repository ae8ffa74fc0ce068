#include "ear_delay.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace pinna::binaural {
namespace {

/// I0(beta sqrt(1 - x^2)) - 1 by its power series, at `time` frames from the middle, with a peak
/// of about 1. This beta puts the edge of the spectrum's main lobe at two thirds of the rate.
double kernel_at(double time) {
    constexpr double beta = 12.2;
    const double x = time / (DelayKernel::taps / 2.0);
    const double quarter_square = beta * beta * (1 - x * x) / 4;
    double term = 4e-5;
    double sum = 0;
    for (int k = 1; k < 30; ++k) sum += term *= quarter_square / (k * k);
    return sum;
}

DelayKernel tabulate() {
    constexpr double nudge = 1e-5;
    DelayKernel kernel{};
    for (size_t phase = 0; phase < kernel.phases.size(); ++phase) {
        for (int k = 0; k < DelayKernel::taps; ++k) {
            const double time = k - 2 - (static_cast<double>(phase) + 0.5) / kernel.phases.size();
            kernel.phases[phase].values[k] = static_cast<float>(kernel_at(time));
            kernel.phases[phase].slopes[k] = static_cast<float>(
                (kernel_at(time - nudge) - kernel_at(time + nudge)) / (2 * nudge));
        }
    }
    return kernel;
}

/// The symmetric filter whose product with the kernel is nearest to 1, by least squares, up to
/// 0.4 of the rate. It is a sum of cosines, fitted through Gram and Schmidt's orthogonal ones.
std::array<float, 2 * TrebleRestorer::latency_frames + 1> inverse_of_kernel() {
    constexpr size_t terms = TrebleRestorer::latency_frames + 1;
    constexpr size_t points = 100;
    constexpr int steps = 8;  // in each frame of the kernel
    // A row is a response at each point, then the weights of the cosines that give it.
    std::array<std::array<double, points + terms>, terms> rows{};
    for (size_t i = 0; i < points; ++i) {
        const double omega = 2 * std::numbers::pi * 0.4 * static_cast<double>(i) / (points - 1);
        double gain = kernel_at(0);
        for (int n = 1; n < steps * DelayKernel::taps / 2; ++n) {
            gain += 2 * kernel_at(1.0 * n / steps) * std::cos(omega * n / steps);
        }
        for (size_t k = 0; k < terms; ++k) {
            rows[k][i] = gain / steps * std::cos(omega * static_cast<double>(k));
        }
    }
    const auto dot = [](const auto& a, const auto& b) {
        return std::inner_product(a.begin(), a.begin() + points, b.begin(), 0.0);
    };
    std::array<double, terms> weights{};
    for (size_t k = 0; k < terms; ++k) {
        auto& row = rows[k];
        row[points + k] = 1;
        for (size_t j = 0; j < k; ++j) {
            const double shared = dot(row, rows[j]) / dot(rows[j], rows[j]);
            for (size_t i = 0; i < row.size(); ++i) row[i] -= shared * rows[j][i];
        }
        const double share = std::reduce(row.begin(), row.begin() + points) / dot(row, row);
        for (size_t j = 0; j < terms; ++j) weights[j] += share * row[points + j];
    }
    std::array<float, 2 * terms - 1> filter{};
    for (size_t k = 0; k < terms; ++k) {
        filter[terms - 1 - k] += static_cast<float>(weights[k] / 2);
        filter[terms - 1 + k] += static_cast<float>(weights[k] / 2);
    }
    return filter;
}

}  // namespace

const DelayKernel& delay_kernel() {
    alignas(64) static const DelayKernel kernel = tabulate();
    return kernel;
}

TrebleRestorer::TrebleRestorer(size_t block_frames)
    : filter_(inverse_of_kernel()),
      block_frames_(block_frames),
      inputs_(2, past + padded(block_frames)),
      output_(1, block_frames) {}

void TrebleRestorer::process(float* left, float* right) {
    for (size_t ear = 0; ear < 2; ++ear) {
        output_.clear();
        filter_ramped(input(ear), filter_.data(), filter_.data(), filter_.size(), block_frames_,
                      output_[0]);
        std::copy_n(output_[0], block_frames_, ear == 0 ? left : right);
        std::copy_n(inputs_[ear] + block_frames_, past, inputs_[ear]);
        std::fill_n(input(ear), block_frames_, 0.0F);
    }
}

}  // namespace pinna::binaural
