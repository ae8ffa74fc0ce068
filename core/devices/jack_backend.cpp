#include <fmt/core.h>
#include <jack/jack.h>

#include <algorithm>
#include <mutex>
#include <optional>
#include <set>
#include <thread>
#include <utility>

#include "devices/jack_or_alsa.hpp"
#include "devices/jack_ports.hpp"
#include "platform/file.hpp"
#include "platform/process.hpp"

namespace pinna {
namespace {

class JackBackend;

/// libjack keeps its state for the whole process, so everything here is done under one lock.
struct JackState {
    std::mutex mutex;
    std::set<JackBackend*> backends;
};

JackState& jack_state() {
    static auto* const instance = new JackState;  // a Device may itself be a static object
    return *instance;
}

using JackClient = std::unique_ptr<jack_client_t, decltype(&jack_client_close)>;

JackClient open_client(const std::string& name) {
    jack_set_error_function([](const char*) {});
    jack_set_info_function([](const char*) {});
    jack_status_t status{};
    return {jack_client_open(name.c_str(), JackNoStartServer, &status), jack_client_close};
}

/// While JACK 2 opens a client, it listens on a socket that is named after the client and the user
/// but not the server. Two of one name that open at once break each other, so programs take turns.
JackClient open_client_in_turn(const std::string& name) {
    // A program that is stuck in its turn must not hold up the others for ever.
    const NamedLock turn(name, std::chrono::seconds(10));
    return open_client(name);
}

class JackBackend final : public Backend {
public:
    /// The caller holds the library's lock.
    explicit JackBackend(JackDevice target)
        : target_(std::move(target)),
          outputs_(target_.playback.size()),
          inputs_(target_.capture.size()),
          owned_client_(open_client_in_turn("pinna")),
          client_(owned_client_.get()) {
        if (client_ == nullptr) throw Error("the JACK server refused another client");
        description = target_.description();
        sample_rate = target_.sample_rate;
        recovers_from_stalls = true;
        output_ports_ = register_ports("out", outputs_.size(), JackPortIsOutput);
        input_ports_ = register_ports("in", inputs_.size(), JackPortIsInput);
        set_callbacks();
        jack_state().backends.insert(this);
    }

    ~JackBackend() override {
        const std::lock_guard lock(jack_state().mutex);
        jack_state().backends.erase(this);
        close();
    }

    /// On the next opening, libjack would free a dead server's clients behind their owners' backs.
    void close_if_orphaned() {
        if (server_is_gone_) close();
    }

    void run(const ChannelMap& map) override {
        std::unique_lock lock(jack_state().mutex);
        if (server_is_gone_) throw Error("the JACK server has stopped");
        if (!is_active_ && jack_activate(client_) != 0) {
            throw Error(title_of(description) + ": the server does not start Pinna's client");
        }
        is_active_ = true;
        const std::size_t known = connected_.size();
        for (const int channel : map.outputs) {
            connect(jack_port_name(output_ports_[channel]), target_.playback[channel]);
        }
        for (const int channel : map.inputs) {
            connect(target_.capture[channel], jack_port_name(input_ports_[channel]));
        }
        map_ = map;
        state_ = figures();
        lock.unlock();
        // A connection counts from a later cycle, and no sample may be played before that.
        if (connected_.size() > known) await_cycles(3);
        is_settled_ = true;
    }

    State look() override {
        // Whoever holds the lock may be waiting for a server.
        const std::unique_lock lock(jack_state().mutex, std::try_to_lock);
        if (lock && !server_is_gone_) state_ = figures();
        State state = state_;
        if (server_is_gone_) state.loss = "its server has stopped";
        if (const int rate = other_rate_; rate != 0) {
            state.hindrance = fmt::format("it now runs at {} Hz, not {} Hz", rate, sample_rate);
        }
        const int xruns = std::max(told_xruns_.load(), skips_.load());
        state.xruns = xruns - std::exchange(xruns_seen_, xruns);
        return state;
    }

private:
    static JackBackend& self(void* pointer) { return *static_cast<JackBackend*>(pointer); }

    /// PipeWire 1.4 frees the buffers of a client's ports twice if it is closed with no server.
    void close() {
        if (!owned_client_) return;
        if (jack_deactivate(client_) != 0 || server_is_gone_) {
            for (jack_port_t* const port : output_ports_) jack_port_unregister(client_, port);
            for (jack_port_t* const port : input_ports_) jack_port_unregister(client_, port);
        }
        owned_client_.reset();
    }

    void set_callbacks() {
        // PipeWire calls only the first of these two, and JACK only the second.
        jack_on_shutdown(client_, [](void* that) { self(that).server_is_gone_ = true; }, this);
        jack_on_info_shutdown(
            client_,
            [](jack_status_t, const char*, void* that) { self(that).server_is_gone_ = true; },
            this);
        const auto on_xrun = [](void* that) {
            ++self(that).told_xruns_;
            return 0;
        };
        jack_set_xrun_callback(client_, on_xrun, this);
        const auto on_cycle = [](jack_nframes_t frames, void* that) {
            self(that).cycle(static_cast<int>(frames));
            return 0;
        };
        jack_set_process_callback(client_, on_cycle, this);
    }

    std::vector<jack_port_t*> register_ports(const char* stem, std::size_t count,
                                             unsigned long flags) {
        std::vector<jack_port_t*> ports;
        while (ports.size() < count) {
            const std::string name = fmt::format("{}_{}", stem, ports.size() + 1);
            ports.push_back(
                jack_port_register(client_, name.c_str(), JACK_DEFAULT_AUDIO_TYPE, flags, 0));
            if (ports.back() == nullptr) throw Error("the JACK server refused the port " + name);
        }
        return ports;
    }

    /// Only once, so that what the user has patched since stays as it is.
    void connect(const std::string& from, const std::string& to) {
        if (connected_.contains({from, to})) return;
        is_settled_ = false;  // PipeWire may now move the client to another clock
        const int failure = jack_connect(client_, from.c_str(), to.c_str());
        if (failure != 0 && failure != EEXIST) {
            throw Error(fmt::format("JACK could not connect {} to {}", from, to));
        }
        connected_.emplace(from, to);
    }

    void await_cycles(int count) const {
        const std::int64_t goal = cycles_ + count;
        const double end_s = monotonic_seconds() + 5;
        while (cycles_ < goal && !server_is_gone_ && monotonic_seconds() < end_s) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    }

    State figures() {
        State state;
        // The latency is that of the first channel, and every one that is in use must be there.
        const auto latency = [&](const std::vector<std::string>& names,
                                 const std::vector<int>& channels,
                                 jack_latency_callback_mode_t mode) {
            jack_latency_range_t range{};
            for (const int channel : channels) {
                jack_port_t* const port = jack_port_by_name(client_, names[channel].c_str());
                if (port == nullptr) {
                    state.loss = fmt::format("{} has left the server", names[channel]);
                } else if (channel == channels[0]) {
                    jack_port_get_latency_range(port, mode, &range);
                }
            }
            return static_cast<int>(range.max);
        };
        state.buffer_frames = static_cast<int>(jack_get_buffer_size(client_));
        state.input_latency_frames = latency(target_.capture, map_.inputs, JackCaptureLatency);
        state.output_latency_frames = latency(target_.playback, map_.outputs, JackPlaybackLatency);
        output_latency_frames_ = state.output_latency_frames;
        return state;
    }

    /// PipeWire does not tell a late client of its xrun, but its clock has gone on meanwhile.
    void count_skip(int frames) {
        const jack_nframes_t start = jack_last_frame_time(client_);
        const jack_nframes_t step = start - std::exchange(last_cycle_start_, start);
        const bool is_same_size = std::exchange(last_cycle_frames_, frames) == frames;
        if (is_settled_ && is_same_size && step >= 2U * frames) ++skips_;
    }

    void cycle(int frames) noexcept {
        count_skip(frames);
        const auto samples_of = [&](jack_port_t* port) {
            return static_cast<float*>(jack_port_get_buffer(port, frames));
        };
        std::ranges::transform(output_ports_, outputs_.begin(), samples_of);
        std::ranges::transform(input_ports_, inputs_.begin(), samples_of);
        // PipeWire's rate can change under a client, and every pitch would change with it.
        const int rate = static_cast<int>(jack_get_sample_rate(client_));
        other_rate_ = rate == sample_rate ? 0 : rate;
        if (rate == sample_rate) {
            // JACK counts latency from the start of the cycle.
            const int elapsed =
                std::clamp(static_cast<int>(jack_frames_since_cycle_start(client_)), 0, frames);
            const double ahead_s = static_cast<double>(output_latency_frames_ - elapsed) / rate;
            process(inputs_, outputs_, frames, monotonic_seconds() + ahead_s);
        } else {
            for (float* const output : outputs_) std::fill_n(output, frames, 0.0F);
        }
        ++cycles_;
    }

    JackDevice target_;
    std::vector<jack_port_t*> output_ports_, input_ports_;
    std::vector<float*> outputs_;  // these two are the audio thread's
    std::vector<const float*> inputs_;
    std::atomic<bool> server_is_gone_{false};
    std::atomic<int> output_latency_frames_{0}, other_rate_{0}, told_xruns_{0}, skips_{0};
    std::atomic<bool> is_settled_{false};
    jack_nframes_t last_cycle_start_ = 0;  // these two are the audio thread's
    int last_cycle_frames_ = 0;
    int xruns_seen_ = 0;
    std::atomic<std::int64_t> cycles_{0};
    bool is_active_ = false;
    ChannelMap map_;
    State state_;
    std::set<std::pair<std::string, std::string>> connected_;
    JackClient owned_client_;
    jack_client_t* client_;  // which the callbacks still need while it is being closed
};

/// Nothing if no server runs. The caller holds the library's lock.
std::optional<JackPorts> scan_ports() {
    for (JackBackend* const backend : jack_state().backends) backend->close_if_orphaned();
    const JackClient client = open_client(fmt::format("pinna-scan-{}", process_id()));
    if (!client) return std::nullopt;
    return JackPorts(client.get());
}

}  // namespace

std::vector<DeviceDescription> list_jack_devices() {
    const std::lock_guard lock(jack_state().mutex);
    std::vector<DeviceDescription> devices;
    if (const auto ports = scan_ports()) {
        for (const JackDevice& device : ports->devices()) devices.push_back(device.description());
    }
    return devices;
}

std::vector<std::string> list_jack_inputs() {
    const std::lock_guard lock(jack_state().mutex);
    const auto ports = scan_ports();
    return ports ? ports->inputs() : std::vector<std::string>();
}

std::shared_ptr<Backend> open_jack(const DeviceOptions& options, const std::string& input_device) {
    const std::lock_guard lock(jack_state().mutex);
    const auto ports = scan_ports();
    if (!ports) return nullptr;
    JackDevice device = ports->find(options.device, input_device);
    if (options.outputs.empty()) device.order_by_place();
    return std::make_shared<JackBackend>(std::move(device));
}

}  // namespace pinna
