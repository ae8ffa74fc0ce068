#include "modules/module.hpp"

#include <algorithm>
#include <map>

#include "hosts/library_folder.hpp"
#include "modules/catalogue.hpp"
#include "modules/description.hpp"
#include "modules/helper_process.hpp"
#include "modules/module_files.hpp"
#include "modules/python/bridge.hpp"
#include "modules/python/script.hpp"
#include "modules/services/disk_cache.hpp"
#include "platform/file.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

using Clock = std::chrono::steady_clock;

constexpr Timeout probe_timeout = std::chrono::seconds(5);
constexpr auto retry_after_hang = std::chrono::minutes(1);

/// What this process knows of one path.
class ModuleCacheEntry {
public:
    std::shared_ptr<const Module> open(const fs::path& file) {
        const std::scoped_lock lock(mutex_);
        const FileStamp stamp = stamp_of(file);
        if (stamp == stamp_ && module_ && !module_->dependencies_have_changed()) return module_;
        // Other failures are quick to find again, and may be fixed elsewhere than in this file.
        if (stamp == stamp_ && Clock::now() < retry_) throw LoadError(failure_);
        stamp_ = stamp;
        module_ = nullptr;
        retry_ = {};
        try {
            module_ = std::make_shared<Module>(is_python_file(file) ? python::copy_script(file)
                                                                    : copy_library(file));
            module_->needs_smoke_test = std::exchange(has_loaded_, true);
            return module_;
        } catch (const std::exception& failure) {
            if (dynamic_cast<const Hang*>(&failure) != nullptr)
                retry_ = Clock::now() + retry_after_hang;
            failure_ = "the module " + file.string() + " cannot be loaded: " + failure.what();
            throw LoadError(failure_);
        }
    }

private:
    std::mutex mutex_;
    FileStamp stamp_{};
    std::shared_ptr<const Module> module_;
    bool has_loaded_ = false;
    std::string failure_;
    Clock::time_point retry_;
};

std::shared_ptr<ModuleCacheEntry> cache_entry_of(const fs::path& file) {
    static std::mutex mutex;
    static std::map<fs::path, std::shared_ptr<ModuleCacheEntry>> entries;
    const std::scoped_lock lock(mutex);
    if (const auto known = entries.find(file); known != entries.end()) return known->second;
    std::erase_if(entries, [](const auto& entry) { return stamp_of(entry.first) == FileStamp{}; });
    return entries[file] = std::make_shared<ModuleCacheEntry>();
}

}  // namespace

std::shared_ptr<const Module> Module::open(const fs::path& file) {
    return cache_entry_of(file)->open(file);
}

RendererDetails details_of(const RendererDescription& listed) {
    RendererDetails plain{listed, false, {}};
    try {
        const auto module = Module::open(listed.module);
        const RendererDetails* found = module->find(listed.name);
        return found == nullptr ? plain : *found;
    } catch (const LoadError&) {
        return plain;
    }
}

Message& write_renderer(Message& message, const Preset& preset) {
    const Module& module = *preset.module;
    return message.write(module.file(), module.image().uses_origin, module.renderers(),
                         preset.renderer->name, preset.values);
}

Module::Module(LibraryImage image, std::vector<RendererDetails> renderers)
    : image_(std::move(image)), renderers_(std::move(renderers)) {
    for (RendererDetails& renderer : renderers_) renderer.module = image_.file;
    if (is_python_file(file())) script_ = std::make_unique<python::Script>(image_, dependencies_);
}

Module::Module(LibraryImage image) : Module(std::move(image), {}) {
    try {
        if (is_python()) {
            renderers_.push_back(script_->describe());
        } else {
            probe_unless_known();
        }
    } catch (const std::exception&) {
        tidy_after_loading(image_);
        throw;
    }
    for (RendererDetails& renderer : renderers_) renderer.module = image_.file;
}

Module::~Module() = default;

/// Has a child load and unload the image, so that one that crashes or hangs harms nobody.
void Module::probe() {
    const auto start = Dependencies::Time::clock::now();
    HelperProcess child("pinna-probe", "describe", {&image_.copy});
    child.send(Message().write(image_.file, image_.uses_origin));
    Message answer = child.receive(probe_timeout, "while it was being loaded");
    if (const auto cause = answer.next<std::string>(); !cause.empty()) throw Error(cause);
    child.receive(probe_timeout, "while it was being unloaded");
    answer.read(renderers_, libraries_);
    for (fs::path& library : libraries_) {
        // A link of its name stays a link, so that pointing it at another build is a change.
        library = fs::weakly_canonical(library.parent_path()) / library.filename();
        if (!is_system_library(library)) dependencies_.add(library, start);
    }
}

/// A child process would take a fifth of Pinna's start-up. So an installed module that has no
/// libraries of its own is only tried once for each build.
void Module::probe_unless_known() {
    if (file().parent_path() != library_folder() / "modules") return probe();
    const std::string key = "description " + fingerprint_of_file(image_.copy, file());
    if (std::optional<std::string> known = read_cached(key)) {
        return Message(std::move(*known)).read(renderers_, libraries_);
    }
    probe();
    if (dependencies_.files().empty()) {
        write_cached(key, Message().write(renderers_, libraries_).bytes());
    }
}

std::vector<fs::path> Module::files() const {
    std::vector<fs::path> all = dependencies_.files();
    all.insert(all.begin(), file());
    return all;
}

const RendererDetails* Module::find(std::string_view name) const {
    const auto found = std::ranges::find(renderers_, name, &RendererDetails::name);
    return found == renderers_.end() ? nullptr : &*found;
}

const pinna_renderer& Module::functions(const RendererDetails& renderer) const {
    if (is_python()) return python::bridge();
    const std::scoped_lock lock(loading_);
    if (!library_) {
        auto library = load_with_libraries(image_, libraries_);
        entry_ = call_entry_point(*library);
        const auto alike = [](const RendererDetails& a, const RendererDetails& b) {
            return a.name == b.name && a.parameters.size() == b.parameters.size() &&
                   a.is_effect == b.is_effect &&
                   a.source_parameters.size() == b.source_parameters.size();
        };
        if (!std::ranges::equal(describe(entry_), renderers_, alike)) {
            throw Error("its module describes itself differently each time that it is loaded");
        }
        library_ = std::move(library);
    }
    return *PINNA_AT(pinna_renderer, entry_->renderers, entry_->renderer_stride,
                     &renderer - renderers_.data());
}

}  // namespace pinna
