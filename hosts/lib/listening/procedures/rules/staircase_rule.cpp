#include "listening/procedures/rules/staircase_rule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "io/table.hpp"

namespace pinna::listening {

double StaircaseRule::level_of(double value) const {
    if (!of_distance) return logarithmic ? std::log(value) : value;
    // A limit may be the standard itself, which no factor reaches.
    const double least = resolution > 0 ? resolution : 1e-6 * (maximum - minimum);
    return std::log(value == standard ? least : std::abs(value - standard));
}

double StaircaseRule::value_of(double level) const {
    if (of_distance) return standard + std::copysign(std::exp(level), start - standard);
    return logarithmic ? std::exp(level) : level;
}

double StaircaseRule::target() const { return std::pow(0.5, 1.0 / down); }

double StaircaseRule::presentable(double value) const {
    if (resolution > 0) value = resolution * std::round(value / resolution);
    // Steps down and up again should give the very same number.
    return std::clamp(*parse_number(fmt::format("{:.9g}", value)), minimum, maximum);
}

Staircase::Staircase(const StaircaseRule& rule) : rule_(&rule), level_(rule.level_of(rule.start)) {}

double Staircase::value() const { return rule_->presentable(rule_->value_of(level_)); }

void Staircase::answer(bool right) {
    ++trials_;
    if (right && ++rights_ < rule_->down) return;
    rights_ = 0;
    const int heading = right ? -rule_->easier() : rule_->easier();
    if (heading == -heading_) reversals_.push_back(value());
    heading_ = heading;
    const double wanted =
        level_ + heading * rule_->steps[std::min(reversals_.size(), rule_->steps.size() - 1)];
    const auto [lowest, highest] =
        std::minmax({rule_->level_of(rule_->minimum), rule_->level_of(rule_->maximum)});
    level_ = std::clamp(wanted, lowest, highest);
    if (std::abs(level_ - wanted) > 1e-6 * rule_->steps.back()) ++held_;
}

bool Staircase::finished() const {
    return std::ssize(reversals_) >= rule_->reversals || trials_ >= rule_->max_trials;
}

std::optional<double> Staircase::threshold() const {
    if (std::ssize(reversals_) < rule_->reversals) return std::nullopt;
    double sum = 0;
    for (const double turn : std::span(reversals_).last(rule_->averaged))
        sum += rule_->level_of(turn);
    return rule_->value_of(sum / rule_->averaged);
}

}  // namespace pinna::listening
