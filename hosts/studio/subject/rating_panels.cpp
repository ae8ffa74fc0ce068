#include "studio/subject/panel.hpp"

namespace pinna::studio {
namespace {

using listening::RatingScale;

constexpr int rating_text_height = 30;

/// It shows no thumb until it is rated, so that no starting place can sway the subject.
class RatingSlider final : public juce::Slider {
public:
    RatingSlider(const RatingScale& scale, SliderStyle style, const std::string& name,
                 const std::function<void(double)>& rate)
        : Slider(style, NoTextBox), is_bipolar_(scale.bipolar) {
        setTitle(to_juce(name));
        setRange(scale.minimum, scale.maximum, scale.step);
        setScrollWheelEnabled(false);
        setWantsKeyboardFocus(false);
        onValueChange = onDragEnd = [this, rate] { rate(getValue()); };
    }

    /// Whether the rating has changed.
    bool show(std::optional<double> rating, bool may_move) {
        setEnabled(may_move);
        if (rating && !isMouseButtonDown()) setValue(*rating, juce::dontSendNotification);
        if (std::exchange(rating_, rating) == rating) return false;
        repaint();
        return true;
    }

private:
    /// A patch from one value to another, and `beyond` them.
    juce::Rectangle<float> patch(double from, double to, float beyond, float breadth) {
        const auto span = juce::Range<float>::between(static_cast<float>(getPositionOfValue(from)),
                                                      static_cast<float>(getPositionOfValue(to)))
                              .expanded(beyond);
        if (isVertical())
            return {(getWidth() - breadth) / 2, span.getStart(), breadth, span.getLength()};
        return {span.getStart(), (getHeight() - breadth) / 2, span.getLength(), breadth};
    }

    void paint(juce::Graphics& g) override {
        const double middle = (getMinimum() + getMaximum()) / 2;
        g.setColour(isEnabled() ? colour::chosen : colour::line);
        g.fillRoundedRectangle(patch(getMinimum(), getMaximum(), 0, 8), 4);
        if (is_bipolar_) g.fillRect(patch(middle, middle, 1, 28));
        if (!rating_) return;
        g.setColour(isEnabled() ? colour::accent : colour::dim);
        g.fillRoundedRectangle(patch(getValue(), getValue(), 7, 36), 4);
    }

    bool is_bipolar_;
    std::optional<double> rating_;
};

/// What both kinds of panel do with their sliders.
class SliderPanel : public Panel {
public:
    SliderPanel(const listening::Page& page, const Act& act, const listening::Section& section,
                juce::Slider::SliderStyle style)
        : Panel(page, act, section) {
        setWantsKeyboardFocus(page.controls.size() > section.count);
        for (std::size_t i = 0; i < section.count; ++i) {
            sliders_.push_back(std::make_unique<RatingSlider>(
                scale(), style, text("label.rating_of", {{"name", name_of(page, control(i))}}),
                [this, i](double value) { rate(i, value); }));
            addAndMakeVisible(*sliders_.back());
        }
    }

    void show() override {
        for (std::size_t i = 0; i < sliders_.size(); ++i) {
            if (sliders_[i]->show(control(i).number, page_.can_use(control(i)))) repaint();
        }
    }

protected:
    const RatingScale& scale() const { return control().scale; }
    std::string text_of(double value) const {
        return scale().shows_number ? page_.texts->number(value, decimals_of(scale())) : "";
    }

    bool rate_by(const juce::KeyPress& key, std::size_t slider) {
        using Key = juce::KeyPress;
        const double step = scale().step;
        const double now = control(slider).number.value_or((scale().minimum + scale().maximum) / 2);
        const std::map<int, double> values{
            {Key::upKey, now + step},          {Key::downKey, now - step},
            {Key::rightKey, now + step},       {Key::leftKey, now - step},
            {Key::pageUpKey, now + 10 * step}, {Key::pageDownKey, now - 10 * step},
            {Key::homeKey, scale().maximum},   {Key::endKey, scale().minimum}};
        const auto found = values.find(key.getKeyCode());
        if (found == values.end()) return false;
        rate(slider, found->second);
        return true;
    }

    void paint(juce::Graphics& g) override {
        Panel::paint(g);
        g.setColour(colour::dim);
        if (hasKeyboardFocus(false)) g.drawRoundedRectangle(getLocalBounds().toFloat(), 8, 2);
    }

    std::vector<std::unique_ptr<RatingSlider>> sliders_;

private:
    void rate(std::size_t slider, double value) {
        act_({.kind = listening::Input::Kind::set,
              .index = section_.first + slider,
              .number = value});
    }
    void focusGained(FocusChangeType /*cause*/) override { repaint(); }
    void focusLost(FocusChangeType /*cause*/) override { repaint(); }
};

class UprightSliders final : public SliderPanel {
public:
    UprightSliders(const listening::Page& page, const Act& act, const listening::Section& section)
        : SliderPanel(page, act, section, juce::Slider::LinearVertical) {
        for (std::size_t i = 0; i < section.count; ++i)
            sounds_.push_back(sound_button(control(i).button.value_or(0)));
    }

    void show() override {
        SliderPanel::show();
        for (std::size_t i = 0; i < sounds_.size(); ++i)
            show_sound(*sounds_[i], control(i).button.value_or(0));
        if (page_.sounds.playing) last_played_ = page_.sounds.playing;
    }

    bool press(const juce::KeyPress& key) override {
        const std::size_t count = page_.sounds.buttons.size();
        if (key == juce::KeyPress::rightKey || key == juce::KeyPress::leftKey) {
            const std::size_t onward = key == juce::KeyPress::rightKey ? 1 : count - 1;
            act_({.kind = listening::Input::Kind::play,
                  .index = last_played_ ? (*last_played_ + onward) % count : 0});
            return true;
        }
        for (std::size_t i = 0; i < sliders_.size(); ++i) {
            if (control(i).button == last_played_) return rate_by(key, i);
        }
        return false;
    }

    std::string help() const override { return "window.keys_sliders"; }
    bool stretches() const override { return true; }

private:
    int body_height(int /*width*/) const override { return 320; }

    void resized() override {
        const auto count = static_cast<int>(sliders_.size());
        const int width = std::min(110, (getWidth() - words_width()) / count);
        Area area = body().withSizeKeepingCentre(words_width() + width * count, body().getHeight());
        words_ = area.removeFromLeft(words_width());
        for (std::size_t i = 0; i < sliders_.size(); ++i) {
            Area column = area.removeFromLeft(width);
            sounds_[i]->setBounds(column.removeFromBottom(66));
            sliders_[i]->setBounds(column.withTrimmedTop(rating_text_height));
        }
    }

    int words_width() const {
        int width = 100;
        for (const auto& word : scale().words) {
            width = std::max(
                width, juce::Font(medium_text_height).getStringWidth(to_juce(word.text)) + 56);
        }
        return std::min(width, 360);
    }

    void paint(juce::Graphics& g) override {
        SliderPanel::paint(g);
        const RatingSlider& last = *sliders_.back();
        const auto y_of = [&](double value) {
            return last.getY() + juce::roundToInt(last.getPositionOfValue(value));
        };
        const double mark = round_step((scale().maximum - scale().minimum) / 5);
        for (double number = std::ceil(scale().minimum / mark);
             number * mark < scale().maximum + 1e-9; ++number) {
            const double value = number * mark + 0.0;
            g.setColour(colour::raised);
            g.fillRect(words_.getRight(), y_of(value), last.getRight() - words_.getRight(), 1);
            write(g, text_of(value), {words_.getRight() - 44, y_of(value) - 10, 38, 20},
                  colour::dim, juce::Justification::centredRight);
        }
        for (const auto& word : scale().words) {
            write(g, word.text, {words_.getX(), y_of(word.value) - 12, words_.getWidth() - 48, 24},
                  colour::text, juce::Justification::centredRight, medium_text_height);
        }
        for (std::size_t i = 0; i < sliders_.size(); ++i) {
            const auto& rating = control(i).number;
            write(g, rating ? text_of(*rating) : "–",
                  sliders_[i]->getBounds().withY(body().getY()).withHeight(rating_text_height),
                  rating ? colour::text : colour::dim, juce::Justification::centred,
                  big_text_height);
        }
    }

    std::vector<std::unique_ptr<BigButton>> sounds_;
    std::optional<std::size_t> last_played_;
    Area words_;
};

class FlatSlider final : public SliderPanel {
public:
    FlatSlider(const listening::Page& page, const Act& act, const listening::Section& section)
        : SliderPanel(page, act, section, juce::Slider::LinearHorizontal) {}

    bool press(const juce::KeyPress& key) override {
        return page_.can_use(control()) && rate_by(key, 0);
    }
    std::string help() const override { return "window.keys_slider"; }

private:
    int body_height(int /*width*/) const override { return 84; }
    void resized() override { sliders_[0]->setBounds(body().reduced(120, 0).withHeight(44)); }

    void paint(juce::Graphics& g) override {
        SliderPanel::paint(g);
        const RatingSlider& slider = *sliders_[0];
        const int width = std::min(
            240, slider.getWidth() / std::max(1, static_cast<int>(scale().words.size()) - 1));
        g.setColour(colour::dim);
        g.setFont(medium_text_height);
        for (const auto& word : scale().words) {
            const int x = slider.getX() + juce::roundToInt(slider.getPositionOfValue(word.value));
            g.drawFittedText(to_juce(word.text), x - width / 2, slider.getBottom(), width, 40,
                             juce::Justification::centredTop, 2);
        }
        write(g, control().number ? text_of(*control().number) : "–",
              slider.getBounds().withX(slider.getRight()).withWidth(90), colour::text,
              juce::Justification::centred, big_text_height);
    }
};

}  // namespace

std::unique_ptr<Panel> rating_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section) {
    if (section.layout == listening::Section::Layout::sliders)
        return std::make_unique<UprightSliders>(page, act, section);
    return std::make_unique<FlatSlider>(page, act, section);
}

}  // namespace pinna::studio
