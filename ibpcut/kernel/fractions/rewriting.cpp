#include "rewriting.hpp"

#include <algorithm>
#include <numeric>

#include "../text/expression.hpp"

namespace ibpcut {

void Rewriting::add(Coefficient& coefficient, const SparseRing& ring, std::vector<Fraction> fractions) const {
  if (!how_.image.empty()) {
    Sparse image = ring.parse(how_.image);
    ring.scale(image, ring.field.inv(ring.field.from(how_.divisor)));
    auto has_first = [&](const Monomial& term) { return ring.keys.exponent(term.key, 0); };
    for (auto& [_, numerator] : fractions)
      if (std::any_of(numerator.begin(), numerator.end(), has_first))
        numerator = ring.substituted(numerator, image);
  }
  if (how_.keep) return coefficient.add_pieces(how_.form, ring, fractions);
  if (fractions.size() > 1) {
    Powers common(coefficient.letters.texts.size());
    for (const Fraction& fraction : fractions) cover(common, fraction.powers);
    std::vector<u32> all(common.size());
    std::iota(all.rbegin(), all.rend(), 0);
    const Fraction* first = fractions.data();
    fractions[0] = {common, common_numerator(ring, coefficient.letters.modulo(ring), all, common, first,
                                             first + fractions.size())};
    fractions.resize(1);
  }
  std::vector<Addend> whole(1);
  whole[0].fractions = std::move(fractions);
  coefficient.add(how_.form, ring, std::move(whole));
}

std::optional<std::string> Rewriting::text(std::string_view given,
                                           const std::function<Factorised(std::string_view)>& factorise,
                                           const std::vector<u64>& primes, u64 prime,
                                           const std::vector<u64>& point, u64 value) {
  // The lock is not held while Python works.
  const Factorise remembered = [&](std::string_view text) -> const Factorised& {
    std::unique_lock held(lock_);
    if (const auto found = factorised_.find(text); found != factorised_.end()) return found->second;
    held.unlock();
    Factorised own = factorise(text);
    held.lock();
    return factorised_.emplace(text, std::move(own)).first->second;
  };
  Coefficient coefficient(Letters(how_.form.keys));
  Radix radix;
  for (size_t next = 1; radix.size() < primes.size();) {
    radix.add_prime(primes[radix.size()]);
    const SparseRing ring(how_.form.keys, radix.field(radix.size() - 1)), source(how_.source, ring.field);
    add(coefficient, ring, read_sum(given, source, remembered, coefficient.letters));
    if (radix.size() < std::min(next, primes.size())) continue;
    next += 1 + next / 4;
    std::optional<std::string> text = coefficient.text(how_.form, radix);
    if (text && value_of(*text, how_.form.keys.names(), point, prime) == value) return text;
  }
  return std::nullopt;
}

}  // namespace ibpcut
