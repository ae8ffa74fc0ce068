#include "modules/python/interpreter.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "pinna/installation.hpp"
#include "platform/find_python.hpp"
#include "platform/process.hpp"

namespace pinna::python {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t piece_bytes = std::size_t{64} << 10;

}  // namespace

Interpreter::Interpreter(const fs::path& file, std::string_view source)
    : HelperProcess({find_python(file).string(), "-B", "-u",
                     (data_folder() / "python/pinna_sdk/__main__.py").string(), file.string()}),
      parent_(process_id()),
      piece_(piece_bytes) {
    tell(std::as_bytes(std::span(source)));
}

bool Interpreter::is_usable() const {
    return parent_ == process_id() && wait_ == Channel::Wait::ready &&
           !channel().is_ready(Timeout::zero());
}

void Interpreter::put(std::span<const std::byte> bytes, Timeout timeout) noexcept {
    while (!bytes.empty() && wait_ == Channel::Wait::ready) {
        const std::size_t count = std::min(bytes.size(), piece_.size() - filled_);
        std::memcpy(piece_.data() + filled_, bytes.data(), count);
        filled_ += count;
        bytes = bytes.subspan(count);
        if (filled_ == piece_.size()) finish(Ending::nothing, timeout);
    }
}

Channel::Wait Interpreter::finish(Ending ending, Timeout timeout) noexcept {
    if (wait_ != Channel::Wait::ready) return wait_;
    const std::array header{static_cast<std::uint32_t>(filled_ - header_bytes),
                            static_cast<std::uint32_t>(ending)};
    std::memcpy(piece_.data(), header.data(), header_bytes);
    channel().send(piece_.data(), std::exchange(filled_, header_bytes));
    if (char taken = 0; ending == Ending::nothing) wait_ = channel().receive(&taken, 1, timeout);
    return wait_;
}

void Interpreter::tell(std::span<const std::byte> bytes) {
    put(bytes, start_timeout);
    if (finish(Ending::message, start_timeout) != Channel::Wait::ready) {
        throw Error(give_up(wait_, start_timeout));
    }
}

void Interpreter::tell(const Json& message) {
    const std::string text = to_text(message);
    tell(std::as_bytes(std::span(text)));
}

JsonView Interpreter::answer(const std::string& doing, Timeout timeout) {
    return JsonView::parse(receive(timeout, doing).bytes());
}

}  // namespace pinna::python
