#include "momentum_space.hpp"

#include <set>

namespace ibpcut {

constexpr size_t MOST_TURNS = 48;

std::vector<MomentumMap> MomentumSpace::turns(const std::vector<Momentum>& offsets) const {
  const Field& field = recorder_.field();
  std::set<std::vector<u64>> seen{std::vector<u64>(count_, 0)};
  std::vector<Momentum> legs;
  for (const Momentum& a : offsets)
    for (const Momentum& b : offsets) {
      std::vector<u64> values(count_);
      for (int e = loops_; e < count_; ++e)
        values[e] = field.sub(recorder_.value(a[e]), recorder_.value(b[e]));
      if (!seen.insert(values).second) continue;
      for (u64& value : values) value = field.neg(value);
      seen.insert(values);
      legs.insert(legs.end(), {difference(a, b), difference(b, a)});
    }
  MomentumMap turn;
  for (int i = 0; i < count_; ++i) turn.push_back(unit(i));
  std::vector<MomentumMap> found{turn};
  find_turns(legs, turn, loops_, found);
  return found;
}

void MomentumSpace::add(Momentum& sum, Node factor, const Momentum& vector) const {
  for (int i = 0; factor != ZERO && i < count_; ++i) {
    const Product parts[] = {{factor, vector[i]}, {sum[i], ONE}};
    if (vector[i] != ZERO) sum[i] = recorder_.dot(parts, sum[i] == ZERO ? 1 : 2);
  }
}

Momentum MomentumSpace::applied(const MomentumMap& matrix, const Momentum& vector) const {
  Momentum image{};
  for (int i = 0; i < count_; ++i) add(image, vector[i], matrix[i]);
  return image;
}

Momentum MomentumSpace::difference(Momentum a, const Momentum& b) const {
  add(a, recorder_.integer(-1), b);
  return a;
}

Node MomentumSpace::product(const Momentum& a, const Momentum& b) const {
  std::vector<Product> parts;
  for (int e = loops_; e < count_; ++e)
    for (int f = loops_; a[e] != ZERO && f < count_; ++f)
      for (auto [_, gram] : gram_[e * count_ + f])
        if (b[f] != ZERO) parts.push_back({recorder_.mul(a[e], b[f]), gram});
  return recorder_.dot(parts);
}

// Gives each external momentum from `next` on every image that keeps its products with those before.
void MomentumSpace::find_turns(const std::vector<Momentum>& legs, MomentumMap& turn, int next,
                               std::vector<MomentumMap>& found) const {
  if (next == count_) {
    for (int e = loops_; e < count_; ++e)
      if (!is_zero(difference(turn[e], unit(e)))) return found.push_back(turn);
    return;
  }
  // The legs come with both signs, of which the first momentum needs one.
  for (size_t k = 0; k < legs.size() && found.size() < MOST_TURNS; k += next == loops_ ? 2 : 1) {
    const Momentum& leg = turn[next] = legs[k];
    bool fits = true;
    for (int e = next; fits && e >= loops_; --e)
      fits = recorder_.value(product(leg, turn[e])) == recorder_.value(product(unit(next), unit(e)));
    if (fits) find_turns(legs, turn, next + 1, found);
  }
}

// A reflection in what one of them misses mends that one, and leaves those that were right (Witt).
bool MomentumSpace::reflect(MomentumMap& turn, const std::vector<MomentumPair>& externals,
                            size_t most) const {
  for (;; --most) {
    bool done = true;
    Momentum normal{};
    Node square = ZERO;
    for (auto pair = externals.begin(); pair != externals.end() && square == ZERO; ++pair) {
      normal = difference(applied(turn, pair->from), pair->to);
      done = done && is_zero(normal);
      square = product(normal, normal);
    }
    if (done || !most || square == ZERO) return done;
    const Node scale = recorder_.mul(recorder_.integer(2), recorder_.minus_inverse(square));
    for (int e = loops_; e < count_; ++e)
      add(turn[e], recorder_.mul(scale, product(turn[e], normal)), normal);
  }
}

}  // namespace ibpcut
