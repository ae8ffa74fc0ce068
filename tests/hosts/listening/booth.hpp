#pragma once

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <array>

#include "listening/playback/trial_player.hpp"

namespace pinna::listening {

/// Counted by the operator new in trial_player_test.cpp.
inline thread_local int allocations = 0;

using Samples = std::vector<float>;
using Ears = std::array<Samples, 2>;

inline constexpr int fade_frames = 240;
inline const std::string noise = R"({"generator": "noise", "amplitude": 0.05})";

inline Scene scene_of(const std::string& signal, const std::vector<std::string>& rack) {
    std::string list;
    for (const std::string& preset : rack) list += (list.empty() ? "" : ",") + preset;
    return Scene::parse(fmt::format(
        R"({{"renderer": {}, "rack": [{}], "sources": [{{"name": "s", "signal": {}, "position": [1, 1, 0]}}]}})",
        rack[0], list, signal));
}

inline Playlist programme_of(const std::vector<std::string>& rack, double length_s = 0,
                             bool loop = true) {
    Playlist playlist{{scene_of(noise, rack)}, {}, 2, length_s, loop, 5};
    for (const std::string& preset : rack) playlist.cues.push_back({0, preset});
    return playlist;
}

/// A player, pulled as a device would.
struct Booth {
    std::mutex mutex;
    std::vector<Onset> onsets;
    std::atomic<int> errors = 0;
    std::int64_t frames_heard = 0;  ///< its clock is 1 s at the first
    TrialPlayer player;

    explicit Booth(Playlist playlist, const std::filesystem::path& recordings = {},
                   bool may_fail = false)
        : player(
              std::move(playlist), {}, recordings,
              [this, may_fail](const Event& event) {
                  errors += event.kind == Event::Kind::error ? 1 : 0;
                  CHECK_MESSAGE((may_fail || event.kind != Event::Kind::error), event.message);
              },
              [this](const Onset& onset) {
                  const std::scoped_lock lock(mutex);
                  onsets.push_back(onset);
              }) {}

    Ears hear(int frames) {
        Ears ears{Samples(frames), Samples(frames)};
        const std::array outputs{ears[0].data(), ears[1].data()};
        const int before = allocations;
        player.process({{}, outputs, frames, 1 + static_cast<double>(frames_heard) / 48000});
        frames_heard += frames;
        REQUIRE(allocations == before);
        return ears;
    }

    /// From the first sound on. The next pass is made by another thread, which may be late.
    Samples hear_next_pass(int frames) {
        for (int wait = 0; wait < 60'000 && hear(1)[0][0] == 0; ++wait) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        return hear(frames)[0];
    }
};

}  // namespace pinna::listening
