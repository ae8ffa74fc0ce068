#include "dsp/sphere/directions.hpp"

#include <algorithm>
#include <numeric>

namespace pinna {

Plane Plane::across(const Vec3& normal) {
    const Vec3 reference = std::abs(normal.x) < 0.9 ? Vec3{1, 0, 0} : Vec3{0, 0, 1};
    const Vec3 second = unit(cross(normal, reference));
    return {cross(second, normal), second, normal};
}

std::vector<uint32_t> Plane::order(std::span<const Vec3> points) const {
    std::vector<uint32_t> indices(points.size());
    std::iota(indices.begin(), indices.end(), 0);
    std::ranges::sort(indices, {}, [&](uint32_t i) { return angle(points[i]); });
    return indices;
}

std::vector<GridPoint> sphere_grid(int rows) {
    using std::numbers::pi;
    std::vector<GridPoint> grid;
    const double spacing = pi / rows;
    for (int row = 0; row < rows; ++row) {
        const double elevation = (row + 0.5) * spacing - pi / 2;
        const int count = 4 * static_cast<int>(std::ceil(rows * std::cos(elevation) / 2 + 1e-6));
        const double area = std::cos(elevation) * std::sin(spacing / 2) / count;
        for (int i = 0; i < count; ++i) {
            grid.push_back({direction_at_radians((i + 0.5) * 2 * pi / count, elevation), area});
        }
    }
    return grid;
}

}  // namespace pinna
