#pragma once

#include <pinna/renderer.hpp>

#include "bus_filter.hpp"
#include "ear_delay.hpp"
#include "hrtf_interpolator.hpp"

namespace pinna::binaural {

/// A path's filters and delays, which move steadily to their goals and then stay there.
struct PathState {
    /// Bank::state_floats(), aligned: a row of goals, then their change with each frame.
    float* filters = nullptr;
    std::array<float, 2> delays_frames{};  ///< the goals, without the bank's latency
    std::array<float, 2> delay_steps{};
    uint32_t frames_left = 0;
};

/// A stretch of a block, for one fixed share of the paths, on one thread.
struct BlockSlice {
    size_t first;
    size_t frames;  ///< up to max_frames
    size_t chunk;
    size_t worker;

    /// Longer blocks are cut up, so that a path is placed anew at least this often.
    static constexpr size_t max_frames = 256;
};

struct BankSettings {
    InterpolatorSettings interpolator;
    double shared_error_db;  ///< 0 for exact filters
    size_t latency_frames;   ///< added to every delay
    size_t chunks;
    size_t workers;
};

/// Renders paths through one set of HRTFs. Each ear of a path is delayed, and then mixed into
/// buses: those of a basis, which are filtered once for all paths, or else one for each tap.
/// All but the constructor is real time, and slices of different chunks may run at once.
class Bank {
public:
    Bank(const sdk::Setup& setup, const pinna_hrtf& set, const BankSettings& settings);

    /// The number of shared filters; 0 if each path has its own.
    size_t rank() const { return filter_ ? hrtfs_.width() : 0; }
    size_t state_floats() const { return 4 * hrtfs_.width(); }
    /// How far before a frame its delays read.
    size_t reach_frames() const { return reach_frames_; }
    float far_distance() const { return hrtfs_.far_distance(); }

    /// Puts a path at a place.
    void start(PathState& state, const PathPosition& place, DirectionMemory& memory,
               const BlockSlice& slice);
    /// Sends the next path that is added on its way from the slice's start, to be at `goal` after
    /// `frames`. Its filters then still have the part `lag` of their way to go.
    void aim(PathState& state, const PathPosition& goal, size_t frames, float lag,
             DirectionMemory& memory, const BlockSlice& slice) {
        Workspace& space = workspaces_[slice.worker];
        space.aims[space.aim_count++] = {&state, &memory, goal, static_cast<uint32_t>(frames), lag};
        hrtfs_.prefetch(memory);
        // Only smooth interpolation leaves nothing in the memory that the caller needs.
        if (!hrtfs_.is_smooth()) take_aims(space);
    }
    /// Adds the slice's frames of a path, which start at `samples`.
    void add(PathState& state, const float* samples, const BlockSlice& slice) {
        Workspace& space = workspaces_[slice.worker];
        space.states[space.count] = &state;
        space.delays[space.count].samples = samples;
        if (++space.count == batch) flush(slice);
    }

    /// Memory for the next path that is added, which lasts until that has been rendered.
    struct Scratch {
        PathState* state;
        float* samples;  ///< of the slice, padded, and with reach_frames() before them
    };
    Scratch scratch(const BlockSlice& slice) {
        Workspace& space = workspaces_[slice.worker];
        PathState& state = space.scratch_states[space.count];
        state.filters = space.scratch_filters[space.count];
        return {&state, space.scratch_samples[space.count] + reach_frames_};
    }

    /// Ends a slice.
    void flush(const BlockSlice& slice);
    /// Adds the sum of chunk 1 to that of chunk 0, and frees it for another. One thread alone thus
    /// needs two sums, which stay in its cache, and adds the same numbers in the same order.
    void fold();
    /// Ends a block, and adds it to each ear, still dulled by the delays' kernel.
    void finish(float* left, float* right);

private:
    /// Paths are mixed this many at a time.
    static constexpr size_t batch = 24;

    struct Aim {
        PathState* state;
        DirectionMemory* memory;
        PathPosition goal;
        uint32_t frames;
        float lag;
    };

    struct alignas(64) Workspace {
        Buses ears;  ///< [input]: pairs
        Buses scratch_filters, scratch_samples;
        std::vector<HrtfShares> shares{};
        std::array<PathState, batch> scratch_states{};
        std::array<Aim, batch> aims{};
        std::array<PathState*, batch> states{};
        std::array<EarDelays, batch> delays{};
        std::array<BusInput, batch> inputs{};
        size_t aim_count = 0, count = 0;
    };

    struct alignas(64) Sum {
        Buses floats;
        bool used = false;
    };

    std::array<float, 2> within_reach(std::array<float, 2> delays_frames) const;
    void take_aims(Workspace& space) const;

    DelayEars delay_ = delay_ears();
    WeightKernels weights_ = weight_kernels();
    MixKernels kernels_ = mix_kernels();
    const DelayKernel& delay_kernel_ = delay_kernel();
    HrtfInterpolator hrtfs_;
    std::optional<BusFilter> filter_;
    std::optional<TapSum> tap_sum_;
    BusLayout layout_{};
    size_t reach_frames_;
    float latency_frames_;
    Buses no_steps_;
    std::vector<Workspace> workspaces_;
    std::vector<Sum> sums_;  ///< one for each chunk
};

}  // namespace pinna::binaural
