// Momenta as multiples of the loop and external ones, and the turns of the latter that keep their products.
#pragma once
#include "../linear/substitution.hpp"
#include "indices.hpp"

namespace ibpcut {

using Momentum = std::array<Node, MAX_LINES>;
using MomentumMap = std::vector<Momentum>;  // what each loop and external momentum becomes
struct MomentumPair {
  Momentum from, to;
};

inline int leading(const Momentum& vector) {
  return int(std::find_if(vector.begin(), vector.end(), [](Node node) { return node != ZERO; }) -
             vector.begin());
}

inline bool is_zero(const Momentum& vector) { return vector == Momentum{}; }

inline Momentum unit(int i) {
  Momentum vector{};
  vector[i] = ONE;
  return vector;
}

class MomentumSpace {
 public:
  // `gram` has the product of the external momenta e and f, as its only term, at e * count + f.
  MomentumSpace(Recorder& recorder, int loops, int count, std::vector<Combination> gram)
      : recorder_(recorder), loops_(loops), count_(count), gram_(std::move(gram)) {}

  void add(Momentum& sum, Node factor, const Momentum& vector) const;
  Momentum applied(const MomentumMap& matrix, const Momentum& vector) const;
  Momentum difference(Momentum a, const Momentum& b) const;

  // Those that carry each external momentum into a difference of two offsets, up to the overall sign.
  std::vector<MomentumMap> turns(const std::vector<Momentum>& offsets) const;
  // Whether at most so many reflections make the turn take each of these to its image.
  bool reflect(MomentumMap& turn, const std::vector<MomentumPair>& externals, size_t most) const;

 private:
  Node product(const Momentum& a, const Momentum& b) const;
  void find_turns(const std::vector<Momentum>& legs, MomentumMap& turn, int next,
                  std::vector<MomentumMap>& found) const;

  Recorder& recorder_;
  int loops_, count_;
  std::vector<Combination> gram_;
};

}  // namespace ibpcut
