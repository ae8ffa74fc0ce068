#pragma once

#include <optional>

#include "io/json.hpp"
#include "listening/playback/playlist.hpp"

namespace pinna::listening {

class Procedure;

/// Sounds that play in turn, with no switching.
struct Intervals {
    double pause_s = 0.4;
    std::optional<double> duration_s;    ///< nothing for that of the scene
    std::optional<double> wait_s = 0.5;  ///< before the first; nothing if the subject starts them
};

/// How an experiment's trials are played and confirmed, and the equipment that it needs.
struct PlayingRules {
    PlayingRules() = default;
    /// Reads `intervals`, `replays`, `listen_for`, `confirm` and `require`. Throws Error.
    PlayingRules(const JsonView& root, const Procedure& procedure);

    /// Makes the playlist one of timed intervals, if these rules have them. Throws Error.
    void apply_to(Playlist& playlist, const JsonView& root) const;

    std::optional<Intervals> intervals;
    std::optional<int> replays;  ///< nothing for no limit
    double listen_for_s = 0.5;
    bool confirms = true;
    bool needs_tracker = false, needs_calibration = false, needs_markers = false;
    bool needs_no_xruns = false;
};

}  // namespace pinna::listening
