/* What a host offers to renderers. Ask for each by name with pinna_host.service, in `create`.
 * The rules at the top of pinna/abi.h hold here too.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef PINNA_SERVICES_H
#define PINNA_SERVICES_H

#include "abi.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The log ------------------------------------------------------------------------------- */

#define PINNA_LOG_SERVICE "pinna.log/1"

#define PINNA_LOG_NOTE 0u
#define PINNA_LOG_WARNING 1u

typedef struct pinna_log_service {
    uint32_t size;
    /* [control] Shows the user one line. */
    void(PINNA_CALL* write)(const pinna_host* host, uint32_t level, const char* text);
} pinna_log_service;

/* ---- Band-limited delays ------------------------------------------------------------------- */

#define PINNA_DELAY_SERVICE "pinna.delay/1"

/* A delay of this many frames or more has the full quality. Shorter ones work, with fewer taps
 * and so some loss of treble between whole frames. A read also touches this many samples before
 * the oldest one that it asks for. */
#define PINNA_DELAY_MARGIN 8u

typedef struct pinna_delay_service {
    uint32_t size;
    /* [audio] out[i] = samples[i - delay] for i below `frames`, the delay moving steadily from
     * `delay_start` to `delay_end`. Delays are 0 or more and differ by at most `frames`. `samples`
     * is a path's, or memory with as much past as is asked for and PINNA_INPUT_PADDING after. */
    void(PINNA_CALL* read)(const float* samples, float delay_start, float delay_end,
                           uint32_t frames, float* out);
    /* [audio] The same, for one block, from a source's own delay line and with its gain: for
     * renderers that do their own propagation. Delays are limited to source->reach_frames, which
     * covers the source's distance and 10 m more, or pinna_info.reach_frames if that is longer. */
    void(PINNA_CALL* read_source)(const pinna_source* source, double delay_start, double delay_end,
                                  float* out);
} pinna_delay_service;

/* ---- Worker threads ------------------------------------------------------------------------ */

#define PINNA_WORKER_SERVICE "pinna.workers/1"

/* [audio] `worker` is below the service's count, and no two running tasks share one. */
typedef void(PINNA_CALL* pinna_task)(void* context, uint32_t index, uint32_t worker);

typedef struct pinna_worker_service {
    uint32_t size;
    /* [control] The threads that take tasks, the caller's included: 1 or more. */
    uint32_t(PINNA_CALL* count)(const pinna_host* host);
    /* [audio] Runs `task` for each index below `tasks`, in any order, and returns when all are
     * done. A task may not call it. For the same samples on any number of threads, divide the
     * work by the scene, never by the count, and add the parts up in a fixed order. */
    void(PINNA_CALL* run)(const pinna_host* host, pinna_task task, void* context, uint32_t tasks);
} pinna_worker_service;

/* ---- Loudspeaker layouts ------------------------------------------------------------------- */

#define PINNA_LAYOUT_SERVICE "pinna.layout/1"

typedef struct pinna_layout {
    uint32_t size;
    uint32_t channels; /* the highest channel in use, plus one */
    uint32_t loudspeaker_count, loudspeaker_stride;
    /* No two share a channel, and no two but LFEs a direction. At least one is not an LFE. */
    const pinna_loudspeaker* loudspeakers;
} pinna_layout;

typedef struct pinna_layout_service {
    uint32_t size;
    /* [control] Opens a shipped layout's name, a file, or the value of a layout parameter; or
     * fills in `error` and returns null. The result lasts until the instance is destroyed. */
    const pinna_layout*(PINNA_CALL* open)(const pinna_host* host, const char* layout,
                                          pinna_error* error);
} pinna_layout_service;

/* ---- Ambisonic decoders from files --------------------------------------------------------- */

#define PINNA_DECODER_SERVICE "pinna.decoder/1"

/* Gains for a field in ACN and SN3D, with the file's normalisation and weights worked in. They are
 * [row][(order + 1)^2], with a row for each loudspeaker that is no LFE, in the layout's order. */
typedef struct pinna_decoder {
    uint32_t size;
    uint32_t order; /* 1 to 7 */
    /* Where a file has no positions they are estimated from the rows, and two may be the same. */
    const pinna_layout* layout;
    const float* gains;
    const float* low_gains; /* for below `crossover_hz`; null if there is one band */
    float crossover_hz;
    uint32_t reserved;
} pinna_decoder;

typedef struct pinna_decoder_service {
    uint32_t size;
    /* [control] Opens a decoder's file, or fills in `error` and returns null. The result lasts
     * until the instance is destroyed. */
    const pinna_decoder*(PINNA_CALL* open)(const pinna_host* host, const char* file,
                                           pinna_error* error);
} pinna_decoder_service;

/* ---- Head-related transfer functions and room responses ------------------------------------ */

#define PINNA_HRTF_SERVICE "pinna.hrtf/1"

#define PINNA_CALIBRATION_LEVEL 0u /* one gain, for unit mean power over directions */
#define PINNA_CALIBRATION_DIFFUSE_FIELD 1u
#define PINNA_CALIBRATION_NONE 2u

#define PINNA_DELAYS_MEASURED 0u /* those of `delays_file`, or else the set's own */
#define PINNA_DELAYS_SPHERE 1u   /* a spherical head's */
/* Since 1.1. None: the filters have linear phase and an odd length, so the ears agree in phase. */
#define PINNA_DELAYS_NONE 2u

/* Since 1.1. The filters are the responses themselves, less their delays and cut `taps` after
 * their onsets. It goes with neither of the next two, nor with PINNA_DELAYS_NONE. */
#define PINNA_HRTF_MEASURED_PHASE 1u
#define PINNA_HRTF_EQUAL_LEVELS 2u /* both ears have one filter, with the mean of their powers */
#define PINNA_HRTF_UPSAMPLE 4u     /* points are estimated between those of a sparse set */

/* Zero it and set `size`: all zeros but `taps` ask for the default set. */
typedef struct pinna_hrtf_request {
    uint32_t size;
    uint32_t taps;           /* counted at 48 kHz */
    const char* file;        /* SOFA; null or "" for the default set */
    uint32_t calibration;    /* PINNA_CALIBRATION_... */
    uint32_t mirror;         /* 1: the file's azimuths run clockwise */
    uint32_t delays;         /* PINNA_DELAYS_... */
    float head_radius;       /* scales the delays to this head; 0 leaves them */
    const char* delays_file; /* SOFA; may be null or "" */
    /* Since 1.1. An earlier host ignores it, and gives a pinna_hrtf without `triangles`. */
    uint32_t flags; /* PINNA_HRTF_... */
    uint32_t reserved;
} pinna_hrtf_request;

/* Minimum-phase filters and delays at points that cover the whole sphere, at the instance's rate.
 * The measured directions are among the points; the rest fill the gaps. Ear 0 is the left.
 * Filters of another phase start before the sound's onset, and all delays are less by as much. */
typedef struct pinna_hrtf {
    uint32_t size;
    uint32_t taps; /* at the instance's rate */
    uint32_t point_count;
    uint32_t distance_count;      /* 1, unless the set was measured at several */
    uint64_t id;                  /* within a process, equal ids mean equal content */
    const pinna_vec3* directions; /* [point] */
    const float* areas;           /* [point]: its share of the sphere; they sum to 1 */
    const float* distances;       /* [distance], rising */
    const float* filters;         /* [distance][point][ear][tap] */
    /* [distance][point][ear], in frames. 0 is the mean of both ears straight ahead, so the ear
     * that faces a source has a negative delay. */
    const float* delays;
    float min_delay, max_delay;
    float head_radius; /* of the sphere whose delays fit these best */
    uint32_t reserved;
    const void* host_data;
    /* Since 1.1. */
    uint32_t measured_count; /* the first so many points were measured */
    uint32_t triangle_count;
    const uint32_t*
        triangles; /* [triangle][3]: the points of `locate`, anticlockwise from outside */
} pinna_hrtf;

/* Whole responses as they were measured, at the instance's rate and with any stored delay
 * applied. */
typedef struct pinna_responses {
    uint32_t size;
    uint32_t count;
    uint32_t frames;
    uint32_t reserved;
    uint64_t id;                  /* within a process, equal ids mean equal content */
    const pinna_vec3* directions; /* [response]: of the source, from the head as it was turned */
    const float* samples;         /* [response][receiver][frame] */
    /* Since 1.1. The two ears, unless the set is from open_receivers. */
    uint32_t receiver_count;
    uint32_t reserved_too;
} pinna_responses;

/* A filter for each ear, at the instance's rate. */
typedef struct pinna_equaliser {
    uint32_t size;
    uint32_t taps;
    const float* filters; /* [ear][tap] */
} pinna_equaliser;

/* Files are read once and shared between instances. Each `open` returns memory that lasts until
 * the instance is destroyed, or fills in `error` and returns null. */
typedef struct pinna_hrtf_service {
    uint32_t size;
    /* [control] */
    const pinna_hrtf*(PINNA_CALL* open)(const pinna_host* host, const pinna_hrtf_request* request,
                                        pinna_error* error);
    /* [audio] The three points around a unit direction, with weights of 0 or more that sum to 1.
     * Filters and delays blended by them are continuous over the whole sphere. */
    void(PINNA_CALL* locate)(const pinna_hrtf* hrtf, const pinna_vec3* direction,
                             uint32_t points[3], float weights[3]);
    /* [control] Whole responses of a room or a head, from SOFA; null or "": the default set. */
    const pinna_responses*(PINNA_CALL* open_responses)(const pinna_host* host, const char* file,
                                                       pinna_error* error);
    /* [control] Headphone equalisation. An audio file holds the filter itself; a SOFA file holds
     * the headphones' measured response, which is inverted; text holds Equalizer APO's filters. */
    const pinna_equaliser*(PINNA_CALL* open_equaliser)(const pinna_host* host, const char* file,
                                                       pinna_error* error);

    /* Since 1.1. [control] As open_responses, for a file with any number of receivers, such as the
     * microphones of hearing aids or of an array. They are in the file's order. */
    const pinna_responses*(PINNA_CALL* open_receivers)(const pinna_host* host, const char* file,
                                                       pinna_error* error);
    /* [control] The absolute path of the default set's SOFA file. */
    const char*(PINNA_CALL* default_file)(const pinna_host* host, pinna_error* error);
} pinna_hrtf_service;

/* ---- Audio files (since 1.1) --------------------------------------------------------------- */

#define PINNA_AUDIO_SERVICE "pinna.audio/1"

/* What stays the same when a file is brought to the instance's rate. */
#define PINNA_AUDIO_SIGNAL 0u    /* its amplitude */
#define PINNA_AUDIO_RESPONSE 1u  /* its gain as a filter */
#define PINNA_AUDIO_AS_STORED 2u /* its samples: it keeps its own rate */

typedef struct pinna_audio {
    uint32_t size;
    uint32_t sample_rate; /* of `samples` */
    uint32_t channels;
    uint32_t frames; /* 1 or more */
    /* A resampled response rings before it starts, so this many frames come before its time 0.
     * Add them to your latency. Otherwise 0. */
    uint32_t lead_frames;
    uint32_t reserved;
    const float* samples; /* [channel][frame], all finite */
} pinna_audio;

typedef struct pinna_audio_service {
    uint32_t size;
    /* [control] Reads a whole file of up to 2^26 samples; or fills in `error` and returns null.
     * `use` is a PINNA_AUDIO_ constant. The result lasts until the instance is destroyed. */
    const pinna_audio*(PINNA_CALL* open)(const pinna_host* host, const char* file, uint32_t use,
                                         pinna_error* error);
} pinna_audio_service;

/* ---- Long convolution with no latency (since 1.1) ------------------------------------------ */

#define PINNA_CONVOLUTION_SERVICE "pinna.convolution/1"

typedef struct pinna_convolution_request {
    uint32_t size;
    uint32_t inputs, outputs; /* 1 or more of each */
    uint32_t frames;          /* of every response: 1 or more, and 2^27 in all of them */
    /* [input][output]; null where that input does not reach that output. They are copied. */
    const float* const* responses;
} pinna_convolution_request;

typedef struct pinna_convolver pinna_convolver;

typedef struct pinna_convolution_service {
    uint32_t size;
    /* [control] Fills in `error` and returns null if it fails. The result lasts until the instance
     * is destroyed. */
    pinna_convolver*(PINNA_CALL* open)(const pinna_host* host,
                                       const pinna_convolution_request* request,
                                       pinna_error* error);
    /* [audio] Call it once in every block. It adds each input, convolved, to the outputs. A null
     * input is silent, and costs nothing while its response rings on. Where an instance joins a
     * scene that is playing, the inputs fade in over 5 ms, or their start would ring as a click. */
    void(PINNA_CALL* process)(pinna_convolver* convolver, const pinna_block* block,
                              const float* const* inputs, float* const* outputs);
} pinna_convolution_service;

/* ---- The room, its surfaces and their materials (since 1.1) -------------------------------- */

#define PINNA_ROOM_SERVICE "pinna.room/1"

#define PINNA_BANDS 8u /* the octaves from 125 Hz to 16 kHz */

#define PINNA_ROOM_HAS_WALLS 1u /* there is a box; without one its fields are 0 */

/* At the block's end, in the scene's frame. */
typedef struct pinna_room {
    uint32_t size;
    uint32_t flags;    /* PINNA_ROOM_... */
    uint64_t revision; /* above 0; it differs from the last block's if anything else does */
    pinna_vec3 min, max;
    uint32_t order;                   /* of the reflections that the host makes in the box */
    uint32_t surface_count;           /* of free surfaces */
    float absorption[6][PINNA_BANDS]; /* [PINNA_WALL_...]: the share of the energy, 0 to 1 */
    float decay_s[PINNA_BANDS];       /* of the host's reverberation, by 60 dB; 0 without it */
    float air_loss_db[PINNA_BANDS];   /* over a metre */
} pinna_room;

/* A flat polygon that reflects on both sides. */
typedef struct pinna_surface {
    uint32_t size;
    uint32_t corner_count;
    pinna_vec3 normal; /* unit length */
    float absorption[PINNA_BANDS];
    float loss_db[PINNA_BANDS]; /* of what passes through */
} pinna_surface;

/* Commands change the room while it plays, so it is read in `process`. */
typedef struct pinna_room_service {
    uint32_t size;
    /* [audio] Valid as long as `block`. */
    const pinna_room*(PINNA_CALL* room)(const pinna_block* block);
    /* [audio] Fills in `surface`, whose `size` you have set, and the first `corner_capacity` of
     * its corners, in their order around it. `corners` may be null if that is 0. A surface has up
     * to 256 corners, and none if `index` is not below surface_count. */
    void(PINNA_CALL* surface)(const pinna_block* block, uint32_t index, pinna_surface* surface,
                              pinna_vec3* corners, uint32_t corner_capacity);
} pinna_room_service;

/* ---- Room responses by loudspeaker and by the listener's position -------------------------- */

#define PINNA_BRIR_SERVICE "pinna.brir/1"

/* Two-ear responses in groups: one for each loudspeaker at each position of the listener, or one
 * for all at a position where the head did not turn. Places and views are in the scene's frame. */
typedef struct pinna_brir {
    uint32_t size;
    uint32_t position_count, group_count;
    uint32_t reserved;
    const pinna_responses* responses; /* only those of different groups may share a direction */
    const pinna_vec3* positions;      /* [position] */
    const uint32_t* group_positions;  /* [group]: an index into `positions` */
    const pinna_vec3* bearings;       /* [group]: towards its loudspeaker; distinct at a position */
    /* [group]: 1 if its views are distinct and its directions are not, as under a loudspeaker
     * that is straight overhead. */
    const uint32_t* follows_view;
    const uint32_t* groups;  /* [response] */
    const pinna_vec3* views; /* [response]: where the head faced */
} pinna_brir;

typedef struct pinna_brir_service {
    uint32_t size;
    /* [control] Opens a SOFA file, or fills in `error` and returns null. The result is shared, and
     * lasts until the instance is destroyed. */
    const pinna_brir*(PINNA_CALL* open)(const pinna_host* host, const char* file,
                                        pinna_error* error);
} pinna_brir_service;

/* ---- A cache for what takes long to prepare (since 1.1) ------------------------------------ */

#define PINNA_CACHE_SERVICE "pinna.cache/1"

#define PINNA_CACHE_MAX_BYTES 0x4000000u /* 64 MiB */

/* The host keeps bytes between runs, and may drop them at any time. An entry is found whole or not
 * at all, and only by the build of the module that stored it. The key is any text that changes with
 * everything else that the bytes depend on, such as the sample rate and the content of files. */
typedef struct pinna_cache_service {
    uint32_t size;
    /* [control] Null if there is no entry. Otherwise it sets `bytes`, and the result lasts until
     * the next `find` or the end of `create`. */
    const void*(PINNA_CALL* find)(const pinna_host* host, const char* key, uint64_t* bytes);
    /* [control] An entry of more than PINNA_CACHE_MAX_BYTES is not kept. */
    void(PINNA_CALL* store)(const pinna_host* host, const char* key, const void* data,
                            uint64_t bytes);
} pinna_cache_service;

#ifdef __cplusplus
}
#endif

#endif
