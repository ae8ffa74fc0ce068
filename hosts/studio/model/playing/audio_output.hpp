#pragma once

#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "pinna/device.hpp"
#include "pinna/engine.hpp"
#include "pinna/guard.hpp"

namespace pinna::studio {

/// What pulls a player: a device, or else a clock, so that a scene still moves with no sound.
class AudioOutput {
public:
    AudioOutput() = default;
    AudioOutput(const AudioOutput&) = delete;
    AudioOutput& operator=(const AudioOutput&) = delete;
    ~AudioOutput() { stop(); }

    /// In place of any other device. Failure is told by `problem`.
    void open(const DeviceOptions& options);
    /// The guard's, for this device and later ones. Call it before anything plays. Throws Error.
    void set_guard(std::string settings);
    /// Starts to pull a player, unless it does so already with as many channels and inputs.
    /// Channels beyond `outputs` are left out: DeviceFit keeps them silent.
    void play(const std::shared_ptr<Engine>& player);
    /// For those that a command has given to a source since `play`.
    void open_new_inputs();

    const DeviceOptions& options() const { return options_; }
    /// How many channels can be played; 0 with no device.
    int outputs() const;
    /// Null when there is none.
    const Device* device() const { return device_ ? &*device_ : nullptr; }
    /// Why nothing can be heard; empty when it can.
    const std::string& problem() const { return problem_; }

private:
    void stop();

    std::shared_ptr<Engine> player_;
    std::unique_ptr<Player> narrowed_;
    std::pair<int, int> channels_and_inputs_;
    DeviceOptions options_;
    std::optional<Device> device_;
    std::string problem_;
    std::string guard_settings_ = "{}";
    std::jthread clock_;
};

}  // namespace pinna::studio
