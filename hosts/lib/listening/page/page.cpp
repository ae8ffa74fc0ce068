#include "listening/page/page.hpp"

#include <algorithm>
#include <cmath>

#include "listening/design/directions.hpp"
#include "listening/playback/playlist.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t max_typed_bytes = 10'000;

void refuse_unless(bool allowed, const Page& page, std::string_view key) {
    if (!allowed) throw ActionRefused(page.texts->get(key));
}

Control& usable_control(Page& page, std::size_t index, std::initializer_list<Control::Kind> kinds) {
    refuse_unless(
        index < page.controls.size() && std::ranges::count(kinds, page.controls[index].kind) == 1,
        page, "refused.no_answer");
    Control& control = page.controls[index];
    refuse_unless(!control.locked, page, "refused.locked");
    refuse_unless(page.can_use(control), page, "refused.not_playing");
    return control;
}

void enter_choice(Page& page, const Input& input) {
    Control& control = usable_control(page, input.index, {Control::Kind::choice});
    std::vector<std::size_t> chosen = input.chosen;
    std::ranges::sort(chosen);
    chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
    refuse_unless((control.multiple || chosen.size() <= 1) &&
                      (chosen.empty() || chosen.back() < control.options.size()),
                  page, "refused.no_answer");
    control.chosen = std::move(chosen);
}

double nearest_step(const RatingScale& scale, double value) {
    value = std::clamp(value, scale.minimum, scale.maximum);
    if (scale.step <= 0) return value + 0.0;
    const double last = std::floor((scale.maximum - scale.minimum) / scale.step + 1e-9);
    const double steps = std::min(std::round((value - scale.minimum) / scale.step), last);
    // So that 1 + 23 * 0.1 is stored as 3.3.
    return std::round((scale.minimum + steps * scale.step) * 1e6) / 1e6 + 0.0;
}

void enter_number(Page& page, const Input& input) {
    Control& control =
        usable_control(page, input.index, {Control::Kind::scale, Control::Kind::number});
    if (!input.number) return control.number.reset();
    refuse_unless(std::isfinite(*input.number), page, "refused.not_a_number");
    const double nearest = nearest_step(control.scale, *input.number);
    // What is typed is taken as it is or not at all.
    if (control.kind == Control::Kind::number && std::abs(nearest - *input.number) > 1e-6) {
        const RatingScale& scale = control.scale;
        const bool is_within = *input.number >= scale.minimum && *input.number <= scale.maximum;
        throw ActionRefused(page.texts->get(is_within ? "refused.off_step" : "refused.off_limits",
                                            {{"minimum", page.texts->number(scale.minimum)},
                                             {"maximum", page.texts->number(scale.maximum)},
                                             {"step", page.texts->number(scale.step)}}));
    }
    control.number = nearest;
}

void enter_direction(Page& page, const Input& input) {
    Control& control = usable_control(page, input.index, {Control::Kind::direction});
    const bool by_head = input.kind == Input::Kind::point_head;
    refuse_unless(control.by_head == by_head, page, "refused.no_answer");
    refuse_unless(!by_head || (input.azimuth && input.elevation), page, "refused.no_head");
    const Direction given{input.azimuth.value_or(0), input.elevation.value_or(0)};
    refuse_unless(std::isfinite(given.azimuth) && std::isfinite(given.elevation), page,
                  "refused.not_a_number");
    if (input.azimuth) control.azimuth = normalised(given).azimuth;
    if (input.elevation && control.asks_elevation) control.elevation = normalised(given).elevation;
}

void enter_loop(Page& page, const Input& input) {
    refuse_unless(page.sounds.can_loop, page, "refused.no_loop");
    const double start_s = std::max(input.start_s, 0.0);
    const double end_s = std::min(input.end_s, page.sounds.length_s);
    refuse_unless(end_s - start_s >= shortest_loop_s - 1e-9, page, "refused.short_loop");
    page.sounds.loop_start_s = start_s;
    page.sounds.loop_end_s = end_s;
}

void add_once(std::vector<std::string>& names, const std::string& name) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
}

std::string naming(const Page& page, std::string_view key, const std::vector<std::string>& names) {
    constexpr std::size_t most = 12;
    std::string list;
    for (std::size_t i = 0; i < std::min(names.size(), most); ++i)
        list += (i == 0 ? "" : ", ") + names[i];
    return page.texts->get(key, {{"names", names.size() > most ? list + ", ..." : list}});
}

std::string asking_for(const Page& page, const Control& control) {
    if (control.for_experimenter) return page.texts->get("missing.experimenter");
    if (control.kind == Control::Kind::direction) {
        return page.texts->get(control.by_head   ? "missing.head"
                               : control.azimuth ? "missing.elevation"
                                                 : "missing.direction");
    }
    if (control.in_column) return page.texts->get("missing.column");
    if (!control.label.empty())
        return page.texts->get("missing.question", {{"question", control.label}});
    return page.texts->get(control.kind != Control::Kind::choice ? "missing.answer"
                           : control.multiple                    ? "missing.tick"
                                                                 : "missing.choice");
}

}  // namespace

bool Control::is_answered() const {
    switch (kind) {
        case Kind::choice:
            return !chosen.empty();
        case Kind::text:
            return text.find_first_not_of(" \t\r\n") != std::string::npos;
        case Kind::direction:
            return azimuth && (elevation || !asks_elevation);
        default:
            return number.has_value();
    }
}

bool Page::can_use(const Control& control) const {
    return !control.locked && (!control.while_playing || sounds.current == control.button);
}

bool Page::is_scored() const { return std::ranges::any_of(controls, &Control::for_experimenter); }

void enter(Page& page, const Input& input) {
    refuse_unless(!page.finished, page, "refused.over");
    const Sounds& sounds = page.sounds;
    switch (input.kind) {
        case Input::Kind::play:
            refuse_unless(input.index < sounds.buttons.size(), page, "refused.no_sound");
            refuse_unless(!(sounds.timed && sounds.running), page, "refused.running");
            return refuse_unless(sounds.plays_left.value_or(1) > 0, page, "refused.no_replay");
        case Input::Kind::stop:
            return refuse_unless(!(sounds.timed && sounds.running), page, "refused.running");
        case Input::Kind::loop:
            return enter_loop(page, input);
        case Input::Kind::choose:
            return enter_choice(page, input);
        case Input::Kind::set:
            return enter_number(page, input);
        case Input::Kind::write:
            refuse_unless(input.text.size() <= max_typed_bytes, page, "refused.too_long");
            usable_control(page, input.index, {Control::Kind::text}).text = input.text;
            return;
        case Input::Kind::point:
        case Input::Kind::point_head:
            return enter_direction(page, input);
        case Input::Kind::comment:
            refuse_unless(page.takes_comment, page, "refused.no_comment");
            refuse_unless(input.text.size() <= max_typed_bytes, page, "refused.too_long");
            page.comment = input.text;
            return;
        case Input::Kind::recentre:
            return;
        case Input::Kind::next:
            if (!page.missing.empty()) throw ActionRefused(page.missing);
    }
}

std::string what_is_missing(const Page& page) {
    const std::vector<Button>& buttons = page.sounds.buttons;
    std::vector<std::string> names;
    for (const Button& button : buttons) {
        if (!button.heard) names.push_back(button.label);
    }
    if (!names.empty()) {
        return page.sounds.timed || buttons.size() == 1 ? page.texts->get("missing.listen_to_end")
                                                        : naming(page, "missing.listen", names);
    }
    const auto is_open = [](const Control& one) { return one.required && !one.is_answered(); };
    const auto is_rating = [&](const Control& one) { return one.button && buttons.size() > 1; };
    const auto first = std::ranges::find_if(page.controls, is_open);
    if (first == page.controls.end()) return {};
    if (!is_rating(*first)) return asking_for(page, *first);
    for (const Control& one : page.controls) {
        if (is_open(one) && is_rating(one)) add_once(names, buttons.at(*one.button).label);
    }
    return naming(page, "missing.rate", names);
}

}  // namespace pinna::listening
