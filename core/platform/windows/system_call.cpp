#include "platform/windows/system_call.hpp"

#include <psapi.h>

#include <algorithm>
#include <sstream>
#include <system_error>

namespace pinna {
namespace {

constexpr std::wstring_view files_variable = L"PINNA_INHERITED_FILES";

/// A word as the C library splits a command line: backslashes count twice only before a quote.
std::wstring quoted_word(const std::wstring& word) {
    std::wstring text = L"\"";
    std::size_t backslashes = 0;
    for (const wchar_t letter : word) {
        if (letter == L'"') text.append(backslashes + 1, L'\\');
        backslashes = letter == L'\\' ? backslashes + 1 : 0;
        text += letter;
    }
    return text.append(backslashes, L'\\') + L'"';
}

/// This process's environment, with `files` as the value of the variable that names them.
std::wstring environment_with(const std::wstring& files) {
    const std::wstring start = std::wstring(files_variable) + L'=';
    std::wstring block;
    wchar_t* const all = GetEnvironmentStringsW();
    for (const wchar_t* next = all; next != nullptr && *next != 0; next += std::wcslen(next) + 1) {
        if (!std::wstring_view(next).starts_with(start)) block.append(next).push_back(0);
    }
    FreeEnvironmentStringsW(all);
    return block.append(start + files).append(2, 0);
}

/// Copies of handles, which one child inherits and nothing else.
class Inheritance {
public:
    /// Null for a handle that is not open.
    HANDLE pass(HANDLE handle) {
        HANDLE copy = nullptr;
        if (handle == nullptr || handle == INVALID_HANDLE_VALUE ||
            !DuplicateHandle(GetCurrentProcess(), handle, GetCurrentProcess(), &copy, 0, TRUE,
                             DUPLICATE_SAME_ACCESS)) {
            return nullptr;
        }
        owners_.push_back(owned(copy));
        return handles_.emplace_back(copy);
    }

    /// Null if nothing is passed.
    LPPROC_THREAD_ATTRIBUTE_LIST attributes() {
        if (handles_.empty()) return nullptr;
        SIZE_T bytes = 0;
        InitializeProcThreadAttributeList(nullptr, 1, 0, &bytes);
        storage_.resize(bytes);
        const auto list = reinterpret_cast<LPPROC_THREAD_ATTRIBUTE_LIST>(storage_.data());
        if (!InitializeProcThreadAttributeList(list, 1, 0, &bytes) ||
            !UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, handles_.data(),
                                       handles_.size() * sizeof(HANDLE), nullptr, nullptr)) {
            fail_with_last_error("a file could not be passed to a child process");
        }
        return list;
    }

private:
    std::vector<FileHandle> owners_;
    std::vector<HANDLE> handles_;
    std::vector<std::byte> storage_;
};

FileHandle job_that_ends_when_closed() {
    FileHandle job = owned(CreateJobObjectW(nullptr, nullptr));
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    SetInformationJobObject(native(job), JobObjectExtendedLimitInformation, &limits, sizeof limits);
    return job;
}

}  // namespace

FileHandle open_shared(const std::filesystem::path& file, DWORD access, DWORD disposition,
                       DWORD flags) {
    // Before Windows 11, nul.wav and aux.jsonl are devices, and what was written would be lost.
    constexpr std::wstring_view device = LR"(\\.\)";
    if (file.has_extension() && !file.native().starts_with(device) &&
        full_path_of(file).native().starts_with(device)) {
        SetLastError(ERROR_INVALID_NAME);
        return {};
    }
    constexpr DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    return owned(CreateFileW(file.c_str(), access, sharing, nullptr, disposition, flags, nullptr));
}

std::string cause_of(DWORD error) {
    if (error == ERROR_SHARING_VIOLATION) return "another program has it open";
    if (error == ERROR_INVALID_NAME) return "Windows allows no such name";
    const std::error_code code(static_cast<int>(error), std::system_category());
    const std::error_condition condition = code.default_error_condition();
    return condition.category() == std::generic_category() ? condition.message() : code.message();
}

std::wstring widened(std::string_view utf8) {
    const int bytes = static_cast<int>(utf8.size());
    std::wstring wide(utf8.size(), 0);
    wide.resize(MultiByteToWideChar(CP_UTF8, 0, utf8.data(), bytes, wide.data(), bytes));
    return wide;
}

std::filesystem::path full_path_of(const std::filesystem::path& file) {
    std::wstring name(32768, 0);
    name.resize(
        GetFullPathNameW(file.c_str(), static_cast<DWORD>(name.size()), name.data(), nullptr));
    return name;
}

std::filesystem::path path_of(const FileHandle& file) {
    std::wstring name(32768, 0);
    name.resize(
        GetFinalPathNameByHandleW(native(file), name.data(), static_cast<DWORD>(name.size()), 0));
    // std::filesystem does not know the prefixes of long names.
    if (name.starts_with(LR"(\\?\UNC\)")) return L'\\' + name.substr(7);
    return name.starts_with(LR"(\\?\)") ? name.substr(4) : name;
}

std::filesystem::path file_of(HMODULE module) {
    std::wstring name(32768, 0);
    name.resize(GetModuleFileNameW(module, name.data(), static_cast<DWORD>(name.size())));
    return name;
}

std::vector<HMODULE> loaded_modules() {
    std::vector<HMODULE> modules(2048);
    DWORD bytes = 0;
    EnumProcessModules(GetCurrentProcess(), modules.data(),
                       static_cast<DWORD>(modules.size() * sizeof(HMODULE)), &bytes);
    modules.resize(std::min(modules.size(), bytes / sizeof(HMODULE)));
    return modules;
}

const char* crash_name(DWORD status) {
    switch (status) {
        case EXCEPTION_ACCESS_VIOLATION:
            return "a segmentation fault";
        case EXCEPTION_STACK_OVERFLOW:
            return "a stack overflow";
        case EXCEPTION_IN_PAGE_ERROR:
        case EXCEPTION_DATATYPE_MISALIGNMENT:
            return "a bus error";
        case aborted_status:
        case STATUS_STACK_BUFFER_OVERRUN:  // which is how the Universal CRT aborts
            return "an abort";
        case EXCEPTION_INT_DIVIDE_BY_ZERO:
        case EXCEPTION_INT_OVERFLOW:
            return "an arithmetic fault";
        case EXCEPTION_ILLEGAL_INSTRUCTION:
        case EXCEPTION_PRIV_INSTRUCTION:
            return "an illegal instruction";
        default:
            return nullptr;
    }
}

StartedProgram start_program(std::vector<std::string> words, const std::array<HANDLE, 3>& streams,
                             const std::vector<HANDLE>& files, DWORD flags) {
    std::filesystem::path program = widened(words[0]);
    if (!program.has_extension()) program += ".exe";
    std::wstring line = quoted_word(program.make_preferred());
    for (std::size_t i = 1; i < words.size(); ++i) line += L' ' + quoted_word(widened(words[i]));

    Inheritance inheritance;
    STARTUPINFOEXW startup{};
    startup.StartupInfo.cb = sizeof startup;
    startup.StartupInfo.dwFlags = STARTF_USESTDHANDLES;
    startup.StartupInfo.hStdInput = inheritance.pass(streams[0]);
    startup.StartupInfo.hStdOutput = inheritance.pass(streams[1]);
    startup.StartupInfo.hStdError = inheritance.pass(streams[2]);
    std::wstring numbers;
    for (const HANDLE file : files) {
        numbers += std::to_wstring(HandleToLong(inheritance.pass(file))) + L' ';
    }
    startup.lpAttributeList = inheritance.attributes();
    std::wstring environment = environment_with(numbers);

    // It joins the job before it runs, so that none of its own children escapes.
    flags |= CREATE_SUSPENDED | CREATE_UNICODE_ENVIRONMENT | EXTENDED_STARTUPINFO_PRESENT;
    FileHandle job = job_that_ends_when_closed();
    PROCESS_INFORMATION child{};
    if (!CreateProcessW(program.c_str(), line.data(), nullptr, nullptr,
                        startup.lpAttributeList != nullptr, flags, environment.data(), nullptr,
                        &startup.StartupInfo, &child)) {
        return {};
    }
    AssignProcessToJobObject(native(job), child.hProcess);
    ResumeThread(child.hThread);
    return {std::move(job), owned(child.hProcess), owned(child.hThread)};
}

FileHandle inherited_file(int index) {
    const wchar_t* const value = _wgetenv(files_variable.data());
    std::wistringstream numbers(value == nullptr ? L"" : value);
    int number = 0;
    for (int i = 0; i <= index; ++i) {
        if (!(numbers >> number) || number == 0) return {};
    }
    return FileHandle(number);
}

}  // namespace pinna
