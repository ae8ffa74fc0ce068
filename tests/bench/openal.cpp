#include "openal.hpp"

#define AL_ALEXT_PROTOTYPES
#include <AL/alext.h>

#include <array>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace pinna::bench {
namespace {

/// OpenAL's x is to the right, its y up and its z behind.
std::array<float, 3> position_of(const Orbit& orbit, double time_s) {
    constexpr double radians = std::numbers::pi / 180;
    const double azimuth = (orbit.azimuth + orbit.azimuth_per_s * time_s) * radians;
    const double flat = orbit.distance * std::cos(orbit.elevation * radians);
    return {static_cast<float>(-flat * std::sin(azimuth)),
            static_cast<float>(orbit.distance * std::sin(orbit.elevation * radians)),
            static_cast<float>(-flat * std::cos(azimuth))};
}

}  // namespace

struct OpenAl::State {
    std::unique_ptr<ALCdevice, decltype(&alcCloseDevice)> device{alcLoopbackOpenDeviceSOFT(nullptr),
                                                                 alcCloseDevice};
    std::unique_ptr<ALCcontext, decltype(&alcDestroyContext)> context{nullptr, alcDestroyContext};
    ALuint buffer = 0;
    std::vector<ALuint> sources;
    std::vector<Orbit> orbits;
    std::vector<std::array<float, 3>> planned;  ///< [block][source]
    std::size_t next = 0;                       ///< in `planned`
    std::vector<float> output;
    int block_frames = 0;
    double time_s = 0;
};

OpenAl::OpenAl(std::vector<Orbit> orbits, std::span<const float> signal, int block_frames)
    : state_(std::make_unique<State>()) {
    State& s = *state_;
    if (!s.device) throw std::runtime_error("OpenAL has no loopback device");
    const auto count = static_cast<int>(orbits.size());
    const std::array<std::array<ALCint, 2>, 7> settings{
        {{ALC_FORMAT_CHANNELS_SOFT, ALC_STEREO_SOFT},
         {ALC_FORMAT_TYPE_SOFT, ALC_FLOAT_SOFT},
         {ALC_FREQUENCY, sample_rate},
         {ALC_HRTF_SOFT, ALC_TRUE},
         {ALC_OUTPUT_LIMITER_SOFT, ALC_FALSE},
         {ALC_MONO_SOURCES, count},
         {0, 0}}};
    s.context.reset(alcCreateContext(s.device.get(), settings[0].data()));
    ALCint has_hrtf = ALC_FALSE;
    alcGetIntegerv(s.device.get(), ALC_HRTF_SOFT, 1, &has_hrtf);
    if (!s.context || has_hrtf != ALC_TRUE) throw std::runtime_error("OpenAL's HRTF is not on");
    alcMakeContextCurrent(s.context.get());

    alGenBuffers(1, &s.buffer);
    alBufferData(s.buffer, AL_FORMAT_MONO_FLOAT32, signal.data(),
                 static_cast<ALsizei>(signal.size_bytes()), sample_rate);
    s.sources.resize(orbits.size());
    alGenSources(count, s.sources.data());
    for (int i = 0; i < count; ++i) {
        alSourcei(s.sources[i], AL_BUFFER, static_cast<ALint>(s.buffer));
        alSourcei(s.sources[i], AL_LOOPING, AL_TRUE);
        alSourcefv(s.sources[i], AL_POSITION, position_of(orbits[i], 0).data());
    }
    alSourcePlayv(count, s.sources.data());
    if (alGetError() != AL_NO_ERROR) throw std::runtime_error("OpenAL refused the sources");
    s.orbits = std::move(orbits);
    s.output.resize(2 * static_cast<std::size_t>(block_frames));
    s.block_frames = block_frames;
}

OpenAl::~OpenAl() {
    alDeleteSources(static_cast<ALsizei>(state_->sources.size()), state_->sources.data());
    alDeleteBuffers(1, &state_->buffer);
    alcMakeContextCurrent(nullptr);
}

std::string OpenAl::version() { return alGetString(AL_VERSION); }

void OpenAl::plan(int blocks) {
    State& s = *state_;
    s.planned.clear();
    s.next = 0;
    for (int block = 0; block < blocks; ++block) {
        s.time_s += static_cast<double>(s.block_frames) / sample_rate;
        for (const Orbit& orbit : s.orbits) s.planned.push_back(position_of(orbit, s.time_s));
    }
}

std::span<const float> OpenAl::render() {
    State& s = *state_;
    for (std::size_t i = 0; i < s.sources.size(); ++i, ++s.next) {
        if (s.orbits[i].azimuth_per_s == 0) continue;
        alSourcefv(s.sources[i], AL_POSITION, s.planned[s.next].data());
    }
    alcRenderSamplesSOFT(s.device.get(), s.output.data(), s.block_frames);
    return s.output;
}

}  // namespace pinna::bench
