/* A correct renderer, but for the one FAULT that the build defines: one for each thing that
 * `pinna validate` looks for. It smooths each path, and gives the sum to both ears. */
#include <pinna/abi.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum Fault {
    NO_FAULT,
    CRASHES_ON_LOAD,
    HANGS_ON_LOAD,
    CRASHES_ON_UNLOAD,
    OTHER_MAJOR,
    SMALL_STRUCT,
    BAD_DEFAULT,
    BAD_DATE,
    CLAIMS_EXTENSIONS,
    LEAKS,
    WRONG_CHANNELS,
    HUGE_LATENCY,
    OVERRUNS_INFO,
    GIVES_NO_CAUSE,
    CRASHES_IN_CREATE,
    NEEDS_A_FILE,
    HUMS,
    SMALL_BLOCKS_ONLY,
    ONE_RATE_ONLY,
    FEW_SLOTS,
    KEEPS_SLOT_STATE,
    IGNORES_STRIDE,
    FAILS_AT_MAXIMUM,
    READS_UNSET_MEMORY,
    SHARES_STATE,
    SHORT_TAIL,
    WRONG_LATENCY,
    LEAVES_A_THREAD,
    STAYS_LOADED,
    EXPORTS_MORE,
    DIVIDES_BY_DISTANCE,
    READS_TOO_FAR_BACK,
    OVERRUNS_OUTPUT,
    WRITES_INPUT,
    ALLOCATES,
    LOCKS,
    PRINTS,
    LACKS_A_SYMBOL
};
#define IS(name) (FAULT == (name))

typedef struct Slot {
    float smoothed;
    float gain; /* follows the direction slowly */
} Slot;

typedef struct Instance {
    float drive;
    float follow; /* the share of the way that a smoothed sample goes in each frame */
    Slot slots[];
} Instance;

PINNA_EXPORT int shared_by_all;
void pinna_test_missing(void);
static Instance* newest;
static void* volatile escaped;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

__attribute__((constructor)) static void load(void) {
    if (IS(CRASHES_ON_LOAD)) raise(SIGSEGV);
    while (IS(HANGS_ON_LOAD)) pause();
}

__attribute__((destructor)) static void unload(void) {
    if (IS(CRASHES_ON_UNLOAD)) raise(SIGSEGV);
}

static void* idle(void* nothing) {
    pause();
    return nothing;
}

static void answer(pinna_info* info) {
    info->output = PINNA_OUTPUT_HEADPHONES;
    info->channels = IS(WRONG_CHANNELS) ? 3 : 2;
    info->latency_frames = IS(HUGE_LATENCY) ? (uint32_t)-1 : 0;
    info->tail_frames = IS(SHORT_TAIL) ? 10 : 200;
    if (IS(OVERRUNS_INFO)) ((char*)info)[info->size] = 0;
}

static void* PINNA_CALL create(const pinna_setup* setup, pinna_info* info, pinna_error* error) {
    const pinna_value* file = PINNA_AT(pinna_value, setup->values, setup->value_stride, 1);
    if ((IS(NEEDS_A_FILE) && file->text[0] == 0) ||
        (IS(ONE_RATE_ONLY) && setup->sample_rate != 48000)) {
        snprintf(error->text, error->capacity, "it cannot work like this");
        return NULL;
    }
    if (IS(GIVES_NO_CAUSE)) return NULL;
    if (IS(CRASHES_IN_CREATE)) raise(SIGSEGV);
    if (IS(LACKS_A_SYMBOL)) pinna_test_missing();
    if (IS(LEAKS)) escaped = malloc(100);
    pthread_t thread;
    if (IS(LEAVES_A_THREAD)) pthread_create(&thread, NULL, idle, NULL);
    answer(info);
    Instance* self = calloc(1, sizeof(Instance) + setup->max_paths * sizeof(Slot));
    self->drive = 1;
    self->follow = 4800 / (float)setup->sample_rate;
    if (IS(READS_UNSET_MEMORY)) {
        escaped = malloc(4096);
        self->drive += (float)((unsigned char*)escaped)[2000] / 256;
        free(escaped);
    }
    return newest = self;
}

static void PINNA_CALL destroy(void* self) {
    if (newest == self) newest = NULL;
    free(self);
}

static void add_path(Instance* self, const pinna_path* path, const pinna_block* block) {
    if (IS(FEW_SLOTS) && path->slot >= 512) raise(SIGSEGV);
    Slot* state = &(IS(SHARES_STATE) && newest != NULL ? newest : self)->slots[path->slot];
    const float gain = 1 + path->direction_end.y / 2;
    if (!IS(KEEPS_SLOT_STATE) && (path->flags & PINNA_SLOT_NEW)) *state = (Slot){0, gain};
    const float* samples = path->samples - (IS(WRONG_LATENCY) ? 32 : 0);
    const uint32_t frames = IS(OVERRUNS_OUTPUT) ? (block->frames + 3) / 4 * 4 : block->frames;
    for (uint32_t i = 0; i < frames; ++i) {
        state->gain += 0.01F * self->follow * (gain - state->gain);
        state->smoothed += self->follow * (samples[i] - state->smoothed);
        float out = self->drive * state->gain * state->smoothed;
        if (IS(DIVIDES_BY_DISTANCE)) out /= path->distance_end;
        if (IS(READS_TOO_FAR_BACK) && i == 0) out += 1e-9F * samples[-257];
        block->outputs[0][i] += out;
        block->outputs[1][i] += out;
    }
    if (IS(WRITES_INPUT)) *(float*)samples = 0;
}

static const char* PINNA_CALL process(void* self, const pinna_block* block) {
    if (IS(SMALL_BLOCKS_ONLY) && block->frames > 1024) raise(SIGSEGV);
    if (IS(FAILS_AT_MAXIMUM) && block->parameters_end[0] == 10) return "that is too much";
    if (IS(HUMS) && block->path_count == 0) block->outputs[0][0] = 0.01F;
    if (IS(ALLOCATES)) free(escaped = malloc(64));
    if (IS(LOCKS) && pthread_mutex_lock(&mutex) == 0) pthread_mutex_unlock(&mutex);
    if (IS(PRINTS) && block->frames == 17) puts("a first block");
    for (uint32_t p = 0; p < block->path_count; ++p) {
        const uint32_t stride = IS(IGNORES_STRIDE) ? sizeof(pinna_path) : block->path_stride;
        add_path(self, PINNA_AT(pinna_path, block->paths, stride, p), block);
    }
    return NULL;
}

static const void* PINNA_CALL extension(const char* name) {
    return IS(CLAIMS_EXTENSIONS) ? name : NULL;
}

static const pinna_parameter parameters[] = {{.size = sizeof(pinna_parameter),
                                              .name = "amount",
                                              .description = "Does nothing.",
                                              .maximum = 10,
                                              .default_number = IS(BAD_DEFAULT) ? 11 : 1},
                                             {.size = sizeof(pinna_parameter),
                                              .type = PINNA_TYPE_FILE,
                                              .name = "table",
                                              .description = "Is never read."}};

static const pinna_renderer renderer = {.size = IS(SMALL_STRUCT) ? 8 : sizeof(pinna_renderer),
                                        .parameter_count = 2,
                                        .parameter_stride = sizeof(pinna_parameter),
                                        .name = NAME,
                                        .version = "1.0",
                                        .author = "The Pinna authors",
                                        .date = IS(BAD_DATE) ? "21.12.2026" : "2026-12-21",
                                        .description = "Has the fault that its name says.",
                                        .parameters = parameters,
                                        .create = create,
                                        .destroy = destroy,
                                        .process = process,
                                        .extension = extension};

const pinna_module* PINNA_CALL pinna_module_entry(void) {
    static const pinna_module module = {sizeof(pinna_module),
                                        IS(OTHER_MAJOR) ? 2 : PINNA_ABI_MAJOR,
                                        IS(OTHER_MAJOR) ? 0 : PINNA_ABI_MINOR,
                                        1,
                                        sizeof(pinna_renderer),
                                        0,
                                        &renderer};
    return &module;
}
