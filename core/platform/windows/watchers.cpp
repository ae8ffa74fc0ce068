#include "platform/watchers.hpp"

#include "platform/windows/portable_executable.hpp"
#include "platform/windows/system_call.hpp"
// This needs windows.h.
#include <tlhelp32.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <utility>

// A library calls another's functions through its table of imports. The entries of the functions
// that matter are pointed at stand-ins, in every library that is not the system's own.
namespace pinna {
namespace {

using Word = std::uintptr_t;
/// None of them takes more than six integers or pointers, and a callee ignores those it has not.
using Function = Word (*)(Word, Word, Word, Word, Word, Word);

enum class Effect { allocates, allocates_unset, resizes, frees, holds_up, writes };

struct WatchedFunction {
    const char* name;
    Effect effect;
};

constexpr std::array<WatchedFunction, 28> watched_functions{{
    {"malloc", Effect::allocates_unset},
    {"_aligned_malloc", Effect::allocates_unset},
    {"calloc", Effect::allocates},
    {"realloc", Effect::resizes},
    {"free", Effect::frees},
    {"_aligned_free", Effect::frees},
    {"HeapAlloc", Effect::holds_up},
    {"HeapFree", Effect::holds_up},
    {"pthread_mutex_lock", Effect::holds_up},
    {"pthread_rwlock_rdlock", Effect::holds_up},
    {"pthread_rwlock_wrlock", Effect::holds_up},
    {"sem_wait", Effect::holds_up},
    {"nanosleep", Effect::holds_up},
    {"_Mtx_lock", Effect::holds_up},
    {"EnterCriticalSection", Effect::holds_up},
    {"AcquireSRWLockExclusive", Effect::holds_up},
    {"AcquireSRWLockShared", Effect::holds_up},
    {"WaitForSingleObject", Effect::holds_up},
    {"Sleep", Effect::holds_up},
    {"WriteFile", Effect::writes},
    {"_write", Effect::writes},
    {"fwrite", Effect::writes},
    {"fputc", Effect::writes},
    {"fputs", Effect::writes},
    {"putchar", Effect::writes},
    {"puts", Effect::writes},
    {"vfprintf", Effect::writes},
    {"__stdio_common_vfprintf", Effect::writes},
}};

/// One for each function of each C library that is in use.
struct Redirection {
    Function original = nullptr;
    WatchedFunction watched{};
};
constexpr std::size_t most_redirections = 96;
std::array<Redirection, most_redirections> redirections;

// MinGW's thread_local allocates, so the one thread that is watched is known by its number.
std::atomic<DWORD> watched_thread{0};
const char* first_call = nullptr;
std::atomic<std::int64_t> blocks{0}, writes{0};
std::atomic<int> poison{0};

template <std::size_t Index>
Word stand_in(Word first, Word second, Word third, Word fourth, Word fifth, Word sixth) {
    const Redirection& call = redirections[Index];
    const Effect effect = call.watched.effect;
    if (effect == Effect::frees && first == 0) return 0;
    if (watched_thread == GetCurrentThreadId()) {
        if (effect == Effect::writes) {
            ++writes;
        } else if (first_call == nullptr) {
            first_call = call.watched.name;
        }
    }
    const Word result = call.original(first, second, third, fourth, fifth, sixth);
    if (effect <= Effect::resizes && result != 0) ++blocks;
    if ((effect == Effect::resizes || effect == Effect::frees) && first != 0) --blocks;
    if (effect == Effect::allocates_unset && result != 0 && poison != 0) {
        std::memset(reinterpret_cast<void*>(result), poison, first);
    }
    return result;
}

constexpr auto stand_ins = []<std::size_t... Index>(std::index_sequence<Index...>) {
    return std::array<Function, sizeof...(Index)>{stand_in<Index>...};
}(std::make_index_sequence<most_redirections>());

void redirect(Function& entry, const WatchedFunction& watched) {
    if (std::ranges::count(stand_ins, entry) > 0) return;
    const auto slot = std::ranges::find_if(redirections, [&](const Redirection& one) {
        return one.original == entry || one.original == nullptr;
    });
    DWORD protection = 0;
    if (slot == redirections.end() ||
        !VirtualProtect(&entry, sizeof entry, PAGE_READWRITE, &protection)) {
        return;
    }
    *slot = {entry, watched};
    entry = stand_ins[slot - redirections.begin()];
    VirtualProtect(&entry, sizeof entry, protection, &protection);
}

void redirect_imports_of(HMODULE module) {
    auto* const base = reinterpret_cast<char*>(module);
    const auto* headers = reinterpret_cast<const IMAGE_NT_HEADERS*>(
        base + reinterpret_cast<const IMAGE_DOS_HEADER*>(base)->e_lfanew);
    const DWORD table =
        headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    if (table == 0) return;
    for (const auto* library = reinterpret_cast<const IMAGE_IMPORT_DESCRIPTOR*>(base + table);
         library->OriginalFirstThunk != 0; ++library) {
        const auto* name = reinterpret_cast<const Word*>(base + library->OriginalFirstThunk);
        auto* entry = reinterpret_cast<Function*>(base + library->FirstThunk);
        for (; *name != 0; ++name, ++entry) {
            if (IMAGE_SNAP_BY_ORDINAL(*name)) continue;
            const std::string_view text = base + *name + offsetof(IMAGE_IMPORT_BY_NAME, Name);
            for (const WatchedFunction& watched : watched_functions) {
                if (text == watched.name) redirect(*entry, watched);
            }
        }
    }
}

/// Takes in the libraries that have been loaded since the last call.
void watch_loaded_libraries() {
    static std::vector<HMODULE> known;
    const std::vector<HMODULE> modules = loaded_modules();
    if (modules == known) return;
    known = modules;
    for (const HMODULE module : modules) {
        if (!is_system_library(file_of(module))) redirect_imports_of(module);
    }
}

}  // namespace

bool calls_are_watched() { return true; }

bool preload_sanitizer_of(const std::filesystem::path& /*library*/) { return false; }

void begin_watching_calls() {
    watch_loaded_libraries();
    first_call = nullptr;
    watched_thread = GetCurrentThreadId();
}

const char* end_watching_calls() {
    watched_thread = 0;
    return first_call;
}

std::int64_t allocated_blocks() {
    watch_loaded_libraries();
    return blocks;
}

void poison_memory(int pattern) {
    watch_loaded_libraries();
    poison = pattern;
}

std::int64_t file_writes() { return writes; }

int thread_count() {
    const FileHandle snapshot = owned(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0));
    THREADENTRY32 thread{};
    thread.dwSize = sizeof thread;
    int count = 0;
    for (BOOL found = Thread32First(native(snapshot), &thread); found;
         found = Thread32Next(native(snapshot), &thread)) {
        if (thread.th32OwnerProcessID == GetCurrentProcessId()) ++count;
    }
    return count;
}

bool is_loaded(const void* address) {
    HMODULE found = nullptr;
    return GetModuleHandleExW(
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
        static_cast<const wchar_t*>(address), &found);
}

std::vector<std::string> exported_symbols(const LibraryImage& image) {
    return PortableExecutable(image.copy).exported_names();
}

}  // namespace pinna
