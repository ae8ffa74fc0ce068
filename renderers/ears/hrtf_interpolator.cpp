#include "hrtf_interpolator.hpp"

#include "shared/directions.hpp"

namespace pinna::binaural {
namespace {

/// A measured direction keeps its filter to -70 dB, and its delay as closely at a third of the
/// rate.
constexpr float filter_tolerance = 3e-4F;
constexpr float delay_tolerance_frames = 1.5e-4F;

std::optional<NearField> near_field_of(const pinna_hrtf& set, bool wanted) {
    const bool has_room = set.distances[0] > 1.01 * NearField::nearest_radii * radius_of(set);
    if (!wanted || !has_room) return std::nullopt;
    return NearField(radius_of(set), set.distances[0]);
}

}  // namespace

HrtfInterpolator::HrtfInterpolator(const pinna_hrtf_service& service, const pinna_hrtf& set,
                                   const Basis* basis, const InterpolatorSettings& settings,
                                   double sample_rate)
    : locate_(service.locate),
      set_(set),
      grid_(grid_of(set, settings.interpolation == Interpolation::smooth)),
      width_(basis != nullptr ? basis->width : padded(set.taps)),
      radius_(radius_of(set)),
      equal_levels_(settings.equal_levels),
      near_field_(near_field_of(set, settings.near_field)),
      centre_(1, 2 * width_) {
    if (settings.interpolation == Interpolation::nearest) nearest_.emplace(set, sample_rate);
    const size_t ears = size_t{2} * set.point_count;
    std::vector<Layer> layers;
    layers.reserve(set.distance_count);
    for (size_t distance = 0; distance < set.distance_count; ++distance) {
        layers.push_back(layer_of({set.filters + distance * ears * set.taps, ears * set.taps},
                                  set.delays + distance * ears, basis));
    }
    if (near_field_) {
        std::vector<float> treble(set.filters, set.filters + ears * set.taps);
        for (size_t first = 0; first < treble.size(); first += set.taps) {
            keep_treble({&treble[first], set.taps}, set, sample_rate);
        }
        layers.push_back(layer_of(treble, set.delays, basis));
    }

    // At the centre of the head, both ears get the mean of the two straight ahead.
    const pinna_vec3 ahead{1, 0, 0};
    std::array<uint32_t, 3> points{};
    std::array<float, 3> weights{};
    locate_(&set_, &ahead, points.data(), weights.data());
    for (size_t k = 0; k < 6; ++k) {
        const size_t ear = size_t{2} * points[k / 2] + k % 2;
        const float weight = weights[k / 2] / 2;
        for (size_t i = 0; i < width_; ++i)
            centre_[0][i] += weight * layers[0].rows[ear * width_ + i];
        centre_delay_ += weight * set.delays[ear];
    }
    std::copy_n(centre_[0], width_, centre_[0] + width_);
    store(std::move(layers));
}

HrtfInterpolator::Layer HrtfInterpolator::layer_of(std::span<const float> filters,
                                                   const float* delays, const Basis* basis) const {
    const size_t ears = size_t{2} * set_.point_count;
    Layer layer{std::vector<float>(ears * width_), {delays, delays + ears}, {}, {}};
    if (basis != nullptr) basis->project(filters, layer.rows.data());
    for (size_t i = 0; basis == nullptr && i < ears; ++i) {
        std::copy_n(&filters[i * set_.taps], set_.taps, &layer.rows[i * width_]);
    }
    return layer;
}

void HrtfInterpolator::store(std::vector<Layer> layers) {
    const size_t points = layer_rows_ = set_.point_count;
    const size_t row = 2 * width_;
    if (const SmoothWeights* smooth = grid_->smooth.get()) {
        residual_rows_.assign(points, PINNA_NONE);
        const auto enlist = [&](const std::vector<float>& residuals) {
            const size_t each = residuals.size() / points;
            for (size_t point = 0; point < points; ++point) {
                const auto own = std::span(residuals).subspan(point * each, each);
                if (residual_rows_[point] == PINNA_NONE &&
                    std::ranges::any_of(own, [](float value) { return value != 0; })) {
                    residual_rows_[point] = static_cast<uint32_t>(layer_rows_++);
                }
            }
        };
        for (Layer& layer : layers) {
            layer.row_residuals = smooth->fit(layer.rows, width_, filter_tolerance, 0);
            layer.delay_residuals = smooth->fit(layer.delays, 1, 0, delay_tolerance_frames);
            enlist(layer.row_residuals);
            enlist(layer.delay_residuals);
        }
        if (layer_rows_ == points) residual_rows_.clear();
    }
    rows_ = Buses(layers.size() * layer_rows_, row);
    delays_.resize(2 * rows_.size());
    for (size_t i = 0; i < layers.size(); ++i) {
        const Layer layer = std::move(layers[i]);
        const size_t first = i * layer_rows_;
        std::ranges::copy(layer.rows, rows_[first]);
        std::ranges::copy(layer.delays, &delays_[2 * first]);
        for (size_t point = 0; point < residual_rows_.size(); ++point) {
            if (residual_rows_[point] == PINNA_NONE) continue;
            const size_t place = first + residual_rows_[point];
            std::copy_n(&layer.row_residuals[point * row], row, rows_[place]);
            std::copy_n(&layer.delay_residuals[2 * point], 2, &delays_[2 * place]);
        }
    }
}

float HrtfInterpolator::far_distance() const {
    const bool varies = near_field_ || set_.distance_count > 1;
    return std::max(radius_, varies ? set_.distances[set_.distance_count - 1] : 0);
}

void HrtfInterpolator::locate(const pinna_vec3& direction, DirectionMemory& memory,
                              HrtfBlend& hrtf) const {
    if (nearest_) return;
    if (memory.triangle == PINNA_NONE) {
        std::array<uint32_t, 3> points{};
        locate_(&set_, &direction, points.data(), hrtf.corners.data());
        memory.triangle = grid_->mesh.around(points[0])[0];
    }
    hrtf.corners = grid_->mesh.walk(direction, memory.triangle);
    if (is_smooth()) grid_->smooth->prefetch(memory.triangle);
}

/// Fills the blend's shares, and returns their number.
inline size_t HrtfInterpolator::list_shares(const pinna_vec3& direction, size_t frames,
                                            DirectionMemory& memory, HrtfBlend& hrtf) const {
    PointShare* const shares = hrtf.shares.data();
    if (nearest_) {
        nearest_->weigh(direction, frames, memory, shares);
        return 2;
    }
    const Triangulation& mesh = grid_->mesh;
    const std::array<float, 3>& weights = hrtf.corners;
    const SmoothWeights* const smooth = grid_->smooth.get();
    size_t count = smooth ? smooth->list(memory.triangle, hrtf.bells[0], shares) : 0;
    if (smooth && residual_rows_.empty()) return count;
    // The tiny term keeps the sum above 0.
    const std::array parts{std::max(1e-25F, weights[0]), std::max(0.0F, weights[1]),
                           std::max(0.0F, weights[2])};
    const float scale = 1 / (parts[0] + parts[1] + parts[2]);
    for (size_t corner = 0; corner < 3; ++corner) {
        const uint32_t point = mesh.triangles()[memory.triangle].corners[corner];
        const uint32_t row = smooth ? residual_rows_[point] : point;
        if (row != PINNA_NONE) shares[count++] = {row, parts[corner] * scale};
    }
    return count;
}

void HrtfInterpolator::combine(const PathPosition& place, size_t frames, DirectionMemory& memory,
                               HrtfBlend& hrtf) const {
    const size_t count = list_shares(place.direction, frames, memory, hrtf);
    hrtf.count = 0;
    hrtf.delays_frames = {};
    const auto add_shell = [&](size_t shell, float share) {
        const float* const rows = rows_[shell * layer_rows_];
        const float* const delays = &delays_[2 * shell * layer_rows_];
        const size_t row_floats = 2 * width_;
        WeightedRow* term = &hrtf.terms[hrtf.count];
        auto [left, right] = hrtf.delays_frames;
        for (const PointShare& part : std::span(hrtf.shares).first(count)) {
            const size_t row = part.point;
            const float weight = share * part.weight;
            *term++ = {rows + row * row_floats, {weight, weight}};
            prefetch(rows + row * row_floats, 4 * max_lanes * sizeof(float));
            left += weight * delays[2 * row];
            right += weight * delays[2 * row + 1];
        }
        hrtf.delays_frames = {left, right};
        hrtf.count += count;
    };

    const float* const distances = set_.distances;
    size_t shell = 0;
    while (shell + 1 < set_.distance_count && distances[shell + 1] <= place.distance) ++shell;
    if (shell + 1 < set_.distance_count && place.distance > distances[shell]) {
        // In the inverse distance, which is what the near field changes with.
        const float outer = (place.distance - distances[shell]) * distances[shell + 1] /
                            ((distances[shell + 1] - distances[shell]) * place.distance);
        add_shell(shell, 1 - outer);
        add_shell(shell + 1, outer);
    } else {
        add_shell(shell, 1);
        if (near_field_ && place.distance < distances[0]) add_near_field(place, hrtf);
    }
    if (place.distance < radius_) draw_to_centre(place, hrtf);
}

void HrtfInterpolator::add_near_field(const PathPosition& place, HrtfBlend& hrtf) const {
    auto left = near_field_->shelf(place.distance, place.direction.y);
    auto right = near_field_->shelf(place.distance, -place.direction.y);
    if (equal_levels_) {
        const auto mean = [](float a, float b) { return std::sqrt((a * a + b * b) / 2); };
        left = right = {mean(left.bass, right.bass), mean(left.treble, right.treble)};
    }
    const ptrdiff_t to_treble = rows_[set_.distance_count * layer_rows_] - rows_[0];
    for (size_t k = 0; k < hrtf.count; ++k) {
        WeightedRow& term = hrtf.terms[k];
        const float weight = term.weights[0];
        term.weights = {weight * left.bass, weight * right.bass};
        hrtf.terms[hrtf.count + k] = {
            term.row + to_treble,
            {weight * (left.treble - left.bass), weight * (right.treble - right.bass)}};
    }
    hrtf.count *= 2;
}

/// Inside the head a direction means less and less, so that a source can pass through smoothly.
void HrtfInterpolator::draw_to_centre(const PathPosition& place, HrtfBlend& hrtf) const {
    const float way = std::max(0.0F, place.distance / radius_);
    const float outward = way * way * (3 - 2 * way);
    const float inward = 1 - outward;
    for (size_t ear = 0; ear < 2; ++ear) {
        for (size_t k = 0; k < hrtf.count; ++k) hrtf.terms[k].weights[ear] *= outward;
        hrtf.delays_frames[ear] = outward * hrtf.delays_frames[ear] + inward * centre_delay_;
    }
    hrtf.terms[hrtf.count++] = {centre_[0], {inward, inward}};
}

}  // namespace pinna::binaural
