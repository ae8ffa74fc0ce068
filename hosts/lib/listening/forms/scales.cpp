#include "listening/forms/scales.hpp"

#include <fmt/core.h>

#include <cmath>

#include "io/table.hpp"
#include "listening/design/read_keys.hpp"

namespace pinna::listening {
namespace {

/// A list is spread evenly from end to end, and an object has the values as its keys.
void read_scale_words(const JsonView& node, RatingScale& scale) {
    if (node.is_array()) {
        const std::vector<JsonView> words = node.items();
        if (words.size() < 2) node.fail("it needs at least two, one for each end");
        for (std::size_t i = 0; i < words.size(); ++i) {
            const double way = static_cast<double>(i) / static_cast<double>(words.size() - 1);
            const double value =
                std::round(std::lerp(scale.minimum, scale.maximum, way) * 1e6) / 1e6;
            scale.words.push_back({value, words[i].text()});
        }
        return;
    }
    for (const auto& [key, word] : node.members()) {
        const std::optional<double> value = parse_number(key);
        if (!value || !(*value >= scale.minimum && *value <= scale.maximum)) {
            word.fail(fmt::format("its key must be a number from {} to {}", scale.minimum,
                                  scale.maximum));
        }
        scale.words.push_back({*value, word.text()});
    }
}

}  // namespace

RatingScale read_scale(const JsonView& node) {
    constexpr int most_buttons = 11;
    RatingScale scale;
    read(node, "bipolar", scale.bipolar);
    read(node, "buttons", scale.as_points);
    read(node, "show_number", scale.shows_number);
    const auto words = node.find("words");
    // A Likert item has a button for each word.
    const double points = words && words->is_array()
                              ? static_cast<double>(std::max<std::size_t>(words->items().size(), 2))
                              : 5;
    const double span = scale.as_points ? points - 1 : 100;
    scale.minimum = scale.bipolar ? -span / 2 : scale.as_points ? 1 : 0;
    scale.maximum = scale.minimum + span;
    read(node, "minimum", scale.minimum, -1e6, 1e6);
    read(node, "maximum", scale.maximum, -1e6, 1e6);
    if (scale.maximum <= scale.minimum) node.fail("its maximum must be above its minimum");
    read(node, "step", scale.step, 1e-4, 1e6);
    const double steps = (scale.maximum - scale.minimum) / scale.step;
    if (std::abs(steps - std::round(steps)) > 1e-6 || steps < 0.5) {
        node.fail(fmt::format("steps of {} do not lead from {} to {}", scale.step, scale.minimum,
                              scale.maximum));
    }
    if (scale.as_points && std::round(steps) >= most_buttons) {
        node.fail(fmt::format("it would have {:.0f} buttons, and the limit is {}", steps + 1,
                              most_buttons));
    }
    if (words) read_scale_words(*words, scale);
    for (const RatingScale::Word& word : scale.words) {
        if (scale.as_points && std::abs(on_scale(scale, word.value) - word.value) > 1e-6) {
            words->fail(in_quotes(word.text) + " would stand between two buttons");
        }
    }
    return scale;
}

double on_scale(const RatingScale& scale, double value) {
    const double steps =
        std::round((std::clamp(value, scale.minimum, scale.maximum) - scale.minimum) / scale.step);
    return std::round((scale.minimum + steps * scale.step) * 1e6) / 1e6 + 0.0;
}

}  // namespace pinna::listening
