#include "dsp/buffer.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/buffer.cpp"
#include <hwy/foreach_target.h>
// It must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pinna::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> tag;
constexpr int lanes = hn::MaxLanes(tag);

void mix(const float* in, Ramp<float> gain, int frames, float* out, bool adds) {
    const float step = (gain.end - gain.start) / static_cast<float>(frames);
    auto counting = hn::Iota(tag, 0);
    int i = 0;
    for (; i + lanes <= frames; i += lanes) {
        const auto gains = hn::MulAdd(counting, hn::Set(tag, step), hn::Set(tag, gain.start));
        const auto old = adds ? hn::LoadU(tag, out + i) : hn::Zero(tag);
        hn::StoreU(hn::MulAdd(gains, hn::LoadU(tag, in + i), old), tag, out + i);
        counting = hn::Add(counting, hn::Set(tag, lanes));
    }
    for (; i < frames; ++i) {
        out[i] = (gain.start + step * static_cast<float>(i)) * in[i] + (adds ? out[i] : 0);
    }
}

void add_each(const Addition* additions, std::size_t count, int frames) {
    for (std::size_t k = 0; k < count; ++k) {
        const auto [in, gain, out] = additions[k];
        int i = 0;
        for (; i + lanes <= frames; i += lanes) {
            const auto sum =
                hn::MulAdd(hn::Set(tag, gain), hn::LoadU(tag, in + i), hn::LoadU(tag, out + i));
            hn::StoreU(sum, tag, out + i);
        }
        for (; i < frames; ++i) out[i] += gain * in[i];
    }
}

float peak_of(const float* samples, int frames) {
    // x - x is 0 for every finite x, and NaN otherwise.
    auto peaks = hn::Zero(tag);
    auto faults = hn::Zero(tag);
    int i = 0;
    for (; i + lanes <= frames; i += lanes) {
        const auto x = hn::LoadU(tag, samples + i);
        peaks = hn::Max(peaks, hn::Abs(x));
        faults = hn::Add(faults, hn::Sub(x, x));
    }
    float peak = hn::GetLane(hn::MaxOfLanes(tag, peaks));
    float fault = hn::GetLane(hn::SumOfLanes(tag, faults));
    for (; i < frames; ++i) {
        peak = std::max(peak, std::abs(samples[i]));
        fault += samples[i] * 0;
    }
    return peak + fault;
}

}  // namespace
}  // namespace pinna::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pinna {

HWY_EXPORT(mix);
HWY_EXPORT(add_each);
HWY_EXPORT(peak_of);

void scale(const float* in, Ramp<float> gain, int frames, float* out) noexcept {
    HWY_DYNAMIC_DISPATCH(mix)(in, gain, frames, out, false);
}

void add_scaled(const float* in, Ramp<float> gain, int frames, float* out) noexcept {
    HWY_DYNAMIC_DISPATCH(mix)(in, gain, frames, out, true);
}

void add_all(std::span<const Addition> additions, int frames) noexcept {
    HWY_DYNAMIC_DISPATCH(add_each)(additions.data(), additions.size(), frames);
}

float peak_of(const float* samples, int frames) noexcept {
    return HWY_DYNAMIC_DISPATCH(peak_of)(samples, frames);
}

}  // namespace pinna
#endif
