#pragma once

#include <pinna/renderer.hpp>

#include "dsp/biquad.hpp"
#include "dsp/buses.hpp"
#include "shared/directions.hpp"

namespace pinna::rendering {

constexpr pinna_parameter layout_parameter(const char* initial) {
    return sdk::parameter(PINNA_TYPE_LAYOUT, "layout",
                          "The loudspeakers: a name, a file, or a layout written in place.",
                          initial);
}

/// In the real room, whatever the scene's.
inline constexpr double room_speed_of_sound = 343;

inline constexpr double lfe_off_db = -120;
inline constexpr pinna_parameter lfe_parameter = sdk::number(
    "lfe_gain_db", "The level of all sound below 120 Hz in the LFE channels; -120 is off.",
    lfe_off_db, lfe_off_db, 20, "dB");

/// The way from ideal loudspeakers, all equally far, to the channels of the real ones. It reads
/// the two parameters above.
class LoudspeakerArray {
public:
    /// A renderer that works with the loudspeakers' real places has their distances kept.
    enum class Distances { evened_out, kept };

    explicit LoudspeakerArray(const sdk::Setup& setup, Distances distances = Distances::evened_out)
        : LoudspeakerArray(setup, setup.open_layout(setup.text("layout")), distances) {}
    /// With another layout than the parameter's.
    LoudspeakerArray(const sdk::Setup& setup, const pinna_layout& layout,
                     Distances distances = Distances::evened_out);

    /// For a renderer whose buses are late: the LFE is delayed as much. Call it once at most.
    void set_latency(uint32_t frames);

    /// Of the loudspeakers that are no LFEs. Buses have the same indices.
    std::span<const Vec3> directions() const { return directions_; }
    std::span<const double> distances() const { return distances_; }
    double farthest() const { return farthest_; }
    float* bus(size_t index) { return buses_[index]; }
    pinna_info info() const;

    /// Empties the buses into the outputs. A loudspeaker at r, where the farthest is at R, gets
    /// the gain r / R and the delay (R - r) / c, to the nearest frame. If distances are kept, only
    /// an LFE does.
    void play(const sdk::Block& block);

private:
    struct OutputChannel {
        uint32_t channel;
        float gain;
        std::vector<float> line;  ///< as long as its delay
        size_t cursor = 0;

        void write(const float* in, const sdk::Block& block);
    };

    void fill_lfe_bus(const sdk::Block& block);

    const pinna_layout& layout_;
    std::vector<Vec3> directions_;
    std::vector<double> distances_;
    double farthest_ = 0;
    std::vector<OutputChannel> outputs_;
    std::vector<OutputChannel> lfe_outputs_;  ///< empty while the LFE is off
    Buses buses_;                             ///< the LFE's follows the others
    uint32_t latency_frames_ = 0;
    uint32_t tail_frames_ = 0;
    double lfe_warp_;  ///< tan(pi f / rate)
    std::array<Biquad::State, 2> lfe_state_{};
};

}  // namespace pinna::rendering
