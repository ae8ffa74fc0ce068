#include "recording/input_capture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>

#include "io/audio/writer.hpp"
#include "io/text.hpp"
#include "recording/growing_files.hpp"
#include "scene/command.hpp"
#include "scene/limits.hpp"

namespace pinna::hosts {
namespace {

/// How long the inputs are remembered, for commands that are reported late.
constexpr int memory_s = 5;
/// How long a take goes on when no source has it any more, for the fade.
constexpr int afterlife_s = 1;

bool may_concern_a_signal(std::string_view command) {
    constexpr std::array keys{R"("signal")", R"("transport")", R"("remove")"};
    return std::ranges::any_of(
        keys, [&](const char* key) { return command.find(key) != std::string_view::npos; });
}

}  // namespace

struct InputCapture::Take {
    Take(const std::filesystem::path& path, int sample_rate, int number, std::int64_t frame)
        : file(path, sample_rate, 1), input(number), first_frame(frame), scene_frame(frame) {}

    /// As the engine does it: a pause plays on through its fade, or through one already under way.
    void operate(std::string_view action, std::int64_t fade_frames) {
        const bool sounds = scene_frame < plays_until();
        if (action != "rewind") pauses = action == "pause";
        if (action == "play" || !sounds) return;
        if (fade_frames == 0 || faded_out_at <= scene_frame)
            faded_out_at = scene_frame + fade_frames;
    }
    std::int64_t plays_until() const {
        return pauses ? faded_out_at : std::numeric_limits<std::int64_t>::max();
    }

    GrowingWave file;
    int input;
    std::int64_t first_frame;
    std::int64_t scene_frame;  // how far it has got, in the scene and in the file
    std::int64_t file_frame = 0;
    bool pauses = false;
    std::int64_t faded_out_at = 0;
    std::int64_t wanted_until = 0;
};

InputCapture::InputCapture(std::filesystem::path folder, Sounds sounds, int sample_rate,
                           int block_frames)
    : folder_(std::move(folder)),
      sounds_(std::move(sounds)),
      sample_rate_(sample_rate),
      block_frames_(block_frames) {}

InputCapture::~InputCapture() = default;

void InputCapture::rewrite_sources(Json& sources) {
    for (Json& source : sources) {
        if (source.contains("signal")) rewrite_signal(source["name"], source["signal"], 0);
    }
    for (Json& source : sources) apply_keys(source["name"], source, 0);
}

void InputCapture::rewrite_command(std::string& command) {
    if (!may_concern_a_signal(command)) return;
    Json keys = JsonView::parse(command).json();
    const std::int64_t frame = frame_at(keys.value("at", 0.0), sample_rate_);
    const std::int64_t boundary = (frame + block_frames_ - 1) / block_frames_ * block_frames_;
    if (keys.contains("remove")) {
        sources_.erase(keys["remove"]);
    } else if (keys.contains("add")) {
        rewrite_keys(keys["add"]["name"], keys["add"], boundary);
    } else if (keys.contains("source")) {
        rewrite_keys(keys["source"], keys, keys.contains("signal") ? boundary : frame);
    }
    command = to_text(keys);
}

void InputCapture::rewrite_keys(const std::string& name, Json& keys, std::int64_t frame) {
    if (keys.contains("signal")) rewrite_signal(name, keys["signal"], frame);
    apply_keys(name, keys, frame);
}

void InputCapture::rewrite_signal(const std::string& name, Json& signal, std::int64_t frame) {
    std::shared_ptr<Take> take;
    const std::string link = sources_[name].link = signal.value("link", "");
    if (!link.empty()) {
        take = sources_[link].take;
    } else if (signal.contains("memory")) {
        signal["file"] = saved_sound(signal["memory"]);
        signal.erase("memory");
    } else if (signal.contains("input")) {
        const int input = signal["input"];
        const int use = ++uses_[input];
        const std::string file = use == 1 ? fmt::format("input-{}.wav", input)
                                          : fmt::format("input-{}-{}.wav", input, use);
        take =
            takes_.emplace_back(std::make_shared<Take>(folder_ / file, sample_rate_, input, frame));
        take->wanted_until = std::max(frame, heard_until_) + afterlife_s * sample_rate_;
        signal = {{"file", file}, {"as_input", true}};
    }
    give(name, take, 0);
}

void InputCapture::give(const std::string& name, const std::shared_ptr<Take>& take, int depth) {
    Source& source = sources_[name];
    if (source.take == take || depth > limits::parent_depth) return;
    source.take = take;
    for (const auto& [other_name, other] : sources_) {
        if (other.link == name) give(other_name, take, depth + 1);
    }
}

void InputCapture::apply_keys(const std::string& name, const Json& keys, std::int64_t frame) {
    const auto source = sources_.find(name);
    if (!keys.contains("transport") || source == sources_.end() || !source->second.take) return;
    const std::string transport = keys["transport"];
    Take& take = *source->second.take;
    move_to(take, frame);
    take.operate(transport, std::lround(keys.value("fade_ms", 0.0) / 1000 * sample_rate_));
}

std::string InputCapture::saved_sound(const std::string& name) {
    if (const auto saved = sound_files_.find(name); saved != sound_files_.end())
        return saved->second;
    const auto found = sounds_.find(name);
    if (found == sounds_.end() || !found->second) {
        throw Error("the sound " + in_quotes(name) +
                    " was added after the start, and cannot be saved");
    }
    const Sound& sound = *found->second;
    const std::string file = fmt::format("sound-{}.wav", sound_files_.size() + 1);
    AudioWriter writer(folder_ / file, sound.sample_rate, sound.channels, SampleFormat::f32);
    writer.write(sound.samples);
    writer.finish();
    return sound_files_[name] = file;
}

void InputCapture::add_block(BlockCopy block) {
    heard_until_ = block.end_frame();
    block.outputs = std::vector<float>();
    if (!block.inputs.empty()) past_.push_back(std::move(block));
}

/// Backward too, when a command shows that the take went on for too long.
void InputCapture::move_to(Take& take, std::int64_t frame) {
    const std::int64_t reached = std::max(frame, take.first_frame);
    frame = std::min(reached, take.plays_until());
    take.scene_frame = std::min(take.scene_frame, take.plays_until());
    if (frame > take.scene_frame) {
        if (take.scene_frame < forgotten_until_) {
            throw Error(fmt::format("input {} was asked for too late to be saved", take.input));
        }
        const std::int64_t first =
            std::clamp(past_.empty() ? frame : past_.front().first_frame, take.scene_frame, frame);
        std::vector<float> samples(frame - first);
        auto block = std::ranges::upper_bound(past_, first, {}, &BlockCopy::end_frame);
        for (; block != past_.end() && block->first_frame < frame; ++block) {
            if (take.input * block->frames > std::ssize(block->inputs)) continue;
            const std::int64_t from = std::max(first, block->first_frame);
            std::copy_n(
                &block->inputs[(take.input - 1) * block->frames + from - block->first_frame],
                std::min(frame, block->end_frame()) - from, &samples[from - first]);
        }
        take.file.write(take.file_frame + first - take.scene_frame, samples);
        if (samples.empty())
            take.file.write(take.file_frame + frame - take.scene_frame - 1, std::array{0.0F});
    }
    take.file_frame += frame - take.scene_frame;
    take.scene_frame = reached;
}

void InputCapture::publish() {
    for (std::shared_ptr<Take>& take : takes_) {
        move_to(*take, std::max(take->scene_frame, heard_until_));
        take->file.publish(take->file_frame);
        if (take.use_count() > 1) take->wanted_until = heard_until_ + afterlife_s * sample_rate_;
        if (take->wanted_until < heard_until_) take.reset();
    }
    std::erase(takes_, nullptr);
    while (!past_.empty() && past_.front().end_frame() < heard_until_ - memory_s * sample_rate_) {
        forgotten_until_ = past_.front().end_frame();
        past_.pop_front();
    }
}

void InputCapture::finish() {
    publish();
    for (const auto& take : takes_) take->file.finish(take->file_frame);
}

}  // namespace pinna::hosts
