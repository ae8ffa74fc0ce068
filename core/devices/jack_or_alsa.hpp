#pragma once

#include "devices/backend.hpp"

namespace pinna {

/// Empty if no server runs. None is ever started.
std::vector<DeviceDescription> list_jack_devices();
std::vector<std::string> list_jack_inputs();
std::vector<DeviceDescription> list_alsa_devices();
std::vector<std::string> list_alsa_inputs();

/// Null if no server runs. Other failures throw Error.
std::shared_ptr<Backend> open_jack(const DeviceOptions& options, const std::string& input_device);
/// Throws Error.
std::shared_ptr<Backend> open_alsa(const DeviceOptions& options, const std::string& input_device);

}  // namespace pinna
