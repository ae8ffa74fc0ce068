#include "modules/catalogue.hpp"

#include <cstdlib>
#include <nlohmann/json.hpp>
#include <thread>

#include "modules/module.hpp"
#include "modules/test_modules.hpp"
#include "pinna/installation.hpp"
#include "support/failure.hpp"
#include "support/scratch.hpp"

namespace pinna::test {
namespace {

namespace fs = std::filesystem;

/// A user with an empty folder of their own, and a folder of modules that holds "typed".
struct User {
    User() {
        setenv("XDG_DATA_HOME", scratch.folder().c_str(), 1);
        unsetenv("PINNA_MODULE_PATH");
        for (const char* folder : {"pinna/modules", "pinna/presets", "modules", "open", "shut"}) {
            fs::create_directories(scratch / folder);
        }
        fs::copy_file(test_module("typed"), scratch / "modules/typed.so");
        catalogue.emplace(std::vector{scratch / "modules"},
                          [this](Event::Kind, const std::string& line) { log += line + "\n"; });
    }

    Preset resolve(const std::string& json) {
        return catalogue->resolve(JsonView::parse(json, {"scene.json", scratch.folder(), {}}));
    }
    Preset from_network(const std::string& json) {
        return catalogue->resolve(
            JsonView::parse(json, {"", scratch.folder(), std::vector{scratch / "open"}}));
    }
    Preset typed(const std::string& parameters) {
        return resolve(R"({"renderer": "typed", "parameters": {)" + parameters + "}}");
    }
    static std::string value(const Preset& preset, const char* name) {
        const Json found = values_to_json(*preset.renderer, preset.values)[name];
        return found.is_string() ? found.get<std::string>() : to_text(found);
    }

    Scratch scratch;
    std::string log;
    std::optional<Catalogue> catalogue;
};

TEST_CASE_FIXTURE(User, "a preset builds on another, and hides a renderer of its own name") {
    scratch.write("pinna/presets/typed.json",
                  R"({"renderer": "typed", "parameters": {"times": 2, "gain": 0.5},
                      "gain_db": -3, "monitor": "diotic"})");
    scratch.write("loud.json", R"({"renderer": "typed", "parameters": {"times": 4}})");
    const Preset loud = resolve(R"("loud.json")");
    CHECK(loud.name == "loud");
    CHECK(value(loud, "times") == "4");
    CHECK(value(loud, "gain") == "0.5");
    CHECK(loud.gain_db == -3);
    CHECK(loud.monitor->renderer->name == "diotic");
    CHECK(loud.files.size() == 4);

    const Preset bare = resolve(R"({"renderer": "loud.json", "monitor": null, "name": "B"})");
    CHECK(bare.name == "B");
    CHECK(!bare.monitor);
    CHECK(!sounds_alike(bare, loud));
    CHECK(sounds_alike(resolve(to_text(to_json(bare))), bare));
}

TEST_CASE_FIXTURE(User, "presets that lead back to themselves are refused") {
    scratch.write("pinna/presets/a.json", R"({"renderer": "b"})");
    scratch.write("pinna/presets/b.json", R"({"renderer": "diotic", "monitor": "a"})");
    check_fails([&] { resolve(R"("a")"); }, {"cycle", "a.json -> b.json -> a"});
    scratch.write("self.json", R"({"renderer": "./self.json"})");
    check_fails([&] { resolve(R"("self.json")"); }, {"cycle"});
    for (int i = 0; i < 40; ++i) {
        const std::string next = i == 39 ? "diotic" : std::to_string(i + 1) + ".json";
        scratch.write(std::to_string(i) + ".json",
                      to_text({{"renderer", next}, {"monitor", next}}));
    }
    check_fails([&] { resolve(R"("0.json")"); }, {"limit of 64"});
}

TEST_CASE_FIXTURE(User, "every value is checked against its description") {
    const auto refused = [&](const char* parameters, std::initializer_list<std::string> words) {
        check_fails([&] { typed(parameters); }, words);
    };
    refused(R"("gain": 2.5)", {"scene.json: parameters.gain", "0 to 2"});
    refused(R"("gain": "1")", {"expected a number"});
    refused(R"("times": 1.5)", {"whole number"});
    refused(R"("flag": 1)", {"true or false"});
    refused(R"("shape": "sqare")", {R"(did you mean "square")"});
    refused(R"("blocks": 3)", {"read-only"});
    refused(R"("gian": 1)", {"\"typed\"", R"(did you mean "gain")"});
    refused(R"("tables": "a.csv")", {"an object"});
    refused(R"("layout": {"loudspeakers": [{"azimut": 0}]})", {"parameters.layout", "azimuth"});
    check_fails([&] { resolve(R"({"renderer": "typed", "gain": 1})"); }, {"gain_db"});
    check_fails([&] { resolve(R"("dioitc")"); }, {R"(did you mean "diotic")"});
    check_fails([&] { resolve("7"); }, {"expected a renderer"});
}

TEST_CASE_FIXTURE(User, "a number spells a name, and a path starts at the file that holds it") {
    const Preset preset = typed(R"("shape": 5.1, "label": 22.2, "layout": 5.1, "table": 7,
                                   "tables": {"near": "a/b.csv"}, "flag": true)");
    const std::string folder = scratch.folder();
    CHECK(value(preset, "layout") == "5.1");
    CHECK(value(typed(R"("layout": "7.1.4")"), "layout") == "7.1.4");
    CHECK(value(typed(R"("layout": "ring.json")"), "layout") == folder + "/ring.json");
    const std::string expected = "flag=1 shape=5.1 label=22.2 table=" + folder +
                                 "/7 channels=6 near=" + folder + "/a/b.csv folder=" + folder +
                                 "/modules";
    for (const bool isolate : {false, true}) {
        std::string told;
        const auto instance = create_instance(
            preset, {.log = [&](Event::Kind, const std::string& line) { told = line; },
                     .isolate = isolate});
        CHECK(told == expected);
        CHECK(instance->info().files == std::vector{data_folder() / "presets/layouts/5.1.json"});
    }
    const Preset placed = with_parameters(
        preset, JsonView::parse(R"({"layout": {"loudspeakers": [{"azimuth": 10}]}})"));
    CHECK(sounds_alike(resolve(to_text(to_json(placed))), placed));
}

TEST_CASE_FIXTURE(User, "the network reaches names, and files in the allowed folders alone") {
    fs::copy_file(test_module("constant"), scratch / "open/constant.so");
    fs::copy_file(test_module("constant"), scratch / "open/disguised.json");
    scratch.write("open/script.py", "");
    scratch.write("open/module.json", R"({"renderer": "constant.so"})");
    scratch.write("open/nested.json", R"({"renderer": "diotic", "monitor": "module.json"})");
    scratch.write("pinna/presets/stray.json", R"({"renderer": "../../open/constant.so"})");
    for (const std::string reference :
         {R"("open/constant.so")", R"("open/constant.so:constant")", R"("open/disguised.json")",
          R"({"renderer": "modules/typed.so"})", R"("open/module.json")", R"("open/nested.json")",
          R"("open/script.py")", R"("stray")"}) {
        CAPTURE(reference);
        check_fails([&] { from_network(reference); }, {"cannot be loaded by its path"});
    }
    CHECK(log.empty());

    const std::string reaching =
        R"({"renderer": "typed", "parameters": {"table": "../../shut/t"}})";
    scratch.write("pinna/presets/trusted.json", reaching);
    scratch.write("open/reaching.json", reaching);
    scratch.write("shut/plain.json", R"({"renderer": "diotic"})");
    CHECK(value(from_network(R"("trusted")"), "table").ends_with("shut/t"));
    for (const std::string reference :
         {R"("open/reaching.json")", R"("shut/plain.json")", R"("shut/absent.json")",
          R"({"renderer": "trusted", "parameters": {"table": "shut/u"}})",
          R"({"renderer": "typed", "parameters": {"layout": "shut/l.json"}})",
          R"({"renderer": "typed", "parameters": {"tables": {"a": "open/../shut/t"}}})"}) {
        CAPTURE(reference);
        check_fails([&] { from_network(reference); }, {"outside the folders"});
    }
    CHECK(from_network(R"({"renderer": "typed", "parameters": {"table": "open/t"}})").name ==
          "typed");

    resolve(R"("stray")");
    CHECK(from_network(R"("stray")").renderer->name == "constant");
}

TEST_CASE_FIXTURE(User, "a module outside the folders is announced, once") {
    resolve(R"("modules/typed.so")");
    CHECK(log.empty());
    fs::copy_file(library_folder() / "modules/diotic.so", scratch / "family.so");
    check_fails([&] { resolve(R"("family.so")"); }, {"monotic-left", "family.so:diotic"});
    const Preset chosen = resolve(R"("family.so:monotic-right")");
    CHECK(chosen.renderer->name == "monotic-right");
    CHECK(sounds_alike(resolve(to_text(to_json(chosen))), chosen));
    CHECK(log == "loading the module " + (scratch / "family.so").string() + "\n");
}

TEST_CASE_FIXTURE(User,
                  "a changed module is seen after a refresh, and a broken one is not passed over") {
    const fs::path file = scratch / "modules/mine.so";
    fs::copy_file(library_folder() / "modules/diotic.so", file);
    const Preset before = resolve(R"("diotic")");
    CHECK(before.module->file() == file);
    catalogue->refresh();
    CHECK(sounds_alike(resolve(R"("diotic")"), before));

    fs::resize_file(file, fs::file_size(file) / 2);
    CHECK(sounds_alike(resolve(R"("diotic")"), before));
    catalogue->refresh();
    CHECK_THROWS_AS(resolve(R"("diotic")"), LoadError);
    check_fails([&] { resolve(R"("mine")"); }, {file, "cut short"});
    CHECK(create_instance(before, {})->info().channels == 2);

    fs::copy_file(library_folder() / "modules/diotic.so", file,
                  fs::copy_options::overwrite_existing);
    CHECK(!sounds_alike(resolve(R"("diotic")"), before));
}

TEST_CASE_FIXTURE(User, "catalogues on several threads share one load of a module") {
    std::array<Preset, 4> found;
    std::vector<std::thread> threads;
    threads.reserve(found.size());
    for (Preset& preset : found) {
        threads.emplace_back([&] {
            preset = Catalogue({scratch / "modules"}, {}).resolve(JsonView::parse(R"("typed")"));
            create_instance(preset, {});
        });
    }
    for (std::thread& thread : threads) thread.join();
    for (const Preset& preset : found) CHECK(preset.module == found[0].module);
}

}  // namespace
}  // namespace pinna::test
