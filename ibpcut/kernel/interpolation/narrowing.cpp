#include "narrowing.hpp"

#include <algorithm>
#include <cstdlib>

#include "../numbers/lifting.hpp"

namespace ibpcut {
namespace {

constexpr i64 MAX_DENOMINATOR = 1 << 24;

// The denominator of the fraction that explains a residue best, as `simplest_denominator` finds it for long
// numbers.
i64 short_denominator(i64 residue, i64 modulus) {
  i64 best = 1, largest = 0;
  for (i64 before = 0, denominator = 1; residue && denominator <= MAX_DENOMINATOR;) {
    const i64 quotient = modulus / residue;
    if (quotient > largest) largest = quotient, best = denominator;
    before = std::exchange(denominator, before + quotient * denominator);
    modulus = std::exchange(residue, modulus - quotient * residue);
  }
  return best;
}

// Appends the polynomial to `known`, if its numbers are short enough. The highest is the shortest.
bool lift_weight(const Field& field, const std::vector<u64>& weight, int spare_bits, KnownWeights& known) {
  const int count = int(weight.size()), spare = spare_bits + 4 * spare_bits / count;
  const i64 limit = spare < MAX_PRIME_BITS ? i64(field.prime() >> spare) : 0;
  i64 denominator = 1;
  u64 scale = field.one();
  auto number = [&](int j) { return field.centred(field.mul(weight[j], scale)); };
  for (int j = count; j-- > 0;) {
    const i64 size = std::llabs(number(j));
    if (size <= limit) continue;
    const i64 more = short_denominator(size, i64(field.prime()));
    if ((denominator *= more) > MAX_DENOMINATOR) return false;
    scale = field.from(denominator);
    if (std::llabs(number(j)) > limit / more) return false;
    j = count;
  }
  known.weights.push_back({u32(count), u32(denominator)});
  for (int j = 0; j < count; ++j) known.numbers.push_back(double(number(j)));
  return true;
}

// Leaves the polynomial as it is unless y - root divides it.
bool divide_at(const Field& field, std::vector<u64>& polynomial, u64 root, std::vector<u64>& quotient) {
  quotient.resize(polynomial.size() - 1);
  u64 carry = polynomial.back();
  for (size_t j = quotient.size(); j-- > 0;)
    carry = field.add(polynomial[j], field.mul(quotient[j] = carry, root));
  if (!carry) polynomial.swap(quotient);
  return !carry;
}

}  // namespace

Narrowed narrowed(Terms terms, const Sampler& sampler, const FactorTables& tables, const double* weights,
                  u32 rows, int spare_bits) {
  const Field& field = sampler.field();
  const u32 inner = sampler.grid().variables, width = padded(rows);
  // Each pole is (y - root) / run, in y = d - CENTRE.
  std::vector<std::pair<u64, u64>> poles;
  for (auto [factor, _] : terms.poles) {
    const std::vector<double>& values = tables.inner.at({factor, 1});
    const u64 run = field.mul(sampler.step(inner), field.inv(field.from_signed(i64(values[1] - values[0]))));
    const u64 start = field.sub(sampler.node(inner, 0), field.from(CENTRE));
    poles.emplace_back(field.sub(start, field.mul(field.from_signed(i64(values[0])), run)), run);
  }
  const std::vector<double> centred =
      shifted(field, {weights, weights + terms.list.size() * width}, width, CENTRE);
  const double* own = centred.data();
  std::vector<Terms::Term> open, known;
  std::vector<u64> weight, quotient;
  Narrowed result;
  for (Terms::Term& term : terms.list) {
    weight.clear(), term.inner.clear();
    for (u32 j = 0; j < width; ++j) weight.push_back(field.from_signed(i64(*own++)));
    while (!weight.empty() && !weight.back()) weight.pop_back();
    if (weight.empty()) continue;
    u64 scale = field.one();
    for (size_t k = 0; k < poles.size(); ++k) {
      int power = 0;
      for (; power < terms.poles[k].second && divide_at(field, weight, poles[k].first, quotient); ++power)
        scale = field.mul(scale, poles[k].second);
      if (power) term.inner.emplace_back(terms.poles[k].first, power);
    }
    for (u64& number : weight) number = field.mul(number, scale);
    term.rows = lift_weight(field, weight, spare_bits, result.known) ? 0 : u32(weight.size());
    (term.rows ? open : known).push_back(std::move(term));
  }
  std::stable_sort(open.begin(), open.end(), [](const auto& a, const auto& b) { return a.rows > b.rows; });
  std::move(known.begin(), known.end(), std::back_inserter(open));
  terms.list = std::move(open);
  result.terms = std::move(terms);
  return result;
}

}  // namespace ibpcut
