#include "listening/design/directions.hpp"

#include <algorithm>

#include "listening/procedures/localisation.hpp"
#include "listening/statistics/statistics.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

struct LocalisationErrors {
    Observations plain, unreversed;
    std::int64_t reversals = 0, reversible = 0;

    void add(const Response& response) {
        const Direction target = *response.record->trial.target;
        const Direction answer = *response.record->answer.direction;
        const std::optional<bool> reversed = is_reversal(target, answer);
        plain.add(*response.file, angle_between(target, answer));
        unreversed.add(*response.file,
                       angle_between(target, reversed == true ? mirrored(answer) : answer));
        reversible += reversed.has_value() ? 1 : 0;
        reversals += reversed == true ? 1 : 0;
    }

    Row appended_to(Row names) const {
        Row row = with_summary(std::move(names), plain.summary(), 1);
        const Interval interval = proportion_interval(reversals, reversible);
        const double rate = static_cast<double>(reversals) / static_cast<double>(reversible);
        row.insert(row.end(), {{"unreversed_mean", "unreversed", unreversed.summary().mean, 1},
                               {"reversals", "reversals", reversals},
                               {"reversible", "of", reversible},
                               {"reversal_rate", "", rate},
                               {"reversal_ci_low", "", interval.low},
                               {"reversal_ci_high", "", interval.high}});
        return row;
    }
};

Plot scatter(const std::string& title, const std::vector<Response>& responses,
             double Direction::* angle) {
    const bool is_azimuth = angle == &Direction::azimuth;
    const double end = is_azimuth ? 180 : 90;
    const std::string name = is_azimuth ? "azimuth" : "elevation";
    Series answers{"Answers", {}, Mark::points, 0};
    for (const auto& [file, record] : responses) {
        answers.points.push_back({*record->trial.target.*angle, *record->answer.direction.*angle});
    }
    Plot plot{title,
              {"True " + name, -end, end, end / 4},
              {"Answered " + name, -end, end, end / 2},
              {{"No error", {{-end, -end}, {end, end}}, Mark::line, 7}}};
    if (is_azimuth) {
        plot.series.push_back({"Front and back reversed",
                               {{-180, 0}, {0, -180}, {NAN, NAN}, {0, 180}, {180, 0}},
                               Mark::dashed_line,
                               1});
    }
    plot.series.push_back(answers);
    return plot;
}

}  // namespace

void report_localisation(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    report.facts.push_back({"trials", "Trials", std::ssize(responses_of(panel))});
    analysis::Section conditions{
        "conditions", "Error in degrees, by condition",
        std::string(
            "The error is the angle between the source and the answer; \"unreversed\" is its mean "
            "once front-back reversals are mirrored back. Reversals are counted for sources more "
            "than 15 degrees from the plane between front and back. ") +
            Observations::explanation};
    analysis::Section subjects{"by_subject", panel.size() > 1 ? "By subject" : ""};
    analysis::Section directions{"by_direction", "By direction"};
    subjects.brief = directions.brief = false;
    for (const std::string& condition : experiment.conditions) {
        std::vector<Response> responses = responses_of(panel);
        std::erase_if(responses, [&](const Response& one) {
            return one.record->trial.stimuli[0].condition != condition;
        });
        LocalisationErrors all;
        std::map<const AnswerFile*, LocalisationErrors> by_subject;
        std::map<std::pair<double, double>, LocalisationErrors> by_direction;
        for (const Response& response : responses) {
            const Direction target = *response.record->trial.target;
            all.add(response);
            by_subject[response.file].add(response);
            by_direction[{target.azimuth, target.elevation}].add(response);
        }
        const LabelledValue name{"condition", "condition", condition};
        conditions.rows.push_back(all.appended_to({name}));
        for (const auto& [file, errors] : by_subject) {
            subjects.rows.push_back(
                errors.appended_to({name, {"subject", "subject", file->subject()}}));
        }
        for (const auto& [angles, errors] : by_direction) {
            directions.rows.push_back(
                errors.appended_to({name,
                                    {"azimuth", "azimuth", angles.first},
                                    {"elevation", "elevation", angles.second}}));
        }
        conditions.plots.push_back(scatter(condition, responses, &Direction::azimuth));
        if (asks_elevation(experiment)) {
            conditions.plots.push_back(scatter(condition, responses, &Direction::elevation));
        }
    }
    report.sections.insert(report.sections.end(), {conditions, subjects, directions});
}

}  // namespace pinna::listening
