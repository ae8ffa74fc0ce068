#pragma once

#include <memory>
#include <mutex>

#include "modules/dependencies.hpp"
#include "modules/python/interpreter.hpp"

namespace pinna::python {

/// A Python file as it was at one moment. Throws an Error with the cause alone.
LibraryImage copy_script(const std::filesystem::path& file);

/// One version of a Python file. It keeps the processes of instances that are over, since a new one
/// takes far longer to start than an instance does. Any control thread may call it.
class Script {
public:
    /// What the file imports from its own folder is added to `imports`. Both must outlive this.
    Script(const LibraryImage& image, Dependencies& imports) : image_(&image), imports_(&imports) {}

    /// Runs the file. Throws an Error with the cause alone, which may be a traceback.
    RendererDetails describe();

    std::unique_ptr<Interpreter> take_interpreter();
    void give_back(std::unique_ptr<Interpreter> interpreter);

    /// Takes in an answer to a request that was sent at `start`, and returns the imports it names.
    std::vector<std::filesystem::path> note_imports(const JsonView& answer,
                                                    Dependencies::Time start);

private:
    const LibraryImage* image_;
    Dependencies* imports_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Interpreter>> idle_;
};

}  // namespace pinna::python
