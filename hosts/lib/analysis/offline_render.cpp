#include "analysis/offline_render.hpp"

#include <ebur128.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "dsp/decibels.hpp"
#include "dsp/geometry.hpp"
#include "io/json.hpp"

namespace pinna::analysis {
namespace {

constexpr int longest_s = 60;
constexpr int endless_s = 10;
constexpr int piece_frames = 8192;
constexpr std::size_t hops_in_block = 4;
constexpr double loudness_offset_db = -0.691;

Scene with_only(const Scene& scene, const std::string& preset) {
    Scene result = scene.with("rack", "null").with("channels", "null").with("renderer", preset);
    const auto timeline = JsonView::parse(scene.json()).find("timeline");
    if (!timeline) return result;
    Json kept = Json::array();
    for (const JsonView& entry : timeline->items()) {
        if (entry.find("source") || (!entry.find("renderer") && !entry.find("parameters")))
            kept.push_back(entry.json());
    }
    return result.with("timeline", to_text(kept));
}

EngineOptions offline(const EngineOptions& given) {
    EngineOptions options;
    options.modules = given.modules;
    options.sounds = given.sounds;
    options.isolate = given.isolate;
    options.threads = given.threads;
    return options;
}

double weight_of(const std::array<double, 3>& direction) {
    constexpr double slack = 1e-3;
    const double azimuth = std::abs(std::atan2(direction[1], direction[0])) / radians_per_degree;
    const double elevation = std::abs(std::asin(direction[2])) / radians_per_degree;
    return elevation < 30 - slack && azimuth > 60 - slack && azimuth < 120 + slack ? 1.41 : 1;
}

OutputLayout describe_output(Engine& engine) {
    const JsonView answer = JsonView::parse(engine.query("paths"));
    const Json loudspeakers = answer["loudspeakers"].json();
    OutputLayout output;
    output.kind = answer["output"].text();
    output.weights.assign(engine.channels(),
                          output.kind == "headphones" || output.kind == "head" ? 1 : 0);
    if (output.kind == "ambisonic") output.weights[0] = 1;
    if (output.kind != "loudspeakers") return output;
    for (const Json& entry : loudspeakers) {
        if (entry.at("lfe").get<bool>()) continue;
        const OutputLayout::Loudspeaker one{entry.at("channel").get<std::size_t>() - 1,
                                            entry.at("direction").get<std::array<double, 3>>(),
                                            entry.at("distance").get<double>()};
        output.loudspeakers.push_back(one);
        output.weights.at(one.channel) = weight_of(one.direction);
    }
    return output;
}

}  // namespace

OfflineRender::OfflineRender(const Scene& scene, const std::string& preset,
                             const EngineOptions& options)
    : engine_(with_only(scene, preset), offline(options)) {
    const JsonView in_full = JsonView::parse(engine_.starting_scene().json())["renderer"];
    preset_ = in_full.dump();
    name_ = in_full["name"].text();
    output_ = describe_output(engine_);
}

Sound OfflineRender::render(int frames) {
    Sound sound = engine_.render(frames);
    for (Event& event : engine_.events()) {
        if (event.kind == Event::Kind::error) throw Error(event.message);
        engine_.report(std::move(event));
    }
    return sound;
}

void OfflineRender::play(const std::function<void(const Sound&)>& take, const Progress& progress) {
    const int limit = engine_.sample_rate() * (engine_.expected_frames() ? longest_s : endless_s);
    for (int done = 0; done < limit; done += piece_frames) {
        if (progress && !progress(done)) throw Error("cancelled");
        const Sound piece = render(std::min(piece_frames, limit - done));
        if (piece.frames() == 0) break;
        take(piece);
    }
}

struct LoudnessMeter::Channel {
    struct Destroy {
        void operator()(ebur128_state* owned) const { ebur128_destroy(&owned); }
    };
    std::size_t index;
    double weight;
    std::unique_ptr<ebur128_state, Destroy> state;
};

LoudnessMeter::LoudnessMeter(int sample_rate, std::vector<double> weights)
    : hop_frames_((sample_rate + 5) / 10) {
    // One state for each channel, since a state holds no more than 64.
    for (std::size_t index = 0; index < weights.size(); ++index) {
        if (weights[index] == 0) continue;
        ebur128_state* state = ebur128_init(1, sample_rate, EBUR128_MODE_M);
        if (state == nullptr) throw std::bad_alloc();
        channels_.push_back({index, weights[index], {state, {}}});
    }
}

LoudnessMeter::LoudnessMeter(LoudnessMeter&&) noexcept = default;
LoudnessMeter::~LoudnessMeter() = default;

void LoudnessMeter::add(const Sound& sound) {
    for (const float sample : sound.samples) peak_ = std::max(peak_, std::abs(sample));
    const auto total = static_cast<std::size_t>(sound.frames());
    std::vector<float> one;
    for (std::size_t first = 0; first < total; first += one.size()) {
        one.resize(std::min(total - first, hop_frames_ - frames_ % hop_frames_));
        for (const Channel& channel : channels_) {
            for (std::size_t i = 0; i < one.size(); ++i) {
                one[i] = sound.samples[(first + i) * sound.channels + channel.index];
            }
            ebur128_add_frames_float(channel.state.get(), one.data(), one.size());
        }
        frames_ += one.size();
        if (frames_ % hop_frames_ == 0 && frames_ >= hops_in_block * hop_frames_) {
            powers_.push_back(momentary_power());
        }
    }
}

double LoudnessMeter::momentary_power() const {
    double power = 0;
    for (const Channel& channel : channels_) {
        double level = -HUGE_VAL;
        ebur128_loudness_momentary(channel.state.get(), &level);
        power += channel.weight * db_to_power(level - loudness_offset_db);
    }
    return power;
}

double LoudnessMeter::lufs(double gain_db) const {
    // A sound shorter than one block counts as padded with silence.
    const std::vector<double> powers = powers_.empty() ? std::vector{momentary_power()} : powers_;
    const auto mean_above = [&](double gate) {
        double sum = 0;
        int count = 0;
        for (const double power : powers) {
            if (power <= gate) continue;
            sum += power;
            ++count;
        }
        return sum / std::max(count, 1);
    };
    const double absolute_gate = db_to_power(-70 - loudness_offset_db - gain_db);
    const double gate = std::max(absolute_gate, mean_above(absolute_gate) / 10);
    return loudness_offset_db + power_to_db(mean_above(gate)) + gain_db;
}

double LoudnessMeter::peak_db() const { return amplitude_to_db(peak_); }

}  // namespace pinna::analysis
