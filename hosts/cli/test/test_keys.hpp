#pragma once

#include <string>

#include "cli/test/test_screen.hpp"
#include "listening/page/page.hpp"

namespace pinna::cli {

/// Turns a subject's keys into the inputs of a listening test.
class TestKeys {
public:
    explicit TestKeys(listening::PageSource& source) : source_(source) { refresh(); }

    /// Asks for the page again.
    const listening::Page& refresh();
    /// A byte, or a Keyboard::Key.
    void press(int key);

    TestCursor cursor() const;
    bool wants_to_leave() const { return wants_to_leave_; }
    /// For the experimenter: why the test cannot go on; mostly empty.
    const std::string& failure() const { return failure_; }

private:
    enum class Writing { nothing, comment, answer };

    void act(const listening::Input& input);
    [[noreturn]] void refuse(std::string_view key) const;
    const listening::Control* focused() const;
    const listening::Control& answered_by_keys() const;
    void handle_key(int key);
    void handle_command(int key);
    void write(int key);
    void choose(int key);
    void enter_number();
    void nudge(int key);
    void play(std::size_t button);
    void move_focus(bool forward);
    void leave_answered_control();
    void advance();

    listening::PageSource& source_;
    listening::Page page_;
    std::size_t button_ = 0;  ///< that was last played
    std::size_t focus_ = 0;   ///< the control that keys answer; past the last for none
    int scrolled_ = 0;
    std::string typed_, notice_, failure_;
    Writing writing_ = Writing::nothing;
    int last_key_ = 0;
    bool wants_to_leave_ = false;
};

}  // namespace pinna::cli
