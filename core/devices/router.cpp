#include "devices/router.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <thread>

#include "io/text.hpp"
#include "pinna/engine.hpp"

namespace pinna {
namespace {

using namespace std::chrono_literals;

std::vector<int> from_zero(std::vector<int> channels, int count_if_empty) {
    if (channels.empty()) {
        channels.resize(count_if_empty);
        std::iota(channels.begin(), channels.end(), 1);
    }
    for (int& channel : channels) --channel;
    return channels;
}

void check_map(const std::vector<int>& map, const char* kind, int available,
               const DeviceDescription& device) {
    for (const int channel : map) {
        if (channel >= 1 && channel <= available) continue;
        throw Error(fmt::format("{} has no {} {}: it has {}, and they count from 1",
                                title_of(device), kind, channel, available));
    }
}

}  // namespace

std::string title_of(const DeviceDescription& device) {
    const char* const kind = device.backend == "jack"   ? "JACK"
                             : device.backend == "alsa" ? "ALSA"
                                                        : "WASAPI";
    return fmt::format("the {} device {}", kind, in_quotes(device.name));
}

void check_maps(const DeviceOptions& options, const DeviceDescription& device) {
    check_map(options.outputs, "output", device.outputs, device);
    check_map(options.inputs, "input", device.inputs, device);
    for (const int channel : options.outputs) {
        if (std::ranges::count(options.outputs, channel) > 1) {
            throw Error(fmt::format("the map of outputs names channel {} twice", channel));
        }
    }
}

ChannelMap map_channels(const DeviceOptions& options, const DeviceDescription& device,
                        const Player& player) {
    check_maps(options, device);
    const auto require = [&](int needed, const std::vector<int>& map, int present,
                             const char* kind) {
        const int available = map.empty() ? present : static_cast<int>(map.size());
        if (needed <= available) return;
        throw Error(fmt::format("too few {}: {} needed, but {} has {}", kind, needed,
                                map.empty() ? title_of(device) : "the map of " + std::string(kind),
                                available));
    };
    require(player.channels(), options.outputs, device.outputs, "outputs");
    require(player.input_channels(), options.inputs, device.inputs, "inputs");
    ChannelMap map{from_zero(options.outputs, player.channels()),
                   from_zero(options.inputs, player.input_channels())};
    map.outputs.resize(player.channels());
    return map;
}

double monotonic_seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

struct Router::Route {
    Player* player;
    ChannelMap map;
    std::vector<const float*> inputs;
    std::vector<float*> outputs;
    std::shared_ptr<Guard> guard;
};

Router::Router() = default;
Router::~Router() = default;

void Router::process(std::span<const float* const> inputs, std::span<float* const> outputs,
                     int frames, double clock) noexcept {
    ++crossings_;
    for (float* const output : outputs) std::fill_n(output, frames, 0.0F);
    if (Route* const route = route_.load()) {
        // Points at each mapped channel in turn, as far as they are open.
        const auto pick = [](auto open, const std::vector<int>& map, auto& picked) {
            std::size_t count = 0;
            for (; count < map.size() && map[count] < std::ssize(open); ++count) {
                picked[count] = open[map[count]];
            }
            return std::span(picked).first(count);
        };
        const Buffer buffer{pick(inputs, route->map.inputs, route->inputs),
                            pick(outputs, route->map.outputs, route->outputs), frames, clock};
        if (route->player != nullptr && buffer.outputs.size() == route->outputs.size())
            route->player->process(buffer);
        // With no player too, so that nothing is left in its delays.
        if (route->guard) route->guard->process(outputs, frames);
    }
    frames_ += frames;
    ++crossings_;
}

void Router::play(Player* player, const ChannelMap& map) {
    auto route =
        std::make_unique<Route>(Route{player, map, std::vector<const float*>(map.inputs.size()),
                                      std::vector<float*>(map.outputs.size()), guard()});
    for (const int output : map.outputs) route->guard->check_output(output + 1);
    if (auto* engine = dynamic_cast<Engine*>(player)) engine->set_guard(route->guard);
    route_ = route.get();
    const std::uint32_t seen = crossings_;
    while (seen % 2 == 1 && crossings_ == seen) std::this_thread::sleep_for(100us);
    owned_ = std::move(route);
}

void Router::set_guard(std::shared_ptr<Guard> guard, int sample_rate) {
    if (!guard || guard->sample_rate() != sample_rate)
        throw Error(fmt::format("the device needs a guard that is made for {} Hz", sample_rate));
    const std::scoped_lock lock(guard_mutex_);
    guard_ = std::move(guard);
}

std::shared_ptr<Guard> Router::guard() const {
    const std::scoped_lock lock(guard_mutex_);
    return guard_;
}

void Router::await_frames(std::int64_t count) const {
    std::int64_t seen = frames();
    const std::int64_t goal = seen + count;
    for (double moved = monotonic_seconds(); seen < goal && monotonic_seconds() < moved + 2;) {
        std::this_thread::sleep_for(1ms);
        const std::int64_t now = frames();
        if (now != seen) moved = monotonic_seconds();
        seen = now;
    }
}

}  // namespace pinna
