#include "propagation/paths/voice_batch.hpp"

namespace pinna {
namespace {

/// A voice that is filtered for the air alone never starts its band filter.
bool needs_band_filter(const Voice& voice) {
    return voice.filter.has_run() || voice.colour != Bands{1, 1, 1, 1, 1, 1, 1, 1};
}

}  // namespace

void VoiceBatch::finish() {
    work();
    colour(steady_);
    colour(changing_);
    absorb();
}

bool VoiceBatch::has_rung_out(Voice& voice) const {
    if (!voice.is_filtered) return true;
    return !meets_air(voice) && voice.filter.holds(voice.colour) && voice.filter.fall_silent();
}

void VoiceBatch::work() {
    read_delayed({reads_.data(), std::exchange(read_count_, 0)}, clock_.frames,
                 clock_.interpolation);
    for (const Entry& entry : std::span(unfinished_).first(std::exchange(unfinished_count_, 0))) {
        Voice& voice = *entry.voice;
        if (!voice.is_filtered) {
            fade_and_send(entry);
        } else if (voice.filter.holds(voice.colour)) {
            if (steady_.push(entry)) colour(steady_);
        } else if (needs_band_filter(voice)) {
            if (changing_.push(entry)) colour(changing_);
        } else {
            voice.filter.is_new = false;
            after_colour(entry);
        }
    }
}

void VoiceBatch::colour(Queue& queue) {
    const auto entries = queue.take();
    if (entries.empty()) return;
    std::array<FilterJob, BandFilters::batch> room;
    const auto jobs = std::span(room).first(entries.size());
    std::ranges::transform(entries, jobs.begin(), [](const Entry& entry) {
        return FilterJob{&entry.voice->filter, &entry.voice->colour, 0,
                         entry.voice->samples.block()};
    });
    if (&queue == &steady_) {
        filters_.run_steady(jobs, clock_.frames);
    } else {
        filters_.run(jobs, {}, clock_.frames);
    }
    for (const Entry& entry : entries) after_colour(entry);
}

void VoiceBatch::after_colour(const Entry& entry) {
    if (!meets_air(*entry.voice)) return fade_and_send(entry);
    entry.voice->has_met_air = true;
    if (in_air_.push(entry)) absorb();
}

void VoiceBatch::absorb() {
    const auto entries = in_air_.take();
    if (entries.empty()) return;
    std::array<AirJob, BandFilters::batch> jobs;
    std::ranges::transform(entries, jobs.begin(), [](const Entry& entry) {
        Voice& voice = *entry.voice;
        return AirJob{&voice.air, voice.distance.end, voice.is_new, voice.samples.block()};
    });
    run_air_filters({jobs.data(), entries.size()}, air_, clock_.sample_rate, clock_.frames);
    for (const Entry& entry : entries) fade_and_send(entry);
}

void VoiceBatch::fade_and_send(const Entry& entry) {
    float* const samples = entry.voice->samples.block();
    entry.voice->fader.apply(samples, entry.stays, clock_);
    if (entry.voice->key == send_key && send_ != nullptr) {
        add_scaled(samples, {1, 1}, clock_.frames, send_);
    }
}

}  // namespace pinna
