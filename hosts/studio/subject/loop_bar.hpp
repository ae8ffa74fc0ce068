#pragma once

#include "studio/subject/panel.hpp"

namespace pinna::studio {

/// Where the sound is, and the part of it that repeats. A drag marks a part, and a click the whole.
class LoopBar final : public juce::Component {
public:
    /// `page` is kept up to date by its owner, and outlives this.
    LoopBar(const listening::Page& page, Act act);
    /// [ and ] begin and end the loop where the sound is, and W gives the whole again.
    bool press(const juce::KeyPress& key);

private:
    void paint(juce::Graphics& g) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void loop(double start_s, double end_s);
    double time_at(float x) const;

    const listening::Page& page_;
    Act act_;
    std::optional<juce::Range<double>> marked_;
};

}  // namespace pinna::studio
