#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pinna/render.hpp"

namespace pinna::analysis {

/// What a preset's channels are for.
struct OutputLayout {
    struct Loudspeaker {
        std::size_t channel;              ///< from 0
        std::array<double, 3> direction;  ///< of length 1
        double distance;
    };
    std::string kind;                       ///< "headphones", "loudspeakers", "ambisonic" or "head"
    std::vector<Loudspeaker> loudspeakers;  ///< without LFE channels
    /// Of each channel's power in a loudness, by ITU-R BS.1770-4. An Ambisonic field counts by its
    /// omnidirectional channel alone.
    std::vector<double> weights;
};

/// One preset alone on a scene, offline.
class OfflineRender {
public:
    /// `preset` is JSON. Throws Error.
    OfflineRender(const Scene& scene, const std::string& preset, const EngineOptions& options);

    Engine& engine() { return engine_; }
    const OutputLayout& output() const { return output_; }
    /// Written in place, with nothing left out.
    const std::string& preset() const { return preset_; }
    const std::string& name() const { return name_; }

    /// The next frames. Throws if the renderer or a file fails, and leaves other events in the
    /// engine.
    Sound render(int frames);
    /// Renders up to 60 s, or 10 s of a scene with no end, and hands it over in pieces.
    void play(const std::function<void(const Sound&)>& take, const Progress& progress = {});

private:
    Engine engine_;
    OutputLayout output_;
    std::string preset_, name_;
};

/// The integrated loudness of ITU-R BS.1770. It keeps each block's power, so it can tell what the
/// gates would let through at any other gain.
class LoudnessMeter {
public:
    LoudnessMeter(int sample_rate, std::vector<double> weights);
    LoudnessMeter(LoudnessMeter&&) noexcept;
    ~LoudnessMeter();

    void add(const Sound& sound);
    /// Minus infinity for silence.
    double lufs(double gain_db = 0) const;
    double peak_db() const;

private:
    struct Channel;
    double momentary_power() const;

    std::vector<Channel> channels_;
    std::size_t hop_frames_;
    std::size_t frames_ = 0;
    std::vector<double> powers_;
    float peak_ = 0;
};

}  // namespace pinna::analysis
