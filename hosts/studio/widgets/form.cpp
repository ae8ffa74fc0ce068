#include "studio/widgets/form.hpp"

#include "studio/widgets/number_box.hpp"
#include "studio/widgets/typing.hpp"

namespace pinna::studio {
namespace {

constexpr int form_row_height = 25;
constexpr int form_gap = 4;
constexpr int caption_height = 15;
constexpr int label_width = 96;
constexpr float unused_alpha = 0.35F;

bool have_one_shape(const FormField& a, const FormField& b) {
    return a.kind == b.kind && a.label == b.label && a.choices == b.choices && a.files == b.files &&
           a.beside == b.beside;
}

/// Of a file, the name alone.
std::string short_form(const std::string& value) {
    return value.starts_with('/') ? std::filesystem::path(value).filename().string() : value;
}

/// It keeps its field while the user types, so that the text goes where it was meant to.
class TextBox final : public juce::TextEditor, public TypedControl {
public:
    TextBox(Studio& studio, bool is_long) : studio_(studio) {
        setFont(text_height);
        setMultiLine(is_long);
        setSelectAllWhenFocused(!is_long);
        if (!is_long) setJustification(juce::Justification::centredLeft);
        setIndents(6, is_long ? 4 : 0);
    }

    void show(const FormField& field) {
        if (hasKeyboardFocus(false)) return;
        field_ = field;
        setText(to_juce(field.text), false);
    }

    bool is_typed_in() const override { return getText() != to_juce(field_.text); }
    bool confirm() override {
        if (!is_typed_in()) return true;
        const std::string old = std::exchange(field_.text, getText().toStdString());
        if (studio_.attempt([&] { field_.set_text(field_.text); })) return true;
        field_.text = old;
        setText(to_juce(old), false);
        return false;
    }

private:
    void returnPressed() override { giveAwayKeyboardFocus(); }
    void escapePressed() override {
        setText(to_juce(field_.text), false);
        giveAwayKeyboardFocus();
    }
    void focusLost(FocusChangeType cause) override {
        TextEditor::focusLost(cause);
        confirm();
    }

    Studio& studio_;
    FormField field_;
};

class ChoiceBox final : public PushButton {
public:
    explicit ChoiceBox(std::function<void()> press) : PushButton("", "", std::move(press)) {}

private:
    void paintButton(juce::Graphics& g, bool is_over, bool is_down) override {
        getLookAndFeel().drawButtonBackground(g, *this, colour::raised, is_over, is_down);
        Area area = getLocalBounds().reduced(6, 0);
        const Spot middle = area.removeFromRight(14).toFloat().getCentre();
        juce::Path arrow;
        arrow.addTriangle(middle + Spot(-4, -2), middle + Spot(4, -2), middle + Spot(0, 3));
        g.setColour(colour::dim);
        g.fillPath(arrow);
        write(g, getButtonText().toStdString(), area, colour::text);
    }
};

}  // namespace

void Form::show(const FormFields& fields, int width) {
    bool has_changed = width != getWidth();
    if (!std::ranges::equal(rows_, fields, have_one_shape, &Row::field)) {
        // A control must see the end of its drag, or of what is typed into it.
        if (isMouseButtonDown(true) || has_typing(*this)) return;
        rows_.clear();
        for (const FormField& field : fields) {
            rows_.push_back({field, nullptr});
            rows_.back().control = control_for(rows_.size() - 1);
            addAndMakeVisible(rows_.back().control.get());
        }
        has_changed = true;
    }
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        has_changed |= rows_[i].field.text != fields[i].text ||
                       rows_[i].field.help != fields[i].help ||
                       rows_[i].field.is_unused != fields[i].is_unused;
        update(rows_[i], fields[i]);
    }
    if (!has_changed) return;
    int top = 0;
    for (std::size_t first = 0, count = 1; first < rows_.size(); first += count) {
        for (count = 1; first + count < rows_.size() && rows_[first + count].field.beside;) ++count;
        top = lay_out_line(first, count, {0, top, width, form_row_height}) + form_gap;
    }
    setSize(width, top);
    repaint();
}

int Form::lay_out_line(std::size_t first, std::size_t count, Area line) {
    using enum FormField::Kind;
    Row& head = rows_[first];
    const FormField::Kind kind = head.field.kind;
    const bool has_captions = kind == number && count > 1;
    if (has_captions) line.translate(0, caption_height);
    if (kind == heading && first > 0) line.translate(0, 8);
    if (kind == note)
        line.setHeight(
            static_cast<int>(paragraph(head.field.text, line.getWidth(), {}).getHeight()) + 6);
    if (kind == long_text) {
        head.label = line;
        line = line.translated(0, form_row_height).withHeight(4 * form_row_height);
    } else if (kind != heading && kind != note) {
        head.label = line.removeFromLeft(label_width);
    }
    for (std::size_t i = 0; i < count; ++i) {
        Row& row = rows_[first + i];
        const int left = static_cast<int>(count - i);
        row.body = line.removeFromLeft((line.getWidth() - form_gap * (left - 1)) / left);
        row.has_caption = has_captions;
        line.removeFromLeft(form_gap);
        if (row.control) row.control->setBounds(row.body);
    }
    return line.getBottom();
}

std::unique_ptr<juce::Component> Form::control_for(std::size_t index) {
    using enum FormField::Kind;
    const FormField& field = rows_[index].field;
    if (field.kind == number) return std::make_unique<NumberBox>(studio_);
    if (field.kind == text || field.kind == long_text)
        return std::make_unique<TextBox>(studio_, field.kind == long_text);
    if (field.kind == action) {
        return std::make_unique<PushButton>(
            field.label, field.help, [this, index] { studio_.attempt(rows_[index].field.press); });
    }
    if (field.kind == toggle) {
        auto box = std::make_unique<juce::ToggleButton>();
        box->setMouseClickGrabsKeyboardFocus(false);
        box->onClick = [this, index, &button = *box] {
            studio_.attempt(
                [&] { rows_[index].field.set_number(button.getToggleState() ? 1 : 0); });
        };
        return box;
    }
    if (field.kind != choice) return nullptr;
    return std::make_unique<ChoiceBox>([this, index] { offer_choices(rows_[index]); });
}

void Form::offer_choices(const Row& row) {
    const FormField& field = row.field;
    const auto set = [&studio = studio_, set_text = field.set_text](const std::string& value) {
        studio.attempt([&] { set_text(value); });
    };
    juce::PopupMenu menu;
    for (const std::string& one : field.choices) {
        const bool holds = one == field.text;
        menu.addItem(to_juce(one), true, holds, [=] {
            if (!holds) set(one);
        });
    }
    if (!field.files.empty()) {
        menu.addItem(to_juce("From a file…"), [this, field, set] {
            picker_.open(field.label, field.files,
                         [set](const std::filesystem::path& file) { set(file.string()); });
        });
    }
    menu.showMenuAsync(juce::PopupMenu::Options()
                           .withTargetComponent(*row.control)
                           .withMinimumWidth(row.body.getWidth()));
}

void Form::update(Row& row, const FormField& field) {
    row.field = field;
    juce::Component* control = row.control.get();
    if (control == nullptr) return;
    control->setAlpha(field.is_unused ? unused_alpha : 1);
    control->setTitle(to_juce(field.label));
    control->setDescription(to_juce(field.help));
    dynamic_cast<juce::SettableTooltipClient&>(*control).setTooltip(
        to_juce(field.text.starts_with('/') && !field.is_unused ? field.text : field.help));
    if (auto* number = dynamic_cast<NumberBox*>(control)) number->show(field);
    if (auto* text = dynamic_cast<TextBox*>(control)) text->show(field);
    if (auto* toggle = dynamic_cast<juce::ToggleButton*>(control))
        toggle->setToggleState(field.number != 0, juce::dontSendNotification);
    if (auto* choice = dynamic_cast<ChoiceBox*>(control))
        choice->setButtonText(to_juce(short_form(field.text)));
}

void Form::paint(juce::Graphics& g) {
    using enum FormField::Kind;
    for (const Row& row : rows_) {
        const FormField& field = row.field;
        if (field.kind == heading) {
            write(g, field.label, row.body, colour::text, juce::Justification::centredLeft,
                  {text_height, juce::Font::bold});
        } else if (field.kind == note) {
            paragraph(field.text, row.body.getWidth(), colour::dim).draw(g, row.body.toFloat());
        } else if (field.kind != action && !field.beside) {
            g.setColour(colour::dim.withAlpha(field.is_unused ? unused_alpha : 1));
            g.setFont(juce::Font(text_height));
            g.drawFittedText(to_juce(field.label), row.label.withTrimmedRight(form_gap),
                             juce::Justification::centredLeft, 1, 0.8F);
        }
        if (field.kind == reading) write(g, field.text, row.body, colour::text);
        if (row.has_caption) {
            write(g, field.help, row.body.translated(0, -caption_height).withHeight(caption_height),
                  colour::dim, juce::Justification::centred, small_text_height);
        }
    }
}

juce::String Form::getTooltip() {
    for (const Row& row : rows_) {
        if (row.label.getUnion(row.body).contains(getMouseXYRelative()) && !row.has_caption)
            return to_juce(row.field.help);
    }
    return {};
}

}  // namespace pinna::studio
