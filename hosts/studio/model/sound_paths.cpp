// The engine tells from where a path arrives, how long it is and how often it was reflected. Its
// corners follow from that, by walking it backwards from the listener.

#include <algorithm>

#include "studio/model/scene_snapshot.hpp"

namespace pinna::studio {
namespace {

/// The point along a ray of order 1 whose distance from the source is the rest of the way.
Vec3 bounce_of(const SceneSnapshot::Ray& ray, Vec3 source, Vec3 listener) {
    const Vec3 apart = source - listener;
    const double slack = ray.length - dot(ray.direction, apart);
    if (slack < 1e-6) return source;
    return listener + ray.direction * ((ray.length * ray.length - dot(apart, apart)) / (2 * slack));
}

struct Mirror {
    Vec3 point;
    Vec3 normal;

    Vec3 turned(Vec3 direction) const { return direction - normal * (2 * dot(direction, normal)); }
    /// How far along a ray its plane lies.
    double ahead(Vec3 here, Vec3 direction) const {
        return dot(point - here, normal) / dot(direction, normal);
    }
};

/// A ray may be reflected by a surface or pass through it, and bend at an edge or not. This tries
/// each, and keeps the way that ends nearest to the source.
class WayFinder {
public:
    WayFinder(const Environment& environment, Vec3 source)
        : environment_(environment), source_(source) {
        if (!environment.room) return;
        for (int axis = 0; axis < 3; ++axis) {
            Vec3 normal;
            normal[axis] = 1;
            walls_.push_back({environment.room->max, normal});
            walls_.push_back({environment.room->min, normal * -1});
        }
    }

    SoundPath find(Vec3 listener, const SceneSnapshot::Ray& ray) {
        best_ = {{listener, listener + ray.direction}};
        way_ = {listener};
        walk(ray.direction, ray.length, ray.order);
        return best_;
    }

private:
    static constexpr double near_m = 0.002;

    void offer(double miss_m, const std::vector<Vec3>& rest, std::optional<Vec3> edge = {}) {
        if (miss_m >= best_miss_m_) return;
        best_miss_m_ = miss_m;
        best_ = {way_, edge};
        best_.corners.insert(best_.corners.end(), rest.begin(), rest.end());
    }

    void reflect(const Mirror& mirror, Vec3 direction, double left_m, int reflections) {
        const double ahead_m = mirror.ahead(way_.back(), direction);
        way_.push_back(way_.back() + direction * ahead_m);
        walk(mirror.turned(direction), left_m - ahead_m, reflections - 1);
        way_.pop_back();
    }

    void walk(Vec3 direction, double left_m, int reflections) {
        if (--steps_left_ < 0) return;
        const Vec3 here = way_.back();
        if (reflections == 0) offer(length(here + direction * left_m - source_), {source_});
        if (environment_.surfaces && environment_.diffraction && reflections < 2) {
            for (const Wedge& wedge : environment_.surfaces->wedges)
                bend(wedge, direction, left_m, reflections);
        }
        if (reflections == 0) return;
        const Mirror* nearest = nullptr;
        double free_m = left_m;
        for (const Mirror& wall : walls_) {
            if (dot(direction, wall.normal) <= 0 || wall.ahead(here, direction) >= free_m) continue;
            nearest = &wall;
            free_m = wall.ahead(here, direction);
        }
        if (nearest != nullptr) reflect(*nearest, direction, left_m, reflections);
        if (!environment_.surfaces) return;
        for (const Surface& face : environment_.surfaces->faces) {
            const Mirror mirror{face.corners[0], face.normal};
            const double ahead_m = mirror.ahead(here, direction);
            if (ahead_m > near_m && ahead_m < free_m &&
                length(here + direction * ahead_m - face.centre) < face.radius + soft_edge_m)
                reflect(mirror, direction, left_m, reflections);
        }
    }

    void bend(const Wedge& wedge, Vec3 direction, double left_m, int reflections) {
        const Vec3 across = cross(direction, wedge.along);
        const Vec3 apart = wedge.from - way_.back();
        const double ahead_m = dot(cross(apart, wedge.along), across) / dot(across, across);
        if (!(ahead_m > near_m && ahead_m < left_m)) return;
        const Vec3 apex = way_.back() + direction * ahead_m;
        const double along_m = std::clamp(dot(apex - wedge.from, wedge.along), 0.0, wedge.length);
        const double beside_m = length(wedge.from + wedge.along * along_m - apex);
        if (beside_m > 10 * near_m) return;
        const auto miss_of = [&](Vec3 image) {
            return beside_m + std::abs(length(image - apex) - (left_m - ahead_m));
        };
        if (reflections == 0) return offer(miss_of(source_), {apex, source_}, apex);
        const auto by_way_of = [&](const Mirror& mirror) {
            const Vec3 image = mirror.point + mirror.turned(source_ - mirror.point);
            const double part = mirror.ahead(apex, image - apex);
            if (part > 0 && part < 1)
                offer(miss_of(image), {apex, between(apex, image, part), source_}, apex);
        };
        std::ranges::for_each(walls_, by_way_of);
        for (const Surface& face : environment_.surfaces->faces)
            by_way_of({face.corners[0], face.normal});
    }

    const Environment& environment_;
    Vec3 source_;
    std::vector<Mirror> walls_;  // facing outwards
    std::vector<Vec3> way_;
    SoundPath best_;
    double best_miss_m_ = HUGE_VAL;
    int steps_left_ = 200;
};

}  // namespace

SoundPath sound_path(const SceneSnapshot& snapshot, const SceneSnapshot::Ray& ray, Vec3 source) {
    const Environment& environment = snapshot.environment;
    const Vec3 listener = snapshot.head.position;
    if (ray.order == 1 && !(environment.surfaces && environment.diffraction))
        return {{listener, bounce_of(ray, source, listener), source}};
    return WayFinder(environment, source).find(listener, ray);
}

}  // namespace pinna::studio
