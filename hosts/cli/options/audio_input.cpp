#include "cli/options/audio_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "cli/terminal.hpp"
#include "dsp/geometry.hpp"
#include "io/audio/reader.hpp"
#include "io/importers.hpp"
#include "io/layout.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "pinna/installation.hpp"
#include "platform/system.hpp"

namespace pinna::cli {
namespace {

Json parse_place(const std::string& text) {
    constexpr std::array keys{"azimuth", "elevation", "distance"};
    Json place = Json::object();
    for (const std::string& part : split_at_commas(text)) {
        const std::optional<double> number = parse_number(part);
        if (!number || place.size() == keys.size() || (place.size() == 2 && *number < 0)) {
            throw UsageError("--at: expected AZIMUTH,ELEVATION,DISTANCE, such as 90,0,1.5, not " +
                             in_quotes(text));
        }
        const char* key = keys[place.size()];
        place[key] = *number;
    }
    return place;
}

std::vector<ChannelPlace> places_in_layout_file(const std::string& name) {
    std::error_code ignored;
    std::filesystem::path file = data_folder() / "presets/layouts" / (name + ".json");
    if (name.find_first_of(folder_separators) != std::string::npos || !exists(file, ignored))
        file = name;
    if (!exists(file, ignored)) {
        throw UsageError(
            "--as: expected ambix, n3d, fuma, a layout's name or file, or a list such as "
            "30,-30,LFE,45/30,none, not " +
            in_quotes(name));
    }
    const Layout layout = load_layout(file);
    std::vector<ChannelPlace> places(layout.channels);
    for (const Loudspeaker& one : layout.loudspeakers) {
        const Vec3 polar = to_polar({one.direction[0], one.direction[1], one.direction[2]});
        places[one.channel] = {one.lfe ? ChannelPlace::Kind::lfe : ChannelPlace::Kind::loudspeaker,
                               polar.x, polar.y, ""};
    }
    return places;
}

ChannelLayout layout_by_option(const InputOptions& input, const AudioFileInfo& info) {
    const std::string name = input.ambix ? "ambix" : input.as;
    ChannelLayout layout;
    if (const auto* key = std::ranges::find(field_format_keys, name);
        key != field_format_keys.end()) {
        layout = info.layout.field ? info.layout : ChannelLayout{{}, {}, info.channels, false, ""};
        layout.field = static_cast<FieldFormat>(key - field_format_keys.begin());
    } else {
        const auto listed =
            name.find(',') != std::string::npos ? parse_layout_text(name) : std::nullopt;
        layout.places = listed ? listed->places : places_in_layout_file(name);
        if (std::ssize(layout.places) != info.channels) {
            throw Error(fmt::format("{}: it has {} channels, and --as {} has {}", input.file,
                                    info.channels, name, layout.places.size()));
        }
    }
    layout.basis = input.ambix ? "--ambix" : "--as";
    return layout;
}

Json source_at(const ChannelPlace& place, const std::string& name, Json signal) {
    return {{"name", name},
            {"signal", std::move(signal)},
            {"position", {{"azimuth", place.azimuth}, {"elevation", place.elevation}}}};
}

/// One source reads the file, and the others follow it in step.
Json sources_on_loudspeakers(const ChannelLayout& layout, Json signal, const std::string& file) {
    Json sources = Json::array();
    std::vector<std::size_t> unplaced;
    bool has_lfe = false;
    for (std::size_t i = 0; i < layout.places.size(); ++i) {
        const ChannelPlace& place = layout.places[i];
        has_lfe = has_lfe || place.kind == ChannelPlace::Kind::lfe;
        if (place.kind == ChannelPlace::Kind::none) unplaced.push_back(i + 1);
        if (place.kind != ChannelPlace::Kind::loudspeaker) continue;
        signal["channel"] = i + 1;
        sources.push_back(source_at(
            place, place.name.empty() ? fmt::format("channel-{}", i + 1) : place.name, signal));
        signal = {{"link", sources[0]["name"]}};
    }
    if (sources.empty())
        throw Error(fmt::format("{}: by {}, no channel sounds", file, layout.basis));
    std::string line =
        fmt::format("{}: by {}, its channels are at {}", file, layout.basis, layout_text(layout));
    if (has_lfe) line += "; LFE is left out";
    if (!unplaced.empty()) {
        line = fmt::format("warning: {}; left out for having no place: channel {}", line,
                           fmt::join(unplaced, ", "));
    }
    say(line + (layout.basis.starts_with("--") ? "" : " (--as overrides this)"));
    return sources;
}

Json sources_of_field(const ChannelLayout& layout, int channels, const Json& signal,
                      const std::string& file) {
    const FieldFormat format = layout.field.value();
    int order = 0;
    try {
        order = field_order(field_components(format, layout.field_channels));
    } catch (const Error& failure) {
        throw Error(fmt::format("{}: by {} it is a sound field, but {}; --as overrides this", file,
                                layout.basis, failure.what()));
    }
    Json field = signal;
    field["format"] = field_format_keys[static_cast<std::size_t>(format)];
    if (layout.field_channels < channels) {
        std::vector<int> tracks(layout.field_channels);
        std::iota(tracks.begin(), tracks.end(), 1);
        field["tracks"] = tracks;
    }
    Json sources = Json::array({{{"name", "input"}, {"signal", field}}});
    for (int ear = 0; layout.has_head_locked_pair && ear < 2; ++ear) {
        Json one = signal;
        one["channel"] = layout.field_channels + 1 + ear;
        sources.push_back(
            source_at({ChannelPlace::Kind::loudspeaker, ear == 0 ? 30.0 : -30.0, 0, ""},
                      ear == 0 ? "left" : "right", one));
        sources.back()["frame"] = "head";
    }
    say(fmt::format("{}: by {}, it is a sound field of order {} in {}{}{}", file, layout.basis,
                    order, name_of(format),
                    layout.has_head_locked_pair ? ", with a stereo pair that follows the head" : "",
                    layout.basis.starts_with("--") ? "" : " (--as overrides this)"));
    return sources;
}

Scene scene_of_adm(const InputOptions& input) {
    if (input.loop) throw UsageError("--loop cannot repeat ADM, which is a scene");
    ImportedScene imported;
    try {
        imported = require_importer(importers().adm_scene, input.file, "ADM")(input.file);
    } catch (const Error& failure) {
        throw Error(failure.what() + std::string("; --as or --at plays the file without its ADM"));
    }
    say(fmt::format("{}: by its ADM, it is a scene of {} (--as overrides this)", input.file,
                    imported.summary));
    if (!imported.not_rendered.empty()) {
        say(fmt::format("warning: {}: not rendered: {}", input.file, imported.not_rendered));
    }
    return Scene::parse(imported.json);
}

}  // namespace

Scene scene_of_audio(const InputOptions& input) {
    const int choices =
        (input.ambix ? 1 : 0) + (input.as.empty() ? 0 : 1) + (input.at.empty() ? 0 : 1);
    if (choices > 1) {
        throw UsageError("--at, --as and --ambix each say what the channels are; give one of them");
    }
    const Json place = parse_place(input.at.empty() ? "0" : input.at);
    const AudioFileInfo info = describe_audio(input.file);
    if (info.has_adm && choices == 0) return scene_of_adm(input);

    const bool is_told = input.ambix || !input.as.empty();
    const ChannelLayout layout = is_told ? layout_by_option(input, info) : info.layout;
    Json signal{{"file", input.file}, {"loop", input.loop}};
    Json sources = Json::array();
    if (!input.at.empty() || !layout.is_known()) {
        if (info.channels > 1 && input.at.empty()) {
            say(fmt::format(
                "warning: {}: its {} channels have no standard places, so their mean is played "
                "from ahead; say what they are with --as ambix, n3d, fuma, or a layout",
                input.file, info.channels));
        } else if (info.channels > 1) {
            say(fmt::format("{}: by --at, the mean of its {} channels is played from one place",
                            input.file, info.channels));
        }
        if (info.has_adm || layout.field) signal["format"] = "channels";
        sources.push_back({{"name", "input"}, {"signal", signal}, {"position", place}});
    } else if (layout.field) {
        sources = sources_of_field(layout, info.channels, signal, input.file);
    } else {
        sources = sources_on_loudspeakers(layout, signal, input.file);
    }
    return Scene().with("sources", to_text(sources));
}

}  // namespace pinna::cli
