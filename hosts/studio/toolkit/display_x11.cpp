#include <juce_gui_basics/juce_gui_basics.h>
// This needs the one above.
#if __has_include(<juce_events/native/juce_EventLoopInternal_linux.h>)
#include <juce_events/native/juce_EventLoopInternal_linux.h>
#else
#include <juce_events/native/juce_linux_EventLoopInternal.h>
#endif

#include <algorithm>

#include "pinna/error.hpp"
#include "studio/toolkit/display.hpp"

namespace pinna::studio {

Display::Display() {
    const std::vector<int> others = juce::LinuxEventLoopInternal::getRegisteredFds();
    if (juce::Desktop::getInstance().isHeadless()) {
        throw Error("there is no display to open a window on; check DISPLAY");
    }
    std::ranges::set_difference(juce::LinuxEventLoopInternal::getRegisteredFds(), others,
                                std::back_inserter(sockets_));
}

// JUCE 7.0.5 looks for X's events only when its socket has data. Those that Xlib has read while it
// waited for some reply would lie there until the next key or move.
void Display::deliver_waiting_events() const {
    std::ranges::for_each(sockets_, juce::LinuxEventLoopInternal::invokeEventLoopCallbackForFd);
}

}  // namespace pinna::studio
