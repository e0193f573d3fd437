#include "grid.hpp"

#include <algorithm>
#include <numeric>

namespace ibpcut {
namespace {

// Calls visit(point, most) for each choice of all exponents but the last, which may then be 0 to `most`.
template <class Visit>
void for_each_fibre(u32 variables, const Groups& groups, Bounds left, Exponents& point, u32 v,
                    Visit&& visit) {
  int most = 65535;
  for (size_t g = 0; g < groups.size(); ++g)
    if (groups[g] >> v & 1) most = std::min(most, left.at(g));
  if (v + 1 >= variables) return visit(point, variables ? most : 0);
  for (int e = 0; e <= most; ++e) {
    point.e[v] = std::uint16_t(e);
    for_each_fibre(variables, groups, left, point, v + 1, visit);
    for (size_t g = 0; g < groups.size(); ++g) left[g] -= groups[g] >> v & 1;
  }
}

u32 blocks_of(const Grid& grid, u32 unknown) { return grid.members_of(unknown).back() / LANES + 1; }

std::vector<Need> needs_of(const Grid& grid, const std::vector<u32>& open) {
  std::vector<Need> needs;
  for (u32 u : open) needs.push_back({grid.unknowns.at(u).output, blocks_of(grid, u), grid.unknowns[u].rows});
  return needs;
}

}  // namespace

u64 count_points(u32 variables, const Groups& groups, const Bounds& bounds) {
  if (variables > MAX_VARIABLES) throw std::invalid_argument("too many variables");
  u64 count = 0;
  Exponents point;
  for_each_fibre(variables, groups, bounds, point, 0, [&](const Exponents&, int most) {
    if ((count += most + 1) >> 31) throw std::bad_alloc();
  });
  return count;
}

Grid::Grid(u32 variables, bool inner, const Groups& groups, const std::vector<Bounds>& shapes,
           std::vector<Unknown> unknowns)
    : variables(variables),
      inner(inner),
      unknowns(std::move(unknowns)),
      members(shapes.size()),
      next(variables),
      extents(variables + 1, 1) {
  if (variables > MAX_VARIABLES) throw std::invalid_argument("too many variables");
  Numbering<Exponents> all;
  for (size_t s = 0; s < shapes.size(); ++s) {
    Exponents start;
    for_each_fibre(variables, groups, shapes[s], start, 0, [&](Exponents point, int most) {
      for (int e = 0; e <= most; ++e) {
        point.e[variables ? variables - 1 : 0] = std::uint16_t(e);
        members[s].push_back(all.insert(point));
      }
    });
  }
  // Shapes come by rising size: the points of small ones go first, so that their outputs drop out early.
  for (u32 n = 0; n < all.size(); ++n) points.push_back(all[n]);
  for (auto& list : members) std::sort(list.begin(), list.end());
  for (u32 v = 0; v < variables; ++v)
    for (Exponents point : points) {
      extents[v] = std::max<u32>(extents[v], ++point.e[v]);
      next[v].push_back(all.find(point));
    }
  for (const Unknown& unknown : this->unknowns)
    extents[variables] = std::max(extents[variables], unknown.rows);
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
  std::vector<u32> rows(grid.blocks(), 0);
  for (u32 u : open_) {
    blocks_ = std::max(blocks_, blocks_of(grid, u));
    rows[blocks_of(grid, u) - 1] = std::max(rows[blocks_of(grid, u) - 1], grid.unknowns[u].rows);
  }
  for (u32 b = blocks_, most = 0; b-- > 0;) probes_ += u64(most = std::max(most, rows[b])) * LANES;
}

std::pair<u32, u32> Sampler::span(u32 unknown, u32 first, u32 last) const {
  const auto& members = grid_.members_of(unknown);
  auto before = [&](u32 block) {
    return u32(std::lower_bound(members.begin(), members.end(), u64(block) * LANES) - members.begin());
  };
  return {before(first), before(last)};
}

size_t Sampler::count(u32 first, u32 last) const {
  if (first > last || last > blocks_) throw std::invalid_argument("no such blocks");
  size_t total = 0;
  for (u32 u : open_) {
    auto [begin, end] = span(u, first, last);
    total += size_t(end - begin) * grid_.unknowns[u].rows;
  }
  return total;
}

void Sampler::sample(u32 first, u32 last, double* out) const {
  struct Cursor {
    const u32 *at, *end;
    double* out;
    u32 stride, rows, output, count;
  };
  std::vector<Cursor> cursors, active;
  for (u32 u : open_) {
    auto [begin, end] = span(u, first, last);
    const u32* members = grid_.members_of(u).data();
    const Unknown& unknown = grid_.unknowns[u];
    if (begin < end)
      cursors.push_back({members + begin, members + end, out, end - begin, unknown.rows, unknown.output, 0});
    out += size_t(end - begin) * unknown.rows;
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
      for (u32 lane = 0; lane < LANES; ++lane) {
        const Exponents& point = grid_.points[std::min<size_t>(start + lane, grid_.points.size() - 1)];
        machine.variable(v + grid_.inner)[lane] = to_lane(field_, node(v, point.e[v]));
      }
    machine.run(OUTER, block, 0);
    for (u32 row = 0; row < active[0].rows; ++row) {
      if (grid_.inner) std::fill_n(machine.variable(0), LANES, to_lane(field_, node(grid_.variables, row)));
      machine.run(INNER, block, row);
      for (const Cursor& cursor : active) {
        if (cursor.rows <= row) break;
        const double* values = machine.output(cursor.output);
        double* to = cursor.out + size_t(row) * cursor.stride;
        if (cursor.count == LANES) std::memcpy(to, values, LANES * sizeof(double));
        else
          for (u32 i = 0; i < cursor.count; ++i) to[i] = values[cursor.at[i] - start];
      }
    }
  }
}

}  // namespace ibpcut
