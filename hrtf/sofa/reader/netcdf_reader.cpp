// Reads through netCDF, which reads every file that is sound.
#include <fmt/core.h>
#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>
#include <string>
#include <vector>

#include "readers.hpp"
#include "records.hpp"

namespace pinna::hrtf {
namespace {

constexpr std::size_t slab_values = 1 << 18;

void check(int status) {
    if (status == NC_NOERR) return;
    if (status == NC_ENOMEM) throw std::bad_alloc();
    throw std::runtime_error(
        status == NC_ENOFILTER
            ? "it is compressed in a way that netCDF cannot undo; save it with zlib"
            : fmt::format("the file is damaged or cut short ({})", nc_strerror(status)));
}

/// Empty for an attribute that is absent, too long or no text.
std::string attribute(int file, int variable, const char* name) {
    nc_type type = NC_NAT;
    std::size_t size = 0;
    if (nc_inq_att(file, variable, name, &type, &size) != NC_NOERR) return {};
    std::string value;
    if (type == NC_CHAR && size <= max_text_bytes) {
        value.resize(size);
        check(nc_get_att_text(file, variable, name, value.data()));
        value.resize(std::strlen(value.c_str()));
    } else if (type == NC_STRING && size == 1) {
        char* held = nullptr;
        check(nc_get_att_string(file, variable, name, &held));
        if (held && std::strlen(held) <= max_text_bytes) value = held;
        nc_free_string(1, &held);
    }
    return value;
}

double number_attribute(int file, int variable, const char* name, double absent) {
    std::size_t size = 0;
    double value = 0;
    const bool given = nc_inq_attlen(file, variable, name, &size) == NC_NOERR && size == 1 &&
                       nc_get_att_double(file, variable, name, &value) == NC_NOERR;
    return given ? value : absent;
}

struct Dimensions {
    std::string axes;
    std::vector<std::size_t> shape;
    double count = 1;
};

Dimensions dimensions_of(int file, int variable) {
    int rank = 0;
    check(nc_inq_varndims(file, variable, &rank));
    std::vector<int> ids(rank);
    check(nc_inq_vardimid(file, variable, ids.data()));
    Dimensions dimensions;
    for (const int dimension : ids) {
        std::array<char, NC_MAX_NAME + 1> name{};
        check(nc_inq_dim(file, dimension, name.data(), &dimensions.shape.emplace_back()));
        dimensions.axes += axis_letter(name.data());
        dimensions.count *= static_cast<double>(dimensions.shape.back());
    }
    if (rank == 0) return {"I", {1}, 1};
    return dimensions;
}

/// The classic format reads what is missing from a file's end as zeros.
void check_not_cut_short(int file, std::uintmax_t file_bytes) {
    int format = 0;
    int variables = 0;
    check(nc_inq_format(file, &format));
    if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) return;
    check(nc_inq_nvars(file, &variables));
    double bytes = 0;
    for (int variable = 0; variable < variables; ++variable) {
        nc_type type = NC_NAT;
        std::size_t size = 0;
        check(nc_inq_vartype(file, variable, &type));
        check(nc_inq_type(file, type, nullptr, &size));
        bytes += dimensions_of(file, variable).count * static_cast<double>(size);
    }
    if (bytes > static_cast<double>(file_bytes)) check(NC_ETRUNC);
}

void copy_variable(int file, int variable, const char* name) {
    const Dimensions dimensions = dimensions_of(file, variable);
    const std::string type = attribute(file, variable, "Type");
    const std::string units = attribute(file, variable, "Units");
    put_variable(name, dimensions.axes, dimensions.shape, type, units);
    if (dimensions.count == 0) return;

    // Slabs hold whole chunks, so that none is unpacked twice.
    std::vector<std::size_t> chunk(dimensions.shape.size());
    int storage = NC_CONTIGUOUS;
    check(nc_inq_var_chunking(file, variable, &storage, chunk.data()));
    const std::size_t row = static_cast<std::size_t>(dimensions.count) / dimensions.shape[0];
    const std::size_t chunk_rows = storage == NC_CHUNKED ? std::max<std::size_t>(chunk[0], 1) : 1;
    const std::size_t rows =
        chunk_rows * (slab_values / std::max<std::size_t>(chunk_rows * row, 1) + 1);
    std::vector<std::size_t> start(dimensions.shape.size());
    std::vector<std::size_t> counts = dimensions.shape;
    // netCDF leaves it to its caller to unpack what was stored as scaled integers.
    const double scale = number_attribute(file, variable, "scale_factor", 1);
    const double offset = number_attribute(file, variable, "add_offset", 0);
    std::vector<float> values;
    for (; start[0] < dimensions.shape[0]; start[0] += rows) {
        counts[0] = std::min(rows, dimensions.shape[0] - start[0]);
        values.resize(counts[0] * row);
        allow_seconds(2 + values.size() / 1'000'000);
        const int status =
            nc_get_vara_float(file, variable, start.data(), counts.data(), values.data());
        if (status == NC_ECHAR || status == NC_EBADTYPE || status == NC_ERANGE) {
            throw std::runtime_error(
                fmt::format("{} holds something other than finite numbers", name));
        }
        check(status);
        for (float& value : values) value = static_cast<float>(value * scale + offset);
        put_values(values);
    }
}

}  // namespace

void read_with_netcdf(const std::filesystem::path& path) {
    int file = 0;
    // netCDF would fetch a name that looks like a URL, which a canonical path never does.
    check(nc_open(std::filesystem::canonical(path).string().c_str(), NC_NOWRITE, &file));
    check_not_cut_short(file, std::filesystem::file_size(path));
    int count = 0;
    check(nc_inq_natts(file, &count));
    for (int i = 0; i < std::min(count, max_attributes); ++i) {
        std::array<char, NC_MAX_NAME + 1> name{};
        check(nc_inq_attname(file, NC_GLOBAL, i, name.data()));
        put_attribute(name.data(), attribute(file, NC_GLOBAL, name.data()));
    }
    for (const char* name : variable_names) {
        if (int id = 0; nc_inq_varid(file, name, &id) == NC_NOERR) copy_variable(file, id, name);
    }
}

}  // namespace pinna::hrtf
