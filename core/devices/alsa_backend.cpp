#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <thread>
#include <utility>

#include "devices/alsa_channels.hpp"
#include "devices/alsa_pcm.hpp"
#include "devices/jack_or_alsa.hpp"
#include "io/text.hpp"
#include "platform/thread.hpp"

namespace pinna {
namespace {

constexpr int default_buffer_frames = 256;
constexpr int playback_periods = 4;
constexpr int wait_ms = 20;  // how soon the audio thread sees that it is to stop
constexpr double input_patience_s = 3;

[[noreturn]] void fail_to_open(const std::string& name, int failure) {
    const std::vector<std::string> names = pcm_names();
    const bool is_missing = failure == -ENOENT || failure == -ENODEV;
    if (is_missing && name == "default") throw Error("ALSA finds no sound card");
    if (is_missing && std::ranges::count(names, name) == 0) {
        throw Error("there is no ALSA device " + in_quotes(name) + suggestion(name, names));
    }
    throw Error(
        fmt::format("the ALSA device {} cannot be opened: {}", in_quotes(name),
                    failure == -EBUSY ? "another program is using it" : snd_strerror(failure)));
}

int count_to_cover(const std::vector<int>& channels) {
    return channels.empty() ? 0 : std::ranges::max(channels) + 1;
}

bool is_xrun(long result) { return result == -EPIPE || result == -ESTRPIPE; }

/// The mean of what a PCM says of its delay, over some buffers once it has settled.
class DelayMeter {
public:
    void measure(const Pcm& pcm, int least, std::atomic<int>& result) {
        constexpr int unsettled = 16, measured = 32;
        if (count_ == unsettled + measured) return;
        snd_pcm_sframes_t delay = 0;
        if (snd_pcm_delay(pcm.handle(), &delay) < 0 || ++count_ <= unsettled) return;
        sum_ += delay;
        if (count_ == unsettled + measured)
            result = std::max(least, static_cast<int>(sum_ / measured));
    }

private:
    int count_ = 0;
    long sum_ = 0;
};

/// Playback sets the pace. Capture is a stream beside it, which can be opened while that plays.
class AlsaBackend final : public Backend {
public:
    AlsaBackend(const DeviceOptions& options, const std::string& input_device)
        : wished_frames_(options.buffer > 0 ? options.buffer : default_buffer_frames),
          has_map_(!options.outputs.empty()) {
        description.backend = "alsa";
        description.name = options.device.empty() ? "default" : options.device;
        input_name_ = input_device.empty() ? description.name : input_device;
        const auto out = probe_pcm(description.name, SND_PCM_STREAM_PLAYBACK, options.sample_rate);
        if (out.failure < 0) fail_to_open(description.name, out.failure);
        sample_rate = out.nearest_rate;
        const auto in = probe_pcm(input_name_, SND_PCM_STREAM_CAPTURE, sample_rate);
        if (in.failure < 0 && !input_device.empty()) fail_to_open(input_name_, in.failure);
        description.outputs = out.channels;
        description.inputs = in.failure == 0 && in.nearest_rate == sample_rate ? in.channels : 0;
        description.sample_rates = out.usual_rates;
    }

    void run(const ChannelMap& map) override {
        const int outputs = count_to_cover(map.outputs);
        const int inputs = count_to_cover(map.inputs);
        // Four channels are not the first four of six, where they stand for places.
        if (!playback_ || outputs > std::ssize(outputs_) ||
            (!std::ranges::is_sorted(outputs_) && outputs > 2 && outputs != asked_outputs_)) {
            open_playback(outputs);
        }
        if (inputs > (capture_ ? std::ssize(capture_->pcm.samples()) : 0)) open_capture(inputs);
    }

    State look() override {
        State state;
        state.buffer_frames = playback_ ? playback_->period_frames() : wished_frames_;
        state.output_latency_frames = output_latency_frames_;
        state.input_latency_frames = input_latency_frames_;
        state.xruns = xruns_.exchange(0);
        state.remarks = std::exchange(remarks_, {});
        if (lacks_priority_.exchange(false)) {
            state.remarks.push_back(
                {Event::Kind::note,
                 "the system allows no real-time priority, so xruns are more likely"});
        }
        if (asked_outputs_ > 0 && !playback_) state.loss = "it could not be opened again";
        if (const int failure = capture_failure_; failure != 0) {
            state.loss =
                fmt::format("its input has stopped giving sound ({})", snd_strerror(failure));
        }
        if (const int failure = playback_failure_; failure != 0) {
            state.loss = fmt::format("it has stopped taking sound ({})", snd_strerror(failure));
        }
        return state;
    }

private:
    struct Capture {
        Pcm pcm;
        bool is_flowing = false;
        std::int64_t missed_frames = 0;  // in a row
        DelayMeter delay{};
    };

    void open_playback(int channels) {
        thread_ = {};
        offered_capture_ = nullptr;
        capture_.reset();
        playback_.reset();
        asked_outputs_ = channels;
        try {
            playback_.emplace(description.name, SND_PCM_STREAM_PLAYBACK,
                              Pcm::Format{channels, sample_rate, wished_frames_, playback_periods});
        } catch (const Error& error) {
            throw Error(fmt::format("{} cannot play {} channels at {} Hz: {}",
                                    title_of(description), channels, sample_rate, error.what()));
        }
        AlsaChannels arranged = arrange_channels(description.name, *playback_, has_map_);
        remarks_ = std::move(arranged.remarks);
        outputs_.clear();
        for (const int channel : arranged.order) outputs_.push_back(playback_->samples()[channel]);
        output_latency_frames_ = playback_->queue_frames() - playback_->period_frames();
        thread_ = std::jthread([this](const std::stop_token& stop) {
            lacks_priority_ = !make_this_thread_real_time();
            playback_failure_ = play(stop);
        });
    }

    void open_capture(int channels) {
        offered_capture_ = nullptr;
        while (uses_capture_) std::this_thread::sleep_for(std::chrono::microseconds(100));
        capture_.reset();
        const int frames = playback_->period_frames();
        // A stream of one channel would be the mix of all. A long queue adds no delay.
        const Pcm::Format format{std::max(channels, std::min(description.inputs, 2)), sample_rate,
                                 frames, 8 * playback_periods};
        try {
            capture_.emplace(Capture{Pcm(input_name_, SND_PCM_STREAM_CAPTURE, format)});
        } catch (const Error& error) {
            throw Error(fmt::format("the ALSA device {} cannot record {} channels at {} Hz: {}",
                                    in_quotes(input_name_), channels, sample_rate, error.what()));
        }
        capture_->pcm.set_transfer_frames(frames);
        input_latency_frames_ = 2 * frames;
        snd_pcm_start(capture_->pcm.handle());
        offered_capture_ = &*capture_;
    }

    // ---- The audio thread.

    /// Returns why it could not go on, or 0 if it was asked to stop.
    int play(const std::stop_token& stop) {
        const int frames = playback_->period_frames();
        const double period_s = static_cast<double>(frames) / sample_rate;
        DelayMeter delay;
        int written = frames;  // of the buffer that was last made
        long result = start_playback();
        while (!stop.stop_requested()) {
            if (is_xrun(result)) {
                ++xruns_;
                result = snd_pcm_prepare(playback_->handle());
                if (result == 0) result = start_playback();
                playback_->encode();  // what could not be written is not lost
                // A device that fails at once, again and again, must not take a whole core.
                std::this_thread::sleep_for(std::chrono::microseconds(200));
                continue;
            }
            if (result < 0 && result != -EAGAIN && result != -EINTR)
                return static_cast<int>(result);
            result = snd_pcm_avail_update(playback_->handle());
            if (result < 0) continue;
            if (result < frames - written % frames) {
                result = snd_pcm_wait(playback_->handle(), wait_ms);
                continue;
            }
            if (written == frames) {
                delay.measure(*playback_, playback_->queue_frames() - frames,
                              output_latency_frames_);
                make_buffer(frames);
                written = 0;
            }
            result = playback_->transfer(written);
            if (result > 0) written += static_cast<int>(result);
            if (result > 0 && written == frames) follow_queue(period_s);
        }
        return 0;
    }

    /// Fills the queue with silence, so that the scene moves only when the device takes sound.
    int start_playback() {
        Pcm& pcm = *playback_;
        pcm.encode_silence();
        for (int left = pcm.queue_frames(); left > 0;) {
            const long result = pcm.transfer(std::max(0, pcm.period_frames() - left));
            if (result == 0 || result == -EAGAIN) break;
            if (result < 0) return is_xrun(result) ? -EIO : static_cast<int>(result);
            left -= static_cast<int>(result);
        }
        queued_s_.reset();
        return snd_pcm_state(pcm.handle()) == SND_PCM_STATE_PREPARED ? snd_pcm_start(pcm.handle())
                                                                     : 0;
    }

    /// Some plug-ins play on through an underrun without a word, so the queue is followed by the
    /// clock as well. The margin of 1% keeps a card whose clock is slow from seeming to run dry.
    void follow_queue(double period_s) {
        const double now = monotonic_seconds();
        const double full_s = static_cast<double>(output_latency_frames_) / sample_rate + period_s;
        const double left_s = queued_s_ ? *queued_s_ - (now - written_at_s_) : full_s;
        if (left_s < 0) ++xruns_;
        queued_s_ = left_s < 0 ? full_s : std::min(left_s + 1.01 * period_s, full_s);
        written_at_s_ = now;
    }

    void make_buffer(int frames) {
        const double latency_s = static_cast<double>(output_latency_frames_) / sample_rate;
        const double clock = monotonic_seconds() + latency_s;
        uses_capture_ = true;
        std::span<const float* const> inputs;
        if (Capture* const capture = offered_capture_.load()) {
            const auto samples = capture->pcm.samples();
            if (!record(*capture, frames)) {
                for (float* const channel : samples) std::fill_n(channel, frames, 0.0F);
            }
            inputs = {samples.data(), samples.size()};
        }
        process(inputs, outputs_, frames, clock);
        uses_capture_ = false;
        playback_->encode();
    }

    /// Whether there was a buffer. Reading begins when there is another in reserve.
    bool record(Capture& capture, int frames) {
        snd_pcm_t* const pcm = capture.pcm.handle();
        long result = snd_pcm_avail_update(pcm);
        if (result >= (capture.is_flowing ? 1L : 2L) * frames) {
            capture.delay.measure(capture.pcm, frames, input_latency_frames_);
            result = capture.pcm.transfer(0);
            if (result == frames) {
                capture.pcm.decode();
                capture.missed_frames = 0;
                return capture.is_flowing = true;
            }
        }
        if (std::exchange(capture.is_flowing, false)) ++xruns_;
        capture.delay = {};
        if (is_xrun(result)) {
            result = snd_pcm_prepare(pcm);
            if (result == 0) result = snd_pcm_start(pcm);
        }
        capture.missed_frames += frames;
        if (static_cast<double>(capture.missed_frames) >
            input_patience_s * sample_rate + 8.0 * frames) {
            result = -ETIMEDOUT;
        }
        if (result < 0 && result != -EAGAIN) capture_failure_ = static_cast<int>(result);
        return false;
    }

    int wished_frames_;
    bool has_map_;
    std::string input_name_;
    int asked_outputs_ = 0;
    std::vector<Remark> remarks_;
    std::optional<Pcm> playback_;
    std::vector<float*> outputs_;  // the PCM's samples, in the router's order
    std::optional<Capture> capture_;
    std::atomic<Capture*> offered_capture_{nullptr};
    std::atomic<bool> uses_capture_{false}, lacks_priority_{false};
    std::atomic<int> xruns_{0}, playback_failure_{0}, capture_failure_{0};
    std::atomic<int> output_latency_frames_{0}, input_latency_frames_{0};

    std::optional<double> queued_s_;  // these two are the audio thread's
    double written_at_s_ = 0;
    std::jthread thread_;
};

}  // namespace

std::vector<DeviceDescription> list_alsa_devices() {
    std::vector<DeviceDescription> devices;
    for (const std::string& name : pcm_names()) {
        const PcmCapabilities out = probe_pcm(name, SND_PCM_STREAM_PLAYBACK, 48000);
        if (out.failure < 0 && out.failure != -EBUSY) continue;
        const int inputs = probe_pcm(name, SND_PCM_STREAM_CAPTURE, 48000).channels;
        devices.push_back({"alsa", name, out.channels, inputs, out.usual_rates});
    }
    return devices;
}

std::vector<std::string> list_alsa_inputs() {
    std::vector<std::string> names = pcm_names();
    std::erase_if(names, [](const std::string& name) {
        const int failure = probe_pcm(name, SND_PCM_STREAM_CAPTURE, 48000).failure;
        return failure < 0 && failure != -EBUSY;
    });
    return names;
}

std::shared_ptr<Backend> open_alsa(const DeviceOptions& options, const std::string& input_device) {
    return std::make_shared<AlsaBackend>(options, input_device);
}

}  // namespace pinna
