#include "ear_renderer.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "dsp/prefetch.hpp"
#include "shared/directions.hpp"

namespace pinna::binaural {
namespace {

/// Linear interpolation turns a corner at each measured direction, which filters round by following
/// with this time constant. Delays follow at once.
constexpr float linear_lag_s = 0.002F;

/// A slow path is not placed in every block. It is sent straight to where its motion will take it
/// after a stretch of several, which is no longer than these.
constexpr size_t max_stretch_frames = 512;
constexpr float max_direct_stretch_radians = 0.0075F;
constexpr float max_other_stretch_radians = 0.015F;

constexpr double comb_s = 0.0012;

/// Paths are divided among threads by their number alone, so that the sums are always the same.
size_t chunks_for(size_t paths) {
    return std::clamp<size_t>(std::bit_floor(paths / (paths < 768 ? 96 : 192)), 1, 16);
}

/// Only a render that has no deadline can wait for its memory to be brought in.
size_t touched_by(const sdk::Setup& setup) { return setup.is_offline() ? 0 : SIZE_MAX; }

/// Where a path is, `way` through its block. Beyond 1 its motion is continued.
PathPosition place_of(const pinna_path& path, float way) {
    PathPosition place{path.direction_end, path.distance_end};
    if (way != 1) {
        const auto& [x, y, z] = path.direction_start;
        const pinna_vec3 sum{x + way * (place.direction.x - x), y + way * (place.direction.y - y),
                             z + way * (place.direction.z - z)};
        if (const float square = squared_distance(sum, {}); square > 1e-12F) {
            const float scale = 1 / std::sqrt(square);
            place.direction = {sum.x * scale, sum.y * scale, sum.z * scale};
        }
        place.distance = path.distance_start + way * (path.distance_end - path.distance_start);
    }
    if (path.kind == PINNA_PATH_REVERBERATION) place.distance = std::numeric_limits<float>::max();
    return place;
}

/// The square of the angle that a path moves by in its block, with that of the relative change of
/// its distance where this matters.
float squared_motion(const pinna_path& path, float far_distance) {
    const float motion = squared_distance(path.direction_start, path.direction_end);
    const float nearer = std::min(path.distance_start, path.distance_end);
    if (nearer >= far_distance) return motion;
    const float change = (path.distance_end - path.distance_start) / std::max(nearer, 1e-6F);
    return motion + change * change;
}

PathPosition turned_left(PathPosition place, double degrees) {
    const double angle = degrees * radians_per_degree;
    const auto [x, y, z] = place.direction;
    const auto cosine = static_cast<float>(std::cos(angle));
    const auto sine = static_cast<float>(std::sin(angle));
    return {{cosine * x - sine * y, sine * x + cosine * y, z}, place.distance};
}

}  // namespace

EarRenderer::EarRenderer(const sdk::Setup& setup, const EarSettings& settings)
    : host_(setup.host),
      workers_(setup.workers()),
      has_one_thread_(workers_.count(host_) == 1),
      banks_(setup, settings, chunks_for(setup.max_paths)),
      interpolation_(settings.interpolator.interpolation),
      has_width_(settings.has_width),
      slot_count_(setup.max_paths),
      filter_floats_(state_floats()),
      filters_(slot_count_ * filter_floats_, touched_by(setup)),
      slots_(slot_count_, touched_by(setup)),
      directions_(parts * slot_count_, touched_by(setup)),
      restorer_(setup.block_frames),
      lag_frames_(linear_lag_s * static_cast<float>(setup.sample_rate)),
      history_frames_(setup.history_frames),
      comb_frames_(std::min(static_cast<size_t>(has_width_ ? comb_s * setup.sample_rate : 0),
                            (history_frames_ - banks_.delay_reach_frames()) / (parts - 1))),
      unprimed_frames_(std::min(banks_.longest_taps() + 2 * TrebleRestorer::latency_frames,
                                history_frames_ - banks_.delay_reach_frames())) {}

size_t EarRenderer::state_floats() const {
    size_t most = 0;
    for (const auto& bank : banks_.all()) most = std::max(most, bank->state_floats());
    // An odd number of cache lines spreads the paths over all of its sets.
    return most + max_lanes;
}

size_t EarRenderer::tail_frames() const {
    return banks_.delay_reach_frames() + banks_.longest_taps() + (parts - 1) * comb_frames_ +
           TrebleRestorer::latency_frames - banks_.latency_frames();
}

void EarRenderer::prime(const sdk::Block& block, float* left, float* right) {
    const size_t frames = (unprimed_frames_ - 1) % block.frames() + 1;
    const size_t first = block.frames() - frames;
    render({this, block, first, unprimed_frames_ + first}, left, right);
    unprimed_frames_ -= frames;
    is_first_pass_ = false;
}

void EarRenderer::process(const sdk::Block& block, float* left, float* right) {
    render({this, block, 0, 0}, left, right);
    is_first_pass_ = true;
}

void EarRenderer::render(Pass pass, float* left, float* right) {
    const auto task = [](void* context, uint32_t chunk, uint32_t worker) {
        const Pass& of = *static_cast<const Pass*>(context);
        of.renderer->render_chunk(of, chunk, worker);
    };
    const size_t chunks = chunks_for(pass.block.paths().size());
    if (!has_one_thread_) workers_.run(host_, task, &pass, chunks);
    for (size_t chunk = 0; has_one_thread_ && chunk < chunks; ++chunk) {
        render_chunk(pass, chunk, 0);
        for (const auto& bank : banks_.all()) bank->fold();
    }
    for (const auto& bank : banks_.all()) bank->finish(restorer_.input(0), restorer_.input(1));
    restorer_.process(left, right);
}

void EarRenderer::render_chunk(const Pass& pass, size_t chunk, size_t worker) {
    const auto paths = pass.block.paths();
    const size_t chunks = chunks_for(paths.size());
    const size_t begin = paths.size() * chunk / chunks;
    const size_t end = paths.size() * (chunk + 1) / chunks;
    const size_t frames = pass.block.frames();
    const auto way_at = [&](size_t frame) {
        return pass.frames_ago > 0 ? 0 : static_cast<float>(frame) / static_cast<float>(frames);
    };
    // Stretches lie on a grid from the scene's start, so an instance that joins late falls in step.
    const auto number = static_cast<uint64_t>(pass.block.abi().first_frame) / frames;
    const size_t most = std::bit_floor(std::max<size_t>(max_stretch_frames / frames, 1));
    const uint32_t blocks =
        frames > BlockSlice::max_frames ? 1 : 1U << std::countr_zero(number | most);
    // A fade between nearest points is a curve, which needs short steps.
    const size_t longest = interpolation_ == Interpolation::nearest ? 32 : BlockSlice::max_frames;
    for (size_t first = pass.first; first < frames; first += longest) {
        const size_t length = std::min(longest, frames - first);
        const bool lags = interpolation_ == Interpolation::linear;
        const Span span{
            pass,
            {first, length, has_one_thread_ ? std::min<size_t>(chunk, 1) : chunk, worker},
            {way_at(first), way_at(first + length)},
            lags ? std::exp(-static_cast<float>(length) / lag_frames_) : 0,
            blocks};
        for (size_t i = begin; i < end; ++i) {
            if (constexpr size_t ahead = 6; i + ahead < end) {
                const pinna_path& next = paths[i + ahead];
                // With many paths, their states too have left the cache since the last block.
                if (chunks > 1) {
                    prefetch(&slots_[next.slot], sizeof(Slot));
                    prefetch(&directions_[next.slot], sizeof(DirectionMemory));
                    prefetch(filters_of(next.slot), 6 * max_lanes * sizeof(float));
                }
                prefetch(next.samples + first - 3 * max_lanes,
                         (length + 3 * max_lanes) * sizeof(float));
            }
            render_path(paths[i], span);
        }
        for (const auto& bank : banks_.all()) bank->flush(span.slice);
    }
}

/// At the nearest points, the parts of a path are still fading after its width has gone.
bool EarRenderer::have_parts_met(size_t slot) const {
    const auto fade_of = [&](size_t part) {
        const DirectionMemory& memory = directions_[part * slot_count_ + slot];
        return std::array{memory.from, memory.to, memory.fade_frame};
    };
    for (size_t part = 1; part < parts; ++part) {
        if (fade_of(part) != fade_of(0)) return false;
    }
    return true;
}

inline void EarRenderer::render_path(const pinna_path& path, const Span& span) {
    const BlockSlice& slice = span.slice;
    Slot& slot = slots_[path.slot];
    // A path keeps its bank, since the host starts new paths when a source's tag changes.
    if ((path.flags & PINNA_SLOT_NEW) != 0 && is_first_pass_ && slice.first == span.pass.first) {
        slot.state.filters = filters_of(path.slot);
        slot.bank = banks_.choose(path, span.pass.block);
        slot.shape = Slot::Shape::silent;
        slot.silent_frames = 0;
    }
    const auto width = has_width_ && path.source < span.pass.block.sources().size()
                           ? span.pass.block.source_parameter(path.source, 0)
                           : sdk::Block::Change{0, 0};
    const bool is_wide = width.start > 0 || width.end > 0 ||
                         (slot.shape == Slot::Shape::wide && !have_parts_met(path.slot));

    const float* const samples = path.samples - span.pass.frames_ago + slice.first;
    if (std::any_of(samples, samples + slice.frames, [](float sample) { return sample != 0; })) {
        slot.silent_frames = 0;
    } else if (slot.silent_frames <
               slot.bank->reach_frames() + (is_wide ? (parts - 1) * comb_frames_ : 0)) {
        slot.silent_frames += static_cast<uint32_t>(slice.frames);
    } else {
        slot.shape = Slot::Shape::silent;
        return;
    }

    DirectionMemory& memory = directions_[path.slot];
    const auto shape = is_wide ? Slot::Shape::wide : Slot::Shape::point;
    if (const auto last = std::exchange(slot.shape, shape); last != shape) {
        if (last == Slot::Shape::silent) memory = {};
        for (size_t part = 1; is_wide && part < parts; ++part) {
            directions_[part * slot_count_ + path.slot] = memory;
        }
        if (!is_wide) slot.bank->start(slot.state, place_of(path, span.ways[0]), memory, slice);
        slot.blocks = last == Slot::Shape::wide ? 1 : 0;
    }
    if (is_wide) return render_wide(path, width, span);
    if (span.pass.frames_ago == 0) steer(path, slot, span);
    slot.bank->add(slot.state, samples, slice);
}

/// Gives a path a new goal, if it needs one.
inline void EarRenderer::steer(const pinna_path& path, Slot& slot, const Span& span) {
    const float motion = squared_motion(path, slot.bank->far_distance());
    if (motion == 0 && slot.blocks == 0) return;
    const BlockSlice& slice = span.slice;
    DirectionMemory& memory = directions_[path.slot];
    if (interpolation_ != Interpolation::smooth) {
        slot.bank->aim(slot.state, place_of(path, span.ways[1]), slice.frames,
                       motion > 0 ? span.lag : 0, memory, slice);
        slot.blocks = motion > 0 || memory.from != memory.to ? 1 : 0;
        return;
    }
    const float radians =
        path.kind == PINNA_PATH_DIRECT ? max_direct_stretch_radians : max_other_stretch_radians;
    const float limit = radians * radians;
    const auto over = [&](uint32_t blocks) { return motion * static_cast<float>(blocks * blocks); };
    // A stretch is given up only for a motion that has become much faster. Any motion at all ends
    // the one that leads to a place of rest.
    if (slot.state.frames_left > 0 && slot.blocks > 0 && over(slot.blocks) < 4 * limit) return;
    uint32_t blocks = span.blocks;
    while (blocks > 1 && over(blocks) > limit) blocks /= 2;
    const float way = motion == 0 ? 1 : span.ways[1] * static_cast<float>(blocks);
    slot.bank->aim(slot.state, place_of(path, way), blocks * slice.frames, 0, memory, slice);
    slot.blocks = motion > 0 ? blocks : 0;
}

/// The parts are the path through the combs (1 ± z^-c)(1 ± z^-2c) / 4. Both their signals and
/// their powers sum to the path's own, so no width is the path itself, and any has its level.
void EarRenderer::render_wide(const pinna_path& path, sdk::Block::Change width, const Span& span) {
    // The bass goes to the first, and neighbouring bands go to opposite sides.
    constexpr std::array<double, parts> offsets{1.0 / 8, -3.0 / 8, -1.0 / 8, 3.0 / 8};
    const BlockSlice& slice = span.slice;
    Bank& bank = *slots_[path.slot].bank;
    const float* const samples = path.samples - span.pass.frames_ago + slice.first;
    const auto past = static_cast<ptrdiff_t>(history_frames_ + slice.first - span.pass.frames_ago);
    const auto reach = static_cast<ptrdiff_t>(bank.reach_frames());
    const auto frames = static_cast<ptrdiff_t>(slice.frames);
    for (size_t part = 0; part < parts; ++part) {
        const auto [state, combed] = bank.scratch(slice);
        std::fill(combed - reach, combed + frames, 0.0F);
        for (size_t tap = 0; tap < parts; ++tap) {
            const float gain = std::popcount(part & tap) % 2 == 0 ? 0.25F : -0.25F;
            const auto delay = static_cast<ptrdiff_t>(tap * comb_frames_);
            for (ptrdiff_t i = std::max(-reach, delay - past); i < frames; ++i) {
                combed[i] += gain * samples[i - delay];
            }
        }
        const auto place_at = [&](float way) {
            return turned_left(place_of(path, way),
                               offsets[part] * std::lerp(width.start, width.end, double{way}));
        };
        DirectionMemory& memory = directions_[part * slot_count_ + path.slot];
        bank.start(*state, place_at(span.ways[0]), memory, slice);
        if (width.start != width.end || squared_motion(path, bank.far_distance()) > 0 ||
            memory.from != memory.to) {
            bank.aim(*state, place_at(span.ways[1]), slice.frames, 0, memory, slice);
        }
        bank.add(*state, combed, slice);
    }
}

}  // namespace pinna::binaural
