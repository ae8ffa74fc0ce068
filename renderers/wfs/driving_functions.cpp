#include "driving_functions.hpp"

#include <numeric>

namespace pinna::rendering {
namespace {

constexpr size_t fewest_loudspeakers = 4;
constexpr double steepest_elevation_deg = 10;
/// Neighbours that are further apart than this many median spacings are ends of the row.
constexpr double widest_spacing = 4;

/// Half a cosine, from 0 at 0 to 1 at `width`.
double rise(double x, double width) {
    if (x <= 0) return 0;
    return x >= width ? 1 : 0.5 - 0.5 * std::cos(pi * x / width);
}

std::string whole_degrees(double degrees) { return std::to_string(std::lround(degrees)); }

}  // namespace

DrivingFunctions::DrivingFunctions(const LoudspeakerArray& array, double taper) : taper_(taper) {
    if (array.directions().size() < fewest_loudspeakers) {
        throw std::runtime_error(
            "wave-field synthesis needs a row of at least 4 loudspeakers, and the layout has " +
            std::to_string(array.directions().size()));
    }
    for (size_t bus = 0; bus < array.directions().size(); ++bus) {
        const Vec3 at = array.directions()[bus] * array.distances()[bus];
        if (std::abs(elevation_deg(at)) > steepest_elevation_deg + 1e-3) {
            throw std::runtime_error(
                "wave-field synthesis needs one row within 10 degrees of the horizon, and the "
                "layout has a loudspeaker at elevation " +
                whole_degrees(elevation_deg(at)));
        }
        elements_.push_back(
            {bus, std::atan2(at.y, at.x), {at.x, at.y, 0}, std::hypot(at.x, at.y), {}, 0});
    }
    std::ranges::sort(elements_, {}, &Element::angle);
    find_ends();
    weigh();
}

void DrivingFunctions::find_ends() {
    const size_t count = elements_.size();
    std::vector<double> steps(count);
    for (size_t i = 0; i < count; ++i) {
        steps[i] = length(elements_[(i + 1) % count].position - elements_[i].position);
    }
    std::vector<double> sorted = steps;
    std::ranges::sort(sorted);
    std::vector<size_t> gaps;
    for (size_t i = 0; i < count; ++i) {
        const Element& next = elements_[(i + 1) % count];
        const double turn = next.angle - elements_[i].angle + (i + 1 == count ? 2 * pi : 0);
        if (turn < 1e-4) {
            throw std::runtime_error(
                "wave-field synthesis needs one row, and the layout has two loudspeakers at "
                "azimuth " +
                whole_degrees(next.angle / radians_per_degree));
        }
        if (turn > 0.97 * pi || steps[i] > widest_spacing * sorted[count / 2]) gaps.push_back(i);
    }
    if (gaps.size() > 1) {
        const auto after = [&](size_t gap) {
            return whole_degrees(elements_[gaps[gap]].angle / radians_per_degree);
        };
        throw std::runtime_error(
            "wave-field synthesis needs one unbroken row, and the layout has gaps after the "
            "loudspeakers at azimuths " +
            after(0) + " and " + after(1));
    }
    is_closed_ = gaps.empty();
    const double total = std::accumulate(steps.begin(), steps.end(), 0.0);
    spacing_ =
        (total - (is_closed_ ? 0 : steps[gaps[0]])) / static_cast<double>(count - gaps.size());
    if (is_closed_) return;
    const auto first = elements_.begin() + static_cast<std::ptrdiff_t>(gaps[0] + 1);
    std::for_each(elements_.begin(), first, [](Element& element) { element.angle += 2 * pi; });
    std::rotate(elements_.begin(), first, elements_.end());
}

void DrivingFunctions::weigh() {
    const size_t count = elements_.size();
    std::vector<double> along(count);  // from the first loudspeaker
    for (size_t i = 0; i < count; ++i) {
        Element& element = elements_[i];
        Vec3 back = element.position - elements_[(i + count - 1) % count].position;
        Vec3 on = elements_[(i + 1) % count].position - element.position;
        if (!is_closed_ && i == 0) back = on;
        if (!is_closed_ && i + 1 == count) on = back;
        element.normal = unit(cross({0, 0, 1}, back + on));
        element.weight = (length(back) + length(on)) / 2;
        if (i > 0) along[i] = along[i - 1] + length(back);
    }
    if (is_closed_) return;

    // A Tukey window, over the row and half a spacing beyond each end.
    const double slope = taper_ * (along.back() + spacing_) / 2;
    for (size_t i = 0; i < count; ++i) {
        elements_[i].weight *=
            rise(std::min(along[i], along.back() - along[i]) + spacing_ / 2, slope);
    }
    const auto angle_at = [&](double way) {
        const size_t i = std::ranges::upper_bound(along, way) - along.begin() - 1;
        if (i + 1 == count) return elements_[i].angle;
        const Vec3& from = elements_[i].position;
        const Vec3 at =
            between(from, elements_[i + 1].position, (way - along[i]) / (along[i + 1] - along[i]));
        return elements_[i].angle + std::atan2(cross(from, at).z, dot(from, at));
    };
    const double inset = std::max(slope - spacing_ / 2, 0.0);
    const double right = angle_at(inset);
    const double left = angle_at(along.back() - inset);
    middle_ = (left + right) / 2;
    widest_angle_ = std::max(left - middle_, 0.0);
    for (Element& element : elements_) element.angle -= middle_;
}

double DrivingFunctions::angle_for(const pinna_vec3& direction) const {
    const double angle =
        std::remainder(std::atan2(double{direction.y}, double{direction.x}) - middle_, 2 * pi);
    if (is_closed_) return angle;
    const double crossing = std::min(pi / 6, pi - widest_angle_);
    const double limit = widest_angle_ * std::min((pi - std::abs(angle)) / crossing, 1.0);
    return std::clamp(angle, -limit, limit);
}

size_t DrivingFunctions::element_before(double angle) const {
    const size_t after =
        std::ranges::upper_bound(elements_, std::remainder(angle, 2 * pi), {}, &Element::angle) -
        elements_.begin();
    if (is_closed_) return (after + elements_.size() - 1) % elements_.size();
    return std::clamp<size_t>(after, 1, elements_.size() - 1) - 1;
}

double DrivingFunctions::distance_of_row(double angle) const {
    const size_t i = element_before(angle);
    const Vec3& from = elements_[i].position;
    const Vec3 step = elements_[(i + 1) % elements_.size()].position - from;
    return cross(from, step).z / cross(direction_of(angle), step).z;
}

double DrivingFunctions::share(Kind kind, const Place& place) const {
    const double behind = place.distance - distance_of_row(place.angle);
    return rise(spacing_ + (kind == Kind::point ? behind : -behind), 2 * spacing_);
}

/// A loudspeaker at s from the source and r from the reference point, which sees the wave pass at
/// an angle a to its normal, has the gain cos(a) sqrt(r / (s (r + s))) and the delay s / c. For a
/// focus the delay is -s / c, and only loudspeakers behind it play. The prefilter sets the level.
void DrivingFunctions::drive(Kind kind, const Place& place,
                             std::span<Contribution> contributions) const {
    const bool is_focused = kind == Kind::focused;
    const double sign = is_focused ? -1 : 1;
    const double row = distance_of_row(place.angle);
    const double distance = is_focused ? std::max(std::min(place.distance, row - spacing_), 0.0)
                                       : std::max(place.distance, row + spacing_);
    const Vec3 direction = direction_of(place.angle);
    // Even with no taper, a loudspeaker must not start at once as a focus moves.
    const double slope = std::max(taper_, 0.05) * pi / 2;
    double sum = 0;
    for (const Element& element : elements_) {
        const Vec3 way = element.position - direction * distance;
        const double s = std::max(length(way), 1e-6);
        const double r = element.distance;
        double gain = element.weight * std::max(sign * dot(way, element.normal) / s, 0.0);
        if (is_focused && gain > 0) {
            gain *= rise(std::asin(std::clamp(dot(way, direction) / s, 0.0, 1.0)), slope);
        }
        const double amplitude = gain / std::sqrt(r * s * (r + s));
        contributions[element.bus] = {amplitude, (sign * s + r - distance) / room_speed_of_sound};
        sum += amplitude;
    }
    if (sum == 0) {  // in a fold of a row that is not convex
        sum = contributions[elements_[element_before(place.angle)].bus].amplitude = 1;
    }
    const double scale = share(kind, place) / sum;
    for (Contribution& contribution : contributions) contribution.amplitude *= scale;
}

}  // namespace pinna::rendering
