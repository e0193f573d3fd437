#include "operators.hpp"

#include <algorithm>
#include <map>

namespace ibpcut {

Identities::Identities(Recorder& recorder, int size, std::vector<VectorField> fields, Node d,
                       const std::vector<Sector>& live)
    : recorder_(recorder), size_(size), fields_(std::move(fields)), d_(d), live_(live.begin(), live.end()) {
  if (size < 1 || size > MAX_LINES) throw TooLarge("a family has 1 to 32 indices");
  for (int n = -128; n < 128; ++n) small_[n + 128] = field().from_signed(n);
  for (u32 f = 0; f < fields_.size(); ++f) {
    plain_.push_back(combine({{f, {}, ONE}}));
    plain_.back().plain = true;
  }
}

Operator Identities::combine(const std::vector<Multiple>& multiples) const {
  // For each shift, the products that sum to: the slope of line j, the constant (size_), the part with d
  // (size_ + 1).
  Numbering<Indices> shifts;
  std::vector<std::vector<std::pair<int, Product>>> parts;
  auto add = [&](const Indices& shift, int part, Product product) {
    u32 n = shifts.insert(shift);
    if (n == parts.size()) parts.emplace_back();
    parts[n].emplace_back(part, product);
  };
  for (const auto& [f, monomial, coefficient] : multiples) {
    if (fields_[f].weight != ZERO) add(monomial, size_ + 1, {coefficient, fields_[f].weight});
    for (int j = 0; j < size_; ++j)
      for (auto [k, entry] : fields_[f].action[j]) {
        // field(z^-b) = -sum of b_j field(z_j) z^-b / z_j, at b = a + monomial
        Indices shift = monomial;
        ++shift[j];
        if (int(k) < size_) --shift[k];
        add(shift, j, {coefficient, recorder_.neg(entry)});
        if (monomial[j])
          add(shift, size_, {coefficient, recorder_.mul(entry, recorder_.integer(-monomial[j]))});
      }
  }
  Operator op{{}, -MAX_INDEX, false};
  std::vector<Product> products;
  for (u32 n = 0; n < shifts.size(); ++n) {
    ShiftTerm term{shifts[n], shifts[n].below(0), ZERO, ZERO, {}};
    auto& list = parts[n];
    std::stable_sort(list.begin(), list.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    for (size_t i = 0; i < list.size();) {
      int part = list[i].first;
      for (products.clear(); i < list.size() && list[i].first == part; ++i)
        products.push_back(list[i].second);
      Node sum = recorder_.dot(products);
      if (part == size_) term.constant = sum;
      else if (part > size_) term.with_d = sum;
      else if (sum != ZERO) term.slopes.push_back({u32(part), sum});
    }
    if (term.constant == ZERO && term.with_d == ZERO && term.slopes.empty()) continue;
    int degree = 0;
    for (int j = 0; j < size_; ++j) degree -= shifts[n][j];
    op.degree = std::max(op.degree, degree);
    op.terms.push_back(std::move(term));
  }
  return op;
}

u64 Identities::value(const ShiftTerm& term, const Indices& seed) const {
  const Field& f = field();
  u64 sum = recorder_.value(term.constant);
  if (term.with_d != ZERO) sum = f.add(sum, f.mul(recorder_.value(term.with_d), recorder_.value(d_)));
  for (auto [j, slope] : term.slopes) sum = f.add(sum, f.mul(recorder_.value(slope), small_[seed[j] + 128]));
  return sum;
}

Node Identities::coefficient(const ShiftTerm& term, const Indices& seed) const {
  // The part without d is a node of its own: it is replayed once for all values of d.
  Product products[MAX_LINES + 1];
  size_t count = 0;
  if (term.constant != ZERO) products[count++] = {term.constant, ONE};
  for (auto [j, slope] : term.slopes)
    if (seed[j]) products[count++] = {slope, recorder_.integer(seed[j])};
  Node rest = recorder_.dot(products, count);
  if (term.with_d == ZERO) return rest;
  products[0] = {rest, ONE};
  products[1] = {term.with_d, d_};
  return recorder_.dot(products, 2);
}

}  // namespace ibpcut
