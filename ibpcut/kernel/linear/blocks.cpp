#include "blocks.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

// A row on a depth-first path, and the number of its entries that have been followed.
struct Visit {
  u32 row, followed;
};

// The row of each column, or NONE.
std::vector<u32> matching(const std::vector<Row>& rows, u32 columns) {
  std::vector<u32> row_of(columns, NONE), seen(columns, 0), taken(rows.size(), 0), open(rows.size());
  for (u32 r = 0; r < rows.size(); ++r) open[r] = r;
  std::vector<Visit> path;
  // Looks for a free column that rows can make room for by moving on. One round visits a column once.
  auto augment = [&](u32 start, u32 round) {
    for (path.assign(1, {start, 0}); !path.empty();) {
      auto& [r, followed] = path.back();
      const Row& row = rows[r];
      while (taken[r] < row.size() && row_of[row[taken[r]].index] != NONE) ++taken[r];
      auto column = [&](u32 of, u32 k) { return rows[of][round % 2 ? k : rows[of].size() - 1 - k].index; };
      if (taken[r] < row.size()) {
        row_of[row[taken[r]].index] = r;
        for (path.pop_back(); !path.empty(); path.pop_back())
          row_of[column(path.back().row, path.back().followed - 1)] = path.back().row;
        return true;
      }
      if (followed == row.size()) path.pop_back();
      else if (u32 c = column(r, followed++); std::exchange(seen[c], round) != round)
        path.push_back({row_of[c], 0});
    }
    return false;
  };
  for (u32 round = 1;; ++round) {
    size_t left = 0;
    for (u32 r : open)
      if (!augment(r, round)) open[left++] = r;
    if (left == open.size()) return row_of;
    open.resize(left);
  }
}

}  // namespace

Blocks triangular_blocks(const std::vector<Row>& rows, u32 columns) {
  const std::vector<u32> row_of = matching(rows, columns);
  std::vector<u32> lowest(rows.size(), NONE), place(rows.size(), NONE);
  std::vector<Pivot> stack;
  std::vector<Visit> path;
  Blocks blocks;
  auto enter = [&](u32 column) {
    const u32 r = row_of[column];
    lowest[r] = place[r] = u32(stack.size());
    stack.push_back({r, column});
    path.push_back({r, 0});
  };
  for (u32 start = 0; start < columns; ++start) {
    if (row_of[start] != NONE && place[row_of[start]] == NONE) enter(start);
    while (!path.empty()) {
      auto& [r, followed] = path.back();
      if (followed < rows[r].size()) {
        const u32 column = rows[r][followed].index, next = row_of[column];
        if (next != NONE && place[next] == NONE) enter(column);
        else if (++followed; next != NONE) lowest[r] = std::min(lowest[r], lowest[next]);
        continue;
      }
      if (lowest[r] == place[r]) {
        for (const Pivot& pair : blocks.emplace_back(stack.begin() + place[r], stack.end()))
          lowest[pair.row] = NONE;
        stack.resize(place[r]);
      }
      path.pop_back();
    }
  }
  return blocks;
}

}  // namespace ibpcut
