// Binaural room responses. Paths are panned onto the measured directions, and each direction's sum
// is convolved once. Only gains move, never filters, so a turn of the head cannot click.

#include <map>
#include <mutex>

#include "dsp/decibels.hpp"
#include "dsp/fourier/convolver.hpp"
#include "response_panner.hpp"
#include "shared/about.hpp"
#include "shared/head_filters.hpp"
#include "shared/path_sender.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

const pinna_brir& open_brir(const sdk::Setup& setup) {
    const std::string file = setup.text("brir");
    if (file.empty()) {
        throw std::runtime_error(
            "the parameter \"brir\" must name a SOFA file of binaural room responses, as in "
            "--set brir=room.sofa");
    }
    return setup.open_brir(file);
}

/// By how many decibels the nearer ear's peak is the higher, in a mean weighted towards the sides.
double near_ear_advantage_db(const pinna_responses& set, std::span<const Vec3> directions) {
    const auto peak = [&](size_t row) {
        const auto [low, high] =
            std::ranges::minmax(std::span(set.samples + row * set.frames, set.frames));
        return std::max({-low, high, 1e-20F});
    };
    double sum = 0;
    size_t seen = 0;
    for (size_t i = 0; i < set.count; i += set.count / 64 + 1, ++seen) {
        sum += directions[i].y * amplitude_to_db(peak(2 * i) / peak(2 * i + 1));
    }
    return sum / static_cast<double>(seen);
}

void warn_if_swapped(const pinna_responses& set, const sdk::Setup& setup) {
    const bool mirror = setup.boolean("mirror");
    std::vector<Vec3> directions(set.count);
    std::transform(set.directions, set.directions + set.count, directions.begin(), widened);
    for (Vec3& direction : directions) direction.y *= mirror ? -1 : 1;
    if (near_ear_advantage_db(set, directions) < -1) {
        setup.warn(
            setup.text("brir") +
            ": left and right look swapped: a source on the left is louder in the right ear; " +
            (mirror ? "try it without the parameter \"mirror\""
                    : "if its azimuths run clockwise, set the parameter \"mirror\" to true"));
    }
}

/// A set's spectra can take hundreds of megabytes, so instances share them.
std::shared_ptr<const PartitionedResponses> partitioned(const pinna_responses& set,
                                                        uint32_t block) {
    static std::mutex mutex;
    static std::map<std::pair<uint64_t, uint32_t>, std::weak_ptr<const PartitionedResponses>> made;
    const std::scoped_lock lock(mutex);
    std::erase_if(made, [](const auto& entry) { return entry.second.expired(); });
    auto& known = made[{set.id, block}];
    if (auto responses = known.lock()) return responses;
    std::vector<const float*> pairs(set.count);
    for (size_t i = 0; i < pairs.size(); ++i) pairs[i] = set.samples + 2 * i * set.frames;
    auto responses = std::make_shared<const PartitionedResponses>(pairs, set.frames, block);
    known = responses;
    return responses;
}

class Brir {
public:
    static constexpr sdk::About about =
        shipped("brir", "Measured binaural room responses, head-tracked, for headphones.");
    static constexpr std::array parameters{
        sdk::parameter(PINNA_TYPE_FILE, "brir", "A SOFA file of binaural room responses."),
        mirror_parameter};

    explicit Brir(const sdk::Setup& setup) : Brir(open_brir(setup), setup) {}

    pinna_info info() const {
        pinna_info answer = sdk::headphones(0, tail_frames_);
        answer.flags = PINNA_INFO_IGNORES_SOURCES;
        return answer;
    }

    void process(const sdk::Block& block) {
        panner_.advance(block.abi());
        for (const pinna_path& path : block.paths()) {
            sender_.send(
                path.samples, block.frames(),
                panner_.is_still() && same(path.direction_start, path.direction_end),
                [&](bool at_end, SparseGains& gains) {
                    panner_.pan(at_end ? path.direction_end : path.direction_start, at_end, gains);
                },
                [&](uint32_t index) { return convolver_.input(index); });
        }
        convolver_.process(block.output(0), block.output(1), block.abi().first_frame);
    }

private:
    Brir(const pinna_brir& room, const sdk::Setup& setup)
        : tail_frames_(room.responses->frames),
          panner_(room, setup.boolean("mirror"),
                  static_cast<double>(setup.block_frames) / setup.sample_rate),
          sender_(room.responses->count),
          convolver_(partitioned(*room.responses, setup.block_frames), setup.sample_rate) {
        warn_if_swapped(*room.responses, setup);
    }

    uint32_t tail_frames_;
    ResponsePanner panner_;
    PathSender sender_;
    Convolver convolver_;
};

}  // namespace

PINNA_MODULE(Brir)
