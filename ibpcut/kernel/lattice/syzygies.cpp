#include "syzygies.hpp"

#include <algorithm>

namespace ibpcut {

constexpr u64 CONDITION = u64(1) << 63;

Syzygies::Syzygies(const Identities& identities, Sector sector, Sector cut)
    : identities_(identities), sector_(sector), cut_(cut), echelon_(identities.field()) {}

std::vector<Indices> Syzygies::monomials(int degree) const {
  std::vector<Indices> list;
  Sector useful = 0;
  for (int j = 0; j < identities_.size(); ++j)
    if (identities_.is_live(sector_ & ~(Sector(1) << j))) useful |= Sector(1) << j;
  distribute({}, useful, degree, -1, [&](const Indices& monomial) {
    if (survives(monomial)) list.push_back(monomial);
  });
  // Those that vanish on the cut come first: they only serve to cancel what the others leave.
  std::stable_partition(list.begin(), list.end(), [&](const Indices& m) { return m.below(0) & cut_; });
  return list;
}

template <class Visit>
void Syzygies::for_each_condition(const Multiple& multiple, Visit&& visit) const {
  for (int j = 0; j < identities_.size(); ++j) {
    if (!has(sector_, j) || multiple.monomial[j]) continue;
    for (auto [k, entry] : identities_.fields()[multiple.field].action[j]) {
      Indices monomial = multiple.monomial;
      if (int(k) < identities_.size()) --monomial[k];
      if (int(k) != j && survives(monomial)) visit(Place{monomial, j}, entry);
    }
  }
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
               if (echelon_.add_row(row) != NONE) rows_.push_back({NONE, {}, ZERO});
             });
}

std::vector<Multiple> Syzygies::solve(std::vector<Multiple> support) const {
  // The last multiple has coefficient 1, and the conditions fix the others.
  u32 unknowns = u32(support.size() - 1);
  Substitution substitution(identities_.recorder());
  u32 one = substitution.input();
  Numbering<Place> places;
  std::vector<LinearEquation> conditions;
  for (u32 i = 0; i <= unknowns; ++i)
    for_each_condition(support[i], [&](const Place& place, Node entry) {
      u32 n = places.insert(place);
      if (n == conditions.size()) conditions.emplace_back();
      if (i < unknowns) conditions[n].unknowns.push_back({i, entry});
      else conditions[n].steps.push_back({one, entry});
    });
  auto solution = substitution.evaluate({{{0, ONE}}}, substitution.solve(conditions, unknowns));
  for (u32 i = 0; i < unknowns; ++i)
    support[i].coefficient = solution[i].empty() ? ZERO : solution[i][0].coefficient;
  support.erase(
      std::remove_if(support.begin(), support.end(), [](const Multiple& m) { return m.coefficient == ZERO; }),
      support.end());
  return support;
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
      Multiple multiple{f, monomial, ONE};
      row.clear();
      for_each_condition(
          multiple, [&](const Place& p, Node n) { row.push_back({column(p, true), recorder.value(n)}); });
      for_each_on_cut(multiple,
                      [&](const Place& p, Node n) { row.push_back({column(p, false), recorder.value(n)}); });
      u32 pivot = echelon_.add_row(row);
      if (pivot == NONE) continue;
      rows_.push_back(multiple);
      if (echelon_.priority(pivot) & CONDITION) continue;

      std::vector<Multiple> support;
      for (const Entry& entry : echelon_.in_given_rows(echelon_.multipliers(), CONDITION))
        support.push_back(rows_[entry.index]);
      support.push_back(multiple);
      syzygies.push_back(solve(std::move(support)));

      Found found{{}, degree_};
      for (const Multiple& part : syzygies.back())
        for_each_on_cut(part, [&](const Place& place, Node entry) {
          found.on_cut.emplace_back(place,
                                    field.mul(recorder.value(entry), recorder.value(part.coefficient)));
        });
      found_.push_back(std::move(found));
    }
  return syzygies;
}

}  // namespace ibpcut
