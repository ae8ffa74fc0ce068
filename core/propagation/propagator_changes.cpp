// How the propagator takes commands. The control side has checked them, but one that is sent just
// as a block begins may act after another that it was checked before.

#include "propagation/propagator.hpp"

namespace pinna {
namespace {

constexpr const char* no_such_source = "the source is no longer there";

}  // namespace

const char* Propagator::insert(const std::shared_ptr<Source>& source) {
    if (sources_.find(source->name) != nullptr) return "there is already a source of that name";
    if (sources_.is_full()) {
        for (const auto& other : sources_.all()) {
            if (other->is_removed) put_to_sleep(*other);
        }
        sources_.drop_departed();
    }
    sources_changed_ = true;
    if (sources_.is_full()) return "there are too many sources";
    sources_.insert(source);
    return nullptr;
}

const char* Propagator::change(SourceChange& change, bool is_new_source, int offset,
                               Inputs inputs) {
    Source* source = sources_.find(change.keys.name);
    if (source == nullptr) return no_such_source;
    if (const char* cause = source->would_lack_level(change)
                                ? signal_has_no_level
                                : connect(*source, change, is_new_source)) {
        if (is_new_source) remove(source->name);
        return cause;
    }
    if (change.keys.tag && *change.keys.tag != source->tag)
        former_tags_.keep(*source, sources_, clock_);
    source->apply(change, acoustics_.speed_of_sound(), clock_);
    const SourceKeys& keys = change.keys;
    if (keys.mute || keys.solo || (has_mutes_or_solos_ && (is_new_source || keys.parent)))
        apply_mutes_and_solos(change.is_smoothed);
    if (!change.is_smoothed) skip_smoothing(*source);
    if (source->input.player) operate(*source, change.keys, offset, inputs);
    return nullptr;
}

void Propagator::operate(Source& source, const SourceKeys& keys, int offset, Inputs inputs) {
    SignalPlayer& player = *source.input.player;
    const bool has_own_signal = keys.signal && keys.signal->kind != SignalKeys::Kind::link;
    if (!keys.transport && !has_own_signal) {
        if (keys.signal) start_sound(source, 0);
        return;
    }
    if (keys.signal && !has_own_signal) start_sound(source, 0);
    // A new signal waits for its frame, and then plays unless it is told to pause.
    if (has_own_signal) player.operate(SignalAction::pause, 0, 0, inputs, clock_);
    const SignalAction action = has_own_signal && keys.transport != SignalAction::pause
                                    ? SignalAction::play
                                    : keys.transport.value_or(SignalAction::play);
    const auto fade_frames =
        static_cast<int>(std::lround(keys.transport_fade_ms / 1000 * clock_.sample_rate));
    const auto for_its_sources = [&](const auto& visit) {
        if (!player.is_shared) visit(source);
        for (std::size_t i = 0; player.is_shared && i < sources_.all().size(); ++i) {
            if (sources_.all()[i]->input.player.get() == &player) visit(*sources_.all()[i]);
        }
    };
    if (player.would_start(action, fade_frames, offset, clock_) && !clock_.is_first()) {
        for_its_sources([&](Source& one) {
            if (has_own_signal) one.input.delay_onset(offset, clock_);
            start_sound(one, offset);
        });
    }
    player.operate(action, fade_frames, offset, inputs, clock_);
    if (action != SignalAction::rewind || player.frames_until_rewind() == 0) return;
    const std::int64_t start = clock_.first_frame() + offset + player.frames_until_rewind();
    for_its_sources([&](Source& one) {
        one.is_settled = false;
        one.smoothed_gain.keep_until(start, one.unsmoothed_gain(clock_));
    });
}

/// A sound that starts has the values that were written before it. Steps go on being smoothed only
/// where an earlier sound would click without that.
void Propagator::start_sound(Source& source, int offset) {
    // It need not fade out, and would let the new sound through if it did.
    if (!source.is_wanted() && source.is_silent(clock_)) return put_to_sleep(source);
    if (source.has_only_silence_on_its_way(clock_)) {
        source.parameters.catch_up(clock_);
        bool has_moved = false;
        for (Source* at = &source; at != nullptr; at = at->parent) {
            if (at->block != clock_.block - 1 || !at->is_smoothing(clock_)) continue;
            if (at->is_parent && !is_silent_with_children(*at)) break;
            at->catch_up(clock_);
            has_moved = true;
        }
        // It wakes in this block, with paths that need no fade-in.
        if (has_moved && !source.is_asleep) put_to_sleep(source);
    }
    source.catch_up_gain(offset, clock_);
}

bool Propagator::is_silent_with_children(const Source& parent) const {
    return std::ranges::all_of(sources_.all(), [&](const auto& source) {
        const Source* at = source.get();
        while (at != nullptr && at != &parent) at = at->parent;
        return at == nullptr || source->has_only_silence_on_its_way(clock_);
    });
}

/// A parent's mute and solo hold for its children. A source that is fading out stays as it is.
void Propagator::apply_mutes_and_solos(bool is_smoothed) {
    bool has_solos = false;
    has_mutes_or_solos_ = false;
    for (const auto& source : sources_.all()) {
        has_solos = has_solos || (source->is_soloed && !source->is_removed);
        has_mutes_or_solos_ = has_mutes_or_solos_ || has_solos || source->is_muted;
    }
    for (const auto& source : sources_.all()) {
        if (source->is_removed) continue;
        bool is_muted = false;
        bool is_soloed = false;
        for (const Source* at = source.get(); at != nullptr; at = at->parent) {
            is_muted = is_muted || at->is_muted;
            is_soloed = is_soloed || at->is_soloed;
        }
        const bool is_silenced = is_muted || (has_solos && !is_soloed);
        if (std::exchange(source->is_silenced, is_silenced) == is_silenced) continue;
        source->is_settled = false;
        if (!is_smoothed) source->smoothed_gain.jump_to(source->unsmoothed_gain(clock_));
    }
}

void Propagator::skip_smoothing(Source& source) {
    source.catch_up(clock_);
    const auto settle = [&](Source& one) {
        one.smoothed_gain.jump_to(one.unsmoothed_gain(clock_));
        if (!one.is_wanted()) put_to_sleep(one);
    };
    settle(source);
    for (std::size_t i = 0; source.is_parent && i < sources_.all().size(); ++i) {
        Source& other = *sources_.all()[i];
        for (const Source* at = other.parent; at != nullptr; at = at->parent) {
            if (at == &source) settle(other);
        }
    }
}

/// Applies the keys that lead to other sources, or none of them.
const char* Propagator::connect(Source& source, SourceChange& change, bool is_new_source) {
    SourceKeys& keys = change.keys;
    Source* parent = source.parent;
    if (keys.parent) {
        parent = keys.parent->empty() ? nullptr : sources_.find(*keys.parent);
        if (parent == nullptr && !keys.parent->empty()) return "its parent is no longer there";
        for (const Source* above = parent; above != nullptr; above = above->parent) {
            if (above == &source) return "its parents lead in a circle";
        }
    }
    if (keys.signal) {
        if (source.field && !is_new_source) return "a sound field's signal cannot change";
        const bool is_link = keys.signal->kind == SignalKeys::Kind::link;
        std::shared_ptr<SignalPlayer> player = change.player;
        if (is_link) {
            // At the start of a scene, a source may be linked to one that is not yet connected.
            const Source* leader = sources_.find(keys.signal->name);
            for (int depth = 0;
                 leader != nullptr && !leader->input.player && depth < limits::parent_depth;
                 ++depth) {
                leader = sources_.find(leader->link);
            }
            if (leader == nullptr || !leader->input.player)
                return "the source that it follows has no signal";
            player = leader->input.player;
            player->is_shared = true;
            source.link = keys.signal->name;  // it has the room
        } else {
            source.link.clear();
        }
        set_player(source, std::move(player), keys.signal->channel, 0);
        sources_changed_ = true;
    }
    if (parent != source.parent) {
        source.parent = parent;
        source.will_jump = true;
        if (parent != nullptr) parent->is_parent = true;
        sources_changed_ = true;
    }
    return nullptr;
}

/// Those that are linked to the source go with it.
void Propagator::set_player(Source& source, std::shared_ptr<SignalPlayer> player, int channel,
                            int depth) {
    const bool has_followers =
        source.input.player && source.input.player->is_shared && source.input.player != player;
    source.input.change(std::move(player), channel, source.smoothed_gain.input_gain(), clock_);
    if (!has_followers || depth == limits::parent_depth) return;
    for (const auto& other : sources_.all()) {
        if (other->link != source.name || other->is_removed) continue;
        source.input.player->is_shared = true;
        set_player(*other, source.input.player, other->input.channel, depth + 1);
    }
}

const char* Propagator::remove(std::string_view name, bool is_smoothed) {
    Source* source = sources_.find(name);
    if (source == nullptr) return no_such_source;
    if (source->is_parent) {
        for (const auto& other : sources_.all()) {
            if (other->parent == source && !other->is_removed) return "it has become a parent";
        }
    }
    if (source->input.player && source->input.player->is_shared) {
        // Those that follow it keep its signal, and do not follow a later source of its name.
        for (const auto& other : sources_.all()) {
            if (other->link == source->name) other->link = source->link;
        }
    }
    sources_.mark_removed(*source);
    if (source->is_soloed) apply_mutes_and_solos(is_smoothed);
    if (!is_smoothed) put_to_sleep(*source);
    has_departures_ = true;
    return nullptr;
}

bool Propagator::move(std::string_view name, Vec3 place, bool is_smoothed) {
    Source* source = sources_.find(name);
    if (source == nullptr) return false;
    SourceChange change;
    change.keys.movement.position = Coordinates{false, {place.x, place.y, place.z}};
    source->apply(change, acoustics_.speed_of_sound(), clock_);
    if (!is_smoothed) skip_smoothing(*source);
    return true;
}

void Propagator::change(ListenerKeys& keys, double over_s) {
    listener_.apply(keys, over_s, acoustics_.speed_of_sound(), clock_);
}

void Propagator::change(EnvironmentChange& change, double over_s) {
    acoustics_.apply(change, over_s, clock_);
}

void Propagator::put_to_sleep(Source& source) {
    for (Voice** list : {&source.voices, &source.leaving}) {
        for (; *list != nullptr; *list = (*list)->next) pool_.give_back(**list);
    }
    source.has_slept |= !source.is_asleep;
    source.is_asleep = true;
    source.is_settled = false;
    source.input.restart();
    has_departures_ |= source.is_removed;
}

}  // namespace pinna
