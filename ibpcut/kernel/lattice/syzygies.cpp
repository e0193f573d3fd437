#include "syzygies.hpp"

#include <algorithm>

namespace ibpcut {

namespace {

constexpr u64 CONDITION = u64(1) << 63;

bool survives(const Identities& identities, Sector sector, const Indices& monomial) {
  return identities.is_live(sector & ~monomial.below(0));
}

template <class Visit>
void for_each_condition(const Identities& identities, Sector sector, const Multiple& multiple,
                        Visit&& visit) {
  for (int j = 0; j < identities.size(); ++j) {
    if (!has(sector, j) || multiple.monomial[j]) continue;
    for (auto [k, entry] : identities.fields()[multiple.field].action[j]) {
      Indices monomial = multiple.monomial;
      if (int(k) < identities.size()) --monomial[k];
      if (int(k) != j && survives(identities, sector, monomial)) visit(Place{monomial, j}, entry);
    }
  }
}

}  // namespace

Syzygies::Syzygies(const Identities& identities, Sector sector, Sector cut)
    : identities_(identities), sector_(sector), cut_(cut), echelon_(identities.field()) {}

std::vector<Indices> Syzygies::monomials(int degree) const {
  std::vector<Indices> list;
  Sector useful = 0;
  for (int j = 0; j < identities_.size(); ++j)
    if (identities_.is_live(sector_ & ~(Sector(1) << j))) useful |= Sector(1) << j;
  distribute({}, useful, degree, -1, [&](const Indices& monomial) {
    if (survives(identities_, sector_, monomial)) list.push_back(monomial);
  });
  // Those that vanish on the cut come first: they only serve to cancel what the others leave.
  auto depth = [&](const Indices& monomial) {
    int sum = 0;
    for (int j = 0; j < identities_.size(); ++j) sum += has(cut_, j) * monomial[j];
    return sum;
  };
  std::stable_sort(list.begin(), list.end(),
                   [&](const Indices& a, const Indices& b) { return depth(a) < depth(b); });
  return list;
}

template <class Visit>
void Syzygies::for_each_on_cut(const Multiple& multiple, Visit&& visit) const {
  if (multiple.monomial.below(0) & cut_) return;
  const VectorField& field = identities_.fields()[multiple.field];
  int size = identities_.size();
  if (field.weight != ZERO) visit(Place{multiple.monomial, size}, field.weight);
  for (int j = 0; j < size; ++j) {
    if (has(cut_, j)) continue;
    for (auto [k, entry] : field.action[j]) {
      Indices monomial = multiple.monomial;
      if (int(k) < size && has(cut_, k)) continue;
      if (int(k) < size) --monomial[k];
      visit(Place{monomial, j}, entry);
    }
  }
}

u32 Syzygies::column(const Place& place, bool condition) {
  u32 number = columns_.insert({place.monomial, condition ? -1 - place.line : place.line});
  if (number == echelon_.columns())
    echelon_.add_column((condition ? CONDITION : 0) | u64(place.monomial.rank()) << 32 | number);
  return number;
}

void Syzygies::add_multiples(const Found& found) {
  Row row;
  distribute({}, all_lines(identities_.size()) & ~cut_, degree_ - found.degree, -1,
             [&](const Indices& monomial) {
               row.clear();
               for (const auto& [place, value] : found.on_cut)
                 row.push_back({column({place.monomial + monomial, place.line}, false), value});
               if (echelon_.add_row(row) != NONE) rows_.push_back({NONE, {}, 0});
             });
}

std::vector<std::vector<Multiple>> Syzygies::raise_degree() {
  const Recorder& recorder = identities_.recorder();
  const Field& field = identities_.field();
  ++degree_;
  for (const Found& found : found_) add_multiples(found);
  std::vector<std::vector<Multiple>> syzygies;
  Row row;
  for (const Indices& monomial : monomials(degree_))
    for (u32 f = 0; f < identities_.fields().size(); ++f) {
      bool known = false;
      for (int j = 0; j < identities_.size() && !known; ++j)
        if (Indices factor = monomial; factor[j]++) known = dependent_.find({factor, int(f)}) != NONE;
      Multiple multiple{f, monomial, field.one()};
      u32 pivot = NONE;
      if (!known) {
        row.clear();
        for_each_condition(identities_, sector_, multiple, [&](const Place& p, Node n) {
          row.push_back({column(p, true), recorder.value(n)});
        });
        for_each_on_cut(
            multiple, [&](const Place& p, Node n) { row.push_back({column(p, false), recorder.value(n)}); });
        pivot = echelon_.add_row(row);
      }
      if (pivot != NONE) rows_.push_back(multiple);
      if (pivot != NONE && echelon_.priority(pivot) & CONDITION) continue;
      dependent_.insert({monomial, int(f)});
      if (pivot == NONE) continue;

      std::vector<Multiple>& parts = syzygies.emplace_back();
      for (auto [index, weight] : echelon_.in_given_rows(echelon_.multipliers(), CONDITION))
        parts.push_back({rows_[index].field, rows_[index].monomial, field.neg(weight)});
      parts.push_back(multiple);
      Found found{{}, degree_};
      Numbering<Place> places;
      for (const Multiple& part : parts)
        for_each_on_cut(part, [&](const Place& place, Node entry) {
          u32 n = places.insert(place);
          if (n == found.on_cut.size()) found.on_cut.emplace_back(place, 0);
          found.on_cut[n].second =
              field.add(found.on_cut[n].second, field.mul(recorder.value(entry), part.value));
        });
      found_.push_back(std::move(found));
    }
  return syzygies;
}

SyzygyRecord::SyzygyRecord(const Identities& identities, Sector sector,
                           const std::vector<const std::vector<Multiple>*>& syzygies) {
  Numbering<Place> unknowns, places;
  for (u32 k = 0; k < syzygies.size(); ++k) {
    unknowns_.emplace_back();
    for (const Multiple& multiple : *syzygies[k]) {
      u32 unknown = NONE, known = unknowns.size();
      if (&multiple != &syzygies[k]->back())
        unknowns_[k].push_back(unknown = unknowns.insert({multiple.monomial, int(multiple.field)}));
      if (unknown < known) continue;
      for_each_condition(identities, sector, multiple, [&](const Place& place, Node entry) {
        u32 n = places.insert(place);
        if (n == conditions_.size()) conditions_.emplace_back();
        if (unknown == NONE) conditions_[n].steps.push_back({k, entry});
        else conditions_[n].unknowns.push_back({unknown, entry});
      });
    }
  }
  count_ = unknowns.size();
  pivots_ = choose_pivots(identities.recorder(), conditions_, count_);
}

std::vector<std::vector<Node>> SyzygyRecord::record(Recorder& recorder) const {
  Substitution substitution(recorder);
  std::vector<Combination> inputs;
  for (u32 k = 0; k < unknowns_.size(); ++k) inputs.push_back({{substitution.input(), ONE}});
  auto solution = substitution.evaluate(inputs, substitution.solve(conditions_, count_, pivots_));
  std::vector<std::vector<Node>> nodes(unknowns_.size());
  for (u32 k = 0; k < unknowns_.size(); ++k) {
    for (u32 unknown : unknowns_[k]) {
      auto own = std::find_if(solution[unknown].begin(), solution[unknown].end(),
                              [&](const Term& term) { return term.index == k; });
      if (own == solution[unknown].end()) throw Unlucky("a syzygy differs when it is solved for again");
      nodes[k].push_back(own->coefficient);
    }
    nodes[k].push_back(ONE);
  }
  return nodes;
}

}  // namespace ibpcut
