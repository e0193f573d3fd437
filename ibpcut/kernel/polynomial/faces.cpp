// The canonical form is found as for graphs, by refining colours: a variable's colour is mixed with those of
// the monomials that hold it, until no more variables are told apart. In x*y + y*z that separates y from x
// and z. Each variable of a class that is left is then singled out in turn, and the least outcome is kept.
#include "faces.hpp"

#include <algorithm>
#include <unordered_set>

namespace ibpcut {
namespace {

struct Power {
  int variable;
  u64 exponent;
};

struct Search {
  std::vector<u64> coefficients;
  std::vector<size_t> starts{0};
  std::vector<Power> powers;
  std::vector<int> names;
  u64 best = ~u64(0);
  std::vector<Faces::Order> orders;

  static size_t distinct(std::vector<u64> colours) {
    std::sort(colours.begin(), colours.end());
    return std::unique(colours.begin(), colours.end()) - colours.begin();
  }

  // Returns a digest of the polynomial in the colours as they were.
  u64 refine(std::vector<u64>& colours) const {
    std::vector<u64> next(colours);
    u64 digest = 0;
    for (size_t m = 0; m < coefficients.size(); ++m) {
      u64 own = coefficients[m];
      for (size_t k = starts[m]; k < starts[m + 1]; ++k)
        own += colours[powers[k].variable] * powers[k].exponent;
      digest += own = mix(own);
      for (size_t k = starts[m]; k < starts[m + 1]; ++k) next[powers[k].variable] += own * powers[k].exponent;
    }
    for (size_t v = 0; v < colours.size(); ++v) digest += mix(colours[v]), colours[v] = mix(next[v]);
    return digest;
  }

  void run(std::vector<u64> colours) {
    for (size_t before = 0, now = distinct(colours); now > before && now < colours.size();) {
      refine(colours);
      before = std::exchange(now, distinct(colours));
    }
    Faces::Order order(colours.size());
    for (size_t v = 0; v < order.size(); ++v) order[v] = int(v);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return colours[a] < colours[b]; });
    auto tie = std::adjacent_find(order.begin(), order.end(),
                                  [&](int a, int b) { return colours[a] == colours[b]; });
    if (tie != order.end()) {
      for (auto v = tie; v != order.end() && colours[*v] == colours[*tie]; ++v) {
        std::vector<u64> singled(colours);
        singled[*v] = mix(singled[*v] + 1);
        run(std::move(singled));
      }
      return;
    }
    u64 digest = refine(colours);
    if (digest < best) best = digest, orders.clear();
    if (digest > best) return;
    for (int& v : order) v = names[v];
    orders.push_back(std::move(order));
  }
};

// Whether a combination of the exponents vanishes whose weights do not add up to zero. Ranks modulo a large
// prime stand for those over the rationals.
bool reaches_origin(const std::vector<Indices>& exponents, const std::vector<u32>& members,
                    Sector variables) {
  static const Field field((u64(1) << 61) - 1);
  std::vector<int> columns;
  for (int v = 0; v < MAX_LINES; ++v)
    if (has(variables, v)) columns.push_back(v);
  const size_t size = columns.size();
  std::vector<std::vector<u64>> pivots(size);
  std::vector<u64> row(size + 1);
  // Monomials of one degree come together, so both ends of the list are taken in turn.
  for (size_t n = 0; n < members.size(); ++n) {
    const Indices& monomial = exponents[members[n % 2 ? members.size() - 1 - n / 2 : n / 2]];
    for (size_t k = 0; k < size; ++k) row[k] = u64(monomial[columns[k]]);
    row[size] = 1;
    size_t k = 0;
    for (; k < size && !(row[k] && pivots[k].empty()); ++k)
      if (u64 minus = field.neg(row[k]))
        for (size_t j = k; j <= size; ++j) row[j] = field.mul_add(row[j], pivots[k][k], minus, pivots[k][j]);
    if (k < size) pivots[k] = row;
    else if (row[size]) return true;
  }
  return false;
}

}  // namespace

Faces::Faces(std::vector<Indices> exponents, std::vector<u64> coefficients, std::vector<u64> colours)
    : exponents_(std::move(exponents)), coefficients_(std::move(coefficients)), colours_(std::move(colours)) {
  if (exponents_.size() != coefficients_.size()) throw std::invalid_argument("need a coefficient for each");
  for (const Indices& monomial : exponents_) supports_.push_back(monomial.sector());
}

std::vector<Sector> Faces::inhomogeneous(const std::vector<Sector>& tops, Sector required, int degree) const {
  std::vector<Sector> found;
  std::unordered_set<Sector> seen;
  auto visit = [&](auto&& self, Sector variables, const std::vector<u32>& above) -> void {
    if ((variables & required) != required || !seen.insert(variables).second) return;
    std::vector<u32> members;
    bool has_degree = false;
    for (u32 m : above)
      if (!(supports_[m] & ~variables)) {
        members.push_back(m);
        has_degree = has_degree || exponents_[m].dots() + __builtin_popcount(supports_[m]) == degree;
      }
    // All smaller parts lie in the same plane.
    if (!has_degree || !reaches_origin(exponents_, members, variables)) return;
    found.push_back(variables);
    for (int v = 0; v < MAX_LINES; ++v)
      if (has(variables, v)) self(self, variables ^ Sector(1) << v, members);
  };
  std::vector<u32> all(exponents_.size());
  for (u32 m = 0; m < all.size(); ++m) all[m] = m;
  for (Sector top : tops) visit(visit, top, all);
  return found;
}

std::pair<u64, std::vector<Faces::Order>> Faces::canonical(Sector variables) const {
  Search search;
  std::vector<u64> colours;
  for (int v = 0; v < MAX_LINES; ++v)
    if (has(variables, v)) search.names.push_back(v), colours.push_back(mix(colours_.at(v) + 1));
  for (size_t m = 0; m < exponents_.size(); ++m) {
    if (supports_[m] & ~variables) continue;
    for (size_t v = 0; v < search.names.size(); ++v)
      if (int exponent = exponents_[m][search.names[v]]) search.powers.push_back({int(v), mix(exponent) | 1});
    search.coefficients.push_back(mix(coefficients_[m]));
    search.starts.push_back(search.powers.size());
  }
  search.run(std::move(colours));
  return {search.best, std::move(search.orders)};
}

}  // namespace ibpcut
