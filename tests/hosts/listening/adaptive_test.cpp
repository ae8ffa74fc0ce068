// The bias of the adaptive rules, on listeners whose thresholds are known.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "listening/design/digest.hpp"
#include "listening/procedures/rules/speech_rule.hpp"
#include "listening/procedures/rules/staircase_rule.hpp"

namespace pinna::listening {
namespace {

TEST_CASE("factors find the same distance around any standard, on either side of it") {
    // Gaussian noise of 2 hides the difference, and otherwise it guesses among three. It is right
    // 70.71% of the time where |noise| < distance in 56.07% of the trials: at 0.7744 deviations.
    const double expected = 2 * 0.7744;
    for (const auto& [standard, side] : {std::pair{0.0, 1.0}, {60, 1}, {60, -1}, {-30, -1}}) {
        const auto [minimum, maximum] = std::minmax({standard + side * 0.05, standard + side * 25});
        const StaircaseRule rule{"",
                                 standard,
                                 standard + side * 16,
                                 minimum,
                                 maximum,
                                 true,
                                 {std::log(2), std::log(1.41), std::log(1.19)},
                                 0,
                                 2,
                                 3,
                                 14,
                                 8,
                                 1000,
                                 true};
        Random random("factors");
        double sum = 0;
        for (int i = 0; i < 500; ++i) {
            Staircase track(rule);
            while (!track.finished()) {
                const double distance = side * (track.value() - rule.standard);
                track.answer(std::abs(2 * random.normal()) < distance ||
                             random.uniform() < 1.0 / 3);
            }
            sum += std::log(side * (*track.threshold() - rule.standard));
        }
        const double bias = (sum / 500 - std::log(expected)) / std::log(1.19);
        MESSAGE("bias in last steps: ", bias);
        CHECK(std::abs(bias) < 0.5);
    }
}

TEST_CASE("a track of sentences finds the speech reception threshold, whatever the true slope") {
    struct Kind {
        int words, choices;  ///< no choices: an open set, with no guessing
        bool scores_sentences;
        double target;
    };
    Random random("sentences");
    for (const Kind kind :
         {Kind{5, 0, false, 0.5}, {5, 10, false, 0.5}, {5, 10, false, 0.8}, {3, 10, true, 0.5}}) {
        for (const double deviation_db : {2.0, 4.0}) {
            // A word is heard if the ratio is above -8 dB plus Gaussian noise, and else guessed.
            const double guess = kind.choices > 0 ? 1.0 / kind.choices : 0;
            const auto chance_of_word = [&](double ratio_db) {
                return std::lerp(
                    guess, 1.0,
                    std::erfc(-(ratio_db + 8) / deviation_db / std::numbers::sqrt2) / 2);
            };
            double truth = -30;
            while (std::pow(chance_of_word(truth), kind.scores_sentences ? kind.words : 1) <
                   kind.target)
                truth += 0.001;

            const SpeechRule rule{"", 0, -40, 20, 20, kind.target, 0.15, kind.scores_sentences};
            double sum = 0, squares = 0;
            constexpr int tracks = 500;
            for (int i = 0; i < tracks; ++i) {
                SentenceTrack track(rule);
                while (!track.finished()) {
                    std::vector<bool> right;
                    while (std::ssize(right) < kind.words)
                        right.push_back(random.uniform() < chance_of_word(track.value()));
                    track.answer(rule.score_of(right));
                }
                const double error = track.threshold().value() - truth;
                sum += error;
                squares += error * error;
            }
            const double bias = sum / tracks;
            MESSAGE(fmt::format(
                "{} words of {}, target {}, noise {} dB: bias {:.2f} dB, deviation {:.2f} dB",
                kind.words, kind.choices, kind.target, deviation_db, bias,
                std::sqrt(squares / tracks - bias * bias)));
            CHECK(std::abs(bias) < 0.25);
        }
    }
}

TEST_CASE("a track of sentences that never turns has no threshold") {
    const SpeechRule rule{"", 0, -20, 10, 8};
    for (const double score : {0, 1}) {
        SentenceTrack track(rule);
        track.answer(score);
        CHECK(track.value() == (score == 0 ? 5 : -5));
        while (!track.finished()) track.answer(score);
        CHECK(track.value() == (score == 0 ? 10 : -20));
        CHECK(track.held() > 0);
        CHECK(!track.threshold());
    }
}

}  // namespace
}  // namespace pinna::listening
