#include "listening/stimuli/signal_shaping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "dsp/decibels.hpp"
#include "dsp/fade.hpp"
#include "io/audio/reader.hpp"
#include "io/text.hpp"
#include "listening/design/digest.hpp"

namespace pinna::listening {
namespace {

constexpr double longest_shaped_s = 120;
constexpr double generator_measured_s = 10;  // as for "level_db_spl"
constexpr double muted_db = -120;

double number_or(const JsonView& object, const char* key, double usual, double least, double most) {
    const auto node = object.find(key);
    return node ? node->number(least, most) : usual;
}

double power_of(const std::vector<float>& samples) {
    const auto add = [](double sum, double sample) { return sum + sample * sample; };
    return std::accumulate(samples.begin(), samples.end(), 0.0, add) /
           static_cast<double>(std::max<std::size_t>(samples.size(), 1));
}

bool is_joined(const JsonView& signal) {
    const auto file = signal.find("file");
    return file && file->is_array();
}

bool is_looped(const JsonView& signal) { return signal.find("loop") && signal["loop"].boolean(); }

Json without(Json object, std::initializer_list<const char*> keys) {
    for (const char* key : keys) object.erase(key);
    return object;
}

}  // namespace

/// It reads a copy of the scene, which names the places of mistakes, and writes the scene itself.
class SignalShaper::Rewriter {
public:
    Rewriter(Json& scene, const std::filesystem::path& folder,
             std::map<std::string, double>& powers)
        : scene_(scene), written_(JsonView::of(scene, {"", folder, {}})), powers_(powers) {
        rate_ = static_cast<int>(number_or(written_, "sample_rate", rate_, 1, 1e7));
        if (const auto node = written_.find("sources")) sources_ = node->items();
    }

    Shaped rewrite() {
        for (std::size_t i = 0; i < sources_.size(); ++i) {
            const auto signal = sources_[i].find("signal");
            if (signal && (signal->find("gate") || is_joined(*signal))) shape(i);
        }
        for (std::size_t i = 0; i < sources_.size(); ++i) {
            if (sources_[i].find("snr_db")) {
                set_ratio(i);
            } else if (const auto maskers = sources_[i].find("maskers")) {
                maskers->fail(R"(it has no effect without "snr_db")");
            }
        }
        if (const auto node = written_.find("duration"); node && node->is_object()) {
            node->allow_keys({"source", "plus"});
            scene_["duration"] = end_of((*node)["source"]) + number_or(*node, "plus", 0, 0, 60);
        }
        for (std::size_t i = 0; i < sources_.size(); ++i) {
            if (sources_[i].find("snr_db")) compare_ends(i);
        }
        return std::move(shaped_);
    }

private:
    std::int64_t frames_in(double seconds) const { return std::llround(seconds * rate_); }

    std::size_t index_of(const JsonView& name) const {
        std::vector<std::string> names;
        names.reserve(sources_.size());
        for (const JsonView& source : sources_) names.push_back(source["name"].text());
        const auto found = std::ranges::find(names, name.text());
        if (found != names.end()) return found - names.begin();
        name.fail("there is no source " + in_quotes(name.text()) + suggestion(name.text(), names));
    }

    /// A plain signal as the engine plays it, at the scene's rate.
    std::vector<float> played(const JsonView& source, const Json& signal, std::int64_t frames) {
        Json alone = Json::object();
        alone["sample_rate"] = rate_;
        alone["renderer"] = "monotic-left";
        alone["sources"][0]["name"] = source["name"].text();  // which a noise's seed follows from
        alone["sources"][0]["signal"] = signal;
        alone["duration"] = static_cast<double>(frames) / rate_;
        std::vector<float> samples(frames);
        try {
            const Scene scene = Scene::parse(to_text(alone), written_.origin().folder);
            for (const std::filesystem::path& file : scene.files()) shaped_.files.insert(file);
            const Sound ears = Engine(scene).render(static_cast<int>(frames));
            for (std::int64_t i = 0; i < ears.frames(); ++i) samples[i] = ears.samples[2 * i];
        } catch (const Error& error) {
            source["signal"].fail(error.what());
        }
        return samples;
    }

    std::int64_t frames_of_file(const JsonView& name) const {
        try {
            const AudioFileInfo info = describe_audio(name.path());
            return frames_in(static_cast<double>(info.frames) / info.sample_rate);
        } catch (const Error& error) {
            name.fail(error.what());
        }
    }

    /// Its file, or its files one after the other: once, and with no gate.
    std::vector<float> recording_of(const JsonView& source) {
        const JsonView signal = source["signal"];
        const auto gap = frames_in(number_or(signal, "gap", 0, 0, 10));
        if (signal.find("gap") && !is_joined(signal)) signal["gap"].fail("it needs several files");
        std::vector<float> all;
        for (const JsonView& file :
             is_joined(signal) ? signal["file"].items() : std::vector{signal["file"]}) {
            Json one = without(signal.json(), {"gate", "gap", "loop"});
            one["file"] = file.text();
            if (!all.empty()) all.resize(all.size() + gap);
            const std::int64_t frames = frames_of_file(file);
            if (std::ssize(all) + frames > frames_in(10 * longest_shaped_s)) {
                file.fail(
                    fmt::format("a signal that is gated, joined or set to a ratio lasts up to "
                                "{} s",
                                10 * longest_shaped_s));
            }
            std::ranges::copy(played(source, one, frames), std::back_inserter(all));
        }
        if (all.empty()) signal["file"].fail("there is no sound in it");
        return all;
    }

    static void require_shapeable(const JsonView& signal) {
        if ((signal.find("file") || signal.find("generator")) && !signal.find("format")) return;
        signal.fail("this needs a generator or a file, and no input, link or sound field");
    }

    /// The mean square of its signal, without the gate.
    double steady_power(const JsonView& source) {
        const JsonView signal = source["signal"];
        if (const auto link = signal.find("link")) {
            Json linked = sources_[index_of(*link)].json();
            if (!linked.contains("signal") || linked["signal"].contains("link"))
                link->fail("it needs a source with a signal of its own");
            linked["signal"].erase("channel");
            if (signal.find("channel") && linked["signal"].contains("file"))
                linked["signal"]["channel"] = signal["channel"].json();
            return steady_power(JsonView::of(std::move(linked), written_.origin()));
        }
        require_shapeable(signal);
        Json plain = without(signal.json(), {"gate", "loop"});
        // Each seed's noise has the same level, which one measurement then gives for all.
        const Json generator = plain.value("generator", Json());
        if (generator == "noise" || generator == "pink") plain["seed"] = 1;
        const std::string key =
            fmt::format("{} {} {}", rate_, written_.origin().folder.string(), to_text(plain));
        if (const auto known = powers_.find(key); known != powers_.end()) return known->second;
        const double power =
            power_of(signal.find("file") ? recording_of(source)
                                         : played(source, plain, frames_in(generator_measured_s)));
        if (power == 0) signal.fail("it is silent, so it has no level");
        return powers_[key] = power;
    }

    std::vector<float> gated(const JsonView& source) {
        const JsonView signal = source["signal"];
        const JsonView gate = signal["gate"];
        gate.allow_keys({"duration", "ramp_ms", "count", "period", "start", "from"});
        const bool is_file = signal.find("file").has_value();
        std::vector<float> steady = is_file ? recording_of(source) : std::vector<float>();
        const auto from = frames_in(number_or(gate, "from", 0, 0, 10 * longest_shaped_s));
        const auto start = frames_in(number_or(gate, "start", 0, 0, longest_shaped_s));
        const std::int64_t burst = gate.find("duration") || !is_file || is_looped(signal)
                                       ? frames_in(gate["duration"].number(1e-4, longest_shaped_s))
                                       : std::ssize(steady) - from;
        const auto ramp = frames_in(number_or(gate, "ramp_ms", 10, 0, 60'000) / 1000);
        const std::int64_t count = gate.find("count") ? gate["count"].integer(1, 10'000) : 1;
        const double period_s = count > 1 ? gate["period"].number(0, longest_shaped_s) : 0;
        const std::int64_t frames = frames_in(period_s * static_cast<double>(count - 1)) + burst;
        if (count == 1 && gate.find("period")) gate["period"].fail(R"(it needs a "count" above 1)");
        if (count > 1 && frames_in(period_s) < burst)
            gate["period"].fail("the bursts would overlap");
        if (is_file && !is_looped(signal) && (burst <= 0 || from + frames > std::ssize(steady))) {
            gate.fail(
                fmt::format(R"(it goes past the end of the signal, at {:.3f} s; shorten it, or )"
                            R"(give the signal "loop": true)",
                            static_cast<double>(steady.size()) / rate_));
        }
        if (2 * ramp > burst) gate.fail(R"(its two ramps ("ramp_ms") are longer than the burst)");
        if (start + frames > frames_in(longest_shaped_s)) {
            gate.fail(fmt::format("it lasts more than the limit of {} s", longest_shaped_s));
        }
        if (!is_file) steady = played(source, without(signal.json(), {"gate"}), from + frames);

        std::vector<float> samples(start + frames);
        for (std::int64_t n = 0; n < count; ++n) {
            const std::int64_t onset = frames_in(period_s * static_cast<double>(n));
            for (std::int64_t i = 0; i < burst; ++i) {
                samples[start + onset + i] = steady[(from + onset + i) % std::ssize(steady)] *
                                             raised_cosine(std::min(i, burst - i), ramp);
            }
        }
        return samples;
    }

    void shape(std::size_t index) {
        const JsonView& source = sources_[index];
        const JsonView signal = source["signal"];
        require_shapeable(signal);
        const bool has_gate = signal.find("gate").has_value();
        Sound sound{rate_, 1, has_gate ? gated(source) : recording_of(source)};
        // The engine would measure the pauses too, and the level is that of the bursts.
        if (has_gate && has_level(source) && power_of(sound.samples) > 0) {
            add_gain(index, power_to_db(power_of(sound.samples) / steady_power(source)));
        }
        const std::string name = sha256({reinterpret_cast<const char*>(sound.samples.data()),
                                         sound.samples.size() * sizeof(float)})
                                     .substr(0, 16);
        Json& plain = scene_["sources"][index]["signal"] = Json::object();
        plain["memory"] = name;
        if (!has_gate && is_looped(signal)) {
            plain["loop"] = true;
        } else {
            shaped_frames_[index] = sound.frames();
        }
        shaped_.sounds[name] = std::make_shared<const Sound>(std::move(sound));
    }

    static bool has_level(const JsonView& source) {
        return source.find("level_db_spl") && !source["level_db_spl"].is_null();
    }

    /// The mean square that it emits, but for its "gain_db".
    double emitted_power(const JsonView& source) {
        const auto timeline = written_.find("timeline");
        for (const JsonView& entry : timeline ? timeline->items() : std::vector<JsonView>()) {
            if (entry.find("source") && entry["source"].json() == source["name"].json() &&
                (entry.find("signal") || entry.find("level_db_spl"))) {
                entry.fail(R"(it replaces a signal or a level that "snr_db" is reckoned from)");
            }
        }
        if (!has_level(source)) return steady_power(source);
        const auto full_scale = written_.find("full_scale_db_spl");
        if (!full_scale) source["level_db_spl"].fail("it needs a calibration: give --calibration");
        return db_to_power(source["level_db_spl"].number(-1e3, 1e3) - full_scale->number(0, 1e3));
    }

    /// To the source, and to each gain that the timeline gives it.
    void add_gain(std::size_t index, double gain_db) {
        const auto add = [&](Json& keys) {
            const Json own = keys.value("gain_db", Json(0));
            if (own.is_number() && own > muted_db) keys["gain_db"] = own.get<double>() + gain_db;
        };
        for (const JsonView& other : sources_) {
            if (other.json().value("parent", Json()) != sources_[index]["name"].json()) continue;
            other["parent"].fail(
                "it would share the gain that sets its parent's level; give both a parent with no "
                "signal");
        }
        add(scene_["sources"][index]);
        if (!scene_.contains("timeline")) return;
        for (Json& entry : scene_["timeline"]) {
            if (entry.contains("gain_db") &&
                entry.value("source", Json()) == sources_[index]["name"].json()) {
                add(entry);
            }
        }
    }

    std::vector<std::size_t> maskers_of(std::size_t index) const {
        std::vector<std::size_t> maskers;
        if (const auto names = sources_[index].find("maskers")) {
            for (const JsonView& name : names->items()) {
                maskers.push_back(index_of(name));
                if (sources_[maskers.back()].find("snr_db"))
                    name.fail(R"(it has an "snr_db" itself)");
            }
        } else {
            for (std::size_t i = 0; i < sources_.size(); ++i) {
                const Json& keys = sources_[i].json();
                const bool is_off =
                    keys.value("enabled", Json()) == false || keys.value("mute", Json()) == true;
                if (keys.contains("signal") && !keys.contains("snr_db") && !is_off)
                    maskers.push_back(i);
            }
        }
        if (maskers.empty()) sources_[index]["snr_db"].fail("the scene has no masker");
        return maskers;
    }

    void set_ratio(std::size_t index) {
        const JsonView& target = sources_[index];
        const std::vector<std::size_t> maskers = maskers_of(index);
        double masker_power = 0;
        for (const std::size_t i : maskers) masker_power += emitted_power(sources_[i]);
        const double gain_db =
            target["snr_db"].number(-100, 100) - power_to_db(emitted_power(target) / masker_power);
        scene_["sources"][index] = without(scene_["sources"][index], {"snr_db", "maskers"});
        if (!has_level(target)) return add_gain(index, gain_db);
        for (const std::size_t i : maskers) {
            if (has_level(sources_[i]) || !moved_maskers_.insert(i).second) {
                target["snr_db"].fail(
                    R"(the levels of this source and of its masker are both fixed; give "level_db_spl" to only one of them)");
            }
            add_gain(i, -gain_db);
        }
    }

    /// Infinite for a signal with no end.
    double end_at(std::size_t index) {
        if (shaped_frames_.contains(index))
            return static_cast<double>(shaped_frames_[index]) / rate_;
        const auto signal = sources_[index].find("signal");
        if (!signal || !signal->find("file") || is_looped(*signal)) return HUGE_VAL;
        return static_cast<double>(frames_of_file((*signal)["file"])) / rate_;
    }

    double end_of(const JsonView& name) {
        const double end_s = end_at(index_of(name));
        if (std::isinf(end_s)) name.fail("this source's signal has no end");
        return end_s;
    }

    /// Of a source with an "snr_db", its maskers and the scene.
    void compare_ends(std::size_t index) {
        const double end_s = end_at(index) - 1e-3;
        if (std::isinf(end_s)) return;
        const std::string name = in_quotes(sources_[index]["name"].text());
        if (scene_.contains("duration") && scene_["duration"].is_number() &&
            scene_["duration"] < end_s) {
            shaped_.warnings.push_back(fmt::format(
                R"(it ends before the signal of {0} does; "duration": {{"source": {0}}} makes it long enough)",
                name));
        }
        if (std::ranges::all_of(maskers_of(index),
                                [&](std::size_t i) { return end_at(i) < end_s; })) {
            shaped_.warnings.push_back(fmt::format(
                "the maskers end before the signal of {} does, so some of it is not masked", name));
        }
    }

    Json& scene_;
    JsonView written_;
    std::map<std::string, double>& powers_;
    int rate_ = Sound().sample_rate;
    std::vector<JsonView> sources_;
    std::map<std::size_t, std::int64_t> shaped_frames_;
    std::set<std::size_t> moved_maskers_;
    Shaped shaped_;
};

SignalShaper::Shaped SignalShaper::make_plain(Json& scene, const std::filesystem::path& folder) {
    return Rewriter(scene, folder, powers_).rewrite();
}

}  // namespace pinna::listening
