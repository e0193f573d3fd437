#include "splitting.hpp"

#include <climits>

#include "../parallel.hpp"
#include "slices.hpp"

namespace ibpcut {
namespace {

// The parts without their outer factors: one for each power of each pole, and those of a polynomial.
Split unmeasured(const Whole& whole, const std::vector<Role>& roles, u32 first_factor) {
  Split split;
  std::map<u32, int> poles;
  int degree = 0, shift = 0;  // the inner variable itself can be a factor of the numerator
  for (auto [factor, power] : whole.powers)
    if (roles.at(factor - first_factor) == Role::Pole)
      poles[factor] = power, (power > 0 ? degree : shift) += std::abs(power);
  auto add = [&](u32 factor, int more) {
    std::map<u32, int> own = poles;
    own[factor] += more;
    split.parts.push_back({{own.begin(), own.end()}, {}, whole.bounds});
  };
  for (auto [factor, power] : poles)
    for (int order = 1; order <= power; ++order) add(factor, -order);
  for (int power = 0; degree + power < int(whole.rows) + shift; ++power) add(first_factor, power);
  return split;
}

class Splitter {
 public:
  Splitter(const Program& program, const std::vector<Role>& roles, const std::vector<Whole>& wholes,
           std::vector<Split>& splits, u64 prime, u64 seed)
      : probes(program, roles.size(), wholes, splits, prime, seed),
        program_(program),
        roles_(roles),
        wholes_(wholes),
        splits_(splits),
        field_(prime),
        first_factor_(probes.first_factor) {}

  // The first call must be for the group of all outer variables.
  void measure(size_t g, u32 group, bool first, size_t threads) {
    Line line{field_.prime(), {}, {}};
    for (u32 v = 0; v < program_.variables; ++v) {
      line.origin.push_back(probes.random.nonzero(field_));
      line.direction.push_back(v && group >> (v - 1) & 1 ? probes.random.nonzero(field_) : 0);
    }
    const std::vector<Polynomial> factors = monic_on(program_, probes.factors, line);
    std::vector<u32> lengths;
    for (const Whole& whole : wholes_) lengths.push_back(whole.bounds.at(g) + 1);
    const Table samples = probes.at(lengths, [&](u32 v, size_t t) { return line.at(field_, v, t); }, threads);
    parallel_for(wholes_.size(), threads, [&](size_t k) {
      Polynomial values;
      const size_t count = splits_[k].parts.size();
      for (size_t i = 0; i < count; ++i) {
        values.resize(lengths[k]);
        for (size_t t = 0; t < lengths[k]; ++t) values[t] = samples[k][t * count + i];
        take_differences(field_, values);
        if (values.empty()) values = {field_.one()};
        Part& part = splits_[k].parts[i];
        if (first) part.outer = divisors(wholes_[k], expanded(field_, values), factors);
        part.bounds[g] = int(values.size()) - 1;
        for (auto [factor, power] : part.outer)
          part.bounds[g] -= power * (int(factors[factor - first_factor_].size()) - 1);
        if (part.bounds[g] < 0) throw Unlucky("a factor divides a part on one line only");
      }
    });
  }

  PartProbes probes;

 private:
  // Any power of a variable, and no more of another factor than the denominator has.
  FactorPowers divisors(const Whole& whole, Polynomial polynomial,
                        const std::vector<Polynomial>& factors) const {
    std::map<u32, int> most(whole.powers.begin(), whole.powers.end());
    for (u32 v = 1; v < program_.variables; ++v) most[first_factor_ + v] = INT_MAX;
    FactorPowers powers;
    Polynomial scratch;
    for (auto [factor, limit] : most) {
      const Polynomial& own = factors[factor - first_factor_];
      if (roles_[factor - first_factor_] != Role::Outer) continue;
      if (own.size() < 2) throw Unlucky("a factor is constant on a line");
      if (int power = std::min(limit, divide_out(field_, polynomial, own, scratch)))
        powers.emplace_back(factor, power);
    }
    return powers;
  }

  const Program& program_;
  const std::vector<Role>& roles_;
  const std::vector<Whole>& wholes_;
  std::vector<Split>& splits_;
  const Field field_;
  const u32 first_factor_;
};

}  // namespace

std::vector<Split> split_at_poles(const Program& program, const std::vector<Role>& roles,
                                  const Groups& groups, const std::vector<Whole>& wholes,
                                  const std::vector<Zeros>& zeros, u64 prime, u64 seed, size_t threads) {
  if (wholes.empty()) return {};
  std::vector<Split> splits;
  for (const Whole& whole : wholes)
    splits.push_back(unmeasured(whole, roles, u32(program.outputs.size() - roles.size())));
  for (size_t k = 0; k < wholes.size(); ++k) splits[k].zeros = zeros.at(k);
  Splitter splitter(program, roles, wholes, splits, prime, seed);
  for (size_t g = groups.size(); g-- > 0;) splitter.measure(g, groups[g], g + 1 == groups.size(), threads);
  Sizes sizes(program.variables - 1, groups);
  for (size_t k = 0; k < wholes.size(); ++k) splitter.probes.arrange(k, splits[k], sizes);
  return splits;
}

}  // namespace ibpcut
