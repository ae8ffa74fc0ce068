#pragma once

#include <atomic>
#include <mutex>

#include "io/json.hpp"
#include "propagation/propagator.hpp"

namespace pinna {

/// A picture of the propagator for the query "paths", which the audio side takes only when asked.
class Snapshot {
public:
    explicit Snapshot(Capacity capacity);

    /// [audio] After a block.
    void take_if_asked(Propagator& propagator, const Clock& clock);
    /// [control] Asks the audio side, and gives the last picture again if that is not running.
    Json ask();
    /// [control] While no block is being rendered.
    Json take_now(Propagator& propagator, const Clock& clock);

private:
    struct SeenSource {
        std::shared_ptr<const Source> source;
        Vec3 position;
        float peak;
    };
    struct SeenPath {
        const Source* source;
        std::uint32_t kind;
        std::uint32_t order;
        pinna_vec3 direction;
        float distance;
        float peak;
    };
    enum class State { idle, asked, taking, taken };

    void take(Propagator& propagator, const Clock& clock);
    Json to_json();

    double time_s_ = 0;
    Pose body_;
    Quaternion neck_;
    std::optional<Bands> decay_rates_;  // of the reverberation, in nepers a second
    std::vector<SeenSource> sources_;
    std::vector<SeenPath> paths_;
    std::atomic<State> state_{State::idle};
    std::mutex asking_;
};

/// [x, y, z]
Json point_to_json(Vec3 point);

}  // namespace pinna
