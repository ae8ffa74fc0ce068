#pragma once

#include <stdexcept>

#if !defined(_WIN32)
#define PINNA_API __attribute__((visibility("default")))
#elif !defined(PINNA_API)  // Pinna's own build defines it, to export
#define PINNA_API
#endif

namespace pinna {

/// Bad input or a failed operation. The message names the file, the place and the cause.
class PINNA_API Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace pinna
