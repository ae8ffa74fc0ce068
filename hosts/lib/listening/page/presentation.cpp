#include "listening/page/presentation.hpp"

#include <algorithm>
#include <cmath>

namespace pinna::listening {
namespace {

Section::Layout layout_beside(const Control& first, const Control& last, const Control& next) {
    if (first.kind != next.kind || first.group != next.group ||
        first.for_experimenter != next.for_experimenter) {
        return Section::Layout::single;
    }
    if (first.kind == Control::Kind::choice && first.in_column && next.in_column)
        return Section::Layout::columns;
    const bool are_sliders = first.kind == Control::Kind::scale && !first.scale.as_points &&
                             first.scale == next.scale && first.label == next.label &&
                             last.button && next.button > last.button;
    return are_sliders ? Section::Layout::sliders : Section::Layout::single;
}

}  // namespace

std::vector<Section> sections_of(const Page& page) {
    const std::vector<Control>& controls = page.controls;
    std::vector<Section> sections;
    for (std::size_t i = 0; i < controls.size(); ++i) {
        const auto layout =
            i == 0 ? Section::Layout::single
                   : layout_beside(controls[sections.back().first], controls[i - 1], controls[i]);
        if (layout != Section::Layout::single) {
            sections.back().layout = layout;
            ++sections.back().count;
            continue;
        }
        const bool begins_group = i == 0 || controls[i].group != controls[i - 1].group;
        sections.push_back(
            {controls[i].in_column ? Section::Layout::columns : Section::Layout::single, i, 1,
             begins_group ? controls[i].group : ""});
    }
    return sections;
}

std::string name_of(const Page& page, const Control& control) {
    if (!control.button || page.sounds.buttons.size() < 2) return control.label;
    const std::string& sound = page.sounds.buttons.at(*control.button).label;
    return control.label.empty() ? sound : sound + ": " + control.label;
}

char key_of(const Control& choice, std::size_t option) {
    const auto is_digit = [](const std::string& text) {
        return text.size() == 1 && text[0] >= '0' && text[0] <= '9';
    };
    if (choice.options.size() > 10) return 0;
    if (std::ranges::all_of(choice.options, is_digit)) return choice.options[option][0];
    return static_cast<char>('0' + (option + 1) % 10);
}

Input choosing(const Page& page, std::size_t control, std::size_t option) {
    Input input{.kind = Input::Kind::choose, .index = control};
    if (page.controls[control].multiple) input.chosen = page.controls[control].chosen;
    if (std::erase(input.chosen, option) == 0) input.chosen.push_back(option);
    return input;
}

std::vector<double> points_of(const RatingScale& scale) {
    std::vector<double> points;
    for (int i = 0; scale.step > 0 && scale.minimum + i * scale.step < scale.maximum + 1e-9; ++i)
        points.push_back(std::round((scale.minimum + i * scale.step) * 1e6) / 1e6 + 0.0);
    return points;
}

int decimals_of(const RatingScale& scale) {
    const auto is_whole = [](double value) { return std::abs(value - std::round(value)) < 1e-7; };
    int decimals = 0;
    while (decimals < 6 && !(is_whole(scale.step * std::pow(10, decimals)) &&
                             is_whole(scale.minimum * std::pow(10, decimals)))) {
        ++decimals;
    }
    return decimals;
}

std::string word_at(const RatingScale& scale, double value) {
    if (scale.words.empty()) return {};
    const auto distance = [&](const RatingScale::Word& word) {
        return std::pair(std::abs(word.value - value), -word.value);
    };
    const auto nearest = std::ranges::min_element(scale.words, {}, distance);
    const bool is_covered = !scale.as_points && scale.words.size() > 3;
    return is_covered || distance(*nearest).first < 1e-6 ? nearest->text : "";
}

std::string azimuth_in_words(const Texts& texts, double azimuth) {
    const double angle = std::round(std::remainder(azimuth, 360));
    const char* key = angle == 0               ? "direction.ahead"
                      : std::abs(angle) == 180 ? "direction.behind"
                      : angle > 0              ? "direction.to_left"
                                               : "direction.to_right";
    return texts.get(key, {{"degrees", texts.number(std::abs(angle))}});
}

std::string elevation_in_words(const Texts& texts, double elevation) {
    const double angle = std::round(elevation);
    const char* key = angle == 0  ? "direction.level"
                      : angle > 0 ? "direction.upward"
                                  : "direction.downward";
    return texts.get(key, {{"degrees", texts.number(std::abs(angle))}});
}

}  // namespace pinna::listening
