#include <fmt/format.h>

#include <sstream>

#include "io/text.hpp"
#include "studio/model/forms/fields.hpp"

namespace pinna::studio {
namespace {

std::vector<int> parse_channels(std::string text) {
    const std::string typed = text;
    std::ranges::replace(text, ',', ' ');
    std::istringstream words(text);
    std::vector<int> channels;
    for (int channel = 0; words >> channel;) channels.push_back(channel);
    if (!words.eof()) throw Error("expected channel numbers, such as 3,4, not " + in_quotes(typed));
    return channels;
}

void add_device(FormFields& fields, Playback& playback,
                const std::vector<DeviceDescription>& devices) {
    const AudioOutput& output = playback.output();
    const DeviceOptions& options = output.options();
    const Device* device = output.device();
    const auto change = [&playback](const std::function<void(DeviceOptions&)>& edit) {
        DeviceOptions changed = playback.output().options();
        edit(changed);
        playback.open_device(changed);
    };
    const auto title = [](const DeviceDescription& one) { return one.backend + ": " + one.name; };
    std::vector<std::string> titles(devices.size());
    std::ranges::transform(devices, titles.begin(), title);

    fields.heading("Audio device");
    if (!output.problem().empty()) fields.note(output.problem());
    fields.choice("Device", device != nullptr ? title(device->description()) : "none", titles,
                  [=](const std::string& chosen) {
                      change([&](DeviceOptions& changed) {
                          changed.backend = chosen.substr(0, chosen.find(':'));
                          changed.device = chosen.substr(chosen.find(':') + 2);
                      });
                  });
    if (device != nullptr && device->description().backend != "jack") {
        std::vector<std::string> rates;
        for (const int rate : device->description().sample_rates)
            rates.push_back(std::to_string(rate));
        fields.choice(
            "Rate", std::to_string(device->sample_rate()), rates, [=](const std::string& rate) {
                change([&](DeviceOptions& changed) { changed.sample_rate = std::stoi(rate); });
            });
        fields.choice(
            "Buffer", std::to_string(device->buffer_frames()),
            {"32", "64", "128", "256", "512", "1024", "2048"}, [=](const std::string& frames) {
                change([&](DeviceOptions& changed) { changed.buffer = std::stoi(frames); });
            });
    } else if (device != nullptr) {
        fields.reading("Server", fmt::format("{} Hz, buffers of {}", device->sample_rate(),
                                             device->buffer_frames()));
    }
    for (const auto& [label, map] : {std::pair("Outputs", &DeviceOptions::outputs),
                                     std::pair("Inputs", &DeviceOptions::inputs)}) {
        fields
            .text(
                label, fmt::format("{}", fmt::join(options.*map, ",")),
                [change, member = map](const std::string& text) {
                    change([&](DeviceOptions& changed) { changed.*member = parse_channels(text); });
                })
            .help = "The device's channels, such as 3,4. Empty: in order";
    }
    fields.action("Open again", [=] { change([](DeviceOptions&) {}); });
}

}  // namespace

FormFields device_fields(Studio& studio, const std::vector<DeviceDescription>& devices) {
    FormFields fields;
    if (studio.playback() != nullptr) add_device(fields, *studio.playback(), devices);
    HeadTracking& tracking = studio.tracking();
    fields.heading("Head tracker");
    fields.note("Such as opentrack:4242, osc:9000 or fastrak:/dev/ttyUSB0.");
    fields.text("Tracker", tracking.description(),
                [&tracking](const std::string& text) { tracking.open(text); });
    if (tracking.description().empty()) return fields;
    fields.reading("State", tracking.is_tracking() ? "tracking" : "no poses are coming");
    fields.action("This is ahead", [&tracking] { tracking.recentre(); });
    return fields;
}

}  // namespace pinna::studio
