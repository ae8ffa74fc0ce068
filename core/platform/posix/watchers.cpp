#include "platform/watchers.hpp"

#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <ctime>
#include <fstream>

#include "pinna/error.hpp"
#include "platform/posix/sanitizer.hpp"

namespace pinna {
namespace {

thread_local bool watching = false;
thread_local const char* first_call = nullptr;
std::atomic<std::int64_t> blocks{0};

template <class T>
T read_at(const FileHandle& file, std::uint64_t offset) {
    T value{};
    file.read(static_cast<std::int64_t>(offset), &value, sizeof value);
    return value;
}

/// The names in an ELF file's sections of one type. `name_of` gives the offset of an entry's name,
/// or 0 for an entry that is not wanted.
template <class Entry>
std::vector<std::string> names_in(const FileHandle& file, std::uint32_t type, auto name_of) {
    const auto header = read_at<ElfW(Ehdr)>(file, 0);
    const auto section = [&](std::size_t index) {
        return read_at<ElfW(Shdr)>(file, header.e_shoff + index * sizeof(ElfW(Shdr)));
    };
    std::vector<std::string> names;
    for (std::size_t index = 0; index < header.e_shnum; ++index) {
        const auto table = section(index);
        if (table.sh_type != type) continue;
        const std::uint64_t texts = section(table.sh_link).sh_offset;
        constexpr std::uint64_t largest_table = 1 << 24;
        for (std::uint64_t at = 0; at < std::min(table.sh_size, largest_table);
             at += sizeof(Entry)) {
            const std::uint64_t offset = name_of(read_at<Entry>(file, table.sh_offset + at));
            if (offset == 0) continue;
            auto name = read_at<std::array<char, 80>>(file, texts + offset);
            name.back() = '\0';
            names.emplace_back(name.data());
        }
    }
    return names;
}

}  // namespace

void begin_watching_calls() {
    first_call = nullptr;
    watching = true;
}

const char* end_watching_calls() {
    watching = false;
    return first_call;
}

std::int64_t allocated_blocks() { return blocks; }

void poison_memory(int pattern) { mallopt(M_PERTURB, pattern); }

std::int64_t file_writes() {
    std::ifstream counts("/proc/thread-self/io");
    std::string key;
    for (std::int64_t count = 0; counts >> key >> count;) {
        if (key == "syscw:") return count;
    }
    return 0;
}

int thread_count() {
    std::error_code ignored;
    using Entries = std::filesystem::directory_iterator;
    return static_cast<int>(std::distance(Entries("/proc/self/task", ignored), Entries()));
}

bool is_loaded(const void* address) {
    Dl_info found{};
    return dladdr(address, &found) != 0;
}

std::vector<std::string> exported_symbols(const LibraryImage& image) {
    return names_in<ElfW(Sym)>(image.copy, SHT_DYNSYM, [](const ElfW(Sym) & symbol) {
        return symbol.st_shndx == SHN_UNDEF || symbol.st_size == 0 ? 0 : symbol.st_name;
    });
}

bool preload_sanitizer_of(const std::filesystem::path& module) {
    if (has_address_sanitizer()) return false;
    std::vector<std::string> needed;
    try {
        needed = names_in<ElfW(Dyn)>(copy_library(module).copy, SHT_DYNAMIC,
                                     [](const ElfW(Dyn) & entry) {
                                         return entry.d_tag == DT_NEEDED ? entry.d_un.d_val : 0;
                                     });
    } catch (const std::exception&) {
        return false;  // it is a renderer's name, or loading it will say what is wrong
    }
    const char* given = std::getenv("LD_PRELOAD");
    const std::string others = given == nullptr ? "" : given;
    for (const std::string& name : needed) {
        if (!name.starts_with("libasan.") || others.starts_with(name)) continue;
        std::string list = name;
        return setenv("LD_PRELOAD", list.append(" ").append(others).c_str(), 1) == 0;
    }
    return false;
}

#if defined(PINNA_SANITIZED)

bool calls_are_watched() { return false; }

#else

bool calls_are_watched() { return !has_address_sanitizer(); }

namespace {

void note(const char* call) {
    if (watching && first_call == nullptr) first_call = call;
}

void* counted(const char* call, void* block) {
    note(call);
    if (block != nullptr) blocks.fetch_add(1, std::memory_order_relaxed);
    return block;
}

/// Notes the call, and hands it on to the C library's function of that name.
template <auto& Function, class... Arguments>
int pass_on(const char* name, Arguments... arguments) {
    note(name);
    static std::atomic<void*> next{nullptr};
    if (next == nullptr) next = dlsym(RTLD_NEXT, name);
    return reinterpret_cast<int (*)(Arguments...)>(next.load())(arguments...);
}

/// The allocator's function: that of a sanitizer which has been preloaded, or else the C library's.
/// dlsym cannot be asked, since it allocates.
template <class Function>
Function* allocator(Function* of_sanitizer, Function* of_c_library) {
    return of_sanitizer != nullptr ? of_sanitizer : of_c_library;
}

}  // namespace

// A program's own definitions come before the C library's, for its modules too.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void* __libc_memalign(size_t alignment, size_t size);
void __libc_free(void* block);
[[gnu::weak]] PINNA_API void* __interceptor_malloc(size_t size);
[[gnu::weak]] PINNA_API void* __interceptor_calloc(size_t count, size_t size);
[[gnu::weak]] PINNA_API void* __interceptor_realloc(void* block, size_t size);
[[gnu::weak]] PINNA_API void* __interceptor_memalign(size_t alignment, size_t size);
[[gnu::weak]] PINNA_API void __interceptor_free(void* block);

PINNA_API void* malloc(size_t size) noexcept {
    return counted("malloc", allocator(__interceptor_malloc, __libc_malloc)(size));
}

PINNA_API void* calloc(size_t count, size_t size) noexcept {
    return counted("calloc", allocator(__interceptor_calloc, __libc_calloc)(count, size));
}

PINNA_API void* realloc(void* block, size_t size) noexcept {
    if (block != nullptr) blocks.fetch_sub(1, std::memory_order_relaxed);
    return counted("realloc", allocator(__interceptor_realloc, __libc_realloc)(block, size));
}

PINNA_API void* memalign(size_t alignment, size_t size) noexcept {
    return counted("memalign", allocator(__interceptor_memalign, __libc_memalign)(alignment, size));
}

PINNA_API void* aligned_alloc(size_t alignment, size_t size) noexcept {
    note("aligned_alloc");
    return memalign(alignment, size);
}

PINNA_API int posix_memalign(void** block, size_t alignment, size_t size) noexcept {
    note("posix_memalign");
    *block = memalign(alignment, size);
    return *block == nullptr ? ENOMEM : 0;
}

PINNA_API void free(void* block) noexcept {
    if (block == nullptr) return;
    note("free");
    blocks.fetch_sub(1, std::memory_order_relaxed);
    allocator(__interceptor_free, __libc_free)(block);
}

PINNA_API int pthread_mutex_lock(pthread_mutex_t* lock) noexcept {
    return pass_on<pthread_mutex_lock>("pthread_mutex_lock", lock);
}

PINNA_API int pthread_rwlock_rdlock(pthread_rwlock_t* lock) noexcept {
    return pass_on<pthread_rwlock_rdlock>("pthread_rwlock_rdlock", lock);
}

PINNA_API int pthread_rwlock_wrlock(pthread_rwlock_t* lock) noexcept {
    return pass_on<pthread_rwlock_wrlock>("pthread_rwlock_wrlock", lock);
}

PINNA_API int sem_wait(sem_t* semaphore) { return pass_on<sem_wait>("sem_wait", semaphore); }

PINNA_API int usleep(useconds_t time) { return pass_on<usleep>("usleep", time); }

PINNA_API int nanosleep(const timespec* time, timespec* left) {
    return pass_on<nanosleep>("nanosleep", time, left);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)

#endif

}  // namespace pinna
