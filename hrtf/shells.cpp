#include "hrtf/shells.hpp"

#include <numeric>

#include "hrtf/failure.hpp"
#include "hrtf/limits.hpp"
#include "hrtf/spectrum.hpp"
#include "hrtf/upsampling.hpp"

namespace pinna::hrtf {
namespace {

/// Radii that differ by less than this factor are one distance.
constexpr double same_distance = 1.04;
constexpr double distance_if_unknown = 1;
/// A gap is filled mostly from its own cone of confusion, where the ears differ as they would in
/// it.
constexpr double lateral_stress = 3;
constexpr std::size_t max_gap_work = 1'000'000'000;

/// The measurements at each distance, sorted by radius. A set that has few directions twice is at
/// one distance, however uneven its rig.
std::vector<std::vector<std::size_t>> group_by_distance(const Measurements& set,
                                                        std::size_t directions) {
    std::vector<std::size_t> order(set.count());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return set.distances[i]; });
    std::vector<std::vector<std::size_t>> groups;
    for (const std::size_t i : order) {
        if (groups.empty() ||
            set.distances[i] > same_distance * set.distances[groups.back().back()]) {
            groups.emplace_back();
        }
        groups.back().push_back(i);
    }
    // Several distances need either directions that repeat, or a grid of their own each.
    const bool repeats = 5 * directions <= 4 * set.count();
    const double span = set.distances[order.back()] / std::max(set.distances[order.front()], 1e-9);
    const bool full_grids = span > 1.5 && std::ranges::all_of(groups, [](const auto& group) {
                                return group.size() >= 64;
                            });
    if (set.distances[order.front()] == 0 || !(repeats || full_grids)) return {order};
    return groups;
}

Shell place(const Measurements& set, std::vector<std::size_t> group,
            const std::vector<std::size_t>& point_of, const SphereMesh& mesh) {
    Shell shell;
    const double median = set.distances[group[group.size() / 2]];
    shell.distance = median > 0 ? median : distance_if_unknown;
    std::ranges::sort(group);
    std::vector<bool> known(mesh.points().size());
    for (const std::size_t i : group) {
        if (!known[point_of[i]]) shell.members.push_back({point_of[i], i, 0});
        known[point_of[i]] = true;
    }
    std::vector<double> areas = mesh.areas();
    for (std::size_t point = 0; point < known.size(); ++point) {
        if (known[point]) continue;
        shell.gaps.push_back({point, interpolation_weights(mesh, point, known, lateral_stress)});
        for (const PointWeight& share : shell.gaps.back().shares) {
            areas[share.point] += share.weight * areas[point];
        }
    }
    for (Shell::Member& member : shell.members) member.area = areas[member.point];
    return shell;
}

}  // namespace

Arrangement arrange(const Measurements& measurements, bool mirror, bool upsample) {
    const std::string& name = measurements.description.name;
    auto [directions, point_of] = distinct(measurements.directions);
    for (Vec3& direction : directions) direction.y *= mirror ? -1 : 1;
    const std::size_t count = directions.size();
    const auto groups = group_by_distance(measurements, count);
    if (groups.size() > max_distances) {
        fail(name, "it was measured at {} distances; the limit is {}", groups.size(),
             max_distances);
    }
    std::size_t missing = 0;
    for (const auto& group : groups) missing += count - std::min(count, group.size());
    if (missing * count > max_gap_work) {
        fail(name, "its {} directions differ too much between its distances; use one grid for all",
             count);
    }
    upsample &= count <= max_upsampled_directions;
    if (upsample) add_directions_between(directions);
    try {
        Arrangement arrangement{SphereMesh(std::move(directions)), count, {}};
        for (const auto& group : groups) {
            arrangement.shells.push_back(place(measurements, group, point_of, arrangement.mesh));
            if (upsample) fit_spline(arrangement.shells.back(), arrangement.mesh);
        }
        return arrangement;
    } catch (const std::runtime_error& error) {
        fail(name, "{}", error.what());
    }
}

// Blending unlike filters loses treble, so each gap is brought back to the energy of its parts.
void blend_gaps(std::span<float> filters, std::size_t taps, const Shell& shell) {
    const auto filter = [&](std::size_t point, std::size_t ear) {
        return filters.subspan((2 * point + ear) * taps, taps);
    };
    std::vector<double> energies(filters.size() / taps);
    for (std::size_t i = 0; i < energies.size(); ++i) energies[i] = energy(filter(i / 2, i % 2));
    for (const auto& [point, shares, spline] : shell.gaps) {
        for (std::size_t ear = 0; ear < 2; ++ear) {
            const std::span<float> blend = filter(point, ear);
            double amplitude = 0;
            for (const PointWeight& share : shares) {
                const std::span<const float> part = filter(share.point, ear);
                const auto weight = static_cast<float>(share.weight);
                for (std::size_t i = 0; i < taps; ++i) blend[i] += weight * part[i];
                amplitude += share.weight * std::sqrt(energies[2 * share.point + ear]);
            }
            const double gain = std::min(amplitude / std::sqrt(energy(blend) + 1e-60), 2.0);
            for (float& tap : blend) tap = static_cast<float>(tap * gain);
        }
    }
}

}  // namespace pinna::hrtf
