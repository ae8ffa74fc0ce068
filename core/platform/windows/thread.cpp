#include "platform/thread.hpp"

#include <pthread.h>

#include <algorithm>
#include <bit>

#include "platform/windows/system_call.hpp"

namespace pinna {
namespace {

/// A thread that the multimedia scheduler has raised has a level that cannot be asked for.
Scheduling scheduling_at(int priority) {
    return {0, priority > THREAD_PRIORITY_NORMAL ? THREAD_PRIORITY_TIME_CRITICAL : priority};
}

}  // namespace

ThreadNumber this_thread_number() noexcept { return static_cast<int>(GetCurrentThreadId()); }

Scheduling this_thread_scheduling() noexcept {
    return scheduling_at(GetThreadPriority(GetCurrentThread()));
}

std::optional<Scheduling> scheduling_of(ThreadNumber thread) noexcept {
    const FileHandle opened =
        owned(OpenThread(THREAD_QUERY_INFORMATION | SYNCHRONIZE, FALSE, thread));
    if (!opened.is_open() || WaitForSingleObject(native(opened), 0) != WAIT_TIMEOUT) return {};
    return scheduling_at(GetThreadPriority(native(opened)));
}

bool set_this_thread_scheduling(Scheduling scheduling) noexcept {
    return SetThreadPriority(GetCurrentThread(), scheduling.priority);
}

bool set_thread_scheduling(std::thread::native_handle_type thread, Scheduling scheduling) noexcept {
    return SetThreadPriority(pthread_gethandle(thread), scheduling.priority);
}

bool make_this_thread_real_time() noexcept {
    return set_this_thread_scheduling({0, THREAD_PRIORITY_TIME_CRITICAL});
}

int core_count() noexcept {
    DWORD_PTR allowed = 0, all = 0;
    GetProcessAffinityMask(GetCurrentProcess(), &allowed, &all);
    if (allowed != 0) return std::popcount(allowed);
    return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace pinna
