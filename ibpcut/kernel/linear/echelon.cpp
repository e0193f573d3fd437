#include "echelon.hpp"

#include <algorithm>

namespace ibpcut {

void Echelon::add_column(u64 priority) {
  priorities_.push_back(priority);
  dense_.push_back(0);
  row_of_.push_back(NONE);
  queued_.push_back(0);
}

void Echelon::eliminate(const Row& row) {
  const Field field = field_;
  multipliers_.clear();
  left_.clear();
  free_.clear();
  auto lower = [](const auto& a, const auto& b) { return a.first < b.first; };
  auto add = [&](u32 column, u64 value) {
    dense_[column] = field.add(dense_[column], value);
    if (queued_[column]) return;
    queued_[column] = 1;
    if (row_of_[column] == NONE) return free_.push_back(column);
    heap_.emplace_back(priorities_[column], column);
    std::push_heap(heap_.begin(), heap_.end(), lower);
  };
  auto take = [&](u32 column) {
    queued_[column] = 0;
    return std::exchange(dense_[column], 0);
  };
  for (auto [column, value] : row) add(column, value);
  while (!heap_.empty()) {
    std::pop_heap(heap_.begin(), heap_.end(), lower);
    u32 column = heap_.back().second;
    heap_.pop_back();
    u64 factor = take(column);
    if (!factor) continue;
    multipliers_.push_back({row_of_[column], factor});
    const Row& tail = rows_[row_of_[column]].tail;
    work_ += tail.size() + 1;
    for (auto [other, value] : tail) add(other, field.mul(factor, value));
  }
  for (u32 column : free_)
    if (u64 value = take(column)) left_.push_back({column, value});
  std::sort(left_.begin(), left_.end(),
            [&](const Entry& a, const Entry& b) { return priorities_[a.index] > priorities_[b.index]; });
}

Row Echelon::remainder(const Row& row) {
  eliminate(row);
  return left_;
}

u32 Echelon::add_row(const Row& row) {
  eliminate(row);
  if (left_.empty()) return NONE;
  Reduced reduced{Row(left_.begin() + 1, left_.end()), multipliers_, field_.inv(left_[0].value),
                  priorities_[left_[0].index]};
  u64 minus = field_.neg(reduced.scale);
  for (Entry& entry : reduced.tail) entry.value = field_.mul(entry.value, minus);
  row_of_[left_[0].index] = rank();
  rows_.push_back(std::move(reduced));
  return left_[0].index;
}

Row Echelon::in_given_rows(const Row& multipliers, u64 least_priority) const {
  // Echelon row k is scale_k * (given row k - sum of its multipliers * earlier echelon rows).
  std::vector<u64> pending(rank(), 0);
  for (auto [row, value] : multipliers) pending[row] = field_.add(pending[row], value);
  Row weights;
  for (u32 k = rank(); k-- > 0;) {
    if (!pending[k] || rows_[k].priority < least_priority) continue;
    u64 weight = field_.mul(pending[k], rows_[k].scale);
    weights.push_back({k, weight});
    for (auto [row, value] : rows_[k].multipliers) pending[row] = field_.sub(pending[row], field_.mul(weight, value));
  }
  std::reverse(weights.begin(), weights.end());
  return weights;
}

}  // namespace ibpcut
