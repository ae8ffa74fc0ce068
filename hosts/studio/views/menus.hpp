#pragma once

#include "studio/views/file_dialogs.hpp"

namespace pinna::studio {

/// Every command of the window, with its place in the menus and its key.
class Menus final : public juce::MenuBarModel {
public:
    using Action = std::function<void()>;

    Menus(Studio& studio, FileDialogs& files, ModalDialog& dialog, Action fit_views, Action quit);

    /// False for a key that does nothing.
    bool press(const juce::KeyPress& key);
    juce::PopupMenu sources_to_add();
    juce::PopupMenu renderers_to_add();

private:
    struct MenuItem {
        std::string label{};  ///< empty for a line between groups
        juce::KeyPress key{};
        Action action{};
        std::function<bool()> applies{};
        std::function<juce::PopupMenu()> submenu{};
    };
    struct Menu {
        std::string name;
        std::vector<MenuItem> items;
    };

    juce::StringArray getMenuBarNames() override;
    juce::PopupMenu getMenuForIndex(int index, const juce::String& name) override;
    void menuItemSelected(int /*item*/, int /*menu*/) override {}

    Action guarded(Action action);
    juce::PopupMenu examples();
    juce::PopupMenu recent();
    bool nudge(const juce::KeyPress& key);

    Studio& studio_;
    FileDialogs& files_;
    std::vector<Menu> menus_;
};

}  // namespace pinna::studio
