#include "studio/model/playing/playback.hpp"

#include <nlohmann/json.hpp>
#include <utility>

#include "io/json.hpp"
#include "scene/limits.hpp"

namespace pinna::studio {
namespace {

/// A loop takes up an edit once it has rested for this long.
constexpr std::chrono::milliseconds rest_before_replacing(300);

/// `engine` with the scene, or a new, paused one where there is none at its rate.
std::shared_ptr<Engine> engine_with(std::shared_ptr<Engine> engine, const Scene& scene,
                                    int device_rate, EngineOptions options, double now_s,
                                    bool seeks) {
    const Json document = Json::parse(scene.json());
    const int rate =
        device_rate != 0 ? device_rate : document.value("sample_rate", Sound().sample_rate);
    if (const Json duration = document.value("duration", Json()); duration.is_number())
        now_s = std::min(now_s, duration.get<double>());
    if (engine && engine->sample_rate() == rate) {
        engine->replace_scene(scene, seeks ? std::optional(now_s) : std::nullopt, limits::channels);
        return engine;
    }
    options.live = true;
    engine = std::make_shared<Engine>(scene.with("sample_rate", std::to_string(rate)), options);
    engine->pause();
    if (now_s > 0) engine->seek(now_s);
    return engine;
}

/// Returns why the engine cannot loop so; mostly nothing.
std::string set_loop(Engine& engine, const std::optional<Playback::Span>& span) {
    try {
        span ? engine.loop(span->start_s, span->end_s) : engine.end_loop();
        return "";
    } catch (const Error& error) {
        return error.what();
    }
}

}  // namespace

Playback::Playback(EngineOptions engine, const DeviceOptions& device)
    : options_(std::move(engine)) {
    output_.open(device);
    fit_ = std::make_shared<DeviceFit>(options_, output_.outputs());
}

Playback::~Playback() { fall_silent(); }

void Playback::fall_silent() {
    if (task_.valid()) task_.wait();
    if (!engine_) return;
    engine_->pause();
    const Device* device = output_.device();
    if (device == nullptr) return;
    std::this_thread::sleep_for(
        std::chrono::milliseconds(20 + 2000 * device->buffer_frames() / device->sample_rate()));
}

void Playback::open_device(const DeviceOptions& options) {
    fall_silent();
    output_.open(options);
    {
        const std::scoped_lock lock(mutex_);
        fit_ = std::make_shared<DeviceFit>(options_, output_.outputs());
    }
    request({.replaces = true, .seeks = true});
}

void Playback::set_volume(double volume_db) {
    volume_db_ = volume_db;
    request({.sets_volume = true});
}

void Playback::load(const Scene& scene, bool was_sent) {
    scene_ = scene;
    changed_ = std::chrono::steady_clock::now();
    if (!was_sent || task_.valid() || is_too_wide()) request({.replaces = true});
}

void Playback::check(const Scene& scene) const {
    if (problem_.empty()) const Engine trial(scene, options_);
}

void Playback::reload_renderers() {
    fit_->forget();
    if (running_ && is_current() && !fit_->is_needed()) {
        engine_->reload_renderers();
    } else {
        const Engine trial(scene_, options_);
        request({.replaces = true});
    }
}

std::vector<std::filesystem::path> Playback::files() const {
    return engine_ ? engine_->files() : std::vector<std::filesystem::path>{};
}

void Playback::play() {
    playing_ = true;
    request({.replaces = !problem_.empty()});
}

void Playback::pause() {
    playing_ = false;
    {
        const std::scoped_lock lock(mutex_);
        running_ = false;
    }
    if (engine_ || task_.valid()) request({});
}

void Playback::seek(double time_s) {
    now_s_ = std::clamp(time_s, 0.0, length_s_.value_or(std::max(time_s, 0.0)));
    // A command that was sent would stay in force at times that the scene does not give it.
    request({.replaces = changed_ || !problem_.empty(), .seeks = true});
}

void Playback::request(Order order) {
    const Order earlier = order_.value_or(Order{});
    order_ = {earlier.replaces || order.replaces, earlier.seeks || order.seeks,
              earlier.loops || order.loops, earlier.sets_volume || order.sets_volume};
    is_seeking_ = is_seeking_ || order.seeks;
    if (!task_.valid()) begin_task();
}

void Playback::begin_task() {
    Order order = std::exchange(order_, std::nullopt).value_or(Order{});
    order.replaces = order.replaces || !engine_;
    order.seeks = order.seeks || (order.replaces && !running_);
    if (order.replaces) {
        changed_.reset();
        needs_fitting_ = false;
    }
    const int rate = output_.device() != nullptr ? output_.device()->sample_rate() : 0;
    task_ = std::async(
        std::launch::async,
        [order, rate, engine = engine_, scene = guard() ? guard()->calibrated(scene_) : scene_,
         options = options_, now_s = now_s_, plays = playing_, is_kept = !is_too_wide(),
         loop = loop_, keeps_head = keeps_head, fit = fit_, volume_db = volume_db_] {
            Outcome outcome{engine, order.replaces || order.seeks, false, ""};
            const std::string volume = to_text(Json{{"volume_db", volume_db}});
            if (engine && order.sets_volume) engine->send(volume);
            if (engine && !plays) engine->pause();
            if (order.replaces) {
                if (engine && !keeps_head) engine->send(R"({"forget_head": true})");
                outcome.engine = engine_with(is_kept ? engine : nullptr, fit->fitted_scene(scene),
                                             rate, options, now_s, order.seeks);
                if (outcome.engine != engine) outcome.engine->send(volume);
            } else if (order.seeks) {
                engine->seek(now_s);
            }
            if (order.loops && outcome.engine == engine)
                outcome.loop_problem = set_loop(*engine, loop);
            // A new engine waits for its device.
            outcome.plays = plays && outcome.engine == engine;
            if (outcome.plays) engine->resume();
            return outcome;
        });
}

void Playback::tick() {
    if (task_.valid() && task_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
        try {
            adopt(task_.get());
        } catch (const std::exception& error) {
            fail(error.what());
        }
        is_seeking_ = order_ && order_->seeks;
        if (order_) begin_task();
    }
    if (!task_.valid()) output_.open_new_inputs();
    if (running_ && !is_seeking_) follow_time();
    if (running_ && !task_.valid()) follow_loop();
}

void Playback::adopt(Outcome outcome) {
    if (outcome.engine != engine_) {
        fall_silent();
        events_ = events();
        loop_.reset();
        if (playing_) order_ = order_.value_or(Order{});
    }
    if (!outcome.loop_problem.empty()) {
        loops = false;
        events_.push_back({Event::Kind::warning, now_s_, "", "No loop: " + outcome.loop_problem});
    }
    if (outcome.has_jumped) {
        const Json length = Json::parse(outcome.engine->query("status")).at("length");
        length_s_ = length.is_number() ? std::optional(length.get<double>()) : std::nullopt;
        problem_.clear();
        ++generation_;
    }
    // The device may have changed meanwhile, and then another engine is on its way.
    const Device* device = output_.device();
    if (device == nullptr || device->sample_rate() == outcome.engine->sample_rate())
        output_.play(outcome.engine);
    if (std::exchange(told_of_output_, output_.problem()) != output_.problem() &&
        !told_of_output_.empty()) {
        events_.push_back({Event::Kind::warning, now_s_, "",
                           "No sound, but you can still edit and render: " + told_of_output_});
    }
    const std::scoped_lock lock(mutex_);
    engine_.swap(outcome.engine);
    running_ = outcome.plays && playing_;
}

void Playback::fail(const std::string& cause) {
    loop_ = Span{};  // which no loop is, so that the engine is told again
    if (order_ && order_->replaces) {
        order_->seeks = order_->seeks || is_seeking_;
        return;
    }
    problem_ = cause;
    events_.push_back({Event::Kind::error, now_s_, "", cause});
    playing_ = false;
    order_.reset();
    if (engine_) {
        engine_->pause();
        engine_->send(
            to_text(Json{{"volume_db", volume_db_}}));  // Its order may be among the lost.
    }
    const std::scoped_lock lock(mutex_);
    running_ = false;
}

void Playback::follow_time() {
    const Status status = engine_->status();
    const double before_s = std::exchange(now_s_, status.time);
    // A take ends where its loop would go back.
    const bool ends_take =
        records && loops && loop_span && before_s < loop_span->end_s && now_s_ >= loop_span->end_s;
    if (!ends_take && !status.finished) return;
    if (!loops || records) pause();
    seek(loops && loop_span ? loop_span->start_s : 0);
}

void Playback::follow_loop() {
    std::optional<Span> wanted;
    if (loops && !records && (loop_span || length_s_)) {
        wanted = loop_span.value_or(Span{0, HUGE_VAL});
        wanted->end_s = std::min(wanted->end_s, length_s_.value_or(HUGE_VAL));
    }
    if (std::exchange(loop_, wanted) != wanted) return request({.loops = true});
    if ((loop_ || (needs_fitting_ && !records)) && changed_ &&
        std::chrono::steady_clock::now() > *changed_ + rest_before_replacing)
        request({.replaces = true});
}

std::vector<std::string> Playback::take() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(take_, {});
}

Receipt Playback::send(std::string_view command) {
    const std::scoped_lock lock(mutex_);
    if (!running_) throw Error("the scene is not playing");
    std::string heard(command);
    // An engine that is no wider than its device refuses by itself what does not fit.
    if (fit_->is_needed() || (fit_->outputs() > 0 && engine_->channels() > fit_->outputs())) {
        Json parsed = Json::parse(command);
        if (parsed.contains("parameters") && !parsed.contains("source")) needs_fitting_ = true;
        if (parsed.contains("renderer")) {
            parsed["renderer"] = fit_->fitted_renderer(parsed["renderer"]);
            heard = to_text(parsed);
        }
    }
    const Receipt receipt = engine_->send(heard);
    if (records) {
        Json timed{{"at", static_cast<double>(receipt.frame) / engine_->sample_rate()}};
        timed.update(Json::parse(command));
        take_.push_back(to_text(timed));
    }
    return receipt;
}

std::string Playback::query(std::string_view what) {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<Engine> engine = engine_;
    const bool is_still = !running_;
    lock.unlock();
    if (!engine) return "{}";
    if (what != "paths" || !is_still) return engine->query(what);
    // An engine finds its paths by rendering, so a paused one has a stand-in do that.
    Json now = Json::parse(engine->query("scene")).at("scene");
    if (!now.contains("environment")) return engine->query(what);
    for (const char* key : {"rack", "duration", "channels"}) now.erase(key);
    try {
        EngineOptions options = options_;
        options.endless = true;
        Engine silent_engine(Scene::parse(to_text(now)), options);
        silent_engine.render(silent_engine.block_frames());
        return silent_engine.query(what);
    } catch (const Error&) {
        return engine->query(what);
    }
}

Status Playback::status() {
    Status status = engine_ ? engine_->status() : Status{};
    status.time = time_s();
    if (!running_) std::ranges::fill(status.levels_db, -200.0F);
    return status;
}

std::vector<Event> Playback::events() {
    std::vector<Event> all = std::exchange(events_, {});
    for (std::string& message : fit_->take_messages())
        all.push_back({Event::Kind::warning, now_s_, "", std::move(message)});
    if (engine_) std::ranges::move(engine_->events(), std::back_inserter(all));
    return all;
}

}  // namespace pinna::studio
