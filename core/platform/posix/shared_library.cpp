#include "platform/shared_library.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <link.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstring>
#include <fstream>

#include "platform/posix/library_copies.hpp"
#include "platform/posix/system_call.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t max_module_bytes = std::uintmax_t{512} << 20;
constexpr std::string_view link_prefix = ".pinna-loading-";

/// Linkers write the section table last, so a file that holds it is whole.
void require_whole(std::istream& stream, std::uintmax_t size) {
    ElfW(Ehdr) header{};
    stream.read(reinterpret_cast<char*>(&header), sizeof header);
    if (size == 0) throw Error("the file is empty");
    if (std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
        throw Error("it is not a shared library");
    }
    const bool native = header.e_ehsize == sizeof header;
    if (!stream || (native && header.e_shoff + header.e_shnum * sizeof(ElfW(Shdr)) > size)) {
        throw Error("the file is cut short, as if it were still being written");
    }
    stream.seekg(0);
}

/// Some linkers give the file its whole size first, and then fill it in. A lease is refused while
/// anyone has a file open for writing; for another user's file there is no telling.
bool is_being_written(const fs::path& file) {
    const FileHandle opened(open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    // A writer that comes during the lease raises a signal. This one is ignored by default.
    fcntl(opened.number(), F_SETSIG, SIGURG);
    return fcntl(opened.number(), F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
}

/// `file` in a spelling that has not been used before. The loader answers a name that it knows
/// with the library that it first loaded by that name, which may never have left memory.
fs::path spelled_anew(const fs::path& file, std::uint64_t serial) {
    std::string spelling = file.parent_path().string() + "/";
    for (; serial != 0; serial >>= 1) spelling += (serial & 1) != 0 ? "./" : ".//";
    return spelling + file.filename().string();
}

/// A name to load an image by, for as long as it lives.
class LoadName {
public:
    explicit LoadName(const LibraryImage& image) {
        static std::atomic<std::uint64_t> count{0};
        const std::uint64_t serial = ++count;
        const fs::path process = fs::read_symlink("/proc/self");
        const fs::path copy = "/proc" / process / "fd" / std::to_string(image.copy.number());
        std::error_code problem;
        lasting_ = fs::read_symlink(copy, problem);
        if (!fs::equivalent(lasting_, copy, problem)) lasting_.clear();
        // With the process's number in place of "self", a debugger that is attached finds even a
        // copy in memory.
        name_ = lasting_.empty() ? spelled_anew(copy, serial) : lasting_;
        if (!image.uses_origin) return;

        // $ORIGIN is the folder of the name that is loaded, so the name must lie beside the file.
        // Where it cannot, no build of this user's will overwrite the file either.
        const fs::path file = fs::weakly_canonical(image.file);
        std::string link = fmt::format("{}{}-{}", link_prefix, process.string(), serial);
        link.resize(std::clamp<std::size_t>(lasting_.native().size(), link.size(), 200), '-');
        name_ = file.parent_path() / link;
        tidy_after_loading(image);
        fs::create_symlink(copy, name_, problem);
        linked_ = !problem;
        if (!linked_) name_ = spelled_anew(file, serial);
    }
    LoadName(const LoadName&) = delete;
    LoadName& operator=(const LoadName&) = delete;
    ~LoadName() {
        std::error_code ignored;
        if (linked_) fs::remove(name_, ignored);
    }

    const fs::path& name() const { return name_; }

    /// Debuggers open a library by the name in the loader's list, and the link will soon be gone.
    /// The loader has already taken $ORIGIN from it, and its length leaves room for the copy's.
    void show_copy_to_debuggers(void* handle) const {
        link_map* entry = nullptr;
        if (!linked_ || lasting_.empty() ||
            dlinfo(handle, RTLD_DI_LINKMAP, static_cast<void*>(&entry)) != 0)
            return;
        if (std::strlen(entry->l_name) < lasting_.native().size()) return;
        std::memcpy(entry->l_name, lasting_.c_str(), lasting_.native().size() + 1);
    }

private:
    fs::path name_;
    fs::path lasting_;  ///< the copy's own path; empty if it has none
    bool linked_ = false;
};

void* load_by_name(const std::string& name) {
    if (void* handle = dlopen(name.c_str(), RTLD_NOW | RTLD_LOCAL)) return handle;
    const std::string cause = dlerror();
    throw Error(cause.starts_with(name + ": ") ? cause.substr(name.size() + 2) : cause);
}

}  // namespace

LibraryImage copy_library(const fs::path& file) {
    std::error_code problem;
    const std::uintmax_t size = fs::file_size(file, problem);
    if (problem) throw Error(problem.message());
    std::ifstream stream(file, std::ios::binary);
    if (!stream) fail_with_errno("it could not be opened");
    require_whole(stream, size);
    if (is_being_written(file)) throw Error("another program is still writing the file");
    if (size > max_module_bytes) {
        throw Error(fmt::format("it is larger than the limit of {} MiB", max_module_bytes >> 20));
    }
    std::string bytes(size, '\0');
    if (!stream.read(bytes.data(), static_cast<std::streamsize>(size))) {
        throw Error("the file changed while it was read");
    }
    const bool uses_origin =
        bytes.find("$ORIGIN") != std::string::npos || bytes.find("${ORIGIN}") != std::string::npos;
    FileHandle copy = lasting_copy(file, bytes);
    if (!copy.is_open()) copy = memory_file(file.filename().string(), bytes);
    return {file, std::move(copy), uses_origin};
}

void tidy_after_loading(const LibraryImage& image) {
    if (!image.uses_origin) return;
    std::error_code ignored;
    const fs::path folder = fs::weakly_canonical(image.file, ignored).parent_path();
    for (const auto& entry : fs::directory_iterator(folder, ignored)) {
        if (entry.path().filename().string().starts_with(link_prefix) &&
            entry.is_symlink(ignored) && entry.status(ignored).type() == fs::file_type::not_found) {
            fs::remove(entry.path(), ignored);
        }
    }
}

std::vector<fs::path> loaded_libraries() {
    std::vector<fs::path> files;
    dl_iterate_phdr(
        [](dl_phdr_info* library, std::size_t /*size*/, void* list) {
            if (std::strchr(library->dlpi_name, '/') == nullptr) return 0;
            static_cast<std::vector<fs::path>*>(list)->emplace_back(library->dlpi_name);
            return 0;
        },
        &files);
    return files;
}

bool is_system_library(const fs::path& file) {
    const std::string path = file.lexically_normal();
    return std::ranges::any_of(std::array{"/lib/", "/lib64/", "/usr/lib/", "/usr/lib64/"},
                               [&](const char* folder) { return path.starts_with(folder); });
}

SharedLibrary::SharedLibrary(const LibraryImage& image) {
    const LoadName name(image);
    handle_ = load_by_name(name.name());
    name.show_copy_to_debuggers(handle_);
}

SharedLibrary::SharedLibrary(const std::string& name) : handle_(load_by_name(name)) {}

SharedLibrary::~SharedLibrary() { dlclose(handle_); }

void* SharedLibrary::symbol(const char* name) const { return dlsym(handle_, name); }

}  // namespace pinna
