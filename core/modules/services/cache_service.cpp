#include "modules/module.hpp"
#include "modules/services/disk_cache.hpp"
#include "modules/services/services.hpp"

namespace pinna {
namespace {

std::string key_of_module(ServiceContext& context, const char* key) {
    if (context.module_fingerprint.empty()) {
        context.module_fingerprint =
            fingerprint_of_file(context.module->image().copy, context.module->file());
    }
    return "module " + context.module_fingerprint + " " + key;
}

const void* PINNA_CALL find_entry(const pinna_host* host, const char* key,
                                  std::uint64_t* bytes) noexcept {
    ServiceContext& context = ServiceContext::of(host);
    try {
        context.cache_entry = read_cached(key_of_module(context, key));
    } catch (const std::exception&) {
        context.cache_entry.reset();
    }
    if (!context.cache_entry) return nullptr;
    *bytes = context.cache_entry->size();
    return context.cache_entry->data();
}

void PINNA_CALL store_entry(const pinna_host* host, const char* key, const void* data,
                            std::uint64_t bytes) noexcept {
    try {
        write_cached(key_of_module(ServiceContext::of(host), key),
                     {static_cast<const char*>(data), static_cast<std::size_t>(bytes)});
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): it is prepared again
    }
}

}  // namespace

const pinna_cache_service& cache_service() {
    static constexpr pinna_cache_service service{sizeof service, &find_entry, &store_entry};
    return service;
}

}  // namespace pinna
