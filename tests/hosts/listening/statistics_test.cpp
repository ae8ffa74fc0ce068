#include "analysis/statistics.hpp"

#include <doctest/doctest.h>

#include <numbers>

#include "listening/design/digest.hpp"
#include "listening/procedures/rules/staircase_rule.hpp"

namespace pinna::listening {
namespace {

using doctest::Approx;

TEST_CASE("the binomial test is the sum of a row of Pascal's triangle") {
    std::vector<double> chances{1};
    for (int trials = 1; trials <= 200; ++trials) {
        chances.push_back(0);
        for (int k = trials; k >= 0; --k)
            chances[k] = (chances[k] + (k > 0 ? chances[k - 1] : 0)) / 2;
        double tail = 0;
        for (int hits = trials; hits >= 0; --hits) {
            tail += chances[hits];
            REQUIRE(analysis::p_at_least(hits, trials) / tail == Approx(1).epsilon(1e-11));
        }
    }
}

TEST_CASE("intervals use the quantiles in tables of Student's t") {
    for (const auto& [freedom, t] :
         {std::pair{1, 12.706}, {2, 4.303}, {9, 2.262}, {30, 2.042}, {120, 1.980}}) {
        std::vector<double> values(freedom + 1);
        values[0] = freedom + 1;  // a mean of 1 with a standard error of 1
        CHECK(std::abs(analysis::summarise(values).interval.high - 1 - t) < 5e-4);
    }
    CHECK(std::isnan(analysis::summarise({3}).interval.low));
    CHECK(std::isnan(analysis::summarise({}).mean));
}

/// The level at which a listener with Gaussian noise of deviation 1 is right that often.
double level_for(double proportion, double guess) {
    double level = -5;
    while (guess + (1 - guess) * std::erfc(-level / std::numbers::sqrt2) / 2 < proportion)
        level += 1e-4;
    return level;
}

TEST_CASE("a staircase settles where Levitt's formula says, from above and from below") {
    struct Kind {
        int alternatives, down;
        double proportion;
    };
    Random random("staircases");
    for (const Kind kind : {Kind{3, 2, 0.7071}, {3, 3, 0.7937}, {2, 3, 0.7937}}) {
        for (const double easier : {1, -1}) {
            const StaircaseRule rule{
                "", -20 * easier, 6 * easier,        -20, 20, false, {2, 1, 0.5},
                0,  kind.down,    kind.alternatives, 14,  8,  1000};
            const double guess = 1.0 / kind.alternatives;
            std::vector<double> thresholds;
            while (thresholds.size() < 1000) {
                Staircase track(rule);
                while (!track.finished()) {
                    track.answer(easier * track.value() > random.normal() ||
                                 random.uniform() < guess);
                }
                thresholds.push_back(easier * *track.threshold());
            }
            const double bias =
                analysis::summarise(thresholds).mean - level_for(kind.proportion, guess);
            MESSAGE("bias in last steps: ", bias / 0.5);
            CHECK(std::abs(bias) < 0.25);  // half of the last step
        }
    }
}

TEST_CASE("a track that never turns has no threshold, and stays within its limits") {
    const StaircaseRule rule{"", 0, 8, 2, 16, false, {4}, 0, 2, 3, 4, 2, 20};
    for (const bool right : {true, false}) {
        Staircase track(rule);
        while (!track.finished()) track.answer(right);
        CHECK(track.trials() == 20);
        CHECK(track.value() == (right ? 2 : 16));
        CHECK(track.held() > 0);
        CHECK(!track.threshold());
    }
}

}  // namespace
}  // namespace pinna::listening
