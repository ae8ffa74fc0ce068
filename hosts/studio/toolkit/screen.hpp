#pragma once

#include <memory>

#include "studio/toolkit/display.hpp"
#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// All that is in a window.
class WindowContent : public juce::Component {
public:
    WindowContent() { addMouseListener(this, true); }

    /// Called some thirty times a second.
    virtual void tick() = 0;
    virtual std::string title() const = 0;
    /// The user wants to close the window. `Screen::close` does so.
    virtual void ask_to_close() = 0;

    /// What has the keyboard while no control has.
    virtual Component& keyboard_home() = 0;

private:
    void mouseDown(const juce::MouseEvent& event) override;
};

/// The connection to the display. It must outlive every component.
class Screen {
public:
    /// Throws Error if there is no display.
    Screen();
    Screen(const Screen&) = delete;
    Screen& operator=(const Screen&) = delete;
    ~Screen();

    /// Shows `content`, at its present size if there is room, until `close`.
    void show(WindowContent& content, int least_width, int least_height);
    static void close();

private:
    std::unique_ptr<juce::ScopedJuceInitialiser_GUI> juce_;
    std::unique_ptr<Display> display_;
    std::unique_ptr<Theme> theme_;
};

}  // namespace pinna::studio
