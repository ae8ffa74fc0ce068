#include "listening/run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/text.hpp"

namespace pinna::listening {
namespace {

std::filesystem::path file_for(const SessionOptions& options, bool simulated) {
    if (options.results.empty()) throw Error("the name of the folder of results is empty");
    return options.results / (file_stem_for(options.subject, simulated) + ".jsonl");
}

/// Nothing for a file that is damaged or of another kind, which is no reason to keep a subject
/// waiting: the analysis will name it.
std::optional<AnswerFile> start_of(const std::filesystem::path& file) {
    try {
        const std::vector<JsonView> lines = read_journal(file).lines;
        if (!holds_answers(lines)) return std::nullopt;
        return parse_answer_file(file, {lines[0]});
    } catch (const Error&) {
        return std::nullopt;
    }
}

}  // namespace

ExperimentRun::ExperimentRun(const SessionOptions& options, bool simulated)
    : options_(options),
      simulated_(simulated),
      experiment_(load_experiment(options.experiment)),
      schedule_(experiment_, options.subject),
      journal_(file_for(options, simulated)) {
    engine_options_.modules = options.engine.modules;
    engine_options_.threads = options.engine.threads;
    engine_options_.isolate = options.engine.isolate;
    if (!journal_.lines().empty()) {
        AnswerFile earlier = parse_answer_file(file(), journal_.lines());
        if (earlier.subject() != options.subject || earlier.simulated() != simulated) {
            throw Error(file().string() + ": it holds the answers of another subject");
        }
        if (earlier.finished()) {
            throw Error(
                fmt::format("{}: the subject {} has finished, and answers are never overwritten",
                            file().string(), in_quotes(options.subject)));
        }
        require_same_experiment(earlier);
        if (!earlier.session_starts[0].trackers.empty() && options.trackers.empty()) {
            throw Error(file().string() + ": it was begun with a head tracker, so give --tracker");
        }
        first_provenance_ = earlier.session_starts[0].provenance;
        first_guard_ = earlier.session_starts[0].guard;
        records_ = std::move(earlier.records);
    }
    for (const std::filesystem::path& other : journals_in(options.results)) {
        const std::optional<AnswerFile> start = start_of(other);
        if (start && start->simulated() == simulated) require_same_experiment(*start);
    }
}

void ExperimentRun::require_same_experiment(const AnswerFile& file) const {
    if (file.experiment.sha256 == experiment_.sha256) return;
    std::string keys;
    const auto add_differences = [&](const JsonView& one, const JsonView& other,
                                     bool only_missing) {
        for (const auto& [key, value] : one.members()) {
            const auto twin = other.find(key);
            if (twin && (only_missing || twin->dump() == value.dump())) continue;
            keys += (keys.empty() ? "" : ", ") + in_quotes(key);
        }
    };
    add_differences(experiment_.root, file.experiment.root, false);
    add_differences(file.experiment.root, experiment_.root, true);
    throw Error(
        fmt::format("{}: the experiment has changed since {} was begun ({}); put it back as it "
                    "was, or use another folder of results",
                    experiment_.root.origin().name, file.path.string(),
                    keys.empty() ? "the order of its keys" : keys));
}

/// A new calibration between two sittings is good practice, and a forgotten one is not.
void ExperimentRun::compare_calibrations() const {
    const auto then = JsonView::parse(first_guard_).find("calibration");
    const auto now = JsonView::parse(guard_->settings()).find("calibration");
    if (then && !now) {
        throw Error(file().string() + ": it was begun with a calibration, so give --calibration");
    }
    if (now && (!then || then->dump() != now->dump()))
        note("warning: this is not the calibration that the subject began with");
}

void ExperimentRun::open_stimuli(std::optional<int> sample_rate) {
    guard_ = std::make_shared<Guard>(sample_rate.value_or(Sound().sample_rate), options_.guard);
    if (first_provenance_) compare_calibrations();
    stimulus_set_.emplace(experiment_, engine_options_, sample_rate, *guard_,
                          [this](const std::string& message) { note(message); });
    if (!first_provenance_) return;
    // Files may have moved, so only their content counts.
    for (const Provenance::StimulusFile& now : stimulus_set_->provenance().files) {
        if (std::ranges::count(first_provenance_->files, now.sha256,
                               &Provenance::StimulusFile::sha256) == 0) {
            throw Error(
                fmt::format("{}: it has changed since {} was begun; put it back as it was, or "
                            "begin again under another name",
                            now.path, file().string()));
        }
    }
}

void ExperimentRun::begin(const std::string& device) {
    journal_.append(line_for(experiment_, {options_.subject, simulated_, device, options_.trackers,
                                           stimulus_set_->provenance(), guard_->settings()}));
    if (!records_.empty()) note(fmt::format("resuming after {} stored answers", records_.size()));
}

void ExperimentRun::note(const std::string& message) const {
    if (options_.note) options_.note(message);
}

void ExperimentRun::store(TrialRecord record) {
    records_.push_back(std::move(record));
    try {
        records_.back().last = !schedule_.after(records_);
        journal_.append(line_for(records_.back(), records_.size(), simulated_));
    } catch (...) {
        records_.pop_back();
        throw;
    }
}

}  // namespace pinna::listening
