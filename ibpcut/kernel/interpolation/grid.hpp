// The points at which a batch of polynomials is sampled.
//
// Exponent e of a variable stands for its node number e. A polynomial is sampled at the exponents that its
// degree bounds allow, a downward closed set; on such a set Newton's interpolation works one variable at
// a time. The polynomials share their points, and each takes no more of them than it has unknowns.
//
// If any polynomial has terms, all are sampled at scattered points instead, each at the first so many.
#pragma once
#include "parts.hpp"
#include "terms.hpp"

namespace ibpcut {

// Some rows, and the points at which they are sampled.
struct Strip {
  u32 first, rows, shape;
};

struct Unknown {
  u32 output, rows;  // rows: the degree in the inner variable, plus one
  Bounds bounds;
  Split split;  // with no parts, all rows are sampled at all points
  Terms terms;
  u32 shape = 0, base = NONE;  // base: with pieces, the shape's points at the first node of the axis
  std::vector<Strip> strips = {};
};

// A polynomial on a shape, with so many rows, times powers of factors.
struct Summand {
  u32 shape, rows;
  FactorPowers powers;
  const Part* part;  // which it is, or is a piece of
};

// The polynomials that add up to the unknown, for partial fractions: itself, or each part, or a direct part's
// pieces.
std::vector<Summand> summands_of(const Unknown& unknown);

struct Grid {
  // Finds the shapes and strips of the unknowns.
  Grid(u32 variables, bool inner, Groups groups, std::vector<Unknown> unknowns);

  const std::vector<u32>& members_of(u32 unknown) const { return members[unknowns.at(unknown).shape]; }

  u32 variables;  // the outer ones
  bool inner;
  Groups groups;
  std::vector<Unknown> unknowns;
  std::vector<Exponents> points;          // in the order in which the shapes bring them
  std::vector<std::vector<u32>> members;  // of each shape, ascending
  std::vector<std::vector<u32>> next;     // [variable][point]: the point one step further, or NONE
  std::vector<u32> extents;               // the number of nodes of each outer variable, then of the inner one
  u32 scattered = 0;                      // the number of such points; the shapes of strips then list these

 private:
  void scatter();
};

// The values of some unknowns modulo one prime. Nodes are equally spaced, from a random start by a random
// step.
class Sampler {
 public:
  Sampler(const Program& program, const Grid& grid, std::vector<u32> open, u64 prime, u64 seed);

  // For each open unknown, for each row, its values at its points within blocks first <= b < last.
  size_t count(u32 first, u32 last) const;
  void sample(u32 first, u32 last, double* out) const;
  // Puts those samples where they belong among all of an unknown's, which begin at place(unknown).
  void spread(u32 first, u32 last, const void* samples, const std::function<double*(u32)>& place) const;
  // Where the strip's points within these blocks begin and end among all of its points.
  std::pair<u32, u32> span(const Strip& strip, u32 first, u32 last) const;
  // About the multiply-adds of each block, up to a common factor.
  std::vector<double> costs() const;

  const Program& program() const { return program_; }
  const Grid& grid() const { return grid_; }
  const Field& field() const { return field_; }
  const Schedule& schedule() const { return schedule_; }
  const std::vector<u32>& open() const { return open_; }
  u32 blocks() const { return schedule_.blocks_of_row.empty() ? 0 : schedule_.blocks_of_row[0]; }
  u64 probes() const;
  u64 step(u32 variable) const { return steps_[variable]; }
  u64 node(u32 variable, u32 number) const {
    return field_.add(starts_[variable], field_.mul(steps_[variable], field_.from(number)));
  }
  // Of an outer variable at a point that is sampled.
  u64 coordinate(u32 variable, size_t point) const;

 private:
  const Program& program_;
  const Grid& grid_;
  std::vector<u32> open_;
  Field field_;
  Schedule schedule_;
  std::vector<u64> starts_, steps_;
};

}  // namespace ibpcut
