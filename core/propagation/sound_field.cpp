#include "propagation/sound_field.hpp"

#include "dsp/sphere/legendre.hpp"

namespace pinna {

SoundField::SoundField(const std::vector<FieldComponent>& components)
    : channels(static_cast<int>(components.size())) {
    const int order = field_order(components);
    const int rings = order + 1;
    for (int ring = 0; ring < rings; ++ring) {
        const auto [z, share] = gauss_node(rings, ring);
        for (int step = 0; step < 2 * rings; ++step) {
            const double azimuth = std::numbers::pi * (step + 0.5) / rings;
            const double flat = std::sqrt(1 - z * z);
            directions.push_back({flat * std::cos(azimuth), flat * std::sin(azimuth), z});
            for (const auto& [acn, gain] : components) {
                const auto degree = static_cast<int>(std::sqrt(acn));
                const int m = acn - degree * (degree + 1);
                const double around = m < 0 ? std::sin(-m * azimuth) : std::cos(m * azimuth);
                const double harmonic =
                    legendre(degree, std::abs(m), z) * around * (m == 0 ? 1 : std::numbers::sqrt2);
                weights.push_back(
                    static_cast<float>(share / (2 * rings) * (2 * degree + 1) * harmonic * gain));
            }
        }
    }
}

}  // namespace pinna
