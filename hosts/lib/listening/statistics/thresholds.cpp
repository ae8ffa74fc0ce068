#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "listening/procedures/speech.hpp"
#include "listening/procedures/staircase.hpp"
#include "listening/statistics/scores.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

/// The scale on which thresholds are averaged and tested.
struct Levels {
    std::function<double(double)> of_value = std::identity(), to_value = std::identity();

    Summary as_values(Summary summary) const {
        for (double* level : {&summary.mean, &summary.interval.low, &summary.interval.high,
                              &summary.lower_quartile, &summary.median, &summary.upper_quartile}) {
            *level = to_value(*level);
        }
        if (summary.interval.low > summary.interval.high)
            std::swap(summary.interval.low, summary.interval.high);
        if (summary.lower_quartile > summary.upper_quartile)
            std::swap(summary.lower_quartile, summary.upper_quartile);
        return summary;
    }
};

/// The tables and plots of an adaptive procedure's tracks.
class TrackReport {
public:
    TrackReport(const Experiment& experiment, const std::string& measure, Axis values,
                Levels levels)
        : experiment_(&experiment),
          values_(std::move(values)),
          levels_(std::move(levels)),
          thresholds_(measure, experiment.conditions) {}

    /// `finished` has a StaircaseTrack's members. `answer` replays a record on `fresh`, a new track
    /// of the same kind, to find where it turned.
    void add(const AnswerFile& file, const auto& finished, auto fresh, const auto& answer) {
        const auto& track = finished.track;
        const double threshold = track.threshold().value_or(NAN);
        thresholds_.add(file, finished.condition, finished.scene, levels_.of_value(threshold));
        unsettled_ += std::isnan(threshold) ? 1 : 0;
        held_ += track.held() > 0 ? 1 : 0;
        rows_.push_back({{"subject", "subject", file.subject()},
                         {"condition", "condition", finished.condition},
                         {"scene", "scene", finished.scene},
                         {"repetition", "repetition", finished.repetition},
                         {"trials", "trials", track.trials()},
                         {"reversals", "reversals", std::ssize(track.reversals())},
                         {"held_at_limit", "held at a limit", track.held()},
                         {"threshold", "threshold", threshold}});
        Series line{file.subject(), {}, Mark::line};
        if (experiment_->repetitions > 1)
            line.name += fmt::format(", track {}", finished.repetition);
        Series turns{"", {}, Mark::points};
        for (const Response& response : responses_of({&file, 1})) {
            if (!finished.holds(response.record->trial)) continue;
            line.points.push_back(
                {static_cast<double>(line.points.size() + 1), *response.record->trial.value});
            answer(fresh, *response.record);
            if (fresh.reversals().size() > turns.points.size())
                turns.points.push_back(line.points.back());
        }
        draw(fmt::format("{}, {}", finished.condition, finished.scene), std::move(line),
             std::move(turns));
    }

    void add_to(Report& report, const std::string& of_means, const std::string& of_tracks) const {
        note_count(report, "Tracks that lack reversals, and so have no threshold", unsettled_);
        note_count(report, "Tracks that a limit held back, which can bias a threshold", held_);
        const std::vector<std::string>& scenes = experiment_->scenes;
        analysis::Section means{"thresholds", "Thresholds", Observations::explanation + of_means};
        Plot plot{
            "Thresholds, with their 95% intervals", axis_of(experiment_->conditions), values_, {}};
        for (const std::string& scene : scenes) {
            Series series{scene, {}, Mark::points};
            for (const std::string& condition : experiment_->conditions) {
                const Summary summary =
                    levels_.as_values(thresholds_.of(condition, scene).summary());
                means.rows.push_back(
                    with_summary({{"condition", "condition", condition}, {"scene", "scene", scene}},
                                 summary, -1));
                series.points.push_back(point_of(
                    beside(series.points.size(), plot.series.size(), scenes.size()), summary));
            }
            plot.series.push_back(series);
        }
        means.plots = {plot};
        report.sections.push_back(means);
        thresholds_.add_tests(report);
        report.sections.push_back(
            {"tracks", "Tracks", of_tracks + " Dots mark the reversals.", rows_, plots_});
    }

private:
    /// In the last plot of that title, or in a new one if that has used up the colours.
    void draw(const std::string& title, Series line, Series turns) {
        constexpr std::size_t colours = 8;
        const auto last = std::find_if(plots_.rbegin(), plots_.rend(),
                                       [&](const Plot& plot) { return plot.title == title; });
        const bool has_room = last != plots_.rend() && last->series.size() < 2 * colours;
        Plot& plot =
            has_room ? *last
                     : plots_.emplace_back(Plot{title, {.label = "Trial", .min = 0}, values_, {}});
        line.colour = turns.colour = static_cast<int>(plot.series.size() / 2);
        plot.series.insert(plot.series.end(), {std::move(line), std::move(turns)});
    }

    const Experiment* experiment_;
    Axis values_;
    Levels levels_;
    Scores thresholds_;
    std::vector<Row> rows_;
    std::vector<Plot> plots_;
    int unsettled_ = 0;
    int held_ = 0;
};

}  // namespace

void report_staircase(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    const StaircaseRule& rule = staircase_rule_of(experiment, panel[0].records);
    report.facts.insert(report.facts.end(),
                        {{"trials", "Trials", std::ssize(responses_of(panel))},
                         {"vary", "Varied", rule.vary},
                         {"standard", "Standard", rule.standard},
                         {"proportion_correct", "Right at the threshold", rule.target(), 3}});
    const Axis values{.label = rule.vary,
                      .logarithmic = rule.logarithmic && rule.minimum > 0 &&
                                     (!rule.of_distance || rule.standard == 0)};
    TrackReport tracks(experiment, rule.logarithmic ? "log threshold" : "threshold", values,
                       {[&](double value) { return rule.level_of(value); },
                        [&](double level) { return rule.value_of(level); }});
    for (const AnswerFile& file : panel) {
        for (const StaircaseTrack& one : staircases_after(experiment, file.records)) {
            tracks.add(file, one, Staircase(staircase_rule_of(experiment, file.records)),
                       [](Staircase& track, const TrialRecord& record) {
                           track.answer(record.is_right());
                       });
        }
    }
    const auto is_of_distance = [&](const AnswerFile& file) {
        return staircase_rule_of(experiment, file.records).of_distance;
    };
    if (rule.standard != 0 && std::ranges::any_of(panel, is_of_distance)) {
        note_count(report,
                   "Subjects who began in an earlier version, whose factors scaled the value and "
                   "not its distance from the standard",
                   std::ssize(panel) - std::ranges::count_if(panel, is_of_distance));
    }
    const char* logarithms =
        rule.of_distance ? " All is worked out on the logarithms of the distance from the standard."
                         : " All is worked out on the logarithms.";
    tracks.add_to(report, rule.logarithmic ? logarithms : "",
                  fmt::format("A threshold is the {}mean of the last {} of {} reversals.",
                              rule.logarithmic ? "geometric " : "", rule.averaged, rule.reversals));
}

void report_speech(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    const SpeechRule& rule = speech_rule_of(experiment);
    report.facts.insert(report.facts.end(),
                        {{"trials", "Trials", std::ssize(responses_of(panel))},
                         {"vary", "Varied", rule.vary},
                         {"proportion_correct", "Right at the threshold", rule.target, 3}});
    TrackReport tracks(experiment, "threshold", {.label = rule.vary}, {});
    for (const AnswerFile& file : panel) {
        for (const SpeechTrack& one : speech_tracks_after(experiment, file.records)) {
            tracks.add(file, one, SentenceTrack(rule),
                       [&](SentenceTrack& track, const TrialRecord& record) {
                           track.answer(rule.score_of(record.answer.words_right));
                       });
        }
    }
    tracks.add_to(report, "",
                  "A threshold is where a logistic function, fitted to the track from its first "
                  "reversal on, reaches the target.");
}

}  // namespace pinna::listening
