#include "listening/forms/fields.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "listening/design/read_keys.hpp"
#include "listening/forms/scales.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t most_fields = 100;
constexpr std::size_t most_options = 100;

void read_options(const JsonView& node, Control& control) {
    read(node, "multiple", control.multiple);
    for (const JsonView& option : node["options"].items()) {
        if (std::ranges::count(control.options, option.text()) > 0) option.fail("it stands twice");
        control.options.push_back(option.text());
        if (control.options.size() > most_options)
            option.fail(fmt::format("the limit is {} options", most_options));
    }
    if (control.options.size() < (control.multiple ? 1U : 2U))
        node["options"].fail("there is nothing to choose between");
}

void read_limits(const JsonView& node, RatingScale& scale, double least, double most) {
    read(node, "minimum", scale.minimum, least, most);
    read(node, "maximum", scale.maximum, least, most);
    if (scale.maximum <= scale.minimum) node.fail("its maximum must be above its minimum");
    read(node, "step", scale.step, 1e-4, scale.maximum - scale.minimum);
}

std::vector<std::size_t> in_rising_order(Fields::Candidates candidates) {
    std::vector<std::size_t> buttons(candidates.begin(), candidates.end());
    std::ranges::sort(buttons);
    return buttons;
}

}  // namespace

Fields::Entry Fields::read_entry(const JsonView& node, bool is_trial) {
    Entry entry{static_cast<Type>(node["type"].choice({"choice", "scale", "number", "text",
                                                       "consent", "level", "direction", "sound"})),
                {}};
    if (is_trial ? entry.type == Type::level : entry.type == Type::sound) {
        node["type"].fail(is_trial ? R"(only the procedure "pages" has it)"
                                   : R"(only the procedure "custom" has it)");
    }
    Control& control = entry.control;
    std::vector<std::string_view> keys{"type", "label"};
    if (entry.type != Type::consent && entry.type != Type::level) keys.emplace_back("required");
    if (is_trial && entry.type != Type::sound) keys.emplace_back("for_each_sound");
    const auto allow = [&](std::initializer_list<std::string_view> own) {
        keys.insert(keys.end(), own);
        node.allow_keys(keys);
    };
    switch (entry.type) {
        case Type::choice:
            allow({"options", "multiple"});
            read_options(node, control);
            break;
        case Type::scale:
            allow({"minimum", "maximum", "step", "words", "bipolar", "buttons", "show_number"});
            control = {.kind = Control::Kind::scale, .scale = read_scale(node)};
            break;
        case Type::number:
            allow({"minimum", "maximum", "step"});
            control = {.kind = Control::Kind::number, .scale = {-1e6, 1e6, 0}};
            read_limits(node, control.scale, -largest_number, largest_number);
            break;
        case Type::text:
            allow({"long"});
            control.kind = Control::Kind::text;
            read(node, "long", control.long_text);
            break;
        case Type::level:
            allow({"minimum", "maximum", "step", "start"});
            control = {.kind = Control::Kind::scale, .scale = {-30, 0, 1}};
            read_limits(node, control.scale, -100, 20);
            control.number = node.find("start") ? node["start"].number(control.scale.minimum,
                                                                       control.scale.maximum)
                                                : control.scale.minimum;
            break;
        case Type::direction:
            allow({"elevation"});
            control.kind = Control::Kind::direction;
            read(node, "elevation", control.asks_elevation);
            break;
        default:
            allow({});
            control.multiple = entry.type == Type::consent;
    }
    read(node, "label", control.label);
    read(node, "required", control.required);
    read(node, "for_each_sound", entry.for_each_sound);
    return entry;
}

Fields::Fields(const JsonView& node, bool is_trial) {
    for (const auto& [name, one] : node.members()) {
        if (name.empty()) node.fail("a field needs a name");
        if (entries_.size() == most_fields)
            node.fail(fmt::format("the limit is {} fields", most_fields));
        Entry entry = read_entry(one, is_trial);
        if (entry.type == Type::level && has_level()) one.fail("a page sets only one level");
        entry.control.id = name;
        const bool has_own_words =
            entry.type == Type::consent || entry.type == Type::level || entry.type == Type::sound;
        if (!one.find("label") && !has_own_words) entry.control.label = name;
        entries_.push_back(std::move(entry));
    }
}

void Fields::add_controls(Page& page, Candidates candidates) const {
    // In the order of the letters, which tells nothing of what is behind them.
    const std::vector<std::size_t> buttons = in_rising_order(candidates);
    for (const Entry& entry : entries_) {
        Control control = entry.control;
        if (entry.type == Type::consent) control.options = {page.texts->get("label.consent")};
        if (entry.type == Type::level && control.label.empty())
            control.label = page.texts->get("label.level");
        for (std::size_t i = 0; entry.type == Type::sound && i < buttons.size(); ++i) {
            control.options.push_back(page.sounds.buttons[buttons[i]].label);
        }
        if (!entry.for_each_sound) {
            page.controls.push_back(std::move(control));
            continue;
        }
        control.group = std::exchange(control.label, {});
        for (const std::size_t button : buttons) {
            control.button = button;
            if (entry.type != Type::scale) control.label = page.sounds.buttons[button].label;
            page.controls.push_back(control);
        }
    }
}

Json Fields::answer_of(const Entry& entry, const Control& control, Candidates candidates) {
    if (entry.type == Type::choice && control.multiple) {
        Json chosen = Json::array();
        for (const std::size_t option : control.chosen) chosen.push_back(control.options[option]);
        return chosen;
    }
    if (!control.is_answered()) return {};
    switch (entry.type) {
        case Type::choice:
            return control.options[control.chosen[0]];
        case Type::text:
            return control.text;
        case Type::consent:
            return true;
        case Type::direction:
            return {{"azimuth", *control.azimuth}, {"elevation", control.elevation.value_or(0)}};
        case Type::sound:
            return std::ranges::find(candidates, in_rising_order(candidates)[control.chosen[0]]) -
                   candidates.begin();
        default:
            return *control.number;
    }
}

std::string Fields::answers_on(const Page& page, Candidates candidates) const {
    Json answers = Json::object();
    for (const Control& control : page.controls) {
        const Entry& entry = *std::ranges::find(entries_, control.id,
                                                [](const Entry& one) { return one.control.id; });
        Json& answer = answers[control.id];
        const std::size_t place =
            control.button ? std::ranges::find(candidates, *control.button) - candidates.begin()
                           : 0;
        (entry.for_each_sound ? answer[place] : answer) = answer_of(entry, control, candidates);
    }
    return to_text(answers);
}

void Fields::simulate(Page& page, Random& random) {
    for (Control& control : page.controls) {
        const RatingScale& scale = control.scale;
        if (control.kind == Control::Kind::choice) {
            control.chosen = {random.below(control.options.size())};
        } else if (control.kind == Control::Kind::text) {
            control.text = "simulated";
        } else if (control.kind == Control::Kind::direction) {
            control.azimuth = 180 - static_cast<double>(random.below(360));
            control.elevation = 0;
        } else {
            const double value = std::lerp(scale.minimum, scale.maximum, random.uniform());
            control.number =
                scale.step > 0 ? std::min(on_scale(scale, value), scale.maximum) : value;
        }
    }
}

std::optional<double> Fields::volume_on(const Page& page) const {
    const auto entry = std::ranges::find(entries_, Type::level, &Entry::type);
    if (entry == entries_.end()) return std::nullopt;
    return std::ranges::find(page.controls, entry->control.id, &Control::id)->number;
}

bool Fields::has_level() const {
    return std::ranges::count(entries_, Type::level, &Entry::type) > 0;
}

bool Fields::is_about_sounds() const {
    return std::ranges::any_of(
        entries_, [](const Entry& one) { return one.for_each_sound || one.type == Type::sound; });
}

}  // namespace pinna::listening
