#include "block.hpp"

#include <algorithm>

namespace ibpcut {

constexpr double MAX_ROWS = 2e7;

std::vector<std::pair<Indices, u64>> lower_terms(const Identities& identities,
                                                 const std::vector<Weighted>& sum) {
  const Field& field = identities.field();
  Numbering<Indices> integrals;
  std::vector<u64> totals;
  for (const Weighted& part : sum) {
    const Indices& seed = part.identity.seed;
    Sector own = seed.sector();
    identities.for_each_term(*part.identity.op, seed, [&](const Indices& integral, const ShiftTerm& term) {
      if (integral.sector() == own) return;
      u32 n = integrals.insert(integral);
      if (n == totals.size()) totals.push_back(0);
      totals[n] = field.add(totals[n], field.mul(part.weight, identities.value(term, seed)));
    });
  }
  std::vector<std::pair<Indices, u64>> terms;
  for (u32 n = 0; n < totals.size(); ++n)
    if (totals[n]) terms.emplace_back(integrals[n], totals[n]);
  return terms;
}

u32 Block::column(const Indices& integral) {
  u32 number = integrals_.insert(integral);
  if (number == echelon_.columns()) echelon_.add_column(place_in_sector(integral, identities_.size()));
  return number;
}

std::vector<Layer> Block::plain_layers(int dots, int rank) const {
  std::vector<Layer> layers;
  for (const Operator& op : identities_.plain()) layers.push_back({&op, dots, rank});
  return layers;
}

void Block::add(const std::vector<Layer>& layers, const std::function<void(const Seeded&)>& dependent) {
  struct Candidate {
    Seeded identity;
    u64 leading;
    size_t start, length;
  };
  int size = identities_.size(), lines = __builtin_popcount(sector_);
  double count = rows_.size();
  for (const Layer& layer : layers)
    count += distributions(lines, layer.dots) * distributions(size - lines, layer.rank);
  if (count > MAX_ROWS) throw TooLarge("one sector needs more than 20 million identities");

  std::vector<Candidate> candidates;
  Row entries;
  std::vector<const ShiftTerm*> terms;
  for (const Layer& layer : layers) {
    terms.clear();
    for (const ShiftTerm& term : layer.op->terms)
      if (__builtin_popcount(term.lowered & sector_) <= layer.dots) terms.push_back(&term);
    for_each_integral(size, sector_, layer.dots, layer.rank, [&](const Indices& seed) {
      Candidate candidate{{layer.op, seed}, 0, entries.size(), 0};
      for (const ShiftTerm* term : terms) {
        Indices integral = seed + term->shift;
        if (integral.sector() != sector_) continue;
        if (u64 value = identities_.value(*term, seed)) {
          entries.push_back({column(integral), value});
          candidate.leading = std::max(candidate.leading, place(entries.back().index));
        }
      }
      candidate.length = entries.size() - candidate.start;
      if (candidate.length || dependent) candidates.push_back(candidate);
    });
  }
  std::stable_sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return a.leading != b.leading ? a.leading < b.leading : a.length < b.length;
  });
  Row row;
  for (const Candidate& candidate : candidates) {
    row.assign(entries.begin() + candidate.start, entries.begin() + candidate.start + candidate.length);
    if (echelon_.add_row(row) != NONE) rows_.push_back(candidate.identity);
    else if (dependent) dependent(candidate.identity);
  }
}

std::vector<Weighted> Block::as_identities(const Row& taken) const {
  std::vector<Weighted> identities;
  for (auto [row, weight] : echelon_.in_given_rows(taken)) identities.push_back({rows_[row], weight});
  return identities;
}

}  // namespace ibpcut
