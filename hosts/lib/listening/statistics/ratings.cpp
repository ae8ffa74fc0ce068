#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

#include "io/text.hpp"
#include "listening/procedures/rating.hpp"
#include "listening/statistics/scores.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

// The post-screening of ITU-R BS.1534-3 and BS.1116-3.
constexpr double high_score = 90;
constexpr int most_percent_of_items = 15;
constexpr int most_percent_of_subjects = 25;
constexpr double significance = 0.05;

std::optional<double> rating_of(const TrialRecord& record, const std::string& condition) {
    for (std::size_t i = 0; i < record.trial.stimuli.size(); ++i) {
        if (record.trial.stimuli[i].condition == condition && record.answer.ratings[i]) {
            return record.answer.ratings[i];
        }
    }
    return std::nullopt;
}

/// A subject's mean rating of a condition on each scene that they have rated.
std::map<std::string, double> means_by_scene(const AnswerFile& file, const std::string& condition) {
    std::map<std::string, Observations> samples;
    for (const Response& response : responses_of({&file, 1})) {
        if (const auto rating = rating_of(*response.record, condition))
            samples[response.record->trial.scene].add(file, *rating);
    }
    std::map<std::string, double> means;
    for (const auto& [scene, sample] : samples) means[scene] = sample.summary().mean;
    return means;
}

/// Those on which so many subjects rate the mid anchor highly that it says nothing about them.
std::set<std::string> scenes_with_a_weak_anchor(Panel panel) {
    std::map<std::string, std::pair<int, int>> high_and_all;
    for (const AnswerFile& file : panel) {
        for (const auto& [scene, mean] : means_by_scene(file, mid_anchor)) {
            high_and_all[scene].first += mean > high_score ? 1 : 0;
            ++high_and_all[scene].second;
        }
    }
    std::set<std::string> scenes;
    for (const auto& [scene, counts] : high_and_all) {
        if (100 * counts.first > most_percent_of_subjects * counts.second) scenes.insert(scene);
    }
    return scenes;
}

/// The grade of what is not the reference, less that of the hidden reference.
double difference_grade(const TrialRecord& record, const std::string& reference) {
    const double both = *record.answer.ratings[1] + *record.answer.ratings[2];
    return std::round(10 * (both - 2 * *rating_of(record, reference))) / 10;
}

using ScoreOf =
    std::function<std::optional<double>(const TrialRecord&, const std::string& condition)>;

/// Appends a row for each condition to `overall`, and one for each scene of it to `by_scene`.
void tabulate(const Scores& scores, const Row& start, const std::vector<std::string>& conditions,
              const std::vector<std::string>& scenes, int decimals, analysis::Section& overall,
              analysis::Section& by_scene) {
    for (const std::string& condition : conditions) {
        Row row = start;
        row.push_back({"condition", "condition", condition});
        overall.rows.push_back(with_summary(row, scores.of(condition).summary(), decimals));
        row.push_back({"scene", "scene", ""});
        for (const std::string& scene : scenes) {
            row.back().value = scene;
            by_scene.rows.push_back(
                with_summary(row, scores.of(condition, scene).summary(), decimals));
        }
    }
}

Plot plot_by_scene(const Scores& scores, const std::vector<std::string>& conditions,
                   const std::vector<std::string>& scenes, const Axis& scale) {
    Plot plot{"Means by scene", axis_of(conditions), scale, {}};
    for (const std::string& scene : scenes) {
        Series series{scene, {}, Mark::points};
        for (std::size_t i = 0; i < conditions.size(); ++i) {
            series.points.push_back(point_of(beside(i, plot.series.size(), scenes.size()),
                                             scores.of(conditions[i], scene).summary()));
        }
        plot.series.push_back(series);
    }
    return plot;
}

void add_scores(Panel panel, const std::vector<bool>& kept,
                const std::vector<std::string>& conditions, const ScoreOf& score_of,
                const Axis& scale, int decimals, Report& report) {
    const std::vector<std::string>& scenes = panel[0].experiment.scenes;
    const std::int64_t excluded = std::ranges::count(kept, false);
    report.facts.insert(report.facts.end(), {{"trials", "Trials", std::ssize(responses_of(panel))},
                                             {"excluded", "Excluded by post-screening", excluded}});
    if (excluded == std::ssize(kept)) {
        report.notes.emplace_back("No subject passed the post-screening, so there are no means.");
    }
    Scores screened(to_lower(scale.label), conditions);
    Scores unscreened = screened;
    for (const auto& [file, record] : responses_of(panel)) {
        for (const std::string& condition : conditions) {
            const double value = score_of(*record, condition).value_or(NAN);
            unscreened.add(*file, condition, record->trial.scene, value);
            if (kept[file - panel.data()])
                screened.add(*file, condition, record->trial.scene, value);
        }
    }
    analysis::Section overall{
        "conditions", "By condition",
        std::string("Of the subjects who passed the post-screening. ") + Observations::explanation};
    analysis::Section by_scene{"by_scene", scenes.size() > 1 ? "By scene" : ""};
    analysis::Section of_all{"conditions_unscreened",
                             excluded > 0 ? "By condition, without post-screening" : ""};
    analysis::Section of_all_by_scene{"by_scene_unscreened", ""};
    tabulate(screened, {}, conditions, scenes, decimals, overall, by_scene);
    tabulate(unscreened, {}, conditions, scenes, decimals, of_all, of_all_by_scene);
    overall.plots = {screened.box_plot("Over all scenes", scale)};
    of_all.plots = {unscreened.box_plot("Without post-screening", scale)};
    if (scenes.size() > 1)
        overall.plots.push_back(plot_by_scene(screened, conditions, scenes, scale));
    by_scene.brief = false;
    report.sections.insert(report.sections.end(), {overall, by_scene, of_all, of_all_by_scene});
    screened.add_tests(report, true);
    if (excluded > 0) unscreened.add_tests(report, false);
}

}  // namespace

void report_rating(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    report.facts.push_back({"trials", "Trials", std::ssize(responses_of(panel))});
    analysis::Section overall{"conditions", "By scale and condition", Observations::explanation};
    analysis::Section by_scene{"by_scene", experiment.scenes.size() > 1 ? "By scene" : ""};
    by_scene.brief = false;
    // An open reference need not be among those that are rated.
    std::vector<std::string> conditions = experiment.procedure->conditions();
    std::erase_if(conditions, [&](const std::string& condition) {
        return std::ranges::none_of(experiment.procedure->groups(), [&](const auto& group) {
            return std::ranges::count(group, condition) > 0;
        });
    });
    std::vector<Scores> all;
    for (const NamedScale& named : rating_scales_of(experiment)) {
        Scores& scores = all.emplace_back(named.name, conditions);
        for (const auto& [file, record] : responses_of(panel)) {
            for (std::size_t i = 0; i < record->answer.scale_ratings.size(); ++i) {
                const std::map<std::string, double>& ratings = record->answer.scale_ratings[i];
                if (ratings.empty()) continue;
                scores.add(*file, record->trial.stimuli[i].condition, record->trial.scene,
                           ratings.at(named.name));
            }
        }
        tabulate(scores, {{"scale", "scale", named.name}}, conditions, experiment.scenes, 2,
                 overall, by_scene);
        overall.plots.push_back(
            scores.box_plot(named.name, {"Rating", named.scale.minimum, named.scale.maximum}));
    }
    report.sections.insert(report.sections.end(), {overall, by_scene});
    for (const Scores& scores : all) scores.add_tests(report);
}

std::vector<bool> report_mushra(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    const std::set<std::string> weak = scenes_with_a_weak_anchor(panel);
    for (const std::string& scene : weak) {
        report.notes.push_back(
            fmt::format("Over 25% of the subjects rate the 7 kHz anchor above 90 on \"{}\", so it "
                        "excludes no one there.",
                        scene));
    }
    analysis::Section screening{
        "screening", "Post-screening",
        "A subject is excluded who rates the hidden reference below 90, or the 7 kHz anchor "
        "above 90, on more than 15% of the scenes. Repetitions are averaged first."};
    std::vector<bool> kept;
    for (const AnswerFile& file : panel) {
        const auto references = means_by_scene(file, experiment.conditions[0]);
        auto anchors = means_by_scene(file, mid_anchor);
        std::erase_if(anchors, [&](const auto& entry) { return weak.contains(entry.first); });
        const auto low = std::ranges::count_if(
            references, [](const auto& entry) { return entry.second < high_score; });
        const auto high = std::ranges::count_if(
            anchors, [](const auto& entry) { return entry.second > high_score; });
        kept.push_back(100 * low <= most_percent_of_items * std::ssize(references) &&
                       100 * high <= most_percent_of_items * std::ssize(anchors));
        screening.rows.push_back({{"subject", "subject", file.subject()},
                                  {"scenes", "scenes", std::ssize(references)},
                                  {"low_references", "reference below 90", low},
                                  {"high_anchors", "anchor above 90", high},
                                  {"excluded", "excluded", !kept.back()}});
    }
    add_scores(panel, kept, experiment.procedure->conditions(), rating_of, {"Score", 0, 100, 20}, 1,
               report);
    report.sections.push_back(screening);
    return kept;
}

std::vector<bool> report_bs1116(Panel panel, Report& report) {
    const std::vector<std::string>& conditions = panel[0].experiment.conditions;
    analysis::Section screening{
        "screening", "Post-screening",
        "A subject is kept whose difference grades are below 0 by a one-sided t-test at 5%."};
    std::vector<bool> kept;
    for (const AnswerFile& file : panel) {
        std::vector<double> grades;
        for (const Response& response : responses_of({&file, 1})) {
            grades.push_back(difference_grade(*response.record, conditions[0]));
        }
        const Summary summary = summarise(grades);
        const double p_value = p_mean_below_zero(summary);
        kept.push_back(p_value < significance);
        screening.rows.push_back({{"subject", "subject", file.subject()},
                                  {"trials", "trials", summary.count},
                                  {"mean", "mean difference grade", summary.mean, 2},
                                  {"p_value", "p", p_value},
                                  {"excluded", "excluded", !kept.back()}});
    }
    const ScoreOf score = [&](const TrialRecord& record, const std::string& condition) {
        return rating_of(record, condition) ? std::optional(difference_grade(record, conditions[0]))
                                            : std::nullopt;
    };
    add_scores(panel, kept, {conditions.begin() + 1, conditions.end()}, score,
               {.label = "Difference grade", .min = -4, .step = 1}, 2, report);
    report.sections.push_back(screening);
    return kept;
}

}  // namespace pinna::listening
