#pragma once

#include <string>

#include "listening/page/page.hpp"

namespace pinna::cli {

/// What the keys add to a page.
struct TestCursor {
    std::size_t focus = 0;  ///< the control that they answer
    /// What is being typed, or why the last key did nothing. It stands last, in place of what the
    /// page still asks for.
    std::string prompt;
    int scrolled = 0;  ///< how often they have asked for the lower part, less the upper part
};

/// Whether the page's sounds are played by their letters, and not by the space bar alone.
bool has_letter_keys(const listening::Page& page);

/// Shows a listening test on standard output. A terminal is taken over while this lives, so that
/// nothing printed earlier can be read; anything else gets each changed page in full.
class TestScreen {
public:
    TestScreen();
    TestScreen(const TestScreen&) = delete;
    TestScreen& operator=(const TestScreen&) = delete;
    ~TestScreen();

    void show(const listening::Page& page, const TestCursor& cursor);

private:
    bool is_terminal_;
    std::string shown_;
    int serial_ = 0;
    TestCursor cursor_;
    int top_ = 0;  ///< the first line that is shown of a page that is too tall
};

}  // namespace pinna::cli
