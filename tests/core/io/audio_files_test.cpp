#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <iterator>

#include "io/audio/reader.hpp"
#include "io/audio/writer.hpp"
#include "platform/atomic_file.hpp"
#include "support/failure.hpp"
#include "support/scratch.hpp"

namespace pinna::test {
namespace {

namespace fs = std::filesystem;

std::string bytes_of(const fs::path& file) {
    std::ifstream stream(file, std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
}

auto count_files(const Scratch& scratch) {
    return std::distance(fs::directory_iterator(scratch.folder()), {});
}

fs::path save(const fs::path& file, int channels, const std::vector<float>& samples,
              SampleFormat format = SampleFormat::f32) {
    AudioWriter writer(file, 48000, channels, format);
    writer.write(samples);
    writer.finish();
    return file;
}

/// An extensible WAV file of 16-bit silence.
std::string with_mask(int channels, unsigned mask) {
    std::string out;
    const auto put = [&](std::initializer_list<unsigned> words) {
        for (const unsigned word : words) {
            for (int shift = 0; shift < 32; shift += 8) out += static_cast<char>(word >> shift);
        }
    };
    const unsigned frame = 2 * channels;
    out += "RIFF";
    put({60 + frame});
    out += "WAVEfmt ";
    put({40, 0xFFFEU | channels << 16, 48000, 48000 * frame, frame | 16 << 16, 22 | 16 << 16,
         mask});
    put({1, 0x00100000, 0xAA000080, 0x719B3800});
    out += "data";
    put({frame});
    return out + std::string(frame, '\0');
}

TEST_CASE("floats are written exactly, on as many as 1024 channels") {
    const Scratch scratch;
    std::vector<float> samples(1024 * 300);
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = i * 1e-5F;
    const Sound sound = read_audio(save(scratch / "wide.wav", 1024, samples));
    CHECK(sound.channels == 1024);
    CHECK(sound.samples == samples);
    CHECK(describe_audio(scratch / "wide.wav").warning == "");
    check_fails([&] { save(scratch / "x.wav", 1025, {}); }, {"x.wav", "1024"});
    check_fails([&] { read_audio(scratch / "wide.wav", 1000); }, {"wide.wav", "limit"});
}

TEST_CASE("integers round and clip, and never wrap") {
    const Scratch scratch;
    for (const SampleFormat format : {SampleFormat::s16, SampleFormat::s24}) {
        const float step = format == SampleFormat::s16 ? 0x1p-15F : 0x1p-23F;
        const std::vector<float> in{1, -1, 1e30F, -INFINITY, NAN, 0.6F * step, -0.4F * step};
        CHECK(read_audio(save(scratch / "a.wav", 1, in, format)).samples ==
              std::vector<float>{1 - step, -1, 1 - step, -1, 0, step, 0});
        CHECK(fs::file_size(scratch / "a.wav") % 2 == 0);
    }
}

TEST_CASE("a file becomes RF64 just where WAV could not hold it") {
    const Scratch scratch;
    for (const std::int64_t frames : {(1LL << 29) - 12, (1LL << 29) - 11, 3LL << 30}) {
        const std::string header = wave_header(48000, 2, SampleFormat::f32, frames);
        const fs::path file = scratch.write("sparse.wav", header);
        fs::resize_file(file, header.size() + 8 * frames);
        CHECK(header.starts_with(fs::file_size(file) - 8 > 0xFFFFFFFF ? "RF64" : "RIFF"));
        CHECK(header.size() == wave_header(48000, 2, SampleFormat::f32, -1).size());
        CHECK(describe_audio(file).frames == frames);
        CHECK(describe_audio(file).warning == "");
    }
}

TEST_CASE("an unfinished or failed write leaves the old file and nothing else") {
    const Scratch scratch;
    const fs::path file = scratch.write("out.wav", "old");
    const std::vector<float> samples(200'000);
    AudioWriter(file, 48000, 1, SampleFormat::f32).write(samples);

    rlimit before{};
    getrlimit(RLIMIT_FSIZE, &before);
    const rlimit small{100'000, before.rlim_max};
    std::signal(SIGXFSZ, SIG_IGN);
    AudioWriter writer(file, 48000, 1, SampleFormat::f32);
    std::string failure;
    setrlimit(RLIMIT_FSIZE, &small);
    try {
        writer.write(samples);
    } catch (const std::exception& error) {
        failure = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &before);
    CHECK(failure.find("out.wav: it cannot be written") != std::string::npos);
    check_fails([&] { writer.finish(); }, {"out.wav"});
    CHECK(bytes_of(file) == "old");
    CHECK(count_files(scratch) == 1);
}

TEST_CASE("a link is followed, a pipe is written into, and a folder is refused") {
    const Scratch scratch;
    fs::create_symlink("real", scratch / "link");
    write_atomically(scratch / "link", "first");
    fs::permissions(scratch / "real", fs::perms(0640));
    write_atomically(scratch / "link", "second");
    CHECK(fs::is_symlink(scratch / "link"));
    CHECK(bytes_of(scratch / "real") == "second");
    CHECK(fs::status(scratch / "real").permissions() == fs::perms(0640));

    REQUIRE(mkfifo((scratch / "pipe").c_str(), 0600) == 0);
    const int pipe = open((scratch / "pipe").c_str(), O_RDONLY | O_NONBLOCK);
    save(scratch / "pipe", 1, {0.5, 0.25});
    std::string piped(4096, '\0');
    piped.resize(read(pipe, piped.data(), piped.size()));
    close(pipe);
    CHECK(fs::is_fifo(scratch / "pipe"));
    CHECK(read_audio(scratch.write("piped.wav", piped)).samples == std::vector<float>{0.5, 0.25});

    check_fails([&] { write_atomically(scratch.folder(), ""); }, {"folder, not a file"});
    check_fails([&] { write_atomically(scratch / "no/file", ""); }, {"there is no folder"});
    CHECK(count_files(scratch) == 4);
}

TEST_CASE("a WAV file whose header and data disagree gives what is there, with a warning") {
    const Scratch scratch;
    for (const int stated : {0, 100, 9000}) {
        CAPTURE(stated);
        const std::string header = wave_header(48000, 2, SampleFormat::s16, stated);
        const AudioFileInfo info =
            describe_audio(scratch.write("a.wav", header + std::string(4 * 5000 + 1, '\1')));
        CHECK(info.frames == 5000);
        CHECK(info.warning.find("a.wav") != std::string::npos);
    }
    const std::string tagged = wave_header(48000, 2, SampleFormat::s16, 10) +
                               std::string(40, '\1') + "ID3" + std::string(9000, '\2');
    CHECK(describe_audio(scratch.write("tagged.wav", tagged)).frames == 10);
}

TEST_CASE("a header that is cut or damaged anywhere is read or refused by name") {
    const Scratch scratch;
    const std::string whole = bytes_of(save(scratch / "whole.wav", 2, std::vector<float>(64, 0.5)));
    for (std::size_t at = 0; at < 100; ++at) {
        std::string damaged = whole;
        damaged[at] = '\xFF';
        for (const std::string& bytes : {whole.substr(0, at), damaged}) {
            try {
                CHECK(read_audio(scratch.write("bad.wav", bytes)).samples.size() <= bytes.size());
            } catch (const std::runtime_error& error) {
                CHECK(std::string(error.what()).find("bad.wav") != std::string::npos);
            }
        }
    }
}

TEST_CASE("channels stand where their mask or their number says") {
    const Scratch scratch;
    const auto azimuths = [&](int channels, unsigned mask) {
        std::vector<double> found;
        for (const auto& place :
             describe_audio(scratch.write("a.wav", with_mask(channels, mask))).layout.places) {
            found.push_back(place.kind == ChannelPlace::Kind::lfe ? 999 : place.azimuth);
        }
        return found;
    };
    for (const unsigned mask : {0x3FU, 0x60FU, 0U}) {
        CHECK(azimuths(6, mask) == std::vector<double>{30, -30, 0, 999, 110, -110});
    }
    CHECK(azimuths(8, 0x63F) == std::vector<double>{30, -30, 0, 999, 135, -135, 90, -90});
    CHECK(azimuths(4, 0x33) == std::vector<double>{45, -45, 135, -135});
    CHECK(azimuths(4, 0x107) == std::vector<double>{30, -30, 0, 180});
    CHECK(azimuths(1, 0x4).empty());
    CHECK(azimuths(4, 0).empty());
    CHECK(azimuths(3, 0x3) == std::vector<double>{30, -30, 0});
    CHECK(describe_audio(scratch / "a.wav").layout.places[2].kind == ChannelPlace::Kind::none);
}

TEST_CASE("audio is told from text by its content") {
    const Scratch scratch;
    CHECK(is_audio_file(save(scratch / "sound.json", 1, {0})));
    CHECK(!is_audio_file(scratch.write("scene.wav", "{\"sources\": []}")));
    CHECK(!is_audio_file(scratch.write("utf16.json", std::string("\xFF\xFE{\0}\0", 6))));
    CHECK(!is_audio_file(scratch / "absent.wav"));
    check_fails([&] { describe_audio(scratch / "scene.wav"); }, {"scene.wav", "not audio"});
    check_fails([&] { describe_audio(scratch.write("empty.wav", "")); }, {"is empty"});
}

}  // namespace
}  // namespace pinna::test
