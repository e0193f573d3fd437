#include "rewriting.hpp"

#include <algorithm>
#include <numeric>

#include "../text/expression.hpp"

namespace ibpcut {

std::optional<std::string> rewritten(const Rewriting& how, const std::vector<GivenFraction>& sum,
                                     const std::vector<u64>& primes, u64 prime, const std::vector<u64>& point,
                                     u64 value) {
  Coefficient coefficient(Letters(how.form.keys));
  std::vector<Fraction> fractions;
  for (const GivenFraction& given : sum)
    fractions.push_back({coefficient.letters.powers_in(given.letters), {}});
  Powers common(coefficient.letters.texts.size());
  for (Fraction& fraction : fractions) {
    fraction.powers.resize(common.size());
    for (size_t k = 0; k < common.size(); ++k) common[k] = std::max(common[k], fraction.powers[k]);
  }
  std::vector<u32> all(common.size());
  std::iota(all.rbegin(), all.rend(), 0);
  Radix radix;
  for (size_t next = 1; radix.size() < primes.size();) {
    radix.add_prime(primes[radix.size()]);
    const SparseRing ring(how.form.keys, radix.field(radix.size() - 1)), source(how.source, ring.field);
    for (size_t n = 0; n < sum.size(); ++n) {
      const Sparse integer = ring.parse(sum[n].integer);
      Sparse product{{0, ring.field.inv(integer.empty() ? 0 : integer[0].value)}};
      for (const std::string& factor : sum[n].above) product = ring.times(product, source.parse(factor));
      fractions[n].numerator =
          how.image.empty() ? std::move(product) : ring.substituted(product, ring.parse(how.image));
    }
    const Fraction* first = fractions.data();
    Sparse numerator = sum.size() == 1 ? std::move(fractions[0].numerator)
                                       : common_numerator(ring, coefficient.letters.modulo(ring), all, common,
                                                          first, first + sum.size());
    std::vector<Addend> image(1);
    image[0].fractions.push_back({common, std::move(numerator)});
    coefficient.add(how.form, ring, std::move(image));
    if (radix.size() < std::min(next, primes.size())) continue;
    next += 1 + next / 4;
    std::optional<std::string> text = coefficient.text(how.form, radix);
    if (text && value_of(*text, how.form.keys.names(), point, prime) == value) return text;
  }
  return std::nullopt;
}

}  // namespace ibpcut
