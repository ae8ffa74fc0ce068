#pragma once

#include <mutex>

#include "io/audio/channel_layout.hpp"
#include "modules/instance.hpp"

namespace pinna {

/// What a run's output channels are, as long as all its renderers agree. For any control thread.
class AgreedLayout {
public:
    void add(const InstanceInfo& renderer);
    ChannelLayout of(int channels) const;

private:
    mutable std::mutex mutex_;
    std::optional<ChannelLayout> layout_;
};

}  // namespace pinna
