#include "hrtf/head_turns.hpp"

#include <map>
#include <numeric>

#include "dsp/sphere/mesh.hpp"

namespace pinna::hrtf {
namespace {

/// The middle of a range of views; straight ahead if they go all round.
Vec3 resting_view(std::span<const Vec3> views) {
    const Vec3 sum = std::accumulate(views.begin(), views.end(), Vec3{});
    return length(sum) > 0.1 * static_cast<double>(views.size()) ? unit(sum) : Vec3{1, 0, 0};
}

/// From the first direction to the nearest other; 0 if there is none.
double spacing(std::span<const Vec3> directions) {
    if (directions.size() < 2) return 0;
    const auto apart = [&](Vec3 other) { return length(other - directions.front()); };
    return apart(std::ranges::min(directions.subspan(1), {}, apart));
}

/// Drops each of `order` that lies among earlier responses of another loudspeaker. A moving source
/// would otherwise flutter between the two.
void keep_loudspeakers_apart(std::vector<std::size_t>& order, const Measurements& measured,
                             std::span<const std::size_t> loudspeaker_of, double reach) {
    const Vec3 slant = unit({3, 5, 7});  // along which no usual grid has many points alike
    std::multimap<double, std::size_t> kept;
    std::erase_if(order, [&](std::size_t m) {
        const Vec3 direction = measured.directions[m];
        const double along = dot(direction, slant);
        const bool crowded =
            std::any_of(kept.lower_bound(along - reach), kept.upper_bound(along + reach),
                        [&](const auto& other) {
                            return loudspeaker_of[other.second] != loudspeaker_of[m] &&
                                   length(measured.directions[other.second] - direction) < reach;
                        });
        if (!crowded) kept.emplace(along, m);
        return crowded;
    });
}

std::vector<Vec3> picked(const std::vector<Vec3>& all, std::span<const std::size_t> indices) {
    std::vector<Vec3> some(all.empty() ? 0 : indices.size());
    for (std::size_t i = 0; i < some.size(); ++i) some[i] = all[indices[i]];
    return some;
}

/// Those of `order` that are the first to have their entry of `directions`, rising.
std::vector<std::size_t> first_of_each(const std::vector<Vec3>& directions,
                                       std::span<const std::size_t> order) {
    const std::vector<std::size_t> first = first_alike(picked(directions, order));
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < order.size(); ++i) {
        if (first[i] == i) kept.push_back(order[i]);
    }
    std::ranges::sort(kept);
    return kept;
}

std::vector<std::size_t> one_for_each_direction_among(const Measurements& measured,
                                                      std::vector<std::size_t> order) {
    if (measured.description.content == Content::hrtf) {
        std::ranges::stable_sort(order, {}, [&](std::size_t m) { return -measured.distances[m]; });
    }
    if (const std::vector<Vec3> views = distinct(picked(measured.views, order)).directions;
        views.size() > 1) {
        const Vec3 rest = resting_view(views);
        std::ranges::stable_sort(order, {},
                                 [&](std::size_t m) { return -dot(measured.views[m], rest); });
        const DistinctDirections loudspeakers = distinct(measured.bearings);
        const double reach = 0.75 * std::min(spacing(views), spacing(loudspeakers.directions));
        keep_loudspeakers_apart(order, measured, loudspeakers.index_of, reach);
    }
    return first_of_each(measured.directions, order);
}

/// A head that turns does not stay quite in its place.
constexpr double same_place_m = 0.02;

/// Sorts `members` into lists of those whose `points` lie within `reach` of the list's first.
std::vector<std::vector<std::size_t>> by_place(const std::vector<Vec3>& points,
                                               std::span<const std::size_t> members, double reach) {
    const Vec3 slant = unit({3, 5, 7});
    std::multimap<double, std::size_t> known;
    std::vector<std::vector<std::size_t>> lists;
    for (const std::size_t m : members) {
        const double along = dot(points[m], slant);
        const auto end = known.upper_bound(along + reach);
        auto found = std::find_if(known.lower_bound(along - reach), end, [&](const auto& other) {
            return length(points[lists[other.second].front()] - points[m]) < reach;
        });
        if (found == end) {
            found = known.emplace(along, lists.size());
            lists.emplace_back();
        }
        lists[found->second].push_back(m);
    }
    return lists;
}

/// About the vertical, from the room's frame to the scene's.
Quaternion turn_to_rest(const std::vector<Vec3>& all_views) {
    const std::vector<Vec3> views = distinct(all_views).directions;
    const Vec3 ahead{1, 0, 0};
    const auto apart = [&](Vec3 view) { return length(view - ahead); };
    if (apart(std::ranges::min(views, {}, apart)) <= spacing(views) / 2 + 1e-3) return {};
    return from_yaw_pitch_roll({-azimuth_deg(resting_view(views)), 0, 0});
}

}  // namespace

std::vector<std::size_t> one_for_each_direction(const Measurements& measured) {
    std::vector<std::size_t> all(measured.count());
    std::iota(all.begin(), all.end(), 0);
    return one_for_each_direction_among(measured, std::move(all));
}

ResponseGroups group_responses(const Measurements& measured) {
    std::vector<std::size_t> all(measured.count());
    std::iota(all.begin(), all.end(), 0);
    // In a free field a move or a turn is only a way to another direction.
    const bool is_free = measured.description.convention.find("FreeField") != std::string::npos;
    const auto seats = is_free ? std::vector<std::vector<std::size_t>>{all}
                               : by_place(measured.listener_positions, all, same_place_m);
    const Quaternion turn = seats.size() == 1 ? turn_to_rest(measured.views) : Quaternion{};
    ResponseGroups result;
    std::map<std::size_t, std::size_t> group_of;
    const auto add = [&](const std::vector<std::size_t>& kept, Vec3 bearing, bool follows_view) {
        for (const std::size_t m : kept) group_of[m] = result.groups.size();
        result.groups.push_back({result.positions.size() - 1, rotate(turn, bearing), follows_view});
    };
    std::vector<Vec3> bearings(measured.count());
    for (const std::vector<std::size_t>& seat : seats) {
        const Vec3 position =
            result.positions.emplace_back(measured.listener_positions[seat.front()]);
        for (const std::size_t m : seat) {
            const Vec3 moved = measured.listener_positions[m] - position;
            bearings[m] = measured.distances[m] > 0
                              ? unit(moved + measured.bearings[m] * measured.distances[m])
                              : measured.bearings[m];
        }
        auto loudspeakers = by_place(bearings, seat, 0.1 * radians_per_degree);
        const auto has_turns = [&](const std::vector<std::size_t>& own) {
            return first_of_each(measured.views, own).size() > 1;
        };
        if (is_free || std::ranges::none_of(loudspeakers, has_turns)) {
            add(one_for_each_direction_among(measured, seat), {1, 0, 0}, false);
            continue;
        }
        for (const std::vector<std::size_t>& own : loudspeakers) {
            const auto by_direction = first_of_each(measured.directions, own);
            const auto by_view = first_of_each(measured.views, own);
            const bool follows_view = by_view.size() > by_direction.size();
            add(follows_view ? by_view : by_direction, bearings[own.front()], follows_view);
        }
    }
    for (const auto& [m, group] : group_of) {
        result.kept.push_back(m);
        result.group_of.push_back(group);
        result.views.push_back(rotate(turn, measured.views[m]));
    }
    return result;
}

}  // namespace pinna::hrtf
