#pragma once

#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "modules/preset.hpp"
#include "propagation/delay_service.hpp"
#include "propagation/paths/room_view.hpp"
#include "propagation/worker_pool.hpp"

namespace pinna::helper {

inline constexpr int never = std::numeric_limits<int>::max();

/// A path, and a pinna_source too if its slot is low enough to be a source's. Otherwise it is a
/// reflection of another's, or reverberation. It plays noise, or one impulse if it sounds for one
/// frame.
struct TestSource {
    std::uint32_t slot = 0;
    std::uint32_t seed = 1;
    float azimuth = 0;  ///< radians, like the next two
    float elevation = 0;
    double turn_per_block = 0;
    float distance = 1;
    int first_block = 0;
    int end_block = never;
    int first_sounding_frame = 0;
    int end_sounding_frame = never;
};

/// Which of a renderer's inputs carry the sound.
enum class TestInput { all, paths, dry_samples, delay_lines };

struct TestCase {
    std::string situation;  ///< such as "with no sources"
    std::vector<TestSource> sources = {};
    int sample_rate = 48000;
    int block_frames = 64;
    int max_sources = 8;
    int max_paths = 16;
    int threads = 1;
    TestInput input = TestInput::all;
    bool wide = false;   ///< structs are larger than this version's, as a later host's will be
    bool sweep = false;  ///< live parameters move over their whole range
    bool live = true;
    bool own_values = false;  ///< each source has other values of its numbers
    bool rotate = false;      ///< sources and paths change places in their arrays in each block
    std::int64_t first_frame = 0;  ///< where in the scene the instance starts
    /// What every source plays, over and over, in place of noise.
    std::vector<float> signal = {};
    /// A live number, of the renderer or of its sources, that moves slowly away from its value.
    const ParameterDescription* gliding = nullptr;
    /// What an effect takes. With no channels, it is offered the usual ones until it accepts.
    InstanceInfo before{};
};

/// The lowest and highest value to try of a number, an integer, a boolean or a choice.
std::pair<double, double> ends_of(const ParameterDescription& parameter);

enum class Violation { not_finite, out_of_bounds };

/// Is told what a TestHost does and finds.
class TestObserver {
public:
    virtual ~TestObserver() = default;

    virtual void found(Violation kind, const std::string& message, const std::string& remedy) = 0;
    /// The renderer is about to be called. `situation` says how.
    virtual void doing(const std::string& /*situation*/) {}
    /// Calls the renderer, and may watch it meanwhile.
    virtual const char* process(Instance& instance, const pinna_block& block,
                                const TestCase& /*test*/) {
        return instance.process(block);
    }
};

/// A small host for one instance, which the smoke test and the validator share. In every block it
/// watches for output that is not finite, and for writes outside the buffers.
class TestHost {
public:
    /// Throws Refusal, or an Error for an answer that breaks the ABI.
    TestHost(const Preset& preset, TestCase test, TestObserver& observer);
    TestHost(const TestHost&) = delete;
    TestHost& operator=(const TestHost&) = delete;
    ~TestHost();

    const InstanceInfo& info() const { return instance_->info(); }
    /// Of the noise that a source plays, which is even between -0.25 and 0.25.
    static constexpr double noise_power = 1.0 / 48;
    static int reach_frames(int sample_rate) { return sample_rate / 20; }

    /// The next block, as [channel][frame]. Throws an Error if the renderer fails.
    std::span<const float> step();
    /// So many blocks, one after the other.
    std::vector<float> run(int blocks);
    /// For each of the next `frames` or a few more, the loudest channel's magnitude.
    std::vector<float> envelope(int frames);

private:
    struct SourceRing {
        std::vector<float> ring;
        LineView view;
    };

    void create();
    int line_reach_frames() const;
    void lay_out_inputs();
    double swept(const ParameterDescription& parameter, int phase) const;
    double glided(const ParameterDescription& parameter, double from, int block) const;
    void move_source_parameters();
    float sample(const TestSource& source, int frame, TestInput input) const;
    const float* lay_out(const TestSource& source, int history, TestInput input);
    const LineView& advance_line(const TestSource& source);
    void add_source(const TestSource& source);
    void add_path(const TestSource& source);
    void move_parameters();
    pinna_block next_block();
    std::vector<std::byte> inputs() const;
    void inspect_outputs();
    void report(Violation kind, const std::string& message, const std::string& remedy);

    const Preset* preset_;
    TestCase test_;
    TestObserver* observer_;
    int history_frames_;
    WorkerPool workers_;
    std::unique_ptr<Instance> instance_;
    int block_ = 0;

    std::vector<SourceRing> lines_;
    std::vector<float> samples_;
    std::vector<pinna_source> sources_;
    std::vector<pinna_path> paths_;
    std::vector<double> parameters_start_;
    std::vector<double> parameters_end_;
    std::vector<double> source_parameters_start_;
    std::vector<double> source_parameters_end_;
    std::vector<const float*> inputs_;
    RoomView room_;
    std::vector<double> readings_;
    std::vector<float> guarded_outputs_;
    std::vector<float*> outputs_;
    std::vector<float> result_;
};

}  // namespace pinna::helper
