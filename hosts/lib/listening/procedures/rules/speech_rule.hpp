#pragma once

#include <optional>
#include <string>
#include <vector>

namespace pinna::listening {

/// After each sentence the value changes by f (target - score) / slope, where f is 1.5 at first,
/// and is divided by 1.41 at each reversal until it reaches its floor.
struct SpeechRule {
    std::string vary;  ///< in decibels; higher is easier
    double start = 0, minimum = -40, maximum = 20;
    int sentences = 20;
    double target = 0.5;
    double slope = 0.15;            ///< of the score, for each decibel, as it is expected
    bool scores_sentences = false;  ///< all words must be right; otherwise each counts

    /// From 0 to 1.
    double score_of(const std::vector<bool>& words_right) const;
};

class SentenceTrack {
public:
    explicit SentenceTrack(const SpeechRule& rule) : rule_(&rule), value_(rule.start) {}

    /// Of the next sentence.
    double value() const { return value_; }
    void answer(double score);
    bool finished() const { return trials() >= rule_->sentences; }

    int trials() const { return static_cast<int>(scores_.size()); }
    /// The values at which it turned.
    const std::vector<double>& reversals() const { return reversals_; }
    /// How often a limit held it back.
    int held() const { return held_; }
    /// The speech reception threshold: where the logistic function that makes the scores most
    /// likely reaches the target. The way down to the first reversal is left out. Nothing until it
    /// has finished, if it never turned, or if that lies beyond the limits.
    std::optional<double> threshold() const;

private:
    struct Scored {
        double value, score;
    };

    const SpeechRule* rule_;
    double value_;
    int heading_ = 0;
    int held_ = 0;
    std::vector<Scored> scores_;
    std::vector<double> reversals_;
    std::size_t first_fitted_ = 0;
};

}  // namespace pinna::listening
