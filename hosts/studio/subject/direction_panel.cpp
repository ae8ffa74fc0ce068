#include "studio/subject/panel.hpp"

namespace pinna::studio {
namespace {

/// A circle about the head, seen from above, or the half of one in front of it, seen from the side.
class Dial final : public juce::Component {
public:
    Dial(const listening::Texts& texts, bool is_elevation, std::function<void(double)> point)
        : texts_(texts), is_elevation_(is_elevation), point_(std::move(point)) {
        setTitle(to_juce(texts.get(is_elevation ? "direction.elevation" : "direction.azimuth")));
        setMouseCursor(juce::MouseCursor::CrosshairCursor);
    }

    void show(std::optional<double> degrees, std::optional<double> truth) {
        if (degrees == degrees_ && truth == truth_) return;
        degrees_ = degrees;
        truth_ = truth;
        setDescription(to_juce(in_words()));
        repaint();
    }

private:
    std::string in_words() const {
        if (!degrees_) return {};
        return is_elevation_ ? elevation_in_words(texts_, *degrees_)
                             : azimuth_in_words(texts_, *degrees_);
    }

    float radius() const {
        return std::min(getHeight() / 2.0F - 32,
                        is_elevation_ ? getWidth() - 120.0F : getWidth() / 2.0F - 64);
    }
    Spot centre() const { return {is_elevation_ ? 50.0F : getWidth() / 2.0F, getHeight() / 2.0F}; }
    /// JUCE counts its angles clockwise from the top.
    float turn_of(double degrees) const {
        return static_cast<float>(juce::degreesToRadians(is_elevation_ ? 90 - degrees : -degrees));
    }
    Spot spot_at(double degrees, float distance) const {
        return centre().getPointOnCircumference(distance, turn_of(degrees));
    }

    void mouseDown(const juce::MouseEvent& event) override { mouseDrag(event); }
    void mouseDrag(const juce::MouseEvent& event) override {
        const Spot way = event.position - centre();
        const double angle =
            is_elevation_ ? std::atan2(-way.y, std::max(way.x, 0.0F)) : std::atan2(-way.x, -way.y);
        point_(std::round(juce::radiansToDegrees(angle)));
    }

    void paint(juce::Graphics& g) override {
        const auto disc = [&](Spot at, float size) {
            g.fillEllipse(juce::Rectangle<float>(size, size).withCentre(at));
        };
        const int reach = is_elevation_ ? 90 : 180;
        juce::Path ring;
        ring.addCentredArc(centre().x, centre().y, radius(), radius(), 0, turn_of(-reach),
                           turn_of(reach), true);
        g.setColour(colour::dim);
        g.strokePath(ring, juce::PathStrokeType(2));
        for (int mark = -reach; mark <= reach; mark += 15) {
            g.drawLine({spot_at(mark, radius()),
                        spot_at(mark, radius() - (mark % 90 == 0 ? 14.0F : 7.0F))},
                       1.5F);
        }
        const auto word = [&](const std::string& key, int degrees, float beyond) {
            write(g, texts_.get("direction." + key),
                  Area(90, 24).withCentre(spot_at(degrees, radius() + beyond).roundToInt()),
                  colour::dim, juce::Justification::centred, medium_text_height);
        };
        word(is_elevation_ ? "level" : "ahead", 0, is_elevation_ ? 36 : 20);
        word(is_elevation_ ? "up" : "left", 90, is_elevation_ ? 20 : 32);
        word(is_elevation_ ? "down" : "right", -90, is_elevation_ ? 20 : 36);
        if (!is_elevation_) word("behind", 180, 20);
        if (truth_) {
            g.setColour(colour::warning);
            g.drawLine({centre(), spot_at(*truth_, radius())}, 3);
            disc(spot_at(*truth_, radius()), 28);
        }
        if (degrees_) {
            g.setColour(colour::good);
            g.drawLine({centre(), spot_at(*degrees_, radius())}, 3);
            disc(spot_at(*degrees_, radius()), 20);
            const bool is_low = spot_at(*degrees_, 1).y > centre().y + 0.3F;
            write(g, in_words(),
                  Area(120, 26).withCentre(
                      centre().roundToInt().translated(is_elevation_ ? 12 : 0, is_low ? -58 : 52)),
                  colour::text, juce::Justification::centred, big_text_height);
        }
        juce::Path nose;
        nose.addTriangle(spot_at(0, 34), spot_at(28, 20), spot_at(-28, 20));
        g.setColour(colour::text);
        g.fillPath(nose);
        disc(centre(), 46);
    }

    const listening::Texts& texts_;
    bool is_elevation_;
    std::function<void(double)> point_;
    std::optional<double> degrees_, truth_;
};

class DirectionPanel final : public Panel {
public:
    DirectionPanel(const listening::Page& page, const Act& act, const listening::Section& section)
        : Panel(page, act, section), texts_(page.texts) {
        addAndMakeVisible(azimuth_);
        if (control().asks_elevation) addAndMakeVisible(elevation_);
        addChildComponent(take_head_);
        for (Dial* dial : {&azimuth_, &elevation_})
            dial->setInterceptsMouseClicks(!control().by_head, false);
    }

    void show() override {
        const auto& truth = control().true_direction;
        azimuth_.show(control().azimuth, truth ? std::optional(truth->azimuth) : std::nullopt);
        elevation_.show(control().elevation,
                        truth ? std::optional(truth->elevation) : std::nullopt);
        take_head_.setVisible(control().by_head && !control().locked);
        if (std::exchange(has_truth_, truth.has_value()) != truth.has_value()) repaint();
    }

    bool press(const juce::KeyPress& key) override {
        using Key = juce::KeyPress;
        if (control().by_head) {
            if (juce::CharacterFunctions::toLowerCase(key.getTextCharacter()) != 'p') return false;
            take_head_.onClick();
            return true;
        }
        const double step = key.getModifiers().isShiftDown() ? 1 : 5;
        const double left = key.isKeyCode(Key::leftKey)    ? step
                            : key.isKeyCode(Key::rightKey) ? -step
                                                           : 0;
        const double up = key.isKeyCode(Key::upKey)     ? step
                          : key.isKeyCode(Key::downKey) ? -step
                                                        : 0;
        if (left != 0) point(control().azimuth.value_or(0) + left, {});
        if (up != 0) point({}, control().elevation.value_or(0) + up);
        return left != 0 || up != 0;
    }

    std::string help() const override {
        return control().by_head ? "window.keys_head" : "window.keys_direction";
    }
    bool stretches() const override { return true; }

private:
    void point(std::optional<double> azimuth, std::optional<double> elevation) {
        act_({.kind = listening::Input::Kind::point,
              .index = section_.first,
              .azimuth = azimuth,
              .elevation = elevation});
    }

    int body_height(int /*width*/) const override { return 300; }

    void resized() override {
        Area area = body();
        take_head_.setBounds(area.removeFromLeft(200).withSizeKeepingCentre(200, 100));
        elevation_.setBounds(area.removeFromRight(control().asks_elevation ? 310 : 200));
        azimuth_.setBounds(area);
    }

    void paint(juce::Graphics& g) override {
        Panel::paint(g);
        if (!has_truth_) return;
        Area legend = body().withSize(200, 52);
        write(g, "● " + text("label.your_answer"), legend.removeFromTop(26), colour::good,
              juce::Justification::centredLeft, medium_text_height);
        write(g, "● " + text("label.true_direction"), legend, colour::warning,
              juce::Justification::centredLeft, medium_text_height);
    }

    std::shared_ptr<const listening::Texts> texts_;
    Dial azimuth_{*texts_, false, [this](double degrees) { point(degrees, {}); }};
    Dial elevation_{*texts_, true, [this](double degrees) { point({}, degrees); }};
    BigButton take_head_{
        text("button.point_head"), "P", text("button.point_head"),
        [this] { act_({.kind = listening::Input::Kind::point_head, .index = section_.first}); }};
    bool has_truth_ = false;
};

}  // namespace

std::unique_ptr<Panel> direction_panel(const listening::Page& page, const Act& act,
                                       const listening::Section& section) {
    return std::make_unique<DirectionPanel>(page, act, section);
}

}  // namespace pinna::studio
