#include "listening/statistics/tables.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "listening/design/digest.hpp"
#include "listening/design/directions.hpp"

namespace pinna::listening {
namespace {

using namespace analysis;

Cell optional_cell(std::optional<bool> value) { return value ? Cell(*value) : Cell(); }

Cell cell_of(const Json& value) {
    if (value.is_null()) return {};
    if (value.is_boolean()) return value.get<bool>();
    if (value.is_number_integer()) return value.get<std::int64_t>();
    if (value.is_number()) return value.get<double>();
    return value.is_string() ? value.get<std::string>() : to_text(value);
}

/// A column for each member of an object, or else one for the whole value.
void add_columns(Row& row, const std::string& key, const Json& value) {
    if (!value.is_object()) return row.push_back({key, "", cell_of(value)});
    for (const auto& member : value.items())
        row.push_back({key + "." + member.key(), "", cell_of(member.value())});
}

void add_draws(Row& row, const Trial& trial) {
    for (const auto& [name, value] : trial.drawn)
        add_columns(row, "drawn." + name, Json::parse(value));
    for (const Stimulus& stimulus : trial.stimuli) {
        for (const auto& [name, value] : stimulus.drawn)
            add_columns(row, fmt::format("drawn.{}.{}", name, stimulus.label), Json::parse(value));
    }
}

std::vector<Row> scale_rows(const TrialRecord& record) {
    std::vector<Row> rows;
    for (std::size_t i = 0; i < record.answer.scale_ratings.size(); ++i) {
        const Stimulus& stimulus = record.trial.stimuli[i];
        for (const auto& [scale, rating] : record.answer.scale_ratings[i]) {
            rows.push_back({{"condition", "", stimulus.condition},
                            {"label", "", stimulus.label},
                            {"scale", "", scale},
                            {"rating", "", rating},
                            {"gain_db", "", stimulus.gain_db}});
        }
    }
    return rows;
}

std::vector<Row> field_rows(const TrialRecord& record) {
    Row start{{"page", "", record.trial.page}};
    if (!record.trial.custom.empty()) {
        start.clear();
        add_columns(start, "asked", Json::parse(record.trial.custom).at("trial"));
    }
    std::vector<Row> rows;
    const Json fields = Json::parse(record.answer.fields);
    for (const auto& field : fields.items()) {
        Row& row = rows.emplace_back(start);
        row.insert(row.end(), {{"field", "", field.key()}, {"answer", "", cell_of(field.value())}});
    }
    if (rows.empty()) rows.push_back(start);
    return rows;
}

/// The columns of the answer itself: one row, or one for each rating.
std::vector<Row> answer_rows(const Experiment& experiment, const TrialRecord& record, bool kept) {
    const Trial& trial = record.trial;
    const auto condition_of = [&](const std::string& label) {
        return std::ranges::find(trial.stimuli, label, &Stimulus::label)->condition;
    };
    switch (experiment.kind) {
        case ProcedureKind::abx:
            return {{{"a", "", condition_of("A")},
                     {"b", "", condition_of("B")},
                     {"x", "", condition_of("X")},
                     {"answer", "", condition_of(record.answer.choice)},
                     {"correct", "", record.is_right()}}};
        case ProcedureKind::preference:
            return {{{"a", "", condition_of("A")},
                     {"b", "", condition_of("B")},
                     {"preferred", "", condition_of(record.answer.choice)}}};
        case ProcedureKind::staircase:
        case ProcedureKind::constant_stimuli:
            return {{{"condition", "", trial.stimuli[0].condition},
                     {"value", "", *trial.value},
                     {"right", "", trial.right},
                     {"answer", "", record.answer.choice},
                     {"correct", "", record.is_right()}}};
        case ProcedureKind::localisation: {
            const Direction answer = *record.answer.direction;
            return {{{"condition", "", condition_of("A")},
                     {"azimuth", "", trial.target->azimuth},
                     {"elevation", "", trial.target->elevation},
                     {"answer_azimuth", "", answer.azimuth},
                     {"answer_elevation", "", answer.elevation},
                     {"error", "", angle_between(*trial.target, answer)},
                     {"reversal", "", optional_cell(is_reversal(*trial.target, answer))}}};
        }
        case ProcedureKind::mushra:
        case ProcedureKind::bs1116:
            break;
        case ProcedureKind::speech:
            return {{{"condition", "", trial.stimuli[0].condition},
                     {"value", "", *trial.value},
                     {"words", "", fmt::format("{}", fmt::join(trial.words, " "))},
                     {"answer_words", "", fmt::format("{}", fmt::join(record.answer.words, " "))},
                     {"words_right", "", std::ranges::count(record.answer.words_right, true)},
                     {"word_count", "", std::ssize(trial.words)}}};
        case ProcedureKind::rating:
            return scale_rows(record);
        case ProcedureKind::pages:
        case ProcedureKind::custom:
            return field_rows(record);
    }
    std::vector<Row> rows;
    for (std::size_t i = 1; i < trial.stimuli.size(); ++i) {
        rows.push_back({{"condition", "", trial.stimuli[i].condition},
                        {"label", "", trial.stimuli[i].label},
                        {"rating", "", *record.answer.ratings[i]},
                        {"gain_db", "", trial.stimuli[i].gain_db},
                        {"excluded", "", !kept}});
    }
    return rows;
}

}  // namespace

std::int64_t count_of(const TrialRecord& record, std::string_view incident) {
    return std::ranges::count(record.incidents, incident, &Incident::kind);
}

void add_tidy_rows(const AnswerFile& file, bool kept, std::vector<Row>& rows) {
    for (const TrialRecord& record : file.records) {
        for (const Row& answer : answer_rows(file.experiment, record, kept)) {
            Row row{{"subject", "", file.subject()},
                    {"simulated", "", file.simulated()},
                    {"trial", "", &record - file.records.data() + 1},
                    {"training", "", record.trial.training},
                    {"scene", "", record.trial.scene},
                    {"repetition", "", record.trial.repetition}};
            row.insert(row.end(), answer.begin(), answer.end());
            row.insert(row.end(),
                       {{"seconds", "", record.seconds},
                        {"plays", "", std::ranges::count(record.actions, "play", &Action::kind)},
                        {"xruns", "", count_of(record, "xrun")},
                        {"clips", "", count_of(record, "clip")},
                        {"problems", "",
                         count_of(record, "error") + count_of(record, "warning") +
                             count_of(record, "guard")},
                        {"comment", "", record.answer.comment},
                        {"guard_acted", "", count_of(record, "guard") > 0},
                        {"block", "", record.trial.block > 0 ? Cell(record.trial.block) : Cell()},
                        {"response_seconds", "", record.response_s.value_or(NAN)},
                        {"asked_again", "", count_of(record, "asked_again")}});
            add_draws(row, record.trial);
            rows.push_back(std::move(row));
        }
    }
}

void add_webmushra_rows(const AnswerFile& file, std::vector<Row>& rows) {
    // It is the same in all of a subject's parts.
    const SessionStart& start = file.session_starts[0];
    std::string uuid =
        sha256(start.parts.sha256.empty() ? file.experiment.sha256 + file.subject() + start.time
                                          : start.parts.sha256 + file.subject())
            .substr(0, 32);
    for (const std::size_t place : {20, 16, 12, 8}) uuid.insert(place, "-");
    for (const Response& response : responses_of({&file, 1})) {
        const TrialRecord& record = *response.record;
        // Each page has its own, as in webMUSHRA.
        std::string trial_id = record.trial.scene;
        if (file.experiment.procedure->groups().size() > 1) {
            for (const Stimulus& one : record.trial.stimuli) {
                if (one.condition != file.experiment.conditions[0]) trial_id += "_" + one.condition;
            }
        }
        if (file.experiment.repetitions > 1)
            trial_id += fmt::format("_{}", record.trial.repetition);
        for (std::size_t i = 1; i < record.trial.stimuli.size(); ++i) {
            const std::string& name = record.trial.stimuli[i].condition;
            rows.push_back({{"session_test_id", "", file.experiment.name},
                            {"subject", "", file.subject()},
                            {"simulated", "", file.simulated()},
                            {"session_uuid", "", uuid},
                            {"trial_id", "", trial_id},
                            {"rating_stimulus", "",
                             name == file.experiment.conditions[0] ? "reference" : name},
                            {"rating_score", "", *record.answer.ratings[i]},
                            {"rating_time", "", std::round(1000 * record.seconds)},
                            {"rating_comment", "", record.answer.comment}});
        }
    }
}

void fill_columns(std::vector<Row>& rows) {
    Row blank;
    std::map<std::string, std::size_t> places;
    for (const Row& row : rows) {
        for (const LabelledValue& field : row) {
            if (places.emplace(field.key, blank.size()).second)
                blank.push_back({field.key, field.label, {}});
        }
    }
    for (Row& row : rows) {
        Row full = blank;
        for (LabelledValue& field : row) full[places[field.key]].value = std::move(field.value);
        row = std::move(full);
    }
}

void report_fields(Panel panel, Report& report) {
    analysis::Section answers{"answers", "Answers"};
    for (const auto& [file, record] : responses_of(panel)) {
        const Json fields = Json::parse(record->answer.fields);
        for (const auto& field : fields.items()) {
            answers.rows.push_back(
                {{"subject", "subject", file->subject()},
                 {"trial", "trial", record - file->records.data() + 1},
                 {"page", record->trial.page.empty() ? "" : "page", record->trial.page},
                 {"field", "field", field.key()},
                 {"answer", "answer", cell_of(field.value())}});
        }
    }
    report.sections.push_back(answers);
}

}  // namespace pinna::listening
