#pragma once

// core/devices plays an engine through a sound card. A Device (pinna/device.hpp) opens a Backend,
// JACK, ALSA or WASAPI, watches it from a thread of its own, and opens it again if it is lost. The
// backend's audio thread hands each buffer to the Router (router.hpp), which maps channels to the
// engine's.

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "devices/router.hpp"
#include "pinna/device.hpp"

namespace pinna {

/// One device, from when it is found until it is closed or lost. One thread uses it at a time.
/// Opening it, `run` and closing it wait for a sound server, which may never answer.
class Backend {
public:
    struct Remark {
        Event::Kind kind;
        std::string message;
    };

    struct State {
        int buffer_frames = 0;  ///< 0 if the figures are not known just now
        int output_latency_frames = 0;
        int input_latency_frames = 0;
        int xruns = 0;                ///< since the last look
        std::string loss;             ///< why it must be opened again; empty while it works
        std::string hindrance;        ///< why it plays nothing for now, though it stays open
        std::vector<Remark> remarks;  ///< for the user to know, each given once
    };

    Backend() = default;
    Backend(const Backend&) = delete;
    Backend& operator=(const Backend&) = delete;
    virtual ~Backend() = default;

    /// Makes these channels flow, beside any that already do. Throws Error.
    virtual void run(const ChannelMap& map) = 0;
    /// It never waits.
    virtual State look() = 0;

    /// Where buffers go from now on. Returns when the router before is no longer called.
    void attach(Router* router);

    DeviceDescription description;
    int sample_rate = 0;
    /// Whether a device that stops asking for sound goes on by itself, or else says that it is
    /// lost.
    bool recovers_from_stalls = false;

protected:
    /// The audio thread. With no router the outputs are made silent.
    void process(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                 double clock) noexcept;

private:
    std::atomic<Router*> router_{nullptr};
    std::atomic<bool> is_processing_{false};
};

/// These are defined by jack_or_alsa.cpp, or on Windows by wasapi_backend.cpp. They throw Error.
std::vector<DeviceDescription> list_backend_devices();
std::vector<std::string> list_backend_inputs(const std::string& backend);
std::shared_ptr<Backend> open_backend(const DeviceOptions& options, const std::string& inputs);

}  // namespace pinna
