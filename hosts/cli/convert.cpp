// `pinna convert`. The output's name says what to write, and the input's content what to read.
#include <fmt/core.h>

#include <array>

#include "cli/options/scene_options.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "hrtf/sofa/sofa_writer.hpp"
#include "io/audio/reader.hpp"
#include "io/hrtf_file.hpp"
#include "io/text.hpp"

namespace pinna::cli {
namespace {

struct ConvertOptions {
    InputOptions input;
    std::string output;
};

void convert_to_scene(const ConvertOptions& options) {
    if (!is_audio_file(options.input.file)) {
        throw Error(options.input.file + ": only an audio file can be converted to a scene");
    }
    options.input.read().save(options.output);
}

void convert_to_sofa(const ConvertOptions& options) {
    hrtf::require_sofa_writer(options.output);
    const std::string& file = options.input.file;
    std::optional<hrtf::Measurements> set = import_measurements(file);
    if (!set) {
        throw Error(file + (hrtf::looks_like_sofa(file)
                                ? ": it is a SOFA file already"
                                : ": only the HRTFs of SLAB, HeSuVi and the SoundScape Renderer "
                                  "can be converted to SOFA"));
    }
    for (const hrtf::Remark& remark : set->remarks) say(file + ": " + remark.text);
    hrtf::SofaContents sofa;
    sofa.convention = "SimpleFreeFieldHRIR";
    sofa.attributes = set->description.attributes;
    sofa.attributes["Title"] = std::filesystem::path(file).stem().string();
    sofa.attributes["History"] = "Converted from the format of " + set->description.convention +
                                 ", which holds no distance; 1 m stands in for it";
    sofa.sample_rate = set->sample_rate;
    sofa.frames = set->frames;
    sofa.sources = set->directions;
    sofa.samples = std::move(set->samples);
    for (const double delay_s : set->delays_s)
        sofa.delays_frames.push_back(delay_s * set->sample_rate);
    hrtf::write_sofa(options.output, sofa);
}

struct Conversion {
    std::string_view extension;  ///< of the output
    std::string_view what;
    void (*run)(const ConvertOptions&);
};

constexpr std::array conversions{
    Conversion{".json", "the scene of an audio file", convert_to_scene},
    Conversion{".sofa", "a set of HRTFs", convert_to_sofa},
};

int convert_input(const ConvertOptions& options) {
    std::string known;
    for (const Conversion& conversion : conversions) {
        if (lower_case_extension(options.output) == conversion.extension) {
            require_readable(options.input.file);
            refuse_to_overwrite(options.output, {options.input.file});
            conversion.run(options);
            say("wrote " + options.output);
            return 0;
        }
        known += fmt::format("{}{} for {}", known.empty() ? "" : ", or ", conversion.extension,
                             conversion.what);
    }
    throw UsageError(fmt::format("{}: end the output's name in {}", options.output, known));
}

}  // namespace

void add_convert(CommandLine& line) {
    const auto options = std::make_shared<ConvertOptions>();
    Subcommand command = line.add("convert", "Write another program's file in a form of Pinna's");
    command.required("INPUT", "", options->input.file, "The file to read");
    command.required("-o,--output", "OUT", options->output,
                     "The file to write; its extension says what it is");
    options->input.add_as_option(command);
    command.action([options] { return convert_input(*options); });
}

}  // namespace pinna::cli
