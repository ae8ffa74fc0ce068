#pragma once

#include <optional>
#include <string>
#include <vector>

namespace pinna::listening {

/// Levitt's transformed up-down rule: `down` right answers in a row move the value towards the
/// standard, and one wrong answer moves it away.
struct StaircaseRule {
    std::string vary;
    double standard = 0, start = 0, minimum = 0, maximum = 0;
    bool logarithmic = false;
    std::vector<double> steps;  ///< as levels; the next after each reversal, and the last stays
    double resolution = 0;      ///< what values are rounded to, unless 0
    int down = 2;
    int alternatives = 3;
    int reversals = 10;
    int averaged = 6;
    int max_trials = 100;
    bool of_distance = false;  ///< the logarithm is of the distance from the standard

    /// A value on the scale of the steps, and back.
    double level_of(double value) const;
    double value_of(double level) const;
    /// 1 if higher levels are easier to tell from the standard, or else -1.
    int easier() const { return of_distance || start > standard ? 1 : -1; }
    /// The share of right answers at which a track settles.
    double target() const;
    /// Within the limits and at the resolution.
    double presentable(double value) const;
};

/// One run of a staircase.
class Staircase {
public:
    explicit Staircase(const StaircaseRule& rule);

    /// Of the next trial.
    double value() const;
    void answer(bool right);
    bool finished() const;

    int trials() const { return trials_; }
    /// The values at which it turned.
    const std::vector<double>& reversals() const { return reversals_; }
    /// How often a limit held it back.
    int held() const { return held_; }
    /// The mean level of the last reversals, as a value; nothing until it has made them all.
    std::optional<double> threshold() const;

private:
    const StaircaseRule* rule_;
    double level_;
    int trials_ = 0;
    int rights_ = 0;
    int heading_ = 0;
    int held_ = 0;
    std::vector<double> reversals_;
};

}  // namespace pinna::listening
