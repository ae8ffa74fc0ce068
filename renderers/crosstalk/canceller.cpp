#include "canceller.hpp"

#include "dsp/decibels.hpp"
#include "ear_paths.hpp"

namespace pinna::rendering {
namespace {

constexpr double before_s = 0.008;
constexpr double after_s = 0.016;
/// Dips in the responses that go further below their mean power are not filled in.
constexpr double deepest_dip = 0.1;

Canceller invert(const EarPaths& paths, const sdk::Setup& setup, size_t before, size_t after,
                 RealFft& fft) {
    const uint32_t sample_rate = setup.sample_rate;
    const auto& left = paths[0];
    const auto& right = paths[1];

    const auto direct_power = [&](size_t bin) {
        return (std::norm(left[0][bin]) + std::norm(right[1][bin])) / 2.0;
    };
    const size_t audible = std::min<size_t>(fft.bins(), 16000 * fft.size() / sample_rate);
    double mean_power = 0;
    for (size_t bin = 0; bin < audible; ++bin) {
        mean_power += direct_power(bin) / static_cast<double>(audible);
    }
    if (!(mean_power > 0)) throw std::runtime_error("the HRTF is silent towards the loudspeakers");
    // The gain s / (s^2 + b) of a singular value s is at most 1 / (2 sqrt(b)).
    const double relative_b = db_to_power(-setup.number("boost_db")) / 4;

    std::array<Spectrum, 4> inverse;
    for (size_t bin = 0; bin < fft.bins(); ++bin) {
        const double b = relative_b * (direct_power(bin) + deepest_dip * mean_power);
        using Column = std::array<std::complex<double>, 2>;
        const Column l{left[0][bin], left[1][bin]};
        const Column r{right[0][bin], right[1][bin]};
        const double ll = norm(l[0]) + norm(l[1]) + b;
        const double rr = norm(r[0]) + norm(r[1]) + b;
        const std::complex<double> lr = conj(l[0]) * r[0] + conj(l[1]) * r[1];
        const double determinant = ll * rr - norm(lr);
        for (size_t ear = 0; ear < 2; ++ear) {
            inverse[2 * ear].emplace_back((rr * conj(l[ear]) - lr * conj(r[ear])) / determinant);
            inverse[2 * ear + 1].emplace_back((ll * conj(r[ear]) - conj(lr * l[ear])) /
                                              determinant);
        }
    }
    Canceller canceller{before + after, {}};
    for (const Spectrum& spectrum : inverse) {
        append_filter(spectrum, fft, before, after, canceller.filters);
    }
    return canceller;
}

}  // namespace

std::vector<Canceller> design_cancellers(const HeadFilters& head, const sdk::Setup& setup,
                                         size_t yaws) {
    const auto before = static_cast<size_t>(before_s * setup.sample_rate);
    const auto after = static_cast<size_t>(after_s * setup.sample_rate);
    RealFft fft(RealFft::fast_size(4 * (before + after)));
    const EarPathSet paths(head, setup.open_responses(setup.text("hrtf")), setup.boolean("mirror"),
                           setup.number("span"), setup.sample_rate, fft);
    std::vector<Canceller> cancellers;
    for (size_t step = 0; step < yaws; ++step) {
        const double yaw = 360 * static_cast<double>(step) / static_cast<double>(yaws);
        cancellers.push_back(invert(paths.at(yaw), setup, before, after, fft));
    }
    return cancellers;
}

}  // namespace pinna::rendering
