#pragma once

#include <optional>

#include "listening/design/digest.hpp"
#include "listening/design/placeholders.hpp"

namespace pinna::listening {

/// Something that is drawn at random, on each trial or for each sound of a trial.
struct Variable {
    enum class Kind {
        list,    ///< one item of its only slot
        joined,  ///< an array, with an item of each slot
        range,
        seed,
    };
    enum class Repeats { never, after_all, any };
    struct Slot {
        std::vector<std::string> items;  ///< JSON
        Repeats repeats = Repeats::never;
        /// Slots that are of one list, by "count", have the same, and use that list up together.
        std::size_t list = 0;
    };

    std::string name;
    Kind kind = Kind::list;
    bool for_each_sound = false;
    std::vector<Slot> slots;
    double minimum = 0, maximum = 0, step = 0;

    /// Values that stand for all that it can have: every item at least once, or a range's ends.
    std::vector<std::string> examples() const;
    /// Of a range or a list of numbers, the one in the middle.
    std::optional<std::string> middle() const;
    /// How often it can be drawn before an item would come twice where it may not.
    std::optional<std::size_t> supply() const;
};

/// An experiment's "variables", with their tables and folders read.
class Variables {
public:
    Variables() = default;
    /// Throws Error.
    explicit Variables(const JsonView& section);

    const std::vector<Variable>& all() const { return all_; }
    /// Throws Error.
    const Variable& operator[](const std::string& name) const;

    /// Takes account of values that a subject has been given.
    void count(const Values& drawn);
    /// Among the items that have been given least. `others` are values of it that the same trial
    /// already has. Throws Error if none is left.
    std::string draw(const Variable& variable, Random& random,
                     const std::vector<std::string>& others) const;

private:
    /// By a list's place in its variable, and an item.
    using Uses = std::map<std::pair<std::size_t, std::string>, std::size_t>;
    static void add_uses(const Variable& variable, const std::string& value, Uses& uses);

    std::vector<Variable> all_;
    std::map<std::string, Uses> uses_;
};

}  // namespace pinna::listening
