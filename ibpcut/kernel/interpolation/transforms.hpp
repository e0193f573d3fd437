// One polynomial at a time among the points of a shape: between its values, its divided differences and its
// coefficients. It may need fewer points than the shape has.
#pragma once
#include "newton.hpp"

namespace ibpcut {

// The working memory of one thread.
class Transforms {
 public:
  enum Direction { DIFFERENCES, VALUES, COEFFICIENTS };

  Transforms(const Sampler& sampler, const NewtonBasis& basis)
      : field_(sampler.field()), grid_(sampler.grid()), basis_(basis), fibres_(grid_) {}

  void use(u32 shape);
  const Fibres::Along& along(u32 variable) const { return fibres_.along.at(variable); }
  // The places of the points within these bounds, which become the polynomial's own.
  const std::vector<u32>& select(const Bounds& bounds);
  // The data are zero beyond its own points, and only VALUES reaches there.
  void apply(std::vector<u64>& data, Direction direction);

 private:
  const Field field_;
  const Grid& grid_;
  const NewtonBasis& basis_;
  Fibres fibres_;
  u32 shape_ = NONE;
  std::vector<std::uint16_t> degrees_;  // [group][point]
  std::vector<u8> inside_;
  std::vector<u32> own_;
  std::vector<u64> line_;
};

}  // namespace ibpcut
