// core/platform/windows. The program is its own child, and runs beside the SDK's panner.dll.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>
#include <pinna/abi.h>

#include <cstdlib>
#include <fstream>
#include <mutex>

#include "pinna/error.hpp"
#include "platform/atomic_file.hpp"
#include "platform/child_process.hpp"
#include "platform/process.hpp"
#include "platform/watchers.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using Mode = FileHandle::Mode;

struct Folder {
    Folder() { fs::create_directory(path); }
    ~Folder() { fs::remove_all(path); }
    std::ptrdiff_t count() const { return std::distance(fs::directory_iterator(path), {}); }

    fs::path path = fs::temp_directory_path() / ("Écoute 音 " + std::to_string(process_id()));
};

std::string content_of(const fs::path& file) {
    std::ifstream stream(file, std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
}

ChildProcess child(std::vector<std::string> words,
                   std::initializer_list<const FileHandle*> files = {}) {
    words.insert(words.begin(), {program_path().string(), "child"});
    return {words, ChildProcess::Link::channel, files};
}

std::string all_from(const Channel& channel) {
    std::string text;
    for (char byte = 0; channel.receive(&byte, 1, 60s) == Channel::Wait::ready;) text += byte;
    return text;
}

std::string end_of(ChildProcess& process) {
    std::array<char, 100> outcome{};
    process.stop(outcome);
    return outcome.data();
}

int act_as_child(const std::vector<std::string>& words) {
    disable_core_dumps();
    const Channel parent = channel_to_parent();
    if (words[0] == "words") {
        for (const std::string& word : words) parent.send((word + "|").data(), word.size() + 1);
    } else if (words[0] == "echo") {
        for (char byte = 0; parent.receive(&byte, 1, forever) == Channel::Wait::ready;) {
            parent.send(&byte, 1);
        }
    } else if (words[0] == "share") {
        MappedFile(file_from_parent(0), 10'000).bytes()[9999] = std::byte{42};
    } else if (words[0] == "write") {
        AtomicFile file(words[1]);
        file.append("half");
        parent.send("!", 1);
        parent.wait_until_abandoned();
    } else if (words[0] == "abort") {
        std::abort();
    } else if (words[0] == "fault") {
        int* volatile nowhere = nullptr;
        *nowhere = 1;
    }
    std::_Exit(7);
}

TEST_CASE("a path is UTF-8 in both directions") {
    CHECK(fs::path("é音😀").wstring() == L"é音😀");
    CHECK(fs::path(L"é音😀").string() == "é音😀");
}

TEST_CASE("a file replaces another whole, and a killed writer leaves nothing") {
    const Folder folder;
    const fs::path file = folder.path / "réponses.txt";
    write_atomically(file, "old\n");
    ChildProcess writer = child({"write", file.string()});
    REQUIRE(writer.channel().is_ready(60s));
    CHECK(end_of(writer) == "its process was killed");
    CHECK(content_of(file) == "old\n");
    CHECK(folder.count() == 1);

    const FileStamp before = stamp_of(file);
    AtomicFile replacement(file);
    replacement.append("....\n");
    replacement.rewrite_start("ne");
    replacement.append("\x1a end");
    CHECK(content_of(file) == "old\n");
    replacement.commit();
    CHECK(content_of(file) == "ne..\n\x1a end");
    CHECK(folder.count() == 1);
    CHECK(stamp_of(file) != before);
}

TEST_CASE("what cannot be replaced is named with the cause, and stays") {
    const Folder folder;
    const fs::path file = folder.path / "open.txt";
    write_atomically(file, "old");
    const std::ifstream reader(file);
    const auto cause = [](const fs::path& name) -> std::string {
        try {
            write_atomically(name, "new");
        } catch (const Error& error) {
            return std::string(error.what()).substr(name.string().size());
        }
        return "none";
    };
    CHECK(cause(file) == ": it cannot be written: another program has it open");
    CHECK(cause(folder.path / "12:30.txt") ==
          ": it cannot be written: Windows allows no such name");
    CHECK(cause(folder.path) == ": this is a folder, not a file");
    CHECK(cause(folder.path / "none" / "a")
              .starts_with(": it cannot be written: there is no folder"));
    CHECK(content_of(file) == "old");
    CHECK(folder.count() == 1);
}

TEST_CASE("a file is locked by one handle at a time, and can still be read") {
    const Folder folder;
    const fs::path file = folder.path / "answers";
    CHECK_FALSE(FileHandle(file, Mode::update_if_present, "").is_open());
    FileHandle first(file, Mode::create, "");
    CHECK_THROWS_AS(FileHandle(file, Mode::create, ""), Error);
    const FileHandle second(file, Mode::update_if_present, "");
    first.write(2, "abc");
    first.resize(4);
    CHECK(first.try_lock());
    CHECK_FALSE(second.try_lock());
    CHECK(content_of(file) == std::string("\0\0ab", 4));
    first = {};
    CHECK(second.try_lock());
}

TEST_CASE("a child gets its words as they were given") {
    const std::vector<std::string> words{"words",       "", "a b", "C:\\é 音\\", "\"",
                                         "\\\"x\\\\\"", "*"};
    std::string wanted;
    for (const std::string& word : words) wanted += word + "|";
    CHECK(all_from(child(words).channel()) == wanted);
}

TEST_CASE("a channel keeps its time limits, and ends one way at a time") {
    ChildProcess echo = child({"echo"});
    char byte = 0;
    CHECK_FALSE(echo.channel().is_ready(20ms));
    CHECK(echo.channel().receive(&byte, 1, 20ms) == Channel::Wait::late);
    echo.channel().send("a\n\x1a", 3);
    CHECK(echo.channel().is_ready(60s));
    echo.channel().finish();
    CHECK(all_from(echo.channel()) == "a\n\x1a");
    CHECK(end_of(echo) == "it ended its process with status 7");
}

TEST_CASE("a child shares the memory that it is given") {
    const FileHandle file = memory_file("shared", {});
    const MappedFile memory(file, 10'000);
    all_from(child({"share"}, {&file}).channel());
    CHECK(memory.bytes()[9999] == std::byte{42});
}

TEST_CASE("a child's crash is described") {
    for (const auto& [job, words] : {std::pair{"abort", "it crashed with an abort"},
                                     std::pair{"fault", "it crashed with a segmentation fault"}}) {
        ChildProcess process = child({job});
        all_from(process.channel());
        CHECK(end_of(process) == std::string(words));
    }
    CHECK_THROWS_WITH(ChildProcess({"none"}, ChildProcess::Link::channel),
                      "none could not be started: No such file or directory");
}

TEST_CASE("the SDK's example loads, and can be overwritten and loaded again meanwhile") {
    const Folder folder;
    const fs::path file = folder.path / "panner.dll";
    const std::string bytes = content_of("panner.dll");
    write_atomically(file, bytes);
    const LibraryImage image = copy_library(file);
    CHECK(exported_symbols(image) == std::vector<std::string>{"pinna_module_entry"});
    const SharedLibrary library(image);
    void* const entry = library.symbol("pinna_module_entry");
    REQUIRE(entry != nullptr);
    const pinna_module* module = reinterpret_cast<decltype(&pinna_module_entry)>(entry)();
    CHECK(std::string(module->renderers[0].name) == "panner");

    std::ofstream(file, std::ios::binary) << bytes.substr(0, 2000);
    CHECK_THROWS_WITH(copy_library(file),
                      "the file is cut short, as if it were still being written");
    {
        std::ofstream linker(file, std::ios::binary);
        linker << bytes << std::flush;
        CHECK_THROWS_WITH(copy_library(file), "another program is still writing the file");
    }
    const LibraryImage rebuilt = copy_library(file);
    void* other = SharedLibrary(rebuilt).symbol("pinna_module_entry");
    CHECK(other != entry);
    CHECK_FALSE(is_loaded(other));
    CHECK(is_loaded(entry));
    write_atomically(file, "\177ELF");
    CHECK_THROWS_WITH(copy_library(file), "it was built for Linux, not for Windows");
}

TEST_CASE("calls that allocate or lock are seen") {
    const auto first_call_of = [](const auto& work) {
        begin_watching_calls();
        work();
        const char* const call = end_watching_calls();
        return std::string(call == nullptr ? "" : call);
    };
    std::mutex mutex;
    std::vector<int> numbers;
    const std::int64_t before = allocated_blocks();
    CHECK(first_call_of([] {}).empty());
    CHECK(first_call_of([&] { numbers.resize(100); }) == "malloc");
    CHECK(allocated_blocks() == before + 1);
    CHECK(first_call_of([&] { const std::scoped_lock lock(mutex); }) == "pthread_mutex_lock");
}

}  // namespace
}  // namespace pinna

int main(int argc, char** argv) {
    if (argc > 2 && std::string(argv[1]) == "child")
        return pinna::act_as_child({argv + 2, argv + argc});
    return doctest::Context(argc, argv).run();
}
