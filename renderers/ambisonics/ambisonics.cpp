// Ambisonics up to seventh order: paths are encoded into one sound field, which is decoded once.

#include <variant>

#include "decoders.hpp"
#include "dsp/fourier/convolver.hpp"
#include "encoder.hpp"
#include "matrix_decoder.hpp"
#include "shared/about.hpp"
#include "shared/source_width.hpp"

namespace {

using namespace pinna;
using namespace pinna::rendering;

/// A block's paths as a sound field.
class EncodedField {
public:
    EncodedField(const SphericalHarmonics& harmonics, uint32_t frames,
                 std::vector<double> order_powers = {})
        : encoder_(harmonics, std::move(order_powers)), buses_(harmonics.count(), frames) {
        for (size_t c = 0; c < buses_.size(); ++c) channels_.push_back(buses_[c]);
    }

    size_t size() const { return channels_.size(); }

    std::span<const float* const> encode(const sdk::Block& block) {
        buses_.clear();
        encoder_.add(block, channels_);
        return {channels_.data(), channels_.size()};
    }

private:
    Encoder encoder_;
    Buses buses_;
    std::vector<float*> channels_;
};

class ToLoudspeakers {
public:
    ToLoudspeakers(const SphericalHarmonics& harmonics, LoudspeakerArray array,
                   DecoderMatrices matrices, const sdk::Setup& setup)
        : decoder_(std::move(array), std::move(matrices), setup),
          field_(harmonics, setup.block_frames, decoder_.order_powers(harmonics)) {}

    pinna_info info() const { return decoder_.info(); }

    void process(const sdk::Block& block) { decoder_.play(field_.encode(block), block); }

private:
    MatrixDecoder decoder_;
    EncodedField field_;
};

bool suits_as_crossover(double hz, const sdk::Setup& setup) {
    return hz >= 10 && hz < setup.sample_rate / 2.0;
}

ToLoudspeakers plain_decoder(const sdk::Setup& setup) {
    if (setup.integer("weights") != 0 || setup.number("crossover_hz") != 0)
        setup.warn("weights and crossover_hz have no effect on the decoder \"plain\"");
    LoudspeakerArray array(setup);
    const SphericalHarmonics harmonics(setup.integer("order"));
    DecoderMatrices matrices{design_plain_decoder(harmonics, array.directions()), {}, 0};
    return {harmonics, std::move(array), std::move(matrices), setup};
}

ToLoudspeakers designed_decoder(const sdk::Setup& setup) {
    const auto kind = static_cast<DecoderKind>(setup.integer("decoder"));
    if (kind == DecoderKind::plain) return plain_decoder(setup);
    LoudspeakerArray array(setup);
    const SphericalHarmonics harmonics(setup.integer("order"), flat_plane(array.directions()));
    if (kind == DecoderKind::energy_preserving) {
        const size_t modes = playable_modes(harmonics, array.directions());
        if (modes < harmonics.count()) {
            setup.warn("the loudness will vary with direction: the layout can play only " +
                       std::to_string(modes) + " of the " + std::to_string(harmonics.count()) +
                       " channels of order " + std::to_string(harmonics.order()));
        }
    }
    DecoderMatrices matrices{{}, {}, setup.number("crossover_hz")};
    const bool has_two_bands = matrices.crossover_hz != 0;
    if (has_two_bands && !suits_as_crossover(matrices.crossover_hz, setup))
        throw std::runtime_error(
            "crossover_hz must be 0, or from 10 Hz to half of the sample rate");
    const auto design = [&](OrderWeights weights) {
        return design_decoder(harmonics, array.directions(), kind, weights, !has_two_bands);
    };
    matrices.gains = design(static_cast<OrderWeights>(setup.integer("weights")));
    if (has_two_bands) matrices.low_gains = design(OrderWeights::basic);
    return {harmonics, std::move(array), std::move(matrices), setup};
}

ToLoudspeakers decoder_from_file(const sdk::Setup& setup) {
    const std::string file = setup.text("decoder_file");
    const pinna_decoder& decoder = setup.open_decoder(file);
    LoudspeakerArray array(setup, *decoder.layout);
    const SphericalHarmonics harmonics(static_cast<int>(decoder.order));
    const size_t count = array.directions().size() * harmonics.count();
    DecoderMatrices matrices{{decoder.gains, decoder.gains + count}, {}, decoder.crossover_hz};
    if (decoder.low_gains != nullptr) {
        if (!suits_as_crossover(decoder.crossover_hz, setup)) {
            throw std::runtime_error(
                file + ": its crossover must lie between 10 Hz and half of the sample rate");
        }
        matrices.low_gains.assign(decoder.low_gains, decoder.low_gains + count);
    }
    const int order = setup.integer("order");
    if ((order != 1 && order != harmonics.order()) || setup.text("layout") != "cube" ||
        setup.integer("decoder") != 0 || setup.integer("weights") != 0) {
        setup.warn(
            "order, layout, decoder and weights have no effect: decoder_file sets them, with "
            "order " +
            std::to_string(harmonics.order()));
    }
    if (setup.number("crossover_hz") != 0)
        setup.warn("crossover_hz has no effect: decoder_file sets the bands");
    return {harmonics, std::move(array), std::move(matrices), setup};
}

class ToAmbix {
public:
    explicit ToAmbix(const sdk::Setup& setup)
        : field_(SphericalHarmonics(setup.integer("order")), setup.block_frames) {}

    pinna_info info() const {
        pinna_info answer{};
        answer.output = PINNA_OUTPUT_AMBISONIC;
        answer.channels = static_cast<uint32_t>(field_.size());
        return answer;
    }

    void process(const sdk::Block& block) {
        const auto channels = field_.encode(block);
        for (size_t c = 0; c < channels.size(); ++c) {
            std::copy_n(channels[c], block.frames(), block.output(c));
        }
    }

private:
    EncodedField field_;
};

/// The host gives directions from the head, so the field is already turned against it.
class ToEars {
public:
    explicit ToEars(const sdk::Setup& setup)
        : harmonics_(setup.integer("order")), encoder_(harmonics_), channels_(harmonics_.count()) {
        const HeadFilters head(setup, hrtf_taps, setup.integer("calibration"));
        const BinauralDecoder decoder =
            design_binaural_decoder(harmonics_, head, setup.sample_rate);
        std::vector<const float*> pairs(harmonics_.count());
        for (size_t c = 0; c < pairs.size(); ++c)
            pairs[c] = &decoder.filters[2 * c * decoder.frames];
        convolver_.emplace(
            std::make_shared<PartitionedResponses>(pairs, decoder.frames, setup.block_frames),
            setup.sample_rate);
        info_ = sdk::headphones(decoder.latency_frames, decoder.frames - decoder.latency_frames);
    }

    pinna_info info() const { return info_; }

    void process(const sdk::Block& block) {
        if (block.paths().size() > 0) {
            for (size_t c = 0; c < channels_.size(); ++c) channels_[c] = convolver_->input(c);
            encoder_.add(block, channels_);
        }
        convolver_->process(block.output(0), block.output(1), block.abi().first_frame);
    }

private:
    static constexpr uint32_t hrtf_taps = 128;

    SphericalHarmonics harmonics_;
    Encoder encoder_;
    std::vector<float*> channels_;
    std::optional<Convolver> convolver_;
    pinna_info info_{};
};

// The last three are in the order of Decoder, Weights and PINNA_CALIBRATION_...
constexpr std::array outputs{"loudspeakers", "ambix", "binaural"};
constexpr std::array decoders{"allrad", "mode-matching", "sampling", "energy-preserving", "plain"};
constexpr std::array weights{"max-re", "basic", "in-phase"};
constexpr std::array calibrations{"level", "diffuse-field", "none"};

class Ambisonics {
public:
    static constexpr sdk::About about =
        shipped("ambisonics", "Ambisonics, for loudspeakers, as AmbiX or for headphones.");
    static constexpr std::array parameters{
        sdk::integer("order", "Higher orders are sharper, and need more loudspeakers.", 1, 1,
                     SphericalHarmonics::max_order),
        layout_parameter("cube"),
        sdk::choice("output", "What comes out; ambix is the field itself, in ACN and SN3D.",
                    outputs),
        sdk::choice("decoder", "How the field becomes loudspeaker signals.", decoders),
        sdk::choice("weights", "The weight of each order, for loudspeakers.", weights),
        lfe_parameter,
        hrtf_parameter,
        sdk::choice("calibration", "How the HRTF's level is set, for binaural output.",
                    calibrations),
        mirror_parameter,
        sdk::parameter(
            PINNA_TYPE_FILE, "decoder_file",
            "A decoder of IEM or AmbDec, in place of order, layout, decoder and weights."),
        sdk::number("crossover_hz", "Below this the decoder has basic weights; 0 is one band.", 0,
                    0, 3000, "Hz")};
    static constexpr std::array source_parameters{width_parameter};

    explicit Ambisonics(const sdk::Setup& setup) : output_(make_output(setup)) {}

    pinna_info info() const {
        return std::visit([](const auto& output) { return output.info(); }, output_);
    }

    void process(const sdk::Block& block) {
        std::visit([&](auto& output) { output.process(block); }, output_);
    }

private:
    using AnyDecoder = std::variant<ToLoudspeakers, ToAmbix, ToEars>;

    static AnyDecoder make_output(const sdk::Setup& setup) {
        const std::string name = setup.text("output");
        if (!setup.text("decoder_file").empty()) {
            if (name != "loudspeakers")
                throw std::runtime_error(
                    "decoder_file needs the output \"loudspeakers\"; to hear it on headphones, add "
                    "a monitor");
            return decoder_from_file(setup);
        }
        if (name != "loudspeakers" && setup.number("crossover_hz") != 0)
            setup.warn("crossover_hz has no effect: it is for the output \"loudspeakers\"");
        if (name == "ambix") return AnyDecoder(std::in_place_type<ToAmbix>, setup);
        if (name == "binaural") return AnyDecoder(std::in_place_type<ToEars>, setup);
        return designed_decoder(setup);
    }

    AnyDecoder output_;
};

}  // namespace

PINNA_MODULE(Ambisonics)
