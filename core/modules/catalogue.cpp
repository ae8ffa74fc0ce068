#include "modules/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>
#include <mutex>
#include <nlohmann/json.hpp>
#include <set>

#include "hosts/library_folder.hpp"
#include "io/text.hpp"
#include "modules/module.hpp"
#include "modules/module_files.hpp"
#include "pinna/installation.hpp"
#include "platform/file.hpp"
#include "platform/system.hpp"

namespace pinna {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view module_extension = library_extension;
constexpr std::size_t max_preset_files = 64;  // that one reference leads through

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

/// Empty for a user without a home.
fs::path user_folder() {
    const fs::path data = user_data_folder();
    return data.empty() ? data : data / "pinna";
}

bool is_file(const fs::path& path) {
    std::error_code ignored;
    return fs::is_regular_file(path, ignored);
}

bool same_file(const fs::path& a, const fs::path& b) {
    std::error_code ignored;
    return fs::equivalent(a, b, ignored);
}

bool is_module(const fs::path& file) {
    if (file.extension() == module_extension || is_python_file(file)) return true;
    std::string magic(library_signature.size(), '\0');
    return is_file(file) && std::ifstream(file).read(magic.data(), std::ssize(magic)) &&
           magic == library_signature;
}

/// Build folders hold JSON that is no preset, such as compile_commands.json.
bool is_preset(const fs::path& file) {
    try {
        const JsonView root = JsonView::load(file);
        return root.is_object() && root.find("renderer") && !root.find("sources");
    } catch (const Error&) {
        return true;  // Whoever reads it will say what is wrong.
    }
}

/// The preset files that one reference has led through.
struct PresetChain {
    std::vector<fs::path> open;  ///< those that are waiting for the one being read
    std::size_t count = 0;
    bool confined = false;  ///< whether it began with an untrusted sender

    bool holds(const fs::path& file) const {
        return std::ranges::any_of(open, [&](const fs::path& one) { return same_file(one, file); });
    }
};

}  // namespace

class Catalogue::Parts {
public:
    Parts(std::vector<fs::path> folders, Log log) : log_(std::move(log)) {
        for (const fs::path& folder : folders) {
            std::error_code ignored;
            if (!fs::is_directory(folder, ignored)) {
                throw Error(folder.string() + ": there is no such folder of modules");
            }
        }
        const std::string listed = environment("PINNA_MODULE_PATH");
        for (std::size_t start = 0; start < listed.size();) {
            const std::size_t end =
                std::min(listed.find(path_list_separator, start), listed.size());
            if (end > start) folders.emplace_back(listed.substr(start, end - start));
            start = end + 1;
        }
        if (const fs::path user = user_folder(); !user.empty()) {
            folders.push_back(user / "modules");
            preset_folders_.push_back(user / "presets");
        }
        folders.push_back(shipped_modules_);
        for (const fs::path& folder : folders) {
            if (is_module_folder(folder)) continue;
            if (std::error_code ignored; fs::is_directory(folder, ignored)) {
                refuse_network_path(folder.string());
            }
            module_folders_.push_back(fs::absolute(folder));
            preset_folders_.push_back(fs::absolute(folder));
        }
        preset_folders_.push_back(data_folder() / "presets/renderers");
    }

    Preset resolve(const JsonView& reference) {
        const std::scoped_lock lock(mutex_);
        PresetChain chain;
        chain.confined = reference.origin().allowed_folders.has_value();
        return read(reference, chain);
    }

    RendererList list() {
        const std::scoped_lock lock(mutex_);
        RendererList list;
        list_renderers(list);
        list_presets(list);
        return list;
    }

    void refresh() {
        const std::scoped_lock lock(mutex_);
        modules_.clear();
        failures_.clear();
    }

private:
    bool is_module_folder(const fs::path& folder) const {
        return std::ranges::any_of(module_folders_,
                                   [&](const fs::path& one) { return same_file(one, folder); });
    }

    void tell_once(Event::Kind kind, const std::string& message) {
        if (log_ && told_.insert(message).second) log_(kind, message);
    }

    std::shared_ptr<const Module> open(const fs::path& file) {
        if (const auto known = modules_.find(file); known != modules_.end()) return known->second;
        const FileStamp stamp = stamp_of(file);
        const auto failed = failures_.find(file);
        if (failed != failures_.end() && failed->second.first == stamp) {
            throw LoadError(failed->second.second);
        }
        try {
            auto module = Module::open(file);
            return modules_[file] = std::move(module);
        } catch (const LoadError& failure) {
            failures_[file] = {stamp, failure.what()};
            throw;
        }
    }

    Preset read(const JsonView& reference, PresetChain& chain) {
        if (reference.is_object()) return read_object(reference, {}, chain);
        if (!reference.is_text()) {
            reference.fail("expected a renderer: a name, a file, or a preset written in place");
        }
        try {
            return read_text_reference(reference, chain);
        } catch (const LoadError& failure) {
            const std::string place = reference.place();
            throw LoadError(place.empty() ? failure.what() : place + ": " + failure.what());
        }
    }

    Preset read_object(const JsonView& object, const std::string& file_name, PresetChain& chain) {
        object.allow_file_keys(
            {"renderer", "parameters", "gain_db", "lowpass_hz", "monitor", "then", "name"});
        Preset preset = read(object["renderer"], chain);
        if (!file_name.empty()) preset.name = file_name;
        if (const auto name = object.find("name")) {
            preset.name = name->text();
            if (preset.name.empty()) name->fail("the name is empty");
        }
        if (const auto effects = object.find("then")) {
            if (effects->is_null()) {
                preset.effects.clear();
            } else {
                for (const JsonView& node : effects->items())
                    append_effect(preset, read(node, chain), node);
            }
        }
        if (const auto changes = object.find("parameters")) {
            preset = with_parameters(std::move(preset), *changes);
        }
        if (const auto gain = object.find("gain_db")) {
            preset.gain_db = gain->number(Preset::min_gain_db, Preset::max_gain_db);
        }
        if (const auto edge = object.find("lowpass_hz")) {
            preset.lowpass_hz = edge->is_null() ? Preset::no_lowpass : edge->number(100, 192'000);
        }
        if (const auto monitor = object.find("monitor")) {
            preset.monitor = nullptr;
            if (monitor->is_null()) return preset;
            preset.monitor = std::make_shared<Preset>(read(*monitor, chain));
            const auto& files = preset.monitor->files;
            preset.files.insert(preset.files.end(), files.begin(), files.end());
        }
        return preset;
    }

    Preset read_file(const JsonView& reference, const fs::path& file, bool trusted,
                     PresetChain& chain) {
        if (chain.holds(file)) fail_on_cycle(reference, chain);
        if (++chain.count > max_preset_files) {
            reference.fail(fmt::format("it leads through more presets than the limit of {}",
                                       max_preset_files));
        }
        Origin origin{file.string(), file.parent_path(), {}};
        if (!trusted) origin.allowed_folders = reference.origin().allowed_folders;
        const JsonView root = JsonView::parse(read_text(file), std::move(origin));
        chain.open.push_back(file);
        Preset preset = read_object(root, file.stem().string(), chain);
        chain.open.pop_back();
        preset.reference_adds_effects |= file.stem() == preset.reference && !preset.effects.empty();
        preset.files.push_back(file);
        return preset;
    }

    [[noreturn]] static void fail_on_cycle(const JsonView& reference, const PresetChain& chain) {
        std::string names;
        for (const fs::path& file : chain.open) names += file.filename().string() + " -> ";
        reference.fail("the presets form a cycle: " + names + reference.text());
    }

    Preset read_text_reference(const JsonView& reference, PresetChain& chain) {
        const std::string text = reference.text();
        if (text.empty()) reference.fail("the renderer's name is empty");
        const bool has_folder = text.find_first_of(folder_separators) != std::string::npos;
        bool met_again = false;
        for (const fs::path& folder : preset_folders_) {
            const fs::path file = folder / (text + ".json");
            if (has_folder || !is_file(file)) continue;
            // Inside a preset, its own name means whatever it hides.
            if (!chain.holds(file)) return read_file(reference, file, true, chain);
            met_again = true;
        }
        const bool is_path = has_folder || text.ends_with(".json") || is_python_file(text) ||
                             text.ends_with(module_extension) ||
                             text.find(std::string(module_extension) + ":") != std::string::npos;
        if (!is_path) {
            if (auto preset = find_renderer(text)) return std::move(*preset);
            if (met_again) fail_on_cycle(reference, chain);
            if (reference.origin().allowed_folders || !is_file(reference.path())) {
                fail_on_unknown(reference);
            }
        }
        return read_path(reference, chain);
    }

    Preset read_path(const JsonView& reference, PresetChain& chain) {
        const std::string text = reference.text();
        const std::size_t colon = text.rfind(':');
        const bool chooses = colon != std::string::npos &&
                             text.substr(0, colon).ends_with(module_extension) &&
                             text.find_first_of(folder_separators, colon) == std::string::npos;
        const auto refuse = [&] {
            reference.fail("a module cannot be loaded by its path from the network; " +
                           std::string("put it in a folder of modules and use its name"));
        };
        const bool confined = reference.origin().allowed_folders.has_value();
        if (confined && (chooses || text.ends_with(module_extension) || is_python_file(text)))
            refuse();
        std::string path = reference.path().string();
        if (chooses) path.resize(path.rfind(':'));
        const fs::path file = path;
        try {
            require_readable(file);
        } catch (const Error& failure) {
            reference.fail(failure.what());
        }
        if (!is_module(file)) return read_file(reference, file, false, chain);

        if (confined) refuse();
        const fs::path folder = file.parent_path();
        const bool is_in_own_folder =
            folder.filename() == file.stem() && is_module_folder(folder.parent_path());
        if (!is_module_folder(folder) && !is_in_own_folder && !announced_.contains(file)) {
            if (chain.confined) refuse();
            tell_once(Event::Kind::note, "loading the module " + file.string());
            announced_.insert(file);
        }
        return choose(reference, open(file), chooses ? text.substr(colon + 1) : "");
    }

    static Preset choose(const JsonView& reference, const std::shared_ptr<const Module>& module,
                         const std::string& name) {
        const auto& all = module->renderers();
        if (name.empty() && all.size() == 1) return default_preset(module, all[0]);
        if (const auto* found =
                module->find(name.empty() ? module->file().stem().string() : name)) {
            return default_preset(module, *found);
        }
        std::string names;
        for (const RendererDescription& one : all) names += (names.empty() ? "" : ", ") + one.name;
        reference.fail(fmt::format("{0} holds the renderers {1}; choose one, as in {0}:{2}",
                                   module->file().string(), names, all[0].name));
    }

    /// Looks at no more modules than it must: in each folder, the one of that name comes first.
    std::optional<Preset> find_renderer(const std::string& name) {
        for (const fs::path& folder : module_folders_) {
            std::vector<fs::path> files = modules_in(folder, module_extension);
            std::stable_partition(files.begin(), files.end(),
                                  [&](const fs::path& file) { return name == file.stem(); });
            for (const fs::path& file : files) {
                // A renderer in Python has its file's name, and takes long to start.
                if (is_python_file(file) && file.stem() != name) continue;
                std::shared_ptr<const Module> module;
                try {
                    module = open(file);
                } catch (const LoadError& failure) {
                    const auto home = homes_.find(name);
                    if (file.stem() == name || (home != homes_.end() && home->second == file))
                        throw;
                    tell_once(Event::Kind::warning, failure.what());
                    continue;
                }
                if (const RendererDetails* found = module->find(name)) {
                    homes_[name] = file;
                    Preset preset = default_preset(module, *found);
                    if (folder == shipped_modules_) preset.reference = name;
                    return preset;
                }
            }
        }
        return std::nullopt;
    }

    [[noreturn]] void fail_on_unknown(const JsonView& reference) {
        RendererList list;
        list_renderers(list);
        std::vector<std::string> names;
        for (const fs::path& file : preset_files()) names.push_back(file.stem().string());
        for (const RendererDescription& renderer : list.renderers) names.push_back(renderer.name);
        reference.fail("there is no renderer or preset " + in_quotes(reference.text()) +
                       suggestion(reference.text(), names));
    }

    void list_renderers(RendererList& list) {
        for (const fs::path& folder : module_folders_) {
            const std::size_t earlier = list.renderers.size();
            for (const fs::path& file : modules_in(folder, module_extension)) {
                try {
                    for (const RendererDescription& renderer : open(file)->renderers()) {
                        add_renderer(list, renderer, earlier);
                    }
                } catch (const LoadError& failure) {
                    list.problems.emplace_back(failure.what());
                }
            }
        }
    }

    /// The first `earlier` renderers of the list are from other folders.
    static void add_renderer(RendererList& list, RendererDescription renderer,
                             std::size_t earlier) {
        auto& all = list.renderers;
        const auto rival = std::ranges::find(all, renderer.name, &RendererDescription::name);
        if (rival == all.end()) {
            all.push_back(std::move(renderer));
            return;
        }
        if (std::cmp_greater_equal(rival - all.begin(), earlier) &&
            renderer.module.stem() == renderer.name) {
            std::swap(*rival, renderer);
        }
        list.problems.push_back(fmt::format("the renderer {} of {} is hidden by that of {}",
                                            in_quotes(renderer.name), renderer.module.string(),
                                            rival->module.string()));
    }

    /// The first of each name.
    std::vector<fs::path> preset_files() const {
        std::vector<fs::path> files;
        std::set<fs::path> names;
        for (const fs::path& folder : preset_folders_) {
            for (const fs::path& file : files_in(folder, ".json")) {
                if (is_module_folder(folder) && !is_preset(file)) continue;
                if (names.insert(file.stem()).second) files.push_back(file);
            }
        }
        return files;
    }

    void list_presets(RendererList& list) {
        for (const fs::path& file : preset_files()) {
            try {
                const JsonView root = JsonView::load(file);
                PresetChain chain;
                const Preset preset = read_file(root, file, true, chain);
                const auto description = root.find("description");
                list.presets.push_back(
                    {file.stem().string(), description ? description->text() : "",
                     preset.renderer->name, to_text(to_json(preset)["parameters"]), file});
            } catch (const Error& failure) {
                list.problems.emplace_back(failure.what());
            }
        }
    }

    const fs::path shipped_modules_ = library_folder() / "modules";
    std::vector<fs::path> module_folders_;
    std::vector<fs::path> preset_folders_;
    Log log_;
    std::mutex mutex_;
    std::map<fs::path, std::shared_ptr<const Module>> modules_;
    std::map<fs::path, std::pair<FileStamp, std::string>> failures_;
    std::map<std::string, fs::path> homes_;  ///< where each renderer was last found
    std::set<fs::path> announced_;           ///< modules outside the folders, named by the user
    std::set<std::string> told_;
};

Catalogue::Catalogue(std::vector<fs::path> module_folders, Log log)
    : parts_(std::make_unique<Parts>(std::move(module_folders), std::move(log))) {}

Catalogue::~Catalogue() = default;

Preset Catalogue::resolve(const JsonView& reference) { return parts_->resolve(reference); }
RendererList Catalogue::list() { return parts_->list(); }
void Catalogue::refresh() { parts_->refresh(); }

RendererList list_renderers(const std::vector<fs::path>& module_folders) {
    return Catalogue(module_folders, {}).list();
}

}  // namespace pinna
