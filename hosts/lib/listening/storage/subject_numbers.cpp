#include "listening/storage/subject_numbers.hpp"

#include <fmt/core.h>

#include <charconv>
#include <thread>

#include "io/text.hpp"
#include "pinna/error.hpp"
#include "platform/file.hpp"

namespace pinna::listening {
namespace {

FileHandle open_locked(const std::filesystem::path& file, bool creates) {
    using namespace std::chrono_literals;
    if (creates) {
        std::error_code problem;
        std::filesystem::create_directories(file.parent_path(), problem);
        if (problem) throw Error(file.parent_path().string() + ": " + problem.message());
        const FileHandle made(file, FileHandle::Mode::write, file.string());
    }
    FileHandle handle(file, FileHandle::Mode::update_if_present, file.string());
    for (auto waited = 0ms; handle.is_open() && !handle.try_lock(); waited += 10ms) {
        if (waited > 20s) throw Error(file.string() + ": another process keeps it locked");
        std::this_thread::sleep_for(10ms);
    }
    return handle;
}

}  // namespace

int subject_number(const std::filesystem::path& file, const std::string& subject,
                   std::set<int> taken, bool claims) {
    const FileHandle handle = open_locked(file, claims);
    std::string content(handle.is_open() ? handle.size() : 0, '\0');
    if (!content.empty() &&
        handle.read(0, content.data(), std::ssize(content)) != std::ssize(content)) {
        throw Error(file.string() + ": it cannot be read");
    }
    const std::string text = decode_text(content, file.string());
    std::string_view rest = text;
    for (int line_number = 1; !rest.empty(); ++line_number) {
        const std::string_view line = take_line(rest);
        if (line.empty()) continue;
        int number = 0;
        const char* end = std::from_chars(line.data(), line.data() + line.size(), number).ptr;
        const std::string_view after = line.substr(end - line.data());
        if (number < 1 || !after.starts_with('\t')) {
            throw Error(fmt::format("{}, line {}: expected a number, a tab and a subject",
                                    file.string(), line_number));
        }
        if (after.substr(1) == subject) return number;
        taken.insert(number);
    }
    int number = 1;
    while (taken.contains(number)) ++number;
    if (!claims) return number;
    const bool has_line_end = content.empty() || content.ends_with('\n');
    handle.write(std::ssize(content),
                 fmt::format("{}{}\t{}\n", has_line_end ? "" : "\n", number, subject));
    handle.sync();
    return number;
}

}  // namespace pinna::listening
