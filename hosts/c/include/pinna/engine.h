/* Pinna's engine for programs in C, and in any language that can call C. Link with -lpinna-c.
 *
 * Scenes, commands, options and answers are JSON, in UTF-8. A function that fails returns null or
 * -1, and pinna_last_error says why. Any thread may call any function, but only
 * pinna_engine_process and pinna_source_move may be called on an audio thread.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef PINNA_ENGINE_H
#define PINNA_ENGINE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if !defined(_WIN32)
#define PINNA_C_API __attribute__((visibility("default")))
#elif !defined(PINNA_C_API) /* Pinna's own build defines it, to export */
#define PINNA_C_API
#endif

typedef struct pinna_engine pinna_engine;

/* Such as "1.0.0". */
PINNA_C_API const char* pinna_version(void);

/* The cause of this thread's last failure, valid until its next. "" before the first. */
PINNA_C_API const char* pinna_last_error(void);

/* An engine that the caller pulls samples from. `scene` is a scene itself if it starts with '{',
 * and otherwise the path of its file. `options` is null, or an object with any of:
 *   "renderer", "duration"  replace the scene's
 *   "modules"   folders of modules, searched first
 *   "threads"   that render; 1 by default
 *   "isolate"   true runs renderers in child processes
 *   "endless"   true goes on when every signal has ended, to wait for commands; it is the default
 *               for a scene with no sources and no timeline
 *   "guard"     the settings of a guard, such as {} or {"calibration": FILE}, for a live engine;
 *               see pinna/guard.hpp. An engine on a device has one anyway
 *   "live"      true for pinna_engine_process; false, the default, for pinna_engine_render */
PINNA_C_API pinna_engine* pinna_engine_create(const char* scene, const char* options);

/* An engine that plays on a device from now on. It takes the options above but "live", and
 * "backend", "device", "buffer", "outputs" and "inputs", which are those of `pinna play`. */
PINNA_C_API pinna_engine* pinna_engine_play(const char* scene, const char* options);

/* Fades out whatever it plays on a device, and frees it. No other call on it may be under way.
 * Null is allowed. */
PINNA_C_API void pinna_engine_destroy(pinna_engine* engine);

/* These two never change. */
PINNA_C_API int32_t pinna_engine_sample_rate(const pinna_engine* engine);
PINNA_C_API int32_t pinna_engine_channels(const pinna_engine* engine);

/* Takes a command, or an array of commands for one block. Returns the frame of the scene at which
 * it takes effect. One that is refused changes nothing. */
PINNA_C_API int64_t pinna_engine_send(pinna_engine* engine, const char* command);

/* Answers "status", "scene", "renderers", "parameters", "paths" or "events" with an object, which
 * is valid until this thread's next query. */
PINNA_C_API const char* pinna_engine_query(pinna_engine* engine, const char* what);

/* Copies interleaved samples, for later commands to play as {"memory": name}. Returns 0. */
PINNA_C_API int32_t pinna_engine_add_sound(pinna_engine* engine, const char* name,
                                           const float* samples, int32_t channels, int64_t frames,
                                           int32_t sample_rate);

/* For an engine that is not live. Writes the next `frames`, interleaved, to `output`, which has
 * room for pinna_engine_channels times as many floats. The latency is taken out, as in a file.
 * `input` is null, or as many interleaved frames for the signals of the form {"input": N}.
 * Returns the frames rendered: fewer where the scene ends, and the rest of `output` is silent.
 * It fails if anything has gone wrong on the way, such as a renderer. */
PINNA_C_API int32_t pinna_engine_render(pinna_engine* engine, const float* input,
                                        int32_t input_channels, float* output, int32_t frames);

/* For a live engine, from the caller's audio thread: it never allocates, locks or waits. Calls
 * must not overlap. Each channel has a buffer of its own, of any number of `frames`. `inputs` may
 * be null with no `input_channels`. Returns 0; or -1, with silence, if the engine is not live or
 * has more channels than `output_channels`. */
PINNA_C_API int32_t pinna_engine_process(pinna_engine* engine, const float* const* inputs,
                                         int32_t input_channels, float* const* outputs,
                                         int32_t output_channels, int32_t frames);

/* For an engine that is live or on a device. Returns 1 as soon as the scene has ended, or 0 after
 * `seconds`. */
PINNA_C_API int32_t pinna_engine_wait(pinna_engine* engine, double seconds);

/* The transport. Each returns 0, or changes nothing. Each is also a command, which can choose the
 * fade. A seek returns when it is ready, and is heard at once. A loop goes back to `start` on
 * reaching `end`. Times are seconds of the scene. */
PINNA_C_API int32_t pinna_engine_pause(pinna_engine* engine);
PINNA_C_API int32_t pinna_engine_resume(pinna_engine* engine);
PINNA_C_API int32_t pinna_engine_seek(pinna_engine* engine, double seconds);
PINNA_C_API int32_t pinna_engine_loop(pinna_engine* engine, double start, double end);
PINNA_C_API int32_t pinna_engine_end_loop(pinna_engine* engine);

/* Goes on with another scene, given as to pinna_engine_create: from `seconds`, or from where the
 * engine is if that is negative. It may have no more channels than the engine. The options
 * "renderer" and "duration" do not apply to it. Returns 0, or changes nothing. */
PINNA_C_API int32_t pinna_engine_replace_scene(pinna_engine* engine, const char* scene,
                                               double seconds);

/* Sends {"mark": text}, and returns its frame. It comes back as an event, and changes no sound. */
PINNA_C_API int64_t pinna_engine_mark(pinna_engine* engine, const char* text);

/* Not the pinna_source of pinna/abi.h, which is what a renderer is told of a source. */
typedef struct pinna_source_handle pinna_source_handle;

/* A handle to the source of that name. The engine owns it, and it is valid for as long as that. */
PINNA_C_API pinna_source_handle* pinna_engine_source(pinna_engine* engine, const char* name);

/* As a step of the source's "position" in the next block, in metres. It never allocates, locks or
 * waits. For one thread at a time. Returns 0; or -1 for a place outside the limits, or for a
 * renderer's pinna_source in place of a handle. */
PINNA_C_API int32_t pinna_source_move(pinna_source_handle* source, double x, double y, double z);

#ifdef __cplusplus
}
#endif

#endif
