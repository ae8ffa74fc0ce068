#include "hrtf/sofa/sofa_writer.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>

#include "hrtf/failure.hpp"
#include "hrtf/limits.hpp"
#include "hrtf/sofa/reader_process.hpp"
#include "hrtf/sofa/writer/messages.hpp"
#include "platform/atomic_file.hpp"
#include "platform/system.hpp"

namespace pinna::hrtf {
namespace {

std::filesystem::path writer_program() {
    return reader_program().parent_path() / ("pinna-sofa-writer" + std::string(program_extension));
}

void check_contents(const std::string& name, const SofaContents& all) {
    const std::size_t count = all.sources.size();
    const std::size_t rows = count * all.receivers.size();
    if (all.samples.empty() || all.samples.size() != rows * all.frames ||
        (all.listeners.size() != 1 && all.listeners.size() != count) ||
        (!all.delays_frames.empty() && all.delays_frames.size() != rows)) {
        fail(name, "the responses to be written are empty, or do not agree with their places");
    }
    if (all.samples.size() > max_values) {
        fail(name, "its responses come to {} values; the limit is {}", all.samples.size(),
             max_values);
    }
    if (!std::ranges::all_of(all.samples, [](float x) { return std::isfinite(x); })) {
        fail(name, "a response holds a value that is not a finite number");
    }
}

std::map<std::string, std::string> attributes_to_write(const SofaContents& all) {
    const std::string now = fmt::format("{:%Y-%m-%d %H:%M:%S}", fmt::gmtime(std::time(nullptr)));
    std::map<std::string, std::string> attributes = all.attributes;
    attributes.insert({{"AuthorContact", ""},
                       {"Comment", ""},
                       {"DatabaseName", ""},
                       {"DateCreated", now},
                       {"ListenerShortName", ""},
                       {"License", "No license provided, ask the author for permission"},
                       {"Organization", ""},
                       {"RoomType", "free field"},
                       {"Title", ""}});
    const std::map<std::string, std::string> fixed{{"Conventions", "SOFA"},
                                                   {"Version", "1.0"},
                                                   {"SOFAConventions", all.convention},
                                                   {"SOFAConventionsVersion", "1.0"},
                                                   {"DataType", "FIR"},
                                                   {"APIName", "Pinna"},
                                                   {"APIVersion", "1.0"},
                                                   {"DateModified", now}};
    for (const auto& [key, value] : fixed) attributes[key] = value;
    return attributes;
}

void send_contents(const WriterLink& link, const SofaContents& all) {
    const std::size_t count = all.sources.size();
    const std::size_t receivers = all.receivers.size();
    for (const std::size_t size : {count, receivers, all.frames}) link.send_number(size);
    const auto attributes = attributes_to_write(all);
    link.send_number(attributes.size());
    for (const auto& [key, value] : attributes) {
        link.send(key);
        link.send(value);
    }
    const auto variable = [&](std::string_view name, std::string_view axes, std::string_view type,
                              std::string_view units, const std::vector<double>& values) {
        for (const std::string_view text : {name, axes, type, units}) link.send(text);
        link.send(values);
    };
    const auto flattened = [](const auto& items, auto point_of) {
        std::vector<double> values;
        for (const auto& item : items) {
            const Vec3 point = point_of(item);
            values.insert(values.end(), {point.x, point.y, point.z});
        }
        return values;
    };
    const auto listener = [&](std::string_view name, auto point_of) {
        variable(name, all.listeners.size() == 1 ? "IC" : "MC", "cartesian", "metre",
                 flattened(all.listeners, point_of));
    };
    listener("ListenerPosition", [](const Pose& pose) { return pose.position; });
    listener("ListenerView", [](const Pose& pose) { return rotate(pose.rotation, {1, 0, 0}); });
    listener("ListenerUp", [](const Pose& pose) { return rotate(pose.rotation, {0, 0, 1}); });
    variable("ReceiverPosition", "RCI", "cartesian", "metre",
             flattened(all.receivers, std::identity{}));
    variable("SourcePosition", "MC", "spherical", "degree, degree, metre",
             flattened(all.sources, [](Vec3 point) {
                 const Vec3 polar = to_polar(point);
                 return Vec3{polar.x < -1e-9 ? polar.x + 360 : std::abs(polar.x), polar.y, polar.z};
             }));
    variable("EmitterPosition", "ECI", "cartesian", "metre", {0, 0, 0});
    variable("Data.SamplingRate", "I", "", "hertz", {all.sample_rate});
    if (all.delays_frames.empty()) {
        variable("Data.Delay", "IR", "", "", std::vector<double>(receivers));
    } else {
        variable("Data.Delay", "MR", "", "", all.delays_frames);
    }
    link.send(std::string_view());
    for (std::size_t row = 0; row < count * receivers; ++row) {
        link.send(std::span(all.samples).subspan(row * all.frames, all.frames));
    }
}

}  // namespace

void require_sofa_writer(const std::filesystem::path& file) {
    if (std::error_code ignored; !exists(writer_program(), ignored)) {
        fail(file.string(),
             "this build cannot write SOFA files, because that takes netCDF; install it, and "
             "configure with -DPINNA_NETCDF=ON");
    }
}

void write_sofa(const std::filesystem::path& file, const SofaContents& contents) {
    require_sofa_writer(file);
    check_contents(file.string(), contents);
    AtomicFile output(file);
    const ChildProcess writer({writer_program().string()}, ChildProcess::Link::channel);
    const WriterLink link(writer.channel(), file.string() + ": the program that writes it stopped");
    send_contents(link, contents);
    if (const auto cause = link.receive<std::string>(); !cause.empty())
        fail(file.string(), "{}", cause);
    for (std::string piece; !(piece = link.receive<std::string>()).empty();) output.append(piece);
    output.commit();
}

}  // namespace pinna::hrtf
