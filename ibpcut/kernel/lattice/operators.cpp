#include "operators.hpp"

#include <algorithm>

namespace ibpcut {

Identities::Identities(Recorder& recorder, int size, std::vector<VectorField> fields, Node d,
                       const std::vector<Sector>& live, const Combination& powers)
    : recorder_(recorder), size_(size), fields_(std::move(fields)), d_(d), plain_(fields_.size()) {
  if (size < 1 || size > MAX_LINES) throw TooLarge("a family has 1 to 32 indices");
  for (Sector sector : live) live_.insert({sector});
  for (int n = -128; n < 128; ++n) small_[n + 128] = field().from_signed(n);
  with_powers_.assign(fields_.size(), std::vector<Combination>(size));
  for (auto [line, power] : powers) {
    symbolic_ |= Sector(1) << line;
    const Node lack = recorder.add(power, recorder.integer(-SYMBOLIC_OFFSET));
    for (u32 f = 0; f < fields_.size(); ++f)
      for (auto [k, entry] : fields_[f].action.at(line))
        with_powers_[f][line].push_back({k, recorder.mul(entry, lack)});
  }
  for (u32 f = 0; f < fields_.size(); ++f) {
    plain_[f].multiples = {{f, {}, field().one()}};
    expand(plain_[f]);
    if (recorder.records()) record(plain_[f], {ONE});
  }
}

// Calls visit(shift, part, entry, n) for each n * entry that the multiple adds to a part of a term: the slope
// of line j, the constant (size_), or the factor of d (size_ + 1).
template <class Visit>
void Identities::for_each_part(const Multiple& multiple, Sector undotted, Sector cut, Visit&& visit) const {
  const auto& [f, monomial, _] = multiple;
  auto counts = [&](const Indices& shift) {
    Sector lowered = shift.below(0) & undotted;
    return !lowered || (!(lowered & cut) && is_live(undotted & ~lowered));
  };
  if (fields_[f].weight != ZERO && counts(monomial)) visit(monomial, size_ + 1, fields_[f].weight, 1);
  Sector vanishing = monomial.below(0) & cut;
  for (int j = 0; j < size_; ++j) {
    if (vanishing & ~(Sector(1) << j)) continue;
    int constant = -monomial[j] - has(undotted, j);
    if (has(undotted, j) && !constant) continue;
    for (size_t n = 0; n < fields_[f].action[j].size(); ++n) {
      auto [k, entry] = fields_[f].action[j][n];
      // field(z^-b) = -sum of b_j field(z_j) z^-b / z_j, at b = a + monomial
      Indices shift = monomial;
      ++shift[j];
      if (int(k) < size_) --shift[k];
      if ((has(undotted, j) && shift[j] > 0) || !counts(shift)) continue;
      if (!has(undotted, j)) visit(shift, j, entry, -1);
      if (has(symbolic_, j)) visit(shift, size_, with_powers_[f][j][n].coefficient, -1);
      if (constant) visit(shift, size_, entry, constant);
    }
  }
}

void Identities::expand(Operator& op, Sector cut) const {
  const Field& f = field();
  const size_t width = size_ + 2;
  Numbering<Indices> shifts;
  std::vector<u64> sums;
  for (const Multiple& multiple : op.multiples)
    for_each_part(multiple, op.undotted, cut, [&](const Indices& shift, int part, Node entry, int n) {
      size_t start = shifts.insert(shift) * width;
      if (start == sums.size()) sums.resize(start + width);
      u64 term = f.mul(f.mul(multiple.value, recorder_.value(entry)), small_[n + 128]);
      sums[start + part] = f.add(sums[start + part], term);
    });
  op.terms.clear(), op.slopes.clear();
  for (u32 n = 0; n < shifts.size(); ++n) {
    const u64* parts = &sums[n * width];
    ShiftTerm term{shifts[n],
                   shifts[n].below(0),
                   shifts[n].sector(),
                   u32(op.slopes.size()),
                   0,
                   f.add(parts[size_], f.mul(parts[size_ + 1], recorder_.value(d_)))};
    for (int j = 0; j < size_; ++j)
      if (parts[j]) op.slopes.push_back({u32(j), parts[j]});
    term.last = u32(op.slopes.size());
    if (term.first == term.last && !parts[size_] && !parts[size_ + 1]) continue;
    int degree = 0;
    for (int j = 0; j < size_; ++j) degree -= shifts[n][j];
    op.degree = std::max(op.degree, degree);
    op.terms.push_back(term);
  }
}

void Identities::record(Operator& op, const std::vector<Node>& coefficients) const {
  Numbering<Indices> shifts;
  for (const ShiftTerm& term : op.terms) shifts.insert(term.shift);
  // The sums are numbered: the slopes, then each term's constant and its factor of d.
  const u32 slopes = u32(op.slopes.size());
  std::vector<std::pair<u32, Product>> products;
  for (size_t i = 0; i < op.multiples.size(); ++i)
    for_each_part(op.multiples[i], op.undotted, 0, [&](const Indices& shift, int part, Node entry, int n) {
      u32 t = shifts.find(shift);
      if (t == NONE) return;
      u32 sum = slopes + 2 * t + part - size_;
      if (part < size_) {
        for (sum = op.terms[t].first; sum < op.terms[t].last && int(op.slopes[sum].index) != part;) ++sum;
        if (sum == op.terms[t].last) return;
      }
      products.push_back({sum, {coefficients[i], recorder_.mul(entry, recorder_.integer(n))}});
    });
  std::vector<u32> ends(slopes + 2 * op.terms.size() + 1, 0);
  for (const auto& product : products) ++ends[product.first + 1];
  for (size_t k = 1; k < ends.size(); ++k) ends[k] += ends[k - 1];
  std::vector<Product> sorted(products.size());
  for (const auto& product : products) sorted[ends[product.first]++] = product.second;
  auto sum = [&](u32 k) {
    u32 start = k ? ends[k - 1] : 0;
    return recorder_.dot(sorted.data() + start, ends[k] - start);
  };
  for (u32 k = 0; k < slopes; ++k) op.slope_nodes.push_back(sum(k));
  for (u32 t = 0; t < op.terms.size(); ++t)
    op.nodes.push_back({sum(slopes + 2 * t), sum(slopes + 2 * t + 1)});
}

Node Identities::coefficient(const Operator& op, const ShiftTerm& term, const Indices& seed) const {
  if (!recorder_.records()) return recorder_.number(value(op, term, seed));
  // The part without d is a node of its own: it is replayed once for all values of d.
  auto [constant, with_d] = op.nodes[&term - op.terms.data()];
  Product products[MAX_LINES + 1];
  size_t count = 0;
  if (constant != ZERO) products[count++] = {constant, ONE};
  for (u32 k = term.first; k < term.last; ++k)
    if (int index = seed[op.slopes[k].index])
      products[count++] = {op.slope_nodes[k], recorder_.integer(index)};
  Node rest = recorder_.dot(products, count);
  if (with_d == ZERO) return rest;
  products[0] = {rest, ONE};
  products[1] = {with_d, d_};
  return recorder_.dot(products, 2);
}

}  // namespace ibpcut
