#include "points.hpp"

#include "series.hpp"

namespace ibpcut {
namespace {

constexpr size_t FEWEST_IN_LANES = 4;
constexpr int SHORTEST_SERIES = 4, LONGEST_SERIES = 256, DIRECTIONS = 3;
constexpr size_t MAX_SERIES_WORDS = size_t(1) << 28;

i64 integer_at(const u32* word) { return i64(word[0] | u64(word[1]) << 32); }

// Calls step(kind, count, destination, operands) for each instruction, until that returns false.
template <class Step>
bool each_instruction(const Program& program, const Schedule& schedule, Step&& step) {
  for (const auto& stage : schedule.stages)
    for (const Scheduled& instruction : stage) {
      const u32* word = &program.code[instruction.offset];
      if (!step(word[0] & 7, word[0] >> 3, word[1], word + 2)) return false;
    }
  return true;
}

}  // namespace

Points::Points(const Program& program) : program_(program), schedule_(program.whole_schedule()) {}

std::vector<Outcome> Points::evaluate(u64 prime, const u64* points, size_t count, u64* values) {
  const Field field(prime);
  const size_t width = program_.variables, outputs = program_.outputs.size();
  std::unique_ptr<Machine> machine;
  if (!(prime >> MAX_PRIME_BITS) && count >= FEWEST_IN_LANES) {
    if (std::lock_guard guard(lock_); std::exchange(prime_, prime) != prime) idle_.clear();
    else if (!idle_.empty()) machine = std::move(idle_.back()), idle_.pop_back();
    try {
      if (!machine) machine = std::make_unique<Machine>(program_, *schedule_, prime);
    } catch (const DivisionByZero&) {
      return std::vector<Outcome>(count, Outcome::Unknown);
    }
  }
  std::vector<Outcome> outcomes(count, Outcome::Finite);
  for (size_t first = 0; first < count; first += LANES) {
    size_t some = std::min<size_t>(LANES, count - first);
    if (machine && in_lanes(*machine, field, points + first * width, some, values + first * outputs))
      continue;
    for (size_t k = first; k < first + some; ++k)
      if (!alone(field, points + k * width, values + k * outputs))
        outcomes[k] = limit(field, points + k * width, values + k * outputs);
  }
  if (std::lock_guard guard(lock_); machine && prime_ == prime) idle_.push_back(std::move(machine));
  return outcomes;
}

bool Points::in_lanes(Machine& machine, const Field& field, const u64* points, size_t count,
                      u64* values) const {
  for (u32 v = 0; v < program_.variables; ++v)
    for (size_t lane = 0; lane < LANES; ++lane)
      machine.variable(v)[lane] = to_lane(field, field.from(points[lane % count * program_.variables + v]));
  try {
    machine.run(OUTER, 0, 0);
    machine.run(INNER, 0, 0);
  } catch (const DivisionByZero&) {
    return false;
  }
  for (u32 n = 0; n < program_.outputs.size(); ++n)
    for (size_t lane = 0; lane < count; ++lane)
      values[lane * program_.outputs.size() + n] = residue_of(machine.output(n)[lane], field.prime());
  return true;
}

bool Points::alone(const Field& given, const u64* point, u64* values) const {
  const Field field = given;
  std::vector<u64> slots(program_.slots);
  bool finite = each_instruction(program_, *schedule_, [&](u32 kind, u32 count, u32 out, const u32* in) {
    if (kind == LOAD_INTEGER) slots[out] = field.from_signed(integer_at(in));
    else if (kind == LOAD_VARIABLE) slots[out] = field.from(point[*in]);
    else if (kind == MINUS_INVERSE) return slots[*in] && (slots[out] = field.neg(field.inv(slots[*in])));
    else {
      u128 sum = 0;
      for (const u32* pair = in + (kind == SCALED_DOT); count--; pair += 2)
        sum = field.accumulate(sum, slots[pair[0]], slots[pair[1]]);
      slots[out] = kind == DOT ? field.reduce(sum) : field.mul(field.reduce(sum), slots[*in]);
    }
    return true;
  });
  for (u32 n = 0; finite && n < program_.outputs.size(); ++n)
    values[n] = field.residue(slots[program_.outputs[n]]);
  return finite;
}

// The limit on a random line through the point, from series that are made longer until they reach it.
Outcome Points::along(const Field& field, const u64* point, u64 seed, u64* values) const {
  Random random(seed);
  std::vector<u64> direction(program_.variables);
  for (u64& slope : direction) slope = random.nonzero(field);
  const u32 spare = program_.slots;
  for (int length = SHORTEST_SERIES; length <= LONGEST_SERIES; length *= 2) {
    if (size_t(spare) * length > MAX_SERIES_WORDS) break;
    SeriesSlots slots(field, spare + 1, length);
    bool known = each_instruction(program_, *schedule_, [&](u32 kind, u32 count, u32 out, const u32* in) {
      if (kind == LOAD_INTEGER) slots.load(out, field.from_signed(integer_at(in)), 0);
      else if (kind == LOAD_VARIABLE) slots.load(out, field.from(point[*in]), direction[*in]);
      else if (kind == MINUS_INVERSE) return slots.minus_inverse(out, *in);
      else if (kind == DOT) slots.dot(out, in, count);
      else {
        const u32 scaled[] = {spare, *in};
        slots.dot(spare, in + 1, count);
        slots.dot(out, scaled, 1);
      }
      return true;
    });
    if (!known) continue;
    for (u32 n = 0; n < program_.outputs.size(); ++n) {
      SeriesSlots::Head head = slots.head(program_.outputs[n]);
      if (head.order < 0 && head.known) return Outcome::Pole;
      known &= head.order > 0 || head.known;
      values[n] = head.order ? 0 : field.residue(slots.leading(program_.outputs[n]));
    }
    if (known) return Outcome::Finite;
  }
  return Outcome::Unknown;
}

// Where the outputs are regular, all lines agree. Where a quotient is 0/0, two lines disagree.
Outcome Points::limit(const Field& field, const u64* point, u64* values) const {
  std::vector<u64> again(program_.outputs.size());
  bool found = false;
  for (int seed = 0; seed < DIRECTIONS; ++seed) {
    Outcome outcome = along(field, point, seed, found ? again.data() : values);
    if (outcome == Outcome::Pole) return outcome;
    if (outcome == Outcome::Finite && std::exchange(found, true))
      return std::equal(again.begin(), again.end(), values) ? Outcome::Finite : Outcome::Pole;
  }
  return Outcome::Unknown;
}

}  // namespace ibpcut
