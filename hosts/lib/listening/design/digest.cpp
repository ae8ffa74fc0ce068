#include "listening/design/digest.hpp"

#include <sha2.h>

#include <array>
#include <cmath>
#include <fstream>
#include <numbers>

#include "pinna/error.hpp"

namespace pinna::listening {

std::string sha256(std::string_view bytes) {
    std::array<char, SHA256_DIGEST_STRING_LENGTH> text{};
    return SHA256Data(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size(),
                      text.data());
}

std::string sha256_of_file(const std::filesystem::path& file) {
    std::ifstream stream(file, std::ios::binary);
    SHA2_CTX state{};
    SHA256Init(&state);
    for (std::string piece(1 << 16, '\0'); stream;) {
        stream.read(piece.data(), std::ssize(piece));
        SHA256Update(&state, reinterpret_cast<const std::uint8_t*>(piece.data()), stream.gcount());
    }
    if (!stream.eof() || stream.bad()) throw Error(file.string() + ": it cannot be read");
    std::array<char, SHA256_DIGEST_STRING_LENGTH> text{};
    return SHA256End(&state, text.data());
}

Random::Random(std::string_view seed)
    : engine_(std::stoull(sha256(seed).substr(0, 16), nullptr, 16)) {}

double Random::uniform() { return std::ldexp(static_cast<double>(engine_() >> 12) + 0.5, -52); }

double Random::normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));  // Box and Muller
    return radius * std::cos(2 * std::numbers::pi * uniform());
}

}  // namespace pinna::listening
