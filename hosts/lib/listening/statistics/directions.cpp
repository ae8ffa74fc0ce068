#include "listening/design/directions.hpp"

#include <algorithm>

#include "listening/procedures/localisation.hpp"
#include "listening/statistics/scores.hpp"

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

/// Middlebrooks's (1999) three measures of one subject's answers. The polar ones are of the answers
/// within 30 degrees of the median plane.
struct MiddlebrooksErrors {
    std::vector<double> lateral_squares, local_squares, quadrant_percents;

    void add(const TrialRecord& record) {
        constexpr double slack = 1e-9;
        const InterauralAngles target = interaural_angles(*record.trial.target);
        const InterauralAngles answer = interaural_angles(*record.answer.direction);
        lateral_squares.push_back(std::pow(answer.lateral - target.lateral, 2));
        // A source on the line through the ears has no polar angle.
        if (std::abs(answer.lateral) > 30 + slack || std::abs(target.lateral) > 90 - slack) return;
        const double error = std::abs(std::remainder(answer.polar - target.polar, 360));
        quadrant_percents.push_back(error > 90 + slack ? 100 : 0);
        if (error < 90 - slack) local_squares.push_back(error * error);
    }

    Row measures() const {
        return {
            {"lateral_error", "lateral error", std::sqrt(summarise(lateral_squares).mean), 1},
            {"local_polar_error", "local polar error", std::sqrt(summarise(local_squares).mean), 1},
            {"quadrant_error_percent", "quadrant errors, %", summarise(quadrant_percents).mean, 1}};
    }
};

void add_middlebrooks(Panel panel, Report& report) {
    const Experiment& experiment = panel[0].experiment;
    analysis::Section means{"lateral_and_polar", "Lateral and polar errors",
                            "The lateral error is the RMS over all answers. Of the answers within "
                            "30 degrees of the median plane, those whose "
                            "polar angle is over 90 degrees wrong are quadrant errors, and the "
                            "local polar error is the RMS of those under 90. "
                            "Each subject gives one value."};
    analysis::Section subjects{"lateral_and_polar_by_subject",
                               panel.size() > 1 ? "Lateral and polar errors, by subject" : ""};
    subjects.brief = false;
    const Row blank = MiddlebrooksErrors().measures();
    std::vector<Scores> scores;
    for (const LabelledValue& measure : blank)
        scores.emplace_back(measure.key, experiment.conditions);
    for (const std::string& condition : experiment.conditions) {
        for (const AnswerFile& file : panel) {
            MiddlebrooksErrors errors;
            for (const Response& response : responses_of({&file, 1})) {
                if (response.record->trial.stimuli[0].condition == condition)
                    errors.add(*response.record);
            }
            Row row = errors.measures();
            // Where no elevation is asked for, a polar error is either 0 or a reversal.
            if (!asks_elevation(experiment)) row[1].value = double{NAN};
            for (std::size_t i = 0; i < row.size(); ++i)
                scores[i].add(file, condition, "", std::get<double>(row[i].value));
            row.insert(row.begin(), {{"condition", "condition", condition},
                                     {"subject", "subject", file.subject()}});
            subjects.rows.push_back(row);
        }
    }
    for (std::size_t i = 0; i < blank.size(); ++i) {
        if (i == 1 && !asks_elevation(experiment)) continue;
        for (const std::string& condition : experiment.conditions) {
            means.rows.push_back(with_summary(
                {{"measure", "measure", blank[i].key}, {"condition", "condition", condition}},
                scores[i].of(condition).summary(), 1));
        }
        if (panel.size() > 1)
            means.plots.push_back(
                scores[i].box_plot(blank[i].label, {.label = blank[i].label, .min = 0}));
    }
    report.sections.insert(report.sections.end(), {means, subjects});
    for (const Scores& measure : scores) measure.add_tests(report);
}

/// An answer is drawn beside the line that it belongs to, also where that takes it beyond 180.
Plot azimuth_plot(const std::string& title, const std::vector<Response>& responses) {
    Series answers{"Answers", {}, Mark::points, 0};
    for (const auto& [file, record] : responses) {
        const Direction target = normalised(*record->trial.target);
        const Direction answer = *record->answer.direction;
        const double reversed = (target.azimuth >= 0 ? 180 : -180) - target.azimuth;
        const double line = is_reversal(target, answer) == true ? reversed : target.azimuth;
        answers.points.push_back(
            {target.azimuth, line + std::remainder(answer.azimuth - line, 360)});
    }
    return {title,
            {"True azimuth", -180, 180, 45},
            {"Answered azimuth", -270, 270, 90},
            {{"No error", {{-180, -180}, {180, 180}}, Mark::line, 7},
             {"Front and back reversed",
              {{-180, 0}, {0, -180}, {NAN, NAN}, {0, 180}, {180, 0}},
              Mark::dashed_line,
              1},
             answers}};
}

Plot elevation_plot(const std::string& title, const std::vector<Response>& responses) {
    Series answers{"Answers", {}, Mark::points, 0};
    for (const auto& [file, record] : responses) {
        answers.points.push_back(
            {record->trial.target->elevation, record->answer.direction->elevation});
    }
    return {title,
            {"True elevation", -90, 90, 22.5},
            {"Answered elevation", -90, 90, 45},
            {{"No error", {{-90, -90}, {90, 90}}, Mark::line, 7}, answers}};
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
        conditions.plots.push_back(azimuth_plot(condition, responses));
        if (asks_elevation(experiment)) {
            conditions.plots.push_back(elevation_plot(condition, responses));
        }
    }
    report.sections.insert(report.sections.end(), {conditions, subjects, directions});
    add_middlebrooks(panel, report);
}

}  // namespace pinna::listening
