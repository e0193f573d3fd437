#include "poles.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

using Dense = std::vector<u64>;  // the constant first

// Divides by y - root, and returns the remainder.
u64 divide(const Field& field, Dense& polynomial, u64 root) {
  u64 carry = 0;
  for (size_t i = polynomial.size(); i-- > 0;)
    carry = field.add(std::exchange(polynomial[i], carry), field.mul(carry, root));
  if (!polynomial.empty()) polynomial.pop_back();
  return carry;
}

struct Pole {
  u64 root, slope_inverse;
  Dense later;  // the product of the poles that come after it
  u64 later_inverse;
  size_t first, count;  // its fractions, from the highest power down
};

}  // namespace

bool is_pole(const Keys& keys, const Sparse& letter) {
  return letter[0].key == keys.power(0, 1) && letter.size() <= 2 && (letter.size() == 1 || !letter[1].key);
}

std::vector<Fraction> split_at_poles(const SparseRing& ring, const std::vector<Sparse>& letters,
                                     Fraction whole) {
  const Field field = ring.field;
  const Keys& keys = ring.keys;
  Powers others = whole.powers;
  for (size_t k = 0; k < letters.size(); ++k)
    if (is_pole(keys, letters[k])) others[k] = 0;
  std::vector<Fraction> fractions;
  std::vector<Pole> poles;
  Dense product{field.one()};
  for (size_t k = 0; k < letters.size(); ++k) {
    if (others[k] == whole.powers[k]) continue;
    const u64 slope = letters[k][0].value, constant = letters[k].size() > 1 ? letters[k][1].value : 0;
    const u64 inverse = field.inv(slope), root = field.neg(field.mul(constant, inverse));
    Dense copy = product;
    poles.push_back({root, inverse, product, field.inv(divide(field, copy, root)), fractions.size(),
                     size_t(whole.powers[k])});
    for (int power = whole.powers[k]; power > 0; --power) {
      fractions.emplace_back(Fraction{others, {}}).powers[k] = power;
      product.push_back(0);
      for (size_t i = product.size(); i-- > 0;)
        product[i] = field.mul_add(product[i], constant, i ? product[i - 1] : 0, slope);
    }
  }
  const size_t first_power = fractions.size();
  auto rest = [&](const Monomial& term) { return term.key - keys.power(0, keys.exponent(term.key, 0)); };
  std::vector<std::pair<Key, u32>> order;
  for (const Monomial& term : whole.numerator) order.emplace_back(rest(term), u32(order.size()));
  std::sort(order.rbegin(), order.rend());
  Dense numerator;
  for (size_t at = 0; at < order.size();) {
    const Key key = order[at].first;
    for (numerator.clear(); at < order.size() && order[at].first == key; ++at) {
      const Monomial& term = whole.numerator[order[at].second];
      numerator.resize(std::max<size_t>(numerator.size(), keys.exponent(term.key, 0) + 1), 0);
      numerator[keys.exponent(term.key, 0)] = term.value;
    }
    for (auto pole = poles.rbegin(); pole != poles.rend(); ++pole)
      for (size_t n = 0; n < pole->count; ++n) {
        u64 value = 0;
        for (size_t i = numerator.size(); i-- > 0;)
          value = field.add(field.mul(value, pole->root), numerator[i]);
        const u64 residue = field.mul(value, pole->later_inverse);
        if (residue) fractions[pole->first + n].numerator.push_back({key, residue});
        numerator.resize(std::max(numerator.size(), pole->later.size()), 0);
        for (size_t i = 0; residue && i < pole->later.size(); ++i)
          numerator[i] = field.sub(numerator[i], field.mul(residue, pole->later[i]));
        divide(field, numerator, pole->root);
        if (pole->slope_inverse != field.one())
          for (u64& c : numerator) c = field.mul(c, pole->slope_inverse);
      }
    fractions.resize(std::max(fractions.size(), first_power + numerator.size()), Fraction{others, {}});
    for (size_t i = 0; i < numerator.size(); ++i)
      if (numerator[i])
        fractions[first_power + i].numerator.push_back({key + keys.power(0, i), numerator[i]});
  }
  return fractions;
}

}  // namespace ibpcut
