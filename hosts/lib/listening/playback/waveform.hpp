#pragma once

#include <vector>

#include "pinna/engine.hpp"

namespace pinna::listening {

/// Peaks from 0 to 1 over the first `length_s` of a scene, as one channel and without its room and
/// renderer, so that they show no condition. None for a scene that is silent or very long.
std::vector<float> waveform_of(const Scene& scene, double length_s, const EngineOptions& options);

}  // namespace pinna::listening
