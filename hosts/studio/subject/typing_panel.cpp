#include "io/table.hpp"
#include "studio/subject/panel.hpp"

namespace pinna::studio {
namespace {

/// JUCE tells of Enter only later, when the next key may already have gone into the text.
class FieldEditor final : public juce::TextEditor {
public:
    std::function<void()> leave;

private:
    void returnPressed() override { leave(); }
    void escapePressed() override { leave(); }
};

class TypingPanel final : public Panel {
public:
    TypingPanel(const listening::Page& page, const Act& act, const listening::Section& section)
        : Panel(page, act, section) {
        editor_.setTitle(to_juce(control().label));
        editor_.setFont(big_text_height);
        editor_.setMultiLine(control().long_text);
        editor_.setInputRestrictions(2000);
        if (is_number()) {
            editor_.setTextToShowWhenEmpty(
                to_juce(text("label.limits",
                             {{"minimum", page.texts->number(control().scale.minimum)},
                              {"maximum", page.texts->number(control().scale.maximum)}})),
                colour::dim);
        }
        sent_ = control().number ? page.texts->number(*control().number) : control().text;
        editor_.setText(to_juce(sent_), false);
        editor_.onFocusLost = [this] { commit(); };
        editor_.leave = [this] {
            if (commit())
                findParentComponentOfClass<juce::Viewport>()
                    ->getParentComponent()
                    ->grabKeyboardFocus();
        };
        addAndMakeVisible(editor_);
    }

    void show() override { editor_.setReadOnly(!page_.can_use(control())); }

    bool press(const juce::KeyPress& key) override {
        if (juce::CharacterFunctions::toLowerCase(key.getTextCharacter()) != 't') return false;
        editor_.grabKeyboardFocus();
        return true;
    }

    bool commit() override {
        std::string typed = editor_.getText().toStdString();
        if (typed == sent_) return true;
        listening::Input input{.kind = listening::Input::Kind::write, .index = section_.first};
        input.text = typed;
        if (is_number()) {
            input.kind = listening::Input::Kind::set;
            std::ranges::replace(input.text, ',', '.');
            if (!typed.empty()) input.number = parse_number(input.text).value_or(NAN);
        }
        if (!act_(input)) return false;
        sent_ = std::move(typed);
        return true;
    }

    std::string help() const override { return "window.keys_typing"; }

private:
    bool is_number() const { return control().kind == listening::Control::Kind::number; }
    int body_height(int /*width*/) const override { return control().long_text ? 110 : 38; }
    void resized() override {
        editor_.setBounds(body().withSizeKeepingCentre(is_number() ? 220 : 640, body_height(0)));
    }

    FieldEditor editor_;
    std::string sent_;
};

}  // namespace

std::unique_ptr<Panel> typing_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section) {
    return std::make_unique<TypingPanel>(page, act, section);
}

}  // namespace pinna::studio
