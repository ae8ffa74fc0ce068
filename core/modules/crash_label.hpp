#pragma once

#include <string>

namespace pinna {

/// Names one renderer in the line that this process prints if it crashes in that renderer's code.
class CrashLabel {
public:
    /// From now on the line is printed. A helper does not call it, since its parent tells of
    /// crashes.
    static void enable();

    /// `name` is such as `the renderer "mine" of /home/me/mine.so`.
    explicit CrashLabel(const std::string& name);
    CrashLabel(const CrashLabel&) = delete;
    CrashLabel& operator=(const CrashLabel&) = delete;
    ~CrashLabel();

    /// [audio] This thread is about to run the renderer's code, or has finished with it.
    void enter() const noexcept;
    void leave() const noexcept;

private:
    std::size_t slot_;
};

}  // namespace pinna
