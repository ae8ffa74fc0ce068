#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pinna/sound.hpp"

namespace pinna::listening {

/// Enough of a sound, however long, to say whether and how another differs from it.
class Fingerprint {
public:
    /// Takes the sound piece by piece.
    void add(const Sound& piece);
    /// As if the sound had that much more gain.
    void amplify(double gain_db);

    /// The mean square of each channel.
    std::vector<double> powers() const;

    /// The energy of the difference between the two, sample by sample, against that of the louder.
    /// It is an estimate, within about 1 dB. Minus infinity if they are the same, or both silent.
    double difference_db(const Fingerprint& other) const;
    /// How far their long-term spectra differ in more than one common gain: the standard deviation
    /// of the differences in level, over the strong third-octave bands of all channels.
    double spectral_difference_db(const Fingerprint& other) const;

private:
    /// A count sketch (Charikar, Chen and Farach-Colton): each sample is added to one of these,
    /// with a sign, both by a hash of its place. It is linear, and keeps energies on average.
    std::array<double, 256> sums_{};
    std::vector<double> energies_;  ///< of each channel
    std::vector<double> bands_;     ///< channel after channel
    std::int64_t frames_ = 0;
};

}  // namespace pinna::listening
