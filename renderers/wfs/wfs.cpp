// 2.5-D wave-field synthesis. A path is what should arrive at the reference point. It passes a
// prefilter of its own, and then goes to each loudspeaker with a delay and a gain.

#include <utility>

#include "driving_functions.hpp"
#include "prefilter.hpp"
#include "shared/about.hpp"
#include "shared/delay_buses.hpp"
#include "shared/direction_check.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

/// Follows a value at a bounded speed, and rounds its corners with two lags of first order.
class Follower {
public:
    static constexpr double lag_s = 0.002;

    struct Pace {
        double longest_step;  ///< in a block
        double lag_blocks;
        double decay = std::exp(-1 / lag_blocks);
    };

    double value() const { return stages_.back(); }
    double lead() const { return stages_.front(); }
    void jump(double target) { stages_.fill(target); }

    void follow(double target, const Pace& pace) {
        const auto is_there = [&](double stage) { return std::abs(stage - target) < 1e-7; };
        if (std::ranges::all_of(stages_, is_there)) return;
        double from = stages_[0];
        stages_[0] += std::clamp(target - from, -pace.longest_step, pace.longest_step);
        // Exact for an input that moves steadily, so the lag is the same at any block size.
        for (size_t i = 1; i < stages_.size(); ++i) {
            const double lag = (stages_[i - 1] - from) * pace.lag_blocks;
            const double next = stages_[i - 1] - lag + (stages_[i] - from + lag) * pace.decay;
            from = std::exchange(stages_[i], next);
        }
    }

private:
    std::array<double, 3> stages_{};
};

/// What is kept for a path. It outlasts the path while its prefilter rings.
struct Voice {
    Follower angle;
    Follower depth;  ///< d / (d + the array's radius): from 0 at the listener to 1 for a plane wave
    Prefilter prefilter;
    Prefilter::Settings settings;
    bool has_settings = false;
    std::array<float, DelayBuses::past_frames> past{};  ///< after the prefilter

    bool is_at_rest() const {
        return prefilter.is_at_rest() && is_silent(past.data(), past.size());
    }
};

constexpr std::array waves{"point", "plane"};
constexpr std::array kinds{DrivingFunctions::Kind::point, DrivingFunctions::Kind::focused};

class Wfs {
public:
    static constexpr sdk::About about =
        shipped("wfs", "Wave-field synthesis on a line or a ring of loudspeakers.");
    static constexpr std::array parameters{
        layout_parameter("ring-56"),
        sdk::number("taper", "The part of the array over which gains fall towards its two ends.",
                    0.6, 0, 0.9),
        sdk::boolean("prefilter", "Makes the field flat at the reference point.", true),
        tolerance_parameter,
        direction_error_parameter,
        sdk::output(sdk::number("aliasing_hz", "Above this the array cannot form the wave.", 0, 0,
                                1e9, "Hz")),
        lfe_parameter};
    static constexpr std::array source_parameters{
        sdk::choice("wave", "A point is focused where it is in front of the loudspeakers.", waves)};

    explicit Wfs(const sdk::Setup& setup)
        : array_(setup, LoudspeakerArray::Distances::kept),
          functions_(array_, setup.number("taper")),
          check_(setup, error_index),
          rate_(setup.sample_rate),
          radius_frames_(array_.farthest() / room_speed_of_sound * rate_),
          // The loudspeakers of a focus lead its wave by up to sqrt(2) - 1 radii.
          lead_frames_(std::ceil(0.415 * radius_frames_)),
          buses_(array_.directions().size(), lead_frames_ + 2 * radius_frames_ + 1, setup),
          // No delay then changes fast enough to bend the pitch by a quarter.
          angle_pace_{0.15 * setup.block_frames / radius_frames_,
                      Follower::lag_s * rate_ / setup.block_frames},
          depth_pace_{0.02 * setup.block_frames / radius_frames_, angle_pace_.lag_blocks},
          voices_(setup.max_paths),
          continues_(setup.max_paths),
          signal_(DelayBuses::past_frames + setup.block_frames),
          silence_(setup.block_frames),
          start_(kinds.size() * array_.directions().size()),
          end_(start_.size()) {
        if (setup.boolean("prefilter")) design_.emplace(functions_.aliasing_hz(), rate_);
        array_.set_latency(static_cast<uint32_t>(lead_frames_) + DelayBuses::latency_frames);
        slots_.reserve(setup.max_paths);
        ringing_.reserve(setup.max_paths);
        sounding_.reserve(end_.size());
        tell_of_limits(setup);
    }

    pinna_info info() const {
        pinna_info answer = array_.info();
        answer.tail_frames += buses_.tail_frames();
        if (design_) answer.tail_frames += static_cast<uint32_t>(Prefilter::ring_s * rate_);
        return answer;
    }

    const char* process(const sdk::Block& block) {
        release_voices(block);
        for (const pinna_path& path : block.paths()) play_path(path, block);
        for (Voice& voice : ringing_) play(voice, silence_.data(), place_of(voice), block);
        std::erase_if(ringing_, [](const Voice& voice) { return voice.is_at_rest(); });
        buses_.play([&](size_t bus) { return array_.bus(bus); });
        array_.play(block);
        block.abi().readings[aliasing_index] = functions_.aliasing_hz();
        return check_.finish(block);
    }

private:
    static constexpr size_t error_index = 4;
    static constexpr size_t aliasing_index = 5;
    static constexpr double plane_depth = 1 - 1e-6;

    void tell_of_limits(const sdk::Setup& setup) const {
        const auto whole = [](double x) { return std::to_string(std::lround(x)); };
        if (std::ranges::all_of(array_.distances(), [](double metres) { return metres == 1; })) {
            setup.warn(
                "every loudspeaker is 1 m away, as in a layout that gives no distances; wave-field "
                "synthesis needs the real ones");
        }
        if (functions_.aliasing_hz() < 400) {
            setup.warn("the loudspeakers are so far apart that they form the wave only below " +
                       whole(functions_.aliasing_hz()) + " Hz");
        }
        if (functions_.is_closed()) return;
        const auto edge = [&](double side) {
            return whole(azimuth_deg(functions_.direction_of(side * functions_.widest_angle())));
        };
        const std::string note = "the array plays azimuths from " + edge(-1) + " to " + edge(1) +
                                 " degrees, and other sources and reflections are moved there";
        setup.service<pinna_log_service>(PINNA_LOG_SERVICE)
            .write(setup.host, PINNA_LOG_NOTE, note.c_str());
    }

    /// Lets the voices of the paths that have ended ring on.
    void release_voices(const sdk::Block& block) {
        for (const pinna_path& path : block.paths())
            continues_[path.slot] = (path.flags & PINNA_SLOT_NEW) == 0 ? 1 : 0;
        for (const uint32_t slot : slots_) {
            if (continues_[slot] == 0 && !voices_[slot].is_at_rest() &&
                ringing_.size() < ringing_.capacity()) {
                ringing_.push_back(voices_[slot]);
            }
        }
        slots_.clear();
        for (const pinna_path& path : block.paths()) {
            slots_.push_back(path.slot);
            continues_[path.slot] = 0;
        }
    }

    Place place_of(const Voice& voice) const {
        const double depth = std::clamp(voice.depth.value(), 0.0, plane_depth);
        return {voice.angle.value(), array_.farthest() * depth / (1 - depth)};
    }

    void play_path(const pinna_path& path, const sdk::Block& block) {
        const bool is_plane = path.kind == PINNA_PATH_REVERBERATION ||
                              block.source_parameter(path.source, 0).end != 0;
        const auto depth_at = [&](double distance) {
            return is_plane ? plane_depth : distance / (distance + array_.farthest());
        };
        double angle = functions_.angle_for(path.direction_end);
        check_.add(path, functions_.direction_of(angle));

        Voice& voice = voices_[path.slot];
        const bool is_new = (path.flags & PINNA_SLOT_NEW) != 0;
        if (is_new || voice.is_at_rest()) {
            // A sound that starts in a new place does not travel there from the old one.
            voice = {};
            voice.angle.jump(is_new ? functions_.angle_for(path.direction_start) : angle);
            voice.depth.jump(depth_at(is_new ? path.distance_start : path.distance_end));
            if (is_silent(path.samples, block.frames())) return;
        }
        const Place start = place_of(voice);
        if (functions_.is_closed())
            angle = voice.angle.lead() + std::remainder(angle - voice.angle.lead(), 2 * pi);
        voice.angle.follow(angle, angle_pace_);
        voice.depth.follow(depth_at(path.distance_end), depth_pace_);
        play(voice, path.samples, start, block);
    }

    /// Fills in [kind][bus]. A kind that is silent at `place` has its delays too, if it sounds at
    /// the block's `other` end.
    void drive(const Place& place, const Place& other, std::span<Contribution> all) const {
        const size_t count = array_.directions().size();
        for (size_t k = 0; k < kinds.size(); ++k) {
            const std::span<Contribution> part = all.subspan(k * count, count);
            if (functions_.share(kinds[k], place) > 0 || functions_.share(kinds[k], other) > 0) {
                functions_.drive(kinds[k], place, part);
            } else {
                std::ranges::fill(part, Contribution{});
            }
        }
    }

    Prefilter::Settings settings_for(std::span<const Contribution> contributions) {
        if (!design_) return {};
        sounding_.clear();
        std::ranges::copy_if(contributions, std::back_inserter(sounding_),
                             [](const Contribution& one) { return one.amplitude > 0; });
        return design_->design(sounding_);
    }

    void play(Voice& voice, const float* samples, const Place& from, const sdk::Block& block) {
        const Place to = place_of(voice);
        const bool moves = to != from;
        drive(to, from, end_);
        if (moves) drive(from, to, start_);
        const std::vector<Contribution>& start = moves ? start_ : end_;
        if (!std::exchange(voice.has_settings, true)) voice.settings = settings_for(start);
        const Prefilter::Settings before = voice.settings;
        if (moves) voice.settings = settings_for(end_);

        float* const filtered = &signal_[voice.past.size()];
        std::ranges::copy(voice.past, signal_.begin());
        voice.prefilter.process(samples, before, voice.settings, block.frames(), filtered);
        std::copy_n(&signal_[block.frames()], voice.past.size(), voice.past.begin());

        // A loudspeaker at r is heard r / c later than it plays, and 1 / r as loud.
        buses_.load(filtered, block);
        for (size_t i = 0; i < end_.size(); ++i) {
            const size_t bus = i % array_.distances().size();
            const double nearness = array_.distances()[bus] / array_.farthest();
            const double delay = lead_frames_ + (1 - nearness) * radius_frames_;
            buses_.add(bus, {delay + start[i].delay_s * rate_, delay + end_[i].delay_s * rate_},
                       {static_cast<float>(nearness * start[i].amplitude),
                        static_cast<float>(nearness * end_[i].amplitude)});
        }
    }

    LoudspeakerArray array_;
    DrivingFunctions functions_;
    std::optional<PrefilterDesign> design_;
    DirectionCheck check_;
    double rate_;
    double radius_frames_;  ///< the time of travel from the farthest loudspeaker
    double lead_frames_;
    DelayBuses buses_;
    Follower::Pace angle_pace_;
    Follower::Pace depth_pace_;

    std::vector<Voice> voices_;       ///< [slot]
    std::vector<uint8_t> continues_;  ///< [slot]; all 0 between blocks
    std::vector<uint32_t> slots_;     ///< in use in the last block
    std::vector<Voice> ringing_;

    std::vector<float> signal_;
    std::vector<float> silence_;
    std::vector<Contribution> start_;
    std::vector<Contribution> end_;
    std::vector<Contribution> sounding_;
};

}  // namespace

PINNA_MODULE(Wfs)
