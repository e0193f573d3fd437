// Polynomial combinations of the vector fields whose action on each line of a sector is a multiple of
// that line, so that their identities double no propagator. At bounded degree this is linear algebra.
#pragma once
#include "../linear/echelon.hpp"
#include "operators.hpp"

namespace ibpcut {

class Syzygies {
 public:
  // Two syzygies count as the same if they agree where the lines of `cut` vanish.
  Syzygies(const Identities& identities, Sector sector, Sector cut);

  // The degree of the multipliers searched so far; -1 at first.
  int degree() const { return degree_; }
  // The number of unknowns that the next degree brings.
  size_t next_size() const { return monomials(degree_ + 1).size() * identities_.fields().size(); }
  // The syzygies of the next degree that are no combinations of the earlier ones.
  std::vector<std::vector<Multiple>> raise_degree();

 private:
  // The coefficient of a monomial in the action on one line; line = size stands for the weight.
  struct Place {
    Indices monomial;
    int line;
    bool operator==(const Place& other) const { return line == other.line && monomial == other.monomial; }
    u64 hash() const { return mix(monomial.hash() + u64(line)); }
  };
  struct Found {
    std::vector<std::pair<Place, u64>> on_cut;
    int degree;
  };

  bool survives(const Indices& monomial) const { return identities_.is_live(sector_ & ~monomial.below(0)); }
  std::vector<Indices> monomials(int degree) const;
  template <class Visit>
  void for_each_condition(const Multiple& multiple, Visit&& visit) const;
  template <class Visit>
  void for_each_on_cut(const Multiple& multiple, Visit&& visit) const;
  u32 column(const Place& place, bool condition);
  void add_multiples(const Found& found);
  std::vector<Multiple> solve(std::vector<Multiple> support) const;

  const Identities& identities_;
  Sector sector_, cut_;
  int degree_ = -1;
  Echelon echelon_;
  Numbering<Place> columns_;
  std::vector<Multiple> rows_;  // for each independent row; field = NONE for multiples of earlier syzygies
  std::vector<Found> found_;
};

}  // namespace ibpcut
