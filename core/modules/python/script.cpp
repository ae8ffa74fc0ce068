#include "modules/python/script.hpp"

#include <fstream>
#include <limits>
#include <list>
#include <nlohmann/json.hpp>

#include "io/text.hpp"
#include "modules/description.hpp"
#include "modules/python/bridge.hpp"

namespace pinna::python {
namespace {

constexpr std::size_t most_idle_interpreters = 2;
constexpr std::uintmax_t max_script_bytes = std::uintmax_t{16} << 20;

/// A description in the ABI's form, so that it meets the same checks as any module's.
class AbiDescription {
public:
    AbiDescription(const std::string& name, const JsonView& told)
        : parameters_(read_parameters(told["parameters"])),
          source_parameters_(read_parameters(told["source_parameters"])),
          renderer_(bridge()) {
        renderer_.name = keep(name);
        renderer_.version = keep(told["version"].text());
        renderer_.author = keep(told["author"].text());
        renderer_.date = keep(told["date"].text());
        renderer_.description = keep(told["description"].text());
        renderer_.flags = told["is_effect"].boolean() ? PINNA_RENDERER_EFFECT : 0;
        renderer_.parameters = parameters_.data();
        renderer_.parameter_count = static_cast<std::uint32_t>(parameters_.size());
        renderer_.source_parameters = source_parameters_.data();
        renderer_.source_parameter_count = static_cast<std::uint32_t>(source_parameters_.size());
        renderer_.parameter_stride = renderer_.source_parameter_stride = sizeof(pinna_parameter);
    }

    RendererDetails checked() const {
        const pinna_module module{sizeof(pinna_module),
                                  PINNA_ABI_MAJOR,
                                  PINNA_ABI_MINOR,
                                  1,
                                  sizeof(pinna_renderer),
                                  0,
                                  &renderer_};
        return pinna::describe(&module).front();
    }

private:
    const char* keep(std::string text) { return texts_.emplace_back(std::move(text)).c_str(); }

    std::vector<pinna_parameter> read_parameters(const JsonView& list) {
        constexpr double most = std::numeric_limits<double>::max();
        std::vector<pinna_parameter> all;
        for (const JsonView& one : list.items()) {
            std::vector<const char*>& choices = choices_.emplace_back();
            for (const JsonView& choice : one["choices"].items()) {
                choices.push_back(keep(choice.text()));
            }
            const std::size_t type = one["type"].choice(
                {"number", "integer", "boolean", "choice", "text", "file", "layout"});
            all.push_back({.size = sizeof(pinna_parameter),
                           .type = static_cast<std::uint32_t>(type),
                           .flags = (one["live"].boolean() ? PINNA_PARAMETER_LIVE : 0) |
                                    (one["output"].boolean() ? PINNA_PARAMETER_OUTPUT : 0),
                           .choice_count = static_cast<std::uint32_t>(choices.size()),
                           .name = keep(one["name"].text()),
                           .description = keep(one["description"].text()),
                           .unit = keep(one["unit"].text()),
                           .minimum = one["minimum"].number(-most, most),
                           .maximum = one["maximum"].number(-most, most),
                           .default_number = one["default_number"].number(-most, most),
                           .default_text = keep(one["default_text"].text()),
                           .choices = choices.data()});
        }
        return all;
    }

    std::list<std::string> texts_;
    std::list<std::vector<const char*>> choices_;
    std::vector<pinna_parameter> parameters_;
    std::vector<pinna_parameter> source_parameters_;
    pinna_renderer renderer_;
};

}  // namespace

LibraryImage copy_script(const std::filesystem::path& file) {
    require_readable(file);
    const std::uintmax_t size = std::filesystem::file_size(file);
    if (size > max_script_bytes) throw Error("it is larger than the limit of 16 MiB");
    std::string source(size, '\0');
    if (!std::ifstream(file, std::ios::binary).read(source.data(), std::ssize(source))) {
        throw Error("the file changed while it was read");
    }
    LibraryImage image;
    image.file = file;
    image.copy = memory_file(file.filename().string(), source);
    return image;
}

RendererDetails Script::describe() {
    const auto start = Dependencies::Time::clock::now();
    auto interpreter = take_interpreter();
    interpreter->tell(Json{{"do", "describe"}});
    const JsonView answer = interpreter->answer("while it was being loaded");
    if (const auto cause = answer.find("error")) throw Error(cause->text());
    note_imports(answer, start);
    give_back(std::move(interpreter));
    return AbiDescription(image_->file.stem().string(), answer).checked();
}

std::unique_ptr<Interpreter> Script::take_interpreter() {
    for (const std::scoped_lock lock(mutex_); !idle_.empty();) {
        auto interpreter = std::move(idle_.back());
        idle_.pop_back();
        if (interpreter->is_usable()) return interpreter;
    }
    std::string source(image_->copy.size(), '\0');
    image_->copy.read(0, source.data(), std::ssize(source));
    return std::make_unique<Interpreter>(image_->file, source);
}

void Script::give_back(std::unique_ptr<Interpreter> interpreter) {
    const std::scoped_lock lock(mutex_);
    if (idle_.size() < most_idle_interpreters) idle_.push_back(std::move(interpreter));
}

std::vector<std::filesystem::path> Script::note_imports(const JsonView& answer,
                                                        Dependencies::Time start) {
    std::vector<std::filesystem::path> files;
    for (const JsonView& file : answer["imports"].items()) {
        imports_->add(files.emplace_back(file.path()), start);
    }
    return files;
}

}  // namespace pinna::python
