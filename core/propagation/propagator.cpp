#include "propagation/propagator.hpp"

#include <limits>

#include "dsp/prefetch.hpp"
#include "propagation/room/decay_check.hpp"

namespace pinna {
namespace {

/// The time constant of each of the two smoothers between a route's walls and its voice.
constexpr double settling_s = 0.008;
/// The memory of this many groups of sources stays in the cache from block to block.
constexpr std::size_t few_groups = 8;

/// Null once there is none left.
const Source* take_first(std::span<const std::shared_ptr<Source>>& sources) {
    if (sources.empty()) return nullptr;
    return std::exchange(sources, sources.subspan(1)).front().get();
}

}  // namespace

Propagator::Propagator(const Environment& environment, Capacity capacity, const Clock& clock,
                       WorkerPool& workers, PropagationEvents& news, bool live)
    : head(capacity.source_slots(), capacity.former_tags(), capacity.path_slots(), clock, live),
      body(capacity.source_slots(), capacity.former_tags(), capacity.path_slots(), clock, live),
      clock_(clock),
      workers_(workers),
      events_(news),
      sources_(capacity.source_slots()),
      acoustics_(environment, clock),
      former_tags_(capacity.former_tags()),
      listener_(clock),
      filters_(clock.sample_rate),
      pool_(capacity.voices(), clock, live),
      reverberation_(capacity.voices(), clock),
      surroundings_{clock,     acoustics_,
                    listener_, filters_,
                    pool_,     static_cast<float>(1 - std::exp(-clock.block_s / settling_s))},
      tracers_(workers.count(), Tracer(surroundings_)),
      groups_(capacity.source_slots() / group_size + 1),
      sends_((groups_.size() + 1) * whole_vectors(clock.frames), live ? SIZE_MAX : 0) {
    leaders_.reserve(capacity.source_slots());
}

std::span<const std::shared_ptr<Source>> Propagator::members(std::size_t group) const {
    const auto rest = sources_.all().subspan(std::min(group * group_size, sources_.all().size()));
    return rest.first(std::min(group_size, rest.size()));
}

void Propagator::run(Inputs inputs) {
    inputs_ = inputs;
    tidy();
    prepare();
    int sources = 0;
    int paths = 0;
    const auto count = [&](Group& group) {
        group.first_source = std::exchange(sources, sources + group.sources);
        group.first_path = std::exchange(paths, paths + group.paths);
    };
    if (workers_.count() == 1) {
        // Each group is published while it is still in the cache.
        for (std::size_t index = 0; index < group_count_; ++index) {
            trace(index, tracers_[0]);
            count(groups_[index]);
            publish(index);
        }
    } else {
        const auto groups = static_cast<std::uint32_t>(group_count_);
        workers_.run(
            [](void* self, std::uint32_t index, std::uint32_t worker) {
                auto& propagator = *static_cast<Propagator*>(self);
                propagator.trace(index, propagator.tracers_[worker]);
            },
            this, groups);
        for (std::size_t index = 0; index < group_count_; ++index) count(groups_[index]);
        workers_.run(
            [](void* self, std::uint32_t index, std::uint32_t) {
                static_cast<Propagator*>(self)->publish(std::size_t{index});
            },
            this, groups);
    }
    finish(sources, paths);
}

void Propagator::skip() {
    tidy();
    acoustics_.advance(clock_);
    listener_.advance(clock_, acoustics_.speed_of_sound());
    for (const auto& source : sources_.all()) {
        if (source->input.player) source->input.player->skip(clock_);
    }
}

/// Takes back the voices and the sources that ended in the last block.
void Propagator::tidy() {
    for (std::size_t index = 0; index < group_count_; ++index) {
        if (!std::exchange(groups_[index].has_leavers, false)) continue;
        for (const auto& source : members(index)) {
            for (Voice** link = &source->leaving; *link != nullptr;) {
                if ((*link)->silent_frames < clock_.history_frames) {
                    link = &(*link)->next;
                } else {
                    pool_.give_back(*std::exchange(*link, (*link)->next));
                }
            }
            const bool has_voices = source->voices != nullptr || source->leaving != nullptr;
            if (!has_voices && source->presence.is_closed()) put_to_sleep(*source);
        }
    }
    if (std::exchange(has_departures_, false)) {
        for (const auto& source : sources_.all()) {
            const Source* parent = source->parent;
            if (parent != nullptr && parent->is_removed && parent->is_asleep)
                source->parent = nullptr;
        }
        sources_.drop_departed();
        sources_changed_ = true;
    }
    if (!std::exchange(sources_changed_, false)) return;
    group_count_ = (sources_.all().size() + group_size - 1) / group_size;
    leaders_.clear();
    for (const auto& source : sources_.all()) {
        bool leads = source->is_parent;
        source->input.for_each_player(
            [&](const SignalPlayer& player) { leads |= player.is_shared; });
        if (leads) leaders_.push_back(source.get());
    }
}

void Propagator::prepare() {
    acoustics_.advance(clock_);
    listener_.advance(clock_, acoustics_.speed_of_sound());
    for (Source* source : leaders_) {
        if (source->is_parent) source->advance(acoustics_.speed_of_sound(), clock_);
        source->input.for_each_player([&](SignalPlayer& player) {
            if (player.is_shared) player.finish_block(inputs_, clock_);
        });
    }
    reverberates_ = reverberation_.is_due(acoustics_, clock_);
    if (head.is_wanted) head.face(listener_.head().start.rotation, listener_.head().end.rotation);
    if (body.is_wanted)
        body.face(listener_.body().start().rotation, listener_.body().end().rotation);
}

/// Moves a group's sources on and fills their delay lines. Returns how many are awake.
///
/// Each step is a loop of its own, so that none has to wait for what it has just stored. With many
/// sources, waiting for their memory would take most of the time, so each loop also asks for what a
/// later group needs. With more than one thread, that may be another's, and cannot be read.
inline std::size_t Propagator::take_in(std::size_t index, std::span<Source*> awake) {
    const bool is_crowded = group_count_ > few_groups;
    const bool looks_ahead = is_crowded && workers_.count() == 1;
    auto coming = members(is_crowded ? index + (looks_ahead ? 2 : 1) : group_count_);
    std::size_t count = 0;
    for (const auto& member : members(index)) {
        if (const Source* later = take_first(coming)) later->prefetch();
        Source& source = *member;
        if (!source.input.player) continue;
        if (source.is_asleep && !source.is_wanted()) {
            source.input.player->skip(clock_);
            continue;
        }
        if (!looks_ahead) source.line.prefetch_next(clock_);
        if (is_crowded && !looks_ahead) source.prefetch_parts();
        source.advance(acoustics_.speed_of_sound(), clock_);
        awake[count++] = &source;
    }
    coming = members(looks_ahead ? index + 1 : group_count_);
    for (Source* source : awake.first(count)) {
        if (const Source* later = take_first(coming)) {
            later->prefetch_parts();
            later->line.prefetch_next(clock_);
        }
        source->is_new = source->is_asleep;
        if (source->is_new) source->wake(clock_);
        source->take_in(inputs_, clock_);
    }
    return count;
}

void Propagator::trace(std::size_t index, Tracer& tracer) {
    Group group;
    float* send =
        reverberates_ ? sends_.data() + (index + 1) * whole_vectors(clock_.frames) : nullptr;
    if (send != nullptr) std::fill_n(send, clock_.frames, 0.0F);
    std::array<Source*, group_size> awake;
    const auto sources = std::span(awake).first(take_in(index, awake));
    group.sources = static_cast<int>(sources.size());
    auto coming =
        members(group_count_ > few_groups && workers_.count() == 1 ? index + 1 : group_count_);
    tracer.begin(send);
    for (Source* source : sources) {
        if (const Source* later = take_first(coming)) later->prefetch_signal_and_path(clock_);
        source->line.commit(clock_);
        tracer.trace(*source);
    }
    tracer.finish();
    for (Source* source : sources) {
        tracer.look_back(*source);
        sum_up(*source, group);
    }
    group.ran_out_of_voices = tracer.ran_out_of_voices;
    groups_[index] = group;
}

inline void Propagator::sum_up(const Source& source, Group& group) const {
    const SignalPlayer& player = *source.input.player;
    group.paths += source.path_count;
    group.has_leavers |= source.leaving != nullptr || !source.is_wanted();
    group.has_events |= player.ended_in(clock_) || player.starved_in(clock_) ||
                        source.line.needs_memory() || source.speed.warns_in(clock_) ||
                        source.lacks_channel != source.input.lacks_channel() ||
                        source.is_outside != is_outside(source);
    const std::int64_t sounds_until = player.is_playing()
                                          ? clock_.first_frame() + clock_.frames + 1
                                          : player.silent_from() +
                                                static_cast<std::int64_t>(source.longest_delay) +
                                                taps_of(clock_.interpolation) / 2;
    group.sounds_until = std::max(group.sounds_until, sounds_until);
}

void Propagator::publish(std::size_t index) {
    int source_index = groups_[index].first_source;
    int path_index = groups_[index].first_path;
    const bool with_dry = head.wants_sources || body.wants_sources;
    const bool with_parameters = head.wants_parameters || body.wants_parameters;
    for (const auto& source : members(index)) {
        if (source->is_asleep) continue;
        for (Voice* list : {source->voices, source->leaving}) {
            for (Voice* voice = list; voice != nullptr; voice = voice->next) {
                if (voice->key == send_key) continue;
                if (head.is_wanted) head.put(path_index, *voice, source_index);
                if (body.is_wanted) body.put(path_index, *voice, source_index);
                voice->is_new = false;
                ++path_index;
            }
        }
        if (with_parameters) {
            if (head.wants_parameters) head.put_parameters(source_index, *source);
            if (body.wants_parameters) body.put_parameters(source_index, *source);
        }
        if (with_dry) {
            publish(*source, source_index++);
        } else {
            ++source_index;
            source->presence.advance(source->is_wanted(), clock_);
        }
    }
}

void Propagator::publish(Source& source, int index) {
    const bool stays = source.is_wanted();
    source.line.extend(std::max(head.reach_frames, body.reach_frames));
    LineView& line = source.line.view;
    scale(line.ring + line.block_start, source.gain, clock_.frames, source.dry.data());
    line.gain_start = source.gain.start * source.presence.gain(clock_);
    source.presence.apply(source.dry.data(), stays, clock_);
    line.gain_end = source.gain.end * source.presence.gain(clock_);

    const auto placed = [&](const Pose& pose, const Pose& on) {
        return source.is_on_head ? place(on, pose.position) : pose.position;
    };
    const Ramp<Pose>& ears = listener_.head();
    const Vec3 position = placed(source.pose.end, ears.end);
    source.apart = {source.apart_block == clock_.block - 1
                        ? source.apart.end
                        : to_abi(placed(source.pose.start, ears.start) - ears.start.position),
                    to_abi(position - ears.end.position)};
    const auto turned = [&](const Pose& pose, const Pose& on) {
        return source.is_on_head ? on.rotation * pose.rotation : pose.rotation;
    };
    source.facing = {source.apart_block == clock_.block - 1 ? source.facing.end
                                                            : turned(source.pose.start, ears.start),
                     turned(source.pose.end, ears.end)};
    source.apart_block = clock_.block;
    if (head.wants_sources) head.put(index, source, position);
    if (body.wants_sources) body.put(index, source, position);
}

void Propagator::finish(int sources, int paths) {
    std::int64_t sounds_until = 0;
    bool lacks_voices = false;
    if (reverberates_) std::fill_n(sends_.data(), clock_.frames, 0.0F);
    for (std::size_t index = 0; index < group_count_; ++index) {
        const Group& group = groups_[index];
        sounds_until = std::max(sounds_until, group.sounds_until);
        lacks_voices |= group.ran_out_of_voices;
        if (group.has_events) report_events(index);
        if (!reverberates_) continue;
        add_scaled(sends_.data() + (index + 1) * whole_vectors(clock_.frames), {1, 1},
                   clock_.frames, sends_.data());
    }
    const std::int64_t next_block = clock_.first_frame() + clock_.frames;
    is_sounding_ = sounds_until > next_block;
    heard_until_ = std::max(heard_until_, std::min(sounds_until, next_block));
    if (lacks_voices && !std::exchange(lacks_voices_, true)) {
        events_.tell(PropagationEvents::Kind::out_of_voices, nullptr, 0);
    }
    const bool is_outside = acoustics_.is_outside_room(listener_.head().end.position);
    if (!std::exchange(listener_is_outside_, is_outside) && is_outside) {
        events_.tell(PropagationEvents::Kind::outside_room, nullptr, 0);
    }
    if (listener_.speed().warns_in(clock_)) {
        events_.tell(PropagationEvents::Kind::too_fast, nullptr, 0);
    }

    check_decay();
    if (reverberates_) {
        reverberation_.run(sends_.data(), acoustics_, filters_, surroundings_.settling, clock_);
    } else {
        reverberation_.rest();
    }
    for (Voice& voice : reverberation()) {
        if (head.is_wanted) head.put(paths, voice, PINNA_NONE);
        if (body.is_wanted) body.put(paths, voice, PINNA_NONE);
        voice.is_new = false;
        ++paths;
    }
    room_view_.update(acoustics_);
    for (AbiView* view : {&head, &body}) {
        pinna_block& block = view->block;
        block.frames = clock_.frames;
        block.first_frame = clock_.first_frame();
        block.source_count = view->wants_parameters ? sources : 0;
        block.path_count = view->is_wanted ? paths : 0;
        block.listener_position = to_abi(listener_.head().end.position);
        block.body = to_abi(listener_.body().end().rotation);
        block.head = to_abi(listener_.neck());
        block.speed_of_sound = static_cast<float>(acoustics_.speed_of_sound());
        block.room = &room_view_;
        view->add_former_sources(former_tags_, clock_);
    }
}

/// Looks at one source every 1024 frames or so, and warns once of each stated decay.
void Propagator::check_decay() {
    const auto& tail = acoustics_.tail;
    if (!tail || !tail->stated_s || tail->stated_s == missed_decay_s_ || group_count_ == 0) return;
    if (clock_.block % (1024 / clock_.frames + 1) != 0) return;
    if (acoustics_.changed && !clock_.is_first()) return;
    const std::size_t turn = decay_checks_++;
    const auto group = members(turn % group_count_);
    if (group.empty()) return;
    Source& source = *group[turn / group_count_ % group.size()];
    if (source.is_asleep) return;
    if (const auto ratio = missed_decay(source, acoustics_, clock_)) {
        missed_decay_s_ = tail->stated_s;
        events_.tell(PropagationEvents::Kind::decay_missed, &source,
                     static_cast<int>(std::min(100 * *ratio, 1e6)));
    }
}

inline bool Propagator::is_outside(const Source& source) const {
    if ((!acoustics_.environment().room && !acoustics_.tail) || source.field) return false;
    const Vec3 here = source.pose.end.position;
    return acoustics_.is_outside_room(source.is_on_head ? place(listener_.head().end, here) : here);
}

void Propagator::report_events(std::size_t index) {
    using Kind = PropagationEvents::Kind;
    for (const auto& member : members(index)) {
        Source& source = *member;
        if (source.is_asleep) continue;
        if (source.input.player->ended_in(clock_)) events_.tell(Kind::signal_ended, &source, 0);
        if (source.input.player->starved_in(clock_))
            events_.tell(Kind::signal_starved, &source, source.input.player->input());
        if (!std::exchange(source.lacks_channel, source.input.lacks_channel()) &&
            source.lacks_channel) {
            events_.tell(Kind::missing_channel, &source, source.input.channel);
        }
        if (source.speed.warns_in(clock_)) events_.tell(Kind::too_fast, &source, 0);
        if (source.line.needs_memory()) {
            events_.tell(Kind::needs_memory, &source, source.line.ask_for_memory());
        }
        if (!std::exchange(source.is_outside, is_outside(source)) && source.is_outside) {
            events_.tell(Kind::outside_room, &source, 0);
        }
    }
}

std::optional<std::int64_t> Propagator::silent_from() const {
    if (is_sounding_) return std::nullopt;
    return heard_until_ + reverberation_.tail_frames(clock_);
}

Vec3 Propagator::position_of(const Source& source) const {
    const Source* top = &source;
    Vec3 here = source.motion.scripted(clock_.start_s()).position;
    while (top->parent != nullptr) {
        top = top->parent;
        here = place(top->motion.scripted(clock_.start_s()), here);
    }
    return top->follows_head ? place(listener_.head().end, here) : here;
}

}  // namespace pinna
