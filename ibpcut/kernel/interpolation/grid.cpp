#include "grid.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace ibpcut {
namespace {

std::vector<Need> needs_of(const Grid& grid, const std::vector<u32>& open) {
  std::vector<Need> needs;
  for (u32 u : open)
    for (const Strip& strip : grid.unknowns.at(u).strips)
      needs.push_back(
          {grid.unknowns[u].output, grid.members[strip.shape].back() / LANES + 1, strip.first + strip.rows});
  return needs;
}

}  // namespace

std::vector<Summand> summands_of(const Unknown& unknown) {
  if (unknown.split.parts.empty()) return {{unknown.shape, unknown.rows, {}, nullptr}};
  std::vector<Summand> summands;
  for (const Part& part : unknown.split.parts) {
    auto add = [&](u32 shape, std::initializer_list<FactorPowers> products) {
      std::map<u32, int> powers;
      for (const FactorPowers& product : products)
        for (auto [factor, power] : product) powers[factor] += power;
      summands.push_back({shape, 1, {powers.begin(), powers.end()}, &part});
    };
    if (!part.direct) add(unknown.shape, {part.inner, part.outer});
    else
      for (const Piece& piece : part.pieces)
        add(unknown.base,
            {part.inner, part.outer, poles_of(part.pieces), piece.outer, {{piece.pole, piece.power}}});
  }
  return summands;
}

Grid::Grid(u32 variables, bool inner, Groups given_groups, std::vector<Unknown> given)
    : variables(variables),
      inner(inner),
      groups(std::move(given_groups)),
      unknowns(std::move(given)),
      next(variables),
      extents(variables + 1, 1) {
  std::map<Region, u32> numbers;
  auto number = [&](const Region& region) {
    return numbers.try_emplace(region, u32(numbers.size())).first->second;
  };
  for (Unknown& unknown : unknowns) {
    if (!unknown.rows || (unknown.rows > 1 && !inner)) throw std::invalid_argument("no such shape");
    Region region = unknown.split.region(unknown.bounds);
    unknown.shape = number(region);
    if (unknown.split.parts.empty()) unknown.strips = {{0, unknown.rows, unknown.shape}};
    else
      for (const Region& own : unknown.split.row_regions(unknown.rows)) {
        const Strip last = unknown.strips.empty() ? Strip{0, 0, NONE} : unknown.strips.back();
        if (const u32 shape = number(own); shape == last.shape) ++unknown.strips.back().rows;
        else unknown.strips.push_back({last.first + last.rows, 1, shape});
      }
    if (region.stairs.empty()) continue;
    if (region.bounds) region.bounds->at(group_of(groups, 1u << region.axis)) = 0;
    region.stairs.resize(1);
    unknown.base = number(region);
  }
  // The points that the last rows need go first, and among them those of small shapes. So rows and outputs
  // drop out early.
  std::vector<int> highest(numbers.size(), 0);
  for (const Unknown& unknown : unknowns)
    for (const Strip& strip : unknown.strips)
      highest[strip.shape] = std::max(highest[strip.shape], int(strip.first + strip.rows));
  Sizes sizes(variables, groups);
  std::vector<std::tuple<int, u64, u32, const Region*>> shapes;
  for (const auto& [region, s] : numbers) shapes.emplace_back(-highest[s], sizes(region), s, &region);
  std::sort(shapes.begin(), shapes.end());
  members.resize(shapes.size());
  Numbering<Exponents> all;
  for (auto [rows, size, s, region] : shapes) {
    std::vector<u32>& own = members[s];
    own.reserve(size);
    region->for_each(variables, groups, [&](const Exponents& point) { own.push_back(all.insert(point)); });
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  for (u32 n = 0; n < all.size(); ++n) points.push_back(all[n]);
  for (u32 v = 0; v < variables; ++v)
    for (Exponents point : points) {
      extents[v] = std::max<u32>(extents[v], ++point.e[v]);
      next[v].push_back(all.find(point));
    }
  for (const Unknown& unknown : unknowns) extents[variables] = std::max(extents[variables], unknown.rows);
  if (std::any_of(unknowns.begin(), unknowns.end(),
                  [](const Unknown& each) { return !each.terms.list.empty(); }))
    scatter();
}

void Grid::scatter() {
  std::map<u32, u32> shapes;
  scattered = 1;
  for (Unknown& unknown : unknowns) {
    unknown.strips.clear();
    auto add = [&](u32 count, u32 end) {
      const u32 first = unknown.strips.empty() ? 0 : unknown.strips.back().first + unknown.strips.back().rows;
      if (end <= first) return;
      const auto [known, is_new] = shapes.emplace(count, u32(members.size()));
      if (is_new) members.emplace_back(count), std::iota(members.back().begin(), members.back().end(), 0);
      unknown.strips.push_back({first, end - first, known->second});
      scattered = std::max(scattered, count);
    };
    const auto& terms = unknown.terms.list;
    if (!unknown.split.parts.empty() || (!terms.empty() && terms[0].rows > unknown.rows))
      throw std::invalid_argument("no such shape");
    if (terms.empty()) add(u32(members[unknown.shape].size()), unknown.rows);
    for (u32 count = u32(terms.size()); count; --count) add(count, terms[count - 1].rows);
  }
}

Sampler::Sampler(const Program& program, const Grid& grid, std::vector<u32> open, u64 prime, u64 seed)
    : program_(program),
      grid_(grid),
      open_(std::move(open)),
      field_(prime),
      schedule_(program, needs_of(grid, open_)) {
  if (program.variables != grid.variables + grid.inner)
    throw std::invalid_argument("the grid is not the program's");
  Random random(seed);
  for (u32 v = 0; v <= grid.variables; ++v)
    starts_.push_back(random.nonzero(field_)), steps_.push_back(random.nonzero(field_));
}

u64 Sampler::coordinate(u32 variable, size_t point) const {
  if (grid_.scattered) return Random(starts_[variable] + point).nonzero(field_);
  return node(variable, grid_.points[std::min(point, grid_.points.size() - 1)].e[variable]);
}

u64 Sampler::probes() const {
  return std::accumulate(schedule_.blocks_of_row.begin(), schedule_.blocks_of_row.end(), u64(0)) * LANES;
}

std::vector<double> Sampler::costs() const {
  std::vector<double> costs;
  for (u32 block = 0; block < blocks(); ++block)
    costs.push_back(1 + schedule_.operations[OUTER] +
                    double(schedule_.operations[INNER]) * schedule_.rows_at(block));
  return costs;
}

std::pair<u32, u32> Sampler::span(const Strip& strip, u32 first, u32 last) const {
  const auto& members = grid_.members[strip.shape];
  auto before = [&](u32 block) {
    return u32(std::lower_bound(members.begin(), members.end(), u64(block) * LANES) - members.begin());
  };
  return {before(first), before(last)};
}

size_t Sampler::count(u32 first, u32 last) const {
  if (first > last || last > blocks()) throw std::invalid_argument("no such blocks");
  size_t total = 0;
  for (u32 u : open_)
    for (const Strip& strip : grid_.unknowns[u].strips) {
      auto [begin, end] = span(strip, first, last);
      total += size_t(end - begin) * strip.rows;
    }
  return total;
}

void Sampler::spread(u32 first, u32 last, const void* given, const std::function<double*(u32)>& place) const {
  const char* samples = static_cast<const char*>(given);
  for (u32 u : open_) {
    double* out = place(u);
    for (const Strip& strip : grid_.unknowns[u].strips) {
      auto [begin, end] = span(strip, first, last);
      const size_t points = grid_.members[strip.shape].size(), length = (end - begin) * sizeof(double);
      for (u32 row = 0; row < strip.rows; ++row, samples += length, out += points)
        if (length) std::memcpy(out + begin, samples, length);
    }
  }
}

void Sampler::sample(u32 first, u32 last, double* out) const {
  struct Cursor {
    const u32 *at, *end;
    double* out;
    u32 stride, first, rows, output, count;  // its rows are first <= row < rows
  };
  std::vector<Cursor> cursors, active;
  for (u32 u : open_)
    for (const Strip& strip : grid_.unknowns[u].strips) {
      auto [begin, end] = span(strip, first, last);
      const u32* members = grid_.members[strip.shape].data();
      if (begin < end)
        cursors.push_back({members + begin, members + end, out, end - begin, strip.first,
                           strip.first + strip.rows, grid_.unknowns[u].output, 0});
      out += size_t(end - begin) * strip.rows;
    }
  if (cursors.empty()) return;
  std::stable_sort(cursors.begin(), cursors.end(),
                   [](const Cursor& a, const Cursor& b) { return a.rows > b.rows; });

  Machine machine(program_, schedule_, field_.prime());
  for (u32 block = first; block < last; ++block) {
    u32 start = block * LANES;
    active.clear();
    for (Cursor& cursor : cursors) {
      for (cursor.count = 0;
           cursor.at + cursor.count != cursor.end && cursor.at[cursor.count] < start + LANES;)
        ++cursor.count;
      if (cursor.count) active.push_back(cursor);
      cursor.at += cursor.count;
      cursor.out += cursor.count;
    }
    if (active.empty()) continue;
    for (u32 v = 0; v < grid_.variables; ++v)
      for (u32 lane = 0; lane < LANES; ++lane)
        machine.variable(v + grid_.inner)[lane] = to_lane(field_, coordinate(v, start + lane));
    machine.run(OUTER, block, 0);
    for (u32 row = 0; row < active[0].rows; ++row) {
      if (grid_.inner) std::fill_n(machine.variable(0), LANES, to_lane(field_, node(grid_.variables, row)));
      machine.run(INNER, block, row);
      for (const Cursor& cursor : active) {
        if (cursor.rows <= row) break;
        if (row < cursor.first) continue;
        const double* values = machine.output(cursor.output);
        double* to = cursor.out + size_t(row - cursor.first) * cursor.stride;
        if (cursor.count == LANES) std::memcpy(to, values, LANES * sizeof(double));
        else
          for (u32 i = 0; i < cursor.count; ++i) to[i] = values[cursor.at[i] - start];
      }
    }
  }
}

}  // namespace ibpcut
