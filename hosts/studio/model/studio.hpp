// The studio without its windows. A Studio holds the scene that is being edited and plays it. The
// views draw what it says, and change it through its functions and those of actions.hpp.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>

#include "studio/model/background_job.hpp"
#include "studio/model/curves.hpp"
#include "studio/model/document.hpp"
#include "studio/model/playing/head_tracking.hpp"
#include "studio/model/playing/playback.hpp"
#include "studio/model/scene_snapshot.hpp"

namespace pinna::studio {

struct Selection {
    CommandTarget target;
    std::optional<std::size_t> entry{};  ///< of the timeline, as it is written

    bool operator==(const Selection&) const = default;
};

/// A message in at most so many lines: its first, and its last, where a traceback has its cause.
std::string abridged(const std::string& message, std::size_t most_lines);

/// All that the window shows and changes, with no window. For one thread.
/// What changes the scene throws Error if it is refused, and then changes nothing.
class Studio {
public:
    using Edit = std::function<void(Json&)>;

    /// Plays on this machine.
    Studio(Document document, EngineOptions engine, const DeviceOptions& device);
    /// Steers the scene that plays at `address`.
    Studio(std::unique_ptr<Controller> remote, std::string address);

    /// Call it some thirty times a second.
    void tick();

    const Document& document() const { return document_; }
    const MotionPreview& motion_preview() const { return motion_preview_; }
    const SceneSnapshot& snapshot() const { return snapshot_; }
    /// The ways of the things that move, about now. In a crowd, only the selection's.
    const std::map<CommandTarget, std::vector<Vec3>>& trajectories() const { return trajectories_; }
    /// The points of the selection's way; none in a remote scene.
    const std::vector<Waypoint>& waypoints() const { return waypoints_; }
    /// Grows whenever these three, or the selection, have changed.
    int snapshot_revision() const { return snapshot_revision_; }
    const Status& status() const { return status_; }
    /// What the engine last said of its paths and loudspeakers.
    const PathsAnswer& heard() const { return heard_; }
    /// The master volume, which is no part of the scene.
    double volume_db() const { return volume_db_; }
    void set_volume(double volume_db);
    /// Null for a remote scene, which has no transport and no timeline.
    Playback* playback() const { return playback_; }
    const std::string& address() const { return address_; }
    bool is_lost() const { return is_lost_; }
    HeadTracking& tracking() { return tracking_; }
    /// The time that edits apply to.
    double time_s() const { return playback_ != nullptr ? playback_->time_s() : 0; }
    /// The target's keys at that time.
    Json keys(const CommandTarget& target) const;
    /// The answers to the queries of the same names; empty objects until there is an engine.
    const Json& renderers() const { return *renderers_; }
    const Json& parameters() const { return *parameters_; }
    /// A renderer with what it takes from other presets written out: its name, gain and monitor.
    /// Its parameters may be out of date. Of a remote scene, only what `renderer` itself says.
    Json in_full(const Json& renderer);
    /// Brings `renderers` up to date.
    void ask_about_renderers();
    /// From a command to its sound, in the engine and the device's buffers.
    double latency_ms() const { return latency_ms_; }
    /// Grows whenever something but the time, the places and the levels has changed.
    int revision() const { return revision_; }

    const Selection& selection() const { return selection_; }
    void select(Selection selection);
    /// Counts the calls of `select`.
    int selections() const { return selections_; }

    /// Sends a command, and writes it into the scene: by `store`, or else as `fold` does. While
    /// recording, it goes to the timeline instead.
    void command(const Json& command, const Edit& store = {});
    /// Changes the scene in a way that no command need stand for.
    void edit(const Edit& edit);
    /// All changes between these two are undone as one.
    void begin_gesture();
    void end_gesture();
    void undo();
    void redo();

    /// The settings that tick boxes have turned off, as JSON by a word for each box. They are no
    /// part of the scene, and last until another is opened.
    std::map<std::string, std::string>& turned_off() { return turned_off_; }

    void open(Document document);
    void save(const std::filesystem::path& file);
    bool is_modified() const;

    /// Whether commands go to the timeline, whenever the scene plays.
    bool is_recording() const { return playback_ != nullptr && playback_->records; }
    void set_recording(bool on);

    /// Only one runs at a time.
    void start(
        std::string title,
        std::function<BackgroundJob::Completion(const BackgroundJob::ProgressCallback&)> work);
    BackgroundJob* job() const { return job_.get(); }

    void notify(Event::Kind kind, std::string message);
    /// Runs `action`. If it throws, the user is told, and the result is false.
    bool attempt(const std::function<void()>& action);
    /// What the user has not been told yet.
    std::vector<Event> take_notices();

private:
    using SteadyClock = std::chrono::steady_clock;

    /// As the document's. It also counts the `curves` that the edit means there to be.
    Scene edited(const Edit& edit, std::ptrdiff_t& curves) const;
    /// Takes the scene, and warns if it has fewer `curves` than were meant, or misses more points.
    void commit(const Scene& scene, std::ptrdiff_t curves);
    void warn_of_lost_curves(std::ptrdiff_t curves);
    void changed();
    void step_through_history(void (Document::*step)(), void (Document::*back)());
    void keep_take();
    void ask_engine();
    void ask_for_paths();
    void watch_files();
    void finish_job();
    void draw();
    void add_speakers(SceneSnapshot& snapshot, bool with_levels) const;
    void trace_trajectories();
    void find_waypoints();

    Document document_;
    MotionPreview motion_preview_;
    std::unique_ptr<Controller> controller_;
    Playback* playback_ = nullptr;
    std::string address_;
    HeadTracking tracking_;

    SceneSnapshot snapshot_;
    PathsAnswer heard_;
    std::future<PathsAnswer> next_heard_;
    int heard_generation_ = 0;
    int asked_generation_ = 0;
    std::map<CommandTarget, std::vector<Vec3>> trajectories_;
    std::pair<int, double> courses_for_;  // a revision and a time
    std::vector<Waypoint> waypoints_;
    int snapshot_revision_ = 0;
    double volume_db_ = 0;
    Status status_;
    double latency_ms_ = 0;
    std::shared_ptr<const Json> renderers_;
    std::shared_ptr<const Json> parameters_;
    std::map<std::string, std::string> in_full_;
    std::string remote_scene_;
    bool is_lost_ = false;
    bool was_running_ = false;
    int generation_ = 0;
    SteadyClock::time_point next_paths_;
    SteadyClock::time_point next_survey_;

    std::map<std::string, std::string> turned_off_;
    Selection selection_;
    int selections_ = 0;
    int revision_ = 0;
    int last_gesture_ = 0;
    int gesture_ = 0;
    int take_gesture_ = 0;
    bool take_is_unheard_ = false;  // the engine still has the timeline from before the take

    std::map<std::filesystem::path, std::filesystem::file_time_type> stamps_;
    bool files_are_changing_ = false;
    std::vector<Event> notices_;
    std::unique_ptr<BackgroundJob> job_;
};

}  // namespace pinna::studio
