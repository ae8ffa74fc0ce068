#include "listening/playback/trial_player.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "recording/recorder.hpp"

namespace pinna::listening {

using namespace std::chrono_literals;

namespace {

/// Timed intervals get an engine for each different sound, so that no command has to be on time.
Playlist with_engines_for_intervals(Playlist playlist) {
    if (!playlist.pause_s) return playlist;
    if (playlist.cues.size() > SideBySide::Turns::most)
        throw Error("a trial has too many intervals");
    // In an order that tells nothing of the intervals'.
    std::map<std::pair<std::size_t, std::string>, std::size_t> places;
    for (const Playlist::Cue& cue : playlist.cues) places[{cue.scene, cue.preset}];
    std::vector<Scene> scenes;
    for (auto& [sound, place] : places) {
        place = scenes.size();
        scenes.push_back(playlist.scenes[sound.first].with("renderer", sound.second));
    }
    for (Playlist::Cue& cue : playlist.cues) cue.scene = places[{cue.scene, cue.preset}];
    playlist.scenes = std::move(scenes);
    return playlist;
}

}  // namespace

TrialPlayer::TrialPlayer(Playlist playlist, const EngineOptions& options,
                         std::filesystem::path recordings, std::function<void(const Event&)> report,
                         std::function<void(const Onset&)> on_onset)
    : playlist_(with_engines_for_intervals(std::move(playlist))),
      recordings_(std::move(recordings)),
      report_(std::move(report)),
      on_onset_(std::move(on_onset)),
      heard_frames_(playlist_.cues.size()) {
    std::vector<Player*> players;
    for (const Scene& scene : playlist_.scenes) {
        EngineOptions own = options;
        own.live = own.endless = true;
        if (!recordings_.empty()) {
            const auto name = [index = engines_.size()](std::int64_t pass) {
                return fmt::format("pass-{:03}{}{}", pass, index > 0 ? "-varied" : "",
                                   index > 1 ? fmt::format("-{}", index) : "");
            };
            recorders_.push_back(
                std::make_unique<hosts::Recorder>(recordings_, own, report_, name));
        }
        players.push_back(engines_.emplace_back(std::make_unique<Engine>(scene, own)).get());
        if (!recordings_.empty()) recorders_.back()->start(*engines_.back());
        marks_.push_back(marks_of(scene));
        // Remarks on the scene were made when the experiment was opened.
        for (const Event& event : engines_.back()->events()) {
            if (event.kind == Event::Kind::error) report_(event);
        }
    }
    scenes_.emplace(std::move(players), playlist_.channels,
                    static_cast<int>(frames_of(playlist_.fade_ms / 1000)), turns());
    // An engine's own start has no fade, so the first pass is sought like any other.
    tell_transports(R"("pause": true)");
    rewind(0,
           is_timed() ? static_cast<double>(turns().period) / sample_rate() : playlist_.length_s);
    watcher_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
}

TrialPlayer::~TrialPlayer() {
    watcher_ = {};
    // The engines tell of their last commands as they end, and only then do the recorders.
    engines_.clear();
    recorders_.clear();
    std::error_code not_empty;
    std::filesystem::remove(recordings_, not_empty);
}

int TrialPlayer::input_channels() const {
    int most = 0;
    for (const auto& engine : engines_) most = std::max(most, engine->input_channels());
    return most;
}

std::int64_t TrialPlayer::frames_of(double seconds) const {
    return std::llround(seconds * sample_rate());
}

SideBySide::Turns TrialPlayer::turns() const {
    SideBySide::Turns turns;
    if (!is_timed()) return turns;
    for (const Playlist::Cue& cue : playlist_.cues)
        turns.players[turns.count++] = static_cast<std::uint32_t>(cue.scene);
    turns.length = frames_of(playlist_.length_s);
    turns.period = turns.length + frames_of(*playlist_.pause_s);
    return turns;
}

void TrialPlayer::tell_transports(const std::string& keys) {
    for (const auto& engine : engines_) {
        engine->send(
            fmt::format(R"({{{}, "fade": "gap", "fade_ms": {}}})", keys, playlist_.fade_ms));
    }
}

void TrialPlayer::pause() {
    tell_onsets();
    count_heard();
    due_.clear();
    if (state_.exchange(State::stopped) != State::sounding) return;
    stopped_at_ = std::chrono::steady_clock::now();
    tell_transports(R"("pause": true)");
    // A pause holds at the end of a block.
    still_from_ = scenes_->frames_pulled() + frames_of(playlist_.fade_ms / 1000) +
                  2 * engines_[0]->block_frames();
}

void TrialPlayer::rewind(double start_s, double end_s) {
    // Only from standing still are the engines in step, and is the frame of the onset known.
    if (state_ == State::sounding) {
        pause();
        state_ = State::starting;
    }
    tell_transports(end_s == 0 ? fmt::format(R"("seek": {})", start_s)
                               : fmt::format(R"("seek": {0}, "loop": [{0}, {1}], "repeat": {2})",
                                             start_s, end_s, playlist_.loop || is_timed()));
    start_s_ = start_s;
    end_s_ = end_s;
}

/// After a seek an engine stands at the start of a block, at least 10 ms before the target if the
/// scene has room for that, and its output lags by its latency.
std::int64_t TrialPlayer::lead_frames() const {
    const std::int64_t target = frames_of(start_s_), block = engines_[0]->block_frames();
    const std::int64_t standing =
        std::max<std::int64_t>(target - frames_of(0.01), 0) / block * block;
    return target - standing + engines_[0]->latency_frames();
}

void TrialPlayer::start_if_ready() {
    if (state_ != State::starting || scenes_->frames_pulled() < still_from_) return;
    // Where it stands still, the engine leaves out the fade.
    if (!is_timed() && engines_.size() == 1) switch_to(cue_);
    started_at_ = switched_at_ =
        scenes_->start_together(playlist_.cues[cue_].scene, lead_frames(),
                                [this] { tell_transports(R"("pause": false)"); });
    state_ = State::sounding;
    expect_onsets();
}

void TrialPlayer::switch_to(std::size_t cue) {
    tell_onsets();
    count_heard();
    cue_ = cue;
    if (engines_.size() > 1) {
        due_.push_back({scenes_->switch_to(playlist_.cues[cue].scene), cue, nullptr, 0});
        return;
    }
    const Receipt receipt =
        engines_[0]->send(fmt::format(R"({{"renderer": {}, "fade": "gap", "fade_ms": {}}})",
                                      playlist_.cues[cue].preset, playlist_.fade_ms));
    if (state_ == State::sounding && on_onset_)
        on_onset_({cue, {}, receipt.clock + playlist_.fade_ms / 1000});
}

std::int64_t TrialPlayer::end_frame() const {
    if (is_timed()) {
        return started_at_ + (std::ssize(playlist_.cues) - 1) * frames_of(end_s_) +
               frames_of(playlist_.length_s);
    }
    if (playlist_.loop || end_s_ == 0) return std::numeric_limits<std::int64_t>::max();
    return started_at_ + frames_of(end_s_) - frames_of(start_s_);
}

bool TrialPlayer::has_ended() const {
    return state_ == State::sounding && scenes_->frames_pulled() >= end_frame();
}

std::int64_t TrialPlayer::frames_heard_of(std::size_t cue) const {
    if (state_ != State::sounding) return 0;
    const std::int64_t now = std::min(scenes_->frames_pulled(), end_frame());
    if (!is_timed()) return cue == cue_ ? std::max<std::int64_t>(now - switched_at_, 0) : 0;
    const std::int64_t onset = started_at_ + static_cast<std::int64_t>(cue) * frames_of(end_s_);
    return std::clamp<std::int64_t>(now - onset, 0, frames_of(playlist_.length_s));
}

void TrialPlayer::count_heard() {
    for (std::size_t cue = 0; cue < heard_frames_.size(); ++cue) {
        if (heard_frames_[cue]) *heard_frames_[cue] += frames_heard_of(cue);
    }
    switched_at_ = scenes_->frames_pulled();
}

void TrialPlayer::expect_onsets() {
    const auto expect_marks = [&](std::int64_t onset, std::size_t cue, std::size_t scene,
                                  double end_s) {
        for (const SceneMark& mark : marks_[scene]) {
            if (mark.time_s < start_s_ || (end_s > 0 && mark.time_s >= end_s)) continue;
            due_.push_back({onset + frames_of(mark.time_s - start_s_), cue, &mark, scene});
        }
    };
    for (std::size_t cue = 0; cue < playlist_.cues.size() && is_timed(); ++cue) {
        const std::int64_t onset = started_at_ + static_cast<std::int64_t>(cue) * frames_of(end_s_);
        due_.push_back({onset, cue, nullptr, 0});
        expect_marks(onset, cue, playlist_.cues[cue].scene, playlist_.length_s);
    }
    if (is_timed()) return;
    due_.push_back({started_at_, cue_, nullptr, 0});
    for (std::size_t scene = 0; scene < marks_.size(); ++scene)
        expect_marks(started_at_, cue_, scene, end_s_);
}

void TrialPlayer::tell_onsets() {
    const std::int64_t pulled = scenes_->frames_pulled();
    std::vector<Due> later;
    for (Due one : due_) {
        if (one.frame >= pulled) {
            later.push_back(one);
            continue;
        }
        if (one.mark != nullptr && !is_timed()) one.cue = cue_;
        if (on_onset_ && (one.mark == nullptr || playlist_.cues[one.cue].scene == one.scene)) {
            on_onset_({one.cue, one.mark != nullptr ? std::optional(one.mark->text) : std::nullopt,
                       scenes_->clock_of(one.frame)});
        }
        one.frame += frames_of(end_s_) - frames_of(start_s_);
        if (one.mark != nullptr && playlist_.loop && end_s_ > 0) later.push_back(one);
    }
    due_ = std::move(later);
}

void TrialPlayer::play(std::size_t cue) {
    const std::scoped_lock lock(mutex_);
    if (is_timed() && state_ != State::stopped && !has_ended()) return;
    if (has_ended() || (state_ == State::sounding && playlist_.cues.size() == 1))
        rewind(start_s_, end_s_);
    if (state_ == State::sounding) switch_to(cue);
    cue_ = cue;
    for (std::size_t i = 0; i < heard_frames_.size(); ++i) {
        if (is_timed() || i == cue) heard_frames_[i] = heard_frames_[i].value_or(0);
    }
    if (state_ == State::stopped) state_ = State::starting;
    start_if_ready();
    has_news_ = true;
    tick_.notify_all();
}

void TrialPlayer::stop() {
    const std::scoped_lock lock(mutex_);
    const bool has_moved = state_ == State::sounding;
    pause();
    if (has_moved) rewind(start_s_, end_s_);
}

void TrialPlayer::finish() {
    stop();
    std::unique_lock lock(mutex_);
    if (still_from_ > 0) {
        // A later buffer takes up the seek, which ends the pass. A lost device never plays it.
        const std::int64_t frames = std::max(still_from_, scenes_->frames_pulled() + 1);
        tick_.wait_for(lock, 2s, [&] { return scenes_->frames_pulled() >= frames; });
        scenes_->wait_for_buffer();
    }
    for (const auto& recorder : recorders_) recorder->flush();
    pass_on_events();
}

void TrialPlayer::set_loop(double start_s, double end_s) {
    const std::scoped_lock lock(mutex_);
    rewind(start_s, end_s);
}

bool TrialPlayer::is_running() const {
    const std::scoped_lock lock(mutex_);
    return state_ != State::stopped && !has_ended();
}

std::optional<std::size_t> TrialPlayer::playing() const {
    const std::scoped_lock lock(mutex_);
    if (state_ == State::stopped || has_ended()) return std::nullopt;
    if (!is_timed()) return cue_;
    const std::int64_t frames = scenes_->frames_pulled() - started_at_;
    const auto cue = static_cast<std::size_t>(frames / frames_of(end_s_));
    const bool is_lit = state_ == State::sounding && cue < playlist_.cues.size() &&
                        frames % frames_of(end_s_) < frames_of(playlist_.length_s);
    return is_lit ? std::optional(cue) : std::nullopt;
}

std::vector<float> TrialPlayer::levels_db() const {
    const std::optional<std::size_t> cue = playing();
    return cue ? engines_[playlist_.cues[*cue].scene]->status().levels_db : std::vector<float>();
}

double TrialPlayer::position_s() const {
    const std::scoped_lock lock(mutex_);
    if (state_ != State::sounding || has_ended()) return start_s_;
    const double now_s = std::max(start_s_, engines_[0]->status().time);
    return end_s_ > 0 ? std::min({now_s, end_s_, playlist_.length_s}) : now_s;
}

std::optional<double> TrialPlayer::heard_s(std::size_t cue) const {
    const std::scoped_lock lock(mutex_);
    if (!heard_frames_[cue]) return std::nullopt;
    return static_cast<double>(*heard_frames_[cue] + frames_heard_of(cue)) / sample_rate();
}

double TrialPlayer::silent_for_s() const {
    const std::scoped_lock lock(mutex_);
    if (state_ != State::stopped) return 0;
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - stopped_at_).count();
}

void TrialPlayer::pass_on_events() {
    bool is_out_of_step = false;
    for (const auto& engine : engines_) {
        for (const Event& event : engine->events()) {
            const bool was_late = event.message.starts_with("a loop paused");
            is_out_of_step = is_out_of_step || was_late;
            if (!was_late || !is_timed()) report_(event);
        }
    }
    if (!is_out_of_step) return;
    if (is_timed() && playlist_.cues.size() > 1) {
        report_(
            {Event::Kind::error, 0, {}, "an interval was late, since the machine was too busy"});
    } else if (!is_timed() && state_ == State::sounding) {
        rewind(start_s_, end_s_);
    }
}

void TrialPlayer::watch(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (!stop.stop_requested()) {
        std::chrono::microseconds interval = 5ms;
        try {
            tell_onsets();
            pass_on_events();
            if (has_ended()) {
                // Now, so that it is ready when it is asked for again.
                pause();
                rewind(start_s_, end_s_);
            }
            start_if_ready();
            // An onset should be told before the device has played it.
            const std::int64_t soon = scenes_->frames_pulled() + frames_of(0.05);
            if (std::ranges::any_of(due_, [&](const Due& one) { return one.frame < soon; }))
                interval = 500us;
        } catch (const std::exception& error) {
            report_({Event::Kind::error, 0, {}, error.what()});
            interval = 1000ms;
        }
        tick_.notify_all();
        tick_.wait_for(lock, stop, interval, [this] { return std::exchange(has_news_, false); });
    }
}

Receipt TrialPlayer::send(std::string_view command) {
    Receipt receipt;
    for (const auto& engine : engines_) receipt = engine->send(command);
    return receipt;
}

void TrialPlayer::report(Event event) {
    if (event.kind != Event::Kind::xrun || state_ == State::sounding) report_(event);
}

}  // namespace pinna::listening
