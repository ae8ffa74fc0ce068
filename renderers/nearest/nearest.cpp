// Each path is played by one loudspeaker alone: the control condition of localisation studies.

#include "dsp/fade.hpp"
#include "shared/about.hpp"
#include "shared/direction_check.hpp"
#include "shared/loudspeaker_array.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

class Nearest {
public:
    static constexpr sdk::About about =
        shipped("nearest", "Each sound from the one loudspeaker that is nearest in direction.");
    static constexpr std::array parameters{layout_parameter("octagon"), tolerance_parameter,
                                           direction_error_parameter, lfe_parameter};

    explicit Nearest(const sdk::Setup& setup)
        : array_(setup),
          check_(setup, 2),
          history_frames_(setup.history_frames),
          fade_(setup.sample_rate / 100),
          choices_(setup.max_paths) {
        // Of constant power, and with no corner at either end.
        const auto frames = static_cast<int64_t>(fade_.size());
        for (int64_t i = 0; i < frames; ++i) {
            fade_[i] = static_cast<float>(std::sin(pi / 2 * raised_cosine(2 * i + 1, 2 * frames)));
        }
    }

    pinna_info info() const {
        pinna_info answer = array_.info();
        answer.flags = PINNA_INFO_IGNORES_SOURCES;
        return answer;
    }

    const char* process(const sdk::Block& block) {
        for (const pinna_path& path : block.paths()) {
            Choice& choice = choices_[path.slot];
            const bool is_new = (path.flags & PINNA_SLOT_NEW) != 0;
            if (is_new || !same(path.direction_start, path.direction_end)) {
                choice.wanted = nearest_to(widened(path.direction_end));
            }
            // A sound that starts in a new place must not begin on the old loudspeaker.
            if (is_new || ((choice.wanted != choice.playing || choice.fade_left > 0) &&
                           is_silent(path.samples - history_frames_, history_frames_))) {
                choice.playing = choice.wanted;
                choice.fade_left = 0;
            }
            send(path, choice, block.frames());
            check_.add(path, array_.directions()[choice.wanted]);
        }
        array_.play(block);
        return check_.finish(block);
    }

private:
    struct Choice {
        uint32_t wanted = 0;
        uint32_t playing = 0;
        uint32_t former = 0;
        size_t fade_left = 0;  ///< frames in which `former` still sounds
    };

    /// Of several that are equally near but for rounding, the first.
    uint32_t nearest_to(const Vec3& direction) const {
        uint32_t best = 0;
        double least = HUGE_VAL;
        for (uint32_t i = 0; i < array_.directions().size(); ++i) {
            const Vec3 apart = array_.directions()[i] - direction;
            if (dot(apart, apart) >= least * least) continue;
            least = std::max(length(apart) - 1e-6, 0.0);
            best = i;
        }
        return best;
    }

    /// The frame at which a path comes nearer to the wanted loudspeaker than to the one playing.
    size_t crossing(const pinna_path& path, const Choice& choice, size_t frames) const {
        const Vec3 way = array_.directions()[choice.wanted] - array_.directions()[choice.playing];
        const double before = -dot(widened(path.direction_start), way);
        const double after = std::max(dot(widened(path.direction_end), way), 0.0);
        if (before <= 0) return 0;
        return static_cast<size_t>(before / (before + after) * static_cast<double>(frames));
    }

    /// One fade ends before the next begins, so no more than two loudspeakers ever sound.
    void send(const pinna_path& path, Choice& choice, size_t frames) {
        for (size_t i = 0; i < frames;) {
            float* const bus = array_.bus(choice.playing);
            for (; choice.fade_left > 0 && i < frames; --choice.fade_left, ++i) {
                bus[i] += fade_[fade_.size() - choice.fade_left] * path.samples[i];
                array_.bus(choice.former)[i] += fade_[choice.fade_left - 1] * path.samples[i];
            }
            const size_t end =
                choice.wanted == choice.playing ? frames : crossing(path, choice, frames);
            for (; i < end; ++i) bus[i] += path.samples[i];
            if (i < frames) choice = {choice.wanted, choice.wanted, choice.playing, fade_.size()};
        }
    }

    LoudspeakerArray array_;
    DirectionCheck check_;
    size_t history_frames_;
    std::vector<float> fade_;      ///< rising
    std::vector<Choice> choices_;  ///< [slot]
};

}  // namespace

PINNA_MODULE(Nearest)
