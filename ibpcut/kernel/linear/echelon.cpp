#include "echelon.hpp"

#include <algorithm>

namespace ibpcut {

void Echelon::add_column(u64 priority) {
  columns_.push_back({0, priority, NONE, 0});
  touched_.push_back(0);
  witness_.push_back(random_.nonzero(field_));
}

// Returns the work done.
size_t Echelon::eliminate(const Row& row) {
  size_t work = 0;
  const Field field = field_;
  Column* columns = columns_.data();
  u32 *touched = touched_.data(), count = 0;
  auto lower = [](const auto& a, const auto& b) { return a.first < b.first; };
  auto add_multiple = [&](const Row& entries, u64 factor) {
    // No branch in this loop: whether a column is new cannot be predicted.
    u32 first = count;
    work += entries.size() + 4;
    for (auto [index, value] : entries) {
      Column& column = columns[index];
      column.sum = field.accumulate(column.sum, factor, value);
      touched[count] = index;
      count += !std::exchange(column.touched, 1);
    }
    for (; first < count; ++first)
      if (const Column& column = columns[touched[first]]; column.row != NONE) {
        heap_.emplace_back(column.priority, touched[first]);
        std::push_heap(heap_.begin(), heap_.end(), lower);
      }
  };
  multipliers_.clear();
  add_multiple(row, field.one());
  while (!heap_.empty()) {
    std::pop_heap(heap_.begin(), heap_.end(), lower);
    Column& column = columns[heap_.back().second];
    heap_.pop_back();
    if (u64 factor = field.reduce(std::exchange(column.sum, 0))) {
      multipliers_.push_back({column.row, factor});
      add_multiple(rows_[column.row].tail, factor);
    }
  }
  left_.clear();
  for (u32 k = 0; k < count; ++k) {
    Column& column = columns[touched[k]];
    column.touched = 0;
    if (u64 value = field.reduce(std::exchange(column.sum, 0))) left_.push_back({touched[k], value});
  }
  return work;
}

Row Echelon::remainder(const Row& row) {
  eliminate(row);
  std::sort(left_.begin(), left_.end(),
            [&](const Entry& a, const Entry& b) { return priority(a.index) > priority(b.index); });
  return left_;
}

void Echelon::renew_witness() {
  const Field field = field_;
  for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
    if (row->priority < lowest_new_) continue;
    u128 sum = 0;
    for (auto [column, value] : row->tail) sum = field.accumulate(sum, value, witness_[column]);
    witness_[row->pivot] = field.reduce(sum);
  }
  wasted_ = 0, lowest_new_ = ~u64(0);
}

u32 Echelon::add_row(const Row& row, bool want_multipliers) {
  u128 sum = 0;
  for (auto [column, value] : row) sum = field_.accumulate(sum, value, witness_[column]);
  if (!want_multipliers && !field_.reduce(sum)) return NONE;
  size_t work = eliminate(row);
  if (left_.empty()) {
    if (!want_multipliers && 3 * (wasted_ += work) > tails_ + rank()) renew_witness();
    return NONE;
  }
  auto lower = [&](const Entry& a, const Entry& b) { return priority(a.index) < priority(b.index); };
  std::iter_swap(left_.begin(), std::max_element(left_.begin(), left_.end(), lower));
  Reduced reduced{Row(left_.begin() + 1, left_.end()), multipliers_, field_.inv(left_[0].value),
                  priority(left_[0].index), left_[0].index};
  tails_ += reduced.tail.size();
  lowest_new_ = std::min(lowest_new_, reduced.priority);
  u64 minus = field_.neg(reduced.scale);
  for (Entry& entry : reduced.tail) entry.value = field_.mul(entry.value, minus);
  columns_[left_[0].index].row = rank();
  entries_ += left_.size() + multipliers_.size();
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
    for (auto [row, value] : rows_[k].multipliers)
      pending[row] = field_.sub(pending[row], field_.mul(weight, value));
  }
  std::reverse(weights.begin(), weights.end());
  return weights;
}

}  // namespace ibpcut
