#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace pinna::bench {

inline constexpr int sample_rate = 48000;

/// A circle about the origin, in a scene's units.
struct Orbit {
    double azimuth, elevation, distance, azimuth_per_s;
};

/// The peer: OpenAL Soft's loopback device with its own HRTF. Every source loops one signal.
class OpenAl {
public:
    OpenAl(std::vector<Orbit> orbits, std::span<const float> signal, int block_frames);
    ~OpenAl();

    /// As the library gives it, while one of these exists.
    static std::string version();

    /// Works out where the sources will be, so that it need not be timed.
    void plan(int blocks);
    /// Moves the sources and renders the next planned block, interleaved.
    std::span<const float> render();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace pinna::bench
