#pragma once

#include "listening/statistics/statistics.hpp"

namespace pinna::listening {

/// One measure, such as a rating or a threshold, by condition, scene and subject.
class Scores {
public:
    /// `measure` names it in the tables of tests.
    Scores(std::string measure, std::vector<std::string> conditions)
        : measure_(std::move(measure)), conditions_(std::move(conditions)) {}

    /// A value that is NaN, or of another condition, is left out. An empty scene stands for all.
    void add(const AnswerFile& subject, const std::string& condition, const std::string& scene,
             double value);

    /// Of one scene, or of all if it is empty.
    Observations of(const std::string& condition, const std::string& scene = {}) const;

    /// A box for each condition, with the values themselves and their mean.
    analysis::Plot box_plot(std::string title, analysis::Axis scale) const;

    /// Adds the tests between the conditions, anchors apart, to the report's tables of tests. With
    /// one condition, the scenes are compared instead. `screened` is missing where nobody can be.
    void add_tests(analysis::Report& report, analysis::Cell screened = {}) const;

private:
    struct Score {
        const AnswerFile* subject;
        std::string condition, scene;
        double value;
    };

    std::string measure_;
    std::vector<std::string> conditions_;
    std::vector<Score> scores_;
};

}  // namespace pinna::listening
