#include "pinna/device.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "devices/backend.hpp"
#include "devices/server_calls.hpp"
#include "io/text.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

using namespace std::chrono_literals;

constexpr auto poll_interval = 20ms;
constexpr auto reopen_interval = 250ms;
constexpr auto answer_patience = 15s;  // longer than a wait for a turn to join JACK
constexpr auto closing_patience = 5s;
constexpr auto lost_closing_patience = 500ms;
constexpr long max_unanswered_calls = 8;
constexpr double stall_s = 2;
constexpr int max_buffer_frames = 65536;

void check(const DeviceOptions& options) {
    const std::vector<std::string> backends(sound_backends.begin(), sound_backends.end());
    if (!options.backend.empty() && std::ranges::count(backends, options.backend) == 0) {
        throw Error("there is no backend " + in_quotes(options.backend) +
                    suggestion(options.backend, backends));
    }
    if (options.sample_rate < 1) {
        throw Error(fmt::format("{} Hz is not a sample rate", options.sample_rate));
    }
    if (options.buffer < 0 || options.buffer > max_buffer_frames) {
        throw Error(fmt::format("a buffer of {} frames is outside the limits of 1 to {}",
                                options.buffer, max_buffer_frames));
    }
}

}  // namespace

class Device::Parts {
public:
    Parts(DeviceOptions options, std::string input_device)
        : options_(std::move(options)), input_device_(std::move(input_device)) {
        check(options_);
        backend_ = open({});
        description = backend_->description;
        sample_rate = backend_->sample_rate;
        check_maps(options_, description);
        router_.set_guard(std::make_shared<Guard>(sample_rate), sample_rate);
        // Whatever is opened later must be this device again.
        options_.backend = description.backend;
        options_.device = description.name;
        options_.sample_rate = sample_rate;
        look();
        watcher_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
    }

    ~Parts() {
        stop();
        watcher_ = {};
        close();
    }

    void start(Player& player) {
        if (player.sample_rate() != sample_rate) {
            throw Error(fmt::format("{} runs at {} Hz, not {} Hz", title_of(description),
                                    sample_rate, player.sample_rate()));
        }
        const auto lock = take_turn();
        look();
        if (backend_ || player_ == nullptr) {
            connect(player, {});
        } else {
            // The device is away in mid-run, so the new player waits for it as the old one did.
            map_channels(options_, description, player);
            router_.play(nullptr, {});
        }
        player_ = &player;
        look();
    }

    void stop() {
        const auto lock = take_turn();
        if (player_ == nullptr) return;
        router_.play(nullptr, {});
        look();
        player_ = nullptr;
        if (backend_ && !is_away_) router_.await_frames(output_latency_frames + 2 * buffer_frames);
    }

    Router& router() { return router_; }

    DeviceDescription description;
    int sample_rate = 0;
    std::atomic<int> buffer_frames{0}, output_latency_frames{0}, input_latency_frames{0};

private:
    /// The watcher gives up waiting for a server when a caller wants the lock.
    std::unique_lock<std::mutex> take_turn() {
        ++callers_;
        std::unique_lock lock(mutex_);
        --callers_;
        return lock;
    }

    std::shared_ptr<Backend> open(const std::function<bool()>& gives_up) {
        return calls_.call(
            answer_patience,
            [options = options_, inputs = input_device_] { return open_backend(options, inputs); },
            gives_up);
    }

    void close() {
        if (!backend_) return;
        backend_->attach(nullptr);
        is_running_ = false;
        try {
            calls_.call(is_away_ ? lost_closing_patience : closing_patience,
                        [backend = std::move(backend_)]() mutable { backend.reset(); });
        } catch (const NoAnswer&) {  // NOLINT(bugprone-empty-catch): it closes when it can
        }
    }

    /// Opens the device if it was lost, and routes it to `player`. Throws Error.
    void connect(Player& player, const std::function<bool()>& gives_up) {
        const bool reopens = !backend_;
        try {
            if (reopens) {
                router_.play(nullptr, {});
                backend_ = open(gives_up);
            }
            if (backend_->sample_rate != sample_rate) {
                throw Error(fmt::format("{} now runs at {} Hz, not {} Hz", title_of(description),
                                        backend_->sample_rate, sample_rate));
            }
            const ChannelMap map = map_channels(options_, backend_->description, player);
            calls_.call(
                answer_patience, [backend = backend_, map] { backend->run(map); }, gives_up);
            backend_->attach(&router_);
            is_running_ = true;
            frames_seen_ = router_.frames();
            still_s_ = 0;
            router_.play(&player, map);
        } catch (const NoAnswer& error) {
            lose(error.what());
            throw;
        } catch (const std::exception&) {
            if (reopens) close();
            throw;
        }
    }

    void report(Event::Kind kind, std::string message) {
        if (player_ != nullptr) player_->report({kind, 0, description.name, std::move(message)});
    }

    void look() {
        for (Event& event : router_.guard()->events()) {
            if (player_ != nullptr) player_->report(std::move(event));
        }
        if (!backend_) return;
        const Backend::State state = backend_->look();
        if (state.loss.empty() && state.buffer_frames > 0) {
            buffer_frames = state.buffer_frames;
            output_latency_frames = state.output_latency_frames;
            input_latency_frames = state.input_latency_frames;
        }
        for (int i = 0; i < state.xruns && !is_away_; ++i) {
            report(Event::Kind::xrun, "xrun: " + title_of(description) + " missed a buffer");
        }
        if (!is_away_) {
            for (const auto& remark : state.remarks) report(remark.kind, remark.message);
        } else {
            remarks_on_return_.insert(remarks_on_return_.end(), state.remarks.begin(),
                                      state.remarks.end());
        }
        const bool has_moved = follow_frames();
        if (!state.loss.empty()) {
            lose(state.loss);
        } else if (!state.hindrance.empty()) {
            report_absence(state.hindrance);
            still_s_ = 0;
        } else if (has_moved) {
            report_return();
        } else if (still_s_ > stall_s + 4.0 * buffer_frames / sample_rate) {
            report_absence("it has stopped taking sound");
            if (!backend_->recovers_from_stalls) lose({});
        }
    }

    /// Whether the device has taken sound since the last look.
    bool follow_frames() {
        const double now = monotonic_seconds();
        // Time in which this whole process was suspended does not count.
        still_s_ += std::min(now - std::exchange(last_look_s_, now), 0.25);
        const std::int64_t frames = router_.frames();
        const bool has_moved = std::exchange(frames_seen_, frames) != frames;
        if (has_moved || !is_running_) still_s_ = 0;
        return has_moved;
    }

    void report_absence(const std::string& cause) {
        if (std::exchange(is_away_, true)) return;
        obstacle_.clear();
        report(Event::Kind::error, fmt::format("{} is lost: {}; waiting for it to come back",
                                               title_of(description), cause));
    }

    void report_return() {
        if (!std::exchange(is_away_, false)) return;
        report(Event::Kind::note, title_of(description) + " is back; playing on");
        for (const auto& remark : std::exchange(remarks_on_return_, {})) {
            report(remark.kind, remark.message);
        }
    }

    void lose(const std::string& cause) {
        report_absence(cause);
        remarks_on_return_.clear();
        router_.play(nullptr, {});
        close();
    }

    void try_to_reopen() {
        if (calls_.unfinished() >= max_unanswered_calls) return;
        try {
            connect(*player_, [this] { return callers_ > 0; });
        } catch (const std::exception& error) {
            if (callers_ > 0 || obstacle_ == error.what()) return;
            obstacle_ = error.what();
            report(Event::Kind::warning, "still waiting: " + obstacle_);
        }
    }

    void watch(const std::stop_token& stop) {
        std::unique_lock lock(mutex_);
        std::condition_variable_any stopping;
        const auto is_stopped = [&] { return stop.stop_requested(); };
        while (!stopping.wait_for(lock, stop, backend_ ? poll_interval : reopen_interval,
                                  is_stopped)) {
            if (backend_) {
                look();
            } else if (player_ != nullptr) {
                try_to_reopen();
            }
        }
    }

    DeviceOptions options_;
    std::string input_device_;
    Router router_;
    std::atomic<int> callers_{0};  // that wait for the mutex
    std::mutex mutex_;             // over all below but the watcher
    ServerCalls calls_;
    std::shared_ptr<Backend> backend_;  // null while the device is lost
    Player* player_ = nullptr;
    bool is_running_ = false;
    bool is_away_ = false;  // from when that was reported until it takes sound again
    std::string obstacle_;  // why it could not be reopened, as last reported
    std::vector<Backend::Remark> remarks_on_return_;
    std::int64_t frames_seen_ = 0;
    double last_look_s_ = 0, still_s_ = 0;
    std::jthread watcher_;
};

std::vector<DeviceDescription> list_devices() {
    return ServerCalls().call(answer_patience, &list_backend_devices);
}

std::vector<std::string> list_input_devices(const std::string& backend) {
    check({.backend = backend, .device = {}, .outputs = {}, .inputs = {}});
    return ServerCalls().call(answer_patience, [backend] { return list_backend_inputs(backend); });
}

Device::Device(const DeviceOptions& options) : Device(options, {}) {}
Device::Device(const DeviceOptions& options, const std::string& input_device)
    : parts_(std::make_unique<Parts>(options, input_device)) {}
Device::~Device() = default;

const DeviceDescription& Device::description() const { return parts_->description; }
int Device::sample_rate() const { return parts_->sample_rate; }
int Device::buffer_frames() const { return parts_->buffer_frames; }
int Device::output_latency_frames() const { return parts_->output_latency_frames; }
int Device::input_latency_frames() const { return parts_->input_latency_frames; }
std::shared_ptr<Guard> Device::guard() const { return parts_->router().guard(); }
void Device::set_guard(std::shared_ptr<Guard> guard) {
    parts_->router().set_guard(std::move(guard), sample_rate());
}
void Device::start(Player& player) { parts_->start(player); }
void Device::stop() { parts_->stop(); }

}  // namespace pinna
