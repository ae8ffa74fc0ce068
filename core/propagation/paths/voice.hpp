#pragma once

#include <pinna/abi.h>

#include <atomic>
#include <vector>

#include "dsp/buffer.hpp"
#include "propagation/paths/path_samples.hpp"
#include "propagation/room/air.hpp"
#include "propagation/room/band_filter.hpp"
#include "propagation/room/route.hpp"

namespace pinna {

/// What renderers are told of the distance of a plane wave.
inline constexpr float plane_wave_distance = 10;

/// The voice that carries a source to the reverberation. Renderers never see it.
inline constexpr std::uint64_t send_key = ~std::uint64_t{0};

/// One path from its birth to its end. A path that jumps is two voices, which cross-fade.
struct alignas(64) Voice {
    Voice* next = nullptr;
    std::uint64_t key = 0;  ///< which of its source's routes it follows
    PathSamples samples;
    Ramp<pinna_vec3> direction;  ///< in the scene's frame
    Ramp<float> distance;
    double delay_frames = 0;  ///< at the end of the last block
    double delay_change = 0;  ///< over that block
    float gain = 0;           ///< of all but its source's level and its colour
    Fader fader;
    std::uint32_t slot = 0;
    std::uint32_t kind = PINNA_PATH_DIRECT;
    std::uint32_t order = 0;
    std::uint32_t wall = PINNA_NONE;
    std::uint32_t former_tag = 0;  ///< 0 while it has its source's; see FormerTags
    bool is_new = true;
    bool is_stale = false;      ///< its route has jumped away from it
    bool is_redefined = false;  ///< it is stale by a new tag, directivity or image of its source
    bool is_filtered = false;
    bool has_met_air = false;
    bool is_shaded = false;  ///< `passed` and `colour` have come to rest at its route's

    // What walls and screens let through: after two smoothers, and after the first.
    float passed = 1;
    alignas(64) BandFilter filter;
    Bands colour{1, 1, 1, 1, 1, 1, 1, 1};  ///< relative to `passed`
    float passing = 1;
    Bands colouring = colour;
    int silent_frames = 0;  ///< since it faded out
    AirFilter air;          ///< last, since most scenes never read it
};

/// All the voices there can be. Threads may take at once, or give back at once, but not both.
class VoicePool {
public:
    /// For `live` use, the pages of the first 32 MiB are brought in beforehand.
    VoicePool(int count, const Clock& clock, bool live)
        : stride_(PathSamples::floats_needed(per_ring, clock)),
          memory_(stride_ * (count / per_ring + 1), live ? std::size_t{8} << 20 : 0),
          voices_(count, live ? SIZE_MAX : 0),
          routes_(count, live ? SIZE_MAX : 0),
          free_(static_cast<std::size_t>(count)),
          free_count_(count) {
        for (int i = 0; i < count; ++i) free_[i] = static_cast<std::uint32_t>(count - 1 - i);
    }

    int size() const { return static_cast<int>(free_.size()); }

    /// Where a voice's route is kept while routes are not searched for in every block.
    Route& route_of(const Voice& voice) { return routes_[voice.slot]; }

    /// The voices of a room mostly lie in the order in which they are traced.
    void prefetch_after(const Voice& voice) const {
        constexpr std::uint32_t ahead = 8;
        if (voice.slot + ahead >= free_.size()) return;
        prefetch(&voices_[voice.slot + ahead], offsetof(Voice, passing));
    }

    /// A fresh voice, or null if there is none.
    Voice* take(const Clock& clock) {
        const int left = free_count_.fetch_sub(1, std::memory_order_relaxed);
        if (left <= 0) {
            free_count_.fetch_add(1, std::memory_order_relaxed);
            return nullptr;
        }
        const std::uint32_t slot = free_[left - 1];
        Voice& voice = voices_[slot] = Voice{};
        routes_[slot] = Route{};
        voice.slot = slot;
        voice.samples.reset(memory_.data() + stride_ * (slot / per_ring),
                            static_cast<int>(slot % per_ring), per_ring, clock);
        return &voice;
    }
    void give_back(const Voice& voice) {
        free_[free_count_.fetch_add(1, std::memory_order_relaxed)] = voice.slot;
    }

private:
    static constexpr int per_ring = 16;

    std::size_t stride_;
    AlignedBuffer memory_;
    AlignedArray<Voice> voices_;
    AlignedArray<Route> routes_;
    std::vector<std::uint32_t> free_;
    std::atomic<int> free_count_;
};

inline pinna_quaternion to_abi(const Quaternion& q) {
    return {static_cast<float>(q.w), static_cast<float>(q.v.x), static_cast<float>(q.v.y),
            static_cast<float>(q.v.z)};
}

inline pinna_vec3 to_abi(Vec3 v) {
    return {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)};
}

}  // namespace pinna
