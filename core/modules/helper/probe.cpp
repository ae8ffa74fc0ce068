// Loads a module, says what it holds, and unloads it. It is started for every module that is
// looked at, and so is kept apart from the helper, whose libraries take far longer to load.

#include <cstdio>

#include "modules/dependencies.hpp"
#include "modules/description.hpp"
#include "modules/helper/serve.hpp"

namespace pinna::helper {
namespace {

void describe_module(const Channel& host, Message& request) {
    const LibraryImage image = read_image(request);
    try {
        const auto before = loaded_libraries();
        const SharedLibrary library(image);
        send_message(host, Message().write(std::string(), describe(call_entry_point(library)),
                                           libraries_added(before)));
    } catch (const std::exception& failure) {
        send_message(host, Message().write(std::string(failure.what())));
    }
    send_message(host, Message());
}

}  // namespace
}  // namespace pinna::helper

int main(int argc, char** /*argv*/) {
    if (argc == 2) pinna::helper::serve(pinna::helper::describe_module);
    std::fputs("This program is started by pinna.\n", stderr);
    return 2;
}
