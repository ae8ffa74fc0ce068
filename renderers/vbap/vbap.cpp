// Vector-base amplitude panning, with a spread by panning to many directions at once.

#include "shared/about.hpp"
#include "shared/loudspeaker_array.hpp"
#include "shared/path_sender.hpp"
#include "shared/source_width.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

/// The corners of an icosahedron and, for many loudspeakers, those of its dual too.
std::vector<Vec3> even_directions(size_t loudspeakers) {
    constexpr double phi = std::numbers::phi;
    std::vector<Vec3> directions;
    const auto add_rotations = [&](double a, double b) {
        for (const Vec3& v : {Vec3{0, a, b}, Vec3{a, b, 0}, Vec3{b, 0, a}}) {
            directions.push_back(unit(v));
        }
    };
    for (const double a : {1, -1}) {
        for (const double b : {1, -1}) {
            add_rotations(a, b * phi);
            if (loudspeakers <= 8) continue;
            add_rotations(a * phi, b / phi);
            for (const double c : {1, -1}) directions.push_back(unit({a, b, c}));
        }
    }
    return directions;
}

/// A spread source is a ball: the points `centre` d + `radius` v, for fixed unit vectors v. Unlike
/// a ring around d it needs no axes across d, which could not be continuous over the sphere.
struct SourceSpread {
    double centre;
    double radius;

    /// It fills a cone `spread_degrees` wide, and beyond 180 encloses the listener.
    explicit SourceSpread(double spread_degrees)
        : centre(std::sin(std::max(spread_degrees, 180.0) * radians_per_degree / 2)),
          radius(std::sin(std::min(spread_degrees, 180.0) * radians_per_degree / 2)) {}
};

class Vbap {
public:
    static constexpr sdk::About about =
        shipped("vbap", "Vector-base amplitude panning on any layout of loudspeakers.");
    static constexpr std::array parameters{
        layout_parameter("stereo"),
        sdk::live(sdk::number("spread", "The least width of every source; 360 is all around.", 0, 0,
                              360, "degrees")),
        lfe_parameter};
    static constexpr std::array source_parameters{width_parameter};

    explicit Vbap(const sdk::Setup& setup)
        : array_(setup),
          panner_(array_.directions()),
          sender_(array_.directions().size()),
          offsets_(even_directions(array_.directions().size())),
          point_(array_.directions().size()),
          powers_(array_.directions().size()) {}

    pinna_info info() const { return array_.info(); }

    void process(const sdk::Block& block) {
        const double spread_start = block.abi().parameters_start[spread_index];
        const double spread_end = block.abi().parameters_end[spread_index];
        const auto paths = block.paths();
        for (size_t i = 0; i < paths.size(); ++i) {
            const pinna_path& path = paths[i];
            if (i + 2 < paths.size()) prefetch_block(paths[i + 2].samples, block.frames());
            const sdk::Block::Change width = width_of(path, block);
            const double start = std::max(spread_start, width.start);
            const double end = std::max(spread_end, width.end);
            sender_.send(
                path.samples, block.frames(),
                start == end && same(path.direction_start, path.direction_end),
                [&](bool at_end, SparseGains& gains) {
                    pan(at_end ? path.direction_end : path.direction_start, at_end ? end : start,
                        gains);
                },
                [&](uint32_t index) { return array_.bus(index); });
        }
        array_.play(block);
    }

private:
    static constexpr size_t spread_index = 1;

    void pan(const pinna_vec3& direction, double width_deg, SparseGains& gains) {
        if (width_deg > 0) {
            const SourceSpread ball(width_deg);
            pan_ball(widened(direction) * ball.centre, ball.radius, gains);
        } else {
            panner_.pan(direction, gains);
        }
        gains.normalise_power();
    }

    /// A point's power is its squared distance, so it is silent as it passes through the listener.
    void pan_ball(const Vec3& centre, double radius, SparseGains& gains) {
        powers_.clear();
        for (const Vec3& offset : offsets_) {
            const Vec3 point = centre + offset * radius;
            const auto weight = static_cast<float>(dot(point, point));
            if (weight < 1e-12F) continue;
            panner_.pan(narrowed(unit(point)), point_);
            const float share = weight / point_.power();
            for (const uint32_t i : point_.used()) powers_.add(i, share * point_[i] * point_[i]);
        }
        gains.clear();
        for (const uint32_t i : powers_.used()) gains.add(i, std::sqrt(powers_[i]));
    }

    LoudspeakerArray array_;
    Panner panner_;
    PathSender sender_;
    std::vector<Vec3> offsets_;
    SparseGains point_;
    SparseGains powers_;
};

}  // namespace

PINNA_MODULE(Vbap)
