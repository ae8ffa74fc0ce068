#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <nlohmann/json.hpp>

#include "cli/subcommands.hpp"
#include "io/json.hpp"
#include "pinna/device.hpp"
#include "platform/system.hpp"

namespace pinna::cli {
namespace {

void print_json(const std::vector<DeviceDescription>& devices) {
    Json list = Json::array();
    for (const DeviceDescription& device : devices) {
        list.push_back({{"backend", device.backend},
                        {"name", device.name},
                        {"outputs", device.outputs},
                        {"inputs", device.inputs},
                        {"sample_rates", device.sample_rates}});
    }
    fmt::print("{}\n", to_text({{"devices", list}}, true));
}

void print_table(const std::vector<DeviceDescription>& devices) {
    if (devices.empty()) {
        fmt::print(stderr, "No devices: {}.\n", no_devices_in_words);
        return;
    }
    std::size_t first = 7, width = 6;
    for (const DeviceDescription& device : devices) {
        first = std::max(first, device.backend.size());
        width = std::max(width, device.name.size());
    }
    constexpr const char* row = "{:<{}}  {:<{}}  {:>7}  {:>6}  {}\n";
    fmt::print(row, "backend", first, "device", width, "outputs", "inputs", "rates (Hz)");
    for (const DeviceDescription& device : devices) {
        const std::string rates = fmt::format("{}", fmt::join(device.sample_rates, " "));
        fmt::print(row, device.backend, first, device.name, width, device.outputs, device.inputs,
                   device.outputs == 0 ? "(in use by another program)" : rates);
    }
}

void print_inputs(bool as_json) {
    Json list = Json::array();
    for (const char* backend : sound_backends) {
        for (const std::string& name : list_input_devices(backend)) {
            list.push_back({{"backend", backend}, {"name", name}});
            if (!as_json) fmt::print("{}  {}\n", backend, name);
        }
    }
    if (as_json) fmt::print("{}\n", to_text({{"inputs", list}}, true));
    if (!as_json && list.empty()) fmt::print(stderr, "No inputs.\n");
}

}  // namespace

void add_devices(CommandLine& line) {
    const auto as_json = std::make_shared<bool>(false);
    const auto of_inputs = std::make_shared<bool>(false);
    Subcommand command = line.add("devices", "List the sound devices to play on");
    command.flag("--json", *as_json, "Print JSON");
    command.flag("--inputs", *of_inputs, "List the names that --input-device takes");
    command.action([as_json, of_inputs] {
        if (*of_inputs) {
            print_inputs(*as_json);
        } else {
            (*as_json ? print_json : print_table)(list_devices());
        }
        return 0;
    });
}

}  // namespace pinna::cli
