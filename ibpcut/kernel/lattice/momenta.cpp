#include "momenta.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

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
      products_(products),
      space_(recorder, loops, count, std::move(products)) {
  if (count > MAX_LINES || products_.size() != size_t(count * count))
    throw std::invalid_argument("need all products");
  const Node half = recorder.inv(recorder.integer(2));
  // Each leg is the difference of the momenta of two lines.
  std::vector<Momentum> offsets(1);
  for (int e = loops; e < count; ++e) offsets.push_back(unit(e));
  for (const Combination& line : lines_) {
    // The first row of a square is a multiple of its momentum.
    Momentum& flow = flows_.emplace_back();
    const int row = line.at(0).index / count;
    if (int(line[0].index % count) != row) continue;
    flow = unit(row);
    const Node scale = recorder.mul(half, recorder.inv(line[0].coefficient));
    for (auto [k, entry] : line)
      if (k != line[0].index && int(k / count) == row) flow[k % count] = recorder.mul(entry, scale);
    std::fill_n(offsets.emplace_back(flow).begin(), loops, ZERO);
  }
  turns_ = space_.turns(offsets);
}

// Elimination among the momenta of the lines that are left and their images, with every choice of signs.
void Momenta::separate(const LineMap& map, const Momenta& target, Sector left, Conditions& partial,
                       std::vector<Conditions>& found) const {
  if (!left) return found.push_back(partial);
  const int line = __builtin_ctz(left);
  const Momentum& image = target.flows_.at(map[line] - 1);
  MomentumPair pair{flows_.at(line), {}};
  if (is_zero(pair.from) || is_zero(image)) return;
  int first;
  while ((first = leading(pair.from)) < loops_ && !is_zero(partial.loops[first].from)) {
    const Node factor = recorder_.neg(pair.from[first]);
    space_.add(pair.from, factor, partial.loops[first].from),
        space_.add(pair.to, factor, partial.loops[first].to);
  }
  if (first >= loops_) {
    space_.add(pair.to, recorder_.neg(pair.to[leading(image)]), image);
    if (leading(pair.to) < loops_) return;
    partial.externals.push_back(pair);
    separate(map, target, left & (left - 1), partial, found);
    return partial.externals.pop_back();
  }
  const Node scale = pair.from[first] == ONE ? ONE : recorder_.inv(pair.from[first]);
  for (Node sign : {scale, recorder_.neg(scale)}) {
    MomentumPair& pivot = partial.loops[first];
    space_.add(pivot.from, scale, pair.from), space_.add(pivot.to, scale, pair.to),
        space_.add(pivot.to, sign, image);
    separate(map, target, left & (left - 1), partial, found);
    pivot = {};
  }
}

Momenta::Change Momenta::change_of(MomentumMap matrix, const std::vector<MomentumPair>& loops,
                                   const Momenta& target) const {
  for (int i = loops_; i-- > 0;) {
    matrix[i] = {};
    matrix[i] = space_.difference(loops[i].to, space_.applied(matrix, loops[i].from));
  }
  Change change;
  VectorSum sum(recorder_);
  for (const Combination& line : lines_) {
    for (auto [k, entry] : line) {
      if (k == products_.size()) {
        sum.add(entry, {{u32(lines_.size()), ONE}});
        continue;
      }
      const Momentum &left = matrix[k / count_], &right = matrix[k % count_];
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
  Conditions partial{std::vector<MomentumPair>(loops_), {}};
  std::vector<Conditions> found;
  separate(map, target, map.sector(), partial, found);
  std::optional<Change> best;
  // Reflections bring invariants into the change, and with them more terms.
  for (size_t reflections : {0, count_ - loops_})
    for (const auto& [loops, externals] : found) {
      if (best && reflections) break;
      for (MomentumMap turn : target.turns_) {
        if (!space_.reflect(turn, externals, reflections)) continue;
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
