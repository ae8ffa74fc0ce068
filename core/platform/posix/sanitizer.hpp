#pragma once

#include <dlfcn.h>

namespace pinna {

/// Whether AddressSanitizer is built in, or has been preloaded for a module.
inline bool has_address_sanitizer() { return dlsym(RTLD_DEFAULT, "__asan_init") != nullptr; }

}  // namespace pinna
