#pragma once

#include <memory>
#include <span>

#include "io/json.hpp"
#include "listening/design/digest.hpp"
#include "listening/design/trial.hpp"

namespace pinna::listening {

struct Experiment;
class Procedure;
class Variables;

enum class ProcedureKind {
    abx,
    preference,
    mushra,
    bs1116,
    staircase,
    localisation,
    rating,
    constant_stimuli,
    speech,
    pages,
    custom
};

/// What must be known of a procedure to read the keys that all experiments share.
struct ProcedureType {
    enum class Reference { none, optional, required };

    ProcedureKind kind;
    std::string_view name;                          ///< in the experiment file
    std::size_t least_conditions, most_conditions;  ///< with a least of 0, it needs no scenes
    Reference reference;
    bool has_section;  ///< its own keys stand under its name
    /// Reads its section and `simulation`. The experiment's shared keys have been read.
    std::unique_ptr<Procedure> (*make)(const Experiment& experiment);
};

/// The one that `root["procedure"]` names. Refuses the section of any other.
const ProcedureType& procedure_type_of(const JsonView& root);
std::string name_of(ProcedureKind kind);

/// A trial before its letters are drawn.
struct PlannedTrial {
    std::string scene;
    std::vector<std::string> conditions;
    int repetition = 1;
    std::optional<Direction> target{};
    std::optional<double> value{};
    /// Where letters are balanced: for each letter, its place among `conditions`.
    std::vector<std::size_t> letters{};
};

/// All that differs between procedures. It holds no state of a subject: whatever it gives follows
/// from its arguments, so that a run can be taken up at any trial. It keeps no reference to its
/// experiment. Stored answers are checked against these draws, so their order must never change.
class Procedure {
public:
    explicit Procedure(const Experiment& experiment);
    Procedure(const Procedure&) = delete;
    Procedure& operator=(const Procedure&) = delete;
    virtual ~Procedure() = default;

    // ---- The trials.

    /// The experiment's conditions, and any anchors.
    virtual std::vector<std::string> conditions() const { return conditions_; }
    /// The sets of conditions that meet in a trial. Unless overridden, each is alone.
    virtual std::vector<std::vector<std::string>> groups() const;
    /// Every trial of one repetition, not yet shuffled. Training is drawn from these too.
    virtual std::vector<PlannedTrial> round(int repetition) const;
    /// Draws what lies behind each letter.
    virtual Trial arrange(const PlannedTrial& planned, Random& random) const = 0;

    /// Whether the trials after training come from `next_trial`, and not from `round`.
    virtual bool is_adaptive() const { return false; }
    /// `records` are this procedure's so far, training included. Nothing when it has finished.
    virtual std::optional<Trial> next_trial(std::span<const TrialRecord> records,
                                            Random& random) const;
    /// Leaves it the tracks of one block. What is empty stays as it is.
    void keep_only(const std::string& scene, const std::vector<std::string>& conditions) {
        if (!scene.empty()) scenes_ = {scene};
        if (!conditions.empty()) conditions_ = conditions;
    }
    /// Without training.
    virtual std::size_t most_trials() const;
    virtual std::size_t usual_trials() const { return most_trials(); }
    /// For a procedure whose trials cannot be worked out again: the one that a line stores.
    virtual std::optional<Trial> stored_trial(const JsonView&) const { return std::nullopt; }
    /// Refuses variables that it cannot use.
    virtual void check_variables(const Variables&) const {}
    /// Adds to a trial what follows from its drawn values. Throws Error.
    virtual void complete(Trial&, const Variables&) const {}
    /// Those that it reads itself. They must not change while a subject is tested.
    virtual std::vector<std::filesystem::path> files() const { return {}; }

    // ---- The sound.

    /// Trials to render before the test, which between them show whether all can be played.
    virtual std::vector<Trial> trials_to_check(const std::string& scene,
                                               const std::string& condition) const;
    virtual int default_training() const { return 0; }
    virtual bool loops_by_default() const { return true; }
    /// Of a switch: out, and as long again in.
    virtual double fade_ms() const { return 5; }
    virtual bool matches_loudness_by_default() const { return true; }
    enum class Timing { only_switching, switching_by_default, intervals_by_default };
    virtual Timing timing() const { return Timing::switching_by_default; }
    /// If a sound may start only while the subject faces ahead: within how many degrees. It then
    /// needs a tracker.
    virtual std::optional<double> faces_ahead_within() const { return std::nullopt; }
    /// Whether the subject sets the master volume, and to what on this page.
    virtual bool sets_volume() const { return false; }
    virtual std::optional<double> volume_on(const Page&, const Trial&) const {
        return std::nullopt;
    }

    // ---- The page and its answer.

    /// Empty if its pages have their own.
    virtual std::string question(const Texts& texts) const = 0;
    /// Adds the controls for an answer to a page that has its texts, and a button for each
    /// stimulus.
    virtual void add_controls(Page& page, const Trial& trial) const = 0;
    /// Whether an answer is one action, and so may go unconfirmed.
    virtual bool is_answered_at_once() const { return false; }
    /// Why a page whose controls are all answered is not complete; empty if it is.
    virtual std::string what_else_is_missing(const Page&) const { return {}; }
    /// Of a complete page, without its comment.
    virtual Answer answer_on(const Page& page, const Trial& trial) const = 0;
    /// The same from the line that stores it. Throws Error.
    virtual Answer stored_answer(const JsonView& line, const Trial& trial) const = 0;
    /// What the subject is told of an answer, where feedback is due. Empty if none is right.
    virtual std::string feedback_on(const TrialRecord& record, const Texts& texts) const;
    /// Marks the right answer on the answered page. Returns whether that page is to be shown.
    virtual bool show_right_answer(Page&, const TrialRecord&) const { return false; }
    virtual Answer simulated_answer(const Trial& trial, Random& random) const = 0;

protected:
    /// Each pair of conditions, or each with the reference.
    std::vector<std::vector<std::string>> pairs() const;

    std::vector<std::string> scenes_, conditions_;
    bool has_reference_;
    int repetitions_;
};

/// Refuses the shared keys of an experiment that would do nothing in its procedure.
void refuse_keys(const JsonView& root, std::initializer_list<const char*> keys);

/// "A" for 0.
std::string letter_at(std::size_t index);
/// A trial with these conditions behind letters, in a random order, after any open reference.
Trial lettered_trial(const PlannedTrial& planned, std::vector<std::string> hidden,
                     bool shows_reference, Random& random);
/// The labels that can be chosen or rated.
std::vector<std::string> candidates_of(const Trial& trial);
/// Whether a trial counts for this track of an adaptive procedure.
bool is_of_track(const Trial& trial, const std::string& scene, const std::string& condition,
                 int repetition);

}  // namespace pinna::listening
