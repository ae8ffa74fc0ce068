#include "studio/model/playing/device_fit.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "io/text.hpp"

namespace pinna::studio {
namespace {

Json played(const Json& renderer, DeviceFit::Way way) {
    if (way == DeviceFit::Way::as_written) return renderer;
    if (way == DeviceFit::Way::silent) return {{"renderer", renderer}, {"gain_db", -1000}};
    return {{"renderer", renderer}, {"monitor", "headphones"}};
}

/// Its channels and its name. Nothing if it cannot be made.
std::optional<std::pair<int, std::string>> try_renderer(const Json& renderer,
                                                        const EngineOptions& options) {
    try {
        Engine bare(Scene().with("renderer", to_text(renderer)), options);
        return std::pair(bare.channels(), bare.status().renderer);
    } catch (const Error&) {
        return std::nullopt;
    }
}

}  // namespace

DeviceFit::Way DeviceFit::find_way(const Json& renderer) {
    if (outputs_ == 0) return Way::as_written;
    const std::string key = to_text(renderer);
    std::unique_lock lock(mutex_);
    if (const auto known = ways_.find(key); known != ways_.end()) return known->second;
    lock.unlock();
    const auto own = try_renderer(renderer, options_);
    if (!own) return Way::as_written;  // The engine that plays says why.
    Way way = Way::as_written;
    if (own->first > outputs_) {
        const auto monitored = try_renderer(played(renderer, Way::on_headphones), options_);
        way = monitored && monitored->first <= outputs_ ? Way::on_headphones : Way::silent;
    }
    lock.lock();
    ways_[key] = way;
    if (way == Way::as_written) return way;
    is_needed_ = true;
    const std::string message = fmt::format(
        "{} has {} channels and the device has {}, so {}. A rendered file has all its channels.",
        in_quotes(own->second), own->first, outputs_,
        way == Way::silent ? "it is silent here" : "you hear its loudspeakers on headphones");
    if (told_.insert(message).second) messages_.push_back(message);
    return way;
}

Json DeviceFit::fitted_renderer(const Json& renderer) {
    return played(renderer, find_way(renderer));
}

Scene DeviceFit::fitted_scene(const Scene& scene) {
    if (outputs_ == 0) return scene;
    const Json written = Json::parse(scene.json());
    Scene result = scene;
    for (const std::string key : {"renderer", "rack", "timeline"}) {
        if (!written.contains(key)) continue;
        Json value = written[key];
        if (key == "renderer") {
            value = fitted_renderer(value);
        } else {
            for (Json& item : value) {
                if (key == "rack") {
                    item = fitted_renderer(item);
                } else if (item.contains("renderer")) {
                    item["renderer"] = fitted_renderer(item["renderer"]);
                }
            }
        }
        if (value != written[key]) result = result.with(key, to_text(value));
    }
    // A device with one output is too narrow even for the renderer that is not named.
    if (!written.contains("renderer") && !written.contains("rack") && outputs_ < 2)
        result = result.with("renderer", to_text(fitted_renderer("headphones")));
    return result;
}

DeviceFit::Way DeviceFit::known_way(const Json& renderer) {
    const std::scoped_lock lock(mutex_);
    const auto known = ways_.find(to_text(renderer));
    return known != ways_.end() ? known->second : Way::as_written;
}

void DeviceFit::forget() {
    const std::scoped_lock lock(mutex_);
    ways_.clear();
}

std::vector<std::string> DeviceFit::take_messages() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(messages_, {});
}

}  // namespace pinna::studio
