#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <thread>

#include "cli/options/device_options.hpp"
#include "cli/play/play_feature.hpp"
#include "cli/run_report.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "io/json.hpp"
#include "pinna/guard.hpp"

namespace pinna::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto poll_interval = 20ms;
constexpr std::size_t max_keys = 9;
constexpr double volume_step_db = 2;

struct PlayOptions {
    SceneOptions scene;
    DeviceChoice device;
    GuardChoice guard;
    bool json = false;
    std::vector<std::unique_ptr<PlayFeature>> features;
};

/// What the guard has to add to the status line.
std::string guard_text(const Guard& guard) {
    if (guard.is_muted()) return "MUTED by the guard; u lifts it  ";
    const Json levels = Json::parse(guard.status()).value("levels_db_spl", Json::array());
    if (levels.empty()) return "";
    const double loudest = *std::max_element(levels.begin(), levels.end());
    return fmt::format("{:3.0f} dB SPL  ", std::max(loudest, 0.0));
}

std::string status_text(const Status& status) {
    constexpr int meter_width = 12;
    constexpr float floor_db = -60;
    const float level_db = status.levels_db.empty() ? floor_db : std::ranges::max(status.levels_db);
    const auto lit = std::lround(std::clamp(1 - level_db / floor_db, 0.0F, 1.0F) * meter_width);
    return fmt::format("{}  [{:<{}}] {:4.0f} dB  load {:2.0f}%  xruns {}  clips {}  {}",
                       clock_time(status.time), std::string(lit, '#'), meter_width,
                       std::max(level_db, -99.0F), 100 * status.load, status.xruns, status.clips,
                       status.renderer);
}

/// An engine as its device sees it, which can have room for a scene before that is heard.
struct Output final : Player {
    Output(Engine& played, int outputs, int inputs)
        : engine(&played), output_count(outputs), input_count(inputs) {}

    int sample_rate() const override { return engine->sample_rate(); }
    int channels() const override { return output_count; }
    int input_channels() const override { return input_count; }
    void process(const Buffer& buffer) noexcept override { engine->process(buffer); }
    void report(Event event) override { engine->report(std::move(event)); }

    Engine* engine;
    int output_count;
    int input_count;
};

class PlayRun final : public PlayContext {
public:
    PlayRun(const PlayOptions& options, EngineSetup setup)
        : options_(options),
          device_(options.device.read(sample_rate_of(setup.scene)), options.device.input_device) {
        if (options.scene.rate && *options.scene.rate != device_.sample_rate()) {
            say(fmt::format("warning: the device runs at {} Hz, so --rate {} is ignored",
                            device_.sample_rate(), *options.scene.rate));
        }
        device_.set_guard(std::make_shared<Guard>(
            device_.sample_rate(), options.guard.read(options.scene.calibration,
                                                      options.device.read(device_.sample_rate()))));
        setup_ = prepared(std::move(setup));
        engine_ = std::make_unique<Engine>(setup_.scene, setup_.engine);
        engine_->set_guard(device_.guard());
        choices_ = rack_of(setup_.scene);
        if (setup_.renderers.size() > 1) choices_ = setup_.renderers;
    }

    Engine& engine() const override { return *engine_; }
    Device& device() override { return device_; }
    const EngineSetup& setup() const override { return setup_; }

    void reload() override {
        EngineSetup setup = prepared(options_.scene.read());
        auto choices = setup.renderers.size() > 1 ? setup.renderers : rack_of(setup.scene);
        if (chosen_ && *chosen_ < choices.size()) {
            setup.scene = setup.scene.with("renderer", choices[*chosen_].json);
        }
        // Channels that opened after the fade had begun would click.
        make_room_for(Engine(setup.scene, setup.engine));
        engine_->replace_scene(setup.scene, {}, output_->channels());
        setup_ = std::move(setup);
        choices_ = std::move(choices);
    }

    void play() {
        std::exception_ptr failure;
        const auto attempt = [&](const auto& step) {
            try {
                step();
            } catch (...) {
                if (!failure) failure = std::current_exception();
            }
        };
        std::size_t started = 0;
        attempt([&] {
            catch_interruptions();
            for (; started < options_.features.size(); ++started) {
                options_.features[started]->start(*this);
            }
            play_to_the_end();
        });
        device_.stop();
        while (started > 0) attempt([&] { options_.features[--started]->stop(*this); });
        events_.print_from(*engine_);
        if (failure) std::rethrow_exception(failure);

        const Status status = engine_->status();
        events_.print_totals(status);
        if (!options_.json) return;
        const std::int64_t frames = std::llround(status.time * engine_->sample_rate());
        print_figures(*engine_, frames, load_readings_ / load_sum_);
    }

private:
    EngineSetup prepared(EngineSetup setup) const {
        setup.scene = setup.scene.with("sample_rate", std::to_string(device_.sample_rate()));
        setup.scene = with_block_for(setup.scene, device_.buffer_frames());
        setup.engine.live = true;
        for (const auto& feature : options_.features) feature->prepare(setup);
        return setup;
    }

    void play_to_the_end() {
        // A pipe may be a script's own input, so it is only read where keys were asked for.
        std::optional<Keyboard> keyboard;
        if (Keyboard::is_terminal() || setup_.renderers.size() > 1) keyboard.emplace();
        StatusLine line;
        pass_on_events();
        make_room_for(*engine_);
        print_introduction();
        for (Status status; !status.finished && !is_interrupted();) {
            if (!keyboard) std::this_thread::sleep_for(poll_interval);
            const std::optional<int> key = keyboard ? keyboard->read(poll_interval) : std::nullopt;
            if (key == 'q') break;
            if (key) press(*key);
            for (const auto& feature : options_.features) {
                if (key) feature->press(*key);
            }
            for (const auto& feature : options_.features) feature->poll(*this);
            connect_new_inputs();
            status = engine_->status();
            load_sum_ += status.load;
            ++load_readings_;
            pass_on_events();
            if (line.is_due())
                line.show(guard_text(*device_.guard()) + status_text(status) +
                          (is_paused() ? "  paused" : ""));
        }
        end_the_scene();
        pass_on_events();
    }

    /// Starts the device, or starts it again if it has too few channels or inputs open. Throws
    /// Error, and then it plays as it did.
    void make_room_for(const Player& player) {
        const int outputs = std::max(player.channels(), output_ ? output_->channels() : 0);
        const int inputs =
            std::max(player.input_channels(), output_ ? output_->input_channels() : 0);
        if (output_ && outputs == output_->channels() && inputs == output_->input_channels())
            return;
        auto wider = std::make_unique<Output>(*engine_, outputs, inputs);
        device_.start(*wider);
        output_ = std::move(wider);
    }

    /// A scene from the network can listen to more inputs than the last.
    void connect_new_inputs() {
        const int inputs = engine_->input_channels();
        if (std::exchange(inputs_tried_, inputs) == inputs) return;
        try {
            make_room_for(*engine_);
        } catch (const Error& error) {
            engine_->report({Event::Kind::error, 0, "",
                             std::string("the scene's new inputs are silent: ") + error.what()});
        }
    }

    bool is_paused() const { return JsonView::parse(engine_->query("status"))["paused"].boolean(); }

    void print_introduction() const {
        const DeviceDescription& device = device_.description();
        say(fmt::format("playing on {} \"{}\" at {} Hz, {} frames a buffer{}", device.backend,
                        device.name, device_.sample_rate(), device_.buffer_frames(),
                        Keyboard::is_terminal()
                            ? "; space pauses, 0 goes to the start, + and - set the volume, q stops"
                            : ""));
        for (std::size_t i = 0; i < std::min(choices_.size(), max_keys); ++i) {
            say(fmt::format("  key {}: {}", i + 1, choices_[i].label));
        }
    }

    void press(int key) {
        try {
            if (key >= '1' && key <= '9') choose(key - '1');
            if (key == '+' || key == '-')
                step_volume(key == '+' ? volume_step_db : -volume_step_db);
            if (key == 'u') lift_guard();
            if (key == '0') engine_->seek(0);
            if (key == ' ') is_paused() ? engine_->resume() : engine_->pause();
        } catch (const Error& error) {
            say(fmt::format("error: {}", error.what()));
        }
    }

    void step_volume(double step_db) {
        const double volume_db =
            Json::parse(engine_->query("status"))["volume_db"].get<double>() + step_db;
        engine_->send(to_text({{"volume_db", volume_db}}));
        say(fmt::format("volume {:+g} dB", volume_db));
    }

    void lift_guard() {
        if (!device_.guard()->is_muted()) return;
        device_.guard()->lift();
        say("the guard's mute is lifted");
    }

    void choose(std::size_t index) {
        if (index >= choices_.size()) return;
        engine_->send(to_text({{"renderer", JsonView::parse(choices_[index].json).json()}}));
        chosen_ = index;
        say(fmt::format("{}: {}", index + 1, choices_[index].label));
    }

    /// By a command, so that a recording ends there too. A lost device never gets that far.
    void end_the_scene() {
        if (engine_->status().finished) return;
        engine_->send(R"({"stop": true})");
        for (int wait = 0; wait < 50 && !engine_->status().finished; ++wait) {
            std::this_thread::sleep_for(poll_interval);
        }
    }

    void pass_on_events() {
        for (const Event& event : engine_->events()) {
            events_.print(event);
            for (const auto& feature : options_.features) feature->handle(event);
        }
    }

    const PlayOptions& options_;
    EngineSetup setup_;
    std::unique_ptr<Engine> engine_;
    std::unique_ptr<Output> output_;  // outlives the device that plays it
    Device device_;
    int inputs_tried_ = 0;
    std::vector<RendererChoice> choices_;  // of the keys
    std::optional<std::size_t> chosen_;
    EventPrinter events_;
    double load_sum_ = 0;
    double load_readings_ = 0;
};

int play_input(const PlayOptions& options) {
    if (options.scene.renderers.given.size() > max_keys) {
        throw UsageError(fmt::format("play takes one -r for each of the keys 1 to {}", max_keys));
    }
    for (const auto& feature : options.features) feature->check();
    PlayRun(options, options.scene.read()).play();
    return 0;
}

}  // namespace

void add_play(CommandLine& line) {
    const auto options = std::make_shared<PlayOptions>();
    Subcommand command = line.add("play", "Play on a device; keys 1-9 switch between the -r given");
    options->scene.add_to(command, false);
    options->device.add_to(command);
    options->guard.add_to(command);
    options->device.add_input_device_to(command);
    // Features, one a line: options->features.push_back(add_FEATURE(command));
    options->features.push_back(add_watch(command));
    options->features.push_back(add_live_control(command, options->scene.input));
    options->features.push_back(add_record(command));
    command.flag("--json", options->json, "At the end, print the run's figures as JSON");
    command.action([options] { return play_input(*options); });
}

}  // namespace pinna::cli
