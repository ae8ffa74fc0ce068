#include "listening/page/page_json.hpp"

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "listening/page/presentation.hpp"

namespace pinna::listening {
namespace {

template <class Value>
Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

std::string key_text(char key) { return key == 0 ? "" : std::string{key}; }

Json sounds_as_json(const Sounds& sounds) {
    Json buttons = Json::array();
    for (const Button& button : sounds.buttons) {
        buttons.push_back(
            {{"label", button.label}, {"key", key_text(button.key)}, {"heard", button.heard}});
    }
    Json waveform = Json::array();
    for (const float peak : sounds.waveform) waveform.push_back(std::lround(100 * peak));
    return {{"buttons", std::move(buttons)},
            {"timed", sounds.timed},
            {"running", sounds.running},
            {"playing", or_null(sounds.playing)},
            {"current", or_null(sounds.current)},
            {"plays_left", or_null(sounds.plays_left)},
            {"position", std::round(sounds.position_s * 100) / 100},
            {"length", sounds.length_s},
            {"loop", sounds.can_loop ? Json{sounds.loop_start_s, sounds.loop_end_s} : Json()},
            {"waveform", std::move(waveform)}};
}

Json scale_as_json(const RatingScale& scale) {
    Json words = Json::array();
    for (const RatingScale::Word& word : scale.words)
        words.push_back({{"value", word.value}, {"text", word.text}});
    return {{"minimum", scale.minimum},     {"maximum", scale.maximum},
            {"step", scale.step},           {"decimals", decimals_of(scale)},
            {"words", std::move(words)},    {"bipolar", scale.bipolar},
            {"as_points", scale.as_points}, {"shows_number", scale.shows_number}};
}

Json control_as_json(const Page& page, std::size_t index) {
    constexpr std::array kinds{"choice", "scale", "number", "text", "direction"};
    const Control& control = page.controls[index];
    Json json{{"index", index},
              {"kind", kinds.at(static_cast<std::size_t>(control.kind))},
              {"label", control.label},
              {"name", name_of(page, control)},
              {"required", control.required},
              {"locked", control.locked},
              {"for_experimenter", control.for_experimenter},
              {"button", or_null(control.button)},
              {"while_playing", control.while_playing}};
    if (control.kind == Control::Kind::choice) {
        json["options"] = control.options;
        json["keys"] = Json::array();
        for (std::size_t i = 0; i < control.options.size(); ++i)
            json["keys"].push_back(key_text(key_of(control, i)));
        json["multiple"] = control.multiple;
        json["chosen"] = control.chosen;
        json["right_options"] = control.right_options;
    } else if (control.kind == Control::Kind::text) {
        json["long_text"] = control.long_text;
        json["text"] = control.text;
    } else if (control.kind == Control::Kind::direction) {
        json["asks_elevation"] = control.asks_elevation;
        json["by_head"] = control.by_head;
        json["azimuth"] = or_null(control.azimuth);
        json["elevation"] = or_null(control.elevation);
        const auto& truth = control.true_direction;
        json["true_direction"] =
            truth ? Json{{"azimuth", truth->azimuth}, {"elevation", truth->elevation}} : Json();
    } else {
        json["scale"] = scale_as_json(control.scale);
        json["number"] = or_null(control.number);
    }
    return json;
}

}  // namespace

Json json_of(const Page& page, Reader reader) {
    constexpr std::array layouts{"single", "sliders", "columns"};
    Json sections = Json::array();
    for (const Section& section : sections_of(page)) {
        if (page.controls[section.first].for_experimenter && reader == Reader::subject) continue;
        Json controls = Json::array();
        for (std::size_t i = 0; i < section.count; ++i)
            controls.push_back(control_as_json(page, section.first + i));
        sections.push_back({{"layout", layouts.at(static_cast<std::size_t>(section.layout))},
                            {"caption", section.caption},
                            {"controls", std::move(controls)}});
    }
    return {{"finished", page.finished},
            {"language", page.texts->language()},
            {"title", page.title},
            {"heading", page.heading},
            {"text", page.text},
            {"feedback", page.feedback},
            {"problem", page.problem},
            {"missing", page.missing},
            {"progress", page.progress},
            {"sounds", sounds_as_json(page.sounds)},
            {"sections", std::move(sections)},
            {"comment", page.takes_comment ? Json(page.comment) : Json()},
            {"tracked", page.tracked},
            {"can_go_on", !page.finished && may_send(reader, page, {})}};
}

Json json_of(const Overview& overview) {
    Json heads = Json::array();
    for (const Overview::Head& head : overview.heads) {
        heads.push_back({{"tracker", head.tracker},
                         {"tracking", head.tracking},
                         {"yaw", std::lround(head.yaw)},
                         {"pitch", std::lround(head.pitch)},
                         {"roll", std::lround(head.roll)}});
    }
    Json incidents = Json::array();
    for (const Overview::Entry& entry : overview.incidents) {
        incidents.push_back(
            {{"trial", entry.trial}, {"kind", entry.kind}, {"message", entry.message}});
    }
    Json levels = Json::array();
    for (const float level_db : overview.levels_db)
        levels.push_back(std::round(10.0 * level_db) / 10);
    return {{"subject", overview.subject},
            {"answers", overview.answers},
            {"heads", std::move(heads)},
            {"levels_db", std::move(levels)},
            {"guard", JsonView::parse(overview.guard).json()},
            {"incidents", std::move(incidents)}};
}

Input read_input(const JsonView& object) {
    using Kind = Input::Kind;
    constexpr std::int64_t most = 1'000'000;
    constexpr double largest = 1e15;
    const auto allow = [&](std::vector<std::string_view> keys) {
        keys.insert(keys.end(), {"action", "id", "page"});
        object.allow_keys(keys);
    };
    // In the order of Input::Kind.
    Input input{.kind = static_cast<Kind>(object["action"].choice(
                    {"play", "stop", "loop", "choose", "set", "write", "point", "point_head",
                     "comment", "recentre", "next"}))};
    switch (input.kind) {
        case Kind::play:
            allow({"button"});
            input.index = object["button"].integer(0, most);
            return input;
        case Kind::loop:
            allow({"start", "end"});
            input.start_s = object["start"].number(0, largest);
            input.end_s = object["end"].number(0, largest);
            return input;
        case Kind::comment:
            allow({"text"});
            input.text = object["text"].text();
            return input;
        case Kind::choose:
            allow({"control", "chosen"});
            for (const JsonView& option : object["chosen"].items())
                input.chosen.push_back(option.integer(0, most));
            break;
        case Kind::set:
            allow({"control", "number"});
            if (!object["number"].is_null())
                input.number = object["number"].number(-largest, largest);
            break;
        case Kind::write:
            allow({"control", "text"});
            input.text = object["text"].text();
            break;
        case Kind::point:
            allow({"control", "azimuth", "elevation"});
            if (const auto angle = object.find("azimuth")) input.azimuth = angle->number(-360, 360);
            if (const auto angle = object.find("elevation"))
                input.elevation = angle->number(-90, 90);
            if (!input.azimuth && !input.elevation)
                object.fail("it needs an azimuth or an elevation");
            break;
        case Kind::point_head:
            allow({"control"});
            break;
        default:
            allow({});
            return input;
    }
    input.index = object["control"].integer(0, most);
    return input;
}

bool may_send(Reader reader, const Page& page, const Input& input) {
    const bool is_experimenter = reader == Reader::experimenter;
    switch (input.kind) {
        case Input::Kind::recentre:
            return true;
        case Input::Kind::next:
            return is_experimenter == page.is_scored();
        case Input::Kind::play:
        case Input::Kind::stop:
            return !is_experimenter || page.is_scored();
        case Input::Kind::loop:
        case Input::Kind::comment:
            return !is_experimenter;
        default:
            return input.index < page.controls.size() &&
                   page.controls[input.index].for_experimenter == is_experimenter;
    }
}

}  // namespace pinna::listening
