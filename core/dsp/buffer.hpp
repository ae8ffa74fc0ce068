#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#include "dsp/interpolator.hpp"

namespace pinna {

constexpr int whole_vectors(int frames) { return (frames + 15) & ~15; }

/// Zeroed memory on a cache line's edge, with 128 bytes to spare after it for vector code. No
/// constructor or destructor of an element is called.
template <class T>
class AlignedArray {
public:
    AlignedArray() = default;
    /// Those beyond the first `touched` cost nothing until they are used, but then fault pages in.
    explicit AlignedArray(std::size_t count, std::size_t touched = SIZE_MAX)
        : memory_(static_cast<char*>(std::calloc(count * sizeof(T) + 192, 1))) {
        static_assert(alignof(T) <= 64);
        if (!memory_) throw std::bad_alloc();
        const auto misalignment = reinterpret_cast<std::uintptr_t>(memory_.get()) % 64;
        char* const first = memory_.get() + (64 - misalignment) % 64;
        data_ = reinterpret_cast<T*>(first);
        for (std::size_t i = 0; i < (count < touched ? count : touched) * sizeof(T); i += 2048) {
            *static_cast<volatile char*>(first + i) = 0;
        }
    }
    T* data() const { return data_; }
    T& operator[](std::size_t index) const { return data_[index]; }

private:
    struct Free {
        void operator()(char* memory) const { std::free(memory); }
    };
    std::unique_ptr<char, Free> memory_;
    T* data_ = nullptr;
};

using AlignedBuffer = AlignedArray<float>;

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
