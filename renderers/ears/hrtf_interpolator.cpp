#include "hrtf_interpolator.hpp"

#include "shared/directions.hpp"

namespace pinna::binaural {
namespace {

std::optional<NearField> near_field_of(const pinna_hrtf& set, bool wanted) {
    const bool has_room = set.distances[0] > 1.01 * NearField::nearest_radii * radius_of(set);
    if (!wanted || !has_room) return std::nullopt;
    return NearField(radius_of(set), set.distances[0]);
}

}  // namespace

HrtfInterpolator::HrtfInterpolator(const sdk::Setup& setup, const pinna_hrtf& set,
                                   const InterpolatorSettings& settings, double shared_error_db)
    : locate_(setup.hrtfs().locate),
      set_(set),
      grid_(grid_of(set, settings.interpolation == Interpolation::smooth)),
      smooth_(grid_->smooth.get()),
      radius_(radius_of(set)),
      equal_levels_(settings.equal_levels),
      near_field_(near_field_of(set, settings.near_field)),
      far_distance_(near_field_ || set.distance_count > 1
                        ? std::max(radius_, set.distances[set.distance_count - 1])
                        : radius_),
      table_(table_of(setup, set, {shared_error_db, smooth_, near_field_.has_value()})) {
    if (settings.interpolation == Interpolation::nearest) nearest_.emplace(set, setup.sample_rate);
}

uint32_t HrtfInterpolator::triangle_near(const pinna_vec3& direction) const {
    std::array<uint32_t, 3> points{};
    std::array<float, 3> weights{};
    locate_(&set_, &direction, points.data(), weights.data());
    return grid_->mesh.around(points[0])[0];
}

void HrtfInterpolator::weigh(const pinna_vec3& direction, size_t frames, DirectionMemory& memory,
                             HrtfShares& hrtf) const {
    Shares& shares = hrtf.shares;
    hrtf.weight_sum = 1;
    if (is_smooth()) {
        smooth_->list(memory.triangle, hrtf.heights[0], shares);
        if (table_.residual_rows.empty()) return;
    } else {
        shares.count = 0;
        if (nearest_) return nearest_->weigh(direction, frames, memory, shares);
    }
    // The tiny term keeps the sum above 0.
    const std::array parts{std::max(1e-25F, hrtf.corners[0]), std::max(0.0F, hrtf.corners[1]),
                           std::max(0.0F, hrtf.corners[2])};
    for (size_t corner = 0; corner < 3; ++corner) {
        const uint32_t point = grid_->mesh.triangles()[memory.triangle].corners[corner];
        const uint32_t row = is_smooth() ? table_.residual_rows[point] : point;
        if (row == PINNA_NONE) continue;
        const float weight = parts[corner] / (parts[0] + parts[1] + parts[2]);
        shares.add(row, weight);
        if (is_smooth()) hrtf.weight_sum += weight;
    }
}

inline RowBlend::Layer HrtfInterpolator::layer(size_t index, float weight) const {
    const size_t first = index * table_.layer_rows;
    return {table_.rows[first], &table_.delays[2 * first], {weight, weight}, weight};
}

RowBlend HrtfInterpolator::blend(const PathPosition& place, const HrtfShares& hrtf) const {
    const size_t centre = table_.rows.size() - 1;
    RowBlend blend;
    blend.indices = hrtf.shares.points.data();
    blend.weights = hrtf.shares.weights.data();
    blend.count = hrtf.shares.count;
    blend.weight_sum = hrtf.weight_sum;
    blend.layers[0] = layer(set_.distance_count - 1, 1);
    blend.layer_count = 1;
    blend.extra_row = table_.rows[centre];
    blend.extra_delays = &table_.delays[2 * centre];
    blend.extra_weight = 0;
    if (place.distance < far_distance_) weigh_distance(place, blend);
    return blend;
}

void HrtfInterpolator::weigh_distance(const PathPosition& place, RowBlend& blend) const {
    const float* const distances = set_.distances;
    size_t shell = 0;
    while (shell + 1 < set_.distance_count && distances[shell + 1] <= place.distance) ++shell;
    if (shell + 1 < set_.distance_count && place.distance > distances[shell]) {
        // In the inverse distance, which is what the near field changes with.
        const float outer = (place.distance - distances[shell]) * distances[shell + 1] /
                            ((distances[shell + 1] - distances[shell]) * place.distance);
        blend.layers = {layer(shell, 1 - outer), layer(shell + 1, outer)};
        blend.layer_count = 2;
    } else {
        blend.layers[0] = layer(shell, 1);
        if (near_field_ && place.distance < distances[0]) add_near_field(place, blend);
    }
    if (place.distance >= radius_) return;
    // Inside the head a direction means less and less, so that a source can pass through smoothly.
    const float way = std::max(0.0F, place.distance / radius_);
    const float outward = way * way * (3 - 2 * way);
    for (RowBlend::Layer& part : std::span(blend.layers).first(blend.layer_count)) {
        for (float& weight : part.weights) weight *= outward;
        part.delay_weight *= outward;
    }
    blend.extra_weight = 1 - outward;
}

void HrtfInterpolator::add_near_field(const PathPosition& place, RowBlend& blend) const {
    auto left = near_field_->shelf(place.distance, place.direction.y);
    auto right = near_field_->shelf(place.distance, -place.direction.y);
    if (equal_levels_) {
        const auto mean = [](float a, float b) { return std::sqrt((a * a + b * b) / 2); };
        left = right = {mean(left.bass, right.bass), mean(left.treble, right.treble)};
    }
    blend.layers[0].weights = {left.bass, right.bass};
    blend.layers[1] = layer(set_.distance_count, 0);
    blend.layers[1].weights = {left.treble - left.bass, right.treble - right.bass};
    blend.layer_count = 2;
}

}  // namespace pinna::binaural
