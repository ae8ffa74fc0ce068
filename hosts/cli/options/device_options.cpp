#include "cli/options/device_options.hpp"

#include <fmt/core.h>

#include <charconv>
#include <nlohmann/json.hpp>

#include "cli/terminal.hpp"
#include "io/json.hpp"
#include "io/text.hpp"
#include "pinna/guard.hpp"
#include "platform/system.hpp"

namespace pinna::cli {
namespace {

std::vector<int> parse_channels(const std::string& option, const std::string& text) {
    std::vector<int> channels;
    if (text.empty()) return channels;
    for (const std::string& part : split_at_commas(text)) {
        int channel = 0;
        const char* end = part.data() + part.size();
        if (std::from_chars(part.data(), end, channel).ptr != end || channel < 1) {
            throw UsageError(option + ": expected channel numbers from 1, such as 3,4, not " +
                             in_quotes(text));
        }
        channels.push_back(channel);
    }
    return channels;
}

}  // namespace

void DeviceChoice::add_to(Subcommand& command) {
    command.option("--backend", std::string(sound_backends[0]) + "|" + sound_backends[1], backend,
                   default_backend_in_words, {sound_backends[0], sound_backends[1]});
    command.option("--device", "NAME", name, "One of those that `pinna devices` lists");
    command.option("--buffer", "N", buffer, "Frames in the device's buffer", 1, 65536);
    command.option("--outputs", "3,4", outputs, "The device's channel for each output");
    command.option("--inputs", "1,2", inputs, "The device's channel for each input");
}

void DeviceChoice::add_input_device_to(Subcommand& command) {
    command.option("--input-device", "NAME", input_device,
                   "Where the inputs come from, as `pinna devices --inputs` lists them");
}

DeviceOptions DeviceChoice::read(int sample_rate) const {
    return {backend,
            name,
            sample_rate,
            buffer.value_or(0),
            parse_channels("--outputs", outputs),
            parse_channels("--inputs", inputs)};
}

void GuardChoice::add_to(Subcommand& command) {
    command.option("--ceiling", "DB", ceiling_db, "No sample leaves above it; 0 is full scale",
                   -100, 0);
    command.option("--ceiling-spl", "DB", ceiling_db_spl, "The same in dB SPL, with a calibration",
                   0, 160);
    command.option("--layout-gains", "FILE", layout_gains, "Apply this layout's gains and delays");
}

std::string GuardChoice::read(const std::string& calibration, const DeviceOptions& device) const {
    if (ceiling_db_spl && calibration.empty())
        throw UsageError("--ceiling-spl needs --calibration");
    if (!layout_gains.empty() && !calibration.empty())
        throw UsageError(
            "a calibration has its own gains and delays, so it takes no --layout-gains");
    Json settings = {{"outputs", device.outputs}};
    if (ceiling_db) settings["ceiling_db"] = *ceiling_db;
    if (ceiling_db_spl) settings["ceiling_db_spl"] = *ceiling_db_spl;
    if (!calibration.empty()) settings["calibration"] = calibration;
    if (!layout_gains.empty()) settings["layout_gains"] = layout_gains;
    std::string text = to_text(settings);
    const Guard tried(device.sample_rate, text);
    return text;
}

Scene with_block_for(const Scene& scene, int buffer_frames) {
    constexpr int default_block = 64;
    if (buffer_frames % default_block == 0 || JsonView::parse(scene.json()).find("block"))
        return scene;
    for (int block = default_block - 1; block >= default_block / 2; --block) {
        if (buffer_frames % block != 0) continue;
        say(fmt::format("note: blocks of {} frames, to fit the device's buffer of {}", block,
                        buffer_frames));
        return scene.with("block", std::to_string(block));
    }
    if (default_block % buffer_frames != 0) {
        say(
            fmt::format("warning: blocks of {} frames do not fit the device's buffer of {}, which "
                        "adds up to a block of latency",
                        default_block, buffer_frames));
    }
    return scene;
}

}  // namespace pinna::cli
