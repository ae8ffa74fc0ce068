#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#include "dsp/interpolator.hpp"

namespace pinna {

constexpr int whole_vectors(int frames) { return (frames + 15) & ~15; }

/// Zeroed floats on a cache line's edge, with 32 to spare after them for vector code.
class AlignedBuffer {
public:
    AlignedBuffer() = default;
    /// Those beyond the first `touched` cost nothing until they are used, but then fault pages in.
    explicit AlignedBuffer(std::size_t count, std::size_t touched = SIZE_MAX)
        : memory_(static_cast<float*>(std::calloc(count + 48, sizeof(float)))) {
        if (!memory_) throw std::bad_alloc();
        const auto misalignment = reinterpret_cast<std::uintptr_t>(memory_.get()) % 64;
        data_ = memory_.get() + (64 - misalignment) % 64 / sizeof(float);
        for (std::size_t i = 0; i < count && i < touched; i += 512) {
            *static_cast<volatile float*>(data_ + i) = 0;
        }
    }
    float* data() const { return data_; }

private:
    struct Free {
        void operator()(float* memory) const { std::free(memory); }
    };
    std::unique_ptr<float, Free> memory_;
    float* data_ = nullptr;
};

/// out[i] = gain * in[i], and out[i] += gain * in[i], for exactly `frames`. `in` may be `out`.
void scale(const float* in, Ramp<float> gain, int frames, float* out) noexcept;
void add_scaled(const float* in, Ramp<float> gain, int frames, float* out) noexcept;

/// out[i] += gain * in[i]
struct Addition {
    const float* in;
    float gain;
    float* out;
};
/// One after another, each for exactly `frames`.
void add_all(std::span<const Addition> additions, int frames) noexcept;

/// The largest magnitude, or NaN if any sample is not finite.
float peak_of(const float* samples, int frames) noexcept;

}  // namespace pinna
