#include "studio/views/scene_list.hpp"

#include "studio/model/actions.hpp"

namespace pinna::studio {

constexpr int fixed_rows = 3;
constexpr int dot_width = 24;
constexpr int switch_width = 20;
constexpr int switches_end = 10;  // room for the scroll bar

SceneList::SceneList(Studio& studio, std::function<juce::PopupMenu()> sources_to_add)
    : studio_(studio),
      add_("Add source", "A file, a test signal or a live input",
           [this, menu = std::move(sources_to_add)] {
               menu().showMenuAsync(juce::PopupMenu::Options().withTargetComponent(add_));
           }) {
    list_.setModel(this);
    list_.setRowHeight(26);
    list_.setTitle(list_.getName());
    addAndMakeVisible(list_);
    addAndMakeVisible(add_);
}

void SceneList::resized() {
    Area area = getLocalBounds();
    add_.setBounds(area.removeFromBottom(44).reduced(8));
    list_.setBounds(area.withTrimmedTop(6));
}

void SceneList::refresh() {
    if (std::exchange(painted_, studio_.snapshot_revision()) != studio_.snapshot_revision())
        list_.repaint();
    if (std::exchange(revision_, studio_.revision()) == studio_.revision()) return;
    using enum CommandTarget::Kind;
    targets_ = {{scene}, {listener}, {environment}};
    for (const std::string& name : studio_.motion_preview().source_names())
        targets_.push_back({source, name});
    const juce::ScopedValueSetter following(is_following_, true);
    list_.updateContent();
    const auto row = static_cast<int>(std::ranges::find(targets_, studio_.selection().target) -
                                      targets_.begin());
    list_.selectRow(row < getNumRows() ? row : 0);
}

juce::String SceneList::getNameForRow(int row) {
    constexpr std::array<const char*, fixed_rows> names{"Scene", "Listener", "Room and air"};
    if (row >= getNumRows()) return {};
    return to_juce(row < fixed_rows ? names[row] : targets_[row].name);
}

void SceneList::paintListBoxItem(int row, juce::Graphics& g, int width, int height,
                                 bool is_selected) {
    if (row >= getNumRows()) return;
    Area area(width, height);
    g.setColour(colour::chosen);
    if (is_selected) g.fillRoundedRectangle(area.reduced(4, 1).toFloat(), 4);
    const std::string name = getNameForRow(row).toStdString();
    if (row < fixed_rows) return write(g, name, area.withTrimmedLeft(12), colour::text);

    const SceneSnapshot::Source* source = studio_.snapshot().find(targets_[row].name);
    const bool sounds = source != nullptr && source->is_heard;
    const auto dot =
        area.removeFromLeft(dot_width).translated(3, 0).withSizeKeepingCentre(10, 10).toFloat();
    g.setColour(source_colour(row - fixed_rows));
    if (sounds) {
        g.fillEllipse(dot);
    } else {
        g.drawEllipse(dot, 1);
    }
    area.setRight(list_.getWidth() - switches_end);
    const auto draw_switch = [&](const char* letter, bool is_on, juce::Colour ink) {
        const Area face = area.removeFromRight(switch_width).reduced(1, 4);
        g.setColour(is_on ? ink : colour::raised);
        g.fillRoundedRectangle(face.toFloat(), 3);
        write(g, letter, face, is_on ? colour::back : colour::dim, juce::Justification::centred,
              small_text_height);
    };
    draw_switch("S", source != nullptr && source->soloed, colour::warning);
    draw_switch("M", source != nullptr && source->muted, colour::error);
    area.removeFromRight(4);
    write(g, name, area, sounds ? colour::text : colour::dim);
    const auto meter = area.removeFromBottom(4).withHeight(2).toFloat();
    g.setColour(colour::good);
    if (sounds) g.fillRect(meter.withWidth(meter.getWidth() * meter_part(source->level_db)));
}

void SceneList::selectedRowsChanged(int row) {
    if (!is_following_ && row >= 0 && row < getNumRows()) studio_.select({targets_[row]});
}

void SceneList::listBoxItemClicked(int row, const juce::MouseEvent& event) {
    if (row >= getNumRows()) return;
    studio_.select({targets_[row]});
    const int from_right = list_.getWidth() - switches_end - event.x;
    if (row < fixed_rows || from_right < 0 || from_right >= 2 * switch_width) return;
    studio_.attempt([&] {
        (from_right < switch_width ? toggle_solo : toggle_mute)(studio_, targets_[row].name);
    });
}

void SceneList::deleteKeyPressed(int /*row*/) {
    studio_.attempt([&] { remove_selection(studio_); });
}

}  // namespace pinna::studio
