#include "listening/procedures/rules/speech_rule.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace pinna::listening {

double SpeechRule::score_of(const std::vector<bool>& words_right) const {
    const auto right = std::ranges::count(words_right, true);
    if (scores_sentences) return right == std::ssize(words_right) ? 1 : 0;
    return static_cast<double>(right) / static_cast<double>(words_right.size());
}

void SentenceTrack::answer(double score) {
    scores_.push_back({value_, score});
    const double miss = rule_->target - score;
    if (std::abs(miss) < 1e-9) return;
    const int heading = miss > 0 ? 1 : -1;
    if (heading == -heading_) {
        if (reversals_.empty()) first_fitted_ = scores_.size() - 2;
        reversals_.push_back(value_);
    }
    heading_ = heading;
    // A score of 0 or 1 says less than a share of words, so its steps stay larger.
    const double floor = rule_->scores_sentences ? 0.25 : 0.1;
    const double factor =
        std::max(1.5 * std::pow(1.41, -static_cast<double>(reversals_.size())), floor);
    const double wanted = std::round(100 * (value_ + factor * miss / rule_->slope)) / 100 + 0.0;
    value_ = std::clamp(wanted, rule_->minimum, rule_->maximum);
    held_ += value_ != wanted ? 1 : 0;
}

std::optional<double> SentenceTrack::threshold() const {
    if (!finished() || reversals_.empty()) return std::nullopt;
    const auto fitted = std::span(scores_).subspan(first_fitted_);
    const double odds = rule_->target / (1 - rule_->target);
    double best = 0, best_likelihood = -HUGE_VAL;
    // So few sentences say little of the slope, so it is kept from half to twice the expected.
    for (int step = -4; step <= 4; ++step) {
        const double steepness = 4 * rule_->slope * std::exp2(step / 4.0);
        const auto expected = [&](const Scored& one, double threshold) {
            return std::clamp(1 / (1 + std::exp(steepness * (threshold - one.value)) / odds), 1e-12,
                              1 - 1e-12);
        };
        // The likelihood is greatest where the expected scores add up to those given.
        double low = rule_->minimum - 1, high = rule_->maximum + 1;
        while (high - low > 1e-4) {
            const double middle = (low + high) / 2;
            double excess = 0;
            for (const Scored& one : fitted) excess += expected(one, middle) - one.score;
            (excess > 0 ? low : high) = middle;
        }
        double likelihood = 0;
        for (const Scored& one : fitted) {
            const double share = expected(one, low);
            likelihood += one.score * std::log(share) + (1 - one.score) * std::log(1 - share);
        }
        if (likelihood > best_likelihood) {
            best_likelihood = likelihood;
            best = low;
        }
    }
    if (best < rule_->minimum || best > rule_->maximum) return std::nullopt;
    return best;
}

}  // namespace pinna::listening
