#pragma once

// core/modules finds, loads and runs renderers. A Catalogue resolves a name or a file to a Preset
// (preset.hpp), from which an Instance (instance.hpp) is made, in this process or in a child
// (isolation.hpp). Only Instance::process is for the audio thread. helper/ holds the programs that
// try a module's code where it can harm nothing, services/ what the host offers to renderers, and
// python/ what runs a renderer that is written in Python.

#include <filesystem>
#include <memory>
#include <vector>

#include "modules/preset.hpp"
#include "pinna/error.hpp"

namespace pinna {

/// A module that is there, but cannot be loaded.
class LoadError : public Error {
public:
    using Error::Error;
};

/// Finds renderers and presets. Any control thread may call it.
class Catalogue {
public:
    Catalogue(std::vector<std::filesystem::path> module_folders, Log log);
    ~Catalogue();

    /// Reads a preset's name, a preset file, a renderer's name, a module's path, or a preset
    /// written in place, whose "renderer" may again be any of these and which then builds on it.
    /// A confined `reference` (see Origin) may name no module by path, not even through a file.
    Preset resolve(const JsonView& reference);

    RendererList list();

    /// Makes later calls see the modules and presets as they now are on disk.
    void refresh();

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace pinna
