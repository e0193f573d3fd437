// Polynomial combinations of the vector fields whose action on each line of a sector is a multiple of
// that line, so that their identities double no propagator (Larsen and Zhang, arXiv:1511.01071).
//
// At bounded degree this is linear algebra. Each monomial times a field is a row, whose columns are the terms
// of v(z_j) that z_j does not divide, and a row that depends on earlier ones is a syzygy. Rows come in a
// monomial order. So every multiple of a dependent row would be dependent too, and is skipped, as in
// Faugere's F5.
#pragma once
#include "operators.hpp"

namespace ibpcut {

// The coefficient of a monomial in the action on one line, where line = size stands for the weight; or a
// monomial times the field of that number.
struct Place {
  Indices monomial;
  int line;
  bool operator==(const Place& other) const { return line == other.line && monomial == other.monomial; }
  u64 hash() const { return mix(monomial.hash() + u64(line)); }
};

class Syzygies {
 public:
  // Two syzygies count as the same if they agree where the lines of `cut` vanish.
  Syzygies(const Identities& identities, Sector sector, Sector cut);

  const Identities& identities() const { return identities_; }
  Sector sector() const { return sector_; }
  // The degree of the multipliers searched so far; -1 at first.
  int degree() const { return degree_; }
  // The number of unknowns that the next degree brings.
  size_t next_size() const { return monomials(degree_ + 1).size() * identities_.fields().size(); }
  // The syzygies of the next degree that are no combinations of the earlier ones. The last multiple of each
  // has the value 1, and is in no other.
  std::vector<std::vector<Multiple>> raise_degree();

 private:
  struct Found {
    std::vector<std::pair<Place, u64>> on_cut;
    int degree;
  };

  std::vector<Indices> monomials(int degree) const;
  template <class Visit>
  void for_each_on_cut(const Multiple& multiple, Visit&& visit) const;
  u32 column(const Place& place, bool condition);
  void add_multiples(const Found& found);

  const Identities& identities_;
  Sector sector_, cut_;
  int degree_ = -1;
  Echelon echelon_;
  Numbering<Place> columns_, dependent_;
  std::vector<Multiple> rows_;  // for each independent row; field = NONE for multiples of earlier syzygies
  std::vector<Found> found_;
};

// Some of a sector's syzygies, solved for again as functions of the recorder's variables.
class SyzygyRecord {
 public:
  // Any thread may do this part.
  SyzygyRecord(const Identities& identities, Sector sector,
               const std::vector<const std::vector<Multiple>*>& syzygies);
  // For each syzygy, the node of each of its multiples.
  std::vector<std::vector<Node>> record(Recorder& recorder) const;

 private:
  std::vector<std::vector<u32>> unknowns_;  // of each syzygy, without its last multiple
  u32 count_;
  std::vector<LinearEquation> conditions_;
  Blocks pivots_;
};

}  // namespace ibpcut
