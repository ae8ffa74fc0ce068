#include "dsp/sphere/convex_hull.hpp"

#include <libqhull_r/libqhull_r.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>

namespace pinna {
namespace {

void release(qhT* state) {
    int blocks = 0;
    int bytes = 0;
    qh_freeqhull(state, False);
    qh_memfreeshort(state, &blocks, &bytes);
}

Vec3 normal_of(const facetT* facet) {
    return {facet->normal[0], facet->normal[1], facet->normal[2]};
}

template <class T>
std::span<T*> members(qhT* state, setT* set) {
    return {SETaddr_(set, T), static_cast<std::size_t>(qh_setsize(state, set))};
}

void sort_anticlockwise(std::vector<std::uint32_t>& face, std::span<const Vec3> points,
                        Vec3 normal) {
    Vec3 centre;
    for (const std::uint32_t corner : face) centre = centre + points[corner];
    centre = centre * (1 / static_cast<double>(face.size()));
    const Vec3 across = points[face[0]] - centre;
    const Vec3 along = cross(normal, across);
    std::ranges::sort(face, {}, [&](std::uint32_t corner) {
        const Vec3 spoke = points[corner] - centre;
        return std::atan2(dot(spoke, along), dot(spoke, across));
    });
}

}  // namespace

std::vector<HullFace> convex_hull(std::span<const Vec3> points, double flat_radians) {
    std::vector<coordT> coordinates;
    for (const Vec3& p : points) coordinates.insert(coordinates.end(), {p.x, p.y, p.z});
    const auto state = std::make_unique<qhT>();
    qh_zero(state.get(), stderr);
    const std::unique_ptr<qhT, void (*)(qhT*)> memory(state.get(), release);
    std::string options = "qhull Pp C-1e-13";
    if (qh_new_qhull(state.get(), 3, static_cast<int>(points.size()), coordinates.data(), False,
                     options.data(), nullptr, stderr) != 0) {
        throw std::runtime_error("the directions cannot be joined into triangles");
    }
    std::vector<HullFace> faces;
    std::vector<bool> taken(state->facet_id);
    for (facetT* seed = state->facet_list; seed && seed->next; seed = seed->next) {
        if (taken[seed->id]) continue;
        taken[seed->id] = true;
        std::vector<std::uint32_t> corners;
        for (std::vector<facetT*> open{seed}; !open.empty();) {
            const facetT* const facet = open.back();
            open.pop_back();
            for (const vertexT* vertex : members<vertexT>(state.get(), facet->vertices)) {
                const std::uint32_t corner = qh_pointid(state.get(), vertex->point);
                if (std::ranges::count(corners, corner) == 0) corners.push_back(corner);
            }
            for (facetT* next : members<facetT>(state.get(), facet->neighbors)) {
                if (taken[next->id] || length(normal_of(next) - normal_of(facet)) >= flat_radians)
                    continue;
                taken[next->id] = true;
                open.push_back(next);
            }
        }
        sort_anticlockwise(corners, points, normal_of(seed));
        faces.push_back({std::move(corners), normal_of(seed), -seed->offset});
    }
    return faces;
}

}  // namespace pinna
