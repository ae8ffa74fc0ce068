#include <juce_gui_basics/juce_gui_basics.h>

#include "pinna/error.hpp"
#include "studio/toolkit/display.hpp"

namespace pinna::studio {

Display::Display() {
    if (juce::Desktop::getInstance().isHeadless()) {
        throw Error("there is no display to open a window on");
    }
}

// JUCE draws at the screen's vertical blank, and so never on a screen that reports none, as Wine's.
void Display::deliver_waiting_events() const {
    for (int i = 0; i < juce::ComponentPeer::getNumPeers(); ++i) {
        juce::ComponentPeer::getPeer(i)->performAnyPendingRepaintsNow();
    }
}

}  // namespace pinna::studio
