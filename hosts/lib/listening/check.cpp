#include "listening/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "listening/run.hpp"

namespace pinna::listening {
namespace {

using analysis::Row;

// What a subject is assumed to take.
constexpr double page_of_text_s = 30;
constexpr double answer_s = 3;
constexpr double longest_hearing_s = 10;
constexpr double usual_break_s = 60;

constexpr std::size_t most_trials_timed = 24;
constexpr double heavy_load_percent = 70;

/// The share of the time that rendering all of a trial's sounds takes. The median leaves out the
/// pieces during which another program had the processor.
double load_percent(const Playlist& playlist, const EngineOptions& options) {
    double load = 0;
    for (const Scene& scene : playlist.scenes) {
        Engine engine(scene, options);
        const double length_s = playlist.length_s > 0 ? std::min(playlist.length_s, 2.0) : 2;
        const int frames = engine.block_frames() * std::max(1, 1024 / engine.block_frames());
        std::vector<double> loads;
        for (int done = 0; done < length_s * engine.sample_rate(); done += frames) {
            const auto start = std::chrono::steady_clock::now();
            if (engine.render(frames).frames() == 0) break;
            const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
            loads.push_back(spent.count() * engine.sample_rate() / frames);
        }
        std::ranges::sort(loads);
        if (!loads.empty()) load += loads[loads.size() / 2];
    }
    return 100 * load;
}

/// A row is shown by its file or its first field.
std::string drawn_in_words(const Values& drawn) {
    std::vector<std::string> words;
    for (const auto& [name, value] : drawn) {
        Json pieces = JsonView::parse(value).json();
        if (!pieces.is_array()) pieces = Json::array({pieces});
        std::string text = name + " =";
        for (Json piece : pieces) {
            if (piece.is_object() && !piece.empty()) piece = piece.value("file", piece.front());
            text += " " + (piece.is_string() ? piece.get<std::string>() : to_text(piece));
        }
        words.push_back(text);
    }
    return fmt::format("{}", fmt::join(words, ", "));
}

Row row_of(const Trial& trial, std::size_t number) {
    std::vector<std::string> sounds;
    sounds.reserve(trial.stimuli.size());
    for (const Stimulus& one : trial.stimuli) {
        sounds.push_back(one.label + ": " + one.condition +
                         (one.drawn.empty() ? "" : " (" + drawn_in_words(one.drawn) + ")"));
    }
    std::vector<std::string> values;
    if (trial.value) values.push_back(fmt::format("{}", *trial.value));
    if (trial.target) {
        values.push_back(fmt::format("azimuth {}, elevation {}", trial.target->azimuth,
                                     trial.target->elevation));
    }
    if (!trial.drawn.empty()) values.push_back(drawn_in_words(trial.drawn));
    return {
        {"trial", "trial", static_cast<std::int64_t>(number)},
        {"block", "block", trial.training ? "training" : std::to_string(std::max(trial.block, 1))},
        {"scene", "scene or page", trial.page.empty() ? trial.scene : trial.page},
        {"sounds", "sounds", fmt::format("{}", fmt::join(sounds, "; "))},
        {"right", "right", trial.right},
        {"values", "values", fmt::format("{}", fmt::join(values, ", "))}};
}

double seconds_of(const Experiment& experiment, const Trial& trial, const Answer& answer,
                  double length_s) {
    if (trial.stimuli.empty()) return page_of_text_s;
    const auto sounds = static_cast<double>(trial.stimuli.size());
    auto answers = std::ranges::count_if(answer.ratings, [](auto one) { return one.has_value(); });
    for (const auto& of_sound : answer.scale_ratings) answers += std::ssize(of_sound);
    const double answering_s = answer_s * static_cast<double>(std::max<std::ptrdiff_t>(answers, 1));
    if (const std::optional<Intervals>& timed = experiment.playing.intervals) {
        return timed->wait_s.value_or(0) + sounds * length_s + (sounds - 1) * timed->pause_s +
               answering_s;
    }
    return sounds * (experiment.loop ? 2 * std::min(length_s, longest_hearing_s) : length_s) +
           answering_s;
}

struct PartPlan {
    analysis::Section section;
    double seconds = 0;
    double load_percent = 0;
};

/// Takes the simulated listener through the current part, rendering one trial of each kind.
PartPlan walk_part(ExperimentRun& run) {
    const Experiment& experiment = run.experiment();
    PartPlan plan{
        {"plan", experiment.part.empty() ? "Trials" : "Trials of " + in_quotes(experiment.part)}};
    if (experiment.procedure->is_adaptive()) {
        plan.section.text =
            "These depend on the answers. This is the way of the simulated listener.";
    }
    plan.seconds = page_of_text_s;
    std::map<std::set<std::string>, double> lengths_s;
    double length_s = 0;
    while (std::optional<Trial> trial = run.schedule().after(run.records())) {
        run.draw(*trial);
        // A script's values are checked as its trials are prepared.
        if (!trial->custom.empty() && run.validity().faults.empty()) run.prepare(*trial);
        std::set<std::string> kind{"scene " + trial->scene};
        for (const Stimulus& one : trial->stimuli) kind.insert(one.condition);
        if (lengths_s.contains(kind)) {
            length_s = lengths_s[kind];
        } else if (!trial->stimuli.empty() && lengths_s.size() < most_trials_timed) {
            const Playlist playlist = run.prepare(*trial);
            length_s = lengths_s[kind] =
                playlist.length_s > 0 ? playlist.length_s : longest_hearing_s;
            plan.load_percent =
                std::max(plan.load_percent, load_percent(playlist, run.engine_options()));
        }
        TrialRecord record;
        Random random = run.schedule().random("answer", run.records().size());
        record.answer = experiment.procedure->simulated_answer(*trial, random);

        plan.seconds += seconds_of(experiment, *trial, record.answer, length_s);
        const auto counted = std::ssize(run.records()) - experiment.training;
        const bool begins_block = counted > 0 && trial->block != run.records().back().trial.block;
        if (begins_block ||
            (counted > 0 && experiment.break_every > 0 && counted % experiment.break_every == 0)) {
            plan.seconds += std::max(experiment.break_s, usual_break_s);
        }
        plan.section.rows.push_back(row_of(*trial, run.records().size() + 1));
        record.trial = std::move(*trial);
        run.store(std::move(record));
    }
    return plan;
}

/// The paths that lead to a file or a folder for one subject, and to none for another.
void find_missing(const Json& own, const Json& others, const std::filesystem::path& folder,
                  std::set<std::string>& missing) {
    if (own.is_structured() && own.type() == others.type() && own.size() == others.size()) {
        for (auto one = own.begin(), other = others.begin(); one != own.end(); ++one, ++other)
            find_missing(*one, *other, folder, missing);
    }
    if (!own.is_string() || !others.is_string() || own == others || own == "") return;
    std::error_code ignored;
    if (exists(folder / own.get<std::string>(), ignored) &&
        (others == "" || !exists(folder / others.get<std::string>(), ignored))) {
        missing.insert(others.get<std::string>());
    }
}

void check_other_subjects(const Study& study, const std::string& subject,
                          std::vector<std::string>& notes) {
    std::vector<Experiment> own;
    own.reserve(study.parts().size());
    for (std::size_t part = 0; part < study.parts().size(); ++part)
        own.push_back(study.experiment(part, subject));
    for (const std::string& other : study.subjects()) {
        std::set<std::string> missing;
        try {
            for (std::size_t part = 0; part < own.size(); ++part) {
                find_missing(own[part].root.json(), study.experiment(part, other).root.json(),
                             study.written().origin().folder, missing);
            }
        } catch (const Error& error) {
            notes.push_back(
                fmt::format("warning: for the subject {}: {}", in_quotes(other), error.what()));
        }
        for (const std::string& file : missing) {
            notes.push_back(fmt::format("warning: the subject {} needs {}, which is missing",
                                        in_quotes(other), in_quotes(file)));
        }
    }
}

}  // namespace

CheckedExperiment check_experiment(SessionOptions options) {
    CheckedExperiment checked;
    analysis::Report& report = checked.report;
    if (options.subject.empty()) {
        const std::vector<std::string> listed = Study(options.experiment).subjects();
        options.subject = listed.empty() ? "s01" : listed[0];
    }
    options.note = [&](const std::string& note) { report.notes.push_back(note); };
    ExperimentRun run(options, ExperimentRun::Listener::nobody);
    run.open_stimuli(std::nullopt);
    report.title = run.experiment().title;

    analysis::Section parts{"parts", "Length and load"};
    parts.text = fmt::format(
        "The minutes assume {} s for a page of text, {} s for an answer or a rating, {} s or more "
        "for "
        "a break, and that a sound that loops is heard twice, for up to {} s each time. The load "
        "is "
        "the share of the time that this computer needs to render the heaviest trial.",
        page_of_text_s, answer_s, usual_break_s, longest_hearing_s);
    double seconds = 0, load = 0;
    std::int64_t trials = 0;
    do {
        PartPlan plan = walk_part(run);
        const Experiment& experiment = run.experiment();
        const auto most =
            static_cast<std::int64_t>(experiment.procedure->most_trials()) + experiment.training;
        parts.rows.push_back({{"part", experiment.part.empty() ? "" : "part", experiment.part},
                              {"procedure", "procedure", name_of(experiment.kind)},
                              {"trials", "trials", std::ssize(run.records())},
                              {"most_trials", "at most", most},
                              {"minutes", "minutes", plan.seconds / 60, 1},
                              {"load_percent", "load %", plan.load_percent, 1}});
        seconds += plan.seconds;
        trials += std::ssize(run.records());
        load = std::max(load, plan.load_percent);
        report.sections.push_back(std::move(plan.section));
    } while (run.next_part());
    report.sections.push_back(std::move(parts));

    report.facts = {{"subject", "Subject", options.subject},
                    {"trials", "Trials", trials},
                    {"minutes", "Expected minutes", std::ceil(seconds / 60), 0}};
    if (run.subject_number() > 0) {
        report.facts.push_back(
            {"subject_number", "Row of the Latin squares", std::int64_t{run.subject_number()}});
    }
    if (load > heavy_load_percent) {
        report.notes.push_back(
            fmt::format("warning: a trial takes {:.0f}% of the processor's time, so the sound may "
                        "drop out; use "
                        "--threads, or fewer conditions in a trial",
                        load));
    }
    check_other_subjects(run.study(), options.subject, report.notes);
    const Validity& validity = run.validity();
    for (const std::string& one : validity.need_tracking) {
        if (options.trackers.empty()) report.notes.push_back(one + ", so a run needs --tracker.");
    }
    report.notes.insert(report.notes.end(), validity.remarks.begin(), validity.remarks.end());
    for (const std::string& fault : validity.faults) report.notes.push_back("error: " + fault);
    std::set<std::string> said;
    std::erase_if(report.notes, [&](const std::string& note) { return !said.insert(note).second; });
    checked.can_run = validity.faults.empty();
    return checked;
}

}  // namespace pinna::listening
