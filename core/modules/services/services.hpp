#pragma once

#include <pinna/services.h>

#include <cstdio>
#include <exception>
#include <memory>
#include <optional>
#include <set>

#include "modules/instance.hpp"

namespace pinna {

class Module;

/// What the services know of the instance that calls them: pinna_host.host_data.
struct ServiceContext {
    InstanceSetup setup;
    std::vector<std::shared_ptr<const void>> kept;  ///< lives until the instance is destroyed
    std::vector<std::filesystem::path> files;       ///< every file opened for it
    std::set<std::string> remarks;                  ///< on those files; each is told once
    bool reads_room = false;                        ///< it has asked for that service
    bool reads_delays = false;
    const Module* module = nullptr;
    bool has_deadline = false;  ///< it plays live, and is not merely being tested as if it did
    std::string module_fingerprint{};
    std::optional<std::string> cache_entry{};  ///< the last that was found

    static ServiceContext& of(const pinna_host* host) {
        return *static_cast<ServiceContext*>(host->host_data);
    }
};

/// Returns what `open` does, or puts its exception into `error` and returns null.
template <class Open>
auto across_the_abi(pinna_error* error, Open open) noexcept -> decltype(open()) {
    try {
        return open();
    } catch (const std::exception& failure) {
        std::snprintf(error->text, error->capacity, "%s", failure.what());
        return nullptr;
    }
}

/// pinna_host.service.
const void* PINNA_CALL find_service(const pinna_host* host, const char* name) noexcept;

const pinna_decoder_service& decoder_service();
const pinna_audio_service& audio_service();
const pinna_convolution_service& convolution_service();
const pinna_hrtf_service& hrtf_service();
const pinna_brir_service& brir_service();
const pinna_cache_service& cache_service();
const pinna_layout_service& layout_service();

}  // namespace pinna
