#pragma once

#include <hwy/cache_control.h>

#include <algorithm>
#include <atomic>
#include <cstddef>

namespace pinna {

/// Asks for memory that will soon be used. The processor follows a long stretch by itself.
inline void prefetch(const void* memory, std::size_t bytes) {
    constexpr std::size_t line = 64;
    for (std::size_t i = 0; i < std::min(bytes, 24 * line); i += line) {
        hwy::Prefetch(static_cast<const char*>(memory) + i);
        // Without an effect of its own, GCC takes the caller for pure and may drop it whole.
        std::atomic_signal_fence(std::memory_order_seq_cst);
    }
}

}  // namespace pinna
