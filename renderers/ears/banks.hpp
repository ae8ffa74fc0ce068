#pragma once

#include <string>

#include "bank.hpp"

namespace pinna::binaural {

/// Which HRTFs paths are heard through, and how. Its pointers need only outlast a constructor.
struct EarSettings {
    pinna_hrtf_request request{};  ///< for the direct sound of sources without one of the tags
    uint32_t reflection_taps = 0;
    std::vector<std::pair<std::string, const char*>> files_by_tag{};
    InterpolatorSettings interpolator{};
    double shared_error_db = 0;  ///< 0 for exact filters
    bool has_width = false;      ///< the first source parameter is a width, in degrees
};

/// Every set of HRTFs that the settings name, for direct sound and for reflections, with one
/// latency for all.
class Banks {
public:
    Banks(const sdk::Setup& setup, const EarSettings& settings, size_t chunks);

    std::span<const std::unique_ptr<Bank>> all() const { return banks_; }
    size_t latency_frames() const { return latency_frames_; }
    /// How far before a frame its delays read.
    size_t delay_reach_frames() const { return delay_reach_frames_; }
    size_t longest_taps() const { return longest_taps_; }

    /// Real time.
    Bank* choose(const pinna_path& path, const sdk::Block& block) const {
        const size_t kind = path.kind == PINNA_PATH_DIRECT ? 0 : 1;
        if (!tagged_.empty() && path.source != PINNA_NONE) {
            const char* const tag = block.sources()[path.source].tag;
            for (const auto& [word, pair] : tagged_) {
                if (word == tag) return banks_[pair[kind]].get();
            }
        }
        return banks_[untagged_[kind]].get();
    }

private:
    /// Indices of the banks for direct sound, and for all else.
    using BankIndices = std::array<size_t, 2>;

    std::vector<std::unique_ptr<Bank>> banks_;
    BankIndices untagged_{};
    std::vector<std::pair<std::string, BankIndices>> tagged_;
    size_t latency_frames_ = 0;
    size_t delay_reach_frames_ = 0;
    size_t longest_taps_ = 0;
};

}  // namespace pinna::binaural
