#include "images.hpp"

namespace ibpcut {

Images::Images(const Identities& identities, const Momenta& momenta, const LineMap& map)
    : identities_(identities), map_(map), change_(momenta.change(map)), sum_(identities.recorder()) {}

const Combination* Images::of(const Indices& integral, size_t most_terms) {
  if (u32 known = sources_.find(integral); known != NONE) return &images_[known];
  if (terms_ > most_terms) return nullptr;
  auto add = [&](const Indices& term, Node coefficient, Combination& terms) {
    if (identities_.is_live(term.sector())) terms.push_back({components_.insert(term), coefficient});
  };
  Combination terms;
  if (const Sector numerators = integral.below(0)) {
    const int line = __builtin_ctz(numerators);
    Indices rest = integral;
    ++rest[line];
    const Combination* before = of(rest, most_terms);
    if (!before) return nullptr;
    for (auto [factor, entry] : change_[line]) {
      for (auto [component, coefficient] : *before) {
        Indices term = components_[component];
        if (int(factor) < identities_.size()) --term[factor];
        add(term, coefficient, terms);
      }
      sum_.add(entry, terms);
      terms.clear();
    }
    terms = sum_.take(ONE);
  } else {
    Indices image;
    for (int line = 0; line < identities_.size(); ++line)
      if (map_[line]) image[map_[line] - 1] = std::int8_t(integral[line]);
    add(image, ONE, terms);
  }
  terms_ += terms.size();
  sources_.insert(integral);
  return &images_.emplace_back(std::move(terms));
}

IntegralSum Images::relation(const Indices& integral) {
  IntegralSum terms{{integral, identities_.recorder().integer(-1)}};
  for (auto [component, coefficient] : *of(integral)) terms.emplace_back(components_[component], coefficient);
  return terms;
}

}  // namespace ibpcut
