// One sector's identities on its maximal cut, eliminated at one point in Laporta's order.
#pragma once
#include <functional>

#include "../linear/echelon.hpp"
#include "operators.hpp"
#include "tube.hpp"

namespace ibpcut {

struct Seeded {
  const Operator* op;
  Indices seed;
};

struct Weighted {
  Seeded identity;
  u64 weight;
};

// The terms of a sum of one sector's identities that lie in lower sectors and do not cancel.
std::vector<std::pair<Indices, u64>> lower_terms(const Identities& identities,
                                                 const std::vector<Weighted>& sum);

// The seeds of one operator with exactly these dots and this rank: all, or those listed.
struct Layer {
  const Operator* op;
  int dots, rank;
  const std::vector<Indices>* listed = nullptr;
};

class Block {
 public:
  Block(const Identities& identities, Sector sector, size_t most_entries = SIZE_MAX)
      : identities_(identities), sector_(sector), most_entries_(most_entries), echelon_(identities.field()) {}

  // Among undotted integrals of the same rank, beyond this one, the wider ones are eliminated first.
  void narrow_to(const Tube& tube, int rank) { tube_ = &tube, tube_rank_ = rank; }

  u32 column(const Indices& integral);
  const Indices& integral(u32 column) const { return integrals_[column]; }
  u64 place(u32 column) const { return echelon_.priority(column); }
  bool is_reducible(u32 column) const { return echelon_.is_pivot(column); }

  // `dependent` is called for each identity that adds nothing, while `taken()` tells what it equals.
  // Once all columns but the first `kept` are reducible, the other identities are not tried.
  void add(const std::vector<Layer>& layers, u32 kept = 0,
           const std::function<void(const Seeded&)>& dependent = {});
  std::vector<Layer> plain_layers(int dots, int rank) const;

  Row remainder(const Row& row) { return echelon_.remainder(row); }
  // What the last remainder, or the last dependent identity, took away: multiples of echelon rows.
  const Row& taken() const { return echelon_.multipliers(); }
  std::vector<Weighted> as_identities(const Row& taken) const;

 private:
  struct SortedTerm {
    const ShiftTerm* term;
    Sector lowered, raised;  // lines of the sector, and others
    bool lower;              // than all terms before it, whatever the seed
    // It leaves the sector if it lowers a line without dots, or raises an index that is zero.
    bool stays(Sector undotted, Sector zero) const { return !((lowered & undotted) | (raised & zero)); }
  };

  u64 priority(const Indices& integral) const;
  // Those that can stay in the sector, the highest first.
  std::vector<SortedTerm> sorted_terms(const Layer& layer) const;

  const Identities& identities_;
  Sector sector_;
  size_t most_entries_;
  const Tube* tube_ = nullptr;
  int tube_rank_ = 0;
  Echelon echelon_;
  Numbering<Indices> integrals_;
  std::vector<Seeded> rows_;
};

}  // namespace ibpcut
