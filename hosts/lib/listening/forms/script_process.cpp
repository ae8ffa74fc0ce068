#include "listening/forms/script_process.hpp"

#include <array>
#include <nlohmann/json.hpp>

#include "pinna/error.hpp"
#include "pinna/installation.hpp"
#include "platform/find_python.hpp"

namespace pinna::listening {

ScriptProcess::ScriptProcess(const std::filesystem::path& script)
    : script_(script),
      child_({find_python(script).string(), "-B", "-u",
              (data_folder() / "python/run_procedure.py").string(), script.string()},
             ChildProcess::Link::channel) {}

JsonView ScriptProcess::ask(const Json& request) {
    constexpr Timeout timeout = std::chrono::seconds(60);
    constexpr std::size_t most_bytes = std::size_t{1} << 20;
    const std::string name = script_.string();
    const std::string text = to_text(request) + "\n";
    child_.channel().send(text.data(), text.size());
    std::string line;
    for (char byte = 0; byte != '\n'; line += byte) {
        if (line.size() > most_bytes)
            throw Error(name + ": what it returned is larger than the limit of 1 MB");
        const Channel::Wait wait = child_.channel().receive(&byte, 1, timeout);
        if (wait == Channel::Wait::late) throw Error(name + ": it has not returned within 60 s");
        if (wait == Channel::Wait::closed) {
            std::array<char, 128> outcome{};
            child_.stop(outcome);
            throw Error(name + ": " + outcome.data());
        }
    }
    const JsonView reply = JsonView::parse(line);
    if (const auto error = reply.find("error")) throw Error(name + ": " + error->text());
    return JsonView::of(reply["result"].json(),
                        {name + ", in what " + request["call"].get<std::string>() + " returned",
                         script_.parent_path(),
                         {}});
}

}  // namespace pinna::listening
