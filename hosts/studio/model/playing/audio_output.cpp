#include "studio/model/playing/audio_output.hpp"

#include <chrono>
#include <utility>

namespace pinna::studio {
namespace {

void pull_unheard(const std::stop_token& stop, Player& player) {
    using SteadyClock = std::chrono::steady_clock;
    constexpr int frames = 512;
    const std::chrono::nanoseconds period(std::int64_t{frames} * 1'000'000'000 /
                                          player.sample_rate());
    std::vector<float*> outputs(player.channels());
    std::vector<float> samples(frames * outputs.size());
    for (std::size_t i = 0; i < outputs.size(); ++i) outputs[i] = &samples[i * frames];
    for (auto due = SteadyClock::now(); !stop.stop_requested();) {
        player.process({{}, outputs, frames, 0});
        due = std::max(due + period, SteadyClock::now() - 10 * period);
        std::this_thread::sleep_until(due);
    }
}

/// An engine's first channels.
class NarrowedPlayer final : public Player {
public:
    NarrowedPlayer(Engine& engine, int channels) : engine_(engine), channels_(channels) {}

    int sample_rate() const override { return engine_.sample_rate(); }
    int channels() const override { return channels_; }
    int input_channels() const override { return engine_.input_channels(); }
    void process(const Buffer& buffer) noexcept override { engine_.process(buffer); }
    void report(Event event) override { engine_.report(std::move(event)); }

private:
    Engine& engine_;
    int channels_;
};

}  // namespace

int AudioOutput::outputs() const {
    if (!device_) return 0;
    return options_.outputs.empty() ? device_->description().outputs
                                    : static_cast<int>(options_.outputs.size());
}

void AudioOutput::open(const DeviceOptions& options) {
    stop();
    options_ = options;
    problem_.clear();
    try {
        device_.emplace(options);
        set_guard(guard_settings_);
    } catch (const Error& error) {
        device_.reset();
        problem_ = error.what();
    }
}

void AudioOutput::set_guard(std::string settings) {
    if (device_) device_->set_guard(std::make_shared<Guard>(device_->sample_rate(), settings));
    guard_settings_ = std::move(settings);
}

void AudioOutput::play(const std::shared_ptr<Engine>& player) {
    const std::pair format(player->channels(), player->input_channels());
    if (std::exchange(channels_and_inputs_, format) == format && player == player_) return;
    if (player != player_) stop();
    clock_ = {};
    player_ = player;
    if (device_) {
        try {
            if (outputs() > 0 && player_->channels() > outputs()) {
                if (!narrowed_) narrowed_ = std::make_unique<NarrowedPlayer>(*player_, outputs());
                player_->set_guard(device_->guard());
            }
            device_->start(narrowed_ ? *narrowed_ : *player_);
            problem_.clear();
            return;
        } catch (const Error& error) {
            problem_ = error.what();
            device_->stop();
        }
    }
    clock_ = std::jthread(pull_unheard, std::ref(*player_));
}

void AudioOutput::open_new_inputs() {
    if (const std::shared_ptr<Engine> player = player_) play(player);
}

void AudioOutput::stop() {
    clock_ = {};
    if (device_) device_->stop();
    narrowed_.reset();
    player_.reset();
}

}  // namespace pinna::studio
