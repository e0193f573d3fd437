#include "pivoting.hpp"

#include <algorithm>
#include <queue>

namespace ibpcut {
namespace {

constexpr int CANDIDATES = 3;

// Rows or columns by their number of entries. An item is pushed again whenever that number changes.
using Sized = std::pair<u32, u32>;
using Queue = std::priority_queue<Sized, std::vector<Sized>, std::greater<>>;

class Markowitz {
 public:
  Markowitz(const Field& field, std::vector<Row> rows, u32 columns)
      : field_(field), rows_(std::move(rows)), rows_in_(columns), place_(columns, NONE) {
    for (u32 r = 0; r < rows_.size(); ++r) {
      for (const Entry& entry : rows_[r]) rows_in_[entry.index].push_back(r);
      short_rows_.emplace(u32(rows_[r].size()), r);
    }
    for (u32 c = 0; c < columns; ++c) short_columns_.emplace(u32(rows_in_[c].size()), c);
  }

  std::vector<Pivot> run() {
    std::vector<Pivot> pivots;
    for (Pivot pivot = choose(); pivot.row != NONE; pivot = choose()) {
      eliminate(pivot);
      pivots.push_back(pivot);
    }
    return pivots;
  }

 private:
  template <class Lists, class Visit>
  void visit_shortest(Queue& queue, const Lists& lists, const u64& cost, Visit visit) {
    Sized seen[CANDIDATES];
    int count = 0;
    while (count < CANDIDATES && cost && !queue.empty()) {
      Sized top = queue.top();
      queue.pop();
      if (!top.first || top.first != lists[top.second].size() || (count && seen[count - 1] == top)) continue;
      seen[count++] = top;
      visit(top.second);
    }
    while (count) queue.push(seen[--count]);
  }

  Pivot choose() {
    Pivot best{NONE, NONE};
    u64 cost = ~u64(0);
    auto consider = [&](u32 r, u32 c) {
      u64 fill = u64(rows_[r].size() - 1) * (rows_in_[c].size() - 1);
      if (fill < cost) cost = fill, best = {r, c};
    };
    visit_shortest(short_rows_, rows_, cost, [&](u32 r) {
      for (const Entry& entry : rows_[r]) consider(r, entry.index);
    });
    visit_shortest(short_columns_, rows_in_, cost, [&](u32 c) {
      for (u32 r : rows_in_[c]) consider(r, c);
    });
    return best;
  }

  void forget(u32 r, u32 c) {
    auto& list = rows_in_[c];
    *std::find(list.begin(), list.end(), r) = list.back();
    list.pop_back();
  }

  static u64 extract(Row& row, u32 column) {
    auto at = std::find_if(row.begin(), row.end(), [&](const Entry& e) { return e.index == column; });
    u64 value = at->value;
    *at = row.back();
    row.pop_back();
    return value;
  }

  void eliminate(Pivot pivot) {
    Row source = std::exchange(rows_[pivot.row], {});
    for (const Entry& entry : source) forget(pivot.row, entry.index);
    u64 value = extract(source, pivot.column);
    std::vector<u32> others = std::exchange(rows_in_[pivot.column], {});
    u64 scale = others.empty() || source.empty() ? 0 : field_.neg(field_.inv(value));
    for (u32 r : others) {
      Row& row = rows_[r];
      u64 factor = field_.mul(extract(row, pivot.column), scale);
      if (factor) add_multiple(r, source, factor);
      short_rows_.emplace(u32(row.size()), r);
    }
    for (const Entry& entry : source) short_columns_.emplace(u32(rows_in_[entry.index].size()), entry.index);
  }

  void add_multiple(u32 r, const Row& source, u64 factor) {
    Row& row = rows_[r];
    for (u32 i = 0; i < row.size(); ++i) place_[row[i].index] = i;
    for (auto [column, value] : source) {
      u64 term = field_.mul(factor, value);
      if (place_[column] != NONE) {
        row[place_[column]].value = field_.add(row[place_[column]].value, term);
      } else {
        append(row, column, term);
        rows_in_[column].push_back(r);
      }
    }
    size_t kept = 0;
    for (const Entry& entry : row) {
      place_[entry.index] = NONE;
      if (entry.value) row[kept++] = entry;
      else forget(r, entry.index);
    }
    row.resize(kept);
  }

  Field field_;
  std::vector<Row> rows_;
  std::vector<std::vector<u32>> rows_in_;
  std::vector<u32> place_;
  Queue short_rows_, short_columns_;
};

// Puts each block in pivot order. False if one is singular.
bool order_within(Blocks& blocks, const Field& field, const std::vector<Row>& rows, u32 columns) {
  std::vector<u32> local(columns, NONE);
  for (std::vector<Pivot>& block : blocks) {
    if (block.size() == 1) continue;
    std::vector<Row> own(block.size());
    for (u32 k = 0; k < block.size(); ++k) local[block[k].column] = k;
    for (u32 k = 0; k < block.size(); ++k)
      for (auto [column, value] : rows[block[k].row])
        if (local[column] != NONE) append(own[k], local[column], value);
    for (const Pivot& pair : block) local[pair.column] = NONE;
    std::vector<Pivot> pivots = Markowitz(field, std::move(own), u32(block.size())).run();
    if (pivots.size() < block.size()) return false;
    for (Pivot& pivot : pivots) pivot = {block[pivot.row].row, block[pivot.column].column};
    block = std::move(pivots);
  }
  return true;
}

}  // namespace

Blocks sparse_pivots(const Field& field, std::vector<Row> rows, u32 columns, bool replayed) {
  if (rows.size() == columns)
    if (Blocks blocks = triangular_blocks(rows, columns); order_within(blocks, field, rows, columns))
      return blocks;
  if (!replayed) return {Markowitz(field, std::move(rows), columns).run()};
  // The pattern does not tell which rows and columns are independent.
  std::vector<Row> regular(rows.size());
  std::vector<u8> chosen(columns, false);
  for (auto [row, column] : Markowitz(field, rows, columns).run())
    regular[row] = std::move(rows[row]), chosen[column] = true;
  for (Row& row : regular)
    row.erase(std::remove_if(row.begin(), row.end(), [&](const Entry& e) { return !chosen[e.index]; }),
              row.end());
  Blocks blocks = triangular_blocks(regular, columns);
  order_within(blocks, field, regular, columns);
  return blocks;
}

}  // namespace ibpcut
