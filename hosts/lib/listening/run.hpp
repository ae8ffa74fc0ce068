#pragma once

#include <optional>

#include "listening/design/schedule.hpp"
#include "listening/design/study.hpp"
#include "listening/page/texts.hpp"
#include "listening/stimuli/validity.hpp"
#include "listening/storage/journal.hpp"

namespace pinna::listening {

/// One subject's way through an experiment, and its files of answers. It is the same for a person
/// and for the simulated listener. It shows one part at a time. Everything throws Error.
class ExperimentRun {
public:
    enum class Listener {
        person,
        simulated,
        nobody,  ///< a person's trials from the first on, of which nothing is written
    };
    /// Refuses a subject who has finished, and an experiment that is not the one in the folder.
    /// It writes nothing yet.
    ExperimentRun(const SessionOptions& options, Listener listener);
    ExperimentRun(const ExperimentRun&) = delete;
    ExperimentRun& operator=(const ExperimentRun&) = delete;
    ~ExperimentRun();

    /// Call these once, in this order, before the first `store`. The first opens and checks the
    /// sounds of all parts that are left.
    void open_stimuli(std::optional<int> sample_rate);
    void begin(const std::string& device);
    /// Once the schedule has no trial left, begins the next part. False if there is none.
    bool next_part();

    const Study& study() const { return study_; }
    /// The subject's row of the Latin squares, from 1. It is 0 if the experiment has none.
    int subject_number() const { return number_; }
    /// From 0, in the subject's order.
    std::size_t part_number() const { return current_; }
    /// Of all parts that are left.
    std::vector<const Experiment*> experiments() const;
    /// Of all parts, in the order in which they were answered. They last until the next `store`.
    std::vector<const TrialRecord*> records_so_far() const;
    /// What the check of their sounds has found, where nobody listens.
    const Validity& validity() const { return validity_; }
    /// For the device, once the stimuli are open.
    const std::shared_ptr<Guard>& guard() const { return guard_; }
    /// Each is passed on once.
    void note(const std::string& message) const;

    // ---- Of the current part.

    const Experiment& experiment() const;
    const Schedule& schedule() const;
    const Variables& variables() const;
    const std::shared_ptr<const Texts>& texts() const;
    const std::vector<TrialRecord>& records() const;
    const std::filesystem::path& file() const;
    StimulusSet& stimulus_set();

    /// Draws the variables of the trial that the schedule has next. It draws the same each time.
    void draw(Trial& trial) const;
    /// That, and its sounds and their gains.
    Playlist prepare(Trial& trial);
    /// The modules and threads to render with, and the sounds of the trial that was last prepared.
    const EngineOptions& engine_options() const;

    /// Returns when it is on disk. If it throws, the run is as it was.
    void store(TrialRecord record);

private:
    struct Part;
    Part& part() const { return *parts_[order_[current_]]; }
    void read_answers(Part& part);
    void require_same_study(const AnswerFile& file) const;
    void take_number(bool claims);
    void open_stimuli(Part& part, std::optional<int> sample_rate);
    /// Refuses a design with faults, or warns of them.
    void judge(const Part& part, Validity found);
    void check_variables() const;
    void count_draws(const Trial& trial);

    SessionOptions options_;
    Listener listener_;
    Study study_;
    std::vector<std::unique_ptr<Part>> parts_;  ///< as written
    std::vector<std::size_t> order_;
    std::size_t current_ = 0;  ///< a place in `order_`
    int number_ = 0;
    std::set<int> others_numbers_;
    std::shared_ptr<Guard> guard_;
    Validity validity_;
    std::string device_;
    mutable std::set<std::string> said_;
};

}  // namespace pinna::listening
