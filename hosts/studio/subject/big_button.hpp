#pragma once

#include "studio/toolkit/theme.hpp"

namespace pinna::studio {

inline constexpr float big_text_height = 22;
inline constexpr float medium_text_height = 17;

/// A large button that shows its key. Space presses the one that has the focus.
class BigButton final : public PushButton {
public:
    /// `name` is for those who cannot see it.
    BigButton(const std::string& label, std::string key, const std::string& name,
              std::function<void()> press);
    /// A dot on it says that it still has to be heard.
    void set_marked(bool marked);
    /// A frame round it says that it was the right answer.
    void set_right(bool right);
    /// It has a box, which is ticked while it is lit.
    void set_box(bool has_box) { has_box_ = has_box; }

private:
    void paintButton(juce::Graphics& g, bool is_over, bool is_down) override;
    bool keyPressed(const juce::KeyPress& key) override;

    std::string key_;
    bool is_marked_ = false;
    bool is_right_ = false;
    bool has_box_ = false;
};

}  // namespace pinna::studio
