#include "modules/isolation.hpp"

#include <algorithm>
#include <cstdio>
#include <optional>

#include "modules/helper_process.hpp"
#include "modules/module.hpp"
#include "propagation/delay_service.hpp"
#include "propagation/paths/room_view.hpp"
#include "propagation/worker_pool.hpp"

namespace pinna {
namespace isolation {

SharedMemory::SharedMemory(const FileHandle& file, const InstanceSetup& setup, int channels,
                           std::size_t parameters) {
    constexpr std::size_t least_inbox_bytes = std::size_t{1} << 18;
    constexpr std::size_t most_inbox_bytes = std::size_t{1} << 22;
    constexpr std::size_t cause_bytes = 1024;
    const std::size_t frames = setup.block_frames;
    const std::size_t path_bytes =
        sizeof(pinna_path) + (setup.history_frames + frames + PINNA_INPUT_PADDING) * sizeof(float);
    const std::size_t inbox_bytes =
        aligned_size(std::min(least_inbox_bytes + path_bytes * setup.max_paths, most_inbox_bytes));
    const std::size_t bytes =
        inbox_bytes + parameters * sizeof(double) + cause_bytes + channels * frames * sizeof(float);
    inbox = whole_.emplace(file, bytes).bytes().first(inbox_bytes);
    readings = {reinterpret_cast<double*>(inbox.data() + inbox.size()), parameters};
    cause = {reinterpret_cast<char*>(readings.data() + readings.size()), cause_bytes};
    outputs = {reinterpret_cast<float*>(cause.data() + cause.size()), channels * frames};
}

}  // namespace isolation

namespace {

using namespace isolation;
using namespace std::chrono_literals;

constexpr Timeout create_timeout = 30s;
constexpr Timeout destroy_timeout = 1s;
constexpr Timeout offline_timeout = 10s;
// A child that is merely late on a busy machine should cost an xrun, not its life.
constexpr Timeout live_timeout = 400ms;

class IsolatedInstance final : public Instance {
public:
    IsolatedInstance(const Preset& preset, const InstanceSetup& setup)
        : module_(preset.module),
          file_(memory_file("pinna-isolate", {})),
          child_("pinna-helper", "render", {&module_->image().copy, &file_}),
          workers_(setup.workers),
          timeout_(setup.live ? live_timeout : offline_timeout),
          history_frames_(setup.history_frames),
          input_channels_(setup.input.channels),
          source_parameters_(preset.renderer->source_parameters.size()),
          remote_rings_(setup.max_sources) {
        Message request;
        write_renderer(request, preset)
            .write(setup.sample_rate, setup.block_frames, setup.history_frames, setup.max_sources,
                   setup.max_paths, setup.workers == nullptr ? 1U : setup.workers->count())
            .write(setup.live, setup.input);
        child_.send(request);
        Message answer = child_.receive(create_timeout, "while it was being created");
        for (const auto& [kind, line] :
             answer.next<std::vector<std::pair<Event::Kind, std::string>>>()) {
            if (setup.log) setup.log(kind, line);
        }
        if (const auto cause = answer.next<std::string>(); !cause.empty()) throw Error(cause);
        answer.read(info_);
        shared_.emplace(file_, setup, info_.channels, preset.values.size());
    }

    ~IsolatedInstance() override {
        // The child closes its end once it has destroyed the renderer.
        child_.channel().finish();
        char nothing = 0;
        child_.channel().receive(&nothing, 1, destroy_timeout);
    }

    const InstanceInfo& info() const override { return info_; }

    const char* process(const pinna_block& block) noexcept override {
        if (failed()) return failure_.data();
        // The child follows later changes by itself, but for that it has to get a core.
        if (const ThreadNumber driver = this_thread_number(); driver != transfer_.driver) {
            transfer_.driver = driver;
            child_.set_scheduling(this_thread_scheduling());
        }
        const std::span<double> readings = shared_->readings;
        std::copy_n(block.readings, readings.size(), readings.begin());
        put_block(block);
        transfer(true);
        if (failed()) return failure_.data();
        std::ranges::copy(readings, block.readings);
        for (int channel = 0; channel < info_.channels; ++channel) {
            std::copy_n(&shared_->outputs[std::size_t{block.frames} * channel], block.frames,
                        block.outputs[channel]);
        }
        return nullptr;
    }

    bool has_overreached() const noexcept override { return has_overreached_; }

private:
    /// What the child holds of one slot's delay line.
    struct RemoteRing {
        const float* ring = nullptr;
        int capacity = 0;
        int next_start = 0;
    };

    bool failed() const { return failure_[0] != 0; }

    void put_block(pinna_block block) {
        if (!info_.reads_sources) block.source_count = 0;
        const auto source = [&](std::uint32_t i) {
            return PINNA_AT(pinna_source, block.sources, block.source_stride, i);
        };
        const auto path = [&](std::uint32_t i) {
            return PINNA_AT(pinna_path, block.paths, block.path_stride, i);
        };
        put(&block, 1);
        put(block.parameters_start, shared_->readings.size());
        put(block.parameters_end, shared_->readings.size());
        for (std::uint32_t i = 0; i < block.source_count; ++i) put(source(i), 1);
        for (std::uint32_t i = 0; i < block.path_count; ++i) put(path(i), 1);
        for (std::uint32_t i = 0; i < block.source_count; ++i) put_source(*source(i), block.frames);
        for (std::uint32_t i = 0; i < block.path_count; ++i) {
            put(path(i)->samples - history_frames_,
                history_frames_ + block.frames + PINNA_INPUT_PADDING);
        }
        for (int c = 0; c < input_channels_; ++c)
            put(block.inputs[c], block.frames + PINNA_INPUT_PADDING);
        put(block.source_parameters_start, block.source_count * source_parameters_);
        put(block.source_parameters_end, block.source_count * source_parameters_);
        if (info_.reads_room) put_room(block);
    }

    void put_room(const pinna_block& block) {
        const auto& view = *static_cast<const RoomView*>(block.room);
        const RoomHeader header{
            view.room,
            std::exchange(surfaces_revision_, view.surfaces_revision) != view.surfaces_revision};
        put(&header, 1);
        for (std::uint32_t i = 0; header.has_new_surfaces && i < view.room.surface_count; ++i) {
            const Surface& surface = (*view.surfaces)[i];
            const pinna_surface described = to_abi(surface);
            put(&described, 1);
            put(surface.corners.data(), surface.corners.size());
        }
    }

    void put_source(const pinna_source& source, std::uint32_t frames) {
        SourceHeader header{.tag_bytes = static_cast<std::uint32_t>(std::strlen(source.tag) + 1)};
        const float* ring_samples = nullptr;
        if (const auto* line = static_cast<const LineView*>(source.line)) {
            RemoteRing& remote = remote_rings_[source.slot];
            const bool continues = (source.flags & PINNA_SLOT_NEW) == 0 &&
                                   remote.ring == line->ring && remote.capacity == line->capacity &&
                                   remote.next_start == line->block_start;
            remote = {line->ring, line->capacity,
                      (line->block_start + line->frames) % line->capacity};
            header = {
                header.tag_bytes, continues ? frames : line->capacity + ring_guard(line->frames),
                line->capacity,   line->block_start,
                line->gain_start, line->gain_end};
            ring_samples = line->ring + (continues ? line->block_start : 0);
        }
        put(&header, 1);
        put(source.tag, header.tag_bytes);
        put(source.samples, frames + PINNA_INPUT_PADDING);
        put(ring_samples, header.ring_samples);
    }

    template <class T>
    void put(const T* items, std::size_t count) {
        const std::span<std::byte> inbox = shared_->inbox;
        for (auto rest = std::as_bytes(std::span(items, count)); !rest.empty() && !failed();) {
            const std::size_t bytes = std::min(rest.size(), inbox.size() - transfer_.bytes);
            std::memcpy(inbox.data() + transfer_.bytes, rest.data(), bytes);
            transfer_.bytes += aligned_size(bytes);
            rest = rest.subspan(bytes);
            if (transfer_.bytes == inbox.size()) transfer(false);
        }
    }

    void transfer(bool ends_block) {
        if (failed()) return;
        transfer_.ends_block = ends_block ? 1 : 0;
        child_.channel().send(&transfer_, sizeof transfer_);
        transfer_.bytes = 0;
        Reply reply{};
        const Channel::Wait wait = child_.channel().receive(&reply, sizeof reply, timeout_);
        if (wait != Channel::Wait::ready) {
            std::snprintf(failure_.data(), failure_.size(), "%s", child_.give_up(wait, timeout_));
            return;
        }
        has_overreached_ = reply.has_overreached;
        if (reply.lacks_priority && workers_ != nullptr) workers_->note_lack_of_priority();
        if (reply.has_failed) {
            const std::span<char> cause = shared_->cause;
            std::snprintf(failure_.data(), failure_.size(), "%.*s", static_cast<int>(cause.size()),
                          cause[0] == 0 ? "it failed, and gave no cause" : cause.data());
        }
    }

    std::shared_ptr<const Module> module_;
    FileHandle file_;
    HelperProcess child_;
    WorkerPool* workers_;
    Timeout timeout_;
    std::size_t history_frames_;
    int input_channels_;
    std::size_t source_parameters_;
    std::uint64_t surfaces_revision_ = 0;
    bool has_overreached_ = false;
    std::vector<RemoteRing> remote_rings_;
    InstanceInfo info_;
    std::optional<SharedMemory> shared_;
    Transfer transfer_;
    std::array<char, 1100> failure_{};
};

}  // namespace

void smoke_test(const Preset& preset, const InstanceSetup& setup) {
    HelperProcess child("pinna-helper", "smoke-test", {&preset.module->image().copy});
    Message request;
    child.send(write_renderer(request, preset)
                   .write(setup.sample_rate, setup.block_frames, setup.live, setup.input));
    const Timeout timeout = preset.module->is_python() ? 90s : offline_timeout;
    Message answer = child.receive(timeout, "when its new build was tried");
    if (const auto cause = answer.next<std::string>(); !cause.empty()) throw Error(cause);
}

std::unique_ptr<Instance> create_isolated_instance(const Preset& preset,
                                                   const InstanceSetup& setup) {
    try {
        return std::make_unique<IsolatedInstance>(preset, setup);
    } catch (const Error&) {
        tidy_after_loading(preset.module->image());
        throw;
    }
}

}  // namespace pinna
