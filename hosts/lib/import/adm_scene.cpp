// BS.2127 does not move an object from block to block: it fades linearly from one block's
// loudspeaker gains to the next's. So each object has several voices, which stand in different
// places and share its sound by the envelopes of their tracks. Only small steps become glides.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "dsp/geometry.hpp"
#include "import/adm.hpp"
#include "import/audio_metadata.hpp"
#include "io/audio/reader.hpp"
#include "io/text.hpp"

namespace pinna::adm {
namespace {

constexpr double largest_glide_degrees = 10;
constexpr double shortest_glide_s = 0.004;
/// Commands act at the boundaries of the engine's blocks, so a voice needs a rest to move unheard.
constexpr double rest_s = 0.02;
constexpr double narrowest_degrees = 10;
constexpr std::size_t max_commands = 500'000;

/// Azimuth, elevation and 1.
using Places = std::vector<Vec3>;

double degrees_between(Vec3 a, Vec3 b) {
    const Vec3 from = to_cartesian(a);
    const Vec3 to = to_cartesian(b);
    return std::atan2(length(cross(from, to)), dot(from, to)) / radians_per_degree;
}

/// A point, or a row of points across the width, with one above and one below for the height.
Places places_of_block(const Block& block) {
    const Vec3 centre{block.azimuth, block.elevation, 1};
    Places places{centre};
    const Vec3 ahead = to_cartesian(centre);
    const Vec3 left = to_cartesian({block.azimuth + 90, 0, 1});
    const auto add_pair = [&](Vec3 axis, double degrees) {
        const double angle = degrees * radians_per_degree;
        for (const double side : {1, -1}) {
            places.push_back(to_polar(ahead * std::cos(angle) + axis * (side * std::sin(angle))));
        }
    };
    const int pairs = block.width < narrowest_degrees ? 0 : block.width <= 120 ? 1 : 3;
    for (int i = 1; i <= pairs; ++i) add_pair(left, block.width * i / (2 * pairs + 1));
    if (block.height >= narrowest_degrees) {
        add_pair(cross(ahead, left), std::min(block.height / 3, 60.0));
    }
    return places;
}

/// Points that share loudspeakers add in amplitude, and others in power. This keeps the power of
/// the whole if two points share none once they are 90 degrees apart.
double gain_of_each(const Places& places) {
    double power = 0;
    for (const Vec3 a : places) {
        for (const Vec3 b : places) power += std::max(dot(to_cartesian(a), to_cartesian(b)), 0.0);
    }
    return 1 / std::sqrt(power);
}

double rounded(double value) { return std::round(value * 1e9) / 1e9 + 0.0; }

Json position_json(Vec3 place) {
    return {{"azimuth", rounded(place.x)}, {"elevation", rounded(place.y)}};
}

/// A gain that starts at 0.
class Envelope {
public:
    void ramp(double start_s, double end_s, double gain) {
        if (gain == gain_) return;
        if (points_.empty() ? end_s > 0 : points_.back().first < start_s) {
            points_.emplace_back(start_s, gain_);
        }
        points_.emplace_back(std::max(end_s, points_.empty() ? 0 : points_.back().first), gain);
        gain_ = gain;
    }

    Json track(int channel) const {
        if (points_.size() == 1 && gain_ == 1) return channel;
        Json points = Json::array();
        for (const auto& [time_s, gain] : points_)
            points.push_back({rounded(time_s), rounded(gain)});
        if (points.empty()) points.push_back({0, 0});
        return {{"channel", channel}, {"envelope", std::move(points)}};
    }

private:
    std::vector<std::pair<double, double>> points_;
    double gain_ = 0;
};

struct Voice {
    Envelope envelope;
    Places places;                   ///< where its sources are by now
    std::vector<std::string> names;  ///< of its sources
    double silent_from_s = forever;
};

class SceneMaker {
public:
    explicit SceneMaker(const std::filesystem::path& file) : file_(absolute(file).string()) {}

    void add(const Emitter& emitter) {
        std::vector<Voice> voices;
        std::optional<std::size_t> sounding;
        const auto fade_out = [&](double start_s, double end_s) {
            if (!sounding) return;
            voices[*sounding].envelope.ramp(start_s, end_s, 0);
            voices[*sounding].silent_from_s = end_s;
            sounding.reset();
        };
        const std::vector<Block>& blocks = emitter.blocks;
        for (std::size_t i = 0; i < blocks.size(); ++i) {
            const Block& block = blocks[i];
            const Places places = places_of_block(block);
            const double reached_s = block.start_s + block.ramp_s;
            if (!sounding || !glide(voices[*sounding], places, block)) {
                fade_out(block.start_s, reached_s);
                sounding = take_voice(voices, emitter.name, places, block.start_s);
            }
            voices[*sounding].envelope.ramp(block.start_s, reached_s,
                                            block.gain * gain_of_each(places));
            const bool goes_on = i + 1 < blocks.size() && blocks[i + 1].start_s == block.end_s;
            if (!goes_on && block.end_s != forever) fade_out(block.end_s, block.end_s);
        }
        for (const Voice& voice : voices) tracks_.push_back(voice.envelope.track(emitter.channel));
    }

    void add(const Field& field) {
        std::vector<FieldComponent> present;
        present.reserve(field.components.size());
        for (const auto& component : field.components) present.push_back(component.first);
        const int side = std::max(field_order(present), 1) + 1;
        Json tracks(static_cast<std::size_t>(side) * side, Envelope().track(1));
        for (const auto& [component, emitter] : field.components) {
            Envelope envelope;
            for (const Block& block : emitter.blocks) {
                envelope.ramp(block.start_s, block.start_s, block.gain * component.gain);
                if (block.end_s != forever) envelope.ramp(block.end_s, block.end_s, 0);
            }
            tracks[component.acn] = envelope.track(emitter.channel);
        }
        fields_.push_back(
            {{"name", new_name(field.name)},
             {"signal", {{"file", file_}, {"format", "ambix"}, {"tracks", std::move(tracks)}}}});
    }

    Json finish() {
        // Distance has no delay in ADM.
        Json scene{{"environment", {{"speed_of_sound", 1e9}}}};
        if (!sources_.empty()) {
            sources_[0]["signal"] = {
                {"file", file_}, {"channel", 1}, {"tracks", std::move(tracks_)}};
        }
        sources_.insert(sources_.end(), fields_.begin(), fields_.end());
        scene["sources"] = std::move(sources_);
        std::ranges::stable_sort(commands_, {}, &std::pair<double, Json>::first);
        for (auto& command : commands_) scene["timeline"].push_back(std::move(command.second));
        return scene;
    }

private:
    std::string new_name(std::string wanted) {
        if (wanted.empty() || wanted.size() > 200) wanted = "object";
        std::string name = wanted;
        for (int n = 2; !names_.insert(name).second; ++n) name = fmt::format("{} ({})", wanted, n);
        return name;
    }

    static double longest_step(const Voice& voice, const Places& places) {
        if (voice.places.size() != places.size()) return forever;
        double longest = 0;
        for (std::size_t i = 0; i < places.size(); ++i) {
            longest = std::max(longest, degrees_between(voice.places[i], places[i]));
        }
        return longest;
    }

    static bool is_at(const Voice& voice, const Places& places) {
        return longest_step(voice, places) < 1e-6;
    }

    void move(Voice& voice, const Places& places, double at_s, double over_s) {
        if (is_at(voice, places)) return;
        for (std::size_t i = 0; i < places.size(); ++i) {
            // A glide goes along the angles as they are written.
            Vec3& place = voice.places[i];
            place = {place.x + wrapped(places[i].x - place.x), places[i].y, 1};
            Json command{{"at", rounded(at_s)},
                         {"source", voice.names[i]},
                         {"position", position_json(place)}};
            if (over_s > 0) command["over"] = rounded(over_s);
            if (over_s == 0) command["smooth"] = false;
            commands_.emplace_back(at_s, std::move(command));
        }
        if (commands_.size() > max_commands) {
            throw Error(fmt::format("its motion takes more than {} commands", max_commands));
        }
    }

    bool glide(Voice& voice, const Places& places, const Block& block) {
        const bool is_small_step = block.ramp_s >= shortest_glide_s &&
                                   longest_step(voice, places) <= largest_glide_degrees;
        if (is_small_step) move(voice, places, block.start_s, block.ramp_s);
        return is_at(voice, places);
    }

    /// The index of a voice that is silent and at `places` by `start_s`.
    std::size_t take_voice(std::vector<Voice>& voices, const std::string& name,
                           const Places& places, double start_s) {
        for (std::size_t i = 0; i < voices.size(); ++i) {
            Voice& voice = voices[i];
            const double needed_s = is_at(voice, places) ? 0 : rest_s;
            if (voice.places.size() != places.size() || voice.silent_from_s + needed_s > start_s) {
                continue;
            }
            move(voice, places, voice.silent_from_s + rest_s / 10, 0);
            voice.silent_from_s = forever;
            return i;
        }
        Voice& voice = voices.emplace_back();
        voice.places = places;
        const std::size_t track = tracks_.size() + voices.size();
        if (track > max_audio_channels) {
            throw Error(fmt::format("its objects and their jumps take more than {} tracks",
                                    max_audio_channels));
        }
        for (const Vec3 place : places) {
            voice.names.push_back(new_name(name));
            const Json leader = sources_.empty() ? Json() : sources_[0]["name"];
            sources_.push_back({{"name", voice.names.back()},
                                {"signal", {{"link", leader}, {"channel", track}}},
                                {"position", position_json(place)}});
        }
        return voices.size() - 1;
    }

    std::string file_;
    std::set<std::string> names_;
    Json::array_t tracks_, sources_, fields_;
    std::vector<std::pair<double, Json>> commands_;
};

std::string summary_of(const Programme& programme) {
    std::vector<std::string> parts;
    for (const auto& [count, what] : {std::pair{programme.objects.size(), "object"},
                                      {programme.loudspeakers.size(), "loudspeaker"},
                                      {programme.fields.size(), "sound field"}}) {
        if (count > 0) parts.push_back(fmt::format("{} {}{}", count, what, count == 1 ? "" : "s"));
    }
    return fmt::format("{}", fmt::join(parts, ", "));
}

ImportedScene scene_of(const Programme& programme, const std::filesystem::path& file) {
    SceneMaker maker(file);
    for (const Emitter& emitter : programme.loudspeakers) maker.add(emitter);
    for (const Emitter& emitter : programme.objects) maker.add(emitter);
    for (const Field& field : programme.fields) maker.add(field);
    Json scene = maker.finish();
    const std::string left_out = fmt::format("{}", fmt::join(programme.not_rendered, ", "));
    if (scene["sources"].empty()) {
        throw Error("it has nothing that Pinna renders" +
                    (left_out.empty() ? "" : " (not rendered: " + left_out + ")"));
    }
    return {to_text(scene), summary_of(programme), left_out};
}

}  // namespace
}  // namespace pinna::adm

namespace pinna {

ImportedScene read_adm_scene(const std::filesystem::path& file) {
    const int channels = describe_audio(file).channels;
    const std::string chna = read_audio_chunk(file, "chna", 4 + 40 * 65535);
    const std::string axml = read_audio_chunk(file, "axml", max_text_bytes);
    try {
        return adm::scene_of(adm::read_programme(chna, axml, channels), file);
    } catch (const Error& failure) {
        throw Error(file.string() + ": its ADM: " + failure.what());
    }
}

}  // namespace pinna
