#pragma once

#include <span>

#include "propagation/motion/smoothing.hpp"
#include "scene/source_values.hpp"

namespace pinna {

/// The values that a source holds for renderers, by name.
///
/// A number may glide from or to its default, which differs between renderers. So it is kept as
/// `own + of_default * default`, and both parts glide and are smoothed alike.
class SourceParameters {
public:
    struct Entry {
        SourceValue target;
        Scalar own{0};
        Scalar of_default{1};
        Ramp<double> own_now{0, 0};  ///< over this block
        Ramp<double> of_default_now{1, 1};
    };

    /// `spare` is empty, with room for every name there may be. It may be given the old memory.
    void apply(std::span<const SourceValue> values, std::vector<Entry>& spare, double over_s,
               bool at_once, const Clock& clock);
    void advance(bool was_running, const Clock& clock) {
        for (Entry& entry : entries_) advance(entry, was_running, clock);
    }
    /// Whether `advance` would change nothing.
    bool are_settled() const {
        return std::ranges::all_of(entries_, [](const Entry& entry) {
            return entry.own.is_settled() && entry.of_default.is_settled();
        });
    }
    /// Ends the smoothing of any step.
    void catch_up(const Clock& clock);

    /// Null if it was never given.
    const Entry* find(std::uint64_t name) const;

private:
    static void advance(Entry& entry, bool was_running, const Clock& clock);

    std::vector<Entry> entries_;
};

}  // namespace pinna
