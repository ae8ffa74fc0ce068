#include "studio/toolkit/screen.hpp"

namespace pinna::studio {
namespace {

class Window final : public juce::DocumentWindow, private juce::Timer {
public:
    Window(WindowContent& content, int least_width, int least_height, const Display& display)
        : DocumentWindow(to_juce(content.title()), colour::back, allButtons),
          content_(content),
          display_(display) {
        const Area room = juce::Desktop::getInstance().getDisplays().getPrimaryDisplay()->userArea;
        const Area place = room.withSizeKeepingCentre(content.getWidth(), content.getHeight())
                               .getIntersection(room);
        setUsingNativeTitleBar(true);
        setContentNonOwned(&content, false);
        setResizable(true, false);
        setResizeLimits(least_width, least_height, 16384, 16384);
        setBounds(place);
        setVisible(true);
        content.keyboard_home().grabKeyboardFocus();
        startTimerHz(30);
    }

private:
    void closeButtonPressed() override { content_.ask_to_close(); }

    /// Keys come here when no control has the focus.
    bool keyPressed(const juce::KeyPress& key) override { return content_.keyPressed(key); }

    void timerCallback() override {
        display_.deliver_waiting_events();
        content_.tick();
        setName(to_juce(content_.title()));
    }

    WindowContent& content_;
    const Display& display_;
    juce::TooltipWindow tooltips_{&content_};
};

}  // namespace

void WindowContent::mouseDown(const juce::MouseEvent& event) {
    // JUCE would give the keyboard to some control near the click, or leave it in a text.
    Component& clicked = *event.eventComponent;
    if (dynamic_cast<juce::TextEditor*>(&clicked) == nullptr &&
        clicked.findParentComponentOfClass<juce::TextEditor>() == nullptr) {
        keyboard_home().grabKeyboardFocus();
    }
}

Screen::Screen() {
    // JUCE survives X's errors only in what it takes for an application of its own, and this
    // pointer is how it tells. It is never called.
    juce::JUCEApplicationBase::createInstance = []() -> juce::JUCEApplicationBase* {
        return nullptr;
    };
    juce_ = std::make_unique<juce::ScopedJuceInitialiser_GUI>();
    display_ = std::make_unique<Display>();
    theme_ = std::make_unique<Theme>();
    juce::LookAndFeel::setDefaultLookAndFeel(theme_.get());
}

Screen::~Screen() { juce::LookAndFeel::setDefaultLookAndFeel(nullptr); }

void Screen::show(WindowContent& content, int least_width, int least_height) {
    Window window(content, least_width, least_height, *display_);
    juce::MessageManager::getInstance()->runDispatchLoop();
    juce::PopupMenu::dismissAllActiveMenus();
}

void Screen::close() { juce::MessageManager::getInstance()->stopDispatchLoop(); }

}  // namespace pinna::studio
