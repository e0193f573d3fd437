// Changes of the momenta that carry the lines of one sector into those of another, or of itself. The two may
// lie in different families with the same momenta.
//
// The loop momenta change linearly, and the external ones by a transformation that keeps all their products.
// Every line z then becomes an affine function of the z, so that an integral with numerators equals a sum.
#pragma once
#include <optional>

#include "momentum_space.hpp"

namespace ibpcut {

// For each line of a sector the line that it becomes, counted from 1, and 0 for all others.
using LineMap = Indices;

inline Sector image_of(const LineMap& map) {
  Sector image = 0;
  for (int line : map.a) image |= Sector((u64(1) << line) >> 1);
  return image;
}

class Momenta {
 public:
  // What each z becomes, in multiples of the z_k; the index k = size stands for 1.
  using Change = std::vector<Combination>;

  // There are `count` momenta q, the loop momenta first. `lines` has each z in multiples of q_i.q_j, at the
  // index i * count + j, and of 1, after those. `products` has each q_i.q_j, at that index, in the z and 1.
  // The Gram matrix of the external momenta must be regular.
  Momenta(Recorder& recorder, int loops, int count, std::vector<Combination> lines,
          std::vector<Combination> products);

  // Of maps that carry one U + F into the other, the place of that whose change has fewest terms. Linear
  // lines have none, nor have products whose parts turn separately.
  std::optional<size_t> shortest(const std::vector<LineMap>& maps) const;
  // The shortest, in the z of the target. Both must have the same recorder.
  std::optional<Change> change(const LineMap& map, const Momenta& target) const;
  Recorder& recorder() const { return recorder_; }

 private:
  // What a change must do: one pair for each loop momentum, which leads in it, and pairs of external momenta.
  struct Conditions {
    std::vector<MomentumPair> loops, externals;
  };

  void separate(const LineMap& map, const Momenta& target, Sector left, Conditions& partial,
                std::vector<Conditions>& found) const;
  Change change_of(MomentumMap matrix, const std::vector<MomentumPair>& loops, const Momenta& target) const;
  std::optional<Change> search(const LineMap& map, const Momenta& target) const;
  u64 baikov(const std::vector<u64>& z) const;

  Recorder& recorder_;
  int loops_, count_;
  std::vector<Combination> lines_, products_;
  MomentumSpace space_;
  std::vector<Momentum> flows_;     // of each line, with a leading 1; zero for a linear one
  std::vector<MomentumMap> turns_;  // that carry legs into legs, up to the overall sign
};

}  // namespace ibpcut
