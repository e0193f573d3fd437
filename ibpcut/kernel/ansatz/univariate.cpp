#include "univariate.hpp"

#include <algorithm>

namespace ibpcut {

Polynomial monic(const Field& field, const Polynomial& residues) {
  if (residues.size() < 2) throw Unlucky("a factor is constant on a slice");
  Polynomial polynomial;
  u64 scale = field.inv(field.from(residues.back()));
  for (u64 residue : residues) polynomial.push_back(field.mul(field.from(residue), scale));
  return polynomial;
}

int divide_out(const Field field, Polynomial& polynomial, const Polynomial& factor, Polynomial& scratch) {
  size_t degree = factor.size() - 1;
  for (int power = 0;; ++power) {
    if (polynomial.size() <= degree) return power;
    scratch = polynomial;
    for (size_t i = scratch.size(); i-- > degree;)
      for (size_t j = 0; j < degree; ++j)
        scratch[i - degree + j] = field.sub(scratch[i - degree + j], field.mul(scratch[i], factor[j]));
    if (std::any_of(scratch.begin(), scratch.begin() + degree, [](u64 c) { return c; })) return power;
    polynomial.assign(scratch.begin() + degree, scratch.end());
  }
}

void take_differences(const Field field, Polynomial& values) {
  for (size_t order = 1; order < values.size(); ++order)
    for (size_t t = values.size() - 1; t >= order; --t) values[t] = field.sub(values[t], values[t - 1]);
  while (!values.empty() && !values.back()) values.pop_back();
}

Polynomial expanded(const Field field, const Polynomial& differences) {
  Polynomial result(differences.size(), 0);
  u64 scale = field.one();
  for (size_t k = differences.size(); k-- > 0;) {
    const u64 node = field.from(k);
    result[k] = field.mul(differences[k], scale);
    for (size_t i = k; i + 1 < result.size(); ++i)
      result[i] = field.sub(result[i], field.mul(node, result[i + 1]));
    scale = field.mul(scale, node);
  }
  return result;
}

}  // namespace ibpcut
