#include "signals/generators.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "dsp/fourier/fft.hpp"
#include "io/audio/reader.hpp"
#include "pinna/error.hpp"

namespace pinna {
namespace {

using namespace signal_kernels;
using std::numbers::pi;

/// Pink noise is level below this.
constexpr double pink_corner_hz = 5;

/// A mono signal that can give its samples from any position.
class GeneratedSignal : public Signal {
public:
    int channels() const final { return 1; }
    std::optional<std::int64_t> length_frames() const override { return std::nullopt; }
    bool read(float* const* out, int frames) noexcept final {
        generate(position_, out[0], frames);
        position_ += frames;
        return true;
    }
    void skip(int frames) noexcept final { position_ += frames; }
    void rewind() noexcept final { position_ = 0; }

private:
    virtual void generate(std::int64_t position, float* out, int frames) noexcept = 0;

    std::int64_t position_ = 0;
};

class Sine final : public GeneratedSignal {
public:
    Sine(double turns_per_frame, float amplitude) : ramp_(turns_per_frame), amplitude_(amplitude) {}

private:
    void generate(std::int64_t position, float* out, int frames) noexcept override {
        sine(ramp_, position, amplitude_, out, frames);
    }

    PhaseRamp ramp_;
    float amplitude_;
};

class Wavetable final : public GeneratedSignal {
public:
    Wavetable(double turns_per_frame, float amplitude,
              std::shared_ptr<const std::vector<float>> table)
        : ramp_(turns_per_frame), amplitude_(amplitude), table_(std::move(table)) {}

private:
    void generate(std::int64_t position, float* out, int frames) noexcept override {
        const int bits = std::countr_zero(table_->size() - 3);
        wavetable(ramp_, position, table_->data(), bits, amplitude_, out, frames);
    }

    PhaseRamp ramp_;
    float amplitude_;
    std::shared_ptr<const std::vector<float>> table_;
};

class Impulses final : public GeneratedSignal {
public:
    Impulses(double period_frames, float amplitude)
        : period_frames_(period_frames), amplitude_(amplitude) {}

    std::optional<std::int64_t> length_frames() const override {
        return period_frames_ > 0 ? std::nullopt : std::optional<std::int64_t>(1);
    }

private:
    void generate(std::int64_t position, float* out, int frames) noexcept override {
        std::fill_n(out, frames, 0.0F);
        if (position == 0 && frames > 0) out[0] = amplitude_;
        if (period_frames_ == 0) return;
        for (auto count = static_cast<std::int64_t>(position / period_frames_);; ++count) {
            const double offset = std::round(count * period_frames_) - position;
            if (offset >= frames) return;
            if (offset >= 0) out[static_cast<int>(offset)] = amplitude_;
        }
    }

    double period_frames_;
    float amplitude_;
};

/// Serves any reads from samples that are made in whole groups.
class GroupedSignal : public GeneratedSignal {
private:
    virtual void generate_groups(std::int64_t first, float* out, int groups) noexcept = 0;

    void generate(std::int64_t position, float* out, int frames) noexcept final {
        while (frames > 0) {
            const std::int64_t group = position / noise_group;
            const int offset = static_cast<int>(position % noise_group);
            int count = frames / noise_group * noise_group;
            if (offset == 0 && count > 0) {
                generate_groups(group, out, count / noise_group);
            } else {
                if (held_group_ != group) generate_groups(group, held_.data(), 1);
                held_group_ = group;
                count = std::min(frames, noise_group - offset);
                std::copy_n(held_.data() + offset, count, out);
            }
            position += count;
            out += count;
            frames -= count;
        }
    }

    std::array<float, noise_group> held_{};
    std::int64_t held_group_ = -1;
};

class WhiteNoise final : public GroupedSignal {
public:
    WhiteNoise(std::uint64_t seed, float rms) : seed_(seed), rms_(rms) {}

private:
    void generate_groups(std::int64_t first, float* out, int groups) noexcept override {
        gaussian(seed_, first, rms_, out, groups);
    }

    std::uint64_t seed_;
    float rms_;
};

/// Filtered white noise that has been running since before its first sample. After a long skip the
/// filter catches up on only as much as it can remember, which is exact to rounding.
class PinkNoise final : public GroupedSignal {
public:
    PinkNoise(std::uint64_t seed, float rms, const PoleBank& bank, int sample_rate)
        : seed_(~seed),  // unrelated to the white noise of the same seed
          rms_(rms),
          bank_(&bank),
          memory_groups_(std::lround(15 * sample_rate / (2 * pi * pink_corner_hz) / noise_group)),
          next_group_(-memory_groups_) {
        catch_up(0);
        first_state_ = state_;
    }

private:
    void generate_groups(std::int64_t first, float* out, int groups) noexcept override {
        if (first < next_group_) {
            state_ = first_state_;
            next_group_ = 0;
        }
        if (first > next_group_) catch_up(first);
        run(out, groups);
    }

    void catch_up(std::int64_t group) {
        if (group - next_group_ > memory_groups_) {
            state_ = {};
            next_group_ = group - memory_groups_;
        }
        constexpr std::int64_t step = 16;
        std::array<float, step * noise_group> unheard;
        while (next_group_ < group) run(unheard.data(), std::min(step, group - next_group_));
    }

    void run(float* out, int groups) {
        gaussian(seed_, next_group_, rms_, out, groups);
        filter(*bank_, state_, out, groups);
        next_group_ += groups;
    }

    std::uint64_t seed_;
    float rms_;
    const PoleBank* bank_;
    std::int64_t memory_groups_;
    std::int64_t next_group_;
    PoleBank::Row state_{}, first_state_{};
};

/// A filter of unit power gain that falls by 3 dB an octave. Real poles and zeros alternate at even
/// ratios; the last two pairs are a least-squares fit to what those get wrong near half the rate.
PoleBank design_pink_filter(int sample_rate) {
    constexpr int count = PoleBank::poles;
    std::array<double, count> poles{-0.10625707, -0.60359146};
    std::array<double, count> zeros{-0.17174893, -0.62717171};
    const double lowest = 2 * pi * pink_corner_hz / sample_rate;
    const double ratio = std::pow(10 / lowest, 1.0 / (count - 3));
    for (int k = 2; k < count; ++k) {
        poles[k] = std::exp(-lowest * std::pow(ratio, k - 2));
        zeros[k] = std::exp(-lowest * std::pow(ratio, k - 1.5));
    }
    // By partial fractions, h[0] = 1 and h[n] is the sum of weight * pole^(n - 1).
    std::array<double, count> weights{};
    double power = 1;
    for (int k = 0; k < count; ++k) {
        weights[k] = 1;
        for (int j = 0; j < count; ++j) {
            weights[k] *= (poles[k] - zeros[j]) / (j == k ? 1 : poles[k] - poles[j]);
        }
        for (int j = 0; j <= k; ++j) {
            power += (j == k ? 1 : 2) * weights[j] * weights[k] / (1 - poles[j] * poles[k]);
        }
    }
    const double gain = 1 / std::sqrt(power);

    PoleBank bank;
    std::array<double, max_lanes + 1> response{gain};
    for (int k = 0; k < count; ++k) {
        bank.state_decay[k] = std::pow(poles[k], max_lanes);
        for (int n = 0; n < max_lanes; ++n) {
            bank.input_to_state[n][k] = std::pow(poles[k], max_lanes - 1 - n);
            bank.state_to_output[k][n] = gain * weights[k] * std::pow(poles[k], n);
            response[n + 1] += bank.state_to_output[k][n];
        }
    }
    for (int in = 0; in < max_lanes; ++in) {
        for (int out = in; out < max_lanes; ++out)
            bank.input_to_output[in][out] = response[out - in];
    }
    return bank;
}

/// The Fourier series of a square wave, divided by the droop of the spline that will read it.
std::vector<float> square_table(int highest_harmonic) {
    const int size = static_cast<int>(std::bit_ceil(std::max(16U * highest_harmonic, 512U)));
    RealFft fft(size);
    for (int k = 1; k <= highest_harmonic; k += 2) {
        const double angle = pi * k / size;
        fft.spectrum()[k].imag(
            static_cast<float>(-2 / (pi * k) * std::pow(angle / std::sin(angle), 4)));
    }
    std::vector<float> table(size + 3);
    std::ranges::copy(fft.unscaled_inverse(), &table[1]);
    table[0] = table[size];
    table[size + 1] = table[1];
    table[size + 2] = table[2];
    return table;
}

void check(const Generator& generator, int sample_rate) {
    using Kind = Generator::Kind;
    if (!is_sane_sample(static_cast<float>(generator.amplitude))) {
        throw Error(fmt::format("{} is not a usable amplitude", generator.amplitude));
    }
    const bool is_tone = generator.kind == Kind::sine || generator.kind == Kind::square;
    if (is_tone && !(generator.frequency_hz >= 1 && generator.frequency_hz < sample_rate / 2.0)) {
        throw Error(
            fmt::format("a frequency must be at least 1 Hz and below half the sample rate "
                        "({} Hz), and {} Hz is not",
                        sample_rate / 2.0, generator.frequency_hz));
    }
    const double period_frames = generator.period_s * sample_rate;
    if (generator.kind == Kind::impulse && period_frames != 0 &&
        !(period_frames > 0.999999 && std::isfinite(period_frames))) {
        throw Error(fmt::format("a period must be at least one sample at {} Hz, and {} s is not",
                                sample_rate, generator.period_s));
    }
}

}  // namespace

Generators::Generators(int sample_rate)
    : sample_rate_(sample_rate), pink_filter_(design_pink_filter(sample_rate)) {
    // The first call asks the system about the processor, which the audio thread must not do.
    gaussian(0, 0, 0, nullptr, 0);
}

std::unique_ptr<Signal> Generators::open(const Generator& generator) {
    check(generator, sample_rate_);
    const auto amplitude = static_cast<float>(generator.amplitude);
    switch (generator.kind) {
        case Generator::Kind::sine:
            return std::make_unique<Sine>(generator.frequency_hz / sample_rate_, amplitude);
        case Generator::Kind::square:
            return open_square(generator);
        case Generator::Kind::noise:
            return std::make_unique<WhiteNoise>(generator.seed, amplitude);
        case Generator::Kind::pink:
            return std::make_unique<PinkNoise>(generator.seed, amplitude, pink_filter_,
                                               sample_rate_);
        case Generator::Kind::impulse:
            break;
    }
    return std::make_unique<Impulses>(generator.period_s * sample_rate_, amplitude);
}

std::unique_ptr<Signal> Generators::open_square(const Generator& generator) {
    const double turns_per_frame = generator.frequency_hz / sample_rate_;
    auto highest = static_cast<unsigned>(std::max(std::ceil(0.5 / turns_per_frame) - 1, 1.0));
    // Large tables come in 16 sizes an octave, which bounds their memory for any number of pitches.
    if (highest > 2048) highest &= ~(std::bit_floor(highest) / 16 - 1);
    const int odd = static_cast<int>((highest - 1) | 1U);
    const auto make = [odd] { return std::make_shared<std::vector<float>>(square_table(odd)); };
    return std::make_unique<Wavetable>(turns_per_frame, generator.amplitude,
                                       squares_.get(odd, make));
}

}  // namespace pinna
