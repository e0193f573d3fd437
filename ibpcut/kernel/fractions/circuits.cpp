#include "circuits.hpp"

#include <algorithm>
#include <climits>
#include <map>
#include <optional>

namespace ibpcut {
namespace {

using Places = Recycled<u32>;  // in the order of the letters, rising

// The terms whose denominators have the same letters. Their numerators lack one variable for each letter, and
// its exponent holds that letter's power.
struct Bundle {
  Recycled<size_t> slots;
  Sparse terms;
};

// A letter as a sum of the first few of a bundle's.
struct Circuit {
  u32 place;
  Recycled<u64> weights;
};

class Exchanges {
 public:
  // The letters from the place `first_true` on are the true ones.
  Exchanges(const SparseRing& ring, const std::vector<Sparse>& letters, std::vector<u32> order,
            u32 first_true, const std::vector<size_t>& variables)
      : ring_(ring),
        order_(std::move(order)),
        first_true_(first_true),
        variables_(variables),
        width_(variables.size() + 1),
        forms_(order_.size() * width_, 0),
        letters_(letters.size()) {
    for (size_t place = 0; place < order_.size(); ++place)
      for (const Monomial& term : letters[order_[place]]) {
        auto is_own = [&](size_t name) { return ring.keys.exponent(term.key, name); };
        forms_[place * width_ +
               (std::find_if(variables.begin(), variables.end(), is_own) - variables.begin())] = term.value;
      }
  }

  void add(const Fraction& fraction) {
    Places places;
    for (u32 place = 0; place < order_.size(); ++place)
      if (fraction.powers[order_[place]]) places.push_back(place);
    auto [found, is_new] = bundles_.try_emplace(places);
    Bundle& bundle = found->second;
    if (is_new) bundle.slots = eliminated_by(places);
    Key powers = 0;
    for (size_t i = 0; i < places.size(); ++i)
      powers += ring_.keys.power(bundle.slots[i], fraction.powers[order_[places[i]]]);
    for (const Monomial& term : fraction.numerator)
      append(bundle.terms, ring_.keys.product(term.key, powers), term.value);
  }

  // An exchange leads to later letters, so each bundle is complete when its turn comes.
  std::vector<Fraction> finish() {
    std::vector<Fraction> fractions;
    for (; !bundles_.empty(); bundles_.erase(bundles_.begin())) {
      auto& [places, bundle] = *bundles_.begin();
      const std::optional<Circuit> circuit = broken_circuit(places);
      if (!circuit && !places.empty() && places[0] < first_true_) continue;
      ring_.tidy(bundle.terms);
      circuit ? exchange(places, bundle, *circuit) : unpack(places, bundle, fractions);
    }
    return fractions;
  }

 private:
  // Takes the row's leading variable out of the later rows, and returns its column.
  size_t eliminate(u64* row, const u64* end, size_t length) const {
    const Field field = ring_.field;
    const size_t column = std::find_if(row, row + width_, [](u64 x) { return x; }) - row;
    if (column + 1 >= width_) throw Unlucky("the letters of a term are not independent");
    const u64 inverse = field.inv(row[column]);
    for (u64* other = row + length; other != end; other += length)
      if (const u64 factor = other[column] ? field.mul(other[column], inverse) : 0)
        for (size_t j = column; j < length; ++j)
          if (row[j]) other[j] = field.sub(other[j], field.mul(factor, row[j]));
    return column;
  }

  Recycled<size_t> eliminated_by(const Places& places) const {
    Recycled<u64> rows;
    for (u32 place : places)
      rows.insert(rows.end(), &forms_[place * width_], &forms_[place * width_] + width_);
    Recycled<size_t> slots;
    for (size_t i = 0; i < places.size(); ++i)
      slots.push_back(variables_[eliminate(&rows[i * width_], rows.data() + rows.size(), width_)]);
    std::sort(slots.begin(), slots.end());
    return slots;
  }

  // The last true letter among the sums of as few first letters as possible, if it is later than those.
  std::optional<Circuit> broken_circuit(const Places& places) const {
    const size_t count = places.size(), length = width_ + count;
    if (count < 2) return std::nullopt;
    const u32 first = std::max(first_true_, places[1] + 1);
    // Each row has a letter, and then how much of each of the bundle's has been added to it.
    Recycled<u64> rows((count + order_.size() - first) * length, 0);
    for (size_t i = 0; i * length < rows.size(); ++i) {
      std::copy_n(&forms_[(i < count ? places[i] : first + i - count) * width_], width_, &rows[i * length]);
      if (i < count) rows[i * length + width_ + i] = ring_.field.one();
    }
    for (size_t i = 0; i < count; ++i) {
      eliminate(&rows[i * length], rows.data() + rows.size(), length);
      for (u32 place = u32(order_.size()); i && place-- > std::max(first, places[i] + 1);) {
        const u64* row = &rows[(count + place - first) * length];
        if (std::any_of(row, row + width_, [](u64 x) { return x; })) continue;
        Circuit circuit{place, {row + width_, row + width_ + i + 1}};
        for (u64& weight : circuit.weights) weight = ring_.field.neg(weight);
        return circuit;
      }
    }
    return std::nullopt;
  }

  // Multiplies by the sum over the new letter, until each term has lost one of the letters in the sum.
  void exchange(const Places& places, Bundle& bundle, const Circuit& circuit) {
    const Keys& keys = ring_.keys;
    const Field field = ring_.field;
    const Recycled<size_t>& slots = bundle.slots;
    const size_t last = std::lower_bound(places.begin(), places.end(), circuit.place) - places.begin() - 1;
    Recycled<Key> units;
    for (size_t slot : slots) units.push_back(keys.power(slot, 1));
    Recycled<Sparse*> exits(circuit.weights.size(), nullptr);
    for (size_t i = 0; i < exits.size(); ++i) {
      if (!circuit.weights[i]) continue;
      Places others = places;
      std::copy(&places[i] + 1, &places[last] + 1, &others[i]), others[last] = circuit.place;
      // The letters span the same space, so the numerators lack the same variables.
      auto [found, is_new] = bundles_.try_emplace(std::move(others));
      if (is_new) found->second.slots = slots;
      exits[i] = &found->second.terms;
    }
    Sparse level = std::move(bundle.terms), lowered;
    for (Key power = units[last]; !level.empty(); power += units[last]) {
      Sparse next;
      for (size_t i = 0; i < exits.size(); ++i) {
        if (!exits[i]) continue;
        lowered.clear();
        for (const Monomial& term : level) {
          Key key = term.key - units[i];
          const u64 value = field.mul(term.value, circuit.weights[i]);
          if (keys.exponent(key, slots[i])) {
            append(lowered, key, value);
            continue;
          }
          for (size_t j = i + 1; j <= last; ++j)
            key += u32(keys.exponent(term.key, slots[j])) * (units[j - 1] - units[j]);
          append(*exits[i], key + power, value);
        }
        next = next.empty() ? lowered : ring_.plus(next, lowered);
      }
      level = std::move(next);
    }
  }

  void unpack(const Places& places, const Bundle& bundle, std::vector<Fraction>& fractions) const {
    const Keys& keys = ring_.keys;
    std::map<Key, size_t> by_powers;
    for (const Monomial& term : bundle.terms) {
      Key powers = 0;
      for (size_t slot : bundle.slots) powers += keys.power(slot, keys.exponent(term.key, slot));
      const auto [found, is_new] = by_powers.try_emplace(powers, fractions.size());
      if (is_new) fractions.push_back({Powers(letters_), {}});
      Fraction& fraction = fractions[found->second];
      for (size_t i = 0; is_new && i < places.size(); ++i)
        fraction.powers[order_[places[i]]] = keys.exponent(powers, bundle.slots[i]);
      append(fraction.numerator, term.key - powers, term.value);
    }
  }

  const SparseRing& ring_;
  const std::vector<u32> order_;
  const u32 first_true_;
  const std::vector<size_t> variables_;
  const size_t width_;
  std::vector<u64> forms_;  // [place][variable, then the constant]
  const size_t letters_;
  std::map<Places, Bundle> bundles_;
};

}  // namespace

std::vector<Fraction> from_pieces(const SparseRing& ring, const std::vector<Sparse>& letters,
                                  const std::vector<u32>& order, const Outline& outline,
                                  std::vector<Fraction> pieces) {
  const Keys& keys = ring.keys;
  const size_t y = outline.axis;
  const std::vector<size_t> variables = elimination_order(outline.degrees);
  std::vector<size_t> y_first = variables;
  std::stable_partition(y_first.begin(), y_first.end(), [&](size_t name) { return name == y; });
  std::vector<u32> all;
  for (u32 k = 0; k < letters.size(); ++k)
    if (!outline.powers[k] &&
        std::any_of(pieces.begin(), pieces.end(), [&](const Fraction& each) { return each.powers[k]; }))
      all.push_back(k);
  const u32 spurious = u32(all.size());
  all.insert(all.end(), order.begin(), order.end());
  // A power of y that divides the sum stands outside the pieces.
  int outside = INT_MAX;
  for (const Fraction& piece : pieces)
    if (!piece.numerator.empty()) outside = std::min(outside, keys.exponent(piece.numerator[0].key, y));

  Exchanges exchanges(ring, letters, all, spurious, y_first);
  for (Fraction& piece : pieces) {
    if (piece.numerator.empty()) continue;
    for (Monomial& term : piece.numerator) term.key -= keys.power(y, outside);
    std::vector<u32> others;
    Powers pole(letters.size());
    for (u32 k : all) {
      auto has_y = [&](const Monomial& term) { return keys.exponent(term.key, y); };
      if (std::any_of(letters[k].begin(), letters[k].end(), has_y)) std::swap(pole[k], piece.powers[k]);
      else if (piece.powers[k]) others.push_back(k);
    }
    for (Fraction& fraction :
         partial_fractions(ring, letters, std::move(others), std::move(piece), y_first)) {
      for (u32 k : all) fraction.powers[k] += pole[k];
      exchanges.add(fraction);
    }
  }
  std::vector<Fraction> fractions = exchanges.finish(), result;
  if (!outside && y_first == variables) return fractions;
  // Other variables are eliminated. That only takes letters away.
  for (Fraction& fraction : fractions) {
    for (Monomial& term : fraction.numerator) term.key = keys.product(term.key, keys.power(y, outside));
    std::vector<u32> own;
    std::copy_if(order.begin(), order.end(), std::back_inserter(own),
                 [&](u32 k) { return fraction.powers[k]; });
    for (Fraction& each : partial_fractions(ring, letters, std::move(own), std::move(fraction), variables))
      result.push_back(std::move(each));
  }
  return result;
}

}  // namespace ibpcut
