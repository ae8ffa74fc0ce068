// Onsets give a first guess. The peak of the correlation between two neighbours then says how much
// later one is than the other, and all those lags are reconciled by least squares.
#include "hrtf/alignment.hpp"

#include <numeric>

#include "hrtf/interaural.hpp"
#include "hrtf/spectrum.hpp"

namespace pinna::hrtf {
namespace {

constexpr double longest_stray_s = 0.0005;
/// Of the part of a response that is compared, around its expected onset, and of the lags tried.
constexpr double compared_before_s = 0.0007, compared_after_s = 0.0016, longest_lag_s = 0.00035;
/// What the first guess weighs, beside a neighbour that is just the same.
constexpr double guess_weight = 0.002;

/// A response's slopes over 80 microseconds. They stress the treble that a blend would lose, but
/// not what lies near 20 kHz, whose correlation has peaks a few frames apart.
struct Excerpt {
    std::vector<float> slopes;
    double offset_frames = 0;  ///< of the expected onset from the whole frame that it was cut at
};

Excerpt excerpt_of(std::span<const float> response, double onset_frames, double sample_rate) {
    const auto at = [&](std::int64_t i) {
        return i >= 0 && i < std::ssize(response) ? response[i] : 0;
    };
    const std::int64_t whole = std::llround(onset_frames);
    const std::int64_t half = std::max<std::int64_t>(std::llround(sample_rate / 24000), 1);
    Excerpt excerpt{{}, onset_frames - static_cast<double>(whole)};
    for (std::int64_t i = whole - std::llround(compared_before_s * sample_rate);
         i <= whole + std::llround(compared_after_s * sample_rate); ++i) {
        float slope = 0;
        for (std::int64_t k = 0; k < half; ++k) slope += at(i + k) - at(i - 1 - k);
        excerpt.slopes.push_back(slope);
    }
    const double norm = std::sqrt(energy(excerpt.slopes)) + 1e-30;
    for (float& slope : excerpt.slopes) slope = static_cast<float>(slope / norm);
    return excerpt;
}

struct NeighbourLag {
    std::size_t point;
    double frames;  ///< by which the neighbour is later, beyond what was expected
    double weight;
};

NeighbourLag lag_between(const Excerpt& own, const Excerpt& other, std::size_t point,
                         double sample_rate) {
    const auto reach = static_cast<std::ptrdiff_t>(std::ceil(longest_lag_s * sample_rate)) + 1;
    std::vector<double> heights;
    for (std::ptrdiff_t lag = -reach; lag <= reach; ++lag) {
        const float* const a = own.slopes.data() + std::max<std::ptrdiff_t>(-lag, 0);
        const float* const b = other.slopes.data() + std::max<std::ptrdiff_t>(lag, 0);
        heights.push_back(
            std::transform_reduce(a, a + std::ssize(own.slopes) - std::abs(lag), b, 0.0F));
    }
    NeighbourLag best{point, 0, 0};
    for (std::size_t i = 1; i + 1 < heights.size(); ++i) {
        const double before = heights[i - 1], top = heights[i], after = heights[i + 1];
        if (top <= 0 || top <= before || top < after) continue;
        // A cosine through the three.
        const double step = std::acos(std::max((before + after) / (2 * top), -0.9));
        const double beyond =
            std::atan((after - before) / (2 * top * std::sin(step) + 1e-30)) / (step + 1e-30);
        const double weight = std::pow(std::min(top / std::cos(step * beyond), 1.0), 4);
        if (weight <= best.weight) continue;
        best.weight = weight;
        best.frames = static_cast<double>(i) - static_cast<double>(reach) + beyond +
                      own.offset_frames - other.offset_frames;
    }
    return best;
}

/// What to add to one ear's guesses, by Gauss and Seidel's iteration.
std::vector<double> corrections_of(const std::vector<Excerpt>& excerpts, const Shell& shell,
                                   const SphereMesh& mesh, double sample_rate) {
    std::vector<std::vector<NeighbourLag>> lags(excerpts.size());
    for (const Shell::Member& member : shell.members) {
        for (const std::size_t other : mesh.neighbours(member.point)) {
            if (other < member.point || excerpts[other].slopes.empty()) continue;
            const NeighbourLag lag =
                lag_between(excerpts[member.point], excerpts[other], other, sample_rate);
            lags[member.point].push_back(lag);
            lags[other].push_back({member.point, -lag.frames, lag.weight});
        }
    }
    std::vector<double> corrections(excerpts.size());
    for (int round = 0; round < 200; ++round) {
        for (std::size_t point = 0; point < lags.size(); ++point) {
            double sum = 0;
            double weights = guess_weight;
            for (const NeighbourLag& lag : lags[point]) {
                sum += lag.weight * (corrections[lag.point] - lag.frames);
                weights += lag.weight;
            }
            corrections[point] = sum / weights;
        }
    }
    return corrections;
}

}  // namespace

Arrivals find_arrivals(const Measurements& responses, const Shell& shell, const SphereMesh& mesh,
                       std::span<const float> expected_frames) {
    const std::size_t count = shell.members.size();
    const double rate = responses.sample_rate;
    std::vector<double> guesses;  // of what both ears share
    for (std::size_t m = 0; m < count; ++m) {
        const std::size_t louder =
            energy(responses.response(m, 1)) > energy(responses.response(m, 0)) ? 1 : 0;
        guesses.push_back(static_cast<double>(onset(responses.response(m, louder), 0.25F)) -
                          expected_frames[2 * shell.members[m].point + louder]);
    }
    std::vector<double> sorted = guesses;
    std::ranges::sort(sorted);
    Arrivals arrivals{sorted[count / 2], std::vector<double>(expected_frames.size())};
    std::vector<double>& strays = arrivals.stray_frames;

    for (std::size_t ear = 0; ear < 2; ++ear) {
        std::vector<Excerpt> excerpts(mesh.points().size());
        for (std::size_t m = 0; m < count; ++m) {
            const std::size_t point = shell.members[m].point;
            excerpts[point] = excerpt_of(responses.response(m, ear),
                                         guesses[m] + expected_frames[2 * point + ear], rate);
        }
        const std::vector<double> corrections = corrections_of(excerpts, shell, mesh, rate);
        for (std::size_t m = 0; m < count; ++m) {
            const std::size_t point = shell.members[m].point;
            strays[2 * point + ear] =
                std::clamp(guesses[m] + corrections[point] - arrivals.typical_frames,
                           -longest_stray_s * rate, longest_stray_s * rate);
        }
        for (const Shell::Gap& gap : shell.gaps) {
            for (const PointWeight& share : gap.shares) {
                strays[2 * gap.point + ear] +=
                    share.weight * strays[std::size_t{2} * share.point + ear];
            }
        }
    }
    return arrivals;
}

}  // namespace pinna::hrtf
