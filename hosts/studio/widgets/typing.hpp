#pragma once

#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// A control that can hold text which the user has typed, but not yet confirmed.
class TypedControl {
public:
    virtual ~TypedControl() = default;
    virtual bool is_typed_in() const = 0;
    /// Does at once what Enter does. False if the text is refused, which the user is told.
    virtual bool confirm() = 0;
};

/// Whether any control within `parent` is being typed in.
bool has_typing(const juce::Component& parent);
/// Confirms all of them. False if one is refused.
bool confirm_typing(const juce::Component& parent);

}  // namespace pinna::studio
