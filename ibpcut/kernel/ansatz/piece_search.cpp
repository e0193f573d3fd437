#include "piece_search.hpp"

#include <climits>
#include <numeric>

#include "../parallel.hpp"
#include "slices.hpp"

namespace ibpcut {
namespace {

// A part before it is measured.
struct Draft {
  std::map<u32, int> below;  // the factors of its denominator, by their numbers from 0
  std::vector<Piece> pieces;
  u32 lines;  // that its pieces' numerators need
};

class PieceSearch {
 public:
  PieceSearch(const Program& program, const Axis& axis, const Groups& groups,
              const std::vector<Whole>& wholes, const std::vector<Split>& splits, u64 prime, u64 seed)
      : probes(program, axis.roles.size(), wholes, splits, prime, seed),
        program_(program),
        axis_(axis),
        groups_(groups),
        wholes_(wholes),
        splits_(splits),
        field_(prime),
        first_(probes.first_factor),
        y_(axis.variable + 1),
        line_{prime, {}, {}} {
    for (u32 v = 0; v < program.variables; ++v) {
      line_.origin.push_back(probes.random.nonzero(field_));
      line_.direction.push_back(v && v != y_ ? probes.random.nonzero(field_) : 0);
    }
  }

  // The plane has a line along the axis through each point t of a line across it.
  void sample(size_t threads) {
    u32 most_lines = 0;
    std::vector<u32> counts;
    for (size_t k = 0; k < wholes_.size(); ++k)
      for (const Part& part : splits_[k].parts) {
        const Draft own = draft(wholes_[k], part);
        nodes_ = std::max(nodes_, u32(own.pieces.size())), most_lines = std::max(most_lines, own.lines);
      }
    for (const Whole& whole : wholes_) counts.push_back(nodes_ * (whole.bounds.back() + 1));
    auto coordinate = [&](u32 v, size_t at) {
      return field_.add(line_.at(field_, v, at / nodes_), v == y_ ? field_.from(at % nodes_) : 0);
    };
    samples_ = probes.at(counts, coordinate, threads);
    on_plane_ = tabulate(program_, probes.factors, field_, nodes_ * std::max(2u, most_lines), coordinate);
    on_line_ = monic_on(program_, probes.factors, line_);
    find_resultants();
  }

  void measure(size_t k, size_t i, Part& part) const;
  // On a line through the point at which all outer variables vanish.
  void find_lowest_degrees(std::vector<Split>& splits);

  PartProbes probes;

 private:
  u64 at(u32 factor, size_t t, size_t node = 0) const { return on_plane_[factor][t * nodes_ + node]; }
  u64 step(u32 pole) const { return field_.sub(at(pole, 0, 1), at(pole, 0)); }
  Draft draft(const Whole& whole, const Part& part) const;
  void find_resultants();
  std::vector<u64> values_of(size_t k, size_t i, const Draft& draft) const;
  void describe(Piece& piece, Polynomial values, const Part& part, const Draft& draft) const;
  int growth(const Piece& piece, const Part& part, const Draft& draft, size_t g) const;

  const Program& program_;
  const Axis& axis_;
  const Groups& groups_;
  const std::vector<Whole>& wholes_;
  const std::vector<Split>& splits_;
  const Field field_;
  const u32 first_, y_;
  Line line_;
  u32 nodes_ = 2;
  Table samples_, on_plane_;
  std::vector<Polynomial> on_line_;
  std::map<std::pair<u32, u32>, u32> resultants_;
};

Draft PieceSearch::draft(const Whole& whole, const Part& part) const {
  Draft draft;
  for (auto [factor, power] : whole.powers) draft.below[factor - first_] += power;
  for (auto [factor, power] : part.outer) draft.below[factor - first_] -= power;
  int poles = 0, highest = 1;
  for (auto [factor, order] : draft.below) {
    if (order <= 0 || axis_.roles.at(factor) != Role::Pole) continue;
    ++poles, highest = std::max(highest, order);
    for (int power = 1; power <= order; ++power) draft.pieces.push_back({first_ + factor, -power, {}, {}});
  }
  const size_t count = part.bounds.at(group_of(groups_, 1u << axis_.variable)) + 1;
  for (int power = 0; draft.pieces.size() < count; ++power)
    draft.pieces.push_back({first_ + y_, power, {}, {}});
  // Each lower order of a pole is a derivative, which raises the power of each resultant.
  draft.lines = part.bounds.back() + 1 + (highest - 1) * std::max(0, poles - 1);
  return draft;
}

// They are known by their roots on the line.
void PieceSearch::find_resultants() {
  std::map<u64, u32> by_root;
  std::vector<u32> poles;
  for (u32 factor = 0; factor < axis_.roles.size(); ++factor)
    if (axis_.roles[factor] == Role::Pole) poles.push_back(factor);
    else if (axis_.roles[factor] == Role::Outer && on_line_[factor].size() == 2)
      by_root[on_line_[factor][0]] = factor;
  for (u32 a : poles)
    for (u32 b : poles) {
      auto value = [&](size_t t) {
        return field_.sub(field_.mul(at(a, t), step(b)), field_.mul(at(b, t), step(a)));
      };
      if (value(0) == value(1)) continue;
      const auto found = by_root.find(field_.mul(value(0), field_.inv(field_.sub(value(1), value(0)))));
      if (found != by_root.end()) resultants_[{a, b}] = found->second;
    }
}

// The part's polynomial on as many lines as its pieces need. It has a lower degree than they do, and is
// continued by its differences.
std::vector<u64> PieceSearch::values_of(size_t k, size_t i, const Draft& draft) const {
  const Field field = field_;
  const Part& part = splits_[k].parts[i];
  const size_t parts = splits_[k].parts.size(), nodes = draft.pieces.size(), given = part.bounds.back() + 1;
  std::vector<u64> inverses(given * nodes, field.one()), values(draft.lines * nodes);
  for (auto [factor, power] : part.outer)
    for (size_t t = 0; t < given; ++t)
      for (size_t node = 0; node < nodes; ++node)
        for (int n = 0; n < power; ++n)
          inverses[t * nodes + node] = field.mul(inverses[t * nodes + node], at(factor - first_, t, node));
  field.invert(inverses);
  Polynomial differences;
  for (size_t node = 0; node < nodes; ++node) {
    differences.resize(given);
    for (size_t t = 0; t < given; ++t)
      differences[t] = field.mul(samples_[k][(t * nodes_ + node) * parts + i], inverses[t * nodes + node]);
    take_differences(field, differences);
    for (size_t t = 0; t < draft.lines && !differences.empty(); ++t) {
      values[t * nodes + node] = differences[0];
      for (size_t j = 1; j < differences.size(); ++j)
        differences[j - 1] = field.add(differences[j - 1], differences[j]);
    }
  }
  return values;
}

// At most the degree of the piece in a group, as a function: that of the numerator at the pole, less those of
// the other poles there. The polynomial part is the quotient of a long division.
int PieceSearch::growth(const Piece& piece, const Part& part, const Draft& draft, size_t g) const {
  const u32 axis = 1u << axis_.variable, own = piece.pole - first_;
  const size_t across = group_of(groups_, groups_[g] & ~axis);
  bool moves = false;
  int less = std::max(0, piece.power);
  for (auto [factor, order] : draft.below) {
    if (order <= 0 || axis_.roles[factor] != Role::Pole) continue;
    const bool depends = groups_[across] & axis || axis_.degrees[factor][across];
    if (piece.power >= 0) moves |= depends, less += order;
    else if (factor == own) moves = depends;
    else if (auto found = resultants_.find({own, factor}); found != resultants_.end())
      less += order * axis_.degrees[found->second][g];
  }
  if (moves) return part.bounds[group_of(groups_, groups_[g] | axis)] - less;
  return part.bounds[across] - (piece.power < 0 ? less : 0);
}

void PieceSearch::describe(Piece& piece, Polynomial values, const Part& part, const Draft& draft) const {
  const u32 own = piece.pole - first_;
  std::map<u32, int> cleared;
  for (auto [factor, order] : draft.below)
    if (auto found = resultants_.find({own, factor});
        piece.power < 0 && order > 0 && found != resultants_.end())
      cleared[found->second] += order + draft.below.at(own) + piece.power;
  for (auto [factor, power] : cleared)
    for (size_t t = 0; t < values.size(); ++t)
      for (int n = 0; n < power; ++n) values[t] = field_.mul(values[t], at(factor, t));
  take_differences(field_, values);
  piece.bounds.assign(groups_.size(), 0);
  if (values.empty()) return;
  Polynomial polynomial = expanded(field_, values), scratch;
  // Any power of a variable, and no more of another factor than the denominator has.
  std::map<u32, int> most = cleared;
  for (auto [factor, power] : draft.below) most[factor] += power;
  for (u32 v = 1; v < program_.variables; ++v) most[v] = INT_MAX;
  int degree = int(polynomial.size()) - 1;
  for (auto [factor, limit] : most) {
    if (axis_.roles[factor] != Role::Outer || limit <= 0) continue;
    if (on_line_[factor].size() < 2) throw Unlucky("a factor is constant on a line");
    const int power = std::min(limit, divide_out(field_, polynomial, on_line_[factor], scratch));
    degree -= power * (int(on_line_[factor].size()) - 1);
    if (power != cleared[factor]) piece.outer.emplace_back(first_ + factor, power - cleared[factor]);
  }
  for (size_t g = 0; g < groups_.size(); ++g) {
    if (groups_[g] == 1u << axis_.variable) continue;
    int bound = growth(piece, part, draft, g);
    for (auto [factor, power] : piece.outer) bound -= power * axis_.degrees[factor - first_][g];
    if (bound < 0) throw Unlucky("a factor divides a piece on one line only");
    piece.bounds[g] = std::min(bound, degree);
  }
}

void PieceSearch::measure(size_t k, size_t i, Part& part) const {
  const Draft own = draft(wholes_[k], part);
  const u32 nodes = u32(own.pieces.size());
  Pencil pencil(field_, std::vector<u32>(own.lines, nodes));
  for (const Piece& piece : own.pieces) {
    if (pencil.has(piece.pole)) continue;
    std::vector<u64> first;
    for (size_t t = 0; t < own.lines; ++t) first.push_back(at(piece.pole - first_, t));
    pencil.add_factor(piece.pole, std::move(first), step(piece.pole - first_));
  }
  pencil.begin(own.pieces, values_of(k, i, own), std::vector<u32>(own.lines, nodes));
  std::vector<u32> all(own.lines);
  std::iota(all.begin(), all.end(), 0);
  part.pieces = own.pieces;
  for (size_t m = nodes; m-- > 0;) {
    std::vector<u64> values = pencil.last(all);
    describe(part.pieces[m], values, part, own);
    pencil.remove_last(std::move(values));
  }
  auto allows = [&](auto factor) { return !factor.second || axis_.direct.at(factor.first); };
  part.direct = axis_.direct.at(0) && std::all_of(own.below.begin(), own.below.end(), allows);
}

void PieceSearch::find_lowest_degrees(std::vector<Split>& splits) {
  Line ray{field_.prime(), {}, {}};
  const u64 start = probes.random.nonzero(field_);
  for (u32 v = 0; v < program_.variables; ++v) {
    ray.direction.push_back(v ? probes.random.nonzero(field_) : 0);
    ray.origin.push_back(v ? field_.mul(ray.direction[v], start) : line_.origin[0]);
  }
  std::vector<u32> lengths;
  for (const Whole& whole : wholes_) lengths.push_back(whole.bounds.back() + 1);
  const Table samples = probes.at(lengths, [&](u32 v, size_t t) { return ray.at(field_, v, t); });
  Polynomial scratch;
  auto order_of = [&](Polynomial polynomial) {
    return divide_out(field_, polynomial, {start, field_.one()}, scratch);
  };
  std::vector<int> orders;
  for (const Polynomial& factor : monic_on(program_, probes.factors, ray)) orders.push_back(order_of(factor));
  for (size_t k = 0; k < wholes_.size(); ++k)
    for (size_t i = 0, count = splits[k].parts.size(); i < count; ++i) {
      Part& part = splits[k].parts[i];
      Polynomial values;
      for (size_t t = 0; t < lengths[k]; ++t) values.push_back(samples[k][t * count + i]);
      take_differences(field_, values);
      part.lowest = order_of(expanded(field_, values));
      for (auto [factor, power] : part.outer) part.lowest -= power * orders[factor - first_];
    }
}

// From the largest down, but a higher order is solved for before the lower ones of its factor.
void arrange(std::vector<Piece>& pieces, Sizes& sizes) {
  std::vector<std::pair<u64, Piece>> sized(pieces.size());
  std::map<std::pair<u32, bool>, u64> largest;
  for (size_t m = pieces.size(); m-- > 0;) {
    u64& size = largest[{pieces[m].pole, pieces[m].power < 0}];
    size = std::max(size, sizes(pieces[m].bounds));
    sized[m] = {size, std::move(pieces[m])};
  }
  std::stable_sort(sized.begin(), sized.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  for (size_t m = 0; m < pieces.size(); ++m) pieces[m] = std::move(sized[m].second);
}

}  // namespace

u64 find_pieces(const Program& program, const Axis& axis, const Groups& groups,
                const std::vector<Whole>& wholes, std::vector<Split>& splits, u64 prime, u64 seed,
                size_t threads) {
  if (wholes.empty()) return 0;
  PieceSearch search(program, axis, groups, wholes, splits, prime, seed);
  search.sample(threads);
  if (axis.direct.at(0)) search.find_lowest_degrees(splits);
  parallel_for(wholes.size(), threads, [&](size_t k) {
    for (size_t i = 0; i < splits[k].parts.size(); ++i) search.measure(k, i, splits[k].parts[i]);
  });
  Sizes sizes(program.variables - 1, groups);
  for (size_t k = 0; k < wholes.size(); ++k) {
    splits[k].axis = axis.variable;
    for (Part& part : splits[k].parts) arrange(part.pieces, sizes);
    search.probes.arrange(k, splits[k], sizes);
  }
  return search.probes.probes;
}

}  // namespace ibpcut
