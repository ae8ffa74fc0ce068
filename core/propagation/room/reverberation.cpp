#include "propagation/room/reverberation.hpp"

namespace pinna {
namespace {

constexpr double shortest_s = 0.017;
constexpr double longest_s = 0.075;

int prime_from(int number) {
    for (int divisor = 2; divisor * divisor <= number; ++divisor) {
        if (number % divisor == 0) return prime_from(number + 1);
    }
    return number;
}

/// The corners of an icosahedron and of its dodecahedron. Upright, eight would lie in the median
/// plane and make the ears too much alike; this tilt keeps them out of it at any yaw.
std::vector<Vec3> directions_all_around() {
    constexpr double phi = std::numbers::phi;
    std::vector<Vec3> points;
    for (const double a : {-1, 1}) {
        for (const double b : {-1, 1}) {
            for (const auto& [u, v] : {std::pair{a, b * phi}, std::pair{a * phi, b / phi}}) {
                points.insert(points.end(), {{0, u, v}, {u, v, 0}, {v, 0, u}});
            }
            points.insert(points.end(), {{a, b, 1}, {a, b, -1}});
        }
    }
    const Quaternion tilt = from_yaw_pitch_roll({0, 6, 50});
    for (Vec3& point : points) point = rotate(tilt, point * (1 / length(point)));
    return points;
}

}  // namespace

Reverberation::Reverberation(std::uint32_t first_slot, const Clock& clock)
    : aged_(static_cast<std::size_t>(ages) * whole_vectors(clock.frames)),
      path_memory_(PathSamples::floats_needed(line_count, clock)) {
    std::uint64_t state = 1;  // Knuth's linear congruence: the same network everywhere
    const auto random = [&state] {
        state = state * 6364136223846793005U + 1442695040888963407U;
        return static_cast<double>(state >> 11) * 0x1p-53;
    };
    const std::vector<Vec3> directions = directions_all_around();
    double total = 0;
    int length = 0;
    for (int i = 0; i < line_count; ++i) {
        const double length_s =
            shortest_s * std::pow(longest_s / shortest_s, i / (line_count - 1.0));
        length = prime_from(std::max(length + 1, static_cast<int>(length_s * clock.sample_rate)));
        lines_[i].length = length;
        lines_[i].memory = AlignedBuffer(2 * length + chunk);
        lengths_s_[i] = static_cast<float>(length) / static_cast<float>(clock.sample_rate);
        total += length;
        Voice& voice = voices_[i];
        voice.slot = first_slot + i;
        voice.kind = PINNA_PATH_REVERBERATION;
        const pinna_vec3 direction = to_abi(directions[i * 13 % line_count]);
        voice.direction = {direction, direction};
    }
    for (FeedbackLine& line : lines_) {
        const auto count = static_cast<double>(line.taps.size());
        double place = 0;
        for (Tap& tap : line.taps) {
            tap.delay = static_cast<int>((place++ + random()) / count * (line.length - chunk));
            tap.age = tap.delay * ages / length;
            tap.gain = static_cast<float>(std::sqrt(line.length / (count * total)) *
                                          (random() < 0.5 ? -1 : 1));
        }
    }
    // An impulse spreads its energy over `total` samples, of which one a line comes out each frame.
    unit_gain_ = static_cast<float>(std::sqrt(total / line_count));
}

void Reverberation::start(const Tail& tail, const Clock& clock) {
    is_running_ = true;
    tail_ = tail;
    decay_.states = {};
    decay_.design(tail_.decay_rates, lengths_s_, clock.sample_rate);
    aging_ = {};
    for (int i = 0; i < line_count; ++i) {
        std::fill_n(lines_[i].memory.data(), lines_[i].length, 0.0F);
        lines_[i].position = 0;
        voices_[i].samples.reset(path_memory_.data(), i, line_count, clock);
        voices_[i].is_new = true;
    }
    fader_.open_at_once(clock);
}

void Reverberation::approach(const Tail& tail, float settling, const Clock& clock) {
    const auto near = [settling](double now, double target) {
        return std::abs(target - now) <= 1e-4 * std::abs(target)
                   ? target
                   : now + (target - now) * settling / 2;
    };
    tail_.gain = near(tail_.gain, tail.gain);
    for (int b = 0; b < band_count; ++b) {
        tail_.levels[b] = static_cast<float>(near(tail_.levels[b], tail.levels[b]));
    }
    decay_moves_ = tail_.decay_rates != tail.decay_rates;
    if (!decay_moves_) return;
    for (int b = 0; b < band_count; ++b) {
        tail_.decay_rates[b] = static_cast<float>(near(tail_.decay_rates[b], tail.decay_rates[b]));
    }
    decay_.design(tail_.decay_rates, lengths_s_, clock.sample_rate);
}

void Reverberation::run(const float* input, const Acoustics& acoustics, const BandFilters& filters,
                        float settling, const Clock& clock) {
    if (!is_running_) start(*acoustics.tail, clock);
    const auto last_gain = static_cast<float>(tail_.gain);
    decay_moves_ = false;
    if (acoustics.tail) approach(*acoustics.tail, settling, clock);

    std::array<FilterJob, ages> jobs{};
    for (int age = 0; age < ages; ++age) {
        float* samples = aged_.data() + age * whole_vectors(clock.frames);
        std::copy_n(input, clock.frames, samples);
        const double age_s = lengths_s_.back() * (age + 0.5) / ages;
        jobs[age] = {&aging_[age], &tail_.levels, static_cast<float>(age_s), samples};
    }
    filters.run(jobs, tail_.decay_rates, clock.frames);

    for (Voice& voice : voices_) voice.samples.next_block(clock);
    for (int first = 0; first < clock.frames; first += chunk) {
        circulate(first, std::min(chunk, clock.frames - first), clock);
    }

    const bool stays = acoustics.tail.has_value();
    silent_frames_ = !stays && fader_.is_closed() ? silent_frames_ + clock.frames : 0;
    const Ramp<float> gain{last_gain * unit_gain_, static_cast<float>(tail_.gain) * unit_gain_};
    for (int i = 0; i < line_count; ++i) {
        Voice& voice = voices_[i];
        float* samples = voice.samples.block();
        // The plain sum of the lines is a row of the matrix, and would come back as one echo. These
        // signs, a quadratic form in the bits of i, are as unlike every row as signs can be.
        const float sign = ((i & i >> 1) ^ (i >> 2 & i >> 3)) % 2 == 0 ? 1 : -1;
        scale(samples, {sign * gain.start, sign * gain.end}, clock.frames, samples);
        if (!stays || !fader_.is_open(clock)) fader_.shape(samples, stays, clock);
        voice.distance = {plane_wave_distance, plane_wave_distance};
    }
    fader_.advance(stays, clock);
}

void Reverberation::circulate(int first, int frames, const Clock& clock) {
    std::array<float*, line_count> outputs;
    std::array<float*, line_count> inputs;
    for (int i = 0; i < line_count; ++i) {
        FeedbackLine& line = lines_[i];
        float* memory = line.memory.data();
        if (line.position > line.length) {
            std::copy_n(memory + line.position, line.length, memory);
            line.position = 0;
        }
        float* out = memory + line.position;
        std::array<Addition, std::tuple_size_v<decltype(line.taps)>> additions;
        std::ranges::transform(line.taps, additions.begin(), [&](const Tap& tap) {
            return Addition{aged_.data() + tap.age * whole_vectors(clock.frames) + first, tap.gain,
                            out + tap.delay};
        });
        add_all(additions, frames);
        std::copy_n(out, frames, voices_[i].samples.block() + first);
        outputs[i] = out;
        inputs[i] = out + line.length;
        line.position += frames;
    }
    const auto way = [&](int frame) {
        return decay_moves_ ? static_cast<float>(frame) / clock.frames : 1;
    };
    decay_.feed_back(outputs, inputs, frames, {way(first), way(first + frames)});
}

int Reverberation::tail_frames(const Clock& clock) const {
    if (!is_running_) return 0;
    return static_cast<int>(3 * std::numbers::ln10 / std::ranges::min(tail_.decay_rates) *
                            clock.sample_rate);
}

}  // namespace pinna
