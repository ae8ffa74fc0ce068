/* A correct panner with a delay and a filter for each ear, but for the one FAULT that the build
 * defines. None of them breaks the ABI's rules: they only sound wrong. */
#include <fenv.h>
#include <math.h>
#include <pinna/abi.h>
#include <signal.h>
#include <stdlib.h>

enum Fault {
    SOUNDS_RIGHT,
    SOUNDS_RIGHT_ON_LOUDSPEAKERS,
    SOUNDS_RIGHT_IN_AMBISONICS,
    STATE_BY_INDEX,
    STATE_BY_SOURCE,
    SUMMED_STATE_BY_INDEX,
    FIRST_SOURCES_PARAMETER,
    MIRRORED_BEHIND,
    LOSES_OVER_DISTANCE,
    KEEPS_RINGING_FILTER,
    OVERWRITES_OUTPUT,
    DIVIDES_BY_COUNT,
    TAKES_32_PATHS,
    FORGETS_FILTER,
    SMOOTHS_BY_BLOCK,
    WAITS_FOR_FRAME_0,
    FRAME_IN_32_BITS,
    SETS_UP_ONCE,
    CRASHES_AFTER_SECONDS,
    GROWS_SLOWLY,
    COUNTER_OVERFLOWS,
    STEPS_DIRECTION,
    STEPS_PARAMETER,
    SWITCHES_HARD,
    MIRRORED,
    MIRRORED_DELAY,
    X_FOR_Y,
    BACK_FOR_FRONT,
    LOUDSPEAKERS_X_FOR_Y,
    FUMA_ORDER,
    N3D_WEIGHTS,
    UPSIDE_DOWN,
    TOO_LOUD,
    TOO_QUIET,
    FILTER_AT_48_KHZ,
    DELAY_AT_48_KHZ,
    ROUNDS_DOWN,
    ROUNDS_DOWN_IN_CREATE,
    ROUNDS_DOWN_ON_LOAD
};
#define IS(name) (FAULT == (name))
#define ON_LOUDSPEAKERS \
    (IS(SOUNDS_RIGHT_ON_LOUDSPEAKERS) || IS(BACK_FOR_FRONT) || IS(LOUDSPEAKERS_X_FOR_Y))
#define IN_AMBISONICS \
    (IS(SOUNDS_RIGHT_IN_AMBISONICS) || IS(FUMA_ORDER) || IS(N3D_WEIGHTS) || IS(UPSIDE_DOWN))
#define CHANNELS (ON_LOUDSPEAKERS || IN_AMBISONICS ? 4U : 2U)

static const pinna_loudspeaker square[4] = {{sizeof(pinna_loudspeaker), 0, 0, {1, 0, 0}, 2},
                                            {sizeof(pinna_loudspeaker), 0, 1, {0, 1, 0}, 2},
                                            {sizeof(pinna_loudspeaker), 0, 2, {-1, 0, 0}, 2},
                                            {sizeof(pinna_loudspeaker), 0, 3, {0, -1, 0}, 2}};

typedef struct Slot {
    float smoothed[4];
    float gain[4];
    int ready;
} Slot;

typedef struct Instance {
    float follow;
    float longest_delay;
    int64_t frames_played;
    int started;
    Slot slots[];
} Instance;

__attribute__((constructor)) static void load(void) {
    if (IS(ROUNDS_DOWN_ON_LOAD)) fesetround(FE_DOWNWARD);
}

static void* PINNA_CALL create(const pinna_setup* setup, pinna_info* info, pinna_error* error) {
    (void)error;
    Instance* self = calloc(1, sizeof(Instance) + setup->max_paths * sizeof(Slot));
    const float rate = (float)setup->sample_rate;
    const float corner_hz = IS(KEEPS_RINGING_FILTER) ? 30 : 1500;
    self->follow = 1 - expf(-6.2831853F * corner_hz / (IS(FILTER_AT_48_KHZ) ? 48000 : rate));
    self->longest_delay = CHANNELS == 2 ? 0.0004F * (IS(DELAY_AT_48_KHZ) ? 48000 : rate) : 0;
    info->output = ON_LOUDSPEAKERS ? PINNA_OUTPUT_LOUDSPEAKERS
                   : IN_AMBISONICS ? PINNA_OUTPUT_AMBISONIC
                                   : PINNA_OUTPUT_HEADPHONES;
    info->channels = CHANNELS;
    info->tail_frames = setup->sample_rate / 10;
    if (ON_LOUDSPEAKERS) {
        info->loudspeakers = square;
        info->loudspeaker_count = 4;
        info->loudspeaker_stride = sizeof(pinna_loudspeaker);
    }
    if (IS(ROUNDS_DOWN_IN_CREATE)) fesetround(FE_DOWNWARD);
    return self;
}

static void PINNA_CALL destroy(void* self) { free(self); }

/* 1 for a source on that ear's side, and -1 on the other. */
static float towards(uint32_t ear, pinna_vec3 to) {
    if (IS(MIRRORED_BEHIND) && to.x < -0.01F) to.y = -to.y;
    const float left = IS(X_FOR_Y) ? to.x : IS(MIRRORED) || IS(MIRRORED_DELAY) ? -to.y : to.y;
    return ear == 0 ? left : -left;
}

static float gain_of(uint32_t channel, pinna_vec3 to) {
    if (IS(BACK_FOR_FRONT)) to.x = -to.x;
    if (IS(UPSIDE_DOWN)) to.z = -to.z;
    if (IS(LOUDSPEAKERS_X_FOR_Y)) to = (pinna_vec3){to.y, to.x, to.z};
    if (ON_LOUDSPEAKERS)
        return (1 + to.x * square[channel].direction.x + to.y * square[channel].direction.y) / 2;
    const float acn[4] = {1, to.y, to.z, to.x};
    const float fuma[4] = {1, to.x, to.y, to.z};
    if (IN_AMBISONICS)
        return (IS(FUMA_ORDER) ? fuma : acn)[channel] *
               (IS(N3D_WEIGHTS) && channel != 0 ? 1.732F : 1);
    if (IS(SWITCHES_HARD)) return towards(channel, to) > 0.1F ? 1 : 0.5F;
    return IS(MIRRORED_DELAY) || IS(SUMMED_STATE_BY_INDEX) ? 1 : 1 + 0.7F * towards(channel, to);
}

static float level_of(const Instance* self, const pinna_block* block, uint32_t frame) {
    const float share = IS(STEPS_PARAMETER) ? 1 : (float)frame / (float)block->frames;
    const float level = (float)(block->parameters_start[0] +
                                share * (block->parameters_end[0] - block->parameters_start[0]));
    if (IS(TOO_LOUD)) return 1024 * level;
    if (IS(TOO_QUIET)) return level / 1024;
    if (IS(DIVIDES_BY_COUNT)) return level / (float)block->path_count;
    if (IS(GROWS_SLOWLY)) return level * expf((float)(self->frames_played + frame) / 480000);
    if (IS(COUNTER_OVERFLOWS) && self->frames_played > 1 << 20) return -level;
    if (IS(FRAME_IN_32_BITS) && (int32_t)block->first_frame < 0) return 0;
    return IS(WAITS_FOR_FRAME_0) && !self->started ? 0 : level;
}

static void add_path(const Instance* self, Slot* state, const pinna_path* path,
                     const pinna_block* block, uint32_t channel) {
    float start = gain_of(channel, path->direction_start);
    float end = gain_of(channel, path->direction_end);
    if (IS(STEPS_DIRECTION) || IS(SWITCHES_HARD)) start = end;
    if (IS(SMOOTHS_BY_BLOCK)) {
        if ((path->flags & PINNA_SLOT_NEW) == 0) start = state->gain[channel];
        end = state->gain[channel] = start + 0.1F * (end - start);
    }
    const float first_delay =
        self->longest_delay * (1 - towards(channel, path->direction_start)) / 2;
    const float last_delay = self->longest_delay * (1 - towards(channel, path->direction_end)) / 2;
    if (path->source != PINNA_NONE) {
        const uint32_t source = IS(FIRST_SOURCES_PARAMETER) ? 0 : path->source;
        start *= (float)block->source_parameters_start[source];
        end *= (float)block->source_parameters_end[source];
    }
    const float loss = IS(LOSES_OVER_DISTANCE) ? 1 / fmaxf(path->distance_end, 1) : 1;
    if (IS(FORGETS_FILTER)) state->smoothed[channel] = 0;
    for (uint32_t i = 0; i < block->frames; ++i) {
        const float share = (float)i / (float)block->frames;
        const float delay = fmaxf(0, first_delay + share * (last_delay - first_delay));
        const float* at = path->samples + i - (int)delay;
        const float in = at[0] + (delay - floorf(delay)) * (at[-1] - at[0]);
        state->smoothed[channel] += self->follow * (in - state->smoothed[channel]);
        if (IS(OVERWRITES_OUTPUT)) block->outputs[channel][i] = 0;
        block->outputs[channel][i] += loss * level_of(self, block, i) *
                                      (start + share * (end - start)) * state->smoothed[channel];
    }
}

static const char* PINNA_CALL process(void* opaque, const pinna_block* block) {
    Instance* self = opaque;
    if (block->first_frame == 0) self->started = 1;
    if (IS(CRASHES_AFTER_SECONDS) && self->frames_played > 500000) raise(SIGSEGV);
    for (uint32_t p = 0; p < block->path_count && !(IS(TAKES_32_PATHS) && p == 32); ++p) {
        const pinna_path* path = PINNA_AT(pinna_path, block->paths, block->path_stride, p);
        uint32_t slot = IS(STATE_BY_INDEX) || IS(SUMMED_STATE_BY_INDEX) ? p : path->slot;
        if (IS(STATE_BY_SOURCE) && path->source != PINNA_NONE) {
            slot = PINNA_AT(pinna_source, block->sources, block->source_stride, path->source)->slot;
        }
        Slot* state = &self->slots[slot];
        if (!IS(KEEPS_RINGING_FILTER) && (path->flags & PINNA_SLOT_NEW))
            *state = (Slot){.ready = self->frames_played == 0};
        if (IS(SETS_UP_ONCE) && !state->ready) continue;
        for (uint32_t channel = 0; channel < CHANNELS; ++channel)
            add_path(self, state, path, block, channel);
    }
    self->frames_played += block->frames;
    if (IS(ROUNDS_DOWN)) fesetround(FE_DOWNWARD);
    return NULL;
}

static const pinna_parameter level = {.size = sizeof(pinna_parameter),
                                      .flags = PINNA_PARAMETER_LIVE,
                                      .name = "level",
                                      .description = "A factor for the output.",
                                      .maximum = 2,
                                      .default_number = 1};

static const pinna_parameter own_level = {.size = sizeof(pinna_parameter),
                                          .name = "own_level",
                                          .description = "A factor for one source.",
                                          .maximum = 2,
                                          .default_number = 1};

static const pinna_renderer renderer = {.size = sizeof(pinna_renderer),
                                        .parameter_count = 1,
                                        .parameter_stride = sizeof(pinna_parameter),
                                        .name = NAME,
                                        .version = "1.0",
                                        .author = "The Pinna authors",
                                        .date = "2026-12-24",
                                        .description = "Has the fault that its name says.",
                                        .parameters = &level,
                                        .source_parameter_count = 1,
                                        .source_parameter_stride = sizeof(pinna_parameter),
                                        .source_parameters = &own_level,
                                        .create = create,
                                        .destroy = destroy,
                                        .process = process};

const pinna_module* PINNA_CALL pinna_module_entry(void) {
    static const pinna_module module = {sizeof(pinna_module),
                                        PINNA_ABI_MAJOR,
                                        PINNA_ABI_MINOR,
                                        1,
                                        sizeof(pinna_renderer),
                                        0,
                                        &renderer};
    return &module;
}
