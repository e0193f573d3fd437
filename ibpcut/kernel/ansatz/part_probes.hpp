// The values of the parts of polynomials at a few points, from which their shapes are measured.
#pragma once
#include "../interpolation/parts.hpp"

namespace ibpcut {

// Whether a factor is free of some variable, one at whose poles in it a function is split, or neither.
enum class Role { Outer, Pole, Other };

// A polynomial that is a function times these powers of factors.
struct Whole {
  u32 output, rows;
  Bounds bounds;
  FactorPowers powers;
};

// The factors are the program's last outputs, and begin with the variables.
class PartProbes {
 public:
  PartProbes(const Program& program, size_t factors, const std::vector<Whole>& wholes,
             const std::vector<Split>& splits, u64 prime, u64 seed);

  // Puts the parts of a split from the largest down, as far as the equations allow. That ends its probes.
  void arrange(size_t k, Split& split, Sizes& sizes) const;
  // For each polynomial, at the first so many points: [point][part]. The values include the outer factors.
  Table at(const std::vector<u32>& counts, const std::function<u64(u32, size_t)>& coordinate,
           size_t threads = 1);

  const Field field;
  Random random;
  const u32 first_factor;
  std::vector<u32> factors;
  u64 probes = 0;

 private:
  Elimination elimination(size_t k, const Split& split) const;
  u64 node(size_t row) const { return field.add(start_, field.from(row)); }

  const Program& program_;
  const std::vector<Whole>& wholes_;
  const std::vector<Split>& splits_;
  const u64 start_;
  std::map<u32, std::vector<u64>> at_nodes_;
  std::vector<Elimination> eliminations_;  // of the parts in their first order
};

}  // namespace ibpcut
