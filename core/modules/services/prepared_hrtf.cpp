#include "modules/services/prepared_hrtf.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "io/hrtf_file.hpp"
#include "modules/message.hpp"
#include "modules/services/disk_cache.hpp"
#include "platform/file.hpp"

namespace pinna {
namespace {

// The members are taken by structured bindings, so that a new one cannot be forgotten here.

auto members_of(auto& set) {
    auto& [mesh, measured_points, taps, distances, filters, delays, head_radius, remarks] = set;
    return std::tuple_cat(
        SphereMesh::members(mesh),
        std::tie(measured_points, taps, distances, filters, delays, head_radius, remarks));
}

Message stored(const hrtf::FilterSet& set) {
    Message message;
    std::apply([&message](const auto&... members) { message.write(members...); }, members_of(set));
    return message;
}

std::string key_of(const std::filesystem::path& file, const hrtf::Settings& settings) {
    const auto& [rate, taps, calibration, mirror, sphere_delays, delays_from, head_radius,
                 no_delays, measured_phase, equal_levels, upsample] = settings;
    const char* reader = std::getenv("PINNA_SOFA_READER");
    return fmt::format(
        "hrtf {} {} {} {} {}",
        fingerprint_of_file({file, FileHandle::Mode::read, file.string()}, file),
        file.extension().string(), reader == nullptr ? "" : reader,
        delays_from == nullptr ? "" : fingerprint(stored(*delays_from).bytes()),
        fingerprint(Message()
                        .write(rate, taps, calibration, mirror, sphere_delays, head_radius,
                               no_delays, measured_phase, equal_levels, upsample)
                        .bytes()));
}

}  // namespace

hrtf::FilterSet prepared_hrtf(const std::filesystem::path& file, const hrtf::Settings& settings) {
    const FileStamp stamp = stamp_of(file);
    const std::string key = key_of(file, settings);
    if (std::optional<std::string> bytes = read_cached(key)) {
        Message message(std::move(*bytes));
        hrtf::FilterSet set{SphereMesh()};
        std::apply([&message](auto&... members) { message.read(members...); }, members_of(set));
        return set;
    }
    hrtf::FilterSet set = hrtf::prepare(load_measurements(file, hrtf::Content::hrtf), settings);
    if (stamp_of(file) == stamp) write_cached(key, stored(set).bytes());
    return set;
}

}  // namespace pinna
