// From a Recorder's nodes to a Program: drops what no output needs, orders the rest and assigns slots.
#include <algorithm>

#include "program.hpp"

namespace ibpcut {
namespace {

// Inversions are gathered within stretches of this many nodes; longer ones would spoil the use of the cache.
constexpr size_t WINDOW = 1 << 15;

template <class Visit>
void for_each_operand(const Recorder& recorder, Node node, Visit&& visit) {
  Operation operation = recorder.operation(node);
  if (operation != Operation::Integer && operation != Operation::Variable)
    std::for_each(recorder.begin(node), recorder.end(node), visit);
}

// The stage of each node, or STAGES if no output needs it.
std::vector<u8> stages_of(const Recorder& recorder, const std::vector<Node>& outputs, bool inner) {
  std::vector<u8> stage(recorder.size(), STAGES);
  for (Node node : outputs) stage.at(node) = CONSTANT;
  for (Node node = recorder.size(); node-- > 0;)
    if (stage[node] != STAGES)
      for_each_operand(recorder, node, [&](Node operand) { stage[operand] = CONSTANT; });
  for (Node node = 0; node < recorder.size(); ++node)
    if (stage[node] != STAGES) stage[node] = std::min(recorder.stage(node), inner ? INNER : OUTER);
  return stage;
}

// Sorts each window by the number of inversions that a node waits for. Inversions get odd levels.
void gather_inversions(const Recorder& recorder, std::vector<Node>& order, std::vector<u32>& level,
                       u32& floor) {
  for (size_t start = 0; start < order.size(); start += WINDOW) {
    auto first = order.begin() + start, last = order.begin() + std::min(order.size(), start + WINDOW);
    u32 highest = floor;
    for (auto node = first; node != last; ++node) {
      u32 own = floor;
      for_each_operand(recorder, *node,
                       [&](Node operand) { own = std::max(own, (level[operand] + 1) & ~1u); });
      level[*node] = own + (recorder.operation(*node) == Operation::MinusInverse);
      highest = std::max(highest, level[*node]);
    }
    std::stable_sort(first, last, [&](Node a, Node b) { return level[a] < level[b]; });
    floor = (highest + 2) & ~1u;
  }
}

u32 header(const Recorder& recorder, Node node, u32 level) {
  u32 pairs = u32(recorder.end(node) - recorder.begin(node)) / 2;
  switch (recorder.operation(node)) {
    case Operation::Integer: return LOAD_INTEGER;
    case Operation::Variable: return LOAD_VARIABLE;
    case Operation::Dot: return DOT | pairs << 3;
    case Operation::ScaledDot: return SCALED_DOT | pairs << 3;
    default: return MINUS_INVERSE | level / 2 << 3;
  }
}

}  // namespace

Program Program::compile(Recorder& recorder, const std::vector<Node>& outputs, bool inner, bool consume) {
  if (!recorder.records()) throw std::invalid_argument("nothing was recorded");
  std::vector<u8> stage = stages_of(recorder, outputs, inner);
  std::vector<Node> orders[STAGES];
  size_t words = 0;
  for (Node node = 0; node < recorder.size(); ++node)
    if (stage[node] != STAGES) {
      orders[stage[node]].push_back(node);
      words += 2 + (recorder.end(node) - recorder.begin(node));
    }
  if (words >= NONE) throw std::bad_alloc();
  std::vector<u32> level(recorder.size(), 0), last_use(recorder.size(), 0), slot(recorder.size(), NONE);
  u32 floor = 0;
  for (auto& order : orders) gather_inversions(recorder, order, level, floor);

  // Outputs and values that a later stage reads keep their slots.
  constexpr u32 KEEP = NONE;
  for (Node node : outputs) last_use[node] = KEEP;
  for (auto& order : orders)
    for (Node node : order)
      for_each_operand(recorder, node, [&](Node operand) {
        if (last_use[operand] != KEEP) last_use[operand] = stage[operand] == stage[node] ? node : KEEP;
      });

  Program program;
  program.variables = u32(recorder.variables().size());
  program.code.reserve(words + READ_AHEAD);
  std::vector<u32> free, released;
  for (int s = 0; s < STAGES; ++s) {
    u32 group = 0;
    for (auto at = orders[s].begin(); at != orders[s].end(); ++at) {
      const Node node = *at;
      // Nodes are out of order only within a window.
      if (size_t done = at - orders[s].begin();
          consume && s == (inner ? INNER : OUTER) && done && done % WINDOW == 0)
        recorder.forget_before(at[-1]);
      // A group of inversions reads its operands again after it has written all destinations.
      u32 head = header(recorder, node, level[node]);
      if ((head & 7) != MINUS_INVERSE || head != group) {
        free.insert(free.end(), released.begin(), released.end());
        released.clear();
      }
      group = head;
      if (free.empty()) free.push_back(program.slots++);
      slot[node] = free.back();
      free.pop_back();
      program.code.insert(program.code.end(), {head, slot[node]});
      if ((head & 7) <= LOAD_VARIABLE)
        program.code.insert(program.code.end(), recorder.begin(node), recorder.end(node));
      for_each_operand(recorder, node, [&](Node operand) {
        program.code.push_back(slot[operand]);
        if (last_use[operand] == node) released.push_back(slot[operand]), last_use[operand] = KEEP;
      });
    }
    program.stage_ends[s] = u32(program.code.size());
  }
  program.code.resize(words + READ_AHEAD);
  for (Node node : outputs) program.outputs.push_back(slot[node]);
  return program;
}

}  // namespace ibpcut
