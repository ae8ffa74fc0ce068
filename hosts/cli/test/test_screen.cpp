#include "cli/test/test_screen.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "analysis/report.hpp"
#include "listening/page/presentation.hpp"
#include "platform/terminal.hpp"

namespace pinna::cli {
namespace {

using listening::Control;
using listening::Page;
using listening::Section;
using listening::Texts;
using Lines = std::vector<std::string>;

constexpr std::size_t widest = 79;
constexpr int slider_width = 20;

void print(std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stdout);
    std::fflush(stdout);
}

std::size_t line_width() {
    const int columns = terminal_columns(StandardStream::output);
    return columns > 1 ? std::min<std::size_t>(columns - 1, widest) : widest;
}

/// Broken between words.
void add_text(Lines& lines, const std::string& text) {
    const std::size_t width = line_width();
    std::istringstream paragraphs(text);
    for (std::string rest; std::getline(paragraphs, rest);) {
        while (rest.size() > width) {
            const std::size_t space = rest.rfind(' ', width);
            if (space == std::string::npos) break;
            lines.push_back(rest.substr(0, space));
            rest.erase(0, space + 1);
        }
        lines.push_back(rest);
    }
}

std::string slider(const Texts& texts, const Control& control) {
    const listening::RatingScale& scale = control.scale;
    const auto place_of = [&](double value) {
        return std::lround(slider_width * (value - scale.minimum) /
                           (scale.maximum - scale.minimum));
    };
    std::string bar(slider_width, ' ');
    const long from = scale.bipolar ? slider_width / 2 : 0;
    const long to =
        std::clamp<long>(control.number ? place_of(*control.number) : from, 0, slider_width);
    std::fill(bar.begin() + std::min(from, to), bar.begin() + std::max(from, to), '#');
    if (scale.bipolar) bar.insert(slider_width / 2, "|");
    if (!control.number) return "[" + bar + "]";
    return fmt::format("[{}] {:>3}  {}", bar,
                       scale.shows_number ? texts.number(*control.number, decimals_of(scale)) : "*",
                       word_at(scale, *control.number));
}

/// The slider that stands beside a sound: the one with the focus, or one that is drawn with it.
const Control* slider_beside(const Page& page, const Section* sliders, std::size_t button) {
    for (std::size_t i = 0; sliders != nullptr && i < sliders->count; ++i) {
        if (page.controls[sliders->first + i].button == button)
            return &page.controls[sliders->first + i];
    }
    return nullptr;
}

void add_sounds(Lines& lines, const Page& page, const Section* sliders, bool with_clock) {
    const listening::Sounds& sounds = page.sounds;
    const Texts& texts = *page.texts;
    if (sliders != nullptr) {
        add_text(lines, page.controls[sliders->first].group);
        add_text(lines, page.controls[sliders->first].label);
    }
    for (std::size_t i = 0; i < sounds.buttons.size(); ++i) {
        const listening::Button& button = sounds.buttons[i];
        const std::string state = sounds.playing == i ? texts.get("sound.playing")
                                  : button.heard      ? texts.get("sound.heard")
                                                      : "";
        const Control* rating = slider_beside(page, sliders, i);
        lines.push_back(fmt::format("  {}  {:<9}  {:<7}  {}",
                                    sounds.timed || button.key == 0 ? ' ' : button.key,
                                    button.label, state, rating ? slider(texts, *rating) : ""));
    }
    if (sounds.plays_left) {
        lines.push_back(
            "  " + texts.get("sound.plays_left", {{"count", std::to_string(*sounds.plays_left)}}));
    }
    if (sounds.length_s > 0 && with_clock && !sounds.timed) {
        lines.push_back(
            "  " + texts.get("terminal.clock", {{"position", texts.number(sounds.position_s, 1)},
                                                {"start", texts.number(sounds.loop_start_s, 1)},
                                                {"end", texts.number(sounds.loop_end_s, 1)}}));
    }
    lines.emplace_back();
}

std::string in_words(const Texts& texts, std::optional<double> azimuth,
                     std::optional<double> elevation) {
    std::string text;
    if (azimuth) {
        const double turn = std::abs(*azimuth);
        text = texts.get(turn == 0      ? "terminal.ahead"
                         : turn == 180  ? "terminal.behind"
                         : *azimuth > 0 ? "terminal.left"
                                        : "terminal.right",
                         {{"degrees", texts.number(std::round(*azimuth * 10) / 10)}});
        if (turn > 90 && turn < 180) text += " " + texts.get("terminal.and_behind");
    }
    if (elevation) text += (azimuth ? "; " : "") + elevation_in_words(texts, *elevation);
    return text;
}

/// The answer so far, on one line.
std::string answer_of(const Texts& texts, const Control& control) {
    std::string words;
    switch (control.kind) {
        case Control::Kind::choice:
            for (const std::size_t option : control.chosen)
                words += (words.empty() ? "" : ", ") + control.options[option];
            return words;
        case Control::Kind::scale:
            return slider(texts, control);
        case Control::Kind::number:
            return control.number ? texts.number(*control.number) : "";
        case Control::Kind::text:
            return control.text;
        default:
            return in_words(texts, control.azimuth, control.elevation);
    }
}

std::string option_line(const Control& control, std::size_t option) {
    const bool is_chosen = std::ranges::count(control.chosen, option) > 0;
    const char key = key_of(control, option);
    return fmt::format("{:>3}  {} {}{}", key == 0 ? std::to_string(option + 1) : std::string{key},
                       control.multiple ? (is_chosen ? "[x]" : "[ ]") : (is_chosen ? "(*)" : "( )"),
                       control.options[option],
                       std::ranges::count(control.right_options, option) > 0 ? "  <--" : "");
}

void add_scale_help(Lines& lines, const Texts& texts, const Control& control) {
    const listening::RatingScale& scale = control.scale;
    add_text(lines, texts.get(control.kind == Control::Kind::number ? "terminal.type_number"
                              : control.while_playing               ? "terminal.rate_playing"
                                                                    : "terminal.rate",
                              {{"minimum", texts.number(scale.minimum)},
                               {"maximum", texts.number(scale.maximum)}}));
    std::string words;
    for (const auto& word : scale.words)
        words += (words.empty() ? "" : "; ") + texts.number(word.value) + " " + word.text;
    add_text(lines, words);
}

/// All of the control that has the focus.
void add_control(Lines& lines, const Page& page, const Control& control) {
    const Texts& texts = *page.texts;
    const auto help = [&](std::string_view key) {
        if (!control.locked) add_text(lines, texts.get(key));
    };
    for (std::size_t i = 0; i < control.options.size(); ++i)
        lines.push_back(option_line(control, i));
    if (control.kind == Control::Kind::choice) {
        if (control.options.size() > 10) help("terminal.type_option");
        return;
    }
    if (control.kind == Control::Kind::text) {
        help(has_letter_keys(page) ? "terminal.begin_text" : "terminal.type_text");
    } else if (control.kind != Control::Kind::direction) {
        add_scale_help(lines, texts, control);
    } else if (control.by_head) {
        help("terminal.point_head");
    } else {
        help("terminal.type_azimuth");
        if (control.asks_elevation) help("terminal.type_elevation");
    }
    if (const std::string answer = answer_of(texts, control); !answer.empty())
        add_text(lines, texts.get("label.your_answer") + ": " + answer);
    if (const auto& truth = control.true_direction) {
        add_text(lines, texts.get("label.true_direction") + ": " +
                            in_words(texts, truth->azimuth,
                                     control.asks_elevation ? std::optional(truth->elevation)
                                                            : std::nullopt));
    }
}

struct Body {
    Lines lines;
    std::size_t focus_from = 0, focus_to = 0;  ///< the lines of the control that has the focus
};

void add_controls(Body& body, const Page& page, const Section& section, std::size_t focus) {
    Lines& lines = body.lines;
    add_text(lines, section.caption);
    for (std::size_t i = section.first; i < section.first + section.count; ++i) {
        const Control& control = page.controls[i];
        const std::string name = name_of(page, control);
        if (i != focus) {
            std::string answer = answer_of(*page.texts, control);
            for (const std::size_t option : control.right_options)
                answer += "  <-- " + control.options[option];
            add_text(lines, fmt::format("  {}{}{}", name, name.empty() ? "" : "  ",
                                        answer.empty() ? "..." : answer));
            continue;
        }
        body.focus_from = lines.size();
        add_text(lines, page.controls.size() > 1 ? "> " + name : name);
        add_control(lines, page, control);
        body.focus_to = lines.size();
    }
}

Body body_of(const Page& page, std::size_t focus, bool with_clock) {
    Body body;
    Lines& lines = body.lines;
    if (page.is_scored()) add_text(lines, page.texts->get("label.experimenter_only"));
    add_text(lines, page.text);
    lines.emplace_back();
    const std::vector<Section> sections = sections_of(page);
    const Section* sliders = nullptr;
    for (const Section& section : sections) {
        const bool has_focus = focus >= section.first && focus < section.first + section.count;
        if (section.layout == Section::Layout::sliders && has_focus) sliders = &section;
    }
    if (!page.sounds.buttons.empty()) add_sounds(lines, page, sliders, with_clock);
    if (sliders != nullptr) add_scale_help(lines, *page.texts, page.controls[focus]);
    if (sliders != nullptr) body.focus_to = lines.size();
    for (const Section& section : sections) {
        if (&section != sliders) add_controls(body, page, section, focus);
    }
    if (!page.comment.empty())
        add_text(lines, page.texts->get("label.your_comment") + ": " + page.comment);
    return body;
}

Lines foot_of(const Page& page, const std::string& prompt) {
    const Texts& texts = *page.texts;
    if (page.finished) return {texts.get("terminal.close")};
    std::string keys;
    const auto add_key = [&](bool applies, std::string_view key) {
        if (applies) keys += texts.get(key) + "  ";
    };
    add_key(!page.sounds.buttons.empty(),
            page.sounds.running && !page.sounds.timed ? "terminal.key_stop" : "terminal.key_play");
    add_key(page.sounds.can_loop, "terminal.key_loop");
    add_key(sections_of(page).size() > 1 || (page.controls.size() > 1 && !page.controls[0].button),
            "terminal.key_tab");
    add_key(page.takes_comment, "terminal.key_comment");
    add_key(page.tracked, "terminal.key_recentre");
    Lines lines;
    add_text(lines, keys + texts.get("terminal.key_quit"));
    // Whoever sits here is the one who scores.
    const bool is_for_reader = page.missing != texts.get("missing.experimenter");
    add_text(lines, !prompt.empty()        ? prompt
                    : page.missing.empty() ? texts.get("terminal.go_on")
                    : is_for_reader        ? page.missing
                                           : texts.get("missing.answer"));
    return lines;
}

}  // namespace

bool has_letter_keys(const Page& page) {
    return page.sounds.buttons.size() > 1 && !page.sounds.timed;
}

TestScreen::TestScreen() : is_terminal_(stream_is_terminal(StandardStream::output)) {
    if (is_terminal_) print("\033[?1049h\033[2J");
}

TestScreen::~TestScreen() {
    if (is_terminal_) print("\033[2J\033[?1049l");
}

void TestScreen::show(const Page& page, const TestCursor& cursor) {
    Lines lines{page.title + ": " + page.heading};
    add_text(lines, page.feedback);
    add_text(lines, page.problem);
    Body body = body_of(page, cursor.focus, is_terminal_);
    const Lines foot = foot_of(page, cursor.prompt);
    if (std::exchange(serial_, page.serial) != page.serial) {
        top_ = 0;
        cursor_ = {};
    }
    const int rows = is_terminal_ ? terminal_rows(StandardStream::output) : 0;
    const int room = std::max(rows - static_cast<int>(lines.size() + foot.size()) - 1, 1);
    const auto height = static_cast<int>(body.lines.size());
    if (rows > 0 && height > room + 1) {
        top_ += (cursor.scrolled - cursor_.scrolled) * std::max(room - 1, 1);
        if (cursor.focus != cursor_.focus) {
            top_ = std::min(std::max(top_, static_cast<int>(body.focus_to) - room),
                            static_cast<int>(body.focus_from));
        }
        top_ = std::clamp(top_, 0, height - room);
        body.lines = Lines(body.lines.begin() + top_, body.lines.begin() + top_ + room);
        body.lines.push_back(
            page.texts->get(top_ + room < height ? "terminal.more_below" : "terminal.more_above"));
    }
    cursor_ = cursor;
    lines.insert(lines.end(), body.lines.begin(), body.lines.end());
    lines.insert(lines.end(), foot.begin(), foot.end());

    std::string text;
    for (const std::string& line : lines) {
        if (!text.empty()) text += is_terminal_ ? "\033[K\n" : "\n";
        text += analysis::printable(line.substr(0, line.find_last_not_of(' ') + 1));
    }
    if (text == shown_) return;
    shown_ = text;
    print(is_terminal_ ? "\033[H" + text + "\033[J" : text + "\n\n");
}

}  // namespace pinna::cli
