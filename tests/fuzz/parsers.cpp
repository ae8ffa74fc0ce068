// A libFuzzer target for Pinna's own parsers. An input's first byte chooses the parser. It must
// either throw Error or give a result that keeps its promises.

#include <algorithm>
#include <cmath>
#include <set>

#include "io/audio/reader.hpp"
#include "io/imported.hpp"
#include "io/importers.hpp"
#include "io/layout.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "scene/limits.hpp"
#include "scene/scene_data.hpp"
#include "scene/scene_state.hpp"
#include "scene/trajectory.hpp"
#include "support/scratch.hpp"

namespace {

using namespace pinna;

void require(bool promise) {
    if (!promise) std::abort();
}

const test::Scratch& scratch() {
    static const test::Scratch folder;
    return folder;
}

bool all_finite(std::span<const double> values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

void try_json(const std::string& bytes) {
    const std::string text = decode_text(bytes, "text");
    require(text.find_first_of(std::string_view("\r\0", 2)) == std::string::npos);
    const std::string written = JsonView::parse(text).dump();
    [&]() noexcept { require(JsonView::parse(written).dump() == written); }();
}

void try_table(const std::string& bytes) {
    const std::string text = decode_text(bytes, "table");
    const Table table = parse_table(text, "table");
    require(table.rows() > 0 && table.cells.size() == table.rows() * table.width);
    require(table.columns.empty() || table.columns.size() == table.width);
    require(table.labels.empty() || table.labels.size() == table.rows());
    require(all_finite(table.cells));
}

void try_trajectory(const std::string& bytes) {
    const Trajectory trajectory = parse_trajectory(decode_text(bytes, "log"), "log");
    require(std::ranges::is_sorted(trajectory.times_s));
    require(!trajectory.positions.empty() || !trajectory.orientations.empty());
    for (const auto* values : {&trajectory.positions, &trajectory.orientations}) {
        if (values->empty()) continue;
        require(values->size() == trajectory.times_s.size());
        for (const double time_s : {-1.0, 0.0, 0.7, 1e9}) {
            require(std::isfinite(length(value_at(trajectory, *values, time_s))));
        }
    }
}

void try_decoder(const std::string& bytes) {
    const ImportedDecoder decoder = load_decoder(scratch().write("decoder", bytes));
    require(decoder.order >= 1 && decoder.order <= max_decoder_order);
    const auto rows = std::ranges::count(decoder.layout.loudspeakers, false, &Loudspeaker::lfe);
    require(rows > 0 &&
            std::ssize(decoder.gains) == rows * (decoder.order + 1) * (decoder.order + 1));
    require(decoder.low_gains.empty() || decoder.low_gains.size() == decoder.gains.size());
    require(std::ranges::all_of(decoder.gains, is_sane_sample));
}

void try_correction(const std::string& bytes) {
    for (const auto& ear : load_correction(scratch().write("correction", bytes), 44100)) {
        require(std::isfinite(ear.gain_db));
        for (const auto& section : ear.sections)
            require(all_finite(section) && std::abs(section[4]) < 1);
        for (const auto& curve : ear.curves) require(!curve.empty() && curve.front()[0] > 0);
    }
}

void try_hrtf(const std::string& bytes) {
    const auto set = load_imported_hrtf(scratch().write("hrtf", bytes));
    if (!set) return;
    require(set->samples.size() == 2 * set->angles.size() * set->frames);
    require(set->delays_s.size() == 2 * set->angles.size() && all_finite(set->delays_s));
    require(std::ranges::all_of(set->samples, is_sane_sample));
}

void try_layout(const std::string& bytes) {
    const Layout layout = load_layout(scratch().write("layout", bytes));
    std::set<int> channels;
    for (const Loudspeaker& loudspeaker : layout.loudspeakers) {
        const auto [x, y, z] = loudspeaker.direction;
        require(std::abs(std::hypot(x, y, z) - 1) < 1e-9 && loudspeaker.distance > 0);
        require(loudspeaker.channel >= 0 && loudspeaker.channel < layout.channels);
        require(channels.insert(loudspeaker.channel).second);
    }
}

void try_scene(std::string text) {
    // With no slash, written or escaped, its paths stay in the scratch folder.
    std::ranges::replace_if(text, [](char c) { return c == '/' || c == '\\'; }, '_');
    static const auto walk = scratch().write("walk.csv", "time,x,y,z\n0,1,2,3\n1,0,0,0\n");
    const std::string written = Scene::parse(text, walk.parent_path()).json();
    [&]() noexcept { require(Scene::parse(written).json() == written); }();
}

void try_commands(std::string_view lines) {
    const Origin origin{"", scratch().folder(), std::vector{scratch().folder()}};
    SceneState state({}, {});
    while (!lines.empty()) {
        const std::string_view line = lines.substr(0, lines.find('\n'));
        lines.remove_prefix(std::min(line.size() + 1, lines.size()));
        const int before = state.source_count();
        try {
            state.apply(parse_command(JsonView::parse(line, origin)));
        } catch (const Error&) {
            require(state.source_count() == before);
        }
        require(state.path_count() >= 0);
    }
}

void try_model(const std::string& bytes) {
    const Origin origin{"", scratch().write("model.obj", bytes).parent_path(), {}};
    const auto node =
        JsonView::parse(R"({"surfaces": [{"file": "model.obj", "materials": "wood"}]})", origin);
    const auto surfaces = parse_environment(node).surfaces;
    require(!surfaces->faces.empty() && surfaces->faces.size() <= limits::surfaces);
    for (const Surface& face : surfaces->faces) {
        require(face.corners.size() >= 3 && std::abs(length(face.normal) - 1) < 1e-9);
    }
    require(!surfaces->room || (surfaces->room->volume > 0 && surfaces->room->area > 0));
}

void try_audio(const std::string& bytes) {
    const std::filesystem::path file = scratch().write("audio", bytes);
    const AudioFileInfo info = describe_audio(file);
    require(info.channels >= 1 && info.channels <= max_audio_channels && info.frames >= 0);
    require(info.layout.places.empty() || std::ssize(info.layout.places) == info.channels);
    require(info.layout.field_channels <= info.channels);
    if (info.has_adm) {
        const std::string scene = importers().adm_scene(file).json;
        [&]() noexcept { Scene::parse(scene); }();
    }
    require(std::ranges::all_of(read_audio(file, 1 << 16).samples, is_sane_sample));
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    if (size == 0) return -1;
    const std::string rest(data + 1, size - 1);
    try {
        if (data[0] == 'J') try_json(rest);
        if (data[0] == 'T') try_table(rest);
        if (data[0] == 'M') try_trajectory(rest);
        if (data[0] == 'D') try_decoder(rest);
        if (data[0] == 'E') try_correction(rest);
        if (data[0] == 'H') try_hrtf(rest);
        if (data[0] == 'L') try_layout(rest);
        if (data[0] == 'S') try_scene(rest);
        if (data[0] == 'C') try_commands(rest);
        if (data[0] == 'O') try_model(rest);
        if (data[0] == 'A') try_audio(rest);
    } catch (const Error& error) {
        require(*error.what() != '\0');
    }
    return 0;
}
