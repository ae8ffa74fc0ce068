#pragma once

#include "dsp/sphere/harmonics.hpp"
#include "shared/head_filters.hpp"

namespace pinna::rendering {

enum class DecoderKind { allrad, mode_matching, sampling, energy_preserving, plain };
enum class OrderWeights { max_re, basic, in_phase };

/// The gains [loudspeaker][channel]. The loudspeakers' summed power has a mean of 1 over all
/// directions (of the plane, if `harmonics` has one). With `keeps_ring_law`, sampling with basic
/// weights on a regular ring is left as the plain law. The kind is not `plain`.
std::vector<float> design_decoder(const SphericalHarmonics& harmonics,
                                  std::span<const Vec3> loudspeakers, DecoderKind decoder,
                                  OrderWeights weights, bool keeps_ring_law);

/// The gains of (1 + 2 cos a + ... + 2 cos na) / N, for N loudspeakers each at its own angle a from
/// the source. `harmonics` are those of the sphere.
std::vector<float> design_plain_decoder(const SphericalHarmonics& harmonics,
                                        std::span<const Vec3> loudspeakers);

/// How many independent patterns of the field the loudspeakers can play.
size_t playable_modes(const SphericalHarmonics& harmonics, std::span<const Vec3> loudspeakers);

struct BinauralDecoder {
    size_t frames = 0;
    std::vector<float> filters;   ///< [channel][ear][frame]
    uint32_t latency_frames = 0;  ///< to the peak for a source straight ahead
};

/// Magnitude least squares (Schörkhuber, Zaunschirm and Höldrich, 2018), with the set's mean power
/// over directions kept at each frequency.
BinauralDecoder design_binaural_decoder(const SphericalHarmonics& harmonics,
                                        const HeadFilters& head, uint32_t sample_rate);

}  // namespace pinna::rendering
