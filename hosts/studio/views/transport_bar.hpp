#pragma once

#include "studio/model/studio.hpp"
#include "studio/toolkit/theme.hpp"
#include "studio/widgets/number_box.hpp"

namespace pinna::studio {

/// Play, loop and record, the time, the master volume and the output's meters.
class TransportBar final : public juce::Component {
public:
    TransportBar(Studio& studio, std::function<void()> render);
    void refresh();

private:
    void paint(juce::Graphics& g) override;
    void resized() override;
    void paint_meters(juce::Graphics& g) const;
    std::function<void()> bind_action(void (*action)(Studio&));

    Studio& studio_;
    PushButton play_, start_, loop_, record_, entry_, render_;
    NumberBox volume_{studio_};
    Area clock_area_;
    Area meter_area_;
    std::string clock_;
    std::vector<float> levels_db_;
};

}  // namespace pinna::studio
