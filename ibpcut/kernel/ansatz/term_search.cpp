#include "term_search.hpp"

#include <numeric>

#include "../fractions/peeling.hpp"
#include "../interpolation/newton.hpp"
#include "../parallel.hpp"

namespace ibpcut {
namespace {

// The ring has the outer variables, and letter k is the factor k + 1.
Terms terms_of(const SparseRing& ring, const std::vector<Sparse>& letters, const std::vector<Role>& roles,
               u32 first_factor, const Whole& whole, Sparse numerator) {
  Terms terms{first_factor, {}, {}, {}};
  Fraction fraction{Powers(letters.size()), std::move(numerator)};
  std::vector<u32> order;
  for (auto [output, power] : whole.powers) {
    const u32 factor = output - first_factor;
    if (power > 0 && roles.at(factor) == Role::Pole) terms.poles.emplace_back(factor, power);
    if (power <= 0 || roles[factor] != Role::Outer) continue;
    terms.outer.emplace_back(factor, power);
    fraction.powers[order.emplace_back(factor - 1)] = power;
  }
  std::sort(order.begin(), order.end(), [&](u32 a, u32 b) {
    return std::make_tuple(letters[b].size(), fraction.powers[a], a) <
           std::make_tuple(letters[a].size(), fraction.powers[b], b);
  });
  std::map<FactorPowers, u64> sums;
  for (const Fraction& piece : partial_fractions(ring, letters, order, std::move(fraction)))
    for (const Monomial& monomial : piece.numerator) {
      FactorPowers powers;
      for (u32 k = 0; k < letters.size(); ++k)
        if (int power =
                (k < ring.keys.names().size() ? ring.keys.exponent(monomial.key, k) : 0) - piece.powers[k])
          powers.emplace_back(k + 1, power);
      u64& sum = sums[std::move(powers)];
      sum = ring.field.add(sum, monomial.value);
    }
  for (const auto& [powers, sum] : sums)
    if (sum) terms.list.push_back({powers, {}, whole.rows});
  return terms;
}

}  // namespace

std::pair<std::vector<Terms>, u64> find_terms(const Program& program, const std::vector<Role>& roles,
                                              const std::vector<FactorTerms>& factors, const Groups& groups,
                                              const std::vector<Whole>& wholes, u64 prime, u64 seed,
                                              size_t threads) {
  const u32 variables = program.variables - 1, first_factor = u32(program.outputs.size() - roles.size());
  std::vector<Unknown> unknowns;
  for (const Whole& whole : wholes) unknowns.push_back({whole.output, 1, whole.bounds, {}, {}});
  std::vector<u32> all(wholes.size());
  std::iota(all.begin(), all.end(), 0);
  const Grid grid(variables, true, groups, std::move(unknowns));
  const Sampler sampler(program, grid, all, prime, seed);
  const NewtonBasis basis(sampler);
  std::vector<std::vector<double>> values;
  for (u32 u : all) values.emplace_back(grid.members_of(u).size());
  const u32 step = (sampler.blocks() + 2 * threads - 1) / (2 * threads);
  parallel_for((sampler.blocks() + step - 1) / step, threads, [&](size_t n) {
    const u32 first = n * step, last = std::min(first + step, sampler.blocks());
    std::vector<double> samples(sampler.count(first, last));
    sampler.sample(first, last, samples.data());
    sampler.spread(first, last, samples.data(), [&](u32 u) { return values[u].data(); });
  });

  const Keys keys{std::vector<std::string>(variables)};
  const SparseRing ring(keys, sampler.field());
  auto key_of = [&](auto exponents) {
    Key key = 0;
    for (u32 v = 0; v < variables; ++v) key = keys.product(key, keys.power(v, exponents[v]));
    return key;
  };
  std::vector<Sparse> letters(factors.size() - 1);
  for (size_t k = 0; k < letters.size(); ++k) {
    if (roles.at(k + 1) != Role::Outer) continue;
    for (const auto& [exponents, residue] : factors[k + 1])
      letters[k].push_back({key_of(&exponents.at(1)), ring.field.from(residue)});
    ring.tidy(letters[k]);
  }
  std::vector<Key> monomials;
  for (const Exponents& point : grid.points) monomials.push_back(key_of(point.e.data()));
  std::vector<Terms> found(wholes.size());
  parallel_for(wholes.size(), threads, [&](size_t u) {
    Interpolator(sampler, basis).interpolate(u, values[u]);
    Sparse numerator;
    for (size_t at = 0; at < values[u].size(); ++at)
      numerator.push_back({monomials[grid.members_of(u)[at]], ring.field.from_signed(i64(values[u][at]))});
    ring.tidy(numerator);
    found[u] = terms_of(ring, letters, roles, first_factor, wholes[u], std::move(numerator));
  });
  return {std::move(found), sampler.probes()};
}

}  // namespace ibpcut
