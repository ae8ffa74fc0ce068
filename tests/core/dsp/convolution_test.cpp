#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <cmath>
#include <random>

#include "dsp/fourier/convolver.hpp"

using namespace pinna;

namespace {

std::vector<float> noise(size_t count, unsigned seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<float> uniform(-1, 1);
    std::vector<float> samples(count);
    for (float& sample : samples) sample = uniform(random);
    return samples;
}

void check_kernels(size_t frames) {
    constexpr size_t taps = 21;
    const std::vector<float> signal = noise(taps + padded(frames), 1);
    const float* const in = &signal[taps];
    const std::vector<float> start = noise(taps, 2);
    const std::vector<float> end = noise(taps, 3);
    const std::vector<float> before = noise(padded(frames), 4);
    std::vector<float> filtered = before;
    std::vector<float> gathered = before;
    std::vector<float> sent = before;

    std::vector<const float*> inputs;
    for (size_t k = 0; k < taps; ++k) {
        inputs.push_back(in - k);
        const std::array sends{Send{sent.data(), start[k], 0}, Send{sent.data(), 0, end[k]}};
        send_ramped(in - k, sends, frames);
    }
    filter_ramped(in, start.data(), end.data(), taps, frames, filtered.data());
    gather_ramped(inputs, start.data(), end.data(), frames, gathered.data());
    for (size_t i = 0; i < frames; ++i) {
        double plain = before[i];
        for (size_t k = 0; k < taps; ++k) {
            plain += std::lerp(start[k], end[k], 1.0 * i / frames) * inputs[k][i];
        }
        for (const float got : {filtered[i], gathered[i], sent[i]})
            CHECK(std::abs(got - plain) < 1e-5);
    }
}

/// Three inputs that come and go, against the sum that defines a convolution.
double convolution_error_db(size_t block, size_t frames, size_t compact_above) {
    const std::vector<float> responses = noise(6 * frames, 5);
    const std::array pairs{responses.data(), &responses[2 * frames], &responses[4 * frames]};
    Convolver convolver(
        std::make_shared<PartitionedResponses>(pairs, frames, block, compact_above));

    const size_t blocks = 3 * frames / block + 4;
    std::array<std::vector<double>, 2> plain;
    plain.fill(std::vector<double>(blocks * block + frames));
    std::array<std::vector<float>, 2> out{std::vector<float>(block), std::vector<float>(block)};
    std::mt19937 random(6);
    double error = 0;
    double energy = 0;
    for (size_t b = 0; b < blocks; ++b) {
        if (b < 2 || (2 * b < blocks && random() % blocks < 60)) {
            const size_t input = random() % 3;
            for (const size_t at : {size_t{0}, size_t{random() % block}, block - 1}) {
                convolver.input(input)[at] += 1;
                for (size_t i = 0; i < 2 * frames; ++i) {
                    plain[i / frames][b * block + at + i % frames] += pairs[input][i];
                }
            }
        }
        convolver.process(out[0].data(), out[1].data());
        for (size_t i = 0; i < 2 * block; ++i) {
            const double right = plain[i / block][b * block + i % block];
            error += std::pow(out[i / block][i % block] - right, 2);
            energy += right * right;
        }
    }
    return 10 * std::log10(error / energy);
}

}  // namespace

TEST_CASE("every instruction set that runs here mixes and convolves as plain arithmetic does") {
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        CAPTURE(std::string(hwy::TargetName(target)));
        for (const size_t frames : {16, 17, 49, 64, 100, 441}) check_kernels(frames);
        CHECK(convolution_error_db(32, 3000, PartitionedResponses::large_set) < -120);
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("partitioned convolution has no latency and no error at any block size and length") {
    for (const size_t block : {16, 17, 64, 251, 441, 512, 4093}) {
        for (const size_t frames : {1, 100, 1024, 2049, 20000}) {
            for (const size_t compact_above : {size_t{0}, PartitionedResponses::large_set}) {
                CAPTURE(block);
                CAPTURE(frames);
                CHECK(convolution_error_db(block, frames, compact_above) < -120);
            }
        }
    }
}
