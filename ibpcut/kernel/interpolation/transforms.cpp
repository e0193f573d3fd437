#include "transforms.hpp"

namespace ibpcut {

void Transforms::use(u32 shape) {
  if (std::exchange(shape_, shape) == shape) return;
  const std::vector<u32>& members = grid_.members.at(shape);
  const size_t points = members.size();
  fibres_.find(shape);
  degrees_.assign(grid_.groups.size() * points, 0);
  for (size_t at = 0; at < points; ++at)
    for (size_t g = 0; g < grid_.groups.size(); ++g)
      for (u32 rest = grid_.groups[g]; rest; rest &= rest - 1)
        degrees_[g * points + at] += grid_.points[members[at]].e[__builtin_ctz(rest)];
  inside_.resize(points);
}

const std::vector<u32>& Transforms::select(const Bounds& bounds) {
  const size_t points = inside_.size();
  std::fill(inside_.begin(), inside_.end(), 1);
  u8* inside = inside_.data();
  for (size_t g = 0; g < grid_.groups.size(); ++g) {
    const std::uint16_t *degrees = &degrees_[g * points], bound = std::uint16_t(bounds.at(g));
    for (size_t at = 0; at < points; ++at) inside[at] &= degrees[at] <= bound;
  }
  own_.resize(points);
  size_t count = 0;
  for (u32 at = 0; at < points; ++at) own_[count] = at, count += inside[at];
  own_.resize(count);
  return own_;
}

void Transforms::apply(std::vector<u64>& data, Direction direction) {
  const Field field = field_;
  for (u32 v = 0; v < grid_.variables; ++v) {
    const NewtonBasis::Matrices& matrices = basis_.exact[v];
    const u64* matrix = (direction == DIFFERENCES ? matrices.differences
                         : direction == VALUES    ? matrices.values
                                                  : matrices.coefficients)
                            .data();
    const size_t stride = grid_.extents[v];
    line_.resize(stride);
    u64* line = line_.data();
    const u32* fibre = fibres_.along[v].points.data();
    if (fibres_.along[v].lengths.size() == data.size()) continue;
    for (const u32 whole : fibres_.along[v].lengths) {
      const u32* points = std::exchange(fibre, fibre + whole);
      size_t given = 0;
      if (direction == VALUES)
        for (given = whole; given && !data[points[given - 1]];) --given;
      else
        while (given < whole && inside_[points[given]]) ++given;
      for (size_t j = 0; j < given; ++j) line[j] = data[points[j]];
      for (size_t i = 0, end = given && direction == VALUES ? whole : given; i < end; ++i) {
        const u64* row = matrix + i * stride;
        u128 sum = 0;
        if (direction == COEFFICIENTS)
          for (size_t j = i; j < given; ++j) sum += u128(row[j]) * line[j];
        else
          for (size_t j = 0, stop = std::min(given, i + 1); j < stop; ++j) sum += u128(row[j]) * line[j];
        data[points[i]] = field.reduce(sum);
      }
    }
  }
}

}  // namespace ibpcut
