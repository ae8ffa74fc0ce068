#include <fmt/core.h>

#include "listening/procedures/staircase.hpp"
#include "listening/statistics/statistics.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

/// A summary of levels, as values.
Summary as_values(Summary summary, const StaircaseRule& rule) {
    for (double* level : {&summary.mean, &summary.interval.low, &summary.interval.high,
                          &summary.lower_quartile, &summary.median, &summary.upper_quartile}) {
        *level = rule.value_of(*level);
    }
    if (summary.interval.low > summary.interval.high)
        std::swap(summary.interval.low, summary.interval.high);
    if (summary.lower_quartile > summary.upper_quartile)
        std::swap(summary.lower_quartile, summary.upper_quartile);
    return summary;
}

std::vector<Point> history_of(const AnswerFile& file, const StaircaseTrack& staircase) {
    std::vector<Point> points;
    for (const Response& response : responses_of({&file, 1})) {
        if (staircase.holds(response.record->trial)) {
            points.push_back({points.size() + 1.0, *response.record->trial.value});
        }
    }
    return points;
}

}  // namespace

void report_staircase(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    const StaircaseRule& rule = staircase_rule_of(experiment, panel[0].records);
    report.facts.insert(report.facts.end(),
                        {{"trials", "Trials", std::ssize(responses_of(panel))},
                         {"vary", "Varied", rule.vary},
                         {"standard", "Standard", rule.standard},
                         {"proportion_correct", "Right at the threshold", rule.target(), 3}});
    analysis::Section tracks{
        "tracks", "Tracks",
        fmt::format("A threshold is the {}mean of the last {} of {} reversals.",
                    rule.logarithmic ? "geometric " : "", rule.averaged, rule.reversals)};
    using Key = std::pair<std::string, std::string>;
    std::map<Key, Observations> thresholds;
    std::map<Key, std::vector<Series>> histories;
    int unsettled = 0;
    int held = 0;
    for (const AnswerFile& file : panel) {
        for (const StaircaseTrack& staircase : staircases_after(experiment, file.records)) {
            const Staircase& track = staircase.track;
            const Key key(staircase.condition, staircase.scene);
            if (track.threshold()) thresholds[key].add(file, rule.level_of(*track.threshold()));
            unsettled += track.threshold() ? 0 : 1;
            held += track.held() > 0 ? 1 : 0;
            tracks.rows.push_back({{"subject", "subject", file.subject()},
                                   {"condition", "condition", staircase.condition},
                                   {"scene", "scene", staircase.scene},
                                   {"repetition", "repetition", staircase.repetition},
                                   {"trials", "trials", track.trials()},
                                   {"reversals", "reversals", std::ssize(track.reversals())},
                                   {"held_at_limit", "held at a limit", track.held()},
                                   {"threshold", "threshold", track.threshold().value_or(NAN)}});
            const bool is_named = staircase.repetition == 1 && panel.size() <= 8;
            histories[key].push_back({is_named ? file.subject() : "", history_of(file, staircase),
                                      Mark::line_and_points,
                                      static_cast<int>(&file - panel.data())});
        }
    }
    if (unsettled > 0) {
        report.notes.push_back(
            fmt::format("Tracks that lack reversals, and so have no threshold: {}.", unsettled));
    }
    if (held > 0) {
        report.notes.push_back(
            fmt::format("Tracks that a limit held back, which can bias a threshold: {}.", held));
    }

    const Axis values{.label = rule.vary,
                      .logarithmic = rule.logarithmic && rule.minimum > 0 &&
                                     (!rule.of_distance || rule.standard == 0)};
    analysis::Section means{"thresholds", "Thresholds", Observations::explanation};
    if (rule.logarithmic) {
        means.text +=
            rule.of_distance
                ? " All is worked out on the logarithms of the distance from the standard."
                : " All is worked out on the logarithms.";
    }
    Plot plot{"Thresholds, with their 95% intervals", axis_of(experiment.conditions), values, {}};
    for (const std::string& scene : experiment.scenes) {
        Series series{scene, {}, Mark::points};
        for (const std::string& condition : experiment.conditions) {
            const Summary summary = as_values(thresholds[{condition, scene}].summary(), rule);
            means.rows.push_back(with_summary(
                {{"condition", "condition", condition}, {"scene", "scene", scene}}, summary, -1));
            series.points.push_back(
                point_of(beside(series.points.size(), plot.series.size(), experiment.scenes.size()),
                         summary));
            tracks.plots.push_back({fmt::format("{}, {}", condition, scene),
                                    {.label = "Trial", .min = 0},
                                    values,
                                    histories[{condition, scene}]});
        }
        plot.series.push_back(series);
    }
    means.plots = {plot};
    report.sections.insert(report.sections.end(), {means, tracks});
}

}  // namespace pinna::listening
