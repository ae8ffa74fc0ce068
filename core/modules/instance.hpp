#pragma once

#include <pinna/abi.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "pinna/controller.hpp"

namespace pinna {

class WorkerPool;

/// Takes notes and warnings for the user, from any control thread.
using Log = std::function<void(Event::Kind, const std::string&)>;

/// An instance's answer, checked and copied.
struct InstanceInfo {
    std::uint32_t output = PINNA_OUTPUT_HEADPHONES;
    int channels = 0;
    int latency_frames = 0;
    int tail_frames = 0;
    bool reads_sources = true;
    std::vector<pinna_loudspeaker> loudspeakers;
    std::vector<std::filesystem::path> files;  ///< what it opened through services
    int reach_frames = 0;
    bool reads_room = false;
    /// Of the sources. An instance in another process is sent all of them anyway.
    bool reads_only_their_parameters = false;

    bool turns_with_head() const {
        return output == PINNA_OUTPUT_HEADPHONES || output == PINNA_OUTPUT_HEAD;
    }
};

struct InstanceSetup {
    int sample_rate = 48000;
    int block_frames = 64;
    int history_frames = 256;
    int max_sources = 0;
    int max_paths = 0;
    WorkerPool* workers = nullptr;  ///< outlives the instance; null for one thread
    Log log;
    bool isolate = false;
    bool live = false;     ///< whether `process` has a deadline
    InstanceInfo input{};  ///< of what comes before an effect; otherwise it has no channels
};

/// A renderer that has been created, in this process or in a child. It keeps its module loaded,
/// and is made and destroyed on the control side.
class Instance {
public:
    Instance() = default;
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    virtual ~Instance() = default;

    virtual const InstanceInfo& info() const = 0;
    /// Null, or the cause of a failure, which lasts as long as the instance.
    virtual const char* process(const pinna_block& block) noexcept = 0;
    /// [audio] Whether it has ever asked a source for a longer delay than that could give.
    virtual bool has_overreached() const noexcept = 0;
};

}  // namespace pinna
