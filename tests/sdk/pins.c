/* Every size, offset and constant of the ABI, where pointers have 64 bits. A struct may grow at its
 * end in a new minor version, which changes its SIZE here. No other number may ever change. */
#include <pinna/services.h>

#define SIZE(type, bytes) extern char type##_bytes[sizeof(type) == (bytes) ? 1 : -1]
/* Of a struct that has grown since 1.0. */
#define FIRST_SIZE(type, bytes) \
    extern char type##_first_bytes[PINNA_ABI_MINOR > 0 || sizeof(type) == (bytes) ? 1 : -1]
#define FIELD(type, name, offset, bytes) \
    extern char type##_##name##_at       \
        [offsetof(type, name) == (offset) && sizeof(((type*)0)->name) == (bytes) ? 1 : -1]
#define VALUE(name, value) extern char value_of_##name[(name) == (value) ? 1 : -1]

/* NOLINTBEGIN(bugprone-sizeof-expression, readability-identifier-naming) */
SIZE(pinna_vec3, 12);
FIELD(pinna_vec3, x, 0, 4);
FIELD(pinna_vec3, y, 4, 4);
FIELD(pinna_vec3, z, 8, 4);

SIZE(pinna_quaternion, 16);
FIELD(pinna_quaternion, w, 0, 4);
FIELD(pinna_quaternion, x, 4, 4);
FIELD(pinna_quaternion, y, 8, 4);
FIELD(pinna_quaternion, z, 12, 4);

SIZE(pinna_parameter, 80);
FIELD(pinna_parameter, size, 0, 4);
FIELD(pinna_parameter, type, 4, 4);
FIELD(pinna_parameter, flags, 8, 4);
FIELD(pinna_parameter, choice_count, 12, 4);
FIELD(pinna_parameter, name, 16, 8);
FIELD(pinna_parameter, description, 24, 8);
FIELD(pinna_parameter, unit, 32, 8);
FIELD(pinna_parameter, minimum, 40, 8);
FIELD(pinna_parameter, maximum, 48, 8);
FIELD(pinna_parameter, default_number, 56, 8);
FIELD(pinna_parameter, default_text, 64, 8);
FIELD(pinna_parameter, choices, 72, 8);

SIZE(pinna_value, 40);
FIELD(pinna_value, size, 0, 4);
FIELD(pinna_value, entry_count, 4, 4);
FIELD(pinna_value, number, 8, 8);
FIELD(pinna_value, text, 16, 8);
FIELD(pinna_value, keys, 24, 8);
FIELD(pinna_value, files, 32, 8);

SIZE(pinna_host, 32);
FIELD(pinna_host, size, 0, 4);
FIELD(pinna_host, abi_minor, 4, 4);
FIELD(pinna_host, service, 8, 8);
FIELD(pinna_host, module_folder, 16, 8);
FIELD(pinna_host, host_data, 24, 8);

FIRST_SIZE(pinna_setup, 48);
FIELD(pinna_setup, size, 0, 4);
FIELD(pinna_setup, sample_rate, 4, 4);
FIELD(pinna_setup, block_frames, 8, 4);
FIELD(pinna_setup, history_frames, 12, 4);
FIELD(pinna_setup, max_sources, 16, 4);
FIELD(pinna_setup, max_paths, 20, 4);
FIELD(pinna_setup, value_count, 24, 4);
FIELD(pinna_setup, value_stride, 28, 4);
FIELD(pinna_setup, values, 32, 8);
FIELD(pinna_setup, host, 40, 8);

SIZE(pinna_loudspeaker, 28);
FIELD(pinna_loudspeaker, size, 0, 4);
FIELD(pinna_loudspeaker, flags, 4, 4);
FIELD(pinna_loudspeaker, channel, 8, 4);
FIELD(pinna_loudspeaker, direction, 12, 12);
FIELD(pinna_loudspeaker, distance, 24, 4);

FIRST_SIZE(pinna_info, 40);
FIELD(pinna_info, size, 0, 4);
FIELD(pinna_info, output, 4, 4);
FIELD(pinna_info, channels, 8, 4);
FIELD(pinna_info, flags, 12, 4);
FIELD(pinna_info, latency_frames, 16, 4);
FIELD(pinna_info, tail_frames, 20, 4);
FIELD(pinna_info, loudspeaker_count, 24, 4);
FIELD(pinna_info, loudspeaker_stride, 28, 4);
FIELD(pinna_info, loudspeakers, 32, 8);

SIZE(pinna_error, 16);
FIELD(pinna_error, size, 0, 4);
FIELD(pinna_error, capacity, 4, 4);
FIELD(pinna_error, text, 8, 8);

FIRST_SIZE(pinna_source, 80);
FIELD(pinna_source, size, 0, 4);
FIELD(pinna_source, flags, 4, 4);
FIELD(pinna_source, slot, 8, 4);
FIELD(pinna_source, reach_frames, 12, 4);
FIELD(pinna_source, samples, 16, 8);
FIELD(pinna_source, tag, 24, 8);
FIELD(pinna_source, line, 32, 8);
FIELD(pinna_source, position, 40, 12);
FIELD(pinna_source, relative_start, 52, 12);
FIELD(pinna_source, relative_end, 64, 12);

SIZE(pinna_path, 72);
FIELD(pinna_path, size, 0, 4);
FIELD(pinna_path, flags, 4, 4);
FIELD(pinna_path, slot, 8, 4);
FIELD(pinna_path, kind, 12, 4);
FIELD(pinna_path, samples, 16, 8);
FIELD(pinna_path, direction_start, 24, 12);
FIELD(pinna_path, direction_end, 36, 12);
FIELD(pinna_path, distance_start, 48, 4);
FIELD(pinna_path, distance_end, 52, 4);
FIELD(pinna_path, source, 56, 4);
FIELD(pinna_path, order, 60, 4);
FIELD(pinna_path, wall, 64, 4);
FIELD(pinna_path, reserved, 68, 4);

FIRST_SIZE(pinna_block, 128);
FIELD(pinna_block, size, 0, 4);
FIELD(pinna_block, frames, 4, 4);
FIELD(pinna_block, first_frame, 8, 8);
FIELD(pinna_block, source_count, 16, 4);
FIELD(pinna_block, source_stride, 20, 4);
FIELD(pinna_block, sources, 24, 8);
FIELD(pinna_block, path_count, 32, 4);
FIELD(pinna_block, path_stride, 36, 4);
FIELD(pinna_block, paths, 40, 8);
FIELD(pinna_block, outputs, 48, 8);
FIELD(pinna_block, parameters_start, 56, 8);
FIELD(pinna_block, parameters_end, 64, 8);
FIELD(pinna_block, readings, 72, 8);
FIELD(pinna_block, listener_position, 80, 12);
FIELD(pinna_block, body, 92, 16);
FIELD(pinna_block, head, 108, 16);
FIELD(pinna_block, speed_of_sound, 124, 4);

FIRST_SIZE(pinna_renderer, 96);
FIELD(pinna_renderer, size, 0, 4);
FIELD(pinna_renderer, parameter_count, 4, 4);
FIELD(pinna_renderer, parameter_stride, 8, 4);
FIELD(pinna_renderer, reserved, 12, 4);
FIELD(pinna_renderer, name, 16, 8);
FIELD(pinna_renderer, version, 24, 8);
FIELD(pinna_renderer, author, 32, 8);
FIELD(pinna_renderer, date, 40, 8);
FIELD(pinna_renderer, description, 48, 8);
FIELD(pinna_renderer, parameters, 56, 8);
FIELD(pinna_renderer, create, 64, 8);
FIELD(pinna_renderer, destroy, 72, 8);
FIELD(pinna_renderer, process, 80, 8);
FIELD(pinna_renderer, extension, 88, 8);

SIZE(pinna_module, 32);
FIELD(pinna_module, size, 0, 4);
FIELD(pinna_module, abi_major, 4, 4);
FIELD(pinna_module, abi_minor, 8, 4);
FIELD(pinna_module, renderer_count, 12, 4);
FIELD(pinna_module, renderer_stride, 16, 4);
FIELD(pinna_module, reserved, 20, 4);
FIELD(pinna_module, renderers, 24, 8);

SIZE(pinna_log_service, 16);
FIELD(pinna_log_service, size, 0, 4);
FIELD(pinna_log_service, write, 8, 8);

SIZE(pinna_delay_service, 24);
FIELD(pinna_delay_service, size, 0, 4);
FIELD(pinna_delay_service, read, 8, 8);
FIELD(pinna_delay_service, read_source, 16, 8);

SIZE(pinna_worker_service, 24);
FIELD(pinna_worker_service, size, 0, 4);
FIELD(pinna_worker_service, count, 8, 8);
FIELD(pinna_worker_service, run, 16, 8);

SIZE(pinna_layout, 24);
FIELD(pinna_layout, size, 0, 4);
FIELD(pinna_layout, channels, 4, 4);
FIELD(pinna_layout, loudspeaker_count, 8, 4);
FIELD(pinna_layout, loudspeaker_stride, 12, 4);
FIELD(pinna_layout, loudspeakers, 16, 8);

SIZE(pinna_layout_service, 16);
FIELD(pinna_layout_service, size, 0, 4);
FIELD(pinna_layout_service, open, 8, 8);

FIRST_SIZE(pinna_hrtf_request, 40);
FIELD(pinna_hrtf_request, size, 0, 4);
FIELD(pinna_hrtf_request, taps, 4, 4);
FIELD(pinna_hrtf_request, file, 8, 8);
FIELD(pinna_hrtf_request, calibration, 16, 4);
FIELD(pinna_hrtf_request, mirror, 20, 4);
FIELD(pinna_hrtf_request, delays, 24, 4);
FIELD(pinna_hrtf_request, head_radius, 28, 4);
FIELD(pinna_hrtf_request, delays_file, 32, 8);

FIRST_SIZE(pinna_hrtf, 88);
FIELD(pinna_hrtf, size, 0, 4);
FIELD(pinna_hrtf, taps, 4, 4);
FIELD(pinna_hrtf, point_count, 8, 4);
FIELD(pinna_hrtf, distance_count, 12, 4);
FIELD(pinna_hrtf, id, 16, 8);
FIELD(pinna_hrtf, directions, 24, 8);
FIELD(pinna_hrtf, areas, 32, 8);
FIELD(pinna_hrtf, distances, 40, 8);
FIELD(pinna_hrtf, filters, 48, 8);
FIELD(pinna_hrtf, delays, 56, 8);
FIELD(pinna_hrtf, min_delay, 64, 4);
FIELD(pinna_hrtf, max_delay, 68, 4);
FIELD(pinna_hrtf, head_radius, 72, 4);
FIELD(pinna_hrtf, reserved, 76, 4);
FIELD(pinna_hrtf, host_data, 80, 8);

FIRST_SIZE(pinna_responses, 40);
FIELD(pinna_responses, size, 0, 4);
FIELD(pinna_responses, count, 4, 4);
FIELD(pinna_responses, frames, 8, 4);
FIELD(pinna_responses, reserved, 12, 4);
FIELD(pinna_responses, id, 16, 8);
FIELD(pinna_responses, directions, 24, 8);
FIELD(pinna_responses, samples, 32, 8);

SIZE(pinna_equaliser, 16);
FIELD(pinna_equaliser, size, 0, 4);
FIELD(pinna_equaliser, taps, 4, 4);
FIELD(pinna_equaliser, filters, 8, 8);

FIRST_SIZE(pinna_hrtf_service, 40);
FIELD(pinna_hrtf_service, size, 0, 4);
FIELD(pinna_hrtf_service, open, 8, 8);
FIELD(pinna_hrtf_service, locate, 16, 8);
FIELD(pinna_hrtf_service, open_responses, 24, 8);
FIELD(pinna_hrtf_service, open_equaliser, 32, 8);

VALUE(PINNA_ABI_MAJOR, 1u);
VALUE(PINNA_INPUT_PADDING, 16u);
VALUE(PINNA_TYPE_NUMBER, 0u);
VALUE(PINNA_TYPE_INTEGER, 1u);
VALUE(PINNA_TYPE_BOOLEAN, 2u);
VALUE(PINNA_TYPE_CHOICE, 3u);
VALUE(PINNA_TYPE_TEXT, 4u);
VALUE(PINNA_TYPE_FILE, 5u);
VALUE(PINNA_TYPE_LAYOUT, 6u);
VALUE(PINNA_TYPE_FILE_MAP, 7u);
VALUE(PINNA_PARAMETER_LIVE, 1u);
VALUE(PINNA_PARAMETER_OUTPUT, 2u);
VALUE(PINNA_OUTPUT_HEADPHONES, 0u);
VALUE(PINNA_OUTPUT_LOUDSPEAKERS, 1u);
VALUE(PINNA_OUTPUT_AMBISONIC, 2u);
VALUE(PINNA_LOUDSPEAKER_LFE, 1u);
VALUE(PINNA_INFO_IGNORES_SOURCES, 1u);
VALUE(PINNA_SLOT_NEW, 1u);
VALUE(PINNA_PATH_DIRECT, 0u);
VALUE(PINNA_PATH_REFLECTION, 1u);
VALUE(PINNA_PATH_REVERBERATION, 2u);
VALUE(PINNA_NONE, 4294967295u);
VALUE(PINNA_WALL_FRONT, 0u);
VALUE(PINNA_WALL_BACK, 1u);
VALUE(PINNA_WALL_LEFT, 2u);
VALUE(PINNA_WALL_RIGHT, 3u);
VALUE(PINNA_WALL_CEILING, 4u);
VALUE(PINNA_WALL_FLOOR, 5u);
VALUE(PINNA_WALL_SURFACE, 6u);
VALUE(PINNA_LOG_NOTE, 0u);
VALUE(PINNA_LOG_WARNING, 1u);
VALUE(PINNA_DELAY_MARGIN, 8u);
VALUE(PINNA_CALIBRATION_LEVEL, 0u);
VALUE(PINNA_CALIBRATION_DIFFUSE_FIELD, 1u);
VALUE(PINNA_CALIBRATION_NONE, 2u);
VALUE(PINNA_DELAYS_MEASURED, 0u);
VALUE(PINNA_DELAYS_SPHERE, 1u);

#if PINNA_ABI_MINOR >= 1
SIZE(pinna_setup, 64);
FIELD(pinna_setup, flags, 48, 4);
FIELD(pinna_setup, reserved, 52, 4);
FIELD(pinna_setup, input, 56, 8);

SIZE(pinna_info, 48);
FIELD(pinna_info, reach_frames, 40, 4);
FIELD(pinna_info, reserved, 44, 4);

SIZE(pinna_source, 128);
FIELD(pinna_source, reserved, 76, 4);
FIELD(pinna_source, orientation, 80, 16);
FIELD(pinna_source, relative_orientation_start, 96, 16);
FIELD(pinna_source, relative_orientation_end, 112, 16);

SIZE(pinna_block, 160);
FIELD(pinna_block, inputs, 128, 8);
FIELD(pinna_block, source_parameters_start, 136, 8);
FIELD(pinna_block, source_parameters_end, 144, 8);
FIELD(pinna_block, room, 152, 8);

SIZE(pinna_renderer, 120);
FIELD(pinna_renderer, flags, 96, 8);
FIELD(pinna_renderer, source_parameter_count, 104, 4);
FIELD(pinna_renderer, source_parameter_stride, 108, 4);
FIELD(pinna_renderer, source_parameters, 112, 8);

SIZE(pinna_responses, 48);
FIELD(pinna_responses, receiver_count, 40, 4);
FIELD(pinna_responses, reserved_too, 44, 4);

SIZE(pinna_hrtf_request, 48);
FIELD(pinna_hrtf_request, flags, 40, 4);
FIELD(pinna_hrtf_request, reserved, 44, 4);

SIZE(pinna_hrtf, 104);
FIELD(pinna_hrtf, measured_count, 88, 4);
FIELD(pinna_hrtf, triangle_count, 92, 4);
FIELD(pinna_hrtf, triangles, 96, 8);

SIZE(pinna_hrtf_service, 56);
FIELD(pinna_hrtf_service, open_receivers, 40, 8);
FIELD(pinna_hrtf_service, default_file, 48, 8);

SIZE(pinna_audio, 32);
FIELD(pinna_audio, size, 0, 4);
FIELD(pinna_audio, sample_rate, 4, 4);
FIELD(pinna_audio, channels, 8, 4);
FIELD(pinna_audio, frames, 12, 4);
FIELD(pinna_audio, lead_frames, 16, 4);
FIELD(pinna_audio, reserved, 20, 4);
FIELD(pinna_audio, samples, 24, 8);

SIZE(pinna_audio_service, 16);
FIELD(pinna_audio_service, size, 0, 4);
FIELD(pinna_audio_service, open, 8, 8);

SIZE(pinna_convolution_request, 24);
FIELD(pinna_convolution_request, size, 0, 4);
FIELD(pinna_convolution_request, inputs, 4, 4);
FIELD(pinna_convolution_request, outputs, 8, 4);
FIELD(pinna_convolution_request, frames, 12, 4);
FIELD(pinna_convolution_request, responses, 16, 8);

SIZE(pinna_convolution_service, 24);
FIELD(pinna_convolution_service, size, 0, 4);
FIELD(pinna_convolution_service, open, 8, 8);
FIELD(pinna_convolution_service, process, 16, 8);

SIZE(pinna_room, 304);
FIELD(pinna_room, size, 0, 4);
FIELD(pinna_room, flags, 4, 4);
FIELD(pinna_room, revision, 8, 8);
FIELD(pinna_room, min, 16, 12);
FIELD(pinna_room, max, 28, 12);
FIELD(pinna_room, order, 40, 4);
FIELD(pinna_room, surface_count, 44, 4);
FIELD(pinna_room, absorption, 48, 192);
FIELD(pinna_room, decay_s, 240, 32);
FIELD(pinna_room, air_loss_db, 272, 32);

SIZE(pinna_surface, 84);
FIELD(pinna_surface, size, 0, 4);
FIELD(pinna_surface, corner_count, 4, 4);
FIELD(pinna_surface, normal, 8, 12);
FIELD(pinna_surface, absorption, 20, 32);
FIELD(pinna_surface, loss_db, 52, 32);

SIZE(pinna_room_service, 24);
FIELD(pinna_room_service, size, 0, 4);
FIELD(pinna_room_service, room, 8, 8);
FIELD(pinna_room_service, surface, 16, 8);

SIZE(pinna_cache_service, 24);
FIELD(pinna_cache_service, size, 0, 4);
FIELD(pinna_cache_service, find, 8, 8);
FIELD(pinna_cache_service, store, 16, 8);
VALUE(PINNA_CACHE_MAX_BYTES, 0x4000000u);

VALUE(PINNA_SETUP_OFFLINE, 1u);
VALUE(PINNA_OUTPUT_HEAD, 3u);
VALUE(PINNA_RENDERER_EFFECT, 1u);
VALUE(PINNA_AUDIO_SIGNAL, 0u);
VALUE(PINNA_AUDIO_RESPONSE, 1u);
VALUE(PINNA_AUDIO_AS_STORED, 2u);
VALUE(PINNA_BANDS, 8u);
VALUE(PINNA_ROOM_HAS_WALLS, 1u);
#endif
/* NOLINTEND(bugprone-sizeof-expression, readability-identifier-naming) */
