#pragma once

#include <pinna/renderer.hpp>

#include "dsp/buses.hpp"
#include "smooth_weights.hpp"

namespace pinna::binaural {

/// A set of HRTFs, ready to be blended. A row holds both ears' filters, as pairs: their taps, or
/// their weights of a basis if it has one.
struct HrtfTable {
    size_t width = 0;  ///< the pairs in a row
    /// Each layer has a row for every point, then one for every point that has a residual.
    size_t layer_rows = 0;
    std::vector<float> basis;             ///< [bus][tap], or empty
    std::vector<uint32_t> residual_rows;  ///< [point], or PINNA_NONE; empty if all are that
    /// [layer][row]: a layer for each distance, then one for the treble of the nearest, if that was
    /// asked for. The last row of all is for the centre of the head.
    Buses rows{0, 0};
    std::vector<float> delays;  ///< a pair for each row
};

struct TableSettings {
    double shared_error_db;       ///< 0 for exact filters
    const SmoothWeights* smooth;  ///< what the rows are fitted for; null leaves them as they are
    bool has_treble;
};

/// It takes a while to make, so the host's cache keeps it.
HrtfTable table_of(const sdk::Setup& setup, const pinna_hrtf& set, const TableSettings& settings);

}  // namespace pinna::binaural
