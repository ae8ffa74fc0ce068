#pragma once

// A renderer in Python runs in a child process: the user's interpreter, on sdk/python/pinna_sdk.
// So Pinna neither links Python nor needs it. script.hpp has one file's description and processes,
// and bridge.hpp the ABI's functions that pass each call on to such a process.

#include <nlohmann/json_fwd.hpp>
#include <span>

#include "modules/helper_process.hpp"

namespace pinna::python {

/// A Python process that holds one file's source, and runs one instance of it at a time.
///
/// What goes to it is cut into pieces that the channel can hold, so that sending never waits for a
/// child that is stuck. Each is its length and its Ending, as two uint32, and then its bytes. The
/// child answers a piece that ends nothing with one byte. pinna_sdk/_link.py is the other end.
class Interpreter : public HelperProcess {
public:
    enum class Ending : std::uint32_t { nothing, block, message };

    Interpreter(const std::filesystem::path& file, std::string_view source);

    /// False in a process that was forked from the one that started it, or if it has ended.
    bool is_usable() const;

    /// [audio] Adds to what is being sent, and ends it. After a wait that was not `ready` they do
    /// nothing, and `finish` returns that.
    void put(std::span<const std::byte> bytes, Timeout timeout) noexcept;
    Channel::Wait finish(Ending ending, Timeout timeout) noexcept;

    void tell(std::span<const std::byte> bytes);
    void tell(const Json& message);
    /// Its next message. Throws an Error or a Hang, whose text ends with `doing`.
    JsonView answer(const std::string& doing, Timeout timeout = start_timeout);

    /// Importing a large library from a cold disk takes many seconds.
    static constexpr Timeout start_timeout = std::chrono::seconds(60);

private:
    static constexpr std::size_t header_bytes = 2 * sizeof(std::uint32_t);

    int parent_;
    std::vector<std::byte> piece_;
    std::size_t filled_ = header_bytes;
    Channel::Wait wait_ = Channel::Wait::ready;
};

}  // namespace pinna::python
