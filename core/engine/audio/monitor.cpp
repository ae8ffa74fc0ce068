#include "engine/audio/monitor.hpp"

#include "io/text.hpp"
#include "propagation/paths/tracer.hpp"

namespace pinna {
namespace {

constexpr double nominal_speed_of_sound = 343;

InstanceSetup with_slots(InstanceSetup setup, std::size_t count) {
    setup.max_sources = setup.max_paths = static_cast<int>(count);
    return setup;
}

Vec3 from_abi(pinna_vec3 v) { return {v.x, v.y, v.z}; }
Quaternion from_abi(pinna_quaternion q) { return {q.w, {q.x, q.y, q.z}}; }
bool is_lfe(const pinna_loudspeaker& one) { return (one.flags & PINNA_LOUDSPEAKER_LFE) != 0; }

/// Upright, and facing the listener from that direction.
Quaternion facing_inwards(Vec3 direction) {
    const double half_yaw = std::atan2(-direction.y, -direction.x) / 2;
    const double half_dip = std::asin(std::clamp(direction.z, -1.0, 1.0)) / 2;
    return Quaternion{std::cos(half_yaw), {0, 0, std::sin(half_yaw)}} *
           Quaternion{std::cos(half_dip), {0, std::sin(half_dip), 0}};
}

}  // namespace

Monitor::Monitor(const Preset& preset, std::span<const pinna_loudspeaker> loudspeakers,
                 InstanceSetup setup, const Clock& clock)
    : renderer_(preset, with_slots(std::move(setup), loudspeakers.size())),
      sources_(loudspeakers.size()),
      paths_(loudspeakers.size()) {
    if (!renderer_.info().turns_with_head()) {
        throw Error("the monitor " + in_quotes(preset.name) + " is not a headphone renderer");
    }
    float farthest = 0;
    for (const auto& one : loudspeakers) {
        if (!is_lfe(one)) farthest = std::max(farthest, one.distance);
    }
    if (farthest == 0) farthest = 1;
    const double frames_per_metre = clock.sample_rate / nominal_speed_of_sound;
    const auto lead_frames = [&](float distance) {
        return static_cast<int>(std::lround(
            std::min<double>((farthest - distance) * frames_per_metre, clock.sample_rate)));
    };
    for (const auto& one : loudspeakers) {
        if (!is_lfe(one)) spread_frames_ = std::max(spread_frames_, lead_frames(one.distance));
    }
    const int reach = spread_frames_ +
                      static_cast<int>(std::min(farthest, 100.0F) * frames_per_metre) +
                      spare_reach_frames(frames_per_metre, clock);
    for (const auto& one : loudspeakers) {
        const float distance = is_lfe(one) ? farthest : one.distance;
        const Vec3 direction = is_lfe(one) ? Vec3{1, 0, 0} : from_abi(one.direction);
        Loudspeaker& made = loudspeakers_.emplace_back(
            Loudspeaker{one.channel,
                        direction,
                        facing_inwards(direction),
                        distance,
                        farthest / distance,
                        static_cast<double>(spread_frames_ - lead_frames(distance)),
                        {std::max(reach, renderer_.info().reach_frames), clock},
                        AlignedBuffer(PathSamples::floats_needed(1, clock)),
                        {}});
        made.samples.reset(made.memory.data(), 0, 1, clock);
        made.line.view.gain_start = made.line.view.gain_end = 1;
    }
}

const char* Monitor::process(std::span<float* const> feeds, pinna_block heard,
                             const Clock& clock) noexcept {
    if (clock.is_first()) onset_.open_at_once(clock);
    const Quaternion to_head = inverse(from_abi(heard.head));
    // The monitor hears a listening room, in which the body never moves.
    heard.listener_position = {};
    heard.body = to_abi(Quaternion{});
    const std::uint32_t flags = is_new_ ? PINNA_SLOT_NEW : 0;
    for (std::uint32_t i = 0; i < loudspeakers_.size(); ++i) {
        Loudspeaker& one = loudspeakers_[i];
        float* player = feeds[one.channel];
        if (!onset_.is_open(clock)) onset_.shape(player, true, clock);
        std::copy_n(player, clock.frames, one.line.begin_block(clock));
        one.line.commit(clock);
        float* samples = one.samples.next_block(clock);
        read_delayed({present_in(one.line.view, one.delay_frames),
                      {one.delay_frames, one.delay_frames},
                      {one.gain, one.gain},
                      samples},
                     clock.frames);

        const Vec3 turned = rotate(to_head, one.direction);
        const pinna_vec3 direction = to_abi(turned);
        const pinna_vec3 relative = to_abi(turned * one.distance);
        const pinna_quaternion facing = to_abi(to_head * one.orientation);
        sources_[i] = {
            .size = sizeof(pinna_source),
            .flags = flags,
            .slot = i,
            .reach_frames = static_cast<std::uint32_t>(one.line.reach()),
            .samples = player,
            .tag = "",
            .line = &one.line.view,
            .position = to_abi(one.direction * one.distance),
            .relative_start = is_new_ ? relative : sources_[i].relative_end,
            .relative_end = relative,
            .reserved = 0,
            .orientation = to_abi(one.orientation),
            .relative_orientation_start = is_new_ ? facing : sources_[i].relative_orientation_end,
            .relative_orientation_end = facing};
        paths_[i] = {.size = sizeof(pinna_path),
                     .flags = flags,
                     .slot = i,
                     .kind = PINNA_PATH_DIRECT,
                     .samples = samples,
                     .direction_start = is_new_ ? direction : paths_[i].direction_end,
                     .direction_end = direction,
                     .distance_start = one.distance,
                     .distance_end = one.distance,
                     .source = i,
                     .order = 0,
                     .wall = PINNA_NONE,
                     .reserved = 0};
    }
    onset_.advance(true, clock);
    is_new_ = false;
    heard.source_count = heard.path_count = static_cast<std::uint32_t>(loudspeakers_.size());
    heard.sources = sources_.data();
    heard.paths = paths_.data();
    return renderer_.process(heard, clock);
}

}  // namespace pinna
