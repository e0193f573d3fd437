// What a change of the momenta makes of one sector's integrals: sums in the live sectors.
#pragma once
#include <deque>
#include <functional>

#include "momenta.hpp"

namespace ibpcut {

class Images {
 public:
  Images(Recorder& recorder, const LineMap& map, Momenta::Change change, std::function<bool(Sector)> is_live)
      : map_(map), change_(std::move(change)), is_live_(std::move(is_live)), sum_(recorder) {}

  // Its components number the integrals. Null once all images so far have more terms than this.
  const Combination* of(const Indices& integral, size_t most_terms = SIZE_MAX);
  u32 components() const { return components_.size(); }
  const Indices& integral(u32 component) const { return components_[component]; }

 private:
  LineMap map_;
  Momenta::Change change_;
  std::function<bool(Sector)> is_live_;
  VectorSum sum_;
  Numbering<Indices> sources_, components_;
  std::deque<Combination> images_;
  size_t terms_ = 0;
};

}  // namespace ibpcut
