#include "scattered.hpp"

#include <cmath>

namespace ibpcut {

Terms monomials_of(const Grid& grid, u32 unknown) {
  Terms terms;
  for (u32 point : grid.members_of(unknown)) {
    Terms::Term& term = terms.list.emplace_back();
    for (u32 v = 0; v < grid.variables; ++v)
      if (int power = grid.points[point].e[v]) term.outer.emplace_back(v + 1, power);
  }
  return terms;
}

void TermSolver::tabulate(const Terms& terms, size_t known, const std::vector<u32>& members) {
  count_ = terms.list.size() - known, length_ = padded(count_ + members.size());
  FactorTables::Table own;
  auto multiply = [&](double* out, const FactorPowers& powers) {
    for (const auto& power : powers) {
      std::vector<double>& values = own[power];
      if (values.empty()) {
        const double* all = tables_.outer.at(power).data();
        values.assign(all, all + count_), values.resize(length_);
        for (size_t n = 0; n < members.size(); ++n) values[count_ + n] = all[grid_.scattered + members[n]];
      }
      lanes_.multiply(out, values.data(), length_, p_);
    }
  };
  std::vector<double> common(length_, 1);
  multiply(common.data(), terms.outer);
  values_.clear();
  for (const Terms::Term& term : terms.list) {
    values_.insert(values_.end(), common.begin(), common.end());
    multiply(&values_[values_.size() - length_], term.outer);
  }
}

// Both triangles are scaled so that a substitution is one product. A term that depends on earlier ones, as
// can happen with non-linear factors, gets the weight 0.
void TermSolver::factorise() {
  const Field& field = sampler_.field();
  stride_ = (count_ + LANES - 1) / LANES * LANES;
  lower_.resize(count_ * stride_), upper_.resize(count_ * stride_);
  std::vector<double> row(stride_, 0), paths(count_ * LANES);
  std::vector<size_t> dependent;
  for (size_t i = 0; i < count_; ++i) {
    for (size_t j = 0; j < count_; ++j) row[j] = values_[j * length_ + i];
    lanes_.eliminate(row.data(), i, upper_.data(), paths.data(), stride_, p_);
    for (size_t k : dependent)
      if (row[k]) throw DivisionByZero();
    if (!row[i]) dependent.push_back(i);
    const double inverse = row[i] ? to_lane(field, field.inv(field.from_signed(i64(row[i])))) : 0,
                 minus = -inverse;
    double *lower = &lower_[i * stride_], *upper = &upper_[i * stride_];
    lanes_.product(lower, 1, &minus, 0, 0, 1, row.data(), stride_, p_);
    std::fill_n(upper, i + 1, 0), std::copy(lower + i + 1, lower + stride_, upper + i + 1);
    lower[i] = inverse;
  }
  for (size_t i = 0; i < count_; ++i) upper_[i * stride_ + i] = 1;
}

void TermSolver::extend(const Terms::Term& term, double* weight, u32 width) {
  const std::vector<double>& matrix = tables_.extensions[term.rows];
  std::vector<double> all(matrix.size() / term.rows);
  for (auto [factor, power] : term.inner)
    lanes_.multiply(weight, tables_.inner.at({factor, -power}).data(), width, p_);
  lanes_.product(all.data(), 1, weight, 0, 1, term.rows, matrix.data(), all.size(), p_);
  std::copy_n(all.begin(), width, weight);
  for (const auto& power : term.inner) lanes_.multiply(weight, tables_.inner.at(power).data(), width, p_);
}

// Puts the known weights in their places, and takes their terms off the samples.
void TermSolver::subtract(const Terms::Term* term, const KnownWeights& known, u32 width) {
  const Field& field = sampler_.field();
  const double* numbers = known.numbers.data();
  double *const first = &weights_[count_ * width], *weight = first;
  sums_.resize(std::max(tables_.width, u32(count_) * width));
  for (auto [count, denominator] : known.weights) {
    auto [reciprocal, is_new] = reciprocals_.emplace(denominator, 0);
    if (is_new) reciprocal->second = to_lane(field, field.inv(field.from(denominator)));
    lanes_.product(sums_.data(), 1, numbers, 0, 1, count, tables_.centred.data(), tables_.width, p_);
    lanes_.product(weight, 1, &reciprocal->second, 0, 0, 1, sums_.data(), width, p_);
    for (const auto& power : term++->inner)
      lanes_.multiply(weight, tables_.inner.at(power).data(), width, p_);
    numbers += count, weight += width;
  }
  lanes_.product(sums_.data(), count_, &values_[count_ * length_], 1, length_, known.weights.size(), first,
                 width, p_);
  for (size_t n = 0; n < count_ * width; ++n) weights_[n] = std::remainder(weights_[n] - sums_[n], p_);
}

const std::vector<double>& TermSolver::weights(u32 number, const std::vector<double>& samples,
                                               const KnownWeights& known) {
  const Unknown& unknown = grid_.unknowns[number];
  const std::vector<Terms::Term>& terms = unknown.terms.list;
  if (const u32 shape = terms.empty() ? unknown.shape : NONE;
      std::exchange(shape_, shape) != shape || shape == NONE) {
    if (terms.empty()) tabulate(monomials_of(grid_, number), 0, {});
    else tabulate(unknown.terms, known.weights.size(), grid_.members_of(number));
    factorise();
  }
  const u32 width = padded(unknown.rows);
  weights_.assign((count_ + known.weights.size()) * width, 0);
  const double* sample = samples.data();
  for (const Strip& strip : unknown.strips)
    for (u32 row = strip.first; row < strip.first + strip.rows; ++row)
      for (u32 point : grid_.members[strip.shape]) weights_[point * width + row] = *sample++;
  if (!known.weights.empty()) subtract(&terms.at(count_), known, width);
  for (size_t i = 0; i < count_; ++i)
    lanes_.product(&weights_[i * width], 1, &lower_[i * stride_], 0, 1, i + 1, weights_.data(), width, p_);
  for (size_t i = count_; i-- > 0;) {
    double* weight = &weights_[i * width];
    lanes_.product(weight, 1, &upper_[i * stride_ + i], 0, 1, count_ - i, weight, width, p_);
    if (!terms.empty() && terms[i].rows < unknown.rows) extend(terms[i], weight, width);
  }
  return weights_;
}

}  // namespace ibpcut
