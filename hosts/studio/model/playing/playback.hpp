#pragma once

#include <future>
#include <memory>
#include <mutex>
#include <optional>

#include "pinna/engine.hpp"
#include "studio/model/playing/audio_output.hpp"
#include "studio/model/playing/device_fit.hpp"

namespace pinna::studio {

/// Plays, pauses, seeks and loops a scene on this machine. The engine's transport may take a while,
/// so it is told in the background. Only `send` and `query` are for other threads too.
class Playback final : public Controller {
public:
    struct Span {
        double start_s = 0;
        double end_s = 0;
        bool operator==(const Span&) const = default;
    };

    Playback(EngineOptions engine, const DeviceOptions& device);
    ~Playback() override;

    void open_device(const DeviceOptions& options);
    void set_guard(std::string settings) { output_.set_guard(std::move(settings)); }
    /// Null with no device.
    std::shared_ptr<Guard> guard() const {
        return output_.device() != nullptr ? output_.device()->guard() : nullptr;
    }
    const AudioOutput& output() const { return output_; }
    /// How the renderers are heard on the present device.
    const std::shared_ptr<DeviceFit>& fit() const { return fit_; }
    void set_volume(double volume_db);
    /// For engines that render this scene elsewhere.
    const EngineOptions& engine_options() const { return options_; }

    /// Replaces the scene: at once, or before the next jump if the difference has been sent.
    void load(const Scene& scene, bool was_sent = false);
    /// Throws Error if the scene could not play, unless the present one cannot either.
    void check(const Scene& scene) const;
    /// Takes up modules and presets that have changed on disk. Throws Error.
    void reload_renderers();
    /// Every file that the sound depends on.
    std::vector<std::filesystem::path> files() const;

    void play();
    void pause();
    void seek(double time_s);
    /// Call it some thirty times a second.
    void tick();

    bool is_playing() const { return playing_; }
    /// Whether it plays, and is not waiting for the engine to begin.
    bool is_running() const { return running_; }
    /// Whether there is an engine, and it stands for the present scene and time.
    bool is_current() const { return engine_ && !task_.valid() && problem_.empty(); }
    /// Why the scene cannot play; mostly empty.
    const std::string& problem() const { return problem_; }
    double time_s() const { return now_s_; }
    /// Nothing for a scene that does not end.
    std::optional<double> length_s() const { return length_s_; }

    /// Whether the head that was last sent, as by a tracker, outlasts a change of the scene.
    bool keeps_head = false;
    bool loops = false;
    /// Nothing: the whole scene.
    std::optional<Span> loop_span;

    /// While it is set, each command that is heard is kept, with its time, for `take`.
    std::atomic<bool> records = false;
    std::vector<std::string> take();

    /// Throws Error while paused.
    Receipt send(std::string_view command) override;
    /// These answer for the last scene that could play, or with nothing.
    std::string query(std::string_view what) override;
    Status status() override;
    std::vector<Event> events() override;

    /// Counts the seeks and scenes that have been taken up.
    int generation() const { return generation_; }

private:
    /// What the engine has yet to be told.
    struct Order {
        bool replaces = false;
        bool seeks = false;
        bool loops = false;
        bool sets_volume = false;
    };
    struct Outcome {
        std::shared_ptr<Engine> engine;
        bool has_jumped = false;
        bool plays = false;
        std::string loop_problem;
    };

    void request(Order order);
    void begin_task();
    void adopt(Outcome outcome);
    void fail(const std::string& cause);
    void follow_time();
    void follow_loop();
    void fall_silent();
    /// An engine keeps its channels, so only a new one can come to fit the device.
    bool is_too_wide() const { return output_.device() != nullptr && !output_.problem().empty(); }

    EngineOptions options_;
    AudioOutput output_;
    Scene scene_;
    std::string problem_;
    std::string told_of_output_;
    std::optional<double> length_s_;
    std::vector<Event> events_;
    bool playing_ = false;
    int generation_ = 0;
    double now_s_ = 0;
    double volume_db_ = 0;
    /// A parameter has been sent, which may have changed how many channels its renderer has.
    std::atomic<bool> needs_fitting_ = false;

    /// When `scene_` last changed, if the engine has had only commands for that.
    std::optional<std::chrono::steady_clock::time_point> changed_;
    std::optional<Span> loop_;  // the engine's
    std::optional<Order> order_;
    bool is_seeking_ = false;
    std::future<Outcome> task_;

    std::mutex mutex_;  // for writing these, and for reading them on other threads
    std::shared_ptr<Engine> engine_;
    std::shared_ptr<DeviceFit> fit_;
    bool running_ = false;
    std::vector<std::string> take_;
};

}  // namespace pinna::studio
