#include "pinna/engine.h"

#include <algorithm>

#include "embedded.hpp"
#include "pinna/installation.hpp"

struct pinna_source_handle {
    /// C only warns of a wrong pointer type. A pinna_source of the ABI begins with its size.
    static constexpr std::uint32_t expected_tag = 0x50534831;

    std::uint32_t tag = expected_tag;
    pinna::SourceHandle handle;
};

struct pinna_engine : pinna::Embedded {
    using Embedded::Embedded;

    std::mutex sources_mutex;
    std::map<std::string, pinna_source_handle> sources;
};

namespace {

using pinna::Error;

// In a library that was opened at run time, a thread's first use of a thread_local allocates,
// unless it has this model. pinna_engine_process must be able to fail without that.
[[gnu::tls_model("initial-exec")]] thread_local const char* last_error = "";
thread_local std::string kept_error;
thread_local std::string kept_answer;

template <class Result, class Call>
Result guarded(Result failure, Call call) noexcept {
    try {
        return call();
    } catch (const std::exception& error) {
        try {
            kept_error = error.what();
            last_error = kept_error.c_str();
        } catch (const std::exception&) {
            last_error = "there is not enough memory";
        }
        return failure;
    }
}

template <class T>
T* required(T* pointer, const char* name) {
    if (pointer == nullptr) throw Error(std::string("`") + name + "` is null");
    return pointer;
}

void require_range(const char* name, std::int64_t value, std::int64_t least, std::int64_t most) {
    if (value >= least && value <= most) return;
    throw Error(std::string("`") + name + "` is " + std::to_string(value) + ", and must be " +
                std::to_string(least) + " to " + std::to_string(most));
}

pinna::Sound copied(const float* samples, int channels, std::int64_t frames, int sample_rate) {
    require_range("channels", channels, 1, 1024);
    require_range("frames", frames, 0, INT32_MAX);
    require_range("sample_rate", sample_rate, 1, INT32_MAX);
    return {sample_rate, channels, {samples, samples + frames * channels}};
}

pinna::Scene scene_of(const char* scene) {
    const std::string_view text = required(scene, "scene");
    const std::size_t start = text.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
    if (start == std::string_view::npos) throw Error("`scene` is empty; a silent one is {}");
    return text[start] == '{' ? pinna::Scene::parse(text) : pinna::Scene::load(text);
}

pinna_engine* open(const char* scene, const char* options, bool on_device) {
    return guarded<pinna_engine*>(nullptr, [&] {
        return new pinna_engine(scene_of(scene),
                                options == nullptr || *options == 0 ? "{}" : options, on_device);
    });
}

template <class... Times>
int32_t transport(pinna_engine* engine, void (pinna::Engine::*action)(Times...), Times... times) {
    return guarded(-1, [&] {
        (required(engine, "engine")->engine().*action)(times...);
        return 0;
    });
}

const char* obstacle_to_process(const pinna_engine* engine, int output_channels) {
    if (engine == nullptr) return "`engine` is null";
    if (engine->mode() != pinna::Embedded::Mode::live) {
        return R"(pinna_engine_process needs an engine created with {"live": true})";
    }
    if (output_channels < engine->engine().channels()) {
        return "`output_channels` is below pinna_engine_channels";
    }
    return nullptr;
}

}  // namespace

const char* pinna_version() { return pinna::version().data(); }  // NOLINT(bugprone-*): a literal

const char* pinna_last_error() { return last_error; }

pinna_engine* pinna_engine_create(const char* scene, const char* options) {
    return open(scene, options, false);
}

pinna_engine* pinna_engine_play(const char* scene, const char* options) {
    return open(scene, options, true);
}

void pinna_engine_destroy(pinna_engine* engine) { delete engine; }

int32_t pinna_engine_sample_rate(const pinna_engine* engine) {
    return guarded(-1, [&] { return required(engine, "engine")->engine().sample_rate(); });
}

int32_t pinna_engine_channels(const pinna_engine* engine) {
    return guarded(-1, [&] { return required(engine, "engine")->engine().channels(); });
}

int64_t pinna_engine_send(pinna_engine* engine, const char* command) {
    return guarded<int64_t>(
        -1, [&] { return required(engine, "engine")->send(required(command, "command")).frame; });
}

const char* pinna_engine_query(pinna_engine* engine, const char* what) {
    return guarded<const char*>(nullptr, [&] {
        kept_answer = required(engine, "engine")->query(required(what, "what"));
        return kept_answer.c_str();
    });
}

int32_t pinna_engine_add_sound(pinna_engine* engine, const char* name, const float* samples,
                               int32_t channels, int64_t frames, int32_t sample_rate) {
    return guarded(-1, [&] {
        required(engine, "engine")
            ->add_sound(required(name, "name"),
                        copied(required(samples, "samples"), channels, frames, sample_rate));
        return 0;
    });
}

int32_t pinna_engine_render(pinna_engine* engine, const float* input, int32_t input_channels,
                            float* output, int32_t frames) {
    return guarded(-1, [&] {
        const pinna::Engine& core = required(engine, "engine")->engine();
        required(output, "output");
        require_range("frames", frames, 0, INT32_MAX);
        pinna::Sound fed;
        if (input != nullptr) fed = copied(input, input_channels, frames, core.sample_rate());
        const pinna::Sound sound = engine->render(frames, input == nullptr ? nullptr : &fed);
        std::fill(std::ranges::copy(sound.samples, output).out,
                  output + std::int64_t{frames} * core.channels(), 0.0F);
        return static_cast<int32_t>(sound.frames());
    });
}

int32_t pinna_engine_process(pinna_engine* engine, const float* const* inputs,
                             int32_t input_channels, float* const* outputs, int32_t output_channels,
                             int32_t frames) {
    if (outputs == nullptr || frames < 0 || output_channels < 0 || input_channels < 0 ||
        (inputs == nullptr && input_channels > 0)) {
        last_error = "an array of buffers is null, or a count is negative";
        return -1;
    }
    if (const char* obstacle = obstacle_to_process(engine, output_channels)) {
        for (int i = 0; i < output_channels; ++i) std::fill_n(outputs[i], frames, 0.0F);
        last_error = obstacle;
        return -1;
    }
    engine->process({{inputs, static_cast<std::size_t>(input_channels)},
                     {outputs, static_cast<std::size_t>(output_channels)},
                     frames});
    return 0;
}

int32_t pinna_engine_wait(pinna_engine* engine, double seconds) {
    return guarded(-1, [&] { return required(engine, "engine")->wait(seconds) ? 1 : 0; });
}

int32_t pinna_engine_pause(pinna_engine* engine) {
    return transport(engine, &pinna::Engine::pause);
}

int32_t pinna_engine_resume(pinna_engine* engine) {
    return transport(engine, &pinna::Engine::resume);
}

int32_t pinna_engine_seek(pinna_engine* engine, double seconds) {
    return transport(engine, &pinna::Engine::seek, seconds);
}

int32_t pinna_engine_loop(pinna_engine* engine, double start, double end) {
    return transport(engine, &pinna::Engine::loop, start, end);
}

int32_t pinna_engine_end_loop(pinna_engine* engine) {
    return transport(engine, &pinna::Engine::end_loop);
}

int32_t pinna_engine_replace_scene(pinna_engine* engine, const char* scene, double seconds) {
    return guarded(-1, [&] {
        required(engine, "engine")
            ->replace_scene(scene_of(scene), seconds < 0 ? std::nullopt : std::optional(seconds));
        return 0;
    });
}

int64_t pinna_engine_mark(pinna_engine* engine, const char* text) {
    return guarded<int64_t>(
        -1, [&] { return required(engine, "engine")->mark(required(text, "text")).frame; });
}

pinna_source_handle* pinna_engine_source(pinna_engine* engine, const char* name) {
    return guarded<pinna_source_handle*>(nullptr, [&] {
        const pinna_source_handle source{
            .handle = required(engine, "engine")->engine().source(required(name, "name"))};
        const std::scoped_lock lock(engine->sources_mutex);
        return &engine->sources.try_emplace(name, source).first->second;
    });
}

int32_t pinna_source_move(pinna_source_handle* source, double x, double y, double z) {
    if (source == nullptr) {
        last_error = "`source` is null";
    } else if (source->tag != pinna_source_handle::expected_tag) {
        last_error = "`source` is not a handle from pinna_engine_source";
    } else if (source->handle.move(x, y, z)) {
        return 0;
    } else {
        last_error = "a coordinate is not a number within 100 km";
    }
    return -1;
}
