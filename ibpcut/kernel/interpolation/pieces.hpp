// A polynomial P over linear letters, as the sum of its partial fractions in one outer variable y, the axis.
//
//     P(y, x) / ((y-x)^2 (y+1))  =  a(x) / (y-x)^2  +  b(x) / (y-x)  +  c(x) / (y+1)  +  e(x)  +  y f(x)
//
// These pieces have a variable less. They can have new poles where two letters meet, here at x + 1 = 0. But
// few letters of a coefficient have a pole together, so that the pieces' degrees are far below that of P.
//
// On a line along the axis, m pieces follow from the values at m nodes. The smallest piece is solved for
// first, on just the lines that it needs, and is then known on all. So each further piece takes one node
// less.
#pragma once
#include <map>

#include "../numbering.hpp"
#include "bounds.hpp"
#include "words.hpp"

namespace ibpcut {

// A polynomial that is free of the axis, times powers of such factors, times a power of one more factor.
// In a list, those of one such factor come with rising orders, of the pole or of the zero.
struct Piece {
  u32 pole;
  int power;  // negative, except that the polynomial part has powers of the axis itself from 0 up
  FactorPowers outer;
  Bounds bounds;
};

// The highest order of each pole.
FactorPowers poles_of(const std::vector<Piece>& pieces);

// Lines along the axis, each with its first few nodes. Points are numbered line by line. All that is linear
// in the given values keeps their form, plain or Montgomery's.
class Pencil {
 public:
  Pencil(const Field& field, const std::vector<u32>& lengths);

  size_t lines() const { return starts_.size() - 1; }
  size_t points() const { return starts_.back(); }
  // A factor's value at the first node of each line, and its change from node to node.
  void add_factor(u32 factor, std::vector<u64> first, u64 step);
  bool has(u32 factor) const { return factors_.count(factor); }

  // Takes the values of P. Only so many nodes of each line count.
  void begin(const std::vector<Piece>& pieces, std::vector<u64> values, std::vector<u32> counts);
  // What multiplies the last piece's power of its factor, on these lines. They need a node for each piece.
  std::vector<u64> last(const std::vector<u32>& lines) const;
  // Takes that piece off, given the same on all lines.
  void remove_last(std::vector<u64> piece);
  // P at all points, once all pieces are off.
  std::vector<u64> sum() const;

 private:
  struct Factor {
    std::vector<u64> values, inverses;  // at each point
    u64 step, step_inverse;
  };

  const Field field_;
  std::vector<u32> starts_{0}, counts_;
  std::map<u32, Factor> factors_;
  const std::vector<Piece>* pieces_ = nullptr;
  size_t left_ = 0;
  std::map<u32, int> poles_;             // of what is left
  std::vector<u64> rest_, denominator_;  // of what is left, at each point
  std::vector<std::vector<u64>> removed_;
};

}  // namespace ibpcut
