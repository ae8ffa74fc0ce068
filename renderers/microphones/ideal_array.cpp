#include "ideal_array.hpp"

#include <charconv>

namespace pinna::rendering {
namespace {

constexpr size_t most_microphones = 1024;
constexpr double widest_radius_m = 50;
/// The latency is fixed before the scene's speed of sound is known.
constexpr double slowest_sound = 250;
/// As a source's default `radius`: the level stops rising about this near to a microphone.
constexpr double source_radius_m = 0.1;
/// A source that passes through a microphone changes sides over about this distance.
constexpr double capsule_radius_m = 0.01;

template <class T>
struct Named {
    std::string_view name;
    T value;
};

constexpr std::array<Named<std::string_view>, 4> arrays{
    {{"xy", "cardioid 45; cardioid -45"},
     {"ortf", "cardioid 55 at 0,0.085,0; cardioid -55 at 0,-0.085,0"},
     {"ab", "omni at 0,0.25,0; omni at 0,-0.25,0"},
     {"blumlein", "figure-8 45; figure-8 -45"}}};

/// The supercardioid has the greatest ratio of front to back, and the hypercardioid the greatest
/// directivity.
constexpr std::array<Named<double>, 6> patterns{{{"omni", 1},
                                                 {"subcardioid", 0.7},
                                                 {"cardioid", 0.5},
                                                 {"supercardioid", (std::numbers::sqrt3 - 1) / 2},
                                                 {"hypercardioid", 0.25},
                                                 {"figure-8", 0}}};

/// Without the empty ones.
std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> parts;
    for (size_t start = 0; (start = text.find_first_not_of(separators, start)) < text.size();) {
        const size_t end = std::min(text.find_first_of(separators, start), text.size());
        parts.push_back(text.substr(start, end - start));
        start = end;
    }
    return parts;
}

std::optional<double> number_in(std::string_view word) {
    if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc() || end != word.data() + word.size() || !std::isfinite(value))
        return {};
    return value;
}

double pattern_of(std::string_view word) {
    const auto named = std::ranges::find(patterns, word, &Named<double>::name);
    if (named != patterns.end()) return named->value;
    const std::optional<double> number = number_in(word);
    if (number && *number >= 0 && *number <= 1) return *number;
    throw std::invalid_argument(
        "\"" + std::string(word) +
        "\" is no pattern: those are omni, subcardioid, cardioid, supercardioid, hypercardioid, "
        "figure-8, and numbers from 0 to 1. The arrays with a name are xy, ortf, ab and blumlein");
}

Microphone microphone_of(std::span<const std::string_view> words) {
    Microphone microphone{.pressure = pattern_of(words[0]), .position = {}};
    std::vector<double> angles;
    std::optional<std::vector<double>> place;
    for (const std::string_view word : words.subspan(1)) {
        if (word == "at" && !place) {
            place.emplace();
        } else if (const std::optional<double> number = number_in(word)) {
            (place ? *place : angles).push_back(*number);
        } else {
            throw std::invalid_argument("\"" + std::string(word) + "\" is not a number");
        }
    }
    if (angles.size() > 2 || (place && place->size() != 3)) {
        throw std::invalid_argument(
            "write it as PATTERN AZIMUTH,ELEVATION at X,Y,Z, with \";\" before the next");
    }
    angles.resize(2);
    if (std::abs(angles[1]) > 90) throw std::invalid_argument("its elevation is beyond 90 degrees");
    microphone.axis = direction_at(angles[0], angles[1]);
    if (place) microphone.position = {(*place)[0], (*place)[1], (*place)[2]};
    if (length(microphone.position) > widest_radius_m)
        throw std::invalid_argument("it is more than 50 m from the listener");
    return microphone;
}

double radius_of(std::span<const Microphone> microphones) {
    double radius = 0;
    for (const Microphone& one : microphones) radius = std::max(radius, length(one.position));
    return radius;
}

struct Pickup {
    float gain;
    double further_m;  ///< than to the centre of the array
};

Pickup pickup(const Microphone& microphone, const pinna_vec3& direction, double distance) {
    Vec3 towards = unit(widened(direction));
    double gain = 1;
    double further_m = 0;
    if (microphone.position != Vec3{}) {
        const Vec3 way = towards * distance - microphone.position;
        const double apart = length(way);
        towards = way * (1 / std::hypot(apart, capsule_radius_m));
        gain = std::hypot(distance, source_radius_m) / std::hypot(apart, source_radius_m);
        further_m = apart - distance;
    }
    gain *= microphone.pressure + (1 - microphone.pressure) * dot(towards, microphone.axis);
    return {static_cast<float>(gain), further_m};
}

}  // namespace

std::vector<Microphone> parse_microphones(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    const auto named = std::ranges::find(arrays, lower, &Named<std::string_view>::name);
    std::vector<Microphone> microphones;
    for (const std::string_view entry : split(named == arrays.end() ? lower : named->value, ";")) {
        const std::vector<std::string_view> words = split(entry, " ,\t\r\n");
        if (words.empty()) continue;
        try {
            microphones.push_back(microphone_of(words));
        } catch (const std::invalid_argument& fault) {
            throw std::runtime_error("array: microphone " + std::to_string(microphones.size() + 1) +
                                     ": " + fault.what());
        }
    }
    if (microphones.empty() || microphones.size() > most_microphones)
        throw std::runtime_error("array: it must have 1 to 1024 microphones");
    return microphones;
}

IdealArray::IdealArray(std::vector<Microphone> microphones, const sdk::Setup& setup)
    : microphones_(std::move(microphones)),
      rate_(setup.sample_rate),
      radius_(radius_of(microphones_)),
      lead_frames_(std::ceil(radius_ / slowest_sound * rate_)),
      buses_(microphones_.size(), 2 * lead_frames_, setup) {}

pinna_info IdealArray::info() const {
    return sdk::on_head(static_cast<uint32_t>(microphones_.size()),
                        static_cast<uint32_t>(lead_frames_) + DelayBuses::latency_frames,
                        buses_.tail_frames());
}

const char* IdealArray::process(const sdk::Block& block) {
    if (radius_ > 0 && block.abi().speed_of_sound < slowest_sound)
        return "spaced microphones need a speed_of_sound of 250 m/s or more";
    const double frames_per_metre = rate_ / block.abi().speed_of_sound;
    for (const pinna_path& path : block.paths()) {
        const auto distance = [&](float travelled) {
            return path.kind == PINNA_PATH_REVERBERATION ? 1e6 : travelled;  // a plane wave
        };
        buses_.load(path.samples, block);
        for (size_t i = 0; i < microphones_.size(); ++i) {
            const Pickup start =
                pickup(microphones_[i], path.direction_start, distance(path.distance_start));
            const Pickup end =
                pickup(microphones_[i], path.direction_end, distance(path.distance_end));
            buses_.add(i,
                       {lead_frames_ + start.further_m * frames_per_metre,
                        lead_frames_ + end.further_m * frames_per_metre},
                       {start.gain, end.gain});
        }
    }
    buses_.play([&](size_t channel) { return block.output(channel); });
    return nullptr;
}

}  // namespace pinna::rendering
