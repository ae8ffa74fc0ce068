#pragma once

#include "studio/model/studio.hpp"
#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

/// All that can be selected, with each source's level, mute and solo.
class SceneList final : public juce::Component, private juce::ListBoxModel {
public:
    SceneList(Studio& studio, std::function<juce::PopupMenu()> sources_to_add);
    void refresh();

private:
    void paint(juce::Graphics& g) override { g.fillAll(colour::panel); }
    void resized() override;
    int getNumRows() override { return static_cast<int>(targets_.size()); }
    juce::String getNameForRow(int row) override;
    void paintListBoxItem(int row, juce::Graphics& g, int width, int height,
                          bool is_selected) override;
    void selectedRowsChanged(int row) override;
    void listBoxItemClicked(int row, const juce::MouseEvent& event) override;
    void deleteKeyPressed(int row) override;

    Studio& studio_;
    std::vector<CommandTarget> targets_;
    int revision_ = -1;
    int painted_ = -1;
    bool is_following_ = false;  // the studio's selection, so the user has not chosen a row
    juce::ListBox list_{"Parts of the scene"};
    PushButton add_;
};

}  // namespace pinna::studio
