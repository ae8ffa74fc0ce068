#include "modules/helper/test_host.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "dsp/flush_denormals.hpp"
#include "io/text.hpp"
#include "modules/local_instance.hpp"

namespace pinna::helper {
namespace {

constexpr int guard = 64;  // values around every buffer
// A signalling NaN: read, it spoils the output, and even adding zero to it changes its bits.
constexpr std::uint32_t guard_bits = 0x7FA00001;
constexpr double unwritten_reading = -1.25e300;

pinna_vec3 direction(const TestSource& source, int block) {
    const auto azimuth = static_cast<float>(
        std::remainder(source.azimuth + source.turn_per_block * block, 2 * std::numbers::pi));
    const float level = std::abs(source.elevation) > 1.57F ? 0 : std::cos(source.elevation);
    return {level * std::cos(azimuth), level * std::sin(azimuth), std::sin(source.elevation)};
}

pinna_vec3 position(const TestSource& source, int block) {
    const auto [x, y, z] = direction(source, block);
    return {x * source.distance, y * source.distance, z * source.distance};
}

double farther_end(const ParameterDescription& parameter, double from) {
    const auto [low, high] = ends_of(parameter);
    return high - from > from - low ? high : low;
}

bool is_guard(float value) { return std::bit_cast<std::uint32_t>(value) == guard_bits; }

std::vector<InstanceInfo> usual_inputs() {
    std::vector<InstanceInfo> all;
    const auto add = [&all](std::uint32_t output, std::initializer_list<int> counts) {
        for (const int channels : counts) {
            InstanceInfo& info = all.emplace_back();
            info.output = output;
            info.channels = channels;
            for (int c = 0; output == PINNA_OUTPUT_LOUDSPEAKERS && c < channels; ++c) {
                const TestSource place{.azimuth = 6.2831853F * (static_cast<float>(c) + 0.5F) /
                                                  static_cast<float>(channels)};
                info.loudspeakers.push_back({sizeof(pinna_loudspeaker), 0,
                                             static_cast<std::uint32_t>(c), direction(place, 0),
                                             2});
            }
        }
    };
    add(PINNA_OUTPUT_HEADPHONES, {2});
    add(PINNA_OUTPUT_HEAD, {4, 6, 8, 1, 2, 3, 5, 7, 16, 32, 64});
    add(PINNA_OUTPUT_AMBISONIC, {4, 9, 16, 25, 36, 49, 64});
    add(PINNA_OUTPUT_LOUDSPEAKERS, {2, 4, 6, 8, 12, 24});
    return all;
}

}  // namespace

std::pair<double, double> ends_of(const ParameterDescription& parameter) {
    const auto finite = [&](double end) {
        return std::isfinite(end) ? end : parameter.default_number + std::copysign(1000.0, end);
    };
    return {finite(parameter.minimum), finite(parameter.maximum)};
}

TestHost::TestHost(const Preset& preset, TestCase test, TestObserver& observer)
    : preset_(&preset),
      test_(std::move(test)),
      observer_(&observer),
      history_frames_(std::max(256, (test_.sample_rate * 256 + 47999) / 48000)),
      workers_(test_.threads),
      lines_(test_.max_sources) {
    observer.doing("in `create`, " + test_.situation);
    room_.room.size = sizeof(pinna_room);
    room_.room.revision = 1;
    if (!preset.renderer->is_effect || test_.before.channels != 0) {
        create();
    } else {
        std::string first_cause;
        for (const InstanceInfo& offer : usual_inputs()) {
            test_.before = offer;
            try {
                create();
                break;
            } catch (const Refusal& refusal) {
                if (first_cause.empty()) first_cause = refusal.what();
            }
        }
        if (!instance_) throw Refusal(first_cause);
    }
    for (const Value& value : preset.values) parameters_end_.push_back(value.number);
    // Pointers into it are handed out while it fills.
    samples_.reserve((2 * test_.sources.size() + test_.before.channels) *
                     (history_frames_ + test_.block_frames + PINNA_INPUT_PADDING + 2 * guard));
}

void TestHost::create() {
    instance_ = create_local_instance(*preset_,
                                      {.sample_rate = test_.sample_rate,
                                       .block_frames = test_.block_frames,
                                       .history_frames = history_frames_,
                                       .max_sources = test_.max_sources,
                                       .max_paths = test_.max_paths,
                                       .workers = &workers_,
                                       .log = {},
                                       .live = test_.live,
                                       .input = test_.before},
                                      test_.wide);
}

/// Hundreds of lines of a minute each would take gigabytes.
int TestHost::line_reach_frames() const {
    constexpr int frames_of_all_lines = 1 << 25;
    return std::max(reach_frames(test_.sample_rate),
                    std::min(info().reach_frames, frames_of_all_lines / test_.max_sources));
}

TestHost::~TestHost() { observer_->doing("in `destroy`, " + test_.situation); }

float TestHost::sample(const TestSource& source, int frame, TestInput input) const {
    const int first =
        std::max(source.first_sounding_frame, source.first_block * test_.block_frames);
    if (frame < first || frame >= source.end_sounding_frame) return 0;
    if (test_.input != TestInput::all && test_.input != input) return 0;
    if (source.end_sounding_frame - first == 1) return 0.5F;
    if (!test_.signal.empty()) return test_.signal[frame % test_.signal.size()];
    std::uint32_t bits =
        static_cast<std::uint32_t>(frame) * 0x9E3779B1U + source.seed * 0x85EBCA6BU;
    for (int round = 0; round < 2; ++round) bits = (bits ^ (bits >> 15)) * 0x2C1B3C6DU;
    return static_cast<float>(static_cast<std::int32_t>(bits)) * 0x1p-33F;
}

const float* TestHost::lay_out(const TestSource& source, int history, TestInput input) {
    const int frames = test_.block_frames;
    samples_.insert(samples_.end(), guard, std::bit_cast<float>(guard_bits));
    const std::size_t first = samples_.size() + history;
    for (int i = -history; i < frames; ++i) {
        samples_.push_back(sample(source, block_ * frames + i, input));
    }
    samples_.insert(samples_.end(), PINNA_INPUT_PADDING, 1.0F);
    samples_.insert(samples_.end(), guard, std::bit_cast<float>(guard_bits));
    return &samples_[first];
}

const LineView& TestHost::advance_line(const TestSource& source) {
    const int frames = test_.block_frames;
    const int capacity = ((line_reach_frames() + ring_guard(frames)) / frames + 1) * frames;
    SourceRing& line = lines_[source.slot];
    if (block_ == source.first_block) {
        line.ring.assign(capacity + ring_guard(frames) + PINNA_INPUT_PADDING, 0);
    }
    const int start = block_ * frames % capacity;
    for (int i = 0; i < frames; ++i) {
        line.ring[start + i] = sample(source, block_ * frames + i, TestInput::delay_lines);
    }
    std::copy_n(line.ring.begin(), ring_guard(frames), line.ring.begin() + capacity);
    return line.view = {line.ring.data(), capacity, start, frames, 1, 1};
}

void TestHost::add_source(const TestSource& source) {
    sources_.push_back(
        {.size = static_cast<std::uint32_t>(sizeof(pinna_source) * (test_.wide ? 2 : 1)),
         .flags = block_ == source.first_block ? PINNA_SLOT_NEW : 0,
         .slot = source.slot,
         .reach_frames = static_cast<std::uint32_t>(line_reach_frames()),
         .samples = lay_out(source, 0, TestInput::dry_samples),
         .tag = source.seed % 3 == 0 ? "some-tag" : "",
         .line = &advance_line(source),
         .position = position(source, block_ + 1),
         .relative_start = position(source, block_),
         .relative_end = position(source, block_ + 1),
         .reserved = 0,
         .orientation = {1, 0, 0, 0},
         .relative_orientation_start = {1, 0, 0, 0},
         .relative_orientation_end = {1, 0, 0, 0}});
    if (test_.wide) sources_.emplace_back();
}

void TestHost::add_path(const TestSource& source) {
    const std::uint32_t spacing = test_.wide ? 2 : 1;
    const auto sources = static_cast<std::uint32_t>(sources_.size()) / spacing;
    pinna_path path{.size = spacing * std::uint32_t{sizeof(pinna_path)},
                    .flags = block_ == source.first_block ? PINNA_SLOT_NEW : 0,
                    .slot = source.slot,
                    .kind = PINNA_PATH_REVERBERATION,
                    .samples = lay_out(source, history_frames_, TestInput::paths),
                    .direction_start = direction(source, block_),
                    .direction_end = direction(source, block_ + 1),
                    .distance_start = source.distance,
                    .distance_end = source.distance,
                    .source = PINNA_NONE,
                    .order = 0,
                    .wall = PINNA_NONE,
                    .reserved = 0};
    if (std::cmp_less(source.slot, test_.max_sources)) {
        path.kind = PINNA_PATH_DIRECT;
        path.source = sources - 1;
    } else if (sources != 0 && source.slot % 8 != 0) {
        path.kind = PINNA_PATH_REFLECTION;
        path.source = source.slot % sources;
        path.order = 1 + source.slot % 3;
        path.wall = source.slot % (PINNA_WALL_SURFACE + 3);
    }
    paths_.push_back(path);
    if (test_.wide) paths_.emplace_back();
}

/// An effect hears the sum of the paths, a little quieter on each later channel.
void TestHost::lay_out_inputs() {
    const int frames = test_.block_frames;
    inputs_.clear();
    for (int channel = 0; channel < test_.before.channels; ++channel) {
        inputs_.push_back(lay_out({.end_sounding_frame = 0}, 0, TestInput::paths));
        float* sum = &samples_[inputs_.back() - samples_.data()];
        const float gain = 4 / static_cast<float>(4 + channel);
        for (const TestSource& source : test_.sources) {
            for (int i = 0; block_ < source.end_block && i < frames; ++i) {
                sum[i] += gain * sample(source, block_ * frames + i, TestInput::paths);
            }
        }
    }
}

double TestHost::swept(const ParameterDescription& parameter, int phase) const {
    const auto [low, high] = ends_of(parameter);
    const double value = std::lerp(low, high, std::abs((block_ + phase) % 16 - 8) / 8.0);
    return parameter.type == ParameterDescription::Type::number ? value : std::round(value);
}

double TestHost::glided(const ParameterDescription& parameter, double from, int block) const {
    if (&parameter != test_.gliding) return from;
    return std::lerp(from, farther_end(parameter, from), std::min(1.0, block / 200.0));
}

void TestHost::move_source_parameters() {
    source_parameters_start_.clear();
    source_parameters_end_.clear();
    for (std::size_t i = 0; i < sources_.size(); i += test_.wide ? 2 : 1) {
        auto phase = static_cast<int>(sources_[i].slot);
        for (const ParameterDescription& parameter : preset_->renderer->source_parameters) {
            const bool moves = test_.sweep && !parameter.output;
            double value = parameter.default_number;
            if (test_.own_values && parameter.type == ParameterDescription::Type::number) {
                value = std::lerp(value, farther_end(parameter, value), sources_[i].slot % 4 / 8.0);
            }
            source_parameters_start_.push_back(moves ? swept(parameter, phase)
                                                     : glided(parameter, value, block_));
            source_parameters_end_.push_back(moves ? swept(parameter, ++phase)
                                                   : glided(parameter, value, block_ + 1));
        }
    }
}

void TestHost::move_parameters() {
    parameters_start_ = parameters_end_;
    readings_.assign(parameters_end_.size() + guard, unwritten_reading);
    for (std::size_t i = 0; i < parameters_end_.size(); ++i) {
        const ParameterDescription& parameter = preset_->renderer->parameters[i];
        if (parameter.output) readings_[i] = parameter.default_number;
        parameters_end_[i] = glided(parameter, preset_->values[i].number, block_ + 1);
        if (!test_.sweep || !parameter.live || parameter.output) continue;
        parameters_end_[i] = swept(parameter, static_cast<int>(i));
    }
}

pinna_block TestHost::next_block() {
    samples_.clear();
    sources_.clear();
    paths_.clear();
    if (test_.rotate)
        std::rotate(test_.sources.begin(), test_.sources.begin() + 1, test_.sources.end());
    for (const TestSource& source : test_.sources) {
        if (preset_->renderer->is_effect) break;
        if (block_ < source.first_block || block_ >= source.end_block) continue;
        if (std::cmp_less(source.slot, test_.max_sources)) add_source(source);
        add_path(source);
    }
    lay_out_inputs();
    move_parameters();
    move_source_parameters();
    const int frames = test_.block_frames;
    guarded_outputs_.assign(info().channels * (frames + guard) + guard,
                            std::bit_cast<float>(guard_bits));
    outputs_.clear();
    for (int channel = 0; channel < info().channels; ++channel) {
        outputs_.push_back(&guarded_outputs_[guard + channel * (frames + guard)]);
        std::fill_n(outputs_.back(), frames, 0.0F);
    }
    outputs_.insert(outputs_.end(), guard, nullptr);

    const std::uint32_t spacing = test_.wide ? 2 : 1;
    const bool has_sources = info().reads_sources && !sources_.empty();
    return {.size = sizeof(pinna_block),
            .frames = static_cast<std::uint32_t>(frames),
            .first_frame = test_.first_frame + std::int64_t{block_} * frames,
            .source_count = has_sources ? static_cast<std::uint32_t>(sources_.size()) / spacing : 0,
            .source_stride = spacing * std::uint32_t{sizeof(pinna_source)},
            .sources = has_sources ? sources_.data() : nullptr,
            .path_count = static_cast<std::uint32_t>(paths_.size()) / spacing,
            .path_stride = spacing * std::uint32_t{sizeof(pinna_path)},
            .paths = paths_.empty() ? nullptr : paths_.data(),
            .outputs = outputs_.data(),
            .parameters_start = parameters_start_.data(),
            .parameters_end = parameters_end_.data(),
            .readings = readings_.data(),
            .listener_position = {0, 0, 0},
            .body = {1, 0, 0, 0},
            .head = {1, 0, 0, 0},
            .speed_of_sound = 343,
            .inputs = inputs_.empty() ? nullptr : inputs_.data(),
            .source_parameters_start = source_parameters_start_.data(),
            .source_parameters_end = source_parameters_end_.data(),
            .room = &room_};
}

std::vector<std::byte> TestHost::inputs() const {
    std::vector<std::byte> all;
    for (const auto part :
         {std::as_bytes(std::span(samples_)), std::as_bytes(std::span(sources_)),
          std::as_bytes(std::span(paths_)), std::as_bytes(std::span(parameters_start_)),
          std::as_bytes(std::span(parameters_end_)), std::as_bytes(std::span(outputs_)),
          std::as_bytes(std::span(source_parameters_start_)),
          std::as_bytes(std::span(source_parameters_end_))}) {
        all.insert(all.end(), part.begin(), part.end());
    }
    return all;
}

void TestHost::report(Violation kind, const std::string& message, const std::string& remedy) {
    observer_->found(kind, message + ", " + test_.situation, remedy);
}

void TestHost::inspect_outputs() {
    const int frames = test_.block_frames;
    result_.clear();
    for (int channel = 0; channel < info().channels; ++channel) {
        const float* out = &guarded_outputs_[guard + channel * (frames + guard)];
        result_.insert(result_.end(), out, out + frames);
        if (!std::all_of(out - guard, out, is_guard) ||
            !std::all_of(out + frames, out + frames + guard, is_guard)) {
            report(
                Violation::out_of_bounds, fmt::format("it wrote outside outputs[{}]", channel),
                "Write frames 0 to block->frames - 1 alone. Outputs have no padding, and a block "
                "need not be a multiple of your vector's length.");
        }
    }
    for (float& value : result_) {
        if (std::isfinite(value)) continue;
        report(
            Violation::not_finite, fmt::format("it put out {} in block {}", value, block_),
            "Look for a division by a distance of 0, a direction straight up or down, state that "
            "was never set, and reads before a path's history or beyond its padding.");
        value = 0;
    }
    const auto& parameters = preset_->renderer->parameters;
    for (std::size_t i = 0; i < readings_.size(); ++i) {
        if (i >= parameters.size() || !parameters[i].output) {
            if (readings_[i] == unwritten_reading) continue;
            report(Violation::out_of_bounds, fmt::format("it wrote readings[{}]", i),
                   "Write only the readings of parameters flagged PINNA_PARAMETER_OUTPUT.");
        } else if (!std::isfinite(readings_[i])) {
            report(
                Violation::not_finite,
                fmt::format("its reading {} was {}", in_quotes(parameters[i].name), readings_[i]),
                "Give every reading a finite value, in silence too.");
        }
    }
}

std::span<const float> TestHost::step() {
    const pinna_block block = next_block();
    const std::vector<std::byte> before = inputs();
    if (block_ < 16 || block_ % 64 == 0) observer_->doing("in `process`, " + test_.situation);
    const char* failure = nullptr;
    {
        const FlushDenormals flush;
        failure = observer_->process(*instance_, block, test_);
    }
    if (failure != nullptr) {
        throw Error(fmt::format("`process` failed, {}: {}", test_.situation, failure));
    }
    if (inputs() != before) {
        report(Violation::out_of_bounds, "it wrote to its input",
               "Copy what you want to change: other renderers read the same block.");
    }
    inspect_outputs();
    ++block_;
    return result_;
}

std::vector<float> TestHost::run(int blocks) {
    std::vector<float> all;
    for (int i = 0; i < blocks; ++i) {
        const std::span<const float> block = step();
        all.insert(all.end(), block.begin(), block.end());
    }
    return all;
}

std::vector<float> TestHost::envelope(int frames) {
    const std::size_t length = test_.block_frames;
    std::vector<float> loudest;
    while (std::ssize(loudest) < frames) {
        const std::size_t first = loudest.size();
        loudest.resize(first + length);
        const std::span<const float> block = step();
        for (std::size_t i = 0; i < block.size(); ++i) {
            float& level = loudest[first + i % length];
            level = std::max(level, std::abs(block[i]));
        }
    }
    return loudest;
}

}  // namespace pinna::helper
