#include "piecing.hpp"

namespace ibpcut {

// The lines come in the order of their first points, which are the members of the base.
Piecing::Piecing(const Sampler& sampler, const FactorValues& factors, u32 number, const Fibres::Along& lines,
                 Transforms& base)
    : field_(sampler.field()), factors_(factors), lines_(lines), base_(base), pencil_(field_, lines.lengths) {
  const Unknown& unknown = sampler.grid().unknowns[number];
  base_.use(unknown.base);
  for (u32 point : sampler.grid().members[unknown.base]) columns_.push_back(factors.line_of[point]);
  for (const Part& part : unknown.split.parts)
    for (const Piece& piece : part.pieces) {
      if (pencil_.has(piece.pole)) continue;
      const std::vector<u64>& all = factors.on_lines.at(piece.pole);
      std::vector<u64> first;
      for (u32 column : columns_) first.push_back(all[column]);
      pencil_.add_factor(piece.pole, std::move(first), field_.sub(all.back(), all[0]));
    }
}

const std::vector<u32>& Piecing::select(const Part& part) {
  counts_.assign(pencil_.lines(), 0), own_.clear();
  for (u32 m = 0; m < part.pieces.size(); ++m)
    for (u32 line : base_.select(part.pieces[m].bounds)) counts_[line] = m + 1;
  const u32* points = lines_.points.data();
  for (size_t line = 0; line < counts_.size(); points += lines_.lengths[line++])
    own_.insert(own_.end(), points, points + counts_[line]);
  return own_;
}

void Piecing::solve(const Part& part, const std::vector<u64>& values,
                    std::vector<Coefficients>* coefficients) {
  const Field field = field_;
  std::vector<u64> by_line, multipliers, inverses;
  for (u32 at : lines_.points) by_line.push_back(values[at]);
  pencil_.begin(part.pieces, std::move(by_line), counts_);
  const size_t first = coefficients ? coefficients->size() : 0;
  if (coefficients) coefficients->resize(first + part.pieces.size());
  for (size_t m = part.pieces.size(); m-- > 0;) {
    const Piece& piece = part.pieces[m];
    multiply_out(field, piece.outer, factors_.on_lines, factors_.inverses, columns_, multipliers);
    const std::vector<u32>& own = base_.select(piece.bounds);
    inverses.clear();
    for (u32 line : own) inverses.push_back(multipliers[line]);
    field.invert(inverses);
    const std::vector<u64> found = pencil_.last(own);
    std::vector<u64> polynomial(columns_.size(), 0);
    for (size_t n = 0; n < own.size(); ++n) polynomial[own[n]] = field.mul(found[n], inverses[n]);
    base_.apply(polynomial, Transforms::DIFFERENCES);
    if (coefficients) {
      std::vector<u64> copy = polynomial;
      base_.apply(copy, Transforms::COEFFICIENTS);
      (*coefficients)[first + m].assign(copy.begin(), copy.begin() + own.back() + 1);
    }
    base_.apply(polynomial, Transforms::VALUES);
    for (size_t line = 0; line < polynomial.size(); ++line)
      polynomial[line] = field.mul(polynomial[line], multipliers[line]);
    pencil_.remove_last(std::move(polynomial));
  }
}

void Piecing::values(std::vector<u64>& out) const {
  const std::vector<u64> by_line = pencil_.sum();
  for (size_t n = 0; n < by_line.size(); ++n) out[lines_.points[n]] = by_line[n];
}

}  // namespace ibpcut
