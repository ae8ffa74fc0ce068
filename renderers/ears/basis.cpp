// The principal components of a set's complex spectra. Hearing judges an error against the level
// of its own band and direction, so bands and directions are first brought to equal power.

#include "basis.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>
#include <numbers>

#include "kernels/kernels.hpp"
#include "near_field.hpp"

namespace pinna::binaural {
namespace {

using Eigen::Index;
using Matrix = Eigen::MatrixXf;  // of filters or spectra, one in each column
using Array = Eigen::ArrayXXf;

constexpr Index rank_step = bus_step;
constexpr Index max_rank = 96;
constexpr double max_length_s = 0.011;  // longer filters would take seconds to analyse
constexpr Index max_examples = 4096;
/// A filter's error is the RMS over third octaves from 250 Hz to 16 kHz of that in their level.
constexpr float worst_over_mean_error = 5;

/// A third octave, as rows of a spectrum.
struct BinRange {
    Index first, rows;
    bool judged;
};

/// Takes a filter to its spectrum, as real and imaginary parts, at a few frequencies in each band.
struct Analyser {
    std::vector<BinRange> bands;
    Matrix transform;

    Analyser(Index taps, double sample_rate) {
        const double spacing_hz = sample_rate / (1.2 * static_cast<double>(taps));
        std::vector<double> frequencies;
        double low = 0;
        for (int third = -9; third <= 13 && low < sample_rate / 2; ++third) {
            const double high = std::min(1000 * std::exp2((third + 0.5) / 3), sample_rate / 2);
            const int count = static_cast<int>(std::ceil((high - low) / spacing_hz));
            bands.push_back({2 * static_cast<Index>(frequencies.size()), 2 * count,
                             third >= -6 && third <= 12 && high < sample_rate / 2});
            for (int i = 0; i < count; ++i) {
                frequencies.push_back(low + (high - low) * (i + 0.5) / count);
            }
            low = high;
        }
        transform.resize(2 * static_cast<Index>(frequencies.size()), taps);
        for (Index row = 0; row < transform.rows(); row += 2) {
            const auto turn =
                std::polar(1.0, 2 * std::numbers::pi * frequencies[row / 2] / sample_rate);
            std::complex<double> phase = 1;
            for (Index tap = 0; tap < taps; ++tap, phase *= turn) {
                transform(row, tap) = static_cast<float>(phase.real());
                transform(row + 1, tap) = static_cast<float>(phase.imag());
            }
        }
    }

    Array powers(const Matrix& spectra) const {
        Array result(bands.size(), spectra.cols());
        for (Index b = 0; b < result.rows(); ++b) {
            result.row(b) =
                spectra.middleRows(bands[b].first, bands[b].rows).colwise().squaredNorm();
        }
        return result;
    }
};

/// All of the set's filters, or an even choice of them from both ears.
Matrix examples_of(const pinna_hrtf& set) {
    const Index count = Index{2} * set.point_count * set.distance_count;
    const Index stride = ((count + max_examples - 1) / max_examples) | 1;
    Matrix examples(set.taps, (count + stride - 1) / stride);
    for (Index i = 0; i < examples.cols(); ++i) {
        std::copy_n(set.filters + i * stride * set.taps, set.taps, examples.col(i).data());
        const float norm = examples.col(i).stableNorm();
        if (norm > 0) examples.col(i) /= norm;
    }
    return examples;
}

/// Scales the analyser's bands and the examples, and returns the examples' powers in each band.
Array balance(Analyser& analyser, Matrix& examples) {
    Matrix spectra = analyser.transform * examples;
    const Array powers = analyser.powers(spectra);
    // Of the mean power in a row: a band that is fainter than -40 dB is raised no further.
    constexpr float faintest = 1e-4F;
    for (Index b = 0; b < powers.rows(); ++b) {
        const auto [first, rows, judged] = analyser.bands[b];
        const float floor = faintest * static_cast<float>(rows);
        // In double precision, since the C libraries' logarithms of floats differ in their last
        // bit.
        const auto typical =
            static_cast<float>(std::exp((powers.row(b) + floor).cast<double>().log().mean()));
        const float gain = (judged ? 1 : 0.3F) / std::sqrt(typical);
        analyser.transform.middleRows(first, rows) *= gain;
        spectra.middleRows(first, rows) *= gain;
    }
    const Array balanced = analyser.powers(spectra);
    for (Index i = 0; i < spectra.cols(); ++i) {
        const float gain = std::sqrt((balanced.col(i) + 1e-3F).inverse().mean());
        spectra.col(i) *= gain;
        examples.col(i) *= gain;
    }
    return analyser.powers(spectra);
}

/// Appends faint copies of the treble that a near field adds, which a plain set would not span.
void add_near_field(Matrix& examples, const pinna_hrtf& set, double sample_rate) {
    constexpr Index stride = 7;
    const Index count = examples.cols();
    examples.conservativeResize(Eigen::NoChange, count + (count + stride - 1) / stride);
    for (Index i = count; i < examples.cols(); ++i) {
        examples.col(i) = 0.2F * examples.col((i - count) * stride);
        keep_treble({examples.col(i).data(), static_cast<size_t>(examples.rows())}, set,
                    sample_rate);
    }
}

/// Judges as many filters as are `wanted`.
bool is_close(const Analyser& analyser, const Array& wanted, const Array& found, float mean_db) {
    float sum_db = 0;
    float worst_db = 0;
    for (Index i = 0; i < wanted.cols(); ++i) {
        const float floor = 1e-4F * wanted.col(i).mean() + 1e-20F;
        float squares = 0;
        float count = 0;
        for (Index b = 0; b < wanted.rows(); ++b) {
            if (!analyser.bands[b].judged) continue;
            const float db = 10 * std::log10((found(b, i) + floor) / (wanted(b, i) + floor));
            squares += db * db;
            ++count;
        }
        const float error_db = std::sqrt(squares / count);
        sum_db += error_db;
        worst_db = std::max(worst_db, error_db);
    }
    return sum_db <= mean_db * static_cast<float>(wanted.cols()) &&
           worst_db <= worst_over_mean_error * mean_db;
}

std::shared_ptr<const Basis> packed(const Matrix& filters, const Matrix& analysis) {
    return std::make_shared<const Basis>(
        Basis{static_cast<size_t>(filters.cols()),
              static_cast<size_t>(filters.rows()),
              {filters.data(), filters.data() + filters.size()},
              {analysis.data(), analysis.data() + analysis.size()}});
}

std::shared_ptr<const Basis> design(const pinna_hrtf& set, double sample_rate, float error_db) {
    const Index taps = set.taps;
    if (static_cast<double>(taps) > max_length_s * sample_rate) return nullptr;
    Analyser analyser(taps, sample_rate);
    Matrix examples = examples_of(set);
    const Array wanted = balance(analyser, examples);
    add_near_field(examples, set, sample_rate);
    const Matrix spectra = analyser.transform * examples;
    const Matrix transposed = spectra.transpose();
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(Matrix(spectra * transposed));
    const Matrix components = solver.eigenvectors().rowwise().reverse();
    const Eigen::VectorXf powers = solver.eigenvalues().reverse();

    for (Index rank = rank_step; rank <= max_rank; rank += rank_step) {
        if (rank >= taps) return packed(Matrix::Identity(taps, rank), Matrix::Identity(taps, rank));
        // Components that are mere rounding, as in a set of a few directions, stay zero.
        Matrix kept = Matrix::Zero(spectra.rows(), rank);
        Index used = 0;
        for (; used < std::min(rank, powers.size()) && powers[used] > 1e-6F * powers[0]; ++used) {
            kept.col(used) = components.col(used);
        }
        // The filters are the examples' regression on their weights, which are uncorrelated.
        const Matrix weights = transposed * kept;
        Matrix filters = examples * weights;
        for (Index k = 0; k < used; ++k) filters.col(k) /= powers[k];
        const Matrix responses = analyser.transform * filters;
        if (is_close(analyser, wanted, analyser.powers(responses * Matrix(weights.transpose())),
                     error_db)) {
            return packed(filters, Matrix(analyser.transform.transpose()) * kept);
        }
    }
    return nullptr;
}

}  // namespace

void Basis::project(std::span<const float> originals, float* weights) const {
    const auto length = static_cast<Index>(taps);
    const auto rows = static_cast<Index>(rank);
    const auto count = static_cast<Index>(originals.size() / taps);
    const Matrix products = Eigen::Map<const Matrix>(analysis.data(), length, rows).transpose();
    Eigen::Map<Matrix>(weights, rows, count).noalias() =
        products * Eigen::Map<const Matrix>(originals.data(), length, count);
}

std::shared_ptr<const Basis> basis_of(const pinna_hrtf& set, double sample_rate, float error_db) {
    constexpr size_t remembered = 64;
    static std::mutex mutex;
    static std::deque<std::pair<std::pair<uint64_t, float>, std::shared_ptr<const Basis>>> recent;
    const std::pair key{set.id, error_db};
    const std::lock_guard lock(mutex);
    for (const auto& [known, basis] : recent) {
        if (known == key) return basis;
    }
    recent.emplace_back(key, design(set, sample_rate, error_db));
    if (recent.size() > remembered) recent.pop_front();
    return recent.back().second;
}

}  // namespace pinna::binaural
