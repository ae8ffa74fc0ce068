#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text.hpp"
#include "modules/crash_label.hpp"
#include "modules/description.hpp"
#include "modules/isolation.hpp"
#include "modules/local_instance.hpp"
#include "modules/module.hpp"
#include "modules/services/services.hpp"
#include "propagation/delay_service.hpp"

namespace pinna {
namespace {

constexpr std::uint32_t max_channels = 1024;
constexpr std::uint32_t least_max_latency_frames = 16384;  // or a second, if that is more
constexpr std::uint32_t max_tail_s = 600;
constexpr std::uint32_t max_reach_s = 60;
constexpr std::size_t loudspeaker_size = offsetof(pinna_loudspeaker, distance) + sizeof(float);

void check_channels(const pinna_info& info) {
    if (info.output > PINNA_OUTPUT_HEAD) {
        throw Error(fmt::format("info.output is {}, which is no PINNA_OUTPUT_ kind", info.output));
    }
    if (info.channels < 1 || info.channels > max_channels) {
        throw Error(
            fmt::format("info.channels is {}, and must be 1 to {}", info.channels, max_channels));
    }
    if (info.output == PINNA_OUTPUT_HEADPHONES && info.channels != 2) {
        throw Error(fmt::format(
            "info.channels is {}, and headphones have 2; PINNA_OUTPUT_HEAD has any number",
            info.channels));
    }
    const auto root = static_cast<std::uint32_t>(std::lround(std::sqrt(info.channels)));
    if (info.output == PINNA_OUTPUT_AMBISONIC && root * root != info.channels) {
        throw Error(fmt::format("info.channels is {}, and Ambisonic output has (order + 1)^2",
                                info.channels));
    }
}

std::vector<pinna_loudspeaker> checked_loudspeakers(const pinna_info& info) {
    if (info.output != PINNA_OUTPUT_LOUDSPEAKERS) return {};
    if (info.loudspeakers == nullptr || info.loudspeaker_count < 1 ||
        info.loudspeaker_count > info.channels) {
        throw Error(fmt::format("info.loudspeakers must list 1 to {} loudspeakers", info.channels));
    }
    std::vector<pinna_loudspeaker> result;
    std::vector<bool> taken(info.channels);
    for (std::uint32_t i = 0; i < info.loudspeaker_count; ++i) {
        const auto* given =
            PINNA_AT(pinna_loudspeaker, info.loudspeakers, info.loudspeaker_stride, i);
        require_size("pinna_loudspeaker", given->size, info.loudspeaker_stride, loudspeaker_size);
        const auto fail = [i](const char* cause) {
            throw Error(fmt::format("info.loudspeakers[{}] {}", i, cause));
        };
        if (given->channel >= info.channels) fail("has a channel that is not below info.channels");
        if (taken[given->channel]) fail("has the channel of another");
        taken[given->channel] = true;
        const auto [x, y, z] = given->direction;
        const float length = std::hypot(x, y, z);
        const bool lfe = (given->flags & PINNA_LOUDSPEAKER_LFE) != 0;
        if (!std::isfinite(length) || (!lfe && std::abs(length - 1) > 1e-3F)) {
            fail("has a direction that is not of unit length");
        }
        if (!std::isfinite(given->distance) || (!lfe && given->distance <= 0)) {
            fail("has a distance that is not above 0");
        }
        result.push_back(*given);
        result.back().size = sizeof(pinna_loudspeaker);
    }
    return result;
}

InstanceInfo checked(const pinna_info& info, std::uint32_t sample_rate) {
    check_channels(info);
    const auto frames = [](const char* field, std::uint32_t given, std::uint32_t most) {
        if (given > most) {
            throw Error(fmt::format("info.{} is {}, and the limit is {}", field, given, most));
        }
        return static_cast<int>(given);
    };
    return {.output = info.output,
            .channels = static_cast<int>(info.channels),
            .latency_frames = frames("latency_frames", info.latency_frames,
                                     std::max(sample_rate, least_max_latency_frames)),
            .tail_frames = frames("tail_frames", info.tail_frames, max_tail_s * sample_rate),
            .reads_sources = (info.flags & PINNA_INFO_IGNORES_SOURCES) == 0,
            .loudspeakers = checked_loudspeakers(info),
            .files = {},
            .reach_frames = frames("reach_frames", info.reach_frames, max_reach_s * sample_rate)};
}

/// It points into `info`.
pinna_info as_answered(const InstanceInfo& info) {
    pinna_info result{};
    result.size = sizeof result;
    result.output = info.output;
    result.channels = info.channels;
    result.latency_frames = info.latency_frames;
    result.tail_frames = info.tail_frames;
    result.loudspeaker_count = static_cast<std::uint32_t>(info.loudspeakers.size());
    result.loudspeaker_stride = sizeof(pinna_loudspeaker);
    result.loudspeakers = info.loudspeakers.data();
    return result;
}

/// Values in the ABI's form. They point into the originals, and lie `spacing` structs apart.
class AbiValues {
public:
    AbiValues(const Preset& preset, std::uint32_t spacing) : texts_(preset.values.size()) {
        for (std::size_t i = 0; i < preset.values.size(); ++i) {
            const Value& value = preset.values[i];
            const bool is_number =
                preset.renderer->parameters[i].type <= ParameterDescription::Type::choice;
            std::vector<const char*>& texts = texts_[i];
            for (const auto& entry : value.files) texts.push_back(entry.first.c_str());
            for (const auto& entry : value.files) texts.push_back(entry.second.c_str());
            values_.push_back({sizeof(pinna_value), static_cast<std::uint32_t>(value.files.size()),
                               is_number ? value.number : 0, value.text.c_str(), texts.data(),
                               texts.data() + value.files.size()});
            values_.resize(values_.size() + spacing - 1);
        }
    }
    const pinna_value* data() const { return values_.data(); }

private:
    std::vector<std::vector<const char*>> texts_;
    std::vector<pinna_value> values_;
};

const char* kind_of(const Preset& preset) {
    return preset.renderer->is_effect ? "effect" : "renderer";
}

class LocalInstance final : public Instance {
public:
    LocalInstance(const Preset& preset, const InstanceSetup& setup, std::uint32_t value_spacing,
                  bool has_deadline)
        : module_(preset.module),
          label_(fmt::format("the {} {} of {}", kind_of(preset), in_quotes(preset.renderer->name),
                             module_->file().string())),
          functions_(module_->functions(*preset.renderer)),
          folder_(module_->file().parent_path().string()),
          context_{setup, {}, {}, {}},
          input_(as_answered(context_.setup.input)),
          host_{sizeof(pinna_host), PINNA_ABI_MINOR, &find_service, folder_.c_str(), &context_},
          instance_(nullptr, functions_.destroy) {
        context_.module = module_.get();
        context_.has_deadline = has_deadline;
        const AbiValues values(preset, value_spacing);
        const pinna_setup told{sizeof(pinna_setup),
                               static_cast<std::uint32_t>(setup.sample_rate),
                               static_cast<std::uint32_t>(setup.block_frames),
                               static_cast<std::uint32_t>(setup.history_frames),
                               static_cast<std::uint32_t>(setup.max_sources),
                               static_cast<std::uint32_t>(setup.max_paths),
                               static_cast<std::uint32_t>(preset.values.size()),
                               value_spacing * std::uint32_t{sizeof(pinna_value)},
                               values.data(),
                               &host_,
                               setup.live ? 0 : PINNA_SETUP_OFFLINE,
                               0,
                               preset.renderer->is_effect ? &input_ : nullptr};
        info_ = checked(create(told), told.sample_rate);
        context_.cache_entry.reset();
        info_.files = context_.files;
        info_.reads_room = context_.reads_room;
        info_.reads_only_their_parameters = !info_.reads_sources;
        info_.reads_sources = !preset.renderer->is_effect &&
                              (info_.reads_sources || !preset.renderer->source_parameters.empty());
    }

    // The label is left when it goes, after the instance.
    ~LocalInstance() override { label_.enter(); }

    const InstanceInfo& info() const override { return info_; }

    const char* process(const pinna_block& block) noexcept override {
        label_.enter();
        if (failure_ == nullptr) failure_ = functions_.process(instance_.get(), &block);
        label_.leave();
        const bool reads_lines = context_.reads_delays && !info_.reads_only_their_parameters;
        for (std::uint32_t i = 0; reads_lines && i < block.source_count; ++i) {
            const auto* line = static_cast<const LineView*>(
                PINNA_AT(pinna_source, block.sources, block.source_stride, i)->line);
            has_overreached_ |= line != nullptr && std::exchange(line->is_overreached, false);
        }
        return failure_;
    }

    bool has_overreached() const noexcept override { return has_overreached_; }

private:
    pinna_info create(const pinna_setup& told) {
        // The margin takes, and shows, what a module built for a later version writes too far.
        struct {
            pinna_info info;
            std::array<std::uint8_t, 256> margin;
        } answer{};
        constexpr std::uint8_t unwritten = 0xA5;
        answer.margin.fill(unwritten);
        answer.info.size = sizeof(pinna_info);
        std::array<char, 2048> cause{};
        pinna_error error{sizeof(pinna_error), cause.size() - 1, cause.data()};
        label_.enter();
        instance_.reset(functions_.create(&told, &answer.info, &error));
        label_.leave();
        if (!instance_ && cause[0] != 0) throw Refusal(cause.data());
        if (!instance_) throw Error("it failed to start, and gave no cause");
        if (std::ranges::count(answer.margin, unwritten) != std::ssize(answer.margin)) {
            throw Error("it wrote beyond the size of pinna_info that the host gave");
        }
        return answer.info;
    }

    std::shared_ptr<const Module> module_;
    CrashLabel label_;
    const pinna_renderer& functions_;
    std::string folder_;
    ServiceContext context_;
    pinna_info input_;
    pinna_host host_;
    std::unique_ptr<void, decltype(pinna_renderer::destroy)> instance_;
    InstanceInfo info_;
    const char* failure_ = nullptr;
    bool has_overreached_ = false;
};

std::unique_ptr<Instance> create_where_it_can_run(const Preset& preset,
                                                  const InstanceSetup& setup) {
    // A renderer in Python has a process of its own in any case.
    if (setup.isolate && !preset.module->is_python())
        return create_isolated_instance(preset, setup);
    CrashLabel::enable();
    try {
        return std::make_unique<LocalInstance>(preset, setup, 1, setup.live);
    } catch (const LibraryClash& clash) {
        if (setup.log && !preset.module->has_told_of_clash.exchange(true)) {
            setup.log(Event::Kind::note,
                      fmt::format("{} runs in a child process, as with --isolate: {}",
                                  preset.module->file().string(), clash.what()));
        }
        return create_isolated_instance(preset, setup);
    }
}

}  // namespace

std::unique_ptr<Instance> create_local_instance(const Preset& preset, const InstanceSetup& setup,
                                                bool wide_values) {
    return std::make_unique<LocalInstance>(preset, setup, wide_values ? 2 : 1, false);
}

std::unique_ptr<Instance> create_instance(const Preset& preset, const InstanceSetup& setup) {
    if (preset.renderer->is_effect && setup.input.channels == 0) {
        throw Error(fmt::format(
            R"({0} is an effect, and needs a renderer before it, as in {{"renderer": "headphones", "then": [{0}]}})",
            in_quotes(preset.name)));
    }
    try {
        // What is being worked on is the likeliest to crash, and would take the old build with it.
        if (preset.module->needs_smoke_test) {
            smoke_test(preset, setup);
            preset.module->needs_smoke_test = false;
        }
        return create_where_it_can_run(preset, setup);
    } catch (const std::exception& failure) {
        throw Error(fmt::format("{} {}: {}", kind_of(preset), in_quotes(preset.renderer->name),
                                failure.what()));
    }
}

}  // namespace pinna
