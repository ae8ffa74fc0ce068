#include "cli/test/test_keys.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/options/command_line.hpp"
#include "cli/terminal.hpp"
#include "io/table.hpp"
#include "listening/page/presentation.hpp"

namespace pinna::cli {
namespace {

using listening::ActionRefused;
using listening::Control;
using listening::Page;
using Deed = listening::Input::Kind;

constexpr std::size_t max_number_bytes = 20;
constexpr double turn_degrees = 5;

bool is_enter(int key) { return key == '\n' || key == '\r'; }
bool is_backspace(int key) { return key == '\b' || key == 0x7F; }
bool is_arrow(int key) { return key >= Keyboard::up; }
bool is_digit(int key) { return key >= '0' && key <= '9'; }
bool is_in_number(int key) { return is_digit(key) || key == '.' || key == ',' || key == '-'; }
int in_lower_case(int key) { return key >= 'A' && key <= 'Z' ? key - 'A' + 'a' : key; }

bool takes_typed_number(const Control& control) {
    return control.kind == Control::Kind::choice
               ? !control.options.empty() && key_of(control, 0) == 0
               : control.kind != Control::Kind::text && !control.by_head;
}

}  // namespace

const Page& TestKeys::refresh() {
    Page fresh = source_.page();
    if (fresh.serial != page_.serial) {
        button_ = focus_ = 0;
        scrolled_ = 0;
        typed_.clear();
        writing_ = Writing::nothing;
    }
    return page_ = std::move(fresh);
}

TestCursor TestKeys::cursor() const {
    std::string prompt = typed_.empty() && writing_ == Writing::nothing ? "" : "> " + typed_;
    if (writing_ == Writing::comment) prompt = page_.texts->get("terminal.comment") + " " + typed_;
    return {focus_, notice_.empty() ? prompt : notice_, scrolled_};
}

void TestKeys::press(int key) {
    notice_.clear();
    try {
        refresh();
        writing_ == Writing::nothing ? handle_key(key) : write(key);
    } catch (const ActionRefused& refusal) {
        notice_ = refusal.what();
    } catch (const Error& error) {
        failure_ = error.what();
        notice_ = page_.texts->get("terminal.failed");
    }
}

void TestKeys::act(const listening::Input& input) {
    source_.act(input);
    refresh();
}

void TestKeys::refuse(std::string_view key) const { throw ActionRefused(page_.texts->get(key)); }

const Control* TestKeys::focused() const {
    return focus_ < page_.controls.size() ? &page_.controls[focus_] : nullptr;
}

const Control& TestKeys::answered_by_keys() const {
    const Control* control = focused();
    if (control == nullptr) refuse("refused.no_answer");
    if (control->while_playing &&
        std::ranges::count(page_.controls, button_, &Control::button) == 0) {
        refuse("refused.not_rated");
    }
    return *control;
}

void TestKeys::handle_key(int key) {
    if (page_.finished) {
        wants_to_leave_ = is_enter(key) || in_lower_case(key) == 'q';
        return;
    }
    const Control* control = focused();
    if (control != nullptr && control->kind == Control::Kind::text && !control->locked) {
        // Where letters play sounds, one key begins the text. Elsewhere any letter does.
        const bool letters_play = has_letter_keys(page_);
        const bool is_character = key > ' ' && !is_backspace(key) && !is_arrow(key) && key != '<' &&
                                  key != '>' && key != '!';
        if (letters_play ? in_lower_case(key) == 't' : is_character) {
            typed_ = control->text;
            writing_ = Writing::answer;
            if (!letters_play) write(key);
            return;
        }
    }
    if (control != nullptr && takes_typed_number(*control) && is_in_number(key)) {
        if (typed_.size() < max_number_bytes) typed_ += static_cast<char>(key);
        return;
    }
    if (!typed_.empty()) {
        if (is_backspace(key)) return typed_.pop_back();
        const int serial = page_.serial;
        enter_number();
        if (is_enter(key)) return leave_answered_control();
        if (page_.serial != serial) return;
    }
    handle_command(in_lower_case(key));
}

void TestKeys::handle_command(int key) {
    const bool is_repeated = std::exchange(last_key_, key) == key;
    const listening::Sounds& sounds = page_.sounds;
    const auto loop = [&](double start_s, double end_s) {
        act({.kind = Deed::loop, .start_s = start_s, .end_s = end_s});
    };
    if (is_enter(key)) return advance();
    if (is_arrow(key)) return nudge(key);
    if (is_digit(key)) return choose(key);
    if (key == '\t' || is_backspace(key)) return move_focus(key == '\t');
    switch (key) {
        case ' ':
            return sounds.running ? act({.kind = Deed::stop}) : play(button_);
        case '[':
            return loop(sounds.position_s, sounds.loop_end_s);
        case ']':
            return loop(sounds.loop_start_s, sounds.position_s);
        case 'w':
            return loop(0, sounds.length_s);
        case 'z':
            return act({.kind = Deed::recentre});
        case 'p':
            return act({.kind = Deed::point_head, .index = focus_});
        case 'n':
            act({.kind = Deed::comment, .text = page_.comment});
            typed_ = page_.comment;
            writing_ = Writing::comment;
            return;
        case 'q':
            wants_to_leave_ = is_repeated;
            notice_ = page_.texts->get("terminal.quit");
            return;
        case '!':
            notice_ = failure_;
            return;
        case '<':
        case '>':
            scrolled_ += key == '>' ? 1 : -1;
            return;
        default:
            const auto found = std::ranges::find(sounds.buttons, key, &listening::Button::key);
            if (key != 0 && found != sounds.buttons.end()) play(found - sounds.buttons.begin());
    }
}

void TestKeys::write(int key) {
    if (is_enter(key) || key == '\t') {
        const bool is_comment = writing_ == Writing::comment;
        act({.kind = is_comment ? Deed::comment : Deed::write, .index = focus_, .text = typed_});
        typed_.clear();
        if (std::exchange(writing_, Writing::nothing) == Writing::answer) ++focus_;
    } else if (is_backspace(key)) {
        while (!typed_.empty() && (typed_.back() & 0xC0) == 0x80) typed_.pop_back();
        if (!typed_.empty()) typed_.pop_back();
    } else if (key >= ' ' && !is_arrow(key)) {
        typed_ += static_cast<char>(key);
    }
}

void TestKeys::choose(int key) {
    const Control& control = answered_by_keys();
    for (std::size_t i = 0; i < control.options.size(); ++i) {
        if (key_of(control, i) != key) continue;
        act(choosing(page_, focus_, i));
        return leave_answered_control();
    }
    refuse("refused.no_answer");
}

void TestKeys::enter_number() {
    std::string text = std::exchange(typed_, {});
    const Control& control = answered_by_keys();
    // A slip of the finger must not become an answer at the end of the scale.
    const auto within = [&](const std::string& typed, double minimum, double maximum) {
        const std::optional<double> number = parse_number(typed);
        if (!number) refuse("refused.not_a_number");
        if (*number < minimum || *number > maximum) refuse("refused.off_scale");
        return *number;
    };
    if (control.kind == Control::Kind::choice) {
        const double option = within(text, 1, static_cast<double>(control.options.size()));
        if (option != std::round(option)) refuse("refused.no_answer");
        return act(choosing(page_, focus_, static_cast<std::size_t>(option) - 1));
    }
    if (control.kind != Control::Kind::direction) {
        std::ranges::replace(text, ',', '.');
        return act({.kind = Deed::set,
                    .index = focus_,
                    .number = within(text, control.scale.minimum, control.scale.maximum)});
    }
    const std::vector<std::string> parts = split_at_commas(text);
    if (parts.size() != (control.asks_elevation ? 2 : 1))
        refuse(control.asks_elevation ? "terminal.two_angles" : "terminal.one_angle");
    listening::Input input{.kind = Deed::point, .index = focus_};
    input.azimuth = within(parts[0], -360, 360);
    if (control.asks_elevation) input.elevation = within(parts[1], -90, 90);
    act(input);
}

void TestKeys::nudge(int key) {
    const double upward = key == Keyboard::up ? 1 : key == Keyboard::down ? -1 : 0;
    const double rightward = key == Keyboard::right ? 1 : key == Keyboard::left ? -1 : 0;
    if (focused() == nullptr) return;
    const Control& control = answered_by_keys();
    listening::Input input{.kind = Deed::set, .index = focus_};
    if (control.kind == Control::Kind::scale) {
        const listening::RatingScale& scale = control.scale;
        const double start = scale.bipolar ? (scale.minimum + scale.maximum) / 2 : scale.maximum;
        // Five steps at once would be too much for a short scale, or for the level of a sound.
        const double stride = scale.maximum - scale.minimum >= 40 * scale.step - 1e-9 ? 5 : 1;
        input.number = control.number.value_or(start) + scale.step * (upward + stride * rightward);
        act(input);
    } else if (control.kind == Control::Kind::direction && !control.by_head) {
        input.kind = Deed::point;
        if (rightward != 0) input.azimuth = control.azimuth.value_or(0) - turn_degrees * rightward;
        if (upward != 0) input.elevation = control.elevation.value_or(0) + turn_degrees * upward;
        act(input);
    } else {
        move_focus(rightward - upward > 0);
    }
}

void TestKeys::play(std::size_t button) {
    act({.kind = Deed::play, .index = button});
    button_ = button;
    // The keys go to the same question on this sound, or else to its first.
    const Control* before = focused();
    std::optional<std::size_t> found;
    for (std::size_t i = 0; i < page_.controls.size(); ++i) {
        const Control& control = page_.controls[i];
        if (control.button != button) continue;
        const bool is_same = before != nullptr && before->label == control.label;
        if (!found || is_same) found = i;
        if (is_same) break;
    }
    focus_ = found.value_or(focus_);
}

void TestKeys::move_focus(bool forward) {
    const std::size_t count = page_.controls.size();
    std::size_t at = std::min(focus_, forward ? count - 1 : count);
    for (std::size_t tried = 0; tried < count; ++tried) {
        at = (at + (forward ? 1 : count - 1)) % count;
        if (!page_.can_use(page_.controls[at])) continue;
        focus_ = at;
        return;
    }
}

void TestKeys::leave_answered_control() {
    const Control* answered = focused();
    if (answered == nullptr || answered->multiple || !answered->is_answered()) return;
    const auto is_rated = [](const Control& control) { return control.button.has_value(); };
    for (std::size_t i = focus_ + 1; i < page_.controls.size(); ++i) {
        const Control& control = page_.controls[i];
        // The question after the ratings would take the number that corrects the last of them.
        if (is_rated(*answered) && control.button != answered->button) continue;
        focus_ = i;
        return;
    }
}

void TestKeys::advance() {
    const int serial = page_.serial;
    if (const Control* control = focused();
        control != nullptr && control->by_head && !control->locked && !control->is_answered()) {
        act({.kind = Deed::point_head, .index = focus_});
    }
    if (page_.serial == serial) act({.kind = Deed::next});
    failure_.clear();
}

}  // namespace pinna::cli
