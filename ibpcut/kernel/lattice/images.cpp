#include "images.hpp"

namespace ibpcut {

const Combination* Images::of(const Indices& integral, size_t most_terms) {
  if (u32 known = sources_.find(integral); known != NONE) return &images_[known];
  if (terms_ > most_terms) return nullptr;
  auto add = [&](const Indices& term, Node coefficient, Combination& terms) {
    if (is_live_(term.sector())) terms.push_back({components_.insert(term), coefficient});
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
        if (factor < change_.size()) --term[factor];
        add(term, coefficient, terms);
      }
      sum_.add(entry, terms);
      terms.clear();
    }
    terms = sum_.take(ONE);
  } else {
    Indices image;
    for (int line = 0; line < MAX_LINES; ++line)
      if (map_[line]) image[map_[line] - 1] = std::int8_t(integral[line]);
    add(image, ONE, terms);
  }
  terms_ += terms.size();
  sources_.insert(integral);
  return &images_.emplace_back(std::move(terms));
}

}  // namespace ibpcut
