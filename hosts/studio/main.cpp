// pinna-studio: the subcommands of pinna that open a window.

#include <fmt/core.h>

#include "cli/options/studio_options.hpp"
#include "cli/options/test_options.hpp"
#include "pinna/client.hpp"
#include "pinna/installation.hpp"
#include "scene/scene_data.hpp"
#include "studio/subject/subject_window.hpp"
#include "studio/views/studio_window.hpp"

namespace pinna::studio {
namespace {

std::unique_ptr<Studio> make_studio(const cli::StudioRequest& request) {
    std::unique_ptr<Studio> studio;
    if (request.address.empty()) {
        const Scene& scene = request.setup.scene;
        // A shipped example is saved under a new name.
        std::filesystem::path file = scene.data().file;
        if (file.parent_path().parent_path() == data_folder() / "presets") file.clear();
        studio =
            std::make_unique<Studio>(Document(scene, file), request.setup.engine, request.device);
        studio->playback()->set_guard(request.guard);
    } else {
        studio = std::make_unique<Studio>(
            std::make_unique<Client>(request.address, ClientOptions{request.token}),
            request.address);
    }
    studio->tracking().open(request.tracker);
    return studio;
}

int run_studio(const cli::StudioRequest& request) {
    run_studio_window([&] { return make_studio(request); });
    return 0;
}

int run_test(const cli::TestRequest& request) {
    if (request.check) throw cli::UsageError("--check needs no window; use pinna test");
    if (request.simulate) throw cli::UsageError("--simulate needs no window; use pinna test");
    if (request.web_port) throw cli::UsageError("--web needs no window; use pinna test");
    if (!run_subject_window(request.session)) {
        fmt::print(stderr,
                   "The test is not finished. The same command goes on where it was left.\n");
    }
    return 0;
}

}  // namespace
}  // namespace pinna::studio

int main(int argc, char** argv) {
    pinna::cli::CommandLine line;
    pinna::cli::add_studio_command(line, pinna::studio::run_studio);
    pinna::cli::add_test_command(line, pinna::studio::run_test);
    return line.run(argc, argv);
}
