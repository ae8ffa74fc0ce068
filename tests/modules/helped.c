/* A module whose level comes from a library of its own. With LEVEL defined, it is that library. */
#if defined(LEVEL)

float helper_level(void) { return LEVEL; }

#else

#include <pinna/abi.h>

float helper_level(void);

static void* PINNA_CALL create(const pinna_setup* setup, pinna_info* info, pinna_error* error) {
    static int instance;
    (void)setup;
    (void)error;
    info->channels = 2;
    return &instance;
}

static void PINNA_CALL destroy(void* instance) { (void)instance; }

static const char* PINNA_CALL process_with_helper(void* instance, const pinna_block* block) {
    (void)instance;
#if defined(CRASH)
    *(volatile int*)block->inputs = 1;
#endif
    for (uint32_t i = 0; i < block->frames; ++i) block->outputs[0][i] = helper_level();
    return NULL;
}

static const pinna_renderer renderer = {.size = sizeof(pinna_renderer),
                                        .name = "helped",
                                        .create = create,
                                        .destroy = destroy,
                                        .process = process_with_helper};

const pinna_module* PINNA_CALL pinna_module_entry(void) {
    static const pinna_module module = {.size = sizeof(pinna_module),
                                        .abi_major = PINNA_ABI_MAJOR,
                                        .renderers = &renderer,
                                        .renderer_count = 1,
                                        .renderer_stride = sizeof(pinna_renderer)};
    return &module;
}

#endif
