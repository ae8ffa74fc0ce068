#include "studio/model/studio.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "io/text.hpp"

namespace pinna::studio {
namespace {

std::shared_ptr<const Json> parsed(const std::string& text) {
    return std::make_shared<const Json>(Json::parse(text));
}

std::ptrdiff_t curves_in(const Json& scene) {
    if (!scene.contains("timeline")) return 0;
    return std::count_if(scene["timeline"].begin(), scene["timeline"].end(),
                         [](const Json& entry) { return entry.contains("curve"); });
}

}  // namespace

Studio::Studio(Document document, EngineOptions engine, const DeviceOptions& device)
    : document_(std::move(document)),
      motion_preview_(document_),
      controller_(std::make_unique<Playback>(std::move(engine), device)),
      playback_(static_cast<Playback*>(controller_.get())),
      tracking_(*controller_),
      renderers_(parsed("{}")),
      parameters_(renderers_) {
    playback_->load(document_.scene());
    changed();
}

Studio::Studio(std::unique_ptr<Controller> remote, std::string address)
    : motion_preview_(document_),
      controller_(std::move(remote)),
      address_(std::move(address)),
      tracking_(*controller_),
      renderers_(parsed(controller_->query("renderers"))),
      parameters_(parsed("{}")) {
    ask_engine();
    tracking_.repeat(to_text(keys({CommandTarget::Kind::listener})));
    draw();
}

Json Studio::keys(const CommandTarget& target) const {
    return keys_at(document_.json(), target, time_s());
}

void Studio::select(Selection selection) {
    selection_ = std::move(selection);
    find_waypoints();
    ++selections_;
    ++revision_;
}

void Studio::set_volume(double volume_db) {
    if (playback_ != nullptr) {
        playback_->set_volume(volume_db);
    } else {
        controller_->send(to_text(Json{{"volume_db", volume_db}}));
    }
    volume_db_ = volume_db;
}

void Studio::command(const Json& command, const Edit& store) {
    // The sound may have begun since the last tick, and then this belongs in the take.
    if (is_recording() && !playback_->is_running()) playback_->tick();
    const bool is_heard = playback_ == nullptr || playback_->is_running();
    if (is_heard && is_recording()) {
        controller_->send(to_text(command));
        if (gesture_ == 0) keep_take();
        return;
    }
    std::ptrdiff_t curves = 0;
    const Scene scene =
        edited(store ? store : [&](Json& json) { fold(json, command, time_s()); }, curves);
    bool was_sent = false;
    try {
        if (is_heard) controller_->send(to_text(command));
        was_sent = is_heard;
    } catch (const Error&) {
        // A new engine may have room for what this one has not, such as more channels.
        if (playback_ == nullptr) throw;
    }
    if (playback_ != nullptr) {
        if (!was_sent && gesture_ == 0) playback_->check(scene);
        // The curves that lie ahead bend with a point that is moved.
        const bool bends = keys_in(command).contains("position") &&
                           std::ranges::any_of(waypoints_, &Waypoint::is_curved);
        playback_->load(scene, was_sent && !bends);
    }
    commit(scene, curves);
}

void Studio::edit(const Edit& edit) {
    keep_take();
    std::ptrdiff_t curves = 0;
    const Scene scene = edited(edit, curves);
    if (playback_ == nullptr) {
        const Json commands = commands_between(document_.json(), Json::parse(scene.json()));
        if (!commands.empty()) controller_->send(to_text(commands));
    } else {
        if (gesture_ == 0) playback_->check(scene);
        playback_->load(scene);
    }
    commit(scene, curves);
}

Scene Studio::edited(const Edit& edit, std::ptrdiff_t& curves) const {
    return document_.edited([&](Json& json) {
        edit(json);
        curves = curves_in(json);
    });
}

void Studio::commit(const Scene& scene, std::ptrdiff_t curves) {
    const auto missed = [&] {
        return std::ranges::count(waypoints_, false, &Waypoint::is_reached);
    };
    const auto missed_before = missed();
    document_.commit(scene, gesture_);
    changed();
    if (missed() > missed_before) {
        notify(Event::Kind::warning,
               fmt::format("The path does not reach its point at {:g} s, because another entry "
                           "takes over before then",
                           std::ranges::find(waypoints_, false, &Waypoint::is_reached)->arrives_s));
    }
    warn_of_lost_curves(curves);
}

void Studio::warn_of_lost_curves(std::ptrdiff_t curves) {
    if (curves_in(document_.json()) >= curves) return;
    notify(Event::Kind::warning, fmt::format("A part of the path is straight, because a curve "
                                             "needs {:g} s or more that no other entry interrupts",
                                             shortest_curve_s));
}

void Studio::begin_gesture() { gesture_ = ++last_gesture_; }

void Studio::end_gesture() {
    gesture_ = 0;
    keep_take();
}

void Studio::undo() { step_through_history(&Document::undo, &Document::redo); }
void Studio::redo() { step_through_history(&Document::redo, &Document::undo); }

void Studio::step_through_history(void (Document::*step)(), void (Document::*back)()) {
    set_recording(false);
    const Json before = document_.json();
    (document_.*step)();
    if (document_.json() == before) return;
    if (playback_ != nullptr) {
        playback_->load(document_.scene());
    } else if (const Json commands = commands_between(before, document_.json());
               !commands.empty()) {
        try {
            controller_->send(to_text(commands));
        } catch (const Error&) {
            (document_.*back)();
            throw;
        }
    }
    changed();
}

void Studio::open(Document document) {
    if (playback_ == nullptr) throw Error("a remote engine cannot be given another scene");
    playback_->pause();
    set_recording(false);
    document_ = std::move(document);
    selection_ = {};
    turned_off_.clear();
    playback_->loop_span.reset();
    playback_->seek(0);
    playback_->load(document_.scene());
    heard_ = {};
    changed();
}

void Studio::save(const std::filesystem::path& file) {
    keep_take();
    document_.save(file);
    ++revision_;
}

bool Studio::is_modified() const { return playback_ != nullptr && document_.is_modified(); }

void Studio::set_recording(bool on) {
    if (playback_ == nullptr) return;
    playback_->records = on;
    keep_take();
    take_gesture_ = ++last_gesture_;
    if (std::exchange(take_is_unheard_, false)) playback_->load(document_.scene());
    ++revision_;
}

void Studio::keep_take() {
    if (playback_ == nullptr) return;
    std::vector<Json> take;
    for (const std::string& command : playback_->take()) take.push_back(Json::parse(command));
    if (take.empty()) return;
    std::ptrdiff_t curves = 0;
    document_.commit(edited([&](Json& json) { punch_in(json, take); }, curves), take_gesture_);
    warn_of_lost_curves(curves);
    playback_->load(document_.scene(), true);
    take_is_unheard_ = true;
    changed();
}

void Studio::changed() {
    motion_preview_ = MotionPreview(document_);
    const auto& names = motion_preview_.source_names();
    if (selection_.entry >= motion_preview_.entries().size()) selection_.entry.reset();
    if (selection_.target.kind == CommandTarget::Kind::source &&
        std::ranges::count(names, selection_.target.name) == 0) {
        selection_ = {};
    }
    find_waypoints();
    next_survey_ = {};
    ++revision_;
    draw();
}

void Studio::tick() {
    if (job_ && job_->is_done()) finish_job();
    if (playback_ != nullptr) {
        attempt([&] {
            playback_->keeps_head = tracking_.head().has_value();
            playback_->tick();
            const bool is_new =
                std::exchange(generation_, playback_->generation()) != playback_->generation();
            const bool ran = std::exchange(was_running_, playback_->is_running());
            if (ran && !was_running_ && is_recording()) set_recording(false);
            if (is_new || ran != was_running_) {
                tracking_.repeat(to_text(keys({CommandTarget::Kind::listener})));
                next_paths_ = next_survey_ = {};
                ++revision_;
            }
            if (is_new && renderers_->empty()) ask_about_renderers();
        });
    }
    if (!is_lost_ && !attempt([&] { ask_engine(); })) is_lost_ = playback_ == nullptr;
    std::ranges::move(tracking_.events(), std::back_inserter(notices_));
    draw();
}

void Studio::ask_engine() {
    status_ = controller_->status();
    for (Event& event : controller_->events()) {
        if (event.kind == Event::Kind::renderer_switched) next_survey_ = {};
        if (event.kind <= Event::Kind::error) notices_.push_back(std::move(event));
    }
    const auto now = SteadyClock::now();
    ask_for_paths();
    if (now < next_survey_) return;
    next_survey_ = now + std::chrono::milliseconds(200);

    const Json status = Json::parse(controller_->query("status"));
    if (playback_ == nullptr) volume_db_ = status.value("volume_db", 0.0);
    const Device* device = playback_ != nullptr ? playback_->output().device() : nullptr;
    latency_ms_ = 1000.0 *
                  (status.value("latency_frames", 0) + status.value("block", 0) +
                   (device != nullptr ? device->output_latency_frames() : 0)) /
                  status.value("sample_rate", 1);
    if (auto answer = parsed(controller_->query("parameters")); *answer != *parameters_) {
        parameters_ = std::move(answer);
        if (playback_ != nullptr && !playback_->is_running()) next_paths_ = {};
        ++revision_;
    }
    if (playback_ != nullptr) {
        attempt([&] { watch_files(); });
    } else if (gesture_ == 0) {
        std::string scene = to_text(Json::parse(controller_->query("scene")).at("scene"));
        if (scene == remote_scene_) return;
        document_.follow(Scene::parse(scene));
        remote_scene_ = std::move(scene);
        changed();
        next_survey_ = now + std::chrono::milliseconds(200);
    }
}

Json Studio::in_full(const Json& renderer) {
    Json key = renderer;
    if (key.is_object()) key.erase("parameters");
    const auto [known, is_new] = in_full_.try_emplace(
        to_text(key), to_text(key.is_object() ? key : Json{{"renderer", key}}));
    try {
        if (is_new && playback_ != nullptr) {
            const Engine bare(Scene().with("renderer", to_text(renderer)),
                              playback_->engine_options());
            known->second = to_text(Json::parse(bare.starting_scene().json()).at("renderer"));
        }
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the engine that plays tells of it
    }
    return Json::parse(known->second);
}

void Studio::ask_about_renderers() {
    in_full_.clear();
    const Json known = renderers_->value("problems", Json::array());
    renderers_ = parsed(controller_->query("renderers"));
    for (const Json& problem : renderers_->value("problems", Json::array())) {
        if (std::ranges::find(known, problem) == known.end()) notify(Event::Kind::warning, problem);
    }
    ++revision_;
}

void Studio::watch_files() {
    std::vector<std::filesystem::path> files = playback_->files();
    const std::vector<std::filesystem::path> own = document_.scene().files();
    std::erase_if(files, [&](const auto& file) { return std::ranges::count(own, file) > 0; });
    bool have_changed = false;
    for (const std::filesystem::path& file : files) {
        std::error_code ignored;
        const auto stamp = last_write_time(file, ignored);
        have_changed |=
            std::exchange(stamps_.try_emplace(file, stamp).first->second, stamp) != stamp;
    }
    // A file that is still being written is left until it is still.
    if (!std::exchange(files_are_changing_, have_changed) || have_changed) return;
    playback_->reload_renderers();
    ask_about_renderers();
    notify(Event::Kind::note, "Reloaded the renderers");
}

void Studio::start(
    std::string title,
    std::function<BackgroundJob::Completion(const BackgroundJob::ProgressCallback&)> work) {
    if (job_) throw Error("wait until this is done, or cancel it: " + job_->title());
    keep_take();
    job_ = std::make_unique<BackgroundJob>(std::move(title), std::move(work));
}

void Studio::finish_job() {
    const std::unique_ptr<BackgroundJob> job = std::move(job_);
    try {
        job->finish();
    } catch (const std::exception& error) {
        if (job->is_cancelled()) return notify(Event::Kind::note, "Cancelled");
        notify(Event::Kind::error, error.what());
    }
}

std::string abridged(const std::string& message, std::size_t most_lines) {
    std::vector<std::string_view> lines;
    for (std::string_view rest = message; !rest.empty();) lines.push_back(take_line(rest));
    if (lines.size() <= most_lines) return message;
    if (most_lines < 3) return std::string(lines.front()) + " … " + std::string(lines.back());
    std::string text = std::string(lines.front()) + "\n…";
    for (const std::string_view line : std::span(lines).last(most_lines - 2))
        text += "\n" + std::string(line);
    return text;
}

void Studio::notify(Event::Kind kind, std::string message) {
    notices_.push_back({kind, time_s(), "", std::move(message)});
}

bool Studio::attempt(const std::function<void()>& action) {
    try {
        action();
        return true;
    } catch (const std::exception& error) {
        notify(Event::Kind::error, error.what());
        ++revision_;  // so that controls go back to the values that hold
        return false;
    }
}

std::vector<Event> Studio::take_notices() { return std::exchange(notices_, {}); }

}  // namespace pinna::studio
