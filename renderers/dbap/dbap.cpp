// Distance-based amplitude panning (Lossius, Baltazar and de la Hogue, 2009). Every loudspeaker
// plays a source, the louder the nearer it is to it.

#include "shared/about.hpp"
#include "shared/loudspeaker_array.hpp"
#include "shared/path_sender.hpp"
#include "shared/source_width.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

class Dbap {
public:
    static constexpr sdk::About about =
        shipped("dbap", "Distance-based amplitude panning, for loudspeakers anywhere in a room.");
    static constexpr std::array parameters{
        layout_parameter("quad"),
        sdk::live(sdk::number("rolloff_db", "How much softer a loudspeaker twice as far away is.",
                              6, 1, 24, "dB")),
        sdk::live(sdk::number("blur", "A distance that is added at right angles to every other.",
                              0.2, 0.01, 100, "m")),
        lfe_parameter};
    static constexpr std::array source_parameters{width_parameter};

    explicit Dbap(const sdk::Setup& setup)
        : array_(setup, LoudspeakerArray::Distances::kept),
          sender_(array_.directions().size()),
          squares_(array_.directions().size()) {}

    pinna_info info() const { return array_.info(); }

    void process(const sdk::Block& block) {
        const double* const start = block.abi().parameters_start;
        const double* const end = block.abi().parameters_end;
        const bool is_steady =
            start[rolloff_index] == end[rolloff_index] && start[blur_index] == end[blur_index];
        for (const pinna_path& path : block.paths()) {
            const sdk::Block::Change width = width_of(path, block);
            sender_.send(
                path.samples, block.frames(),
                is_steady && width.start == width.end && path.distance_start == path.distance_end &&
                    same(path.direction_start, path.direction_end),
                [&](bool at_end, SparseGains& gains) {
                    if (at_end) {
                        pan(path.direction_end, path.distance_end, width.end, end, gains);
                    } else {
                        pan(path.direction_start, path.distance_start, width.start, start, gains);
                    }
                },
                [&](uint32_t index) { return array_.bus(index); });
        }
        array_.play(block);
    }

private:
    static constexpr size_t rolloff_index = 1;
    static constexpr size_t blur_index = 2;

    /// From far away all loudspeakers are equally near, and the direction would be lost. So no
    /// source is taken to be further from the listener than the farthest loudspeaker.
    void pan(const pinna_vec3& direction, double distance, double width_deg, const double* values,
             SparseGains& gains) {
        const double reach = std::min(distance, array_.farthest());
        const Vec3 source = widened(direction) * reach;
        const double of_width = 2 * reach * std::tan(width_deg * radians_per_degree / 4);
        const double blur_squared = values[blur_index] * values[blur_index] + of_width * of_width;
        for (size_t i = 0; i < squares_.size(); ++i) {
            const Vec3 apart = array_.directions()[i] * array_.distances()[i] - source;
            squares_[i] = dot(apart, apart) + blur_squared;
        }
        const double least = std::ranges::min(squares_);
        const auto exponent = static_cast<float>(values[rolloff_index] / (40 * std::log10(2.0)));
        gains.clear();
        for (uint32_t i = 0; i < squares_.size(); ++i) {
            gains.add(i, std::pow(static_cast<float>(least / squares_[i]), exponent));
        }
        gains.normalise_power();
    }

    LoudspeakerArray array_;
    PathSender sender_;
    std::vector<double> squares_;  ///< of each loudspeaker's distance from the source
};

}  // namespace

PINNA_MODULE(Dbap)
