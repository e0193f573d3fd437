#include "block.hpp"

#include <algorithm>

namespace ibpcut {

constexpr double MAX_ROWS = 2e7;
constexpr int WIDTH_SHIFT = 44, MAX_WIDTH = 15;  // the highest bits of a place below its rank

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
      totals[n] =
          field.add(totals[n], field.mul(part.weight, identities.value(*part.identity.op, term, seed)));
    });
  }
  std::vector<std::pair<Indices, u64>> terms;
  for (u32 n = 0; n < totals.size(); ++n)
    if (totals[n]) terms.emplace_back(integrals[n], totals[n]);
  return terms;
}

u32 Block::column(const Indices& integral) {
  u32 number = integrals_.insert(integral);
  if (number == echelon_.columns()) echelon_.add_column(priority(integral));
  return number;
}

u64 Block::priority(const Indices& integral) const {
  u64 place = identities_.lattice().place(integral);
  if (tube_ && !dots_at(place) && rank_at(place) > tube_rank_) {
    if (place >> WIDTH_SHIFT & MAX_WIDTH) throw TooLarge("the indices grow too large");
    place |= u64(std::min(tube_->width(integral), MAX_WIDTH)) << WIDTH_SHIFT;
  }
  return place;
}

std::vector<Layer> Block::plain_layers(int dots, int rank) const {
  std::vector<Layer> layers;
  for (const Operator& op : identities_.plain()) layers.push_back({&op, dots, rank});
  return layers;
}

void Block::add(const std::vector<Layer>& layers, u32 kept,
                const std::function<void(const Seeded&)>& dependent) {
  struct Candidate {
    Seeded identity;
    u64 leading;
    size_t start, length;
  };
  int size = identities_.size(), lines = __builtin_popcount(sector_);
  double count = rows_.size();
  for (const Layer& layer : layers)
    count += layer.listed ? layer.listed->size()
                          : distributions(lines, layer.dots) * distributions(size - lines, layer.rank);
  if (count > MAX_ROWS) throw TooLarge("one sector needs more than 20 million identities");

  std::vector<Candidate> candidates;
  Row entries;
  std::vector<const ShiftTerm*> terms;
  for (const Layer& layer : layers) {
    terms.clear();
    for (const ShiftTerm& term : layer.op->terms)
      if (__builtin_popcount(term.lowered & sector_ & ~identities_.lattice().symbolic) <= layer.dots)
        terms.push_back(&term);
    auto visit = [&](const Indices& seed) {
      Candidate candidate{{layer.op, seed}, 0, entries.size(), 0};
      // A term leaves the sector if it lowers a line without dots, or raises an index that is zero.
      const Sector undotted = seed.below(2) & sector_, zero = ~seed.below(0) & ~sector_;
      for (const ShiftTerm* term : terms) {
        if (term->lowered & undotted || term->raised & zero) continue;
        if (u64 value = identities_.value(*layer.op, *term, seed)) {
          append(entries, column(seed + term->shift), value);
          candidate.leading = std::max(candidate.leading, place(entries.back().index));
        }
      }
      candidate.length = entries.size() - candidate.start;
      if (candidate.length || dependent) candidates.push_back(candidate);
    };
    if (layer.listed) std::for_each(layer.listed->begin(), layer.listed->end(), visit);
    else identities_.lattice().for_each(sector_, layer.dots, layer.rank, visit);
  }
  std::stable_sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return a.leading != b.leading ? a.leading < b.leading : a.length < b.length;
  });
  Row row;
  auto take = [&](const Candidate& candidate) {
    row.assign(entries.begin() + candidate.start, entries.begin() + candidate.start + candidate.length);
    u32 pivot = echelon_.add_row(row, bool(dependent));
    if (pivot != NONE) rows_.push_back(candidate.identity);
    else if (dependent) dependent(candidate.identity);
    if (echelon_.entries() + entries.size() > most_entries_) throw TooLarge("the seeds outgrow their memory");
    return pivot;
  };
  if (dependent) return void(std::for_each(candidates.begin(), candidates.end(), take));
  // One identity for each leading integral is independent, and costs little elimination. Most others are not,
  // which the echelon's witness sees if they come in a row.
  std::vector<const Candidate*> others;
  u64 highest = 0;
  for (const Candidate& candidate : candidates) {
    if (std::exchange(highest, candidate.leading) != candidate.leading) take(candidate);
    else others.push_back(&candidate);
  }
  if (layers.empty() || layers[0].op->is_plain()) {
    for (const Candidate* other : others) take(*other);
    return;
  }
  // Syzygies give many more identities than there are integrals, and are tried only while one is open.
  size_t open = 0;
  for (u32 c = kept; c < echelon_.columns(); ++c) open += !is_reducible(c) && place(c) <= highest;
  for (auto other = others.begin(); open && other != others.end(); ++other) open -= take(**other) != NONE;
}

std::vector<Weighted> Block::as_identities(const Row& taken) const {
  std::vector<Weighted> identities;
  for (auto [row, weight] : echelon_.in_given_rows(taken)) identities.push_back({rows_[row], weight});
  return identities;
}

}  // namespace ibpcut
