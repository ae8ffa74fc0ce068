#include "listening/statistics/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/text.hpp"
#include "listening/design/digest.hpp"
#include "listening/design/directions.hpp"
#include "listening/statistics/statistics.hpp"
#include "listening/storage/journal.hpp"

namespace pinna::listening {
namespace {

namespace fs = std::filesystem;
using namespace analysis;

std::vector<AnswerFile> read_panel(const fs::path& folder, bool simulated, Results& results) {
    if (std::error_code ignored; !fs::is_directory(folder, ignored)) {
        throw Error(folder.string() + ": there is no such folder of results");
    }
    std::vector<AnswerFile> panel;
    for (const fs::path& file : journals_in(folder)) {
        const std::vector<JsonView> lines = read_journal(file).lines;
        if (holds_answers(lines)) {
            panel.push_back(parse_answer_file(file, lines));
            results.files.push_back(file);
        } else {
            results.report.notes.push_back(file.filename().string() +
                                           " holds no answers, and is left out.");
        }
    }
    simulated = simulated || std::ranges::all_of(panel, &AnswerFile::simulated);
    const auto others =
        std::erase_if(panel, [&](const AnswerFile& one) { return one.simulated() != simulated; });
    if (panel.empty()) {
        throw Error(folder.string() +
                    (others > 0 ? ": it holds no simulated answers" : ": it holds no answers"));
    }
    if (others > 0) {
        results.report.notes.push_back(
            fmt::format("{} left out: {}.", simulated ? "People" : "Simulated listeners", others));
    }
    for (const AnswerFile& one : panel) {
        const AnswerFile& namesake = *std::ranges::find(panel, one.subject(), &AnswerFile::subject);
        if (&namesake != &one) {
            throw Error(fmt::format("{} and {} both hold the subject {}", namesake.path.string(),
                                    one.path.string(), in_quotes(one.subject())));
        }
        if (one.experiment.sha256 != panel[0].experiment.sha256) {
            throw Error(
                fmt::format("{} and {} are of different experiments; give each its own folder",
                            panel[0].path.string(), one.path.string()));
        }
    }
    return panel;
}

std::int64_t count_of(const TrialRecord& record, std::string_view kind) {
    return std::ranges::count(record.incidents, kind, &Incident::kind);
}

Cell optional_cell(std::optional<bool> value) { return value ? Cell(*value) : Cell(); }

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
            return {{{"condition", "", condition_of("A")},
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
        default:
            return {Row()};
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
                        {"guard_acted", "", count_of(record, "guard") > 0}});
            rows.push_back(std::move(row));
        }
    }
}

void add_webmushra_rows(const AnswerFile& file, std::vector<Row>& rows) {
    std::string uuid =
        sha256(file.experiment.sha256 + file.subject() + file.session_starts[0].time).substr(0, 32);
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

std::int64_t tracked_sittings(const AnswerFile& file) {
    return std::ranges::count_if(file.session_starts,
                                 [](const SessionStart& one) { return !one.trackers.empty(); });
}

void report_runs(Panel panel, Report& report) {
    analysis::Section runs{"runs", "Runs"};
    analysis::Section incidents{"incidents", "Xruns, clips and problems",
                                "The first of each kind in a trial."};
    analysis::Section comments{"comments", "Comments"};
    runs.brief = incidents.brief = comments.brief = false;
    int troubled = 0;
    std::int64_t asked_again = 0;
    for (const AnswerFile& file : panel) {
        const LabelledValue subject{"subject", "subject", file.subject()};
        double seconds = 0;
        for (const TrialRecord& record : file.records) {
            const LabelledValue trial{"trial", "trial", &record - file.records.data() + 1};
            seconds += record.seconds;
            // What came before the last `asked_again` was in an attempt that does not count.
            const bool is_troubled =
                !record.incidents.empty() && record.incidents.back().kind != "asked_again";
            troubled += is_troubled && !record.trial.training ? 1 : 0;
            asked_again += count_of(record, "asked_again") > 0 ? 1 : 0;
            std::set<std::string> kinds;
            for (const Incident& one : record.incidents) {
                if (!kinds.insert(one.kind).second) continue;
                incidents.rows.push_back({subject,
                                          trial,
                                          {"kind", "kind", one.kind},
                                          {"count", "count", count_of(record, one.kind)},
                                          {"message", "message", one.message}});
            }
            if (record.answer.comment.empty()) continue;
            comments.rows.push_back({subject,
                                     trial,
                                     {"scene", "scene", record.trial.scene},
                                     {"comment", "comment", record.answer.comment}});
        }
        const SessionStart& first = file.session_starts[0];
        const std::int64_t tracked = tracked_sittings(file);
        runs.rows.push_back(
            {subject,
             {"begun", "begun", first.time},
             {"sittings", "sittings", std::ssize(file.session_starts)},
             {"answers", "answers", std::ssize(file.records)},
             {"finished", "finished", file.finished()},
             {"seconds", "seconds", seconds, 0},
             {"pinna", "Pinna", first.pinna},
             {"device", "device", file.simulated() ? "none (simulated)" : first.device},
             {"tracked_sittings", "with a tracker", tracked}});
        if (tracked < std::ssize(file.session_starts) &&
            std::ranges::any_of(panel, tracked_sittings)) {
            report.notes.push_back(fmt::format(
                "{} had no head tracker in {} of {} sittings.", in_quotes(file.subject()),
                std::ssize(file.session_starts) - tracked, file.session_starts.size()));
        }
        if (!file.finished()) {
            report.notes.push_back(in_quotes(file.subject()) +
                                   " has not finished; the answers so far are counted.");
        }
    }
    if (asked_again > 0) {
        report.notes.push_back(fmt::format(
            "Trials that were asked again, since the sound or the head tracker failed: {}.",
            asked_again));
    }
    if (troubled > 0) {
        report.notes.push_back(fmt::format(
            "Trials that had an xrun, a clip or a problem, and are counted: {}.", troubled));
    }
    report.sections.insert(report.sections.end(), {runs, incidents, comments});
}

void report_provenance(Panel panel, Report& report) {
    analysis::Section renderers{"renderers", "Renderers"};
    analysis::Section files{"files", "Files"};
    renderers.brief = files.brief = false;
    for (const Provenance::Condition& one : panel[0].session_starts[0].provenance.conditions) {
        renderers.rows.push_back({{"condition", "condition", one.name},
                                  {"renderer", "renderer", one.renderer},
                                  {"version", "version", one.version}});
    }
    std::set<std::string> seen;
    for (const AnswerFile& file : panel) {
        for (const Provenance::StimulusFile& one : file.session_starts[0].provenance.files) {
            if (!seen.insert(one.sha256).second) continue;
            files.rows.push_back({{"path", "file", one.path}, {"sha256", "SHA-256", one.sha256}});
            if (&file == panel.data()) continue;
            report.notes.push_back(fmt::format("{} was not the same for {} as for {}.", one.path,
                                               in_quotes(file.subject()),
                                               in_quotes(panel[0].subject())));
        }
    }
    report.sections.insert(report.sections.end(), {renderers, files});
}

}  // namespace

Results analyse_results(const fs::path& folder, bool simulated) {
    Results results;
    const std::vector<AnswerFile> panel = read_panel(folder, simulated, results);
    const Experiment& experiment = panel[0].experiment;
    Report& report = results.report;
    report.title = experiment.title + (panel[0].simulated() ? " (simulated)" : "");
    if (panel[0].simulated())
        report.banner = "SIMULATED: a program made these answers up. No person listened.";
    report.facts = {{"experiment", "Experiment", experiment.name},
                    {"experiment_sha256", "", experiment.sha256},
                    {"procedure", "Procedure", name_of(experiment.kind)},
                    {"simulated", "", panel[0].simulated()},
                    {"subjects", "Subjects", std::ssize(panel)}};
    std::vector<bool> kept(panel.size(), true);
    switch (experiment.kind) {
        case ProcedureKind::abx:
            report_abx(panel, report);
            break;
        case ProcedureKind::preference:
            report_preference(panel, report);
            break;
        case ProcedureKind::mushra:
            kept = report_mushra(panel, report);
            break;
        case ProcedureKind::bs1116:
            kept = report_bs1116(panel, report);
            break;
        case ProcedureKind::staircase:
            report_staircase(panel, report);
            break;
        case ProcedureKind::localisation:
            report_localisation(panel, report);
            break;
        default:
            break;
    }
    // A plot is often copied out of its report.
    for (analysis::Section& section : report.sections) {
        for (Plot& plot : section.plots)
            plot.title.insert(0, panel[0].simulated() ? "Simulated: " : "");
    }
    report_runs(panel, report);
    report_provenance(panel, report);
    for (std::size_t i = 0; i < panel.size(); ++i) {
        add_tidy_rows(panel[i], kept[i], results.tidy);
        if (experiment.kind == ProcedureKind::mushra || experiment.kind == ProcedureKind::bs1116)
            add_webmushra_rows(panel[i], results.webmushra);
    }
    return results;
}

}  // namespace pinna::listening
