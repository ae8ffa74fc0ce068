#include "hrtf/phase.hpp"

#include <bit>
#include <numeric>

#include "dsp/fade.hpp"
#include "hrtf/alignment.hpp"
#include "hrtf/failure.hpp"
#include "hrtf/limits.hpp"
#include "hrtf/responses.hpp"
#include "hrtf/spectrum.hpp"

namespace pinna::hrtf {
namespace {

/// The frames that a fractional shift reaches to either side.
constexpr std::ptrdiff_t shift_reach = 24;
/// What may be cut from either end of a response without a fade, as a part of its energy.
constexpr double negligible_energy = 1e-7;
constexpr double longest_lead_s = 0.004;
constexpr double calibration_filter_s = 0.008;
/// A linear-phase filter's delay is latency, so it reaches no further than this to either side.
constexpr double longest_half_s = 128 / 48000.0;

void require_room(std::size_t values, const std::string& name) {
    if (values > max_values) {
        fail(name, "with their measured phase its filters come to {} values; the limit is {}",
             values, max_values);
    }
}

/// Adds `in` to `out`, `frames` later and times `gain`, as far as it fits.
void add_later(std::span<const float> in, std::ptrdiff_t frames, float gain, std::span<float> out) {
    const std::ptrdiff_t end = std::min(std::ssize(in), std::ssize(out) - frames);
    for (auto i = std::max<std::ptrdiff_t>(0, -frames); i < end; ++i)
        out[i + frames] += gain * in[i];
}

/// The same for any delay, through a sinc under a Blackman and Harris window.
void add_shifted(std::span<const float> in, double delay_frames, std::span<float> out) {
    const auto whole = static_cast<std::ptrdiff_t>(std::floor(delay_frames));
    for (std::ptrdiff_t k = whole - shift_reach + 1; k <= whole + shift_reach; ++k) {
        const double x = std::numbers::pi * (static_cast<double>(k) - delay_frames);
        const double angle = x / shift_reach;
        const double window = 0.35875 + 0.48829 * std::cos(angle) + 0.14128 * std::cos(2 * angle) +
                              0.01168 * std::cos(3 * angle);
        add_later(in, k, static_cast<float>(std::abs(x) < 1e-9 ? 1 : window * std::sin(x) / x),
                  out);
    }
}

/// The calibrated responses of a shell's members, in their order and at the set's rate.
Measurements calibrated_responses(const Origin& origin, std::size_t distance,
                                  const Settings& settings) {
    const Measurements& all = origin.measurements;
    const std::vector<Shell::Member>& members = origin.shells[distance].members;
    // Silence before each leaves room for the ringing of a change of rate.
    constexpr std::size_t silence = 64;
    Measurements own;
    own.description = all.description;
    own.sample_rate = all.sample_rate;
    own.frames = silence + all.frames;
    for (const Shell::Member& member : members) {
        own.directions.push_back(all.directions[member.measurement]);
        own.distances.push_back(all.distances[member.measurement]);
        for (std::size_t ear = 0; ear < 2; ++ear) {
            const std::span<const float> response = all.response(member.measurement, ear);
            own.samples.resize(own.samples.size() + silence);
            own.samples.insert(own.samples.end(), response.begin(), response.end());
            own.delays_s.push_back(all.delays_s[2 * member.measurement + ear]);
        }
    }
    std::vector<std::size_t> kept(members.size());
    std::iota(kept.begin(), kept.end(), 0);
    own = whole_responses(std::move(own), kept, settings.sample_rate);

    const std::vector<float>& gain = origin.calibrations[distance];
    std::vector<float> filter{std::sqrt(gain[0])};
    if (settings.calibration == Calibration::diffuse_field) {
        filter.resize(static_cast<std::size_t>(calibration_filter_s * settings.sample_rate));
        MinimumPhase design(filter.size(), settings.sample_rate);
        std::vector<float> power(design.bins());
        for (std::size_t k = 0; k < power.size(); ++k) {
            power[k] = gain[k * (gain.size() - 1) / (power.size() - 1)];
        }
        design(power, filter);
    }
    const std::size_t frames = own.frames + filter.size() - 1;
    require_room(2 * members.size() * frames, all.description.name);
    std::vector<float> samples(2 * members.size() * frames);
    for (std::size_t i = 0; i < 2 * members.size(); ++i) {
        for (std::ptrdiff_t k = 0; k < std::ssize(filter); ++k) {
            add_later(own.response(i / 2, i % 2), k, filter[k],
                      std::span(samples).subspan(i * frames, frames));
        }
    }
    own.frames = frames;
    own.samples = std::move(samples);
    return own;
}

/// How many samples from `first` on are negligible together, beside the energy `whole`.
template <class Iterator>
std::size_t negligible_run(const Iterator& first, const Iterator& last, double whole) {
    double sum = 0;
    const auto matters = [&](double x) { return (sum += x * x) > negligible_energy * whole; };
    return static_cast<std::size_t>(std::find_if(first, last, matters) - first);
}

/// Cuts off the ends that no filter needs, and fades those that were cut short.
/// Returns the frames that it took from the start. The onset at `lead` stays.
std::size_t trim(FilterSet& set, std::size_t lead) {
    std::size_t head = lead;
    std::size_t tail = set.taps - lead - 1;
    for (std::size_t first = 0; first < set.filters.size(); first += set.taps) {
        const auto filter = std::span(set.filters).subspan(first, set.taps);
        const double whole = energy(filter);
        head = std::min(head, negligible_run(filter.begin(), filter.end(), whole));
        tail = std::min(tail, negligible_run(filter.rbegin(), filter.rend(), whole));
    }
    const std::size_t taps = set.taps - head - tail;
    const auto rising = static_cast<std::int64_t>(head == 0 ? lead / 4 : 0);
    const auto falling = static_cast<std::int64_t>(tail == 0 ? (set.taps - lead) / 8 : 0);
    std::vector<float> kept;
    kept.reserve(set.filters.size() / set.taps * taps);
    for (std::size_t first = head; first < set.filters.size(); first += set.taps) {
        for (std::size_t i = 0; i < taps; ++i) {
            kept.push_back(set.filters[first + i] *
                           raised_cosine(static_cast<std::int64_t>(i + 1), rising) *
                           raised_cosine(static_cast<std::int64_t>(taps - i), falling));
        }
    }
    set.filters = std::move(kept);
    set.taps = taps;
    return head;
}

}  // namespace

void restore_measured_phase(FilterSet& set, const Origin& origin, const Settings& settings,
                            std::size_t taps) {
    const double rate = settings.sample_rate;
    const std::size_t points = set.mesh.points().size();
    std::vector<Measurements> responses;
    std::size_t longest = 0;
    for (std::size_t distance = 0; distance < origin.shells.size(); ++distance) {
        responses.push_back(calibrated_responses(origin, distance, settings));
        longest = std::max(longest, responses.back().frames);
    }
    const std::size_t lead = std::min(std::max<std::size_t>(taps / 4, 8),
                                      static_cast<std::size_t>(longest_lead_s * rate));
    const std::size_t length = lead + std::min(taps, longest + 2 * shift_reach);
    require_room(responses.size() * points * 2 * length, origin.measurements.description.name);
    std::vector<float> filters(responses.size() * points * 2 * length);

    for (std::size_t distance = 0; distance < responses.size(); ++distance) {
        const Shell& shell = origin.shells[distance];
        const std::size_t first = 2 * distance * points;
        const auto [typical, strays] = find_arrivals(
            responses[distance], shell, set.mesh, origin.delays_frames.subspan(first, 2 * points));
        for (std::size_t i = 0; i < 2 * shell.members.size(); ++i) {
            const std::size_t point = shell.members[i / 2].point;
            const std::size_t place = first + 2 * point + i % 2;
            const double arrival = typical + strays[place - first] + origin.delays_frames[place];
            add_shifted(responses[distance].response(i / 2, i % 2),
                        static_cast<double>(lead) - arrival,
                        std::span(filters).subspan(place * length, length));
        }
        blend_gaps(std::span(filters).subspan(first * length, 2 * points * length), length, shell);
        // Delays from elsewhere take only what keeps their interaural delay true.
        const bool are_own = !settings.sphere_delays && settings.delays_from == nullptr;
        const auto delays = std::span(set.delays_frames).subspan(first, 2 * points);
        for (std::size_t i = 0; i < delays.size(); ++i) {
            delays[i] += static_cast<float>(are_own ? strays[i] : (strays[i] - strays[i ^ 1]) / 2);
        }
        const auto [left, right] = set.blend(distance, {1, 0, 0}).delays_frames;
        for (float& delay : delays) delay -= (left + right) / 2;
    }
    set.filters = std::move(filters);
    set.taps = length;
    const auto kept_lead = static_cast<float>(lead - trim(set, lead));
    for (float& delay : set.delays_frames) delay -= kept_lead;
}

void make_phase_linear(FilterSet& set, double sample_rate) {
    const std::size_t half =
        std::min(set.taps, static_cast<std::size_t>(std::ceil(longest_half_s * sample_rate))) - 1;
    const auto reach = static_cast<std::int64_t>(half + 1);
    RealFft fft(std::bit_ceil(8 * set.taps));
    std::vector<float> filters;
    for (std::size_t first = 0; first < set.filters.size(); first += set.taps) {
        const auto spectrum = fft.forward(std::span(set.filters).subspan(first, set.taps));
        for (std::complex<float>& bin : spectrum) bin = std::abs(bin);
        const std::span<const float> even = fft.inverse(spectrum);
        for (std::int64_t i = 1 - reach; i < reach; ++i) {
            filters.push_back(even[std::abs(i)] * raised_cosine(reach - std::abs(i), reach / 4));
        }
    }
    set.filters = std::move(filters);
    set.taps = 2 * half + 1;
    std::ranges::fill(set.delays_frames, -static_cast<float>(half));
}

}  // namespace pinna::hrtf
