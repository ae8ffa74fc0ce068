#include <fmt/core.h>

#include <algorithm>

#include "listening/procedures/constant_stimuli.hpp"
#include "listening/statistics/fits.hpp"
#include "listening/statistics/scores.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;
using AnswerCount = PsychometricFunction::Count;

/// One subject's answers to one condition and scene, and the function that fits them.
struct FittedAnswers {
    FittedAnswers(const AnswerFile& file, const std::string& condition, const std::string& scene)
        : design(constant_stimuli_of(file.experiment)) {
        std::map<double, AnswerCount> by_value;
        for (const Response& response : responses_of({&file, 1})) {
            const Trial& trial = response.record->trial;
            if (trial.scene != scene || trial.stimuli[0].condition != condition) continue;
            const double value =
                design.left_right ? *trial.value : std::abs(*trial.value - design.standard);
            AnswerCount& count = by_value.try_emplace(value, AnswerCount{value}).first->second;
            const bool is_hit = design.left_right ? response.record->answer.choice == "left"
                                                  : response.record->is_right();
            count.hits += is_hit ? 1 : 0;
            ++count.trials;
        }
        for (const auto& [value, count] : by_value) counts.push_back(count);
        if (counts.empty()) return;
        function = design.left_right ? PsychometricFunction::of_two_sides(counts)
                                     : PsychometricFunction::of_detection(counts, design.chance());
    }

    /// NaN unless the answers set a limit to it on both sides.
    double threshold() const {
        const Interval interval = function.threshold.interval;
        return std::isnan(interval.low + interval.high) ? NAN : function.threshold.value;
    }

    void draw(const std::string& name, Plot& plot) const {
        if (counts.empty()) return;
        const int colour = static_cast<int>(plot.series.size() / 2);
        Series points{name, {}, Mark::points, colour};
        Series curve{"", {}, Mark::line, colour};
        for (const AnswerCount& count : counts)
            points.points.push_back({count.value, count.hits / count.trials});
        for (int i = 0; i <= 100; ++i) {
            const double value = std::lerp(counts.front().value, counts.back().value, i / 100.0);
            curve.points.push_back({value, function(value)});
        }
        plot.series.insert(plot.series.end(), {points, curve});
    }

    const ConstantStimuli& design;
    std::vector<AnswerCount> counts;
    PsychometricFunction function;
};

}  // namespace

void report_constant_stimuli(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    const ConstantStimuli& design = constant_stimuli_of(experiment);
    report.facts.insert(report.facts.end(), {{"trials", "Trials", std::ssize(responses_of(panel))},
                                             {"vary", "Varied", design.vary},
                                             {"standard", "Standard", design.standard}});
    analysis::Section means{
        "thresholds", "Thresholds",
        std::string("A threshold is a distance from the standard. ") + Observations::explanation};
    analysis::Section fits{
        "fits", "Psychometric functions",
        fmt::format(
            "{}, by maximum likelihood with {:g}% of lapses. The intervals are from the profile "
            "likelihood.",
            design.left_right
                ? "A cumulative normal is fitted to the share of \"left\". The threshold is half "
                  "the distance between its quartiles, and the bias is where it is centred"
                : "A Weibull function is fitted to the share of right answers. The threshold is "
                  "halfway between chance and its top",
            100 * PsychometricFunction::lapse_rate)};
    analysis::Section values{"by_value", "By value"};
    values.brief = false;
    Scores thresholds("threshold", experiment.conditions);
    int unbounded = 0;
    for (const std::string& condition : experiment.conditions) {
        for (const std::string& scene : experiment.scenes) {
            for (const AnswerFile& file : panel) {
                const FittedAnswers fitted(file, condition, scene);
                const PsychometricFunction& function = fitted.function;
                thresholds.add(file, condition, scene, fitted.threshold());
                unbounded += std::isnan(fitted.threshold()) ? 1 : 0;
                const Row names{{"subject", "subject", file.subject()},
                                {"condition", "condition", condition},
                                {"scene", "scene", scene}};
                Row& row = fits.rows.emplace_back(names);
                row.insert(row.end(),
                           {{"threshold", "threshold", fitted.threshold()},
                            {"ci_low", "95% from", function.threshold.interval.low},
                            {"ci_high", "to", function.threshold.interval.high},
                            design.left_right
                                ? LabelledValue{"bias", "bias to the left", function.other}
                                : LabelledValue{"shape", "shape", std::exp(function.other)}});
                for (const auto& [value, hits, trials] : fitted.counts) {
                    Row& counted = values.rows.emplace_back(names);
                    const char* hit = design.left_right ? "left" : "correct";
                    counted.insert(counted.end(),
                                   {{"distance", "from the standard", value},
                                    {"trials", "trials", std::int64_t{std::llround(trials)}},
                                    {hit, hit, std::int64_t{std::llround(hits)}}});
                }
                constexpr std::ptrdiff_t subjects_in_a_plot = 8;
                if ((&file - panel.data()) % subjects_in_a_plot == 0) {
                    fits.plots.push_back(
                        {fmt::format("{}, {}", condition, scene),
                         {design.left_right ? "To the left of the standard"
                                            : "Distance from the standard"},
                         {design.left_right ? "Share of \"left\"" : "Share right", 0, 1, 0.25},
                         {}});
                }
                fitted.draw(file.subject(), fits.plots.back());
            }
            means.rows.push_back(
                with_summary({{"condition", "condition", condition}, {"scene", "scene", scene}},
                             thresholds.of(condition, scene).summary(), -1));
        }
    }
    note_count(report,
               "Fits with no threshold, since the values were too easy, too hard or too few to "
               "enclose one",
               unbounded);
    means.plots = {thresholds.box_plot("Thresholds", {.label = design.vary, .min = 0})};
    report.sections.push_back(means);
    thresholds.add_tests(report);
    report.sections.insert(report.sections.end(), {fits, values});
}

}  // namespace pinna::listening
