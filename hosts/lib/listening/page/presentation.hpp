// What all front ends do alike: how they group a page's controls, and put answers in words.
#pragma once

#include "listening/page/page.hpp"

namespace pinna::listening {

/// Neighbouring controls that are drawn together.
struct Section {
    enum class Layout {
        single,
        sliders,  ///< one scale for several sounds, side by side
        columns,  ///< choices, side by side
    };
    Layout layout = Layout::single;
    std::size_t first = 0, count = 1;  ///< among the page's controls
    std::string caption;               ///< the `group` that begins here; mostly empty
};

std::vector<Section> sections_of(const Page& page);

/// Its label, after that of its sound where the page has several.
std::string name_of(const Page& page, const Control& control);

/// The digit that chooses this option: the option itself if all are digits, or else 1 to 9 and 0
/// for the tenth. It is 0, no character, where there are more than ten.
char key_of(const Control& choice, std::size_t option);

/// The input that a press on this option sends.
Input choosing(const Page& page, std::size_t control, std::size_t option);

/// The values of a scale that is drawn `as_points`.
std::vector<double> points_of(const RatingScale& scale);

/// How many decimals its values are shown with.
int decimals_of(const RatingScale& scale);

/// The word that stands at this value, or else the nearest if words cover the scale between its
/// ends. Empty otherwise.
std::string word_at(const RatingScale& scale, double value);

/// Such as "30° left", "behind" and "level".
std::string azimuth_in_words(const Texts& texts, double azimuth);
std::string elevation_in_words(const Texts& texts, double elevation);

}  // namespace pinna::listening
