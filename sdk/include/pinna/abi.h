/* The Pinna renderer ABI. This header is its specification.
 *
 * A module is a shared library that exports one function, pinna_module_entry. It holds one or more
 * renderers. The host propagates sound through the scene and hands a renderer the finished
 * arrivals, the paths; the renderer turns them into output channels. An effect is a renderer that
 * is handed the channels of the one before it instead.
 *
 * Threads. Each function is marked with one of:
 *   [control]  May allocate, block and fail. Calls for different instances may overlap.
 *   [audio]    Real time: no allocation, lock, file or system call. Calls for one instance never
 *              overlap, but may come from different threads. Denormals are flushed to zero.
 *
 * Growth. Every struct but pinna_vec3 and pinna_quaternion starts with `size`, which its writer
 * sets to sizeof the struct as it was compiled. Fields are only ever appended, and zero in a new
 * field means "as before". Step through arrays of structs with their stride: see PINNA_AT.
 * What is marked "Since 1.1" is absent in a host of 1.0: check PINNA_HAS before you touch it.
 *
 * Ownership. Neither side frees the other's memory, and no exception may leave a function. A
 * pointer is never null, and is valid only during the call, unless its comment says otherwise.
 * Text is UTF-8.
 *
 * Units. Metres and frames. x is ahead, y to the left, z up.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef PINNA_ABI_H
#define PINNA_ABI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A host loads every module of its own major version, whatever the minor. */
#define PINNA_ABI_MAJOR 1u
#define PINNA_ABI_MINOR 1u

#if defined(_WIN32)
#define PINNA_CALL __cdecl
#define PINNA_EXPORT __declspec(dllexport)
#else
#define PINNA_CALL
#define PINNA_EXPORT __attribute__((visibility("default")))
#endif

/* A pointer to element `index` of an array whose elements are `stride` bytes apart. */
#define PINNA_AT(type, array, stride, index) \
    ((const type*)(const void*)((const char*)(array) + (size_t)(stride) * (size_t)(index)))

/* Whether the writer of the struct behind `pointer` knew of `field`. */
#define PINNA_HAS(type, pointer, field) \
    ((pointer)->size >= offsetof(type, field) + sizeof((pointer)->field))

/* This many floats after the end of every input may be read, so that vector code needs no scalar
 * tail. They are finite and mean nothing. Outputs have no padding. */
#define PINNA_INPUT_PADDING 16u

typedef struct pinna_vec3 {
    float x, y, z;
} pinna_vec3;

/* A unit quaternion. It turns vectors from the frame of the thing it orients into its parent's. */
typedef struct pinna_quaternion {
    float w, x, y, z;
} pinna_quaternion;

/* ---- Parameters ---------------------------------------------------------------------------- */

#define PINNA_TYPE_NUMBER 0u
#define PINNA_TYPE_INTEGER 1u
#define PINNA_TYPE_BOOLEAN 2u /* 0 or 1 */
#define PINNA_TYPE_CHOICE 3u  /* an index into `choices` */
#define PINNA_TYPE_TEXT 4u
#define PINNA_TYPE_FILE 5u     /* an absolute path, or "" when none is given */
#define PINNA_TYPE_LAYOUT 6u   /* text to hand to pinna_layout_service.open as it is */
#define PINNA_TYPE_FILE_MAP 7u /* words, such as tags, each with an absolute path */

/* May change while playing, through pinna_block. For any other parameter the host makes a new
 * instance and cross-fades to it. Only for numbers, integers, booleans and choices. */
#define PINNA_PARAMETER_LIVE 1u
/* Read-only: the renderer writes it to pinna_block.readings. For the same four types. */
#define PINNA_PARAMETER_OUTPUT 2u

typedef struct pinna_parameter {
    uint32_t size;
    uint32_t type;              /* PINNA_TYPE_... */
    uint32_t flags;             /* PINNA_PARAMETER_... */
    uint32_t choice_count;      /* 0 unless a choice */
    const char* name;           /* lower-case letters, digits and '_' */
    const char* description;    /* one sentence */
    const char* unit;           /* may be null */
    double minimum, maximum;    /* of a number or an integer, inclusive */
    double default_number;      /* of a number, an integer, a boolean or a choice */
    const char* default_text;   /* of a text or a layout; may be null */
    const char* const* choices; /* null unless a choice */
} pinna_parameter;

/* A parameter's value, which the host has checked against its description. */
typedef struct pinna_value {
    uint32_t size;
    uint32_t entry_count;     /* of a file map */
    double number;            /* of a number, an integer, a boolean or a choice */
    const char* text;         /* of a text, a file, a layout or a choice; otherwise "" */
    const char* const* keys;  /* entry_count words; may be null when there are none */
    const char* const* files; /* entry_count paths; likewise */
} pinna_value;

/* ---- Making an instance -------------------------------------------------------------------- */

/* Valid, with every service it returns, until the instance is destroyed. */
typedef struct pinna_host {
    uint32_t size;
    uint32_t abi_minor;
    /* [control] The service of that name (see pinna/services.h), or null if the host has none. */
    const void*(PINNA_CALL* service)(const struct pinna_host* host, const char* name);
    /* Where the module's file lies. The host runs a copy, so do not ask the loader. */
    const char* module_folder;
    void* host_data; /* the host's own */
} pinna_host;

/* Since 1.1. Nobody is listening, as when a file is rendered, so `process` may take its time. */
#define PINNA_SETUP_OFFLINE 1u

/* What an instance is told. None of it changes during the instance's life. */
typedef struct pinna_setup {
    uint32_t size;
    uint32_t sample_rate;    /* Hz */
    uint32_t block_frames;   /* of every block: 16 to 4096, not always a power of two */
    uint32_t history_frames; /* past samples before each path's block: 256 or more, and 5.3 ms */
    uint32_t max_sources;    /* every source's slot is below this */
    uint32_t max_paths;      /* every path's slot is below this */
    uint32_t value_count;    /* one for each parameter, in the order described */
    uint32_t value_stride;
    const pinna_value* values; /* may be null when there are none */
    const pinna_host* host;

    /* Since 1.1. */
    uint32_t flags; /* PINNA_SETUP_... */
    uint32_t reserved;
    /* For an effect, what the one before it answered; otherwise null. It lasts until the instance
     * is destroyed, so an effect that keeps the layout may answer with the same loudspeakers. */
    const struct pinna_info* input;
} pinna_setup;

/* The kind of output decides the frame that directions come in. */
#define PINNA_OUTPUT_HEADPHONES 0u   /* left, right; the frame is the listener's head */
#define PINNA_OUTPUT_LOUDSPEAKERS 1u /* the frame is the listener's body */
#define PINNA_OUTPUT_AMBISONIC 2u    /* ACN, SN3D; the frame is the listener's body */
/* Since 1.1. Any number of channels that turn with the listener's head, such as microphones. */
#define PINNA_OUTPUT_HEAD 3u

#define PINNA_LOUDSPEAKER_LFE 1u /* a subwoofer: takes no part in panning */

typedef struct pinna_loudspeaker {
    uint32_t size;
    uint32_t flags;       /* PINNA_LOUDSPEAKER_... */
    uint32_t channel;     /* index into pinna_block.outputs, from 0 */
    pinna_vec3 direction; /* unit length, in the frame of the listener's body */
    float distance;       /* above 0 */
} pinna_loudspeaker;

/* The renderer never reads pinna_block.sources, so the host need not fill them in. If it has source
 * parameters, it is still given those, with source_count and each path's `source`. */
#define PINNA_INFO_IGNORES_SOURCES 1u

/* What an instance answers. The host zeroes it and sets `size`; write no field beyond that size.
 * None of it may change during the instance's life: a new latency needs a new instance. */
typedef struct pinna_info {
    uint32_t size;
    uint32_t output;   /* PINNA_OUTPUT_... */
    uint32_t channels; /* 1 to 1024 */
    uint32_t flags;    /* PINNA_INFO_... */
    /* How late a path from straight ahead comes out. The host aligns renderers by it, and takes
     * it out of rendered files. */
    uint32_t latency_frames;
    /* Beyond the latency, how long the output may last after every input has fallen silent. */
    uint32_t tail_frames;
    uint32_t loudspeaker_count; /* 0 unless the output is loudspeakers */
    uint32_t loudspeaker_stride;
    const pinna_loudspeaker* loudspeakers; /* the instance's memory; the host copies it at once */

    /* Since 1.1. The longest delay that it will ask of pinna_delay_service.read_source, up to 60 s.
     * 0 asks for no more than every source has. */
    uint32_t reach_frames;
    uint32_t reserved;
} pinna_info;

/* Room for the cause of a failure, as a sentence for the user. Write it with snprintf. */
typedef struct pinna_error {
    uint32_t size;
    uint32_t capacity; /* bytes, with the final NUL */
    char* text;
} pinna_error;

/* ---- A block --------------------------------------------------------------------------------
 *
 * A "start" value holds at the block's first frame and an "end" value at the next block's first,
 * so frame i lies i / frames of the way. An owner's start is always its previous end. Sources and
 * paths fade in and out in their samples, so a renderer needs no fades of its own. */

/* The slot has a new owner: forget what was kept for it. Set on every source and path of an
 * instance's first block. An owner is in every block from its first to its last. */
#define PINNA_SLOT_NEW 1u

typedef struct pinna_source {
    uint32_t size;
    uint32_t flags; /* PINNA_SLOT_NEW */
    uint32_t slot;  /* stays the same while the source lasts: an index for the renderer's state */
    uint32_t reach_frames; /* the longest delay that pinna_delay_service.read_source can give */
    const float* samples;  /* dry: with the source's gain, but no delay or distance loss */
    /* "" when it has none. A change of it starts new paths. Since 1.1 the old ones keep the old tag
     * as they fade out: they pass to a copy of the source, with a slot of its own and no sound. */
    const char* tag;
    const void* line;    /* the host's own, for pinna_delay_service.read_source */
    pinna_vec3 position; /* in the scene, at the block's end */
    pinna_vec3 relative_start, relative_end; /* from the listener, in the output's frame */

    /* Since 1.1. A source faces along its own x. */
    uint32_t reserved;
    pinna_quaternion orientation; /* in the scene, at the block's end */
    pinna_quaternion relative_orientation_start, relative_orientation_end; /* the output's frame */
} pinna_source;

#define PINNA_PATH_DIRECT 0u
#define PINNA_PATH_REFLECTION 1u
#define PINNA_PATH_REVERBERATION 2u /* one of several uncorrelated parts, from all sources */

#define PINNA_NONE 0xFFFFFFFFu

#define PINNA_WALL_FRONT 0u
#define PINNA_WALL_BACK 1u
#define PINNA_WALL_LEFT 2u
#define PINNA_WALL_RIGHT 3u
#define PINNA_WALL_CEILING 4u
#define PINNA_WALL_FLOOR 5u
#define PINNA_WALL_SURFACE 6u /* plus the index of one of the scene's free surfaces */

/* One arrival at the centre of the listener's head. Delay, Doppler shift, distance loss, walls,
 * air and directivity are already in its samples. */
typedef struct pinna_path {
    uint32_t size;
    uint32_t flags; /* PINNA_SLOT_NEW */
    uint32_t slot;  /* stays the same while the path lasts: an index for the renderer's state */
    uint32_t kind;  /* PINNA_PATH_... */
    /* samples[-history_frames] to samples[frames - 1]. The past is silence for a new path, and
     * real for a path that is only new to this instance. A path stays until its samples have been
     * silent for history_frames. */
    const float* samples;
    pinna_vec3 direction_start, direction_end; /* unit length, towards where it comes from */
    float distance_start, distance_end;        /* the way travelled; may be 0 */
    uint32_t source; /* index into pinna_block.sources; PINNA_NONE for reverberation */
    uint32_t order;  /* the number of reflections */
    uint32_t wall;   /* the last one met, PINNA_WALL_...; PINNA_NONE unless a reflection */
    uint32_t reserved;
} pinna_path;

typedef struct pinna_block {
    uint32_t size;
    uint32_t frames;     /* always pinna_setup.block_frames */
    int64_t first_frame; /* counted from the start of the scene */

    uint32_t source_count, source_stride;
    const pinna_source* sources; /* may be null when there are none */
    uint32_t path_count, path_stride;
    const pinna_path* paths; /* likewise */

    float* const* outputs; /* `frames` zeros for each channel: add to them or overwrite them */

    /* One for each parameter, in the order described; may be null when there are none. The host
     * smooths live numbers, so ramping from start to end makes no click. Other live types step. */
    const double* parameters_start;
    const double* parameters_end;
    double* readings; /* likewise one each; write those flagged PINNA_PARAMETER_OUTPUT */

    /* At the block's end. Directions already allow for all of these. */
    pinna_vec3 listener_position;
    pinna_quaternion body; /* in the scene */
    pinna_quaternion head; /* on the body */
    float speed_of_sound;  /* metres a second */

    /* Since 1.1. For an effect, `frames` samples for each channel of pinna_setup.input; otherwise
     * null. An effect is given no sources and no paths. */
    const float* const* inputs;
    /* [index into `sources`][source parameter, in the order described]; may be null when there are
     * none. Numbers are smoothed, and other types step. */
    const double* source_parameters_start;
    const double* source_parameters_end;
    const void* room; /* the host's own, for pinna_room_service */
} pinna_block;

/* ---- Renderers and modules ----------------------------------------------------------------- */

/* Since 1.1. It is an effect: it stands in a preset's "then", and reads pinna_block.inputs. Its
 * `create` must fail in a host whose pinna_setup has no `input`. */
#define PINNA_RENDERER_EFFECT 1u

/* It and all it points to stay valid and unchanged while the module is loaded. */
typedef struct pinna_renderer {
    uint32_t size;
    uint32_t parameter_count, parameter_stride;
    uint32_t reserved;
    const char* name; /* lower-case letters, digits, '-' and '_' */
    const char* version;
    const char* author;
    const char* date; /* YYYY-MM-DD */
    const char* description;
    const pinna_parameter* parameters; /* may be null when there are none */

    /* [control] Makes an instance and fills in `info`; or fills in `error` and returns null. */
    void*(PINNA_CALL* create)(const pinna_setup* setup, pinna_info* info, pinna_error* error);
    /* [control] Never overlaps the instance's `process`. */
    void(PINNA_CALL* destroy)(void* instance);
    /* [audio] Renders the next block. Blocks follow each other with no gap. Returns null, or the
     * cause of a failure, valid until `destroy`; after a failure only `destroy` is called. */
    const char*(PINNA_CALL* process)(void* instance, const pinna_block* block);
    /* [control] An optional ability by its versioned name, or null. May itself be null. */
    const void*(PINNA_CALL* extension)(const char* name);

    /* Since 1.1. */
    uint64_t flags; /* PINNA_RENDERER_... */
    /* What each source has a value of: up to 64 numbers, integers, booleans and choices. They are
     * all live, and none is an output. An effect has none. */
    uint32_t source_parameter_count, source_parameter_stride;
    const pinna_parameter* source_parameters; /* may be null when there are none */
} pinna_renderer;

/* Its first three fields are the same in every major version. */
typedef struct pinna_module {
    uint32_t size;
    uint32_t abi_major, abi_minor; /* PINNA_ABI_MAJOR and PINNA_ABI_MINOR */
    uint32_t renderer_count, renderer_stride;
    uint32_t reserved;
    const pinna_renderer* renderers;
} pinna_module;

/* [control] The one exported symbol. It may be called many times, also in a process that only
 * lists renderers, so it should do no more than return its description. */
PINNA_EXPORT const pinna_module* PINNA_CALL pinna_module_entry(void);

#ifdef __cplusplus
}
#endif

#endif
