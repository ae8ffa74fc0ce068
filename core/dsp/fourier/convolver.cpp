#include "dsp/fourier/convolver.hpp"

#include <utility>

#include "dsp/fade.hpp"
#include "dsp/fourier/fft.hpp"
#include "dsp/fourier/stepwise_fft.hpp"

namespace pinna {
namespace {

constexpr double entry_s = 0.005;
constexpr size_t growth = 8;
/// An input costs a whole hop if it is in any of its blocks, so longer hops would gain little.
constexpr size_t max_hop_blocks = 64;
constexpr size_t max_hop_frames = 16384;
/// The time of a transform, in that of multiplying its spectrum by one partition's pair.
constexpr double transform_cost = 14;

}  // namespace

PartitionedResponses::PartitionedResponses(std::span<const float* const> pairs, size_t frames,
                                           size_t block_frames, size_t compact_above)
    : inputs(pairs.size()) {
    for (size_t hop = block_frames, offset = 0; offset < frames; hop *= growth) {
        // A segment starts two of its hops in: one to collect the input, one to work on it.
        const size_t next = hop * growth;
        const bool last =
            next > std::min(max_hop_blocks * block_frames, max_hop_frames) || frames < 4 * next;
        const size_t end = last ? frames : 2 * next;
        const size_t hops = last && 2 * inputs * frames > compact_above ? 3 : 1;
        const size_t length = hops * hop;
        const size_t partitions = (end - offset + length - 1) / length;

        StepwiseFft fft(RealFft::fast_size(length + hop));
        Buses spectra(inputs * partitions * 2, fft.spectrum_floats());
        const float scale = 2 / static_cast<float>(fft.size());
        for (size_t row = 0; row < spectra.size(); ++row) {
            const size_t start = offset + row / 2 % partitions * length;
            const float* const response = pairs[row / 2 / partitions] + row % 2 * frames;
            for (size_t step = 0; step < fft.steps(); ++step)
                fft.forward(step, {response + start, std::min(length, end - start)}, spectra[row]);
            for (float& part : std::span(spectra[row], fft.spectrum_floats())) part *= scale;
        }
        segments.push_back({hop, hops, offset, partitions, fft.size(), std::move(spectra)});
        offset = end;
    }
}

/// Overlap-add with one segment of the responses.
///
/// Transforms are bound by arithmetic and products by memory, so no estimate of their costs holds
/// on every machine. Instead each block does its share of both. The hop after an input was
/// collected has its transforms, with the products of the first two partitions. The other products
/// are not due so soon, and are made in the hop after that.
class Convolver::SegmentConvolver {
public:
    SegmentConvolver(const PartitionedResponses::Segment& segment, size_t inputs,
                     size_t block_frames)
        : segment_(&segment),
          block_frames_(block_frames),
          fft_(segment.fft_size),
          step_cost_(transform_cost / static_cast<double>(fft_.steps())),
          early_partitions_(segment.offset == 0 ? segment.partitions
                                                : std::min<size_t>(segment.partitions, 2)),
          slots_((segment.partitions - 1) * segment.hops + 1),
          collecting_{Buses(inputs, segment.hop), {}},
          working_{Buses(inputs, segment.hop), {}},
          collected_(inputs),
          spectra_(has_late_partitions() ? inputs : 1, fft_.spectrum_floats()),
          late_spectra_(has_late_partitions() ? inputs : 0, fft_.spectrum_floats()),
          sums_(2 * slots_, fft_.spectrum_floats()),
          filled_(slots_) {
        collecting_.used.reserve(inputs);
        working_.used.reserve(inputs);
        late_inputs_.reserve(inputs);
    }

    void process(Convolver& owner) {
        const size_t place = owner.now_ % segment_->hop;
        for (const uint32_t input : owner.used_) {
            if (collected_[input] == 0) collecting_.used.push_back(input);
            collected_[input] = 1;
            std::copy_n(owner.inputs_[input], block_frames_, collecting_.samples[input] + place);
        }
        const size_t elapsed = place + block_frames_;
        const bool immediate = segment_->offset == 0;
        if (!immediate) work(owner, elapsed);
        if (elapsed == segment_->hop) begin_hop(owner.now_ - place);
        if (immediate) work(owner, elapsed);
    }

private:
    struct Hop {
        Buses samples;
        std::vector<uint32_t> used;
    };

    bool has_late_partitions() const { return early_partitions_ < segment_->partitions; }

    void begin_hop(uint64_t first_frame) {
        if (has_late_partitions()) {
            std::swap(late_inputs_, working_.used);
            std::swap(late_spectra_, spectra_);
        }
        working_.used.clear();
        std::swap(working_, collecting_);
        for (const uint32_t input : working_.used) collected_[input] = 0;
        output_frame_ = first_frame + segment_->offset;
        late_slot_ = std::exchange(slot_, (slot_ + 1) % slots_);
        const size_t inputs = working_.used.size();
        inverse_steps_left_ = inputs > 0 || filled_[slot_] != 0 ? 2 * fft_.steps() : 0;
        cost_ = static_cast<double>(inputs * fft_.steps() + inverse_steps_left_) * step_cost_ +
                static_cast<double>(inputs * early_partitions_);
        spent_ = 0;
        input_ = step_ = late_step_ = 0;
    }

    /// Catches up with the share of the hop that has elapsed.
    void work(Convolver& owner, size_t elapsed) {
        const double share = static_cast<double>(elapsed) / static_cast<double>(segment_->hop);
        while (inverse_steps_left_ > 0 && (elapsed == segment_->hop || spent_ < cost_ * share)) {
            if (input_ < working_.used.size()) {
                step_forward();
            } else {
                step_back(owner);
            }
        }
        const size_t steps_each = (segment_->partitions - early_partitions_) * fft_.pieces();
        const size_t due = late_inputs_.size() * steps_each * elapsed / segment_->hop;
        for (; late_step_ < due; ++late_step_) {
            const size_t index = late_step_ / steps_each;
            multiply(late_inputs_[index], late_spectra_[index], late_slot_,
                     early_partitions_ * fft_.pieces() + late_step_ % steps_each);
        }
    }

    /// For each input a transform, and then its early products.
    void step_forward() {
        const uint32_t input = working_.used[input_];
        float* const spectrum = spectra_[has_late_partitions() ? input_ : 0];
        if (step_ < fft_.steps()) {
            fft_.forward(step_, {working_.samples[input], segment_->hop}, spectrum);
            if (step_ + 1 == fft_.steps()) working_.samples.clear(input);
            spent_ += step_cost_;
        } else {
            multiply(input, spectrum, slot_, step_ - fft_.steps());
            spent_ += 1 / static_cast<double>(fft_.pieces());
        }
        if (++step_ == fft_.steps() + early_partitions_ * fft_.pieces()) {
            step_ = 0;
            ++input_;
        }
    }

    /// A transform for each side.
    void step_back(Convolver& owner) {
        const size_t side = step_ / fft_.steps();
        std::vector<float>& ring = owner.future_[side];
        fft_.add_inverse(step_ % fft_.steps(), sums_[2 * slot_ + side], ring,
                         output_frame_ % ring.size(), (segment_->hops + 1) * segment_->hop);
        filled_[slot_] = 0;
        ++step_;
        --inverse_steps_left_;
        spent_ += step_cost_;
    }

    /// `product` counts the pieces of all partitions.
    void multiply(size_t input, const float* spectrum, size_t first_slot, size_t product) {
        const size_t partition = product / fft_.pieces();
        size_t slot = first_slot + partition * segment_->hops;
        if (slot >= slots_) slot -= slots_;
        const size_t row = 2 * (input * segment_->partitions + partition);
        const size_t first = 2 * (product % fft_.pieces()) * fft_.piece_bins();
        for (size_t side = 0; side < 2; ++side) {
            multiply_add_spectra(spectrum + first, segment_->spectra[row + side] + first,
                                 fft_.piece_bins(), sums_[2 * slot + side] + first);
        }
        filled_[slot] = 1;
    }

    const PartitionedResponses::Segment* segment_;
    size_t block_frames_;
    StepwiseFft fft_;
    double step_cost_;
    size_t early_partitions_;
    size_t slots_;
    Hop collecting_;
    Hop working_;
    std::vector<uint8_t> collected_;
    Buses spectra_;       ///< of working_.used
    Buses late_spectra_;  ///< of late_inputs_
    std::vector<uint32_t> late_inputs_;
    Buses sums_;  ///< [slot][side]: a ring with a slot for each hop to come
    std::vector<uint8_t> filled_;
    size_t slot_ = 0;
    size_t late_slot_ = 0;
    uint64_t output_frame_ = 0;
    double cost_ = 0;
    double spent_ = 0;
    size_t input_ = 0;
    size_t step_ = 0;
    size_t inverse_steps_left_ = 0;
    size_t late_step_ = 0;
};

Convolver::Convolver(std::shared_ptr<const PartitionedResponses> responses, double sample_rate)
    : responses_(std::move(responses)),
      block_frames_(responses_->segments.front().hop),
      entry_frames_(static_cast<size_t>(entry_s * sample_rate)),
      inputs_(responses_->inputs, block_frames_),
      in_use_(responses_->inputs) {
    used_.reserve(responses_->inputs);
    for (const auto& segment : responses_->segments) {
        convolvers_.emplace_back(segment, responses_->inputs, block_frames_);
    }
    const auto& last = responses_->segments.back();
    for (std::vector<float>& ring : future_) ring.resize(last.offset + (last.hops + 1) * last.hop);
}

Convolver::~Convolver() = default;

void Convolver::fade_inputs_in() {
    for (size_t i = 0; i < block_frames_ && now_ + i < entry_frames_; ++i) {
        const float gain =
            raised_cosine(static_cast<int64_t>(now_ + i), static_cast<int64_t>(entry_frames_));
        for (const uint32_t input : used_) inputs_[input][i] *= gain;
    }
}

void Convolver::process(float* left, float* right, int64_t first_frame) {
    if (first_frame > static_cast<int64_t>(now_)) fade_inputs_in();
    for (SegmentConvolver& convolver : convolvers_) convolver.process(*this);
    for (const uint32_t input : used_) {
        inputs_.clear(input);
        in_use_[input] = 0;
    }
    used_.clear();
    for (size_t side = 0; side < 2; ++side) {
        float* const due = &future_[side][now_ % future_[side].size()];
        std::copy_n(due, block_frames_, side == 0 ? left : right);
        std::fill_n(due, block_frames_, 0.0F);
    }
    now_ += block_frames_;
}

}  // namespace pinna
