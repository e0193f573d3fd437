#include "splitting.hpp"

#include <climits>
#include <numeric>

#include "grid.hpp"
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

// Values at 0, 1, 2 ... become forward differences, without the last ones that vanish.
void take_differences(const Field field, Polynomial& values) {
  for (size_t order = 1; order < values.size(); ++order)
    for (size_t t = values.size() - 1; t >= order; --t) values[t] = field.sub(values[t], values[t - 1]);
  while (!values.empty() && !values.back()) values.pop_back();
}

// The coefficients, times the factorial of the degree.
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

class Splitter {
 public:
  Splitter(const Program& program, const std::vector<Role>& roles, const std::vector<Whole>& wholes,
           u64 prime, u64 seed)
      : program_(program),
        roles_(roles),
        wholes_(wholes),
        field_(prime),
        random_(seed),
        first_factor_(u32(program.outputs.size() - roles.size())),
        start_(random_.nonzero(field_)),
        factors_(roles.size()) {
    std::iota(factors_.begin(), factors_.end(), first_factor_);
    size_t most = 0;
    for (const Whole& whole : wholes)
      most = std::max(most, splits.emplace_back(unmeasured(whole, roles, first_factor_)).parts.size());
    Table table = tabulate(program, factors_, field_, most,
                           [&](u32 v, size_t row) { return v ? random_.nonzero(field_) : node(row); });
    for (u32 factor : factors_) at_nodes_[factor] = std::move(table[factor - first_factor_]);
    for (size_t k = 0; k < wholes.size(); ++k) eliminations_.push_back(elimination(k));
  }

  // The first call must be for the group of all outer variables.
  void measure(size_t g, u32 group, bool first) {
    Line line{field_.prime(), {}, {}};
    for (u32 v = 0; v < program_.variables; ++v) {
      line.origin.push_back(random_.nonzero(field_));
      line.direction.push_back(v && group >> (v - 1) & 1 ? random_.nonzero(field_) : 0);
    }
    std::vector<Polynomial> factors;
    for (const auto& fraction : fractions_on(program_, factors_, line))
      factors.push_back(fraction.first.size() > 1 ? monic(field_, fraction.first) : Polynomial{field_.one()});
    Table samples = sample(line, g);
    Polynomial values;
    for (size_t k = 0; k < wholes_.size(); ++k) {
      const size_t count = splits[k].parts.size(), length = wholes_[k].bounds[g] + 1;
      for (size_t i = count; i-- > 0;) {
        values.resize(length);
        for (size_t t = 0; t < length; ++t)
          values[t] = samples[k][t * count + i] = eliminations_[k].solve(field_, i, &samples[k][t * count]);
        take_differences(field_, values);
        if (values.empty()) values = {field_.one()};
        Part& part = splits[k].parts[eliminations_[k].order[i]];
        if (first) part.outer = divisors(wholes_[k], expanded(field_, values), factors);
        part.bounds[g] = int(values.size()) - 1;
        for (auto [factor, power] : part.outer)
          part.bounds[g] -= power * (int(factors[factor - first_factor_].size()) - 1);
        if (part.bounds[g] < 0) throw Unlucky("a factor divides a part on one line only");
      }
    }
  }

  void reorder(size_t k, const std::vector<u32>& order) {
    std::vector<Part> parts;
    for (u32 a : order) parts.push_back(std::move(splits[k].parts[a]));
    splits[k].parts = std::move(parts);
  }

  Elimination elimination(size_t k) const {
    Table inner;
    for (const Part& part : splits[k].parts)
      inner.push_back(product_of(field_, part.inner, at_nodes_, splits[k].parts.size()));
    return {field_, inner, wholes_[k].rows};
  }

  std::vector<Split> splits;

 private:
  u64 node(size_t row) const { return field_.add(start_, field_.from(row)); }

  // For each polynomial: [point][equation].
  Table sample(const Line& line, size_t g) const {
    Table samples;
    std::vector<Need> needs;
    for (size_t k = 0; k < wholes_.size(); ++k) {
      needs.push_back({wholes_[k].output, u32(wholes_[k].bounds.at(g) / LANES + 1), wholes_[k].rows});
      samples.emplace_back(size_t(needs[k].blocks) * LANES * splits[k].parts.size(), 0);
    }
    const Schedule schedule(program_, needs);
    Machine machine(program_, schedule, field_.prime());
    for (u32 block = 0; block < schedule.blocks_of_row[0]; ++block) {
      for (u32 v = 1; v < program_.variables; ++v)
        for (u32 lane = 0; lane < LANES; ++lane) {
          const u64 step = field_.mul(field_.from(line.direction[v]), field_.from(block * LANES + lane));
          machine.variable(v)[lane] = to_lane(field_, field_.add(field_.from(line.origin[v]), step));
        }
      machine.run(OUTER, block, 0);
      for (u32 row = 0; row < schedule.rows_at(block); ++row) {
        std::fill_n(machine.variable(0), LANES, to_lane(field_, node(row)));
        machine.run(INNER, block, row);
        for (size_t k = 0; k < wholes_.size(); ++k) {
          const size_t count = splits[k].parts.size();
          for (size_t lane = 0; block < needs[k].blocks && row < needs[k].rows && lane < LANES; ++lane)
            samples[k][(block * LANES + lane + 1) * count - needs[k].rows + row] =
                field_.from_signed(i64(machine.output(needs[k].output)[lane]));
        }
      }
    }
    return samples;
  }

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
  const Field field_;
  Random random_;
  const u32 first_factor_;
  const u64 start_;
  std::vector<u32> factors_;
  std::map<u32, std::vector<u64>> at_nodes_;
  std::vector<Elimination> eliminations_;
};

}  // namespace

std::vector<std::pair<Split, u64>> split_at_poles(const Program& program, const std::vector<Role>& roles,
                                                  const Groups& groups, const std::vector<Whole>& wholes,
                                                  u64 prime, u64 seed) {
  if (wholes.empty()) return {};
  Splitter splitter(program, roles, wholes, prime, seed);
  for (size_t g = groups.size(); g-- > 0;) splitter.measure(g, groups[g], g + 1 == groups.size());
  std::map<Bounds, u64> sizes;
  auto size = [&](const Bounds& bounds) {
    u64& known = sizes[bounds];
    return known ? known : known = count_points(program.variables - 1, groups, bounds);
  };
  std::vector<std::pair<Split, u64>> result;
  for (size_t k = 0; k < wholes.size(); ++k) {
    Split& split = splitter.splits[k];
    std::vector<u64> own;
    for (const Part& part : split.parts) own.push_back(size(part.bounds));
    std::vector<u32> order(own.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](u32 a, u32 b) { return own[a] > own[b]; });
    splitter.reorder(k, order);
    splitter.reorder(k, splitter.elimination(k).order);
    u64 samples = 0;
    for (const Bounds& bounds : split.row_bounds(wholes[k].rows)) samples += size(bounds);
    result.emplace_back(std::move(split), samples);
  }
  return result;
}

}  // namespace ibpcut
