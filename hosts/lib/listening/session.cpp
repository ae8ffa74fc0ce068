#include "listening/session.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "listening/attempt.hpp"
#include "listening/design/directions.hpp"
#include "listening/equipment.hpp"
#include "listening/playback/waveform.hpp"
#include "listening/procedures/parts/pages.hpp"
#include "listening/run.hpp"

namespace pinna::listening {

class Session::Parts {
public:
    explicit Parts(const SessionOptions& options)
        : options_(options),
          run_(options, ExperimentRun::Listener::person),
          equipment_(checked_options(), log_) {
        if (equipment_.has_trackers() && experiment().record) {
            run_.note(
                "where the head moves as a pass begins, the start of that pass's recording renders "
                "to other samples");
        }
        recall_volume();
        run_.open_stimuli(equipment_.device().sample_rate());
        equipment_.device().set_guard(run_.guard());
        prepare_trial();
        if (!trial_) throw Error(run_.file().string() + ": this subject has no trials left");
        run_.begin(equipment_.device_name());
        show_message_or_trial(true);
    }

    Parts(const Parts&) = delete;
    Parts& operator=(const Parts&) = delete;
    ~Parts() {
        if (attempt_) attempt_->player().finish();  // so it sends no more markers
    }

    Page page() {
        if (stage_ == Stage::trial && !break_off_if_failed()) {
            start_if_due();
            go_on_if_due();
        }
        return present_page();
    }

    void act(const Input& input) {
        using Kind = Input::Kind;
        // No one answers what cannot be heard. A new start goes on from this trial.
        if (input.kind == Kind::next && stage_ != Stage::finished && run_.guard()->is_muted()) {
            throw ActionRefused(texts_->get("refused.muted", {{"cause", guard_cause()}}));
        }
        if (input.kind == Kind::next && stage_ == Stage::trial && break_off_if_failed()) return;
        Page page = present_page();
        enter(page, input.kind == Kind::point_head ? with_nose(input) : input);
        switch (input.kind) {
            case Kind::play:
                return play(input.index);
            case Kind::stop:
                if (has_sound()) attempt_->stop();
                return;
            case Kind::loop:
                attempt_->loop(page.sounds.loop_start_s, page.sounds.loop_end_s);
                page_.sounds = page.sounds;
                return;
            case Kind::comment:
                page_.comment = page.comment;
                return;
            case Kind::recentre:
                equipment_.recentre();
                if (equipment_.has_trackers() && has_sound()) attempt_->log("recentre");
                return;
            case Kind::next:
                return next();
            default:
                page_.controls[input.index] = page.controls[input.index];
                take_answer();
        }
    }

    Overview overview() {
        Overview overview{
            options_.subject, run_.records().size(), equipment_.heads(), run_.guard()->status(), {},
            history_};
        if (attempt_) overview.levels_db = attempt_->player().levels_db();
        if (stage_ == Stage::stored || stage_ == Stage::feedback) return overview;
        for (const Incident& one : open_incidents()) {
            overview.incidents.push_back({run_.records().size() + 1, one.kind, one.message});
        }
        return overview;
    }

private:
    enum class Stage {
        message,  ///< before the trial that is prepared
        trial,
        feedback,  ///< the answer is on disk, and its page shows what was right
        stored,    ///< the answer is on disk, but the next page could not be made
        finished,
    };

    const Experiment& experiment() const { return run_.experiment(); }
    const Procedure& procedure() const { return *experiment().procedure; }
    const PlayingRules& rules() const { return experiment().playing; }
    bool has_sound() const { return attempt_ && !page_.sounds.buttons.empty(); }
    std::string guard_cause() const {
        return JsonView::parse(run_.guard()->status())["cause"].text();
    }

    const SessionOptions& checked_options() const {
        for (const Experiment* part : run_.experiments())
            require_equipment(part->playing, options_, part->root);
        return options_;
    }

    // ---- The level that the subject sets.

    void recall_volume() {
        for (const TrialRecord* record : run_.records_so_far()) {
            if (record->volume_db) volume_db_ = record->volume_db;
        }
        const auto sets_volume = [](const Experiment* one) {
            return one->procedure->sets_volume();
        };
        if ((volume_db_ || std::ranges::any_of(run_.experiments(), sets_volume)) &&
            JsonView::parse(options_.guard).find("calibration")) {
            run_.note("warning: the level that the subject sets is added to every level in dB SPL");
        }
    }

    void apply_volume() {
        if (const auto set = procedure().volume_on(page_, *trial_)) volume_db_ = set;
        if (attempt_ && volume_db_) attempt_->set_volume(*volume_db_);
    }

    // ---- The page as it is now.

    std::string problem() const {
        if (run_.guard()->is_muted()) return texts_->get("problem.muted");
        if (const auto failure = log_.failure(); failure && !failure->of_tracker)
            return texts_->get("problem.sound");
        return equipment_.is_tracking() ? "" : texts_->get("problem.tracker");
    }

    /// Why no sound may start now, as the key of a text; null if one may.
    const char* obstacle() const {
        if (!equipment_.is_tracking()) return "refused.no_head";
        const std::optional<double> within = procedure().faces_ahead_within();
        if (stage_ != Stage::trial || !within) return nullptr;
        const std::optional<Direction> nose = equipment_.nose();
        return nose && angle_between(*nose, {}) <= *within ? nullptr : "refused.face_ahead";
    }

    Page present_page() const {
        Page page = page_;
        if (stage_ == Stage::finished) return page;
        page.problem = problem();
        if (stage_ == Stage::message) {
            const double left_s = std::ceil(wait_s_ - log_.seconds());
            if (left_s > 0)
                page.missing = texts_->get("missing.break", {{"seconds", texts_->number(left_s)}});
            return page;
        }
        if (has_sound()) attempt_->describe(page.sounds);
        if (stage_ != Stage::trial) return page;
        for (Control& control : page.controls)
            control.locked = has_sound() && !attempt_->takes_answer();
        page.missing = what_is_missing(page);
        if (page.missing.empty()) page.missing = procedure().what_else_is_missing(page);
        if (const char* key = has_sound() && !attempt_->has_begun() ? obstacle() : nullptr) {
            page.missing = texts_->get(key);
        }
        return page;
    }

    // ---- What is due by itself.

    /// A tracker is missed half a second after its last pose.
    void note_lost_tracker() {
        const std::optional<double> lost_at = equipment_.take_loss();
        if (lost_at && has_sound() &&
            attempt_->has_sounded_within(hosts::now_s() - *lost_at + 0.6)) {
            log_.fail({true, "the head tracker was lost while the sound played"});
        }
    }

    bool break_off_if_failed() {
        note_lost_tracker();
        const std::optional<IncidentLog::Failure> failure = log_.failure();
        if (!failure || !has_sound()) return false;
        attempt_->player().stop();
        log_.add("asked_again", failure->message);
        earlier_incidents_ = open_incidents();
        show(message_page(texts_->get("heading.again"),
                          texts_->get(failure->of_tracker ? "message.again_tracker"
                                                          : "message.again_sound")),
             Stage::message);
        return true;
    }

    void start_if_due() {
        if (!has_sound() || !page_.sounds.timed || !rules().intervals->wait_s ||
            attempt_->has_begun())
            return;
        if (obstacle() != nullptr) {
            ready_since_s_ = log_.seconds();
        } else if (log_.seconds() - ready_since_s_ >= *rules().intervals->wait_s) {
            attempt_->play(0);
        }
    }

    /// For an answer that needs no confirming, and came before the sound had been heard.
    void go_on_if_due() {
        if (!goes_on_ || run_.guard()->is_muted() || !present_page().missing.empty()) return;
        try {
            next();
        } catch (const Error& error) {
            // The page stays, and `next` from the subject tries again and shows the cause.
            log_.add("warning", error.what());
        }
    }

    // ---- Inputs.

    Input with_nose(Input input) const {
        const std::optional<Direction> nose = equipment_.nose();
        input.azimuth = nose ? std::optional(nose->azimuth) : std::nullopt;
        input.elevation = nose ? std::optional(nose->elevation) : std::nullopt;
        return input;
    }

    void play(std::size_t button) {
        if (stage_ == Stage::stored) throw ActionRefused(texts_->get("refused.no_sound"));
        if (!attempt_->may_play(button)) throw ActionRefused(texts_->get("refused.no_replay"));
        if (const char* key = obstacle()) throw ActionRefused(texts_->get(key));
        attempt_->play(button);
    }

    void take_answer() {
        if (has_sound()) attempt_->note_response();
        goes_on_ = !rules().confirms;
        if (procedure().sets_volume()) apply_volume();
    }

    void next() {
        goes_on_ = false;
        if (stage_ == Stage::message) {
            if (log_.failure()) start_attempt();
            return show_trial();
        }
        if (stage_ == Stage::trial) {
            store();
            if (show_right_answer()) return;
        }
        if (attempt_) attempt_->player().finish();
        std::string feedback = stage_ == Stage::feedback || run_.records().empty()
                                   ? ""
                                   : feedback_on(experiment(), run_.records().back(), *texts_);
        run_.next_part();
        prepare_trial();
        show_message_or_trial(run_.records().empty());
        if (!feedback.empty()) page_.feedback = std::move(feedback);
    }

    // ---- Storing.

    std::vector<Incident> open_incidents() const {
        std::vector<Incident> incidents = earlier_incidents_;
        std::ranges::move(log_.incidents(), std::back_inserter(incidents));
        return incidents;
    }

    void store() {
        TrialRecord record;
        record.trial = *trial_;
        record.seconds = log_.seconds();
        record.answer = procedure().answer_on(page_, *trial_);
        record.volume_db = volume_db_;
        record.answer.comment = page_.comment;
        if (has_sound()) {
            attempt_->player().finish();
            record.actions = attempt_->actions();
            record.response_s = attempt_->response_s();
            record.recording = recording_;
        }
        record.incidents = open_incidents();
        if (const std::int64_t changed = run_.guard()->changed_samples() - changed_before_;
            changed > 0) {
            const std::string cause = guard_cause();
            record.incidents.push_back(
                {record.seconds, "guard",
                 cause.empty() ? fmt::format("the guard cut off {} samples at its ceiling", changed)
                               : "the guard muted the sound: " + cause});
        }
        run_.store(std::move(record));
        stage_ = Stage::stored;
        for (Control& control : page_.controls) control.locked = true;
        page_.takes_comment = false;
        earlier_incidents_.clear();
        for (const Incident& one : run_.records().back().incidents) {
            history_.push_back({run_.records().size(), one.kind, one.message});
        }
    }

    /// Relative to the results. What was recorded of an unanswered trial is kept.
    std::string unused_recording() const {
        const std::string first = fmt::format(
            "{}.recordings/trial-{:04}", run_.file().stem().string(), run_.records().size() + 1);
        std::string name = first;
        for (int attempt = 2; exists(run_.file().parent_path() / name); ++attempt) {
            name = fmt::format("{}-{}", first, attempt);
        }
        return name;
    }

    // ---- The next page.

    void prepare_trial() {
        trial_ = run_.schedule().after(run_.records());
        if (!trial_) return;
        texts_ = run_.texts();
        playlist_ = run_.prepare(*trial_);
        if (run_.records().empty() || !trial_->drawn.empty()) waveforms_.clear();
        start_attempt();
    }

    void start_attempt() {
        std::unique_ptr<Attempt> attempt;
        recording_ = experiment().record ? unused_recording() : "";
        log_.forget_failure();
        if (!trial_->stimuli.empty()) {
            attempt = std::make_unique<Attempt>(
                *trial_, run_.records().size() + 1, playlist_, rules(),
                Attempt::Surroundings{log_, equipment_.markers(), run_.engine_options(),
                                      recording_.empty() ? std::filesystem::path()
                                                         : run_.file().parent_path() / recording_});
        }
        equipment_.attach(attempt ? &attempt->player() : nullptr);
        attempt_ = std::move(attempt);
    }

    void show_message_or_trial(bool just_started) {
        if (!trial_) {
            Page page =
                message_page(texts_->get("heading.finished"), texts_->get("message.finished"));
            page.finished = true;
            return show(std::move(page), Stage::finished);
        }
        const auto message = message_before(
            experiment(), run_.records().size(), just_started, *texts_,
            !run_.records().empty() && trial_->block != run_.records().back().trial.block);
        if (!message) return show_trial();
        show(message_page(message->heading, message->text), Stage::message);
        wait_s_ = message->wait_s;
    }

    void show_trial() {
        Page page =
            blank_page(experiment(), run_.schedule(), *trial_, run_.records().size(), texts_);
        Sounds& sounds = page.sounds;
        if (attempt_) {
            sounds.length_s = sounds.loop_end_s = playlist_.length_s;
            sounds.can_loop = playlist_.loop && playlist_.length_s > 0;
            if (sounds.can_loop) sounds.waveform = waveform();
        }
        show(std::move(page), Stage::trial);
        apply_volume();
    }

    const std::vector<float>& waveform() {
        const auto [known, is_new] =
            waveforms_.try_emplace(std::pair(trial_->scene, playlist_.length_s));
        if (is_new)
            known->second =
                waveform_of(playlist_.scenes[0], playlist_.length_s, run_.engine_options());
        return known->second;
    }

    bool show_right_answer() {
        const TrialRecord& record = run_.records().back();
        Page page = page_;
        if (!gets_feedback(experiment(), record) || !procedure().show_right_answer(page, record))
            return false;
        page.feedback = feedback_on(experiment(), record, *texts_);
        if (attempt_) attempt_->lift_limit();
        show(std::move(page), Stage::feedback);
        return true;
    }

    void show(Page page, Stage stage) {
        page.serial = page_.serial + 1;
        page.title = experiment().title;
        page.progress = trial_ ? run_.schedule().progress(run_.records()) : 1;
        page.tracked = equipment_.has_trackers();
        page.texts = texts_;
        page_ = std::move(page);
        stage_ = stage;
        goes_on_ = false;
        wait_s_ = ready_since_s_ = 0;
        changed_before_ = run_.guard()->changed_samples();
        equipment_.take_loss();
        log_.restart();
    }

    const SessionOptions options_;
    ExperimentRun run_;
    IncidentLog log_;
    // The device and the trackers call the attempt's player, so they are destroyed before it.
    std::unique_ptr<Attempt> attempt_;
    Equipment equipment_;
    std::shared_ptr<const Texts> texts_;

    std::optional<Trial> trial_;
    std::optional<double> volume_db_;
    Playlist playlist_;
    std::string recording_;
    std::vector<Incident> earlier_incidents_;  ///< of the trial's attempts that failed
    std::vector<Overview::Entry> history_;
    std::map<std::pair<std::string, double>, std::vector<float>> waveforms_;

    Page page_;
    Stage stage_ = Stage::message;
    bool goes_on_ = false;  ///< as soon as nothing is missing
    double wait_s_ = 0;     ///< that a break lasts
    double ready_since_s_ = 0;
    std::int64_t changed_before_ = 0;  ///< samples, by the guard, before this page
};

Session::Session(const SessionOptions& options) : parts_(std::make_unique<Parts>(options)) {}
Session::~Session() = default;

Page Session::page() { return parts_->page(); }
void Session::act(const Input& input) { parts_->act(input); }
Overview Session::overview() { return parts_->overview(); }

}  // namespace pinna::listening
