#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "dsp/buffer.hpp"
#include "dsp/fourier/convolver.hpp"
#include "io/audio/reader.hpp"
#include "modules/services/services.hpp"

/// A Convolver has two outputs, so there is one for each pair that any input reaches.
struct pinna_convolver {  // NOLINT(readability-identifier-naming)
    struct Pair {
        std::uint32_t first_output;
        std::vector<std::uint32_t> inputs;
        std::unique_ptr<pinna::Convolver> convolver;
    };
    std::vector<Pair> pairs;
    std::uint32_t outputs;
    int frames;
    pinna::Buses sides;
};

namespace pinna {
namespace {

void check_convolution(const pinna_convolution_request& request) {
    constexpr std::uint64_t max_responses = 1 << 24;
    constexpr std::uint64_t max_samples = 1 << 27;
    const std::uint64_t count = std::uint64_t{request.inputs} * request.outputs;
    if (count == 0 || count > max_responses || request.frames == 0 ||
        request.responses == nullptr) {
        throw Error(fmt::format("a convolution needs 1 to {} responses, of 1 frame or more",
                                max_responses));
    }
    const std::span all(request.responses, count);
    const std::uint64_t samples = (count - std::ranges::count(all, nullptr)) * request.frames;
    if (samples > max_samples) {
        throw Error(
            fmt::format("the responses of a convolution come to {} samples; the limit is {}",
                        samples, max_samples));
    }
    for (const float* response : all) {
        if (response != nullptr &&
            !std::all_of(response, response + request.frames, is_sane_sample)) {
            throw Error(
                "a response of a convolution holds a sample that is far too large or not a number");
        }
    }
}

pinna_convolver::Pair convolver_pair(const pinna_convolution_request& request,
                                     std::uint32_t first_output, const InstanceSetup& setup) {
    pinna_convolver::Pair pair{first_output, {}, {}};
    const std::size_t frames = request.frames;
    std::vector<float> samples;
    for (std::uint32_t input = 0; input < request.inputs; ++input) {
        const float* const* row = request.responses + std::size_t{input} * request.outputs;
        const float* left = row[first_output];
        const float* right = first_output + 1 < request.outputs ? row[first_output + 1] : nullptr;
        if (left == nullptr && right == nullptr) continue;
        pair.inputs.push_back(input);
        for (const float* response : {left, right}) {
            samples.resize(samples.size() + frames);
            if (response != nullptr)
                std::copy_n(response, frames, &samples[samples.size() - frames]);
        }
    }
    if (pair.inputs.empty()) return pair;
    std::vector<const float*> starts(pair.inputs.size());
    for (std::size_t i = 0; i < starts.size(); ++i) starts[i] = &samples[2 * i * frames];
    pair.convolver = std::make_unique<Convolver>(
        std::make_shared<const PartitionedResponses>(starts, frames, setup.block_frames),
        setup.sample_rate);
    return pair;
}

pinna_convolver* PINNA_CALL open_convolver(const pinna_host* host,
                                           const pinna_convolution_request* given,
                                           pinna_error* error) {
    return across_the_abi(error, [&] {
        ServiceContext& context = ServiceContext::of(host);
        pinna_convolution_request request{};
        std::memcpy(&request, given, std::min<std::size_t>(given->size, sizeof request));
        check_convolution(request);
        const int frames = context.setup.block_frames;
        const auto made = std::make_shared<pinna_convolver>(
            pinna_convolver{{}, request.outputs, frames, Buses(2, frames)});
        for (std::uint32_t output = 0; output < request.outputs; output += 2) {
            pinna_convolver::Pair pair = convolver_pair(request, output, context.setup);
            if (pair.convolver) made->pairs.push_back(std::move(pair));
        }
        context.kept.push_back(made);
        return made.get();
    });
}

void PINNA_CALL convolve_block(pinna_convolver* self, const pinna_block* block,
                               const float* const* inputs, float* const* outputs) {
    for (const pinna_convolver::Pair& pair : self->pairs) {
        for (std::size_t i = 0; i < pair.inputs.size(); ++i) {
            if (const float* samples = inputs[pair.inputs[i]])
                std::copy_n(samples, self->frames, pair.convolver->input(i));
        }
        pair.convolver->process(self->sides[0], self->sides[1], block->first_frame);
        for (std::uint32_t side = 0; side < 2 && pair.first_output + side < self->outputs; ++side) {
            add_scaled(self->sides[side], {1, 1}, self->frames, outputs[pair.first_output + side]);
        }
    }
}

}  // namespace

const pinna_convolution_service& convolution_service() {
    static constexpr pinna_convolution_service service{sizeof(pinna_convolution_service),
                                                       open_convolver, convolve_block};
    return service;
}

}  // namespace pinna
