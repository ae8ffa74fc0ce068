#pragma once

// What the checks play, and how they compare what comes out.

#include "validator/reporter.hpp"

namespace pinna::validator {

inline constexpr float silence = 1e-5F;  // -100 dB
inline constexpr int longest_wait_frames = 10 * 48000;

using Channels = std::vector<std::vector<float>>;

/// Sources all around, in slots from 0 up.
std::vector<TestSource> moving_sources(std::uint32_t count, std::uint32_t first_seed = 1);
std::vector<TestSource> resting_sources(std::uint32_t count);

/// A tenth of a second of sines, which can be looped. Each frequency is a multiple of 10 Hz.
std::vector<float> tones(std::initializer_list<int> frequencies_hz, int sample_rate);

/// Enough blocks of 64 for the sound to come out.
int blocks_until_output(const TestHost& host);
/// So many blocks of a new instance, one after the other.
std::vector<float> render_test(const Preset& preset, const TestCase& test, Reporter& reporter);

/// The frames until the start of a steady sound no longer shows in the output, or half a second.
int settling_frames(const TestHost& host, int sample_rate);
/// `frames` of each channel of a host that has not yet played, from `first` on, without its
/// latency.
Channels render_channels(TestHost& host, int first, int frames);
Channels render_channels(const Preset& preset, const TestCase& test, Reporter& reporter,
                         int frames);

/// Whether the same input gives the same samples. If not, the check under way is skipped, and
/// `repeatable` tells of it.
bool can_compare(const Preset& preset, Reporter& reporter);

float peak(std::span<const float> samples);
double energy(std::span<const float> samples);
double energy(const Channels& channels);
/// The energy of their difference over that of the louder one. Silence does not differ from
/// silence.
double difference_db(const Channels& a, const Channels& b);

}  // namespace pinna::validator
