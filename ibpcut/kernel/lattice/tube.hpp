// The numerators near the way from a sector's corner to the targets (after arXiv:2606.10698).
//
// The width of a numerator is the least degree that must be taken out of it so that it divides a target's.
// Seeds of small width reduce a target of high rank, and they are far fewer than all seeds up to that rank.
#pragma once
#include <map>

#include "indices.hpp"

namespace ibpcut {

// The numerators of those targets that lie in or above a sector, without any that divides another.
class Tube {
 public:
  static std::vector<Indices> ends_among(const std::vector<Indices>& targets);
  // For targets that `ends_among` gave.
  Tube(const std::vector<Indices>& targets, Sector sector, int size);

  // False if the targets are without numerators, or so many that all seeds may as well be taken.
  bool helps() const { return !ends_.empty(); }
  int width(const Indices& integral) const;
  // The undotted integrals of exactly this rank and width.
  const std::vector<Indices>& seeds(int rank, int width);

 private:
  Sector sector_;
  int size_;
  std::vector<Indices> ends_;
  std::map<std::pair<int, int>, std::vector<Indices>> seeds_;
};

}  // namespace ibpcut
