#include "io/importers.hpp"
#include "listening/design/webmushra.hpp"

namespace pinna::listening {

ImportedStudy import_webmushra(const std::filesystem::path& file) {
    ImportedStudy (*none)() = nullptr;
    return require_importer(none, file.string(), "a webMUSHRA file")();
}

}  // namespace pinna::listening
