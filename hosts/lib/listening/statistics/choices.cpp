#include <algorithm>

#include "listening/statistics/fits.hpp"
#include "listening/statistics/statistics.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;
using Pair = std::vector<std::string>;

struct ChoiceCounts {
    std::int64_t hits = 0, trials = 0;

    void add(bool hit) {
        hits += hit ? 1 : 0;
        ++trials;
    }
    double proportion() const { return static_cast<double>(hits) / static_cast<double>(trials); }
    Point point(std::size_t x) const {
        const Interval interval = proportion_interval(hits, trials);
        return {static_cast<double>(x), proportion(), interval.low, interval.high};
    }
    Row appended_to(Row row, const char* hit_key, double p_value) const {
        const Interval interval = proportion_interval(hits, trials);
        row.insert(row.end(), {{"trials", "trials", trials},
                               {hit_key, hit_key, hits},
                               {"proportion", "proportion", proportion(), 3},
                               {"ci_low", "95% from", interval.low, 3},
                               {"ci_high", "to", interval.high, 3},
                               {"p_value", "p", p_value}});
        return row;
    }
    Row as_abx(Row row) const {
        return appended_to(std::move(row), "correct", p_at_least(hits, trials));
    }
    Row as_preference(Row row) const {
        return appended_to(std::move(row), "preferred", p_as_uneven(hits, trials));
    }
};

bool offers(const Trial& trial, const std::string& condition) {
    return std::ranges::count(trial.stimuli, condition, &Stimulus::condition) > 0;
}

/// Of the trials that offer all `conditions`, on `scene` unless it is empty. A hit is a right
/// answer where there is one, and otherwise a preference for the first of them.
ChoiceCounts tally(Panel panel, const Pair& conditions, const std::string& scene = {}) {
    ChoiceCounts result;
    for (const auto& [file, record] : responses_of(panel)) {
        const Trial& trial = record->trial;
        const auto is_offered = [&](const std::string& name) { return offers(trial, name); };
        if (!std::ranges::all_of(conditions, is_offered) ||
            (!scene.empty() && trial.scene != scene))
            continue;
        const auto chosen =
            std::ranges::find(trial.stimuli, record->answer.choice, &Stimulus::label);
        result.add(trial.right.empty() ? chosen->condition == conditions[0] : record->is_right());
    }
    return result;
}

Plot proportions(std::string title, std::vector<std::string> names,
                 const std::vector<ChoiceCounts>& tallies) {
    Series found{"Proportion, with its 95% interval", {}, Mark::points};
    for (std::size_t i = 0; i < tallies.size(); ++i) found.points.push_back(tallies[i].point(i));
    const Series chance{"Chance", {{-0.5, 0.5}, {names.size() - 0.5, 0.5}}, Mark::dashed_line, 7};
    return {
        std::move(title), axis_of(std::move(names)), {"Proportion", 0, 1, 0.25}, {found, chance}};
}

/// Each pair over all, by scene and by subject.
void add_pairs(Panel panel, Report& report, Row (ChoiceCounts::*row_of)(Row) const,
               const std::string& what, const std::string& explanation) {
    const Experiment& experiment = panel[0].experiment;
    analysis::Section pairs{"pairs", "By pair", explanation};
    analysis::Section scenes{"by_scene", experiment.scenes.size() > 1 ? "By scene" : ""};
    analysis::Section subjects{"by_subject", panel.size() > 1 ? "By subject" : ""};
    std::vector<std::string> names;
    std::vector<ChoiceCounts> tallies;
    for (const Pair& pair : experiment.procedure->groups()) {
        const LabelledValue first{"first", "first", pair[0]};
        const LabelledValue second{"second", "second", pair[1]};
        names.push_back(pair[0] + " / " + pair[1]);
        tallies.push_back(tally(panel, pair));
        pairs.rows.push_back((tallies.back().*row_of)({first, second}));
        for (const std::string& scene : experiment.scenes) {
            scenes.rows.push_back(
                (tally(panel, pair, scene).*row_of)({first, second, {"scene", "scene", scene}}));
        }
        for (const AnswerFile& file : panel) {
            subjects.rows.push_back((tally({&file, 1}, pair).*row_of)(
                {first, second, {"subject", "subject", file.subject()}}));
        }
    }
    pairs.plots = {proportions(what, names, tallies)};
    report.sections.insert(report.sections.end(), {pairs, scenes, subjects});
}

void add_bradley_terry(Panel panel, Report& report) {
    const std::vector<std::string>& names = panel[0].experiment.conditions;
    std::vector wins(names.size(), std::vector<double>(names.size()));
    const auto place_of = [&](const Stimulus& one) {
        return std::ranges::find(names, one.condition) - names.begin();
    };
    for (const auto& [file, record] : responses_of(panel)) {
        const std::vector<Stimulus>& pair = record->trial.stimuli;
        const std::size_t winner = pair[0].label == record->answer.choice ? 0 : 1;
        ++wins[place_of(pair[winner])][place_of(pair[1 - winner])];
    }
    analysis::Section section{"bradley_terry", "Bradley-Terry scale",
                              "A difference between two conditions is the logarithm of the odds "
                              "that the first is preferred. The mean "
                              "is 0. The subjects are pooled, so the intervals take no account of "
                              "differences between them."};
    const std::vector<Estimate> scale = bradley_terry_scale(wins);
    Series points{"Scale value, with its 95% interval", {}, Mark::points};
    for (std::size_t i = 0; i < scale.size(); ++i) {
        const auto& [value, interval] = scale[i];
        section.rows.push_back({{"condition", "condition", names[i]},
                                {"scale", "scale", value, 2},
                                {"ci_low", "95% from", interval.low, 2},
                                {"ci_high", "to", interval.high, 2}});
        points.points.push_back({static_cast<double>(i), value, interval.low, interval.high});
    }
    if (scale.empty()) {
        report.notes.emplace_back(
            "There is no Bradley-Terry scale, since some conditions won or lost every comparison "
            "with the others.");
    } else {
        section.plots = {{section.heading, axis_of(names), {"Log odds"}, {points}}};
    }
    report.sections.push_back(section);
}

}  // namespace

void report_abx(Panel panel, Report& report) {
    const ChoiceCounts all = tally(panel, {});
    report.facts.insert(report.facts.end(), {{"trials", "Trials", all.trials},
                                             {"correct", "Correct", all.hits},
                                             {"p_value", "p (exact binomial, one-sided)",
                                              p_at_least(all.hits, all.trials)}});
    add_pairs(
        panel, report, &ChoiceCounts::as_abx, "Right answers",
        "p is the chance of so many right answers or more by guessing, with no correction for "
        "the number of rows. Intervals are Clopper and Pearson's.");
}

void report_preference(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    report.facts.push_back({"trials", "Trials", std::ssize(responses_of(panel))});
    analysis::Section conditions{"conditions", "By condition",
                                 "How often each was preferred to whatever it met."};
    std::vector<ChoiceCounts> tallies;
    for (const std::string& name : experiment.conditions) {
        tallies.push_back(tally(panel, {name}));
        conditions.rows.push_back(tallies.back().as_preference({{"condition", "condition", name}}));
    }
    conditions.plots = {proportions("Preferred", experiment.conditions, tallies)};
    report.sections.push_back(conditions);
    add_bradley_terry(panel, report);
    add_pairs(
        panel, report, &ChoiceCounts::as_preference, "First preferred to second",
        "How often the first was preferred. p is of the exact two-sided binomial test, with no "
        "correction for the number of rows. Intervals are Clopper and Pearson's.");
}

}  // namespace pinna::listening
