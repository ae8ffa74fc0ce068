#pragma once

#include <pinna/abi.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "modules/dependencies.hpp"
#include "modules/renderer_details.hpp"
#include "platform/shared_library.hpp"

namespace pinna {

namespace python {
class Script;
}

/// One build of a module, or one version of a Python file. A module's code enters this process only
/// when an instance is made here.
class Module {
public:
    /// The module that `file` now holds: the same object for as long as `files()` are unchanged.
    /// Any thread may call it. Throws LoadError.
    static std::shared_ptr<const Module> open(const std::filesystem::path& file);

    Module(LibraryImage image, std::vector<RendererDetails> renderers);
    /// Asks a child process what it holds and what it needs.
    explicit Module(LibraryImage image);
    ~Module();

    const LibraryImage& image() const { return image_; }
    const std::filesystem::path& file() const { return image_.file; }
    /// Its own, then its private libraries or the Python files that it imports from its folder.
    std::vector<std::filesystem::path> files() const;
    bool dependencies_have_changed() const { return dependencies_.have_changed(); }
    bool is_python() const { return script_ != nullptr; }
    /// Only if `is_python`.
    python::Script& script() const { return *script_; }
    const std::vector<RendererDetails>& renderers() const { return renderers_; }
    /// Null if it has none of that name.
    const RendererDetails* find(std::string_view name) const;

    /// Loads the module into this process, if it is not yet. `renderer` is one of `renderers()`.
    /// Throws LibraryClash if it can only run in another process.
    const pinna_renderer& functions(const RendererDetails& renderer) const;

    /// It follows another build of the same file in this process, and has not played yet.
    mutable std::atomic<bool> needs_smoke_test = false;
    mutable std::atomic<bool> has_told_of_clash = false;

private:
    void probe();
    void probe_unless_known();

    LibraryImage image_;
    Dependencies dependencies_;
    std::unique_ptr<python::Script> script_;
    std::vector<std::filesystem::path> libraries_;  ///< all that it needs, the system's too
    std::vector<RendererDetails> renderers_;
    mutable std::mutex loading_;
    mutable std::unique_ptr<SharedLibrary> library_;
    mutable const pinna_module* entry_ = nullptr;
};

}  // namespace pinna
