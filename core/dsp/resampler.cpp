#include "dsp/resampler.hpp"

#include <soxr.h>

#include <algorithm>
#include <stdexcept>

namespace pinna {
namespace {

constexpr std::size_t input_frames = 1024;

void check(soxr_error_t error) {
    if (error != nullptr) throw std::runtime_error(error);
}

soxr_t create(double from_hz, double to_hz, int channels, double gain, unsigned long flags) {
    soxr_io_spec_t io = soxr_io_spec(SOXR_FLOAT32_I, SOXR_FLOAT32_I);
    io.scale = gain;
    // In single precision its samples depend on the last bit of the C library's sinf and cosf.
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, flags | SOXR_DOUBLE_PRECISION);
    soxr_error_t error = nullptr;
    soxr_t state = soxr_create(from_hz, to_hz, channels, &error, &io, &quality, nullptr);
    check(error);
    return state;
}

}  // namespace

Resampler::Resampler(double from_hz, double to_hz, int channels, Input input)
    : channels_(channels),
      input_(std::move(input)),
      buffer_(input_frames * channels_),
      state_(create(from_hz, to_hz, channels, 1, SOXR_HI_PREC_CLOCK), soxr_delete) {
    soxr_set_input_fn(state_.get(), pull, this, input_frames);
}

Resampler::Resampler(double from_hz, double to_hz, double gain)
    : state_(create(from_hz, to_hz, 1, gain, 0), soxr_delete) {}

bool Resampler::read(float* interleaved, std::size_t frames) {
    constexpr std::size_t step = 4096;  // soxr's buffers grow to what is asked of it at once
    for (std::size_t done = 0; done < frames; done += step) {
        const std::size_t count = std::min(step, frames - done);
        if (soxr_output(state_.get(), interleaved + done * channels_, count) < count) return false;
    }
    return true;
}

void Resampler::convert(std::span<const float> in, std::span<float> out) {
    std::size_t done = 0;
    check(soxr_process(state_.get(), in.data(), in.size(), nullptr, out.data(), out.size(), &done));
    out = out.subspan(done);
    check(soxr_process(state_.get(), nullptr, 0, nullptr, out.data(), out.size(), &done));
    check(soxr_clear(state_.get()));
}

std::size_t Resampler::pull(void* self, const void** samples, std::size_t frames) noexcept {
    auto& resampler = *static_cast<Resampler*>(self);
    try {
        resampler.input_(resampler.buffer_.data(), frames);
        *samples = resampler.buffer_.data();
        return frames;
    } catch (const std::exception&) {
        *samples = nullptr;  // which fails soxr_output
        return 0;
    }
}

}  // namespace pinna
