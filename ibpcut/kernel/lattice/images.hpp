// What a change of the momenta makes of one sector's integrals: sums in the live sectors.
#pragma once
#include <deque>

#include "momenta.hpp"
#include "survey.hpp"

namespace ibpcut {

class Images {
 public:
  Images(const Identities& identities, const Momenta& momenta, const LineMap& map);

  // Its components number the integrals. Null once all images so far have more terms than this.
  const Combination* of(const Indices& integral, size_t most_terms = SIZE_MAX);
  u32 components() const { return components_.size(); }
  const Indices& integral(u32 component) const { return components_[component]; }

  // The sum that vanishes: the image less the integral.
  IntegralSum relation(const Indices& integral);

 private:
  const Identities& identities_;
  LineMap map_;
  Momenta::Change change_;
  VectorSum sum_;
  Numbering<Indices> sources_, components_;
  std::deque<Combination> images_;
  size_t terms_ = 0;
};

}  // namespace ibpcut
