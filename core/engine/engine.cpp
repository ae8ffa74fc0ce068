#include "pinna/engine.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "engine/control/answers.hpp"
#include "engine/control/transport/transport.hpp"
#include "io/text.hpp"

namespace pinna {
namespace {

constexpr int max_threads = 256;

EngineOptions checked(EngineOptions options) {
    if (options.threads < 1 || options.threads > max_threads) {
        throw Error(fmt::format("{} threads were asked for, and the limits are 1 to {}",
                                options.threads, max_threads));
    }
    if (!(options.start >= 0 && options.start <= limits::time_s)) {
        throw Error(fmt::format("the start is {} s, and the limits are 0 to {} s", options.start,
                                limits::time_s));
    }
    return options;
}

}  // namespace

class Engine::Parts {
public:
    Parts(const Scene& scene, EngineOptions options)
        : transport(scene, checked(std::move(options))) {}

    Receipt send(const JsonView& commands) {
        if (!is_transport_command(commands)) return transport.send(commands);
        return transport.obey(parse_transport_command(commands), 0);
    }

    Json paths(SceneRun& run) {
        if (transport.is_live) return run.audio.snapshot.ask();
        const std::scoped_lock lock(driving);
        return run.audio.snapshot.take_now(run.audio.propagator(), run.audio.clock());
    }

    Sound render(int frames, const Sound* inputs);

    Transport transport;
    std::recursive_mutex driving;  ///< held while an engine that is not live renders

private:
    void queue(const Sound& inputs, std::optional<std::int64_t> length);

    InputQueue inputs_;
};

/// The engine runs ahead of what `render` returns. So that inputs which come in pieces have no
/// gaps, they start that much late unless the first piece is the whole.
void Engine::Parts::queue(const Sound& inputs, std::optional<std::int64_t> length) {
    if (inputs.sample_rate != transport.sample_rate) {
        throw Error(fmt::format("the inputs' rate is {} Hz, and the scene's is {} Hz",
                                inputs.sample_rate, transport.sample_rate));
    }
    const int most = std::max<int>(transport.input_channels, least_input_channels);
    if (inputs.channels < 1 || inputs.channels > most ||
        (inputs_.channels() != 0 && inputs.channels != inputs_.channels())) {
        throw Error(
            fmt::format("the inputs have {} channels; they need 1 to {}, and the same each time",
                        inputs.channels, most));
    }
    const std::int64_t reached =
        transport.mixer().current().audio.clock().first_frame() + inputs.frames();
    const bool is_late = inputs_.channels() == 0 && (!length || reached < *length);
    inputs_.push(inputs, is_late ? transport.latency_frames + transport.block_frames : 0);
}

Sound Engine::Parts::render(int frames, const Sound* inputs) {
    TransportMixer& mixer = transport.mixer();
    std::optional<std::int64_t> length;
    if (const auto front = transport.front();
        front->run.scene.data().settings.duration_s && !transport.is_endless()) {
        length = front->run.expected_frames();
    }
    if (inputs != nullptr) queue(*inputs, length);
    Sound sound{transport.sample_rate, transport.channels, {}};
    sound.samples.reserve(std::clamp<std::int64_t>(length.value_or(frames), 0, frames) *
                          sound.channels);
    const Channels piece(sound.channels, transport.block_frames);
    const int most = transport.block_frames;
    for (std::int64_t left = frames;;) {
        mixer.process({}, &inputs_);  // takes up what the transport has been told
        Cue& cue = mixer.current();
        const std::int64_t position = cue.position;
        const bool goes_on = cue.loop_end != Ending::never || mixer.is_in_transition();
        if (!goes_on && (position >= cue.audio.end_frame() || transport.has_stopped())) {
            cue.has_finished = true;
            return sound;
        }
        if (left == 0) return sound;

        // What comes before a run's target is its latency and its run-up. Pieces end on its blocks,
        // since any of them may turn out to be the last.
        const bool is_left_out = position < cue.target && !mixer.is_paused();
        const int block = cue.audio.clock().frames;
        const auto count = static_cast<int>(
            std::min<std::int64_t>({is_left_out ? cue.target - position : left, most,
                                    block - (position + cue.audio.latency_frames) % block}));
        const std::int64_t pass = cue.pass;
        transport.process({{}, piece.all(), count}, &inputs_);
        if (is_left_out) continue;
        const bool may_end = !goes_on && !mixer.stands_still() && mixer.current().pass == pass;
        const std::int64_t kept =
            may_end
                ? std::clamp<std::int64_t>(mixer.current().audio.end_frame() - position, 0, count)
                : count;
        std::size_t at = sound.samples.size();
        sound.samples.resize(at + kept * sound.channels);
        for (std::int64_t i = 0; i < kept; ++i) {
            for (const float* samples : piece.all()) sound.samples[at++] = samples[i];
        }
        left -= kept;
    }
}

Engine::Engine(const Scene& scene, EngineOptions options)
    : parts_(std::make_unique<Parts>(scene, std::move(options))) {}

Engine::~Engine() = default;

Receipt Engine::send(std::string_view command) {
    return parts_->send(JsonView::parse(command, {"", std::filesystem::current_path(), {}}));
}

Receipt Engine::send(std::string_view command, const Confinement& confinement) {
    return parts_->send(
        JsonView::parse(command, {"", std::filesystem::current_path(), confinement.folders}));
}

std::string Engine::query(std::string_view what) {
    Transport& transport = parts_->transport;
    if (what == "renderers") return JsonView::parse(to_json(transport.catalogue.list())).dump();
    const std::shared_ptr<CuedRun> front = transport.front();
    SceneRun& run = front->run;
    Json answer = Json::object();
    if (what == "status") {
        answer = status_to_json(status(), *this);
        const auto range = transport.loop();
        const auto length = run.expected_frames();
        answer["worst_load"] = run.audio.meter.worst_load();
        answer["paused"] = transport.mixer().is_paused();
        answer["muted"] = transport.mixer().is_muted();
        answer["volume_db"] = transport.volume.volume_db();
        const std::shared_ptr<Guard> guard = transport.guard();
        answer["guard"] = guard ? Json::parse(guard->status()) : Json();
        answer["loop"] = range ? Json::array({range->first, range->second}) : Json();
        answer["length"] = length ? Json(time_of(*length, run.clock)) : Json();
    } else if (what == "parameters") {
        answer = parameters_to_json(run.control.renderers().playing);
        answer["channels"] = layout_text(run.layout().of(channels()));
    } else if (what == "paths") {
        answer = parts_->paths(run);
        answer["loudspeakers"] = loudspeakers_to_json(*run.control.renderers().playing.chain);
        answer["output"] = output_kind_of(*run.control.renderers().playing.chain);
    } else if (what == "scene") {
        answer["scene"] = run.control.scene();
    } else {
        const std::vector<std::string> known{"status", "scene", "renderers", "parameters", "paths"};
        throw Error("there is no query " + in_quotes(what) + suggestion(what, known));
    }
    return to_text(answer);
}

Status Engine::status() { return parts_->transport.status(); }

std::vector<Event> Engine::events() {
    if (const std::shared_ptr<Guard> guard = parts_->transport.guard()) {
        for (Event& event : guard->events()) report(std::move(event));
    }
    return parts_->transport.events();
}

void Engine::set_guard(std::shared_ptr<Guard> guard) {
    parts_->transport.set_guard(std::move(guard));
}

int Engine::sample_rate() const { return parts_->transport.sample_rate; }
int Engine::channels() const { return parts_->transport.channels; }
int Engine::input_channels() const { return parts_->transport.input_channels; }
int Engine::block_frames() const { return parts_->transport.block_frames; }
int Engine::latency_frames() const { return parts_->transport.latency_frames; }

void Engine::process(const Buffer& buffer) noexcept {
    if (parts_->transport.is_live) return parts_->transport.process(buffer, nullptr);
    const std::scoped_lock lock(parts_->driving);
    parts_->transport.process(buffer, nullptr);
}

void Engine::report(Event event) {
    event.time = status().time;
    parts_->transport.event_log.add(std::move(event));
}

Sound Engine::render(int frames, const Sound* inputs) {
    if (parts_->transport.is_live)
        throw Error("a live engine is driven by process, and cannot render");
    if (frames < 0) throw Error(fmt::format("cannot render {} frames", frames));
    const std::scoped_lock lock(parts_->driving);
    return parts_->render(frames, inputs);
}

void Engine::pause() { parts_->send(JsonView::of({{"pause", true}})); }
void Engine::resume() { parts_->send(JsonView::of({{"pause", false}})); }
void Engine::seek(double time_s) { parts_->send(JsonView::of({{"seek", time_s}})); }
void Engine::end_loop() { parts_->send(JsonView::of({{"loop", false}})); }

void Engine::loop(double start_s, double end_s) {
    parts_->send(JsonView::of({{"loop", Json::array({start_s, end_s})}}));
}

void Engine::replace_scene(const Scene& scene, std::optional<double> time_s, int max_channels) {
    TransportCommand command =
        time_s ? parse_transport_command(JsonView::of({{"seek", *time_s}})) : TransportCommand{};
    command.scene = scene;
    parts_->transport.obey(command, max_channels);
}

std::int64_t Engine::pass() const noexcept { return parts_->transport.mixer().rendering_pass(); }

SourceHandle Engine::source(std::string_view name) {
    if (!parts_->transport.front()->run.control.knows(std::string(name)))
        throw Error("there is no source " + in_quotes(name));
    return SourceHandle(parts_->transport.handles.open(name));
}

bool SourceHandle::move(double x, double y, double z) const noexcept {
    const auto is_within = [](double value) { return std::abs(value) <= limits::distance_m; };
    if (!is_within(x) || !is_within(y) || !is_within(z)) return false;
    slot_->write({x, y, z});
    return true;
}

void Engine::add_sound(const std::string& name, std::shared_ptr<const Sound> sound) {
    if (!sound) throw Error("the sound " + in_quotes(name) + " is missing");
    parts_->transport.add_sound(name, std::move(sound));
}

void Engine::reload_renderers() { parts_->transport.reload_renderers(); }

std::optional<std::int64_t> Engine::expected_frames() const {
    if (parts_->transport.is_endless()) return std::nullopt;
    return parts_->transport.front()->run.expected_frames();
}

Scene Engine::starting_scene() const { return parts_->transport.front()->run.starting_scene(); }
std::vector<std::filesystem::path> Engine::files() const { return parts_->transport.files(); }

}  // namespace pinna
