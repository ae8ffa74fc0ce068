// Any number of microphones that turn with the head: measured ones, or ideal ones.

#include <utility>
#include <variant>

#include "dsp/buses.hpp"
#include "ideal_array.hpp"
#include "shared/about.hpp"
#include "shared/head_filters.hpp"
#include "shared/path_sender.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

std::vector<Vec3> directions_of(const pinna_responses& set, bool mirror) {
    std::vector<Vec3> directions(set.count);
    std::transform(set.directions, set.directions + set.count, directions.begin(), widened);
    for (Vec3& direction : directions) direction.y *= mirror ? -1 : 1;
    return directions;
}

/// When sound from the direction nearest to straight ahead first reaches a tenth of its peak.
uint32_t onset_ahead(const pinna_responses& set) {
    const std::span directions(set.directions, set.count);
    const size_t ahead =
        std::ranges::max_element(directions, {}, &pinna_vec3::x) - directions.begin();
    const size_t length = size_t{set.receiver_count} * set.frames;
    const std::span samples(set.samples + ahead * length, length);
    const auto [low, high] = std::ranges::minmax(samples);
    const float threshold = std::max(-low, high) / 10;
    size_t onset = set.frames;
    for (size_t i = 0; i < length; ++i) {
        if (std::abs(samples[i]) >= threshold) onset = std::min(onset, i % set.frames);
    }
    return static_cast<uint32_t>(onset);
}

sdk::Convolver convolver_of(const pinna_responses& set, const sdk::Setup& setup) {
    std::vector<const float*> responses(size_t{set.count} * set.receiver_count);
    for (size_t i = 0; i < responses.size(); ++i) responses[i] = set.samples + i * set.frames;
    return setup.open_convolver(set.count, set.receiver_count, set.frames, responses.data());
}

/// Paths are panned onto the measured directions, and each direction's sum is convolved once for
/// each receiver. All receivers share the gains, so the differences between them stay as measured.
class MeasuredArray {
public:
    explicit MeasuredArray(const sdk::Setup& setup)
        : MeasuredArray(setup.open_receivers(setup.text("responses")), setup) {}

    pinna_info info() const { return info_; }

    const char* process(const sdk::Block& block) {
        for (const pinna_path& path : block.paths()) {
            sender_.send(
                path.samples, block.frames(), same(path.direction_start, path.direction_end),
                [&](bool at_end, SparseGains& gains) {
                    panner_.pan(at_end ? path.direction_end : path.direction_start, gains);
                    gains.scale(1 / gains.sum());  // neighbouring responses add up in phase
                },
                [&](uint32_t index) {
                    if (std::exchange(inputs_[index], buses_[index]) == nullptr)
                        buses_.clear(index);
                    return buses_[index];
                });
        }
        convolver_.process(block.abi(), inputs_.data(), block.abi().outputs);
        std::ranges::fill(inputs_, nullptr);
        return nullptr;
    }

private:
    MeasuredArray(const pinna_responses& set, const sdk::Setup& setup)
        : info_(sdk::on_head(set.receiver_count, std::min(onset_ahead(set), setup.sample_rate))),
          panner_(directions_of(set, setup.boolean("mirror")), Panner::Fan::few),
          sender_(set.count),
          buses_(set.count, setup.block_frames),
          inputs_(set.count),
          convolver_(convolver_of(set, setup)) {
        info_.tail_frames = set.frames - info_.latency_frames;
    }

    pinna_info info_;
    Panner panner_;
    PathSender sender_;
    Buses buses_;
    std::vector<const float*> inputs_;  ///< null for a direction that is silent in this block
    sdk::Convolver convolver_;
};

class Microphones {
public:
    static constexpr sdk::About about =
        shipped("microphones",
                "A channel for each microphone of an array: measured, or ideal with patterns.");
    static constexpr std::array parameters{
        sdk::parameter(
            PINNA_TYPE_FILE, "responses",
            "A SOFA file with any number of receivers; the default HRTF's two if neither "
            "this nor an array is given."),
        mirror_parameter,
        sdk::parameter(PINNA_TYPE_TEXT, "array",
                       "Ideal microphones: xy, ortf, ab, blumlein, or a list such as \"cardioid 55 "
                       "at 0,0.1,0; omni\".")};

    explicit Microphones(const sdk::Setup& setup) : array_(make_array(setup)) {}

    pinna_info info() const {
        pinna_info answer = std::visit([](const auto& array) { return array.info(); }, array_);
        answer.flags = PINNA_INFO_IGNORES_SOURCES;
        return answer;
    }

    const char* process(const sdk::Block& block) {
        return std::visit([&](auto& array) { return array.process(block); }, array_);
    }

private:
    using AnyArray = std::variant<MeasuredArray, IdealArray>;

    static AnyArray make_array(const sdk::Setup& setup) {
        const std::string array = setup.text("array");
        if (array.empty()) return AnyArray(std::in_place_type<MeasuredArray>, setup);
        if (!setup.text("responses").empty() || setup.boolean("mirror")) {
            throw std::runtime_error(
                "\"array\" gives ideal microphones, and \"responses\" and \"mirror\" measured "
                "ones: "
                "set one or the other");
        }
        return AnyArray(std::in_place_type<IdealArray>, parse_microphones(array), setup);
    }

    AnyArray array_;
};

}  // namespace

PINNA_MODULE(Microphones)
