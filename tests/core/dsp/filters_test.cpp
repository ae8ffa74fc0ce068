#include <doctest/doctest.h>

#include <numbers>
#include <random>

#include "dsp/biquad.hpp"
#include "dsp/decibels.hpp"
#include "dsp/fourier/fft.hpp"
#include "dsp/low_pass.hpp"
#include "dsp/resampler.hpp"

using namespace pinna;

namespace {

constexpr double turn = 2 * std::numbers::pi;

std::complex<double> response_at(std::span<const float> signal, double cycles_per_frame) {
    std::complex<double> sum;
    for (size_t i = 0; i < signal.size(); ++i) {
        sum += double{signal[i]} * std::polar(1.0, -turn * cycles_per_frame * i);
    }
    return sum;
}

}  // namespace

TEST_CASE("the FFT gives Fourier's sum of a padded signal, and its inverse gives the signal back") {
    std::mt19937 random(1);
    std::uniform_real_distribution<float> uniform(-1, 1);
    for (const size_t least : {4, 50, 97, 256}) {
        RealFft fft(RealFft::fast_size(least));
        for (const size_t frames : {least, least / 2}) {
            std::vector<float> signal(frames);
            for (float& sample : signal) sample = uniform(random);
            const auto spectrum = fft.forward(signal);
            for (size_t k = 0; k < fft.bins(); ++k) {
                const std::complex<double> bin = spectrum[k];
                CHECK(std::abs(bin - response_at(signal, 1.0 * k / fft.size())) < 1e-5);
            }
            signal.resize(fft.size());
            const auto back = fft.inverse(spectrum);
            for (size_t i = 0; i < back.size(); ++i) CHECK(std::abs(back[i] - signal[i]) < 1e-6);
            CHECK(fft.unscaled_inverse()[0] / fft.size() == doctest::Approx(signal[0]));
        }
    }
}

TEST_CASE("a biquad has the response of its transfer function") {
    const Biquad filter{0.3, -0.2, 0.5, -1.1, 0.6};
    Biquad::State state;
    std::vector<float> impulse(200);
    impulse[0] = 1;
    for (float& sample : impulse) sample = static_cast<float>(filter.process(sample, state));
    for (const double frequency : {0.0, 0.05, 0.2, 0.5}) {
        const auto z = std::polar(1.0, -turn * frequency);
        const auto expected = (0.3 - 0.2 * z + 0.5 * z * z) / (1.0 - 1.1 * z + 0.6 * z * z);
        CHECK(std::abs(response_at(impulse, frequency) - expected) < 1e-6);
    }
}

TEST_CASE("the low-pass filter meets the mask of ITU-R BS.1534's anchors") {
    std::vector<float> impulse(8000);
    impulse[0] = 1;
    LowPass(3500, 48000, 1).process(std::array{impulse.data()}, 8000);
    const auto gain_db = [&](double hz) {
        return amplitude_to_db(std::abs(response_at(impulse, hz / 48000)));
    };
    for (int hz = 0; hz <= 3500; hz += 250) CHECK(std::abs(gain_db(hz)) < 0.1);
    CHECK(gain_db(4000) < -25);
    CHECK(gain_db(4500) < -50);
}

TEST_CASE("a resampled tone is the same tone at the same time, streamed or whole") {
    constexpr double from = 44100;
    const auto tone = [](size_t frame, double rate) {
        return std::sin(turn * 1000 * frame / rate);
    };
    for (const double to : {16000, 48000, 96001}) {
        size_t position = 0;
        Resampler stream(from, to, 2, [&](float* out, size_t frames) {
            for (size_t i = 0; i < frames; ++i) {
                out[2 * i] = static_cast<float>(tone(position++, from));
                out[2 * i + 1] = -out[2 * i];
            }
        });
        constexpr size_t frames = 5000;
        std::vector<float> streamed(2 * frames);
        REQUIRE(stream.read(streamed.data(), frames));

        std::vector<float> in(4 * frames);
        for (size_t i = 0; i < in.size(); ++i) in[i] = static_cast<float>(tone(i, from));
        std::vector<float> whole(10 * frames);
        Resampler(from, to, 0.5).convert(in, whole);

        double worst = 0;
        for (size_t i = 1000; i < frames; ++i) {
            for (const float got : {streamed[2 * i], -streamed[2 * i + 1], 2 * whole[i]}) {
                worst = std::max(worst, std::abs(got - tone(i, to)));
            }
        }
        CHECK_MESSAGE(worst < 1e-4, to);
    }
}

TEST_CASE("a stream whose input fails says so") {
    Resampler stream(44100, 48000, 1, [](float*, size_t) { throw std::runtime_error("gone"); });
    std::vector<float> out(100);
    CHECK_FALSE(stream.read(out.data(), out.size()));
}

TEST_CASE("20 dB is ten times the amplitude and a hundred times the power") {
    CHECK(db_to_amplitude(20) == doctest::Approx(10));
    CHECK(db_to_power(20) == doctest::Approx(100));
    CHECK(amplitude_to_db(10) == doctest::Approx(20));
    CHECK(power_to_db(100) == doctest::Approx(20));
}
