#pragma once

#include "propagation/paths/former_tags.hpp"
#include "propagation/source.hpp"

namespace pinna {

/// The sources and paths of a block as the ABI gives them, in the frame of the head or the body.
class AbiView {
public:
    /// The slots of former tags follow those of the sources.
    AbiView(int max_sources, int former_tags, int max_paths, const Clock& clock, bool live);

    /// Starts a block in which the frame is turned so in the scene.
    void face(const Quaternion& start, const Quaternion& end);
    void put(int index, const Voice& voice, std::uint32_t source) {
        const pinna_vec3 start = turn_.start(voice.direction.start);
        const pinna_vec3 end = turn_.end(voice.direction.end);
        pinna_path& path = paths_[index];
        path.size = sizeof(pinna_path);
        path.flags = voice.is_new ? PINNA_SLOT_NEW : 0;
        path.slot = voice.slot;
        path.kind = voice.kind;
        path.samples = voice.samples.block();
        path.direction_start = start;
        path.direction_end = end;
        path.distance_start = voice.distance.start;
        path.distance_end = voice.distance.end;
        path.source = source;
        path.order = voice.order;
        path.wall = voice.wall;
        path.reserved = voice.former_tag;  // until add_former_sources
        if (voice.former_tag != 0) has_former_tags_.store(true, std::memory_order_relaxed);
    }
    void put(int index, const Source& source, Vec3 position);
    void put_parameters(int index, const Source& source) {
        parameters_[index] = source.has_parameters ? &source.parameters : nullptr;
    }
    /// Once the block's counts are set: gives each path with a former tag a source that has it.
    void add_former_sources(const FormerTags& tags, const Clock& clock);
    /// Flags everything as new, for an instance's first block.
    void flag_as_new();

    /// Of each of the block's sources; null for one that has none.
    std::span<const SourceParameters* const> source_parameters() const {
        return std::span(parameters_).first(block.source_count);
    }

    bool is_wanted = false;
    bool wants_parameters = false;  ///< the number of sources, and their parameters
    bool wants_sources = false;     ///< all the rest of them too
    int reach_frames = 0;           ///< that its renderers ask of every source
    /// All but the outputs and the parameters.
    pinna_block block{};

private:
    struct Turn {
        Turn() = default;
        explicit Turn(const Quaternion& frame);
        pinna_vec3 operator()(pinna_vec3 v) const {
            std::array<float, 4> sum;
            for (int i = 0; i < 4; ++i)
                sum[i] = columns[0][i] * v.x + columns[1][i] * v.y + columns[2][i] * v.z;
            return {sum[0], sum[1], sum[2]};
        }
        /// Of its matrix, each padded to be one vector.
        alignas(16) std::array<std::array<float, 4>, 3> columns{};
    };

    struct FormerSource {
        std::int64_t block = -2;  ///< the last one that it was in
        std::uint32_t index = 0;
        LineView line;
    };

    Ramp<Turn> turn_;
    Ramp<Quaternion> to_frame_;
    AlignedArray<pinna_source> sources_;
    AlignedArray<pinna_path> paths_;
    std::vector<const SourceParameters*> parameters_;
    std::vector<FormerSource> former_;
    std::uint32_t first_former_slot_;
    std::atomic<bool> has_former_tags_{false};
    AlignedBuffer silence_;
};

}  // namespace pinna
