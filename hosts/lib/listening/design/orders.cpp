#include "listening/design/orders.hpp"

#include <algorithm>

namespace pinna::listening {

Order read_order(const JsonView& node) {
    return static_cast<Order>(node.choice({"random", "latin", "written"}));
}

std::size_t latin_rows(std::size_t count) {
    return count % 2 == 0 || count == 1 ? count : 2 * count;
}

std::vector<std::size_t> latin_row(std::size_t count, std::size_t row) {
    // The first row is 0, 1, n - 1, 2, n - 2 and so on. An odd number needs each row backwards too.
    std::vector<std::size_t> places(count);
    for (std::size_t i = 0; i < count; ++i) {
        places[i] = ((i % 2 == 1 ? (i + 1) / 2 : count - i / 2) + row) % count;
    }
    if (count > 0 && row % latin_rows(count) >= count) std::ranges::reverse(places);
    return places;
}

}  // namespace pinna::listening
