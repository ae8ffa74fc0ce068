#include "hrtf_table.hpp"

#include <cstring>
#include <string_view>

#include "basis.hpp"
#include "near_field.hpp"

namespace pinna::binaural {
namespace {

/// A measured direction keeps its filter to -70 dB, and its delay as closely at a third of the
/// rate.
constexpr float filter_tolerance = 3e-4F;
constexpr float delay_tolerance_frames = 1.5e-4F;

/// What one distance has at each point, or the treble of the nearest: [point][ear][width], and
/// [point][ear].
struct Layer {
    std::vector<float> rows, delays, row_residuals, delay_residuals;
};

Layer layer_of(const pinna_hrtf& set, const float* filters, const float* delays, const Basis* basis,
               size_t width) {
    const size_t ears = size_t{2} * set.point_count;
    Layer layer{std::vector<float>(ears * width), {delays, delays + ears}, {}, {}};
    if (basis != nullptr) basis->project({filters, ears * set.taps}, layer.rows.data());
    for (size_t i = 0; basis == nullptr && i < ears; ++i) {
        std::copy_n(&filters[i * set.taps], set.taps, &layer.rows[i * width]);
    }
    return layer;
}

/// At the centre of the head, both ears get the mean of the two straight ahead.
Layer centre_of(const sdk::Setup& setup, const pinna_hrtf& set, const Layer& nearest,
                size_t width) {
    const pinna_vec3 ahead{1, 0, 0};
    std::array<uint32_t, 3> points{};
    std::array<float, 3> weights{};
    setup.hrtfs().locate(&set, &ahead, points.data(), weights.data());
    Layer centre{std::vector<float>(2 * width), {0, 0}, {}, {}};
    for (size_t k = 0; k < 6; ++k) {
        const size_t ear = size_t{2} * points[k / 2] + k % 2;
        const float weight = weights[k / 2] / 2;
        for (size_t i = 0; i < 2 * width; ++i) {
            centre.rows[i] += weight * nearest.rows[ear * width + i % width];
        }
        for (float& delay : centre.delays) delay += weight * nearest.delays[ear];
    }
    return centre;
}

/// Fits the layers, and gives a row to each point that is left with a residual in any of them.
void fit_layers(const SmoothWeights& smooth, std::span<Layer> layers, HrtfTable& table) {
    const size_t points = table.layer_rows;
    table.residual_rows.assign(points, PINNA_NONE);
    const auto enlist = [&](const std::vector<float>& residuals) {
        const size_t each = residuals.size() / points;
        for (size_t point = 0; point < points; ++point) {
            const auto own = std::span(residuals).subspan(point * each, each);
            if (table.residual_rows[point] == PINNA_NONE &&
                std::ranges::any_of(own, [](float value) { return value != 0; })) {
                table.residual_rows[point] = static_cast<uint32_t>(table.layer_rows++);
            }
        }
    };
    for (Layer& layer : layers) {
        layer.row_residuals = smooth.fit(layer.rows, table.width, filter_tolerance, 0);
        layer.delay_residuals = smooth.fit(layer.delays, 1, 0, delay_tolerance_frames);
        enlist(layer.row_residuals);
        enlist(layer.delay_residuals);
    }
    if (table.layer_rows == points) table.residual_rows.clear();
}

void put_row(const std::vector<float>& filters, const std::vector<float>& delays, size_t point,
             HrtfTable& table, size_t row) {
    for (size_t ear = 0; ear < 2; ++ear) {
        const float* const filter = &filters[(2 * point + ear) * table.width];
        for (size_t i = 0; i < table.width; ++i) table.rows[row][2 * i + ear] = filter[i];
        table.delays[2 * row + ear] = delays[2 * point + ear];
    }
}

HrtfTable make_table(const sdk::Setup& setup, const pinna_hrtf& set,
                     const TableSettings& settings) {
    const auto error_db = static_cast<float>(settings.shared_error_db);
    const auto basis = error_db > 0 ? basis_of(set, setup.sample_rate, error_db) : nullptr;
    HrtfTable table;
    table.width = basis ? basis->rank : width_for(set.taps);
    table.layer_rows = set.point_count;
    if (basis) table.basis = basis->filters;

    const size_t ears = size_t{2} * set.point_count;
    std::vector<Layer> layers;
    layers.reserve(set.distance_count + 1);
    for (size_t distance = 0; distance < set.distance_count; ++distance) {
        layers.push_back(layer_of(set, set.filters + distance * ears * set.taps,
                                  set.delays + distance * ears, basis.get(), table.width));
    }
    if (settings.has_treble) {
        std::vector<float> treble(set.filters, set.filters + ears * set.taps);
        for (size_t first = 0; first < treble.size(); first += set.taps) {
            keep_treble({&treble[first], set.taps}, set, setup.sample_rate);
        }
        layers.push_back(layer_of(set, treble.data(), set.delays, basis.get(), table.width));
    }
    const Layer centre = centre_of(setup, set, layers[0], table.width);
    if (settings.smooth != nullptr) fit_layers(*settings.smooth, layers, table);

    table.rows = Buses(layers.size() * table.layer_rows + 1, 2 * table.width);
    table.delays.resize(2 * table.rows.size());
    for (size_t i = 0; i < layers.size(); ++i) {
        const Layer layer = std::move(layers[i]);
        const size_t first = i * table.layer_rows;
        for (size_t point = 0; point < set.point_count; ++point) {
            put_row(layer.rows, layer.delays, point, table, first + point);
            if (table.residual_rows.empty() || table.residual_rows[point] == PINNA_NONE) continue;
            put_row(layer.row_residuals, layer.delay_residuals, point, table,
                    first + table.residual_rows[point]);
        }
    }
    put_row(centre.rows, centre.delays, 0, table, table.rows.size() - 1);
    return table;
}

// ---- The table as the cache keeps it: its sizes, and then its arrays

using TableSizes = std::array<size_t, 5>;

template <class T>
std::string_view bytes_of(const T* values, size_t count) {
    return {reinterpret_cast<const char*>(values), count * sizeof(T)};
}

/// It changes with all that the table is made from.
std::string key_of(const sdk::Setup& setup, const pinna_hrtf& set, const TableSettings& settings) {
    const size_t ears = size_t{2} * set.point_count * set.distance_count;
    // Vectors of another width round differently.
    const std::array<double, 10> numbers{1.0 * setup.sample_rate,
                                         1.0 * set.taps,
                                         1.0 * set.distance_count,
                                         set.head_radius,
                                         set.min_delay,
                                         set.max_delay,
                                         settings.shared_error_db,
                                         settings.smooth != nullptr ? 1.0 : 0.0,
                                         settings.has_treble ? 1.0 : 0.0,
                                         static_cast<double>(fft_kernels().floats)};
    std::string key = "table";
    for (const std::string_view bytes :
         {bytes_of(numbers.data(), numbers.size()), bytes_of(set.filters, ears * set.taps),
          bytes_of(set.delays, ears), bytes_of(set.directions, set.point_count),
          bytes_of(set.triangles, size_t{3} * set.triangle_count)}) {
        key += ' ' + std::to_string(std::hash<std::string_view>()(bytes));
    }
    return key;
}

/// Calls `visit(values, count)` with each array.
void for_each_array(auto& table, auto visit) {
    visit(table.basis.data(), table.basis.size());
    visit(table.residual_rows.data(), table.residual_rows.size());
    visit(table.rows[0], table.rows.size() * 2 * table.width);
    visit(table.delays.data(), table.delays.size());
}

std::string stored(const HrtfTable& table) {
    const TableSizes sizes{table.width, table.layer_rows, table.basis.size(),
                           table.residual_rows.size(), table.rows.size()};
    std::string bytes(bytes_of(sizes.data(), sizes.size()));
    for_each_array(table,
                   [&](const auto* values, size_t count) { bytes += bytes_of(values, count); });
    return bytes;
}

HrtfTable restored(const char* bytes) {
    const auto take = [&bytes](auto* values, size_t count) {
        if (count > 0) std::memcpy(values, bytes, count * sizeof *values);
        bytes += count * sizeof *values;
    };
    TableSizes sizes{};
    take(sizes.data(), sizes.size());
    const auto [width, layer_rows, basis, residuals, rows] = sizes;
    HrtfTable table{width,
                    layer_rows,
                    std::vector<float>(basis),
                    std::vector<uint32_t>(residuals),
                    Buses(rows, 2 * width),
                    std::vector<float>(2 * rows)};
    for_each_array(table, take);
    return table;
}

}  // namespace

HrtfTable table_of(const sdk::Setup& setup, const pinna_hrtf& set, const TableSettings& settings) {
    const auto* const cache = static_cast<const pinna_cache_service*>(
        setup.host->service(setup.host, PINNA_CACHE_SERVICE));
    if (cache == nullptr) return make_table(setup, set, settings);
    const std::string key = key_of(setup, set, settings);
    uint64_t size = 0;
    if (const void* found = cache->find(setup.host, key.c_str(), &size)) {
        return restored(static_cast<const char*>(found));
    }
    HrtfTable table = make_table(setup, set, settings);
    if (table.rows.size() * 2 * table.width * sizeof(float) < PINNA_CACHE_MAX_BYTES) {
        const std::string bytes = stored(table);
        cache->store(setup.host, key.c_str(), bytes.data(), bytes.size());
    }
    return table;
}

}  // namespace pinna::binaural
