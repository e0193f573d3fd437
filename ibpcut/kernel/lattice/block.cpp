#include "block.hpp"

#include <algorithm>
#include <optional>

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

// The order of integrals does not depend on the seed, except through widths and symbolic powers.
std::vector<Block::SortedTerm> Block::sorted_terms(const Layer& layer) const {
  const Lattice lattice = identities_.lattice();
  using Order = std::array<std::int8_t, MAX_LINES + 2>;  // the change of dots, of rank, and of each size
  std::vector<std::pair<Order, const ShiftTerm*>> orders;
  for (const ShiftTerm& term : layer.op->terms) {
    const Sector lowered = term.lowered & sector_ & ~lattice.symbolic;
    if (lowered && (!layer.dots || __builtin_popcount(lowered) > layer.dots)) continue;
    Order& order = orders.emplace_back(Order{}, &term).first;
    for (int j = 0; j < lattice.size && !lattice.symbolic; ++j)
      order[!has(sector_, j)] += order[lattice.size + 1 - j] =
          has(sector_, j) ? term.shift[j] : -term.shift[j];
  }
  std::stable_sort(orders.begin(), orders.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  const size_t decisive = tube_ ? 2 : sizeof(Order);
  std::vector<SortedTerm> terms;
  for (size_t k = 0; k < orders.size(); ++k) {
    const auto& [order, term] = orders[k];
    const bool lower = k && !std::equal(order.begin(), order.begin() + decisive, orders[k - 1].first.begin());
    terms.push_back({term, term->lowered & sector_, term->raised & ~sector_, lower});
  }
  return terms;
}

void Block::add(const std::vector<Layer>& layers, u32 kept,
                const std::function<void(const Seeded&)>& dependent) {
  // Most are never tried, so only their leading terms are worked out at first.
  struct Candidate {
    Indices seed;
    u64 leading;
    u32 layer, length;
  };
  int size = identities_.size(), lines = __builtin_popcount(sector_);
  double count = 0;
  for (const Layer& layer : layers)
    count += layer.listed ? layer.listed->size()
                          : distributions(lines, layer.dots) * distributions(size - lines, layer.rank);
  if (rows_.size() + count > MAX_ROWS) throw TooLarge("one sector needs more than 20 million identities");

  std::vector<Candidate> candidates;
  candidates.reserve(size_t(count));
  std::vector<std::vector<SortedTerm>> terms;
  for (const Layer& layer : layers) {
    const std::vector<SortedTerm>& own = terms.emplace_back(sorted_terms(layer));
    auto visit = [&](const Indices& seed) {
      const Sector undotted = seed.below(2), zero = ~seed.below(0);
      u32 length = 0;
      for (const SortedTerm& term : own) length += term.stays(undotted, zero);
      std::optional<u64> leading;
      for (auto term = own.begin(); term != own.end() && !(leading && term->lower); ++term) {
        if (!term->stays(undotted, zero) || !identities_.value(*layer.op, *term->term, seed)) continue;
        leading = std::max(leading.value_or(0), place(column(seed + term->term->shift)));
      }
      if (leading || dependent)
        candidates.push_back({seed, leading.value_or(0), u32(terms.size() - 1), length});
    };
    if (layer.listed) std::for_each(layer.listed->begin(), layer.listed->end(), visit);
    else identities_.lattice().for_each(sector_, layer.dots, layer.rank, visit);
  }
  std::vector<std::pair<u64, u64>> order;
  for (size_t k = 0; k < candidates.size(); ++k)
    order.emplace_back(candidates[k].leading, u64(candidates[k].length) << 32 | k);
  std::sort(order.begin(), order.end());

  Row row;
  auto take = [&](u32 number) {
    const auto& [seed, leading, layer, length] = candidates[number];
    const Operator* op = layers[layer].op;
    const Sector undotted = seed.below(2), zero = ~seed.below(0);
    row.clear();
    for (const SortedTerm& term : terms[layer])
      if (term.stays(undotted, zero))
        if (u64 value = identities_.value(*op, *term.term, seed))
          append(row, column(seed + term.term->shift), value);
    u32 pivot = echelon_.add_row(row, bool(dependent));
    if (pivot != NONE) rows_.push_back({op, seed});
    else if (dependent) dependent({op, seed});
    if (echelon_.entries() + 4 * candidates.size() > most_entries_)
      throw TooLarge("the seeds outgrow their memory");
    return pivot;
  };
  // One identity for each leading integral is independent, and costs little elimination. Most others are not,
  // which the echelon's witness sees if they come in a row.
  std::vector<u32> others;
  u64 highest = 0;
  for (auto [leading, number] : order) {
    if (dependent || std::exchange(highest, leading) != leading) take(u32(number));
    else others.push_back(u32(number));
  }
  if (layers.empty() || layers[0].op->is_plain())
    return void(std::for_each(others.begin(), others.end(), take));
  // Syzygies give many more identities than there are integrals, and are tried only while one is open.
  size_t open = 0;
  u32 counted = kept;
  auto count_open = [&] {
    for (; counted < echelon_.columns(); ++counted)
      open += !is_reducible(counted) && place(counted) <= highest;
    return open;
  };
  for (auto other = others.begin(); other != others.end() && count_open(); ++other)
    open -= take(*other) < counted;
}

std::vector<Weighted> Block::as_identities(const Row& taken) const {
  std::vector<Weighted> identities;
  for (auto [row, weight] : echelon_.in_given_rows(taken)) identities.push_back({rows_[row], weight});
  return identities;
}

}  // namespace ibpcut
