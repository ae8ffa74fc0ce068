#include "listening/statistics/scores.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "listening/statistics/significance.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

/// Tukey's: the whiskers reach the last values within 1.5 boxes of the box.
void draw_box(double x, const std::vector<double>& values, std::vector<Point>& lines) {
    const Summary summary = summarise(values);
    const double low = summary.lower_quartile;
    const double high = summary.upper_quartile;
    double lowest = low;
    double highest = high;
    for (const double value : values) {
        if (value >= low - 1.5 * (high - low)) lowest = std::min(lowest, value);
        if (value <= high + 1.5 * (high - low)) highest = std::max(highest, value);
    }
    const double left = x - 0.15;
    const double right = x + 0.15;
    const Point gap{NAN, NAN};
    lines.insert(lines.end(), {{left, low},
                               {right, low},
                               {right, high},
                               {left, high},
                               {left, low},
                               gap,
                               {left, summary.median},
                               {right, summary.median},
                               gap,
                               {x, low},
                               {x, lowest},
                               gap,
                               {x, high},
                               {x, highest},
                               gap});
}

std::vector<Row>& rows_of(Report& report, const analysis::Section& blank) {
    const auto found = std::ranges::find(report.sections, blank.key, &analysis::Section::key);
    return (found == report.sections.end() ? report.sections.emplace_back(blank) : *found).rows;
}

Row overall_tests(Row row, const ScoreTable& table) {
    const Anova anova = repeated_measures_anova(table);
    const TestResult friedman = friedman_test(table);
    row.insert(row.end(), {{"f", "F", anova.test.statistic},
                           {"df", "df", anova.freedom},
                           {"error_df", "error df", anova.error_freedom},
                           {"anova_p", "", anova.test.p_value},
                           {"epsilon", "epsilon", anova.epsilon, 2},
                           {"anova_p_corrected", "p", anova.corrected_p_value},
                           {"partial_eta_squared", "partial eta²", anova.test.effect_size, 2},
                           {"chi_squared", "Friedman's chi²", friedman.statistic},
                           {"friedman_p", "p", friedman.p_value},
                           {"kendall_w", "W", friedman.effect_size, 2}});
    return row;
}

void add_pairwise_tests(const Row& start, const std::vector<std::string>& names,
                        const ScoreTable& table, std::vector<Row>& rows) {
    const std::size_t first_row = rows.size();
    std::vector<double> of_t;
    std::vector<double> of_ranks;
    for (std::size_t i = 0; i < names.size(); ++i) {
        for (std::size_t j = i + 1; j < names.size(); ++j) {
            std::vector<double> differences;
            for (const std::vector<double>& scores : table)
                differences.push_back(scores[i] - scores[j]);
            const Summary summary = summarise(differences);
            const TestResult t = paired_t_test(summary);
            const TestResult ranks = signed_rank_test(differences);
            of_t.push_back(t.p_value);
            of_ranks.push_back(ranks.p_value);
            Row& row = rows.emplace_back(start);
            row.insert(row.end(), {{"first", "first", names[i]},
                                   {"second", "second", names[j]},
                                   {"difference", "first - second", summary.mean},
                                   {"ci_low", "95% from", summary.interval.low},
                                   {"ci_high", "to", summary.interval.high},
                                   {"t", "t", t.statistic, 2},
                                   {"t_p", "", t.p_value},
                                   {"cohen_dz", "dz", t.effect_size, 2},
                                   {"wilcoxon_w", "", ranks.statistic},
                                   {"wilcoxon_p", "", ranks.p_value},
                                   {"rank_biserial", "r", ranks.effect_size, 2}});
        }
    }
    of_t = holm_corrected(of_t);
    of_ranks = holm_corrected(of_ranks);
    for (std::size_t i = 0; i < of_t.size(); ++i) {
        rows[first_row + i].push_back({"t_p_holm", "p of t", of_t[i]});
        rows[first_row + i].push_back({"wilcoxon_p_holm", "p of Wilcoxon", of_ranks[i]});
    }
}

}  // namespace

void Scores::add(const AnswerFile& subject, const std::string& condition, const std::string& scene,
                 double value) {
    if (std::isnan(value) || std::ranges::count(conditions_, condition) == 0) return;
    scores_.push_back({&subject, condition, scene, value});
}

Observations Scores::of(const std::string& condition, const std::string& scene) const {
    Observations found;
    for (const Score& score : scores_) {
        if (score.condition == condition && (scene.empty() || score.scene == scene))
            found.add(*score.subject, score.value);
    }
    return found;
}

Plot Scores::box_plot(std::string title, Axis scale) const {
    Series means{"Mean, with its 95% interval", {}, Mark::points, 1};
    Series boxes{"Median and quartiles", {}, Mark::line, 0};
    Series singles{"Values", {}, Mark::small_points, 7};
    for (std::size_t i = 0; i < conditions_.size(); ++i) {
        const auto x = static_cast<double>(i);
        const std::vector<double> values = of(conditions_[i]).values();
        draw_box(x, values, boxes.points);
        means.points.push_back(point_of(x - 0.27, summarise(values)));
        for (const double value : values) {
            singles.points.push_back(
                {x + 0.21 + 0.02 * static_cast<double>(singles.points.size() % 7), value});
        }
    }
    return {std::move(title), axis_of(conditions_), std::move(scale), {means, boxes, singles}};
}

void Scores::add_tests(Report& report, Cell screened) const {
    std::vector<std::string> conditions = conditions_;
    std::erase_if(conditions,
                  [](const std::string& one) { return one == low_anchor || one == mid_anchor; });
    std::vector<std::string> scenes;
    std::map<const AnswerFile*, std::map<std::pair<std::string, std::string>, std::vector<double>>>
        cells;
    for (const Score& score : scores_) {
        if (std::ranges::count(conditions, score.condition) == 0) continue;
        if (std::ranges::count(scenes, score.scene) == 0) scenes.push_back(score.scene);
        cells[score.subject][{score.condition, score.scene}].push_back(score.value);
    }
    std::ranges::sort(scenes);
    const bool of_scenes = conditions.size() == 1;
    const std::vector<std::string>& names = of_scenes ? scenes : conditions;
    if (names.size() < 2 || cells.size() < 2) return;

    // A missing cell would put the differences between scenes into those between conditions.
    ScoreTable table;
    for (const auto& [subject, own] : cells) {
        if (own.size() != conditions.size() * scenes.size()) continue;
        std::vector<double>& row = table.emplace_back(names.size());
        for (const auto& [cell, values] : own) {
            row[std::ranges::find(names, of_scenes ? cell.second : cell.first) - names.begin()] +=
                summarise(values).mean / static_cast<double>(of_scenes ? 1 : scenes.size());
        }
    }
    if (table.size() < cells.size()) {
        const std::string note = fmt::format(
            "Subjects who lack a value of \"{}\" for some condition or scene, and are left out of "
            "its tests: {}.",
            measure_, cells.size() - table.size());
        if (std::ranges::count(report.notes, note) == 0) report.notes.push_back(note);
    }
    if (table.size() < 2) return;
    const Row start{{"measure", "measure", measure_},
                    {"screened", "screened", std::move(screened)},
                    {"n", "n", std::ssize(table)}};
    rows_of(
        report,
        {"overall_tests", "Do the conditions differ?",
         "A repeated-measures ANOVA, whose p has the Greenhouse-Geisser correction, and Friedman's "
         "test, "
         "with Kendall's W. Each subject gives one mean for each condition. Anchors are left out."})
        .push_back(overall_tests(start, table));
    add_pairwise_tests(start, names, table,
                       rows_of(report, {"pairwise_tests", "Which conditions differ?",
                                        "Two-sided paired t-tests, with Cohen's dz, and Wilcoxon's "
                                        "signed-rank tests, with the rank-biserial r. "
                                        "Each p has Holm's correction for all pairs of its "
                                        "measure. The intervals are not corrected."}));
}

}  // namespace pinna::listening
