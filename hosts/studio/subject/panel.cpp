#include "studio/subject/panel.hpp"

namespace pinna::studio {
namespace {

constexpr float label_text_height = 19;

class SoundPanel final : public Panel {
public:
    SoundPanel(const listening::Page& page, const Act& act, std::vector<std::size_t> sounds)
        : Panel(page, act, {.count = 0, .caption = {}}), sounds_(std::move(sounds)) {
        const bool has_start = page.sounds.timed || page.sounds.buttons.size() == 1;
        if (has_start) {
            buttons_.push_back(std::make_unique<BigButton>(
                text("button.play"), text("key.space"), text("button.play"),
                [this] { act_({.kind = listening::Input::Kind::play}); }));
            addAndMakeVisible(*buttons_[0]);
        }
        if (page.sounds.buttons.size() == 1) sounds_.clear();
        for (const std::size_t sound : sounds_) {
            buttons_.push_back(sound_button(sound));
            buttons_.back()->setEnabled(!page.sounds.timed);
        }
    }

    void show() override {
        const std::size_t starts = buttons_.size() - sounds_.size();
        for (std::size_t i = 0; i < sounds_.size(); ++i)
            show_sound(*buttons_[starts + i], sounds_[i]);
        if (page_.sounds.buttons.size() == 1) show_sound(*buttons_[0], 0);
        if (std::exchange(plays_left_, page_.sounds.plays_left) != page_.sounds.plays_left)
            repaint();
    }

    bool press(const juce::KeyPress& /*key*/) override { return false; }

private:
    int body_height(int /*width*/) const override { return page_.sounds.plays_left ? 100 : 76; }
    void resized() override { spread(buttons_, body().withHeight(76)); }

    void paint(juce::Graphics& g) override {
        if (!plays_left_) return;
        write(g, text("sound.plays_left", {{"count", std::to_string(*plays_left_)}}),
              body().withTrimmedTop(76), colour::dim, juce::Justification::centred);
    }

    std::vector<std::size_t> sounds_;
    std::vector<std::unique_ptr<BigButton>> buttons_;
    std::optional<int> plays_left_;
};

}  // namespace

Panel::Panel(const listening::Page& page, Act act, listening::Section section)
    : page_(page), act_(std::move(act)), section_(std::move(section)), label_(section_.caption) {
    using Layout = listening::Section::Layout;
    if (section_.count == 0 || section_.layout == Layout::columns) return;
    const std::string name =
        section_.layout == Layout::sliders ? control().label : name_of(page, control());
    label_ += (label_.empty() || name.empty() ? "" : "\n") + name;
}

bool Panel::is_answered() const {
    const auto first = page_.controls.begin() + static_cast<std::ptrdiff_t>(section_.first);
    return std::all_of(first, first + static_cast<std::ptrdiff_t>(section_.count),
                       [](const listening::Control& one) { return one.is_answered(); });
}

int Panel::label_height(int width) const {
    if (label_.empty()) return 0;
    return static_cast<int>(paragraph(label_, width, {}, label_text_height).getHeight()) + 8;
}

void Panel::paint(juce::Graphics& g) {
    paragraph(label_, getWidth(), colour::text, label_text_height, juce::Justification::centredTop)
        .draw(g, getLocalBounds().toFloat());
}

std::unique_ptr<BigButton> Panel::sound_button(std::size_t sound) {
    const listening::Button& button = page_.sounds.buttons[sound];
    const bool has_key = button.key != 0 && !page_.sounds.timed;
    auto made = std::make_unique<BigButton>(
        button.label, has_key ? std::string(1, static_cast<char>(std::toupper(button.key))) : "",
        text("button.play_sound", {{"label", button.label}}),
        [this, sound] { act_({.kind = listening::Input::Kind::play, .index = sound}); });
    addAndMakeVisible(*made);
    return made;
}

void Panel::show_sound(BigButton& button, std::size_t sound) const {
    button.set_lit(page_.sounds.playing == sound);
    button.set_marked(!page_.sounds.buttons[sound].heard && !page_.sounds.timed);
}

void Panel::spread(const std::vector<std::unique_ptr<BigButton>>& buttons, Area line) {
    const auto count = static_cast<int>(buttons.size());
    const int width = std::min(200, line.getWidth() / count);
    line = line.withSizeKeepingCentre(width * count, line.getHeight());
    for (const auto& button : buttons) button->setBounds(line.removeFromLeft(width).reduced(4, 0));
}

std::unique_ptr<Panel> sound_panel(const listening::Page& page, const Act& act,
                                   std::vector<std::size_t> sounds) {
    return std::make_unique<SoundPanel>(page, act, std::move(sounds));
}

}  // namespace pinna::studio
