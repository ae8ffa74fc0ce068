#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <set>

#include "io/json.hpp"
#include "pinna/engine.hpp"

namespace pinna::studio {

/// Lets a scene play on a device that has too few outputs for some of its renderers. Only what is
/// heard changes: the scene is saved and rendered as it is written. For any thread.
class DeviceFit {
public:
    enum class Way { as_written, on_headphones, silent };

    /// With 0 `outputs`, every renderer fits.
    DeviceFit(EngineOptions options, int outputs)
        : options_(std::move(options)), outputs_(outputs) {}

    // These make each renderer that they have not met before, which takes a while.
    Json fitted_renderer(const Json& renderer);
    Scene fitted_scene(const Scene& scene);

    /// `as_written` for one that it has not met.
    Way known_way(const Json& renderer);
    int outputs() const { return outputs_; }
    /// Whether any renderer has been too wide.
    bool is_needed() const { return is_needed_; }
    /// For when modules or presets have changed.
    void forget();
    /// What the user has not been told yet.
    std::vector<std::string> take_messages();

private:
    Way find_way(const Json& renderer);

    const EngineOptions options_;
    const int outputs_;
    std::atomic<bool> is_needed_ = false;
    std::mutex mutex_;
    std::map<std::string, Way> ways_;
    std::set<std::string> told_;
    std::vector<std::string> messages_;
};

}  // namespace pinna::studio
