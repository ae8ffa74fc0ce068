#pragma once

#include <span>

#include "io/json.hpp"
#include "listening/design/digest.hpp"
#include "listening/page/page.hpp"

namespace pinna::listening {

/// The questions of a page that its experimenter has written, and their answers by name.
class Fields {
public:
    Fields() = default;
    /// `is_trial` allows the questions about a trial's sounds, and forbids `level`. Throws Error.
    Fields(const JsonView& node, bool is_trial);

    /// The buttons that can be rated or chosen, in the order in which the answers name them.
    using Candidates = std::span<const std::size_t>;

    void add_controls(Page& page, Candidates candidates = {}) const;
    /// Of a complete page, as a JSON object.
    std::string answers_on(const Page& page, Candidates candidates = {}) const;
    /// Fills in the page's controls at random.
    static void simulate(Page& page, Random& random);

    /// What the control of a `level` stands at.
    std::optional<double> volume_on(const Page& page) const;
    bool has_level() const;
    bool is_about_sounds() const;

private:
    enum class Type { choice, scale, number, text, consent, level, direction, sound };
    struct Entry {
        Type type;
        Control control;  ///< its id is the name
        bool for_each_sound = false;
    };
    static Entry read_entry(const JsonView& node, bool is_trial);
    static Json answer_of(const Entry& entry, const Control& control, Candidates candidates);

    std::vector<Entry> entries_;
};

}  // namespace pinna::listening
