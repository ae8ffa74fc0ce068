#include "platform/windows/portable_executable.hpp"

#include <algorithm>

namespace pinna {
namespace {

constexpr DWORD most_names = 4096;

}  // namespace

PortableExecutable::PortableExecutable(const FileHandle& file) : file_(&file) {
    const auto read = [&](std::int64_t offset, auto* out, std::size_t count) {
        const auto bytes = static_cast<std::int64_t>(count * sizeof *out);
        file.read(offset, out, bytes);
        whole_bytes_ = std::max(whole_bytes_, offset + bytes);
    };
    read(0, &start_, 1);
    const std::int64_t headers_at = static_cast<DWORD>(start_.e_lfanew);
    read(headers_at, &headers_, 1);
    sections_.resize(headers_.FileHeader.NumberOfSections);
    read(headers_at + std::int64_t{offsetof(IMAGE_NT_HEADERS, OptionalHeader)} +
             headers_.FileHeader.SizeOfOptionalHeader,
         sections_.data(), sections_.size());
    for (const IMAGE_SECTION_HEADER& section : sections_) {
        whole_bytes_ =
            std::max(whole_bytes_, std::int64_t{section.PointerToRawData} + section.SizeOfRawData);
    }
}

void PortableExecutable::require_whole_library() const {
    constexpr WORD start_of_elf = 0x457F;
    if (start_.e_magic == start_of_elf) throw Error("it was built for Linux, not for Windows");
    if (start_.e_magic != IMAGE_DOS_SIGNATURE) throw Error("it is not a shared library");
    if (whole_bytes_ > file_->size()) {
        throw Error("the file is cut short, as if it were still being written");
    }
    if (headers_.Signature != IMAGE_NT_SIGNATURE ||
        (headers_.FileHeader.Characteristics & IMAGE_FILE_DLL) == 0) {
        throw Error("it is not a shared library");
    }
    if (headers_.FileHeader.Machine != IMAGE_FILE_MACHINE_AMD64) {
        throw Error("it was built for another processor than x86-64");
    }
}

template <class T>
T PortableExecutable::at_address(DWORD address) const {
    T value{};
    for (const IMAGE_SECTION_HEADER& section : sections_) {
        const DWORD within = address - section.VirtualAddress;
        if (address < section.VirtualAddress || within >= section.SizeOfRawData) continue;
        file_->read(std::int64_t{section.PointerToRawData} + within, &value, sizeof value);
    }
    return value;
}

std::string PortableExecutable::text_at(DWORD address) const {
    auto text = at_address<std::array<char, 80>>(address);
    text.back() = '\0';
    return text.data();
}

std::vector<std::string> PortableExecutable::imported_libraries() const {
    DWORD next = headers_.OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    std::vector<std::string> names;
    for (; names.size() < most_names; next += sizeof(IMAGE_IMPORT_DESCRIPTOR)) {
        const DWORD name = at_address<IMAGE_IMPORT_DESCRIPTOR>(next).Name;
        if (name == 0) break;
        names.push_back(text_at(name));
    }
    return names;
}

std::vector<std::string> PortableExecutable::exported_names() const {
    const auto table = at_address<IMAGE_EXPORT_DIRECTORY>(
        headers_.OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_EXPORT].VirtualAddress);
    std::vector<std::string> names;
    for (DWORD index = 0; index < std::min(table.NumberOfNames, most_names); ++index) {
        names.push_back(text_at(at_address<DWORD>(table.AddressOfNames + 4 * index)));
    }
    return names;
}

}  // namespace pinna
