#include "engine/snapshot.hpp"

#include <chrono>
#include <nlohmann/json.hpp>
#include <thread>

#include "engine/audio/meter.hpp"

namespace pinna {
namespace {

Json angles_to_json(const Quaternion& rotation) {
    const Vec3 angles = to_yaw_pitch_roll(rotation);
    Json result = Json::object();
    result["yaw"] = angles.x;
    result["pitch"] = angles.y;
    result["roll"] = angles.z;
    return result;
}

}  // namespace

Json point_to_json(Vec3 point) { return std::array{point.x, point.y, point.z}; }

Snapshot::Snapshot(Capacity capacity) {
    sources_.reserve(capacity.source_slots());
    paths_.reserve(capacity.path_slots());
}

void Snapshot::take(Propagator& propagator, const Clock& clock) {
    time_s_ = time_of(clock.first_frame(), clock);
    body_ = propagator.listener().body().end();
    neck_ = propagator.listener().neck();
    const std::optional<Tail>& tail = propagator.acoustics().tail;
    decay_rates_ = tail ? std::optional(tail->decay_rates) : std::nullopt;
    sources_.clear();
    paths_.clear();
    const auto note = [&](const Source* source, const Voice& voice) {
        const float* end = voice.samples.block() + clock.frames;
        paths_.push_back({source, voice.kind, voice.order, voice.direction.end, voice.distance.end,
                          peak_of(end - clock.history_frames, clock.history_frames)});
    };
    for (const auto& source : propagator.sources().all()) {
        if (source->is_removed) continue;
        const LineView& line = source->line.view;
        const float peak =
            source->is_asleep ? 0 : peak_of(line.ring + line.block_start, line.frames);
        sources_.push_back({source, propagator.position_of(*source), peak * source->gain.end});
        for (const Voice* voice = source->voices; voice != nullptr; voice = voice->next) {
            if (voice->key != send_key) note(source.get(), *voice);
        }
    }
    for (const Voice& voice : propagator.reverberation()) note(nullptr, voice);
}

void Snapshot::take_if_asked(Propagator& propagator, const Clock& clock) {
    State asked = State::asked;
    if (state_ != asked || !state_.compare_exchange_strong(asked, State::taking)) return;
    take(propagator, clock);
    state_ = State::taken;
}

Json Snapshot::ask() {
    const std::scoped_lock lock(asking_);
    state_ = State::asked;
    for (int waited_ms = 0; state_ != State::taken; ++waited_ms) {
        State asked = State::asked;
        if (waited_ms >= 100 && state_.compare_exchange_strong(asked, State::idle)) break;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return to_json();
}

Json Snapshot::take_now(Propagator& propagator, const Clock& clock) {
    const std::scoped_lock lock(asking_);
    take(propagator, clock);
    return to_json();
}

Json Snapshot::to_json() {
    Json result = Json::object();
    result["time"] = time_s_;
    result["listener"]["position"] = point_to_json(body_.position);
    result["listener"]["orientation"] = angles_to_json(body_.rotation);
    result["listener"]["head"] = angles_to_json(neck_);
    Json& times = result["reverberation_s"] = Json::array();
    if (decay_rates_) {
        for (const float rate : *decay_rates_) times.push_back(3 * std::numbers::ln10 / rate);
    }
    Json& sources = result["sources"] = Json::array();
    for (const SeenSource& seen : sources_) {
        Json& entry = sources.emplace_back();
        entry["name"] = seen.source->name;
        entry["position"] = point_to_json(seen.position);
        entry["level_db"] = level_db(seen.peak);
    }
    Json& paths = result["paths"] = Json::array();
    for (const SeenPath& seen : paths_) {
        Json& entry = paths.emplace_back();
        entry["source"] = seen.source != nullptr ? Json(seen.source->name) : Json();
        entry["kind"] = std::array{"direct", "reflection", "reverberation"}[seen.kind];
        entry["order"] = seen.order;
        entry["direction"] = point_to_json({seen.direction.x, seen.direction.y, seen.direction.z});
        entry["distance"] = seen.distance;
        entry["level_db"] = level_db(seen.peak);
    }
    return result;
}

}  // namespace pinna
