#include "modules/services/services.hpp"

#include <string_view>

#include "propagation/delay_service.hpp"
#include "propagation/paths/room_view.hpp"
#include "propagation/worker_pool.hpp"

namespace pinna {
namespace {

void PINNA_CALL write_log(const pinna_host* host, std::uint32_t level, const char* text) noexcept {
    const Log& log = ServiceContext::of(host).setup.log;
    if (!log || text == nullptr) return;
    try {
        log(level == PINNA_LOG_NOTE ? Event::Kind::note : Event::Kind::warning, text);
    } catch (...) {  // NOLINT(bugprone-empty-catch): a lost line must not unwind through C code
    }
}

std::uint32_t PINNA_CALL count_workers(const pinna_host* host) noexcept {
    const WorkerPool* workers = ServiceContext::of(host).setup.workers;
    return workers == nullptr ? 1 : workers->count();
}

void PINNA_CALL run_tasks(const pinna_host* host, pinna_task task, void* context,
                          std::uint32_t tasks) noexcept {
    if (WorkerPool* workers = ServiceContext::of(host).setup.workers) {
        workers->run(task, context, tasks);
    } else {
        for (std::uint32_t index = 0; index < tasks; ++index) task(context, index, 0);
    }
}

constexpr pinna_log_service log_service{sizeof(pinna_log_service), &write_log};
constexpr pinna_worker_service worker_service{sizeof(pinna_worker_service), &count_workers,
                                              &run_tasks};

}  // namespace

const void* PINNA_CALL find_service(const pinna_host* host, const char* name) noexcept {
    const std::string_view wanted = name == nullptr ? "" : name;
    if (wanted == PINNA_LOG_SERVICE) return &log_service;
    if (wanted == PINNA_WORKER_SERVICE) return &worker_service;
    if (wanted == PINNA_DELAY_SERVICE) {
        ServiceContext::of(host).reads_delays = true;
        return &delay_service();
    }
    if (wanted == PINNA_ROOM_SERVICE) {
        ServiceContext::of(host).reads_room = true;
        return &room_service();
    }
    if (wanted == PINNA_AUDIO_SERVICE) return &audio_service();
    if (wanted == PINNA_CONVOLUTION_SERVICE) return &convolution_service();
    if (wanted == PINNA_LAYOUT_SERVICE) return &layout_service();
    if (wanted == PINNA_DECODER_SERVICE) return &decoder_service();
    if (wanted == PINNA_HRTF_SERVICE) return &hrtf_service();
    if (wanted == PINNA_BRIR_SERVICE) return &brir_service();
    if (wanted == PINNA_CACHE_SERVICE) return &cache_service();
    return nullptr;
}

}  // namespace pinna
