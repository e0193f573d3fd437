#include "part_probes.hpp"

#include <numeric>

#include "../parallel.hpp"

namespace ibpcut {

PartProbes::PartProbes(const Program& program, size_t count, const std::vector<Whole>& wholes,
                       const std::vector<Split>& splits, u64 prime, u64 seed)
    : field(prime),
      random(seed),
      first_factor(u32(program.outputs.size() - count)),
      factors(count),
      program_(program),
      wholes_(wholes),
      splits_(splits),
      start_(random.nonzero(field)) {
  std::iota(factors.begin(), factors.end(), first_factor);
  size_t most = 0;
  for (const Split& split : splits) most = std::max(most, split.parts.size());
  Table table = tabulate(program, factors, field, most,
                         [&](u32 v, size_t row) { return v ? random.nonzero(field) : node(row); });
  for (u32 factor : factors) at_nodes_[factor] = std::move(table[factor - first_factor]);
  for (size_t k = 0; k < wholes.size(); ++k) eliminations_.push_back(elimination(k, splits.at(k)));
}

Elimination PartProbes::elimination(size_t k, const Split& split) const {
  return {field, split, wholes_[k].rows, at_nodes_, start_, field.one()};
}

void PartProbes::arrange(size_t k, Split& split, Sizes& sizes) const {
  auto reorder = [&](const std::vector<u32>& order) {
    std::vector<Part> parts;
    for (u32 a : order) parts.push_back(std::move(split.parts[a]));
    split.parts = std::move(parts);
  };
  std::vector<u64> own;
  for (const Part& part : split.parts) {
    own.push_back(part.pieces.empty() ? sizes(part.bounds) : 0);
    for (const Piece& piece : part.pieces) own.back() += sizes(piece.bounds);
  }
  std::vector<u32> order(own.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](u32 a, u32 b) { return own[a] > own[b]; });
  reorder(order);
  reorder(elimination(k, split).order);
}

Table PartProbes::at(const std::vector<u32>& counts, const std::function<u64(u32, size_t)>& coordinate,
                     size_t threads) {
  Table samples;
  std::vector<Need> needs;
  for (size_t k = 0; k < wholes_.size(); ++k) {
    needs.push_back(
        {wholes_[k].output, (counts.at(k) + LANES - 1) / LANES, splits_[k].sampled(wholes_[k].rows)});
    samples.emplace_back(size_t(needs[k].blocks) * LANES * splits_[k].parts.size(), 0);
  }
  const Schedule schedule(program_, needs);
  probes += LANES * std::accumulate(schedule.blocks_of_row.begin(), schedule.blocks_of_row.end(), u64(0));
  const u32 machines = std::min<u32>(threads, schedule.blocks_of_row.at(0));
  parallel_for(machines, machines, [&](size_t first) {
    Machine machine(program_, schedule, field.prime());
    for (u32 block = u32(first); block < schedule.blocks_of_row[0]; block += machines) {
      for (u32 v = 1; v < program_.variables; ++v)
        for (u32 lane = 0; lane < LANES; ++lane)
          machine.variable(v)[lane] = to_lane(field, coordinate(v, block * LANES + lane));
      machine.run(OUTER, block, 0);
      for (u32 row = 0; row < schedule.rows_at(block); ++row) {
        std::fill_n(machine.variable(0), LANES, to_lane(field, node(row)));
        machine.run(INNER, block, row);
        for (size_t k = 0; k < wholes_.size(); ++k) {
          const size_t count = splits_[k].parts.size();
          for (size_t lane = 0; block < needs[k].blocks && row < needs[k].rows && lane < LANES; ++lane)
            samples[k][(block * LANES + lane + 1) * count - needs[k].rows + row] =
                field.from_signed(i64(machine.output(needs[k].output)[lane]));
        }
      }
    }
  });
  std::vector<u64> own;
  for (size_t k = 0; k < wholes_.size(); ++k) {
    const size_t count = splits_[k].parts.size();
    for (u64* values = samples[k].data(); values != samples[k].data() + counts[k] * count; values += count) {
      own.assign(values, values + count);
      for (size_t i = count; i-- > 0;)
        values[eliminations_[k].order[i]] = own[i] = eliminations_[k].solve(field, i, own.data());
    }
  }
  return samples;
}

}  // namespace ibpcut
