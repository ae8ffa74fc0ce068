#pragma once

#include <map>

#include "listening/procedures/procedure.hpp"

namespace pinna::listening {

/// How good each condition seems to the simulated listener.
class SimulatedScores {
public:
    /// Reads `scores` and `deviation` from the `simulation` of `root`. Without them, the scores
    /// fall from `best` in the order of the conditions.
    SimulatedScores(const JsonView& root, const std::vector<std::string>& conditions, double worst,
                    double best, double deviation);

    /// One for each stimulus.
    std::vector<double> draw(const Trial& trial, Random& random) const;

private:
    std::map<std::string, double> scores_;
    double deviation_;
};

/// A number in the `simulation` of `root`: one for all conditions, or an object by their names.
std::map<std::string, double> simulated_by_condition(const JsonView& root, std::string_view key,
                                                     const std::vector<std::string>& conditions,
                                                     double otherwise, double minimum,
                                                     double maximum);

/// Makes the draws of `SimulatedScores::draw`. They come first in every simulated answer, so that a
/// seed gives the same answers in every version.
void skip_scores(const Trial& trial, Random& random);

}  // namespace pinna::listening
