#include "pieces.hpp"

namespace ibpcut {
namespace {

u64 times_power(const Field& field, u64 value, u64 base, int power) {
  for (; power > 0; --power) value = field.mul(value, base);
  return value;
}

// The divided difference at 0 to `order` is the sum of (-1)^(order-i) f(i) / (i! (order-i)!).
std::vector<u64> difference_weights(const Field& field, size_t order) {
  std::vector<u64> factorials{field.one()}, weights;
  for (size_t i = 1; i <= order; ++i) factorials.push_back(field.mul(factorials.back(), field.from(i)));
  field.invert(factorials);
  for (size_t i = 0; i <= order; ++i) {
    const u64 weight = field.mul(factorials[i], factorials[order - i]);
    weights.push_back((order - i) % 2 ? field.neg(weight) : weight);
  }
  return weights;
}

}  // namespace

FactorPowers poles_of(const std::vector<Piece>& pieces) {
  std::map<u32, int> orders;
  for (const Piece& piece : pieces)
    if (piece.power < 0) ++orders[piece.pole];
  return {orders.begin(), orders.end()};
}

Pencil::Pencil(const Field& field, const std::vector<u32>& lengths) : field_(field) {
  for (u32 length : lengths) starts_.push_back(starts_.back() + length);
}

void Pencil::add_factor(u32 number, std::vector<u64> first, u64 step) {
  Factor& factor = factors_[number] = {std::vector<u64>(points()), {}, step, field_.inv(step)};
  for (size_t line = 0; line < lines(); ++line)
    for (u32 at = starts_[line]; at < starts_[line + 1]; ++at)
      first[line] = field_.add(factor.values[at] = first[line], step);
  field_.invert(factor.inverses = factor.values);
}

void Pencil::begin(const std::vector<Piece>& pieces, std::vector<u64> values, std::vector<u32> counts) {
  const Field field = field_;
  pieces_ = &pieces, left_ = pieces.size(), rest_ = std::move(values), counts_ = std::move(counts);
  removed_.assign(left_, {}), denominator_.assign(points(), field.one()), poles_.clear();
  for (auto [pole, order] : poles_of(pieces)) {
    const Factor& factor = factors_.at(pole);
    poles_[pole] = order;
    for (size_t line = 0; line < lines(); ++line)
      for (u32 at = starts_[line], end = at + counts_[line]; at < end; ++at) {
        rest_[at] = times_power(field, rest_[at], factor.inverses[at], order);
        denominator_[at] = times_power(field, denominator_[at], factor.values[at], order);
      }
  }
}

// What is left is R / D, where R has the degree m. The highest power of the axis has the leading coefficient
// of R, and the highest pole its value at the root. Both are divided differences, of R and of R over the
// pole.
std::vector<u64> Pencil::last(const std::vector<u32>& lines) const {
  const Field field = field_;
  const size_t m = left_ - 1;
  const Piece& piece = (*pieces_)[m];
  const Factor& own = factors_.at(piece.pole);
  std::vector<u64> weights = difference_weights(field, m), result, below;
  u64 scale = field.one();
  if (piece.power < 0) scale = times_power(field, scale, field.neg(own.step_inverse), int(m));
  else {
    scale = times_power(field, scale, own.step_inverse, piece.power);
    for (auto [pole, order] : poles_)
      scale = times_power(field, scale, factors_.at(pole).step_inverse, order);
  }
  for (u64& weight : weights) weight = field.mul(weight, scale);
  for (u32 line : lines) {
    u128 sum = 0;
    u64 product = field.one();
    for (u32 i = 0, at = starts_[line]; i <= m; ++i, ++at) {
      u64 value = field.mul(rest_[at], denominator_[at]);
      if (piece.power < 0)
        value = field.mul(value, own.inverses[at]), product = field.mul(product, own.values[at]);
      sum += u128(weights[i]) * value;
    }
    result.push_back(field.mul(field.reduce(sum), product));
  }
  if (piece.power >= 0) return result;
  below.assign(lines.size(), field.one());
  for (auto [pole, order] : poles_) {
    if (pole == piece.pole) continue;
    const Factor& other = factors_.at(pole);
    const u64 ratio = field.mul(other.step, own.step_inverse);
    for (size_t n = 0; n < lines.size(); ++n) {
      const u32 at = starts_[lines[n]];
      below[n] =
          times_power(field, below[n], field.sub(other.values[at], field.mul(ratio, own.values[at])), order);
    }
  }
  field.invert(below);
  for (size_t n = 0; n < lines.size(); ++n) result[n] = field.mul(result[n], below[n]);
  return result;
}

void Pencil::remove_last(std::vector<u64> given) {
  const Field field = field_;
  const Piece& piece = (*pieces_)[--left_];
  const Factor& own = factors_.at(piece.pole);
  const u64* bases = (piece.power < 0 ? own.inverses : own.values).data();
  for (size_t line = 0; line < lines(); ++line)
    for (u32 at = starts_[line], end = at + std::min<u32>(counts_[line], left_); at < end; ++at) {
      rest_[at] = field.sub(rest_[at], times_power(field, given[line], bases[at], std::abs(piece.power)));
      if (piece.power < 0) denominator_[at] = field.mul(denominator_[at], bases[at]);
    }
  if (piece.power < 0) --poles_[piece.pole];
  removed_[left_] = std::move(given);
}

// Horner's rule in each factor, and then one addition of fractions for each.
std::vector<u64> Pencil::sum() const {
  const Field field = field_;
  std::map<std::pair<bool, u32>, std::vector<const u64*>> series;  // from the highest power down
  for (size_t m = 0; m < removed_.size(); ++m) {
    const Piece& piece = (*pieces_)[m];
    std::vector<const u64*>& own = series[{piece.power < 0, piece.pole}];
    own.insert(piece.power < 0 ? own.end() : own.begin(), removed_[m].data());
  }
  std::vector<u64> above(points(), 0), below(points(), field.one());
  for (const auto& [kind, own] : series) {
    const u64* values = factors_.at(kind.second).values.data();
    for (size_t line = 0; line < lines(); ++line)
      for (u32 at = starts_[line]; at < starts_[line + 1]; ++at) {
        u64 sum = own[0][line];
        for (size_t n = 1; n < own.size(); ++n) sum = field.add(field.mul(sum, values[at]), own[n][line]);
        const u64 power =
            kind.first ? times_power(field, values[at], values[at], int(own.size()) - 1) : field.one();
        above[at] = field.mul_add(above[at], power, sum, below[at]), below[at] = field.mul(below[at], power);
      }
  }
  return above;
}

}  // namespace ibpcut
