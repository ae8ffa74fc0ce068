#pragma once

// What a module does to the process around it. A program that uses this links pinna_watchers.

#include <cstdint>
#include <string>
#include <vector>

#include "platform/shared_library.hpp"

namespace pinna {

/// False under a sanitizer, which has the C library's functions to itself.
bool calls_are_watched();

/// If that file is a module that needs a sanitizer which this process lacks, has it loaded into all
/// programs that are started from now on, and returns true. Call it before any thread is started.
bool preload_sanitizer_of(const std::filesystem::path& module);

/// Begins to watch this thread for calls that allocate, free, lock or sleep.
void begin_watching_calls();
/// The name of the first such call since, or null.
const char* end_watching_calls();

/// How many blocks have been allocated and not freed, give or take a constant.
std::int64_t allocated_blocks();

/// Fills new and freed memory with a pattern, so that reading it shows. 0 turns this off.
void poison_memory(int pattern);

/// How often this thread has written to a file or a terminal; 0 if the system does not say.
std::int64_t file_writes();

int thread_count();
bool is_loaded(const void* address);

/// The functions and variables that the image exports.
std::vector<std::string> exported_symbols(const LibraryImage& image);

}  // namespace pinna
