// Makes a SOFA file of what it is sent: see messages.hpp. It is a program of its own because HDF5
// is not thread-safe and is slow to load.
#include <fmt/core.h>
#include <netcdf.h>

#include <cstdlib>
#include <random>

#include "messages.hpp"
#include "platform/process.hpp"

namespace pinna::hrtf {
namespace {

namespace fs = std::filesystem;

class NetcdfFile {
public:
    explicit NetcdfFile(const fs::path& path) : path_(path) {
        check(nc_create(path.string().c_str(), NC_NETCDF4 | NC_NOCLOBBER, &id_));
    }

    void add_dimension(char axis, std::size_t size) {
        int ignored = 0;
        check(nc_def_dim(id_, std::string(1, axis).c_str(), size, &ignored));
    }
    void add_attribute(int variable, const std::string& name, const std::string& value) {
        check(nc_put_att_text(id_, variable, name.c_str(), value.size(), value.c_str()));
    }
    int add_variable(const std::string& name, const std::string& axes) {
        std::vector<int> dimensions;
        for (const char axis : axes) {
            check(nc_inq_dimid(id_, std::string(1, axis).c_str(), &dimensions.emplace_back()));
        }
        int variable = 0;
        check(nc_def_var(id_, name.c_str(), NC_DOUBLE, static_cast<int>(axes.size()),
                         dimensions.data(), &variable));
        return variable;
    }
    void put(int variable, const std::vector<double>& values) {
        check(nc_put_var_double(id_, variable, values.data()));
    }
    void put_row(int variable, std::size_t m, std::size_t r, const std::vector<float>& values) {
        const std::array<std::size_t, 3> start{m, r, 0};
        const std::array<std::size_t, 3> count{1, 1, values.size()};
        check(nc_put_vara_float(id_, variable, start.data(), count.data(), values.data()));
    }
    void close() { check(nc_close(id_)); }

private:
    void check(int status) const {
        if (status == NC_NOERR) return;
        throw std::runtime_error(fmt::format("it could not be put together in {}: {}",
                                             path_.parent_path().string(), nc_strerror(status)));
    }

    fs::path path_;
    int id_ = 0;
};

void make_file(const WriterLink& link, NetcdfFile& file) {
    const std::size_t count = link.receive_number();
    const std::size_t receivers = link.receive_number();
    const std::size_t frames = link.receive_number();
    for (const auto& [axis, size] : std::initializer_list<std::pair<char, std::size_t>>{
             {'I', 1}, {'C', 3}, {'R', receivers}, {'E', 1}, {'N', frames}, {'M', count}}) {
        file.add_dimension(axis, size);
    }
    for (std::size_t left = link.receive_number(); left > 0; --left) {
        const auto name = link.receive<std::string>();
        file.add_attribute(NC_GLOBAL, name, link.receive<std::string>());
    }
    // All is defined before anything is filled in, which gives the layout that libmysofa knows.
    std::vector<std::pair<int, std::vector<double>>> variables;
    for (std::string name; !(name = link.receive<std::string>()).empty();) {
        const int variable = file.add_variable(name, link.receive<std::string>());
        for (const char* note : {"Type", "Units"}) {
            const auto value = link.receive<std::string>();
            if (!value.empty()) file.add_attribute(variable, note, value);
        }
        variables.emplace_back(variable, link.receive<std::vector<double>>());
    }
    const int responses = file.add_variable("Data.IR", "MRN");
    for (const auto& [variable, values] : variables) file.put(variable, values);
    for (std::size_t row = 0; row < count * receivers; ++row) {
        file.put_row(responses, row / receivers, row % receivers,
                     link.receive<std::vector<float>>());
    }
    file.close();
}

/// netCDF needs a file with a name. That is removed at once, so nothing is left however this ends.
void answer(const WriterLink& link) {
    const fs::path path = fs::temp_directory_path() /
                          fmt::format("pinna-{}-{:x}.sofa", process_id(), std::random_device()());
    NetcdfFile file(path);
    const FileHandle made(path, FileHandle::Mode::read, path.string() + " could not be read back");
    std::error_code is_in_use;  // Windows lets it go only once netCDF has closed it
    fs::remove(path, is_in_use);
    make_file(link, file);
    if (is_in_use) fs::remove(path, is_in_use);
    link.send(std::string_view());
    std::string piece(std::size_t{1} << 20, '\0');
    std::int64_t sent = 0;
    while (const std::int64_t count = made.read(sent, piece.data(), std::ssize(piece))) {
        link.send(std::string_view(piece).substr(0, count));
        sent += count;
    }
    if (sent == made.size()) link.send(std::string_view());
}

}  // namespace
}  // namespace pinna::hrtf

int main() {
    using namespace pinna;
    survive_file_size_limit();
    set_environment_default("HDF5_USE_FILE_LOCKING", "FALSE");
    const Channel channel = channel_to_parent();
    const hrtf::WriterLink link(channel, "the contents broke off");
    try {
        hrtf::answer(link);
    } catch (const std::exception& failure) {
        link.send(std::string_view(failure.what()));
    }
    std::_Exit(0);  // HDF5 can crash as it tidies up after a failed write
}
