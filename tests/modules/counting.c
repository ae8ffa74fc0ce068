/* Counts its instances in the host's cache, and puts out that number times a constant that is part
 * of its code. */
#include <pinna/services.h>
#include <stdio.h>
#include <string.h>

#ifndef LEVEL
#define LEVEL 0.125F
#endif

static float level;

static void* PINNA_CALL create(const pinna_setup* setup, pinna_info* info, pinna_error* error) {
    (void)error;
    const pinna_cache_service* cache = setup->host->service(setup->host, PINNA_CACHE_SERVICE);
    char key[32];
    snprintf(key, sizeof key, "count at %u Hz", (unsigned)setup->sample_rate);
    uint64_t bytes = 0;
    const void* found = cache->find(setup->host, key, &bytes);
    uint16_t count = 0;
    if (found != NULL && bytes == sizeof count) memcpy(&count, found, sizeof count);
    ++count;
    cache->store(setup->host, key, &count, sizeof count);
    level = LEVEL * (float)count;
    info->channels = 2;
    return &level;
}

static void PINNA_CALL destroy(void* instance) { (void)instance; }

static const char* PINNA_CALL process(void* instance, const pinna_block* block) {
    (void)instance;
    for (uint32_t i = 0; i < block->frames; ++i)
        block->outputs[0][i] = block->outputs[1][i] = level;
    return NULL;
}

static const pinna_renderer renderer = {.size = sizeof(pinna_renderer),
                                        .name = "counting",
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
