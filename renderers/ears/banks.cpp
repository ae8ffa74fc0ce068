#include "banks.hpp"

#include <cmath>

namespace pinna::binaural {

Banks::Banks(const sdk::Setup& setup, const EarSettings& settings, size_t chunks) {
    std::vector<const pinna_hrtf*> sets;
    const auto open = [&](const char* file, uint32_t taps) {
        pinna_hrtf_request request = settings.request;
        request.file = file;
        request.taps = taps;
        const pinna_hrtf& set = setup.open_hrtf(request);
        // NOLINTNEXTLINE(bugprone-sizeof-expression): the pointer's own size is meant.
        if (!PINNA_HAS(pinna_hrtf, &set, triangles)) {
            throw std::runtime_error("it needs the HRTFs of a host of ABI 1.1");
        }
        const size_t index = std::ranges::find(sets, set.id, &pinna_hrtf::id) - sets.begin();
        if (index == sets.size()) sets.push_back(&set);
        return index;
    };
    const auto open_pair = [&](const char* file) {
        return BankIndices{open(file, settings.request.taps), open(file, settings.reflection_taps)};
    };
    untagged_ = open_pair(settings.request.file);
    for (const auto& [tag, file] : settings.files_by_tag)
        tagged_.emplace_back(tag, open_pair(file));

    float earliest = 0;
    for (const pinna_hrtf* set : sets) {
        earliest = std::min(earliest, set->min_delay);
        longest_taps_ = std::max<size_t>(longest_taps_, set->taps);
    }
    latency_frames_ = static_cast<size_t>(-earliest) + 1 + DelayKernel::margin_frames;
    const BankSettings of_each{settings.interpolator, settings.shared_error_db, latency_frames_,
                               chunks, setup.workers().count(setup.host)};
    for (const pinna_hrtf* set : sets) {
        banks_.push_back(std::make_unique<Bank>(setup, *set, of_each));
        delay_reach_frames_ = std::max(delay_reach_frames_, banks_.back()->reach_frames());
    }
    if (delay_reach_frames_ > setup.history_frames) {
        throw std::runtime_error("the ears' delays need " + std::to_string(delay_reach_frames_) +
                                 " past frames, and the host keeps " +
                                 std::to_string(setup.history_frames) +
                                 R"(; set a smaller "head_radius", or more "reflection_taps" if )"
                                 R"("phase" is "measured")");
    }
    if (settings.shared_error_db > 0 &&
        std::ranges::any_of(banks_, [](auto& bank) { return bank->rank() == 0; })) {
        setup.service<pinna_log_service>(PINNA_LOG_SERVICE)
            .write(setup.host, PINNA_LOG_NOTE,
                   "these HRTFs are too long or too varied for shared filters, so the exact method "
                   "is used");
    }
}

}  // namespace pinna::binaural
