#include "decoders.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

#include "dsp/sphere/legendre.hpp"
#include "shared/panner.hpp"

namespace pinna::rendering {
namespace {

using Matrix = Eigen::MatrixXd;

/// Mode matching leaves out modes that a layout plays more weakly than this against its best.
constexpr double weakest_mode = 0.03;

/// A mode that is weaker than this is absent but for rounding.
constexpr double absent_mode = 1e-4;

/// What turns each channel into one of unit mean square.
Eigen::VectorXd normalisation(const SphericalHarmonics& harmonics) {
    Eigen::VectorXd factors(harmonics.count());
    for (int c = 0; c < factors.size(); ++c) factors[c] = 1 / std::sqrt(harmonics.mean_square(c));
    return factors;
}

/// Orthonormal harmonics, with a column for each direction.
Matrix modes(const SphericalHarmonics& harmonics, std::span<const Vec3> directions) {
    const std::vector<double> table = harmonics.table(directions);
    return normalisation(harmonics).asDiagonal() *
           Matrix::Map(table.data(), harmonics.count(), directions.size());
}

std::vector<Vec3> directions_of(const std::vector<GridPoint>& grid) {
    std::vector<Vec3> directions(grid.size());
    std::ranges::transform(grid, directions.begin(), &GridPoint::direction);
    return directions;
}

/// Of a symmetric matrix, or of its square root, without the eigenvalues below `cut` times the
/// largest.
Matrix pseudo_inverse(const Matrix& gram, double cut, bool of_root = false) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(gram);
    Matrix scaled = solver.eigenvectors();
    for (int i = 0; i < scaled.cols(); ++i) {
        const double value = solver.eigenvalues()[i];
        scaled.col(i) *= value > cut * solver.eigenvalues().maxCoeff()
                             ? 1 / (of_root ? std::sqrt(value) : value)
                             : 0;
    }
    return scaled * solver.eigenvectors().transpose();
}

/// A column for each loudspeaker, which in a plane counts by its angle alone.
Matrix loudspeaker_modes(const SphericalHarmonics& harmonics, std::span<const Vec3> loudspeakers) {
    std::vector<Vec3> placed(loudspeakers.begin(), loudspeakers.end());
    if (const auto& plane = harmonics.plane()) {
        for (Vec3& direction : placed) direction = plane->at(plane->angle(direction));
    }
    return modes(harmonics, placed);
}

/// Decodes to a dense, even grid and pans each of its points (Zotter and Frank, 2012).
Matrix allrad(const SphericalHarmonics& harmonics, std::span<const Vec3> loudspeakers) {
    std::vector<GridPoint> grid;
    if (const auto& plane = harmonics.plane()) {
        constexpr int points = 2880;
        for (int i = 0; i < points; ++i) {
            grid.push_back({plane->at((i + 0.5) * 2 * pi / points), 1.0 / points});
        }
    } else {
        grid = sphere_grid(90);
    }
    const Matrix at_grid = modes(harmonics, directions_of(grid));
    const Panner panner(loudspeakers);
    SparseGains gains(loudspeakers.size());
    Matrix decoder = Matrix::Zero(harmonics.count(), loudspeakers.size());
    for (int point = 0; point < at_grid.cols(); ++point) {
        panner.pan(narrowed(grid[point].direction), gains);
        gains.normalise_power();
        for (const uint32_t i : gains.used()) {
            decoder.col(i) += grid[point].area * gains[i] * at_grid.col(point);
        }
    }
    return decoder;
}

/// After Daniel (2000).
double weight(OrderWeights weights, const SphericalHarmonics& harmonics, int n) {
    const int order = harmonics.order();
    const bool flat = harmonics.plane().has_value();
    if (weights == OrderWeights::max_re) {
        // The longest energy vector is the largest root of the next Legendre polynomial.
        return flat ? std::cos(n * pi / (2 * order + 2))
                    : legendre(n, 0, gauss_node(order + 1, 0).z);
    }
    double product = 1;
    for (int k = 1; k <= n && weights == OrderWeights::in_phase; ++k) {
        product *= (order - k + 1.0) / (order + k + (flat ? 0 : 1));
    }
    return product;
}

bool is_regular_ring(const std::optional<Plane>& plane, std::span<const Vec3> loudspeakers) {
    if (!plane) return false;
    const std::vector<uint32_t> order = plane->order(loudspeakers);
    const double spacing = 2 * pi / static_cast<double>(order.size());
    for (size_t i = 1; i < order.size(); ++i) {
        const double gap =
            plane->angle(loudspeakers[order[i]]) - plane->angle(loudspeakers[order[i - 1]]);
        if (std::abs(gap - spacing) > 1.01 * radians_per_degree) return false;
    }
    return true;
}

/// One ear's spectra [channel], from its spectra [point] on a grid.
class EarFit {
public:
    EarFit(const SphericalHarmonics& harmonics, const std::vector<GridPoint>& grid)
        : areas_(grid.size()), modes_(modes(harmonics, directions_of(grid))) {
        std::ranges::transform(grid, areas_.begin(), &GridPoint::area);
        const Matrix weighted = modes_ * areas_.asDiagonal();
        fit_ = pseudo_inverse(weighted * modes_.transpose(), 1e-9) * weighted;
    }

    /// Above `cutoff_bin` only magnitudes are fitted: each takes the phase that the fit gave its
    /// direction at the bin below.
    std::vector<Spectrum> fit(const std::vector<Spectrum>& measured, size_t cutoff_bin) const {
        std::vector<Spectrum> result(modes_.rows());
        Matrix target(modes_.cols(), 2);  // real and imaginary parts
        Matrix fitted = Matrix::Zero(modes_.cols(), 2);
        for (size_t bin = 0; bin < measured.front().size(); ++bin) {
            double power = 0;
            for (int p = 0; p < target.rows(); ++p) {
                std::complex<double> value = measured[p][bin];
                const std::complex<double> before(fitted(p, 0), fitted(p, 1));
                power += areas_[p] * norm(value);
                if (bin > cutoff_bin && norm(before) > 0) {
                    value = before * std::sqrt(norm(value) / norm(before));
                }
                target(p, 0) = value.real();
                target(p, 1) = value.imag();
            }
            const Matrix channels = fit_ * target;
            fitted = modes_.transpose() * channels;
            const double scale = std::sqrt(power / std::max(channels.squaredNorm(), 1e-30));
            for (int c = 0; c < channels.rows(); ++c) {
                result[c].emplace_back(scale * channels(c, 0), scale * channels(c, 1));
            }
        }
        return result;
    }

private:
    Eigen::VectorXd areas_;
    Matrix modes_;
    Matrix fit_;
};

}  // namespace

std::vector<float> design_decoder(const SphericalHarmonics& harmonics,
                                  std::span<const Vec3> loudspeakers, DecoderKind decoder,
                                  OrderWeights weights, bool keeps_ring_law) {
    // A column for each loudspeaker, to be applied to orthonormal channels.
    Matrix gains = loudspeaker_modes(harmonics, loudspeakers);
    if (decoder == DecoderKind::allrad) {
        gains = allrad(harmonics, loudspeakers);
    } else if (decoder == DecoderKind::mode_matching) {
        gains = pseudo_inverse(gains * gains.transpose(), weakest_mode * weakest_mode) * gains;
    } else if (decoder == DecoderKind::energy_preserving) {
        // Every singular value becomes 1 (Zotter, Pomberger and Noisternig, 2012).
        gains = pseudo_inverse(gains * gains.transpose(), absent_mode * absent_mode, true) * gains;
    }
    for (int c = 0; c < gains.rows(); ++c) {
        gains.row(c) *= weight(weights, harmonics, harmonics.order_of(c));
    }
    const bool textbook = keeps_ring_law && decoder == DecoderKind::sampling &&
                          weights == OrderWeights::basic &&
                          is_regular_ring(harmonics.plane(), loudspeakers);
    gains /= textbook ? static_cast<double>(loudspeakers.size()) : gains.norm();
    gains = normalisation(harmonics).asDiagonal() * gains;
    return {gains.data(), gains.data() + gains.size()};
}

std::vector<float> design_plain_decoder(const SphericalHarmonics& harmonics,
                                        std::span<const Vec3> loudspeakers) {
    // The law is a polynomial in cos(a), and so a sum of Legendre's. In SN3D, each of those is the
    // product of its order's channels for the source and for the loudspeaker.
    const int order = harmonics.order();
    std::vector<double> terms(order + 1);
    for (int i = 0; i <= order; ++i) {
        const GaussNode node = gauss_node(order + 1, i);
        double law = 1;
        for (int n = 1; n <= order; ++n) law += 2 * std::cos(n * std::acos(node.z));
        for (int n = 0; n <= order; ++n)
            terms[n] += (2 * n + 1) * node.weight * law * legendre(n, 0, node.z);
    }
    const std::vector<double> table = harmonics.table(loudspeakers);
    std::vector<float> gains(table.size());
    for (size_t i = 0; i < gains.size(); ++i) {
        gains[i] = static_cast<float>(table[i] * terms[harmonics.order_of(i % harmonics.count())] /
                                      static_cast<double>(loudspeakers.size()));
    }
    return gains;
}

size_t playable_modes(const SphericalHarmonics& harmonics, std::span<const Vec3> loudspeakers) {
    const Matrix played = loudspeaker_modes(harmonics, loudspeakers);
    const Matrix gram = played * played.transpose();
    return std::lround(pseudo_inverse(gram, absent_mode * absent_mode).cwiseProduct(gram).sum());
}

BinauralDecoder design_binaural_decoder(const SphericalHarmonics& harmonics,
                                        const HeadFilters& head, uint32_t sample_rate) {
    const size_t before = head.taps() / 2;
    const size_t after = 3 * before;
    RealFft fft(RealFft::fast_size(2 * (before + after)));
    const std::vector<GridPoint> grid = sphere_grid(24);
    std::array<std::vector<Spectrum>, 2> ears;
    for (const GridPoint& point : grid) {
        auto spectra = head.spectra(point.direction, fft);
        for (size_t ear = 0; ear < 2; ++ear) ears[ear].push_back(std::move(spectra[ear]));
    }
    // An order holds a head's field up to about 620 Hz times itself. Phase is kept to 1 kHz at
    // least, for the interaural delay, and is of no use to hearing above 3 kHz.
    const double cutoff_hz = std::clamp(620.0 * harmonics.order(), 1000.0, 3000.0);
    const auto cutoff_bin =
        static_cast<size_t>(cutoff_hz * static_cast<double>(fft.size()) / sample_rate);
    const EarFit fit(harmonics, grid);
    for (std::vector<Spectrum>& ear : ears) ear = fit.fit(ear, cutoff_bin);

    BinauralDecoder decoder{before + after, {}, 0};
    const Eigen::VectorXd factors = normalisation(harmonics);
    const std::vector<double> ahead = harmonics.table(std::array{Vec3{1, 0, 0}});
    std::vector<float> frontal(2 * decoder.frames);
    for (int c = 0; c < factors.size(); ++c) {
        for (const auto& ear : ears) append_filter(ear[c], fft, before, after, decoder.filters);
        const std::span pair = std::span(decoder.filters).last(frontal.size());
        for (size_t i = 0; i < pair.size(); ++i) {
            pair[i] *= static_cast<float>(factors[c]);
            frontal[i] += static_cast<float>(ahead[c]) * pair[i];
        }
    }
    decoder.latency_frames = peak_frame(frontal);
    return decoder;
}

}  // namespace pinna::rendering
