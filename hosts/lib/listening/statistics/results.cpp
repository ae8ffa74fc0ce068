#include "listening/statistics/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "io/text.hpp"
#include "listening/statistics/methods.hpp"
#include "listening/statistics/tables.hpp"
#include "listening/storage/journal.hpp"
#include "listening/storage/results_folder.hpp"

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
            results.reports.back().notes.push_back(file.filename().string() +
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
        results.reports.back().notes.push_back(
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
    note_count(report, "Trials that were asked again, since the sound or the head tracker failed",
               asked_again);
    note_count(report, "Trials that had an xrun, a clip or a problem, and are counted", troubled);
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

/// Adds the answers of one folder, with a report of their own.
void analyse_part(const fs::path& folder, bool simulated, Results& results) {
    Report& report = results.reports.emplace_back();
    const std::vector<AnswerFile> panel = read_panel(folder, simulated, results);
    const Experiment& experiment = panel[0].experiment;
    report.title = experiment.title +
                   (results.parts.empty() ? "" : ": " + folder.filename().string()) +
                   (panel[0].simulated() ? " (simulated)" : "");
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
        case ProcedureKind::rating:
            report_rating(panel, report);
            break;
        case ProcedureKind::constant_stimuli:
            report_constant_stimuli(panel, report);
            break;
        case ProcedureKind::speech:
            report_speech(panel, report);
            break;
        case ProcedureKind::pages:
        case ProcedureKind::custom:
            report_fields(panel, report);
            break;
    }
    // A plot is often copied out of its report.
    for (analysis::Section& section : report.sections) {
        for (Plot& plot : section.plots)
            plot.title.insert(0, panel[0].simulated() ? "Simulated: " : "");
    }
    const std::string methods = describe_methods(panel, report);
    report.facts.push_back({"methods", "", methods});
    report.sections.push_back({"", "Methods", methods});
    report_runs(panel, report);
    report_provenance(panel, report);
    const std::size_t first_row = results.tidy.size();
    for (std::size_t i = 0; i < panel.size(); ++i) {
        add_tidy_rows(panel[i], kept[i], results.tidy);
        if (experiment.kind == ProcedureKind::mushra || experiment.kind == ProcedureKind::bs1116)
            add_webmushra_rows(panel[i], results.webmushra);
    }
    for (std::size_t i = first_row; !results.parts.empty() && i < results.tidy.size(); ++i) {
        results.tidy[i].insert(results.tidy[i].begin(), {"part", "", folder.filename().string()});
    }
}

/// Notes what the reports of the parts cannot see by themselves.
void note_missing_parts(const fs::path& folder, std::vector<AnswerFile> starts, bool simulated,
                        Results& results) {
    std::erase_if(starts, [&](const AnswerFile& one) { return one.simulated() != simulated; });
    std::set<std::pair<std::string, std::string>> seen;  // a subject and a part
    for (const AnswerFile& one : starts) seen.emplace(one.subject(), one.experiment.part);
    std::set<std::string> unanswered;
    for (const AnswerFile& one : starts) {
        for (const std::string& part : one.session_starts[0].parts.order) {
            if (!seen.emplace(one.subject(), part).second) continue;
            if (const auto found = std::ranges::find(results.parts, part);
                found != results.parts.end()) {
                results.reports[found - results.parts.begin()].notes.push_back(
                    in_quotes(one.subject()) +
                    " has not finished: they have no answers in this part.");
            } else if (unanswered.insert(part).second) {
                results.reports[0].notes.push_back("No subject has answers in the part " +
                                                   in_quotes(part) + ".");
            }
        }
    }
    for (const AnswerFile& one : misplaced_starts_in(folder)) {
        if (one.experiment.part.empty() || one.simulated() != simulated) continue;
        results.reports[0].notes.push_back(fmt::format(
            "{} is left out, since its folder does not have the name of its part, {}.",
            one.path.lexically_relative(folder).generic_string(), in_quotes(one.experiment.part)));
    }
}

}  // namespace

Results analyse_results(const fs::path& folder, bool simulated) {
    Results results;
    results.parts = parts_in(folder);
    if (results.parts.empty()) {
        analyse_part(folder, simulated, results);
    } else {
        // One choice for all parts, or a part that no person has reached would show simulated
        // answers.
        const std::vector<AnswerFile> starts = starts_in(folder);
        simulated = simulated || std::ranges::all_of(starts, &AnswerFile::simulated);
        const auto unanswered = [&](const std::string& part) {
            return std::ranges::none_of(starts, [&](const AnswerFile& one) {
                return one.path.parent_path().filename() == part && one.simulated() == simulated;
            });
        };
        std::erase_if(results.parts, unanswered);
        if (results.parts.empty()) throw Error(folder.string() + ": it holds no simulated answers");
        for (const std::string& part : results.parts)
            analyse_part(folder / part, simulated, results);
        note_missing_parts(folder, starts, simulated, results);
    }
    fill_columns(results.tidy);
    return results;
}

std::string as_json(const Results& results) {
    if (results.parts.empty()) return as_json(results.reports[0]);
    Json whole{{"version", 1}, {"parts", Json::object()}};
    for (std::size_t i = 0; i < results.parts.size(); ++i)
        whole["parts"][results.parts[i]] = Json::parse(as_json(results.reports[i]));
    return to_text(whole, true) + "\n";
}

std::vector<Figure> figures_of(const Results& results) {
    std::vector<Figure> figures;
    std::map<std::string, int> counts;
    for (std::size_t i = 0; i < results.reports.size(); ++i) {
        for (const analysis::Section& section : results.reports[i].sections) {
            if (section.heading.empty()) continue;
            for (const Plot& plot : section.plots) {
                const std::string stem =
                    (results.parts.empty() ? "" : results.parts[i] + "-") + section.key;
                figures.push_back({fmt::format("{}-{}.svg", stem, ++counts[stem]), to_svg({plot})});
            }
        }
    }
    return figures;
}

}  // namespace pinna::listening
