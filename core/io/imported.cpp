#include "io/imported.hpp"

#include <fmt/core.h>

#include <fstream>

#include "io/audio/reader.hpp"
#include "io/file_kind.hpp"
#include "io/importers.hpp"
#include "io/text.hpp"

namespace pinna {
namespace {

void require_no_larger(const std::filesystem::path& file, std::size_t limit,
                       std::string_view what) {
    require_readable(file);
    if (file_size(file) <= limit) return;
    throw Error(
        fmt::format("{}: it is over the limit of {} MiB for {}", file.string(), limit >> 20, what));
}

std::string read_first_bytes(const std::filesystem::path& file, std::size_t count) {
    std::string bytes(count, '\0');
    std::ifstream stream(file, std::ios::binary);
    stream.read(bytes.data(), std::ssize(bytes));
    bytes.resize(static_cast<std::size_t>(stream.gcount()));
    return bytes;
}

}  // namespace

ImportedDecoder load_decoder(const std::filesystem::path& file) {
    const std::string name = file.string();
    require_no_larger(file, max_decoder_bytes, "a decoder");
    const std::string text = read_text(file);
    if (text.find("add_spkr") != std::string::npos) {
        return require_importer(importers().ambdec_decoder, name, "an AmbDec configuration")(text,
                                                                                             name);
    }
    if (const FileKind kind = kind_of_file(text, name)) {
        throw Error(name + ": " + kind.instead_of("a decoder of IEM or AmbDec"));
    }
    const JsonView root = JsonView::parse(text, {name, {}, {}});
    if (!root.find("Decoder")) {
        root.fail(
            "it has no \"Decoder\", as those of IEM have; give positions alone as \"layout\"");
    }
    return require_importer(importers().iem_decoder, name, "an IEM decoder")(root);
}

std::optional<ImportedHrtf> load_imported_hrtf(const std::filesystem::path& file) {
    const std::string name = file.string();
    std::error_code ignored;
    if (!is_regular_file(file, ignored)) return std::nullopt;
    const std::string start = read_first_bytes(file, 4096);
    if (start.starts_with("\x89HDF") || start.starts_with("CDF")) return std::nullopt;
    if (to_lower(name).ends_with(".slh") || start.starts_with(std::string_view("\2\0", 2))) {
        const auto read = require_importer(importers().slab_hrtf, name, "an HRTF database of SLAB");
        require_no_larger(file, max_slab_hrtf_bytes, "an HRTF database of SLAB");
        return read(read_first_bytes(file, file_size(file)), name);
    }
    if (is_audio_file(file)) {
        const auto read =
            require_importer(importers().sound_hrtf, name, "an audio file and not a SOFA file");
        Sound sound;
        try {
            sound = read_audio(file, max_sound_hrtf_samples);
        } catch (const Error& error) {
            const FileKind kind = kind_of_binary_file(start, name);
            throw Error(fmt::format("{}; this is not a SOFA file: it is {}", error.what(),
                                    kind ? kind.what : "an audio file"));
        }
        return read(sound, name);
    }
    return std::nullopt;
}

std::array<ImportedCorrection, 2> load_correction(const std::filesystem::path& file,
                                                  double sample_rate) {
    const std::string name = file.string();
    require_no_larger(file, max_equaliser_bytes, "a headphone correction as text");
    const std::string text = read_text(file);
    if (FileKind kind = kind_of_file(text, name);
        kind && (text.find(':') == std::string::npos || text.starts_with('<'))) {
        if (kind.is_table)
            kind.advice = "of AutoEq's results, take ParametricEQ.txt or GraphicEQ.txt";
        throw Error(name + ": " + kind.instead_of("a headphone correction"));
    }
    return require_importer(importers().apo_correction, name, "text, as Equalizer APO reads")(
        text, name, sample_rate);
}

}  // namespace pinna
