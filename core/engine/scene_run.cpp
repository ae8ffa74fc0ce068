#include "engine/scene_run.hpp"

#include <nlohmann/json.hpp>

#include "scene/file_names.hpp"
#include "scene/surfaces/surfaces.hpp"

namespace pinna {
namespace {

/// What the scene needs, and room for commands to add more.
Capacity capacity_for(const Scene::Data& scene) {
    return {
        scene.settings.max_sources.value_or(
            std::clamp(2 * scene.needs.sources, 1024, limits::sources)),
        scene.settings.max_paths.value_or(std::clamp(2 * scene.needs.paths, 4096, limits::paths))};
}

}  // namespace

SceneRun::SceneRun(Scene played, EngineOptions options, Shared shared)
    : scene(std::move(played)),
      clock(scene.data().settings.sample_rate, scene.data().settings.block_frames,
            scene.data().settings.smoothing_ms,
            scene.data().settings.interpolates_precisely ? Interpolation::precise
                                                         : Interpolation::standard),
      options_(std::move(options)),
      capacity_(capacity_for(scene.data())),
      workers_(options_.threads),
      sources(scene.data(), clock, options_.sounds, options_.live, event_log),
      analysis_(analyse()),
      chains_(
          scene.data(), shared.catalogue,
          {clock.sample_rate, clock.frames, clock.history_frames,
           capacity_.source_slots() + capacity_.former_tags(), capacity_.path_slots(), &workers_,
           [this](Event::Kind kind, const std::string& message) { event_log.add(kind, message); },
           options_.isolate, options_.live},
          clock, event_log, sources),
      initial_(chains_.take_initial()),
      audio(clock, scene.data().environment, capacity_, initial_, analysis_.ending, workers_,
            shared.handles, options_.live),
      control({scene.data(), clock, audio, sources, chains_, shared.handles, event_log,
               options_.on_command, std::move(shared.on_move)},
              capacity_, initial_),
      adapter(audio, scene.data().needs.inputs, callbacks()),
      first_preset_(initial_.first->state.preset) {
    event_log.note(scene.files());
    for (const auto& chain : initial_.rack) rack_presets_.push_back(chain->state.preset);
    initial_ = {};
    enter_scene();
    const Environment& environment = scene.data().environment;
    if (environment.diffraction && environment.surfaces &&
        has_thick_obstacle(*environment.surfaces)) {
        event_log.add(
            Event::Kind::warning,
            "a diffracted path bends only once, so the shadow of a thick wall or a pillar is too "
            "deep, or silent; draw a barrier as one surface");
    }
    const SceneSettings& settings = scene.data().settings;
    audio.silence_until(frame_at(settings.start_s, clock.sample_rate));
    audio.skip_until(frame_at(settings.start_s - settings.run_up_s, clock.sample_rate) /
                     clock.frames);
}

TimelineAnalysis SceneRun::analyse() {
    sources.check_memory(scene.data());
    return analyse_timeline(scene.data(), sources, clock, options_.endless);
}

BlockSizeAdapter::Callbacks SceneRun::callbacks() {
    if (options_.live) return {{}, {}, options_.on_block};
    return {[this] { control.schedule_ahead(); }, [this] { control.collect(); }, options_.on_block};
}

void SceneRun::enter_scene() {
    const Scene::Data& data = scene.data();
    Propagator& propagator = audio.propagator();
    ListenerKeys listener = data.listener;
    event_log.remark_on(listener);
    propagator.change(listener, 0);
    // All are entered before any is connected, since they may name one another in any order.
    std::vector<SourceChange> changes;
    for (const auto& [keys, node] : data.sources) {
        event_log.remark_on(keys.movement);
        Operation::ChangeSource made = sources.add(keys, node, sources.reach_of(keys));
        if (const char* cause = propagator.insert(made.added)) node.fail(cause);
        changes.push_back(std::move(made.change));
    }
    for (std::size_t i = 0; i < changes.size(); ++i) {
        if (const char* cause = propagator.change(changes[i], true, 0, {}))
            data.sources[i].second.fail(cause);
    }
}

double SceneRun::run_up_s() const {
    constexpr double for_filters_s = 0.1;
    const double smoothing_s = 10 * clock.smoothing_s;
    const double tail_s = time_of(analysis_.tail_frames + chains_.longest_tail_frames(), clock);
    return std::min(limits::run_up_s, std::max(smoothing_s, for_filters_s + tail_s));
}

void SceneRun::run_up(std::int64_t first_rendered, std::int64_t block) {
    // Streamed files are read a second ahead of real time, and this goes faster.
    const auto blocks_between_reads = static_cast<std::int64_t>(0.25 / clock.block_s) + 1;
    audio.skip_until(first_rendered);
    audio.measure_from(block * clock.frames);
    for (std::int64_t rendered = 0;
         audio.clock().block < block && audio.clock().first_frame() < audio.end_frame();) {
        if (audio.clock().block >= audio.skips_until() && rendered++ % blocks_between_reads == 0)
            sources.catch_up();
        control.schedule_ahead();
        adapter.run_up();
        control.collect();
    }
    start_block_ = audio.clock().block;
}

void SceneRun::start() {
    if (start_block_ > 0) sources.catch_up();
    sources.report_problems();
    control.schedule_ahead();
    if (!options_.live) return;
    audio.snapshot.take_now(audio.propagator(), audio.clock());
    control.go_live();
}

std::optional<std::int64_t> SceneRun::expected_frames() const {
    const std::int64_t end = audio.end_frame();
    const auto expected = analysis_.expected_frames;
    // A timeline's stop may come before the duration is over.
    if (end == Ending::never || (end == analysis_.ending.frame && expected)) return expected;
    return end;
}

Scene SceneRun::starting_scene() const {
    const Scene::Data& data = scene.data();
    Json written = Json::object();
    for (const auto& [key, node] : data.keys) {
        if (key != "timeline") written[key] = with_absolute_paths(key, node);
    }
    written["sample_rate"] = clock.sample_rate;
    written["block"] = clock.frames;
    written["smoothing_ms"] = data.settings.smoothing_ms;
    written["latency_ms"] = 1000 * time_of(audio.latency_frames, clock);
    written["max_sources"] = capacity_.sources;
    written["max_paths"] = capacity_.paths;
    if (start_block_ > 0) {
        // The first block that is heard puts out what lies the latency before it.
        const double first_rendered_s = time_of(audio.skips_until() * clock.frames, clock);
        const double start_s =
            std::max({time_of(start_block_ * clock.frames - audio.latency_frames, clock),
                      first_rendered_s, data.settings.start_s});
        written["start"] = start_s;
        written["run_up"] = start_s - first_rendered_s;
    }
    if (channels() > chains_.starting_channels()) written["channels"] = channels();
    written["renderer"] = to_json(*first_preset_);
    for (std::size_t slot = 0; slot < rack_presets_.size(); ++slot)
        written["rack"][slot] = to_json(*rack_presets_[slot]);
    for (std::size_t i = 0; i < data.sources.size(); ++i) {
        written["sources"][i]["reach"] = sources.reach_of(data.sources[i].first);
    }
    return Scene::parse(to_text(written));
}

}  // namespace pinna
