#include "latency/latency.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <nlohmann/json.hpp>
#include <numeric>
#include <thread>
#include <utility>

#include "io/json.hpp"
#include "latency/probe.hpp"
#include "network/sockets.hpp"
#include "pinna/client.hpp"
#include "server/server.hpp"
#include "tracking/tracker.hpp"

namespace pinna::hosts {
namespace {

constexpr const char* loopback = "127.0.0.1";
/// Of the tone that a turn of the head changes. Whatever does not change repeats after so many.
constexpr int tone_period_frames = 8;
/// A change begins where it first reaches this share of its largest size.
constexpr float onset_share = 0.1F;
/// And that size must be so many times the noise before it.
constexpr float least_clearance = 20;

/// The sound takes no time on its way from the sources, and nothing is smoothed.
Scene scene_to_measure(const Scene& scene, int sample_rate) {
    const Json click{{"name", "click"},
                     {"position", {{"azimuth", 0}}},
                     {"transport", "pause"},
                     {"signal", {{"generator", "impulse"}, {"amplitude", Probe::click_height}}}};
    const double tone_hz = 1.0 * sample_rate / tone_period_frames;
    const Json tone{
        {"name", "tone"},
        {"position", {{"azimuth", 30}}},
        {"enabled", false},
        {"signal", {{"generator", "sine"}, {"amplitude", 0.05}, {"frequency", tone_hz}}}};
    return scene.with("sample_rate", std::to_string(sample_rate))
        .with("smoothing_ms", "0")
        .with("environment", R"({"speed_of_sound": 1e12})")
        .with("sources", to_text(Json::array({click, tone})));
}

float peak_of(std::span<const float> samples) {
    float peak = 0;
    for (const float sample : samples) peak = std::max(peak, std::abs(sample));
    return peak;
}

/// Where something begins, after the first `quiet` samples, which are noise.
std::optional<int> onset_in(std::span<const float> samples, std::size_t quiet) {
    const float peak = peak_of(samples);
    if (peak < 1e-4F || peak < least_clearance * peak_of(samples.first(quiet))) return std::nullopt;
    const auto is_up = [&](float sample) { return std::abs(sample) >= onset_share * peak; };
    return static_cast<int>(std::ranges::find_if(samples, is_up) - samples.begin());
}

TimingStatistics statistics_of(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    const auto [minimum, maximum] = std::ranges::minmax(values);
    return {mean, std::sqrt(squares / (count - 1)), minimum, maximum};
}

/// Notes when each command has reached the engine.
class ArrivalTimer final : public Controller {
public:
    struct CommandArrival {
        double clock = 0;
        std::int64_t next_frame = 0;
        Receipt receipt;
    };

    ArrivalTimer(Engine& engine, const Probe& probe) : engine_(&engine), probe_(&probe) {}

    Receipt send(std::string_view command) override {
        const Receipt receipt = engine_->send(command, Confinement{});
        const CommandArrival arrival{now_s(), probe_->next_frame(), receipt};
        const std::lock_guard lock(mutex_);
        arrival_ = arrival;
        return receipt;
    }
    std::string query(std::string_view what) override { return engine_->query(what); }
    Status status() override { return engine_->status(); }
    std::vector<Event> events() override { return {}; }

    /// Waits for the next one.
    CommandArrival take() {
        for (const double start_s = now_s(); now_s() < start_s + 10;) {
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
            const std::lock_guard lock(mutex_);
            if (arrival_) return *std::exchange(arrival_, std::nullopt);
        }
        throw Error("a message did not reach the engine");
    }

private:
    Engine* engine_;
    const Probe* probe_;
    std::mutex mutex_;
    std::optional<CommandArrival> arrival_;
};

class LatencyMeasurement {
public:
    LatencyMeasurement(Device& device, const LatencyOptions& options, Engine& engine)
        : device_(device),
          options_(options),
          engine_(engine),
          rate_(device.sample_rate()),
          probe_(engine),
          arrival_timer_(engine, probe_) {
        device_.start(probe_);
    }
    LatencyMeasurement(const LatencyMeasurement&) = delete;
    LatencyMeasurement& operator=(const LatencyMeasurement&) = delete;
    ~LatencyMeasurement() { device_.stop(); }

    Latency run() {
        put_click_on_first_loudspeaker();
        result_.round_trip_frames = find_round_trip();
        result_.output_frames =
            std::max(0, result_.round_trip_frames - device_.input_latency_frames());
        say(fmt::format("measuring {} commands and {} turns of the head", options_.trials,
                        options_.trials));
        measure_commands();
        measure_turns();
        const Status status = engine_.status();
        result_.renderer = status.renderer;
        result_.block_frames = engine_.block_frames();
        result_.xruns = status.xruns;
        return result_;
    }

private:
    struct LatencyTrial {
        double sent_s = 0;
        double heard_s = 0;
        std::int64_t frame = 0;  // of the output
        ArrivalTimer::CommandArrival arrival;
    };

    void say(const std::string& message) const {
        if (options_.say) options_.say(message);
    }
    int frames_in(double seconds) const { return static_cast<int>(seconds * rate_); }
    double ms_in(double frames) const { return 1000 * frames / rate_; }

    /// Two clicks in a row must agree, so that a plug going in is not taken for one.
    int find_round_trip() {
        const int quiet = frames_in(0.02);
        const int longest = frames_in(0.1) + 10 * device_.buffer_frames();
        probe_.await(quiet);
        std::optional<int> last;
        bool has_asked = false;
        for (const double start_s = now_s();
             last || now_s() < start_s + options_.loopback_wait_s;) {
            const std::int64_t frame = probe_.click();
            const auto onset = onset_in(probe_.input(frame - quiet, frame + longest), quiet);
            if (onset && last && std::abs(*onset - *last) <= 1) return *onset - quiet;
            if (!onset && !std::exchange(has_asked, true)) {
                say("waiting for a loopback from the first output to the first input");
            }
            last = last ? std::nullopt : onset;
        }
        throw Error(
            "no click came back clear of the noise: join the first output to the first "
            "input, by a cable or, under JACK, with `jack_connect pinna:out_1 pinna:in_1`");
    }

    /// When the device asked for the buffer that holds a frame, plus the frame's place in it.
    double asked_s(std::int64_t frame) const {
        return probe_.clock_of(frame) - 1.0 * device_.output_latency_frames() / rate_;
    }

    /// Trials begin evenly spread over a buffer, so that their mean is that of a sender who knows
    /// nothing of buffers.
    void await_turn(int number) const {
        const double buffer_s = 1.0 * device_.buffer_frames() / rate_;
        const double step_s = buffer_s / options_.trials;
        // A busy machine oversleeps, and then the same place in a later buffer will do.
        for (int attempt = 0; attempt < 8; ++attempt) {
            double due_s = asked_s(probe_.next_frame() - 1) + 1.0 / rate_ + step_s * (number + 0.5);
            due_s += buffer_s * std::ceil((now_s() - due_s) / buffer_s);
            std::this_thread::sleep_for(std::chrono::duration<double>(due_s - now_s()));
            if (now_s() - due_s < std::max(step_s, 3e-4)) return;
        }
    }

    /// `period` is that of the sound before the change, or 0 if there is none. Nothing if no change
    /// is heard.
    std::optional<LatencyTrial> run_trial(int number, const std::function<void()>& act,
                                          int period) {
        const int quiet = frames_in(0.01);
        const int loop = result_.round_trip_frames;
        probe_.await(probe_.next_frame() + quiet + period);
        await_turn(number);
        const std::int64_t first = probe_.next_frame() - device_.buffer_frames() - quiet - period;
        LatencyTrial trial;
        trial.sent_s = now_s();
        act();
        trial.arrival = arrival_timer_.take();
        const std::int64_t end = trial.arrival.next_frame + engine_.latency_frames() +
                                 2 * engine_.block_frames() + frames_in(0.04);
        std::vector<float> change = probe_.input(first + loop, end + loop);
        if (period > 0) {
            for (std::size_t i = 0; i + period < change.size(); ++i)
                change[i] -= change[i + period];
            change.resize(change.size() - period);
        }
        const auto onset = onset_in(change, quiet);
        if (!onset) return std::nullopt;
        trial.frame = first + period + *onset;
        trial.heard_s = asked_s(trial.frame + loop) - 1.0 * (loop - result_.output_frames) / rate_;
        return trial;
    }

    LatencyFigures figures_of(const std::vector<LatencyTrial>& trials) const {
        LatencyFigures figures;
        std::vector<double> measured_ms;
        std::vector<double> delivery_ms;
        figures.added_frames = std::numeric_limits<int>::min();
        for (const LatencyTrial& trial : trials) {
            measured_ms.push_back(1000 * (trial.heard_s - trial.sent_s));
            delivery_ms.push_back(1000 * (trial.arrival.clock - trial.sent_s));
            figures.added_frames =
                std::max<int>(figures.added_frames, trial.frame - trial.arrival.next_frame);
        }
        const int buffer = device_.buffer_frames();
        const int block = engine_.block_frames();
        figures.measured_ms = statistics_of(measured_ms);
        figures.delivery_ms = statistics_of(delivery_ms).mean;
        figures.buffer_wait_ms = ms_in(buffer / 2.0);
        // What is left of a block when a buffer begins is any multiple of their common divisor.
        figures.block_wait_ms = ms_in((block - std::gcd(block, buffer)) / 2.0);
        figures.engine_ms = ms_in(engine_.latency_frames());
        figures.device_ms = ms_in(result_.output_frames);
        return figures;
    }

    void put_click_on_first_loudspeaker() {
        for (const JsonView& speaker :
             JsonView::parse(engine_.query("paths"))["loudspeakers"].items()) {
            if (speaker["channel"].dump() != "1") continue;
            engine_.send(to_text({{"source", "click"}, {"position", speaker["direction"].json()}}));
        }
    }

    void measure_commands() {
        const Server server(0, {}, arrival_timer_);
        Client client(std::to_string(server.port()));
        const auto trigger = [&] {
            client.send(
                R"([{"source":"click","transport":"rewind"},{"source":"click","transport":"play"}])");
        };
        std::vector<LatencyTrial> trials;
        std::vector<double> error_frames;
        std::vector<double> error_ms;
        for (int number = 0; number < options_.trials; ++number) {
            const std::optional<LatencyTrial> heard = run_trial(number, trigger, 0);
            if (!heard) throw Error("the renderer's click did not come back on the first input");
            const LatencyTrial& trial = trials.emplace_back(*heard);
            const Receipt& receipt = trial.arrival.receipt;
            error_frames.push_back(
                static_cast<double>(trial.frame - engine_.latency_frames() - receipt.frame));
            error_ms.push_back(1000 * (trial.heard_s - receipt.clock));
        }
        result_.command = figures_of(trials);
        result_.reply_error_frames = statistics_of(error_frames);
        result_.reply_error_ms = statistics_of(error_ms);
    }

    void measure_turns() {
        const Tracker tracker("opentrack:0", &arrival_timer_);
        UdpSocket socket(loopback, 0);
        engine_.send(R"({"source":"tone","enabled":true})");
        probe_.await(probe_.next_frame() + engine_.latency_frames() + frames_in(0.3));
        std::vector<LatencyTrial> trials;
        for (int number = 0; number < options_.trials; ++number) {
            // The tone goes from the left to the right, and back.
            const std::array<double, 6> pose{0, 0, 0, number % 2 == 0 ? -60.0 : 0.0, 0, 0};
            const auto turn = [&] {
                socket.send({reinterpret_cast<const char*>(pose.data()), sizeof pose}, loopback,
                            tracker.port());
            };
            const std::optional<LatencyTrial> heard = run_trial(number, turn, tone_period_frames);
            if (!heard && number == 0)
                return say("a turn of the head does not change this renderer's sound");
            if (!heard) throw Error("a turn of the head was not heard on the first input");
            trials.push_back(*heard);
        }
        result_.tracker = figures_of(trials);
    }

    Device& device_;
    const LatencyOptions& options_;
    Engine& engine_;
    int rate_;
    Probe probe_;
    ArrivalTimer arrival_timer_;
    Latency result_;
};

}  // namespace

Latency measure_latency(Device& device, const LatencyOptions& options) {
    if (options.trials < 2) throw Error("a spread needs at least 2 trials");
    EngineOptions engine_options = options.engine;
    engine_options.live = engine_options.endless = true;
    Engine engine(scene_to_measure(options.scene, device.sample_rate()), engine_options);
    return LatencyMeasurement(device, options, engine).run();
}

}  // namespace pinna::hosts
