// Reads a SOFA file and writes it out as records. It is a program of its own because the libraries
// crash or hang on many damaged files, and because HDF5 is not thread-safe and is slow to load.
#include <fmt/core.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string>

#include "platform/process.hpp"
#include "readers.hpp"
#include "records.hpp"

namespace pinna::hrtf {
namespace {

void put(std::uint64_t number) { std::fwrite(&number, sizeof number, 1, stdout); }
void put(RecordKind record) { put(static_cast<std::uint64_t>(record)); }
void put(std::string_view text) {
    put(text.size());
    std::fwrite(text.data(), 1, text.size(), stdout);
}

void confine() {
    disable_core_dumps();
#ifndef PINNA_SANITIZED
    limit_memory(std::uint64_t{4} << 30);
#endif
    allow_seconds(2);
}

void put_file(const std::filesystem::path& file) {
    const std::string_view library = chosen_library();
#ifdef PINNA_NETCDF
    if (library.empty() || library == "netcdf") return read_with_netcdf(file);
#endif
#ifdef PINNA_MYSOFA
    if (library.empty() || library == "libmysofa") return read_with_libmysofa(file);
#endif
    throw std::runtime_error(
        fmt::format("{} is \"{:.40}\", which is no reader that this build has; unset it",
                    library_variable, library));
}

}  // namespace

void allow_seconds(std::size_t seconds) { limit_processor_time(seconds); }

void put_attribute(std::string_view name, std::string_view value) {
    put(RecordKind::attribute);
    put(name);
    put(value.size() <= max_text_bytes ? value : "");
}

void put_variable(std::string_view name, std::string_view axes, std::span<const std::size_t> shape,
                  std::string_view type, std::string_view units) {
    put(RecordKind::variable);
    for (const std::string_view text : {name, axes, type, units}) put(text);
    for (const std::size_t size : shape) put(size);
    std::fflush(stdout);  // so that too large a variable is refused at once
}

void put_values(std::span<const float> values) {
    put(RecordKind::values);
    put(values.size());
    std::fwrite(values.data(), sizeof(float), values.size(), stdout);
}

}  // namespace pinna::hrtf

int main(int argc, char** argv) {
    using namespace pinna::hrtf;
    // With a second argument, it writes there what `cached_records` describes.
    const bool caching = argc == 3;
    if (caching ? !std::freopen(argv[2], "wb", stdout) : argc != 2) return 2;
    bool failed = true;
    confine();
    // Locks fail on network drives, and on files that an editor has open.
    pinna::set_environment_default("HDF5_USE_FILE_LOCKING", "FALSE");
    try {
        if (caching) {
            put(std::filesystem::file_size(argv[1]));
            put(hash_of(argv[1]));
        }
        put_file(argv[1]);
        put(RecordKind::end);
        failed = false;
    } catch (const std::bad_alloc&) {
        put(RecordKind::failure);
        put("there is not enough memory to read it");
    } catch (const std::exception& failure) {
        put(RecordKind::failure);
        put(failure.what());
    }
    failed |= std::fflush(stdout) != 0 || std::ferror(stdout) != 0;
    std::_Exit(failed ? 1 : 0);  // tidying up after a damaged file is another chance to crash
}
