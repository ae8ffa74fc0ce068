#include "bank.hpp"

#include <cmath>
#include <utility>

namespace pinna::binaural {

Bank::Bank(const sdk::Setup& setup, const pinna_hrtf& set, const BankSettings& settings)
    : hrtfs_(setup, set, settings.interpolator, settings.shared_error_db),
      reach_frames_(
          static_cast<size_t>(static_cast<float>(settings.latency_frames) + set.max_delay) + 1 +
          DelayKernel::margin_frames),
      latency_frames_(static_cast<float>(settings.latency_frames)),
      no_steps_(1, 2 * hrtfs_.width()) {
    layout_ = hrtfs_.basis().empty()
                  ? tap_sum_.emplace(hrtfs_.width(), setup.block_frames).layout()
                  : filter_.emplace(hrtfs_.basis(), hrtfs_.width(), setup.block_frames).layout();
    // The spare vector also keeps the rows from falling into the same few sets of the cache.
    const size_t frames = padded(std::min<size_t>(setup.block_frames, BlockSlice::max_frames));
    for (size_t i = 0; i < settings.workers; ++i) {
        Workspace& space = workspaces_.emplace_back(
            Workspace{Buses(batch, 2 * frames + max_lanes), Buses(batch, state_floats()),
                      Buses(batch, reach_frames_ + frames + 2 * max_lanes)});
        for (size_t k = 0; k < batch; ++k) {
            space.shares.push_back(hrtfs_.make_shares());
            space.inputs[k].ears = space.delays[k].out = space.ears[k];
        }
    }
    const size_t sums = settings.workers == 1 ? 2 : settings.chunks;
    for (size_t i = 0; i < sums; ++i) sums_.push_back({Buses(1, layout_.floats)});
}

inline std::array<float, 2> Bank::within_reach(std::array<float, 2> delays_frames) const {
    // A smooth curve can pass the set's extremes. The kernel has a frame to spare at either end.
    const auto within = [&](float delay) {
        constexpr float margin = DelayKernel::margin_frames;
        const auto reach = static_cast<float>(static_cast<int>(reach_frames_));
        return std::min(reach - latency_frames_ - margin + 0.9F,
                        std::max(margin - latency_frames_ - 0.9F, delay));
    };
    return {within(delays_frames[0]), within(delays_frames[1])};
}

void Bank::start(PathState& state, const PathPosition& place, DirectionMemory& memory,
                 const BlockSlice& slice) {
    std::fill_n(state.filters, state_floats(), 0.0F);
    HrtfShares& hrtf = workspaces_[slice.worker].shares[0];
    hrtfs_.locate(place.direction, memory, hrtf);
    hrtfs_.measure(place.direction, memory, hrtf);
    hrtfs_.weigh(place.direction, 0, memory, hrtf);
    const auto delays =
        weights_.blend(hrtfs_.blend(place, hrtf), hrtfs_.width(), {}, state.filters);
    state = {state.filters, within_reach(delays), {}, 0};
}

void Bank::take_aims(Workspace& space) const {
    const size_t count = std::exchange(space.aim_count, 0);
    const auto each = [&](auto step) {
        for (size_t i = 0; i < count; ++i) step(space.aims[i], space.shares[i]);
    };
    each([&](const Aim& aim, HrtfShares& hrtf) {
        hrtfs_.locate(aim.goal.direction, *aim.memory, hrtf);
    });
    each([&](const Aim& aim, HrtfShares& hrtf) {
        hrtfs_.measure(aim.goal.direction, *aim.memory, hrtf);
    });
    each([&](const Aim& aim, HrtfShares& hrtf) {
        hrtfs_.weigh(aim.goal.direction, aim.frames, *aim.memory, hrtf);
    });
    each([&](const Aim& aim, const HrtfShares& hrtf) {
        PathState& state = *aim.state;
        const auto unspent = static_cast<float>(std::exchange(state.frames_left, aim.frames));
        const float per_frame = 1 / static_cast<float>(aim.frames);
        const std::array<float, 2> goals = within_reach(
            weights_.blend(hrtfs_.blend(aim.goal, hrtf), hrtfs_.width(),
                           {unspent, aim.lag, (1 - aim.lag) * per_frame}, state.filters));
        for (size_t ear = 0; ear < 2; ++ear) {
            const float now = state.delays_frames[ear] - unspent * state.delay_steps[ear];
            state.delay_steps[ear] = (goals[ear] - now) * per_frame;
        }
        state.delays_frames = goals;
    });
}

void Bank::flush(const BlockSlice& slice) {
    Workspace& space = workspaces_[slice.worker];
    const size_t count = std::exchange(space.count, 0);
    if (count == 0) return;
    take_aims(space);
    bool moves = false;
    for (size_t i = 0; i < count; ++i) {
        PathState& state = *space.states[i];
        const auto before = static_cast<float>(state.frames_left);
        state.frames_left -= std::min(state.frames_left, static_cast<uint32_t>(slice.frames));
        const auto after = static_cast<float>(state.frames_left);
        for (size_t ear = 0; ear < 2; ++ear) {
            space.delays[i].starts[ear] =
                state.delays_frames[ear] - before * state.delay_steps[ear];
            space.delays[i].ends[ear] = state.delays_frames[ear] - after * state.delay_steps[ear];
        }
        BusInput& input = space.inputs[i];
        input.gains = state.filters;
        input.steps = before > 0 ? state.filters + 2 * hrtfs_.width() : no_steps_[0];
        input.remaining = before;
        moves |= before > 0;
    }
    delay_(delay_kernel_, space.delays.data(), count, latency_frames_, slice.frames);
    // Frames are mixed two at a time.
    for (size_t i = 0; slice.frames % 2 == 1 && i < count; ++i) {
        std::fill_n(space.ears[i] + 2 * slice.frames, 2, 0.0F);
    }
    Sum& sum = sums_[slice.chunk];
    if (!std::exchange(sum.used, true)) sum.floats.clear();
    kernels_.mix(space.inputs.data(), count, moves, layout_, slice.frames,
                 sum.floats[0] + layout_.start_of(slice.first));
}

void Bank::fold() {
    if (!sums_[1].used) return;
    if (sums_[0].used) {
        kernels_.add(sums_[1].floats[0], layout_.floats, sums_[0].floats[0]);
    } else {
        std::swap(sums_[0], sums_[1]);
    }
    sums_[1].used = false;
}

void Bank::finish(float* left, float* right) {
    float* total = nullptr;
    for (Sum& sum : sums_) {
        if (!std::exchange(sum.used, false)) continue;
        if (total == nullptr) {
            total = sum.floats[0];
        } else {
            kernels_.add(sum.floats[0], layout_.floats, total);
        }
    }
    if (filter_) filter_->process(total, left, right);
    if (tap_sum_) tap_sum_->process(total, left, right);
}

}  // namespace pinna::binaural
