#include "program.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>

namespace ibpcut {
namespace {

u32 operand_words(u32 header) {
  switch (header & 7) {
    case LOAD_INTEGER: return 2;
    case DOT: return 2 * (header >> 3);
    case SCALED_DOT: return 2 * (header >> 3) + 1;
    default: return 1;
  }
}

u32 multiplications(u32 header) {
  return (header & 7) == MINUS_INVERSE ? 3 : (operand_words(header) + 1) / 2;
}

}  // namespace

std::vector<u32> Program::to_words() const {
  std::vector<u32> words{slots, variables, stage_ends[CONSTANT], stage_ends[OUTER], stage_ends[INNER]};
  words.insert(words.end(), code.begin(), code.end());
  words.insert(words.end(), outputs.begin(), outputs.end());
  return words;
}

Program Program::from_words(const std::vector<u32>& words) {
  constexpr size_t HEAD = 5;
  if (words.size() < HEAD || words.size() - HEAD < size_t(words[4]) + READ_AHEAD)
    throw std::invalid_argument("a program is cut short");
  auto split = words.begin() + HEAD + words[4] + READ_AHEAD;
  return {{words.begin() + HEAD, split},
          {split, words.end()},
          {words[2], words[3], words[4]},
          words[0],
          words[1]};
}

std::shared_ptr<const Schedule> Program::schedule_for(const std::vector<u32>& wanted) const {
  auto* place = &kept[wanted.size() == outputs.size()];
  auto known = std::atomic_load(place);
  if (!known || known->first != wanted) {
    std::vector<Need> needs;
    for (u32 output : wanted) needs.push_back({output, 1, 1});
    known = std::make_shared<const std::pair<std::vector<u32>, Schedule>>(wanted, Schedule(*this, needs));
    std::atomic_store(place, known);
  }
  return {known, &known->second};
}

std::shared_ptr<const Schedule> Program::whole_schedule() const {
  std::vector<u32> all(outputs.size());
  std::iota(all.begin(), all.end(), 0);
  return schedule_for(all);
}

Schedule::Schedule(const Program& program, const std::vector<Need>& needs) {
  struct Extent {
    u32 blocks = 0, rows = 0;
    void widen(Extent other) { blocks = std::max(blocks, other.blocks), rows = std::max(rows, other.rows); }
  };
  std::vector<Extent> extents(program.slots);
  for (const Need& need : needs) extents[program.outputs.at(need.output)].widen({need.blocks, need.rows});
  for (const Need& need : needs) {
    blocks_of_row.resize(std::max<size_t>(blocks_of_row.size(), need.rows), 0);
    for (u32 row = 0; row < need.rows; ++row) blocks_of_row[row] = std::max(blocks_of_row[row], need.blocks);
  }
  std::vector<u32> offsets;
  for (u32 at = 0; at < program.stage_ends[INNER]; at += 2 + operand_words(program.code[at]))
    offsets.push_back(at);
  int stage = INNER;
  for (; !offsets.empty(); offsets.pop_back()) {
    const u32* word = &program.code[offsets.back()];
    while (stage > CONSTANT && offsets.back() < program.stage_ends[stage - 1]) --stage;
    Extent extent = std::exchange(extents[word[1]], {});
    if (!extent.blocks) continue;
    stages[stage].push_back({offsets.back(), extent.blocks, extent.rows});
    operations[stage] += multiplications(word[0]);
    double runs = stage > CONSTANT ? extent.blocks : 1;
    for (u32 row = 1; stage == INNER && row < extent.rows; ++row)
      runs += std::min(extent.blocks, blocks_of_row[row]);
    total_operations += runs * multiplications(word[0]) * LANES;
    if ((word[0] & 7) > LOAD_VARIABLE)
      for (u32 i = 0, n = operand_words(word[0]); i < n; ++i) extents[word[2 + i]].widen(extent);
  }
  for (auto& instructions : stages) std::reverse(instructions.begin(), instructions.end());
}

u32 Schedule::rows_at(u32 block) const {
  return u32(std::count_if(blocks_of_row.begin(), blocks_of_row.end(), [&](u32 end) { return block < end; }));
}

void Machine::Free::operator()(double* memory) const { std::free(memory); }

Machine::Machine(const Program& program, const Schedule& schedule, u64 prime)
    : program_(program),
      schedule_(schedule),
      lanes_(chosen_lanes()),
      prime_(double(prime)),
      variables_(size_t(program.variables) * LANES) {
  if (prime >> MAX_PRIME_BITS) throw std::invalid_argument("a replay needs a prime below 2^50");
  constexpr size_t SLOT = LANES * sizeof(double), HUGE_PAGE = 1 << 21;
  // Slots are read in no order, so that with small pages much of the time goes to translating addresses.
  const size_t needed = (size_t(program.slots) + 1) * SLOT, unit = needed < HUGE_PAGE / 2 ? SLOT : HUGE_PAGE;
  const size_t bytes = (needed + unit - 1) / unit * unit;
  slots_.reset(static_cast<double*>(std::aligned_alloc(unit, bytes)));
  if (!slots_) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (unit == HUGE_PAGE) madvise(slots_.get(), bytes, MADV_HUGEPAGE);
#endif
  run(CONSTANT, 0, 0);
}

void Machine::run(Stage stage, u32 block, u32 row) {
  const auto& instructions = schedule_.stages[stage];
  if (!lanes_.execute(program_.code.data(), instructions.data(), instructions.data() + instructions.size(),
                      block, row, variables_.data(), slots_.get(), prime_))
    throw DivisionByZero();
}

}  // namespace ibpcut
