#pragma once

#include <vector>

#include "io/json.hpp"
#include "listening/design/digest.hpp"

namespace pinna::listening {

/// Of parts, blocks or trials.
enum class Order { random, latin, written };

/// Throws Error.
Order read_order(const JsonView& node);

/// How many rows `latin_row` has for so many items.
std::size_t latin_rows(std::size_t count);

/// A row of a Williams design. Over all its rows, each item stands in each place equally often, and
/// follows each other item equally often. Rows count from 0, and begin again after the last.
std::vector<std::size_t> latin_row(std::size_t count, std::size_t row);

template <class Item>
void put_in_order(std::vector<Item>& items, Order order, std::size_t row, Random random) {
    if (order == Order::random) random.shuffle(items);
    if (order != Order::latin) return;
    std::vector<Item> written = std::move(items);
    items.clear();
    for (const std::size_t place : latin_row(written.size(), row))
        items.push_back(std::move(written[place]));
}

}  // namespace pinna::listening
