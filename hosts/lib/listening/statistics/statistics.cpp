#include "listening/statistics/statistics.hpp"

namespace pinna::listening {

std::vector<Response> responses_of(Panel panel) {
    std::vector<Response> responses;
    for (const AnswerFile& file : panel) {
        for (const TrialRecord& record : file.records) {
            if (!record.trial.training) responses.push_back({&file, &record});
        }
    }
    return responses;
}

std::vector<double> Observations::values() const {
    if (values_.size() == 1) return values_.begin()->second;
    std::vector<double> means;
    means.reserve(values_.size());
    for (const auto& [subject, values] : values_) means.push_back(analysis::summarise(values).mean);
    return means;
}

void note_count(analysis::Report& report, std::string_view what, std::int64_t count) {
    if (count > 0) report.notes.push_back(std::string(what) + ": " + std::to_string(count) + ".");
}

analysis::Row with_summary(analysis::Row row, const analysis::Summary& summary, int decimals) {
    row.insert(row.end(), {{"n", "n", summary.count},
                           {"mean", "mean", summary.mean, decimals},
                           {"ci_low", "95% from", summary.interval.low, decimals},
                           {"ci_high", "to", summary.interval.high, decimals},
                           {"median", "median", summary.median, decimals},
                           {"lower_quartile", "quartiles from", summary.lower_quartile, decimals},
                           {"upper_quartile", "to", summary.upper_quartile, decimals}});
    return row;
}

analysis::Point point_of(double x, const analysis::Summary& summary) {
    if (summary.count < 2) return {x, summary.mean};
    return {x, summary.mean, summary.interval.low, summary.interval.high};
}

analysis::Axis axis_of(std::vector<std::string> names) {
    return {.label = "", .categories = std::move(names)};
}

double beside(std::size_t category, std::size_t index, std::size_t count) {
    return category + 0.6 * ((index + 0.5) / count - 0.5);
}

}  // namespace pinna::listening
