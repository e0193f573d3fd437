#include "completion.hpp"

namespace ibpcut {

void Completion::take_samples(const Unknown& unknown, const std::vector<double>& samples) {
  const std::vector<u32>& members = grid_.members[unknown.shape];
  const size_t count = unknown.split.parts.size();
  const u64 prime = sampler_.field().prime();
  values_.assign(members.size() * count, 0);
  const double* sample = samples.data();
  size_t equation = count - unknown.split.sampled(unknown.rows);
  for (const Strip& strip : unknown.strips)
    for (u32 row = 0; row < strip.rows; ++row, ++equation) {
      size_t at = 0;
      for (u32 point : grid_.members[strip.shape]) {
        while (members.at(at) != point) ++at;
        values_[at * count + equation] = residue_of(*sample++, prime);
      }
    }
}

Coefficients Completion::interpolate(const std::vector<u32>& own, bool wanted) {
  std::vector<u64> kept(work_.size(), 0);
  for (u32 at : own) kept[at] = work_[at];
  whole_.apply(kept, Transforms::DIFFERENCES);
  if (!wanted) return work_.swap(kept), Coefficients();
  work_ = kept;
  whole_.apply(kept, Transforms::COEFFICIENTS);
  return {kept.begin(), kept.begin() + own.back() + 1};
}

// The samples are plain residues, and so is all that is linear in them.
void Completion::solve(u32 number, const std::vector<double>& samples,
                       std::vector<std::vector<Coefficients>>* by_part) {
  const Field field = sampler_.field();
  const Unknown& unknown = grid_.unknowns[number];
  const std::vector<Part>& parts = unknown.split.parts;
  const std::vector<u32>& members = grid_.members_of(number);
  const size_t points = members.size(), count = parts.size();
  whole_.use(unknown.shape), work_.resize(points);
  take_samples(unknown, samples);
  std::optional<Piecing> piecing;
  if (unknown.base != NONE)
    piecing.emplace(sampler_, factors_, number, whole_.along(unknown.split.axis), base_);
  const u32 y = grid_.variables;
  const Elimination& elimination = elimination_.emplace(field, unknown.split, unknown.rows, factors_.inner,
                                                        sampler_.node(y, 0), sampler_.step(y));
  std::vector<u64> multipliers, inverses;
  for (size_t i = count; i-- > 0;) {
    if (elimination.order[i] != i) throw Unlucky("a part is not solved for by its own equation");
    const Part& part = parts[i];
    const std::vector<u32>& own = piecing ? piecing->select(part) : whole_.select(part.bounds);
    multiply_out(field, part.outer, factors_.outer, {}, members, multipliers);
    inverses.clear();
    for (u32 at : own) inverses.push_back(multipliers[at]);
    field.invert(inverses);
    for (size_t n = 0; n < own.size(); ++n)
      work_[own[n]] = field.mul(elimination.solve(field, i, &values_[own[n] * count]), inverses[n]);
    std::vector<Coefficients>* found = by_part ? &(*by_part)[i] : nullptr;
    const bool is_last = by_part && !i;
    if (!piecing) {
      Coefficients coefficients = interpolate(own, found);
      if (found) found->push_back(std::move(coefficients));
      if (!is_last) whole_.apply(work_, Transforms::VALUES);
    } else {
      piecing->solve(part, work_, part.direct ? found : nullptr);
      if (!is_last || !part.direct) piecing->values(work_);
    }
    for (size_t at = 0; at < points && !is_last; ++at)
      values_[at * count + i] = field.mul(work_[at], multipliers[at]);
    if (piecing && found && !part.direct) found->push_back(interpolate(whole_.select(part.bounds), true));
  }
}

std::vector<Coefficients> Completion::summands(u32 unknown, const std::vector<double>& samples) {
  std::vector<std::vector<Coefficients>> by_part(grid_.unknowns[unknown].split.parts.size());
  solve(unknown, samples, &by_part);
  std::vector<Coefficients> all;
  for (std::vector<Coefficients>& own : by_part) std::move(own.begin(), own.end(), std::back_inserter(all));
  return all;
}

std::vector<double> Completion::rows(u32 unknown, const std::vector<double>& samples) {
  solve(unknown, samples, nullptr);
  const Field field = sampler_.field();
  const Table& inner = elimination_->inner;
  const size_t points = work_.size(), count = inner.size(), rows = grid_.unknowns[unknown].rows;
  std::vector<double> result(rows * points);
  for (size_t at = 0; at < points; ++at)
    for (size_t row = 0; row < rows; ++row) {
      u128 sum = 0;
      for (size_t a = 0; a < count; ++a) sum += u128(inner[a][row]) * values_[at * count + a];
      result[row * points + at] = double(field.balanced(field.reduce(sum)));
    }
  return result;
}

}  // namespace ibpcut
