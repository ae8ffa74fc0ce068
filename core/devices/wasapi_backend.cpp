#include <fmt/core.h>
#include <juce_audio_devices/juce_audio_devices.h>
// JUCE must come before the headers of Windows.
#include <audioclient.h>
#include <mmdeviceapi.h>
#include <wrl/client.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "devices/backend.hpp"
#include "io/text.hpp"

namespace pinna {
namespace {

constexpr const char* shared_backend = "wasapi";
constexpr const char* exclusive_backend = "wasapi-exclusive";

/// What an output or an input takes with nothing mixed or resampled. Empty if it cannot be used.
struct NativeFormat {
    int channels = 0;
    std::vector<int> rates;
};

/// That of the mixer, for the endpoint at this place in JUCE's list, which has the default first.
/// JUCE itself tells only what the mixer can convert.
NativeFormat mixer_format(std::ptrdiff_t place, bool of_inputs) {
    using Microsoft::WRL::ComPtr;
    const EDataFlow flow = of_inputs ? eCapture : eRender;
    ComPtr<IMMDeviceEnumerator> system;
    ComPtr<IMMDeviceCollection> all;
    ComPtr<IMMDevice> device;
    UINT count = 0;
    if (FAILED(CoCreateInstance(__uuidof(MMDeviceEnumerator), nullptr, CLSCTX_ALL,
                                __uuidof(IMMDeviceEnumerator), &system)) ||
        FAILED(system->GetDefaultAudioEndpoint(flow, eMultimedia, &device)) ||
        FAILED(system->EnumAudioEndpoints(flow, DEVICE_STATE_ACTIVE, &all)) ||
        FAILED(all->GetCount(&count))) {
        return {};
    }
    const auto id_of = [](const ComPtr<IMMDevice>& one) {
        wchar_t* text = nullptr;
        std::wstring id = SUCCEEDED(one->GetId(&text)) ? text : L"";
        CoTaskMemFree(text);
        return id;
    };
    const std::wstring default_id = id_of(device);
    for (UINT index = 0; place > 0; ++index) {
        if (index == count || FAILED(all->Item(index, device.ReleaseAndGetAddressOf()))) return {};
        if (id_of(device) != default_id) --place;
    }
    ComPtr<IAudioClient> client;
    WAVEFORMATEX* mix = nullptr;
    if (FAILED(device->Activate(__uuidof(IAudioClient), CLSCTX_ALL, nullptr, &client)) ||
        FAILED(client->GetMixFormat(&mix))) {
        return {};
    }
    NativeFormat format{mix->nChannels, {static_cast<int>(mix->nSamplesPerSec)}};
    CoTaskMemFree(mix);
    return format;
}

/// The outputs and inputs that Windows has just now.
class Endpoints {
public:
    explicit Endpoints(const std::string& backend) : is_exclusive_(backend == exclusive_backend) {
        // COM is then ready on every thread, for as long as the process runs.
        static CO_MTA_USAGE_COOKIE cookie = nullptr;
        [[maybe_unused]] static const HRESULT result = CoIncrementMTAUsage(&cookie);
        type_.reset(juce::AudioIODeviceType::createAudioIODeviceType_WASAPI(
            is_exclusive_ ? juce::WASAPIDeviceMode::exclusive : juce::WASAPIDeviceMode::shared));
        type_->scanForDevices();
    }

    /// The default is the first.
    std::vector<std::string> names(bool of_inputs) const {
        std::vector<std::string> all;
        for (const auto& name : type_->getDeviceNames(of_inputs)) all.push_back(name.toStdString());
        return all;
    }

    /// Either name may be empty. Null if one cannot be used.
    std::unique_ptr<juce::AudioIODevice> make(const std::string& output,
                                              const std::string& input) const {
        return std::unique_ptr<juce::AudioIODevice>(type_->createDevice(
            juce::String::fromUTF8(output.c_str()), juce::String::fromUTF8(input.c_str())));
    }

    NativeFormat format_of(const std::string& name, bool of_inputs) const {
        if (name.empty()) return {};
        if (!is_exclusive_) {
            const std::vector<std::string> all = names(of_inputs);
            return mixer_format(std::ranges::find(all, name) - all.begin(), of_inputs);
        }
        const auto device = of_inputs ? make({}, name) : make(name, {});
        if (!device) return {};
        const auto rates = device->getAvailableSampleRates();
        return {
            (of_inputs ? device->getInputChannelNames() : device->getOutputChannelNames()).size(),
            std::vector<int>(rates.begin(), rates.end())};
    }

    /// How many channels an input has at one of these rates.
    int input_channels(const std::string& input, const std::vector<int>& rates) const {
        const NativeFormat own = format_of(input, true);
        return std::ranges::find_first_of(own.rates, rates) != own.rates.end() ? own.channels : 0;
    }

    /// `wanted`, or the default if that is empty. Empty only if there is no default.
    std::string choose(const std::string& wanted, bool of_inputs) const {
        const std::vector<std::string> all = names(of_inputs);
        if (wanted.empty()) return all.empty() ? "" : all.front();
        if (std::ranges::count(all, wanted) > 0) return wanted;
        throw Error(fmt::format("there is no WASAPI {} {}{}", of_inputs ? "input" : "device",
                                in_quotes(wanted), suggestion(wanted, all)));
    }

private:
    bool is_exclusive_;
    std::unique_ptr<juce::AudioIODeviceType> type_;
};

juce::BigInteger first_channels(int count) {
    juce::BigInteger channels;
    channels.setRange(0, count, true);
    return channels;
}

/// Every channel of the device is opened, since Windows would mix fewer into the rest.
class WasapiBackend final : public Backend, private juce::AudioIODeviceCallback {
public:
    WasapiBackend(const DeviceOptions& options, const std::string& input_device)
        : wished_frames_(options.buffer) {
        description.backend = options.backend.empty() ? shared_backend : options.backend;
        const Endpoints endpoints(description.backend);
        description.name = endpoints.choose(options.device, false);
        if (description.name.empty()) {
            throw Error("no audio device to play on: Windows finds no sound card");
        }
        device_ = endpoints.make(description.name, {});
        const NativeFormat format = endpoints.format_of(description.name, false);
        description.sample_rates = format.rates;
        if (!device_ || format.rates.empty())
            throw Error(title_of(description) + " cannot be opened");
        sample_rate = std::ranges::min(description.sample_rates, {}, [&](int rate) {
            return std::abs(rate - options.sample_rate);
        });
        description.outputs = format.channels;
        input_name_ = endpoints.choose(input_device, true);
        description.inputs = endpoints.input_channels(input_name_, {sample_rate});
        if (description.inputs == 0 && !input_device.empty()) {
            throw Error(fmt::format("the WASAPI input {} does not run at {} Hz, as the output does",
                                    in_quotes(input_device), sample_rate));
        }
        if (wished_frames_ == 0) wished_frames_ = device_->getDefaultBufferSize();
    }

    ~WasapiBackend() override { device_.reset(); }

    void run(const ChannelMap& map) override {
        const bool adds_inputs = !map.inputs.empty() && !has_inputs_;
        if (is_started_ && !adds_inputs) return;
        device_->close();
        if (adds_inputs) {
            auto both = Endpoints(description.backend).make(description.name, input_name_);
            if (!both)
                throw Error("the WASAPI input " + in_quotes(input_name_) + " cannot be opened");
            device_ = std::move(both);
            input_xruns_ = 0;
        }
        const juce::String failure =
            device_->open(first_channels(adds_inputs ? description.inputs : 0),
                          first_channels(description.outputs), sample_rate, wished_frames_);
        const bool is_shared = description.backend == shared_backend;
        if (failure.isNotEmpty()) {
            throw Error(fmt::format(
                "{} cannot play {} channels at {} Hz{}; another program may have it to itself{} "
                "({})",
                title_of(description), description.outputs, sample_rate,
                adds_inputs ? " and record from " + in_quotes(input_name_) : "",
                is_shared ? "" : ", or its sound settings may not allow exclusive control",
                failure.toStdString()));
        }
        // WASAPI queues two buffers; when it is shared, up to three of the mixer's and one of ours.
        const int frames = device_->getCurrentBufferSizeSamples();
        full_s_ =
            (frames + (is_shared ? 3.0 * device_->getDefaultBufferSize() : frames)) / sample_rate;
        latency_s_ = static_cast<double>(device_->getOutputLatencyInSamples()) / sample_rate;
        queued_s_.reset();
        device_->start(this);
        has_inputs_ = adds_inputs;
        is_started_ = true;
    }

    State look() override {
        State state;
        state.buffer_frames = is_started_ ? device_->getCurrentBufferSizeSamples() : wished_frames_;
        state.output_latency_frames = device_->getOutputLatencyInSamples();
        state.input_latency_frames = device_->getInputLatencyInSamples();
        const int input_xruns = std::max(device_->getXRunCount(), 0);
        state.xruns = xruns_.exchange(0) + input_xruns - std::exchange(input_xruns_, input_xruns);
        if (is_started_ && !device_->isPlaying()) {
            state.loss = "it was removed, or its format was changed";
        }
        return state;
    }

private:
    void audioDeviceAboutToStart(juce::AudioIODevice* /*device*/) override {}
    void audioDeviceStopped() override {}

    void audioDeviceIOCallbackWithContext(
        const float* const* inputs, int input_count, float* const* outputs, int output_count,
        int frames, const juce::AudioIODeviceCallbackContext& /*context*/) override {
        process({inputs, static_cast<std::size_t>(input_count)},
                {outputs, static_cast<std::size_t>(output_count)}, frames,
                monotonic_seconds() + latency_s_);
        follow_queue(static_cast<double>(frames) / sample_rate);
    }

    /// WASAPI plays on through an underrun without a word, so the queue is followed by the clock.
    /// The margin of 1% keeps a card whose clock is slow from seeming to run dry.
    void follow_queue(double buffer_s) {
        const double now = monotonic_seconds();
        const double left_s = queued_s_ ? *queued_s_ - (now - filled_at_s_) : full_s_;
        if (left_s < 0) ++xruns_;
        queued_s_ = left_s < 0 ? full_s_ : std::min(left_s + 1.01 * buffer_s, full_s_);
        filled_at_s_ = now;
    }

    int wished_frames_;
    std::string input_name_;
    bool is_started_ = false, has_inputs_ = false;
    int input_xruns_ = 0;  // as last seen
    std::atomic<int> xruns_{0};
    double full_s_ = 0, latency_s_ = 0;
    std::optional<double> queued_s_;  // these two are the audio thread's
    double filled_at_s_ = 0;
    std::unique_ptr<juce::AudioIODevice> device_;
};

}  // namespace

std::vector<DeviceDescription> list_backend_devices() {
    std::vector<DeviceDescription> devices;
    for (const char* backend : {shared_backend, exclusive_backend}) {
        const Endpoints endpoints(backend);
        for (const std::string& name : endpoints.names(false)) {
            const auto [outputs, rates] = endpoints.format_of(name, false);
            devices.push_back({backend, name, outputs,
                               endpoints.input_channels(endpoints.choose({}, true), rates), rates});
        }
    }
    return devices;
}

std::vector<std::string> list_backend_inputs(const std::string& backend) {
    return Endpoints(backend).names(true);
}

std::shared_ptr<Backend> open_backend(const DeviceOptions& options, const std::string& inputs) {
    return std::make_shared<WasapiBackend>(options, inputs);
}

}  // namespace pinna
