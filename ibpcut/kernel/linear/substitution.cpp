#include "substitution.hpp"

#include <algorithm>
#include <queue>

#include "pivoting.hpp"

namespace ibpcut {
namespace {

// Row k of an LU factorisation, with rows and columns numbered in pivot order.
struct FactorRow {
  Combination lower, upper;
  Node minus_inverse;
  bool feeds_later_rows = false;
};

// `position` is room for a number for each unknown, and is NONE before and after.
std::vector<FactorRow> factorise(Recorder& recorder, const std::vector<LinearEquation>& equations,
                                 const std::vector<Pivot>& pivots, std::vector<u32>& position) {
  std::vector<u32> later;
  for (u32 k = 0; k < pivots.size(); ++k) position[pivots[k].column] = k;
  std::vector<FactorRow> rows(pivots.size());
  std::vector<std::vector<Product>> pending(pivots.size());
  std::priority_queue<u32, std::vector<u32>, std::greater<>> earlier;
  for (u32 k = 0; k < pivots.size(); ++k) {
    auto add = [&](u32 j, Product product) {
      if (pending[j].empty() && j < k) earlier.push(j);
      if (pending[j].empty() && j > k) later.push_back(j);
      pending[j].push_back(product);
    };
    auto take = [&](u32 j, Node scale) {
      Node node = recorder.dot(pending[j], scale);
      pending[j].clear();
      return node;
    };
    for (auto [unknown, coefficient] : equations[pivots[k].row].unknowns)
      if (position[unknown] != NONE) add(position[unknown], {coefficient, ONE});
    while (!earlier.empty()) {
      u32 j = earlier.top();
      earlier.pop();
      Node multiplier = take(j, rows[j].minus_inverse);
      if (multiplier == ZERO) continue;
      rows[k].lower.push_back({j, multiplier});
      rows[j].feeds_later_rows = true;
      for (auto [column, entry] : rows[j].upper) add(column, {multiplier, entry});
    }
    rows[k].minus_inverse = recorder.minus_inverse(take(k, ONE));
    for (u32 j : later)
      if (Node entry = take(j, ONE)) rows[k].upper.push_back({j, entry});
    later.clear();
  }
  for (const Pivot& pivot : pivots) position[pivot.column] = NONE;
  return rows;
}

}  // namespace

void VectorSum::add(Node coefficient, const Combination& vector) {
  for (auto [component, entry] : vector) {
    if (component >= pending_.size()) pending_.resize(component + 1);
    if (pending_[component].empty()) touched_.push_back(component);
    pending_[component].push_back({coefficient, entry});
  }
}

Combination VectorSum::take(Node scale) {
  std::sort(touched_.begin(), touched_.end());
  Combination sum;
  sum.reserve(touched_.size());
  for (u32 component : touched_) {
    if (Node entry = recorder_.dot(pending_[component], scale)) sum.push_back({component, entry});
    pending_[component].clear();
  }
  touched_.clear();
  return sum;
}

u32 Substitution::step(const Combination& earlier, Node scale) {
  terms_.insert(terms_.end(), earlier.begin(), earlier.end());
  starts_.push_back(terms_.size());
  scales_.push_back(scale);
  return u32(scales_.size() - 1);
}

Blocks choose_pivots(const Recorder& recorder, const std::vector<LinearEquation>& equations, u32 unknowns) {
  std::vector<Row> values(equations.size());
  for (size_t r = 0; r < equations.size(); ++r)
    for (auto [unknown, coefficient] : equations[r].unknowns)
      if (coefficient != ZERO) values[r].push_back({unknown, recorder.value(coefficient)});
  return sparse_pivots(recorder.field(), std::move(values), unknowns, recorder.records());
}

std::vector<u32> Substitution::solve(const std::vector<LinearEquation>& equations, u32 unknowns,
                                     const Blocks& blocks) {
  std::vector<u32> solution(unknowns, NONE), position(unknowns, NONE), forward;
  std::vector<Combination> sides;
  for (const std::vector<Pivot>& pivots : blocks) {
    const std::vector<FactorRow> rows = factorise(recorder_, equations, pivots, position);
    // A right side that no later row uses gets no step of its own.
    forward.resize(rows.size()), sides.resize(rows.size());
    for (u32 k = 0; k < rows.size(); ++k) {
      const LinearEquation& equation = equations[pivots[k].row];
      Combination& terms = sides[k] = equation.steps;
      for (auto [unknown, coefficient] : equation.unknowns)
        if (solution[unknown] != NONE) terms.push_back({solution[unknown], coefficient});
      for (auto [j, multiplier] : rows[k].lower) terms.push_back({forward[j], multiplier});
      if (rows[k].feeds_later_rows) terms = {{forward[k] = step(terms, ONE), ONE}};
    }
    for (u32 k = u32(rows.size()); k-- > 0;) {
      for (auto [j, entry] : rows[k].upper) sides[k].push_back({solution[pivots[j].column], entry});
      solution[pivots[k].column] = step(sides[k], rows[k].minus_inverse);
    }
  }
  return solution;
}

std::vector<Combination> Substitution::evaluate(const std::vector<Combination>& inputs,
                                                const std::vector<u32>& wanted,
                                                Transplant* transplant) const {
  constexpr u32 KEEP = NONE;
  u32 count = u32(scales_.size());
  if (inputs.size() > count) throw std::invalid_argument("more vectors than inputs");
  std::vector<u32> last_use(count, 0);
  for (u32 s : wanted)
    if (s != NONE) last_use[s] = KEEP;
  for (u32 s = count; s-- > 0;)
    if (last_use[s])
      for (size_t t = starts_[s]; t < starts_[s + 1]; ++t)
        if (!last_use[terms_[t].index]) last_use[terms_[t].index] = s;

  std::vector<Combination> vectors(inputs);
  vectors.resize(count);
  VectorSum sum(transplant ? transplant->target() : recorder_);
  auto image = [&](Node node) { return transplant ? (*transplant)(node) : node; };
  for (u32 s = u32(inputs.size()); s < count; ++s) {
    if (!last_use[s]) continue;
    bool any = false;
    for (size_t t = starts_[s]; t < starts_[s + 1]; ++t)
      if (const Combination& vector = vectors[terms_[t].index]; !vector.empty())
        sum.add(image(terms_[t].coefficient), vector), any = true;
    if (any) vectors[s] = sum.take(image(scales_[s]));
    for (size_t t = starts_[s]; t < starts_[s + 1]; ++t)
      if (last_use[terms_[t].index] == s) Combination().swap(vectors[terms_[t].index]);
  }
  std::vector<Combination> results;
  results.reserve(wanted.size());
  for (u32 s : wanted) results.push_back(s == NONE ? Combination{} : vectors[s]);
  return results;
}

}  // namespace ibpcut
