#include <juce_gui_basics/juce_gui_basics.h>

#include "pinna/error.hpp"
#include "studio/toolkit/display.hpp"

namespace pinna::studio {

Display::Display() {
    if (juce::Desktop::getInstance().isHeadless()) {
        throw Error("there is no display to open a window on");
    }
}

// Windows has one queue of messages, which JUCE empties.
void Display::deliver_waiting_events() const {}

}  // namespace pinna::studio
