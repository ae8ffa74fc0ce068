#include "propagation/room/routes.hpp"

#include "propagation/room/surface_routes.hpp"

namespace pinna {
namespace {

/// The images of the box, as a lattice of mirrored rooms.
class BoxRoutes {
public:
    /// `among` is null without surfaces.
    BoxRoutes(const Acoustics& acoustics, const ReflectionChanges& changes, Vec3 source,
              Vec3 listener, SurfaceRoutes* among, RouteVisitor& visitor)
        : acoustics_(acoustics),
          changes_(changes),
          source_(source),
          listener_(listener + corner_nudge),
          among_(among),
          visitor_(visitor),
          low_(acoustics.room_min()),
          size_(acoustics.room_max() - low_) {
        for (int axis = 0; axis < 3; ++axis) {
            for (int end = 0; end < 2; ++end) {
                const double place = (end == 0 ? source : listener)[axis] - low_[axis];
                behind_[end][2 * axis] = std::max(0.0, place - size_[axis]);
                behind_[end][2 * axis + 1] = std::max(0.0, -place);
                is_outside_ = is_outside_ || place < 0 || place > size_[axis];
            }
        }
    }

    void run() {
        const int order = acoustics_.environment().room->order;
        for (int x = -order; x <= order; ++x) {
            for (int y = std::abs(x) - order; y <= order - std::abs(x); ++y) {
                const int rest = order - std::abs(x) - std::abs(y);
                for (int z = -rest; z <= rest; ++z) {
                    if (x != 0 || y != 0 || z != 0) visit_cell({x, y, z});
                }
            }
        }
    }

private:
    /// Along one axis, the wall of a hit, counted from the listener's end.
    static std::uint32_t wall_of(int axis, int steps, int hit) {
        return 2 * axis + (hit + (steps < 0 ? 1 : 0)) % 2;
    }

    void visit_cell(const Cell& cell) {
        Route route;
        const bool is_lined = among_ != nullptr && among_->obstacles().has_linings();
        for (int axis = 0; axis < 3; ++axis) {
            const int steps = cell[axis];
            const bool is_odd = steps % 2 != 0;
            route.key = key_with_steps(route.key, steps);
            route.order += std::abs(steps);
            route.image.rows[axis][axis] = is_odd ? -1 : 1;
            route.image.shift[axis] = image_shift(steps, low_[axis], size_[axis]);
            for (int hit = 0; hit < std::abs(steps) && !is_lined; ++hit) {
                multiply(route.passed, acoustics_.walls[wall_of(axis, steps, hit)]);
            }
        }
        const Mirroring lattice = route.image;
        if (is_outside_) fade_behind_walls(cell, route);
        route.wall = last_wall(cell, route.image(source_));
        if (among_ != nullptr && is_open(route.passed) &&
            route.order <= SurfaceRoutes::most_turns) {
            among_->weigh(route.passed, [&](const Ends& ends, Bands& passed) {
                screen(cell, lattice(ends.source), ends, route.order, passed);
                return true;
            });
        }
        changes_.apply(&cell, route);
        if (is_open(route.passed)) visitor_.visit(route);
    }

    /// A wall does not reflect for a source or a listener behind it. Such an image fades out, and
    /// meanwhile recedes as the point does, so that it never comes nearer than the source.
    void fade_behind_walls(const Cell& cell, Route& route) const {
        for (int axis = 0; axis < 3; ++axis) {
            const int steps = cell[axis];
            if (steps == 0) continue;
            const double source_m = behind_[0][wall_of(axis, steps, std::abs(steps) - 1)];
            const double listener_m = behind_[1][wall_of(axis, steps, 0)];
            route.image.shift[axis] += (steps > 0 ? 2 : -2) * (source_m + listener_m);
            const double left = (1 - smooth_step(source_m / soft_edge_m)) *
                                (1 - smooth_step(listener_m / soft_edge_m));
            for (float& passed : route.passed) passed *= static_cast<float>(left);
        }
    }

    /// The wall through which the listener sees the image.
    std::uint32_t last_wall(const Cell& cell, Vec3 image) const {
        std::uint32_t wall = PINNA_NONE;
        double nearest = 0;
        for (int axis = 0; axis < 3; ++axis) {
            if (cell[axis] == 0) continue;
            const double plane = low_[axis] + (cell[axis] > 0 ? size_[axis] : 0);
            const double way = (plane - listener_[axis]) / (image[axis] - listener_[axis]);
            if (wall == PINNA_NONE || way < nearest) {
                nearest = way;
                wall = 2 * axis + (cell[axis] > 0 ? 0 : 1);
            }
        }
        return wall;
    }

    /// Folds the straight line to an image back into the room, and screens that.
    void screen(const Cell& cell, Vec3 image, const Ends& ends, std::uint32_t order,
                Bands& passed) const {
        const Obstacles& obstacles = among_->obstacles();
        const Vec3 along = image - ends.listener;
        const std::span<Waypoint> route = among_->waypoints();
        route[0] = {ends.listener, {}};
        Cell hits{};
        Vec3 signs{1, 1, 1};  // from the lattice into the room
        Vec3 shift;
        for (std::uint32_t turn = 1; turn <= order; ++turn) {
            int next = -1;
            double nearest = 0;
            for (int axis = 0; axis < 3; ++axis) {
                if (hits[axis] == std::abs(cell[axis])) continue;
                const double plane =
                    low_[axis] + size_[axis] * (cell[axis] > 0 ? hits[axis] + 1 : -hits[axis]);
                const double way =
                    along[axis] == 0 ? 0 : (plane - ends.listener[axis]) / along[axis];
                if (next >= 0 && way >= nearest) continue;
                next = axis;
                nearest = way;
            }
            const std::uint32_t wall = wall_of(next, cell[next], hits[next]++);
            Vec3 point = ends.listener + along * std::clamp(nearest, 0.0, 1.0);
            for (int axis = 0; axis < 3; ++axis)
                point[axis] = signs[axis] * point[axis] + shift[axis];
            point[next] = obstacles.plane_of(wall).offset;
            signs[next] = -signs[next];
            shift[next] = 2 * point[next] - shift[next];
            route[turn] = obstacles.turn_at(wall, point, low_ + size_ * 0.5);
            if (obstacles.has_linings()) obstacles.reflect(wall, route[turn], false, passed);
        }
        route[order + 1] = {ends.source, {}};
        obstacles.screen(route.first(order + 2), among_->is_sharp(order), passed);
    }

    const Acoustics& acoustics_;
    const ReflectionChanges& changes_;
    Vec3 source_;
    Vec3 listener_;
    SurfaceRoutes* among_;
    RouteVisitor& visitor_;
    Vec3 low_;
    Vec3 size_;
    bool is_outside_ = false;
    std::array<std::array<double, 6>, 2> behind_{};  ///< each wall: the source, and the listener
};

}  // namespace

ReflectionChanges::ReflectionChanges(const std::vector<Reflection>& changes)
    : changes_(changes), all_(find(all_reflections)) {}

const Reflection* ReflectionChanges::find(const Cell& cell) const {
    const auto found = std::ranges::find(changes_, cell, &Reflection::cell);
    return found == changes_.end() ? nullptr : &*found;
}

void ReflectionChanges::apply(const Cell* cell, Route& route) const {
    if (changes_.empty()) return;
    bool enabled = true;
    float gain = 1;
    Vec3 offset;
    for (const Reflection* change :
         {route.order > 0 ? all_ : nullptr, cell != nullptr ? find(*cell) : nullptr}) {
        if (change == nullptr) continue;
        enabled = change->enabled.value_or(enabled);
        gain = change->gain.value_or(gain);
        offset = change->offset.value_or(offset);
    }
    route.image.shift = route.image.shift + offset;
    route.apex = route.apex + offset;
    for (float& passed : route.passed) passed *= enabled ? gain : 0;
}

void find_routes(const Acoustics& acoustics, const std::vector<Reflection>& changes, Vec3 source,
                 Vec3 listener, RouteVisitor& visitor) {
    const Environment& environment = acoustics.environment();
    const bool has_surfaces = environment.surfaces && !environment.surfaces->faces.empty();
    if (!environment.room && !has_surfaces && changes.empty()) {
        static constexpr Route direct;
        return visitor.visit(direct);
    }
    const ReflectionChanges changed(changes);
    std::optional<SurfaceRoutes> among;
    if (has_surfaces) among.emplace(acoustics, changed, source, listener, visitor);
    Route direct;
    if (among) among->screen_direct(direct.passed);
    changed.apply(&direct_sound, direct);
    if (is_open(direct.passed)) visitor.visit(direct);
    if (environment.room) {
        BoxRoutes(acoustics, changed, source, listener, among ? &*among : nullptr, visitor).run();
    }
    if (among) among->run();
}

}  // namespace pinna
