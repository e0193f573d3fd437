// Sparse row echelon form at one point, built row by row. It decides which rows are needed and with
// what weights; the solve that is replayed is found afterwards, in a better pivot order.
#pragma once
#include <array>

#include "../numbering.hpp"

namespace ibpcut {

struct Entry {
  u32 index;
  u64 value;
};
using Row = std::vector<Entry>;

class Echelon {
 public:
  explicit Echelon(const Field& field) : field_(field) {}
  Echelon(Echelon&&) = default;
  Echelon& operator=(Echelon&&) = default;

  // Columns are numbered as they are added. A row's pivot is its column of highest priority.
  void add_column(u64 priority);
  u32 columns() const { return u32(columns_.size()); }
  u64 priority(u32 column) const { return priorities_[column]; }
  bool is_pivot(u32 column) const { return columns_[column].row != NONE; }
  u32 rank() const { return u32(heads_.size()); }
  size_t entries() const { return entries_; }

  // Returns the new pivot, or NONE if the row depends on earlier ones. Independent rows are numbered from 0.
  // Most dependent rows are recognised without elimination, unless their `multipliers()` are wanted.
  u32 add_row(const Row& row, bool want_multipliers = false);

  // What is left of a row once all pivots are eliminated, highest priority first.
  Row remainder(const Row& row);

  // The multiples of echelon rows that the last add_row or remainder took away.
  const Row& multipliers() const { return multipliers_; }

  // Rewrites multiples of echelon rows as multiples of the independent rows as they were given.
  // The two sums agree in the columns of at least that priority.
  Row in_given_rows(const Row& multipliers, u64 least_priority = 0) const;

 private:
  struct Column {
    u128 sum;           // of products, not yet reduced; zero between calls
    const Entry* tail;  // minus the other entries of the row in which it is the pivot, and is 1
    u32 row, touched;
  };
  struct Head {
    u32 pivot, length;
  };
  // A row is the scale times the given row, less these multiples of earlier ones.
  struct Origin {
    const Entry *first, *last;
    u64 scale;
  };
  // Entries that never move.
  struct Pages {
    std::vector<Row> pages;
    Entry* keep(const Entry* first, const Entry* last);
  };

  size_t eliminate(const Row& row);
  void renew_witness();
  u64 inverse(u64 value);

  Field field_;
  std::vector<Column> columns_;
  std::vector<u64> priorities_;
  std::vector<Head> heads_;
  std::vector<Origin> origins_;
  Pages tails_, taken_;
  std::array<std::pair<u64, u64>, 256> inverses_{};
  std::vector<u64> waiting_, any_waiting_;  // a bit for each row, and one for each word of those
  std::vector<u32> touched_{0};
  Row multipliers_, left_;
  size_t entries_ = 0;

  // A random solution of the rows up to some time: a row that it solves depends on those. It is renewed once
  // the work on dependent rows that it let pass would have paid for that.
  std::vector<u64> witness_;
  Random random_{0};
  size_t tail_entries_ = 0, wasted_ = 0;
  u64 lowest_new_ = ~u64(0);  // priority among the pivots since then
};

}  // namespace ibpcut
