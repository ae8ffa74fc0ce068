#include "listening/design/variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/table.hpp"
#include "io/text.hpp"
#include "listening/design/rows.hpp"
#include "pinna/error.hpp"

namespace pinna::listening {
namespace {

constexpr std::size_t max_variables = 64;
constexpr std::size_t max_slots = 32;
constexpr std::size_t seed_count = std::size_t{1} << 48;

std::string number_text(double value) {
    // So that three steps of 0.1 are stored as 0.3.
    value = *parse_number(fmt::format("{:.9g}", value));
    return value == std::round(value) ? std::to_string(std::llround(value)) : to_text(value);
}

std::string only_key_of(const JsonView& node, std::initializer_list<const char*> keys) {
    const auto is_there = [&](const char* key) { return node.find(key).has_value(); };
    if (std::ranges::count_if(keys, is_there) != 1) {
        node.fail(fmt::format("it needs exactly one of \"{}\"", fmt::join(keys, "\", \"")));
    }
    return *std::ranges::find_if(keys, is_there);
}

/// Adds a slot, or `count` of them.
void read_slots(const JsonView& node, Variable& variable) {
    const std::string key = only_key_of(node, {"list", "folder", "table"});
    const std::vector<JsonView> items = key == "list"     ? node[key].items()
                                        : key == "folder" ? rows_of_folder(node[key])
                                                          : rows_of_table(node[key]);
    if (items.empty() || items.size() > max_rows) {
        node[key].fail(
            fmt::format("it has {} items, and the limits are 1 to {}", items.size(), max_rows));
    }
    Variable::Slot slot;
    slot.list = variable.slots.size();
    for (const JsonView& item : items) slot.items.push_back(item.dump());
    std::size_t count = 1;
    if (const auto given = node.find("count")) {
        count = given->integer(1, max_slots);
        variable.kind = Variable::Kind::joined;
    }
    // The words of a closed set are there to be heard again.
    if (variable.kind == Variable::Kind::joined) slot.repeats = Variable::Repeats::after_all;
    if (const auto given = node.find("repeats")) {
        slot.repeats = static_cast<Variable::Repeats>(given->choice({"never", "after_all", "any"}));
    }
    if (count > items.size() && slot.repeats != Variable::Repeats::any) {
        node["count"].fail(fmt::format(
            R"(there are only {} items; "repeats": "any" lets one come twice)", items.size()));
    }
    variable.slots.insert(variable.slots.end(), count, slot);
}

void read_range(const JsonView& node, Variable& variable) {
    node.allow_keys({"between", "step", "each"});
    variable.kind = Variable::Kind::range;
    const std::vector<JsonView> ends = node["between"].items();
    if (ends.size() != 2) node["between"].fail("expected [lowest, highest]");
    variable.minimum = ends[0].number(-1e9, 1e9);
    variable.maximum = ends[1].number(variable.minimum, 1e9);
    const double width = variable.maximum - variable.minimum;
    if (width == 0) ends[1].fail("it must be above the lowest");
    if (const auto step = node.find("step")) variable.step = step->number(width / 1e9, width);
}

std::size_t steps_in(const Variable& range) {
    return static_cast<std::size_t>((range.maximum - range.minimum) / range.step + 1e-6);
}

Variable read_variable(const std::string& name, const JsonView& node) {
    if (!is_variable_name(name)) node.fail("a variable's name has only letters, digits and _");
    if (name == "subject" || name == "scene" || name == "data_folder")
        node.fail("this name is Pinna's own");
    node.allow_keys({"list", "folder", "table", "join", "between", "random_seed", "each", "repeats",
                     "count", "step"});
    Variable variable;
    variable.name = name;
    if (const auto each = node.find("each")) {
        variable.for_each_sound = each->choice({"trial", "sound"}) == 1;
    }
    const std::string key =
        only_key_of(node, {"list", "folder", "table", "join", "between", "random_seed"});
    if (key == "between") {
        read_range(node, variable);
    } else if (key == "random_seed") {
        node.allow_keys({"random_seed", "each"});
        if (!node[key].boolean()) node[key].fail("it can only be true");
        variable.kind = Variable::Kind::seed;
    } else if (key == "join") {
        node.allow_keys({"join", "each"});
        variable.kind = Variable::Kind::joined;
        for (const JsonView& piece : node[key].items()) {
            piece.allow_keys({"list", "folder", "table", "repeats", "count"});
            read_slots(piece, variable);
            if (variable.slots.size() > max_slots) break;
        }
        if (variable.slots.empty() || variable.slots.size() > max_slots) {
            node[key].fail(fmt::format("it joins 1 to {} pieces", max_slots));
        }
    } else {
        node.allow_keys({"list", "folder", "table", "each", "repeats", "count"});
        read_slots(node, variable);
    }
    return variable;
}

std::string value_of_pieces(const Variable& variable, const std::vector<std::string>& pieces) {
    return variable.kind == Variable::Kind::list ? pieces[0]
                                                 : fmt::format("[{}]", fmt::join(pieces, ","));
}

}  // namespace

std::vector<std::string> Variable::examples() const {
    if (kind == Kind::seed) return {"1", "2"};
    if (kind == Kind::range) {
        const double last =
            step > 0 ? minimum + step * static_cast<double>(steps_in(*this)) : maximum;
        return {number_text(minimum), number_text(last)};
    }
    std::size_t longest = 0;
    for (const Slot& slot : slots) longest = std::max(longest, slot.items.size());
    std::vector<std::string> values;
    for (std::size_t i = 0; i < longest; ++i) {
        std::vector<std::string> pieces;
        pieces.reserve(slots.size());
        for (const Slot& slot : slots) pieces.push_back(slot.items[i % slot.items.size()]);
        values.push_back(value_of_pieces(*this, pieces));
    }
    return values;
}

std::optional<std::string> Variable::middle() const {
    if (kind == Kind::range) {
        const std::size_t half = step > 0 ? steps_in(*this) / 2 : 0;
        return number_text(step > 0 ? minimum + step * static_cast<double>(half)
                                    : (minimum + maximum) / 2);
    }
    if (kind != Kind::list) return std::nullopt;
    std::vector<double> numbers;
    for (const std::string& item : slots[0].items) {
        const std::optional<double> number = parse_number(item);
        if (!number) return std::nullopt;
        numbers.push_back(*number);
    }
    std::ranges::sort(numbers);
    return number_text(numbers[(numbers.size() - 1) / 2]);
}

std::optional<std::size_t> Variable::supply() const {
    std::optional<std::size_t> least;
    for (const Slot& slot : slots) {
        if (slot.repeats != Repeats::never) continue;
        const std::size_t draws =
            slot.items.size() / std::ranges::count(slots, slot.list, &Slot::list);
        least = std::min(least.value_or(draws), draws);
    }
    return least;
}

Variables::Variables(const JsonView& section) {
    const auto members = section.members();
    if (members.size() > max_variables) {
        section.fail(
            fmt::format("it has {} entries, and the limit is {}", members.size(), max_variables));
    }
    for (const auto& [name, node] : members) all_.push_back(read_variable(name, node));
}

const Variable& Variables::operator[](const std::string& name) const {
    std::vector<std::string> names;
    for (const Variable& variable : all_) {
        if (variable.name == name) return variable;
        names.push_back(variable.name);
    }
    throw Error("there is no variable " + in_quotes(name) + suggestion(name, names));
}

void Variables::add_uses(const Variable& variable, const std::string& value, Uses& uses) {
    if (variable.kind == Variable::Kind::list) ++uses[{0, value}];
    if (variable.kind != Variable::Kind::joined) return;
    // Another part of the experiment may have drawn something else under this name.
    const Json pieces = JsonView::parse(value).json();
    if (!pieces.is_array() || pieces.size() != variable.slots.size()) return;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        ++uses[{variable.slots[i].list, to_text(pieces[i])}];
    }
}

void Variables::count(const Values& drawn) {
    for (const Variable& variable : all_) {
        const auto value = drawn.find(variable.name);
        if (value != drawn.end()) add_uses(variable, value->second, uses_[variable.name]);
    }
}

std::string Variables::draw(const Variable& variable, Random& random,
                            const std::vector<std::string>& others) const {
    if (variable.kind == Variable::Kind::seed) return std::to_string(random.below(seed_count));
    if (variable.kind == Variable::Kind::range) {
        return number_text(variable.step > 0
                               ? variable.minimum +
                                     variable.step *
                                         static_cast<double>(random.below(steps_in(variable) + 1))
                               : std::lerp(variable.minimum, variable.maximum, random.uniform()));
    }
    const auto known = uses_.find(variable.name);
    Uses uses = known == uses_.end() ? Uses() : known->second;
    for (const std::string& value : others) add_uses(variable, value, uses);
    std::vector<std::string> pieces;
    std::set<std::pair<std::size_t, std::size_t>> taken;
    for (const Variable::Slot& slot : variable.slots) {
        // An item that stands twice in a list comes twice, and its uses are shared out.
        std::map<std::string_view, std::size_t> copies, seen;
        for (const std::string& item : slot.items) ++copies[item];
        std::map<std::size_t, std::vector<std::size_t>> by_uses;
        for (std::size_t i = 0; i < slot.items.size(); ++i) {
            const std::string& item = slot.items[i];
            const std::size_t used =
                (uses[{slot.list, item}] + copies[item] - ++seen[item]) / copies[item];
            if (slot.repeats == Variable::Repeats::any) {
                by_uses[0].push_back(i);
            } else if (!taken.contains({slot.list, i})) {
                by_uses[used].push_back(i);
            }
        }
        const auto& [used, places] = *by_uses.begin();
        if (used > 0 && slot.repeats == Variable::Repeats::never) {
            throw Error("every item of the variable " + in_quotes(variable.name) +
                        " has been used, and none may come twice");
        }
        const std::size_t place = places[random.below(places.size())];
        taken.emplace(slot.list, place);
        ++uses[{slot.list, pieces.emplace_back(slot.items[place])}];
    }
    return value_of_pieces(variable, pieces);
}

}  // namespace pinna::listening
