#include "studio/widgets/typing.hpp"

#include <algorithm>

namespace pinna::studio {

bool has_typing(const juce::Component& parent) {
    return std::ranges::any_of(parent.getChildren(), [](const juce::Component* child) {
        const auto* control = dynamic_cast<const TypedControl*>(child);
        return control != nullptr ? control->is_typed_in() : has_typing(*child);
    });
}

bool confirm_typing(const juce::Component& parent) {
    bool is_taken = true;
    for (juce::Component* child : parent.getChildren()) {
        auto* control = dynamic_cast<TypedControl*>(child);
        is_taken &= control != nullptr ? control->confirm() : confirm_typing(*child);
    }
    return is_taken;
}

}  // namespace pinna::studio
