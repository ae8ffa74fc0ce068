#include "listening/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "listening/stimuli/answer_key.hpp"
#include "listening/stimuli/draws.hpp"
#include "listening/storage/results_folder.hpp"
#include "listening/storage/subject_numbers.hpp"

namespace pinna::listening {
namespace {

std::string keys_that_differ(const JsonView& now, const JsonView& then) {
    std::string keys;
    const auto add = [&](const JsonView& one, const JsonView& other, bool only_missing) {
        for (const auto& [key, value] : one.members()) {
            const auto twin = other.find(key);
            if (key == "allow" || (twin && (only_missing || twin->dump() == value.dump())))
                continue;
            keys += (keys.empty() ? "" : ", ") + in_quotes(key);
        }
    };
    add(now, then, false);
    add(then, now, true);
    return keys.empty() ? "the order of its keys" : keys;
}

/// A new calibration between two sittings is good practice, and a forgotten one is not.
void compare_calibrations(const AnswerFile& earlier, const Guard& guard, const Note& note) {
    const auto then = JsonView::parse(earlier.session_starts[0].guard).find("calibration");
    const auto now = JsonView::parse(guard.settings()).find("calibration");
    if (then && !now) {
        throw Error(earlier.path.string() +
                    ": it was begun with a calibration, so give --calibration");
    }
    if (now && (!then || then->dump() != now->dump()))
        note("warning: this is not the calibration that the subject began with");
}

/// A script that fails must not cost the answer. It fails again when its next trial is needed.
bool is_over(const Schedule& schedule, std::span<const TrialRecord> records) {
    try {
        return !schedule.after(records);
    } catch (const Error&) {
        return false;
    }
}

}  // namespace

struct ExperimentRun::Part {
    explicit Part(Experiment own) : experiment(std::move(own)) {}

    Experiment experiment;
    std::filesystem::path file;
    std::optional<Journal> journal;
    std::optional<AnswerFile> earlier;  ///< without its records
    std::vector<TrialRecord> records;
    std::optional<Schedule> schedule;
    Variables variables;
    std::shared_ptr<const Texts> texts;
    std::optional<StimulusSet> stimulus_set;
    ChangeWatcher watcher;

    bool is_finished() const { return !records.empty() && records.back().last; }
};

ExperimentRun::ExperimentRun(const SessionOptions& options, Listener listener)
    : options_(options), listener_(listener), study_(options.experiment) {
    for (const std::string& warning : study_.warnings()) note(warning);
    const bool simulated = listener == Listener::simulated;
    const std::string name = file_stem_for(options.subject, simulated) + ".jsonl";
    if (options.results.empty() && listener != Listener::nobody) {
        throw Error("the name of the folder of results is empty");
    }
    for (std::size_t i = 0; i < study_.parts().size(); ++i) {
        Part& part =
            *parts_.emplace_back(std::make_unique<Part>(study_.experiment(i, options.subject)));
        const JsonView& root = part.experiment.root;
        if (const auto section = root.find("variables")) part.variables = Variables(*section);
        part.experiment.procedure->check_variables(part.variables);
        part.texts = std::make_shared<const Texts>(root.find("language"), root.find("texts"));
        part.file = options.results / part.experiment.part / name;
    }
    if (listener != Listener::nobody) {
        for (const auto& part : parts_) read_answers(*part);
    }
    if (std::ranges::all_of(parts_, &Part::is_finished)) {
        throw Error(
            fmt::format("{}: the subject {} has finished, and answers are never overwritten",
                        parts_.back()->file.string(), in_quotes(options.subject)));
    }
    for (const auto& part : parts_) {
        if (part->earlier) require_same_study(*part->earlier);
        for (const TrialRecord& record : part->records) count_draws(record.trial);
    }
    for (const AnswerFile& start : starts_in(options.results)) {
        if (start.simulated() != simulated) continue;
        require_same_study(start);
        const int number = start.session_starts[0].subject_number;
        if (start.subject() == options.subject) number_ = number;
        if (start.subject() != options.subject) others_numbers_.insert(number);
    }
    take_number(false);
}

ExperimentRun::~ExperimentRun() = default;

void ExperimentRun::read_answers(Part& part) {
    const Journal& journal = part.journal.emplace(part.file);
    if (journal.lines().empty()) return;
    AnswerFile& earlier = part.earlier.emplace(parse_answer_file(part.file, journal.lines()));
    if (earlier.subject() != options_.subject ||
        earlier.simulated() != (listener_ == Listener::simulated)) {
        throw Error(part.file.string() + ": it holds the answers of another subject");
    }
    part.records = std::move(earlier.records);
    number_ = earlier.session_starts[0].subject_number;
    if (!earlier.session_starts[0].trackers.empty() && options_.trackers.empty()) {
        throw Error(part.file.string() + ": it was begun with a head tracker, so give --tracker");
    }
}

void ExperimentRun::require_same_study(const AnswerFile& file) const {
    const auto refuse = [&](const std::string& keys) {
        throw Error(
            fmt::format("{}: the experiment has changed since {} was begun ({}); put it "
                        "back as it was, or use another folder of results",
                        study_.written().origin().name, file.path.string(), keys));
    };
    const auto found = std::ranges::find(study_.parts(), file.experiment.part);
    if (found == study_.parts().end()) refuse(in_quotes("parts"));
    const Experiment& experiment = parts_[found - study_.parts().begin()]->experiment;
    if (file.experiment.sha256 != experiment.sha256) {
        refuse(keys_that_differ(experiment.written, file.experiment.written));
    }
    if (!experiment.part.empty() &&
        file.session_starts[0].parts.sha256 != design_hash(study_.written())) {
        refuse("another part, or their order");
    }
    if (file.subject() == options_.subject &&
        file.experiment.subject_values != experiment.subject_values) {
        refuse("the row of the subject " + in_quotes(options_.subject));
    }
}

void ExperimentRun::take_number(bool claims) {
    const bool is_needed =
        study_.has_latin_parts() || std::ranges::any_of(parts_, [](const auto& part) {
            return part->experiment.order == Order::latin ||
                   part->experiment.blocks.order == Order::latin;
        });
    const bool has_begun =
        std::ranges::any_of(parts_, [](const auto& part) { return part->earlier.has_value(); });
    if (is_needed && !has_begun) {
        const char* file = listener_ == Listener::simulated ? "subject-numbers.simulated.txt"
                                                            : "subject-numbers.txt";
        const std::optional<int> listed = study_.number_of(options_.subject);
        if (listed && others_numbers_.contains(*listed)) {
            note(fmt::format("warning: another subject has had row {} of the Latin squares too",
                             *listed));
        }
        number_ = listed ? *listed
                  : options_.results.empty()
                      ? 1
                      : listening::subject_number(options_.results / file, options_.subject,
                                                  others_numbers_, claims);
    }
    order_ = study_.order_of_parts(options_.subject, std::max(number_, 1));
    for (const auto& part : parts_) {
        part->schedule.emplace(part->experiment, options_.subject, std::max(number_, 1));
    }
    for (current_ = 0; part().is_finished();) ++current_;
}

void ExperimentRun::open_stimuli(std::optional<int> sample_rate) {
    guard_ = std::make_shared<Guard>(sample_rate.value_or(Sound().sample_rate), options_.guard);
    for (const auto& part : parts_) {
        if (part->earlier) {
            compare_calibrations(*part->earlier, *guard_,
                                 [this](const std::string& text) { note(text); });
        }
        if (!part->is_finished()) open_stimuli(*part, sample_rate);
    }
    check_variables();
    take_number(listener_ != Listener::nobody);
}

void ExperimentRun::open_stimuli(Part& part, std::optional<int> sample_rate) {
    EngineOptions options;
    options.modules = options_.engine.modules;
    options.threads = options_.engine.threads;
    options.isolate = options_.engine.isolate;
    const Note say = [this](const std::string& message) { note(message); };
    StimulusSet& set = part.stimulus_set.emplace(part.experiment, part.variables, options,
                                                 sample_rate, *guard_, say);
    if (part.earlier) {
        require_same_materials(part.earlier->session_starts[0].provenance, set.provenance(),
                               part.file.string(), say);
    }
    judge(part, check_validity(part.experiment, part.variables, set));
    judge(part, check_answer_key(part.experiment, part.variables, set));
    set.stop_checking();
}

void ExperimentRun::judge(const Part& part, Validity found) {
    if (listener_ == Listener::person && options_.trackers.empty()) {
        for (const std::string& one : found.need_tracking) {
            found.faults.push_back(
                one +
                R"(, and no tracker is given. Give --tracker. If this is meant, add "allow": ["same_sounds"])");
        }
    }
    // One who began before designs were checked may finish as they began.
    const bool is_excused = part.earlier && !part.earlier->session_starts[0].design_checked;
    for (const std::string& fault : found.faults) {
        if (!is_excused && listener_ != Listener::nobody) throw Error(fault);
        if (is_excused) note("warning: " + fault);
    }
    if (listener_ == Listener::nobody) validity_.add(found);
}

void ExperimentRun::check_variables() const {
    // What earlier sittings have used up was reckoned with before they began.
    if (std::ranges::any_of(parts_, [](const auto& part) { return part->earlier.has_value(); }))
        return;
    std::map<std::string, std::size_t> draws;
    for (const auto& part : parts_) {
        for (const Variable& variable : part->variables.all()) {
            draws[variable.name] +=
                most_draws(part->experiment, variable, part->stimulus_set->maker());
        }
    }
    for (const auto& part : parts_) {
        for (const Variable& variable : part->variables.all()) {
            require_supply(part->experiment, variable, draws[variable.name]);
        }
    }
}

void ExperimentRun::begin(const std::string& device) {
    device_ = device;
    Part& now = part();
    SessionStart start{options_.subject,  listener_ == Listener::simulated, device,
                       options_.trackers, now.stimulus_set->provenance(),   guard_->settings()};
    start.subject_number = number_;
    if (!now.experiment.part.empty()) {
        start.parts = {study_.parts(), {}, design_hash(study_.written())};
        for (const std::size_t i : order_) start.parts.order.push_back(study_.parts()[i]);
    }
    if (now.journal) now.journal->append(line_for(now.experiment, start));
    if (!now.records.empty())
        note(fmt::format("resuming after {} stored answers", now.records.size()));
}

bool ExperimentRun::next_part() {
    const std::size_t finished = current_;
    if (!part().is_finished()) return false;
    while (current_ + 1 < order_.size() && part().is_finished()) ++current_;
    try {
        if (!part().is_finished()) {
            begin(std::string(device_));
            return true;
        }
    } catch (...) {
        current_ = finished;
        throw;
    }
    current_ = finished;
    return false;
}

std::vector<const Experiment*> ExperimentRun::experiments() const {
    std::vector<const Experiment*> left;
    for (const std::size_t i : order_) {
        if (!parts_[i]->is_finished()) left.push_back(&parts_[i]->experiment);
    }
    return left;
}

std::vector<const TrialRecord*> ExperimentRun::records_so_far() const {
    std::vector<const TrialRecord*> all;
    for (const std::size_t i : order_) {
        for (const TrialRecord& record : parts_[i]->records) all.push_back(&record);
    }
    return all;
}

void ExperimentRun::note(const std::string& message) const {
    if (options_.note && said_.insert(message).second) options_.note(message);
}

const Experiment& ExperimentRun::experiment() const { return part().experiment; }
const Schedule& ExperimentRun::schedule() const { return *part().schedule; }
const Variables& ExperimentRun::variables() const { return part().variables; }
const std::shared_ptr<const Texts>& ExperimentRun::texts() const { return part().texts; }
const std::vector<TrialRecord>& ExperimentRun::records() const { return part().records; }
const std::filesystem::path& ExperimentRun::file() const { return part().file; }
StimulusSet& ExperimentRun::stimulus_set() { return *part().stimulus_set; }

const EngineOptions& ExperimentRun::engine_options() const {
    return part().stimulus_set->engine_options();
}

void ExperimentRun::draw(Trial& trial) const {
    draw_variables(trial, records().size(), experiment(), schedule(), variables(),
                   part().stimulus_set->maker());
    experiment().procedure->complete(trial, variables());
}

Playlist ExperimentRun::prepare(Trial& trial) {
    draw(trial);
    if (trial.stimuli.empty()) return {};
    judge(part(), part().watcher.check(experiment(), trial, stimulus_set()));
    Playlist playlist = stimulus_set().prepare(trial);
    experiment().playing.apply_to(playlist, experiment().root);
    return playlist;
}

/// An item that one part has used is used up for the others too.
void ExperimentRun::count_draws(const Trial& trial) {
    for (const auto& part : parts_) {
        part->variables.count(trial.drawn);
        for (const Stimulus& stimulus : trial.stimuli) part->variables.count(stimulus.drawn);
    }
}

void ExperimentRun::store(TrialRecord record) {
    Part& now = part();
    now.records.push_back(std::move(record));
    try {
        now.records.back().last = is_over(*now.schedule, now.records);
        if (now.journal) {
            now.journal->append(
                line_for(now.records.back(), now.records.size(), listener_ == Listener::simulated));
        }
    } catch (...) {
        now.records.pop_back();
        throw;
    }
    count_draws(now.records.back().trial);
}

}  // namespace pinna::listening
