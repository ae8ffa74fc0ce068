#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "listening/statistics/statistics.hpp"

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
        samples[response.record->trial.scene].add(file, *rating_of(*response.record, condition));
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

using Score =
    std::function<std::optional<double>(const TrialRecord&, const std::string& condition)>;

void add_scores(Panel panel, const std::vector<bool>& kept,
                const std::vector<std::string>& conditions, const Score& score, const Axis& scale,
                int decimals, Report& report) {
    const std::vector<std::string>& scenes = panel[0].experiment.scenes;
    report.facts.insert(report.facts.end(), {{"trials", "Trials", std::ssize(responses_of(panel))},
                                             {"excluded", "Excluded by post-screening",
                                              std::ranges::count(kept, false)}});
    if (std::ranges::count(kept, true) == 0) {
        report.notes.emplace_back("No subject passed the post-screening, so there are no means.");
    }
    analysis::Section overall{
        "conditions", "By condition",
        std::string("Of the subjects who passed the post-screening. ") + Observations::explanation};
    analysis::Section by_scene{"by_scene", scenes.size() > 1 ? "By scene" : ""};
    Series means{"Mean, with its 95% interval", {}, Mark::points};
    Series singles{"Single answers", {}, Mark::small_points, 7};
    Plot scene_plot{"Means by scene", axis_of(conditions), scale, {}};
    for (const std::string& scene : scenes) scene_plot.series.push_back({scene, {}, Mark::points});
    const std::vector<Response> responses = responses_of(panel);
    for (std::size_t i = 0; i < conditions.size(); ++i) {
        Observations all;
        std::map<std::string, Observations> each;
        for (const auto& [file, record] : responses) {
            const std::optional<double> value = score(*record, conditions[i]);
            if (!value || !kept[file - panel.data()]) continue;
            all.add(*file, *value);
            each[record->trial.scene].add(*file, *value);
            singles.points.push_back({i + 0.1 + 0.02 * (singles.points.size() % 9), *value});
        }
        const LabelledValue name{"condition", "condition", conditions[i]};
        overall.rows.push_back(with_summary({name}, all.summary(), decimals));
        means.points.push_back(point_of(static_cast<double>(i), all.summary()));
        for (std::size_t s = 0; s < scenes.size(); ++s) {
            const Summary summary = each[scenes[s]].summary();
            by_scene.rows.push_back(
                with_summary({name, {"scene", "scene", scenes[s]}}, summary, decimals));
            scene_plot.series[s].points.push_back(point_of(beside(i, s, scenes.size()), summary));
        }
    }
    overall.plots = {{"Means over all scenes", axis_of(conditions), scale, {means, singles}}};
    if (scenes.size() > 1) overall.plots.push_back(scene_plot);
    by_scene.brief = false;
    report.sections.insert(report.sections.end(), {overall, by_scene});
}

}  // namespace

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
    const Score score = [&](const TrialRecord& record, const std::string& condition) {
        return rating_of(record, condition) ? std::optional(difference_grade(record, conditions[0]))
                                            : std::nullopt;
    };
    add_scores(panel, kept, {conditions.begin() + 1, conditions.end()}, score,
               {.label = "Difference grade", .min = -4, .step = 1}, 2, report);
    report.sections.push_back(screening);
    return kept;
}

}  // namespace pinna::listening
