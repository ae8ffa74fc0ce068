// Each path through the head-related filters and delays of its direction, for headphones.

#include "dsp/fourier/convolver.hpp"
#include "ears/ear_renderer.hpp"
#include "shared/about.hpp"
#include "shared/head_filters.hpp"
#include "shared/source_width.hpp"

namespace pinna::binaural {
namespace {

// The first three are in the order of their constants.
constexpr std::array calibrations{"level", "diffuse-field", "none"};
constexpr std::array delay_kinds{"measured", "sphere", "none"};
constexpr std::array interpolations{"smooth", "linear", "nearest"};
constexpr std::array methods{"shared", "exact"};
constexpr std::array phases{"minimum", "measured"};

void refuse_conflicts(const sdk::Setup& setup) {
    const auto refuse = [](bool conflict, const std::string& one, const std::string& other) {
        if (conflict) throw std::runtime_error(one + " cannot be used while " + other);
    };
    const std::string delays = setup.text("delays");
    refuse(delays != "measured" && !setup.text("delays_file").empty(), R"("delays_file")",
           R"("delays" is ")" + delays + '"');
    if (setup.text("phase") != "measured") return;
    const std::string measured = R"("phase": "measured")";
    refuse(delays == "none", measured, R"("delays" is "none")");
    refuse(!setup.boolean("level_difference"), measured, R"("level_difference" is false)");
    refuse(setup.boolean("upsample"), measured, R"("upsample" is true)");
}

EarSettings settings_of(const sdk::Setup& setup) {
    refuse_conflicts(setup);
    const bool equal_levels = !setup.boolean("level_difference");
    EarSettings settings;
    pinna_hrtf_request& request = settings.request;
    request.taps = setup.integer("taps");
    request.file = setup.value("hrtf").text;
    request.calibration = setup.integer("calibration");
    request.mirror = setup.integer("mirror");
    request.delays = setup.integer("delays");
    request.head_radius = static_cast<float>(setup.number("head_radius"));
    request.delays_file = setup.value("delays_file").text;
    request.flags = (setup.text("phase") == "measured" ? PINNA_HRTF_MEASURED_PHASE : 0) |
                    (equal_levels ? PINNA_HRTF_EQUAL_LEVELS : 0) |
                    (setup.boolean("upsample") ? PINNA_HRTF_UPSAMPLE : 0);
    const uint32_t asked = setup.integer("reflection_taps");
    settings.reflection_taps = asked > 0 ? asked : (request.taps + 3) / 4;
    const pinna_value& by_tag = setup.value("hrtf_by_tag");
    for (uint32_t i = 0; i < by_tag.entry_count; ++i) {
        settings.files_by_tag.emplace_back(by_tag.keys[i], by_tag.files[i]);
    }
    settings.interpolator = {static_cast<Interpolation>(setup.integer("interpolation")),
                             setup.boolean("near_field"), equal_levels};
    settings.shared_error_db =
        setup.text("method") == "exact" ? 0 : setup.number("shared_error_db");
    settings.has_width = true;
    return settings;
}

class Binaural {
public:
    static constexpr sdk::About about =
        rendering::shipped("binaural", "Head-related filters and delays, for headphones.");
    static constexpr std::array parameters{
        rendering::hrtf_parameter,
        sdk::integer("taps", "The length of the filters, counted at 48 kHz.", 128, 1, 16384),
        sdk::integer("reflection_taps",
                     "The same for reflections and reverberation; 0 is a quarter of taps.", 0, 0,
                     16384),
        sdk::choice(
            "calibration",
            "One gain for the whole set, one filter that flattens its mean, or as measured.",
            calibrations),
        sdk::boolean("near_field",
                     "Adds a spherical head's level differences below the measured distance.",
                     false),
        sdk::choice("method", "Mix all paths into a few shared filters, or filter each by itself.",
                    methods),
        sdk::parameter(PINNA_TYPE_FILE_MAP, "hrtf_by_tag",
                       "Other SOFA files, for the sources that have these tags."),
        rendering::mirror_parameter,
        sdk::choice("delays", "The ears' delays as measured, those of a spherical head, or none.",
                    delay_kinds),
        sdk::parameter(PINNA_TYPE_FILE, "delays_file",
                       "A SOFA file to take the measured delays from, in place of the set's own."),
        sdk::number("head_radius", "Scales the delays to a head of this size; 0 leaves them.", 0, 0,
                    0.5, "m"),
        sdk::parameter(PINNA_TYPE_FILE, "equaliser",
                       "For the headphones: a filter in an audio file or in Equalizer APO's text, "
                       "or their response in a SOFA file."),
        sdk::output(sdk::integer(
            "shared_filters", "How many the direct sound goes through; 0 if the method is exact.",
            0, 0, 1024)),
        sdk::choice("phase", "Minimum-phase filters, or the responses themselves.", phases),
        sdk::choice(
            "interpolation",
            "Between measured directions: a smooth curve, the three around, or the nearest.",
            interpolations),
        sdk::boolean("upsample", "Estimates directions between those of a sparse set.", false),
        sdk::boolean("level_difference",
                     "The ears differ in level; if false, they have one filter.", true),
        sdk::number("shared_error_db",
                    "The mean error in third octaves that shared filters may make.", 0.2, 0.001, 3,
                    "dB")};
    static constexpr std::array source_parameters{rendering::width_parameter};
    static constexpr size_t shared_filters_index = 12;
    static_assert(std::string_view(parameters[shared_filters_index].name) == "shared_filters");

    explicit Binaural(const sdk::Setup& setup)
        : ears_(setup, settings_of(setup)),
          unheard_(2, setup.block_frames),
          tail_frames_(ears_.tail_frames()),
          has_tags_(setup.value("hrtf_by_tag").entry_count > 0) {
        if (const std::string file = setup.text("equaliser"); !file.empty()) {
            make_equaliser(setup.open_equaliser(file), setup.block_frames);
        }
    }

    pinna_info info() const {
        pinna_info info = sdk::headphones(ears_.latency_frames(), tail_frames_);
        info.flags = has_tags_ ? 0 : PINNA_INFO_IGNORES_SOURCES;
        return info;
    }

    void process(const sdk::Block& block) {
        while (!ears_.is_primed()) render(&EarRenderer::prime, block, unheard_[0], unheard_[1]);
        render(&EarRenderer::process, block, block.output(0), block.output(1));
        block.abi().readings[shared_filters_index] = static_cast<double>(ears_.shared_filters());
    }

private:
    void make_equaliser(const pinna_equaliser& filters, size_t block_frames) {
        // The left ear's filter, silence, and the right ear's make a pair for each input.
        const size_t taps = filters.taps;
        std::vector<float> responses(4 * taps);
        std::copy_n(filters.filters, taps, &responses[0]);
        std::copy_n(filters.filters + taps, taps, &responses[3 * taps]);
        const std::array<const float*, 2> pairs{&responses[0], &responses[2 * taps]};
        equaliser_.emplace(std::make_shared<const PartitionedResponses>(pairs, taps, block_frames));
        tail_frames_ += taps;
    }

    void render(decltype(&EarRenderer::process) pass, const sdk::Block& block, float* left,
                float* right) {
        if (!equaliser_) return (ears_.*pass)(block, left, right);
        (ears_.*pass)(block, equaliser_->input(0), equaliser_->input(1));
        equaliser_->process(left, right);
    }

    EarRenderer ears_;
    Buses unheard_;
    std::optional<Convolver> equaliser_;
    size_t tail_frames_;
    bool has_tags_;
};

}  // namespace
}  // namespace pinna::binaural

PINNA_MODULE(pinna::binaural::Binaural)
