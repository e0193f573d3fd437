#include "momenta.hpp"

#include <algorithm>
#include <set>

namespace ibpcut {
namespace {

constexpr size_t MOST_TURNS = 48;

using Vector = std::array<Node, MAX_LINES>;

int leading(const Vector& vector) {
  return int(std::find_if(vector.begin(), vector.end(), [](Node node) { return node != ZERO; }) -
             vector.begin());
}

bool is_zero(const Vector& vector) { return vector == Vector{}; }

Vector unit(int i) {
  Vector vector{};
  vector[i] = ONE;
  return vector;
}

u64 value_of(const Recorder& recorder, const Combination& sum, const std::vector<u64>& values) {
  u128 total = 0;
  for (auto [k, entry] : sum) total = recorder.field().accumulate(total, recorder.value(entry), values[k]);
  return recorder.field().reduce(total);
}

size_t terms_of(const Momenta::Change& change) {
  size_t count = 0;
  for (const Combination& line : change) count += line.size();
  return count;
}

}  // namespace

Momenta::Momenta(Recorder& recorder, int loops, int count, std::vector<Combination> lines,
                 std::vector<Combination> products)
    : recorder_(recorder),
      loops_(loops),
      count_(count),
      lines_(std::move(lines)),
      products_(std::move(products)) {
  if (count > MAX_LINES || products_.size() != size_t(count * count))
    throw std::invalid_argument("need all products");
  const Field& field = recorder.field();
  const Node half = recorder.inv(recorder.integer(2));
  std::vector<Vector> offsets(1);
  for (int e = loops; e < count; ++e) offsets.push_back(unit(e));
  for (const Combination& line : lines_) {
    // The first row of a square is a multiple of its momentum.
    Vector& flow = flows_.emplace_back();
    const int row = line.at(0).index / count;
    if (int(line[0].index % count) != row) continue;
    flow = unit(row);
    const Node scale = recorder.mul(half, recorder.inv(line[0].coefficient));
    for (auto [k, entry] : line)
      if (k != line[0].index && int(k / count) == row) flow[k % count] = recorder.mul(entry, scale);
    std::fill_n(offsets.emplace_back(flow).begin(), loops, ZERO);
  }
  // Each leg is the difference of the momenta of two lines. Their order must not depend on the point.
  std::set<std::vector<u64>> seen{std::vector<u64>(count, 0)};
  std::vector<Vector> legs;
  for (const Vector& a : offsets)
    for (const Vector& b : offsets) {
      std::vector<u64> values(count);
      for (int e = loops; e < count; ++e) values[e] = field.sub(recorder.value(a[e]), recorder.value(b[e]));
      if (!seen.insert(values).second) continue;
      for (u64& value : values) value = field.neg(value);
      seen.insert(values);
      legs.insert(legs.end(), {difference(a, b), difference(b, a)});
    }
  Matrix turn;
  for (int i = 0; i < count; ++i) turn.push_back(unit(i));
  turns_.push_back(turn);
  find_turns(legs, turn, loops);
}

void Momenta::add(Vector& sum, Node factor, const Vector& vector) const {
  for (int i = 0; factor != ZERO && i < count_; ++i) {
    const Product parts[] = {{factor, vector[i]}, {sum[i], ONE}};
    if (vector[i] != ZERO) sum[i] = recorder_.dot(parts, sum[i] == ZERO ? 1 : 2);
  }
}

Momenta::Vector Momenta::applied(const Matrix& matrix, const Vector& vector) const {
  Vector image{};
  for (int i = 0; i < count_; ++i) add(image, vector[i], matrix[i]);
  return image;
}

Momenta::Vector Momenta::difference(Vector a, const Vector& b) const {
  add(a, recorder_.integer(-1), b);
  return a;
}

// Of external momenta.
Node Momenta::product(const Vector& a, const Vector& b) const {
  std::vector<Product> parts;
  for (int e = loops_; e < count_; ++e)
    for (int f = loops_; a[e] != ZERO && f < count_; ++f)
      for (auto [_, gram] : products_[e * count_ + f])
        if (b[f] != ZERO) parts.push_back({recorder_.mul(a[e], b[f]), gram});
  return recorder_.dot(parts);
}

// Gives each external momentum from `next` on every image that keeps its products with those before.
void Momenta::find_turns(const std::vector<Vector>& legs, Matrix& turn, int next) {
  if (next == count_) {
    for (int e = loops_; e < count_; ++e)
      if (!is_zero(difference(turn[e], unit(e)))) return turns_.push_back(turn);
    return;
  }
  // The legs come with both signs, of which the first momentum needs one.
  for (size_t k = 0; k < legs.size() && turns_.size() < MOST_TURNS; k += next == loops_ ? 2 : 1) {
    const Vector& leg = turn[next] = legs[k];
    bool fits = true;
    for (int e = next; fits && e >= loops_; --e)
      fits = recorder_.value(product(leg, turn[e])) == recorder_.value(product(unit(next), unit(e)));
    if (fits) find_turns(legs, turn, next + 1);
  }
}

// Elimination among the momenta of the lines that are left and their images, with every choice of signs.
void Momenta::separate(const LineMap& map, const Momenta& target, Sector left, Conditions& partial,
                       std::vector<Conditions>& found) const {
  if (!left) return found.push_back(partial);
  const int line = __builtin_ctz(left);
  const Vector& image = target.flows_.at(map[line] - 1);
  Pair pair{flows_.at(line), {}};
  if (is_zero(pair.from) || is_zero(image)) return;
  int first;
  while ((first = leading(pair.from)) < loops_ && !is_zero(partial.loops[first].from)) {
    const Node factor = recorder_.neg(pair.from[first]);
    add(pair.from, factor, partial.loops[first].from), add(pair.to, factor, partial.loops[first].to);
  }
  if (first >= loops_) {
    add(pair.to, recorder_.neg(pair.to[leading(image)]), image);
    if (leading(pair.to) < loops_) return;
    partial.externals.push_back(pair);
    separate(map, target, left & (left - 1), partial, found);
    return partial.externals.pop_back();
  }
  const Node scale = pair.from[first] == ONE ? ONE : recorder_.inv(pair.from[first]);
  for (Node sign : {scale, recorder_.neg(scale)}) {
    Pair& pivot = partial.loops[first];
    add(pivot.from, scale, pair.from), add(pivot.to, scale, pair.to), add(pivot.to, sign, image);
    separate(map, target, left & (left - 1), partial, found);
    pivot = {};
  }
}

// Whether at most so many reflections make the turn take each of these to its image. A reflection in what one
// of them misses mends that one, and leaves those that were right (Witt).
bool Momenta::reflect(Matrix& turn, const std::vector<Pair>& externals, size_t most) const {
  for (;; --most) {
    bool done = true;
    Vector normal{};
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

Momenta::Change Momenta::change_of(Matrix matrix, const std::vector<Pair>& loops,
                                   const Momenta& target) const {
  for (int i = loops_; i-- > 0;) {
    matrix[i] = {};
    matrix[i] = difference(loops[i].to, applied(matrix, loops[i].from));
  }
  Change change;
  VectorSum sum(recorder_);
  for (const Combination& line : lines_) {
    for (auto [k, entry] : line) {
      if (k == products_.size()) {
        sum.add(entry, {{u32(lines_.size()), ONE}});
        continue;
      }
      const Vector &left = matrix[k / count_], &right = matrix[k % count_];
      for (int i = 0; i < count_; ++i)
        for (int j = 0; left[i] != ZERO && j < count_; ++j)
          if (right[j] != ZERO)
            sum.add(recorder_.mul(recorder_.mul(entry, left[i]), right[j]), target.products_[i * count_ + j]);
    }
    change.push_back(sum.take(ONE));
  }
  return change;
}

// The Gram determinant of all momenta, given values for the z and 1.
u64 Momenta::baikov(const std::vector<u64>& z) const {
  const Field& field = recorder_.field();
  std::vector<std::vector<u64>> rows(count_);
  for (size_t k = 0; k < products_.size(); ++k)
    rows[k / count_].push_back(value_of(recorder_, products_[k], z));
  u64 determinant = field.one();
  for (int k = 0; k < count_; ++k) {
    auto pivot = std::find_if(rows.begin() + k, rows.end() - 1, [&](const auto& row) { return row[k]; });
    if (pivot != rows.begin() + k) pivot->swap(rows[k]), determinant = field.neg(determinant);
    determinant = field.mul(determinant, rows[k][k]);
    const u64 inverse = field.inv(rows[k][k]);
    for (int i = k + 1; i < count_; ++i) {
      const u64 factor = field.mul(rows[i][k], inverse);
      for (int j = k; j < count_; ++j) rows[i][j] = field.sub(rows[i][j], field.mul(factor, rows[k][j]));
    }
  }
  return determinant;
}

// However a change was found, it is a symmetry of Baikov's representation if it keeps the polynomial.
std::optional<Momenta::Change> Momenta::change(const LineMap& map, const Momenta& target) const {
  if (&recorder_ != &target.recorder_ || count_ != target.count_ || lines_.size() != target.lines_.size())
    throw std::invalid_argument("need the same momenta at the same point");
  std::optional<Change> found = search(map, target);
  if (!found) return found;
  Random random(recorder_.field().prime());
  std::vector<u64> z(lines_.size() + 1, recorder_.field().one()), changed(z);
  for (size_t a = 0; a < lines_.size(); ++a) z[a] = random.nonzero(recorder_.field());
  for (size_t a = 0; a < lines_.size(); ++a) changed[a] = value_of(recorder_, (*found)[a], z);
  if (target.baikov(z) != baikov(changed)) throw Unlucky("a change of momenta alters the Baikov polynomial");
  return found;
}

std::optional<Momenta::Change> Momenta::search(const LineMap& map, const Momenta& target) const {
  Conditions partial{std::vector<Pair>(loops_), {}};
  std::vector<Conditions> found;
  separate(map, target, map.sector(), partial, found);
  std::optional<Change> best;
  // Reflections bring invariants into the change, and with them more terms.
  for (size_t reflections : {0, count_ - loops_})
    for (const auto& [loops, externals] : found) {
      if (best && reflections) break;
      for (Matrix turn : target.turns_) {
        if (!reflect(turn, externals, reflections)) continue;
        Change change = change_of(turn, loops, target);
        bool holds = true;
        for (size_t a = 0; a < change.size(); ++a)
          holds =
              holds && (!map[a] || (change[a].size() == 1 && int(change[a][0].index) == map[a] - 1 &&
                                    recorder_.value(change[a][0].coefficient) == recorder_.field().one()));
        if (holds && (!best || terms_of(change) < terms_of(*best))) best = std::move(change);
        if (best && terms_of(*best) == lines_.size()) return best;
      }
    }
  return best;
}

std::optional<size_t> Momenta::shortest(const std::vector<LineMap>& maps) const {
  std::optional<size_t> best;
  size_t fewest = SIZE_MAX;
  for (size_t k = 0; k < maps.size() && fewest > lines_.size(); ++k)
    if (auto found = search(maps[k], *this); found && terms_of(*found) < fewest)
      best = k, fewest = terms_of(*found);
  return best;
}

}  // namespace ibpcut
