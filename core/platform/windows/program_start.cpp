// Linked into each of Pinna's programs, with the manifest that makes their text UTF-8. It runs
// before `main`. A program that embeds libpinna keeps its own settings.
#include <fcntl.h>
#include <io.h>
#include <windows.h>
// This needs the one above.
#include <mmsystem.h>

#include <cstdio>
#include <cstdlib>
#include <initializer_list>

namespace {

class ProgramSettings {
public:
    ProgramSettings() {
        // Bytes pass as they are, so that files and pipes hold the same as on any other system.
        _fmode = _O_BINARY;
        for (std::FILE* stream : {stdin, stdout, stderr}) _setmode(_fileno(stream), _O_BINARY);
        std::setvbuf(stderr, nullptr, _IONBF, 0);  // or a log would stay empty until the end
        if (code_page_ != CP_UTF8) SetConsoleOutputCP(CP_UTF8);
        for (const DWORD stream : {STD_OUTPUT_HANDLE, STD_ERROR_HANDLE}) {
            if (DWORD mode = 0; GetConsoleMode(GetStdHandle(stream), &mode)) {
                SetConsoleMode(GetStdHandle(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
            }
        }
        // Otherwise no sleep is shorter than 16 ms.
        timeBeginPeriod(1);
    }
    ProgramSettings(const ProgramSettings&) = delete;
    ProgramSettings& operator=(const ProgramSettings&) = delete;
    ~ProgramSettings() {
        std::fflush(nullptr);
        if (code_page_ != CP_UTF8) SetConsoleOutputCP(code_page_);
    }

private:
    UINT code_page_ = GetConsoleOutputCP();
};

const ProgramSettings settings;

}  // namespace
