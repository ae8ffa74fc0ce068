#include "studio/views/studio_window.hpp"

#include "studio/model/actions.hpp"
#include "studio/toolkit/screen.hpp"
#include "studio/views/menus.hpp"
#include "studio/views/rack_bar.hpp"
#include "studio/views/scene_list.hpp"
#include "studio/views/scene_view.hpp"
#include "studio/views/side_panel.hpp"
#include "studio/views/status_bar.hpp"
#include "studio/views/timeline_view.hpp"
#include "studio/views/transport_bar.hpp"
#include "studio/widgets/notices.hpp"
#include "studio/widgets/typing.hpp"

namespace pinna::studio {
namespace {

class StudioContent final : public WindowContent, public juce::FileDragAndDropTarget {
public:
    explicit StudioContent(Studio& studio) : studio_(studio) {
        setOpaque(true);
        setWantsKeyboardFocus(true);
        for (Component* part : std::initializer_list<Component*>{
                 &menu_bar_, &list_, &rack_, &above_, &side_, &panel_, &transport_, &status_}) {
            addAndMakeVisible(part);
        }
        if (studio.playback() != nullptr) addAndMakeVisible(timeline_);
        addChildComponent(notices_);
        addChildComponent(dialog_);
        files_.on_open = [this] { fit_views(); };
        files_.remember();
        setSize(1280, 800);
    }

    void tick() override {
        studio_.tick();
        studio_.attempt([&] {
            list_.refresh();
            rack_.refresh();
            above_.refresh();
            side_.refresh();
            transport_.refresh();
            if (timeline_.isVisible()) timeline_.refresh();
            status_.refresh();
            dialog_.refresh();
            panel_.refresh();
        });
        notices_.add(studio_.take_notices());
        notices_.refresh(above_.getBounds().getUnion(side_.getBounds()));
    }

    std::string title() const override {
        if (studio_.playback() == nullptr) return studio_.address() + " - Pinna";
        return (studio_.is_modified() ? "*" : "") + studio_.document().name() + " - Pinna";
    }

    Component& keyboard_home() override {
        return dialog_.isVisible() ? static_cast<Component&>(dialog_) : *this;
    }

    void ask_to_close() override {
        if (finish_typing()) studio_.attempt([&] { files_.leave(Screen::close); });
    }

private:
    void paint(juce::Graphics& g) override { g.fillAll(colour::line); }

    void resized() override {
        Area area = getLocalBounds();
        dialog_.setBounds(area);
        // Each part leaves a line of the background beside it.
        menu_bar_.setBounds(area.removeFromTop(28).withTrimmedBottom(1));
        status_.setBounds(area.removeFromBottom(28).withTrimmedTop(1));
        panel_.setBounds(area.removeFromRight(getWidth() < 1100 ? 310 : 330).withTrimmedLeft(1));
        if (timeline_.isVisible())
            timeline_.setBounds(area.removeFromBottom(TimelineView::height_in(getHeight())));
        transport_.setBounds(area.removeFromBottom(41).withTrimmedTop(1));
        rack_.setBounds(area.removeFromTop(41).withTrimmedBottom(1));
        list_.setBounds(area.removeFromLeft(getWidth() < 1100 ? 150 : 180).withTrimmedRight(1));
        if (area.getWidth() > area.getHeight()) {
            side_.setBounds(area.removeFromRight(area.getWidth() * 36 / 100).withTrimmedLeft(1));
        } else {
            side_.setBounds(area.removeFromBottom(area.getHeight() * 30 / 100).withTrimmedTop(1));
        }
        above_.setBounds(area);
    }

    bool keyPressed(const juce::KeyPress& key) override {
        if (dialog_.isVisible()) return dialog_.keyPressed(key);
        if ((key.getModifiers().isCommandDown() || key == juce::KeyPress::F1Key) &&
            !finish_typing())
            return true;
        if (key != juce::KeyPress::escapeKey) return menus_.press(key);
        if (studio_.job() != nullptr) studio_.job()->cancel();
        notices_.clear();
        return true;
    }

    bool isInterestedInFileDrag(const juce::StringArray& /*files*/) override {
        return !dialog_.isVisible();
    }

    void filesDropped(const juce::StringArray& names, int x, int y) override {
        if (!finish_typing()) return;
        std::optional<Vec3> place;
        for (const SceneView* view : {&above_, &side_}) {
            if (names.size() == 1 && view->getBounds().contains(x, y))
                place = view->point_at(view->getLocalPoint(this, Spot(x, y)));
        }
        for (const juce::String& name : names) {
            const std::filesystem::path file = name.toStdString();
            studio_.attempt(
                [&] { is_scene_file(file) ? files_.open(file) : take_file(studio_, file, place); });
        }
    }

    /// Comes before all that reads or leaves the scene, which must not go on if this is false.
    bool finish_typing() {
        const bool is_taken = confirm_typing(*this);
        keyboard_home().grabKeyboardFocus();
        return is_taken;
    }

    void fit_views() {
        above_.fit();
        side_.fit();
    }

    Studio& studio_;
    ModalDialog dialog_{studio_};
    FileDialogs files_{studio_, dialog_};
    Menus menus_{studio_, files_, dialog_, [this] { fit_views(); }, [this] { ask_to_close(); }};
    juce::MenuBarComponent menu_bar_{&menus_};
    SceneList list_{studio_, [this] { return menus_.sources_to_add(); }};
    RackBar rack_{studio_, [this] { return menus_.renderers_to_add(); }};
    SceneView above_{studio_, false};
    SceneView side_{studio_, true};
    SidePanel panel_{studio_, [this] { files_.save_preset(); }};
    TransportBar transport_{studio_, [this] { files_.render(); }};
    TimelineView timeline_{studio_};
    StatusBar status_{studio_, [this] { panel_.turn_to(SidePanel::Tab::device); }};
    Notices notices_;
};

}  // namespace

void run_studio_window(const std::function<std::unique_ptr<Studio>()>& make) {
    Screen screen;
    const std::unique_ptr<Studio> studio = make();
    StudioContent content(*studio);
    screen.show(content, 900, 560);
}

}  // namespace pinna::studio
