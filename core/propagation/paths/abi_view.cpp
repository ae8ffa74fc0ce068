#include "propagation/paths/abi_view.hpp"

namespace pinna {

AbiView::Turn::Turn(const Quaternion& frame) {
    for (int axis = 0; axis < 3; ++axis) {
        Vec3 unit;
        unit[axis] = 1;
        const pinna_vec3 turned = to_abi(rotate(frame, unit));
        columns[0][axis] = turned.x;
        columns[1][axis] = turned.y;
        columns[2][axis] = turned.z;
    }
}

AbiView::AbiView(int max_sources, int former_tags, int max_paths, const Clock& clock, bool live)
    : sources_(max_sources + former_tags, live ? SIZE_MAX : 0),
      paths_(max_paths, live ? SIZE_MAX : 0),
      parameters_(max_sources + former_tags),
      former_(former_tags),
      first_former_slot_(max_sources),
      silence_(clock.frames) {
    block.size = sizeof(pinna_block);
    block.source_stride = sizeof(pinna_source);
    block.sources = sources_.data();
    block.path_stride = sizeof(pinna_path);
    block.paths = paths_.data();
}

void AbiView::face(const Quaternion& start, const Quaternion& end) {
    turn_ = {Turn(start), Turn(end)};
    to_frame_ = {inverse(start), inverse(end)};
}

void AbiView::put(int index, const Source& source, Vec3 position) {
    sources_[index] = {.size = sizeof(pinna_source),
                       .flags = source.is_new ? PINNA_SLOT_NEW : 0,
                       .slot = source.slot,
                       .reach_frames = static_cast<std::uint32_t>(source.line.reach()),
                       .samples = source.dry.data(),
                       .tag = source.tag.c_str(),
                       .line = &source.line.view,
                       .position = to_abi(position),
                       .relative_start = turn_.start(source.apart.start),
                       .relative_end = turn_.end(source.apart.end),
                       .reserved = 0,
                       .orientation = to_abi(source.facing.end),
                       .relative_orientation_start = to_abi(to_frame_.start * source.facing.start),
                       .relative_orientation_end = to_abi(to_frame_.end * source.facing.end)};
}

void AbiView::add_former_sources(const FormerTags& tags, const Clock& clock) {
    if (!has_former_tags_.exchange(false, std::memory_order_relaxed)) return;
    for (pinna_path& path : std::span(paths_.data(), block.path_count)) {
        const std::uint32_t number = std::exchange(path.reserved, 0);
        if (number == 0 || !wants_sources) continue;
        FormerSource& former = former_[number - 1];
        if (former.block != clock.block) {
            const bool is_new =
                former.block != clock.block - 1 || tags[number].block == clock.block;
            former = {clock.block, block.source_count++,
                      *static_cast<const LineView*>(sources_[path.source].line)};
            former.line.gain_start = former.line.gain_end = 0;
            parameters_[former.index] = parameters_[path.source];
            pinna_source& copy = sources_[former.index] = sources_[path.source];
            copy.flags = is_new ? PINNA_SLOT_NEW : 0;
            copy.slot = first_former_slot_ + number - 1;
            copy.samples = silence_.data();
            copy.tag = tags[number].tag.c_str();
            copy.line = &former.line;
        }
        path.source = former.index;
    }
}

void AbiView::flag_as_new() {
    for (std::uint32_t i = 0; i < block.source_count; ++i) sources_[i].flags |= PINNA_SLOT_NEW;
    for (std::uint32_t i = 0; i < block.path_count; ++i) paths_[i].flags |= PINNA_SLOT_NEW;
}

}  // namespace pinna
