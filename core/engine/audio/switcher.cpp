#include "engine/audio/switcher.hpp"

#include "dsp/fade.hpp"

namespace pinna {

Switcher::Switcher(const InitialRenderers& initial, const Clock& clock, OperationQueue& queue)
    : clock_(clock),
      queue_(queue),
      latency_frames_(initial.latency_frames),
      rack_(initial.rack),
      outputs_(initial.channels, clock.frames),
      fading_out_(clock.frames),
      fading_in_(clock.frames),
      since_break_frames_(clock.fade_frames),
      last_samples_(initial.channels),
      steps_(initial.channels) {
    layers_.reserve(max_layers);
    running_.reserve(max_layers + rack_.size());
    failed_.reserve(running_.capacity());
    layers_.push_back({initial.first});
}

void Switcher::apply(const Operation::Switch& change) {
    if (change.rack_slot >= 0) rack_[change.rack_slot] = change.chain;
    if (!change.is_heard) return;
    if (clock_.is_first()) {
        layers_.front() = {change.chain};
        return;
    }
    if (layers_.size() == max_layers) {
        layers_.erase(layers_.begin());
        layers_.front().start = layers_.front().frames = 0;
        is_broken_ = true;
    }
    layers_.push_back({change.chain, clock_.first_frame() + latency_frames_,
                       std::llround(change.fade.length_ms / 1000 * clock_.sample_rate),
                       change.fade.gap});
}

void Switcher::prepare(Propagator& propagator) {
    auto lowest = layers_.end() - 1;
    while (lowest != layers_.begin() && clock_.first_frame() < lowest->start + lowest->frames) {
        --lowest;
    }
    layers_.erase(layers_.begin(), lowest);

    running_.clear();
    for (AbiView* view : {&propagator.head, &propagator.body}) {
        view->is_wanted = view->wants_parameters = view->wants_sources = false;
        view->reach_frames = 0;
    }
    const auto enlist = [&](RendererChain& chain) {
        if (chain.failure() != nullptr || std::ranges::count(running_, &chain) > 0) return;
        running_.push_back(&chain);
        AbiView& view = chain.turns_with_head() ? propagator.head : propagator.body;
        view.is_wanted = true;
        const InstanceInfo& info = chain.renderer().info();
        view.wants_parameters |= info.reads_sources;
        view.wants_sources |= info.reads_sources && !info.reads_only_their_parameters;
        view.reach_frames = std::max(view.reach_frames, info.reach_frames);
    };
    for (const auto& chain : rack_) enlist(*chain);
    for (const Layer& layer : layers_) enlist(*layer.chain);
}

bool Switcher::run(Propagator& propagator) {
    const auto has_played = [](const RendererChain* chain) { return chain->has_played(); };
    const auto first_new = std::partition(running_.begin(), running_.end(), has_played);
    const std::span newcomers(first_new, running_.end());
    for (RendererChain* chain : std::span(running_.begin(), first_new)) process(*chain, propagator);
    if (!newcomers.empty()) {
        propagator.head.flag_as_new();
        propagator.body.flag_as_new();
    }
    for (RendererChain* chain : newcomers) process(*chain, propagator);
    const bool all_work = failed_.empty();
    if (!all_work) drop_failed_layers();

    outputs_.clear();
    for (const Layer& layer : layers_) mix_layer(layer);
    hide_break();
    return all_work;
}

void Switcher::process(RendererChain& chain, const Propagator& propagator) {
    if (!chain.process(chain.turns_with_head() ? propagator.head : propagator.body, clock_)) {
        failed_.push_back(chain.shared_from_this());
    } else if (chain.take_overreach()) {
        Notice notice;
        notice.kind = Notice::Kind::overreached;
        notice.block = clock_.block;
        notice.playing = chain.shared_from_this();
        queue_.tell(std::move(notice));
    }
}

/// What mix_layer under a failed layer is heard again. The lowest has nothing under it, and stays
/// silent.
void Switcher::drop_failed_layers() {
    for (std::size_t i = layers_.size(); i-- > 0;) {
        if (std::ranges::count(failed_, layers_[i].chain) == 0) continue;
        is_broken_ = is_broken_ || layers_[i].start < clock_.first_frame();
        if (i > 0) layers_.erase(layers_.begin() + static_cast<std::ptrdiff_t>(i));
    }
    for (auto& chain : failed_) {
        Notice notice;
        notice.kind = Notice::Kind::renderer_failed;
        notice.block = clock_.block;
        notice.failed = std::move(chain);
        notice.playing = layers_.back().chain;
        queue_.tell(std::move(notice));
    }
    failed_.clear();
}

void Switcher::mix_layer(const Layer& layer) {
    const std::int64_t age = clock_.first_frame() - layer.start;
    const std::int64_t wait = layer.gap ? layer.frames : 0;
    const auto own =
        layer.chain->failure() == nullptr ? layer.chain->outputs() : std::span<float* const>{};
    if (age >= wait + layer.frames) {
        for (std::size_t c = 0; c < own.size(); ++c)
            std::copy_n(own[c], clock_.frames, outputs()[c]);
        return;
    }
    for (int i = 0; i < clock_.frames; ++i) {
        fading_out_[i] = 1 - raised_cosine(age + i, layer.frames);
        fading_in_[i] = raised_cosine(age + i - wait, layer.frames);
    }
    for (std::size_t c = 0; c < outputs().size(); ++c) {
        float* mix = outputs()[c];
        for (int i = 0; i < clock_.frames; ++i) mix[i] *= fading_out_[i];
        for (int i = 0; i < clock_.frames && c < own.size(); ++i)
            mix[i] += own[c][i] * fading_in_[i];
    }
}

void Switcher::hide_break() {
    const int length = clock_.fade_frames / 2;
    const bool is_new = std::exchange(is_broken_, false);
    if (is_new) since_break_frames_ = 0;
    for (std::size_t c = 0; c < outputs().size(); ++c) {
        float* mix = outputs()[c];
        if (is_new) steps_[c] = last_samples_[c] - mix[0];
        for (int i = 0; i < clock_.frames && since_break_frames_ + i < length; ++i) {
            mix[i] += steps_[c] * (1 - raised_cosine(since_break_frames_ + i, length));
        }
        last_samples_[c] = mix[clock_.frames - 1];
    }
    since_break_frames_ = std::min(since_break_frames_ + clock_.frames, length);
}

}  // namespace pinna
