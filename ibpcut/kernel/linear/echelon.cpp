#include "echelon.hpp"

#include <algorithm>

namespace ibpcut {

void Echelon::add_column(u64 priority) {
  append(columns_, u128(0), nullptr, NONE, 0u);
  priorities_.push_back(priority);
  touched_.push_back(0);
  witness_.push_back(random_.nonzero(field_));
}

// Returns the work done. A tail has no pivot of an earlier row, so the rows are taken as they were added.
size_t Echelon::eliminate(const Row& row) {
  size_t work = 0;
  const Field field = field_;
  Column* columns = columns_.data();
  u32 *touched = touched_.data(), count = 0;
  u64 *waiting = waiting_.data(), *any_waiting = any_waiting_.data();
  auto add_multiple = [&](const Entry* entry, size_t length, u64 factor) {
    // No branch in this loop: whether a column is new cannot be predicted.
    u32 first = count;
    work += length + 4;
    for (const Entry* end = entry + length; entry != end; ++entry) {
      Column& column = columns[entry->index];
      column.sum = field.accumulate(column.sum, factor, entry->value);
      touched[count] = entry->index;
      count += !std::exchange(column.touched, 1);
    }
    for (; first < count; ++first)
      if (const Column& column = columns[touched[first]]; column.row != NONE) {
        __builtin_prefetch(column.tail);
        waiting[column.row / 64] |= u64(1) << column.row % 64;
        any_waiting[column.row / 4096] |= u64(1) << column.row / 64 % 64;
      }
  };
  multipliers_.clear();
  add_multiple(row.data(), row.size(), field.one());
  for (size_t group = 0; group < any_waiting_.size(); ++group)
    for (u64& words = any_waiting[group]; words; words &= words - 1) {
      const size_t word = 64 * group + __builtin_ctzll(words);
      for (u64& bits = waiting[word]; bits;) {
        const u32 k = u32(64 * word + __builtin_ctzll(bits));
        bits &= bits - 1;
        Column& column = columns[heads_[k].pivot];
        if (u64 factor = field.reduce(std::exchange(column.sum, 0))) {
          append(multipliers_, k, factor);
          add_multiple(column.tail, heads_[k].length, factor);
        }
      }
    }
  left_.clear();
  for (u32 k = 0; k < count; ++k) {
    Column& column = columns[touched[k]];
    column.touched = 0;
    if (!column.sum) continue;
    if (u64 value = field.reduce(std::exchange(column.sum, 0))) append(left_, touched[k], value);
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
  for (u32 k = rank(); k-- > 0;) {
    const auto [pivot, length] = heads_[k];
    if (priority(pivot) < lowest_new_) continue;
    u128 sum = 0;
    for (const Entry *entry = columns_[pivot].tail, *end = entry + length; entry != end; ++entry)
      sum = field.accumulate(sum, entry->value, witness_[entry->index]);
    witness_[pivot] = field.reduce(sum);
  }
  wasted_ = 0, lowest_new_ = ~u64(0);
}

// Most pivots are a small integer times one of a few numbers.
u64 Echelon::inverse(u64 value) {
  auto& [known, result] = inverses_[mix(value) % inverses_.size()];
  return std::exchange(known, value) == value ? result : result = field_.inv(value);
}

Entry* Echelon::Pages::keep(const Entry* first, const Entry* last) {
  constexpr size_t MOST = 1 << 14;
  const size_t count = last - first;
  if (pages.empty() || pages.back().size() + count > pages.back().capacity())
    pages.emplace_back().reserve(std::max(count, std::min(MOST, 64 * pages.size() * pages.size() + 64)));
  Row& page = pages.back();
  page.insert(page.end(), first, last);
  return page.data() + page.size() - count;
}

u32 Echelon::add_row(const Row& row, bool want_multipliers) {
  u128 sum = 0;
  for (auto [column, value] : row) sum = field_.accumulate(sum, value, witness_[column]);
  if (!want_multipliers && !field_.reduce(sum)) return NONE;
  size_t work = eliminate(row);
  if (left_.empty()) {
    if (!want_multipliers && (wasted_ += work) > tail_entries_ + rank()) renew_witness();
    return NONE;
  }
  auto lower = [&](const Entry& a, const Entry& b) { return priority(a.index) < priority(b.index); };
  const auto highest = std::max_element(left_.begin(), left_.end(), lower);
  const Entry pivot = std::exchange(*highest, left_.back());
  left_.pop_back();
  const u64 scale = inverse(pivot.value), minus = field_.neg(scale);
  for (Entry& entry : left_) entry.value = field_.mul(entry.value, minus);
  columns_[pivot.index].row = rank();
  columns_[pivot.index].tail = tails_.keep(left_.data(), left_.data() + left_.size());
  const Entry* taken = taken_.keep(multipliers_.data(), multipliers_.data() + multipliers_.size());
  append(origins_, taken, taken + multipliers_.size(), scale);
  append(heads_, pivot.index, u32(left_.size()));
  waiting_.resize(rank() / 64 + 1), any_waiting_.resize(rank() / 4096 + 1);
  lowest_new_ = std::min(lowest_new_, priority(pivot.index));
  tail_entries_ += left_.size();
  entries_ += 1 + left_.size() + multipliers_.size();
  return pivot.index;
}

Row Echelon::in_given_rows(const Row& multipliers, u64 least_priority) const {
  std::vector<u64> pending(rank(), 0);
  for (auto [row, value] : multipliers) pending[row] = field_.add(pending[row], value);
  Row weights;
  for (u32 k = rank(); k-- > 0;) {
    if (!pending[k] || priority(heads_[k].pivot) < least_priority) continue;
    u64 weight = field_.mul(pending[k], origins_[k].scale);
    weights.push_back({k, weight});
    for (const Entry* entry = origins_[k].first; entry != origins_[k].last; ++entry)
      pending[entry->index] = field_.sub(pending[entry->index], field_.mul(weight, entry->value));
  }
  std::reverse(weights.begin(), weights.end());
  return weights;
}

}  // namespace ibpcut
