#include "slices.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <set>

#include "../parallel.hpp"

namespace ibpcut {
namespace {

constexpr size_t GROUP = 1 << 15;    // outputs followed at a time, to bound the memory
constexpr u32 MAX_POINTS = 1 << 14;  // sums of this many products fit into one reduction
// A line takes few blocks, and each thread's values take memory. Less work does not pay for starting a
// thread.
constexpr size_t MOST_AT_ONCE = 4, LEAST_OPERATIONS = 50'000, OUTPUTS_PER_CALL = 256;

// Feeds the outputs' values at t = 0, 1, 2 ... to take(number, t, value), until it has returned true for
// each. Calls for different outputs may run at the same time, after prepare(t) for the end of their points.
// Returns the number of points.
template <class Prepare, class Take>
u32 walk(const Program& program, const std::vector<u32>& outputs, std::vector<u32> open, const Line& line,
         Prepare&& prepare, Take&& take) {
  if (line.origin.size() != program.variables || line.direction.size() != program.variables)
    throw std::invalid_argument("need one coordinate for each variable");
  const Field field(line.prime);
  std::shared_ptr<const Schedule> schedule;
  std::deque<Machine> machines;
  size_t scheduled = program.outputs.size();
  // On a line, a few outputs too many cost less than a schedule. At a single point they could be singular.
  const bool moves = std::any_of(line.direction.begin(), line.direction.end(), [](u64 x) { return x; });
  u32 start = 0;
  while (!open.empty()) {
    if ((moves ? 8 : 1) * open.size() < scheduled) {
      std::vector<u32> wanted;
      for (u32 number : open) wanted.push_back(outputs[number]);
      machines.clear();
      schedule = program.schedule_for(wanted), scheduled = open.size();
    }
    if (!schedule) schedule = program.whole_schedule();
    const bool is_dear = schedule->operations[OUTER] + schedule->operations[INNER] >= LEAST_OPERATIONS;
    while (machines.size() < (is_dear ? std::min(line.threads, MOST_AT_ONCE) : 1))
      machines.emplace_back(program, *schedule, line.prime);
    const u32 end = start + LANES * u32(machines.size());
    if (end > std::min<u64>(MAX_POINTS, line.prime)) throw Unlucky("a degree is out of reach");
    parallel_for(machines.size(), machines.size(), [&](size_t n) {
      for (u32 v = 0; v < program.variables; ++v)
        for (u32 lane = 0; lane < LANES; ++lane)
          machines[n].variable(v)[lane] = to_lane(field, line.at(field, v, start + n * LANES + lane));
      machines[n].run(OUTER, 0, 0), machines[n].run(INNER, 0, 0);
    });
    prepare(end);
    auto finished = [&](u32 number) {
      for (u32 t = start, n = 0; t < end; ++n) {
        const double* values = machines[n].output(outputs[number]);
        for (u32 lane = 0; lane < LANES; ++lane)
          if (take(number, t++, field.from_signed(i64(values[lane])))) return true;
      }
      return false;
    };
    parallel_for(open.size() / OUTPUTS_PER_CALL + 1, line.threads, [&](size_t call) {
      for (size_t n = call * OUTPUTS_PER_CALL; n < std::min(open.size(), (call + 1) * OUTPUTS_PER_CALL); ++n)
        if (finished(open[n])) open[n] = NONE;
    });
    open.erase(std::remove(open.begin(), open.end(), NONE), open.end());
    start = end;
  }
  return start;
}

std::vector<u32> range(size_t first, size_t last) {
  std::vector<u32> numbers(last - first);
  std::iota(numbers.begin(), numbers.end(), u32(first));
  return numbers;
}

// Rational interpolation after Welch and Berlekamp: a reduced basis of all pairs (N, D) with N = value * D
// at the points so far. A pair that already fits the next point is the function itself.
struct RationalFit {
  struct Pair {
    u64 numerator, denominator;
  };
  std::vector<Pair> low, high;

  // `powers` are those of t. When this returns true, `low` is the function.
  bool add(const Field field, const u64* powers, u64 value) {
    if (low.empty()) low = {{0, field.one()}}, high = {{field.one(), 0}};
    auto error = [&](const std::vector<Pair>& pairs, u64& denominator) {
      u128 n = 0, d = 0;
      for (size_t i = 0; i < pairs.size(); ++i)
        n += u128(pairs[i].numerator) * powers[i], d += u128(pairs[i].denominator) * powers[i];
      denominator = field.reduce(d);
      return field.sub(field.reduce(n), field.mul(value, denominator));
    };
    u64 low_denominator, high_denominator;
    u64 low_error = error(low, low_denominator), high_error = error(high, high_denominator);
    if (!low_error && low_denominator) return true;
    if (!low_error) throw Unlucky("a point of a slice is special");
    u64 minus = field.neg(high_error), minus_t = field.neg(powers[1]);
    for (size_t i = 0; i < high.size(); ++i) {
      Pair other = i < low.size() ? low[i] : Pair{0, 0};
      high[i] = {field.mul_add(low_error, high[i].numerator, minus, other.numerator),
                 field.mul_add(low_error, high[i].denominator, minus, other.denominator)};
    }
    Pair carry{0, 0};
    for (Pair& pair : low)
      carry = std::exchange(pair, {field.add(carry.numerator, field.mul(minus_t, pair.numerator)),
                                   field.add(carry.denominator, field.mul(minus_t, pair.denominator))});
    low.push_back(carry);
    if (low.size() > high.size()) low.swap(high);
    return false;
  }

  Polynomial part(u64 Pair::* member) const {
    Polynomial polynomial;
    for (const Pair& pair : low) polynomial.push_back(pair.*member);
    while (!polynomial.empty() && !polynomial.back()) polynomial.pop_back();
    return polynomial;
  }
};

// Calls found(number, numerator, denominator) for each output, and returns the number of probes.
template <class Found>
u64 fit_fractions(const Program& program, const std::vector<u32>& outputs, const Line& line, Found&& found) {
  const Field field(line.prime);
  std::vector<Polynomial> powers_of_t(MOST_AT_ONCE * LANES);  // of the latest points
  u32 prepared = 0;
  auto prepare = [&](u32 end) {
    for (; prepared < end; ++prepared) {
      Polynomial& powers = powers_of_t[prepared % powers_of_t.size()];
      powers.assign(prepared / 2 + LANES, field.one());
      for (size_t i = 1; i < powers.size(); ++i) powers[i] = field.mul(powers[i - 1], field.from(prepared));
    }
  };
  u64 probes = 0;
  for (size_t first = 0; first < outputs.size(); first += GROUP) {
    std::vector<u32> open = range(first, std::min(outputs.size(), first + GROUP));
    std::vector<RationalFit> fits(open.size());
    prepared = 0;
    probes += walk(program, outputs, open, line, prepare, [&](u32 number, u32 t, u64 value) {
      RationalFit& fit = fits[number - first];
      if (!fit.add(field, powers_of_t[t % powers_of_t.size()].data(), value)) return false;
      Polynomial numerator = fit.part(&RationalFit::Pair::numerator);
      if (numerator.empty()) throw Unlucky("an output vanishes on a slice");
      found(number, std::move(numerator), fit.part(&RationalFit::Pair::denominator));
      fit = {};
      return true;
    });
  }
  return probes;
}

}  // namespace

std::vector<std::pair<Polynomial, Polynomial>> fractions_on(const Program& program,
                                                            const std::vector<u32>& outputs,
                                                            const Line& line) {
  // Both parts are in Montgomery form, which cancels in the fraction.
  std::vector<std::pair<Polynomial, Polynomial>> fractions(outputs.size());
  fit_fractions(program, outputs, line, [&](u32 number, Polynomial numerator, Polynomial denominator) {
    fractions[number] = {std::move(numerator), std::move(denominator)};
  });
  return fractions;
}

std::vector<Polynomial> monic_on(const Program& program, const std::vector<u32>& outputs, const Line& line) {
  const Field field(line.prime);
  std::vector<Polynomial> polynomials;
  for (const auto& [above, _] : fractions_on(program, outputs, line))
    polynomials.push_back(above.size() > 1 ? monic(field, above) : Polynomial{field.one()});
  return polynomials;
}

std::vector<u64> values_at(const Program& program, const std::vector<u32>& outputs, u64 prime,
                           const std::vector<u64>& point) {
  const Field field(prime);
  std::vector<u64> values(outputs.size());
  walk(
      program, outputs, range(0, outputs.size()), {prime, point, std::vector<u64>(point.size(), 0)},
      [](u32) {}, [&](u32 number, u32, u64 value) { return values[number] = field.residue(value), true; });
  return values;
}

std::vector<int> degrees_on(const Program& program, const std::vector<u32>& outputs, const Line& line,
                            const std::vector<int>& bounds) {
  if (bounds.size() != outputs.size()) throw std::invalid_argument("need one bound for each output");
  const Field field(line.prime);
  std::vector<int> degrees(outputs.size(), 0);
  std::vector<Polynomial> differences(outputs.size());
  walk(
      program, outputs, range(0, outputs.size()), line, [](u32) {},
      [&](u32 number, u32 t, u64 value) {
        for (u64& difference : differences[number])
          value = field.sub(value, std::exchange(difference, value));
        if (value && int(t) > bounds[number])
          throw Unlucky("a numerator is no polynomial of the expected degree");
        if (!value && !t) throw Unlucky("a numerator vanishes at the origin of a slice");
        if (value) degrees[number] = int(t), differences[number].push_back(value);
        else Polynomial().swap(differences[number]);
        return !value;
      });
  return degrees;
}

RationalSlices::RationalSlices(const Program& program, const std::vector<u32>& outputs, const Line& line)
    : field_(line.prime),
      denominators_(outputs.size()),
      powers_(outputs.size()),
      numerator_degrees_(outputs.size()),
      factors_(program.variables) {
  std::vector<Polynomial> variables;
  for (size_t v = 0; v < line.origin.size(); ++v)
    variables.push_back(line.direction.at(v) ? monic(field_, {line.origin[v], line.direction[v]})
                                             : Polynomial{});
  probes_ =
      fit_fractions(program, outputs, line, [&](u32 number, Polynomial numerator, Polynomial denominator) {
        Polynomial scratch;
        for (u32 v = 0; v < variables.size(); ++v) {
          if (variables[v].empty()) continue;
          int power = divide_out(field_, denominator, variables[v], scratch);
          if (!power) power = -divide_out(field_, numerator, variables[v], scratch);
          if (power) powers_[number].emplace_back(v, power);
        }
        numerator_degrees_[number] = int(numerator.size()) - 1;
        denominators_[number] = std::move(denominator);
      });
}

void RationalSlices::divide_by(const std::vector<Polynomial>& factors) {
  std::vector<Polynomial> monics;
  for (const Polynomial& factor : factors) monics.push_back(monic(field_, factor));
  Polynomial scratch;
  for (size_t number = 0; number < denominators_.size(); ++number)
    for (u32 k = 0; k < monics.size() && denominators_[number].size() > 1; ++k)
      if (int power = divide_out(field_, denominators_[number], monics[k], scratch))
        powers_[number].emplace_back(factors_ + k, power);
  factors_ += u32(factors.size());
}

Polynomial RationalSlices::denominator(u32 number) const {
  Polynomial polynomial = denominators_.at(number);
  u64 scale = field_.inv(polynomial.back());
  for (u64& c : polynomial) c = field_.residue(field_.mul(c, scale));
  return polynomial;
}

std::vector<Polynomial> RationalSlices::leftovers(size_t most) const {
  std::vector<u32> open;
  for (u32 number = 0; number < denominators_.size(); ++number)
    if (denominators_[number].size() > 1) open.push_back(number);
  std::stable_sort(open.begin(), open.end(),
                   [&](u32 a, u32 b) { return denominators_[a].size() < denominators_[b].size(); });
  std::set<Polynomial> distinct;
  for (size_t i = 0; i < open.size() && distinct.size() < most; i += 1 + i / 16)
    distinct.insert(denominator(open[i]));
  return {distinct.begin(), distinct.end()};
}

}  // namespace ibpcut
