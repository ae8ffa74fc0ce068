#include "studio/subject/panel.hpp"

namespace pinna::studio {
namespace {

using listening::Control;

constexpr int column_row_height = 40;
constexpr int column_head_height = 26;

class ChoicePanel final : public Panel {
public:
    ChoicePanel(const listening::Page& page, const Act& act, const listening::Section& section)
        : Panel(page, act, section), columns_(section.count) {
        if (control().kind == Control::Kind::scale) points_ = points_of(control().scale);
        for (std::size_t column = 0; column < section.count; ++column) {
            const Control& choice = control(column);
            for (std::size_t i = 0; i < std::max(choice.options.size(), points_.size()); ++i) {
                std::string label = points_.empty() ? choice.options[i] : point_label(i);
                const char key = key_for(choice, i);
                const bool shows_key = key != 0 && page.controls.size() == 1 && !in_columns() &&
                                       points_.empty() && !choice.multiple;
                auto button =
                    std::make_unique<BigButton>(label, shows_key ? std::string{key} : "", label,
                                                [this, column, i] { choose(column, i); });
                button->setColour(juce::TextButton::buttonOnColourId, colour::good);
                button->set_box(choice.multiple);
                addAndMakeVisible(*button);
                widest_ = std::max(widest_,
                                   juce::Font(big_text_height).getStringWidth(to_juce(label)) + 80);
                columns_[column].push_back(std::move(button));
            }
        }
    }

    void show() override {
        for (std::size_t column = 0; column < columns_.size(); ++column) {
            const Control& choice = control(column);
            for (std::size_t i = 0; i < columns_[column].size(); ++i) {
                BigButton& button = *columns_[column][i];
                button.set_lit(points_.empty() ? std::ranges::count(choice.chosen, i) > 0
                                               : choice.number == points_[i]);
                button.set_right(std::ranges::count(choice.right_options, i) > 0);
            }
        }
    }

    bool press(const juce::KeyPress& key) override {
        // Digits fill the columns from the left, and then begin again.
        const std::size_t column = next_column_ % columns_.size();
        for (std::size_t i = 0; i < columns_[column].size(); ++i) {
            const char digit = key_for(control(column), i);
            if (digit == 0 || key.getTextCharacter() != static_cast<juce::juce_wchar>(digit))
                continue;
            choose(column, i);
            return true;
        }
        return false;
    }

    std::string help() const override { return "window.keys_choice"; }

private:
    bool in_columns() const { return section_.layout == listening::Section::Layout::columns; }

    char key_for(const Control& choice, std::size_t option) const {
        if (points_.empty()) return key_of(choice, option);
        const bool are_digits =
            decimals_of(choice.scale) == 0 && points_.front() >= 0 && points_.back() <= 9;
        return are_digits ? static_cast<char>('0' + std::lround(points_[option])) : '\0';
    }

    std::string point_label(std::size_t point) const {
        const listening::RatingScale& scale = control().scale;
        const std::string word = word_at(scale, points_[point]);
        const std::string number = scale.shows_number ? page_.texts->number(points_[point]) : "";
        return number + (number.empty() || word.empty() ? "" : "\n") + word;
    }

    void choose(std::size_t column, std::size_t option) {
        const std::size_t index = section_.first + column;
        next_column_ = column + 1;
        act_(points_.empty() ? choosing(page_, index, option)
                             : listening::Input{.kind = listening::Input::Kind::set,
                                                .index = index,
                                                .number = points_[option]});
    }

    int per_line(int width) const {
        const auto count = static_cast<int>(columns_[0].size());
        if (!points_.empty()) return count;
        return std::clamp(width / std::max(widest_, count > 8 ? 0 : 200), 1, std::max(count, 1));
    }
    int line_height() const { return page_.controls.size() == 1 || !points_.empty() ? 84 : 56; }

    int body_height(int width) const override {
        int rows = 0;
        for (const auto& column : columns_) rows = std::max(rows, static_cast<int>(column.size()));
        if (in_columns()) return column_head_height + rows * column_row_height;
        return (rows + per_line(width) - 1) / per_line(width) * line_height();
    }

    Area column_area(std::size_t column) const {
        const auto count = static_cast<int>(columns_.size());
        const int width = std::min(200, getWidth() / count);
        const Area all = body().withSizeKeepingCentre(width * count, body().getHeight());
        return all.withX(all.getX() + width * static_cast<int>(column)).withWidth(width);
    }

    void resized() override {
        for (std::size_t column = 0; in_columns() && column < columns_.size(); ++column) {
            Area area = column_area(column).withTrimmedTop(column_head_height);
            for (const auto& button : columns_[column])
                button->setBounds(area.removeFromTop(column_row_height));
        }
        if (in_columns()) return;
        const int count = per_line(getWidth());
        const int width = std::min(std::max(widest_, 200), getWidth() / count);
        const Area area = body().withSizeKeepingCentre(width * count, body().getHeight());
        for (int i = 0; i < static_cast<int>(columns_[0].size()); ++i) {
            columns_[0][i]->setBounds(area.getX() + i % count * width,
                                      area.getY() + i / count * line_height(), width,
                                      line_height());
        }
    }

    void paint(juce::Graphics& g) override {
        Panel::paint(g);
        for (std::size_t column = 0; in_columns() && column < columns_.size(); ++column) {
            write(g, control(column).label, column_area(column).withHeight(column_head_height),
                  colour::dim, juce::Justification::centred, medium_text_height);
        }
    }

    std::vector<std::vector<std::unique_ptr<BigButton>>> columns_;
    std::vector<double> points_;  // of a Likert item
    int widest_ = 0;
    std::size_t next_column_ = 0;
};

}  // namespace

std::unique_ptr<Panel> choice_panel(const listening::Page& page, const Act& act,
                                    const listening::Section& section) {
    return std::make_unique<ChoicePanel>(page, act, section);
}

}  // namespace pinna::studio
