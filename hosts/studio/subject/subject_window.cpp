#include "studio/subject/subject_window.hpp"

#include <fmt/core.h>

#include "studio/subject/loop_bar.hpp"
#include "studio/subject/sheet.hpp"
#include "studio/toolkit/screen.hpp"

namespace pinna::studio {
namespace {

// The page is laid out at this size, and scaled to the window.
constexpr int page_width = 1040;
constexpr int page_height = 740;

/// One page. It is given nothing but a Page, so it cannot show what a sound is.
class PageView final : public juce::Component, private juce::FocusChangeListener {
public:
    PageView(listening::PageSource& source, listening::Page page)
        : source_(source), page_(std::move(page)) {
        setWantsKeyboardFocus(true);
        setSize(page_width, page_height);
        comment_.setTitle(to_juce(text("label.your_comment")));
        comment_.setFont(medium_text_height);
        comment_.setJustification(juce::Justification::centredLeft);
        comment_.setTextToShowWhenEmpty(to_juce(text("label.comment") + " (N)"), colour::dim);
        comment_.setInputRestrictions(2000);
        comment_.setText(to_juce(page_.comment), false);
        comment_.onReturnKey = comment_.onEscapeKey = [this] { grabKeyboardFocus(); };
        viewport_.setViewedComponent(&sheet_, false);
        viewport_.setScrollBarsShown(true, false);
        viewport_.setWantsKeyboardFocus(false);
        for (Component* part :
             std::initializer_list<Component*>{&viewport_, &loop_, &comment_, &recentre_, &next_})
            addAndMakeVisible(part);
        juce::Desktop::getInstance().addFocusChangeListener(this);
        lay_out();
        show();
    }

    PageView(const PageView&) = delete;
    PageView& operator=(const PageView&) = delete;
    ~PageView() override { juce::Desktop::getInstance().removeFocusChangeListener(this); }

    const listening::Page& page() const { return page_; }
    /// The session has gone on to another page, which needs another view.
    bool is_over() const { return is_over_; }

    void refresh() {
        listening::Page fresh = source_.page();
        is_over_ = is_over_ || fresh.serial != page_.serial;
        if (is_over_) return;
        page_ = std::move(fresh);
        show();
    }

    void show_message(const std::string& message) {
        told_ = message;
        show();
    }

    bool keyPressed(const juce::KeyPress& key) override {
        if (key == juce::KeyPress::returnKey) {
            advance();
            return true;
        }
        if (key.getModifiers().isCommandDown() || key.getKeyCode() == juce::KeyPress::tabKey)
            return false;
        return sound_key(key) || loop_.press(key) || common_key(key) || panel_key(key) ||
               viewport_.keyPressed(key);
    }

private:
    using Deed = listening::Input::Kind;

    std::string text(std::string_view key) const { return page_.texts->get(key); }

    bool sound_key(const juce::KeyPress& key) {
        const listening::Sounds& sounds = page_.sounds;
        if (key == juce::KeyPress::spaceKey && !sounds.buttons.empty()) {
            act({.kind = sounds.running ? Deed::stop : Deed::play, .index = last_played_});
            return true;
        }
        const auto letter = juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
        for (std::size_t i = 0; letter != 0 && i < sounds.buttons.size(); ++i) {
            if (static_cast<juce::juce_wchar>(sounds.buttons[i].key) != letter) continue;
            act({.kind = Deed::play, .index = i});
            return true;
        }
        return false;
    }

    bool common_key(const juce::KeyPress& key) {
        const auto letter = juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
        if (letter == 'n' && page_.takes_comment) comment_.grabKeyboardFocus();
        if (letter == 'z' && page_.tracked) recentre_.onClick();
        return letter == 'n' || letter == 'z';
    }

    /// The key goes to the panel with the focus. Otherwise a character goes to the first question
    /// that is open, and any other key to the one that was last answered.
    bool panel_key(const juce::KeyPress& key) {
        const bool is_printable = key.getTextCharacter() > ' ';
        const auto rank = [&](const Panel* panel) {
            const listening::Section& section = panel->section();
            const bool is_last =
                answered_ >= section.first && answered_ < section.first + section.count;
            return std::tuple(!panel->hasKeyboardFocus(true), is_printable && panel->is_answered(),
                              !is_last);
        };
        std::vector<Panel*> panels;
        panels.reserve(sheet_.panels.size());
        for (const auto& panel : sheet_.panels) panels.push_back(panel.get());
        std::ranges::stable_sort(panels, {}, rank);
        const auto taker =
            std::ranges::find_if(panels, [&](Panel* one) { return one->press(key); });
        if (taker != panels.end()) bring_into_view(**taker);
        return taker != panels.end();
    }

    void bring_into_view(const Panel& panel) {
        const int top =
            std::max(viewport_.getViewPositionY(), panel.getBottom() - viewport_.getHeight());
        viewport_.setViewPosition(0, std::min(top, panel.getY()));
    }

    void globalFocusChanged(Component* /*focused*/) override {
        for (const auto& panel : sheet_.panels) {
            if (panel->hasKeyboardFocus(true)) bring_into_view(*panel);
        }
    }

    bool act(const listening::Input& input) {
        if (is_over_) return false;
        told_.clear();
        try {
            source_.act(input);
            if (input.kind == Deed::play) last_played_ = input.index;
            if (input.kind == Deed::set || input.kind == Deed::choose) answered_ = input.index;
        } catch (const listening::ActionRefused& refusal) {
            told_ = refusal.what();
        } catch (const std::exception& error) {
            fmt::print(stderr, "pinna: {}\n", error.what());  // It may name a condition.
            told_ = text("problem.failed");
        }
        refresh();
        return told_.empty();
    }

    void advance() {
        if (page_.finished) return Screen::close();
        for (const auto& panel : sheet_.panels) {
            if (!panel->commit()) return;
        }
        const std::string comment = comment_.getText().toStdString();
        if (comment != page_.comment && !act({.kind = Deed::comment, .text = comment})) return;
        for (std::size_t i = 0; i < page_.controls.size(); ++i) {
            const listening::Control& control = page_.controls[i];
            if (!control.by_head || control.locked || control.is_answered()) continue;
            if (!act({.kind = Deed::point_head, .index = i})) return;
        }
        act({.kind = Deed::next});
    }

    void lay_out() {
        Area area = getLocalBounds().reduced(32, 16).withTrimmedTop(56);
        help_area_ = area.removeFromBottom(24);
        Area line = area.removeFromBottom(66);
        next_.setBounds(line.removeFromRight(170));
        if (page_.tracked) recentre_.setBounds(line.removeFromRight(190));
        recentre_.setVisible(page_.tracked && !page_.finished);
        comment_.setBounds(
            line.withTrimmedRight(12).withSizeKeepingCentre(line.getWidth() - 12, 40));
        comment_.setVisible(page_.takes_comment);
        state_area_ = area.removeFromBottom(36);
        loop_.setVisible(page_.sounds.can_loop);
        if (page_.sounds.can_loop) loop_.setBounds(area.removeFromBottom(50).withTrimmedTop(10));
        viewport_.setBounds(area);
        sheet_.lay_out(area.getWidth() - viewport_.getScrollBarThickness(), area.getHeight());
    }

    void show() {
        for (const auto& panel : sheet_.panels) panel->show();
        loop_.repaint();
        next_.set_lit(page_.missing.empty());
        const std::string state = !page_.problem.empty() ? page_.problem
                                  : !told_.empty()       ? told_
                                                         : page_.missing;
        const bool is_urgent = !page_.problem.empty() || !told_.empty();
        if (state == state_ && is_urgent == is_urgent_ && page_.feedback == feedback_) return;
        state_ = state;
        is_urgent_ = is_urgent;
        feedback_ = page_.feedback;
        next_.setDescription(to_juce(state));
        repaint();
    }

    std::string help() const {
        std::string line;
        if (!page_.sounds.buttons.empty()) {
            const bool has_letters = page_.sounds.buttons.size() > 1 && !page_.sounds.timed;
            line = text(has_letters ? "window.keys_letters" : "window.keys_space");
        }
        for (const auto& panel : sheet_.panels) {
            if (panel->help().empty() || line.find(text(panel->help())) != std::string::npos)
                continue;
            line += (line.empty() ? "" : " ") + text(panel->help());
        }
        return line;
    }

    void paint(juce::Graphics& g) override {
        using Where = juce::Justification;
        Area top = getLocalBounds().reduced(32, 16).removeFromTop(44);
        const auto bar = top.removeFromBottom(4).toFloat();
        g.setColour(colour::raised);
        g.fillRect(bar);
        g.setColour(colour::accent);
        g.fillRect(bar.withWidth(bar.getWidth() * static_cast<float>(page_.progress)));
        write(g, page_.heading, top.removeFromLeft(330), colour::text, Where::centredLeft,
              {big_text_height + 2, juce::Font::bold});
        if (feedback_.empty())
            write(g, page_.title, top, colour::dim, Where::centredRight, medium_text_height);
        write(g, feedback_, top, colour::text, Where::centredRight, medium_text_height);
        write(g, state_, state_area_, is_urgent_ ? colour::warning : colour::dim,
              Where::centredRight, medium_text_height);
        write(g, help(), help_area_, colour::dim, Where::centredLeft);
    }

    listening::PageSource& source_;
    listening::Page page_;
    Act act_ = [this](const listening::Input& input) { return act(input); };
    bool is_over_ = false;
    std::size_t last_played_ = 0;
    std::size_t answered_ = 0;  // the control that was last
    std::string told_, state_, feedback_;
    bool is_urgent_ = false;
    Area state_area_;
    Area help_area_;

    Sheet sheet_{page_, act_};
    juce::Viewport viewport_;
    LoopBar loop_{page_, act_};
    juce::TextEditor comment_;
    BigButton recentre_{text("button.recentre"), "Z", text("button.recentre"),
                        [this] { act({.kind = Deed::recentre}); }};
    BigButton next_{text(page_.finished ? "button.close" : "button.next"), text("key.enter"),
                    text(page_.finished ? "button.close" : "button.next"), [this] { advance(); }};
};

class SubjectContent final : public WindowContent {
public:
    explicit SubjectContent(listening::PageSource& source) : source_(source) {
        setOpaque(true);
        turn_page();
        setSize(page_width, page_height);
    }

    bool is_finished() const { return source_.page().finished; }
    Component& keyboard_home() override { return *view_; }
    void tick() override {
        view_->refresh();
        if (view_->is_over()) turn_page();
    }
    std::string title() const override {
        return view_->page().heading + " - " + view_->page().title;
    }

    void ask_to_close() override {
        const double now_ms = juce::Time::getMillisecondCounterHiRes();
        if (is_finished() || now_ms - std::exchange(asked_ms_, now_ms) < 10'000)
            return Screen::close();
        view_->show_message(view_->page().texts->get("window.close_again"));
    }

private:
    void turn_page() {
        view_ = std::make_unique<PageView>(source_, source_.page());
        addAndMakeVisible(*view_);
        if (!getLocalBounds().isEmpty()) resized();
        if (isShowing()) view_->grabKeyboardFocus();
    }

    void paint(juce::Graphics& g) override { g.fillAll(colour::back); }

    void resized() override {
        view_->setTransform(
            juce::RectanglePlacement(juce::RectanglePlacement::centred)
                .getTransformToFit(view_->getLocalBounds().toFloat(), getLocalBounds().toFloat()));
    }

    bool keyPressed(const juce::KeyPress& key) override {
        if (key != juce::KeyPress('q', juce::ModifierKeys::commandModifier, 0))
            return view_->keyPressed(key);
        ask_to_close();
        return true;
    }

    listening::PageSource& source_;
    std::unique_ptr<PageView> view_;
    double asked_ms_ = -HUGE_VAL;
};

}  // namespace

bool run_subject_window(const listening::SessionOptions& options) {
    Screen screen;
    listening::Session session(options);
    SubjectContent content(session);
    screen.show(content, page_width / 2, page_height / 2);
    return content.is_finished();
}

}  // namespace pinna::studio
