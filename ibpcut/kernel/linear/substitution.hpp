// Solutions of sparse linear systems, kept as a chain of substitutions. A system is factorised once;
// its solution can then be written out for any vectors that stand in for the inputs.
#pragma once
#include "../replay/transplant.hpp"
#include "pivoting.hpp"

namespace ibpcut {

struct Term {
  u32 index;
  Node coefficient;
};
using Combination = std::vector<Term>;

// sum of coefficient * unknown + sum of coefficient * earlier step = 0
struct LinearEquation {
  Combination unknowns, steps;
};

// Only reads the recorder.
Blocks choose_pivots(const Recorder& recorder, const std::vector<LinearEquation>& equations, u32 unknowns);

// Sums of multiples of sparse vectors, one sum after another.
class VectorSum {
 public:
  explicit VectorSum(Recorder& recorder) : recorder_(recorder) {}
  void add(Node coefficient, const Combination& vector);
  Combination take(Node scale);

 private:
  Recorder& recorder_;
  std::vector<std::vector<Product>> pending_;
  std::vector<u32> touched_;
};

class Substitution {
 public:
  explicit Substitution(Recorder& recorder) : recorder_(recorder) {}

  // Steps are numbered as they are made. Inputs must be made before all others.
  u32 input() { return step({}, ONE); }
  u32 step(const Combination& earlier, Node scale);

  // The step that holds each unknown. Unknowns that the equations leave open are taken as zero and get NONE;
  // equations that add nothing to the rank are ignored.
  std::vector<u32> solve(const std::vector<LinearEquation>& equations, u32 unknowns, const Blocks& blocks);

  // The sparse vector of each wanted step (empty for NONE), given one for each input.
  // With a transplant, all these vectors are in its target.
  std::vector<Combination> evaluate(const std::vector<Combination>& inputs, const std::vector<u32>& wanted,
                                    Transplant* transplant = nullptr) const;

 private:
  Recorder& recorder_;
  std::vector<Term> terms_;
  std::vector<size_t> starts_{0};
  std::vector<Node> scales_;
};

}  // namespace ibpcut
