#pragma once

#include <map>
#include <span>

#include "analysis/report.hpp"
#include "analysis/statistics.hpp"
#include "listening/storage/answer_file.hpp"

/// The statistics of each procedure. All leave training out.
namespace pinna::listening {

/// The subjects of one experiment; at least one.
using Panel = std::span<const AnswerFile>;

void report_abx(Panel panel, analysis::Report& report);
void report_preference(Panel panel, analysis::Report& report);
void report_staircase(Panel panel, analysis::Report& report);
void report_speech(Panel panel, analysis::Report& report);
void report_constant_stimuli(Panel panel, analysis::Report& report);
void report_localisation(Panel panel, analysis::Report& report);
void report_rating(Panel panel, analysis::Report& report);

/// These return whether each subject passed the post-screening.
std::vector<bool> report_mushra(Panel panel, analysis::Report& report);
std::vector<bool> report_bs1116(Panel panel, analysis::Report& report);

/// A trial that counts, and whose it is.
struct Response {
    const AnswerFile* file;
    const TrialRecord* record;
};
std::vector<Response> responses_of(Panel panel);

/// One person's values are not independent of each other. So of several subjects it summarises each
/// one's mean, and of a single subject the values themselves.
class Observations {
public:
    void add(const AnswerFile& subject, double value) { values_[&subject].push_back(value); }
    std::vector<double> values() const;
    analysis::Summary summary() const { return analysis::summarise(values()); }

    /// For a reader of the report.
    static constexpr const char* explanation =
        "With several subjects, each one's mean is one value; with a single subject, each answer "
        "is. "
        "Intervals hold 95%, by Student's t.";

private:
    std::map<const AnswerFile*, std::vector<double>> values_;
};

/// Unless there is nothing to count, notes that `what` happened so often.
void note_count(analysis::Report& report, std::string_view what, std::int64_t count);

/// Appends n, mean, its interval, the median and the quartiles.
analysis::Row with_summary(analysis::Row row, const analysis::Summary& summary, int decimals);

/// A mean with its interval, for a plot.
analysis::Point point_of(double x, const analysis::Summary& summary);

/// An axis of names.
analysis::Axis axis_of(std::vector<std::string> names);

/// Where the `index`th of `count` series stands beside its category's tick.
double beside(std::size_t category, std::size_t index, std::size_t count);

}  // namespace pinna::listening
