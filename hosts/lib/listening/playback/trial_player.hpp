#pragma once

#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "listening/playback/onsets.hpp"
#include "listening/playback/playlist.hpp"
#include "listening/playback/side_by_side.hpp"
#include "pinna/engine.hpp"

namespace pinna::hosts {
class Recorder;
}

namespace pinna::listening {

/// Plays one trial, through the transport of one engine for each of its scenes. Passes begin and
/// end with the playlist's fade. As a Controller it takes a tracker's commands, and hands them to
/// each engine. Any thread but the audio thread may call what is not `process`.
class TrialPlayer final : public Player, public Controller {
public:
    /// With `recordings`, each pass is recorded in a folder below it. `report` is told of xruns
    /// while it sounds, clips and failures, on any thread but the audio thread. So is
    /// `on_onset`, as soon as the device has the sample; it must not call the player. Throws Error.
    TrialPlayer(Playlist playlist, const EngineOptions& options, std::filesystem::path recordings,
                std::function<void(const Event&)> report,
                std::function<void(const Onset&)> on_onset = {});
    /// The device must have let go of it.
    ~TrialPlayer() override;

    /// Every switch is the same gap, whichever cues it is between. Timed intervals all play, from
    /// the first, and do not start again before their end.
    void play(std::size_t cue);
    void stop();
    /// Stops, and waits for the fade and for the recordings.
    void finish();
    void set_loop(double start_s, double end_s);

    /// Also in the pauses between timed intervals, when nothing is `playing`.
    bool is_running() const;
    std::optional<std::size_t> playing() const;
    double position_s() const;
    /// How much of that cue the device has taken. Nothing if it has never been played.
    std::optional<double> heard_s(std::size_t cue) const;
    /// Since it last ran.
    double silent_for_s() const;

    int sample_rate() const override { return engines_[0]->sample_rate(); }
    int channels() const override { return playlist_.channels; }
    int input_channels() const override;
    void process(const Buffer& buffer) noexcept override { scenes_->process(buffer); }
    void report(Event event) override;

    Receipt send(std::string_view command) override;
    std::string query(std::string_view what) override { return engines_[0]->query(what); }
    Status status() override { return engines_[0]->status(); }
    /// The recent peaks of the scene that is heard; none in silence.
    std::vector<float> levels_db() const;
    std::vector<Event> events() override { return {}; }

private:
    enum class State { stopped, starting, sounding };

    /// An onset that the device has yet to take.
    struct Due {
        std::int64_t frame;
        std::size_t cue;
        const SceneMark* mark;
        std::size_t scene;  ///< that has the mark
    };

    void watch(const std::stop_token& stop);
    bool is_timed() const { return playlist_.pause_s.has_value(); }
    std::int64_t frames_of(double seconds) const;
    SideBySide::Turns turns() const;

    // Under the mutex.
    void tell_transports(const std::string& keys);
    void pause();
    void rewind(double start_s, double end_s);
    std::int64_t lead_frames() const;
    void start_if_ready();
    void switch_to(std::size_t cue);
    /// The frame at which what is playing ends by itself.
    std::int64_t end_frame() const;
    bool has_ended() const;
    /// Of what is playing, since it was last added to `heard_frames_`.
    std::int64_t frames_heard_of(std::size_t cue) const;
    void count_heard();
    void expect_onsets();
    void tell_onsets();
    void pass_on_events();

    const Playlist playlist_;
    const std::filesystem::path recordings_;
    const std::function<void(const Event&)> report_;
    const std::function<void(const Onset&)> on_onset_;
    std::vector<std::vector<SceneMark>> marks_;  ///< of each scene
    std::vector<std::unique_ptr<hosts::Recorder>> recorders_;
    std::vector<std::unique_ptr<Engine>> engines_;
    std::optional<SideBySide> scenes_;

    mutable std::mutex mutex_;
    std::condition_variable_any tick_;
    std::atomic<State> state_ = State::stopped;
    std::size_t cue_ = 0;
    double start_s_ = 0, end_s_ = 0;
    /// When so many frames have been pulled, the last pause has faded out.
    std::int64_t still_from_ = 0;
    /// These count pulled frames too: of the last start, and of the last start or switch.
    std::int64_t started_at_ = 0, switched_at_ = 0;
    std::vector<std::optional<std::int64_t>> heard_frames_;
    std::chrono::steady_clock::time_point stopped_at_;
    std::vector<Due> due_;
    bool has_news_ = false;  ///< for the watcher

    std::jthread watcher_;
};

}  // namespace pinna::listening
