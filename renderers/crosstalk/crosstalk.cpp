// Binaural sound over two loudspeakers: each path is filtered for the ears, and their two sums pass
// the canceller. The head is in the middle, and faces between the loudspeakers unless it is
// followed.

#include "canceller.hpp"
#include "dsp/fourier/convolver.hpp"
#include "ears/ear_renderer.hpp"
#include "shared/about.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

constexpr uint32_t hrtf_taps = 128;

/// A head that is followed has a canceller for every 2.5 degrees.
constexpr size_t followed_yaws = 144;

binaural::EarSettings ear_settings(const sdk::Setup& setup) {
    binaural::EarSettings settings;
    settings.request.taps = settings.reflection_taps = hrtf_taps;
    settings.request.file = setup.value("hrtf").text;
    settings.request.mirror = setup.boolean("mirror") ? 1 : 0;
    return settings;
}

/// Brings a block's paths from the frame of the body into that of the head.
class HeadFrame {
public:
    explicit HeadFrame(size_t max_paths) : paths_(max_paths) {}

    /// The result lasts until the next call.
    sdk::Block turn(const sdk::Block& block) {
        const pinna_quaternion& head = block.abi().head;
        end_ = axes_of({head.w, {head.x, head.y, head.z}});
        start_ = last_.value_or(end_);
        last_ = end_;
        pinna_path* turned = paths_.data();
        for (const pinna_path& path : block.paths()) {
            *turned = path;
            turned->direction_start = along(start_, path.direction_start);
            turned++->direction_end = along(end_, path.direction_end);
        }
        block_.frames = block.frames();
        block_.first_frame = block.abi().first_frame;
        block_.paths = paths_.data();
        block_.path_count = block.paths().size();
        block_.path_stride = sizeof(pinna_path);
        return sdk::Block(block_);
    }

    /// Of the line through the ears, at the block's start and end: in whole turns, from 0 to 1.
    std::array<double, 2> yaws() const {
        const auto of = [](const Axes& axes) {
            return 0.5 + std::atan2(axes[1].x, -axes[1].y) / (2 * pi);
        };
        return {of(start_), of(end_)};
    }

private:
    using Axes = std::array<Vec3, 3>;

    static Axes axes_of(const Quaternion& head) {
        return {rotate(head, {1, 0, 0}), rotate(head, {0, 1, 0}), rotate(head, {0, 0, 1})};
    }
    static pinna_vec3 along(const Axes& axes, const pinna_vec3& direction) {
        const Vec3 wide = widened(direction);
        return narrowed({dot(axes[0], wide), dot(axes[1], wide), dot(axes[2], wide)});
    }

    Axes start_{}, end_{};
    std::optional<Axes> last_;
    std::vector<pinna_path> paths_;
    pinna_block block_{};
};

/// Where the loudspeakers' signals for a path from straight ahead have their peak.
uint32_t frontal_peak(const HeadFilters& head, const Canceller& canceller) {
    RealFft fft(RealFft::fast_size(canceller.frames + 2 * head.taps()));
    const auto ahead = head.spectra({1, 0, 0}, fft);
    std::vector<float> pair;
    for (size_t loudspeaker = 0; loudspeaker < 2; ++loudspeaker) {
        Spectrum sum(fft.bins());
        for (size_t ear = 0; ear < 2; ++ear) {
            const auto filter = fft.forward(
                {&canceller.filters[(2 * ear + loudspeaker) * canceller.frames], canceller.frames});
            for (size_t bin = 0; bin < sum.size(); ++bin) sum[bin] += filter[bin] * ahead[ear][bin];
        }
        append_filter(sum, fft, 0, fft.size(), pair);
    }
    return peak_frame(pair);
}

class Crosstalk {
public:
    static constexpr sdk::About about =
        shipped("crosstalk", "Binaural sound over two loudspeakers, by crosstalk cancellation.");
    static constexpr std::array parameters{
        hrtf_parameter,
        sdk::number("span", "The angle between the two loudspeakers.", 60, 5, 180, "degrees"),
        sdk::number("boost_db",
                    "The most that cancelling may raise a signal; more separates better.", 15, 0,
                    30, "dB"),
        mirror_parameter,
        sdk::boolean("follow_head", "Renders and cancels for the head as it is turned.", false)};

    explicit Crosstalk(const sdk::Setup& setup)
        : ears_(setup, ear_settings(setup)), at_ears_(2, setup.block_frames) {
        if (setup.boolean("follow_head")) head_frame_.emplace(setup.max_paths);
        const double span = setup.number("span");
        const HeadFilters head(setup, hrtf_taps, PINNA_CALIBRATION_LEVEL);
        const auto cancellers = design_cancellers(head, setup, head_frame_ ? followed_yaws : 1);
        const Canceller& canceller = cancellers[0];
        std::vector<const float*> pairs;
        for (const Canceller& each : cancellers) {
            pairs.insert(pairs.end(), {each.filters.data(), &each.filters[2 * each.frames]});
        }
        convolver_.emplace(
            std::make_shared<PartitionedResponses>(pairs, canceller.frames, setup.block_frames),
            setup.sample_rate);
        for (uint32_t channel = 0; channel < 2; ++channel) {
            const double azimuth = (channel == 0 ? span : -span) * radians_per_degree / 2;
            loudspeakers_[channel] = {sizeof(pinna_loudspeaker), 0, channel,
                                      narrowed(direction_at_radians(azimuth, 0)), 1};
        }
        info_.output = PINNA_OUTPUT_LOUDSPEAKERS;
        info_.channels = info_.loudspeaker_count = 2;
        info_.flags = PINNA_INFO_IGNORES_SOURCES;
        const uint32_t peak = frontal_peak(head, canceller);
        info_.latency_frames = ears_.latency_frames() + peak;
        info_.tail_frames = ears_.tail_frames() + canceller.frames - peak;
        info_.loudspeaker_stride = sizeof(pinna_loudspeaker);
        info_.loudspeakers = loudspeakers_.data();
    }

    pinna_info info() const { return info_; }

    void process(const sdk::Block& block) {
        const sdk::Block heard = head_frame_ ? head_frame_->turn(block) : block;
        while (!ears_.is_primed()) ears_.prime(heard, at_ears_[0], at_ears_[1]);
        ears_.process(heard, at_ears_[0], at_ears_[1]);
        if (head_frame_) {
            const auto [start, end] = head_frame_->yaws();
            feed_yaw(start, 1, 0, block.frames());
            feed_yaw(end, 0, 1, block.frames());
        } else {
            feed(0, 1, 1, block.frames());
        }
        convolver_->process(block.output(0), block.output(1), block.abi().first_frame);
    }

private:
    void feed(size_t canceller, float start, float end, uint32_t frames) {
        for (size_t ear = 0; ear < 2; ++ear) {
            const std::array sends{Send{convolver_->input(2 * canceller + ear), start, end}};
            send_ramped(at_ears_[ear], sends, frames);
        }
    }

    /// Shares the gains between the cancellers on either side of a yaw.
    void feed_yaw(double turns, float start, float end, uint32_t frames) {
        const double place = std::max(0.0, turns) * followed_yaws;
        const auto before = static_cast<size_t>(place);
        const auto way = static_cast<float>(place - static_cast<double>(before));
        feed(before % followed_yaws, (1 - way) * start, (1 - way) * end, frames);
        feed((before + 1) % followed_yaws, way * start, way * end, frames);
    }

    binaural::EarRenderer ears_;
    Buses at_ears_;
    std::optional<HeadFrame> head_frame_;
    std::optional<Convolver> convolver_;
    std::array<pinna_loudspeaker, 2> loudspeakers_{};
    pinna_info info_{};
};

}  // namespace

PINNA_MODULE(Crosstalk)
