#pragma once

#include <vector>

namespace pinna::studio {

/// What JUCE needs done for the system's windows. The build takes display_x11.cpp or
/// display_windows.cpp.
class Display {
public:
    /// JUCE must have been initialised. Throws Error if there is no display.
    Display();

    /// Passes on the events that JUCE's own loop would leave waiting.
    void deliver_waiting_events() const;

private:
    std::vector<int> sockets_;
};

}  // namespace pinna::studio
