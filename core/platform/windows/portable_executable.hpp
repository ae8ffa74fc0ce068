#pragma once

#include <optional>
#include <string>
#include <vector>

#include "platform/windows/system_call.hpp"

namespace pinna {

/// Reads the tables of a library's file, which may be damaged. The file must outlive it.
class PortableExecutable {
public:
    explicit PortableExecutable(const FileHandle& file);

    /// Throws an Error unless all of it is there, and it is a library for this processor.
    void require_whole_library() const;
    std::vector<std::string> imported_libraries() const;
    std::vector<std::string> exported_names() const;

private:
    /// What lies at that distance from the start once the file is loaded, or zeros.
    template <class T>
    T at_address(DWORD address) const;
    std::string text_at(DWORD address) const;

    const FileHandle* file_;
    IMAGE_DOS_HEADER start_{};
    IMAGE_NT_HEADERS headers_{};
    std::vector<IMAGE_SECTION_HEADER> sections_;
    std::int64_t whole_bytes_ = 0;
};

}  // namespace pinna
