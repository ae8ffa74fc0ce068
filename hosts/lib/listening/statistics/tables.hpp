// The answers one by one, as rows for other programs.
#pragma once

#include "listening/statistics/statistics.hpp"

namespace pinna::listening {

std::int64_t count_of(const TrialRecord& record, std::string_view incident);

/// A row for each answer, rating or field; training too. Rows may differ in their columns.
void add_tidy_rows(const AnswerFile& file, bool kept, std::vector<analysis::Row>& rows);
/// The columns of webMUSHRA's mushra.csv, for MUSHRA and BS.1116.
void add_webmushra_rows(const AnswerFile& file, std::vector<analysis::Row>& rows);

/// Gives every row every column, in the order in which they first appear.
void fill_columns(std::vector<analysis::Row>& rows);

/// The answers of questionnaires and of scripts.
void report_fields(Panel panel, analysis::Report& report);

}  // namespace pinna::listening
