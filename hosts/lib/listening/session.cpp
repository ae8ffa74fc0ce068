#include "listening/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "listening/design/directions.hpp"
#include "listening/playback/trial_player.hpp"
#include "listening/procedures/pages.hpp"
#include "listening/run.hpp"
#include "tracking/tracker.hpp"

namespace pinna::listening {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t max_comment_bytes = 10'000;
constexpr std::size_t max_incidents = 1000;  // of one trial

/// The clock of a page, and what goes wrong during it. Any thread may call it.
class IncidentLog {
public:
    void restart() {
        const std::scoped_lock lock(mutex_);
        shown_ = Clock::now();
        incidents_.clear();
        failed_ = false;
    }

    double seconds() const {
        return std::chrono::duration<double>(Clock::now() - shown_.load()).count();
    }

    void add(const Event& event) {
        using Kind = Event::Kind;
        // The guard is asked as the answer is stored, since its events may come after that.
        if (event.name == "guard" && event.message.starts_with("the guard")) return;
        const char* kind = event.kind == Kind::xrun      ? "xrun"
                           : event.kind == Kind::clip    ? "clip"
                           : event.kind == Kind::warning ? "warning"
                           : event.kind == Kind::error   ? "error"
                                                         : nullptr;
        const std::scoped_lock lock(mutex_);
        failed_ = failed_ || event.kind == Kind::error;
        if (kind != nullptr && incidents_.size() < max_incidents) {
            incidents_.push_back({seconds(), kind, event.message});
        }
    }

    std::vector<Incident> incidents() const {
        const std::scoped_lock lock(mutex_);
        return incidents_;
    }

    bool has_failure() const {
        const std::scoped_lock lock(mutex_);
        return failed_;
    }

private:
    mutable std::mutex mutex_;
    std::atomic<Clock::time_point> shown_ = Clock::now();
    std::vector<Incident> incidents_;
    bool failed_ = false;
};

}  // namespace

class Session::Parts {
public:
    explicit Parts(const SessionOptions& options) : run_(options, false), device_(options.device) {
        for (const std::string& description : options.trackers) {
            trackers_.push_back(std::make_unique<hosts::Tracker>(
                description, nullptr, [this](const Event& event) { incident_log_.add(event); }));
            for (const std::string& doubt : trackers_.back()->doubts())
                run_.note("warning: " + doubt);
        }
        if (trackers_.empty() && run_.experiment().procedure->depends_on_tracking()) {
            run_.note("warning: the staircase varies the head's tracking, and no tracker is given");
        }
        if (!trackers_.empty() && run_.experiment().record) {
            run_.note(
                "where the head moves as a pass begins, the start of that pass's recording renders "
                "to other samples");
        }
        run_.open_stimuli(device_.sample_rate());
        device_.set_guard(run_.guard());
        prepare_trial();
        run_.begin(fmt::format("{} {}, {} Hz, {} frames", device_.description().backend,
                               device_.description().name, device_.sample_rate(),
                               device_.buffer_frames()));
        show(message_before(run_.experiment(), run_.records().size(), true));
    }

    Parts(const Parts&) = delete;
    Parts& operator=(const Parts&) = delete;
    ~Parts() { player_->finish(); }

    Page page() const {
        Page page = page_;
        page.tracked = !trackers_.empty();
        if (page.kind == Page::Kind::finished) return page;
        if (!is_tracking())
            page.problem = "The head tracker is silent. Please call the experimenter.";
        if (incident_log_.has_failure())
            page.problem = "The sound has failed. Please call the experimenter.";
        if (run_.guard()->is_muted())
            page.problem = "The sound was too loud, and is muted. Please call the experimenter.";
        if (page.kind == Page::Kind::message) {
            const double left_s = std::ceil(wait_s_ - incident_log_.seconds());
            if (left_s > 0) page.missing = fmt::format("The break lasts {} s more.", left_s);
            return page;
        }
        page.missing = what_is_missing(run_.experiment(), page);
        page.playing = player_->playing();
        page.position_s = player_->position_s();
        return page;
    }

    void play(std::size_t button) {
        require(button < page_.buttons.size() && !stored_, "There is no such sound.");
        const double position_s = player_->position_s();
        player_->play(button);
        page_.buttons[button].heard = true;
        actions_.push_back(
            {incident_log_.seconds(), position_s, "play", page_.buttons[button].label});
    }

    void stop() {
        if (!player_->playing()) return;
        log("stop");
        player_->stop();
    }

    void loop(double start_s, double end_s) {
        require(page_.can_loop, "This sound cannot be looped.");
        start_s = std::max(start_s, 0.0);
        end_s = std::min(end_s, page_.length_s);
        require(end_s - start_s >= shortest_loop_s - 1e-9, "A loop lasts half a second or more.");
        Action action{incident_log_.seconds(), player_->position_s(), "loop"};
        player_->set_loop(start_s, end_s);
        action.loop_start_s = page_.loop_start_s = start_s;
        action.loop_end_s = page_.loop_end_s = end_s;
        actions_.push_back(std::move(action));
    }

    void choose(std::size_t choice) {
        require(choice < page_.choices.size(), "There is no such answer.");
        page_.choice = choice;
    }

    void rate(std::size_t button, double value) {
        require(button < page_.buttons.size() && page_.buttons[button].takes_rating,
                "This sound is not rated.");
        // A sound that has run to its end is still the one that was last heard.
        const auto last =
            std::ranges::find(actions_.rbegin(), actions_.rend(), "play", &Action::kind);
        const bool just_ended = !run_.experiment().loop && last != actions_.rend() &&
                                last->label == page_.buttons[button].label;
        require(player_->playing() == button || just_ended,
                "Only the sound that is playing can be rated.");
        require(std::isfinite(value), "That is not a number.");
        const RatingScale& scale = page_.scale;
        const double steps = std::round(1 / scale.step);
        page_.buttons[button].rating =
            std::round(std::clamp(value, scale.minimum, scale.maximum) * steps) / steps + 0.0;
    }

    void point(Direction direction) {
        require(page_.kind == Page::Kind::direction, "No direction is asked for.");
        require(std::isfinite(direction.azimuth + direction.elevation), "That is not a direction.");
        if (!page_.asks_elevation) direction.elevation = 0;
        page_.direction = normalised(direction);
    }

    void comment(const std::string& text) {
        require(!page_.buttons.empty(), "Only a trial takes a comment.");
        require(text.size() <= max_comment_bytes, "The comment is too long.");
        page_.comment = text;
    }

    void recentre() {
        for (const auto& tracker : trackers_) tracker->recentre();
        if (!trackers_.empty()) log("recentre");
    }

    void next() {
        require(page_.kind != Page::Kind::finished, "The test is over.");
        // No one answers what cannot be heard. The test goes on from this trial when it is
        // restarted.
        if (run_.guard()->is_muted()) {
            throw ActionRefused("The sound is muted, since " +
                                JsonView::parse(run_.guard()->status())["cause"].text() +
                                ". Start the test again to go on.");
        }
        if (!stored_) {
            const std::string missing = page().missing;
            require(missing.empty(), missing);
            if (page_.kind == Page::Kind::message) return show(std::nullopt);
            store();
        }
        prepare_trial();
        show(trial_ ? message_before(run_.experiment(), run_.records().size(), false)
                    : std::nullopt);
        page_.feedback = feedback_on(run_.experiment(), run_.records().back());
    }

private:
    static void require(bool allowed, const std::string& refusal) {
        if (!allowed) throw ActionRefused(refusal);
    }

    bool is_tracking() const {
        return std::ranges::all_of(trackers_, [](const auto& one) { return one->is_tracking(); });
    }

    void log(const char* kind) {
        actions_.push_back({incident_log_.seconds(), player_->position_s(), kind});
    }

    void store() {
        const double seconds = incident_log_.seconds();
        player_->finish();
        TrialRecord record{*trial_,
                           run_.experiment().procedure->answer_on(page_, *trial_),
                           seconds,
                           actions_,
                           incident_log_.incidents(),
                           recording_};
        record.answer.comment = page_.comment;
        if (const std::int64_t changed = run_.guard()->changed_samples() - changed_before_;
            changed > 0) {
            const std::string cause = JsonView::parse(run_.guard()->status())["cause"].text();
            record.incidents.push_back(
                {seconds, "guard",
                 cause.empty() ? fmt::format("the guard cut off {} samples at its ceiling", changed)
                               : "the guard muted the sound: " + cause});
        }
        if (!is_tracking()) {
            record.incidents.push_back({seconds, "warning", "a head tracker was silent"});
        }
        run_.store(std::move(record));
        stored_ = true;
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

    void prepare_trial() {
        trial_ = run_.schedule().after(run_.records());
        if (!trial_) {
            if (!player_) throw Error(run_.file().string() + ": this subject has no trials left");
            return;
        }
        Playlist playlist = run_.stimulus_set().prepare(*trial_);
        length_s_ = playlist.length_s;
        if (run_.experiment().record) recording_ = unused_recording();
        auto player = std::make_unique<TrialPlayer>(
            std::move(playlist), run_.engine_options(),
            recording_.empty() ? std::filesystem::path() : run_.file().parent_path() / recording_,
            [this](const Event& event) { incident_log_.add(event); });
        device_.start(*player);
        for (const auto& tracker : trackers_) tracker->set_controller(player.get());
        player_ = std::move(player);
    }

    /// The message, or else the trial that is prepared, or else the end.
    void show(const std::optional<PageMessage>& message) {
        const Experiment& experiment = run_.experiment();
        Page page;
        if (message) {
            page.heading = message->heading;
            page.text = message->text;
            wait_s_ = message->wait_s;
        } else if (trial_) {
            page = blank_page(experiment, run_.schedule(), *trial_, run_.records().size());
            page.length_s = page.loop_end_s = length_s_;
            page.can_loop = experiment.loop && length_s_ > 0;
        } else {
            page.kind = Page::Kind::finished;
            page.heading = "Finished";
            page.text = "That was the last trial, and all your answers are stored. Thank you.";
        }
        page.serial = page_.serial + 1;
        page.title = experiment.title;
        page.progress = trial_ ? run_.schedule().progress(run_.records()) : 1;
        page_ = std::move(page);
        actions_.clear();
        stored_ = false;
        changed_before_ = run_.guard()->changed_samples();
        incident_log_.restart();
    }

    ExperimentRun run_;
    IncidentLog incident_log_;
    // The device and the trackers call the player, so they are destroyed before it.
    std::unique_ptr<TrialPlayer> player_;
    Device device_;
    std::vector<std::unique_ptr<hosts::Tracker>> trackers_;

    std::optional<Trial> trial_;
    double length_s_ = 0;
    std::string recording_;
    Page page_;
    double wait_s_ = 0;
    std::int64_t changed_before_ = 0;  ///< samples, by the guard, before this page
    std::vector<Action> actions_;
    bool stored_ = false;  ///< the page's answer is on disk, but the next page is not ready
};

Session::Session(const SessionOptions& options) : parts_(std::make_unique<Parts>(options)) {}
Session::~Session() = default;

Page Session::page() { return parts_->page(); }
void Session::play(std::size_t button) { parts_->play(button); }
void Session::stop() { parts_->stop(); }
void Session::loop(double start_s, double end_s) { parts_->loop(start_s, end_s); }
void Session::choose(std::size_t choice) { parts_->choose(choice); }
void Session::rate(std::size_t button, double value) { parts_->rate(button, value); }
void Session::point(Direction direction) { parts_->point(direction); }
void Session::comment(const std::string& text) { parts_->comment(text); }
void Session::recentre() { parts_->recentre(); }
void Session::next() { parts_->next(); }

}  // namespace pinna::listening
