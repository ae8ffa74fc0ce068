#include "devices/jack_or_alsa.hpp"

#include <fmt/core.h>

namespace pinna {

std::vector<DeviceDescription> list_backend_devices() {
    std::vector<DeviceDescription> devices = list_jack_devices();
    for (DeviceDescription& device : list_alsa_devices()) devices.push_back(std::move(device));
    return devices;
}

std::vector<std::string> list_backend_inputs(const std::string& backend) {
    return backend == "alsa" ? list_alsa_inputs() : list_jack_inputs();
}

std::shared_ptr<Backend> open_backend(const DeviceOptions& options, const std::string& inputs) {
    if (options.backend == "alsa") return open_alsa(options, inputs);
    std::string jack_failure = "no JACK server is running";
    try {
        if (auto jack = open_jack(options, inputs)) return jack;
    } catch (const Error& error) {
        // Only a name may belong to the other backend.
        if (options.device.empty()) throw;
        jack_failure = error.what();
    }
    if (options.backend == "jack") throw Error(jack_failure);
    try {
        return open_alsa(options, inputs);
    } catch (const Error& error) {
        throw Error(
            fmt::format("no audio device to play on: {} (and {})", jack_failure, error.what()));
    }
}

}  // namespace pinna
