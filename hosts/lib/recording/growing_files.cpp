#include "recording/growing_files.hpp"

#include <fmt/core.h>

#include <system_error>
#include <utility>

#include "io/audio/writer.hpp"
#include "pinna/error.hpp"

namespace pinna::hosts {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const fs::path& file, std::error_code cause) {
    throw Error(fmt::format("{}: it cannot be written: {}", file.string(), cause.message()));
}

fs::path hidden_beside(const fs::path& file, std::string_view ending) {
    return file.parent_path() / fmt::format(".{}.{}", file.filename().string(), ending);
}

}  // namespace

FileHandle open_to_write(const fs::path& file, FileHandle::Mode mode) {
    return {file, mode, file.string() + ": it cannot be written"};
}

GrowingWave::GrowingWave(const fs::path& file, int sample_rate, int channels,
                         std::optional<ChannelLayout> layout)
    : file_(open_to_write(file, FileHandle::Mode::create)),
      sample_rate_(sample_rate),
      channels_(channels),
      layout_(std::move(layout)) {
    publish(0);
}

void GrowingWave::write(std::int64_t first_frame, std::span<const float> interleaved) {
    file_.write(header_bytes_ + first_frame * channels_ * std::int64_t{sizeof(float)},
                {reinterpret_cast<const char*>(interleaved.data()), interleaved.size_bytes()});
}

void GrowingWave::publish(std::int64_t frames) {
    const std::string header = wave_header(sample_rate_, channels_, SampleFormat::f32, frames,
                                           layout_, is_layout_withdrawn_);
    header_bytes_ = std::ssize(header);
    file_.write(0, header);
}

void GrowingWave::finish(std::int64_t frames) {
    publish(frames);
    file_.resize(header_bytes_ + frames * channels_ * std::int64_t{sizeof(float)});
    file_.sync();
}

GrowingText::GrowingText(fs::path file)
    : file_(std::move(file)),
      spare_(hidden_beside(file_, "next")),
      parked_(hidden_beside(file_, "last")) {}

GrowingText::~GrowingText() {
    std::error_code ignored;
    fs::remove(spare_, ignored);
    fs::remove(parked_, ignored);
}

void GrowingText::publish(std::string_view end, bool durably) {
    const std::int64_t body_bytes = spare_bytes_ + std::ssize(unwritten_);
    {
        const FileHandle spare = open_to_write(spare_, FileHandle::Mode::write);
        spare.write(spare_bytes_, unwritten_);
        spare.write(body_bytes, end);
        spare.resize(body_bytes + std::ssize(end));
        if (durably) spare.sync();
    }
    const auto check = [&](std::error_code problem) {
        if (problem) fail_to_write(file_, problem);
    };
    if (shown_bytes_ > 0) {
        std::error_code problem;
        fs::create_hard_link(file_, parked_, problem);
        // FAT has no links.
        if (problem) fs::copy_file(file_, parked_, fs::copy_options::overwrite_existing, problem);
        check(problem);
    }
    check(rename_file(spare_, file_));
    if (shown_bytes_ > 0) check(rename_file(parked_, spare_));
    unwritten_.erase(0, shown_bytes_ - spare_bytes_);
    spare_bytes_ = std::exchange(shown_bytes_, body_bytes);
}

}  // namespace pinna::hosts
