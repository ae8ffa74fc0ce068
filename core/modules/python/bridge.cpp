#include "modules/python/bridge.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "modules/module.hpp"
#include "modules/python/script.hpp"
#include "modules/services/services.hpp"

namespace pinna::python {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Timeout block_timeout = 10s;
constexpr Timeout ending_timeout = 2s;
/// Live, how far it may fall behind in all. One that is merely late now and then costs an xrun.
constexpr Seconds most_arrears = 400ms;

constexpr std::array output_kinds{"headphones", "loudspeakers", "ambisonic", "head"};

Json output_to_json(std::uint32_t kind, std::uint32_t channels,
                    std::span<const pinna_loudspeaker> loudspeakers) {
    Json list = Json::array();
    for (const pinna_loudspeaker& one : loudspeakers) {
        list.push_back({{"channel", one.channel},
                        {"direction", {one.direction.x, one.direction.y, one.direction.z}},
                        {"distance", one.distance},
                        {"is_lfe", (one.flags & PINNA_LOUDSPEAKER_LFE) != 0}});
    }
    return {{"kind", output_kinds.at(kind)}, {"channels", channels}, {"loudspeakers", list}};
}

Json setup_to_json(const pinna_setup& setup, const RendererDetails& renderer) {
    Json values = Json::object();
    for (std::uint32_t i = 0; i < setup.value_count; ++i) {
        const pinna_value& value = *PINNA_AT(pinna_value, setup.values, setup.value_stride, i);
        values[renderer.parameters[i].name] = Json::array({value.number, value.text});
    }
    const pinna_info* input = setup.input;
    return {{"do", "create"},
            {"sample_rate", setup.sample_rate},
            {"block_frames", setup.block_frames},
            {"history_frames", setup.history_frames},
            {"max_sources", setup.max_sources},
            {"max_paths", setup.max_paths},
            {"is_offline", (setup.flags & PINNA_SETUP_OFFLINE) != 0},
            {"values", values},
            {"source_parameter_count", renderer.source_parameters.size()},
            {"sizes", {sizeof(pinna_block), sizeof(pinna_source), sizeof(pinna_path)}},
            {"input", input == nullptr
                          ? Json()
                          : output_to_json(input->output, input->channels,
                                           {input->loudspeakers, input->loudspeaker_count})}};
}

/// Answers the child's wish for a layout or for a SOFA file's responses.
void open_for(Interpreter& child, const pinna_host* host, const JsonView& wish) {
    std::array<char, 1024> cause{};
    pinna_error error{sizeof(pinna_error), cause.size(), cause.data()};
    const std::string name = wish["name"].text();
    if (wish["open"].text() == "layout") {
        if (const pinna_layout* layout = layout_service().open(host, name.c_str(), &error)) {
            child.tell(output_to_json(PINNA_OUTPUT_LOUDSPEAKERS, layout->channels,
                                      {layout->loudspeakers, layout->loudspeaker_count}));
            return;
        }
    } else if (const auto* set = hrtf_service().open_receivers(host, name.c_str(), &error)) {
        child.tell(Json{{"shape", {set->count, set->receiver_count, set->frames}}});
        child.tell(std::as_bytes(std::span(set->directions, set->count)));
        child.tell(std::as_bytes(
            std::span(set->samples, std::size_t{set->count} * set->receiver_count * set->frames)));
        return;
    }
    child.tell(Json{{"error", cause.data()}});
}

class PythonInstance {
public:
    PythonInstance(const pinna_setup& setup, pinna_info& info)
        : context_(&ServiceContext::of(setup.host)),
          script_(&context_->module->script()),
          child_(script_->take_interpreter()),
          history_frames_(setup.history_frames),
          inputs_(setup.input == nullptr ? 0 : setup.input->channels),
          parameters_(setup.value_count),
          block_time_(static_cast<double>(setup.block_frames) / setup.sample_rate) {
        const auto start = Dependencies::Time::clock::now();
        child_->tell(setup_to_json(setup, renderer()));
        JsonView answer = child_->answer("while it was being created");
        for (; answer.find("open"); answer = child_->answer("while it was being created")) {
            open_for(*child_, setup.host, answer);
        }
        for (auto& file : script_->note_imports(answer, start)) {
            context_->files.push_back(std::move(file));
        }
        if (const auto cause = answer.find("error")) {
            script_->give_back(std::move(child_));
            throw Error(cause->text());
        }
        read_info(answer, info);
        channels_ = info.channels;
        reply_.resize(sizeof(std::uint64_t) + parameters_ * sizeof(double) +
                      channels_ * setup.block_frames * sizeof(float));
    }

    /// Lets the Python object clean up, and keeps its process for another instance.
    void end() {
        if (!child_->is_usable()) return;
        child_->set_scheduling({});
        child_->tell(Json{{"do", "destroy"}});
        child_->answer("while it was being destroyed", ending_timeout);
        script_->give_back(std::move(child_));
    }

    const char* process(const pinna_block& block) noexcept {
        follow_this_thread();
        const auto start = std::chrono::steady_clock::now();
        const bool is_live = context_->has_deadline;
        timeout_ = is_live ? std::chrono::ceil<Timeout>(most_arrears + block_time_) : block_timeout;
        put_block(block);
        Channel::Wait wait = child_->finish(Interpreter::Ending::block, timeout_);
        if (wait == Channel::Wait::ready) {
            wait = child_->channel().receive(reply_.data(), reply_.size(), timeout_);
        }
        if (wait != Channel::Wait::ready) return child_->give_up(wait, timeout_);
        if (const char* cause = take_reply(block)) return cause;
        return is_live ? count_arrears(std::chrono::steady_clock::now() - start) : nullptr;
    }

private:
    const RendererDetails& renderer() const { return context_->module->renderers().front(); }

    void read_info(const JsonView& answer, pinna_info& info) {
        const auto whole = [](const JsonView& node, std::int64_t least, std::int64_t most) {
            return static_cast<std::uint32_t>(node.integer(least, most));
        };
        const auto real = [](const JsonView& node) {
            return static_cast<float>(node.number(-1e30, 1e30));
        };
        const JsonView output = answer["output"];
        const std::vector<std::string_view> kinds(output_kinds.begin(), output_kinds.end());
        info.output = static_cast<std::uint32_t>(output["kind"].choice(kinds));
        info.channels = whole(output["channels"], 1, 1024);
        info.latency_frames = whole(answer["latency_frames"], 0, INT32_MAX);
        info.tail_frames = whole(answer["tail_frames"], 0, INT32_MAX);
        for (const JsonView& one : output["loudspeakers"].items()) {
            const std::vector<JsonView> direction = one["direction"].items();
            if (direction.size() != 3) one["direction"].fail("expected x, y and z");
            loudspeakers_.push_back({sizeof(pinna_loudspeaker),
                                     one["is_lfe"].boolean() ? PINNA_LOUDSPEAKER_LFE : 0,
                                     whole(one["channel"], 0, 1023),
                                     {real(direction[0]), real(direction[1]), real(direction[2])},
                                     real(one["distance"])});
        }
        info.loudspeakers = loudspeakers_.data();
        info.loudspeaker_count = static_cast<std::uint32_t>(loudspeakers_.size());
        info.loudspeaker_stride = sizeof(pinna_loudspeaker);
    }

    /// One step below the audio thread, so that an endless loop cannot keep that from ending it.
    void follow_this_thread() {
        if (std::exchange(driver_, this_thread_number()) == this_thread_number()) return;
        Scheduling scheduling = this_thread_scheduling();
        if (scheduling.priority > 1) --scheduling.priority;
        child_->set_scheduling(scheduling);
    }

    template <class T>
    void put(const T* items, std::size_t count) {
        child_->put(std::as_bytes(std::span(items, count)), timeout_);
    }

    /// In the order that pinna_sdk/_blocks.py reads.
    void put_block(const pinna_block& block) {
        const auto source = [&](std::uint32_t i) {
            return PINNA_AT(pinna_source, block.sources, block.source_stride, i);
        };
        const auto path = [&](std::uint32_t i) {
            return PINNA_AT(pinna_path, block.paths, block.path_stride, i);
        };
        put(&block, 1);
        put(block.parameters_start, parameters_);
        put(block.parameters_end, parameters_);
        const std::size_t source_values = block.source_count * renderer().source_parameters.size();
        put(block.source_parameters_start, source_values);
        put(block.source_parameters_end, source_values);
        for (std::uint32_t i = 0; i < block.source_count; ++i) put(source(i), 1);
        for (std::uint32_t i = 0; i < block.path_count; ++i) put(path(i), 1);
        for (std::uint32_t i = 0; i < block.source_count; ++i)
            put(source(i)->samples, block.frames);
        for (std::uint32_t i = 0; i < block.path_count; ++i) {
            put(path(i)->samples - history_frames_, history_frames_ + block.frames);
        }
        for (std::size_t channel = 0; channel < inputs_; ++channel) {
            put(block.inputs[channel], block.frames);
        }
        for (std::uint32_t i = 0; i < block.source_count; ++i) {
            put(source(i)->tag, std::strlen(source(i)->tag) + 1);
        }
    }

    /// A reply is the length of a failure's cause, the readings and the outputs. The cause follows.
    const char* take_reply(const pinna_block& block) {
        const std::byte* next = reply_.data();
        const auto take = [&next](void* to, std::size_t bytes) {
            std::memcpy(to, std::exchange(next, next + bytes), bytes);
        };
        std::uint64_t cause_bytes = 0;
        take(&cause_bytes, sizeof cause_bytes);
        if (cause_bytes != 0) {
            const auto bytes = std::min<std::uint64_t>(cause_bytes, failure_.size() - 1);
            const Channel::Wait wait = child_->channel().receive(failure_.data(), bytes, timeout_);
            return wait == Channel::Wait::ready ? failure_.data() : child_->give_up(wait, timeout_);
        }
        for (std::size_t i = 0; i < parameters_; ++i) {
            double reading = 0;
            take(&reading, sizeof reading);
            if (renderer().parameters[i].output) block.readings[i] = reading;
        }
        for (std::size_t c = 0; c < channels_; ++c)
            take(block.outputs[c], block.frames * sizeof(float));
        return nullptr;
    }

    /// A renderer that is always a little late would otherwise make all of the host stutter.
    const char* count_arrears(Seconds taken) {
        arrears_ = std::max(Seconds::zero(), arrears_ + taken - block_time_);
        late_blocks_ = arrears_ == Seconds::zero() ? 0 : late_blocks_ + 1;
        if (arrears_ <= most_arrears) return nullptr;
        std::snprintf(
            failure_.data(), failure_.size(),
            "it is too slow to play live: it took %.1f ms for each block of %.1f ms; try a "
            "larger --block, or fewer paths",
            1000 * (block_time_ + arrears_ / late_blocks_).count(), 1000 * block_time_.count());
        return failure_.data();
    }

    ServiceContext* context_;
    Script* script_;
    std::unique_ptr<Interpreter> child_;
    std::size_t history_frames_;
    std::size_t inputs_;
    std::size_t parameters_;
    std::size_t channels_ = 0;
    std::vector<pinna_loudspeaker> loudspeakers_;
    std::vector<std::byte> reply_;
    Seconds block_time_;
    Seconds arrears_{};
    double late_blocks_ = 0;
    Timeout timeout_{};
    ThreadNumber driver_ = no_thread;
    std::array<char, 2048> failure_{};
};

void* PINNA_CALL create_in_python(const pinna_setup* setup, pinna_info* info, pinna_error* error) {
    return across_the_abi(error, [&] { return new PythonInstance(*setup, *info); });
}

void PINNA_CALL destroy_in_python(void* instance) {
    const std::unique_ptr<PythonInstance> owned(static_cast<PythonInstance*>(instance));
    try {
        owned->end();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): its process is ended instead
    }
}

const char* PINNA_CALL process_in_python(void* instance, const pinna_block* block) {
    return static_cast<PythonInstance*>(instance)->process(*block);
}

}  // namespace

const pinna_renderer& bridge() {
    static constexpr pinna_renderer functions = [] {
        pinna_renderer renderer{};
        renderer.size = sizeof(pinna_renderer);
        renderer.create = create_in_python;
        renderer.destroy = destroy_in_python;
        renderer.process = process_in_python;
        return renderer;
    }();
    return functions;
}

}  // namespace pinna::python
