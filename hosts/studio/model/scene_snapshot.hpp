#pragma once

#include <map>
#include <string>
#include <vector>

#include "scene/scene_data.hpp"
#include "studio/model/motion_preview.hpp"

namespace pinna::studio {

inline constexpr double no_level_db = -200;

/// The scene at one moment, in its own coordinates.
struct SceneSnapshot {
    struct Source {
        std::string name;
        int number = 0;  ///< stays the same as time passes
        Pose pose;
        double level_db = no_level_db;
        bool enabled = true;
        bool directional = false;
        bool muted = false;
        bool soloed = false;
        bool is_heard =
            true;  ///< nothing silences it: no key of its own or a parent's, and no solo

        bool operator==(const Source&) const = default;
    };
    /// A reflection, or with an order of 0 a direct or a diffracted path.
    struct Ray {
        std::string source;
        int order = 1;
        Vec3 direction;
        double length = 0;  ///< of its whole way

        bool operator==(const Ray&) const = default;
    };
    struct Speaker {
        int channel = 1;
        Vec3 position;
        double level_db = no_level_db;

        bool operator==(const Speaker&) const = default;
    };

    double time_s = 0;
    Pose body;
    Pose head;
    std::vector<Source> sources;
    std::vector<Ray> rays;
    std::vector<Speaker> speakers;
    Environment environment;
    std::vector<double> reverberation_s;  ///< by octave from 125 Hz; empty without reverberation

    const Source* find(const std::string& name) const;
};

/// As the scene is written.
SceneSnapshot snapshot_of(const MotionPreview& motion_preview, double time_s);

/// An engine's answer to the query "paths".
struct PathsAnswer {
    PathsAnswer() = default;
    explicit PathsAnswer(const std::string& answer);

    /// Lets levels fall slowly, as a meter's do.
    void hold_peaks_of(const PathsAnswer& earlier);
    void add_levels(SceneSnapshot& snapshot) const;
    void add_places(SceneSnapshot& snapshot) const;

    std::optional<Pose> body;  ///< nothing if there was no engine
    Quaternion neck;
    std::map<std::string, std::pair<Vec3, double>> places_and_levels;
    std::vector<SceneSnapshot::Ray> rays;
    std::vector<SceneSnapshot::Speaker> speakers;  ///< about the body; with levels if monitored
    bool is_monitored = false;  ///< they are heard through a renderer for headphones
    bool has_lfe = false;
    std::vector<double> reverberation_s;
};

struct SoundPath {
    std::vector<Vec3> corners;   ///< from the listener to the source
    std::optional<Vec3> edge{};  ///< the corner at which it is diffracted, if any
};

SoundPath sound_path(const SceneSnapshot& snapshot, const SceneSnapshot::Ray& ray, Vec3 source);

/// The mean of the octaves at 500 Hz and 1 kHz, by which ISO 3382-1 gives a room one figure.
inline double mid_frequency_mean(const std::vector<double>& by_octave) {
    return (by_octave.at(2) + by_octave.at(3)) / 2;
}

/// The places that something passes, or none if it stands still.
std::vector<Vec3> trajectory_of(const MotionPreview& motion_preview, const CommandTarget& target,
                                double from_s, double to_s);

}  // namespace pinna::studio
