// The points at which a batch of polynomials is sampled.
//
// Exponent e of a variable stands for its node number e. A polynomial is sampled at the exponents that its
// degree bounds allow, a downward closed set; on such a set Newton's interpolation works one variable at
// a time. The polynomials share their points, and each takes no more of them than it has unknowns.
#pragma once
#include <array>
#include <cstring>

#include "../replay/program.hpp"

namespace ibpcut {

constexpr u32 MAX_VARIABLES = 32;

struct Exponents {
  std::array<std::uint16_t, MAX_VARIABLES> e{};
  bool operator==(const Exponents& other) const { return e == other.e; }
  u64 hash() const {
    u64 words[MAX_VARIABLES / 4], sum = 0;
    std::memcpy(words, &e, sizeof words);
    for (u64 word : words) sum = sum * 0x9e3779b97f4a7c15ULL + word;
    return mix(sum);
  }
};

// The total degree in the outer variables of each group (a bit mask) is at most the bound at the same place.
// Each variable must be in a group.
using Groups = std::vector<u32>;
using Bounds = std::vector<int>;

u64 count_points(u32 variables, const Groups& groups, const Bounds& bounds);

struct Unknown {
  u32 output, rows, shape;  // rows: the degree in the inner variable, plus one
};

struct Grid {
  Grid(u32 variables, bool inner, const Groups& groups, const std::vector<Bounds>& shapes,
       std::vector<Unknown> unknowns);

  u32 blocks() const { return u32((points.size() + LANES - 1) / LANES); }
  const std::vector<u32>& members_of(u32 unknown) const { return members[unknowns.at(unknown).shape]; }

  u32 variables;  // the outer ones
  bool inner;
  std::vector<Unknown> unknowns;
  std::vector<Exponents> points;          // in the order in which the shapes bring them
  std::vector<std::vector<u32>> members;  // of each shape, ascending
  std::vector<std::vector<u32>> next;     // [variable][point]: the point one step further, or NONE
  std::vector<u32> extents;               // the number of nodes of each outer variable, then of the inner one
};

// The values of some unknowns modulo one prime. Nodes are equally spaced, from a random start by a random
// step.
class Sampler {
 public:
  Sampler(const Program& program, const Grid& grid, std::vector<u32> open, u64 prime, u64 seed);

  // For each open unknown, for each row, its values at its points within blocks first <= b < last.
  size_t count(u32 first, u32 last) const;
  void sample(u32 first, u32 last, double* out) const;
  // Where the unknown's points within these blocks begin and end among all of its points.
  std::pair<u32, u32> span(u32 unknown, u32 first, u32 last) const;

  const Grid& grid() const { return grid_; }
  const Field& field() const { return field_; }
  const Schedule& schedule() const { return schedule_; }
  const std::vector<u32>& open() const { return open_; }
  u32 blocks() const { return blocks_; }
  u64 probes() const { return probes_; }
  u64 step(u32 variable) const { return steps_[variable]; }
  u64 node(u32 variable, u32 number) const {
    return field_.add(starts_[variable], field_.mul(steps_[variable], field_.from(number)));
  }

 private:
  const Program& program_;
  const Grid& grid_;
  std::vector<u32> open_;
  Field field_;
  Schedule schedule_;
  std::vector<u64> starts_, steps_;
  u32 blocks_ = 0;
  u64 probes_ = 0;
};

}  // namespace ibpcut
