#pragma once

#include <memory>

#include "listening/page/presentation.hpp"
#include "studio/subject/big_button.hpp"

namespace pinna::studio {

/// Sends an input, tells the subject if it is refused, and shows the result. False if it was.
using Act = std::function<bool(const listening::Input&)>;

/// A part of the subject's page: its sounds, or a section of its controls.
class Panel : public juce::Component {
public:
    /// `page` is kept up to date by its owner, and outlives this.
    Panel(const listening::Page& page, Act act, listening::Section section);

    /// The page has a later state.
    virtual void show() = 0;
    /// False if the key means nothing here.
    virtual bool press(const juce::KeyPress& key) = 0;
    /// Sends what is typed and not yet sent. False if that is refused.
    virtual bool commit() { return true; }
    /// The key of a text on its keys; may be empty.
    virtual std::string help() const { return {}; }

    /// It is given more if it `stretches` and there is room.
    int least_height(int width) const { return label_height(width) + body_height(width); }
    virtual bool stretches() const { return false; }
    bool is_answered() const;
    const listening::Section& section() const { return section_; }

protected:
    virtual int body_height(int width) const = 0;
    /// What lies below the caption and the label.
    Area body() const { return getLocalBounds().withTrimmedTop(label_height(getWidth())); }
    void paint(juce::Graphics& g) override;
    const listening::Control& control(std::size_t i = 0) const {
        return page_.controls[section_.first + i];
    }
    std::string text(std::string_view key, const listening::Texts::Values& values = {}) const {
        return page_.texts->get(key, values);
    }
    /// A button for this sound, which `show_sound` keeps up to date.
    std::unique_ptr<BigButton> sound_button(std::size_t sound);
    void show_sound(BigButton& button, std::size_t sound) const;
    /// Side by side, in the middle of `line`.
    static void spread(const std::vector<std::unique_ptr<BigButton>>& buttons, Area line);

    const listening::Page& page_;
    Act act_;
    listening::Section section_;

private:
    int label_height(int width) const;

    std::string label_;
};

/// The buttons that have no slider above them, or the lights of timed intervals.
std::unique_ptr<Panel> sound_panel(const listening::Page& page, const Act& act,
                                   std::vector<std::size_t> sounds);
/// Choices, also in columns, and Likert items.
std::unique_ptr<Panel> choice_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section);
/// Upright sliders for several sounds, or one that lies flat.
std::unique_ptr<Panel> rating_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section);
std::unique_ptr<Panel> typing_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section);
std::unique_ptr<Panel> direction_panel(const listening::Page& page, const Act& act,
                                       const listening::Section& section);

}  // namespace pinna::studio
